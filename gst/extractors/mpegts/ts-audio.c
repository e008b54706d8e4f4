/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-audio.h"

#define LPCM_HEADER_SIZE 4
/* E-AC-3 allows 8 programs of 9 substreams each. */
#define MAX_EXTENSIONS 71
#define MAX_TRUEHD_KEY_DISTANCE 128

typedef enum {
  FOUND,
  NOT_FOUND,
  UNDECIDED,
} Finding;

static const GstNuFrameFormat formats[TS_CODEC_PRIVATE] = {
  [TS_CODEC_ADTS] = GST_NU_FRAME_ADTS,
  [TS_CODEC_LATM] = GST_NU_FRAME_LATM,
  [TS_CODEC_MPEG_AUDIO] = GST_NU_FRAME_MPEG,
  [TS_CODEC_AC3] = GST_NU_FRAME_AC3,
  [TS_CODEC_DTS] = GST_NU_FRAME_DTS,
  [TS_CODEC_TRUEHD] = GST_NU_FRAME_TRUEHD,
};

void
ts_audio_reset (TsAudio *self)
{
  self->in_step = self->timed = FALSE;
  self->wanted = 0;
}

/* Blu-ray's PCM. Channels are stored in pairs, and 20 bits as 24. */
static gboolean
parse_lpcm (GstNuFrame *frame, GstNuReader bytes)
{
  static const guint8 layouts[16] = { 0, 1, 0, 2, 3, 3, 4, 4, 5, 6, 7, 8 };
  static const guint rates[16] = { 0, 48000, 0, 0, 96000, 192000 };
  guint size = gst_nu_reader_u16 (&bytes), fields = gst_nu_reader_u16 (&bytes);
  guint channels = layouts[fields >> 12], rate = rates[fields >> 8 & 15];
  guint depth = fields >> 6 & 3;
  guint block = GST_ROUND_UP_2 (channels) * (depth == 1 ? 2 : 3);

  if (!block || !rate || !depth || size < block || size % block != 0)
    return FALSE;
  *frame = (GstNuFrame){ .size = LPCM_HEADER_SIZE + size,
    .samples = size / block,
    .rate = rate,
    .channels = channels };
  return TRUE;
}

/* Makes @frame the one that follows it, at @position. */
static Finding
parse_at (TsAudio *self, TsCodec codec, const TsBuffer *buffer, gsize position,
    GstNuFrame *frame)
{
  const guint8 *data;
  gsize size;

  if (position + GST_NU_FRAME_HEADER_SIZE > buffer->size && !buffer->ended) {
    self->wanted = position + GST_NU_FRAME_HEADER_SIZE;
    return UNDECIDED;
  }
  if (position >= buffer->size || codec == TS_CODEC_PRIVATE)
    return NOT_FOUND;
  data = ts_buffer_data (buffer) + position;
  size = buffer->size - position;
  if (codec == TS_CODEC_LPCM)
    return parse_lpcm (frame, gst_nu_reader (data, size)) ? FOUND : NOT_FOUND;
  frame->format = formats[codec];
  return gst_nu_frame_parse (frame, data, size) && frame->size > 0 ? FOUND
                                                                   : NOT_FOUND;
}

/* Only the TrueHD frames that start decoding have a sync word. Those before one
 * are no use, but must be counted for it to get its time. */
static Finding
check_truehd (TsAudio *self, const TsBuffer *buffer, GstNuFrame frame)
{
  gsize position = 0;

  if (!ts_buffer_starts_packet (buffer))
    return NOT_FOUND;
  for (guint i = 0; i < MAX_TRUEHD_KEY_DISTANCE; i++) {
    Finding finding;

    position += frame.size;
    finding = parse_at (self, TS_CODEC_TRUEHD, buffer, position, &frame);
    if (finding != FOUND || !(frame.flags & GST_NU_FRAME_DELTA))
      return finding;
  }
  return NOT_FOUND;
}

/* Whether the buffer starts with a frame that another like it follows. */
static Finding
check_pair (TsAudio *self, TsCodec codec, const TsBuffer *buffer)
{
  GstNuFrame first = codec == self->codec ? self->frame : (GstNuFrame){ 0 };
  Finding finding = parse_at (self, codec, buffer, 0, &first);
  GstNuFrame second = first;

  if (finding != FOUND)
    return finding;
  if (first.flags & GST_NU_FRAME_EXTENSION)
    return NOT_FOUND;
  if (codec == TS_CODEC_TRUEHD && first.flags & GST_NU_FRAME_DELTA)
    return check_truehd (self, buffer, first);
  if (buffer->ended && first.size == buffer->size)
    return FOUND;
  finding = parse_at (self, codec, buffer, first.size, &second);
  return finding == FOUND && second.rate != first.rate ? NOT_FOUND : finding;
}

/* Tables name the wrong codec, or none, so a packet's start decides. */
static Finding
guess_codec (TsAudio *self, const TsBuffer *buffer)
{
  for (TsCodec codec = TS_CODEC_ADTS; codec <= TS_CODEC_TRUEHD; codec++) {
    Finding finding = check_pair (self, codec, buffer);

    if (finding == FOUND) {
      self->codec = codec;
      self->frame = (GstNuFrame){ 0 };
    }
    if (finding != NOT_FOUND)
      return finding;
  }
  return NOT_FOUND;
}

static gboolean
find_step (TsAudio *self, TsBuffer *buffer)
{
  while (buffer->size > 0) {
    Finding finding = check_pair (self, self->codec, buffer);

    if (finding == NOT_FOUND && !self->confirmed &&
        ts_buffer_starts_packet (buffer))
      finding = guess_codec (self, buffer);
    if (finding != NOT_FOUND)
      return finding == FOUND;
    ts_buffer_drop (buffer, 1);
  }
  return FALSE;
}

/* The frame at the buffer's start, with the size of its extensions too. */
static Finding
measure (TsAudio *self, const TsBuffer *buffer, GstNuFrame *frame)
{
  Finding finding = parse_at (self, self->codec, buffer, 0, frame);
  gboolean extensible =
      self->codec == TS_CODEC_AC3 || self->codec == TS_CODEC_DTS;

  if (finding != FOUND)
    return finding;
  for (guint i = 0; extensible && i < MAX_EXTENSIONS; i++) {
    GstNuFrame next = *frame;

    finding = parse_at (self, self->codec, buffer, frame->size, &next);
    if (finding == UNDECIDED)
      return finding;
    if (finding == NOT_FOUND || !(next.flags & GST_NU_FRAME_EXTENSION))
      break;
    frame->version = next.version;
    frame->size += next.size;
  }
  if (frame->size > buffer->size) {
    self->wanted = frame->size;
    return UNDECIDED;
  }
  return FOUND;
}

static GstCaps *
describe (const TsAudio *self)
{
  if (self->codec != TS_CODEC_LPCM)
    return gst_nu_frame_to_caps (&self->frame);
  return gst_caps_new_simple ("audio/x-private-ts-lpcm", "rate", G_TYPE_INT,
      self->frame.rate, "channels", G_TYPE_INT, self->frame.channels, NULL);
}

static gint64
time_now (const TsAudio *self)
{
  return self->mark.pts +
      gst_nu_time_from_units (self->samples, self->frame.rate);
}

static void
take_frame (
    TsAudio *self, TsBuffer *buffer, const GstNuFrame *frame, TsUnit *unit)
{
  TsMark mark = ts_buffer_take_mark (buffer, 0);

  if (mark.pts != GST_NU_TIME_NONE) {
    self->mark = mark;
    self->samples = 0;
    self->timed = TRUE;
  } else if (frame->rate != self->frame.rate) {
    self->mark.pts = time_now (self);
    self->samples = 0;
  }
  self->frame = *frame;
  unit->offset = self->mark.offset;
  unit->sample.flags =
      frame->flags & GST_NU_FRAME_DELTA ? 0 : GST_NU_SAMPLE_KEY;
  unit->sample.data = ts_buffer_data (buffer);
  unit->sample.size = frame->size;
  unit->sample.pts = unit->sample.dts = time_now (self);
  self->samples += frame->samples;
  unit->sample.duration = time_now (self) - unit->sample.pts;
  ts_buffer_drop (buffer, frame->size);
}

gboolean
ts_audio_next (TsAudio *self, TsBuffer *buffer, TsUnit *unit, GstCaps **caps)
{
  if (buffer->size < self->wanted && !buffer->ended)
    return FALSE;
  self->wanted = 0;
  for (;;) {
    gboolean checked = !self->in_step;
    GstNuFrame frame;
    Finding finding;

    if (checked && !find_step (self, buffer))
      return FALSE;
    frame = self->frame;
    finding = measure (self, buffer, &frame);
    if (finding == UNDECIDED)
      return FALSE;
    /* A change of rate must be borne out by the frame after it. */
    self->in_step = checked ||
        (finding == FOUND && frame.rate == self->frame.rate &&
            !(frame.flags & GST_NU_FRAME_EXTENSION));
    if (!self->in_step)
      continue;
    self->confirmed = TRUE;
    take_frame (self, buffer, &frame, unit);
    if (self->timed)
      break;
  }
  if (!gst_nu_frame_has_same_caps (&self->described, &self->frame)) {
    self->described = self->frame;
    gst_caps_take (caps, describe (self));
  }
  return TRUE;
}
