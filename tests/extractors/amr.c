/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#define N_FRAMES 400

/* Frames of every kind in turn, with random bits. */
static const gchar *
write_amr (const gchar *magic, const guint8 (*kinds)[2], guint n_kinds)
{
  g_autoptr (GString) file = g_string_new (magic);
  g_autoptr (GRand) rand = g_rand_new_with_seed (1);

  for (guint i = 0; i < N_FRAMES; i++) {
    g_string_append_c (file, kinds[i % n_kinds][0] << 3 | 4);
    for (guint left = kinds[i % n_kinds][1]; left > 0; left--)
      g_string_append_c (file, g_rand_int (rand));
  }
  return nu_test_write ("speech.amr", file->str, file->len);
}

static void
check_amr (const gchar *path, const gchar *caps)
{
  g_autoptr (NuTestRun) run = nu_test_extract ("amr", path);

  nu_test_assert_caps (run, 0, caps);
  fail_unless_equals_int (nu_test_n_samples (run, 0), N_FRAMES);
  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), N_FRAMES * 20 * GST_MSECOND);
  nu_test_check_extractor ("amr", path);
}

GST_START_TEST (narrow_band)
{
  static const guint8 kinds[][2] = { { 0, 12 }, { 1, 13 }, { 2, 15 }, { 3, 17 },
    { 4, 19 }, { 5, 20 }, { 6, 26 }, { 7, 31 }, { 8, 5 }, { 15, 0 } };

  check_amr (write_amr ("#!AMR\n", kinds, G_N_ELEMENTS (kinds)),
      "audio/AMR, rate=8000, channels=1");
}
GST_END_TEST;

GST_START_TEST (wide_band)
{
  static const guint8 kinds[][2] = { { 0, 17 }, { 1, 23 }, { 2, 32 }, { 3, 36 },
    { 4, 40 }, { 5, 46 }, { 6, 50 }, { 7, 58 }, { 8, 60 }, { 9, 5 },
    { 15, 0 } };

  check_amr (write_amr ("#!AMR-WB\n", kinds, G_N_ELEMENTS (kinds)),
      "audio/AMR-WB, rate=16000, channels=1");
}
GST_END_TEST;

GST_START_TEST (header_alone_is_refused)
{
  g_autoptr (GBytes) bytes = g_bytes_new_static ("#!AMR\n", 6);

  nu_test_assert_refused (
      "amr", bytes, NU_TEST_FILE, GST_NU_MALFORMED, "no whole audio frame");
}
GST_END_TEST;

static Suite *
amr_suite (void)
{
  Suite *suite = suite_create ("amr");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, narrow_band);
  tcase_add_test (tests, wide_band);
  tcase_add_test (tests, header_alone_is_refused);
  return suite;
}

GST_CHECK_MAIN (amr);
