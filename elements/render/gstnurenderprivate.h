/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "gstnubranch.h"
#include "gstnurender.h"

#include <gst/video/videooverlay.h>

G_BEGIN_DECLS

struct _GstNuRender {
  GstBin parent;

  GstNuRenderShared *shared;

  /* The object lock. */
  GstNuBranch *branches[GST_NU_N_KINDS];

  gboolean async; /* atomic */

  /* Keeps the messages about prerolling in order. */
  GRecMutex preroll_lock;
  gboolean holding; /* the state change waits for the sinks */
  gboolean prerolled; /* as last posted */
};

GstNuBranch *gst_nu_render_get_branch (GstNuRender *self, GstNuTrackKind kind);
gboolean gst_nu_render_is_prerolled (GstNuRender *self);

/* gstnurendersettings.c */
void gst_nu_render_install_properties (GObjectClass *klass);
void gst_nu_render_overlay_init (GstVideoOverlayInterface *iface);

G_END_DECLS
