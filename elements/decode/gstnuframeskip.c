/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuframeskip.h"

/* Skipping starts at twice the lateness at which the renderer drops a frame,
 * and goes on until frames are well inside it again. */
#define FAR_BEHIND (80 * GST_MSECOND)
#define CAUGHT_UP (20 * GST_MSECOND)
/* How far the decoder's input may be ahead of the frame that a report is on. */
#define PIPELINE_DEPTH (500 * GST_MSECOND)

void
gst_nu_frame_skip_reset (GstNuFrameSkip *skip, GstElement *element)
{
  GST_OBJECT_LOCK (element);
  skip->behind_until = GST_CLOCK_TIME_NONE;
  GST_OBJECT_UNLOCK (element);
}

void
gst_nu_frame_skip_take_qos (
    GstNuFrameSkip *skip, GstElement *element, GstEvent *event)
{
  GstClockTimeDiff lateness, limit;
  GstClockTime time;
  gdouble proportion;
  GstQOSType type;

  gst_event_parse_qos (event, &type, &proportion, &lateness, &time);
  if (type == GST_QOS_TYPE_THROTTLE || !GST_CLOCK_TIME_IS_VALID (time))
    return;

  GST_OBJECT_LOCK (element);
  limit = GST_CLOCK_TIME_IS_VALID (skip->behind_until) ? CAUGHT_UP : FAR_BEHIND;
  skip->behind_until =
      lateness > limit ? time + lateness + PIPELINE_DEPTH : GST_CLOCK_TIME_NONE;
  skip->lateness = lateness;
  skip->proportion = proportion;
  GST_OBJECT_UNLOCK (element);
}

static void
post_qos (const GstNuFrameSkip *skip, GstElement *element,
    const GstSegment *segment, GstBuffer *buffer)
{
  GstClockTime time = GST_BUFFER_PTS (buffer);
  GstMessage *message = gst_message_new_qos (GST_OBJECT (element), FALSE,
      gst_segment_to_running_time (segment, GST_FORMAT_TIME, time),
      gst_segment_to_stream_time (segment, GST_FORMAT_TIME, time), time,
      GST_BUFFER_DURATION (buffer));

  gst_message_set_qos_values (
      message, skip->lateness, skip->proportion, 1000000);
  gst_message_set_qos_stats (
      message, GST_FORMAT_BUFFERS, skip->processed, skip->dropped);
  gst_element_post_message (element, message);
}

gboolean
gst_nu_frame_skip_wanted (GstNuFrameSkip *skip, GstElement *element,
    const GstSegment *segment, GstBuffer *buffer)
{
  GstClockTime time = GST_BUFFER_PTS (buffer), running = GST_CLOCK_TIME_NONE;
  GstNuFrameSkip report;
  gboolean late;

  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DROPPABLE) &&
      GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT) &&
      GST_CLOCK_TIME_IS_VALID (time)) {
    if (GST_BUFFER_DURATION_IS_VALID (buffer) && time < segment->start &&
        time + GST_BUFFER_DURATION (buffer) <= segment->start)
      return TRUE;
    running = gst_segment_to_running_time (segment, GST_FORMAT_TIME, time);
  }

  GST_OBJECT_LOCK (element);
  late = GST_CLOCK_TIME_IS_VALID (skip->behind_until) &&
      running <= skip->behind_until;
  skip->dropped += late;
  skip->processed += !late;
  report = *skip;
  GST_OBJECT_UNLOCK (element);

  if (late)
    post_qos (&report, element, segment, buffer);
  return late;
}
