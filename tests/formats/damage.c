/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* For every format, cut and damaged files end in `completed` or in an error,
 * soon and in bounded memory. NU_TEST_ROUNDS asks for more files. */

#include "clips.h"
#include "nu-test.h"
#include "playback.h"

#include <glib/gstdio.h>
#include <sys/resource.h>

#define DEFAULT_ROUNDS 4
/* ASan keeps up to 256 MiB of freed memory, and its shadow. */
#ifdef __SANITIZE_ADDRESS__
#define MEMORY_CAP_KB (1024L * 1024)
#else
#define MEMORY_CAP_KB (256L * 1024)
#endif

static void
play (const Clip *clip, const gchar *how, guint seed, GBytes *bytes)
{
  g_autofree gchar *folder = g_dir_make_tmp ("nu-damage-XXXXXX", NULL);
  g_autofree gchar *path =
      g_strdup_printf ("%s/%s-%u-%s", folder, how, seed, clip->name);
  g_autoptr (Playback) playback = playback_new (path, FALSE);
  g_autoptr (GstStructure) stats = NULL;
  struct rusage usage;
  guint restarts = 0;

  fail_unless (g_file_set_contents_full (path, g_bytes_get_data (bytes, NULL),
      g_bytes_get_size (bytes), G_FILE_SET_CONTENTS_NONE, 0600, NULL));
  if (!playback_prepare (playback) || !playback_complete (playback))
    fail_unless (*playback->error->message, "%s: the error is empty", path);

  /* Recovery must not hide a parser that crashed or spun. */
  g_object_get (playback->player, "stats", &stats, NULL);
  gst_structure_get_uint (stats, "extractor-restarts", &restarts);
  fail_unless (restarts == 0, "%s: the extractor died", path);
  getrusage (RUSAGE_SELF, &usage);
  fail_unless (usage.ru_maxrss < MEMORY_CAP_KB, "%s: took %ld KiB", path,
      usage.ru_maxrss);

  /* A file that fails stays, to be looked at. */
  g_unlink (path);
  g_rmdir (folder);
}

GST_START_TEST (test_damage)
{
  const Clip *clip = clip_get (__i__);
  const gchar *asked = g_getenv ("NU_TEST_ROUNDS");
  guint rounds = asked ? g_ascii_strtoull (asked, NULL, 10) : DEFAULT_ROUNDS;
  g_autoptr (GBytes) whole = nu_test_load (clip_make (clip));

  for (guint i = 0; i < rounds; i++) {
    guint seed = __i__ * 1000 + i;
    g_autoptr (GBytes) cut = nu_test_cut (whole, seed);
    g_autoptr (GBytes) damaged = nu_test_damage (whole, seed);

    play (clip, "cut", seed, cut);
    play (clip, "damaged", seed, damaged);
  }
}
GST_END_TEST;

static Suite *
damage_suite (void)
{
  Suite *suite = suite_create ("format-damage");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (tcase, test_damage, 0, clip_count ());
  return suite;
}

GST_CHECK_MAIN (damage);
