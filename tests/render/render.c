/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nurender in pipelines of the user's own making. The player's suites cover
 * speed, subtitles, late frames and changes of sink. */

#include "device.h"
#include "rig.h"

#define PATIENCE (30 * GST_SECOND)

typedef struct {
  GstElement *pipeline, *render;
  Tap *video, *audio;
} Line;

static void
line_free (Line *line)
{
  gst_element_set_state (line->pipeline, GST_STATE_NULL);
  gst_object_unref (line->render);
  gst_object_unref (line->pipeline);
  tap_free (line->video);
  tap_free (line->audio);
  g_free (line);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Line, line_free)

/* @upstream links to `r`, and has a %s for @path. */
static Line *
line_new (const gchar *upstream, const gchar *path)
{
  g_autofree gchar *filled = g_strdup_printf (upstream, path);
  g_autofree gchar *text = g_strconcat ("nurender name=r ", filled, NULL);
  Line *line = g_new0 (Line, 1);

  line->pipeline =
      gst_parse_launch_full (text, NULL, GST_PARSE_FLAG_FATAL_ERRORS, NULL);
  fail_unless (line->pipeline);
  line->render = gst_bin_get_by_name (GST_BIN (line->pipeline), "r");
  line->video = tap_new (TAP_VIDEO);
  line->audio = tap_new (TAP_AUDIO);
  g_object_set (line->render, "video-sink", line->video->element, "audio-sink",
      line->audio->element, NULL);
  return line;
}

static void
wait_for (Line *line, GstMessageType type)
{
  g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (
      GST_ELEMENT_BUS (line->pipeline), PATIENCE, type | GST_MESSAGE_ERROR);

  fail_unless (message);
  fail_unless_equals_string (
      GST_MESSAGE_TYPE_NAME (message), gst_message_type_get_name (type));
}

static void
preroll (Line *line)
{
  fail_unless_equals_int (
      gst_element_set_state (line->pipeline, GST_STATE_PAUSED),
      GST_STATE_CHANGE_ASYNC);
  wait_for (line, GST_MESSAGE_ASYNC_DONE);
}

static void
play (Line *line)
{
  gst_element_set_state (line->pipeline, GST_STATE_PLAYING);
  wait_for (line, GST_MESSAGE_EOS);
}

#define OURS \
  "nusource location=%s ! nuextract name=x " \
  "x.video_0 ! nudecode ! r.video x.audio_0 ! nudecode ! r.audio"
#define STOCK(demuxer) \
  "filesrc location=%s ! " demuxer " name=x " \
  "x.video_0 ! queue ! nudecode ! r.video " \
  "x.audio_0 ! queue ! nudecode ! r.audio"

static const struct {
  const gchar *upstream, *name;
} lines[] = {
  { OURS, "clip.mov" },
  { STOCK ("qtdemux"), "clip.mov" },
  { STOCK ("matroskademux"), "clip.mkv" },
};

static const gchar *
clip (const gchar *name)
{
  return nu_test_ffmpeg (name,
      NU_TEST_VIDEO (2) NU_TEST_AUDIO (2) NU_TEST_H264
      "-sc_threshold 0 -c:a pcm_s16le");
}

GST_START_TEST (plays_every_frame_and_sample)
{
  const gchar *path = clip (lines[__i__].name);
  g_autoptr (GArray) hashes = reference_hashes (path, 96, 64);
  g_autoptr (GBytes) sound = reference_audio (path);
  g_autoptr (Line) line = line_new (lines[__i__].upstream, path);
  g_autoptr (GstStructure) stats = NULL;
  g_autoptr (GBytes) heard = NULL;
  guint64 rendered = 0;

  play (line);
  assert_frames (line->video, 0, hashes, 0, 50);
  heard = g_bytes_new (line->audio->bytes->data, line->audio->bytes->len);
  fail_unless (g_bytes_equal (heard, sound));
  g_object_get (line->render, "stats", &stats, NULL);
  gst_structure_get_uint64 (stats, "frames-rendered", &rendered);
  fail_unless_equals_int (rendered, 50);
}
GST_END_TEST;

GST_START_TEST (prerolls_again_after_a_seek)
{
  const gchar *path = clip (lines[__i__].name);
  g_autoptr (GArray) hashes = reference_hashes (path, 96, 64);
  g_autoptr (Line) line = line_new (lines[__i__].upstream, path);
  gint64 position = -1;

  preroll (line);
  assert_frames (line->video, 0, hashes, 0, 1);
  tap_clear (line->video);
  fail_unless (gst_element_seek_simple (line->pipeline, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, 30 * FRAME));
  wait_for (line, GST_MESSAGE_ASYNC_DONE);
  assert_frames (line->video, 0, hashes, 30, 1);
  gst_element_query_position (line->pipeline, GST_FORMAT_TIME, &position);
  assert_near (position, 30 * FRAME, MS (1));

  play (line);
  fail_unless_equals_int (tap_count (line->video), 20);
}
GST_END_TEST;

GST_START_TEST (converts_what_a_sink_does_not_take)
{
  g_autoptr (Line) line = line_new (
      "videotestsrc num-buffers=3 ! video/x-raw,format=%s,width=32,height=16 "
      "! r.video audiotestsrc num-buffers=3 samplesperbuffer=100 "
      "! audio/x-raw,format=F32LE,channels=1 ! r.audio",
      "RGB");

  play (line);
  fail_unless_equals_int (line->video->n_bytes, 3 * 32 * 16 * 3 / 2);
  fail_unless_equals_int (line->audio->n_bytes, 3 * 100 * 2);
}
GST_END_TEST;

static void
on_frame (GstElement *sink, GstBuffer *frame, GstPad *pad, GAsyncQueue *shown)
{
  g_autoptr (GstClock) clock = gst_element_get_clock (sink);
  GstClockTime due = gst_segment_to_running_time (
      &GST_BASE_SINK (sink)->segment, GST_FORMAT_TIME, GST_BUFFER_PTS (frame));
  GstClockTimeDiff lateness =
      GST_CLOCK_DIFF (due, gst_element_get_current_running_time (sink));

  fail_unless (GST_IS_AUDIO_CLOCK (clock));
  g_async_queue_push (shown, g_memdup2 (&lateness, sizeof lateness));
}

/* The sound ends after one second, and the picture after two. */
GST_START_TEST (video_follows_the_audio_clock)
{
  g_autoptr (GAsyncQueue) shown = g_async_queue_new_full (g_free);
  g_autoptr (Line) line = line_new (OURS,
      nu_test_ffmpeg ("short-sound.mov",
          NU_TEST_VIDEO (2) NU_TEST_AUDIO (1) NU_TEST_H264 "-c:a pcm_s16le"));
  TestDevice *device = g_object_new (test_device_get_type (), NULL);

  g_object_set (line->render, "audio-sink", device, NULL);
  g_object_set (line->video->sink, "sync", TRUE, "signal-handoffs", TRUE, NULL);
  g_signal_connect (line->video->sink, "handoff", G_CALLBACK (on_frame), shown);
  gst_element_set_state (line->pipeline, GST_STATE_PLAYING);

  for (guint frame = 0; frame < 50; frame++) {
    g_autofree GstClockTimeDiff *lateness =
        g_async_queue_timeout_pop (shown, PATIENCE / GST_USECOND);

    fail_unless (lateness, "frame %u is not shown", frame);
    assert_near (*lateness, 0, MS (20));
    test_device_allow (device, frame ? FRAME : FRAME + MS (10));
  }
  wait_for (line, GST_MESSAGE_EOS);
}
GST_END_TEST;

GST_START_TEST (draws_the_text_of_a_stock_parser)
{
  static const gchar cues[] = "1\n00:00:00,000 --> 00:00:01,000\n<i>Up</i>\n\n";
  const gchar *path = clip ("clip.mov");
  g_autofree gchar *upstream =
      g_strdup_printf ("%s filesrc location=%s ! subparse ! r.text", OURS,
          nu_test_write ("cues.srt", cues, strlen (cues)));
  g_autoptr (GArray) hashes = reference_hashes (path, 96, 64);
  g_autoptr (Line) line = line_new (upstream, path);

  play (line);
  fail_if (
      tap_get (line->video, 24).hash == g_array_index (hashes, guint32, 24));
  assert_frames (line->video, 25, hashes, 25, 25);
}
GST_END_TEST;

GST_START_TEST (a_released_pad_can_be_had_again)
{
  g_autoptr (GstElement) render = gst_element_factory_make ("nurender", NULL);
  g_autoptr (GstPad) first = gst_element_request_pad_simple (render, "video");
  g_autoptr (GstPad) again = NULL;

  gst_element_release_request_pad (render, first);
  again = gst_element_request_pad_simple (render, "video");
  fail_unless (again);
}
GST_END_TEST;

static Suite *
render_suite (void)
{
  Suite *suite = suite_create ("render");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (
      cases, plays_every_frame_and_sample, 0, G_N_ELEMENTS (lines));
  tcase_add_loop_test (
      cases, prerolls_again_after_a_seek, 0, G_N_ELEMENTS (lines));
  tcase_add_test (cases, converts_what_a_sink_does_not_take);
  tcase_add_test (cases, video_follows_the_audio_clock);
  tcase_add_test (cases, draws_the_text_of_a_stock_parser);
  tcase_add_test (cases, a_released_pad_can_be_had_again);
  return suite;
}

GST_CHECK_MAIN (render)
