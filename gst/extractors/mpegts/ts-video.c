/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-video.h"

#define MAX_HEADERS_SIZE (64 * 1024)
/* A higher rate in a header is a time base, and no frame rate. */
#define MAX_FRAME_RATE 300
#define MAX_FRAME_SECONDS 10

void
ts_video_init (TsVideo *self, TsCodec codec)
{
  static const TsSyntax *const syntaxes[] = {
    [TS_CODEC_H264] = &ts_h264_syntax,
    [TS_CODEC_H265] = &ts_h265_syntax,
    [TS_CODEC_MPEG2] = &ts_mpeg2_syntax,
    [TS_CODEC_MPEG4] = &ts_mpeg4_syntax,
  };

  *self = (TsVideo){ .syntax = syntaxes[codec],
    .nal.codec = codec == TS_CODEC_H265 ? GST_NU_NAL_H265 : GST_NU_NAL_H264,
    .headers = g_byte_array_new (),
    .scratch = g_byte_array_new (),
    .frame_duration = GST_CLOCK_TIME_NONE };
  ts_video_reset (self);
}

void
ts_video_clear (TsVideo *self)
{
  g_clear_pointer (&self->headers, g_byte_array_unref);
  g_clear_pointer (&self->scratch, g_byte_array_unref);
}

void
ts_video_reset (TsVideo *self)
{
  self->progress = (TsProgress){ 0 };
  self->dts = GST_NU_TIME_NONE;
}

/* The first start code from @from on that lies wholly before @end, else @end.
 */
static gsize
find_start_code (const guint8 *data, gsize from, gsize end)
{
  const guint8 *code;

  for (gsize at = from + 2; at < end; at = code - data + 1) {
    code = memchr (data + at, 1, end - at);
    if (!code)
      break;
    if (code[-1] == 0 && code[-2] == 0)
      return code - data - 2;
  }
  return end;
}

gboolean
ts_video_next_part (GstNuReader *bytes, GstNuReader *part)
{
  gst_nu_reader_skip (bytes,
      TS_START_CODE_SIZE +
          find_start_code (
              gst_nu_reader_rest (bytes), 0, gst_nu_reader_left (bytes)));
  *part = gst_nu_reader_sub (bytes,
      find_start_code (
          gst_nu_reader_rest (bytes), 0, gst_nu_reader_left (bytes)));
  return gst_nu_reader_ok (part);
}

/* Notes a part at @position; %FALSE if it belongs to the next unit. */
static gboolean
add_part (TsProgress *progress, TsPart part, gsize position)
{
  gboolean has_picture = progress->parts & TS_PART_PICTURE;
  gboolean second_field = progress->n_fields == 1 && part & TS_PART_PICTURE;

  if (has_picture && part & TS_PART_OPENS && !second_field)
    return FALSE;
  if (has_picture && part & TS_PART_OPENS)
    progress->n_fields++;
  if (!has_picture && part & TS_PART_PICTURE)
    progress->picture = position;
  if (has_picture && part & TS_PART_FIELD)
    progress->n_fields++;
  progress->parts |= part;
  return TRUE;
}

/* The size of the unit at the buffer's start, or 0 if its end is yet to come.
 */
static gsize
measure (TsVideo *self, TsBuffer *buffer)
{
  TsProgress *progress = &self->progress;

  while (buffer->size >=
      progress->scanned + TS_START_CODE_SIZE + TS_CLASSIFY_SIZE) {
    const guint8 *data = ts_buffer_data (buffer);
    gsize end = buffer->size - TS_CLASSIFY_SIZE;
    gsize code = find_start_code (data, progress->scanned, end), start = code;
    TsPart part;

    if (code == end) {
      progress->scanned = end - (TS_START_CODE_SIZE - 1);
      break;
    }
    part = self->syntax->classify (data + code + TS_START_CODE_SIZE);
    if (self->syntax->long_start_codes && code > 0 && data[code - 1] == 0)
      start--;
    /* What comes before a unit's first part is the rest of a lost unit. */
    if (!progress->parts && !(part & TS_PART_OPENS))
      part = 0;
    if (!progress->parts && part) {
      ts_buffer_drop (buffer, start);
      code -= start;
    }
    if (!add_part (progress, part, code))
      return start;
    progress->scanned = code + TS_START_CODE_SIZE;
  }
  if (!progress->parts && progress->scanned > 1) {
    ts_buffer_drop (buffer, progress->scanned - 1);
    progress->scanned = 1;
  }
  return buffer->ended && progress->parts & TS_PART_PICTURE ? buffer->size : 0;
}

static TsPart
classify (const TsVideo *self, GstNuReader part)
{
  guint8 code[TS_CLASSIFY_SIZE];

  for (gsize i = 0; i < sizeof code; i++)
    code[i] = gst_nu_reader_u8 (&part);
  return self->syntax->classify (code);
}

static void
take_frame_rate (TsVideo *self, GstCaps *caps)
{
  GstStructure *fields = gst_caps_get_structure (caps, 0);
  gint frames, seconds;

  self->frame_duration = GST_CLOCK_TIME_NONE;
  if (!gst_structure_get_fraction (fields, "framerate", &frames, &seconds))
    return;
  if (frames / seconds > MAX_FRAME_RATE)
    gst_structure_remove_field (fields, "framerate");
  else if (frames > seconds / MAX_FRAME_SECONDS)
    self->frame_duration =
        gst_util_uint64_scale_int_round (GST_SECOND, seconds, frames);
}

/* Keeps the headers among @bytes, which come before a unit's picture. */
static void
take_headers (TsVideo *self, GstNuReader bytes, GstCaps **caps)
{
  GByteArray *headers = g_byte_array_set_size (self->scratch, 0);
  GstNuReader part;
  GstCaps *described;

  while (ts_video_next_part (&bytes, &part)) {
    gsize size = TS_START_CODE_SIZE + gst_nu_reader_left (&part);

    if (classify (self, part) & TS_PART_HEADER &&
        headers->len + size <= MAX_HEADERS_SIZE)
      g_byte_array_append (
          headers, gst_nu_reader_rest (&part) - TS_START_CODE_SIZE, size);
  }
  if (headers->len == 0 ||
      (headers->len == self->headers->len &&
          memcmp (headers->data, self->headers->data, headers->len) == 0))
    return;
  described =
      self->syntax->describe (gst_nu_reader (headers->data, headers->len));
  if (!described)
    return;
  self->scratch = self->headers;
  self->headers = headers;
  take_frame_rate (self, described);
  gst_caps_take (caps, described);
}

/* Not every unit need have a stamp. */
static void
set_times (TsVideo *self, TsBuffer *buffer, TsUnit *unit)
{
  GstNuSample *sample = &unit->sample;
  TsMark first = ts_buffer_take_mark (buffer, self->syntax->long_start_codes);
  TsMark mark = first.pts != GST_NU_TIME_NONE
      ? first
      : ts_buffer_take_mark (buffer, self->progress.picture);

  sample->pts = mark.pts;
  sample->dts = mark.dts;
  sample->duration = self->frame_duration;
  if (mark.pts != GST_NU_TIME_NONE) {
    self->offset = first.offset;
    self->reorders |= mark.pts != mark.dts || mark.dts < self->dts;
  } else if (self->dts != GST_NU_TIME_NONE &&
      GST_CLOCK_TIME_IS_VALID (self->frame_duration)) {
    sample->dts = self->dts + self->frame_duration;
    if (!self->reorders)
      sample->pts = sample->dts;
  }
  self->dts = sample->dts;
  unit->offset = self->offset;
}

gboolean
ts_video_next (TsVideo *self, TsBuffer *buffer, TsUnit *unit, GstCaps **caps)
{
  gsize size;

  while ((size = measure (self, buffer)) > 0) {
    const guint8 *data = ts_buffer_data (buffer);

    self->unit_has_headers = !!(self->progress.parts & TS_PART_SEQUENCE);
    if (self->unit_has_headers)
      take_headers (self, gst_nu_reader (data, self->progress.picture), caps);
    set_times (self, buffer, unit);
    self->progress = (TsProgress){ 0 };
    ts_buffer_drop (buffer, size);
    self->needs_headers &= !self->unit_has_headers;
    if (self->headers->len == 0 || self->needs_headers)
      continue;
    unit->sample.data = data;
    unit->sample.size = size;
    unit->sample.flags =
        self->syntax->get_flags (self, gst_nu_reader (data, size));
    self->began = TRUE;
    return TRUE;
  }
  return FALSE;
}

void
ts_video_add_headers (TsVideo *self, TsUnit *unit)
{
  GstNuSample *sample = &unit->sample;
  GByteArray *whole = self->scratch;
  GstNuReader rest = gst_nu_reader (sample->data, sample->size), part;
  gsize before = 0;

  if (self->unit_has_headers ||
      sample->size > GST_NU_MAX_SAMPLE_SIZE - MAX_HEADERS_SIZE)
    return;
  /* An access unit delimiter, the only part so short, stays in front. */
  if (self->syntax->long_start_codes && ts_video_next_part (&rest, &part) &&
      gst_nu_reader_left (&part) <= TS_CLASSIFY_SIZE)
    before = sample->size - gst_nu_reader_left (&rest);
  g_byte_array_set_size (whole, 0);
  g_byte_array_append (whole, sample->data, before);
  g_byte_array_append (whole, self->headers->data, self->headers->len);
  g_byte_array_append (whole, sample->data + before, sample->size - before);
  sample->data = whole->data;
  sample->size = whole->len;
}
