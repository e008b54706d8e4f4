/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The parts of H.264 and H.265 streams. */

#include "ts-video.h"

#define SEQUENCE (TS_PART_OPENS | TS_PART_HEADER | TS_PART_SEQUENCE)

#define H264_SLICE 1
#define H264_IDR 5

/* H.264, 7.4.1.2.3. A picture's first slice starts at macroblock 0. */
static TsPart
classify_h264 (const guint8 *code)
{
  switch (code[0] & 0x9f) {
    case H264_SLICE:
    case 2: /* data partition A */
    case H264_IDR:
      return TS_PART_PICTURE | (code[1] & 0x80 ? TS_PART_OPENS : 0);
    case 6: /* SEI */
    case 9: /* delimiter */
      return TS_PART_OPENS;
    case 7:
      return SEQUENCE;
    case 8: /* PPS */
      return TS_PART_OPENS | TS_PART_HEADER;
    default:
      return 0;
  }
}

/* H.265, 7.4.2.4.4 */
static TsPart
classify_h265 (const guint8 *code)
{
  guint type = code[0] >> 1, layer = GST_READ_UINT16_BE (code) >> 3 & 0x3f;

  if (layer > 0)
    return 0;
  if (type < 32)
    return TS_PART_PICTURE | (code[2] & 0x80 ? TS_PART_OPENS : 0);
  switch (type) {
    case 32: /* VPS */
    case 34: /* PPS */
      return TS_PART_OPENS | TS_PART_HEADER;
    case 33:
      return SEQUENCE;
    case 35: /* delimiter */
    case 39: /* prefix SEI */
      return TS_PART_OPENS;
    default:
      return 0;
  }
}

/* H.264, 7.3.3: after first_mb_in_slice = 0, slice_type is 2 or 7. */
static gboolean
is_unmarked_intra (GstNuReader unit)
{
  GstNuReader part;

  while (ts_video_next_part (&unit, &part)) {
    guint type = gst_nu_reader_u8 (&part) & 0x1f;
    guint slice = gst_nu_reader_u8 (&part);

    if (type == H264_SLICE || type == H264_IDR)
      return type == H264_SLICE && (slice >> 4 == 0xb || slice == 0x88);
  }
  return FALSE;
}

static GstNuSampleFlags
get_flags (TsVideo *self, GstNuReader unit)
{
  return gst_nu_nal_get_sample_flags (
      &self->nal, gst_nu_reader_rest (&unit), gst_nu_reader_left (&unit));
}

static GstNuSampleFlags
get_h264_flags (TsVideo *self, GstNuReader unit)
{
  if (!self->began)
    self->any_intra_is_key = is_unmarked_intra (unit);
  if (self->any_intra_is_key && is_unmarked_intra (unit))
    return GST_NU_SAMPLE_KEY;
  return get_flags (self, unit);
}

static GstCaps *
describe (GstNuNalCodec codec, GstNuReader headers)
{
  GstNuNalFormat format = { .codec = codec };
  GstCaps *caps = NULL;
  GstNuReader nal;

  while (!caps && gst_nu_nal_next (&format, &headers, &nal))
    caps = gst_nu_video_caps_from_sps (
        codec, gst_nu_reader_rest (&nal), gst_nu_reader_left (&nal));
  return caps;
}

static GstCaps *
describe_h264 (GstNuReader headers)
{
  return describe (GST_NU_NAL_H264, headers);
}

static GstCaps *
describe_h265 (GstNuReader headers)
{
  return describe (GST_NU_NAL_H265, headers);
}

const TsSyntax ts_h264_syntax = { TRUE, classify_h264, get_h264_flags,
  describe_h264 };
const TsSyntax ts_h265_syntax = { TRUE, classify_h265, get_flags,
  describe_h265 };
