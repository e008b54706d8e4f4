/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The Xing, Info or VBRI header that an encoder puts in a silent first frame.
 */

#pragma once

#include <gst/nu/nu-frame-stream.h>

typedef struct {
  /* The frames after this one, and the bytes with it; 0 if not stated. */
  guint32 frames, bytes;
  gboolean has_table;
  guint64 table[GST_NU_FRAME_TABLE_SIZE];
  /* The samples that the encoder added at either end. */
  gboolean has_trims;
  guint delay, padding;
} Mp3Summary;

/* Whether @bytes, the whole @frame at @offset, is a summary. Its ReplayGain
 * values go into @tags. */
gboolean mp3_summary_parse (Mp3Summary *summary, const GstNuFrame *frame,
    GstNuReader bytes, guint64 offset, GstTagList *tags);
