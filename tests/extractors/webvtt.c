/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "cue-list.h"

#define ONE "00:01.000 --> 00:02.500"
#define TWO "01:00:03.040 --> 01:00:04.000"
#define CUES "1000+1500 a <b> & c\nd|3603040+960 e|"

static const gchar *const spellings[] = {
  "WEBVTT\n\n" ONE "\na &lt;b&gt; &amp; c\nd\n\n" TWO "\ne\n",
  "\xef\xbb\xbfWEBVTT - Title\rKind: captions\r\r" ONE
  "\ra &#60;b&#x3e; & c\rd\r" TWO "\re",
  "WEBVTT\n\nSTYLE\n::cue { color: red }\n\nNOTE a\nb\n\nlast\n" TWO
  " align:start\n<v Ann><c.x>e</c>\n\nNOTE c\n\nfirst\n" ONE
  "\n \na <00:01.200>&lt;b&gt; &amp; <i>c</i>\nd\n\n"
  "00:05.000 --> 00:06.000\n\nNOTE empty\n",
};

GST_START_TEST (spellings_give_the_same_cues)
{
  assert_file_has_cues (
      "webvtt", spellings[__i__], strlen (spellings[__i__]), CUES);
}
GST_END_TEST;

GST_START_TEST (segment_may_have_no_cue)
{
  assert_file_has_cues ("webvtt", "WEBVTT", 6, "");
}
GST_END_TEST;

GST_START_TEST (timestamp_map_is_told_and_not_applied)
{
  static const gchar text[] =
      "WEBVTT\nX-TIMESTAMP-MAP=LOCAL:00:00:00.500,MPEGTS:900000\n\n" ONE "\na";
  g_autoptr (NuTestRun) run = nu_test_extract (
      "webvtt", nu_test_write ("map.vtt", text, strlen (text)));

  assert_cues (run, "1000+1500 a|");
  nu_test_assert_tag (nu_test_track (run, 0)->tags, GST_TAG_EXTENDED_COMMENT,
      "X-TIMESTAMP-OFFSET=9500000000");
}
GST_END_TEST;

GST_START_TEST (reads_what_ffmpeg_writes)
{
  const gchar *path = nu_test_ffmpeg ("written.vtt", "-i '%s'",
      nu_test_write ("plain.vtt", spellings[0], strlen (spellings[0])));
  g_autoptr (NuTestRun) run = nu_test_extract ("webvtt", path);

  fail_unless_equals_int (nu_test_n_samples (run, 0), 2);
  check_cue_file ("webvtt", path);
}
GST_END_TEST;

static Suite *
webvtt_suite (void)
{
  Suite *suite = suite_create ("webvtt");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (
      cases, spellings_give_the_same_cues, 0, G_N_ELEMENTS (spellings));
  tcase_add_test (cases, segment_may_have_no_cue);
  tcase_add_test (cases, timestamp_map_is_told_and_not_applied);
  tcase_add_test (cases, reads_what_ffmpeg_writes);
  return suite;
}

GST_CHECK_MAIN (webvtt)
