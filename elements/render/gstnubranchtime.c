/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* How far a branch has played. */

#include "gstnubranch.h"

static GstBaseSink *
get_base_sink (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->base_sink ? gst_object_ref (self->base_sink) : NULL;
}

gboolean
gst_nu_branch_is_clocked (GstNuBranch *self)
{
  g_autoptr (GstBaseSink) sink = get_base_sink (self);

  return sink && gst_base_sink_get_sync (sink);
}

GstClockTime
gst_nu_branch_get_now (GstNuBranch *self)
{
  g_autoptr (GstBaseSink) sink = get_base_sink (self);
  GstClockTimeDiff now;

  if (!sink || !gst_base_sink_get_sync (sink))
    return GST_CLOCK_TIME_NONE;
  {
    GST_NU_HOLD_OBJECT (sink);

    if (GST_STATE (sink) != GST_STATE_PLAYING ||
        GST_STATE_PENDING (sink) != GST_STATE_VOID_PENDING)
      return GST_CLOCK_TIME_NONE;
  }
  now = gst_element_get_current_running_time (GST_ELEMENT (sink));
  if (!GST_CLOCK_TIME_IS_VALID (now))
    return GST_CLOCK_TIME_NONE;
  now -= (GstClockTimeDiff) gst_base_sink_get_latency (sink) +
      gst_base_sink_get_ts_offset (sink);
  return MAX (now, 0);
}

/* With the object lock. */
static gint64
to_position (GstNuBranch *self, GstClockTime running_time)
{
  if (self->segment.format != GST_FORMAT_TIME)
    return -1;
  return gst_segment_to_stream_time (&self->segment, GST_FORMAT_TIME,
      gst_segment_position_from_running_time (
          &self->segment, GST_FORMAT_TIME, running_time));
}

/* Returns -1 where the sink knows better. */
static gint64
find_own_position (GstNuBranch *self)
{
  GstClockTime now = gst_nu_branch_get_now (self), shown = now;

  if (GST_CLOCK_TIME_IS_VALID (now)) {
    GstNuPace pace =
        gst_nu_timeline_pace_at_output (self->shared->timeline, now);

    shown = gst_nu_pace_to_input (&pace, now);
  }

  GST_NU_HOLD_OBJECT (self);
  /* A sink that has had only gaps has no position. */
  if (GST_CLOCK_TIME_IS_VALID (self->gap_start))
    return to_position (self, MIN (shown, self->gap_start));
  /* An audio sink gets a change of speed while it still plays what came
   * before, and would answer with the position of that change. */
  return now < self->pace.out ? to_position (self, shown) : -1;
}

static gboolean
is_fed (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->fed;
}

gboolean
gst_nu_branch_query_position (GstNuBranch *self, gint64 *position)
{
  g_autoptr (GstElement) sink = gst_nu_branch_get_sink (self);

  /* An empty sink would ask upstream, which is far ahead. */
  if (!sink || !is_fed (self))
    return FALSE;
  *position = find_own_position (self);
  return *position >= 0 ||
      (gst_element_query_position (sink, GST_FORMAT_TIME, position) &&
          *position >= 0);
}
