/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An elementary stream's bytes, between PES packets and whole frames. */

#pragma once

#include <gst/nu/nu-extractor.h>

#define TS_MAX_MARKS 32

/* Where a PES packet's payload starts. Times are in nanoseconds. */
typedef struct {
  gssize position;
  guint64 offset;
  gint64 pts, dts;
} TsMark;

/* Zeros are an empty buffer. Positions count from the first byte held. */
typedef struct {
  guint8 *memory;
  gsize capacity, start, size;
  TsMark marks[TS_MAX_MARKS];
  guint n_marks;
  /* No more bytes will come. */
  gboolean ended;
} TsBuffer;

/* A whole frame. Reading from @offset gives it again, with the same times. */
typedef struct {
  GstNuSample sample;
  guint64 offset;
} TsUnit;

static inline const guint8 *
ts_buffer_data (const TsBuffer *self)
{
  return self->memory + self->start;
}

void ts_buffer_clear (TsBuffer *self);
void ts_buffer_reset (TsBuffer *self);
void ts_buffer_mark (TsBuffer *self, guint64 offset, gint64 pts, gint64 dts);
void ts_buffer_append (TsBuffer *self, GstNuReader bytes);
/* The bytes dropped stay valid until the next are appended. */
void ts_buffer_drop (TsBuffer *self, gsize size);
/* The mark of the packet that holds @position. Its times go to one frame only,
 * the first that asks. */
TsMark ts_buffer_take_mark (TsBuffer *self, gsize position);
gboolean ts_buffer_starts_packet (const TsBuffer *self);

/* %GST_NU_TIME_NONE if it has no time. */
static inline gint64
ts_unit_end (const TsUnit *unit)
{
  const GstNuSample *sample = &unit->sample;

  if (sample->pts == GST_NU_TIME_NONE ||
      !GST_CLOCK_TIME_IS_VALID (sample->duration))
    return sample->pts;
  return sample->pts + (gint64) sample->duration;
}
