/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Turns a program's time stamps, which wrap after 33 bits and may jump, into
 * one time line. Each jump is kept with its place in the input, so that a
 * sample has the same time however it is reached. */

#pragma once

#include <gst/nu/nu-extractor.h>

#define TS_HZ G_GINT64_CONSTANT (90000)
#define TS_PERIOD (G_GINT64_CONSTANT (1) << 33)
/* A longer step forward is a jump, and not a pause. */
#define TS_MAX_STEP (10 * TS_HZ)

typedef struct {
  /* The stamp that stands for time 0, or %GST_NU_TIME_NONE. */
  gint64 origin;
  GArray *jumps;
  /* Since reading last moved: the latest decoding time, and how far the
   * streams reach; or %GST_NU_TIME_NONE. */
  gint64 now, end;
} TsClock;

/* One stream's progress. */
typedef struct {
  gboolean video;
  /* Added to the stamps of a stream that is far from the others. */
  gint64 skew;

  gboolean started;
  /* Its last two decoding times, and how long its last packet lasts. */
  gint64 dts, earlier, step;
  /* Where it stood, if its last stamp made a jump; else %GST_NU_TIME_NONE. */
  gint64 before_jump;
  guint size;
  /* Where the stream last agreed with the time line. */
  guint64 offset;
} TsPace;

/* A PES packet's stamps; ticks on the time line once placed. */
typedef struct {
  guint64 offset;
  guint size;
  gint64 pts, dts;
} TsStamp;

void ts_clock_init (TsClock *self);
void ts_clock_clear (TsClock *self);
/* Reading goes on somewhere else. */
void ts_clock_move (TsClock *self);
/* What all the jumps that are known add to the last stamps, less @earlier. */
gint64 ts_clock_get_shift (const TsClock *self, gint64 earlier);
void ts_clock_place (TsClock *self, TsPace *pace, TsStamp *stamp);
