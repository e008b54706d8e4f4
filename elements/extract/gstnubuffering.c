/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Buffering by time. It begins at the start, at a seek and at an underrun, and
 * ends when every selected audio and video track has got its mark's worth since
 * then. What downstream takes meanwhile still counts, so it cannot flap. */

#include "gstnuextract-private.h"

/* For the reader, once it knows that bytes come from the network. A stock bin
 * buffers for itself. */
void
gst_nu_buffering_enable (GstNuExtract *self)
{
  if (self->session.buffering.enabled || self->session.autoplugged)
    return;
  LOCK (self);
  self->session.buffering = (Buffering){ .enabled = TRUE, .posted = 100 };
  gst_nu_buffering_begin_locked (self, self->initial_mark);
  UNLOCK (self);
  gst_nu_buffering_post (self);
}

void
gst_nu_buffering_begin_locked (GstNuExtract *self, GstClockTime mark)
{
  Buffering *buffering = &self->session.buffering;

  if (!buffering->enabled)
    return;
  buffering->active = TRUE;
  buffering->mark = MAX (mark, 1);
  buffering->percent = 0;
  FOR_EACH_TRACK (track, self)
    track->run.buffering_start = track->queue.head;
  gst_nu_session_wake_locked (self);
}

/* The tracks have got more. @full says that nothing more can be read. */
void
gst_nu_buffering_update_locked (GstNuExtract *self, gboolean full)
{
  Buffering *buffering = &self->session.buffering;
  GstClockTime level = buffering->mark;
  gboolean any_selected = FALSE;

  if (!buffering->active)
    return;
  FOR_EACH_TRACK (track, self) {
    any_selected |= track->selected;
    if (!full && track_is_active (track) && track->kind != GST_NU_TRACK_TEXT &&
        !track->run.absent)
      level = MIN (level,
          (GstClockTime) MAX (
              track->queue.tail - track->run.buffering_start, 0));
  }
  if (!any_selected)
    return;

  buffering->percent = MAX (buffering->percent,
      (gint) gst_util_uint64_scale (level, 100, buffering->mark));
  buffering->active = buffering->percent < 100;
  /* From now on an empty queue is an underrun. */
  if (!buffering->active)
    FOR_EACH_TRACK (track, self)
      gst_nu_output_wake_locked (track);
}

/* Posts the level if it has changed. One thread posts at a time, and also for
 * any that comes meanwhile, so the messages are in order and nobody waits. */
void
gst_nu_buffering_post (GstNuExtract *self)
{
  Buffering *buffering = &self->session.buffering;

  LOCK (self);
  while (!buffering->posting && buffering->posted != buffering->percent) {
    GstMessage *message =
        gst_message_new_buffering (GST_OBJECT (self), buffering->percent);

    buffering->posted = buffering->percent;
    buffering->posting = TRUE;
    UNLOCK (self);
    gst_message_set_buffering_stats (message, GST_BUFFERING_STREAM, -1, -1, -1);
    gst_element_post_message (GST_ELEMENT (self), message);
    LOCK (self);
    buffering->posting = FALSE;
  }
  UNLOCK (self);
}

static gint64
to_format (GstNuExtract *self, gint64 time, GstFormat format)
{
  GstClockTime duration = self->session.duration;

  if (format == GST_FORMAT_TIME)
    return time;
  if (!GST_CLOCK_TIME_IS_VALID (duration) || duration == 0)
    return -1;
  return (gint64) gst_util_uint64_scale (
      MIN ((GstClockTime) time, duration), GST_FORMAT_PERCENT_MAX, duration);
}

/* The range is what is queued on all tracks. */
gboolean
gst_nu_buffering_query_locked (GstNuExtract *self, GstQuery *query)
{
  const Buffering *buffering = &self->session.buffering;
  gint64 start = (gint64) gst_nu_control_get_position_locked (self);
  gint64 unfinished = G_MAXINT64, furthest = start, stop;
  GstFormat format;

  if (!buffering->enabled)
    return FALSE;
  FOR_EACH_TRACK (track, self) {
    if (!track->selected || track->kind == GST_NU_TRACK_TEXT)
      continue;
    furthest = MAX (furthest, track->queue.tail);
    if (!track->run.ended)
      unfinished = MIN (unfinished, track->queue.tail);
  }
  stop = CLAMP (unfinished, start, furthest);

  gst_query_parse_buffering_range (query, &format, NULL, NULL, NULL);
  if (format != GST_FORMAT_PERCENT)
    format = GST_FORMAT_TIME;
  start = to_format (self, start, format);
  stop = to_format (self, stop, format);
  gst_query_set_buffering_percent (
      query, buffering->active, buffering->percent);
  gst_query_set_buffering_stats (query, GST_BUFFERING_STREAM, -1, -1, -1);
  gst_query_set_buffering_range (query, format, start, stop, -1);
  if (start >= 0 && stop > start)
    gst_query_add_buffering_range (query, start, stop);
  return TRUE;
}
