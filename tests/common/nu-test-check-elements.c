/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Compares what `nusource ! nuextract` pushes with straight reading. */

#include "nu-test.h"

#define PATIENCE (30 * GST_SECOND)

/* A track's pad, seen from its sink. Only its streaming thread writes it. */
typedef struct {
  const NuTestRun *straight;
  guint track, count;
  GstSegment segment;
  const gchar *fault;
} Output;

static gboolean
is_stream_header (GstPad *pad, GstBuffer *buffer)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  const GValue *headers = gst_structure_get_value (
      gst_caps_get_structure (caps, 0), "streamheader");
  g_auto (GValue) value = G_VALUE_INIT;

  g_value_init (&value, GST_TYPE_BUFFER);
  gst_value_set_buffer (&value, buffer);
  for (guint i = 0; headers && i < gst_value_array_get_size (headers); i++)
    if (gst_value_compare (gst_value_array_get_value (headers, i), &value) ==
        GST_VALUE_EQUAL)
      return TRUE;
  return FALSE;
}

static gint64
stream_time (const Output *output, GstClockTime pts)
{
  guint64 time;
  gint sign = gst_segment_to_stream_time_full (
      &output->segment, GST_FORMAT_TIME, pts, &time);

  return sign ? sign * (gint64) time : GST_NU_TIME_NONE;
}

static const gchar *
find_difference (const Output *output, GstBuffer *buffer)
{
  const NuTestSample *sample;

  if (output->count >= nu_test_n_samples (output->straight, output->track))
    return "is one too many";
  sample = nu_test_sample (output->straight, output->track, output->count);
  if (gst_buffer_get_size (buffer) != sample->size ||
      (sample->size &&
          gst_buffer_memcmp (buffer, 0, sample->data, sample->size)))
    return "has other bytes";
  if (stream_time (output, GST_BUFFER_PTS (buffer)) != sample->pts)
    return "has another time";
  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT) !=
      !(sample->flags & GST_NU_SAMPLE_KEY))
    return "has another key flag";
  return NULL;
}

/* A probe also sees what the sink drops for being outside the segment. */
static GstPadProbeReturn
on_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER (info);
  Output *output = user_data;
  g_autoptr (GstEvent) segment =
      gst_pad_get_sticky_event (pad, GST_EVENT_SEGMENT, 0);

  if (output->fault ||
      (!GST_BUFFER_PTS_IS_VALID (buffer) && is_stream_header (pad, buffer)))
    return GST_PAD_PROBE_OK;
  gst_event_copy_segment (segment, &output->segment);
  output->fault = find_difference (output, buffer);
  output->count += !output->fault;
  return GST_PAD_PROBE_OK;
}

static GstElement *
make_pipeline (const NuTestCheck *check, const NuTestRun *straight,
    const gchar *middle, Output *outputs)
{
  static const gchar *const kinds[] = { "video", "audio", "text" };
  guint counts[G_N_ELEMENTS (kinds)] = { 0 };
  g_autoptr (GString) line = g_string_new (NULL);
  g_autoptr (GError) error = NULL;
  GstElement *pipeline;

  g_string_printf (line, "nusource name=source ! %s name=x", middle);
  for (guint i = 0; i < nu_test_n_tracks (straight); i++) {
    GstNuTrackKind kind = nu_test_track (straight, i)->kind;

    g_string_append_printf (line, " x.%s_%u ! fakesink name=%u async=false",
        kinds[kind], counts[kind]++, i);
  }
  pipeline = gst_parse_launch (line->str, &error);
  if (error)
    ck_abort_msg ("%s", error->message);
  gst_child_proxy_set (
      GST_CHILD_PROXY (pipeline), "source::location", check->path, NULL);

  for (guint i = 0; i < nu_test_n_tracks (straight); i++) {
    g_autofree gchar *name = g_strdup_printf ("%u", i);
    g_autoptr (GstElement) sink =
        gst_bin_get_by_name (GST_BIN (pipeline), name);
    g_autoptr (GstPad) pad = gst_element_get_static_pad (sink, "sink");

    outputs[i] = (Output){ straight, i };
    gst_pad_add_probe (
        pad, GST_PAD_PROBE_TYPE_BUFFER, on_buffer, &outputs[i], NULL);
  }
  return pipeline;
}

static void
play_to_end (const NuTestCheck *check, const gchar *how, GstElement *pipeline)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (pipeline);
  g_autoptr (GstMessage) message = NULL;
  GError *error;

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  message = gst_bus_timed_pop_filtered (
      bus, PATIENCE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  if (!message)
    ck_abort_msg ("%s, %s: hangs", check->path, how);
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error (message, &error, NULL);
    ck_abort_msg ("%s, %s: %s", check->path, how, error->message);
  }
  gst_element_set_state (pipeline, GST_STATE_NULL);
}

/* Whether nothing is left out but what lies after the track's stated end. */
static gboolean
is_complete (const Output *output)
{
  GstClockTime end = nu_test_track (output->straight, output->track)->end;

  for (guint i = output->count;
       i < nu_test_n_samples (output->straight, output->track); i++)
    if (!GST_CLOCK_TIME_IS_VALID (end) ||
        nu_test_sample (output->straight, output->track, i)->pts < (gint64) end)
      return FALSE;
  return TRUE;
}

static void
check_pipeline (
    const NuTestCheck *check, const NuTestRun *straight, const gchar *middle)
{
  Output outputs[GST_NU_MAX_TRACKS] = { 0 };
  g_autoptr (GstElement) pipeline =
      make_pipeline (check, straight, middle, outputs);

  play_to_end (check, middle, pipeline);
  for (guint i = 0; i < nu_test_n_tracks (straight); i++)
    fail_if (outputs[i].fault || !is_complete (&outputs[i]),
        "%s, %s: track %u sample %u %s", check->path, middle, i,
        outputs[i].count, outputs[i].fault ? outputs[i].fault : "is missing");
}

void
nu_test_check_elements (const NuTestCheck *check, const NuTestRun *straight)
{
  /* A queue cannot be pulled from. */
  static const gchar *const middles[] = { "nuextract", "queue ! nuextract",
    "nuextract sandbox=false", "queue ! nuextract sandbox=false" };

  for (guint i = 0; i < G_N_ELEMENTS (middles); i++)
    check_pipeline (check, straight, middles[i]);
}
