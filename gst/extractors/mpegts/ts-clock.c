/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-clock.h"

/* With nothing to go by, a stamp is taken to be at most this long before 0. */
#define MAX_LEAD (600 * TS_HZ)
/* Keeps sums of shifts from overflowing. */
#define MAX_TIME (G_GINT64_CONSTANT (1) << 46)

/* Steps back that are no jump: jitter, and reordered pictures without a DTS. */
#define MAX_AUDIO_STEP_BACK (TS_HZ / 5)
#define MAX_VIDEO_STEP_BACK (TS_HZ * 2 / 3)

/* The oldest is forgotten first. */
#define MAX_JUMPS 4096

typedef struct {
  guint64 offset;
  /* What is added to the stamps from there on, for this and earlier jumps. */
  gint64 shift;
} Jump;

void
ts_clock_init (TsClock *self)
{
  self->origin = GST_NU_TIME_NONE;
  self->jumps = g_array_new (FALSE, FALSE, sizeof (Jump));
  ts_clock_move (self);
}

void
ts_clock_clear (TsClock *self)
{
  g_array_unref (self->jumps);
}

void
ts_clock_move (TsClock *self)
{
  self->now = self->end = GST_NU_TIME_NONE;
}

/* The shortest way round to @distance. */
static gint64
unwrap (gint64 distance)
{
  return (gint64) ((guint64) (distance + TS_PERIOD / 2) % TS_PERIOD) -
      TS_PERIOD / 2;
}

static guint
count_jumps (const TsClock *self, guint64 up_to)
{
  guint low = 0, high = self->jumps->len;

  while (low < high) {
    guint middle = low + (high - low) / 2;

    if (g_array_index (self->jumps, Jump, middle).offset <= up_to)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static gint64
shift_at (const TsClock *self, guint64 offset)
{
  guint count = count_jumps (self, offset);

  return count ? g_array_index (self->jumps, Jump, count - 1).shift : 0;
}

gint64
ts_clock_get_shift (const TsClock *self, gint64 earlier)
{
  return unwrap (shift_at (self, G_MAXUINT64) - earlier);
}

static void
shift_jumps (TsClock *self, guint from, gint64 by)
{
  for (guint i = from; i < self->jumps->len; i++) {
    Jump *jump = &g_array_index (self->jumps, Jump, i);

    jump->shift = unwrap (jump->shift + by);
  }
}

static void
add_jump (TsClock *self, guint64 offset, gint64 by)
{
  Jump jump = { offset, shift_at (self, offset) };
  guint index;

  if (self->jumps->len == MAX_JUMPS)
    g_array_remove_index (self->jumps, 0);
  index = count_jumps (self, offset);
  g_array_insert_val (self->jumps, index, jump);
  shift_jumps (self, index, by);
}

/* The time of @stamp if it were at @offset. */
static gint64
time_at (const TsClock *self, gint64 stamp, guint64 offset)
{
  gint64 near =
      self->now == GST_NU_TIME_NONE ? TS_PERIOD / 2 - MAX_LEAD : self->now;

  return near + unwrap (stamp + shift_at (self, offset) - self->origin - near);
}

/* Going back to the stamp before the last shows only that the last was wrong.
 */
static gboolean
has_jumped (const TsClock *self, const TsPace *pace, gint64 dts)
{
  gint64 slack = pace->video ? MAX_VIDEO_STEP_BACK : MAX_AUDIO_STEP_BACK;

  return dts > self->now + TS_MAX_STEP ||
      dts < MIN (pace->dts, pace->earlier) - slack;
}

/* Takes back the jump that a stream's last stamp made, if @stamp is nearer to
 * the stamps before it. One damaged stamp would else move that stream away from
 * the others for good. */
static void
review_jump (TsClock *self, TsPace *pace, gint64 stamp)
{
  guint count = count_jumps (self, pace->offset);
  gint64 with = time_at (self, stamp, pace->offset);
  gint64 without = time_at (self, stamp, pace->offset - 1);

  if (count == 0 || ABS (without - pace->before_jump) >= ABS (with - pace->dts))
    return;
  shift_jumps (self, count, without - with);
  g_array_remove_index (self->jumps, count - 1);
  pace->dts = pace->earlier = pace->before_jump;
}

/* The time of a stream's next DTS, which is @delay before its PTS. */
static gint64
follow (TsClock *self, TsPace *pace, gint64 stamp, gint64 delay, guint64 offset)
{
  gint64 dts = time_at (self, stamp, offset);
  gint64 before = time_at (self, stamp, pace->offset);

  /* Streams do not all reach a jump at the same place. */
  if (ABS (before - pace->dts) < ABS (dts - pace->dts) &&
      !has_jumped (self, pace, before))
    return before;
  pace->offset = offset;
  if (!has_jumped (self, pace, dts))
    return dts;
  add_jump (self, offset, self->end - delay - dts);
  pace->before_jump = pace->dts;
  return self->end - delay;
}

void
ts_clock_place (TsClock *self, TsPace *pace, TsStamp *stamp)
{
  gint64 delay = unwrap (stamp->pts - stamp->dts), dts, step;

  if (delay < 0 || delay > TS_MAX_STEP)
    delay = 0;
  dts = stamp->pts - delay + pace->skew;
  if (self->origin == GST_NU_TIME_NONE)
    self->origin = dts;

  if (pace->started) {
    if (pace->before_jump != GST_NU_TIME_NONE)
      review_jump (self, pace, dts);
    pace->before_jump = GST_NU_TIME_NONE;
    dts = follow (self, pace, dts, delay, stamp->offset);
    step = dts - pace->dts;
    pace->earlier = pace->before_jump == GST_NU_TIME_NONE ? pace->dts : dts;
    /* A packet of audio lasts about as long as it is large. */
    if (!pace->video && pace->size > 0 && stamp->size > 0)
      step = CLAMP (step, 0, TS_MAX_STEP) * stamp->size / pace->size;
    if (step > 0 && step <= TS_HZ)
      pace->step = step;
  } else {
    dts = time_at (self, dts, stamp->offset);
    pace->offset = stamp->offset;
    pace->earlier = dts;
    pace->before_jump = GST_NU_TIME_NONE;
    pace->started = TRUE;
  }
  stamp->dts = pace->dts = CLAMP (dts, -MAX_TIME, MAX_TIME);
  stamp->pts = stamp->dts + delay;
  pace->size = stamp->size;
  self->now = MAX (self->now, stamp->dts);
  self->end = MAX (self->end, stamp->pts + pace->step);
}
