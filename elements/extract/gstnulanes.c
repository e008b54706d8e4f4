/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Decides what the extractor does next.
 *
 * Tracks that start together share a lane, so the source is read once. A track
 * that starts later, or that lies too far from the others in the file, gets a
 * lane of its own until the next seek. A source that cannot seek has one lane,
 * which tracks join wherever it stands. */

#include "gstnuextract-private.h"

/* A lane fills its queues to its depth, and again when half is left. The depth
 * grows while they drain faster than in real time, for longer batches. */
#define MIN_DEPTH (2 * GST_SECOND)
#define MAX_DEPTH (32 * GST_SECOND)
#define QUICK_DRAIN (50 * G_TIME_SPAN_MILLISECOND)
/* At a high bit rate it stops at this cost, once every track has its reserve.
 */
#define FULL_COST (1024 * 1024)
#define LOCAL_RESERVE (200 * GST_MSECOND)
/* Time for a playlist's extractor to change to a slower variant. */
#define PLAYLIST_RESERVE (12 * GST_SECOND)
/* No queue grows past this cost for the sake of another track. */
#define CROWDED_COST (4 * 1024 * 1024)
#define MAX_TRACK_COST (64 * 1024 * 1024)
#define MAX_TOTAL_COST (192 * 1024 * 1024)
/* A batch at the least depth; it grows with the depth. */
#define BATCH_COST (128 * 1024)
#define MAX_BATCH_COST (FULL_COST / 2)
/* The first batch is short, so that the first frame is out soon. */
#define FIRST_BATCH_COST (16 * 1024)

/* How far a track may fall behind before it is taken to have no samples. */
#define MAX_SKEW (5 * GST_SECOND)
/* The largest sources that are searched for the next sample of such a track. */
#define MAX_LOCAL_SEARCH (1024 * 1024 * 1024)
#define MAX_REMOTE_SEARCH (32 * 1024 * 1024)
/* Text joins a lane that is at most this far from where it starts. */
#define MAX_JOIN_DISTANCE (30 * GST_SECOND)
/* A seek that lands after a target this early has passed other tracks' start.
 */
#define NEAR_START (10 * GST_SECOND)

#define FOR_EACH_IN_LANE(track, self, index) \
  FOR_EACH_TRACK (track, self) \
    if (track_is_active (track) && track->run.lane == (index))

typedef struct {
  guint n_tracks;
  guint64 cost;
  /* Of the tracks that set the pace: the one with the least time queued, and
   * the furthest time read. */
  Track *neediest;
  gint64 lead;
  Track *crowded;
  /* It has yet to get back to where its tracks were. */
  gboolean catching_up;
} Survey;

static gboolean
is_seekable (GstNuExtract *self)
{
  return (self->session.flags & GST_NU_MEDIA_SEEKABLE) != 0;
}

/* The time that every track is to have queued, whatever it costs. */
static gint64
get_reserve (GstNuExtract *self)
{
  if (!self->session.buffering.enabled)
    return LOCAL_RESERVE;
  return CLAMP (MAX (self->initial_mark, self->resume_mark) + GST_SECOND,
      self->session.is_playlist ? PLAYLIST_RESERVE : GST_SECOND,
      NU_WIRE_MAX_TIME);
}

/* Samples of the others come when they come. */
static gboolean
sets_pace (const Track *track)
{
  return track->kind != GST_NU_TRACK_TEXT && !track->run.absent &&
      track->run.flow == GST_FLOW_OK;
}

/* A lane that has begun to fill does not stop at the reserve itself. */
static gint64
above (gint64 reserve)
{
  return reserve + MIN (reserve, MIN_DEPTH);
}

static gboolean
is_crowded (const Track *track, gint64 reserve)
{
  return track->queue.cost >= MAX_TRACK_COST ||
      (track->queue.cost >= CROWDED_COST &&
          gst_nu_queue_get_duration (&track->queue) >=
              above (reserve) + MIN_DEPTH);
}

static gboolean
is_needier (const Track *track, const Track *other)
{
  if (!other || sets_pace (track) != sets_pace (other))
    return !other || sets_pace (track);
  return gst_nu_queue_get_duration (&track->queue) <
      gst_nu_queue_get_duration (&other->queue);
}

static Survey
survey_lane (GstNuExtract *self, gint index)
{
  Survey survey = { .lead = GST_NU_TIME_NONE };
  gint64 reserve = get_reserve (self);

  FOR_EACH_IN_LANE (track, self, index) {
    survey.n_tracks++;
    survey.cost += track->queue.cost;
    if (is_needier (track, survey.neediest))
      survey.neediest = track;
    if (sets_pace (track) && track->run.mark.count > 0)
      survey.lead = MAX (survey.lead, track->queue.tail);
    if (is_crowded (track, reserve))
      survey.crowded = track;
    survey.catching_up |= track->run.skipping && sets_pace (track);
  }
  return survey;
}

static gboolean
wants_more (GstNuExtract *self, const Lane *lane, const Survey *survey)
{
  gint64 reserve = get_reserve (self), queued;

  if (!survey->neediest || survey->neediest == survey->crowded)
    return FALSE;
  if (survey->catching_up && !survey->crowded)
    return TRUE;
  queued = gst_nu_queue_get_duration (&survey->neediest->queue);
  if (lane->filling)
    return queued < above (reserve) ||
        (queued < lane->depth && survey->cost < FULL_COST);
  return queued < reserve ||
      (queued < lane->depth / 2 && survey->cost < FULL_COST / 2);
}

gboolean
gst_nu_lanes_hungry_locked (GstNuExtract *self, gint lane)
{
  Survey survey;

  if (lane == NO_LANE)
    return self->session.total_was_full;
  survey = survey_lane (self, lane);
  return wants_more (self, &self->session.lanes[lane], &survey) ||
      self->session.total_was_full;
}

/* How long the queues of @lane will last. */
GstClockTime
gst_nu_lanes_get_buffered_locked (GstNuExtract *self, gint lane)
{
  const Track *neediest = survey_lane (self, lane).neediest;

  return neediest ? gst_nu_queue_get_duration (&neediest->queue) : 0;
}

/* Its tracks will be placed anew, and go on where they were. */
void
gst_nu_lanes_leave_locked (GstNuExtract *self, gint lane)
{
  FOR_EACH_IN_LANE (track, self, lane)
    gst_nu_track_leave_lane_locked (track);
}

void
gst_nu_lanes_end_locked (GstNuExtract *self, gint lane)
{
  FOR_EACH_IN_LANE (track, self, lane)
    gst_nu_track_end_locked (track, NULL);
}

void
gst_nu_lanes_add_gaps_locked (GstNuExtract *self, gint lane)
{
  Survey survey = survey_lane (self, lane);

  FOR_EACH_IN_LANE (track, self, lane)
    if (survey.lead != GST_NU_TIME_NONE &&
        (track->kind == GST_NU_TRACK_TEXT || track->run.absent))
      gst_nu_track_add_gap_locked (track, survey.lead);
}

/* The track whose key frames a seek goes by. */
static Track *
find_reference (GstNuExtract *self, gint index)
{
  Track *reference = NULL;

  FOR_EACH_IN_LANE (track, self, index)
    if (!reference || track->kind < reference->kind)
      reference = track;
  return reference;
}

/* Where the lane must start for none of its tracks to miss a sample. */
static void
aim (GstNuExtract *self, gint index)
{
  Lane *lane = &self->session.lanes[index];
  const Track *reference = find_reference (self, index);
  gboolean resumes = FALSE, replays = FALSE;
  gint64 earliest = G_MAXINT64;

  FOR_EACH_IN_LANE (track, self, index) {
    const Run *run = &track->run;

    resumes |= run->skipping;
    replays |= run->replays;
    if (!run->skipping)
      earliest = MIN (earliest, track->queue.tail);
    else if (track == reference || sets_pace (track))
      earliest = MIN (earliest, run->mark.pts);
  }
  resumes &= !replays;
  lane->target =
      resumes ? (GstClockTime) MAX (earliest, 0) : reference->run.origin;
  lane->sync = resumes ? GST_NU_SYNC_PREVIOUS : reference->run.sync;

  /* Only a new extractor is sure to start exactly as the first did, but that of
   * a playlist would have much to fetch again. */
  lane->seek_due = lane->target > 0 ||
      (self->session.is_playlist && lane->open && !lane->fresh);
  lane->rewind_due = lane->seek_due ? !lane->open : !lane->fresh;
}

static gint
find_free_lane (GstNuExtract *self)
{
  Session *session = &self->session;
  guint index = 0;

  while (index < session->n_lanes && find_reference (self, (gint) index))
    index++;
  session->n_lanes = MAX (session->n_lanes, index + 1);
  return (gint) index;
}

/* On a lane of its own, text would have the source searched for each cue. */
static void
join_nearby_lane (GstNuExtract *self, Track *text)
{
  FOR_EACH_TRACK (track, self) {
    if (track_is_active (track) && sets_pace (track) &&
        ABS (track->queue.tail - text->queue.tail) <= MAX_JOIN_DISTANCE) {
      if (track->run.lane != NO_LANE)
        gst_nu_lanes_leave_locked (self, track->run.lane);
      text->run.group = track->run.group;
      return;
    }
  }
}

static void
place (GstNuExtract *self, Track *first)
{
  Lane *lane;
  gint index;

  if (!is_seekable (self)) {
    self->session.lanes[0].depth = MIN_DEPTH;
    first->run.lane = 0;
    first->run.needs_key = !self->session.lanes[0].fresh;
    return;
  }
  if (first->kind == GST_NU_TRACK_TEXT && !first->run.skipping &&
      !first->run.snaps && !self->session.is_playlist)
    join_nearby_lane (self, first);

  index = find_free_lane (self);
  FOR_EACH_IN_LANE (track, self, NO_LANE)
    if (track->run.group == first->run.group)
      track->run.lane = index;
  aim (self, index);

  lane = &self->session.lanes[index];
  lane->filling = TRUE;
  lane->depth = MIN_DEPTH;
  lane->n_batches = 0;
  gst_nu_worker_note_progress (self->session.worker);
}

static gboolean
can_search (GstNuExtract *self)
{
  return is_seekable (self) && !self->session.is_playlist &&
      self->session.size <=
      (self->session.buffering.enabled ? MAX_REMOTE_SEARCH : MAX_LOCAL_SEARCH);
}

/* A hungry lane's tracks have drifted apart. Returns whether it changed how
 * they are read. */
static gboolean
untangle (GstNuExtract *self, gint index, const Survey *survey)
{
  Track *needy = survey->neediest, *crowded = survey->crowded;
  gboolean behind = sets_pace (needy) && survey->lead != GST_NU_TIME_NONE &&
      survey->lead - needy->queue.tail > (crowded ? MIN_DEPTH : MAX_SKEW);

  if (behind && !can_search (self)) {
    needy->run.absent = TRUE;
    gst_nu_lanes_add_gaps_locked (self, index);
    return TRUE;
  }
  if (crowded && is_seekable (self)) {
    GST_DEBUG_OBJECT (crowded->pad, "moving to a lane of its own");
    gst_nu_track_leave_lane_locked (crowded);
    crowded->run.group = ++self->session.n_groups;
    return TRUE;
  }
  return FALSE;
}

static void
set_filling (Lane *lane, gboolean filling)
{
  gint64 now;

  if (lane->filling == filling)
    return;
  lane->filling = filling;
  now = g_get_monotonic_time ();
  if (!filling)
    lane->filled_at = now;
  else if (now - lane->filled_at < QUICK_DRAIN)
    lane->depth = MIN (2 * lane->depth, MAX_DEPTH);
  else
    lane->depth = MAX (lane->depth / 2, MIN_DEPTH);
}

static void
start_command (
    GstNuExtract *self, NuWireType type, gint index, NuWireMessage *command)
{
  *command = (NuWireMessage){ .type = type, .target = index };
  FOR_EACH_IN_LANE (track, self, index)
    nu_wire_tracks_set (&command->selected, track->index, TRUE);
}

static void
plan_read (GstNuExtract *self, gint index, NuWireMessage *command)
{
  Lane *lane = &self->session.lanes[index];
  const Track *neediest = survey_lane (self, index).neediest;
  gint64 enough = MAX (lane->depth, get_reserve (self) + MIN_DEPTH);

  start_command (self, NU_WIRE_READ, index, command);
  FOR_EACH_IN_LANE (track, self, index)
    nu_wire_tracks_set (&command->wanted, track->index,
        track == neediest || !sets_pace (track) ||
            gst_nu_queue_get_duration (&track->queue) < 2 * enough);

  /* Queues that never fill are drained quickly too. */
  if (lane->n_batches > 2 && neediest &&
      gst_nu_queue_is_empty (&neediest->queue))
    lane->depth = MIN (2 * lane->depth, MAX_DEPTH);
  command->position = lane->depth / 2 + LOCAL_RESERVE;
  command->count = MIN (BATCH_COST * lane->depth / MIN_DEPTH, MAX_BATCH_COST);
  if (lane->n_batches++ == 0)
    command->count = FIRST_BATCH_COST;
  if (self->session.careful_samples > 0)
    command->count = 1;
  lane->fresh = FALSE;
}

static gboolean
plan_move (GstNuExtract *self, gint index, NuWireMessage *command)
{
  Lane *lane = &self->session.lanes[index];
  const Track *reference = find_reference (self, index);

  if (!reference) {
    if (index == 0 || !lane->open)
      return FALSE;
    start_command (self, NU_WIRE_CLOSE, index, command);
    lane->open = FALSE;
  } else if (lane->rewind_due) {
    start_command (self, NU_WIRE_REWIND, index, command);
    lane->open = FALSE;
  } else if (lane->seek_due) {
    start_command (self, NU_WIRE_SEEK, index, command);
    command->count = reference->index;
    command->position = lane->target;
    command->flags = lane->sync;
  } else {
    return FALSE;
  }
  lane->fresh = FALSE;
  return TRUE;
}

/* The lane to read, NO_LANE for none. Sets @changed if tracks were moved. */
static gint
choose_lane (GstNuExtract *self, gboolean *changed)
{
  Session *session = &self->session;
  const Track *neediest = NULL;
  guint64 total = 0;

  FOR_EACH_TRACK (track, self)
    total += track->queue.cost;
  session->total_was_full = total >= MAX_TOTAL_COST;

  for (gint i = 0; i < (gint) session->n_lanes && !*changed; i++) {
    Survey survey = survey_lane (self, i);
    Lane *lane = &session->lanes[i];

    set_filling (lane, wants_more (self, lane, &survey));
    if (!lane->filling || !survey.neediest)
      continue;
    *changed = untangle (self, i, &survey);
    if (!survey.crowded && !session->total_was_full &&
        (!neediest ||
            gst_nu_queue_get_duration (&survey.neediest->queue) <
                gst_nu_queue_get_duration (&neediest->queue)))
      neediest = survey.neediest;
  }
  return neediest ? neediest->run.lane : NO_LANE;
}

/* Returns FALSE if there is nothing to do. */
gboolean
gst_nu_lanes_plan_locked (GstNuExtract *self, NuWireMessage *command)
{
  gboolean changed;
  gint index;

  do {
    changed = FALSE;
    FOR_EACH_IN_LANE (track, self, NO_LANE)
      place (self, track);
    for (index = 0; index < (gint) self->session.n_lanes; index++)
      if (plan_move (self, index, command))
        return TRUE;
    index = choose_lane (self, &changed);
  } while (changed);

  if (index != NO_LANE)
    plan_read (self, index, command);
  return index != NO_LANE;
}

static void
snap (Run *run, GstClockTime landed)
{
  if (GST_CLOCK_TIME_IS_VALID (run->segment.stop))
    landed = MIN (landed, run->segment.stop);
  run->segment.start = run->segment.time = run->segment.position = landed;
  run->buffering_start = (gint64) landed;
  run->snaps = FALSE;
}

static void
land (GstNuExtract *self, gint index, GstClockTime landed)
{
  Session *session = &self->session;
  Lane *lane = &session->lanes[index];
  gboolean snapped = FALSE;

  FOR_EACH_IN_LANE (track, self, index) {
    if (!track->run.snaps)
      continue;
    snapped = TRUE;
    snap (&track->run, landed);
    gst_nu_queue_reset (&track->queue, (gint64) track->run.segment.start);
    if (session->next_run.group == track->run.group)
      snap (&session->next_run, landed);
  }
  lane->seek_due = FALSE;
  lane->rewind_due = !snapped && lane->sync == GST_NU_SYNC_PREVIOUS &&
      landed > lane->target && lane->target < NEAR_START &&
      !session->is_playlist && survey_lane (self, index).n_tracks > 1;
}

/* The running command has succeeded. */
void
gst_nu_lanes_done_locked (GstNuExtract *self, const NuWireMessage *reply)
{
  const NuWireMessage *command = &self->session.command;
  Lane *lane = &self->session.lanes[command->target];

  if (command->type == NU_WIRE_REWIND) {
    lane->open = lane->fresh = TRUE;
    lane->rewind_due = FALSE;
  } else if (command->type == NU_WIRE_SEEK) {
    land (self, (gint) command->target,
        reply->position <= NU_WIRE_MAX_TIME ? reply->position : lane->target);
  }
}
