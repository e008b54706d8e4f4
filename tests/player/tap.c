/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "tap.h"

#include "../../elements/common/gstnulock.h"

#include <gst/check/gstcheck.h>

static void
take_buffer (Tap *tap, GstBuffer *buffer)
{
  const GstStructure *format = gst_caps_get_structure (tap->caps, 0);
  const GstSegment *segment = &tap->segment;
  GstClockTime time = MAX (GST_BUFFER_PTS (buffer), segment->start);
  TapBuffer seen = {
    .position = gst_segment_to_stream_time (segment, GST_FORMAT_TIME, time),
    .running_time =
        gst_segment_to_running_time (segment, GST_FORMAT_TIME, time),
    .duration = GST_BUFFER_DURATION (buffer),
    .rate = segment->rate * segment->applied_rate,
  };
  gboolean is_video = gst_structure_get_int (format, "width", &seen.width) &&
      gst_structure_get_int (format, "height", &seen.height);
  GstMapInfo map;

  gst_buffer_map (buffer, &map, GST_MAP_READ);
  if (is_video || tap->counts_only)
    g_byte_array_set_size (tap->bytes, 0);
  if (tap->counts_only)
    g_array_set_size (tap->buffers, 0);
  else
    g_byte_array_append (tap->bytes, map.data, map.size);
  if (is_video && !tap->counts_only) {
    g_autoptr (GBytes) frame = g_bytes_new_static (map.data, map.size);

    seen.hash = g_bytes_hash (frame);
  }
  tap->n_bytes += map.size;
  gst_buffer_unmap (buffer, &map);
  g_array_append_val (tap->buffers, seen);
}

static GstPadProbeReturn
on_data (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Tap *tap = user_data;
  GST_NU_HOLD (&tap->lock);
  GstCaps *caps;

  if (GST_IS_BUFFER (info->data)) {
    take_buffer (tap, info->data);
  } else if (GST_EVENT_TYPE (info->data) == GST_EVENT_SEGMENT) {
    gst_event_copy_segment (info->data, &tap->segment);
  } else if (GST_EVENT_TYPE (info->data) == GST_EVENT_CAPS) {
    gst_event_parse_caps (info->data, &caps);
    gst_caps_replace (&tap->caps, caps);
  } else if (GST_EVENT_TYPE (info->data) == GST_EVENT_FLUSH_STOP) {
    tap->n_flushes++;
  }
  return GST_PAD_PROBE_OK;
}

Tap *
tap_new (const gchar *caps)
{
  Tap *tap = g_new0 (Tap, 1);
  g_autofree gchar *line =
      g_strdup_printf ("capsfilter caps=\"%s\" ! fakesink name=sink", caps);
  g_autoptr (GstPad) pad = NULL;

  g_mutex_init (&tap->lock);
  tap->buffers = g_array_new (FALSE, FALSE, sizeof (TapBuffer));
  tap->bytes = g_byte_array_new ();
  tap->element =
      gst_object_ref_sink (gst_parse_bin_from_description (line, TRUE, NULL));
  tap->sink = gst_bin_get_by_name (GST_BIN (tap->element), "sink");
  pad = gst_element_get_static_pad (tap->sink, "sink");
  gst_pad_add_probe (pad,
      GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
      on_data, tap, NULL);
  return tap;
}

void
tap_free (Tap *tap)
{
  gst_object_unref (tap->sink);
  gst_object_unref (tap->element);
  gst_clear_caps (&tap->caps);
  g_array_unref (tap->buffers);
  g_byte_array_unref (tap->bytes);
  g_mutex_clear (&tap->lock);
  g_free (tap);
}

void
tap_clear (Tap *tap)
{
  GST_NU_HOLD (&tap->lock);

  g_array_set_size (tap->buffers, 0);
  g_byte_array_set_size (tap->bytes, 0);
  tap->n_flushes = 0;
  tap->n_bytes = 0;
}

guint
tap_count (Tap *tap)
{
  GST_NU_HOLD (&tap->lock);

  return tap->buffers->len;
}

TapBuffer
tap_get (Tap *tap, gint index)
{
  GST_NU_HOLD (&tap->lock);
  guint place = index < 0 ? tap->buffers->len + index : (guint) index;

  if (place >= tap->buffers->len)
    ck_abort_msg ("no buffer %d of %u", index, tap->buffers->len);
  return g_array_index (tap->buffers, TapBuffer, place);
}

gdouble
tap_frequency (Tap *tap, guint n_samples)
{
  GST_NU_HOLD (&tap->lock);
  const gint16 *end = (const gint16 *) (tap->bytes->data + tap->bytes->len);
  guint rises = 0;
  gint rate = 0;

  fail_unless (tap->bytes->len / sizeof *end > n_samples);
  for (const gint16 *sample = end - n_samples; sample < end; sample++)
    rises += sample[-1] < 0 && sample[0] >= 0;
  gst_structure_get_int (gst_caps_get_structure (tap->caps, 0), "rate", &rate);
  return (gdouble) rises * rate / n_samples;
}
