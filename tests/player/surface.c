/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Where the picture goes, and how it is shown. */

#include "rig.h"

#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <gst/base/gstbasesink.h>
#include <gst/video/videooverlay.h>
#include <nu-test-helper.h>
#include <unistd.h>

static void
assert_audio_unbroken (Rig *rig)
{
  fail_unless_equals_int (rig->audio->n_flushes, 0);
  fail_unless_equals_int (rig->audio->n_bytes, 4 * 48000 * 2);
}

GST_START_TEST (the_sink_is_replaced_removed_and_restored)
{
  g_autoptr (Tap) other = tap_new ("video/x-raw,format=BGRx");
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());
  guint before;

  g_object_set (other->sink, "sync", TRUE, NULL);
  rig_start (rig);
  rig_advance (rig, 2, MS (1000));
  gst_nu_player_set_video_sink (rig->player, other->element);
  fail_unless_equals_int (GST_STATE (rig->video->element), GST_STATE_NULL);
  before = tap_count (rig->video);
  rig_advance (rig, 2, MS (1000));
  /* The frame that the old sink had not shown yet. */
  fail_unless_equals_int64 (tap_get (other, 0).position, MS (1040));
  fail_unless_equals_int (tap_count (other), 26);

  gst_nu_player_set_video_sink (rig->player, NULL);
  rig_advance (rig, 2, MS (1000));
  fail_unless_equals_int (tap_count (other), 26);
  fail_unless_equals_int (tap_count (rig->video), before);

  gst_nu_player_set_video_sink (rig->player, rig->video->element);
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), before + 24);
  assert_audio_unbroken (rig);
}
GST_END_TEST;

GST_START_TEST (a_sink_set_while_paused_shows_the_frame)
{
  g_autoptr (Tap) other = tap_new (TAP_VIDEO);
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());

  g_object_set (other->sink, "sync", TRUE, NULL);
  rig_prepare (rig);
  rig_seek (rig, MS (1000), GST_NU_SEEK_MODE_CLOSEST);
  gst_nu_player_set_video_sink (rig->player, other->element);
  rig_start (rig);
  rig_advance (rig, 2, 0);
  fail_unless_equals_int (
      tap_get (other, 0).hash, tap_get (rig->video, -1).hash);
}
GST_END_TEST;

/* As a toolkit's sink, which deadlocks if another thread opens or closes it
 * while the main loop waits for the player. */
static void
on_state (GstBin *bin, GstMessage *message)
{
  GstBinClass *bin_class = g_type_class_peek (GST_TYPE_BIN);
  GstState from, to;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_STATE_CHANGED) {
    gst_message_parse_state_changed (message, &from, &to, NULL);
    if (from == GST_STATE_NULL || to == GST_STATE_NULL)
      fail_unless_equals_int (gettid (), getpid ());
  }
  bin_class->handle_message (bin, message);
}

typedef GstBin ToolkitSink;
typedef GstBinClass ToolkitSinkClass;
GType toolkit_sink_get_type (void);
G_DEFINE_TYPE (ToolkitSink, toolkit_sink, GST_TYPE_BIN)

static void
toolkit_sink_class_init (ToolkitSinkClass *klass)
{
  klass->handle_message = on_state;
}

static void
toolkit_sink_init (ToolkitSink *self)
{
  GstElement *sink = gst_element_factory_make ("fakesink", NULL);

  gst_bin_add (self, sink);
  gst_element_add_pad (
      GST_ELEMENT (self), gst_ghost_pad_new ("sink", GST_BASE_SINK_PAD (sink)));
}

GST_START_TEST (the_calling_thread_opens_and_closes_the_sink)
{
  g_autoptr (Rig) rig = rig_new (clip_av ());

  gst_nu_player_set_video_sink (
      rig->player, g_object_new (toolkit_sink_get_type (), NULL));
  rig_prepare (rig);
  gst_nu_player_set_video_sink (
      rig->player, g_object_new (toolkit_sink_get_type (), NULL));
  rig_play (rig);
  fail_unless_equals_int (rig_stat (rig, "frames-rendered"), 100);

  assert_ok (gst_nu_player_reset (rig->player));
  rig_set_uri (rig, "uri", clip_av ());
  rig_play (rig);
}
GST_END_TEST;

GST_START_TEST (video_is_turned_off_and_on)
{
  g_autoptr (GArray) hashes = reference_hashes (clip_av (), 96, 64);
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());

  gst_nu_player_set_video_enabled (rig->player, FALSE);
  rig_start (rig);
  rig_advance (rig, 1, MS (1000));
  rig_assert_stat (rig, "video-decoder", NULL);
  fail_unless_equals_int (tap_count (rig->video), 0);
  fail_unless_equals_int (rig_count (rig, "video-size-changed 96 64"), 1);

  gst_nu_player_set_video_enabled (rig->player, TRUE);
  rig_advance (rig, 2, MS (1000));
  assert_frames (rig->video, 0, hashes, 25, 27);

  gst_nu_player_set_video_enabled (rig->player, FALSE);
  rig_run_free (rig, 1);
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), 27);
  assert_audio_unbroken (rig);
}
GST_END_TEST;

GST_START_TEST (video_that_is_off_still_keeps_the_time)
{
  g_autoptr (Rig) rig = rig_new_clocked (
      nu_test_ffmpeg ("v.mp4", NU_TEST_VIDEO (4) NU_TEST_H264));

  gst_nu_player_set_video_enabled (rig->player, FALSE);
  rig_start (rig);
  rig_advance (rig, 1, MS (1000));
  fail_unless_equals_int (tap_count (rig->video), 0);
  gst_nu_player_set_video_enabled (rig->player, TRUE);
  rig_run_free (rig, 1);
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), 75);
}
GST_END_TEST;

GST_START_TEST (rotated_video_is_upright)
{
  gint degrees = 90 * (1 + __i__);
  gint width = degrees == 180 ? 96 : 64, height = 96 + 64 - width;
  const gchar *clip = nu_test_ffmpeg ("turned.mp4",
      "-i '%s' -c copy -metadata:s:v rotate=%d", clip_av (), degrees);
  g_autoptr (GArray) hashes = reference_hashes (clip, width, height);
  g_autofree gchar *size =
      g_strdup_printf ("video-size-changed %d %d", width, height);
  g_autoptr (Rig) rig = rig_new (clip);

  rig_play (rig);
  assert_frames (rig->video, 0, hashes, 0, 100);
  rig_assert_signals (rig, "video-size", size);
}
GST_END_TEST;

GST_START_TEST (size_and_aspect_changes_are_followed)
{
  g_autoptr (Rig) rig = rig_new (nu_test_make ("sizes.ts",
      "ffmpeg -v error" NU_TEST_VIDEO (1) NU_TEST_H264
      "a.ts && ffmpeg -v error" NU_TEST_VIDEO (
          1) "-vf scale=128:96,setsar=2" NU_TEST_H264
             "-output_ts_offset 1.08 b.ts && cat a.ts b.ts > $OUT"));

  rig_play (rig);
  rig_assert_signals (
      rig, "video-size", "video-size-changed 96 64|video-size-changed 256 96");
  fail_unless_equals_int (tap_count (rig->video), 50);
  fail_unless_equals_int (tap_get (rig->video, -1).width, 128);
}
GST_END_TEST;

static NuTestHelper *
start_x (void)
{
  const gchar *command[] = { "Xvfb", "-displayfd", "1", "-screen", "0",
    "320x240x24", "-nolisten", "tcp", "-extension", "GLX", NULL };
  NuTestHelper *server = nu_test_helper_new (command);
  g_autofree gchar *display = g_strconcat (":", server->first_line, NULL);

  g_setenv ("DISPLAY", display, TRUE);
  return server;
}

GST_START_TEST (draws_in_the_window_that_it_is_given)
{
  NuTestHelper *server = start_x ();
  Display *display = XOpenDisplay (NULL);
  Window window = XCreateSimpleWindow (
      display, DefaultRootWindow (display), 100, 100, 96, 64, 0, 0, 0);
  Rig *rig = rig_new (nu_test_ffmpeg (
      "red.mp4", "-f lavfi -i color=red:s=96x64:r=25:d=1" NU_TEST_H264));
  XImage *image;
  gulong pixel;

  XMapWindow (display, window);
  XSync (display, FALSE);
  gst_nu_player_set_video_sink (
      rig->player, gst_element_factory_make ("ximagesink", NULL));
  gst_video_overlay_set_window_handle (GST_VIDEO_OVERLAY (rig->player), window);
  rig_prepare (rig);
  gst_video_overlay_expose (GST_VIDEO_OVERLAY (rig->player));

  image = XGetImage (display, window, 48, 32, 1, 1, AllPlanes, ZPixmap);
  pixel = XGetPixel (image, 0, 0);
  fail_unless ((pixel & 0xf0f0f0) == 0xf00000, "the colour is %06lx", pixel);

  XDestroyImage (image);
  rig_free (rig);
  XCloseDisplay (display);
  nu_test_helper_free (server);
}
GST_END_TEST;

static Suite *
player_surface_suite (void)
{
  Suite *suite = suite_create ("player-surface");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, the_sink_is_replaced_removed_and_restored);
  tcase_add_test (cases, a_sink_set_while_paused_shows_the_frame);
  tcase_add_test (cases, the_calling_thread_opens_and_closes_the_sink);
  tcase_add_test (cases, video_is_turned_off_and_on);
  tcase_add_test (cases, video_that_is_off_still_keeps_the_time);
  tcase_add_loop_test (cases, rotated_video_is_upright, 0, 3);
  tcase_add_test (cases, size_and_aspect_changes_are_followed);
  tcase_add_test (cases, draws_in_the_window_that_it_is_given);
  return suite;
}

GST_CHECK_MAIN (player_surface)
