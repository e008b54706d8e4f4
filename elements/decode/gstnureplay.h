/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The input that a new decoder needs in order to go on where the last one
 * stopped. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct {
  /* Of GstBuffer, from a key frame on. */
  GQueue buffers;
  /* The links of `buffers` that hold key frames. */
  GQueue keys;
  gsize size;
} GstNuReplay;

void gst_nu_replay_clear (GstNuReplay *replay);
void gst_nu_replay_add (GstNuReplay *replay, GstBuffer *buffer);
/* Forgets what is not needed to decode the frames after @position, but for
 * @spare_keys more key frames. */
void gst_nu_replay_advance (
    GstNuReplay *replay, GstClockTime position, guint spare_keys);

static inline gboolean
gst_nu_buffer_is_key (GstBuffer *buffer)
{
  return !GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT);
}

G_END_DECLS
