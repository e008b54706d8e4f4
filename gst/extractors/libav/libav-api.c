/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "libav-api.h"

#include <gmodule.h>
#include <gst/nu/nu-result.h>

/* It brings libavcodec and libavutil, in the versions of the headers. */
#define LIBRARY "libavformat.so." G_STRINGIFY (LIBAVFORMAT_VERSION_MAJOR)

LibavApi av;

/* Returns the cause of a failure. */
static gpointer
load_once (gpointer unused)
{
#define LIBAV_SYMBOL(name) { #name, (gpointer *) &av.name },
  static const struct {
    const gchar *name;
    gpointer *address;
  } symbols[] = { LIBAV_FUNCTIONS (LIBAV_SYMBOL) };
  GModule *module =
      g_module_open (LIBRARY, G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);

  if (!module)
    return g_strdup (g_module_error ());
  for (guint i = 0; i < G_N_ELEMENTS (symbols); i++)
    if (!g_module_symbol (module, symbols[i].name, symbols[i].address))
      return g_strdup (g_module_error ());
  av.av_log_set_level (AV_LOG_QUIET);
  return NULL;
}

gboolean
libav_load (GError **error)
{
  static GOnce once = G_ONCE_INIT;
  const gchar *cause = g_once (&once, load_once, NULL);

  if (cause)
    gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "FFmpeg's libraries cannot be loaded: %s", cause);
  return cause == NULL;
}
