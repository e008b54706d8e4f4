/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The stream that comes in: where it starts anew, what changes in it, and which
 * buffers reach the decoder. */

#include "gstnudecodeprivate.h"

static const GstStructure *
input_format (GstNuDecode *self)
{
  return gst_caps_get_structure (self->caps, 0);
}

static void
forget_input (GstNuDecode *self)
{
  self->fed = 0;
  self->last_time = GST_CLOCK_TIME_NONE;
  self->needs_key = FALSE;
  gst_nu_replay_clear (&self->replay);
  gst_nu_output_restart (&self->output);
}

/* A flushed audio decoder keeps state, such as its noise generator's, and would
 * not give the same samples again; a new one does. That is ruled out where the
 * headers came only once, as packets, or where a parser keeps the time. */
static gboolean
wants_new_decoder (GstNuDecode *self)
{
  static const gchar *const with_headers[] = { "audio/x-vorbis",
    "audio/x-speex", "audio/x-flac", NULL };

  return self->chain && self->fed > 0 && self->is_audio &&
      self->segment.format == GST_FORMAT_TIME &&
      (gst_nu_decode_get_headers (self) ||
          !g_strv_contains (
              with_headers, gst_structure_get_name (input_format (self))));
}

/* Ends what was being decoded. Returns whether the decoder is to be renewed. */
static gboolean
finish_run (GstNuDecode *self)
{
  gboolean renew;

  if (self->fed > 0)
    gst_nu_decode_drain (self, GST_EVENT_SEGMENT_DONE);
  renew = wants_new_decoder (self);
  forget_input (self);
  return renew;
}

static gboolean
is_ready (GstNuDecode *self)
{
  return self->chain || self->is_raw;
}

static void
apply_segment (GstNuDecode *self, GstEvent *event, gboolean starts_anew)
{
  gboolean renew = starts_anew && finish_run (self);

  gst_event_take (&self->segment_event, event);
  gst_event_copy_segment (event, &self->segment);
  if (renew)
    gst_nu_decode_reopen (self);
  else if (is_ready (self))
    gst_nu_decode_send_segment (self);
}

static void
release_segment (GstNuDecode *self, gboolean starts_anew)
{
  if (self->held_segment)
    apply_segment (self, g_steal_pointer (&self->held_segment), starts_anew);
}

/* Each new decoder is given the headers of the caps, so their copies in the
 * stream are not needed. */
static gboolean
is_known_header (GstNuDecode *self, GstBuffer *buffer)
{
  const GValue *headers;
  gboolean known = FALSE;
  GstMapInfo map;

  if (self->fed > 0 && !GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER))
    return FALSE;
  headers = gst_nu_decode_get_headers (self);
  if (!headers || !gst_buffer_map (buffer, &map, GST_MAP_READ))
    return FALSE;
  for (guint i = 0; !known && i < gst_value_array_get_size (headers); i++) {
    const GValue *value = gst_value_array_get_value (headers, i);
    GstBuffer *header =
        GST_VALUE_HOLDS_BUFFER (value) ? gst_value_get_buffer (value) : NULL;

    known = header && gst_buffer_get_size (header) == map.size &&
        gst_buffer_memcmp (header, 0, map.data, map.size) == 0;
  }
  gst_buffer_unmap (buffer, &map);
  return known;
}

static gboolean
is_unwanted (GstNuDecode *self, GstBuffer *buffer)
{
  if (is_known_header (self, buffer) ||
      (self->needs_key && !gst_nu_buffer_is_key (buffer)))
    return TRUE;
  return !self->is_audio && gst_nu_decode_runs_forward (self) &&
      gst_nu_frame_skip_wanted (
          &self->skip, GST_ELEMENT (self), &self->segment, buffer);
}

static GstFlowReturn
decode (GstNuDecode *self, GstBuffer *taken)
{
  g_autoptr (GstBuffer) buffer = taken;
  GstFlowReturn flow;

  if (!self->chain)
    return self->caps ? GST_FLOW_ERROR : GST_FLOW_NOT_NEGOTIATED;
  if (is_unwanted (self, buffer))
    return GST_FLOW_OK;

  flow = gst_nu_decode_hurry_start (self, buffer);
  if (!self->chain)
    return GST_FLOW_ERROR;
  if (flow == GST_FLOW_FLUSHING)
    return flow;
  /* The decoder would count from the start of its widened segment. */
  if (self->fed == 0 && self->is_audio && gst_nu_decode_runs_forward (self) &&
      !GST_BUFFER_PTS_IS_VALID (buffer)) {
    buffer = gst_buffer_make_writable (buffer);
    GST_BUFFER_PTS (buffer) = self->segment.start;
  }

  buffer = gst_nu_output_announce (&self->output, buffer);
  self->needs_key = FALSE;
  self->fed++;
  flow = gst_nu_decode_feed (self, buffer);
  self->last_time = GST_BUFFER_PTS (buffer);
  return flow;
}

/* A new decoder may push its caps at once, and downstream may wait with those
 * until the flush has ended everywhere. So this is left to the streaming
 * thread, and not done by the one that flushes. */
static void
resume_after_flush (GstNuDecode *self)
{
  gboolean renew = self->renewal_due;

  if (!self->flushed)
    return;
  self->flushed = self->renewal_due = FALSE;
  /* What failed may have been the data: elsewhere in the track it may work. */
  if (self->caps_in_doubt ||
      (self->search.given_up && self->search.first_cause))
    gst_nu_decode_choose (self);
  else if (renew)
    gst_nu_decode_reopen (self);
}

GstFlowReturn
gst_nu_decode_take_buffer (GstNuDecode *self, GstBuffer *buffer)
{
  resume_after_flush (self);
  if (self->is_raw)
    return gst_nu_output_push (
        &self->output, gst_nu_output_announce (&self->output, buffer));

  release_segment (self,
      gst_nu_buffer_is_key (buffer) &&
          (GST_BUFFER_IS_DISCONT (buffer) ||
              GST_BUFFER_PTS (buffer) <= self->last_time));
  return decode (self, buffer);
}

static void
take_caps (GstNuDecode *self, GstEvent *event)
{
  g_autoptr (GstCaps) old = NULL;
  GstCaps *caps;

  gst_event_parse_caps (event, &caps);
  if (self->caps && is_ready (self) && gst_caps_is_equal (caps, self->caps))
    return;

  /* The frames in the decoder are of the old caps: they can be replayed only
   * with those, and new headers need a new decoder. */
  if (self->fed > 0)
    gst_nu_decode_end_start (self);
  old = self->caps;
  self->caps = gst_caps_ref (caps);
  if (self->chain && !gst_nu_caps_are_raw (caps) &&
      !gst_nu_decode_get_headers (self) && gst_nu_decode_adapt (self)) {
    gst_nu_replay_clear (&self->replay);
    if (self->is_audio)
      gst_nu_decode_send_segment (self);
    return;
  }
  gst_caps_replace (&self->caps, old);
  finish_run (self);

  gst_caps_replace (&self->caps, caps);
  self->is_raw = gst_nu_caps_are_raw (caps);
  self->is_audio =
      g_str_has_prefix (gst_structure_get_name (input_format (self)), "audio/");
  gst_nu_decode_choose (self);
}

static gboolean
take_flush_stop (GstNuDecode *self, GstEvent *event)
{
  self->flushed = TRUE;
  self->renewal_due |= wants_new_decoder (self);
  if (self->chain)
    gst_nu_decode_chain_send_event (
        self->chain, GST_PAD_SINK, gst_event_ref (event));
  forget_input (self);
  gst_nu_frame_skip_reset (&self->skip, GST_ELEMENT (self));
  gst_clear_event (&self->held_segment);
  gst_clear_event (&self->segment_event);
  self->search.strikes = 0;
  return gst_pad_push_event (self->output.pad, event);
}

static gboolean
take_stream_start (GstNuDecode *self, GstEvent *event)
{
  gboolean renew = finish_run (self);

  gst_event_take (&self->stream_start, event);
  if (renew)
    gst_nu_decode_reopen (self);
  else if (self->chain)
    gst_nu_decode_chain_send_event (
        self->chain, GST_PAD_SINK, gst_event_ref (event));
  return gst_nu_output_push_event (&self->output, gst_event_ref (event));
}

static gboolean
take_end (GstNuDecode *self, GstEvent *event)
{
  gst_nu_decode_drain (self, GST_EVENT_TYPE (event));
  gst_nu_replay_clear (&self->replay);
  return gst_pad_push_event (self->output.pad, event);
}

static gboolean
take_other (GstNuDecode *self, GstEvent *event)
{
  /* The sink pad keeps these, and they follow the segment when it is sent. */
  if (GST_EVENT_IS_STICKY (event) && (self->held_segment || !is_ready (self))) {
    gst_event_unref (event);
    return TRUE;
  }
  release_segment (self, TRUE);
  /* The decoder keeps it for the next frame, and would forget it on restart. */
  if (!GST_EVENT_IS_STICKY (event))
    gst_nu_decode_end_start (self);
  return self->chain
      ? gst_nu_decode_chain_send_event (self->chain, GST_PAD_SINK, event)
      : gst_nu_output_push_event (&self->output, event);
}

/* Takes a serialized event. */
gboolean
gst_nu_decode_take_event (GstNuDecode *self, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP)
    return take_flush_stop (self, event);

  resume_after_flush (self);
  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_STREAM_START:
      release_segment (self, TRUE);
      return take_stream_start (self, event);
    case GST_EVENT_CAPS:
      release_segment (self, TRUE);
      take_caps (self, event);
      gst_event_unref (event);
      return TRUE;
    case GST_EVENT_SEGMENT:
      gst_event_take (&self->held_segment, event);
      if (self->fed == 0)
        release_segment (self, TRUE);
      return TRUE;
    case GST_EVENT_EOS:
    case GST_EVENT_SEGMENT_DONE:
      release_segment (self, TRUE);
      return take_end (self, event);
    default:
      return take_other (self, event);
  }
}

/* Back to how it was before the first event. Nothing may be streaming. */
void
gst_nu_decode_reset (GstNuDecode *self)
{
  gst_clear_caps (&self->caps);
  gst_nu_decode_forget_decoders (self);
  forget_input (self);
  gst_nu_output_set_trim (&self->output, NULL, NULL);
  gst_clear_event (&self->stream_start);
  gst_clear_event (&self->segment_event);
  gst_clear_event (&self->held_segment);
  gst_segment_init (&self->segment, GST_FORMAT_UNDEFINED);
  self->is_raw = self->is_audio = self->flushed = self->renewal_due = FALSE;
  GST_OBJECT_LOCK (self);
  self->skip = (GstNuFrameSkip){ .behind_until = GST_CLOCK_TIME_NONE };
  GST_OBJECT_UNLOCK (self);
}
