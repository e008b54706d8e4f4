/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs a fuzz target, with no fuzzer, on the empty input and on each one that
 * once showed a fault. The arguments are the names that the target answers to.
 */

#include "nu-fuzz.h"
#include "nu-test.h"

static gchar **names;

GST_START_TEST (test_replay)
{
  g_autofree gchar *folder =
      g_build_filename (g_getenv ("NU_FUZZ_FOUND_DIR"), names[__i__], NULL);
  g_autoptr (GDir) dir = g_dir_open (folder, 0, NULL);
  const gchar *file;

  nu_fuzz_init (names[__i__]);
  nu_fuzz_one ((const guint8 *) "", 0);
  while (dir && (file = g_dir_read_name (dir))) {
    g_autofree gchar *path = g_build_filename (folder, file, NULL);
    g_autoptr (GBytes) bytes = nu_test_load (path);
    /* A copy of the exact size, so that a sanitizer sees one byte too many. */
    g_autofree guint8 *data =
        g_memdup2 (g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes));

    g_printerr ("replaying %s\n", path);
    nu_fuzz_one (data, g_bytes_get_size (bytes));
  }
}
GST_END_TEST;

int
main (int argc, char **argv)
{
  Suite *suite = suite_create ("replay");
  TCase *tcase = tcase_create ("found");

  gst_check_init (&argc, &argv);
  names = argv + 1;
  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (tcase, test_replay, 0, argc - 1);
  return gst_check_run_suite (suite, "replay", __FILE__);
}
