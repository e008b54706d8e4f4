/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Joins a fuzz target to libFuzzer. tools/fuzz runs it. */

#include "nu-fuzz.h"

#include <gst/nu/nu-prelude.h>
#include <stdlib.h>

GST_NU_API int LLVMFuzzerInitialize (int *argc, char ***argv);
GST_NU_API int LLVMFuzzerTestOneInput (const guint8 *data, gsize size);

/* GLib's own fatal messages raise SIGTRAP, and libFuzzer would lose the input.
 */
static void
abort_on_complaint (const gchar *domain, GLogLevelFlags level,
    const gchar *message, gpointer unused)
{
  g_log_default_handler (domain, level, message, NULL);
  if (level & (G_LOG_LEVEL_ERROR | G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING))
    abort ();
}

int
LLVMFuzzerInitialize (int *argc, char ***argv)
{
  const gchar *name = g_getenv ("NU_FUZZ_NAME");

  if (!name)
    g_error ("NU_FUZZ_NAME is not set");
  g_setenv ("GST_REGISTRY_DISABLE", "yes", TRUE);
  gst_init (NULL, NULL);
  g_log_set_default_handler (abort_on_complaint, NULL);
  nu_fuzz_init (name);
  return 0;
}

int
LLVMFuzzerTestOneInput (const guint8 *data, gsize size)
{
  nu_fuzz_one (data, size);
  return 0;
}
