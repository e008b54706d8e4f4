/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The tables of an index, left packed in the file and read a page at a time. */

#pragma once

#include "mp4-box.h"

/* Times in ticks stay within this, so that sums of a few cannot overflow. */
#define MP4_MAX_TICKS (G_GINT64_CONSTANT (1) << 60)

typedef struct {
  GstNuInput *input;
  guint64 offset;
  guint32 count, entry_size;
  /* The entries that are in memory. */
  guint8 *page;
  guint32 page_first, page_count;
} Mp4Table;

void mp4_table_clear (Mp4Table *table);
GstNuResult mp4_table_load_all (Mp4Table *table);
GstNuResult mp4_table_load_page (Mp4Table *table, guint32 index);

/* Gives GST_NU_END past the last entry. */
static inline GstNuResult
mp4_table_get (Mp4Table *table, guint64 index, const guint8 **entry)
{
  if (G_UNLIKELY (index - table->page_first >= table->page_count)) {
    if (index >= table->count)
      return GST_NU_END;
    GST_NU_TRY (mp4_table_load_page (table, index));
  }
  *entry = table->page + (index - table->page_first) * table->entry_size;
  return GST_NU_OK;
}

typedef enum {
  MP4_RUNS_DURATIONS, /* stts */
  MP4_RUNS_DELAYS, /* ctts */
  MP4_RUNS_CHUNKS, /* stsc */
} Mp4RunsKind;

/* The samples from `first` to before `end`, which share a value. */
typedef struct {
  guint64 first, end;
  /* The decoding time of the first, and of the one after the last. */
  gint64 time, end_time;
  /* A duration, a composition offset, or the samples in a chunk. */
  guint32 value;
  guint32 chunk, description;
  /* The entry that follows. */
  guint32 next;
} Mp4Run;

/* A cursor over a run-length table. It leaves marks on its way, so only the
 * first long jump walks the table. */
typedef struct {
  Mp4Table table;
  Mp4RunsKind kind;
  Mp4Run run;
  GArray *marks;
} Mp4Runs;

void mp4_runs_clear (Mp4Runs *runs);
GstNuResult mp4_runs_move (Mp4Runs *runs, guint64 sample);
GstNuResult mp4_runs_find_time (Mp4Runs *runs, gint64 time, guint64 *sample);
gint64 mp4_run_get_time (const Mp4Run *run, guint64 sample);

/* Makes `run` that of @sample. The last run of a table has no end. */
static inline GstNuResult
mp4_runs_find (Mp4Runs *runs, guint64 sample)
{
  if (G_LIKELY (sample >= runs->run.first && sample < runs->run.end))
    return GST_NU_OK;
  return mp4_runs_move (runs, sample);
}
