/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "libav-input.h"

#include <gst/nu/nu-tags.h>

#define BUFFER_SIZE (32 * 1024)
#define MAX_PROBE_SIZE (1024 * 1024)
/* Below this a demuxer has seen no more than chance gives. */
#define MIN_PROBE_SCORE 5
#define MAX_ERRORS_IN_A_ROW 64
/* What a demuxer cannot read this near the end is taken for a tag or a cut. */
#define MAX_TRAILING_JUNK (1024 * 1024)

static int
read_bytes (void *opaque, uint8_t *data, int size)
{
  LibavInput *self = opaque;
  GstNuResult result = self->failure;
  GstNuReader bytes;

  if (result == GST_NU_OK)
    result = gst_nu_input_peek_at_least (
        self->input, self->start + self->position, 1, &bytes);
  if (result == GST_NU_END)
    return AVERROR_EOF;
  self->failure = result;
  if (result != GST_NU_OK)
    return AVERROR_EXIT;
  size = (int) MIN ((gsize) size, gst_nu_reader_left (&bytes));
  memcpy (data, gst_nu_reader_rest (&bytes), size);
  self->position += size;
  self->furthest = MAX (self->furthest, self->position);
  return size;
}

static gint64
get_size (const LibavInput *self)
{
  guint64 size = gst_nu_input_get_size (self->input);

  return size > G_MAXINT64 ? AVERROR (ENOSYS)
                           : (gint64) (size - MIN (self->start, size));
}

static int64_t
seek_bytes (void *opaque, int64_t offset, int whence)
{
  LibavInput *self = opaque;

  if (whence & AVSEEK_SIZE)
    return get_size (self);
  if (offset < 0 || (whence & ~AVSEEK_FORCE) != SEEK_SET)
    return AVERROR (EINVAL);
  /* The input has read a little further than we have. */
  if (!(gst_nu_input_get_flags (self->input) & GST_NU_INPUT_SEEKABLE) &&
      ((guint64) offset > self->furthest ||
          self->furthest - offset > GST_NU_INPUT_REWIND_LIMIT / 2))
    return AVERROR (ESPIPE);
  self->position = offset;
  return offset;
}

static int
has_failed (void *opaque)
{
  const LibavInput *self = opaque;

  return self->failure != GST_NU_OK;
}

static int
refuse_open (AVFormatContext *context, AVIOContext **io, const char *url,
    int flags, AVDictionary **options)
{
  return AVERROR (EPERM);
}

void
libav_input_close (LibavInput *self)
{
  av.avformat_close_input (&self->context);
  if (self->io)
    av.av_free (self->io->buffer);
  av.avio_context_free (&self->io);
}

/* Demuxers that may seek expect to know the size. */
static gboolean
can_seek (const LibavInput *self)
{
  return gst_nu_input_get_flags (self->input) & GST_NU_INPUT_SEEKABLE &&
      get_size (self) >= 0;
}

static void
start_io (LibavInput *self)
{
  libav_input_close (self);
  self->position = 0;
  self->failure = GST_NU_OK;
  self->io = av.avio_alloc_context (av.av_malloc (BUFFER_SIZE), BUFFER_SIZE, 0,
      self, read_bytes, NULL, seek_bytes);
  if (!can_seek (self))
    self->io->seekable = 0;
}

static gboolean
is_playable (const AVInputFormat *format)
{
  static const gchar *const refused[] = {
    /* Lists of other files, and scripts. */
    "avisynth", "concat", "dash", "ffmetadata", "hls", "imf", "sbg", "sdp",
    "vapoursynth", "vobsub", "webm_dash_manifest",
    /* Text drawn as a picture. */
    "adf", "bin", "idf", "tty", "xbin",
    /* Still pictures, besides those whose names end in "_pipe". */
    "alias_pix", "brender_pix", "fits", "frm", "ico", "image2pipe", "msp",
    "txd", NULL
  };

  return !(format->flags & AVFMT_NOFILE) &&
      !g_str_has_suffix (format->name, "_pipe") &&
      !g_strv_contains (refused, format->name);
}

GstNuResult
libav_input_probe (LibavInput *self, GstNuMedia *media)
{
  gint score;

  GST_NU_TRY (gst_nu_tags_read_id3v2 (self->input, &self->start, media, NULL));
  start_io (self);
  score = av.av_probe_input_buffer2 (
      self->io, &self->format, "", NULL, 0, MAX_PROBE_SIZE);
  if (score < MIN_PROBE_SCORE || !is_playable (self->format))
    self->format = NULL;
  libav_input_close (self);
  return self->failure;
}

static GstNuResult
fail (const LibavInput *self, gint code, GError **error)
{
  gchar cause[AV_ERROR_MAX_STRING_SIZE];

  GST_NU_TRY (self->failure);
  av.av_strerror (code, cause, sizeof cause);
  if (!can_seek (self))
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "the %s stream is damaged, or needs an input that can seek: %s",
        self->format->name, cause);
  return gst_nu_fail (error,
      code == AVERROR_PATCHWELCOME || code == AVERROR (ENOSYS)
          ? GST_NU_UNSUPPORTED
          : GST_NU_MALFORMED,
      "the %s file cannot be read: %s", self->format->name, cause);
}

/* libavformat can work out missing presentation times only where a frame is
 * delayed by at most one other. */
static gboolean
can_generate_times (const AVFormatContext *context)
{
  for (guint i = 0; i < context->nb_streams; i++) {
    enum AVCodecID codec = context->streams[i]->codecpar->codec_id;

    if (codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC)
      return FALSE;
  }
  return TRUE;
}

GstNuResult
libav_input_open (LibavInput *self, GError **error)
{
  gint code;

  start_io (self);
  self->context = av.avformat_alloc_context ();
  self->context->pb = self->io;
  self->context->io_open = refuse_open;
  self->context->interrupt_callback = (AVIOInterruptCB){ has_failed, self };
  code = av.avformat_open_input (&self->context, "", self->format, NULL);
  if (code >= 0)
    code = av.avformat_find_stream_info (self->context, NULL);
  if (code < 0 || self->failure != GST_NU_OK) {
    libav_input_close (self);
    return fail (self, code, error);
  }
  if (can_generate_times (self->context))
    self->context->flags |= AVFMT_FLAG_GENPTS;
  return GST_NU_OK;
}

static gboolean
is_near_end (const LibavInput *self)
{
  gint64 size = get_size (self);

  return self->io->eof_reached ||
      (size >= 0 && self->position + MAX_TRAILING_JUNK >= (guint64) size);
}

/* Many demuxers get over damage if they are asked again. */
GstNuResult
libav_input_read (LibavInput *self, AVPacket *packet, GError **error)
{
  gint code = 0;

  for (guint errors = 0; errors < MAX_ERRORS_IN_A_ROW; errors++) {
    guint64 before = self->position;

    av.av_packet_unref (packet);
    code = av.av_read_frame (self->context, packet);
    GST_NU_TRY (self->failure);
    if (code >= 0)
      return GST_NU_OK;
    if (code == AVERROR_EOF)
      return GST_NU_END;
    if (code == AVERROR (EAGAIN) && self->position > before)
      errors = 0;
  }
  return is_near_end (self) ? GST_NU_END : fail (self, code, error);
}
