/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-stream.h"

#define PES_FIXED_SIZE 9
/* Blu-ray interleaves a TrueHD stream with an AC-3 version that has this. */
#define EXTENSION_ID_AC3 0x76
/* Some muxers never count, so a counter must run this long to be believed. */
#define TRUSTED_COUNT 2

static void
set_codec (TsStream *self, TsCodec codec)
{
  self->codec = self->next_codec = codec;
  self->audio = (TsAudio){ .codec = codec };
  ts_video_clear (&self->video);
  if (ts_stream_is_video (self))
    ts_video_init (&self->video, codec);
  ts_buffer_reset (&self->buffer);
  self->state = TS_PES_SKIPPING;
}

TsStream *
ts_stream_new (const TsEntry *entry, guint program, TsClock *clock)
{
  TsStream *self = g_new0 (TsStream, 1);

  self->entry = *entry;
  self->program = program;
  self->clock = clock;
  self->pace.video = ts_codec_is_video (entry->codec);
  self->track = -1;
  set_codec (self, entry->codec);
  return self;
}

void
ts_stream_free (TsStream *self)
{
  ts_video_clear (&self->video);
  ts_buffer_clear (&self->buffer);
  gst_clear_caps (&self->caps);
  g_free (self);
}

void
ts_stream_reset (TsStream *self)
{
  if (self->next_codec != self->codec)
    set_codec (self, self->next_codec);
  self->state = TS_PES_SKIPPING;
  self->has_last = self->lost = FALSE;
  ts_buffer_reset (&self->buffer);
  ts_audio_reset (&self->audio);
  ts_video_reset (&self->video);
}

void
ts_stream_change_codec (TsStream *self, TsCodec codec)
{
  self->next_codec = codec;
  self->buffer.ended |= codec != self->codec;
}

/* Whether @packet is new, and no repeat of the last. */
static gboolean
count_packet (TsStream *self, const TsPacket *packet)
{
  gsize size = MIN (gst_nu_reader_left (&packet->payload), sizeof self->head);
  const guint8 *head = gst_nu_reader_rest (&packet->payload);
  guint step = (packet->counter - self->counter) % 16;
  gboolean trusted = self->has_last && self->n_counted >= TRUSTED_COUNT;

  if (trusted && step == 0 && memcmp (self->head, head, size) == 0)
    return FALSE;
  /* Joined streams break the count between PES packets, and lose nothing. */
  if (trusted && step != 1 && !packet->starts_unit) {
    self->lost = TRUE;
    /* A video decoder can hide a hole in a frame; sound is better left out. */
    if (!ts_stream_is_video (self)) {
      ts_buffer_drop (&self->buffer, self->buffer.size);
      ts_audio_reset (&self->audio);
      self->state = TS_PES_SKIPPING;
    }
  }
  if (self->has_last)
    self->n_counted = step == 1 ? MIN (self->n_counted + 1, TRUSTED_COUNT) : 0;
  self->has_last = TRUE;
  self->counter = packet->counter;
  memcpy (self->head, head, size);
  return TRUE;
}

static gint64
read_stamp (GstNuReader *fields)
{
  gint64 high = gst_nu_reader_u8 (fields) >> 1 & 7;
  guint32 low = gst_nu_reader_u32 (fields);

  return high << 30 | (low >> 17) << 15 | (low >> 1 & 0x7fff);
}

/* stream_id_extension, from the fields after the time stamps; else 0. */
static guint
read_extension_id (GstNuReader fields, guint flags)
{
  static const guint8 sizes[] = { 0, 2, 1, 1, 3, 6 };

  for (guint bit = 0; bit < sizeof sizes; bit++)
    gst_nu_reader_skip (&fields, (flags >> bit & 1) * sizes[bit]);
  if (!(flags & 1) || (gst_nu_reader_u8 (&fields) & 0xf1) != 1)
    return 0;
  return gst_nu_reader_u16 (&fields) & 0xff;
}

static void
begin_payload (TsStream *self)
{
  GstNuReader fields = gst_nu_reader (self->header + 4, self->header_size - 4);
  guint size = gst_nu_reader_u16 (&fields);
  guint flags = gst_nu_reader_u16 (&fields);
  guint header_size = 3 + gst_nu_reader_u8 (&fields);
  TsStamp stamp = { self->pes_offset, MAX (size, header_size) - header_size };
  gint64 pts = GST_NU_TIME_NONE, dts = GST_NU_TIME_NONE;
  gboolean stamped;

  self->claims_video |= self->header[3] >> 4 == 0xe;
  stamp.pts = stamp.dts = flags & 0x80 ? read_stamp (&fields) : 0;
  if ((flags & 0xc0) == 0xc0)
    stamp.dts = read_stamp (&fields);
  stamped = flags & 0x80 && gst_nu_reader_ok (&fields);
  self->state = TS_PES_SKIPPING;
  if (self->codec == TS_CODEC_TRUEHD &&
      read_extension_id (fields, flags) == EXTENSION_ID_AC3)
    return;

  if (stamped) {
    ts_clock_place (self->clock, &self->pace, &stamp);
    pts = gst_nu_time_from_units (stamp.pts, TS_HZ);
    dts = gst_nu_time_from_units (stamp.dts, TS_HZ);
  }
  if (!self->wanted || self->pes_offset < self->from)
    return;
  /* The length of a large picture does not fit, and muxers let it wrap. */
  self->pes_left =
      size == 0 || ts_stream_is_video (self) ? G_MAXUINT64 : stamp.size;
  self->state = TS_PES_PAYLOAD;
  ts_buffer_mark (&self->buffer, self->pes_offset, pts, dts);
}

/* Whether the header has reached @size bytes. */
static gboolean
fill_header (TsStream *self, GstNuReader *bytes, gsize size)
{
  while (self->header_size < size && gst_nu_reader_left (bytes) > 0)
    self->header[self->header_size++] = gst_nu_reader_u8 (bytes);
  return self->header_size >= size;
}

static void
collect_header (TsStream *self, GstNuReader *bytes)
{
  const guint8 *header = self->header;

  if (!fill_header (self, bytes, PES_FIXED_SIZE))
    return;
  if (GST_READ_UINT24_BE (header) != 1 || header[6] >> 6 != 2)
    self->state = TS_PES_SKIPPING;
  else if (fill_header (self, bytes, PES_FIXED_SIZE + header[8]))
    begin_payload (self);
}

GstNuResult
ts_stream_push (TsStream *self, const TsPacket *packet, GError **error)
{
  GstNuReader bytes = packet->payload;

  self->scrambled |= packet->scrambled;
  if (packet->scrambled || !count_packet (self, packet))
    return GST_NU_OK;
  if (packet->starts_unit) {
    self->state = TS_PES_HEADER;
    self->header_size = 0;
    self->pes_offset = packet->offset;
  }
  if (self->state == TS_PES_HEADER)
    collect_header (self, &bytes);
  if (self->state != TS_PES_PAYLOAD)
    return GST_NU_OK;

  if (self->buffer.size > GST_NU_MAX_SAMPLE_SIZE - TS_PACKET_SIZE)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "a frame is larger than %d MiB, the limit",
        GST_NU_MAX_SAMPLE_SIZE >> 20);
  bytes = gst_nu_reader_sub (
      &bytes, MIN (gst_nu_reader_left (&bytes), self->pes_left));
  self->pes_left -= gst_nu_reader_left (&bytes);
  ts_buffer_append (&self->buffer, bytes);
  return GST_NU_OK;
}

gboolean
ts_stream_next (TsStream *self, TsUnit *unit)
{
  gboolean found = self->buffer.size > 0 &&
      (ts_stream_is_video (self)
              ? ts_video_next (&self->video, &self->buffer, unit, &self->caps)
              : ts_audio_next (&self->audio, &self->buffer, unit, &self->caps));

  if (found && self->lost) {
    unit->sample.flags |= GST_NU_SAMPLE_DISCONT;
    self->lost = FALSE;
  }
  if (!found && self->next_codec != self->codec)
    set_codec (self, self->next_codec);
  return found;
}
