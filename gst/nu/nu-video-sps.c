/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The sequence parameter sets of H.264 and H.265, as fields of caps. */

#include "nu-video-private.h"

#include <gst/pbutils/codec-utils.h>

#define MAX_SPS_SIZE 4096
#define MAX_DIMENSION 65535
#define MAX_DEPTH 16
#define MAX_REFERENCES 16
#define MAX_REFERENCE_SETS 64
#define H265_PROFILE_TIER_LEVEL_SIZE 12

typedef struct {
  guint chroma_format;
  guint64 luma_depth, chroma_depth;
  gint64 width, height;
} Picture;

static gboolean
flag (GstNuBits *bits)
{
  return gst_nu_bits_read (bits, 1) != 0;
}

static void
skip_golombs (GstNuBits *bits, guint64 count)
{
  for (guint64 i = 0; i < count && gst_nu_bits_ok (bits); i++)
    nu_bits_golomb (bits);
}

static void
read_depths (GstNuBits *bits, Picture *picture)
{
  picture->luma_depth = (guint64) nu_bits_golomb (bits) + 8;
  picture->chroma_depth = (guint64) nu_bits_golomb (bits) + 8;
}

static void
read_chroma_format (GstNuBits *bits, Picture *picture)
{
  picture->chroma_format = nu_bits_golomb (bits);
  if (picture->chroma_format == 3)
    gst_nu_bits_skip (bits, 1); /* separate colour planes */
}

/* Offsets count chroma samples, of a field if @n_fields is 2. */
static void
read_crop (GstNuBits *bits, Picture *picture, guint n_fields)
{
  gint64 across =
      picture->chroma_format == 1 || picture->chroma_format == 2 ? 2 : 1;
  gint64 down = (picture->chroma_format == 1 ? 2 : 1) * n_fields;

  if (!flag (bits))
    return;
  for (guint side = 0; side < 2; side++)
    picture->width -= across * nu_bits_golomb (bits);
  for (guint side = 0; side < 2; side++)
    picture->height -= down * nu_bits_golomb (bits);
}

static gboolean
set_picture (const GstNuBits *bits, const Picture *picture, GstCaps *caps)
{
  if (!gst_nu_bits_ok (bits) || picture->chroma_format > 3 ||
      MAX (picture->luma_depth, picture->chroma_depth) > MAX_DEPTH ||
      MIN (picture->width, picture->height) <= 0 ||
      MAX (picture->width, picture->height) > MAX_DIMENSION)
    return FALSE;
  gst_caps_set_simple (caps, "width", G_TYPE_INT, (gint) picture->width,
      "height", G_TYPE_INT, (gint) picture->height, NULL);
  nu_video_caps_set_sampling (
      caps, picture->chroma_format, picture->luma_depth, picture->chroma_depth);
  return TRUE;
}

/* H.264, table E-1 */
static void
read_aspect (GstNuBits *bits, GstCaps *caps)
{
  static const guint8 ratios[][2] = { { 0, 0 }, { 1, 1 }, { 12, 11 },
    { 10, 11 }, { 16, 11 }, { 40, 33 }, { 24, 11 }, { 20, 11 }, { 32, 11 },
    { 80, 33 }, { 18, 11 }, { 15, 11 }, { 64, 33 }, { 160, 99 }, { 4, 3 },
    { 3, 2 }, { 2, 1 } };
  guint index = gst_nu_bits_read (bits, 8), width = 0, height = 0;

  if (index == 255) {
    width = gst_nu_bits_read (bits, 16);
    height = gst_nu_bits_read (bits, 16);
  } else if (index < G_N_ELEMENTS (ratios)) {
    width = ratios[index][0];
    height = ratios[index][1];
  }
  gst_nu_video_caps_set_fraction (caps, "pixel-aspect-ratio", width, height);
}

static void
read_signal_type (GstNuBits *bits, GstCaps *caps)
{
  gboolean full_range = gst_nu_bits_read (bits, 4) & 1;
  guint32 color = flag (bits) ? gst_nu_bits_read (bits, 24) : 0x020202;

  if (gst_nu_bits_ok (bits))
    gst_nu_video_caps_set_color (caps, color >> 16, color >> 8 & 0xff,
        color & 0xff,
        full_range ? GST_VIDEO_COLOR_RANGE_0_255
                   : GST_VIDEO_COLOR_RANGE_16_235);
}

/* H.264, E.1.1 and H.265, E.2.1 */
static void
read_usability (GstNuBits *bits, GstNuNalCodec codec, GstCaps *caps)
{
  guint64 tick, scale;

  if (flag (bits))
    read_aspect (bits, caps);
  if (flag (bits))
    gst_nu_bits_skip (bits, 1); /* overscan */
  if (flag (bits))
    read_signal_type (bits, caps);
  if (flag (bits))
    skip_golombs (bits, 2); /* chroma location */
  if (codec == GST_NU_NAL_H265) {
    gst_nu_bits_skip (bits, 3);
    if (flag (bits))
      skip_golombs (bits, 4); /* default display window */
  }
  if (!flag (bits))
    return;
  tick = gst_nu_bits_read (bits, 32);
  scale = gst_nu_bits_read (bits, 32);
  /* H.264 ticks once a field. */
  gst_nu_video_caps_set_fraction (
      caps, "framerate", scale, codec == GST_NU_NAL_H264 ? 2 * tick : tick);
}

/* H.264, 7.3.2.1.1.1: a list stops where its next scale is 0. */
static void
skip_h264_scaling_list (GstNuBits *bits, guint size)
{
  guint8 scale = 8;

  for (guint i = 0; i < size && scale != 0; i++) {
    guint32 code = nu_bits_golomb (bits);

    scale += code & 1 ? code / 2 + 1 : -(code / 2);
  }
}

static void
read_h264_sampling (GstNuBits *bits, guint8 profile, Picture *picture)
{
  static const guint8 profiles[] = { 44, 83, 86, 100, 110, 118, 122, 128, 134,
    135, 138, 139, 144, 244 };

  if (!memchr (profiles, profile, sizeof profiles))
    return;
  read_chroma_format (bits, picture);
  read_depths (bits, picture);
  gst_nu_bits_skip (bits, 1); /* transform bypass */
  if (!flag (bits))
    return;
  for (guint i = 0; i < (picture->chroma_format == 3 ? 12U : 8U); i++)
    if (flag (bits))
      skip_h264_scaling_list (bits, i < 6 ? 16 : 64);
}

static void
skip_h264_picture_order (GstNuBits *bits)
{
  guint32 type = nu_bits_golomb (bits);

  if (type == 0) {
    skip_golombs (bits, 1);
  } else if (type == 1) {
    gst_nu_bits_skip (bits, 1);
    skip_golombs (bits, 2);
    skip_golombs (bits, nu_bits_golomb (bits));
  }
}

/* H.264, 7.3.2.1.1 */
static gboolean
describe_h264 (const guint8 *sps, gsize size, GstCaps *caps)
{
  GstNuBits bits = gst_nu_bits (sps, size);
  Picture picture = { 1, 8, 8, 0, 0 };
  guint profile = gst_nu_bits_read (&bits, 24) >> 16, n_fields;

  skip_golombs (&bits, 1); /* id */
  read_h264_sampling (&bits, profile, &picture);
  skip_golombs (&bits, 1); /* frame number size */
  skip_h264_picture_order (&bits);
  skip_golombs (&bits, 1); /* reference frames */
  gst_nu_bits_skip (&bits, 1); /* gaps */
  picture.width = ((gint64) nu_bits_golomb (&bits) + 1) * 16;
  picture.height = ((gint64) nu_bits_golomb (&bits) + 1) * 16;
  n_fields = flag (&bits) ? 1 : 2;
  picture.height *= n_fields;
  gst_nu_bits_skip (&bits, n_fields); /* adaptive fields, direct inference */
  read_crop (&bits, &picture, n_fields);
  if (!set_picture (&bits, &picture, caps))
    return FALSE;

  gst_codec_utils_h264_caps_set_level_and_profile (caps, sps, size);
  if (flag (&bits))
    read_usability (&bits, GST_NU_NAL_H264, caps);
  return TRUE;
}

/* H.265, 7.3.3 */
static void
skip_h265_profiles (GstNuBits *bits, guint n_sub_layers)
{
  guint size = 0;

  gst_nu_bits_skip (bits, 8 * H265_PROFILE_TIER_LEVEL_SIZE);
  for (guint i = 1; i < n_sub_layers; i++) {
    size += flag (bits) ? 88 : 0;
    size += flag (bits) ? 8 : 0;
  }
  if (n_sub_layers > 1)
    size += 2 * (9 - n_sub_layers);
  gst_nu_bits_skip (bits, size);
}

/* H.265, 7.3.4 */
static void
skip_h265_scaling_lists (GstNuBits *bits)
{
  static const guint8 n_codes[] = { 16, 64, 65, 65 };

  for (guint size = 0; size < 4; size++)
    for (guint matrix = 0; matrix < (size == 3 ? 2U : 6U); matrix++)
      skip_golombs (bits, flag (bits) ? n_codes[size] : 1);
}

/* H.265, 7.3.7. Returns how many pictures the set has. */
static guint
skip_h265_reference_set (GstNuBits *bits, gboolean first, guint n_before)
{
  guint64 count = 0;

  if (!first && flag (bits)) {
    gst_nu_bits_skip (bits, 1);
    skip_golombs (bits, 1);
    for (guint i = 0; i <= n_before; i++) {
      gboolean used = flag (bits);

      count += used || flag (bits);
    }
    return count;
  }
  count = nu_bits_golomb (bits);
  count += nu_bits_golomb (bits);
  count = MIN (count, 2 * MAX_REFERENCES);
  for (guint i = 0; i < count; i++) {
    skip_golombs (bits, 1);
    gst_nu_bits_skip (bits, 1);
  }
  return count;
}

/* What lies between the bit depths and the usability information. */
static void
skip_h265_tools (GstNuBits *bits, guint n_sub_layers)
{
  guint64 order_size = (nu_bits_golomb (bits) & 0xf) + 4;
  guint32 n_sets;

  skip_golombs (bits, 3 * (flag (bits) ? n_sub_layers : 1)); /* buffering */
  skip_golombs (bits, 6); /* block sizes */
  if (flag (bits)) {
    if (flag (bits))
      skip_h265_scaling_lists (bits);
  }
  gst_nu_bits_skip (bits, 2); /* asymmetric partitions, adaptive offset */
  if (flag (bits)) { /* PCM */
    gst_nu_bits_skip (bits, 8);
    skip_golombs (bits, 2);
    gst_nu_bits_skip (bits, 1);
  }
  n_sets = nu_bits_golomb (bits);
  for (guint i = 0, count = 0; i < MIN (n_sets, MAX_REFERENCE_SETS); i++)
    count = skip_h265_reference_set (bits, i == 0, count);
  if (flag (bits)) /* long-term pictures */
    gst_nu_bits_skip (bits, nu_bits_golomb (bits) * (order_size + 1));
  gst_nu_bits_skip (bits, 2); /* temporal prediction, smoothing */
}

/* H.265, 7.3.2.2 */
static gboolean
describe_h265 (const guint8 *sps, gsize size, GstCaps *caps)
{
  GstNuBits bits = gst_nu_bits (sps, size);
  guint n_sub_layers = (gst_nu_bits_read (&bits, 8) >> 1 & 7) + 1;
  Picture picture;

  skip_h265_profiles (&bits, n_sub_layers);
  skip_golombs (&bits, 1); /* id */
  read_chroma_format (&bits, &picture);
  picture.width = nu_bits_golomb (&bits);
  picture.height = nu_bits_golomb (&bits);
  read_crop (&bits, &picture, 1);
  read_depths (&bits, &picture);
  if (!set_picture (&bits, &picture, caps))
    return FALSE;

  gst_codec_utils_h265_caps_set_level_tier_and_profile (
      caps, sps + 1, H265_PROFILE_TIER_LEVEL_SIZE);
  skip_h265_tools (&bits, n_sub_layers);
  if (flag (&bits))
    read_usability (&bits, GST_NU_NAL_H265, caps);
  return TRUE;
}

/* Adds what @nal states to @caps, unless it is no valid SPS. */
gboolean
nu_sps_describe (GstNuNalCodec codec, GstNuReader nal, GstCaps *caps)
{
  gboolean h264 = codec == GST_NU_NAL_H264;
  guint8 sps[MAX_SPS_SIZE];
  gsize size;

  if (h264 ? (gst_nu_reader_u8 (&nal) & 0x1f) != H264_SPS
           : gst_nu_reader_u16 (&nal) >> 3 != H265_SPS << 6)
    return FALSE;
  size = nu_nal_unescape (nal, sps, sizeof sps);
  return h264 ? describe_h264 (sps, size, caps)
              : describe_h265 (sps, size, caps);
}
