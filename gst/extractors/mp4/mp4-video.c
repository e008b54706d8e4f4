/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Visual sample entries. */

#include "mp4-entry.h"

#include <gst/nu/nu-audio.h>
#include <gst/video/video-hdr.h>

#define MPEG4_CAPS "video/mpeg, mpegversion=4, systemstream=false, parsed=true"
#define MPEG2_CAPS "video/mpeg, mpegversion=2, systemstream=false, parsed=true"
#define MPEG1_CAPS "video/mpeg, mpegversion=1, systemstream=false, parsed=true"
#define JPEG_CAPS "image/jpeg, parsed=true"
#define PNG_CAPS "image/png, parsed=true"

/* Codecs whose caps are fixed, but for the body of one box as `codec_data`. */
static const struct {
  const gchar *types, *caps, *config;
} simple_codecs[] = {
  { "s263 h263 H263", "video/x-h263, variant=itu, parsed=true" },
  { "XVID xvid DIVX DX50 3IV2 FMP4", MPEG4_CAPS, "glbl" },
  { "m1v1 mpeg", MPEG1_CAPS },
  { "m2v1 mp2v hdv1 hdv2 hdv3 hdv5 hdv6 hdv7 hdv8 hdv9 hdva xdv1 xdv2 xdv3 "
    "xdv4 xdv5 xdv6 xdv7 xdv8 xdv9 xdva xdvb xdvc xdvd xdve xdvf xd51 xd54 "
    "xd55 xd59 xd5a xd5b xd5c xd5d xd5e xd5f xdhd xdh2",
      MPEG2_CAPS, "glbl" },
  { "vp08", "video/x-vp8" },
  { "jpeg mjpa MJPG dmb1 AVDJ", JPEG_CAPS },
  { "png ", PNG_CAPS },
  { "apco", "video/x-prores, variant=proxy" },
  { "apcs", "video/x-prores, variant=lt" },
  { "apcn", "video/x-prores, variant=standard" },
  { "apch", "video/x-prores, variant=hq" },
  { "ap4h", "video/x-prores, variant=(string)4444" },
  { "ap4x", "video/x-prores, variant=(string)4444xq" },
  { "AVdn AVdh", "video/x-dnxhd" },
  { "dvc  dvcp dvpp dv5n dv5p dvh2 dvh3 dvh5 dvh6 dvhp dvhq",
      "video/x-dv, systemstream=false" },
  { "SVQ1 svq1 svqi", "video/x-svq, svqversion=1" },
  { "vvc1", "video/x-h266, stream-format=vvc1, alignment=au" },
  { "vvi1", "video/x-h266, stream-format=vvi1, alignment=au" },
};

/* The object types of the MP4 registration authority. */
static const struct {
  guint8 first, last;
  const gchar *caps;
} object_types[] = {
  { 0x20, 0x20, MPEG4_CAPS },
  { 0x60, 0x65, MPEG2_CAPS },
  { 0x6a, 0x6a, MPEG1_CAPS },
  { 0x6c, 0x6c, JPEG_CAPS },
  { 0x6d, 0x6d, PNG_CAPS },
};

#define OBJECT_TYPE_H264 0x21
#define OBJECT_TYPE_H265 0x23

static GstCaps *
new_caps (const gchar *text, GstNuReader config)
{
  GstCaps *caps = gst_caps_from_string (text);

  gst_nu_caps_set_codec_data (caps, config);
  return caps;
}

static GstCaps *
parse_nal (Mp4Entry *entry, GstNuNalCodec codec, GstNuReader record)
{
  const guint8 *data = gst_nu_reader_rest (&record);
  gsize size = gst_nu_reader_left (&record);
  GstCaps *caps = codec == GST_NU_NAL_H264
      ? gst_nu_video_caps_from_avcc (data, size, &entry->nal)
      : gst_nu_video_caps_from_hvcc (data, size, &entry->nal);

  entry->payload = MP4_PAYLOAD_NAL;
  if (caps && entry->nal.length_size > 0 &&
      mp4_is_among (entry->type, "hev1 dvhe"))
    gst_caps_set_simple (caps, "stream-format", G_TYPE_STRING, "hev1", NULL);
  return caps;
}

static GstCaps *
parse_mpeg4 (Mp4Entry *entry, GstNuReader boxes)
{
  GstNuReader config;
  guint type =
      mp4_entry_parse_esds (entry, mp4_box_find (boxes, "esds"), &config);

  if (type == 0)
    return new_caps (MPEG4_CAPS, mp4_box_find (boxes, "glbl"));
  if (type == OBJECT_TYPE_H264 || type == OBJECT_TYPE_H265)
    return parse_nal (entry,
        type == OBJECT_TYPE_H264 ? GST_NU_NAL_H264 : GST_NU_NAL_H265, config);
  for (guint i = 0; i < G_N_ELEMENTS (object_types); i++)
    if (type >= object_types[i].first && type <= object_types[i].last)
      return new_caps (object_types[i].caps, config);
  return NULL;
}

static GstCaps *
parse_record (GstCaps *(*parse) (const guint8 *, gsize), GstNuReader record)
{
  return parse (gst_nu_reader_rest (&record), gst_nu_reader_left (&record));
}

static GstCaps *
parse_codec (Mp4Entry *entry, GstNuReader boxes)
{
  guint32 type = entry->type;

  if (mp4_is_among (type, "avc1 avc2 avc3 avc4 dva1 dvav H264 h264"))
    return parse_nal (entry, GST_NU_NAL_H264, mp4_box_find (boxes, "avcC"));
  if (mp4_is_among (type, "hvc1 hev1 dvh1 dvhe"))
    return parse_nal (entry, GST_NU_NAL_H265, mp4_box_find (boxes, "hvcC"));
  if (mp4_is_among (type, "av01 dav1"))
    return parse_record (
        gst_nu_video_caps_from_av1c, mp4_box_find (boxes, "av1C"));
  if (mp4_is (type, "vp09"))
    return parse_record (
        gst_nu_video_caps_from_vpcc, mp4_box_find (boxes, "vpcC"));
  if (mp4_is_among (type, "mp4v MP4V"))
    return parse_mpeg4 (entry, boxes);

  for (guint i = 0; i < G_N_ELEMENTS (simple_codecs); i++) {
    const gchar *config = simple_codecs[i].config;

    if (mp4_is_among (type, simple_codecs[i].types))
      return new_caps (simple_codecs[i].caps,
          config ? mp4_box_find (boxes, config) : gst_nu_reader (NULL, 0));
  }
  return NULL;
}

/* ISO/IEC 14496-12, 12.1.4 */
static void
parse_aspect (GstCaps *caps, GstNuReader box)
{
  guint32 width = gst_nu_reader_u32 (&box), height = gst_nu_reader_u32 (&box);

  gst_nu_video_caps_set_fraction (caps, "pixel-aspect-ratio", width, height);
}

/* ISO/IEC 14496-12, 12.1.5. QuickTime's form has no range. */
static void
parse_color (GstCaps *caps, GstNuReader box)
{
  guint32 kind = gst_nu_reader_u32 (&box);
  guint primaries = gst_nu_reader_u16 (&box);
  guint transfer = gst_nu_reader_u16 (&box), matrix = gst_nu_reader_u16 (&box);
  GstVideoColorRange range = GST_VIDEO_COLOR_RANGE_16_235;

  if (!gst_nu_reader_ok (&box) || !mp4_is_among (kind, "nclx nclc"))
    return;
  if (mp4_is (kind, "nclc") &&
      gst_structure_has_field (gst_caps_get_structure (caps, 0), "colorimetry"))
    return;
  if (mp4_is (kind, "nclx") && gst_nu_reader_u8 (&box) & 0x80)
    range = GST_VIDEO_COLOR_RANGE_0_255;
  gst_nu_video_caps_set_color (caps, primaries, transfer, matrix, range);
}

/* ISO/IEC 14496-12, 12.1.7. The primaries are green, blue and red. */
static void
parse_mastering_display (GstCaps *caps, GstNuReader box)
{
  GstVideoMasteringDisplayInfo info;

  gst_video_mastering_display_info_init (&info);
  for (guint i = 1; i <= 3; i++) {
    info.display_primaries[i % 3].x = gst_nu_reader_u16 (&box);
    info.display_primaries[i % 3].y = gst_nu_reader_u16 (&box);
  }
  info.white_point.x = gst_nu_reader_u16 (&box);
  info.white_point.y = gst_nu_reader_u16 (&box);
  info.max_display_mastering_luminance = gst_nu_reader_u32 (&box);
  info.min_display_mastering_luminance = gst_nu_reader_u32 (&box);
  if (gst_nu_reader_ok (&box))
    gst_video_mastering_display_info_add_to_caps (&info, caps);
}

/* ISO/IEC 14496-12, 12.1.6 */
static void
parse_light_level (GstCaps *caps, GstNuReader box)
{
  GstVideoContentLightLevel level;

  gst_video_content_light_level_init (&level);
  level.max_content_light_level = gst_nu_reader_u16 (&box);
  level.max_frame_average_light_level = gst_nu_reader_u16 (&box);
  if (gst_nu_reader_ok (&box))
    gst_video_content_light_level_add_to_caps (&level, caps);
}

static void
parse_properties (GstCaps *caps, GstNuReader boxes)
{
  static const struct {
    const gchar *type;
    void (*parse) (GstCaps *caps, GstNuReader box);
  } parsers[] = {
    { "pasp", parse_aspect },
    { "colr", parse_color },
    { "mdcv", parse_mastering_display },
    { "clli", parse_light_level },
  };
  GstNuReader box;
  guint32 type;

  while (mp4_box_next (&boxes, &type, &box))
    for (guint i = 0; i < G_N_ELEMENTS (parsers); i++)
      if (mp4_is (type, parsers[i].type))
        parsers[i].parse (caps, box);
}

/* ISO/IEC 14496-12, 12.1.3 */
void
mp4_video_parse (Mp4Entry *entry, GstNuReader body)
{
  gint width, height;

  gst_nu_reader_skip (&body, 16);
  width = gst_nu_reader_u16 (&body);
  height = gst_nu_reader_u16 (&body);
  gst_nu_reader_skip (&body, 50);
  if (!gst_nu_reader_ok (&body))
    return;

  mp4_entry_parse_common (entry, body);
  entry->caps = parse_codec (entry, body);
  if (!entry->caps)
    return;
  /* An SPS knows the size better. */
  if (width > 0 && height > 0 &&
      !gst_structure_has_field (
          gst_caps_get_structure (entry->caps, 0), "width"))
    gst_caps_set_simple (entry->caps, "width", G_TYPE_INT, width, "height",
        G_TYPE_INT, height, NULL);
  parse_properties (entry->caps, body);
}
