/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Gets the first frame out soon.
 *
 * FFmpeg's H.264 and H.265 decoders set up a copy of their state for each
 * thread, and then give no frame until the threads and the reordering queue are
 * full, five frames or more. So a new one starts with one thread, and the first
 * frame is drained out of it. Only then does it get its threads, and that frame
 * again. A paused player holds one frame and no threads. */

#include "gstnudecodeprivate.h"

/* Whether @buffer, the first, will be shown, and can be told from its repeat.
 */
static gboolean
is_worth_hurrying (GstNuDecode *self, GstBuffer *buffer)
{
  return gst_nu_decode_runs_forward (self) && gst_nu_buffer_is_key (buffer) &&
      GST_BUFFER_PTS_IS_VALID (buffer) &&
      GST_BUFFER_PTS (buffer) >= self->segment.start;
}

/* The first frame to decode must be the first to show, as @second tells. */
static gboolean
can_drain_first (GstNuDecode *self, GstBuffer *second)
{
  GstBuffer *first = g_queue_peek_head (&self->replay.buffers);

  return first && gst_nu_decode_chain_starts_slowly (self->chain, self->caps) &&
      is_worth_hurrying (self, first) && GST_BUFFER_PTS_IS_VALID (second) &&
      GST_BUFFER_PTS (first) < GST_BUFFER_PTS (second) &&
      !GST_CLOCK_TIME_IS_VALID (
          gst_nu_output_get_progress (&self->output).position);
}

static gboolean
lacks_threads (GstNuDecode *self)
{
  return self->chain && gst_nu_decode_chain_lacks_threads (self->chain);
}

/* Gives the decoder its threads, if it has yet to get them. */
GstFlowReturn
gst_nu_decode_end_start (GstNuDecode *self)
{
  if (!lacks_threads (self))
    return GST_FLOW_OK;
  while (lacks_threads (self))
    gst_nu_decode_restart (self);
  return self->fed > 0 ? gst_nu_decode_replay (self) : GST_FLOW_OK;
}

/* Makes the decoder ready for @next. It may leave none. */
GstFlowReturn
gst_nu_decode_hurry_start (GstNuDecode *self, GstBuffer *next)
{
  GstFlowReturn flow;

  if (self->fed == 0 && is_worth_hurrying (self, next))
    return GST_FLOW_OK;
  if (self->fed != 1 || !can_drain_first (self, next))
    return gst_nu_decode_end_start (self);

  flow = gst_nu_decode_drain (self, GST_EVENT_SEGMENT_DONE);
  if (flow != GST_FLOW_OK)
    return flow;
  return lacks_threads (self) ? gst_nu_decode_end_start (self)
                              : gst_nu_decode_replay (self);
}
