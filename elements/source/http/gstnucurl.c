/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnucurl.h"

#include <gmodule.h>

#define SONAME "libcurl.so.4"

#define SYMBOL(name) { "curl_" #name, (gpointer *) &gst_nu_curl.name },

GstNuCurl gst_nu_curl;

/* Returns why it failed, or NULL. */
static gpointer
load (gpointer unused)
{
  static const struct {
    const gchar *name;
    gpointer *address;
  } symbols[] = { GST_NU_CURL_FUNCTIONS (SYMBOL) };
  GModule *module =
      g_module_open (SONAME, G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);

  if (!module)
    return g_strdup (g_module_error ());
  g_module_make_resident (module);
  for (guint i = 0; i < G_N_ELEMENTS (symbols); i++)
    if (!g_module_symbol (module, symbols[i].name, symbols[i].address))
      return g_strdup (g_module_error ());
  if (gst_nu_curl.global_init (CURL_GLOBAL_DEFAULT) != CURLE_OK)
    return g_strdup ("it failed to initialise");
  return NULL;
}

gboolean
gst_nu_curl_load (GError **error)
{
  static GOnce once = G_ONCE_INIT;
  const gchar *cause = g_once (&once, load, NULL);

  if (cause)
    g_set_error (error, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_INIT,
        "HTTP needs libcurl (" SONAME "), which could not be loaded: %s.",
        cause);
  return !cause;
}
