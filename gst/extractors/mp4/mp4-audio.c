/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Audio sample entries. */

#include "mp4-entry.h"

#include <gst/nu/nu-audio.h>
#include <gst/pbutils/codec-utils.h>

#define MAX_RATE 3072000
#define OBJECT_TYPE_AAC_ELD 39
/* Enough for overlapping transforms and the filters behind them. */
#define SHORT_PREROLL (260 * GST_MSECOND)
/* Enough for MP3's bit reservoir, and for predictors to converge. */
#define LONG_PREROLL (600 * GST_MSECOND)

typedef struct _Codec Codec;

struct _Codec {
  const gchar *types;
  /* The object types that stand for it in an `esds` box. */
  const gchar *object_types;
  GstCaps *(*parse) (Mp4Entry *entry, const Codec *codec, GstNuReader config);
  /* The box that holds its configuration. */
  const gchar *config;
  GstClockTime preroll;
  const gchar *caps;
  /* For parse_frames(). */
  GstNuFrameFormat frame_format;
  /* For parse_blocks(): the block of one channel. */
  Mp4Blocks blocks;
};

static GstCaps *
parse_plain (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  GstCaps *caps = gst_caps_from_string (codec->caps);

  gst_caps_set_simple (caps, "rate", G_TYPE_INT, entry->rate, "channels",
      G_TYPE_INT, entry->channels, NULL);
  return caps;
}

/* For codecs of which only some frames carry the configuration. */
static GstCaps *
parse_sparse (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  entry->needs_sync = TRUE;
  return parse_plain (entry, codec, config);
}

static GstCaps *
parse_frames (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  entry->payload = MP4_PAYLOAD_FRAMES;
  entry->frame_format = codec->frame_format;
  entry->needs_sync = codec->frame_format == GST_NU_FRAME_TRUEHD;
  entry->padded = !entry->needs_sync;
  return parse_plain (entry, codec, config);
}

static GstCaps *
parse_blocks (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  GstCaps *caps = parse_plain (entry, codec, config);

  entry->blocks = codec->blocks;
  entry->blocks.size *= entry->channels;
  if (entry->blocks.samples > 1)
    gst_caps_set_simple (
        caps, "block_align", G_TYPE_INT, entry->blocks.size, NULL);
  return caps;
}

/* 3GPP TS 26.244, 6.5: the entry's own rate and channels mean nothing. */
static GstCaps *
parse_amr (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  entry->rate = mp4_is (entry->type, "sawb") ? 16000 : 8000;
  entry->channels = 1;
  return parse_plain (entry, codec, config);
}

/* Whether the audio object type is MP3 or lossless coding instead of AAC. */
static gboolean
has_extended_non_aac_type (GstNuReader config)
{
  guint bits = gst_nu_reader_u16 (&config);

  return bits >> 11 == 31 && 32 + (bits >> 5 & 0x3f) < OBJECT_TYPE_AAC_ELD;
}

/* With no configuration, the stream is taken for AAC LC. */
static GstCaps *
parse_aac (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  gint index = gst_codec_utils_aac_get_index_from_sample_rate (entry->rate);
  guint8 low_complexity[2];

  if (has_extended_non_aac_type (config))
    return NULL;
  if (gst_nu_reader_left (&config) == 0 && index >= 0 && entry->channels <= 6) {
    GST_WRITE_UINT16_BE (
        low_complexity, 2 << 11 | index << 7 | entry->channels << 3);
    config = gst_nu_reader (low_complexity, sizeof low_complexity);
  }
  entry->padded = TRUE;
  return gst_nu_audio_caps_aac (config, entry->rate, entry->channels);
}

static GstCaps *
parse_alac (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  return gst_nu_audio_caps_alac (config);
}

static GstCaps *
parse_flac (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  gst_nu_reader_skip (&config, 4);
  return gst_nu_audio_caps_flac (config, NULL);
}

static GstCaps *
parse_vorbis (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  GstNuReader headers[3];

  return gst_nu_xiph_headers_split (config, headers)
      ? gst_nu_audio_caps_vorbis (headers)
      : NULL;
}

/* A `dOps` box is an OpusHead without its signature, in big-endian order. */
static GstCaps *
parse_opus (Mp4Entry *entry, const Codec *codec, GstNuReader config)
{
  /* Where the bytes of the pre-skip, the rate and the gain go. */
  static const guint8 swapped[] = { 11, 10, 15, 14, 13, 12, 17, 16 };
  guint8 head[21 + 255] = "OpusHead\1";
  GstNuReader whole = config;
  gsize rest;

  entry->payload = MP4_PAYLOAD_OPUS;
  if (gst_nu_reader_match (&config, head, 8))
    return gst_nu_audio_caps_opus (whole, &entry->pre_skip);
  gst_nu_reader_skip (&config, 1);
  head[9] = gst_nu_reader_u8 (&config);
  for (guint i = 0; i < G_N_ELEMENTS (swapped); i++)
    head[swapped[i]] = gst_nu_reader_u8 (&config);
  rest = MIN (gst_nu_reader_left (&config), sizeof head - 18);
  if (rest == 0)
    return NULL;
  memcpy (head + 18, gst_nu_reader_rest (&config), rest);
  return gst_nu_audio_caps_opus (
      gst_nu_reader (head, 18 + rest), &entry->pre_skip);
}

/* clang-format off */
static const Codec codecs[] = {
  { "mp4a", "\x40\x66\x67\x68", parse_aac, NULL, SHORT_PREROLL },
  { ".mp3 .mp2 .mp1 mp3 ", "\x69\x6b", parse_frames, NULL, LONG_PREROLL,
    "audio/mpeg, mpegversion=1, layer=3, parsed=true", GST_NU_FRAME_MPEG },
  { "ac-3 sac3", "\xa5", parse_frames, NULL, SHORT_PREROLL,
    "audio/x-ac3, framed=true, alignment=frame", GST_NU_FRAME_AC3 },
  { "ec-3", "\xa6", parse_frames, NULL, SHORT_PREROLL,
    "audio/x-eac3, framed=true, alignment=frame", GST_NU_FRAME_AC3 },
  { "dtsc dtsh dtsl dtse DTS ", "\xa9\xaa\xab\xac", parse_frames, NULL,
    SHORT_PREROLL, "audio/x-dts, framed=true", GST_NU_FRAME_DTS },
  { "mlpa", "", parse_frames, NULL, 0, "audio/x-true-hd", GST_NU_FRAME_TRUEHD },
  { "Opus", "\xad", parse_opus, "dOps", LONG_PREROLL },
  { "fLaC", "", parse_flac, "dfLa" },
  { "alac", "", parse_alac, "alac" },
  { "", "\xdd", parse_vorbis, NULL, SHORT_PREROLL },
  { "samr", "", parse_amr, NULL, LONG_PREROLL, "audio/AMR" },
  { "sawb", "", parse_amr, NULL, LONG_PREROLL, "audio/AMR-WB" },
  { "ulaw", "", parse_blocks, .caps = "audio/x-mulaw", .blocks = { 1, 1 } },
  { "alaw", "", parse_blocks, .caps = "audio/x-alaw", .blocks = { 1, 1 } },
  { "ima4", "", parse_blocks, NULL, SHORT_PREROLL,
    "audio/x-adpcm, layout=quicktime", .blocks = { 64, 34 } },
  { "ac-4", "", parse_sparse, NULL, SHORT_PREROLL, "audio/x-ac4" },
  { "mhm1 mha1", "", parse_sparse, NULL, SHORT_PREROLL, "audio/x-mpeg-h" },
  { "iamf", "", parse_plain, NULL, SHORT_PREROLL, "audio/x-iamf" },
};
/* clang-format on */

GstNuReader
mp4_sound_find (const Mp4Sound *sound, const gchar *name)
{
  GstNuReader box = mp4_box_find (sound->boxes, name);

  return gst_nu_reader_ok (&box) ? box : mp4_box_find (sound->wave, name);
}

static GstCaps *
parse_codec (Mp4Entry *entry, const Mp4Sound *sound)
{
  GstNuReader config = gst_nu_reader (NULL, 0);
  guint object_type = 0;

  /* QuickTime names WAVE's codecs by "ms" and their number. */
  if (mp4_is (entry->type, "ms\0\x55") || mp4_is (entry->type, "ms\0\x50"))
    entry->type = GST_READ_UINT32_BE (".mp3");
  if (mp4_is (entry->type, "mp4a"))
    object_type =
        mp4_entry_parse_esds (entry, mp4_sound_find (sound, "esds"), &config);

  for (guint i = 0; i < G_N_ELEMENTS (codecs); i++) {
    const Codec *codec = &codecs[i];

    if (object_type ? !strchr (codec->object_types, object_type)
                    : !mp4_is_among (entry->type, codec->types))
      continue;
    if (!object_type && codec->config)
      config = mp4_sound_find (sound, codec->config);
    entry->preroll = codec->preroll;
    return codec->parse (entry, codec, config);
  }
  return mp4_pcm_parse (entry, sound);
}

/* QuickTime's sound description of version 2. */
static void
read_long_fields (Mp4Entry *entry, Mp4Sound *sound, GstNuReader *body)
{
  const guint8 *bytes = gst_nu_reader_bytes (body, 12);
  gdouble rate = bytes ? GST_READ_DOUBLE_BE (bytes + 4) : 0;

  entry->rate = rate >= 1 && rate <= MAX_RATE ? (guint) (rate + 0.5) : 0;
  entry->channels = gst_nu_reader_u32 (body);
  gst_nu_reader_skip (body, 4);
  sound->bits = gst_nu_reader_u32 (body);
  sound->lpcm_flags = gst_nu_reader_u32 (body);
  sound->frame_size = gst_nu_reader_u32 (body);
  gst_nu_reader_skip (body, 4); /* samples in a packet */
}

/* The entry's field has 16 bits, so high rates are elsewhere. */
static guint
settle_rate (guint rate, guint32 timescale, GstNuReader srat)
{
  gst_nu_reader_skip (&srat, 4);
  if (gst_nu_reader_left (&srat) >= 4)
    rate = gst_nu_reader_u32 (&srat);
  else if (rate <= 1 || rate == (timescale & 0xffff))
    rate = timescale;
  return CLAMP (rate, 1, MAX_RATE);
}

static gboolean
starts_with_box (GstNuReader body)
{
  return mp4_is_printable ((guint32) gst_nu_reader_u64 (&body));
}

/* ISO/IEC 14496-12, 12.2.3. Version 1 has four more fields in QuickTime, and
 * none in ISO's files. */
void
mp4_audio_parse (Mp4Entry *entry, guint32 timescale, GstNuReader body)
{
  guint version = gst_nu_reader_u16 (&body);
  Mp4Sound sound = { 0 };
  gint rate;

  gst_nu_reader_skip (&body, 6);
  entry->channels = gst_nu_reader_u16 (&body);
  sound.bits = gst_nu_reader_u16 (&body);
  gst_nu_reader_skip (&body, 4);
  entry->rate = gst_nu_reader_u32 (&body) >> 16;
  if (version == 1 && !starts_with_box (body))
    gst_nu_reader_skip (&body, 16);
  else if (version == 2)
    read_long_fields (entry, &sound, &body);
  if (!gst_nu_reader_ok (&body) || entry->channels > GST_NU_MAX_CHANNELS)
    return;

  sound.boxes = body;
  sound.wave = mp4_box_find (body, "wave");
  entry->channels = entry->channels ? entry->channels : 2;
  entry->rate =
      settle_rate (entry->rate, timescale, mp4_box_find (body, "srat"));
  mp4_entry_parse_common (entry, body);
  entry->caps = parse_codec (entry, &sound);
  if (entry->caps &&
      gst_structure_get_int (
          gst_caps_get_structure (entry->caps, 0), "rate", &rate))
    entry->rate = rate;
}
