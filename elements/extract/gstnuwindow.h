/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The bytes from `start` to `end` of a stream that is pushed to us. */

#pragma once

#include <gst/base/gstqueuearray.h>
#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct {
  guint64 start, end;
  GstQueueArray *blocks;
} GstNuWindow;

void gst_nu_window_init (GstNuWindow *self);
void gst_nu_window_clear (GstNuWindow *self);
void gst_nu_window_reset (GstNuWindow *self, guint64 offset);
void gst_nu_window_append (GstNuWindow *self, GstBuffer *buffer);
void gst_nu_window_forget (GstNuWindow *self, guint64 before);
gsize gst_nu_window_copy (
    GstNuWindow *self, guint64 offset, guint8 *data, gsize size);

G_END_DECLS
