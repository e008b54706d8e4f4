/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Follows the tables, and hands each packet to its stream. */

#pragma once

#include "ts-stream.h"

#define TS_MAX_PROGRAMS 64
/* The PAT's, and those of the PMTs now and earlier. */
#define TS_MAX_TABLE_PIDS 127

typedef struct {
  guint number;
  TsClock clock;
  /* How often its table has been read, and what the first one listed. */
  guint n_tables;
  gboolean has_other_video, has_other_audio;
  /* The PMT in force, and each that took over with where it was seen. */
  GBytes *table;
  GArray *history;
} TsProgram;

typedef struct {
  TsPackets packets;
  /* No packet is read from here on. */
  guint64 limit;

  TsProgram programs[TS_MAX_PROGRAMS];
  guint n_programs;
  TsStream *streams[GST_NU_MAX_TRACKS];
  guint n_streams;
  TsSections *tables[TS_MAX_TABLE_PIDS];
  guint n_tables;
  /* What each PID carries. */
  guint8 routes[TS_N_PIDS];
  /* No more programs or streams are added. */
  gboolean settled;

  /* The streams that may hold whole frames, from the first to before the last.
   */
  guint first_pending, last_pending;
  gboolean ended;
} TsDemux;

void ts_demux_init (TsDemux *self, const TsPackets *packets);
void ts_demux_clear (TsDemux *self);
/* Goes on from @offset up to @limit, with no stream wanted. */
void ts_demux_move (TsDemux *self, guint64 offset, guint64 limit);
/* Goes back to the start, where video waits for its first headers. */
void ts_demux_restart (TsDemux *self);
/* Gives the next whole frame of a wanted stream. Where that takes another
 * packet it reads just one, and sets @stream to NULL. */
GstNuResult ts_demux_step (
    TsDemux *self, TsStream **stream, TsUnit *unit, GError **error);
