/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "libav.h"
#include "libav-caps.h"

#include <gst/nu/nu-audio.h>

static GstNuResult
libav_sniff (GstNuInput *input, guint *confidence)
{
  LibavInput source = { input };

  *confidence = 0;
  GST_NU_TRY (libav_input_probe (&source, NULL));
  *confidence = source.format ? GST_NU_CONFIDENCE_FALLBACK : 0;
  return GST_NU_OK;
}

/* A stream of which nothing could be decoded lacks these. */
static gboolean
is_track (const AVStream *stream)
{
  const AVCodecParameters *codec = stream->codecpar;

  if (codec->codec_type == AVMEDIA_TYPE_VIDEO)
    return !(stream->disposition & AV_DISPOSITION_ATTACHED_PIC) &&
        codec->width > 0 && codec->height > 0;
  return codec->codec_type == AVMEDIA_TYPE_AUDIO && codec->sample_rate > 0 &&
      codec->ch_layout.nb_channels > 0 &&
      codec->ch_layout.nb_channels <= GST_NU_MAX_CHANNELS;
}

/* Named as gst-libav would, for the message that a decoder is missing. */
static GstCaps *
make_unknown_caps (const LibavTrack *track, const AVStream *stream)
{
  g_autofree gchar *name = g_strconcat (track->is_video ? "video" : "audio",
      "/x-gst-av-", av.avcodec_get_name (stream->codecpar->codec_id), NULL);

  return gst_caps_new_empty_simple (name);
}

static void
add_track (Libav *self, AVStream *stream)
{
  const AVCodecParameters *codec = stream->codecpar;
  LibavTrack *track = &self->tracks[self->n_tracks++];
  GstCaps *caps = libav_make_caps (self->source.context, stream,
      gst_nu_reader (codec->extradata, codec->extradata_size));

  track->stream = stream->index;
  track->is_video = codec->codec_type == AVMEDIA_TYPE_VIDEO;
  if (!caps) {
    track->decoder = libav_decoder_new (self->source.context, stream);
    caps = track->decoder
        ? gst_caps_ref (libav_decoder_get_caps (track->decoder))
        : make_unknown_caps (track, stream);
  }
  gst_nu_media_add_track (self->media,
      track->is_video ? GST_NU_TRACK_VIDEO : GST_NU_TRACK_AUDIO,
      stream->disposition & AV_DISPOSITION_DEFAULT ? GST_NU_TRACK_DEFAULT : 0,
      caps);
}

/* The earliest track starts at 0. */
static void
set_time_line (Libav *self)
{
  const AVFormatContext *context = self->source.context;
  gint64 duration = libav_time (context->duration, AV_TIME_BASE_Q);
  gint64 start = G_MAXINT64;

  for (guint i = 0; i < self->n_tracks; i++) {
    const AVStream *stream = context->streams[self->tracks[i].stream];
    gint64 time = libav_time (stream->start_time, stream->time_base);

    if (time != GST_NU_TIME_NONE)
      start = MIN (start, time);
  }
  self->first_shift = start == G_MAXINT64 ? 0 : -start;
  libav_reset_tracks (self, TRUE);
  if (duration > 0)
    gst_nu_media_set_duration (self->media, duration);
  if (gst_nu_input_get_flags (self->source.input) & GST_NU_INPUT_SEEKABLE)
    gst_nu_media_add_flags (self->media, GST_NU_MEDIA_SEEKABLE);
}

static GstNuResult
read_headers (Libav *self, GError **error)
{
  AVFormatContext *context;

  GST_NU_TRY (libav_input_probe (&self->source, self->media));
  if (!self->source.format)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED, "the format is not known");
  GST_NU_TRY (libav_input_open (&self->source, error));
  context = self->source.context;
  if (av.av_dict_get (context->metadata, "encryption", NULL, 0))
    return gst_nu_fail (error, GST_NU_UNSUPPORTED, "the file is encrypted");

  for (guint i = 0; i < context->nb_streams; i++)
    if (self->n_tracks < GST_NU_MAX_TRACKS && is_track (context->streams[i]))
      add_track (self, context->streams[i]);
  if (self->n_tracks == 0)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "the %s file has no audio or video that can be read",
        self->source.format->name);
  set_time_line (self);
  libav_apply_selection (self);
  libav_add_tags (self);
  return GST_NU_OK;
}

static void
libav_close (gpointer data)
{
  Libav *self = data;

  for (guint i = 0; i < self->n_tracks; i++)
    g_clear_pointer (&self->tracks[i].decoder, libav_decoder_free);
  av.av_packet_free (&self->packet);
  libav_input_close (&self->source);
  g_free (self);
}

static GstNuResult
libav_open (
    GstNuInput *input, GstNuMedia *media, gpointer *data, GError **error)
{
  Libav *self = g_new0 (Libav, 1);
  GstNuResult result;

  self->source.input = input;
  self->media = media;
  self->packet = av.av_packet_alloc ();
  result = read_headers (self, error);
  if (result == GST_NU_OK)
    *data = self;
  else
    libav_close (self);
  return result;
}

static void
libav_select (gpointer data, guint index, gboolean selected)
{
  Libav *self = data;
  LibavTrack *track = &self->tracks[index];

  if (track->selected && !selected) {
    track->next = GST_NU_TIME_NONE;
    if (track->decoder)
      libav_decoder_reset (track->decoder);
  }
  track->selected = selected;
  libav_apply_selection (self);
}

static gboolean
take_decoded (Libav *self, GstNuSample *sample)
{
  for (guint i = 0; i < self->n_tracks; i++) {
    LibavDecoder *decoder = self->tracks[i].decoder;
    GstCaps *caps;

    if (!decoder || !self->tracks[i].selected ||
        !libav_decoder_receive (decoder, sample))
      continue;
    sample->track = i;
    caps = libav_decoder_get_caps (decoder);
    if (caps != gst_nu_media_get_track (self->media, i)->caps)
      gst_nu_media_set_track_caps (self->media, i, gst_caps_ref (caps));
    return TRUE;
  }
  return FALSE;
}

static GstNuResult
drain (Libav *self, GstNuSample *sample)
{
  for (guint i = 0; i < self->n_tracks; i++)
    if (self->tracks[i].decoder && self->tracks[i].selected)
      libav_decoder_send (self->tracks[i].decoder, NULL, NULL, NULL);
  return take_decoded (self, sample) ? GST_NU_OK : GST_NU_END;
}

static GstNuResult
libav_read (gpointer data, guint wanted, GstNuSample *sample, GError **error)
{
  Libav *self = data;

  while (!take_decoded (self, sample)) {
    GstNuResult result = libav_read_packet (self, sample, error);
    const LibavTrack *track = &self->tracks[sample->track];

    if (result != GST_NU_OK)
      return result == GST_NU_END ? drain (self, sample) : result;
    if (libav_is_early (self, sample))
      continue;
    if (!track->decoder)
      break;
    libav_decoder_send (track->decoder,
        self->source.context->streams[track->stream], self->packet, sample);
  }
  return GST_NU_OK;
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x5d, 0x0e, 0x83, 0xc7, 0x21, 0xb4, 0x4f, 0x6a,
        0x9c, 0x38, 0xe1, 0x57, 0x0b, 0xd2, 0x74, 0xa9 },
    .version = 1,
    .name = "libav",
    .extensions = GST_NU_STRINGS ("ac3", "aif", "aiff", "ape", "asf", "au",
        "avi", "caf", "dsf", "dts", "eac3", "flv", "h264", "ivf", "mpc", "mpg",
        "mxf", "ogv", "ra", "rm", "spx", "tak", "thd", "tta", "vob", "w64",
        "wma", "wmv", "wv"),
    .media_types = GST_NU_STRINGS ("application/vnd.rn-realmedia",
        "application/x-pn-realaudio", "application/mxf", "audio/x-aiff",
        "audio/x-au", "audio/x-caf", "audio/x-musepack", "audio/x-ttafile",
        "audio/x-w64", "application/x-ape", "video/x-flv", "video/x-ivf",
        "video/x-ms-asf", "video/x-msvideo"),
    .load = libav_load,
    .sniff = libav_sniff,
    .open = libav_open,
    .select = libav_select,
    .read = libav_read,
    .seek = libav_seek,
    .close = libav_close);
/* clang-format on */
