/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Compares what follows a seek with straight reading. */

#include "nu-test.h"

#define N_TARGETS 12
#define N_COMPARED 8
/* Times that are worked out in another way may be rounded differently. */
#define ROUNDING GST_USECOND

typedef struct {
  const NuTestCheck *check;
  const NuTestRun *straight;
  NuTestRun *run;
  guint lead;
  gint64 target, landed, slack;
  GstNuSync sync;
} Seek;

#define seek_fail(seek, format, ...) \
  ck_abort_msg ("%s, seek %d to %" G_GINT64_FORMAT \
                " landed at %" G_GINT64_FORMAT ": " format, \
      (seek)->check->path, (seek)->sync, (seek)->target, (seek)->landed, \
      __VA_ARGS__)

static gint64
end_of (const NuTestSample *sample)
{
  return sample->pts +
      (GST_CLOCK_TIME_IS_VALID (sample->duration) ? sample->duration : 0);
}

static gint64
right_landing (const Seek *seek, gint64 target)
{
  gint64 previous = GST_NU_TIME_NONE, next = GST_NU_TIME_NONE;

  for (guint i = 0; i < nu_test_n_samples (seek->straight, seek->lead); i++) {
    const NuTestSample *sample = nu_test_sample (seek->straight, seek->lead, i);
    gint64 time = MAX (sample->pts, 0);

    if (!(sample->flags & GST_NU_SAMPLE_KEY) || sample->pts == GST_NU_TIME_NONE)
      continue;
    if (time <= target)
      previous = MAX (previous, time);
    if (time >= target && (next == GST_NU_TIME_NONE || time < next))
      next = time;
  }
  return gst_nu_sync_takes_next (seek->sync, target, previous, next) ? next
                                                                     : previous;
}

static void
check_landing (const Seek *seek)
{
  gint64 right = right_landing (seek, seek->target);
  gint64 slack = seek->slack;

  /* Audio can be clipped, and a cue can show in part, so either may also land
   * on the target itself. */
  if (nu_test_track (seek->straight, seek->lead)->kind != GST_NU_TRACK_VIDEO &&
      ABS (seek->landed - seek->target) <= slack)
    return;
  if (nu_test_track_is_continuous (seek->straight, seek->lead))
    slack += nu_test_sample (seek->straight, seek->lead, 0)->duration;
  if (ABS (seek->landed - right) > slack)
    seek_fail (seek, "the right key frame is at %" G_GINT64_FORMAT, right);
}

static gboolean
is_same (const Seek *seek, const NuTestSample *a, const NuTestSample *b)
{
  return nu_test_same_bytes (a, b) &&
      (guint64) MAX (a->pts, b->pts) - MIN (a->pts, b->pts) <=
      (guint64) seek->slack;
}

/* Whether playing from where the seek landed takes this sample. */
static gboolean
is_needed (const Seek *seek, guint track, const NuTestSample *sample)
{
  GstNuTrackKind kind = nu_test_track (seek->straight, track)->kind;

  if (sample->pts == GST_NU_TIME_NONE)
    return FALSE;
  if (kind == GST_NU_TRACK_VIDEO ||
      (kind == GST_NU_TRACK_TEXT && seek->check->seek_loses_cues))
    return sample->pts >= seek->landed + (gint64) seek->check->seek_tolerance;
  /* Containers round times and durations, as far as to the millisecond. */
  return end_of (sample) > seek->landed + seek->slack + GST_MSECOND;
}

static void
check_frames (const Seek *seek, guint track)
{
  GstNuTrackKind kind = nu_test_track (seek->straight, track)->kind;
  guint count = nu_test_n_samples (seek->run, track), matched = 0;

  for (guint i = 0; i < nu_test_n_samples (seek->straight, track); i++) {
    const NuTestSample *sample = nu_test_sample (seek->straight, track, i);

    if (matched == count && !seek->run->tracks[track].ended)
      break;
    if (matched < count &&
        is_same (seek, sample, nu_test_sample (seek->run, track, matched))) {
      if (matched++ == 0 && kind == GST_NU_TRACK_VIDEO && i > 0 &&
          !(sample->flags & GST_NU_SAMPLE_KEY))
        seek_fail (seek, "track %u starts at %u, no key frame", track, i);
    } else if (is_needed (seek, track, sample) ||
        (matched > 0 && kind == GST_NU_TRACK_AUDIO)) {
      seek_fail (seek,
          "track %u lacks sample %u at %" G_GINT64_FORMAT
          "; number %u after the seek is at %" G_GINT64_FORMAT,
          track, i, sample->pts, matched,
          matched < count ? nu_test_sample (seek->run, track, matched)->pts
                          : -1);
    }
  }
  if (matched < count)
    seek_fail (seek, "track %u has a sample at %" G_GINT64_FORMAT " too many",
        track, nu_test_sample (seek->run, track, matched)->pts);
}

static void
check_continuous (const Seek *seek, guint track)
{
  g_autoptr (GBytes) all = nu_test_track_bytes (seek->straight, track);
  guint n_straight = nu_test_n_samples (seek->straight, track);
  const NuTestSample *last =
      nu_test_sample (seek->straight, track, n_straight - 1);
  gint64 start = nu_test_sample (seek->straight, track, 0)->pts;
  gsize total;
  const guint8 *data = g_bytes_get_data (all, &total);
  const NuTestSample *first;
  gdouble per_ns = (gdouble) total / (end_of (last) - start);
  gint64 guess, reach = (seek->slack + GST_MSECOND) * per_ns + 1;

  if (nu_test_n_samples (seek->run, track) == 0) {
    if (is_needed (seek, track, last))
      seek_fail (seek, "track %u is empty", track);
    return;
  }
  first = nu_test_sample (seek->run, track, 0);
  if (first->pts > MAX (seek->landed, start) + seek->slack + GST_MSECOND)
    seek_fail (seek, "track %u starts at %" G_GINT64_FORMAT, track, first->pts);
  /* Either it is one of the same samples, or it lies where its time says. */
  for (guint i = 0; i < n_straight; i++)
    if (is_same (seek, first, nu_test_sample (seek->straight, track, i)))
      return;
  guess = (first->pts - start) * per_ns;
  for (gint64 at = MAX (guess - reach, 0); at <= guess + reach; at++)
    if (at + first->size <= total &&
        memcmp (data + at, first->data, first->size) == 0)
      return;
  seek_fail (seek, "track %u has other bytes than straight reading", track);
}

static void
check_seek (Seek *seek, guint n_compared)
{
  GstNuResult result;

  seek->landed = nu_test_seek (seek->run, seek->lead, seek->target, seek->sync);
  result = seek->run->result;
  if (result != GST_NU_OK || nu_test_read (seek->run, n_compared) > GST_NU_END)
    seek_fail (seek, "%s", nu_test_outcome (seek->run));
  check_landing (seek);
  for (guint i = 0; i < nu_test_n_tracks (seek->run); i++)
    if (nu_test_track_is_continuous (seek->straight, i))
      check_continuous (seek, i);
    else
      check_frames (seek, i);
}

static guint
lead_track (const NuTestRun *run)
{
  guint lead = 0;

  for (guint i = 1; i < nu_test_n_tracks (run); i++)
    if (nu_test_track (run, i)->kind < nu_test_track (run, lead)->kind)
      lead = i;
  return lead;
}

void
nu_test_check_seeks (const NuTestCheck *check, const NuTestRun *straight)
{
  g_autoptr (GRand) rand = g_rand_new_with_seed (2);
  g_autoptr (NuTestRun) run =
      nu_test_open (check->extractor, check->path, NU_TEST_FILE);
  Seek seek = { check, straight, run, lead_track (straight),
    .slack = check->seek_tolerance + ROUNDING };
  gint64 end = 0;

  for (guint i = 0; i < nu_test_n_samples (straight, seek.lead); i++)
    end = MAX (end, nu_test_sample (straight, seek.lead, i)->pts);

  /* The first seek comes before any read, and only the last ones read on to the
   * end, so that an index that grows with reading is tried unfinished. */
  for (guint i = 0; i < N_TARGETS; i++) {
    for (guint mode = 0; mode <= GST_NU_SYNC_CLOSEST; mode++) {
      seek.sync = mode;
      if (i == N_TARGETS - 1)
        seek.target = 0;
      else if (i == N_TARGETS - 2)
        seek.target = end;
      else
        seek.target = g_rand_double (rand) * end;
      check_seek (&seek, i >= N_TARGETS - 3 ? G_MAXUINT : N_COMPARED);
    }
  }
}
