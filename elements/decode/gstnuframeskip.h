/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Leaves out, undecoded, the frames that nothing refers to and nobody would
 * see. Any thread may call these; the element's object lock guards them. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct {
  /* The running time up to which frames are skipped; none while in time. */
  GstClockTime behind_until;
  GstClockTimeDiff lateness;
  gdouble proportion;
  guint64 processed, dropped;
} GstNuFrameSkip;

void gst_nu_frame_skip_reset (GstNuFrameSkip *skip, GstElement *element);
void gst_nu_frame_skip_take_qos (
    GstNuFrameSkip *skip, GstElement *element, GstEvent *event);
/* Posts a QoS message for each frame that is skipped for being late. */
gboolean gst_nu_frame_skip_wanted (GstNuFrameSkip *skip, GstElement *element,
    const GstSegment *segment, GstBuffer *buffer);

G_END_DECLS
