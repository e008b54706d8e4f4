/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Opus, Vorbis and FLAC. Their stream headers get an empty comment packet in
 * place of the file's, which a decoder would parse outside the sandbox. */

#include "nu-audio.h"

#define OPUS_RATE 48000
#define OPUS_MAX_PACKET_SAMPLES 5760
/* A vendor's name and no comment. */
#define NO_COMMENTS "\2\0\0\0nu\0\0\0\0"
#define LITERAL(bytes) gst_nu_reader (bytes, sizeof (bytes) - 1)

static void
set_opus_mapping (GstCaps *caps, const guint8 *mapping, guint channels)
{
  g_auto (GValue) array = G_VALUE_INIT;
  g_auto (GValue) value = G_VALUE_INIT;

  gst_value_array_init (&array, channels);
  g_value_init (&value, G_TYPE_INT);
  for (guint i = 0; i < channels; i++) {
    g_value_set_int (&value, mapping[i]);
    gst_value_array_append_value (&array, &value);
  }
  gst_caps_set_value (caps, "channel-mapping", &array);
}

/**
 * gst_nu_audio_caps_opus:
 * @head: an OpusHead packet (RFC 7845, 5.1)
 * @pre_skip: (out) (optional): the samples to cut from the start, at 48 kHz
 *
 * The decoder cuts nothing by itself: state @pre_skip on the first samples.
 *
 * Returns: (transfer full) (nullable): caps for Opus packets, at 48 kHz
 */
GstCaps *
gst_nu_audio_caps_opus (GstNuReader head, guint *pre_skip)
{
  const GstNuReader headers[] = { head, LITERAL ("OpusTags" NO_COMMENTS) };
  guint version, channels, skip, family, streams = 1, coupled;
  const guint8 *mapping = NULL;
  GstCaps *caps;

  if (!gst_nu_reader_match (&head, "OpusHead", 8))
    return NULL;
  version = gst_nu_reader_u8 (&head);
  channels = gst_nu_reader_u8 (&head);
  skip = gst_nu_reader_u16le (&head);
  gst_nu_reader_skip (&head, 4 + 2); /* the original rate, and the gain */
  family = gst_nu_reader_u8 (&head);
  coupled = channels - 1;
  if (family != 0) {
    streams = gst_nu_reader_u8 (&head);
    coupled = gst_nu_reader_u8 (&head);
    mapping = gst_nu_reader_bytes (&head, channels);
  }
  if (!gst_nu_reader_ok (&head) || version > 15 || channels == 0 ||
      channels > (family == 1 ? 8 : GST_NU_MAX_CHANNELS) || streams == 0 ||
      coupled > streams || streams + coupled > 255)
    return NULL;

  caps = gst_caps_new_simple ("audio/x-opus", "rate", G_TYPE_INT, OPUS_RATE,
      "channels", G_TYPE_INT, channels, "channel-mapping-family", G_TYPE_INT,
      family, "stream-count", G_TYPE_INT, streams, "coupled-count", G_TYPE_INT,
      coupled, NULL);
  if (mapping)
    set_opus_mapping (caps, mapping, channels);
  gst_nu_caps_set_stream_headers (caps, headers, G_N_ELEMENTS (headers));
  if (pre_skip)
    *pre_skip = skip;
  return caps;
}

/**
 * gst_nu_opus_packet_samples:
 * @data: (array length=size): an Opus packet (RFC 6716, 3.1)
 * @size: its size
 *
 * Returns: how many samples it decodes to at 48 kHz, or 0 if it is not valid
 */
guint
gst_nu_opus_packet_samples (const guint8 *data, gsize size)
{
  static const guint silk_samples[] = { 480, 960, 1920, 2880 };
  guint config, samples;

  if (size == 0)
    return 0;
  config = data[0] >> 3;
  if (config < 12)
    samples = silk_samples[config % 4];
  else
    samples = config < 16 ? 480u << config % 2 : 120u << config % 4;

  if ((data[0] & 3) == 3)
    samples *= size > 1 ? data[1] & 0x3f : 0;
  else if ((data[0] & 3) != 0)
    samples *= 2;
  return samples <= OPUS_MAX_PACKET_SAMPLES ? samples : 0;
}

/**
 * gst_nu_xiph_headers_split:
 * @laced: three packets in Xiph lacing, as Matroska and MP4 store the headers
 *     of Vorbis and Theora
 * @headers: (out caller-allocates) (array fixed-size=3): the packets
 *
 * Returns: whether there were three
 */
gboolean
gst_nu_xiph_headers_split (GstNuReader laced, GstNuReader headers[3])
{
  guint64 sizes[2] = { 0, 0 };

  if (gst_nu_reader_u8 (&laced) != 2)
    return FALSE;
  for (guint i = 0; i < 2; i++)
    for (guint part = 255; part == 255; sizes[i] += part)
      part = gst_nu_reader_u8 (&laced);
  headers[0] = gst_nu_reader_sub (&laced, sizes[0]);
  headers[1] = gst_nu_reader_sub (&laced, sizes[1]);
  headers[2] = laced;
  return gst_nu_reader_left (&laced) > 0;
}

/**
 * gst_nu_audio_caps_vorbis:
 * @headers: (array fixed-size=3): the identification, comment and setup
 *     packets. The second is not read, and may be empty.
 *
 * Returns: (transfer full) (nullable): caps for Vorbis packets
 */
GstCaps *
gst_nu_audio_caps_vorbis (const GstNuReader headers[3])
{
  const GstNuReader kept[] = { headers[0],
    LITERAL ("\3vorbis" NO_COMMENTS "\1"), headers[2] };
  GstNuReader identification = headers[0], setup = headers[2];
  guint channels, rate;
  GstCaps *caps;

  if (!gst_nu_reader_match (&identification, "\1vorbis\0\0\0\0", 11) ||
      !gst_nu_reader_match (&setup, "\5vorbis", 7))
    return NULL;
  channels = gst_nu_reader_u8 (&identification);
  rate = gst_nu_reader_u32le (&identification);
  gst_nu_reader_skip (&identification, 14); /* bit rates, blocks, framing */
  if (!gst_nu_reader_ok (&identification) || channels == 0 ||
      channels > GST_NU_MAX_CHANNELS || rate == 0 || rate > G_MAXINT)
    return NULL;

  caps = gst_caps_new_simple ("audio/x-vorbis", "rate", G_TYPE_INT, rate,
      "channels", G_TYPE_INT, channels, NULL);
  gst_nu_caps_set_stream_headers (caps, kept, G_N_ELEMENTS (kept));
  return caps;
}

/* RFC 9639, 8.2 */
static gboolean
parse_flac_info (const guint8 *data, GstNuFlacInfo *info)
{
  GstNuBits bits = gst_nu_bits (data, GST_NU_FLAC_INFO_SIZE);

  info->min_block_samples = gst_nu_bits_read (&bits, 16);
  info->max_block_samples = gst_nu_bits_read (&bits, 16);
  info->min_frame_size = gst_nu_bits_read (&bits, 24);
  info->max_frame_size = gst_nu_bits_read (&bits, 24);
  info->rate = gst_nu_bits_read (&bits, 20);
  info->channels = gst_nu_bits_read (&bits, 3) + 1;
  info->bits = gst_nu_bits_read (&bits, 5) + 1;
  info->samples = (guint64) gst_nu_bits_read (&bits, 4) << 32;
  info->samples |= gst_nu_bits_read (&bits, 32);
  return info->rate > 0 && info->bits >= 4;
}

/**
 * gst_nu_audio_caps_flac:
 * @header: STREAMINFO: bare, or after its block header, or after `fLaC` and
 *     that. Further blocks may follow.
 * @info: (out caller-allocates) (optional): its fields
 *
 * Returns: (transfer full) (nullable): caps for whole FLAC frames
 */
GstCaps *
gst_nu_audio_caps_flac (GstNuReader header, GstNuFlacInfo *info)
{
  /* The form of the Ogg mapping, which flacparse gives and muxers take. */
  guint8 first[17 + GST_NU_FLAC_INFO_SIZE] = "\177FLAC\1\0\0\1fLaC\0\0\0\42";
  const GstNuReader headers[] = { gst_nu_reader (first, sizeof first),
    LITERAL ("\204\0\0\12" NO_COMMENTS) };
  GstNuFlacInfo own_info;
  const guint8 *data;
  GstCaps *caps;

  info = info ? info : &own_info;
  gst_nu_reader_match (&header, "fLaC", 4);
  if (gst_nu_reader_left (&header) > GST_NU_FLAC_INFO_SIZE &&
      !gst_nu_reader_match (&header, "\0\0\0\42", 4))
    gst_nu_reader_match (&header, "\200\0\0\42", 4);
  data = gst_nu_reader_bytes (&header, GST_NU_FLAC_INFO_SIZE);
  if (!data || !parse_flac_info (data, info))
    return NULL;

  memcpy (first + 17, data, GST_NU_FLAC_INFO_SIZE);
  caps = gst_caps_new_simple ("audio/x-flac", "framed", G_TYPE_BOOLEAN, TRUE,
      "rate", G_TYPE_INT, info->rate, "channels", G_TYPE_INT, info->channels,
      NULL);
  /* avdec_flac reads only this, and some rates are stated nowhere else. */
  gst_nu_caps_set_codec_data (
      caps, gst_nu_reader (data, GST_NU_FLAC_INFO_SIZE));
  gst_nu_caps_set_stream_headers (caps, headers, G_N_ELEMENTS (headers));
  return caps;
}

/* RFC 9639, 9.1.5: coded like UTF-8, but up to 36 bits long. */
static guint64
read_flac_number (GstNuReader *reader)
{
  guint first = gst_nu_reader_u8 (reader), length = 0;
  guint64 number;

  while (first & 0x80 >> length)
    length++;
  if (length == 1 || length == 8)
    gst_nu_reader_fail (reader);
  number = first & 0x7f >> length;
  for (guint i = 1; i < length; i++) {
    guint next = gst_nu_reader_u8 (reader);

    if ((next & 0xc0) != 0x80)
      gst_nu_reader_fail (reader);
    number = number << 6 | (next & 0x3f);
  }
  return number;
}

static guint
read_flac_samples (GstNuReader *reader, guint code)
{
  if (code == 6)
    return gst_nu_reader_u8 (reader) + 1u;
  if (code == 7)
    return gst_nu_reader_u16 (reader) + 1u;
  return code == 1 ? 192 : (code < 6 ? 144u : 1u) << code;
}

static guint
read_flac_rate (GstNuReader *reader, guint code)
{
  static const guint rates[] = { 0, 88200, 176400, 192000, 8000, 16000, 22050,
    24000, 32000, 44100, 48000, 96000 };

  if (code < G_N_ELEMENTS (rates))
    return rates[code];
  if (code == 12)
    return gst_nu_reader_u8 (reader) * 1000u;
  return gst_nu_reader_u16 (reader) * (code == 13 ? 1u : 10u);
}

static guint8
flac_crc8 (const guint8 *data, gsize size)
{
  guint8 crc = 0;

  for (gsize i = 0; i < size; i++) {
    crc ^= data[i];
    for (guint bit = 0; bit < 8; bit++)
      crc = (guint8) (crc << 1 ^ (crc & 0x80 ? 0x07 : 0));
  }
  return crc;
}

/**
 * gst_nu_flac_frame_parse:
 * @data: (array length=size): the start of a frame (RFC 9639, 9.1)
 * @size: how many bytes there are
 * @frame: (out caller-allocates): what its header says
 *
 * Returns: whether the header is whole and valid, its checksum included
 */
gboolean
gst_nu_flac_frame_parse (const guint8 *data, gsize size, GstNuFlacFrame *frame)
{
  static const guint8 depths[] = { 0, 8, 12, 0, 16, 20, 24, 32 };
  GstNuReader reader = gst_nu_reader (data, size);
  guint32 fixed = gst_nu_reader_u32 (&reader);
  guint samples = fixed >> 12 & 15, rate = fixed >> 8 & 15;
  guint layout = fixed >> 4 & 15, depth = fixed >> 1 & 7;

  if ((fixed & 0xfffe0001) != 0xfff80000 || samples == 0 || rate == 15 ||
      layout > 10 || depth == 3)
    return FALSE;
  frame->variable = fixed >> 16 & 1;
  frame->channels = layout < 8 ? layout + 1 : 2;
  frame->bits = depths[depth];
  frame->number = read_flac_number (&reader);
  frame->samples = read_flac_samples (&reader, samples);
  frame->rate = read_flac_rate (&reader, rate);
  gst_nu_reader_skip (&reader, 1);
  frame->header_size = size - gst_nu_reader_left (&reader);
  return gst_nu_reader_ok (&reader) &&
      flac_crc8 (data, frame->header_size) == 0;
}
