/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Maps the running time of what enters nurender to that of its sinks.
 *
 * A change of speed takes effect where the data not yet given to a sink
 * begins, and at the same point for all tracks. So it needs no flush, and the
 * tracks stay together. All calls are thread-safe. */

#pragma once

#include "../common/gstnukinds.h"

G_BEGIN_DECLS

typedef struct _GstNuTimeline GstNuTimeline;

/* One straight piece of the map. */
typedef struct {
  GstClockTime in, out;
  gdouble speed;
} GstNuPace;

GstClockTime gst_nu_pace_to_output (const GstNuPace *pace, GstClockTime in);
GstClockTime gst_nu_pace_to_input (const GstNuPace *pace, GstClockTime out);
gboolean gst_nu_pace_equal (const GstNuPace *a, const GstNuPace *b);

GstNuTimeline *gst_nu_timeline_new (void);
void gst_nu_timeline_free (GstNuTimeline *self);

/* Starts again from running time 0, at the last speed. */
void gst_nu_timeline_reset (GstNuTimeline *self);

/* @now is the sinks' running time, or none if they are not playing. */
void gst_nu_timeline_set_speed (
    GstNuTimeline *self, gdouble speed, GstClockTime now);
gdouble gst_nu_timeline_get_speed (GstNuTimeline *self);

/* Returns the pace at @in, and notes that this track's timing can no longer
 * change before @fixed, if that is valid. */
GstNuPace gst_nu_timeline_advance (GstNuTimeline *self, GstNuTrackKind kind,
    GstClockTime in, GstClockTime fixed);

GstNuPace gst_nu_timeline_pace_at_output (
    GstNuTimeline *self, GstClockTime out);

G_END_DECLS
