/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Speed, pitch, volume, the A/V offset and late frames. */

#include "rig.h"

static const gchar *
clip (void)
{
  return nu_test_ffmpeg ("steady.mov",
      NU_TEST_VIDEO (6) "-f lavfi -i sine=f=500:r=48000:d=6" NU_TEST_H264
                        "-c:a pcm_s16le");
}

static const gdouble speeds[] = { 0.25, 0.8, 2, 8 };

GST_START_TEST (speed_keeps_the_pitch)
{
  g_autoptr (Rig) rig = rig_new (clip ());
  gdouble speed = speeds[__i__];

  gst_nu_player_set_speed (rig->player, speed);
  rig_play (rig);
  assert_near (tap_frequency (rig->audio, 24000), 500, 5);
  assert_near (rig->audio->n_bytes / 2, 6 * 48000 / speed, 48000 / speed / 10);
  fail_unless_equals_int (tap_count (rig->video), 150);
  assert_near (
      tap_get (rig->video, -1).running_time, 149 * FRAME / speed, MS (1));
}
GST_END_TEST;

GST_START_TEST (speed_changes_with_no_flush_or_jump)
{
  static const gdouble changes[] = { 2, 0.25, 1, 4, 1 };
  g_autoptr (Rig) rig = rig_new_clocked (clip ());
  gint64 position, end;

  rig_start (rig);
  rig_advance (rig, 2, MS (500));
  for (guint i = 0; i < G_N_ELEMENTS (changes); i++) {
    position = gst_nu_player_get_position (rig->player);
    gst_nu_player_set_speed (rig->player, changes[i]);
    fail_unless_equals_int64 (
        gst_nu_player_get_position (rig->player), position);
    rig_advance (rig, 2, MS (250));
    position = gst_nu_player_get_position (rig->player);
    rig_advance (rig, 2, MS (200));
    assert_near (gst_nu_player_get_position (rig->player) - position,
        MS (200) * changes[i], MS (5));
    assert_near (tap_frequency (rig->audio, 9600), 500, 10);
  }
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");

  fail_unless_equals_int (rig->video->n_flushes + rig->audio->n_flushes, 0);
  fail_unless_equals_int (tap_count (rig->video), 150);
  /* The sound ends with the picture, but for what scaletempo holds back. */
  end = tap_get (rig->video, -1).running_time + FRAME;
  assert_near (
      tap_get (rig->audio, -1).running_time + tap_get (rig->audio, -1).duration,
      end, MS (60));
}
GST_END_TEST;

GST_START_TEST (pitch_is_apart_from_speed)
{
  g_autoptr (Rig) rig = rig_new (clip ());
  gint speed = 1 + __i__;

  gst_nu_player_set_pitch (rig->player, 1.5);
  gst_nu_player_set_speed (rig->player, speed);
  rig_set_uri (rig, "next-uri", clip ());
  rig_play (rig);
  g_byte_array_set_size (rig->audio->bytes, rig->audio->bytes->len - 24000);
  assert_near (tap_frequency (rig->audio, 24000), 750, 10);
  assert_near (rig->audio->n_bytes / 2, 12 * 48000 / speed, 9600);
  assert_near (
      tap_get (rig->audio, -1).running_time, MS (12000) / speed, MS (300));
  assert_near (tap_get (rig->audio, -1).position, MS (6000), MS (600));
}
GST_END_TEST;

GST_START_TEST (a_missing_pitch_element_is_named)
{
  g_autoptr (GstPluginFeature) pitch =
      gst_registry_lookup_feature (gst_registry_get (), "pitch");
  g_autoptr (Rig) rig = rig_new (clip ());
  g_autoptr (GError) warning = NULL;

  gst_registry_remove_feature (gst_registry_get (), pitch);
  gst_nu_player_set_pitch (rig->player, 2);
  rig_play (rig);
  gst_message_parse_warning (
      rig_wait_message (rig, GST_MESSAGE_WARNING), &warning, NULL);
  fail_unless (strstr (warning->message, "'pitch' is not installed"));
  assert_near (tap_frequency (rig->audio, 24000), 500, 5);
}
GST_END_TEST;

static gint
last_peak (Tap *tap)
{
  const gint16 *end = (const gint16 *) (tap->bytes->data + tap->bytes->len);
  gint peak = 0;

  for (const gint16 *sample = end - 1000; sample < end; sample++)
    peak = MAX (peak, *sample);
  return peak;
}

GST_START_TEST (volume_and_mute_change_while_playing)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip ());
  gint full;

  rig_start (rig);
  rig_advance (rig, 2, MS (300));
  full = last_peak (rig->audio);
  gst_nu_player_set_volume (rig->player, 0.25);
  rig_advance (rig, 2, MS (300));
  assert_near (last_peak (rig->audio), full / 4, 2);
  gst_nu_player_set_mute (rig->player, TRUE);
  rig_advance (rig, 2, MS (300));
  fail_unless_equals_int (last_peak (rig->audio), 0);
  gst_nu_player_set_mute (rig->player, FALSE);
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");
  assert_near (last_peak (rig->audio), full / 4, 2);
  fail_unless_equals_int (rig->audio->n_bytes, 6 * 48000 * 2);
}
GST_END_TEST;

GST_START_TEST (av_offset_delays_one_track)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip ());
  gint64 offset = __i__ ? MS (400) : MS (-400);

  gst_nu_player_set_av_offset (rig->player, offset);
  rig_start (rig);
  rig_advance (rig, 2, MS (1000));
  assert_near (GST_CLOCK_DIFF (tap_get (rig->video, -1).position,
                   tap_get (rig->audio, -1).position),
      offset, MS (60));
}
GST_END_TEST;

static void
jump (Rig *rig, GstClockTime time)
{
  gst_test_clock_advance_time (rig->clock, time);
  rig_advance (rig, 2, 0);
}

GST_START_TEST (frames_over_40_ms_late_are_dropped)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip ());
  guint skipped = 0;

  rig_start (rig);
  rig_advance (rig, 2, MS (1000));
  /* The frame of 1040 waits in the sink, and that of 1080 is just in time. */
  jump (rig, MS (120));
  fail_unless_equals_int (rig_stat (rig, "frames-dropped"), 0);
  jump (rig, MS (121));
  fail_unless_equals_int (rig_stat (rig, "frames-dropped"), 1);

  jump (rig, MS (3000));
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");
  assert_near (rig_stat (rig, "frames-dropped"), 75, 6);
  fail_unless_equals_int (
      rig_stat (rig, "frames-rendered"), tap_count (rig->video));
  fail_unless_equals_int (
      rig_stat (rig, "frames-rendered") + rig_stat (rig, "frames-dropped"),
      150);
  for (guint i = rig_count_messages (rig, GST_MESSAGE_QOS); i > 0; i--) {
    GstMessage *drop = rig_wait_message (rig, GST_MESSAGE_QOS);

    skipped += g_str_has_prefix (GST_MESSAGE_SRC_NAME (drop), "nudecode");
  }
  fail_unless (skipped > 20);
}
GST_END_TEST;

static GstClockTime
find_beep (Tap *tap, guint second)
{
  const gint16 *samples = (const gint16 *) tap->bytes->data;
  gsize at = second * 48000 - 24000;

  while (ABS (samples[at]) < 4000)
    at++;
  return tap_get (tap, 0).running_time + at * GST_SECOND / 48000;
}

GST_START_TEST (flash_and_beep_come_together)
{
  g_autoptr (Rig) rig = rig_new (nu_test_ffmpeg ("flash.mp4",
      "-f lavfi -i \"color=s=96x64:r=25:d=4,geq=lum='255*lt(mod(N,25),1)':cb=128:"
      "cr=128\" -f lavfi -i \"aevalsrc='sin(6000*t)*lt(mod(t,1),0.04)':s=48000:"
      "d=4\" -c:v libx264 -qp 10 -bf 2 -c:a aac"));
  guint32 flash;

  rig_play (rig);
  flash = tap_get (rig->video, 0).hash;
  for (guint second = 1; second < 4; second++) {
    gint frame = 25 * (gint) second - 12;

    while (tap_get (rig->video, frame).hash != flash)
      frame++;
    assert_near (tap_get (rig->video, frame).running_time,
        find_beep (rig->audio, second), MS (2));
  }
}
GST_END_TEST;

static Suite *
player_speed_suite (void)
{
  Suite *suite = suite_create ("player-speed");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (cases, speed_keeps_the_pitch, 0, G_N_ELEMENTS (speeds));
  tcase_add_test (cases, speed_changes_with_no_flush_or_jump);
  tcase_add_loop_test (cases, pitch_is_apart_from_speed, 0, 2);
  tcase_add_test (cases, a_missing_pitch_element_is_named);
  tcase_add_test (cases, volume_and_mute_change_while_playing);
  tcase_add_loop_test (cases, av_offset_delays_one_track, 0, 2);
  tcase_add_test (cases, frames_over_40_ms_late_are_dropped);
  tcase_add_test (cases, flash_and_beep_come_together);
  return suite;
}

GST_CHECK_MAIN (player_speed)
