/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The frame headers of AC-3, E-AC-3, DTS and TrueHD. */

#include "nu-frame-private.h"

#define DTS_CORE_SYNC 0x7ffe8001
#define DTS_SUBSTREAM_SYNC 0x64582025
#define TRUEHD_MAJOR_SYNC 0xf8726fba

static const guint ac3_rates[] = { 48000, 44100, 32000, 0 };
static const guint8 ac3_channels[] = { 2, 1, 2, 3, 3, 4, 4, 5 };

/* The channels of a mask in which the bits of @pairs stand for two. */
static guint
count_channels (guint mask, guint pairs)
{
  return __builtin_popcount (mask) + __builtin_popcount (mask & pairs);
}

/* ATSC A/52, 5.3.1 and 5.3.2 */
static gboolean
parse_plain_ac3 (GstNuFrame *frame, GstNuBits *bits, guint id)
{
  static const guint16 kbits[] = { 32, 40, 48, 56, 64, 80, 96, 112, 128, 160,
    192, 224, 256, 320, 384, 448, 512, 576, 640 };
  guint rate, size, mode, slowdown = MAX (id, 8) - 8;

  gst_nu_bits_skip (bits, 16); /* crc1 */
  rate = ac3_rates[gst_nu_bits_read (bits, 2)];
  size = gst_nu_bits_read (bits, 6);
  if (rate == 0 || size / 2 >= G_N_ELEMENTS (kbits))
    return FALSE;
  gst_nu_bits_skip (bits, 8); /* bsid, bsmod */
  mode = gst_nu_bits_read (bits, 3);
  /* Mix levels and the surround mode. */
  gst_nu_bits_skip (
      bits, 2 * ((mode & 1 && mode != 1) + (mode >= 4) + (mode == 2)));
  frame->channels = ac3_channels[mode] + gst_nu_bits_read (bits, 1);
  frame->size =
      2 * (kbits[size / 2] * 96000 / rate + (rate == 44100 && size & 1));
  frame->rate = rate >> slowdown;
  frame->bitrate = kbits[size / 2] * 1000 >> slowdown;
  frame->samples = 1536;
  frame->version = 1;
  return TRUE;
}

/* ATSC A/52, E.1.2 */
static gboolean
parse_enhanced_ac3 (GstNuFrame *frame, GstNuBits *bits)
{
  static const guint8 blocks[] = { 1, 2, 3, 6 };
  guint type = gst_nu_bits_read (bits, 2), id = gst_nu_bits_read (bits, 3);
  guint size = 2 * (1 + gst_nu_bits_read (bits, 11));
  guint rate = gst_nu_bits_read (bits, 2), code = gst_nu_bits_read (bits, 2);
  guint channels = ac3_channels[gst_nu_bits_read (bits, 3)];

  channels += gst_nu_bits_read (bits, 1);
  frame->size = size;
  frame->version = 2;
  frame->bitrate = 0;
  if (type == 1 || id > 0) {
    frame->flags = GST_NU_FRAME_EXTENSION;
  } else {
    frame->rate = rate == 3 ? ac3_rates[code] / 2 : ac3_rates[rate];
    frame->samples = 256 * (rate == 3 ? 6 : blocks[code]);
    frame->channels = channels;
  }
  return type != 3 && size >= 8;
}

gboolean
nu_frame_parse_ac3 (GstNuFrame *frame, GstNuBits *bits)
{
  GstNuBits ahead;
  guint id;

  if (gst_nu_bits_read (bits, 16) != 0x0b77)
    return FALSE;
  ahead = *bits;
  gst_nu_bits_skip (&ahead, 24);
  id = gst_nu_bits_read (&ahead, 5);
  if (!gst_nu_bits_ok (&ahead) || id > 16)
    return FALSE;
  return id <= 10 ? parse_plain_ac3 (frame, bits, id)
                  : parse_enhanced_ac3 (frame, bits);
}

/* ETSI TS 102 114, 5.3.1 */
static gboolean
parse_dts_core (GstNuFrame *frame, GstNuBits *bits)
{
  static const guint rates[16] = { 0, 8000, 16000, 32000, 0, 0, 11025, 22050,
    44100, 0, 0, 12000, 24000, 48000, 96000, 192000 };
  static const guint8 channels[64] = { 1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 6, 6, 7,
    8, 8 };

  gst_nu_bits_skip (bits, 7); /* frame type, deficit, CRC flag */
  frame->samples = 32 * (1 + gst_nu_bits_read (bits, 7));
  frame->size = 1 + gst_nu_bits_read (bits, 14);
  frame->channels = channels[gst_nu_bits_read (bits, 6)];
  frame->rate = rates[gst_nu_bits_read (bits, 4)];
  gst_nu_bits_skip (bits, 15); /* bit rate and flags */
  if (gst_nu_bits_read (bits, 2) && frame->channels > 0)
    frame->channels++;
  frame->version = 1;
  return frame->size >= 96 && frame->samples >= 6 * 32;
}

/* ETSI TS 102 114, 7.4.1: from the static fields to the first asset. */
static void
parse_dts_asset (GstNuFrame *frame, GstNuBits *bits, guint index, gboolean wide)
{
  static const guint clocks[] = { 32000, 44100, 48000, 0 };
  static const guint rates[] = { 8000, 16000, 32000, 64000, 128000, 22050,
    44100, 88200, 176400, 352800, 12000, 24000, 48000, 96000, 192000, 384000 };
  guint clock = clocks[gst_nu_bits_read (bits, 2)];
  guint periods = 512 * (1 + gst_nu_bits_read (bits, 3));
  guint presentations, assets, active = 0;

  if (gst_nu_bits_read (bits, 1))
    gst_nu_bits_skip (bits, 36); /* time stamp */
  presentations = 1 + gst_nu_bits_read (bits, 3);
  assets = 1 + gst_nu_bits_read (bits, 3);
  while (presentations-- > 0)
    active += count_channels (gst_nu_bits_read (bits, index + 1), 0);
  gst_nu_bits_skip (bits, 8 * active);
  if (gst_nu_bits_read (bits, 1)) { /* mixing metadata */
    guint mask_bits = 4 * (1 + (gst_nu_bits_read (bits, 4) & 3));

    gst_nu_bits_skip (bits, mask_bits * (1 + gst_nu_bits_read (bits, 2)));
  }
  gst_nu_bits_skip (bits, assets * (wide ? 20 : 16) + 12);
  if (gst_nu_bits_read (bits, 1))
    gst_nu_bits_skip (bits, 4); /* type */
  if (gst_nu_bits_read (bits, 1))
    gst_nu_bits_skip (bits, 24); /* language */
  if (gst_nu_bits_read (bits, 1))
    gst_nu_bits_skip (bits, 8 * (1 + gst_nu_bits_read (bits, 10))); /* text */
  gst_nu_bits_skip (bits, 5); /* resolution */
  frame->rate = rates[gst_nu_bits_read (bits, 4)];
  frame->channels = 1 + gst_nu_bits_read (bits, 8);
  frame->samples = clock ? periods * frame->rate / clock : 0;
}

static gboolean
parse_dts_substream (GstNuFrame *frame, GstNuBits *bits)
{
  guint index = gst_nu_bits_read (bits, 10) & 3;
  gboolean wide = gst_nu_bits_read (bits, 1);
  guint header_size = 1 + gst_nu_bits_read (bits, wide ? 12 : 8);

  frame->size = 1 + gst_nu_bits_read (bits, wide ? 20 : 16);
  if (frame->version == 1)
    frame->flags = GST_NU_FRAME_EXTENSION;
  else if (gst_nu_bits_read (bits, 1))
    parse_dts_asset (frame, bits, index, wide);
  return header_size >= 10 && frame->size >= header_size;
}

gboolean
nu_frame_parse_dts (GstNuFrame *frame, GstNuBits *bits)
{
  guint32 sync = gst_nu_bits_read (bits, 32);

  if (sync == DTS_CORE_SYNC)
    return parse_dts_core (frame, bits);
  return sync == DTS_SUBSTREAM_SYNC && parse_dts_substream (frame, bits);
}

/* Dolby TrueHD (MLP) high-level bitstream description, 3.2 and 3.3 */
gboolean
nu_frame_parse_truehd (GstNuFrame *frame, GstNuBits *bits)
{
  guint rate, six, eight;

  frame->size = 2 * (gst_nu_bits_read (bits, 16) & 0xfff);
  gst_nu_bits_skip (bits, 16); /* input timing */
  if (gst_nu_bits_read (bits, 32) != TRUEHD_MAJOR_SYNC) {
    frame->flags = GST_NU_FRAME_DELTA;
    return frame->size >= 8;
  }
  rate = gst_nu_bits_read (bits, 4);
  six = gst_nu_bits_read (bits, 13) & 0x1f;
  eight = gst_nu_bits_read (bits, 15) & 0x1fff;
  frame->rate = (rate & 8 ? 44100 : 48000) << (rate & 7);
  frame->samples = 40 << (rate & 7);
  frame->channels = count_channels (eight ? eight : six, 0x679);
  return (rate & 7) <= 2 && frame->size >= 32;
}
