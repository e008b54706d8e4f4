/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeks, by the action and by GStreamer's events. */

#include "rig.h"

#define EXACT (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE)

static gint64
position (Rig *rig)
{
  return gst_nu_player_get_position (rig->player);
}

GST_START_TEST (the_four_modes_land_rightly)
{
  static const struct {
    GstNuSeekMode mode;
    gint target, landing;
  } seeks[] = {
    { GST_NU_SEEK_MODE_PREVIOUS_SYNC, 1400, 960 },
    { GST_NU_SEEK_MODE_NEXT_SYNC, 1000, 1440 },
    { GST_NU_SEEK_MODE_CLOSEST_SYNC, 1100, 960 },
    { GST_NU_SEEK_MODE_CLOSEST_SYNC, 1300, 1440 },
    { GST_NU_SEEK_MODE_CLOSEST, 1320, 1320 },
    { GST_NU_SEEK_MODE_CLOSEST, 1330, 1330 },
    { GST_NU_SEEK_MODE_PREVIOUS_SYNC, 9000, 3840 },
    { GST_NU_SEEK_MODE_CLOSEST, -500, 0 },
  };
  g_autoptr (GArray) hashes = reference_hashes (clip_av (), 96, 64);
  g_autoptr (Rig) rig = rig_new (clip_av ());

  rig_prepare (rig);
  for (guint i = 0; i < G_N_ELEMENTS (seeks); i++) {
    gint64 landing = MS (seeks[i].landing);

    rig_seek (rig, MS (seeks[i].target), seeks[i].mode);
    assert_near (position (rig), landing, MS (1));
    assert_near (tap_get (rig->audio, -1).position, landing, MS (1));
    assert_frames (
        rig->video, tap_count (rig->video) - 1, hashes, landing / FRAME, 1);
  }
  assert_state (rig, PREPARED);
  fail_unless_equals_int (
      rig_count (rig, "seek-complete"), G_N_ELEMENTS (seeks));
}
GST_END_TEST;

GST_START_TEST (a_burst_ends_on_the_last)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());
  gint64 target = 0;

  rig_prepare (rig);
  if (__i__)
    rig_start (rig);
  for (guint i = 0; i < 200; i++) {
    target = MS (500 + i * 37 % 75 * 40);
    assert_ok (
        gst_nu_player_seek_to (rig->player, target, GST_NU_SEEK_MODE_CLOSEST));
    assert_near (position (rig), target, MS (1));
  }
  fail_unless_equals_int (
      rig_settle (rig), __i__ ? GST_STATE_PLAYING : GST_STATE_PAUSED);
  assert_near (position (rig), target, MS (1));
  rig_wait (rig, "seek-complete");
}
GST_END_TEST;

typedef struct {
  Rig *rig;
  gint done;
  gint64 lowest;
} Watch;

static gpointer
watch_position (gpointer data)
{
  Watch *watch = data;

  while (!g_atomic_int_get (&watch->done)) {
    gint64 now = position (watch->rig);

    watch->lowest = MIN (watch->lowest, now);
    g_thread_yield ();
  }
  return NULL;
}

GST_START_TEST (position_never_jumps_to_zero)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());
  Watch watch = { rig, FALSE, G_MAXINT64 };
  GThread *thread;

  rig_start (rig);
  rig_advance (rig, 2, MS (1000));
  thread = g_thread_new (NULL, watch_position, &watch);
  for (guint i = 0; i < 30; i++)
    rig_seek (rig, MS (1000 + i * 70), i % 4);
  g_atomic_int_set (&watch.done, TRUE);
  g_thread_join (thread);
  fail_unless (watch.lowest >= MS (960));
}
GST_END_TEST;

GST_START_TEST (a_seek_and_a_speed_before_prepared_are_kept)
{
  g_autoptr (Rig) rig = rig_new (clip_av ());

  gst_nu_player_set_speed (rig->player, 2);
  fail_unless (
      gst_element_seek_simple (rig->player, GST_FORMAT_TIME, EXACT, MS (3000)));
  gst_element_set_state (rig->player, GST_STATE_PLAYING);
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), 25);
  fail_unless_equals_int64 (tap_get (rig->video, 0).position, MS (3000));
  fail_unless_equals_int64 (tap_get (rig->video, 1).running_time, FRAME / 2);
  fail_unless_equals_int (rig_count (rig, "seek-complete"), 1);
}
GST_END_TEST;

GST_START_TEST (seek_events_have_rate_stop_and_seqnum)
{
  g_autoptr (Rig) rig = rig_new (clip_av ());
  GstEvent *seek = gst_event_new_seek (2, GST_FORMAT_TIME, EXACT,
      GST_SEEK_TYPE_SET, MS (1000), GST_SEEK_TYPE_SET, MS (2000));
  guint32 seqnum = gst_event_get_seqnum (seek);

  rig_prepare (rig);
  rig_wait_message (rig, GST_MESSAGE_ASYNC_DONE);
  tap_clear (rig->video);
  fail_unless (gst_element_send_event (rig->player, seek));
  rig_wait_message (rig, GST_MESSAGE_ASYNC_DONE);
  rig_play (rig);
  fail_unless_equals_int (
      gst_message_get_seqnum (rig_wait_message (rig, GST_MESSAGE_EOS)), seqnum);
  fail_unless_equals_int (tap_count (rig->video), 25);
  fail_unless_equals_int64 (tap_get (rig->video, -1).running_time, MS (480));

  /* A seek on EOS plays on, as with playbin. */
  fail_unless (gst_element_seek (rig->player, 1, GST_FORMAT_TIME, EXACT,
      GST_SEEK_TYPE_END, MS (-400), GST_SEEK_TYPE_SET, -1));
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), 35);
  fail_if (gst_element_seek (rig->player, -1, GST_FORMAT_TIME, EXACT,
      GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, MS (1000)));
}
GST_END_TEST;

static void
seek_segment (Rig *rig, GstSeekFlags flags)
{
  fail_unless (gst_element_seek (rig->player, 1, GST_FORMAT_TIME,
      flags | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET, MS (1000),
      GST_SEEK_TYPE_SET, MS (2000)));
}

GST_START_TEST (segment_seeks_follow_each_other)
{
  g_autoptr (GArray) hashes = reference_hashes (clip_av (), 96, 64);
  g_autoptr (Rig) rig = rig_new (clip_av ());

  seek_segment (rig, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT);
  rig_start (rig);
  rig_wait_message (rig, GST_MESSAGE_SEGMENT_DONE);
  seek_segment (rig, GST_SEEK_FLAG_SEGMENT);
  rig_wait_message (rig, GST_MESSAGE_SEGMENT_DONE);
  seek_segment (rig, 0);
  rig_wait (rig, "completed");

  fail_unless_equals_int (tap_count (rig->video), 75);
  for (guint i = 0; i < 3; i++)
    assert_frames (rig->video, 25 * i, hashes, 25, 25);
  fail_unless_equals_int64 (tap_get (rig->video, -1).running_time, 74 * FRAME);
  fail_unless_equals_int (rig->audio->n_bytes, 3 * 48000 * 2);
}
GST_END_TEST;

GST_START_TEST (steps_by_frames)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());

  rig_prepare (rig);
  for (guint step = 1; step <= 3; step++) {
    fail_unless (gst_element_send_event (rig->player,
        gst_event_new_step (GST_FORMAT_BUFFERS, 2, 1, TRUE, FALSE)));
    rig_wait_message (rig, GST_MESSAGE_STEP_DONE);
    rig_wait_message (rig, GST_MESSAGE_ASYNC_DONE);
    fail_unless_equals_int64 (
        tap_get (rig->video, -1).position, 2 * step * FRAME);
    assert_near (position (rig), 2 * step * FRAME, MS (1));
  }
  rig_start (rig);
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");
}
GST_END_TEST;

GST_START_TEST (a_seek_to_the_end_completes_once_started)
{
  g_autoptr (Rig) rig = rig_new (clip_av ());

  rig_prepare (rig);
  rig_seek (rig, MS (5000), GST_NU_SEEK_MODE_CLOSEST);
  assert_state (rig, PREPARED);
  assert_near (position (rig), MS (4000), MS (1));
  rig_play (rig);
}
GST_END_TEST;

static Suite *
player_seeks_suite (void)
{
  Suite *suite = suite_create ("player-seeks");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, the_four_modes_land_rightly);
  tcase_add_loop_test (cases, a_burst_ends_on_the_last, 0, 2);
  tcase_add_test (cases, position_never_jumps_to_zero);
  tcase_add_test (cases, a_seek_and_a_speed_before_prepared_are_kept);
  tcase_add_test (cases, seek_events_have_rate_stop_and_seqnum);
  tcase_add_test (cases, segment_seeks_follow_each_other);
  tcase_add_test (cases, steps_by_frames);
  tcase_add_test (cases, a_seek_to_the_end_completes_once_started);
  return suite;
}

GST_CHECK_MAIN (player_seeks)
