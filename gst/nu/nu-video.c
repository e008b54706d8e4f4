/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Caps from the configuration records of video codecs. */

#include "nu-video-private.h"

#include <gst/pbutils/codec-utils.h>

static GstCaps *
new_nal_caps (GstNuNalCodec codec, const gchar *stream_format)
{
  return gst_caps_new_simple (
      codec == GST_NU_NAL_H264 ? "video/x-h264" : "video/x-h265",
      "stream-format", G_TYPE_STRING, stream_format, "alignment", G_TYPE_STRING,
      "au", NULL);
}

static void
set_codec_data (GstCaps *caps, const guint8 *data, gsize size)
{
  g_autoptr (GstBuffer) buffer = gst_buffer_new_memdup (data, size);

  gst_caps_set_simple (caps, "codec_data", GST_TYPE_BUFFER, buffer, NULL);
}

static void
set_format (GstNuNalFormat *format, GstNuNalCodec codec, guint length_size,
    guint n_sub_layers)
{
  if (format)
    *format = (GstNuNalFormat){ codec, length_size, n_sub_layers };
}

/* @chroma_format is H.264's chroma_format_idc, 0 to 3. */
void
nu_video_caps_set_sampling (
    GstCaps *caps, guint chroma_format, guint luma_depth, guint chroma_depth)
{
  static const gchar *const names[] = { "4:0:0", "4:2:0", "4:2:2", "4:4:4" };

  gst_caps_set_simple (caps, "chroma-format", G_TYPE_STRING,
      names[chroma_format], "bit-depth-luma", G_TYPE_UINT, luma_depth,
      "bit-depth-chroma", G_TYPE_UINT, chroma_depth, NULL);
}

/* Some muxers store an Annex B header where the record belongs. The samples
 * then have start codes too. */
static GstCaps *
caps_from_byte_stream (
    GstNuNalCodec codec, GstNuReader units, GstNuNalFormat *format)
{
  const GstNuNalFormat annex_b = { codec };
  GstNuReader rest = units, nal;

  while (gst_nu_nal_next (&annex_b, &rest, &nal)) {
    GstCaps *caps = gst_nu_video_caps_from_sps (
        codec, gst_nu_reader_rest (&nal), gst_nu_reader_left (&nal));

    if (caps) {
      set_codec_data (
          caps, gst_nu_reader_rest (&units), gst_nu_reader_left (&units));
      set_format (format, codec, 0, 0);
      return caps;
    }
  }
  return NULL;
}

static gboolean
has_start_code (GstNuReader record)
{
  return gst_nu_reader_match (&record, "\0\0\1", 3) ||
      gst_nu_reader_match (&record, "\0\0\0\1", 4);
}

static GstNuReader
take_parameter_set (GstNuReader *record)
{
  return gst_nu_reader_sub (record, gst_nu_reader_u16 (record));
}

/**
 * gst_nu_video_caps_from_sps:
 * @codec: the codec
 * @nal: (array length=size): a sequence parameter set, from its NAL header on
 * @size: its size
 *
 * Returns: (transfer full) (nullable): caps for access units in a byte stream,
 *     with the size after cropping, profile, level and sampling, and with
 *     `pixel-aspect-ratio`, `framerate` and `colorimetry` where the SPS states
 *     them; %NULL if @nal is no valid SPS
 */
GstCaps *
gst_nu_video_caps_from_sps (GstNuNalCodec codec, const guint8 *nal, gsize size)
{
  GstCaps *caps = new_nal_caps (codec, "byte-stream");

  if (!nu_sps_describe (codec, gst_nu_reader (nal, size), caps))
    gst_clear_caps (&caps);
  return caps;
}

/**
 * gst_nu_video_caps_from_avcc:
 * @data: (array length=size): an AVCDecoderConfigurationRecord, or parameter
 *     sets with start codes
 * @size: its size
 * @format: (out caller-allocates) (optional): the layout of the samples
 *
 * Returns: (transfer full) (nullable): H.264 caps with `codec_data` and, if
 *     there is an SPS, the fields of gst_nu_video_caps_from_sps(); %NULL if the
 *     record is too short
 */
GstCaps *
gst_nu_video_caps_from_avcc (
    const guint8 *data, gsize size, GstNuNalFormat *format)
{
  GstNuReader record = gst_nu_reader (data, size);
  const guint8 *head;
  GstCaps *caps;

  if (has_start_code (record))
    return caps_from_byte_stream (GST_NU_NAL_H264, record, format);
  /* ISO/IEC 14496-15, 5.3.3.1 */
  head = gst_nu_reader_bytes (&record, 6);
  if (!head)
    return NULL;

  caps = new_nal_caps (GST_NU_NAL_H264, head[5] & 0x1f ? "avc" : "avc3");
  set_codec_data (caps, data, size);
  set_format (format, GST_NU_NAL_H264, (head[4] & 3) + 1, 0);
  if (!nu_sps_describe (GST_NU_NAL_H264, take_parameter_set (&record), caps))
    gst_codec_utils_h264_caps_set_level_and_profile (caps, head + 1, 3);
  return caps;
}

static GstNuReader
find_h265_sps (GstNuReader arrays)
{
  for (guint n = gst_nu_reader_u8 (&arrays); n > 0; n--) {
    guint type = gst_nu_reader_u8 (&arrays) & 0x3f;
    guint count = gst_nu_reader_u16 (&arrays);

    for (; count > 0 && gst_nu_reader_ok (&arrays); count--) {
      GstNuReader nal = take_parameter_set (&arrays);

      if (type == H265_SPS)
        return nal;
    }
  }
  return gst_nu_reader (NULL, 0);
}

/**
 * gst_nu_video_caps_from_hvcc:
 * @data: (array length=size): an HEVCDecoderConfigurationRecord, or parameter
 *     sets with start codes
 * @size: its size
 * @format: (out caller-allocates) (optional): the layout of the samples
 *
 * Returns: (transfer full) (nullable): as gst_nu_video_caps_from_avcc(), for
 *     H.265
 */
GstCaps *
gst_nu_video_caps_from_hvcc (
    const guint8 *data, gsize size, GstNuNalFormat *format)
{
  GstNuReader record = gst_nu_reader (data, size), sps;
  guint n_sub_layers = 0;
  const guint8 *head;
  GstCaps *caps;

  if (has_start_code (record))
    return caps_from_byte_stream (GST_NU_NAL_H265, record, format);
  /* ISO/IEC 14496-15, 8.3.3.1 */
  head = gst_nu_reader_bytes (&record, 22);
  if (!head)
    return NULL;

  sps = find_h265_sps (record);
  caps = new_nal_caps (
      GST_NU_NAL_H265, gst_nu_reader_left (&sps) > 0 ? "hvc1" : "hev1");
  set_codec_data (caps, data, size);
  /* The record has its own count of sub-layers, but muxers get it wrong. */
  if (nu_sps_describe (GST_NU_NAL_H265, sps, caps))
    n_sub_layers = (gst_nu_reader_u24 (&sps) >> 1 & 7) + 1;
  else
    gst_codec_utils_h265_caps_set_level_tier_and_profile (caps, head + 1, 12);
  set_format (format, GST_NU_NAL_H265, (head[21] & 3) + 1, n_sub_layers);
  return caps;
}

/**
 * gst_nu_video_caps_from_av1c:
 * @data: (array length=size) (nullable): an AV1CodecConfigurationRecord
 * @size: its size
 *
 * Returns: (transfer full): AV1 caps; with `codec_data`, profile and sampling
 *     if the record is valid
 */
GstCaps *
gst_nu_video_caps_from_av1c (const guint8 *data, gsize size)
{
  static const gchar *const profiles[] = { "main", "high", "professional" };
  GstCaps *caps = gst_caps_new_simple ("video/x-av1", "stream-format",
      G_TYPE_STRING, "obu-stream", "alignment", G_TYPE_STRING, "tu", NULL);
  GstNuBits bits = gst_nu_bits (data, size);
  guint version = gst_nu_bits_read (&bits, 8);
  guint profile = gst_nu_bits_read (&bits, 9) >> 6;
  gboolean high_depth = gst_nu_bits_read (&bits, 1);
  guint depth = gst_nu_bits_read (&bits, 1) ? 12 : 10;
  gboolean monochrome = gst_nu_bits_read (&bits, 1);
  guint n_subsampled = gst_nu_bits_read (&bits, 1);

  n_subsampled += gst_nu_bits_read (&bits, 1);
  gst_nu_bits_skip (&bits, 10);
  if (!gst_nu_bits_ok (&bits) || version != 0x81 ||
      profile >= G_N_ELEMENTS (profiles))
    return caps;

  depth = high_depth ? depth : 8;
  set_codec_data (caps, data, size);
  gst_caps_set_simple (caps, "profile", G_TYPE_STRING, profiles[profile], NULL);
  nu_video_caps_set_sampling (
      caps, monochrome ? 0 : 3 - n_subsampled, depth, depth);
  return caps;
}

/**
 * gst_nu_video_caps_from_vpcc:
 * @data: (array length=size) (nullable): the body of a `vpcC` box, from its
 *     version on
 * @size: its size
 *
 * Returns: (transfer full): VP9 caps; with profile, sampling and colour if the
 *     box is valid
 */
GstCaps *
gst_nu_video_caps_from_vpcc (const guint8 *data, gsize size)
{
  static const gchar *const profiles[] = { "0", "1", "2", "3" };
  GstCaps *caps = gst_caps_new_empty_simple ("video/x-vp9");
  GstNuReader box = gst_nu_reader (data, size);
  guint version = gst_nu_reader_u32 (&box) >> 24;
  guint profile = gst_nu_reader_u16 (&box) >> 8;
  guint sampling = gst_nu_reader_u8 (&box), chroma = sampling >> 1 & 7;
  guint32 color = gst_nu_reader_u24 (&box);

  if (!gst_nu_reader_ok (&box) || version != 1 ||
      profile >= G_N_ELEMENTS (profiles) || chroma > 3)
    return caps;

  gst_caps_set_simple (caps, "profile", G_TYPE_STRING, profiles[profile], NULL);
  nu_video_caps_set_sampling (
      caps, MAX (chroma, 1), sampling >> 4, sampling >> 4);
  gst_nu_video_caps_set_color (caps, color >> 16, color >> 8 & 0xff,
      color & 0xff,
      sampling & 1 ? GST_VIDEO_COLOR_RANGE_0_255
                   : GST_VIDEO_COLOR_RANGE_16_235);
  return caps;
}

/**
 * gst_nu_video_caps_set_color:
 * @caps: writable caps
 * @primaries: the colour primaries of ITU-T H.273; 2 if not stated
 * @transfer: its transfer characteristics; 2 if not stated
 * @matrix: its matrix coefficients; 2 if not stated
 * @range: the range of the samples
 *
 * Sets `colorimetry`, unless nothing is stated that players would not assume.
 * For HDR there are gst_video_mastering_display_info_add_to_caps() and
 * gst_video_content_light_level_add_to_caps().
 */
void
gst_nu_video_caps_set_color (GstCaps *caps, guint primaries, guint transfer,
    guint matrix, GstVideoColorRange range)
{
  GstVideoColorimetry color = { range, gst_video_color_matrix_from_iso (matrix),
    gst_video_transfer_function_from_iso (transfer),
    gst_video_color_primaries_from_iso (primaries) };
  g_autofree gchar *name = NULL;

  /* A record of zeros reads as RGB with reserved primaries and transfer. */
  if (color.primaries == GST_VIDEO_COLOR_PRIMARIES_UNKNOWN &&
      color.transfer == GST_VIDEO_TRANSFER_UNKNOWN &&
      color.matrix <= GST_VIDEO_COLOR_MATRIX_RGB)
    return;
  name = gst_video_colorimetry_to_string (&color);
  if (name)
    gst_caps_set_simple (caps, "colorimetry", G_TYPE_STRING, name, NULL);
}

/**
 * gst_nu_video_caps_set_fraction:
 * @caps: writable caps
 * @field: such as "framerate" or "pixel-aspect-ratio"
 * @numerator: any number from a file
 * @denominator: any number from a file
 *
 * Sets @field to the fraction, or to a close one that caps can hold. It does
 * nothing if either number is 0.
 */
void
gst_nu_video_caps_set_fraction (
    GstCaps *caps, const gchar *field, guint64 numerator, guint64 denominator)
{
  if (MAX (numerator, denominator) <= G_MAXINT64 && denominator > 0) {
    guint64 common = gst_util_greatest_common_divisor_int64 (
        (gint64) numerator, (gint64) denominator);

    numerator /= common;
    denominator /= common;
  }
  while (MAX (numerator, denominator) > G_MAXINT) {
    numerator /= 2;
    denominator /= 2;
  }
  if (numerator > 0 && denominator > 0)
    gst_caps_set_simple (caps, field, GST_TYPE_FRACTION, (gint) numerator,
        (gint) denominator, NULL);
}
