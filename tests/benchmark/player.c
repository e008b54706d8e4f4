/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "player.h"

#include <gst/video/video.h>
#include <unistd.h>

#define PATIENCE (60 * GST_SECOND)

void
give_up (const gchar *cause)
{
  g_printerr ("%s\n", cause);
  _exit (1);
}

void
wait_for (GstElement *pipeline, GstMessageType type)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (pipeline);
  g_autoptr (GstMessage) message =
      gst_bus_timed_pop_filtered (bus, PATIENCE, type | GST_MESSAGE_ERROR);
  GError *error;

  if (!message)
    give_up ("The pipeline hangs.");
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error (message, &error, NULL);
    give_up (error->message);
  }
}

static void
tap_buffer (Tap *tap, GstBuffer *buffer)
{
  guint64 start = GST_BUFFER_PTS (buffer), stop = GST_CLOCK_TIME_NONE;

  if (GST_CLOCK_TIME_IS_VALID (tap->first) || !GST_CLOCK_TIME_IS_VALID (start))
    return;
  if (GST_BUFFER_DURATION_IS_VALID (buffer))
    stop = start + GST_BUFFER_DURATION (buffer);
  if (gst_segment_clip (
          &tap->segment, GST_FORMAT_TIME, start, stop, &start, NULL))
    tap->first =
        gst_segment_to_stream_time (&tap->segment, GST_FORMAT_TIME, start);
}

static GstPadProbeReturn
on_data (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Tap *tap = user_data;
  gpointer item = GST_PAD_PROBE_INFO_DATA (info);

  if (GST_IS_BUFFER (item))
    tap_buffer (tap, item);
  else if (GST_IS_BUFFER_LIST (item))
    tap_buffer (tap, gst_buffer_list_get (item, 0));
  else if (GST_EVENT_TYPE (item) == GST_EVENT_SEGMENT)
    gst_event_copy_segment (item, &tap->segment);
  else if (GST_EVENT_TYPE (item) == GST_EVENT_FLUSH_STOP)
    tap->first = GST_CLOCK_TIME_NONE;
  return GST_PAD_PROBE_OK;
}

/* Real video sinks take strided frames; without this, decoders copy each. */
static GstPadProbeReturn
on_video_query (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (info);

  if (GST_QUERY_TYPE (query) != GST_QUERY_ALLOCATION)
    return GST_PAD_PROBE_OK;
  gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
  gst_query_add_allocation_meta (query, GST_VIDEO_CROP_META_API_TYPE, NULL);
  return GST_PAD_PROBE_HANDLED;
}

static GstElement *
tapped_sink (Tap *tap, const gchar *caps, gboolean sync)
{
  g_autofree gchar *description = g_strdup_printf (
      "capsfilter caps=%s ! fakesink name=s sync=%d", caps, sync);
  GstElement *bin = gst_parse_bin_from_description (description, TRUE, NULL);
  g_autoptr (GstElement) sink = gst_bin_get_by_name (GST_BIN (bin), "s");
  g_autoptr (GstPad) pad = gst_element_get_static_pad (sink, "sink");

  tap->first = GST_CLOCK_TIME_NONE;
  gst_segment_init (&tap->segment, GST_FORMAT_TIME);
  gst_pad_add_probe (pad,
      GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
      on_data, tap, NULL);
  if (g_str_has_prefix (caps, "video"))
    gst_pad_add_probe (
        pad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, on_video_query, NULL, NULL);
  return bin;
}

Player *
player_new (const gchar *description, const gchar *uri, gboolean sync)
{
  Player *player = g_new0 (Player, 1);
  GError *error = NULL;

  player->element = gst_parse_launch (description, &error);
  if (error)
    give_up (error->message);
  g_object_set (player->element, "uri", uri, "video-sink",
      tapped_sink (&player->video, "video/x-raw", sync), "audio-sink",
      tapped_sink (&player->audio, "audio/x-raw,layout=interleaved", sync),
      NULL);
  return player;
}

void
player_preroll (Player *player)
{
  gst_element_set_state (player->element, GST_STATE_PAUSED);
  wait_for (player->element, GST_MESSAGE_ASYNC_DONE);
  if (!GST_CLOCK_TIME_IS_VALID (player->video.first) &&
      !GST_CLOCK_TIME_IS_VALID (player->audio.first))
    give_up ("Prerolled with nothing at either sink.");
}

void
player_free (Player *player)
{
  gst_element_set_state (player->element, GST_STATE_NULL);
  gst_object_unref (player->element);
  g_free (player);
}
