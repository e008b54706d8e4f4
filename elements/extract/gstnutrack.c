/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Turns a track's samples into buffers, and queues them behind the events that
 * they need. */

#include "gstnuextract-private.h"

#include <gst/audio/gstaudiometa.h>

/* What a sample counts for in its queue if it has no time at all. */
#define NOMINAL_DURATION (10 * GST_MSECOND)
/* More audio than any decoder needs to settle. */
#define AUDIO_PREROLL (500 * GST_MSECOND)
/* How far video frames may be out of order. */
#define MAX_REORDERING GST_SECOND
#define MIN_GAP (100 * GST_MSECOND)

/* Drops what is queued and starts @run, on no lane yet. */
void
gst_nu_track_begin_locked (Track *track, const Run *run)
{
  track->run = (Run){ .segment = run->segment,
    .seqnum = run->seqnum,
    .origin = run->origin,
    .sync = run->sync,
    .snaps = run->snaps,
    .group = run->group,
    .lane = NO_LANE,
    .discont = TRUE,
    .mark = { .pts = GST_NU_TIME_NONE, .max_pts = GST_NU_TIME_NONE },
    .buffering_start = (gint64) run->origin };
  track->generation++;
  gst_nu_queue_reset (&track->queue, (gint64) run->origin);
}

/* The track will go on after its last sample, on whichever lane it gets. */
void
gst_nu_track_leave_lane_locked (Track *track)
{
  Run *run = &track->run;

  run->lane = NO_LANE;
  run->skipping = run->mark.count > 0;
  /* Samples without times can only be counted from the start. */
  run->replays = run->skipping && run->mark.pts == GST_NU_TIME_NONE;
  run->left_to_skip = run->replays ? run->mark.count : 0;
}

static void
queue (Track *track, gpointer object, gsize size, gint64 end)
{
  gst_nu_queue_push (&track->queue, object, size, end);
  gst_nu_output_wake_locked (track);
}

static void
queue_sticky (Track *track, GstEvent *event, gsize size)
{
  if (event)
    queue (track, gst_event_ref (event), size, GST_NU_TIME_NONE);
}

static GstEvent *
make_segment (const Track *track)
{
  GstSegment segment = track->run.segment;
  GstEvent *event;

  if (GST_CLOCK_TIME_IS_VALID (track->end))
    segment.stop = MAX (segment.start, MIN (segment.stop, track->end));
  segment.start += track->shift;
  segment.position = segment.start;
  if (GST_CLOCK_TIME_IS_VALID (segment.stop))
    segment.stop += track->shift;

  event = gst_event_new_segment (&segment);
  gst_event_set_seqnum (event, track->run.seqnum);
  return event;
}

/* The pad leaves out the sticky events that it has sent before. */
static void
queue_due_events (Track *track)
{
  const Session *session = &track->extract->session;
  Run *run = &track->run;

  if (!run->events_queued)
    queue_sticky (track, track->caps, track->caps_size);
  if (!run->segment_queued)
    queue (track, make_segment (track), 0, GST_NU_TIME_NONE);
  if (!run->events_queued) {
    queue_sticky (track, session->tags, session->tags_size);
    queue_sticky (track, track->tags, track->tags_size);
    queue_sticky (track, session->toc, 0);
  }
  run->events_queued = run->segment_queued = TRUE;
}

/* Ends the run after what is queued, with @error if that is not NULL. */
void
gst_nu_track_end_locked (Track *track, GstMessage *error)
{
  track->run.ended = TRUE;
  track->run.failed = error != NULL;
  track->run.lane = NO_LANE;
  if (error) {
    queue (track, gst_message_ref (error), 0, GST_NU_TIME_NONE);
  } else {
    queue_due_events (track);
    queue (track, NULL, 0, GST_NU_TIME_NONE);
  }
}

/* Tells downstream not to wait for a sample before @until. */
void
gst_nu_track_add_gap_locked (Track *track, gint64 until)
{
  gint64 from = track->queue.tail;

  until = (gint64) MIN ((guint64) until, track->run.segment.stop);
  if (until < from + (track->run.segment_queued ? MIN_GAP : 1))
    return;
  queue_due_events (track);
  queue (
      track, gst_event_new_gap (from + track->shift, until - from), 0, until);
}

/* The mark was passed without being seen: the extractor's times after a seek
 * are estimates. A local source is then read again as it was the first time. */
static gboolean
replay (Track *track)
{
  GstNuExtract *self = track->extract;
  gint lane = track->run.lane;

  if (track->run.replays || track->run.absent ||
      track->kind == GST_NU_TRACK_TEXT || self->session.buffering.enabled ||
      self->session.input_flags != GST_NU_INPUT_SEEKABLE ||
      !(self->session.flags & GST_NU_MEDIA_SEEKABLE))
    return FALSE;
  gst_nu_lanes_leave_locked (self, lane);
  track->run.replays = TRUE;
  return TRUE;
}

static gboolean
was_queued_before (Track *track, const NuWireItem *item)
{
  Run *run = &track->run;

  if (run->left_to_skip == 0 && item->sample.pts == run->mark.pts &&
      item->fingerprint == run->mark.fingerprint)
    run->left_to_skip = run->mark.count;
  if (run->left_to_skip > 0) {
    run->skipping = --run->left_to_skip > 0;
    return TRUE;
  }
  if (item->sample.pts <= run->mark.max_pts || replay (track))
    return TRUE;
  run->skipping = FALSE;
  run->needs_key = track->kind == GST_NU_TRACK_VIDEO;
  return FALSE;
}

static void
move_mark (Mark *mark, const NuWireItem *item)
{
  if (item->sample.pts != GST_NU_TIME_NONE && item->sample.pts != mark->pts) {
    mark->pts = item->sample.pts;
    mark->fingerprint = item->fingerprint;
    mark->count = 0;
  }
  mark->count++;
  if (mark->pts > mark->max_pts) {
    mark->max_pts = mark->pts;
    mark->max_count = 0;
  }
  if (mark->pts == mark->max_pts)
    mark->max_count = MAX (mark->max_count, mark->count);
}

static gboolean
is_past_stop (const Track *track, const NuWireSample *sample)
{
  gint64 stop = (gint64) track->run.segment.stop;

  if (!GST_CLOCK_TIME_IS_VALID (stop))
    return FALSE;
  if (track->kind != GST_NU_TRACK_VIDEO)
    return sample->pts >= stop;
  if (sample->dts != GST_NU_TIME_NONE)
    return sample->dts >= stop && sample->pts >= stop;
  return sample->pts >=
      stop + (sample->flags & GST_NU_SAMPLE_KEY ? 0 : MAX_REORDERING);
}

static gint64
get_end (const Track *track, const NuWireSample *sample)
{
  gint64 time = sample->pts != GST_NU_TIME_NONE ? sample->pts : sample->dts;

  if (time == GST_NU_TIME_NONE)
    return track->queue.tail + NOMINAL_DURATION;
  return GST_CLOCK_TIME_IS_VALID (sample->duration)
      ? time + (gint64) sample->duration
      : time;
}

static gboolean
is_needed (const Track *track, const NuWireSample *sample)
{
  const Run *run = &track->run;
  gboolean key = (sample->flags & GST_NU_SAMPLE_KEY) != 0;

  if (track->kind == GST_NU_TRACK_VIDEO &&
      (run->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS))
    return key;
  /* Audio comes from the video's key frame on, which may be long before. */
  if (track->kind == GST_NU_TRACK_AUDIO && run->mark.count == 0 && key &&
      run->segment.start > 0 && GST_CLOCK_TIME_IS_VALID (sample->duration))
    return get_end (track, sample) + 2 * (gint64) sample->duration +
        AUDIO_PREROLL >
        (gint64) run->segment.start;
  return key || !run->needs_key;
}

static void
make_room_for_time (Track *track, gint64 time)
{
  if (time != GST_NU_TIME_NONE && time < -(gint64) track->shift) {
    track->shift = -time;
    track->run.segment_queued = FALSE;
  }
}

static GstClockTime
shifted (const Track *track, gint64 time)
{
  return time == GST_NU_TIME_NONE ? GST_CLOCK_TIME_NONE : time + track->shift;
}

static void
describe_buffer (Track *track, GstBuffer *buffer, const NuWireSample *sample)
{
  GST_BUFFER_PTS (buffer) = shifted (track, sample->pts);
  GST_BUFFER_DTS (buffer) = shifted (track, sample->dts);
  GST_BUFFER_DURATION (buffer) = sample->duration;
  if (!(sample->flags & GST_NU_SAMPLE_KEY))
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (sample->flags & GST_NU_SAMPLE_DISPOSABLE)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DROPPABLE);
  if (sample->flags & GST_NU_SAMPLE_HIDDEN)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DECODE_ONLY);
  if ((sample->flags & GST_NU_SAMPLE_DISCONT) || track->run.discont)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  if (track->kind == GST_NU_TRACK_AUDIO &&
      (sample->trim_start || sample->trim_end))
    gst_buffer_add_audio_clipping_meta (
        buffer, GST_FORMAT_DEFAULT, sample->trim_start, sample->trim_end);
}

/* Returns whether the sample was news. Takes the buffer if it is queued. */
gboolean
gst_nu_track_take_sample_locked (Track *track, NuWireItem *item)
{
  const NuWireSample *sample = &item->sample;
  Run *run = &track->run;

  if (run->skipping && was_queued_before (track, item))
    return FALSE;
  if (is_past_stop (track, sample)) {
    gst_nu_track_end_locked (track, NULL);
    return TRUE;
  }
  if (!is_needed (track, sample))
    return FALSE;

  make_room_for_time (track, sample->dts);
  make_room_for_time (track, sample->pts);
  if (G_UNLIKELY (!run->segment_queued || !run->events_queued))
    queue_due_events (track);
  describe_buffer (track, item->buffer, sample);
  queue (track, g_steal_pointer (&item->buffer), item->size,
      get_end (track, sample));

  move_mark (&run->mark, item);
  run->discont = run->needs_key = run->absent = FALSE;
  if (GST_CLOCK_TIME_IS_VALID (sample->duration)) {
    track->bytes += item->size - sizeof *sample;
    track->duration += sample->duration;
  }
  return TRUE;
}
