/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Caps for the packets that GStreamer's decoders take. */

#include "libav-caps.h"

#include <gst/nu/nu-audio.h>
#include <gst/nu/nu-video.h>

#define SPEEX_HEADER_SIZE 80
/* No vendor and no comments. The file's would be parsed by the decoder. */
#define NO_COMMENTS "\0\0\0\0\0\0\0\0"
#define LITERAL(bytes) gst_nu_reader (bytes, sizeof (bytes) - 1)

guint32
libav_channel_mask (const AVChannelLayout *layout)
{
  return layout->order == AV_CHANNEL_ORDER_NATIVE ? (guint32) layout->u.mask
                                                  : 0;
}

static void
set_ratio (GstCaps *caps, const gchar *field, AVRational ratio)
{
  if (ratio.num > 0 && ratio.den > 0)
    gst_nu_video_caps_set_fraction (caps, field, ratio.num, ratio.den);
}

void
libav_set_video_ratios (
    GstCaps *caps, AVFormatContext *context, AVStream *stream)
{
  set_ratio (caps, "framerate", av.av_guess_frame_rate (context, stream, NULL));
  set_ratio (caps, "pixel-aspect-ratio",
      av.av_guess_sample_aspect_ratio (context, stream, NULL));
}

static GstCaps *
make_plain_caps (const AVCodecParameters *codec, GstNuReader config)
{
  GstCaps *caps = gst_caps_from_string (libav_find_caps (codec->codec_id));

  if (codec->bits_per_coded_sample > 0)
    gst_caps_set_simple (
        caps, "depth", G_TYPE_INT, codec->bits_per_coded_sample, NULL);
  if (codec->codec_type == AVMEDIA_TYPE_AUDIO)
    gst_caps_set_simple (caps, "rate", G_TYPE_INT, codec->sample_rate,
        "channels", G_TYPE_INT, codec->ch_layout.nb_channels, "block_align",
        G_TYPE_INT, MAX (codec->block_align, 0), "bitrate", G_TYPE_INT,
        (gint) CLAMP (codec->bit_rate, 0, G_MAXINT), NULL);
  else if (codec->bits_per_coded_sample > 0)
    gst_caps_set_simple (
        caps, "bpp", G_TYPE_INT, codec->bits_per_coded_sample, NULL);
  gst_nu_caps_set_codec_data (caps, config);
  return caps;
}

/* From Ogg each comes after a length of 16 bits; from others they are laced. */
static gboolean
split_xiph_headers (GstNuReader config, GstNuReader headers[3])
{
  if (gst_nu_xiph_headers_split (config, headers))
    return TRUE;
  for (guint i = 0; i < 3; i++)
    headers[i] = gst_nu_reader_sub (&config, gst_nu_reader_u16 (&config));
  return gst_nu_reader_ok (&config);
}

static GstCaps *
make_theora_caps (const AVCodecParameters *codec, GstNuReader config)
{
  GstNuReader headers[3];
  GstCaps *caps;

  if (!split_xiph_headers (config, headers))
    return NULL;
  headers[1] = LITERAL ("\x81theora" NO_COMMENTS);
  caps = make_plain_caps (codec, LITERAL (""));
  gst_nu_caps_set_stream_headers (caps, headers, G_N_ELEMENTS (headers));
  return caps;
}

static GstCaps *
make_speex_caps (const AVCodecParameters *codec, GstNuReader config)
{
  const GstNuReader headers[] = { config, LITERAL (NO_COMMENTS) };
  GstCaps *caps;

  if (gst_nu_reader_left (&config) < SPEEX_HEADER_SIZE ||
      !gst_nu_reader_match (&config, "Speex   ", 8))
    return NULL;
  caps = make_plain_caps (codec, LITERAL (""));
  gst_nu_caps_set_stream_headers (caps, headers, G_N_ELEMENTS (headers));
  return caps;
}

/* Without a configuration the frames have ADTS headers. */
static GstCaps *
make_aac_caps (const AVCodecParameters *codec, GstNuReader config)
{
  if (gst_nu_reader_left (&config) == 0)
    return make_plain_caps (codec, config);
  return gst_nu_audio_caps_aac (
      config, codec->sample_rate, codec->ch_layout.nb_channels);
}

static GstCaps *
make_audio_caps (const AVCodecParameters *codec, GstNuReader config)
{
  gboolean plain = codec->ch_layout.nb_channels <= 2 &&
      codec->sample_rate >= 8000 && codec->sample_rate <= 192000;
  GstNuReader headers[3];

  switch (codec->codec_id) {
    case AV_CODEC_ID_AAC:
      return make_aac_caps (codec, config);
    case AV_CODEC_ID_ALAC:
      return gst_nu_audio_caps_alac (config);
    case AV_CODEC_ID_FLAC:
      return gst_nu_audio_caps_flac (config, NULL);
    case AV_CODEC_ID_OPUS:
      return gst_nu_audio_caps_opus (config, NULL);
    case AV_CODEC_ID_SPEEX:
      return make_speex_caps (codec, config);
    case AV_CODEC_ID_VORBIS:
      return split_xiph_headers (config, headers)
          ? gst_nu_audio_caps_vorbis (headers)
          : NULL;
    /* GStreamer's decoders for these take only the usual kinds. */
    case AV_CODEC_ID_PCM_ALAW:
    case AV_CODEC_ID_PCM_MULAW:
      return plain ? make_plain_caps (codec, config) : NULL;
    case AV_CODEC_ID_WAVPACK:
      return plain && codec->format != AV_SAMPLE_FMT_FLTP &&
              codec->bits_per_coded_sample > 8
          ? make_plain_caps (codec, config)
          : NULL;
    default:
      return make_plain_caps (codec, config);
  }
}

static GstCaps *
make_video_caps (const AVCodecParameters *codec, GstNuReader config)
{
  const guint8 *data = gst_nu_reader_rest (&config);
  gsize size = gst_nu_reader_left (&config);
  GstCaps *caps = NULL;

  if (codec->codec_id == AV_CODEC_ID_THEORA)
    return make_theora_caps (codec, config);
  if (codec->codec_id == AV_CODEC_ID_H264)
    caps = gst_nu_video_caps_from_avcc (data, size, NULL);
  else if (codec->codec_id == AV_CODEC_ID_HEVC)
    caps = gst_nu_video_caps_from_hvcc (data, size, NULL);
  else if (codec->codec_id == AV_CODEC_ID_AV1)
    caps = gst_nu_video_caps_from_av1c (data, size);
  return caps ? caps : make_plain_caps (codec, config);
}

GstCaps *
libav_make_caps (AVFormatContext *context, AVStream *stream, GstNuReader config)
{
  const AVCodecParameters *codec = stream->codecpar;
  GstCaps *caps;

  if (!libav_find_caps (codec->codec_id))
    return gst_nu_audio_caps_pcm (libav_find_pcm_format (codec->codec_id),
        codec->sample_rate, codec->ch_layout.nb_channels,
        libav_channel_mask (&codec->ch_layout));
  if (codec->codec_type == AVMEDIA_TYPE_AUDIO)
    return make_audio_caps (codec, config);

  caps = make_video_caps (codec, config);
  if (!caps)
    return NULL;
  if (codec->width > 0 && codec->height > 0 &&
      !gst_structure_has_field (gst_caps_get_structure (caps, 0), "width"))
    gst_caps_set_simple (caps, "width", G_TYPE_INT, codec->width, "height",
        G_TYPE_INT, codec->height, NULL);
  libav_set_video_ratios (caps, context, stream);
  return caps;
}
