/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnutimeline.h"

#include "../common/gstnulock.h"

/* Older pieces lie far behind anything that is still on its way to a sink. */
#define MAX_PACES 64
/* A slide show's next frame can wait in its sink for many seconds. A change
 * of speed waits for it no longer than this. */
#define MAX_VIDEO_LEAD (250 * GST_MSECOND)

struct _GstNuTimeline {
  GMutex lock;
  GArray *paces; /* of GstNuPace, in order; never empty */
  GstClockTime fixed[GST_NU_N_KINDS];
};

static GstClockTime
project (GstClockTime time, GstClockTime from, GstClockTime to, gdouble factor)
{
  GstClockTimeDiff distance = GST_CLOCK_DIFF (from, time);

  if (factor != 1.0)
    distance = (GstClockTimeDiff) (distance * factor);
  return MAX ((GstClockTimeDiff) to + distance, 0);
}

GstClockTime
gst_nu_pace_to_output (const GstNuPace *pace, GstClockTime in)
{
  return project (in, pace->in, pace->out, 1.0 / pace->speed);
}

GstClockTime
gst_nu_pace_to_input (const GstNuPace *pace, GstClockTime out)
{
  return project (out, pace->out, pace->in, pace->speed);
}

gboolean
gst_nu_pace_equal (const GstNuPace *a, const GstNuPace *b)
{
  return a->in == b->in && a->out == b->out && a->speed == b->speed;
}

static GstNuPace *
last_pace (GstNuTimeline *self)
{
  return &g_array_index (self->paces, GstNuPace, self->paces->len - 1);
}

static GstNuPace *
find_pace (GstNuTimeline *self, GstClockTime time, gboolean is_output)
{
  GstNuPace *first = &g_array_index (self->paces, GstNuPace, 0);
  GstNuPace *pace = last_pace (self);

  while (pace > first && (is_output ? pace->out : pace->in) > time)
    pace--;
  return pace;
}

GstNuTimeline *
gst_nu_timeline_new (void)
{
  GstNuTimeline *self = g_new0 (GstNuTimeline, 1);
  GstNuPace normal = { .speed = 1.0 };

  g_mutex_init (&self->lock);
  self->paces = g_array_new (FALSE, FALSE, sizeof (GstNuPace));
  g_array_append_val (self->paces, normal);
  return self;
}

void
gst_nu_timeline_free (GstNuTimeline *self)
{
  g_array_unref (self->paces);
  g_mutex_clear (&self->lock);
  g_free (self);
}

void
gst_nu_timeline_reset (GstNuTimeline *self)
{
  GST_NU_HOLD (&self->lock);
  GstNuPace only = { .speed = last_pace (self)->speed };

  g_array_set_size (self->paces, 0);
  g_array_append_val (self->paces, only);
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    self->fixed[kind] = 0;
}

void
gst_nu_timeline_set_speed (GstNuTimeline *self, gdouble speed, GstClockTime now)
{
  GST_NU_HOLD (&self->lock);
  GstNuPace *last = last_pace (self);
  GstNuPace next = { .in = self->fixed[GST_NU_TRACK_VIDEO], .speed = speed };

  if (speed == last->speed)
    return;

  if (GST_CLOCK_TIME_IS_VALID (now)) {
    GstClockTime shown =
        gst_nu_pace_to_input (find_pace (self, now, TRUE), now);

    next.in = CLAMP (next.in, shown, shown + MAX_VIDEO_LEAD);
  }
  next.in = MAX (next.in, self->fixed[GST_NU_TRACK_AUDIO]);

  if (next.in <= last->in) {
    last->speed = speed;
    return;
  }
  next.out = gst_nu_pace_to_output (last, next.in);
  g_array_append_val (self->paces, next);
  if (self->paces->len > MAX_PACES)
    g_array_remove_index (self->paces, 0);
}

gdouble
gst_nu_timeline_get_speed (GstNuTimeline *self)
{
  GST_NU_HOLD (&self->lock);

  return last_pace (self)->speed;
}

GstNuPace
gst_nu_timeline_advance (GstNuTimeline *self, GstNuTrackKind kind,
    GstClockTime in, GstClockTime fixed)
{
  GST_NU_HOLD (&self->lock);

  if (GST_CLOCK_TIME_IS_VALID (fixed))
    self->fixed[kind] = fixed;
  return *find_pace (self, in, FALSE);
}

GstNuPace
gst_nu_timeline_pace_at_output (GstNuTimeline *self, GstClockTime out)
{
  GST_NU_HOLD (&self->lock);

  return *find_pace (self, out, TRUE);
}
