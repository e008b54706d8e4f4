/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Caps for AAC, ALAC and PCM, and the fields that hold a codec's bytes. */

#include "nu-audio.h"

#include <gst/audio/audio.h>
#include <gst/pbutils/codec-utils.h>

#define AAC_OBJECT_SBR 5
#define AAC_OBJECT_PS 29
#define ALAC_CONFIG_SIZE 24

static GstBuffer *
buffer_from (const GstNuReader *bytes)
{
  return gst_buffer_new_memdup (
      gst_nu_reader_rest (bytes), gst_nu_reader_left (bytes));
}

/**
 * gst_nu_caps_set_codec_data:
 * @caps: writable caps
 * @data: the bytes to copy into `codec_data`; with none, nothing is set
 */
void
gst_nu_caps_set_codec_data (GstCaps *caps, GstNuReader data)
{
  if (gst_nu_reader_left (&data) > 0) {
    g_autoptr (GstBuffer) buffer = buffer_from (&data);

    gst_caps_set_simple (caps, "codec_data", GST_TYPE_BUFFER, buffer, NULL);
  }
}

/**
 * gst_nu_caps_set_stream_headers:
 * @caps: writable caps
 * @headers: (array length=n_headers): the packets to copy into `streamheader`;
 *     empty ones are left out
 * @n_headers: how many
 */
void
gst_nu_caps_set_stream_headers (
    GstCaps *caps, const GstNuReader *headers, guint n_headers)
{
  g_auto (GValue) array = G_VALUE_INIT;

  gst_value_array_init (&array, n_headers);
  for (guint i = 0; i < n_headers; i++) {
    GValue value = G_VALUE_INIT;
    GstBuffer *buffer;

    if (gst_nu_reader_left (&headers[i]) == 0)
      continue;
    buffer = buffer_from (&headers[i]);
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_HEADER);
    g_value_init (&value, GST_TYPE_BUFFER);
    gst_value_take_buffer (&value, buffer);
    gst_value_array_append_and_take_value (&array, &value);
  }
  gst_caps_set_value (caps, "streamheader", &array);
}

static gboolean
layout_is_valid (guint rate, guint channels)
{
  return rate > 0 && rate <= G_MAXINT && channels > 0 &&
      channels <= GST_NU_MAX_CHANNELS;
}

static guint
read_aac_object_type (GstNuBits *bits)
{
  guint type = gst_nu_bits_read (bits, 5);

  return type == 31 ? 32 + gst_nu_bits_read (bits, 6) : type;
}

static guint
read_aac_rate (GstNuBits *bits)
{
  guint index = gst_nu_bits_read (bits, 4);

  return index == 15 ? gst_nu_bits_read (bits, 24)
                     : gst_codec_utils_aac_get_sample_rate_from_index (index);
}

/* ISO/IEC 14496-3, 4.4.1: GASpecificConfig, then program_config_element. */
static guint
read_aac_program_channels (GstNuBits *bits)
{
  static const guint mixdown_sizes[] = { 4, 4, 3 };
  guint elements = 0, channels;

  gst_nu_bits_skip (bits, 1); /* frame length */
  if (gst_nu_bits_read (bits, 1))
    gst_nu_bits_skip (bits, 14); /* core coder delay */
  gst_nu_bits_skip (bits, 1 + 10); /* extension; tag, object type and rate */
  for (guint i = 0; i < 3; i++) /* front, side and back */
    elements += gst_nu_bits_read (bits, 4);
  channels = gst_nu_bits_read (bits, 2); /* low frequency */
  gst_nu_bits_skip (bits, 3 + 4); /* data and coupling elements */
  for (guint i = 0; i < G_N_ELEMENTS (mixdown_sizes); i++)
    if (gst_nu_bits_read (bits, 1))
      gst_nu_bits_skip (bits, mixdown_sizes[i]);
  for (guint i = 0; i < elements; i++) {
    channels += 1 + gst_nu_bits_read (bits, 1);
    gst_nu_bits_skip (bits, 4);
  }
  return gst_nu_bits_ok (bits) ? channels : 0;
}

/**
 * gst_nu_audio_caps_aac:
 * @config: an AudioSpecificConfig (ISO/IEC 14496-3, 1.6.2.1)
 * @rate: the container's rate, or 0, for where @config does not give one
 * @channels: the same for the channels
 *
 * Returns: (transfer full) (nullable): caps for raw AAC frames
 */
GstCaps *
gst_nu_audio_caps_aac (GstNuReader config, guint rate, guint channels)
{
  static const guint8 layouts[16] = { 0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8, 24,
    8 };
  const guint8 *data = gst_nu_reader_rest (&config);
  gsize size = gst_nu_reader_left (&config);
  GstNuBits bits = gst_nu_bits (data, size);
  guint type = read_aac_object_type (&bits);
  guint own_rate = read_aac_rate (&bits);
  guint layout = gst_nu_bits_read (&bits, 4), own_channels = layouts[layout];
  GstCaps *caps;

  if (!gst_nu_bits_ok (&bits) || type == 0)
    return NULL;
  if (type == AAC_OBJECT_SBR || type == AAC_OBJECT_PS) {
    guint output_rate = read_aac_rate (&bits);

    read_aac_object_type (&bits);
    if (gst_nu_bits_ok (&bits))
      own_rate = output_rate;
  }
  if (layout == 0 && type < 32)
    own_channels = read_aac_program_channels (&bits);
  if (type == AAC_OBJECT_PS && own_channels == 1)
    own_channels = 2;
  rate = own_rate ? own_rate : rate;
  channels = own_channels ? own_channels : channels;
  if (!layout_is_valid (rate, channels))
    return NULL;

  caps = gst_caps_new_simple ("audio/mpeg", "mpegversion", G_TYPE_INT, 4,
      "framed", G_TYPE_BOOLEAN, TRUE, "stream-format", G_TYPE_STRING, "raw",
      "rate", G_TYPE_INT, rate, "channels", G_TYPE_INT, channels, NULL);
  gst_codec_utils_aac_caps_set_level_and_profile (caps, data, size);
  gst_nu_caps_set_codec_data (caps, config);
  return caps;
}

/**
 * gst_nu_audio_caps_alac:
 * @cookie: an ALACSpecificConfig: bare, as the body of an `alac` box, or with
 *     the `frma` and `alac` boxes around it
 *
 * Returns: (transfer full) (nullable): caps for ALAC frames
 */
GstCaps *
gst_nu_audio_caps_alac (GstNuReader cookie)
{
  guint8 box[12 + ALAC_CONFIG_SIZE] = { 0, 0, 0, sizeof box, 'a', 'l', 'a',
    'c' };
  const guint8 *config;
  guint rate, channels;
  GstCaps *caps;

  for (guint i = 0; i < 2; i++) {
    GstNuReader after = cookie;

    gst_nu_reader_skip (&after, 4);
    if (gst_nu_reader_match (&after, i == 0 ? "frma" : "alac", 4))
      gst_nu_reader_skip (&cookie, 12);
  }
  /* A version and flags; the frame length that follows is never 0. */
  gst_nu_reader_match (&cookie, "\0\0\0\0", 4);
  config = gst_nu_reader_bytes (&cookie, ALAC_CONFIG_SIZE);
  if (!config)
    return NULL;
  channels = config[9];
  rate = GST_READ_UINT32_BE (config + 20);
  if (!layout_is_valid (rate, channels))
    return NULL;

  memcpy (box + 12, config, ALAC_CONFIG_SIZE);
  caps =
      gst_caps_new_simple ("audio/x-alac", "samplesize", G_TYPE_INT, config[5],
          "rate", G_TYPE_INT, rate, "channels", G_TYPE_INT, channels, NULL);
  gst_nu_caps_set_codec_data (caps, gst_nu_reader (box, sizeof box));
  return caps;
}

/* 0 if speakers are missing, or if GStreamer would have them in another
 * order than the file. */
static guint64
convert_channel_mask (guint32 wave_mask, guint channels)
{
#define AT(name) GST_AUDIO_CHANNEL_POSITION_##name
  static const GstAudioChannelPosition speakers[] = { AT (FRONT_LEFT),
    AT (FRONT_RIGHT), AT (FRONT_CENTER), AT (LFE1), AT (REAR_LEFT),
    AT (REAR_RIGHT), AT (FRONT_LEFT_OF_CENTER), AT (FRONT_RIGHT_OF_CENTER),
    AT (REAR_CENTER), AT (SIDE_LEFT), AT (SIDE_RIGHT), AT (TOP_CENTER),
    AT (TOP_FRONT_LEFT), AT (TOP_FRONT_CENTER), AT (TOP_FRONT_RIGHT),
    AT (TOP_REAR_LEFT), AT (TOP_REAR_CENTER), AT (TOP_REAR_RIGHT) };
#undef AT
  guint64 mask = 0;
  guint found = 0;

  for (guint i = 0; i < G_N_ELEMENTS (speakers) && found < channels; i++) {
    guint64 bit = G_GUINT64_CONSTANT (1) << speakers[i];

    if (!(wave_mask & 1u << i))
      continue;
    if (bit < mask)
      return 0;
    mask |= bit;
    found++;
  }
  return found == channels ? mask : 0;
}

/**
 * gst_nu_audio_caps_pcm:
 * @format: the format of a sample
 * @rate: samples a second
 * @channels: how many channels, interleaved
 * @channel_mask: the speakers as WAVE numbers them, or 0 for the usual ones
 *
 * Returns: (transfer full) (nullable): caps for raw audio
 */
GstCaps *
gst_nu_audio_caps_pcm (
    GstAudioFormat format, guint rate, guint channels, guint32 channel_mask)
{
  GstCaps *caps;

  if (format == GST_AUDIO_FORMAT_UNKNOWN || !layout_is_valid (rate, channels))
    return NULL;
  caps = gst_caps_new_simple ("audio/x-raw", "format", G_TYPE_STRING,
      gst_audio_format_to_string (format), "layout", G_TYPE_STRING,
      "interleaved", "rate", G_TYPE_INT, rate, "channels", G_TYPE_INT, channels,
      NULL);
  if (channels > 2) {
    guint64 mask = convert_channel_mask (channel_mask, channels);

    gst_caps_set_simple (caps, "channel-mask", GST_TYPE_BITMASK,
        mask ? mask : gst_audio_channel_get_fallback_mask ((gint) channels),
        NULL);
  }
  return caps;
}
