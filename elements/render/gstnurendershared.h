/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What nurender and its branches have in common. */

#pragma once

#include "gstnucues.h"
#include "gstnutimeline.h"

#include <gst/video/video.h>

G_BEGIN_DECLS

GST_DEBUG_CATEGORY_EXTERN (gst_nu_render_debug);

/* What the application has asked of GstVideoOverlay, for sinks yet to come. */
typedef struct {
  guintptr window_handle;
  GstVideoRectangle rectangle; /* unset if it has no width */
  gboolean ignore_events;
} GstNuOverlay;

typedef struct {
  GstNuTimeline *timeline;
  GstNuCues *cues;

  /* Guards all that follows. No other lock is taken under it. */
  GMutex lock;

  /* The application's settings. */
  GstElement *sinks[GST_NU_N_KINDS];
  gboolean sink_removed[GST_NU_N_KINDS];
  GstElement *filters[GST_NU_N_AV_KINDS];
  gdouble volume, pitch;
  gboolean mute;
  gint64 av_offset;
  gchar *font;
  GstNuOverlay overlay;

  gboolean is_open; /* nurender is in READY or above */

  /* What the branches have found. */
  gboolean present[GST_NU_N_KINDS];
  gboolean clocked[GST_NU_N_KINDS];
  guint64 frames_rendered, frames_dropped;
} GstNuRenderShared;

GstNuRenderShared *gst_nu_render_shared_new (void);
GstNuRenderShared *gst_nu_render_shared_ref (GstNuRenderShared *self);
void gst_nu_render_shared_unref (GstNuRenderShared *self);

/* Returns a reference to one of the sinks or filters above, or NULL. */
GstElement *gst_nu_render_shared_get (
    GstNuRenderShared *self, GstElement **field);

G_END_DECLS
