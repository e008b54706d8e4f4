/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The parts of MPEG-1 and MPEG-2 video (ITU-T H.262), and of MPEG-4 part 2. */

#include "ts-video.h"

#define MPEG2_PICTURE 0x00
#define MPEG2_SEQUENCE 0xb3
#define MPEG2_EXTENSION 0xb5
#define MPEG2_GROUP 0xb8
#define MPEG2_SEQUENCE_EXTENSION 1
#define MPEG2_PICTURE_EXTENSION 8

#define MPEG4_FIRST_LAYER 0x20
#define MPEG4_LAST_LAYER 0x2f
#define MPEG4_SEQUENCE 0xb0
#define MPEG4_GROUP 0xb3
#define MPEG4_OBJECT 0xb5
#define MPEG4_PICTURE 0xb6

static GstNuBits
bits_of (GstNuReader part)
{
  return gst_nu_bits (gst_nu_reader_rest (&part), gst_nu_reader_left (&part));
}

/* Moves @bytes to just after the start code @code, without scanning on. */
static gboolean
find_code (GstNuReader *bytes, guint8 code)
{
  const guint8 wanted[] = { 0, 0, 1, code }, *data = gst_nu_reader_rest (bytes);
  const guint8 *found =
      memmem (data, gst_nu_reader_left (bytes), wanted, sizeof wanted);

  if (found)
    gst_nu_reader_skip (bytes, found - data + sizeof wanted);
  return found != NULL;
}

static GstCaps *
new_caps (guint version, guint width, guint height)
{
  if (width == 0 || height == 0)
    return NULL;
  return gst_caps_new_simple ("video/mpeg", "mpegversion", G_TYPE_INT, version,
      "systemstream", G_TYPE_BOOLEAN, FALSE, "parsed", G_TYPE_BOOLEAN, TRUE,
      "width", G_TYPE_INT, width, "height", G_TYPE_INT, height, NULL);
}

static TsPart
classify_mpeg2 (const guint8 *code)
{
  switch (code[0]) {
    case MPEG2_PICTURE:
      return TS_PART_OPENS | TS_PART_PICTURE;
    case MPEG2_SEQUENCE:
      return TS_PART_OPENS | TS_PART_HEADER | TS_PART_SEQUENCE;
    case MPEG2_GROUP:
      return TS_PART_OPENS;
    case MPEG2_EXTENSION:
      if (code[1] >> 4 == MPEG2_PICTURE_EXTENSION)
        return (code[3] & 3) == 3 ? 0 : TS_PART_FIELD;
      return TS_PART_HEADER;
    default:
      return 0;
  }
}

/* H.262, 6.2.3 */
static GstNuSampleFlags
get_mpeg2_flags (TsVideo *self, GstNuReader unit)
{
  guint type =
      find_code (&unit, MPEG2_PICTURE) ? gst_nu_reader_u16 (&unit) >> 3 & 7 : 0;

  if (type == 1)
    return GST_NU_SAMPLE_KEY;
  return type == 3 && !self->unit_has_headers ? GST_NU_SAMPLE_DISPOSABLE : 0;
}

typedef struct {
  guint version, width, height, aspect, frames, seconds;
} Sequence;

/* H.262, 6.2.2.1 */
static void
parse_sequence (Sequence *sequence, GstNuBits bits)
{
  static const guint rates[16][2] = { { 0, 0 }, { 24000, 1001 }, { 24, 1 },
    { 25, 1 }, { 30000, 1001 }, { 30, 1 }, { 50, 1 }, { 60000, 1001 },
    { 60, 1 } };
  const guint *rate;

  sequence->version = 1;
  sequence->width = gst_nu_bits_read (&bits, 12);
  sequence->height = gst_nu_bits_read (&bits, 12);
  sequence->aspect = gst_nu_bits_read (&bits, 4);
  rate = rates[gst_nu_bits_read (&bits, 4)];
  sequence->frames = rate[0];
  sequence->seconds = rate[1];
}

/* H.262, 6.2.2.3 */
static void
parse_extension (Sequence *sequence, GstNuBits bits)
{
  if (gst_nu_bits_read (&bits, 4) != MPEG2_SEQUENCE_EXTENSION ||
      sequence->version != 1)
    return;
  sequence->version = 2;
  gst_nu_bits_skip (&bits, 11); /* profile, level, progressive, chroma */
  sequence->width |= gst_nu_bits_read (&bits, 2) << 12;
  sequence->height |= gst_nu_bits_read (&bits, 2) << 12;
  gst_nu_bits_skip (&bits, 22); /* bit rate, buffer size, low delay */
  sequence->frames *= 1 + gst_nu_bits_read (&bits, 2);
  sequence->seconds *= 1 + gst_nu_bits_read (&bits, 5);
}

/* MPEG-1 states a pixel's height to its width; MPEG-2 the picture's shape. */
static void
set_aspect (GstCaps *caps, const Sequence *sequence)
{
  static const guint16 heights[16] = { 0, 10000, 6735, 7031, 7615, 8055, 8437,
    8935, 9157, 9815, 10255, 10695, 10950, 11575, 12015 };
  static const guint8 shapes[16][2] = {
    [2] = { 4, 3 }, { 16, 9 }, { 221, 100 }
  };
  const guint8 *shape = shapes[sequence->aspect];

  if (sequence->version == 1 || sequence->aspect == 1)
    gst_nu_video_caps_set_fraction (
        caps, "pixel-aspect-ratio", 10000, heights[sequence->aspect]);
  else
    gst_nu_video_caps_set_fraction (caps, "pixel-aspect-ratio",
        shape[0] * sequence->height, shape[1] * sequence->width);
}

static GstCaps *
describe_mpeg2 (GstNuReader headers)
{
  Sequence sequence = { 0 };
  GstNuReader part;
  GstCaps *caps;

  while (ts_video_next_part (&headers, &part)) {
    if (gst_nu_reader_u8 (&part) == MPEG2_SEQUENCE)
      parse_sequence (&sequence, bits_of (part));
    else
      parse_extension (&sequence, bits_of (part));
  }
  caps = new_caps (sequence.version, sequence.width, sequence.height);
  if (caps) {
    gst_nu_video_caps_set_fraction (
        caps, "framerate", sequence.frames, sequence.seconds);
    set_aspect (caps, &sequence);
  }
  return caps;
}

static TsPart
classify_mpeg4 (const guint8 *code)
{
  if (code[0] == MPEG4_PICTURE)
    return TS_PART_OPENS | TS_PART_PICTURE;
  if (code[0] >= MPEG4_FIRST_LAYER && code[0] <= MPEG4_LAST_LAYER)
    return TS_PART_OPENS | TS_PART_HEADER | TS_PART_SEQUENCE;
  if (code[0] < MPEG4_FIRST_LAYER || code[0] == MPEG4_SEQUENCE ||
      code[0] == MPEG4_OBJECT)
    return TS_PART_OPENS | TS_PART_HEADER;
  return code[0] == MPEG4_GROUP ? TS_PART_OPENS : 0;
}

/* ISO/IEC 14496-2, 6.2.5 */
static GstNuSampleFlags
get_mpeg4_flags (TsVideo *self, GstNuReader unit)
{
  guint type =
      find_code (&unit, MPEG4_PICTURE) ? gst_nu_reader_u8 (&unit) >> 6 : 1;

  if (type == 0)
    return GST_NU_SAMPLE_KEY;
  return type == 2 && !self->unit_has_headers ? GST_NU_SAMPLE_DISPOSABLE : 0;
}

/* ISO/IEC 14496-2, 6.2.3, for rectangular pictures */
static GstCaps *
describe_layer (GstNuBits bits)
{
  static const guint8 aspects[16][2] = {
    [1] = { 1, 1 }, { 12, 11 }, { 10, 11 }, { 16, 11 }, { 40, 33 }
  };
  guint aspect, across, down, resolution, increment = 0, width, height;
  GstCaps *caps;

  gst_nu_bits_skip (&bits, 9); /* random access, object type */
  if (gst_nu_bits_read (&bits, 1))
    gst_nu_bits_skip (&bits, 7); /* version, priority */
  aspect = gst_nu_bits_read (&bits, 4);
  across = aspect == 15 ? gst_nu_bits_read (&bits, 8) : aspects[aspect][0];
  down = aspect == 15 ? gst_nu_bits_read (&bits, 8) : aspects[aspect][1];
  if (gst_nu_bits_read (&bits, 1) && gst_nu_bits_read (&bits, 4) & 1)
    gst_nu_bits_skip (&bits, 79); /* buffer parameters */
  if (gst_nu_bits_read (&bits, 2) != 0)
    return NULL;
  /* Marker bits lie between the numbers. */
  resolution = gst_nu_bits_read (&bits, 18) >> 1 & 0xffff;
  if (gst_nu_bits_read (&bits, 1))
    increment =
        gst_nu_bits_read (&bits, g_bit_storage (MAX (resolution, 1) - 1));
  width = gst_nu_bits_read (&bits, 14) & 0x1fff;
  height = gst_nu_bits_read (&bits, 14) & 0x1fff;

  caps = new_caps (4, width, height);
  if (caps) {
    gst_nu_video_caps_set_fraction (caps, "framerate", resolution, increment);
    gst_nu_video_caps_set_fraction (caps, "pixel-aspect-ratio", across, down);
  }
  return caps;
}

static GstCaps *
describe_mpeg4 (GstNuReader headers)
{
  GstNuReader part;

  while (ts_video_next_part (&headers, &part)) {
    guint code = gst_nu_reader_u8 (&part);

    if (code >= MPEG4_FIRST_LAYER && code <= MPEG4_LAST_LAYER)
      return describe_layer (bits_of (part));
  }
  return NULL;
}

const TsSyntax ts_mpeg2_syntax = { FALSE, classify_mpeg2, get_mpeg2_flags,
  describe_mpeg2 };
const TsSyntax ts_mpeg4_syntax = { FALSE, classify_mpeg4, get_mpeg4_flags,
  describe_mpeg4 };
