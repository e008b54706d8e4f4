/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "rig.h"

#include <gst/video/video.h>

static GPtrArray *
new_buffers (void)
{
  return g_ptr_array_new_with_free_func ((GDestroyNotify) gst_buffer_unref);
}

static void
keep_buffer (GstElement *sink, GstBuffer *buffer, GstPad *pad, Stream *stream)
{
  gst_caps_take (&stream->caps, gst_pad_get_current_caps (pad));
  g_ptr_array_add (stream->buffers, gst_buffer_copy_deep (buffer));
}

Stream *
stream_read (const gchar *path, const gchar *elements)
{
  g_autofree gchar *line = g_strdup_printf (
      "filesrc location=\"%s\" ! %s ! fakesink name=sink signal-handoffs=true",
      path, elements);
  g_autoptr (GstElement) pipeline = gst_parse_launch (line, NULL);
  g_autoptr (GstElement) sink =
      gst_bin_get_by_name (GST_BIN (pipeline), "sink");
  g_autoptr (GstMessage) end = NULL;
  Stream *stream = g_new0 (Stream, 1);

  stream->buffers = new_buffers ();
  g_signal_connect (sink, "handoff", G_CALLBACK (keep_buffer), stream);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  end = gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline),
      GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  fail_unless (GST_MESSAGE_TYPE (end) == GST_MESSAGE_EOS, "%s failed", line);
  fail_unless (stream->buffers->len > 0, "%s gave nothing", line);
  return stream;
}

void
stream_free (Stream *stream)
{
  gst_clear_caps (&stream->caps);
  g_ptr_array_unref (stream->buffers);
  g_free (stream);
}

static const gchar *
h264_file (void)
{
  return nu_test_ffmpeg ("video.mkv", NU_TEST_VIDEO (4) NU_TEST_H264);
}

Stream *
stream_h264 (void)
{
  return stream_read (h264_file (), "matroskademux");
}

GPtrArray *
stream_h264_pictures (void)
{
  g_autoptr (Stream) decoded =
      stream_read (h264_file (), "matroskademux ! avdec_h264");

  fail_unless_equals_int (decoded->buffers->len, 100);
  return g_ptr_array_ref (decoded->buffers);
}

Rig *
rig_new (void)
{
  Rig *rig = g_new0 (Rig, 1);

  rig->harness = gst_harness_new ("nudecode");
  rig->bus = gst_bus_new ();
  gst_element_set_bus (rig->harness->element, rig->bus);
  gst_harness_set_live (rig->harness, FALSE);
  return rig;
}

void
rig_free (Rig *rig)
{
  gst_bus_set_flushing (rig->bus, TRUE);
  gst_harness_teardown (rig->harness);
  gst_object_unref (rig->bus);
  g_slist_free (rig->event_types);
  g_free (rig);
}

void
rig_begin (
    Rig *rig, const Stream *stream, GstClockTime start, GstClockTime stop)
{
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.start = segment.time = segment.position = start;
  segment.stop = stop;
  gst_harness_push_event (rig->harness, gst_event_new_caps (stream->caps));
  gst_harness_push_event (rig->harness, gst_event_new_segment (&segment));
}

void
rig_flush (Rig *rig)
{
  gst_harness_push_event (rig->harness, gst_event_new_flush_start ());
  gst_harness_push_event (rig->harness, gst_event_new_flush_stop (TRUE));
}

GstFlowReturn
rig_push (Rig *rig, const Stream *stream, guint from, guint last)
{
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint i = from;
       i < MIN (last, stream->buffers->len) && flow == GST_FLOW_OK; i++)
    flow = gst_harness_push (
        rig->harness, gst_buffer_ref (stream->buffers->pdata[i]));
  return flow;
}

GPtrArray *
rig_finish (Rig *rig)
{
  GPtrArray *list = new_buffers ();
  GstBuffer *buffer;

  gst_harness_push_event (rig->harness, gst_event_new_eos ());
  fail_unless (GST_PAD_IS_EOS (rig->harness->sinkpad));
  while ((buffer = gst_harness_try_pull (rig->harness)))
    g_ptr_array_add (list, buffer);
  return list;
}

GPtrArray *
rig_decode (Rig *rig, const Stream *stream)
{
  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int (rig_push (rig, stream, 0, G_MAXUINT), GST_FLOW_OK);
  return rig_finish (rig);
}

void
rig_assert_decoder (Rig *rig, const gchar *factory)
{
  g_autofree gchar *name = NULL;

  g_object_get (rig->harness->element, "decoder-name", &name, NULL);
  fail_unless_equals_string (name, factory);
}

void
rig_assert_error (Rig *rig, GstStreamError code, const gchar *words)
{
  g_autoptr (GstMessage) message =
      gst_bus_pop_filtered (rig->bus, GST_MESSAGE_ERROR);
  g_autoptr (GError) error = NULL;

  fail_unless (message != NULL);
  fail_unless (message->src == GST_OBJECT (rig->harness->element));
  gst_message_parse_error (message, &error, NULL);
  fail_unless (g_error_matches (error, GST_STREAM_ERROR, code) &&
          strstr (error->message, words),
      "the error is \"%s\"", error->message);
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 0);
}

guint
rig_count_messages (Rig *rig, GstMessageType type)
{
  GstMessage *message;
  guint count = 0;

  for (; (message = gst_bus_pop_filtered (rig->bus, type)); count++)
    gst_message_unref (message);
  return count;
}

guint
rig_count_events (Rig *rig, GstEventType type)
{
  GstEvent *event;
  guint count = 0;

  while ((event = gst_harness_try_pull_event (rig->harness))) {
    rig->event_types = g_slist_prepend (
        rig->event_types, GUINT_TO_POINTER (GST_EVENT_TYPE (event)));
    gst_event_unref (event);
  }
  for (GSList *l = rig->event_types; l; l = l->next)
    count += GPOINTER_TO_UINT (l->data) == type;
  return count;
}

GstBuffer *
pack_picture (GstBuffer *picture, guint width, guint height)
{
  GstVideoFrame from, to;
  GstVideoInfo info;
  GstBuffer *packed;

  gst_video_info_set_format (&info, GST_VIDEO_FORMAT_I420, width, height);
  packed = gst_buffer_new_allocate (NULL, info.size, NULL);
  gst_buffer_copy_into (packed, picture, GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
  fail_unless (gst_video_frame_map (&from, &info, picture, GST_MAP_READ));
  fail_unless (gst_video_frame_map (&to, &info, packed, GST_MAP_WRITE));
  gst_video_frame_copy (&to, &from);
  gst_video_frame_unmap (&to);
  gst_video_frame_unmap (&from);
  return packed;
}

void
assert_same_frames (GPtrArray *got, GPtrArray *expected, guint from)
{
  fail_unless_equals_int (got->len, expected->len - from);
  for (guint i = 0; i < got->len; i++) {
    GstBuffer *frame = expected->pdata[from + i];
    GstMapInfo map;

    fail_unless_equals_uint64 (
        GST_BUFFER_PTS (got->pdata[i]), GST_BUFFER_PTS (frame));
    fail_unless (gst_buffer_map (frame, &map, GST_MAP_READ));
    fail_unless (gst_buffer_memcmp (got->pdata[i], 0, map.data, map.size) == 0,
        "frame %u differs", i);
    gst_buffer_unmap (frame, &map);
  }
}
