/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Cues as one string, "START+DURATION TEXT|" each, in milliseconds. */

#pragma once

#include "nu-test.h"

static inline void
assert_cues (const NuTestRun *run, const gchar *expected)
{
  g_autoptr (GString) got = g_string_new (NULL);

  fail_unless (run->result == GST_NU_END, "%s", nu_test_outcome (run));
  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *cue = nu_test_sample (run, 0, i);

    g_string_append_printf (got, "%d+%d %.*s|", (gint) (cue->pts / GST_MSECOND),
        (gint) (cue->duration / GST_MSECOND), (gint) cue->size, cue->data);
  }
  fail_unless_equals_string (got->str, expected);
}

/* Fails unless @extractor wins the file, and gives the cues. */
static inline void
assert_file_has_cues (const gchar *extractor, gconstpointer data, gsize size,
    const gchar *expected)
{
  g_autoptr (GBytes) bytes = g_bytes_new (data, size);
  g_autoptr (NuTestRun) run =
      nu_test_try_extract (extractor, bytes, NU_TEST_PIPE);

  fail_unless_equals_string (nu_test_sniff (bytes), extractor);
  assert_cues (run, expected);
}

/* Those of the common checks that suit a file that is read whole. */
static inline void
check_cue_file (const gchar *extractor, const gchar *path)
{
  const NuTestCheck check = { extractor, path, .cut_samples = TRUE };
  g_autoptr (NuTestRun) straight = nu_test_extract (extractor, path);

  nu_test_check_seeks (&check, straight);
  nu_test_check_damage (&check, straight);
}
