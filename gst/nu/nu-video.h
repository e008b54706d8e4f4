/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What containers need to know of video codecs: caps from their configuration
 * records, and the kind of picture in an H.264 or H.265 access unit. */

#pragma once

#include <gst/nu/nu-extractor.h>
#include <gst/video/video-color.h>

G_BEGIN_DECLS

/**
 * GstNuNalCodec:
 * @GST_NU_NAL_H264: ITU-T H.264
 * @GST_NU_NAL_H265: ITU-T H.265
 */
typedef enum {
  GST_NU_NAL_H264,
  GST_NU_NAL_H265,
} GstNuNalCodec;

/**
 * GstNuNalFormat:
 * @codec: the codec
 * @length_size: the bytes of length before each NAL unit, 1 to 4, or 0 for the
 *     start codes of Annex B
 * @n_sub_layers: how many temporal sub-layers H.265 has, or 0 if not yet known
 *
 * How a track's access units are laid out. For a byte stream, set @codec and
 * leave the rest zero.
 */
typedef struct {
  GstNuNalCodec codec;
  guint length_size;
  guint n_sub_layers;

  /*< private >*/
  gpointer reserved[GST_PADDING];
} GstNuNalFormat;

GST_NU_API gboolean gst_nu_nal_next (
    const GstNuNalFormat *format, GstNuReader *units, GstNuReader *nal);
GST_NU_API GstNuSampleFlags gst_nu_nal_get_sample_flags (
    GstNuNalFormat *format, const guint8 *data, gsize size);

GST_NU_API GstCaps *gst_nu_video_caps_from_sps (
    GstNuNalCodec codec, const guint8 *nal, gsize size);
GST_NU_API GstCaps *gst_nu_video_caps_from_avcc (
    const guint8 *data, gsize size, GstNuNalFormat *format);
GST_NU_API GstCaps *gst_nu_video_caps_from_hvcc (
    const guint8 *data, gsize size, GstNuNalFormat *format);
GST_NU_API GstCaps *gst_nu_video_caps_from_av1c (
    const guint8 *data, gsize size);
GST_NU_API GstCaps *gst_nu_video_caps_from_vpcc (
    const guint8 *data, gsize size);

GST_NU_API void gst_nu_video_caps_set_color (GstCaps *caps, guint primaries,
    guint transfer, guint matrix, GstVideoColorRange range);
GST_NU_API void gst_nu_video_caps_set_fraction (
    GstCaps *caps, const gchar *field, guint64 numerator, guint64 denominator);

G_END_DECLS
