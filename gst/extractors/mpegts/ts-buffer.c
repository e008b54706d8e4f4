/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-buffer.h"

void
ts_buffer_clear (TsBuffer *self)
{
  g_free (self->memory);
  *self = (TsBuffer){ NULL };
}

void
ts_buffer_reset (TsBuffer *self)
{
  self->start = self->size = self->n_marks = 0;
  self->ended = FALSE;
}

void
ts_buffer_mark (TsBuffer *self, guint64 offset, gint64 pts, gint64 dts)
{
  /* Only packets inside one frame can be so many, and those do not matter. */
  if (self->n_marks < TS_MAX_MARKS)
    self->n_marks++;
  self->marks[self->n_marks - 1] = (TsMark){ self->size, offset, pts, dts };
}

void
ts_buffer_append (TsBuffer *self, GstNuReader bytes)
{
  gsize size = gst_nu_reader_left (&bytes);

  if (size == 0)
    return;
  /* Moving only when as much has been dropped keeps the cost linear. */
  if (self->start > 0 && self->start >= self->size) {
    memmove (self->memory, self->memory + self->start, self->size);
    self->start = 0;
  }
  if (self->start + self->size + size > self->capacity) {
    self->capacity = (self->start + self->size + size) * 3 / 2;
    self->memory = g_realloc (self->memory, self->capacity);
  }
  memcpy (self->memory + self->start + self->size, gst_nu_reader_rest (&bytes),
      size);
  self->size += size;
}

static guint
find_mark (const TsBuffer *self, gsize position)
{
  guint index = 0;

  while (index + 1 < self->n_marks &&
      self->marks[index + 1].position <= (gssize) position)
    index++;
  return index;
}

void
ts_buffer_drop (TsBuffer *self, gsize size)
{
  guint passed = find_mark (self, size);

  self->start += size;
  self->size -= size;
  self->n_marks -= passed;
  for (guint i = 0; i < self->n_marks; i++) {
    self->marks[i] = self->marks[i + passed];
    self->marks[i].position = MAX (self->marks[i].position - (gssize) size, -1);
  }
}

TsMark
ts_buffer_take_mark (TsBuffer *self, gsize position)
{
  TsMark *mark = &self->marks[find_mark (self, position)];
  TsMark taken = *mark;

  mark->pts = mark->dts = GST_NU_TIME_NONE;
  return taken;
}

gboolean
ts_buffer_starts_packet (const TsBuffer *self)
{
  return self->n_marks > 0 && self->marks[find_mark (self, 0)].position == 0;
}
