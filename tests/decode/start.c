/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The decoder of a large picture starts with one thread and then gets all. No
 * frame may be lost, repeated or changed by that. */

#include "rig.h"

#include <gst/video/video.h>

#define N_FRAMES 10

enum {
  REORDERED,
  IN_ORDER
};

static const struct {
  const gchar *encoder, *decoder;
} kinds[] = {
  [REORDERED] = { NU_TEST_H264, "matroskademux ! avdec_h264" },
  [IN_ORDER] = { NU_TEST_H264 "-bf 0", "matroskademux ! avdec_h264" },
  { "-c:v libx265 -preset ultrafast -x265-params log-level=0",
      "matroskademux ! avdec_h265" },
};

static const gchar *
large_file (guint kind)
{
  return nu_test_ffmpeg ("large.mkv",
      "-f lavfi -i testsrc=s=1280x720:r=25,format=yuv420p -frames:v %d %s",
      N_FRAMES, kinds[kind].encoder);
}

static Stream *
large_stream (guint kind)
{
  return stream_read (large_file (kind), "matroskademux");
}

static GstBuffer *
edit_packet (Stream *stream, guint index)
{
  return stream->buffers->pdata[index] =
             gst_buffer_make_writable (stream->buffers->pdata[index]);
}

static GstElement *
get_decoder (Rig *rig)
{
  return GST_BIN_CHILDREN (rig->harness->element)->data;
}

/* 0 stands for one a core. */
static gint
get_threads (Rig *rig)
{
  gint threads;

  g_object_get (get_decoder (rig), "max-threads", &threads, NULL);
  return threads;
}

/* Feeds the packets from @next on, and expects the pictures from @shown on. */
static void
assert_rest (
    Rig *rig, const Stream *stream, guint kind, guint next, guint shown)
{
  g_autoptr (Stream) expected =
      stream_read (large_file (kind), kinds[kind].decoder);
  g_autoptr (GPtrArray) got = NULL;

  fail_unless_equals_int (rig_push (rig, stream, next, N_FRAMES), GST_FLOW_OK);
  got = rig_finish (rig);
  for (guint i = 0; i < got->len; i++) {
    g_autoptr (GstBuffer) picture = got->pdata[i];

    got->pdata[i] = pack_picture (picture, 1280, 720);
  }
  fail_unless_equals_int (expected->buffers->len, N_FRAMES);
  assert_same_frames (got, expected->buffers, shown);
}

GST_START_TEST (threads_come_after_the_first_frame)
{
  guint kind = __i__ / 2;
  g_autoptr (Stream) stream = large_stream (kind);
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GstElement) decoder = NULL;

  /* With this the frames lie in memory of ours. */
  if (__i__ % 2)
    gst_harness_add_propose_allocation_meta (
        rig->harness, GST_VIDEO_META_API_TYPE, NULL);
  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  rig_push (rig, stream, 0, 1);
  decoder = gst_object_ref (get_decoder (rig));
  fail_unless_equals_int (get_threads (rig), 1);

  rig_push (rig, stream, 1, 2);
  fail_unless (gst_harness_buffers_received (rig->harness) >= 1);
  fail_unless_equals_int (get_threads (rig), 0);
  fail_unless (get_decoder (rig) == decoder);
  assert_rest (rig, stream, kind, 2, 0);
}
GST_END_TEST;

GST_START_TEST (frame_that_is_not_shown_gets_threads)
{
  g_autoptr (Stream) stream = large_stream (REORDERED);
  g_autoptr (Rig) rig = rig_new ();

  rig_begin (rig, stream, 4 * FRAME, GST_CLOCK_TIME_NONE);
  rig_push (rig, stream, 0, 1);
  fail_unless_equals_int (get_threads (rig), 0);
  assert_rest (rig, stream, REORDERED, 1, 4);
}
GST_END_TEST;

GST_START_TEST (seek_after_one_frame)
{
  g_autoptr (Stream) stream = large_stream (REORDERED);
  g_autoptr (Rig) rig = rig_new ();

  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  rig_push (rig, stream, 0, 1);
  rig_flush (rig);
  rig_begin (rig, stream, 4 * FRAME, GST_CLOCK_TIME_NONE);
  assert_rest (rig, stream, REORDERED, 0, 4);
  fail_unless_equals_int (get_threads (rig), 0);
}
GST_END_TEST;

GST_START_TEST (caps_change_after_one_frame)
{
  g_autoptr (Stream) stream = large_stream (__i__);
  g_autoptr (Rig) rig = rig_new ();
  GstCaps *caps = gst_caps_copy (stream->caps);

  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  rig_push (rig, stream, 0, 1);
  gst_caps_set_simple (caps, "framerate", GST_TYPE_FRACTION, 24, 1, NULL);
  gst_harness_set_src_caps (rig->harness, caps);
  fail_unless_equals_int (get_threads (rig), 0);
  assert_rest (rig, stream, __i__, 1, 0);
}
GST_END_TEST;

/* A decoder keeps these for the frame that follows them. */
static const GstEventType kept_events[] = { GST_EVENT_CUSTOM_DOWNSTREAM,
  GST_EVENT_CUSTOM_DOWNSTREAM_STICKY };

GST_START_TEST (event_among_first_packets_arrives_once)
{
  GstEventType type = kept_events[__i__ % 2];
  guint shown = __i__ / 2 % 2 ? 4 : 0, before = __i__ / 4;
  g_autoptr (Stream) stream = large_stream (REORDERED);
  g_autoptr (Rig) rig = rig_new ();

  rig_begin (rig, stream, shown * FRAME, GST_CLOCK_TIME_NONE);
  rig_push (rig, stream, 0, before);
  gst_harness_push_event (rig->harness,
      gst_event_new_custom (type, gst_structure_new_empty ("marker")));
  assert_rest (rig, stream, REORDERED, before, shown);
  fail_unless_equals_int (rig_count_events (rig, type), 1);
}
GST_END_TEST;

static void
remove_time (GstBuffer *packet, guint index)
{
  GST_BUFFER_PTS (packet) = GST_BUFFER_DTS (packet) = GST_CLOCK_TIME_NONE;
}

static void
remove_key_flag (GstBuffer *packet, guint index)
{
  GST_BUFFER_FLAG_SET (packet, GST_BUFFER_FLAG_DELTA_UNIT);
}

static void
misdate_first (GstBuffer *packet, guint index)
{
  if (index == 0)
    GST_BUFFER_PTS (packet) = 100 * GST_SECOND;
}

static void (*const spoilers[]) (GstBuffer *packet,
    guint index) = { remove_time, remove_key_flag, misdate_first };

GST_START_TEST (badly_marked_packets_give_each_frame_once)
{
  g_autoptr (Stream) stream = large_stream (IN_ORDER);
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;

  for (guint i = 0; i < N_FRAMES; i++)
    spoilers[__i__](edit_packet (stream, i), i);
  got = rig_decode (rig, stream);
  fail_unless_equals_int (got->len, N_FRAMES);
  fail_unless_equals_int (get_threads (rig), 0);
}
GST_END_TEST;

static void
set_two_threads (GstBin *bin, GstElement *decoder, gpointer unused)
{
  g_object_set (decoder, "max-threads", 2, NULL);
}

GST_START_TEST (applications_threads_stay)
{
  g_autoptr (Stream) stream = large_stream (REORDERED);
  g_autoptr (Rig) rig = rig_new ();

  g_signal_connect (rig->harness->element, "element-added",
      G_CALLBACK (set_two_threads), NULL);
  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int (get_threads (rig), 2);
  assert_rest (rig, stream, REORDERED, 0, 0);
  fail_unless_equals_int (get_threads (rig), 2);
}
GST_END_TEST;

static Suite *
decode_start_suite (void)
{
  Suite *suite = suite_create ("decode-start");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (
      cases, threads_come_after_the_first_frame, 0, 2 * G_N_ELEMENTS (kinds));
  tcase_add_test (cases, frame_that_is_not_shown_gets_threads);
  tcase_add_test (cases, seek_after_one_frame);
  tcase_add_loop_test (cases, caps_change_after_one_frame, 0, IN_ORDER + 1);
  tcase_add_loop_test (cases, event_among_first_packets_arrives_once, 0, 12);
  tcase_add_loop_test (cases, badly_marked_packets_give_each_frame_once, 0,
      G_N_ELEMENTS (spoilers));
  tcase_add_test (cases, applications_threads_stay);
  return suite;
}

GST_CHECK_MAIN (decode_start)
