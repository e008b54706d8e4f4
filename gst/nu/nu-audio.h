/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Caps for the audio codecs that several containers carry, complete enough
 * for a decoder to need no parser. Each call takes a file's bytes as they are,
 * and gives %NULL or %FALSE if they are not valid. */

#pragma once

#include <gst/audio/audio-format.h>
#include <gst/nu/nu-reader.h>

G_BEGIN_DECLS

/**
 * GST_NU_MAX_CHANNELS:
 *
 * The most channels that an audio track can have.
 */
#define GST_NU_MAX_CHANNELS 64

/**
 * GstNuWaveFormat:
 * @tag: the codec's number; for WAVE_FORMAT_EXTENSIBLE that of its subformat
 * @channels: how many channels
 * @rate: samples a second
 * @byte_rate: bytes a second, on average
 * @block_size: the size of the unit in which the codec is stored; for PCM,
 *     one sample of every channel. It may be 0 if @block_samples is.
 * @block_samples: how many samples a block decodes to, or 0 if that varies
 * @bits: bits a sample
 * @channel_mask: the speakers, as WAVE numbers them, or 0
 * @big_endian: whether PCM is stored as in RIFX
 * @extra: the codec's own bytes, inside those that were parsed
 *
 * A WAVEFORMATEX, with the fields that writers get wrong put right.
 */
typedef struct {
  guint tag, channels, rate, byte_rate, block_size, block_samples, bits;
  guint32 channel_mask;
  gboolean big_endian;
  GstNuReader extra;
} GstNuWaveFormat;

/**
 * GST_NU_FLAC_INFO_SIZE:
 *
 * The size of FLAC's STREAMINFO, without its block header.
 */
#define GST_NU_FLAC_INFO_SIZE 34

/**
 * GstNuFlacInfo:
 * @min_block_samples: the shortest frame but the last
 * @max_block_samples: the longest frame
 * @min_frame_size: the smallest frame in bytes, or 0 if not known
 * @max_frame_size: the largest frame in bytes, or 0 if not known
 * @rate: samples a second
 * @channels: how many channels
 * @bits: bits a sample
 * @samples: the length of the stream, or 0 if not known
 *
 * FLAC's STREAMINFO.
 */
typedef struct {
  guint min_block_samples, max_block_samples, min_frame_size, max_frame_size;
  guint rate, channels, bits;
  guint64 samples;
} GstNuFlacInfo;

/**
 * GstNuFlacFrame:
 * @header_size: the size of the frame's header, 16 at most
 * @samples: how many samples it decodes to
 * @rate: samples a second, or 0 for that of STREAMINFO
 * @channels: how many channels
 * @bits: bits a sample, or 0 for that of STREAMINFO
 * @variable: whether @number counts samples and not frames
 * @number: its place in the stream
 *
 * The header of a FLAC frame.
 */
typedef struct {
  guint header_size, samples, rate, channels, bits;
  gboolean variable;
  guint64 number;
} GstNuFlacFrame;

GST_NU_API GstCaps *gst_nu_audio_caps_aac (
    GstNuReader config, guint rate, guint channels);
GST_NU_API GstCaps *gst_nu_audio_caps_alac (GstNuReader cookie);
GST_NU_API GstCaps *gst_nu_audio_caps_pcm (
    GstAudioFormat format, guint rate, guint channels, guint32 channel_mask);

GST_NU_API GstCaps *gst_nu_audio_caps_opus (GstNuReader head, guint *pre_skip);
GST_NU_API guint gst_nu_opus_packet_samples (const guint8 *data, gsize size);

GST_NU_API gboolean gst_nu_xiph_headers_split (
    GstNuReader laced, GstNuReader headers[3]);
GST_NU_API GstCaps *gst_nu_audio_caps_vorbis (const GstNuReader headers[3]);

GST_NU_API GstCaps *gst_nu_audio_caps_flac (
    GstNuReader header, GstNuFlacInfo *info);
GST_NU_API gboolean gst_nu_flac_frame_parse (
    const guint8 *data, gsize size, GstNuFlacFrame *frame);

GST_NU_API gboolean gst_nu_wave_format_parse (
    GstNuReader bytes, gboolean big_endian, GstNuWaveFormat *format);
GST_NU_API GstCaps *gst_nu_audio_caps_wave (const GstNuWaveFormat *format);

GST_NU_API void gst_nu_caps_set_codec_data (GstCaps *caps, GstNuReader data);
GST_NU_API void gst_nu_caps_set_stream_headers (
    GstCaps *caps, const GstNuReader *headers, guint n_headers);

G_END_DECLS
