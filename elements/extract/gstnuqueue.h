/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What waits to go out on one pad, measured in memory and in time. */

#pragma once

#include <gst/base/gstqueuearray.h>
#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct {
  /* A buffer, an event or an error message; NULL for the end of the track. */
  gpointer object;
  gsize cost;
  /* The stream time at which a buffer or a gap ends, or GST_NU_TIME_NONE. */
  gint64 end;
} GstNuQueueEntry;

typedef struct {
  GstQueueArray *entries;
  guint64 cost;
  /* The times up to which entries have gone out, and have come in. */
  gint64 head, tail;
} GstNuQueue;

void gst_nu_queue_init (GstNuQueue *self);
void gst_nu_queue_clear (GstNuQueue *self);
void gst_nu_queue_reset (GstNuQueue *self, gint64 time);
void gst_nu_queue_push (
    GstNuQueue *self, gpointer object, gsize size, gint64 end);
GstNuQueueEntry gst_nu_queue_pop (GstNuQueue *self);

static inline gboolean
gst_nu_queue_is_empty (const GstNuQueue *self)
{
  return self->cost == 0;
}

/* Whether the end of the track is all that is left. */
static inline gboolean
gst_nu_queue_is_at_end (const GstNuQueue *self)
{
  const GstNuQueueEntry *next =
      gst_queue_array_peek_head_struct (self->entries);

  return next && !next->object;
}

static inline gint64
gst_nu_queue_get_duration (const GstNuQueue *self)
{
  return self->tail - self->head;
}

G_END_DECLS
