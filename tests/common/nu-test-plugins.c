/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs the build tree's extractor plug-ins, by name. */

#include "nu-test-extractor.h"
#include "nu-test-media.h"

#include <gmodule.h>

#define PLUGIN_DIR NU_TEST_BUILD_DIR "/gst/extractors"
#define PREFIX "lib"
#define SUFFIX "extractor.so"

static const GstNuExtractor *
open_plugin (const gchar *file)
{
  g_autofree gchar *path = g_build_filename (PLUGIN_DIR, file, NULL);
  GModule *module = g_module_open (path, G_MODULE_BIND_LOCAL);
  gpointer extractor = NULL;

  if (!module || !g_module_symbol (module, GST_NU_EXTRACTOR_SYMBOL, &extractor))
    g_error ("%s", g_module_error ());
  return extractor;
}

const GstNuExtractor *
nu_test_find_extractor (const gchar *name)
{
  g_autofree gchar *file = g_strconcat (PREFIX, name, SUFFIX, NULL);
  const GstNuExtractor *extractor = open_plugin (file);
  g_autoptr (GError) error = NULL;

  if (extractor->load && !extractor->load (&error))
    g_error ("%s: %s", name, error->message);
  return extractor;
}

const gchar *
nu_test_sniff (GBytes *bytes)
{
  g_autoptr (GDir) dir = g_dir_open (PLUGIN_DIR, 0, NULL);
  g_autoptr (NuTestInput) input = nu_test_input_new (bytes, NU_TEST_FILE);
  const gchar *file, *winner = NULL;
  guint best = 0;

  while ((file = g_dir_read_name (dir))) {
    const GstNuExtractor *extractor;
    guint confidence = 0;

    if (!g_str_has_suffix (file, SUFFIX))
      continue;
    extractor = open_plugin (file);
    if (extractor->load ||
        extractor->sniff (input->input, &confidence) != GST_NU_OK)
      continue;
    if (confidence > best ||
        (winner && confidence == best &&
            strcmp (extractor->name, winner) < 0)) {
      best = confidence;
      winner = extractor->name;
    }
  }
  return winner;
}

NuTestRun *
nu_test_open (const gchar *extractor, const gchar *path, NuTestInputFlags flags)
{
  g_autoptr (GBytes) bytes = nu_test_load (path);

  return nu_test_run_new (
      nu_test_find_extractor (extractor), nu_test_input_new (bytes, flags));
}

NuTestRun *
nu_test_try_extract (
    const gchar *extractor, GBytes *bytes, NuTestInputFlags flags)
{
  NuTestRun *run = nu_test_run_new (
      nu_test_find_extractor (extractor), nu_test_input_new (bytes, flags));

  if (run->opened)
    nu_test_read_all (run);
  return run;
}

NuTestRun *
nu_test_extract (const gchar *extractor, const gchar *path)
{
  g_autoptr (GBytes) bytes = nu_test_load (path);
  NuTestRun *run = nu_test_try_extract (extractor, bytes, NU_TEST_FILE);

  if (!run->opened || run->result != GST_NU_END)
    g_error ("%s cannot %s %s: %s", extractor, run->opened ? "read" : "open",
        path, nu_test_outcome (run));
  return run;
}
