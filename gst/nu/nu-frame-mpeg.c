/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The frame headers of MPEG audio and of AAC. */

#include "nu-frame-private.h"

#include <gst/pbutils/codec-utils.h>

#define AAC_SBR 5
#define AAC_PS 29
#define AAC_ELEMENT_PROGRAM_CONFIG 5

/* ISO/IEC 11172-3, 2.4.2.3, and 13818-3 */
gboolean
nu_frame_parse_mpeg (GstNuFrame *frame, GstNuBits *bits)
{
  static const guint16 kbits[5][15] = {
    { 0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448 },
    { 0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384 },
    { 0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320 },
    { 0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256 },
    { 0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160 },
  };
  static const guint rates[] = { 44100, 48000, 32000 };
  static const guint8 versions[] = { 3, 0, 2, 1 };
  guint32 header = gst_nu_bits_read (bits, 32);
  guint version = versions[header >> 19 & 3], layer = 4 - (header >> 17 & 3);
  guint bitrate = header >> 12 & 15, rate = header >> 10 & 3;
  guint slot = layer == 1 ? 4 : 1, slots;

  if (header >> 21 != 0x7ff || !version || layer == 4 || bitrate == 15 ||
      rate == 3)
    return FALSE;
  frame->version = version;
  frame->layer = layer;
  frame->rate = rates[rate] >> (version - 1);
  frame->channels = (header >> 6 & 3) == 3 ? 1 : 2;
  frame->samples = layer == 1 ? 384 : layer == 3 && version > 1 ? 576 : 1152;
  frame->bitrate =
      1000 * kbits[version == 1 ? layer - 1 : 3 + (layer > 1)][bitrate];
  slots = frame->samples / 8 / slot * frame->bitrate / frame->rate;
  frame->size = bitrate ? (slots + (header >> 9 & 1)) * slot : 0;
  return TRUE;
}

/* ISO/IEC 14496-3, table 1.19 */
static guint
aac_channels (guint configuration)
{
  static const guint8 channels[16] = { 0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8,
    24, 8 };

  return channels[configuration];
}

/* ISO/IEC 14496-3, 4.4.1.1. Takes a copy: a header is valid without this. */
static guint
program_config_channels (GstNuBits bits, guint otherwise)
{
  guint elements = 0, channels;

  if (gst_nu_bits_read (&bits, 3) != AAC_ELEMENT_PROGRAM_CONFIG)
    return otherwise;
  gst_nu_bits_skip (&bits, 10); /* tag, object type, rate */
  for (guint i = 0; i < 3; i++) /* front, side, back */
    elements += gst_nu_bits_read (&bits, 4);
  channels = gst_nu_bits_read (&bits, 2);
  gst_nu_bits_skip (&bits, 7); /* data and coupling elements */
  for (guint i = 0; i < 3; i++) /* mixdowns */
    if (gst_nu_bits_read (&bits, 1))
      gst_nu_bits_skip (&bits, i < 2 ? 4 : 3);
  while (elements-- > 0)
    channels += 1 + (gst_nu_bits_read (&bits, 5) >> 4);
  return gst_nu_bits_ok (&bits) ? channels : otherwise;
}

/* ISO/IEC 14496-3, 1.A.2.2 */
gboolean
nu_frame_parse_adts (GstNuFrame *frame, GstNuBits *bits)
{
  guint32 fixed = gst_nu_bits_read (bits, 28);
  guint32 variable = gst_nu_bits_read (bits, 28);
  guint blocks = 1 + (variable & 3), layout = fixed >> 2 & 7;
  guint checks = fixed >> 12 & 1 ? 0 : 2 * blocks, rate = fixed >> 6 & 15;

  if (fixed >> 16 != 0xfff || (fixed >> 13 & 3) != 0 || rate > 12)
    return FALSE;
  frame->version = fixed >> 15 & 1 ? 2 : 4;
  frame->layer = 1 + (fixed >> 10 & 3);
  frame->rate = gst_codec_utils_aac_get_sample_rate_from_index (rate);
  frame->size = variable >> 13 & 0x1fff;
  frame->samples = 1024 * blocks;
  gst_nu_bits_skip (bits, 8 * checks);
  frame->channels = layout ? aac_channels (layout)
                           : program_config_channels (*bits, frame->channels);
  return frame->size > 7 + checks;
}

static guint32
read_latm_value (GstNuBits *bits)
{
  return gst_nu_bits_read (bits, 8 * (1 + gst_nu_bits_read (bits, 2)));
}

static guint
read_object_type (GstNuBits *bits)
{
  guint type = gst_nu_bits_read (bits, 5);

  return type == 31 ? 32 + gst_nu_bits_read (bits, 6) : type;
}

static guint
read_rate (GstNuBits *bits)
{
  guint index = gst_nu_bits_read (bits, 4);

  if (index == 15)
    return gst_nu_bits_read (bits, 24);
  return index > 12 ? 0
                    : gst_codec_utils_aac_get_sample_rate_from_index (index);
}

/* ISO/IEC 14496-3, 1.6.2.1, as far as the frame length */
static gboolean
parse_audio_specific_config (GstNuFrame *frame, GstNuBits *bits)
{
  guint type = read_object_type (bits), core_rate = read_rate (bits);
  gboolean low_delay;

  frame->rate = core_rate;
  frame->channels = aac_channels (gst_nu_bits_read (bits, 4));
  if (type == AAC_SBR || type == AAC_PS) {
    frame->channels += type == AAC_PS && frame->channels == 1;
    frame->rate = read_rate (bits);
    type = read_object_type (bits);
  }
  low_delay = type == 23 || type == 39;
  frame->layer = type;
  frame->samples = (gst_nu_bits_read (bits, 1) ? 960 : 1024) >> low_delay;
  if (frame->rate > core_rate)
    frame->samples *= 2;
  return type > 0 && core_rate >= 7350 && frame->rate >= core_rate;
}

/* ISO/IEC 14496-3, 1.7.2 and 1.7.3 */
gboolean
nu_frame_parse_latm (GstNuFrame *frame, GstNuBits *bits)
{
  guint version, subframes;

  if (gst_nu_bits_read (bits, 11) != 0x2b7)
    return FALSE;
  frame->size = 3 + gst_nu_bits_read (bits, 13);
  frame->version = 4;
  if (gst_nu_bits_read (bits, 1)) { /* useSameStreamMux */
    frame->flags = GST_NU_FRAME_DELTA;
    return frame->size > 3;
  }
  version = gst_nu_bits_read (bits, 1);
  if (version == 1) {
    if (gst_nu_bits_read (bits, 1))
      return FALSE;
    read_latm_value (bits); /* taraBufferFullness */
  }
  gst_nu_bits_skip (bits, 1);
  subframes = 1 + gst_nu_bits_read (bits, 6);
  if (gst_nu_bits_read (bits, 7) != 0) /* further programs and layers */
    return FALSE;
  if (version == 1)
    read_latm_value (bits); /* ascLen */
  if (!parse_audio_specific_config (frame, bits))
    return FALSE;
  frame->samples *= subframes;
  return frame->size * 8 > gst_nu_bits_position (bits);
}
