/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Turns libavformat's packets into samples on one unbroken time line. */

#include "libav-caps.h"
#include "libav.h"

#include <gst/audio/audio.h>

/* A sum of a few such times cannot overflow. */
#define MAX_TIME (G_MAXINT64 / 8)
/* In a format whose clock may be reset, a step beyond these is a reset. */
#define MAX_STEP_FORWARD (10 * (gint64) GST_SECOND)
#define MAX_STEP_BACK (2 * (gint64) GST_SECOND)

gint64
libav_time (gint64 ticks, AVRational base)
{
  guint64 size = ticks < 0 ? -(guint64) ticks : (guint64) ticks;

  if (ticks == AV_NOPTS_VALUE || base.num <= 0 || base.den <= 0)
    return GST_NU_TIME_NONE;
  size = gst_util_uint64_scale_round (size, base.num * GST_SECOND, base.den);
  size = MIN (size, MAX_TIME);
  return ticks < 0 ? -(gint64) size : (gint64) size;
}

static gint64
add (gint64 time, gint64 offset)
{
  return time == GST_NU_TIME_NONE ? time
                                  : CLAMP (time + offset, -MAX_TIME, MAX_TIME);
}

static LibavTrack *
find_track (Libav *self, guint stream)
{
  for (guint i = 0; i < self->n_tracks; i++)
    if (self->tracks[i].stream == stream)
      return &self->tracks[i];
  return NULL;
}

void
libav_apply_selection (Libav *self)
{
  AVFormatContext *context = self->source.context;

  for (guint i = 0; context && i < context->nb_streams; i++) {
    const LibavTrack *track = find_track (self, i);

    context->streams[i]->discard =
        track && track->selected ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  }
}

void
libav_reset_tracks (Libav *self, gboolean at_start)
{
  self->shift = self->first_shift;
  for (guint i = 0; i < self->n_tracks; i++) {
    self->tracks[i].next = at_start ? 0 : GST_NU_TIME_NONE;
    self->tracks[i].skip = 0;
    self->tracks[i].started = FALSE;
  }
}

static GstClockTime
find_duration (const Libav *self, AVStream *stream)
{
  AVCodecParameters *codec = stream->codecpar;
  gint64 duration = libav_time (self->packet->duration, stream->time_base);

  if (duration <= 0 && codec->codec_type == AVMEDIA_TYPE_AUDIO)
    duration =
        libav_time (av.av_get_audio_frame_duration2 (codec, self->packet->size),
            (AVRational){ 1, codec->sample_rate });
  else if (duration <= 0)
    duration = libav_time (1,
        av_inv_q (av.av_guess_frame_rate (self->source.context, stream, NULL)));
  return duration > 0 ? (GstClockTime) duration : GST_CLOCK_TIME_NONE;
}

static void
follow_reset (Libav *self, const LibavTrack *track, GstNuSample *sample)
{
  gint64 step;

  if (!(self->source.format->flags & AVFMT_TS_DISCONT) || !track->started ||
      sample->dts == GST_NU_TIME_NONE || track->next == GST_NU_TIME_NONE)
    return;
  step = sample->dts - track->next;
  if (step > MAX_STEP_FORWARD || step < -MAX_STEP_BACK) {
    self->shift = add (self->shift, -step);
    sample->pts = add (sample->pts, -step);
    sample->dts = track->next;
  }
}

/* Video that is reordered and has no presentation times gets none: its decoder
 * hands out the decoding times in the order of display. */
static void
set_times (
    Libav *self, LibavTrack *track, AVStream *stream, GstNuSample *sample)
{
  const AVPacket *packet = self->packet;
  gboolean in_order = !track->is_video || stream->codecpar->video_delay == 0;

  sample->pts = add (libav_time (packet->pts, stream->time_base), self->shift);
  sample->dts = add (libav_time (packet->dts, stream->time_base), self->shift);
  sample->duration = find_duration (self, stream);
  follow_reset (self, track, sample);
  if (sample->dts == GST_NU_TIME_NONE && in_order)
    sample->dts = sample->pts;
  if (libav_sample_time (sample) == GST_NU_TIME_NONE)
    sample->dts = track->next;
  if (sample->pts == GST_NU_TIME_NONE && in_order)
    sample->pts = sample->dts;

  track->started = TRUE;
  track->next = GST_CLOCK_TIME_IS_VALID (sample->duration)
      ? add (sample->dts, (gint64) sample->duration)
      : GST_NU_TIME_NONE;
}

/* libavformat states the whole of an encoder's delay on the first packet, and
 * shortens the last one's duration by its padding only in Ogg. */
static void
set_trims (const Libav *self, LibavTrack *track, const AVStream *stream,
    GstNuSample *sample)
{
  gint rate = stream->codecpar->sample_rate;
  size_t size = 0;
  const guint8 *data = av.av_packet_get_side_data (
      self->packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
  GstNuReader trims = gst_nu_reader (data, size);
  guint32 skip = gst_nu_reader_u32le (&trims);
  guint64 samples, cut;

  track->skip = skip > 0 ? skip : track->skip;
  if (!GST_CLOCK_TIME_IS_VALID (sample->duration) || (!data && !track->skip))
    return;
  samples = gst_nu_time_to_units ((gint64) sample->duration, rate);
  sample->trim_start = MIN (track->skip, samples);
  sample->trim_end = gst_nu_reader_u32le (&trims);
  track->skip -= sample->trim_start;

  cut = sample->trim_start;
  sample->pts = sample->dts =
      add (sample->pts, gst_nu_time_from_units ((gint64) cut, rate));
  if (strcmp (self->source.format->name, "ogg") != 0)
    cut += sample->trim_end;
  sample->duration =
      gst_nu_time_from_units ((gint64) (samples - MIN (cut, samples)), rate);
}

/* Most containers do not flag audio, where only these codecs need it. */
static gboolean
is_key (const LibavTrack *track, const AVStream *stream, const AVPacket *packet)
{
  enum AVCodecID codec = stream->codecpar->codec_id;

  return packet->flags & AV_PKT_FLAG_KEY ||
      (!track->is_video && codec != AV_CODEC_ID_TRUEHD &&
          codec != AV_CODEC_ID_MLP);
}

/* PCM that is cut off may end inside a sample. */
static gsize
find_size (const AVCodecParameters *codec, const AVPacket *packet)
{
  GstAudioFormat format = libav_find_pcm_format (codec->codec_id);
  gsize size = packet->size, unit = MAX (codec->ch_layout.nb_channels, 1);

  if (format == GST_AUDIO_FORMAT_UNKNOWN)
    return size;
  return size - size % (unit * gst_audio_format_get_info (format)->width / 8);
}

static void
follow_config (Libav *self, guint track, AVStream *stream)
{
  size_t size = 0;
  const guint8 *config = av.av_packet_get_side_data (
      self->packet, AV_PKT_DATA_NEW_EXTRADATA, &size);
  GstCaps *caps = config ? libav_make_caps (self->source.context, stream,
                               gst_nu_reader (config, size))
                         : NULL;

  if (caps)
    gst_nu_media_set_track_caps (self->media, track, caps);
}

static GstNuResult
describe (Libav *self, LibavTrack *track, GstNuSample *sample, GError **error)
{
  const AVPacket *packet = self->packet;
  AVStream *stream = self->source.context->streams[track->stream];

  if (av.av_packet_get_side_data (packet, AV_PKT_DATA_ENCRYPTION_INFO, NULL))
    return gst_nu_fail (error, GST_NU_UNSUPPORTED, "the file is encrypted");
  if (packet->size > GST_NU_MAX_SAMPLE_SIZE)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "a sample is larger than %d MiB, the limit",
        GST_NU_MAX_SAMPLE_SIZE >> 20);
  sample->track = track - self->tracks;
  sample->flags = is_key (track, stream, packet) ? GST_NU_SAMPLE_KEY : 0;
  sample->data = packet->data;
  sample->size = find_size (stream->codecpar, packet);
  set_times (self, track, stream, sample);
  if (track->decoder)
    return GST_NU_OK;
  if (!track->is_video)
    set_trims (self, track, stream, sample);
  follow_config (self, sample->track, stream);
  return GST_NU_OK;
}

GstNuResult
libav_read_packet (Libav *self, GstNuSample *sample, GError **error)
{
  do {
    LibavTrack *track;

    gst_nu_sample_init (sample);
    GST_NU_TRY (libav_input_read (&self->source, self->packet, error));
    track = find_track (self, self->packet->stream_index);
    if (track && track->selected)
      GST_NU_TRY (describe (self, track, sample, error));
  } while (sample->size == 0);
  return GST_NU_OK;
}
