/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Long use leaves nothing behind. A sanitizer finds a leak in one round, and is
 * slow, so it gets fewer. */

#include "rig.h"

#include <malloc.h>
#include <nu-test-usage.h>

#ifdef __SANITIZE_ADDRESS__
#define SHARE 40
#else
#define SHARE 1
#endif
#define N_ROUNDS (2000 / SHARE)
#define LOOP_TIME (GST_SECOND * 8 * 3600 / SHARE)

/* What may differ between two moments: GLib's pools keep idle threads, and a
 * worker may be on its way in or out. */
#define SPARE_HEAP (256 * 1024)
#define SPARE_THREADS 8
#define SPARE_PROCESSES 2
#define SPARE_DESCRIPTORS 16

typedef struct {
  NuTestUsage usage;
  gsize heap;
} Level;

static Level
level_now (void)
{
  struct mallinfo2 heap = mallinfo2 ();

  return (Level){ nu_test_usage_now (), heap.uordblks + heap.hblkhd };
}

static void
assert_flat (const Level *before, const Level *after)
{
  assert_near (after->heap, before->heap, SPARE_HEAP);
  assert_near (after->usage.threads, before->usage.threads, SPARE_THREADS);
  assert_near (
      after->usage.processes, before->usage.processes, SPARE_PROCESSES);
  assert_near (
      after->usage.descriptors, before->usage.descriptors, SPARE_DESCRIPTORS);
}

static Rig *
rig_new_forgetful (void)
{
  Rig *rig = rig_new (NULL);

  rig->keeps_messages = FALSE;
  rig->video->counts_only = rig->audio->counts_only = TRUE;
  return rig;
}

GST_START_TEST (rounds_of_prepare_start_seek_and_reset)
{
  const gchar *clips[] = { clip_av (),
    nu_test_ffmpeg ("av.mkv", "-i '%s' -c copy", clip_av ()),
    nu_test_ffmpeg ("tone.mp3", NU_TEST_AUDIO (2)) };
  g_autoptr (Rig) rig = rig_new_forgetful ();
  Level before = { 0 }, after;

  g_object_set (rig->video->sink, "sync", TRUE, NULL);
  g_object_set (rig->audio->sink, "sync", TRUE, NULL);
  for (guint round = 0; round < N_ROUNDS; round++) {
    if (round == N_ROUNDS / 10)
      before = level_now ();
    assert_ok (gst_nu_player_set_data_source (
        rig->player, clips[round % G_N_ELEMENTS (clips)]));
    rig_start (rig);
    rig_seek (rig, MS (round % 1000), round % 4);
    assert_ok (gst_nu_player_reset (rig->player));
    rig_settle (rig);
    rig_forget_signals (rig);
  }
  after = level_now ();
  assert_flat (&before, &after);
}
GST_END_TEST;

/* Each pass renews the audio decoder, so a level is the highest of several. */
#define N_LOOKS 12

typedef struct {
  Level level;
  guint looks;
} Peak;

typedef struct {
  Rig *rig;
  Peak before, after;
} Loop;

/* Returns whether that was the last look. */
static gboolean
look (Peak *peak)
{
  Level level;

  if (peak->looks == N_LOOKS)
    return FALSE;
  level = level_now ();
  if (level.heap >= peak->level.heap)
    peak->level = level;
  return ++peak->looks == N_LOOKS;
}

static void
on_frame (GstElement *sink, GstBuffer *frame, GstPad *pad, Loop *loop)
{
  GstClockTime time = tap_get (loop->rig->video, -1).running_time;

  if (time >= LOOP_TIME / 10)
    look (&loop->before);
  if (time >= LOOP_TIME && look (&loop->after))
    gst_nu_player_set_looping (loop->rig->player, FALSE);
}

/* Neither a frame nor a sample lasts a whole number of nanoseconds. */
GST_START_TEST (eight_hours_of_looping)
{
  const gchar *clip = nu_test_ffmpeg ("loop.mp4",
      "-f lavfi -i testsrc=s=16x16:r=3/7:d=14,format=yuv420p "
      "-f lavfi -i sine=r=7350:d=14" NU_TEST_H264 "-c:a aac");
  g_autoptr (Rig) rig = rig_new_forgetful ();
  Loop loop = { rig };
  TapBuffer picture, sound;

  g_object_set (rig->video->sink, "signal-handoffs", TRUE, NULL);
  g_signal_connect (rig->video->sink, "handoff", G_CALLBACK (on_frame), &loop);
  rig_set_uri (rig, "uri", clip);
  gst_nu_player_set_looping (rig->player, TRUE);
  rig_play (rig);
  assert_flat (&loop.before.level, &loop.after.level);

  picture = tap_get (rig->video, -1);
  sound = tap_get (rig->audio, -1);
  fail_unless (picture.running_time >= LOOP_TIME);
  assert_near (sound.running_time + sound.duration,
      picture.running_time + picture.duration, MS (1));
  /* By count as well as by time stamp. */
  assert_near (
      gst_util_uint64_scale (rig->audio->n_bytes / 2, GST_SECOND, 7350),
      sound.running_time + sound.duration, MS (1));
  assert_near (gst_util_uint64_scale (
                   rig_stat (rig, "frames-rendered"), 7 * GST_SECOND, 3),
      sound.running_time + sound.duration, MS (1));
}
GST_END_TEST;

static Suite *
player_soak_suite (void)
{
  Suite *suite = suite_create ("player-soak");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_set_timeout (cases, 240);
  tcase_add_test (cases, rounds_of_prepare_start_seek_and_reset);
  tcase_add_test (cases, eight_hours_of_looping);
  return suite;
}

GST_CHECK_MAIN (player_soak)
