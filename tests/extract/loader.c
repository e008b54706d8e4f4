/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which plug-ins are loaded, and which of them gets a file. */

#include "rig.h"

static Rig *
offer (const gchar *orders, const gchar *source, const gchar *properties)
{
  Rig *rig = rig_new (source,
      nu_test_write ("orders.mp4", orders, strlen (orders)), properties);

  rig_use_plugins ("rivals");
  rig_start (rig);
  return rig;
}

static const struct {
  const gchar *orders, *winner;
  gboolean crashes;
} contests[] = {
  { "alpha=60 bravo=70", "bravo" },
  { "alpha=70 bravo=70", "alpha" },
  { "alpha=70! bravo=10", "bravo" },
  { "alpha=1 heavy=99", "alpha" },
  { "alpha=70! heavy=5", "heavy" },
  { "future=99 zero=99 =99 bravo=1", "bravo" },
  { "alpha=70? bravo=10", "bravo", TRUE },
  { "alpha=70# bravo=10", "bravo", TRUE },
};

GST_START_TEST (test_winner)
{
  for (guint i = 0; i < (contests[__i__].crashes ? 2 : 3); i++) {
    g_autoptr (Rig) rig = offer (contests[__i__].orders,
        i == 1 ? RIG_PIPE : RIG_FILE, i == 2 ? "sandbox=false" : "");

    rig_await_message (rig, GST_MESSAGE_STREAM_COLLECTION);
    rig_assert_extractor (rig, contests[__i__].winner);
    fail_unless_equals_int (
        rig_stat (rig, "extractor-restarts") > 0, contests[__i__].crashes);
  }
}
GST_END_TEST;

GST_START_TEST (test_the_favourite_gives_the_cause)
{
  g_autoptr (Rig) refused =
      offer ("alpha=10! bravo=70! heavy=5!", RIG_FILE, "");
  g_autoptr (Rig) crashed = offer ("alpha=70#", RIG_FILE, "");

  rig_expect_error (refused, "The bravo extractor*bravo was told to refuse.");
  rig_expect_error (crashed, "The alpha extractor crashed*");
}
GST_END_TEST;

GST_START_TEST (test_versions_and_warnings)
{
  static const gchar *const warnings[] = { "*libfutureextractor.so*ABI*",
    "*libnamelessextractor.so*no name", "*libzeroextractor.so*UUID is zero" };
  g_autoptr (Rig) rig = offer ("alpha=70! heavy=5", RIG_FILE, "");
  g_autoptr (Rig) alpha = offer ("alpha=70", RIG_FILE, "");
  gint64 version;

  rig_await_message (alpha, GST_MESSAGE_STREAM_COLLECTION);
  gst_element_query_duration (alpha->extract, GST_FORMAT_TIME, &version);
  fail_unless_equals_int (version, 3);

  rig_await_message (rig, GST_MESSAGE_STREAM_COLLECTION);
  rig_drain (rig, RIG_ALL);
  for (guint i = 0; i < G_N_ELEMENTS (warnings); i++) {
    g_autoptr (GError) warning = NULL;

    gst_message_parse_warning (
        rig_find_message (rig, GST_MESSAGE_WARNING, i), &warning, NULL);
    fail_unless (g_pattern_match_simple (warnings[i], warning->message), "%s",
        warning->message);
  }
  fail_if (rig_find_message (rig, GST_MESSAGE_WARNING, 3));
}
GST_END_TEST;

GST_START_TEST (test_path_changes_between_sources)
{
  const gchar *toy = rig_toy ("tracks=a");
  g_autoptr (Rig) with = rig_open (RIG_FILE, toy, "", 1);
  g_autoptr (Rig) without = rig_new (RIG_FILE, toy, "");

  g_unsetenv ("GST_NU_EXTRACTOR_PATH");
  rig_start (without);
  rig_expect_error (without, "*format is unknown*");
}
GST_END_TEST;

static Suite *
loader_suite (void)
{
  Suite *suite = suite_create ("extract-loader");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (tcase, test_winner, 0, G_N_ELEMENTS (contests));
  tcase_add_test (tcase, test_the_favourite_gives_the_cause);
  tcase_add_test (tcase, test_versions_and_warnings);
  tcase_add_test (tcase, test_path_changes_between_sources);
  return suite;
}

GST_CHECK_MAIN (loader);
