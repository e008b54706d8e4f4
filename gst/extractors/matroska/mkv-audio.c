/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Audio codec IDs, to caps and to a way of counting a frame's samples. */

#include "mkv-track.h"

#include <gst/pbutils/codec-utils.h>

#define DEFAULT_RATE 8000
#define MAX_RATE 1000000
/* What decoders need to settle, where the track does not ask for more. It
 * covers the 80 ms of RFC 7845, 4.6. */
#define MIN_PREROLL (100 * GST_MSECOND)
#define OPUS_RATE 48000
#define OPUS_SHORTEST_FRAME 120

static guint
get_rate (const MkvCodec *codec, guint32 id, guint fallback)
{
  gdouble rate = ebml_get_float (codec->settings, id, fallback);

  return rate >= 1 && rate <= MAX_RATE ? (guint) (rate + 0.5) : fallback;
}

static guint
get_coded_rate (const MkvCodec *codec)
{
  return get_rate (codec, MKV_ID_SAMPLING_FREQUENCY, DEFAULT_RATE);
}

static guint
get_output_rate (const MkvCodec *codec)
{
  return get_rate (
      codec, MKV_ID_OUTPUT_SAMPLING_FREQUENCY, get_coded_rate (codec));
}

static guint
get_channels (const MkvCodec *codec)
{
  guint64 channels = ebml_get_uint (codec->settings, MKV_ID_CHANNELS, 1);

  return CLAMP (channels, 1, GST_NU_MAX_CHANNELS);
}

static guint
get_caps_rate (const GstCaps *caps)
{
  gint rate = 0;

  gst_structure_get_int (gst_caps_get_structure (caps, 0), "rate", &rate);
  return MAX (rate, 0);
}

static guint
count_units (MkvTrack *track, GstNuReader frame)
{
  guint64 n_units = track->audio.unit_size
      ? gst_nu_reader_left (&frame) / track->audio.unit_size
      : 1;

  return MIN (n_units * track->audio.unit_samples, G_MAXINT32);
}

static void
set_units (MkvTrack *track, guint samples, guint size)
{
  track->audio.count = count_units;
  track->audio.unit_samples = samples;
  track->audio.unit_size = size;
}

/* Old files name the profile in the codec ID, and have no configuration. */
static GstNuReader
make_aac_config (const MkvCodec *codec, guint8 config[2])
{
  static const gchar *const profiles[] = { "/MAIN", "/LC", "/SSR", "/LTP" };
  gint rate =
      gst_codec_utils_aac_get_index_from_sample_rate (get_coded_rate (codec));
  guint channels = get_channels (codec), object_type = 2;

  for (guint i = 0; i < G_N_ELEMENTS (profiles); i++)
    if (strstr (codec->id, profiles[i]))
      object_type = i + 1;
  if (rate < 0)
    return gst_nu_reader (config, 0);
  GST_WRITE_UINT16_BE (
      config, object_type << 11 | rate << 7 | MIN (channels, 7) << 3);
  return gst_nu_reader (config, 2);
}

/* ISO/IEC 14496-3, 1.6.2.1. Only the common object types are counted. */
static void
set_aac_units (MkvTrack *track, GstNuReader config, guint output_rate)
{
  guint bits = gst_nu_reader_u16 (&config), object_type = bits >> 11;
  guint rate = gst_codec_utils_aac_get_sample_rate_from_index (bits >> 7 & 0xf);
  gboolean plain = object_type >= 1 && object_type <= 4;
  guint samples = plain && bits & 4 ? 960 : 1024;

  if (rate > 0 && (plain || object_type == 5 || object_type == 29))
    set_units (track, (guint64) samples * output_rate / rate, 0);
}

static GstCaps *
describe_aac (MkvTrack *track, const MkvCodec *codec)
{
  guint8 made[2];
  GstNuReader config = gst_nu_reader_left (&codec->private) >= sizeof made
      ? codec->private
      : make_aac_config (codec, made);
  GstCaps *caps = gst_nu_audio_caps_aac (
      config, get_output_rate (codec), get_channels (codec));

  if (caps)
    set_aac_units (track, config, get_caps_rate (caps));
  return caps;
}

/* A block may hold several frames, and their extensions. */
static guint
count_frames (MkvTrack *track, GstNuReader bytes)
{
  GstNuFrame frame = track->audio.frame;
  guint64 samples = 0;

  while (gst_nu_reader_left (&bytes) > 0 &&
      gst_nu_frame_parse (
          &frame, gst_nu_reader_rest (&bytes), gst_nu_reader_left (&bytes)) &&
      frame.rate == track->audio.frame.rate) {
    if (!(frame.flags & GST_NU_FRAME_EXTENSION))
      samples += frame.samples;
    gst_nu_reader_skip (&bytes, frame.size ? frame.size : G_MAXUINT64);
  }
  return MIN (samples, G_MAXINT32);
}

/* The first frame knows best; @frame is what the codec ID says. */
static GstCaps *
describe_frames (MkvTrack *track, const MkvCodec *codec, GstNuFrame frame)
{
  GstNuFrame parsed = { .format = frame.format };

  frame.rate = get_output_rate (codec);
  if (gst_nu_frame_parse (&parsed, gst_nu_reader_rest (&codec->frame),
          gst_nu_reader_left (&codec->frame))) {
    /* An AC-3 core may be followed by E-AC-3. */
    if (frame.format == GST_NU_FRAME_AC3)
      parsed.version = MAX (parsed.version, frame.version);
    frame = parsed;
  }
  /* A core's header does not tell of the channels in its extensions. */
  if (frame.format != GST_NU_FRAME_MPEG || frame.channels == 0)
    frame.channels = MAX (frame.channels, get_channels (codec));
  track->audio.frame = frame;
  track->audio.count = count_frames;
  return gst_nu_frame_to_caps (&frame);
}

static GstCaps *
describe_mpeg (MkvTrack *track, const MkvCodec *codec)
{
  gint layer = g_ascii_digit_value (codec->id[strlen ("A_MPEG/L")]);

  /* Layer 3 takes bits from several frames before. */
  track->preroll = MAX (track->preroll, 3 * (gint64) MIN_PREROLL);
  return describe_frames (track, codec,
      (GstNuFrame){ .format = GST_NU_FRAME_MPEG,
          .version = 1,
          .layer = CLAMP (layer, 1, 3) });
}

static GstCaps *
describe_ac3 (MkvTrack *track, const MkvCodec *codec)
{
  return describe_frames (track, codec,
      (GstNuFrame){ .format = GST_NU_FRAME_AC3,
          .version = g_str_has_prefix (codec->id, "A_EAC3") ? 2 : 1 });
}

static GstCaps *
describe_dts (MkvTrack *track, const MkvCodec *codec)
{
  return describe_frames (
      track, codec, (GstNuFrame){ .format = GST_NU_FRAME_DTS });
}

static GstCaps *
describe_truehd (MkvTrack *track, const MkvCodec *codec)
{
  track->audio.has_delta_frames = TRUE;
  /* A major sync comes at least every 128 frames of 1/1200 s. */
  track->preroll = MAX (track->preroll, 2 * (gint64) MIN_PREROLL);
  return describe_frames (
      track, codec, (GstNuFrame){ .format = GST_NU_FRAME_TRUEHD });
}

static guint
count_vorbis (MkvTrack *track, GstNuReader frame)
{
  return gst_nu_vorbis_packet_samples (&track->audio.vorbis,
      gst_nu_reader_rest (&frame), gst_nu_reader_left (&frame));
}

static GstCaps *
describe_vorbis (MkvTrack *track, const MkvCodec *codec)
{
  GstNuReader headers[3];

  if (!gst_nu_xiph_headers_split (codec->private, headers) ||
      !gst_nu_vorbis_init (&track->audio.vorbis, headers))
    return NULL;
  track->audio.is_vorbis = TRUE;
  track->audio.count = count_vorbis;
  return gst_nu_audio_caps_vorbis (headers);
}

static guint
count_opus (MkvTrack *track, GstNuReader frame)
{
  return gst_nu_opus_packet_samples (
      gst_nu_reader_rest (&frame), gst_nu_reader_left (&frame));
}

static GstCaps *
describe_opus (MkvTrack *track, const MkvCodec *codec)
{
  /* For mono and stereo the header says nothing that cannot be assumed. */
  const guint8 plain_head[19] = { 'O', 'p', 'u', 's', 'H', 'e', 'a', 'd', 1,
    get_channels (codec), 0, 0, OPUS_RATE & 0xff, OPUS_RATE >> 8 };
  guint pre_skip = 0;
  GstCaps *caps =
      gst_nu_audio_caps_opus (gst_nu_reader_left (&codec->private) > 0
              ? codec->private
              : gst_nu_reader (plain_head, sizeof plain_head),
          &pre_skip);

  if (track->codec_delay == 0)
    track->codec_delay = gst_nu_time_from_units (pre_skip, OPUS_RATE);
  track->audio.count = count_opus;
  track->audio.grid = OPUS_SHORTEST_FRAME;
  return caps;
}

static guint
count_flac (MkvTrack *track, GstNuReader frame)
{
  GstNuFlacFrame header;

  return gst_nu_flac_frame_parse (
             gst_nu_reader_rest (&frame), gst_nu_reader_left (&frame), &header)
      ? header.samples
      : 0;
}

static GstCaps *
describe_flac (MkvTrack *track, const MkvCodec *codec)
{
  track->audio.count = count_flac;
  return gst_nu_audio_caps_flac (codec->private, NULL);
}

/* A frame that is shorter than the configuration says states its length. */
static guint
count_alac (MkvTrack *track, GstNuReader frame)
{
  GstNuBits bits =
      gst_nu_bits (gst_nu_reader_rest (&frame), gst_nu_reader_left (&frame));
  guint samples;

  gst_nu_bits_skip (&bits, 19);
  if (!gst_nu_bits_read (&bits, 1))
    return track->audio.unit_samples;
  gst_nu_bits_skip (&bits, 3);
  samples = gst_nu_bits_read (&bits, 32);
  return MIN (samples, track->audio.unit_samples);
}

static GstCaps *
describe_alac (MkvTrack *track, const MkvCodec *codec)
{
  GstNuReader config = codec->private;
  guint samples = gst_nu_reader_u32 (&config);

  track->audio.count = count_alac;
  track->audio.unit_samples = samples <= G_MAXUINT16 ? samples : 0;
  return gst_nu_audio_caps_alac (codec->private);
}

static GstCaps *
describe_pcm (MkvTrack *track, const MkvCodec *codec)
{
  guint64 bits = ebml_get_uint (codec->settings, MKV_ID_BIT_DEPTH, 16);
  GstAudioFormat format;

  if (bits == 0 || bits > 64 || bits % 8 != 0)
    return NULL;
  if (g_str_equal (codec->id, "A_PCM/FLOAT/IEEE"))
    format = bits == 64 ? GST_AUDIO_FORMAT_F64LE
        : bits == 32    ? GST_AUDIO_FORMAT_F32LE
                        : GST_AUDIO_FORMAT_UNKNOWN;
  else
    format = gst_audio_format_build_integer (bits > 8,
        g_str_has_suffix (codec->id, "/BIG") ? G_BIG_ENDIAN : G_LITTLE_ENDIAN,
        bits, bits);
  if (format == GST_AUDIO_FORMAT_UNKNOWN)
    return NULL;
  set_units (track, 1, bits / 8 * get_channels (codec));
  return gst_nu_audio_caps_pcm (
      format, get_coded_rate (codec), get_channels (codec), 0);
}

static GstCaps *
describe_acm (MkvTrack *track, const MkvCodec *codec)
{
  GstNuWaveFormat format;
  GstCaps *caps;

  if (!gst_nu_wave_format_parse (codec->private, FALSE, &format))
    return NULL;
  if (format.block_samples > 0 && format.block_size > 0)
    set_units (track, format.block_samples, format.block_size);
  caps = gst_nu_audio_caps_wave (&format);
  track->foreign = !caps;
  return caps;
}

/* By prefix. Those with no function are left to another extractor. */
static const struct {
  const gchar *id;
  GstCaps *(*describe) (MkvTrack *track, const MkvCodec *codec);
} codecs[] = {
  { "A_AAC", describe_aac },
  { "A_MPEG/L", describe_mpeg },
  { "A_AC3", describe_ac3 },
  { "A_EAC3", describe_ac3 },
  { "A_DTS", describe_dts },
  { "A_TRUEHD", describe_truehd },
  { "A_VORBIS", describe_vorbis },
  { "A_OPUS", describe_opus },
  { "A_FLAC", describe_flac },
  { "A_ALAC", describe_alac },
  { "A_PCM/", describe_pcm },
  { "A_MS/ACM", describe_acm },
  { "A_MLP" },
  { "A_QUICKTIME" },
  { "A_REAL/" },
  { "A_TTA1" },
  { "A_WAVPACK4" },
};

GstCaps *
mkv_audio_describe (MkvTrack *track, const MkvCodec *codec)
{
  GstCaps *caps = NULL;

  for (guint i = 0; i < G_N_ELEMENTS (codecs); i++) {
    if (!g_str_has_prefix (codec->id, codecs[i].id))
      continue;
    track->foreign = !codecs[i].describe;
    caps = track->foreign ? NULL : codecs[i].describe (track, codec);
    break;
  }
  if (!caps)
    return NULL;

  track->preroll = MAX (track->preroll, (gint64) MIN_PREROLL);
  track->audio.rate = get_caps_rate (caps);
  if (track->audio.count && track->audio.grid == 0)
    track->audio.grid = track->audio.count (track, codec->frame);
  gst_nu_vorbis_restart (&track->audio.vorbis);
  return caps;
}
