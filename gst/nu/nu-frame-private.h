/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "nu-frame-stream.h"

/* Each fills in what its header says, over the values of the frame before. */
gboolean nu_frame_parse_adts (GstNuFrame *frame, GstNuBits *bits);
gboolean nu_frame_parse_latm (GstNuFrame *frame, GstNuBits *bits);
gboolean nu_frame_parse_mpeg (GstNuFrame *frame, GstNuBits *bits);
gboolean nu_frame_parse_ac3 (GstNuFrame *frame, GstNuBits *bits);
gboolean nu_frame_parse_dts (GstNuFrame *frame, GstNuBits *bits);
gboolean nu_frame_parse_truehd (GstNuFrame *frame, GstNuBits *bits);

/* The byte that all frames of @format start with, or -1. */
gint nu_frame_first_byte (GstNuFrameFormat format);

/* Makes @frame the whole frame that follows it at @offset. %GST_NU_MALFORMED
 * if there is none, %GST_NU_END if it is cut off. */
GstNuResult nu_frame_at (GstNuInput *input, guint64 offset, GstNuFrame *frame);

/* Whether @a and @b can be neighbours in a stream that does not change. */
static inline gboolean
nu_frames_agree (const GstNuFrame *a, const GstNuFrame *b)
{
  return a->rate == b->rate && a->layer == b->layer &&
      (a->format != GST_NU_FRAME_MPEG || !a->bitrate == !b->bitrate);
}
