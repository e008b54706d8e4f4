/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* WAVEFORMATEX. The riff library is not used: it divides by the file's fields
 * unchecked, and knows neither block lengths nor big-endian PCM. */

#include "nu-audio.h"

enum {
  WAVE_PCM = 0x0001,
  WAVE_MS_ADPCM = 0x0002,
  WAVE_FLOAT = 0x0003,
  WAVE_ALAW = 0x0006,
  WAVE_MULAW = 0x0007,
  WAVE_IMA_ADPCM = 0x0011,
  WAVE_GSM = 0x0031,
  WAVE_AAC = 0x00ff,
  WAVE_EXTENSIBLE = 0xfffe,
};

typedef struct {
  guint tag;
  /* Whether the decoder wants the block size, bit rate and extra bytes. */
  gboolean in_blocks;
  const gchar *caps;
} Codec;

static const Codec codecs[] = {
  { WAVE_MS_ADPCM, TRUE, "audio/x-adpcm, layout=microsoft" },
  { WAVE_ALAW, FALSE, "audio/x-alaw" },
  { WAVE_MULAW, FALSE, "audio/x-mulaw" },
  { 0x0008, FALSE, "audio/x-dts" },
  { 0x000a, TRUE, "audio/x-wms" },
  { WAVE_IMA_ADPCM, TRUE, "audio/x-adpcm, layout=dvi" },
  { WAVE_GSM, TRUE, "audio/ms-gsm" },
  { 0x0050, FALSE, "audio/mpeg, mpegversion=1, layer=2" },
  { 0x0055, FALSE, "audio/mpeg, mpegversion=1, layer=3" },
  { 0x0160, TRUE, "audio/x-wma, wmaversion=1" },
  { 0x0161, TRUE, "audio/x-wma, wmaversion=2" },
  { 0x0162, TRUE, "audio/x-wma, wmaversion=3" },
  { 0x0163, TRUE, "audio/x-wma, wmaversion=4" },
  { 0x2000, FALSE, "audio/x-ac3" },
  { 0x2001, FALSE, "audio/x-dts" },
};

static guint
read_u16 (GstNuReader *reader, gboolean big_endian)
{
  return big_endian ? gst_nu_reader_u16 (reader) : gst_nu_reader_u16le (reader);
}

static guint32
read_u32 (GstNuReader *reader, gboolean big_endian)
{
  return big_endian ? gst_nu_reader_u32 (reader) : gst_nu_reader_u32le (reader);
}

/* A subformat is a tag followed by a fixed GUID, or by that of Ambisonics. */
static void
parse_extensible (GstNuWaveFormat *format)
{
  GstNuReader *extra = &format->extra;
  guint32 tag;

  gst_nu_reader_skip (extra, 2); /* the valid bits, which are the highest */
  format->channel_mask = read_u32 (extra, format->big_endian);
  tag = read_u32 (extra, format->big_endian);
  gst_nu_reader_skip (extra, 4);
  if (gst_nu_reader_match (extra, "\x80\0\0\xaa\0\x38\x9b\x71", 8) ||
      gst_nu_reader_match (extra, "\x86\x44\xc8\xc1\xca\0\0\0", 8))
    format->tag = tag;
}

/* The block size wins where it leaves room for the bits, as with 24 in 32. */
static void
settle_pcm_block (GstNuWaveFormat *format)
{
  guint width = (format->bits + 7) / 8;
  guint stated = format->block_size / format->channels;

  if (format->block_size % format->channels == 0 && stated <= 8 &&
      (width == 0 || (width == 3 && stated == 4)))
    width = stated;
  format->block_size = width * format->channels;
  format->block_samples = width > 0;
}

static void
settle_block (GstNuWaveFormat *format)
{
  guint channel_size = format->block_size / format->channels;

  switch (format->tag) {
    case WAVE_ALAW:
    case WAVE_MULAW:
      format->bits = 8;
      settle_pcm_block (format);
      break;
    case WAVE_PCM:
    case WAVE_FLOAT:
      settle_pcm_block (format);
      break;
    case WAVE_MS_ADPCM:
      if (channel_size >= 7)
        format->block_samples = 2 + (channel_size - 7) * 2;
      break;
    case WAVE_IMA_ADPCM:
      if (channel_size >= 4 && format->bits == 4)
        format->block_samples = 1 + (channel_size - 4) / 4 * 8;
      break;
    case WAVE_GSM:
      if (format->block_size == 65)
        format->block_samples = 320;
      break;
    default:
      break;
  }
}

/**
 * gst_nu_wave_format_parse:
 * @bytes: a WAVEFORMAT, WAVEFORMATEX or WAVEFORMATEXTENSIBLE
 * @big_endian: whether it comes from a RIFX file
 * @format: (out caller-allocates): its fields
 *
 * Returns: whether it is whole, with a rate and at most %GST_NU_MAX_CHANNELS
 */
gboolean
gst_nu_wave_format_parse (
    GstNuReader bytes, gboolean big_endian, GstNuWaveFormat *format)
{
  gsize extra_size;

  *format = (GstNuWaveFormat){ .big_endian = big_endian };
  format->tag = read_u16 (&bytes, big_endian);
  format->channels = read_u16 (&bytes, big_endian);
  format->rate = read_u32 (&bytes, big_endian);
  format->byte_rate = read_u32 (&bytes, big_endian);
  format->block_size = read_u16 (&bytes, big_endian);
  if (!gst_nu_reader_ok (&bytes) || format->channels == 0 ||
      format->channels > GST_NU_MAX_CHANNELS || format->rate == 0 ||
      format->rate > G_MAXINT)
    return FALSE;

  /* The oldest forms end before these. */
  format->bits = read_u16 (&bytes, big_endian);
  extra_size = read_u16 (&bytes, big_endian);
  extra_size = MIN (extra_size, gst_nu_reader_left (&bytes));
  format->extra = gst_nu_reader_sub (&bytes, extra_size);
  if (format->tag == WAVE_EXTENSIBLE)
    parse_extensible (format);
  settle_block (format);
  return TRUE;
}

static GstAudioFormat
find_pcm_format (const GstNuWaveFormat *format)
{
  gint width = (gint) (format->block_size / format->channels * 8);
  gboolean big = format->big_endian;

  if (format->tag == WAVE_PCM)
    return gst_audio_format_build_integer (
        width > 8, big ? G_BIG_ENDIAN : G_LITTLE_ENDIAN, width, width);
  if (width == 32)
    return big ? GST_AUDIO_FORMAT_F32BE : GST_AUDIO_FORMAT_F32LE;
  if (width == 64)
    return big ? GST_AUDIO_FORMAT_F64BE : GST_AUDIO_FORMAT_F64LE;
  return GST_AUDIO_FORMAT_UNKNOWN;
}

static GstCaps *
make_coded_caps (const Codec *codec, const GstNuWaveFormat *format)
{
  GstCaps *caps = gst_caps_from_string (codec->caps);

  gst_caps_set_simple (caps, "rate", G_TYPE_INT, format->rate, "channels",
      G_TYPE_INT, format->channels, NULL);
  if (codec->in_blocks) {
    gst_caps_set_simple (caps, "block_align", G_TYPE_INT, format->block_size,
        "bitrate", G_TYPE_INT, MIN (format->byte_rate, G_MAXINT / 8) * 8,
        "depth", G_TYPE_INT, format->bits, NULL);
    gst_nu_caps_set_codec_data (caps, format->extra);
  }
  return caps;
}

/**
 * gst_nu_audio_caps_wave:
 * @format: what gst_nu_wave_format_parse() accepted
 *
 * Knows PCM, A-law, mu-law, Microsoft and IMA ADPCM, GSM, WMA and AAC. The caps
 * of MPEG audio, AC-3 and DTS do not say that the data is in whole frames.
 *
 * Returns: (transfer full) (nullable): caps, or %NULL for any other codec
 */
GstCaps *
gst_nu_audio_caps_wave (const GstNuWaveFormat *format)
{
  if (format->tag == WAVE_PCM || format->tag == WAVE_FLOAT)
    return gst_nu_audio_caps_pcm (find_pcm_format (format), format->rate,
        format->channels, format->channel_mask);
  if (format->tag == WAVE_AAC)
    return gst_nu_audio_caps_aac (
        format->extra, format->rate, format->channels);
  for (guint i = 0; i < G_N_ELEMENTS (codecs); i++)
    if (codecs[i].tag == format->tag)
      return make_coded_caps (&codecs[i], format);
  return NULL;
}
