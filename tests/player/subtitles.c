/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Cues, as events and on the picture. */

#include "rig.h"

#define CUES \
  "subtitle First 400 400|subtitle a < b & c 1200 800|subtitle Last 3000 400"

static const gchar *
subrip (void)
{
  static const gchar text[] =
      "1\n00:00:00,400 --> 00:00:00,800\n<i>First</i>\n\n"
      "2\n00:00:01,200 --> 00:00:02,000\na < b & c\n\n"
      "3\n00:00:03,000 --> 00:00:03,400\nLast\n";

  return nu_test_write ("cues.srt", text, strlen (text));
}

/* Every frame is the same, so a frame differs only if it has a cue on it. */
static const gchar *
plain_clip (void)
{
  return nu_test_ffmpeg ("plain.mp4",
      "-f lavfi -i color=gray:s=320x176:r=25:d=4" NU_TEST_AUDIO (4) NU_TEST_H264
      "-qp 0 -c:a aac");
}

static gboolean
has_cue (Rig *rig, gint frame)
{
  g_autoptr (GArray) hashes = reference_hashes (plain_clip (), 320, 176);

  return tap_get (rig->video, frame).hash != g_array_index (hashes, guint32, 0);
}

static void
assert_cues_drawn (Rig *rig)
{
  guint32 plain = tap_get (rig->video, 0).hash;

  for (gint i = 0; i < 100; i++) {
    gboolean due =
        (i >= 10 && i < 20) || (i >= 30 && i < 50) || (i >= 75 && i < 85);

    if ((tap_get (rig->video, i).hash != plain) != due)
      ck_abort_msg ("frame %d is %s a cue", i, due ? "without" : "with");
  }
}

GST_START_TEST (a_file_is_announced_and_drawn)
{
  g_autoptr (Rig) rig = rig_new (plain_clip ());

  rig_set_uri (rig, "suburi",
      __i__
          ? nu_test_make ("cues.vtt",
                "(echo WEBVTT; echo; sed 's/,/./g; s/&/\\&amp;/; s/< /\\&lt; /' "
                "'%s') > $OUT",
                subrip ())
          : subrip ());
  rig_play (rig);
  rig_assert_signals (rig, "subtitle", CUES);
  assert_cues_drawn (rig);
  fail_unless_equals_int (
      gst_nu_player_get_selected_track (rig->player, GST_STREAM_TYPE_TEXT), 2);
}
GST_END_TEST;

GST_START_TEST (timed_text_is_off_until_selected)
{
  g_autoptr (Rig) rig = rig_new (nu_test_ffmpeg ("text.mp4",
      "-i '%s' -i '%s' -c copy -c:s mov_text", plain_clip (), subrip ()));

  rig_play (rig);
  rig_assert_signals (rig, "subtitle", "");
  assert_ok (gst_nu_player_select_track (rig->player, 2));
  tap_clear (rig->video);
  rig_play (rig);
  rig_assert_signals (rig, "subtitle", CUES);
  assert_cues_drawn (rig);
}
GST_END_TEST;

GST_START_TEST (cues_are_on_time_after_seeks)
{
  g_autoptr (Rig) rig = rig_new_clocked (plain_clip ());

  rig_set_uri (rig, "suburi", subrip ());
  rig_prepare (rig);
  rig_seek (rig, MS (1600), GST_NU_SEEK_MODE_CLOSEST);
  fail_unless (has_cue (rig, -1));
  rig_seek (rig, MS (2600), GST_NU_SEEK_MODE_PREVIOUS_SYNC);
  fail_if (has_cue (rig, -1));

  rig_start (rig);
  rig_advance (rig, 2, MS (500));
  rig_assert_signals (rig, "subtitle", "subtitle a < b & c 1200 800");
  rig_advance (rig, 2, MS (70));
  rig_advance (rig, 3, MS (20));
  fail_unless_equals_int (rig_count (rig, "subtitle"), 1);
  rig_advance (rig, 2, MS (10));
  fail_unless_equals_string (
      rig_wait (rig, "subtitle L"), "subtitle Last 3000 400");
}
GST_END_TEST;

GST_START_TEST (a_file_joins_in_mid_play_and_leaves)
{
  g_autoptr (Rig) rig = rig_new_clocked (plain_clip ());

  rig_start (rig);
  rig_advance (rig, 2, MS (1400));
  assert_ok (gst_nu_player_add_subtitle_source (rig->player, subrip ()));
  fail_unless_equals_string (
      rig_wait (rig, "subtitle"), "subtitle a < b & c 1200 800");
  rig_advance (rig, 2, MS (100));
  fail_unless (has_cue (rig, -1));

  assert_ok (gst_nu_player_deselect_track (rig->player, 2));
  rig_advance (rig, 2, MS (100));
  fail_if (has_cue (rig, -1));
  fail_unless_equals_int (rig->video->n_flushes + rig->audio->n_flushes, 0);
}
GST_END_TEST;

GST_START_TEST (cues_come_again_in_each_loop)
{
  g_autoptr (Rig) rig = rig_new (plain_clip ());

  rig_set_uri (rig, "suburi", subrip ());
  gst_nu_player_set_looping (rig->player, TRUE);
  rig_start (rig);
  for (guint pass = 0; pass < 3; pass++)
    rig_wait (rig, "subtitle Last");
}
GST_END_TEST;

GST_START_TEST (a_text_sink_takes_the_place_of_drawing)
{
  g_autoptr (Tap) text = tap_new ("text/x-raw");
  g_autoptr (Rig) rig = rig_new (plain_clip ());

  g_object_set (rig->player, "text-sink", text->element, NULL);
  rig_set_uri (rig, "suburi", subrip ());
  rig_play (rig);
  rig_assert_signals (rig, "subtitle", CUES);
  fail_unless_equals_int (tap_count (text), 3);
  fail_unless_equals_int64 (tap_get (text, 1).running_time, MS (1200));
  fail_if (has_cue (rig, 40));
}
GST_END_TEST;

static guint32
draw (const gchar *cue)
{
  g_autofree gchar *text =
      g_strconcat ("WEBVTT\n\n00:00.000 --> 00:01.000\n", cue, "\n", NULL);
  g_autoptr (Rig) rig = rig_new (plain_clip ());

  rig_set_uri (rig, "suburi", nu_test_write ("one.vtt", text, strlen (text)));
  rig_prepare (rig);
  fail_unless (has_cue (rig, 0));
  return tap_get (rig->video, 0).hash;
}

GST_START_TEST (a_cue_is_never_markup)
{
  /* As markup, each of the pair would look like the other. */
  fail_unless (draw ("&lt;span&gt;A&lt;/span&gt;") != draw ("A"));
  fail_unless (draw ("<span size='90000'>A</span>") == draw ("A"));
}
GST_END_TEST;

GST_START_TEST (takes_the_encoding_that_is_set)
{
  static const gchar text[] = "00:00:00,000 --> 00:00:01,000\n\xe4\xe0\n";
  g_autoptr (Rig) rig = rig_new (plain_clip ());

  g_object_set (rig->player, "subtitle-encoding", "WINDOWS-1251", NULL);
  rig_set_uri (rig, "suburi", nu_test_write ("ru.srt", text, strlen (text)));
  rig_play (rig);
  rig_assert_signals (rig, "subtitle", "subtitle \u0434\u0430 0 1000");
}
GST_END_TEST;

GST_START_TEST (a_bad_file_does_not_stop_playback)
{
  g_autoptr (Rig) rig = rig_new (plain_clip ());

  rig_set_uri (rig, "suburi", __i__ ? clip_av () : "/no/such/file");
  rig_play (rig);
  fail_unless_equals_int (rig_count (rig, "track-failed -1"), 1);
  fail_unless_equals_int (tap_count (rig->video), 100);
}
GST_END_TEST;

static Suite *
player_subtitles_suite (void)
{
  Suite *suite = suite_create ("player-subtitles");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (cases, a_file_is_announced_and_drawn, 0, 2);
  tcase_add_test (cases, timed_text_is_off_until_selected);
  tcase_add_test (cases, cues_are_on_time_after_seeks);
  tcase_add_test (cases, a_file_joins_in_mid_play_and_leaves);
  tcase_add_test (cases, cues_come_again_in_each_loop);
  tcase_add_test (cases, a_text_sink_takes_the_place_of_drawing);
  tcase_add_test (cases, a_cue_is_never_markup);
  tcase_add_test (cases, takes_the_encoding_that_is_set);
  tcase_add_loop_test (cases, a_bad_file_does_not_stop_playback, 0, 2);
  return suite;
}

GST_CHECK_MAIN (player_subtitles)
