/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "libav-decode.h"
#include "libav-caps.h"
#include "libav-raw.h"

struct LibavDecoder {
  /* NULL until the first packet, and again after a reset. */
  AVCodecContext *context;
  AVFrame *frame;
  gboolean is_video;
  LibavRaw raw;
  /* When the next frame should be shown, and how long a picture lasts. */
  gint64 next;
  GstClockTime picture_duration;
};

static AVCodecContext *
open_context (const AVCodecParameters *parameters)
{
  const AVCodec *codec = av.avcodec_find_decoder (parameters->codec_id);
  AVCodecContext *context = codec ? av.avcodec_alloc_context3 (codec) : NULL;

  if (!context)
    return NULL;
  context->thread_count = 1;
  context->pkt_timebase = (AVRational){ 1, GST_SECOND };
  context->max_pixels = GST_NU_MAX_SAMPLE_SIZE;
  if (av.avcodec_parameters_to_context (context, parameters) < 0 ||
      av.avcodec_open2 (context, codec, NULL) < 0)
    av.avcodec_free_context (&context);
  return context;
}

LibavDecoder *
libav_decoder_new (AVFormatContext *context, AVStream *stream)
{
  const AVCodecParameters *codec = stream->codecpar;
  LibavDecoder *self = g_new0 (LibavDecoder, 1);
  gboolean known;

  self->is_video = codec->codec_type == AVMEDIA_TYPE_VIDEO;
  self->next = GST_NU_TIME_NONE;
  self->frame = av.av_frame_alloc ();
  self->context = open_context (codec);
  known = self->is_video ? libav_raw_set_video (&self->raw, codec->format,
                               codec->width, codec->height)
                         : libav_raw_set_audio (&self->raw, codec->format,
                               codec->sample_rate, &codec->ch_layout);
  if (!known || !self->context || !self->frame) {
    libav_decoder_free (self);
    return NULL;
  }
  if (self->is_video)
    libav_set_video_ratios (self->raw.caps, context, stream);
  return self;
}

void
libav_decoder_free (LibavDecoder *self)
{
  av.avcodec_free_context (&self->context);
  av.av_frame_free (&self->frame);
  libav_raw_clear (&self->raw);
  g_free (self);
}

GstCaps *
libav_decoder_get_caps (const LibavDecoder *self)
{
  return self->raw.caps;
}

/* Many of these decoders keep their state through a flush. */
void
libav_decoder_reset (LibavDecoder *self)
{
  av.avcodec_free_context (&self->context);
  self->next = GST_NU_TIME_NONE;
}

void
libav_decoder_send (LibavDecoder *self, const AVStream *stream,
    AVPacket *packet, const GstNuSample *sample)
{
  if (packet) {
    /* GST_NU_TIME_NONE and AV_NOPTS_VALUE are the same number. */
    packet->pts = sample->pts;
    packet->dts = sample->dts;
    packet->duration = 0;
    self->picture_duration = sample->duration;
    if (!self->context)
      self->context = open_context (stream->codecpar);
  }
  if (self->context)
    av.avcodec_send_packet (self->context, packet);
}

/* Only the first of the frames that one packet gives has a time. */
static void
set_times (LibavDecoder *self, GstNuSample *sample)
{
  const AVFrame *frame = self->frame;
  gint64 time = frame->best_effort_timestamp;

  sample->pts = time == AV_NOPTS_VALUE ? self->next : time;
  sample->dts = sample->pts;
  sample->duration = self->is_video
      ? self->picture_duration
      : (GstClockTime) gst_nu_time_from_units (
            frame->nb_samples, frame->sample_rate);
  self->next = GST_NU_TIME_NONE;
  if (sample->pts != GST_NU_TIME_NONE && sample->pts < G_MAXINT64 / 2 &&
      GST_CLOCK_TIME_IS_VALID (sample->duration))
    self->next = sample->pts + (gint64) sample->duration;
}

gboolean
libav_decoder_receive (LibavDecoder *self, GstNuSample *sample)
{
  while (self->context &&
      av.avcodec_receive_frame (self->context, self->frame) >= 0) {
    if (self->is_video
            ? libav_raw_pack_video (&self->raw, self->frame, sample)
            : libav_raw_pack_audio (&self->raw, self->frame, sample)) {
      sample->flags = GST_NU_SAMPLE_KEY;
      set_times (self, sample);
      return TRUE;
    }
  }
  return FALSE;
}
