/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What reading and seeking share of a stream of frames, and its times. */

#pragma once

#include "nu-frame-private.h"

/* A multiple of every sample rate, so that times add up exactly even if the
 * rate changes. */
#define TICKS_PER_SECOND G_GINT64_CONSTANT (28224000)
#define MAX_TICKS (G_GINT64_CONSTANT (1) << 56)

/* Enough bytes to find a run of frames in. */
#define STRETCH_SIZE (16 * 1024)

/* A frame and its place. */
typedef struct {
  guint64 offset;
  gint64 ticks;
  GstNuFrame frame;
  /* Whether @ticks was counted from the start, and not guessed by a jump. */
  gboolean exact;
} Cursor;

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;
  GstNuFrameFormat format;
  guint64 start, end;
  guint64 *table;

  /* In ticks: what the header says the frames hold, and the silent parts. */
  gint64 stated, delay, padding;
  /* What was measured of the bit rate, and whether it was seen to vary. */
  guint64 measured_bytes;
  gint64 measured_ticks;
  gboolean variable;

  GArray *index;
  gint64 index_step;
  /* The furthest frame that was reached by counting. */
  Cursor known;
  gint64 duration;

  /* The frame last read, or the next to read if @pending. */
  Cursor cursor;
  gboolean pending;
  GstNuFrame described;
} Stream;

static inline gint64
to_ticks (guint64 samples, guint rate)
{
  return MIN (
      gst_util_uint64_scale (samples, TICKS_PER_SECOND, rate), MAX_TICKS);
}

static inline gint64
end_ticks (const Cursor *cursor)
{
  return cursor->ticks +
      cursor->frame.samples * TICKS_PER_SECOND / cursor->frame.rate;
}

/* How much of what lies before @ticks is padding. Frames beyond those that the
 * header counts are heard: they are files joined on. */
static inline gint64
padding_before (const Stream *self, gint64 ticks)
{
  return CLAMP (ticks - (self->stated - self->padding), 0, self->padding);
}

/* When the sample at @ticks is heard. */
static inline GstClockTime
to_time (const Stream *self, gint64 ticks)
{
  return gst_nu_time_from_units (
      MAX (ticks - self->delay - padding_before (self, ticks), 0),
      TICKS_PER_SECOND);
}

static inline gboolean
input_failed (GstNuResult result)
{
  return result == GST_NU_IO_ERROR || result == GST_NU_INTERRUPTED;
}

GstNuResult nu_frame_stream_advance (
    Stream *self, Cursor *cursor, GError **error);
GstNuResult nu_frame_stream_land (Stream *self, guint64 offset, Cursor *cursor);
