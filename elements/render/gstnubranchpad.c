/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What passes a branch's pad: data, segments at the chosen speed, flushes,
 * caps queries and quality reports. */

#include "../common/gstnuevents.h"
#include "gstnubranch.h"

#define GST_CAT_DEFAULT gst_nu_render_debug

static GstFlowReturn
push_once (GstNuBranch *self, GstMiniObject *item)
{
  GstObject *parent = GST_OBJECT (self);

  if (GST_IS_BUFFER (item))
    return gst_proxy_pad_chain_default (self->pad, parent, GST_BUFFER (item));
  return gst_pad_event_default (self->pad, parent, GST_EVENT (item))
      ? GST_FLOW_OK
      : GST_FLOW_ERROR;
}

/* Takes a buffer or a serialized event. If the sink is taken away under it,
 * the next one gets it. */
static GstFlowReturn
push (GstNuBranch *self, GstMiniObject *item)
{
  GstFlowReturn flow;
  gint serial;

  g_atomic_pointer_set (&self->streaming_thread, g_thread_self ());
  do {
    serial = g_atomic_int_get (&self->chain_serial);
    flow = gst_nu_branch_prepare (self);
    if (flow != GST_FLOW_OK)
      break;
    flow = push_once (self, gst_mini_object_ref (item));
  } while (
      flow != GST_FLOW_OK && serial != g_atomic_int_get (&self->chain_serial));
  g_atomic_pointer_set (&self->streaming_thread, NULL);
  gst_mini_object_unref (item);
  return flow;
}

GstFlowReturn
gst_nu_branch_push (GstNuBranch *self, GstBuffer *buffer)
{
  return push (self, GST_MINI_OBJECT (buffer));
}

gboolean
gst_nu_branch_push_event (GstNuBranch *self, GstEvent *event)
{
  return push (self, GST_MINI_OBJECT (event)) == GST_FLOW_OK;
}

static gboolean
runs_forward (const GstSegment *segment)
{
  return segment->format == GST_FORMAT_TIME && segment->rate > 0;
}

/* Hidden video has gaps and no caps. A capsfilter inside the sink would keep
 * the segment back for those, and the gaps would be waited out at the wrong
 * times. */
static void
deliver_without_caps (GstNuBranch *self, GstEvent *segment)
{
  g_autoptr (GstElement) sink =
      gst_nu_branch_find_in_sink (self, GST_TYPE_BASE_SINK);
  g_autoptr (GstEvent) known = NULL;

  if (!sink)
    return;
  known =
      gst_pad_get_sticky_event (GST_BASE_SINK_PAD (sink), GST_EVENT_SEGMENT, 0);
  if (known != segment)
    gst_pad_send_event (GST_BASE_SINK_PAD (sink), gst_event_ref (segment));
}

/* Gives the chain the segment that shows the track at @pace from the running
 * time @from on. */
static gboolean
push_segment (GstNuBranch *self, const GstNuPace *pace, GstClockTime from)
{
  static const GstNuPace unchanged = { .speed = 1.0 };
  GstNuBranchClass *klass = GST_NU_BRANCH_GET_CLASS (self);
  const GstSegment *in = &self->segment;
  GstSegment out = *in;
  g_autoptr (GstEvent) event = NULL;

  if (runs_forward (in) && !gst_nu_pace_equal (pace, &unchanged)) {
    guint64 start;

    from = MAX (from, in->base);
    start = gst_segment_position_from_running_time (in, GST_FORMAT_TIME, from);
    if (GST_CLOCK_TIME_IS_VALID (start)) {
      out.time = gst_segment_to_stream_time (in, GST_FORMAT_TIME, start);
      out.start = out.position = start;
      out.offset = 0;
      out.base = gst_nu_pace_to_output (pace, from);
      out.rate *= pace->speed;
    }
  }
  GST_OBJECT_LOCK (self);
  self->pace = *pace;
  GST_OBJECT_UNLOCK (self);

  if (klass->adjust_segment)
    klass->adjust_segment (self, &out);
  event = gst_event_new_segment (&out);
  gst_event_set_seqnum (event, self->segment_seqnum);
  if (!gst_nu_branch_push_event (self, gst_event_ref (event)))
    return FALSE;
  if (!self->caps)
    deliver_without_caps (self, event);
  return TRUE;
}

gboolean
gst_nu_branch_get_span (GstNuBranch *self, GstClockTime timestamp,
    GstClockTime duration, GstNuSpan *span)
{
  const GstSegment *segment = &self->segment;
  guint64 start, stop = GST_CLOCK_TIME_NONE;

  if (!runs_forward (segment) || !GST_CLOCK_TIME_IS_VALID (timestamp))
    return FALSE;
  if (GST_CLOCK_TIME_IS_VALID (duration))
    stop = timestamp + duration;
  if (!gst_segment_clip (
          segment, GST_FORMAT_TIME, timestamp, stop, &start, &stop))
    return FALSE;

  span->start = gst_segment_to_running_time (segment, GST_FORMAT_TIME, start);
  span->stop = GST_CLOCK_TIME_IS_VALID (duration)
      ? gst_segment_to_running_time (segment, GST_FORMAT_TIME, stop)
      : span->start;
  return GST_CLOCK_TIME_IS_VALID (span->start) &&
      GST_CLOCK_TIME_IS_VALID (span->stop);
}

void
gst_nu_branch_follow_pace (GstNuBranch *self, const GstNuSpan *span)
{
  GstNuTrackKind kind = GST_NU_BRANCH_GET_CLASS (self)->kind;
  GstClockTime at = span->start, fixed = span->start;
  GstNuPace pace;

  /* Audio changes speed between two buffers, whose times are rounded. */
  if (kind == GST_NU_TRACK_AUDIO) {
    at += (span->stop - span->start) / 2;
    fixed = span->stop - MIN (self->lag, span->stop);
  }
  pace = gst_nu_timeline_advance (self->shared->timeline, kind, at, fixed);
  if (!gst_nu_pace_equal (&pace, &self->pace))
    push_segment (self, &pace, MIN (pace.in, span->start));
}

static void
set_gap_start (GstNuBranch *self, GstClockTime start)
{
  GST_NU_HOLD_OBJECT (self);

  self->gap_start = start;
}

static GstFlowReturn
on_buffer (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstNuBranch *self = GST_NU_BRANCH (parent);
  GstNuSpan span;
  gboolean timed = gst_nu_branch_get_span (
      self, GST_BUFFER_PTS (buffer), GST_BUFFER_DURATION (buffer), &span);
  GstFlowReturn flow;

  if (self->first)
    set_gap_start (self, GST_CLOCK_TIME_NONE);
  flow = GST_NU_BRANCH_GET_CLASS (self)->render (
      self, buffer, timed ? &span : NULL);
  self->first = FALSE;
  if (flow >= GST_FLOW_OK || flow == GST_FLOW_FLUSHING || flow == GST_FLOW_EOS)
    return flow;

  /* An error of this track, and not one of the demuxer and all its tracks. */
  GST_ELEMENT_ERROR (self, STREAM, FAILED,
      ("The %s sink does not take the track (%s).", GST_OBJECT_NAME (self),
          gst_flow_get_name (flow)),
      (NULL));
  return GST_FLOW_ERROR;
}

static gboolean
on_segment (GstNuBranch *self, GstEvent *event)
{
  GstNuPace pace;

  GST_OBJECT_LOCK (self);
  gst_event_copy_segment (event, &self->segment);
  GST_OBJECT_UNLOCK (self);
  self->segment_seqnum = gst_event_get_seqnum (event);
  gst_event_unref (event);

  pace = gst_nu_timeline_advance (self->shared->timeline,
      GST_NU_BRANCH_GET_CLASS (self)->kind, self->segment.base,
      GST_CLOCK_TIME_NONE);
  return push_segment (self, &pace, self->segment.base);
}

static void
on_caps (GstNuBranch *self, GstEvent *event)
{
  GstCaps *caps;

  gst_event_parse_caps (event, &caps);
  GST_OBJECT_LOCK (self);
  gst_caps_replace (&self->caps, caps);
  GST_OBJECT_UNLOCK (self);
  gst_nu_branch_invalidate (self);
}

static void
on_gap (GstNuBranch *self, GstEvent *event)
{
  GstClockTime timestamp, duration;
  GstNuSpan span;

  gst_event_parse_gap (event, &timestamp, &duration);
  if (gst_nu_branch_get_span (self, timestamp, duration, &span)) {
    /* Gaps that stand for frames come in decoding order. */
    if (self->first &&
        (!GST_CLOCK_TIME_IS_VALID (self->gap_start) ||
            span.start > self->gap_start))
      set_gap_start (self, span.start);
    gst_nu_branch_follow_pace (self, &span);
    gst_nu_cues_advance (self->shared->cues, span.start, span.start, FALSE);
  }
}

static void
set_unfed (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  self->fed = self->got_eos = self->ended = FALSE;
}

static gboolean
on_flush_start (GstNuBranch *self, GstEvent *event)
{
  gboolean seek = !gst_nu_event_is_track_flush_start (event);

  set_unfed (self);
  gst_nu_branch_post_changed (self, seek);

  /* The sink must not be told to play while it loses its state. */
  GST_NU_HOLD_RECURSIVE (&self->chain_lock);
  gst_pad_event_default (self->pad, GST_OBJECT (self), event);
  return TRUE;
}

static gboolean
on_flush_stop (GstNuBranch *self, GstEvent *event)
{
  gboolean reset_time;

  gst_event_parse_flush_stop (event, &reset_time);
  if (reset_time) {
    gst_nu_timeline_reset (self->shared->timeline);
    if (GST_NU_BRANCH_GET_CLASS (self)->kind != GST_NU_TRACK_TEXT)
      gst_nu_cues_rewind (self->shared->cues);
  }
  /* A buffer may have slipped past the flush-start. */
  set_unfed (self);
  set_gap_start (self, GST_CLOCK_TIME_NONE);
  self->first = TRUE;
  gst_pad_event_default (self->pad, GST_OBJECT (self), event);
  return TRUE;
}

static gboolean
on_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstNuBranch *self = GST_NU_BRANCH (parent);
  GstNuBranchClass *klass = GST_NU_BRANCH_GET_CLASS (self);

  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS)
    on_caps (self, event);
  event = klass->event (self, event);
  if (!event)
    return TRUE;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_FLUSH_START:
      return on_flush_start (self, event);
    case GST_EVENT_FLUSH_STOP:
      return on_flush_stop (self, event);
    case GST_EVENT_SEGMENT:
      return on_segment (self, event);
    case GST_EVENT_GAP:
      if (klass->kind != GST_NU_TRACK_TEXT)
        on_gap (self, event);
      break;
    case GST_EVENT_STREAM_START:
    case GST_EVENT_EOS:
      GST_OBJECT_LOCK (self);
      self->got_eos = GST_EVENT_TYPE (event) == GST_EVENT_EOS;
      self->ended = FALSE;
      GST_OBJECT_UNLOCK (self);
      break;
    default:
      break;
  }
  return GST_EVENT_IS_SERIALIZED (event)
      ? gst_nu_branch_push_event (self, event)
      : gst_pad_event_default (pad, parent, event);
}

/* What the sink takes as it is comes first, then what can be converted. */
static GstCaps *
get_caps (GstNuBranch *self, GstCaps *filter)
{
  GstNuBranchClass *klass = GST_NU_BRANCH_GET_CLASS (self);
  g_autoptr (GstCaps) convertible = gst_static_caps_get (&klass->convertible);
  g_autoptr (GstCaps) direct = gst_nu_branch_get_sink_caps (self, filter);
  g_autoptr (GstCaps) all = NULL;

  if (gst_caps_is_any (direct))
    all = gst_caps_new_empty ();
  else if (klass->takes_any_memory && klass->takes_any_memory (self))
    all = gst_caps_ref (direct);
  else
    all =
        gst_caps_intersect_full (direct, convertible, GST_CAPS_INTERSECT_FIRST);
  return gst_caps_merge (g_steal_pointer (&all),
      filter ? gst_caps_intersect_full (
                   filter, convertible, GST_CAPS_INTERSECT_FIRST)
             : gst_caps_ref (convertible));
}

static gboolean
accepts (GstNuBranch *self, GstCaps *caps)
{
  g_autoptr (GstCaps) convertible =
      gst_static_caps_get (&GST_NU_BRANCH_GET_CLASS (self)->convertible);

  return gst_caps_can_intersect (caps, convertible) ||
      gst_nu_branch_sink_accepts (self, caps);
}

static gboolean
on_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstNuBranch *self = GST_NU_BRANCH (parent);
  g_autoptr (GstCaps) result = NULL;
  GstCaps *caps;

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_CAPS:
      gst_query_parse_caps (query, &caps);
      result = get_caps (self, caps);
      gst_query_set_caps_result (query, result);
      return TRUE;
    case GST_QUERY_ACCEPT_CAPS:
      gst_query_parse_accept_caps (query, &caps);
      gst_query_set_accept_caps_result (query, accepts (self, caps));
      return TRUE;
    default:
      if (GST_QUERY_IS_SERIALIZED (query) &&
          gst_nu_branch_prepare (self) != GST_FLOW_OK)
        return FALSE;
      return gst_pad_query_default (pad, parent, query);
  }
}

/* A sink reports in its own running time, which upstream does not know. */
static GstEvent *
translate_qos (GstNuBranch *self, GstEvent *event)
{
  GstQOSType type;
  gdouble proportion;
  GstClockTimeDiff lateness;
  GstClockTime time;
  GstNuPace pace;

  gst_event_parse_qos (event, &type, &proportion, &lateness, &time);
  if (!GST_CLOCK_TIME_IS_VALID (time))
    return event;
  gst_event_unref (event);
  pace = gst_nu_timeline_pace_at_output (self->shared->timeline, time);
  time = gst_nu_pace_to_input (&pace, time);
  lateness = (GstClockTimeDiff) (lateness * pace.speed);
  return gst_event_new_qos (
      type, proportion, MAX (lateness, -(GstClockTimeDiff) time), time);
}

static gboolean
on_upstream_event (GstPad *internal, GstObject *ghost, GstEvent *event)
{
  g_autoptr (GstObject) parent = gst_object_get_parent (ghost);

  if (parent && GST_EVENT_TYPE (event) == GST_EVENT_QOS)
    event = translate_qos (GST_NU_BRANCH (parent), event);
  return gst_pad_event_default (internal, ghost, event);
}

GstPad *
gst_nu_branch_pad_new (void)
{
  GstPad *pad = gst_ghost_pad_new_no_target ("sink", GST_PAD_SINK);
  g_autoptr (GstPad) internal =
      GST_PAD (gst_proxy_pad_get_internal (GST_PROXY_PAD (pad)));

  gst_pad_set_chain_function (pad, on_buffer);
  gst_pad_set_chain_list_function (pad, NULL);
  gst_pad_set_event_function (pad, on_event);
  gst_pad_set_query_function (pad, on_query);
  gst_pad_set_event_function (internal, on_upstream_event);
  return pad;
}
