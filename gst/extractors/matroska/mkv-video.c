/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Video codec IDs, to caps. */

#include "mkv-track.h"

#include <gst/riff/riff-media.h>
#include <gst/riff/riff-read.h>

#define BITMAP_INFO_SIZE 40

static GstCaps *
with_private (GstCaps *caps, const MkvCodec *codec)
{
  gst_nu_caps_set_codec_data (caps, codec->private);
  return caps;
}

/* Some muxers store start codes, and no configuration record. */
static GstCaps *
describe_byte_stream (GstNuNalCodec nal_codec)
{
  return gst_caps_new_simple (
      nal_codec == GST_NU_NAL_H264 ? "video/x-h264" : "video/x-h265",
      "stream-format", G_TYPE_STRING, "byte-stream", "alignment", G_TYPE_STRING,
      "au", NULL);
}

static GstCaps *
describe_nal (MkvTrack *track, const MkvCodec *codec, GstNuNalCodec nal_codec)
{
  const guint8 *data = gst_nu_reader_rest (&codec->private);
  gsize size = gst_nu_reader_left (&codec->private);
  GstNuReader frame = codec->frame;
  GstCaps *caps = nal_codec == GST_NU_NAL_H264
      ? gst_nu_video_caps_from_avcc (data, size, &track->video.nal)
      : gst_nu_video_caps_from_hvcc (data, size, &track->video.nal);

  track->video.has_nal_units = TRUE;
  if (caps)
    return caps;
  track->foreign = gst_nu_reader_left (&frame) > 0 &&
      !gst_nu_reader_match (&frame, "\0\0\1", 3) &&
      !gst_nu_reader_match (&frame, "\0\0\0\1", 4);
  if (track->foreign)
    return NULL;
  track->video.nal = (GstNuNalFormat){ .codec = nal_codec };
  return with_private (describe_byte_stream (nal_codec), codec);
}

static GstCaps *
describe_h264 (MkvTrack *track, const MkvCodec *codec)
{
  return describe_nal (track, codec, GST_NU_NAL_H264);
}

static GstCaps *
describe_h265 (MkvTrack *track, const MkvCodec *codec)
{
  return describe_nal (track, codec, GST_NU_NAL_H265);
}

static GstCaps *
describe_av1 (MkvTrack *track, const MkvCodec *codec)
{
  GstCaps *caps =
      gst_nu_video_caps_from_av1c (gst_nu_reader_rest (&codec->private),
          gst_nu_reader_left (&codec->private));

  /* Early files have no record; the sequence header is in the frames. */
  return caps
      ? caps
      : gst_caps_new_simple ("video/x-av1", "stream-format", G_TYPE_STRING,
            "obu-stream", "alignment", G_TYPE_STRING, "tu", NULL);
}

static GstCaps *
describe_vp8 (MkvTrack *track, const MkvCodec *codec)
{
  return gst_caps_new_empty_simple ("video/x-vp8");
}

static GstCaps *
describe_vp9 (MkvTrack *track, const MkvCodec *codec)
{
  return gst_caps_new_empty_simple ("video/x-vp9");
}

static GstCaps *
describe_mpeg (const MkvCodec *codec, gint version)
{
  return with_private (gst_caps_new_simple ("video/mpeg", "mpegversion",
                           G_TYPE_INT, version, "systemstream", G_TYPE_BOOLEAN,
                           FALSE, "parsed", G_TYPE_BOOLEAN, TRUE, NULL),
      codec);
}

static GstCaps *
describe_mpeg1 (MkvTrack *track, const MkvCodec *codec)
{
  return describe_mpeg (codec, 1);
}

static GstCaps *
describe_mpeg2 (MkvTrack *track, const MkvCodec *codec)
{
  return describe_mpeg (codec, 2);
}

static GstCaps *
describe_mpeg4 (MkvTrack *track, const MkvCodec *codec)
{
  return describe_mpeg (codec, 4);
}

static GstCaps *
describe_msmpeg4 (MkvTrack *track, const MkvCodec *codec)
{
  return gst_caps_new_simple (
      "video/x-msmpeg", "msmpegversion", G_TYPE_INT, 43, NULL);
}

static GstCaps *
describe_theora (MkvTrack *track, const MkvCodec *codec)
{
  GstNuReader headers[3];
  GstCaps *caps;

  if (!gst_nu_xiph_headers_split (codec->private, headers))
    return NULL;
  caps = gst_caps_new_empty_simple ("video/x-theora");
  gst_nu_caps_set_stream_headers (caps, headers, G_N_ELEMENTS (headers));
  return caps;
}

static GstCaps *
describe_jpeg (MkvTrack *track, const MkvCodec *codec)
{
  track->video.all_key = TRUE;
  return gst_caps_new_simple (
      "image/jpeg", "parsed", G_TYPE_BOOLEAN, TRUE, NULL);
}

static GstCaps *
describe_prores (MkvTrack *track, const MkvCodec *codec)
{
  static const gchar *const variants[][2] = { { "apco", "proxy" },
    { "apcs", "lt" }, { "apch", "hq" }, { "ap4h", "4444" },
    { "ap4x", "4444xq" } };
  const gchar *variant = "standard";
  GstNuReader fourcc = codec->private, frame = codec->frame;

  for (guint i = 0; i < G_N_ELEMENTS (variants); i++)
    if (gst_nu_reader_match (&fourcc, variants[i][0], 4))
      variant = variants[i][1];
  gst_nu_reader_skip (&frame, 4);
  track->video.lacks_prores_header = !gst_nu_reader_match (&frame, "icpf", 4);
  track->video.all_key = TRUE;
  return gst_caps_new_simple (
      "video/x-prores", "variant", G_TYPE_STRING, variant, NULL);
}

static GstCaps *
describe_ffv1 (MkvTrack *track, const MkvCodec *codec)
{
  return with_private (
      gst_caps_new_simple ("video/x-ffv", "ffvversion", G_TYPE_INT, 1, NULL),
      codec);
}

/* A BITMAPINFOHEADER, and after it the codec's own bytes. */
static GstCaps *
describe_vfw (MkvTrack *track, const MkvCodec *codec)
{
  GstNuReader extra = codec->private;
  GstNuReader header = gst_nu_reader_sub (&extra, BITMAP_INFO_SIZE);
  gst_riff_strf_vids format = { .size = BITMAP_INFO_SIZE };
  GstStructure *structure;
  GstCaps *caps;

  gst_nu_reader_skip (&header, 14);
  format.bit_cnt = gst_nu_reader_u16le (&header);
  format.compression = gst_nu_reader_u32le (&header);
  if (!gst_nu_reader_ok (&header))
    return NULL;

  gst_riff_init ();
  caps = gst_riff_create_video_caps (
      format.compression, NULL, &format, NULL, NULL, NULL);
  structure = caps ? gst_caps_get_structure (caps, 0) : NULL;
  /* Raw rows are padded and upside down, and palettes are not passed on. */
  if (!structure || gst_structure_has_name (structure, "video/x-raw") ||
      (format.bit_cnt > 0 && format.bit_cnt <= 8)) {
    gst_clear_caps (&caps);
    track->foreign = TRUE;
    return NULL;
  }
  gst_structure_remove_fields (structure, "width", "height", "framerate", NULL);
  gst_nu_caps_set_codec_data (caps, extra);
  return gst_caps_fixate (caps);
}

/* By prefix. Those with no function are left to another extractor. */
static const struct {
  const gchar *id;
  GstCaps *(*describe) (MkvTrack *track, const MkvCodec *codec);
} codecs[] = {
  { "V_MPEG4/ISO/AVC", describe_h264 },
  { "V_MPEGH/ISO/HEVC", describe_h265 },
  { "V_AV1", describe_av1 },
  { "V_VP8", describe_vp8 },
  { "V_VP9", describe_vp9 },
  { "V_MPEG1", describe_mpeg1 },
  { "V_MPEG2", describe_mpeg2 },
  { "V_MPEG4/ISO/", describe_mpeg4 },
  { "V_MPEG4/MS/V3", describe_msmpeg4 },
  { "V_THEORA", describe_theora },
  { "V_MJPEG", describe_jpeg },
  { "V_PRORES", describe_prores },
  { "V_FFV1", describe_ffv1 },
  { "V_MS/VFW/FOURCC", describe_vfw },
  { "V_DIRAC" },
  { "V_QUICKTIME" },
  { "V_REAL/" },
  { "V_SNOW" },
  { "V_UNCOMPRESSED" },
};

GstCaps *
mkv_video_describe (MkvTrack *track, const MkvCodec *codec)
{
  for (guint i = 0; i < G_N_ELEMENTS (codecs); i++) {
    GstCaps *caps;

    if (!g_str_has_prefix (codec->id, codecs[i].id))
      continue;
    track->foreign = !codecs[i].describe;
    caps = track->foreign ? NULL : codecs[i].describe (track, codec);
    if (caps)
      mkv_picture_describe (track, codec->settings, caps);
    return caps;
  }
  return NULL;
}
