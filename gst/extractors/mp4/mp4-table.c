/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mp4-table.h"

#define PAGE_ENTRIES 1024
/* What is read at once while a table is walked. */
#define WALK_ENTRIES (8 * PAGE_ENTRIES)
#define LOAD_STEP_ENTRIES (256 * 1024)
/* Above every sample's number. */
#define NO_END (G_GUINT64_CONSTANT (1) << 40)
/* Durations from here on are steps back in time, which some muxers write. */
#define FIRST_NEGATIVE_DURATION 0xfff00000

void
mp4_table_clear (Mp4Table *table)
{
  g_free (table->page);
  *table = (Mp4Table){ NULL };
}

static GstNuResult
read_entries (Mp4Table *table, guint32 first, guint32 count, guint8 *into)
{
  return gst_nu_input_read (table->input,
      table->offset + (guint64) first * table->entry_size, into,
      (gsize) count * table->entry_size);
}

/* Memory grows with what arrives, so a false count costs nothing. */
GstNuResult
mp4_table_load_all (Mp4Table *table)
{
  while (table->page_count < table->count) {
    gsize done = table->page_count;
    guint32 count = MIN (table->count - done, LOAD_STEP_ENTRIES);

    table->page = g_realloc_n (table->page, done + count, table->entry_size);
    GST_NU_TRY (read_entries (
        table, done, count, table->page + done * table->entry_size));
    table->page_count += count;
  }
  return GST_NU_OK;
}

GstNuResult
mp4_table_load_page (Mp4Table *table, guint32 index)
{
  guint32 first = index - index % PAGE_ENTRIES;
  gboolean walks = first > 0 && first == table->page_first + table->page_count;
  guint32 count =
      MIN (table->count - first, walks ? WALK_ENTRIES : PAGE_ENTRIES);

  if (count > table->page_count)
    table->page = g_realloc_n (table->page, count, table->entry_size);
  table->page_count = 0;
  GST_NU_TRY (read_entries (table, first, count, table->page));
  table->page_first = first;
  table->page_count = count;
  return GST_NU_OK;
}

void
mp4_runs_clear (Mp4Runs *runs)
{
  mp4_table_clear (&runs->table);
  g_clear_pointer (&runs->marks, g_array_unref);
  runs->run = (Mp4Run){ 0 };
}

gint64
mp4_run_get_time (const Mp4Run *run, guint64 sample)
{
  guint64 passed;

  if (!g_uint64_checked_mul (&passed, sample - run->first, run->value) ||
      passed > (guint64) (MP4_MAX_TICKS - run->time))
    return MP4_MAX_TICKS;
  return run->time + (gint64) passed;
}

/* ISO/IEC 14496-12, 8.7.4. An entry lasts until the next one's first chunk. */
static GstNuResult
read_chunk_run (Mp4Table *table, const guint8 *entry, Mp4Run *run)
{
  guint32 end_chunk;

  run->chunk = run->next == 1 ? 0 : GST_READ_UINT32_BE (entry) - 1;
  run->description = GST_READ_UINT32_BE (entry + 8);
  if (run->next == table->count)
    return GST_NU_OK;
  GST_NU_TRY (mp4_table_get (table, run->next, &entry));
  end_chunk = MAX (GST_READ_UINT32_BE (entry) - 1, run->chunk);
  run->end = MIN (run->first +
          MIN ((guint64) (end_chunk - run->chunk) * run->value, NO_END),
      NO_END);
  return GST_NU_OK;
}

static void
leave_mark (Mp4Runs *runs)
{
  if (!runs->marks)
    runs->marks = g_array_new (FALSE, FALSE, sizeof (Mp4Run));
  if (runs->run.next / PAGE_ENTRIES > runs->marks->len)
    g_array_append_val (runs->marks, runs->run);
}

/* Past its table the last duration goes on, and the other values are 0. */
static GstNuResult
advance (Mp4Runs *runs)
{
  const Mp4Run *last = &runs->run;
  Mp4Run run = { .first = last->end,
    .end = NO_END,
    .time = last->end_time,
    .value = runs->kind == MP4_RUNS_DURATIONS ? last->value : 0,
    .next = last->next };
  const guint8 *entry;

  if (run.next < runs->table.count) {
    GST_NU_TRY (mp4_table_get (&runs->table, run.next++, &entry));
    run.value = GST_READ_UINT32_BE (entry + 4);
    if (runs->kind == MP4_RUNS_CHUNKS)
      GST_NU_TRY (read_chunk_run (&runs->table, entry, &run));
    else
      run.end = MIN (run.first + GST_READ_UINT32_BE (entry), NO_END);
  }
  if (runs->kind == MP4_RUNS_DURATIONS) {
    if (run.value >= FIRST_NEGATIVE_DURATION)
      run.value = 1;
    run.end_time = mp4_run_get_time (&run, run.end);
  }
  runs->run = run;
  if (run.next % PAGE_ENTRIES == 0)
    leave_mark (runs);
  return GST_NU_OK;
}

static gboolean
starts_by (const Mp4Run *run, guint64 sample, gint64 time)
{
  return run->first <= sample && run->time <= time;
}

/* Goes to the best known run that starts by both @sample and @time. */
static void
jump_to_mark (Mp4Runs *runs, guint64 sample, gint64 time)
{
  guint low = 0, high = runs->marks ? runs->marks->len : 0;

  if (!starts_by (&runs->run, sample, time))
    runs->run = (Mp4Run){ 0 };
  while (low < high) {
    guint middle = (low + high) / 2;
    const Mp4Run *mark = &g_array_index (runs->marks, Mp4Run, middle);

    if (!starts_by (mark, sample, time)) {
      high = middle;
      continue;
    }
    low = middle + 1;
    if (mark->next > runs->run.next)
      runs->run = *mark;
  }
}

GstNuResult
mp4_runs_move (Mp4Runs *runs, guint64 sample)
{
  if (sample >= NO_END)
    return GST_NU_END;
  if (sample != runs->run.end)
    jump_to_mark (runs, sample, G_MAXINT64);
  while (sample >= runs->run.end)
    GST_NU_TRY (advance (runs));
  return GST_NU_OK;
}

static gboolean
holds_time (const Mp4Run *run, gint64 time)
{
  return time < run->end_time || (time == run->time && run->end > run->first);
}

/* The sample that is being decoded at @time; of several that take no time, the
 * first. It may lie past the end of the track. */
GstNuResult
mp4_runs_find_time (Mp4Runs *runs, gint64 time, guint64 *sample)
{
  const Mp4Run *run = &runs->run;

  time = MAX (time, 0);
  jump_to_mark (runs, G_MAXUINT64, time - 1);
  while (!holds_time (run, time) && run->end < NO_END)
    GST_NU_TRY (advance (runs));
  *sample = run->first + (run->value ? (time - run->time) / run->value : 0);
  return GST_NU_OK;
}
