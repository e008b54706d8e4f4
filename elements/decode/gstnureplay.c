/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnureplay.h"

/* Past either, a new decoder has to wait for the next key frame. */
#define MAX_SIZE (32 * 1024 * 1024)
#define MAX_BUFFERS 4096

void
gst_nu_replay_clear (GstNuReplay *replay)
{
  g_queue_clear_full (&replay->buffers, (GDestroyNotify) gst_buffer_unref);
  g_queue_clear (&replay->keys);
  replay->size = 0;
}

/* Drops the first key frame and the frames that depend on it. */
static void
drop_group (GstNuReplay *replay)
{
  g_queue_pop_head (&replay->keys);
  while (replay->buffers.head != g_queue_peek_head (&replay->keys)) {
    GstBuffer *buffer = g_queue_pop_head (&replay->buffers);

    replay->size -= gst_buffer_get_size (buffer);
    gst_buffer_unref (buffer);
  }
}

void
gst_nu_replay_add (GstNuReplay *replay, GstBuffer *buffer)
{
  if (!gst_nu_buffer_is_key (buffer) && g_queue_is_empty (&replay->keys))
    return;

  /* A pool may have too few buffers to lend for this long. */
  g_queue_push_tail (&replay->buffers,
      buffer->pool ? gst_buffer_copy_deep (buffer) : gst_buffer_ref (buffer));
  if (gst_nu_buffer_is_key (buffer))
    g_queue_push_tail (&replay->keys, replay->buffers.tail);
  replay->size += gst_buffer_get_size (buffer);

  while (replay->buffers.length > MAX_BUFFERS ||
      (replay->size > MAX_SIZE && replay->buffers.length > 1))
    drop_group (replay);
}

void
gst_nu_replay_advance (
    GstNuReplay *replay, GstClockTime position, guint spare_keys)
{
  while (replay->keys.length > spare_keys + 1) {
    GList *key = g_queue_peek_nth (&replay->keys, spare_keys + 1);
    GstClockTime time = GST_BUFFER_PTS (key->data);

    if (GST_CLOCK_TIME_IS_VALID (time) && time > position)
      break;
    drop_group (replay);
  }
}
