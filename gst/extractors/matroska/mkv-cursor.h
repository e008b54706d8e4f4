/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A walk over a Segment, from block to block. */

#pragma once

#include "ebml.h"
#include "mkv-ids.h"

#include <gst/nu/nu-extractor.h>

/* No time in a file is above this, so sums of a few cannot overflow. */
#define MKV_MAX_TIME (G_MAXINT64 / 16)

typedef struct {
  guint32 id;
  /* Where its header and its body start. */
  guint64 offset, body;
  guint64 size;
} MkvElement;

/* A SimpleBlock, or the Block of a BlockGroup with what the group adds. */
typedef struct {
  guint64 track_number;
  /* As the file has them, in nanoseconds; GST_NU_TIME_NONE for no duration. */
  gint64 time, duration, discard_padding;
  gboolean key, discardable;
  guint lacing;
  /* The lace sizes and the frames. */
  guint64 data, size;
} MkvBlock;

/* A copy of a cursor is a bookmark. */
typedef struct {
  GstNuInput *input;
  guint64 time_scale;
  guint64 offset;
  /* 0 outside a cluster, G_MAXUINT64 in one of unknown size. */
  guint64 cluster_end;
  gint64 cluster_time;
  /* The end of what is known to be sound, where a search after damage starts.
   */
  guint64 sound_end;
  /* How many elements that prove nothing it has passed since. */
  guint strays;
  /* How often it has passed over damage. */
  guint losses;
} MkvCursor;

gint64 mkv_scale_time (guint64 ticks, guint64 time_scale);
GstNuResult mkv_read_element (
    GstNuInput *input, guint64 offset, MkvElement *element);

void mkv_cursor_move (MkvCursor *cursor, guint64 offset);
GstNuResult mkv_cursor_find_cluster (
    MkvCursor *cursor, guint64 from, guint64 limit);
GstNuResult mkv_cursor_next (
    MkvCursor *cursor, MkvElement *element, MkvBlock *block);
GstNuResult mkv_cursor_next_block (MkvCursor *cursor, MkvBlock *block);

static inline gboolean
mkv_is_block (const MkvElement *element)
{
  return element->id == MKV_ID_SIMPLE_BLOCK ||
      element->id == MKV_ID_BLOCK_GROUP;
}
