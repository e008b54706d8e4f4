/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Reading at any offset from whatever feeds a sink pad, in pull or push mode.
 *
 * One thread prepares it and reads. A read that fails without setting its error
 * has failed for a cause that upstream has posted. */

#pragma once

#include <gst/nu/nu-input.h>

G_BEGIN_DECLS

typedef struct _GstNuUpstream GstNuUpstream;

GstNuUpstream *gst_nu_upstream_new (GstPad *pad);
void gst_nu_upstream_free (GstNuUpstream *self);

/* For the pad's functions. */
gboolean gst_nu_upstream_activate (GstPad *pad);
void gst_nu_upstream_start (GstNuUpstream *self, GstPadMode mode);
void gst_nu_upstream_stop (GstNuUpstream *self);
GstFlowReturn gst_nu_upstream_chain (GstNuUpstream *self, GstBuffer *buffer);
void gst_nu_upstream_event (GstNuUpstream *self, GstEvent *event);

/* For the reading thread. */
gboolean gst_nu_upstream_is_remote (GstNuUpstream *self);
GstNuResult gst_nu_upstream_prepare (GstNuUpstream *self, GError **error);
GstNuInputFlags gst_nu_upstream_get_flags (GstNuUpstream *self);
int gst_nu_upstream_get_descriptor (GstNuUpstream *self);
guint64 gst_nu_upstream_get_size (GstNuUpstream *self);
guint64 gst_nu_upstream_get_extent (GstNuUpstream *self);
gboolean gst_nu_upstream_can_start_over (GstNuUpstream *self);
void gst_nu_upstream_release_start (GstNuUpstream *self);
GstNuResult gst_nu_upstream_read (GstNuUpstream *self, guint64 offset,
    guint8 *data, gsize size, gsize *n_read, GError **error);

/* For any thread. */
void gst_nu_upstream_set_interrupted (
    GstNuUpstream *self, gboolean interrupted);
void gst_nu_upstream_unblock (GstNuUpstream *self);

G_END_DECLS
