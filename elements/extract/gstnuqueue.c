/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuqueue.h"

#include <gst/wire/nu-wire.h>

static void
entry_clear (gpointer data)
{
  GstNuQueueEntry *entry = data;

  if (entry->object)
    gst_mini_object_unref (entry->object);
}

void
gst_nu_queue_init (GstNuQueue *self)
{
  *self = (GstNuQueue){ gst_queue_array_new_for_struct (
      sizeof (GstNuQueueEntry), 16) };
  gst_queue_array_set_clear_func (self->entries, entry_clear);
}

void
gst_nu_queue_clear (GstNuQueue *self)
{
  g_clear_pointer (&self->entries, gst_queue_array_free);
}

/* Empties it. What comes next and ends before @time adds no duration. */
void
gst_nu_queue_reset (GstNuQueue *self, gint64 time)
{
  gst_queue_array_clear (self->entries);
  self->cost = 0;
  self->head = self->tail = time;
}

/* Takes @object, which holds @size bytes. */
void
gst_nu_queue_push (GstNuQueue *self, gpointer object, gsize size, gint64 end)
{
  GstNuQueueEntry entry = { object, size + NU_WIRE_SAMPLE_OVERHEAD, end };

  gst_queue_array_push_tail_struct (self->entries, &entry);
  self->cost += entry.cost;
  self->tail = MAX (self->tail, end);
}

/* The queue must not be empty. */
GstNuQueueEntry
gst_nu_queue_pop (GstNuQueue *self)
{
  GstNuQueueEntry entry =
      *(GstNuQueueEntry *) gst_queue_array_pop_head_struct (self->entries);

  self->cost -= entry.cost;
  self->head = MAX (self->head, entry.end);
  return entry;
}
