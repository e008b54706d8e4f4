/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuwindow.h"

#include <string.h>

/* Blocks of one size find an offset at once, however small the buffers were,
 * and hold none of upstream's pool. */
#define BLOCK_SIZE (64 * 1024)

void
gst_nu_window_init (GstNuWindow *self)
{
  *self = (GstNuWindow){ .blocks = gst_queue_array_new (4) };
  gst_queue_array_set_clear_func (self->blocks, g_free);
}

void
gst_nu_window_clear (GstNuWindow *self)
{
  g_clear_pointer (&self->blocks, gst_queue_array_free);
}

/* Empties it; the next byte is the one at @offset. */
void
gst_nu_window_reset (GstNuWindow *self, guint64 offset)
{
  gst_queue_array_clear (self->blocks);
  self->start = self->end = offset;
}

void
gst_nu_window_append (GstNuWindow *self, GstBuffer *buffer)
{
  gsize size = gst_buffer_get_size (buffer);

  for (gsize done = 0, count = 1; done < size && count > 0; done += count) {
    gsize used = (self->end - self->start) % BLOCK_SIZE;
    guint index = (self->end - self->start) / BLOCK_SIZE;
    guint8 *block;

    if (index == gst_queue_array_get_length (self->blocks))
      gst_queue_array_push_tail (self->blocks, g_malloc (BLOCK_SIZE));
    block = gst_queue_array_peek_nth (self->blocks, index);
    count = gst_buffer_extract (buffer, done, block + used, BLOCK_SIZE - used);
    self->end += count;
  }
}

/* Frees the whole blocks that lie before the offset @before. */
void
gst_nu_window_forget (GstNuWindow *self, guint64 before)
{
  for (; self->start + BLOCK_SIZE <= MIN (before, self->end);
       self->start += BLOCK_SIZE)
    g_free (gst_queue_array_pop_head (self->blocks));
}

/* Copies up to @size bytes from @offset, which must be in the window. */
gsize
gst_nu_window_copy (GstNuWindow *self, guint64 offset, guint8 *data, gsize size)
{
  size = MIN (size, self->end - offset);
  for (gsize done = 0, count; done < size; done += count) {
    guint64 at = offset + done - self->start;
    const guint8 *block =
        gst_queue_array_peek_nth (self->blocks, at / BLOCK_SIZE);

    count = MIN (size - done, BLOCK_SIZE - at % BLOCK_SIZE);
    memcpy (data + done, block + at % BLOCK_SIZE, count);
  }
  return size;
}
