/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A source pad's task. It runs from the track's first selection until the pad
 * is deactivated, and sleeps while there is nothing to push. */

#include "gstnuextract-private.h"

/* How long a queue may be empty before that is an underrun. */
#define UNDERRUN_PATIENCE (30 * G_TIME_SPAN_MILLISECOND)
/* How little must then be left to play downstream. */
#define UNDERRUN_MARGIN (300 * GST_MSECOND)

/* Stock demuxers also send the headers of these as buffers. */
static const gchar *const in_band_headers[] = { "audio/x-flac", "audio/x-speex",
  "audio/x-vorbis", "video/x-theora", NULL };

void
gst_nu_output_wake_locked (Track *track)
{
  if (track->waiting) {
    track->waiting = FALSE;
    g_cond_broadcast (&track->changed);
  }
}

static gboolean
has_sticky_event (GstPad *pad, GstEvent *event)
{
  for (guint i = 0;; i++) {
    g_autoptr (GstEvent) held =
        gst_pad_get_sticky_event (pad, GST_EVENT_TYPE (event), i);

    if (!held || held == event)
      return held != NULL;
  }
}

static void
update_stream (Track *track, GstEvent *event)
{
  GstTagList *tags;
  GstCaps *caps;

  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS) {
    gst_event_parse_caps (event, &caps);
    gst_stream_set_caps (track->stream, caps);
    g_atomic_int_set (&track->headers_due, TRUE);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_TAG) {
    gst_event_parse_tag (event, &tags);
    if (gst_tag_list_get_scope (tags) == GST_TAG_SCOPE_STREAM)
      gst_stream_set_tags (track->stream, tags);
  }
}

/* A track that is selected again after its end starts as a new stream. */
static void
reopen_stream (GstPad *pad)
{
  g_autoptr (GstEvent) end = gst_pad_get_sticky_event (pad, GST_EVENT_EOS, 0);
  g_autoptr (GstEvent) start =
      end ? gst_pad_get_sticky_event (pad, GST_EVENT_STREAM_START, 0) : NULL;

  if (start)
    gst_pad_push_event (pad, gst_event_copy (start));
}

static void
push_event (Track *track, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS)
    reopen_stream (track->pad);
  if (GST_EVENT_IS_STICKY (event) && has_sticky_event (track->pad, event)) {
    gst_event_unref (event);
    return;
  }
  update_stream (track, event);
  gst_pad_push_event (track->pad, event);
}

static GstFlowReturn
push_headers (Track *track)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (track->pad);
  const GstStructure *format = caps ? gst_caps_get_structure (caps, 0) : NULL;
  GstFlowReturn flow = GST_FLOW_OK;
  const GValue *headers = NULL;

  if (format &&
      g_strv_contains (in_band_headers, gst_structure_get_name (format)))
    headers = gst_structure_get_value (format, "streamheader");
  for (guint i = 0;
       headers && flow == GST_FLOW_OK && i < gst_value_array_get_size (headers);
       i++)
    flow = gst_pad_push (track->pad,
        gst_buffer_copy (
            gst_value_get_buffer (gst_value_array_get_value (headers, i))));
  if (flow == GST_FLOW_OK)
    g_atomic_int_set (&track->headers_due, FALSE);
  return flow;
}

static GstFlowReturn
push_buffer (Track *track, GstBuffer *buffer)
{
  GstFlowReturn flow = GST_FLOW_OK;

  if (G_UNLIKELY (g_atomic_int_get (&track->headers_due)))
    flow = push_headers (track);
  if (flow == GST_FLOW_OK)
    return gst_pad_push (track->pad, buffer);
  gst_buffer_unref (buffer);
  return flow;
}

static void
push_end (Track *track, const Run *run, gboolean is_last, gint64 position)
{
  GstElement *element = GST_ELEMENT (track->extract);
  GstMessage *message;
  GstEvent *event;

  if (!(run->segment.flags & GST_SEGMENT_FLAG_SEGMENT)) {
    event = gst_event_new_eos ();
  } else {
    event = gst_event_new_segment_done (GST_FORMAT_TIME, position);
    if (is_last) {
      message = gst_message_new_segment_done (
          GST_OBJECT (element), GST_FORMAT_TIME, position);
      gst_message_set_seqnum (message, run->seqnum);
      gst_element_post_message (element, message);
    }
  }
  gst_event_set_seqnum (event, run->seqnum);
  gst_pad_push_event (track->pad, event);
}

/* Drops the lock meanwhile, like the next two. */
static void
finish_locked (Track *track)
{
  GstNuExtract *self = track->extract;
  GstClockTime position = 0;
  gboolean is_last = TRUE;
  Run run = track->run;

  track->run.finished = TRUE;
  FOR_EACH_TRACK (other, self) {
    if (other->selected) {
      is_last &= other->run.finished;
      position = MAX (position, (GstClockTime) other->queue.head);
    }
  }
  UNLOCK (self);
  push_end (track, &run, is_last, (gint64) MIN (position, run.segment.stop));
  LOCK (self);
}

/* An error is in the queue of every track that it stops. It is posted once, by
 * the first to get there of those that play without pause. */
static void
fail_locked (Track *track, GstMessage *error)
{
  GstNuExtract *self = track->extract;
  gboolean posts = !self->session.failed;

  FOR_EACH_TRACK (other, self)
    if (track->kind == GST_NU_TRACK_TEXT && other->kind != GST_NU_TRACK_TEXT &&
        other->selected && other->run.failed)
      posts = FALSE;
  self->session.failed |= posts;
  UNLOCK (self);
  if (posts)
    gst_element_post_message (GST_ELEMENT (self), error);
  else
    gst_message_unref (error);
  LOCK (self);
}

static void
post_flow_error_locked (GstNuExtract *self, GstFlowReturn flow)
{
  if (self->session.failed)
    return;
  self->session.failed = TRUE;
  UNLOCK (self);
  GST_ELEMENT_FLOW_ERROR (self, flow);
  LOCK (self);
}

/* Stops a track that downstream will not take, until its next run. */
static void
abandon_locked (Track *track)
{
  gst_nu_queue_reset (&track->queue, track->queue.head);
  track->run.ended = track->run.finished = TRUE;
  track->run.lane = NO_LANE;
}

/* A pad that has a peer goes on being fed, as autopluggers expect. */
static void
handle_not_linked_locked (Track *track, gboolean has_peer)
{
  GstNuExtract *self = track->extract;
  gboolean any_linked = FALSE;

  if (!has_peer && self->session.selects_by_links)
    gst_nu_control_deselect_locked (track);
  FOR_EACH_TRACK (other, self)
    any_linked |= other->selected && other->run.flow != GST_FLOW_NOT_LINKED;
  if (!any_linked) {
    abandon_locked (track);
    post_flow_error_locked (self, GST_FLOW_NOT_LINKED);
  }
}

/* Whoever returns GST_FLOW_ERROR has posted its cause. */
static void
handle_flow_locked (Track *track, GstFlowReturn flow, gboolean has_peer)
{
  track->run.flow = flow;
  if (flow == GST_FLOW_NOT_LINKED) {
    handle_not_linked_locked (track, has_peer);
  } else if (flow < GST_FLOW_OK) {
    abandon_locked (track);
    if (flow == GST_FLOW_EOS)
      finish_locked (track);
    else if (flow != GST_FLOW_FLUSHING && flow != GST_FLOW_ERROR)
      post_flow_error_locked (track->extract, flow);
  }
  gst_nu_session_wake_locked (track->extract);
}

static void
push_locked (Track *track, gpointer object)
{
  GstNuExtract *self = track->extract;
  guint generation = track->generation;
  GstFlowReturn flow = track->run.flow;
  gboolean has_peer = TRUE;

  UNLOCK (self);
  if (GST_IS_BUFFER (object))
    flow = push_buffer (track, object);
  else
    push_event (track, object);
  flow = MIN (flow, GST_FLOW_OK);
  if (flow == GST_FLOW_NOT_LINKED)
    has_peer = gst_pad_is_linked (track->pad);
  LOCK (self);

  if (G_UNLIKELY (flow != track->run.flow || !has_peer) &&
      generation == track->generation)
    handle_flow_locked (track, flow, has_peer);
}

static gboolean
is_starving (const Track *track)
{
  const Buffering *buffering = &track->extract->session.buffering;

  return buffering->enabled && !buffering->active &&
      gst_nu_queue_is_empty (&track->queue) && !track->deactivated &&
      !track->flushing && track_is_active (track) &&
      track->kind != GST_NU_TRACK_TEXT && !track->run.absent &&
      track->run.mark.count > 0 && track->run.flow == GST_FLOW_OK;
}

/* How long the track can stay empty, in microseconds. Queues downstream may
 * hold much that has not been played. Drops the lock meanwhile. */
static gint64
get_slack_locked (Track *track)
{
  gint64 position = -1;

  UNLOCK (track->extract);
  if (!gst_pad_peer_query_position (track->pad, GST_FORMAT_TIME, &position))
    position = -1;
  LOCK (track->extract);
  return position < 0
      ? 0
      : (track->queue.head - position - UNDERRUN_MARGIN) / GST_USECOND;
}

static void
wait_for_underrun_locked (Track *track)
{
  GstNuExtract *self = track->extract;
  gint64 slack = UNDERRUN_PATIENCE;

  while (slack > 0) {
    track->waiting = TRUE;
    if (g_cond_wait_until (&track->changed, &self->lock,
            g_get_monotonic_time () +
                CLAMP (slack / 2, UNDERRUN_PATIENCE, G_TIME_SPAN_SECOND)) ||
        !is_starving (track))
      return;
    slack = get_slack_locked (track);
    if (!is_starving (track))
      return;
  }
  gst_nu_buffering_begin_locked (self, self->resume_mark);
  UNLOCK (self);
  gst_nu_buffering_post (self);
  LOCK (self);
}

static void
wait_locked (Track *track)
{
  track->waiting = TRUE;
  if (is_starving (track))
    wait_for_underrun_locked (track);
  else
    g_cond_wait (&track->changed, &track->extract->lock);
}

/* Stock bins count on a demuxer's one thread: decodebin3 frees a stream that is
 * still in use if it ends before the others have begun. So there, a track ends
 * only once the others have got as far. */
static gboolean
ends_too_soon (const Track *track)
{
  GstNuExtract *self = track->extract;

  if (!self->session.autoplugged || !gst_nu_queue_is_at_end (&track->queue))
    return FALSE;
  FOR_EACH_TRACK (other, self)
    if (other->selected && !other->run.finished && !other->run.failed &&
        other->kind != GST_NU_TRACK_TEXT &&
        other->queue.head < track->queue.head)
      return TRUE;
  return FALSE;
}

static void
wake_ending_locked (GstNuExtract *self)
{
  FOR_EACH_TRACK (track, self)
    if (gst_nu_queue_is_at_end (&track->queue) && !ends_too_soon (track))
      gst_nu_output_wake_locked (track);
}

static void
send_next_locked (Track *track)
{
  GstNuExtract *self = track->extract;
  GstNuQueueEntry entry = gst_nu_queue_pop (&track->queue);

  if (self->session.idle && gst_nu_lanes_hungry_locked (self, track->run.lane))
    gst_nu_session_wake_locked (self);
  self->session.has_played |= entry.end != GST_NU_TIME_NONE;

  if (self->session.autoplugged)
    wake_ending_locked (self);

  track->pushing = TRUE;
  if (!entry.object)
    finish_locked (track);
  else if (GST_IS_MESSAGE (entry.object))
    fail_locked (track, entry.object);
  else
    push_locked (track, entry.object);
  track->pushing = FALSE;
  if (self->session.autoplugged)
    wake_ending_locked (self);
  if (track->flushing)
    g_cond_broadcast (&track->changed);
}

static void
loop (gpointer data)
{
  Track *track = data;
  GstNuExtract *self = track->extract;

  LOCK (self);
  track->pusher = g_thread_self ();
  while (!track->deactivated) {
    if (track->flushing || gst_nu_queue_is_empty (&track->queue) ||
        ends_too_soon (track))
      wait_locked (track);
    else
      send_next_locked (track);
  }
  UNLOCK (self);
  gst_pad_pause_task (track->pad);
}

/* Starts the task, unless it runs. Not under the lock: it posts a message. */
void
gst_nu_output_start (Track *track)
{
  GstNuExtract *self = track->extract;
  gboolean starts;

  LOCK (self);
  starts = track->selected && !track->started && !track->deactivated;
  track->started |= starts;
  UNLOCK (self);
  if (starts && !gst_pad_start_task (track->pad, loop, track, NULL))
    GST_ELEMENT_ERROR (self, RESOURCE, FAILED,
        ("A thread for %s could not be started.", GST_PAD_NAME (track->pad)),
        (NULL));
}

gboolean
gst_nu_output_activate (
    GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
  Track *track = gst_pad_get_element_private (pad);

  if (mode != GST_PAD_MODE_PUSH || active || !track)
    return mode == GST_PAD_MODE_PUSH;
  LOCK (track->extract);
  track->deactivated = TRUE;
  gst_nu_output_wake_locked (track);
  UNLOCK (track->extract);
  return gst_pad_stop_task (pad);
}
