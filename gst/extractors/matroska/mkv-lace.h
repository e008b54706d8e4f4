/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The frames of one block, as samples. */

#pragma once

#include "mkv-track.h"

#define MKV_MAX_LACE_FRAMES 256

typedef struct {
  GstNuInput *input;
  MkvTrack *track;
  MkvBlock block;
  guint32 sizes[MKV_MAX_LACE_FRAMES];
  guint n_frames, next;
  /* Of the next frame. The time is the file's, or GST_NU_TIME_NONE. */
  guint64 offset;
  gint64 time;
} MkvLace;

gint64 mkv_block_get_pts (const MkvBlock *block, const MkvTrack *track);
gboolean mkv_block_is_key (const MkvBlock *block, const MkvTrack *track);

GstNuResult mkv_lace_start (
    MkvLace *lace, GstNuInput *input, MkvTrack *track, const MkvBlock *block);
GstNuResult mkv_lace_next (MkvLace *lace, GstNuSample *sample);

static inline gboolean
mkv_lace_has_next (const MkvLace *lace)
{
  return lace->next < lace->n_frames;
}

/* Whether a result of these calls is the block's fault, not the input's. It
 * comes with no cause: GST_NU_UNSUPPORTED is a frame over the size limit. */
static inline gboolean
mkv_is_bad_block (GstNuResult result)
{
  return result == GST_NU_MALFORMED || result == GST_NU_UNSUPPORTED;
}
