/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "cue-list.h"

#define ONE "00:00:01,000 --> 00:00:02,500"
#define TWO "01:00:03,040 --> 01:00:04,000"
#define PLAIN "1\n" ONE "\nCafé – 5 €\nau lait\n\n2\n" TWO "\n42\n"
#define CUES "1000+1500 Café – 5 €\nau lait|3603040+960 42|"

static const gchar *const spellings[] = {
  PLAIN,
  "1\r\n" ONE "\r\nCafé – 5 €\r\nau lait\r\n\r\n2\r\n" TWO "\r\n42\r\n\x1a",
  "1\r" ONE "\rCafé – 5 €\rau lait\r\r2\r" TWO "\r42",
  "1\r\r\n" ONE "\r\r\nCafé – 5 €\r\r\nau lait\r\r\n\r\r\n2\r\r\n" TWO
  "\r\r\n42",
  ONE "\nCafé – 5 €\nau lait\n\n" TWO "\n42\n\n",
  "1\n" ONE "\nCafé – 5 €\nau lait\n2\n" TWO "\n42\n",
  "\n\n1\n\n" ONE "\n\nCafé – 5 €\n\nau lait\n\n\n2\n\n" TWO "\n\n42\n\n3\n",
  "A title\n\n 1 \n " ONE " X1:4 \nCafé – 5 € \n au lait\n \t\n2 \n" TWO "\n42",
  "1\n0:01.0-->0:0:2.5\nCafé – 5 €\nau lait\n\n2\n1:00:03:040 -> 1:00:04\n42",
  "2\n" TWO "\n42\n\n\xef\xbb\xbf"
  "1\n" ONE "\nCafé – 5 €\nau lait\n",
  "1\n" ONE "\n{\\an8}<i>Café</i> – <font color=\"red\">5 €</font><br>au lait\n"
  "\n2\nNo time\n\n3\n --> 00:00:09,000\nHalf\n\n4\n" TWO "\n<B>42</B>\n\n"
  "5\n00:00:09,000 --> 00:00:08,000\nBackwards\n\n6\n" ONE "\n\n",
};

GST_START_TEST (spellings_give_the_same_cues)
{
  assert_file_has_cues (
      "subrip", spellings[__i__], strlen (spellings[__i__]), CUES);
}
GST_END_TEST;

static const struct {
  const gchar *name, *text;
} encodings[] = {
  { "UTF-8", "\xef\xbb\xbf" PLAIN },
  { "UTF-16LE", "\xef\xbb\xbf" PLAIN },
  { "UTF-16BE", "\xef\xbb\xbf" PLAIN },
  { "UTF-16LE", PLAIN },
  { "UTF-16BE", PLAIN },
  { "WINDOWS-1252", PLAIN },
};

GST_START_TEST (encodings_give_the_same_cues)
{
  gsize size;
  g_autofree gchar *data = g_convert (encodings[__i__].text, -1,
      encodings[__i__].name, "UTF-8", NULL, &size, NULL);

  assert_file_has_cues ("subrip", data, size, CUES);
}
GST_END_TEST;

static NuTestRun *
open_text (const gchar *text, const gchar *encoding)
{
  g_autoptr (GBytes) bytes = g_bytes_new (text, strlen (text));
  NuTestInput *input = nu_test_input_new (bytes, NU_TEST_FILE);

  gst_nu_input_set_text_encoding (input->input, encoding);
  return nu_test_run_new (nu_test_find_extractor ("subrip"), input);
}

GST_START_TEST (users_encoding_is_for_what_is_not_unicode)
{
  g_autoptr (NuTestRun) run =
      open_text (__i__ ? ONE "\n\xc4\xe0" : ONE "\nДа", "WINDOWS-1251");

  nu_test_read_all (run);
  assert_cues (run, "1000+1500 Да|");
}
GST_END_TEST;

GST_START_TEST (seek_gives_the_cues_that_still_show)
{
  g_autoptr (NuTestRun) run = open_text ("-0:00:01 --> 0:00:09\nLong\n\n"
                                         "0:00:06 --> 0:00:07\nLater\n\n"
                                         "0:00:02 --> 0:00:05\nOver\n\n"
                                         "0:00:04 --> 0:00:06\nShowing\n",
      NULL);

  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), 9 * GST_SECOND);
  nu_test_seek (run, 0, 5 * GST_SECOND, GST_NU_SYNC_PREVIOUS);
  nu_test_read_all (run);
  assert_cues (run, "0+9000 Long|4000+2000 Showing|6000+1000 Later|");
}
GST_END_TEST;

GST_START_TEST (passes_the_common_checks)
{
  check_cue_file ("subrip", nu_test_write ("plain.srt", PLAIN, strlen (PLAIN)));
}
GST_END_TEST;

GST_START_TEST (refusals_name_their_cause)
{
  static const struct {
    const gchar *start;
    gsize size;
    GstNuResult result;
    const gchar *cause;
  } cases[] = {
    { "Prose", 100, GST_NU_MALFORMED, "-->" },
    { ONE "\n", 300 * 1024, GST_NU_UNSUPPORTED, "256 KiB" },
    { ONE "\n", 17 * 1024 * 1024, GST_NU_UNSUPPORTED, "16 MiB" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    gchar *text = g_strnfill (cases[i].size, 'a');
    g_autoptr (GBytes) bytes = NULL;

    for (guint j = 0; cases[i].start[j]; j++)
      text[j] = cases[i].start[j];
    bytes = g_bytes_new_take (text, cases[i].size);
    nu_test_assert_refused (
        "subrip", bytes, NU_TEST_FILE, cases[i].result, cases[i].cause);
  }
}
GST_END_TEST;

static Suite *
subrip_suite (void)
{
  Suite *suite = suite_create ("subrip");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (
      cases, spellings_give_the_same_cues, 0, G_N_ELEMENTS (spellings));
  tcase_add_loop_test (
      cases, encodings_give_the_same_cues, 0, G_N_ELEMENTS (encodings));
  tcase_add_loop_test (cases, users_encoding_is_for_what_is_not_unicode, 0, 2);
  tcase_add_test (cases, seek_gives_the_cues_that_still_show);
  tcase_add_test (cases, passes_the_common_checks);
  tcase_add_test (cases, refusals_name_their_cause);
  return suite;
}

GST_CHECK_MAIN (subrip)
