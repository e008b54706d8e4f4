/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "nu-video.h"

/* H.264, table 7-1 */
enum {
  H264_SLICE = 1,
  H264_PARTITION_A = 2,
  H264_IDR = 5,
  H264_SEI = 6,
  H264_SPS = 7,
  H264_PPS = 8,
};

/* H.265, table 7-1 */
enum {
  H265_LAST_NON_REFERENCE = 14,
  H265_FIRST_IRAP = 16,
  H265_LAST_IRAP = 23,
  H265_VPS = 32,
  H265_SPS = 33,
  H265_PPS = 34,
};

gsize nu_nal_unescape (GstNuReader nal, guint8 *payload, gsize capacity);
guint32 nu_bits_golomb (GstNuBits *bits);
gboolean nu_sps_describe (GstNuNalCodec codec, GstNuReader nal, GstCaps *caps);
void nu_video_caps_set_sampling (
    GstCaps *caps, guint chroma_format, guint luma_depth, guint chroma_depth);
