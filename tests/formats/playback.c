/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "playback.h"

#include "nu-test.h"

#include <gst/audio/audio.h>
#include <gst/nu/nu.h>
#include <gst/video/video.h>

#define PATIENCE (20 * GST_SECOND)

static void
get_segment (GstPad *pad, GstSegment *segment)
{
  g_autoptr (GstEvent) event =
      gst_pad_get_sticky_event (pad, GST_EVENT_SEGMENT, 0);

  gst_event_copy_segment (event, segment);
}

static guint
hash_picture (GstBuffer *buffer, GstPad *pad)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  GstVideoInfo info;
  GstVideoFrame frame;
  guint hash = 0;

  fail_unless (gst_video_info_from_caps (&info, caps) &&
      gst_video_frame_map (&frame, &info, buffer, GST_MAP_READ));
  for (gint y = 0; y < info.height; y++) {
    const guint8 *row = GST_VIDEO_FRAME_COMP_DATA (&frame, 0) +
        y * GST_VIDEO_FRAME_COMP_STRIDE (&frame, 0);

    for (gint x = 0; x < info.width; x++)
      hash = hash * 31 + row[x];
  }
  gst_video_frame_unmap (&frame);
  return hash;
}

static void
on_video (GstElement *sink, GstBuffer *buffer, GstPad *pad, Playback *self)
{
  Frame frame = { .hash = hash_picture (buffer, pad) };
  GstSegment segment;

  get_segment (pad, &segment);
  frame.start = gst_segment_to_stream_time (
      &segment, GST_FORMAT_TIME, MAX (GST_BUFFER_PTS (buffer), segment.start));
  g_array_append_val (self->frames, frame);
}

static void
on_audio (GstElement *sink, GstBuffer *buffer, GstPad *pad, Playback *self)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  g_autoptr (GstBuffer) clipped = NULL;
  GstSegment segment;
  GstMapInfo map;

  /* As a real sink does. */
  get_segment (pad, &segment);
  gst_structure_get_int (gst_caps_get_structure (caps, 0), "rate", &self->rate);
  clipped = gst_audio_buffer_clip (
      gst_buffer_ref (buffer), &segment, self->rate, sizeof (gfloat));
  if (!clipped)
    return;
  if (self->samples->len == 0)
    self->samples_start = gst_segment_to_stream_time (
        &segment, GST_FORMAT_TIME, GST_BUFFER_PTS (clipped));
  gst_buffer_map (clipped, &map, GST_MAP_READ);
  g_array_append_vals (self->samples, map.data, map.size / sizeof (gfloat));
  gst_buffer_unmap (clipped, &map);
}

static GstElement *
make_sink (Playback *self, const gchar *caps, GCallback on_buffer)
{
  g_autofree gchar *description = g_strdup_printf (
      "capsfilter caps=%s ! fakesink name=sink sync=false signal-handoffs=true",
      caps);
  GstElement *bin = gst_parse_bin_from_description (description, TRUE, NULL);
  g_autoptr (GstElement) sink = gst_bin_get_by_name (GST_BIN (bin), "sink");

  if (on_buffer)
    g_signal_connect (sink, "handoff", on_buffer, self);
  return bin;
}

Playback *
playback_new (const gchar *path, gboolean keep)
{
  Playback *self = g_new0 (Playback, 1);
  g_autofree gchar *uri = gst_filename_to_uri (path, NULL);

  self->frames = g_array_new (FALSE, FALSE, sizeof (Frame));
  self->samples = g_array_new (FALSE, FALSE, sizeof (gfloat));
  self->player =
      gst_element_factory_make_full ("nuplayer", "uri", uri, "video-sink",
          make_sink (self, "video/x-raw", keep ? G_CALLBACK (on_video) : NULL),
          "audio-sink",
          make_sink (self,
              "audio/x-raw,layout=interleaved,channels=1,format=" GST_AUDIO_NE (
                  F32),
              keep ? G_CALLBACK (on_audio) : NULL),
          NULL);
  fail_unless (self->player != NULL);
  return self;
}

static gboolean
wait_for (Playback *self, const gchar *event)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (self->player);

  for (;;) {
    g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (
        bus, PATIENCE, GST_MESSAGE_ELEMENT | GST_MESSAGE_ERROR);

    if (!message) {
      gchar *uri;

      g_object_get (self->player, "uri", &uri, NULL);
      ck_abort_msg ("%s: neither %s nor an error came", uri, event);
    }
    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
      gst_message_parse_error (message, &self->error, NULL);
      return FALSE;
    }
    if (gst_message_has_name (message, event))
      return TRUE;
  }
}

/* An action is refused only after an error, which the wait then finds. */
static gboolean
act (Playback *self, const gchar *action, const gchar *event)
{
  GstNuStatus status;

  g_signal_emit_by_name (self->player, action, &status);
  return wait_for (self, event);
}

gboolean
playback_prepare (Playback *self)
{
  return act (self, "prepare-async", "nu-prepared");
}

gboolean
playback_complete (Playback *self)
{
  return act (self, "start", "nu-completed");
}

gboolean
playback_seek (Playback *self, GstClockTime time)
{
  GstNuStatus status;

  g_signal_emit_by_name (self->player, "seek-to", (gint64) time,
      GST_NU_SEEK_MODE_CLOSEST, &status);
  return wait_for (self, "nu-seek-complete");
}

void
playback_free (Playback *self)
{
  gst_element_set_state (self->player, GST_STATE_NULL);
  gst_object_unref (self->player);
  g_array_unref (self->frames);
  g_array_unref (self->samples);
  g_clear_error (&self->error);
  g_free (self);
}
