/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The samples that a movie box lists for a track, by their number. */

#pragma once

#include "mp4-table.h"

typedef enum {
  MP4_SYNC_NO,
  MP4_SYNC_YES,
  /* The file marks all samples alike, as muxers do that do not know. */
  MP4_SYNC_UNSURE,
} Mp4Sync;

/* Times are in the track's ticks. */
typedef struct {
  guint64 offset;
  gint64 dts;
  guint32 size, duration;
  /* From decoding to composition. */
  gint32 delay;
  /* How many of the file's samples it joins; see Mp4Blocks. */
  guint32 count;
  guint16 description;
  guint8 sync;
} Mp4Sample;

/* For audio of a fixed rate of compression, files list each single sample of
 * sound. Those are read in runs of whole blocks. */
typedef struct {
  guint32 samples, size;
} Mp4Blocks;

/* How many samples of sound make such a run. */
#define MP4_JOINED_SAMPLES 1024

typedef struct {
  Mp4Runs durations, delays, chunks;
  Mp4Table sizes, offsets, syncs;
  guint32 count;
  /* The size of all samples, or else the bits of each entry in `sizes`. */
  guint32 size, size_bits;
  /* All zero unless samples are joined. */
  Mp4Blocks blocks;

  /* A sample whose place is known, and its chunk counted from 1. */
  guint64 known_index, known_offset, known_chunk;
  /* Where the last search in `syncs` ended. */
  guint32 sync_entry;
} Mp4Samples;

void mp4_samples_clear (Mp4Samples *samples);
GstNuResult mp4_samples_parse (Mp4Samples *samples, GstNuInput *input,
    const Mp4Box *box, Mp4Table **table);
GstNuResult mp4_samples_join (Mp4Samples *samples, Mp4Blocks blocks);

GstNuResult mp4_samples_get (
    Mp4Samples *samples, guint64 index, Mp4Sample *sample);
GstNuResult mp4_samples_get_dts (
    Mp4Samples *samples, guint64 index, gint64 *dts);
GstNuResult mp4_samples_find_time (
    Mp4Samples *samples, gint64 dts, guint64 *index);
GstNuResult mp4_samples_find_sync (
    Mp4Samples *samples, gboolean forward, guint64 *index);
