/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeks, the selection of tracks, and the restart of one. Each gives tracks a
 * new run, and leaves the reading to the reader. */

#include "gstnuextract-private.h"

#include <elements/common/gstnuevents.h>
#include <gst/wire/nu-wire-media.h>

static Run
new_run (GstNuExtract *self, const GstSegment *segment, guint32 seqnum)
{
  return (Run){ .segment = *segment,
    .seqnum = seqnum,
    .origin = segment->start,
    .group = ++self->session.n_groups };
}

void
gst_nu_control_init_locked (GstNuExtract *self)
{
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  self->session.next_run = new_run (self, &segment, gst_util_seqnum_next ());
}

/* The selected audio or video track that has played least, if there is one. */
static Track *
find_slowest (GstNuExtract *self)
{
  Track *slowest = NULL;

  FOR_EACH_TRACK (track, self)
    if (track->selected && track->kind != GST_NU_TRACK_TEXT &&
        !track->run.finished &&
        (!slowest || track->queue.head < slowest->queue.head))
      slowest = track;
  return slowest;
}

/* The stream time up to which the selected tracks have been pushed. */
GstClockTime
gst_nu_control_get_position_locked (GstNuExtract *self)
{
  const Track *slowest = find_slowest (self);
  gint64 position = -1;

  if (!self->session.has_played)
    return self->session.next_run.segment.start;
  if (slowest)
    return slowest->queue.head;
  FOR_EACH_TRACK (track, self)
    if (track->selected)
      position = MAX (position, track->queue.head);
  return position >= 0 ? (GstClockTime) position : self->session.position;
}

void
gst_nu_control_deselect_locked (Track *track)
{
  GstNuExtract *self = track->extract;

  if (!track->selected)
    return;
  self->session.position = gst_nu_control_get_position_locked (self);
  track->selected = FALSE;
  gst_nu_track_begin_locked (track, &track->run);
  gst_nu_session_wake_locked (self);
}

/* The run on which a track joins the others, in their timeline. */
static Run
make_joining_run (GstNuExtract *self)
{
  const Track *slowest = find_slowest (self);
  const Run *model = slowest ? &slowest->run : &self->session.next_run;
  Run run;

  if (!self->session.has_played)
    return self->session.next_run;
  run = new_run (self, &model->segment, model->seqnum);
  run.origin = gst_nu_control_get_position_locked (self);
  return run;
}

/* Whatever decodes the track from now on has not seen its headers. */
static void
select_locked (Track *track, const Run *run)
{
  if (!track->selected)
    g_atomic_int_set (&track->headers_due, TRUE);
  track->selected = TRUE;
  gst_nu_track_begin_locked (track, run);
  gst_nu_session_wake_locked (track->extract);
}

/* Selects the tracks in @chosen, and if @exactly deselects the others. */
static void
apply_selection (
    GstNuExtract *self, const NuWireTracks *chosen, gboolean exactly)
{
  Run run;

  LOCK (self);
  run = make_joining_run (self);
  FOR_EACH_TRACK (track, self) {
    gboolean wanted = nu_wire_tracks_has (chosen, track->index);

    if (wanted && !track->selected)
      select_locked (track, &run);
    else if (!wanted && exactly)
      gst_nu_control_deselect_locked (track);
  }
  UNLOCK (self);
  FOR_EACH_TRACK (track, self)
    gst_nu_output_start (track);
}

/* A blocked pad is one that the application means to link. Returns whether any
 * pad is linked. */
gboolean
gst_nu_control_select_linked (GstNuExtract *self)
{
  NuWireTracks linked = { { 0 } };
  gboolean applies, any = FALSE;

  LOCK (self);
  applies = self->session.announced && self->session.selects_by_links;
  UNLOCK (self);
  if (!applies)
    return TRUE;

  FOR_EACH_TRACK (track, self) {
    if (gst_pad_is_linked (track->pad) || gst_pad_is_blocked (track->pad)) {
      nu_wire_tracks_set (&linked, track->index, TRUE);
      any = TRUE;
    }
  }
  apply_selection (self, &linked, FALSE);
  return any;
}

/* Stock bins send this event upstream and then select for themselves, so one
 * that comes through a pad counts only if it is awaited. */
static gboolean
select_streams (GstNuExtract *self, Track *from, GstEvent *event)
{
  NuWireTracks chosen = { { 0 } };
  GList *ids = NULL;
  gboolean accepted;

  gst_event_parse_select_streams (event, &ids);
  LOCK (self);
  accepted = self->session.tracks && (!from || !self->session.selects_by_links);
  if (accepted)
    self->session.selects_by_links = FALSE;
  FOR_EACH_TRACK (track, self)
    nu_wire_tracks_set (&chosen, track->index,
        g_list_find_custom (ids, gst_stream_get_stream_id (track->stream),
            (GCompareFunc) strcmp) != NULL);
  UNLOCK (self);
  g_list_free_full (ids, g_free);

  if (accepted)
    apply_selection (self, &chosen, TRUE);
  return accepted;
}

static void
push_numbered (Track *track, GstEvent *event, guint32 seqnum)
{
  gst_event_set_seqnum (event, seqnum);
  gst_pad_push_event (track->pad, event);
}

/* Flushes @count tracks from @first on, whose `flushing` is set. Called with
 * the flush lock. */
static void
flush (Track *first, guint count, guint32 seqnum, gboolean resets_time)
{
  GstNuExtract *self = first->extract;

  for (Track *track = first; track < first + count; track++)
    push_numbered (track, gst_event_new_flush_start (), seqnum);
  LOCK (self);
  for (Track *track = first; track < first + count; track++)
    while (track->pushing && track->pusher != g_thread_self ())
      g_cond_wait (&track->changed, &self->lock);
  UNLOCK (self);
  for (Track *track = first; track < first + count; track++)
    push_numbered (track, gst_event_new_flush_stop (resets_time), seqnum);

  LOCK (self);
  for (Track *track = first; track < first + count; track++) {
    track->flushing = track->restart_seqnum != GST_SEQNUM_INVALID;
    gst_nu_output_wake_locked (track);
  }
  UNLOCK (self);
}

static void
flush_restarted (GstElement *element, gpointer index)
{
  GstNuExtract *self = GST_NU_EXTRACT (element);
  guint32 seqnum = GST_SEQNUM_INVALID;
  Track *track = NULL;

  g_mutex_lock (&self->flush_lock);
  LOCK (self);
  if (GPOINTER_TO_UINT (index) < self->session.n_tracks &&
      !self->session.stopping) {
    track = &self->session.tracks[GPOINTER_TO_UINT (index)];
    seqnum = track->restart_seqnum;
    track->restart_seqnum = GST_SEQNUM_INVALID;
  }
  UNLOCK (self);
  if (seqnum != GST_SEQNUM_INVALID)
    flush (track, 1, seqnum, FALSE);
  g_mutex_unlock (&self->flush_lock);
}

static gboolean
restart_track (Track *track, GstEvent *event)
{
  GstNuExtract *self = track->extract;
  GstClockTime position, running_time;
  GstSegment *segment;
  Run run;

  if (!gst_nu_event_parse_restart_track (event, &position, &running_time) ||
      position > NU_WIRE_MAX_TIME || running_time > NU_WIRE_MAX_TIME)
    return FALSE;

  LOCK (self);
  if (self->session.flags & GST_NU_MEDIA_SEEKABLE) {
    run = new_run (self, &self->session.next_run.segment, 0);
    segment = &run.segment;
    run.origin = MIN (position, segment->stop);
    segment->start = segment->time = segment->position = run.origin;
    segment->base = running_time;
    segment->offset = 0;
    segment->flags &= ~GST_SEGMENT_FLAG_RESET;
  } else {
    run = make_joining_run (self);
  }
  run.seqnum = track->restart_seqnum = gst_event_get_seqnum (event);
  track->flushing = TRUE;
  select_locked (track, &run);
  UNLOCK (self);

  gst_nu_output_start (track);
  gst_element_call_async (GST_ELEMENT (self), flush_restarted,
      GUINT_TO_POINTER (track->index), NULL);
  return TRUE;
}

typedef struct {
  gdouble rate;
  GstSeekFlags flags;
  GstSeekType start_type, stop_type;
  gint64 start, stop;
  guint32 seqnum;
} Seek;

static GstNuSync
get_sync (GstSeekFlags flags)
{
  if (!(flags & GST_SEEK_FLAG_KEY_UNIT) || !(flags & GST_SEEK_FLAG_SNAP_AFTER))
    return GST_NU_SYNC_PREVIOUS;
  return flags & GST_SEEK_FLAG_SNAP_BEFORE ? GST_NU_SYNC_CLOSEST
                                           : GST_NU_SYNC_NEXT;
}

/* Where a seek without a flush goes on: after all that has been pushed. */
static GstClockTime
get_running_time_locked (GstNuExtract *self)
{
  GstClockTime latest = self->session.next_run.segment.base;

  FOR_EACH_TRACK (track, self) {
    const GstSegment *segment = &track->run.segment;
    GstClockTime time = MIN ((GstClockTime) track->queue.head, segment->stop);

    if (!track->selected || track->kind == GST_NU_TRACK_TEXT)
      continue;
    time = gst_segment_to_running_time (
        segment, GST_FORMAT_TIME, MIN (time, track->end));
    if (GST_CLOCK_TIME_IS_VALID (time))
      latest = MAX (latest, time);
  }
  return latest;
}

static gboolean
make_seek_run_locked (GstNuExtract *self, Seek seek, Run *run)
{
  GstSegment segment = self->session.next_run.segment;

  if (seek.start_type == GST_SEEK_TYPE_NONE) {
    seek.start_type = GST_SEEK_TYPE_SET;
    seek.start = (gint64) gst_nu_control_get_position_locked (self);
  }
  /* The duration may be an estimate, so it cuts nothing off. */
  if (seek.start_type == GST_SEEK_TYPE_END ||
      seek.stop_type == GST_SEEK_TYPE_END)
    segment.duration = self->session.duration;
  if (!gst_segment_do_seek (&segment, seek.rate, GST_FORMAT_TIME,
          seek.flags | GST_SEEK_FLAG_FLUSH, seek.start_type, seek.start,
          seek.stop_type, seek.stop, NULL) ||
      segment.start > NU_WIRE_MAX_TIME)
    return FALSE;

  segment.duration = GST_CLOCK_TIME_NONE;
  segment.stop = nu_wire_checked_time (segment.stop);
  if (!(seek.flags & GST_SEEK_FLAG_FLUSH)) {
    segment.flags &= ~GST_SEGMENT_FLAG_RESET;
    segment.base = get_running_time_locked (self);
  }
  *run = new_run (self, &segment, seek.seqnum);
  run->sync = get_sync (seek.flags);
  run->snaps = (seek.flags & GST_SEEK_FLAG_KEY_UNIT) && segment.start > 0;
  return TRUE;
}

static void
begin_seek_locked (GstNuExtract *self, const Run *run, gboolean flushes)
{
  Session *session = &self->session;

  session->next_run = *run;
  session->last_seek = run->seqnum;
  session->has_played = session->failed = FALSE;
  session->failures = 0;
  FOR_EACH_TRACK (track, self) {
    gst_nu_track_begin_locked (track, run);
    if (flushes) {
      track->flushing = TRUE;
      track->restart_seqnum = GST_SEQNUM_INVALID;
    }
  }
  if (flushes)
    gst_nu_buffering_begin_locked (self, self->initial_mark);
  if (session->tracks)
    gst_nu_session_interrupt_locked (self);
}

/* Before the source is open, a seek is taken on trust. */
static gboolean
run_seek (GstNuExtract *self, const Seek *seek)
{
  gboolean flushes = (seek->flags & GST_SEEK_FLAG_FLUSH) != 0;
  gboolean repeated, accepted;
  Session *session = &self->session;
  guint n_tracks;
  Run run;

  if (flushes)
    g_mutex_lock (&self->flush_lock);
  LOCK (self);
  n_tracks = session->n_tracks;
  repeated = session->last_seek == seek->seqnum;
  accepted = !repeated && session->worker && !session->stopping &&
      (n_tracks == 0 || (session->flags & GST_NU_MEDIA_SEEKABLE)) &&
      make_seek_run_locked (self, *seek, &run);
  if (accepted)
    begin_seek_locked (self, &run, flushes);
  UNLOCK (self);

  if (accepted)
    gst_nu_upstream_unblock (self->upstream);
  if (accepted && flushes && n_tracks > 0)
    flush (session->tracks, n_tracks, seek->seqnum, TRUE);
  if (flushes)
    g_mutex_unlock (&self->flush_lock);

  if (accepted && (seek->flags & GST_SEEK_FLAG_SEGMENT)) {
    GstMessage *message = gst_message_new_segment_start (
        GST_OBJECT (self), GST_FORMAT_TIME, (gint64) run.segment.start);

    gst_message_set_seqnum (message, seek->seqnum);
    gst_element_post_message (GST_ELEMENT (self), message);
  }
  gst_nu_buffering_post (self);
  return accepted || repeated;
}

static gboolean
change_rate_at_once (GstNuExtract *self, const Seek *seek)
{
  gdouble multiplier;
  gboolean repeated;
  guint n_tracks;

  LOCK (self);
  n_tracks = self->session.n_tracks;
  multiplier = seek->rate / self->session.next_run.segment.rate;
  repeated = self->session.last_seek == seek->seqnum;
  self->session.last_seek = seek->seqnum;
  UNLOCK (self);

  for (guint i = 0; i < n_tracks && !repeated; i++)
    push_numbered (&self->session.tracks[i],
        gst_event_new_instant_rate_change (
            multiplier, (GstSegmentFlags) seek->flags),
        seek->seqnum);
  return n_tracks > 0;
}

static gboolean
handle_seek (GstNuExtract *self, GstEvent *event)
{
  Seek seek = { .seqnum = gst_event_get_seqnum (event) };
  GstFormat format;

  gst_event_parse_seek (event, &seek.rate, &format, &seek.flags,
      &seek.start_type, &seek.start, &seek.stop_type, &seek.stop);
  if (format != GST_FORMAT_TIME || !(seek.rate > 0))
    return FALSE;
  return seek.flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE
      ? change_rate_at_once (self, &seek)
      : run_seek (self, &seek);
}

static gboolean
dispatch (GstNuExtract *self, Track *track, GstEvent *event)
{
  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_SEEK:
      return handle_seek (self, event);
    case GST_EVENT_SELECT_STREAMS:
      return select_streams (self, track, event);
    case GST_EVENT_CUSTOM_UPSTREAM:
      return track && restart_track (track, event);
    case GST_EVENT_RECONFIGURE:
      gst_nu_control_select_linked (self);
      return TRUE;
    case GST_EVENT_QOS:
    case GST_EVENT_LATENCY:
      return TRUE;
    default:
      return FALSE;
  }
}

/* Takes an upstream event for @pad, or for the element if that is NULL. The
 * tracks are not freed while one is being handled. */
gboolean
gst_nu_control_event (GstNuExtract *self, GstPad *pad, GstEvent *event)
{
  gboolean usable, handled = FALSE;
  Track *track;

  LOCK (self);
  track = pad ? gst_pad_get_element_private (pad) : NULL;
  usable = self->session.worker && !self->session.stopping && (track || !pad);
  self->n_handlers += usable;
  UNLOCK (self);

  if (usable) {
    handled = dispatch (self, track, event);
    LOCK (self);
    if (--self->n_handlers == 0)
      g_cond_broadcast (&self->handlers_done);
    UNLOCK (self);
  }
  gst_event_unref (event);
  return handled;
}
