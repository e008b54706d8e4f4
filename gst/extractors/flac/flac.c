/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The extractor. Where the frames and STREAMINFO disagree the frames win, so a
 * stream that was joined in the middle, or that changes its format, plays. */

#include "flac.h"

#include <gst/nu/nu-tags.h>

#define SIGNATURE "fLaC"
/* How far in a stream without the signature must have a frame. */
#define MAX_SNIFFED_JUNK (32 * 1024)
/* The junk may be a container, which would break in sooner than this. */
#define RUN_AFTER_JUNK (128 * 1024)

typedef struct {
  GstNuMedia *media;
  FlacMetadata metadata;
  FlacFrames frames;
  FlacFrame first;
  FlacClock first_clock, clock;
  /* The frame last read, or the next to read if @pending. */
  FlacFrame frame;
  gboolean pending;
  /* The header for which the caps were made. */
  GstNuFlacFrame described;
} Flac;

/* Moves @offset past any ID3v2 tags, and past the signature if it is there. */
static GstNuResult
read_signature (
    GstNuInput *input, GstNuMedia *media, guint64 *offset, gboolean *found)
{
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_tags_read_id3v2 (input, offset, media, NULL));
  GST_NU_TRY (gst_nu_input_peek (input, *offset, strlen (SIGNATURE), &bytes));
  *found = gst_nu_reader_match (&bytes, SIGNATURE, strlen (SIGNATURE));
  *offset += *found ? strlen (SIGNATURE) : 0;
  return GST_NU_OK;
}

/* On a pipe or a server, bare frames must start in what is at hand, so that
 * other formats do not wait for this search. */
static GstNuResult
sniff_frames (GstNuInput *input, guint64 offset, guint *confidence)
{
  FlacFrames frames = { input, GST_NU_SIZE_UNKNOWN };
  FlacFrame frame;
  GstNuReader bytes;
  gsize size = MAX_SNIFFED_JUNK;

  if (gst_nu_input_get_flags (input) != GST_NU_INPUT_SEEKABLE) {
    GST_NU_TRY (gst_nu_input_peek_at_least (input, offset, 1, &bytes));
    size = MIN (size, gst_nu_reader_left (&bytes));
  }
  GST_NU_TRY (flac_find_frame (&frames, offset, offset + size, &frame));
  if (frame.offset > offset)
    GST_NU_TRY (flac_check_run (&frames, frame, RUN_AFTER_JUNK));
  *confidence = frame.offset == offset ? GST_NU_CONFIDENCE_LIKELY
                                       : GST_NU_CONFIDENCE_POSSIBLE;
  return GST_NU_OK;
}

static GstNuResult
flac_sniff (GstNuInput *input, guint *confidence)
{
  guint64 offset = 0;
  gboolean found = FALSE;
  GstNuResult result = read_signature (input, NULL, &offset, &found);

  *confidence = found ? GST_NU_CONFIDENCE_CERTAIN : 0;
  if (result == GST_NU_OK && !found)
    result = sniff_frames (input, offset, confidence);
  return result == GST_NU_END ? GST_NU_OK : result;
}

/* From the file's STREAMINFO if that fits @header, else from one made up. */
static GstCaps *
make_caps (const Flac *self, const GstNuFlacFrame *header)
{
  const GstNuFlacInfo *info = &self->metadata.info;
  guint8 bytes[GST_NU_FLAC_INFO_SIZE] = { 0 };
  guint step = self->clock.step;

  if (info->rate == header->rate && info->channels == header->channels &&
      info->bits == header->bits &&
      info->max_block_samples >= header->samples) {
    memcpy (bytes, self->metadata.info_bytes, sizeof bytes);
  } else {
    GST_WRITE_UINT16_BE (bytes, step > 1 ? CLAMP (step, 16, G_MAXUINT16) : 16);
    GST_WRITE_UINT16_BE (
        bytes + 2, step > 1 ? CLAMP (step, 16, G_MAXUINT16) : G_MAXUINT16);
    GST_WRITE_UINT32_BE (bytes + 10,
        header->rate << 12 | (header->channels - 1) << 9 |
            (header->bits - 1) << 4);
  }
  return gst_nu_audio_caps_flac (gst_nu_reader (bytes, sizeof bytes), NULL);
}

/* A clock on which @frame is at @time. */
static FlacClock
start_clock (const FlacFrame *frame, gboolean counts_samples, GstClockTime time)
{
  const GstNuFlacFrame *header = &frame->header;

  return (FlacClock){ counts_samples || header->variable ? 1 : header->samples,
    header->rate, header->number, time };
}

/* Looks from @start if a block's length is wrong and leads past the frames. */
static GstNuResult
find_first_frame (Flac *self, guint64 start)
{
  GstNuInput *input = self->frames.input;
  guint64 stated = self->metadata.end;
  GstNuResult result = flac_next_frame (&self->frames, stated, &self->first);
  gboolean lost = result == GST_NU_END ||
      (result == GST_NU_OK && self->first.offset != stated &&
          self->first.header.number > 0);

  if (lost && stated > start &&
      gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE)
    return flac_next_frame (&self->frames, start, &self->first);
  return result;
}

static GstNuResult
read_headers (Flac *self, GError **error)
{
  GstNuInput *input = self->frames.input;
  guint64 start = 0;
  gboolean found;
  GstNuResult result = GST_NU_OK;

  GST_NU_TRY (read_signature (input, self->media, &start, &found));
  self->metadata.end = start;
  if (found)
    result =
        flac_read_metadata (input, start, self->media, &self->metadata, error);
  if (result != GST_NU_END)
    GST_NU_TRY (result);

  self->frames.info = self->metadata.info;
  self->frames.end = gst_nu_input_get_size (input);
  if (!(gst_nu_input_get_flags (input) & GST_NU_INPUT_REMOTE))
    GST_NU_TRY (gst_nu_tags_read_trailing (
        input, start, &self->frames.end, self->media));
  return find_first_frame (self, start);
}

/* Old encoders that vary the block size count samples without saying so. */
static GstNuResult
set_up_clock (Flac *self)
{
  const GstNuFlacInfo *info = &self->frames.info;
  const FlacFrame *first = &self->first;
  gboolean counts_samples = FALSE;

  if (!first->header.variable &&
      info->min_block_samples != info->max_block_samples) {
    FlacFrame second = *first;
    GstNuResult result =
        flac_next_frame (&self->frames, first->offset + first->size, &second);

    if (result != GST_NU_END)
      GST_NU_TRY (result);
    counts_samples =
        second.header.number == first->header.number + first->header.samples;
  }
  self->clock = self->first_clock = start_clock (first, counts_samples, 0);
  return GST_NU_OK;
}

static GstNuResult
set_duration (Flac *self)
{
  GstNuFlacInfo *info = &self->frames.info;
  FlacFrame last;
  GstNuResult result;

  if (info->samples > 0 && self->first.header.number == 0) {
    gst_nu_media_set_duration (self->media,
        gst_nu_time_from_units ((gint64) info->samples, self->clock.rate));
    return GST_NU_OK;
  }
  if (self->frames.end == GST_NU_SIZE_UNKNOWN ||
      !(gst_nu_input_get_flags (self->frames.input) & GST_NU_INPUT_SEEKABLE))
    return GST_NU_OK;
  result = flac_find_last_frame (&self->frames, &self->first, &last);
  if (result == GST_NU_OK)
    gst_nu_media_set_duration (
        self->media, flac_time (&self->clock, &last, last.header.samples));
  return result == GST_NU_END ? GST_NU_OK : result;
}

static GstNuResult
flac_open (GstNuInput *input, GstNuMedia *media, gpointer *data, GError **error)
{
  Flac self = { .media = media, .frames.input = input, .pending = TRUE };
  GstNuResult result = read_headers (&self, error);

  if (result == GST_NU_END)
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "there is no whole FLAC frame");
  GST_NU_TRY (result);
  GST_NU_TRY (set_up_clock (&self));
  GST_NU_TRY (set_duration (&self));

  self.frame = self.first;
  self.described = self.first.header;
  gst_nu_media_add_track (media, GST_NU_TRACK_AUDIO, GST_NU_TRACK_DEFAULT,
      make_caps (&self, &self.described));
  if (gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE)
    gst_nu_media_add_flags (media, GST_NU_MEDIA_SEEKABLE);
  *data = g_memdup2 (&self, sizeof self);
  return GST_NU_OK;
}

/* Lost frames leave a gap. Where the numbers jump with nothing lost, or go
 * back, another stream was joined on, and time goes on unbroken. */
static GstNuResult
advance (Flac *self, GstNuSampleFlags *flags)
{
  const FlacFrame last = self->frame;
  const GstNuFlacFrame *header = &self->frame.header;
  GstClockTime end = flac_time (&self->clock, &last, last.header.samples);
  GstNuResult result =
      flac_next_frame (&self->frames, last.offset + last.size, &self->frame);

  if (result == GST_NU_END)
    gst_nu_media_set_duration (self->media, end);
  GST_NU_TRY (result);
  if (self->frame.offset != last.offset + last.size) {
    *flags |= GST_NU_SAMPLE_DISCONT;
    if (header->number > last.header.number && header->rate == self->clock.rate)
      return GST_NU_OK;
  }
  if (header->rate != self->clock.rate ||
      flac_time (&self->clock, &self->frame, 0) != end)
    self->clock = start_clock (&self->frame, FALSE, end);
  return GST_NU_OK;
}

static GstNuResult
flac_read (gpointer data, guint wanted, GstNuSample *sample, GError **error)
{
  Flac *self = data;
  const FlacFrame *frame = &self->frame;
  GstNuReader bytes;

  sample->flags = GST_NU_SAMPLE_KEY;
  if (!self->pending)
    GST_NU_TRY (advance (self, &sample->flags));
  self->pending = TRUE;
  GST_NU_TRY (gst_nu_input_peek (
      self->frames.input, frame->offset, frame->size, &bytes));
  self->pending = FALSE;

  if (!flac_same_format (&self->described, &frame->header)) {
    self->described = frame->header;
    gst_nu_media_set_track_caps (
        self->media, 0, make_caps (self, &frame->header));
  }
  sample->data = gst_nu_reader_rest (&bytes);
  sample->size = frame->size;
  sample->pts = sample->dts = flac_time (&self->clock, frame, 0);
  sample->duration =
      flac_time (&self->clock, frame, frame->header.samples) - sample->pts;
  return GST_NU_OK;
}

static GstNuResult
flac_seek (gpointer data, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Flac *self = data;
  FlacFrame frame = self->first;

  GST_NU_TRY (flac_search (
      &self->frames, &self->metadata, &self->first_clock, time, sync, &frame));
  self->clock = self->first_clock;
  self->frame = frame;
  self->pending = TRUE;
  *landed = flac_time (&self->clock, &frame, 0);
  return GST_NU_OK;
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x9a, 0xfc, 0x3b, 0x65, 0xac, 0xa2, 0x45, 0x32,
        0xbb, 0x71, 0x07, 0xa5, 0xea, 0x52, 0xae, 0xa0 },
    .version = 1,
    .name = "flac",
    .extensions = GST_NU_STRINGS ("flac"),
    .media_types = GST_NU_STRINGS ("audio/x-flac"),
    .sniff = flac_sniff,
    .open = flac_open,
    .read = flac_read,
    .seek = flac_seek,
    .close = g_free);
/* clang-format on */
