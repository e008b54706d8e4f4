/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The splicer's streaming side. The static functions that take an Input are
 * called with the lock, and drop it to push. */

#include "../common/gstnuevents.h"
#include "gstnusplicerprivate.h"

#define INPUT(pad) ((Input *) gst_pad_get_element_private (pad))
#define OUTPUT(self, input) (&(self)->outputs[(input)->kind])

static gboolean
is_interrupted (GstNuSplicer *self, const Input *input)
{
  return !self->running || input->flushing || input->removed ||
      input->awaited_flush != GST_SEQNUM_INVALID;
}

/* Decoders also send events and queries from the thread that seeks, and ahead
 * of their item's turn. Those cannot wait. */
static gboolean
can_wait (GstNuSplicer *self, const Input *input)
{
  return gst_nu_splicer_is_current (self, input) &&
      self->flushing_thread != g_thread_self ();
}

static gboolean
wait_for_turn (GstNuSplicer *self, const Input *input)
{
  while (!is_interrupted (self, input) &&
      (!gst_nu_splicer_is_current (self, input) ||
          OUTPUT (self, input)->flushing))
    g_cond_wait (&self->changed, &self->lock);
  return !is_interrupted (self, input);
}

static void
leave_for (GstNuSplicer *self, Output *output)
{
  output->pushing++;
  g_mutex_unlock (&self->lock);
}

static void
come_back_from (GstNuSplicer *self, Output *output)
{
  g_mutex_lock (&self->lock);
  if (--output->pushing == 0 && output->draining)
    g_cond_broadcast (&self->changed);
}

static GstEvent *
shift_segment (GstEvent *event, GstClockTime offset)
{
  GstSegment segment;
  GstEvent *shifted;

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEGMENT || offset == 0)
    return event;
  gst_event_copy_segment (event, &segment);
  segment.base += offset;
  shifted = gst_event_new_segment (&segment);
  gst_event_set_seqnum (shifted, gst_event_get_seqnum (event));
  gst_event_unref (event);
  return shifted;
}

/* Hidden video has a segment and no caps. First caps may not follow a segment,
 * and only a flush takes that back; the sink has had no buffer to lose. */
static gboolean
push_in_order (GstPad *pad, GstEvent *event)
{
  g_autoptr (GstEvent) segment = NULL;

  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS &&
      !gst_pad_has_current_caps (pad))
    segment = gst_pad_get_sticky_event (pad, GST_EVENT_SEGMENT, 0);
  if (!segment)
    return gst_pad_push_event (pad, event);

  gst_pad_push_event (pad, gst_nu_event_new_track_flush_start ());
  gst_pad_push_event (pad, gst_event_new_flush_stop (FALSE));
  return gst_pad_push_event (pad, event) &&
      gst_pad_push_event (pad, g_steal_pointer (&segment));
}

static gboolean
push_event (GstNuSplicer *self, const Input *input, GstEvent *event)
{
  Output *output = OUTPUT (self, input);
  gboolean pushed;

  event = shift_segment (event, gst_nu_splicer_get_offset (self, output));
  leave_for (self, output);
  pushed = push_in_order (output->pad, event);
  come_back_from (self, output);
  return pushed;
}

static gboolean
collect_event (GstPad *pad, GstEvent **event, gpointer events)
{
  g_queue_push_tail (events, gst_event_ref (*event));
  return TRUE;
}

/* Waits until the output is this input's, and gives it the events that came
 * before that. */
static gboolean
take_turn (GstNuSplicer *self, Input *input)
{
  GQueue events = G_QUEUE_INIT;

  if (!wait_for_turn (self, input))
    return FALSE;
  if (!input->behind)
    return TRUE;

  gst_pad_sticky_events_foreach (input->pad, collect_event, &events);
  while (events.length && wait_for_turn (self, input)) {
    g_autoptr (GstEvent) event = g_queue_pop_head (&events);
    g_autoptr (GstEvent) known = gst_pad_get_sticky_event (
        OUTPUT (self, input)->pad, GST_EVENT_TYPE (event), 0);

    if (event != known)
      push_event (self, input, g_steal_pointer (&event));
  }
  g_queue_clear_full (&events, (GDestroyNotify) gst_event_unref);

  /* The decoder has yet to learn of the sink's buffer pool. */
  g_mutex_unlock (&self->lock);
  gst_pad_push_event (input->pad, gst_event_new_reconfigure ());
  g_mutex_lock (&self->lock);
  input->behind = !wait_for_turn (self, input);
  return !input->behind;
}

static void
note_arrival (GstNuSplicer *self, Input *input)
{
  if (!input->arrived) {
    input->arrived = TRUE;
    gst_nu_splicer_decide (self);
  }
}

static void
note_end (GstNuSplicer *self, Input *input, GstClockTime timestamp,
    GstClockTime duration)
{
  Output *output = OUTPUT (self, input);
  GstClockTime end;

  if (input->segment.format != GST_FORMAT_TIME ||
      !GST_CLOCK_TIME_IS_VALID (timestamp))
    return;
  /* A frame with no duration is taken to last as long as the one before. */
  if (!GST_CLOCK_TIME_IS_VALID (duration))
    duration = timestamp > input->last_timestamp
        ? timestamp - input->last_timestamp
        : 0;
  input->last_timestamp = timestamp;

  end = gst_segment_to_running_time (&input->segment, GST_FORMAT_TIME,
      MIN (timestamp + duration, input->segment.stop));
  if (GST_CLOCK_TIME_IS_VALID (end))
    output->end = MAX (output->end, end);
}

static GstFlowReturn
on_buffer (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstNuSplicer *self = GST_NU_SPLICER (parent);
  Input *input = INPUT (pad);
  Output *output = OUTPUT (self, input);
  GST_NU_HOLD (&self->lock);
  GstFlowReturn flow;

  note_arrival (self, input);
  if (!take_turn (self, input)) {
    gst_buffer_unref (buffer);
    return GST_FLOW_FLUSHING;
  }
  note_end (self, input, GST_BUFFER_PTS (buffer), GST_BUFFER_DURATION (buffer));

  leave_for (self, output);
  flow = gst_pad_push (output->pad, buffer);
  come_back_from (self, output);
  if (self->playing)
    output->needs_gap = FALSE;
  return flow;
}

/* Gives a sink whose track has ended something to preroll on. */
static void
push_gap (GstNuSplicer *self, Input *input)
{
  Output *output = OUTPUT (self, input);
  const GstSegment *segment = &input->segment;
  GstClockTime time;

  output->needs_gap = FALSE;
  if (segment->format != GST_FORMAT_TIME) {
    gst_segment_init (&input->segment, GST_FORMAT_TIME);
    push_event (self, input, gst_event_new_segment (segment));
  }
  time = gst_segment_position_from_running_time (
      segment, GST_FORMAT_TIME, MAX (output->end, segment->base));
  /* A sink ignores a gap at the very stop of its segment. */
  if (time >= segment->stop)
    time = segment->stop > segment->start ? segment->stop - 1 : segment->start;
  if (!is_interrupted (self, input))
    push_event (self, input, gst_event_new_gap (time, GST_CLOCK_TIME_NONE));
}

static gboolean
reaches_duration (GstNuSplicer *self, Input *input)
{
  const GstSegment *segment = &input->segment;
  GstClockTime end;
  gint64 duration;
  gboolean known;

  g_mutex_unlock (&self->lock);
  known = gst_pad_peer_query_duration (input->pad, GST_FORMAT_TIME, &duration);
  g_mutex_lock (&self->lock);
  if (!known || duration <= 0 || segment->format != GST_FORMAT_TIME ||
      OUTPUT (self, input)->end <= segment->base)
    return FALSE;

  end = gst_segment_position_from_running_time (
      segment, GST_FORMAT_TIME, OUTPUT (self, input)->end);
  if (!GST_CLOCK_TIME_IS_VALID (end) || end + END_TOLERANCE >= segment->stop)
    return TRUE;
  end = gst_segment_to_stream_time (segment, GST_FORMAT_TIME, end);
  return end + END_TOLERANCE >= (GstClockTime) duration;
}

static void
hand_over (GstNuSplicer *self, Input *input, GstEvent *eos)
{
  Output *output = OUTPUT (self, input);
  gconstpointer successor = self->status.successor;

  /* No track of this kind follows, so the sink plays out what it has. */
  if (!gst_nu_splicer_find_input (self, successor, input->kind)) {
    push_event (self, input, gst_event_ref (eos));
    if (is_interrupted (self, input))
      return;
  }
  output->ahead = TRUE;
  output->ended = output->reached_duration = FALSE;
  output->end = 0;
  g_cond_broadcast (&self->changed);

  if (successor == input->item)
    gst_nu_splicer_restart_input (self, input, 0, 0);
  gst_nu_splicer_complete_hand_over (self);
}

/* Keeps the track's thread until it is known what follows the pass. */
static void
hold_end (GstNuSplicer *self, Input *input, GstEvent *eos)
{
  Output *output = OUTPUT (self, input);
  gboolean reached =
      input->kind == GST_NU_TRACK_AUDIO && reaches_duration (self, input);

  if (is_interrupted (self, input))
    return;
  output->ended = TRUE;
  output->reached_duration = reached;
  gst_nu_splicer_decide (self);

  while (!is_interrupted (self, input)) {
    if (self->finished) {
      push_event (self, input, gst_event_ref (eos));
      return;
    }
    if (self->status.successor && !output->ahead) {
      hand_over (self, input, eos);
      return;
    }
    if (output->needs_gap)
      push_gap (self, input);
    else
      g_cond_wait (&self->changed, &self->lock);
  }
}

static void
on_flush_start (GstNuSplicer *self, Input *input, GstEvent *event)
{
  input->passes_flush = !is_interrupted (self, input) &&
      gst_nu_splicer_is_current (self, input) &&
      !OUTPUT (self, input)->flushing;
  input->flushing = TRUE;
  g_cond_broadcast (&self->changed);
  if (input->passes_flush)
    push_event (self, input, gst_event_ref (event));
}

static void
on_flush_stop (GstNuSplicer *self, Input *input, GstEvent *event)
{
  input->flushing = FALSE;
  gst_segment_init (&input->segment, GST_FORMAT_UNDEFINED);
  if (input->awaited_flush == gst_event_get_seqnum (event))
    input->awaited_flush = GST_SEQNUM_INVALID;
  if (input->passes_flush && !OUTPUT (self, input)->flushing) {
    OUTPUT (self, input)->ended = self->finished = FALSE;
    push_event (self, input, gst_event_ref (event));
  }
  input->passes_flush = FALSE;
}

static void
on_sticky_event (GstNuSplicer *self, Input *input, GstEvent *event)
{
  gboolean is_segment = GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT;

  if (is_segment && is_interrupted (self, input))
    return;
  if (is_segment) {
    gst_event_copy_segment (event, &input->segment);
    input->last_timestamp = GST_CLOCK_TIME_NONE;
  }

  if (can_wait (self, input) && take_turn (self, input))
    push_event (self, input, gst_event_ref (event));
  else
    input->behind = TRUE;

  if (is_segment && input->kind != GST_NU_TRACK_TEXT)
    gst_nu_splicer_post_changed (self);
}

static void
on_timed_event (GstNuSplicer *self, Input *input, GstEvent *event)
{
  gboolean is_text = input->kind == GST_NU_TRACK_TEXT;
  GstClockTime timestamp, duration;

  note_arrival (self, input);
  if (!take_turn (self, input))
    return;

  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS && !is_text) {
    hold_end (self, input, event);
    return;
  }
  if (GST_EVENT_TYPE (event) == GST_EVENT_GAP) {
    gst_event_parse_gap (event, &timestamp, &duration);
    note_end (self, input, timestamp, duration);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT_DONE && !is_text &&
      OUTPUT (self, input)->needs_gap) {
    push_gap (self, input);
  }
  if (!is_interrupted (self, input))
    push_event (self, input, gst_event_ref (event));
}

static gboolean
on_event (GstPad *pad, GstObject *parent, GstEvent *taken)
{
  GstNuSplicer *self = GST_NU_SPLICER (parent);
  g_autoptr (GstEvent) event = taken;
  Input *input = INPUT (pad);
  GST_NU_HOLD (&self->lock);

  if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_START)
    on_flush_start (self, input, event);
  else if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP)
    on_flush_stop (self, input, event);
  else if (GST_EVENT_IS_STICKY (event) &&
      GST_EVENT_TYPE (event) != GST_EVENT_EOS)
    on_sticky_event (self, input, event);
  else if (GST_EVENT_IS_SERIALIZED (event))
    on_timed_event (self, input, event);
  else if (gst_nu_splicer_is_current (self, input))
    push_event (self, input, gst_event_ref (event));
  return TRUE;
}

static gboolean
on_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstNuSplicer *self = GST_NU_SPLICER (parent);
  Input *input = INPUT (pad);
  Output *output = OUTPUT (self, input);
  gboolean answered;

  if (!GST_QUERY_IS_SERIALIZED (query))
    return gst_pad_peer_query (output->pad, query) ||
        gst_pad_query_default (pad, parent, query);

  GST_NU_HOLD (&self->lock);
  if (!can_wait (self, input) || !take_turn (self, input)) {
    input->behind = TRUE;
    return FALSE;
  }
  leave_for (self, output);
  answered = gst_pad_peer_query (output->pad, query);
  come_back_from (self, output);
  return answered;
}

static GstPad *
get_current_input (GstNuSplicer *self, GstPad *pad, GstClockTime *offset)
{
  Output *output = gst_pad_get_element_private (pad);
  GST_NU_HOLD (&self->lock);

  *offset = gst_nu_splicer_get_offset (self, output);
  for (GList *link = self->inputs; link; link = link->next) {
    Input *input = link->data;

    if (OUTPUT (self, input) == output &&
        gst_nu_splicer_is_current (self, input))
      return gst_object_ref (input->pad);
  }
  return NULL;
}

static gboolean
on_upstream_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstClockTime offset;
  g_autoptr (GstPad) input =
      get_current_input (GST_NU_SPLICER (parent), pad, &offset);
  g_autoptr (GstObject) player = NULL;

  /* These are the player's to carry out, also when a sink sends them. */
  if (GST_EVENT_TYPE (event) == GST_EVENT_SEEK ||
      GST_EVENT_TYPE (event) == GST_EVENT_SELECT_STREAMS)
    player = gst_object_get_parent (parent);
  if (player)
    return gst_element_send_event (GST_ELEMENT (player), event);

  if (!input) {
    gst_event_unref (event);
    return FALSE;
  }
  if (GST_EVENT_TYPE (event) == GST_EVENT_QOS && offset) {
    event = gst_event_make_writable (event);
    gst_event_set_running_time_offset (
        event, gst_event_get_running_time_offset (event) - (gint64) offset);
  }
  return gst_pad_push_event (input, event);
}

static gboolean
on_upstream_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstClockTime offset;
  g_autoptr (GstPad) input =
      get_current_input (GST_NU_SPLICER (parent), pad, &offset);

  /* A live source runs on its own time, and the sinks preroll as for a file. */
  if (GST_QUERY_TYPE (query) == GST_QUERY_LATENCY) {
    gst_query_set_latency (query, FALSE, 0, GST_CLOCK_TIME_NONE);
    return TRUE;
  }
  return input ? gst_pad_peer_query (input, query)
               : gst_pad_query_default (pad, parent, query);
}

static GstIterator *
no_internal_links (GstPad *pad, GstObject *parent)
{
  return gst_iterator_new_single (GST_TYPE_PAD, NULL);
}

void
gst_nu_splicer_set_up_input (GstPad *pad)
{
  gst_pad_set_chain_function (pad, on_buffer);
  gst_pad_set_event_function (pad, on_event);
  gst_pad_set_query_function (pad, on_query);
  gst_pad_set_iterate_internal_links_function (pad, no_internal_links);
}

void
gst_nu_splicer_set_up_output (GstPad *pad)
{
  gst_pad_set_event_function (pad, on_upstream_event);
  gst_pad_set_query_function (pad, on_upstream_query);
  gst_pad_set_iterate_internal_links_function (pad, no_internal_links);
}
