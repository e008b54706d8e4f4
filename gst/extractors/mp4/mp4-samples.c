/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mp4-samples.h"

/* A block of this many samples is a codec's frame, and is read alone. */
#define MIN_FRAME_SAMPLES 160

void
mp4_samples_clear (Mp4Samples *samples)
{
  mp4_runs_clear (&samples->durations);
  mp4_runs_clear (&samples->delays);
  mp4_runs_clear (&samples->chunks);
  mp4_table_clear (&samples->sizes);
  mp4_table_clear (&samples->offsets);
  mp4_table_clear (&samples->syncs);
}

static Mp4Table *
start_runs (Mp4Runs *runs, Mp4RunsKind kind)
{
  runs->kind = kind;
  return &runs->table;
}

static Mp4Table *
find_table (Mp4Samples *samples, guint32 type, guint *entry_size)
{
  *entry_size = mp4_is (type, "stsc")         ? 12
      : mp4_is_among (type, "stts ctts co64") ? 8
                                              : 4;
  if (mp4_is (type, "stts"))
    return start_runs (&samples->durations, MP4_RUNS_DURATIONS);
  if (mp4_is (type, "ctts"))
    return start_runs (&samples->delays, MP4_RUNS_DELAYS);
  if (mp4_is (type, "stsc"))
    return start_runs (&samples->chunks, MP4_RUNS_CHUNKS);
  if (mp4_is (type, "stss"))
    return &samples->syncs;
  return mp4_is_among (type, "stsz stz2") ? &samples->sizes : &samples->offsets;
}

/* ISO/IEC 14496-12, 8.7.3. Sizes of 4 bits share an entry. */
static void
start_sizes (Mp4Samples *samples, guint32 type, guint32 field, guint32 count,
    guint64 room)
{
  Mp4Table *table = &samples->sizes;
  guint bits = mp4_is (type, "stz2") ? field & 0xff : 32;

  samples->size = mp4_is (type, "stz2") ? 0 : field;
  samples->count = count;
  table->count = 0;
  if (samples->size > 0)
    return;
  if (bits != 4 && bits != 8 && bits != 16 && bits != 32) {
    samples->count = 0;
    return;
  }
  samples->size_bits = bits;
  samples->count = MIN (count, MIN (room, G_MAXUINT64 / 8) * 8 / bits);
  table->entry_size = MAX (bits / 8, 1);
  table->count =
      bits == 4 ? samples->count / 2 + samples->count % 2 : samples->count;
}

/* Notes where the table in @box lies. Of two of a kind the first with entries
 * counts, and for the other @table is set to NULL. */
GstNuResult
mp4_samples_parse (
    Mp4Samples *samples, GstNuInput *input, const Mp4Box *box, Mp4Table **table)
{
  guint entry_size;
  Mp4Table *found = find_table (samples, box->type, &entry_size);
  gsize header_size = found == &samples->sizes ? 12 : 8;
  guint64 room = box->end - box->body;
  GstNuReader header;
  guint32 field;

  *table = NULL;
  if (found->count > 0 || room < header_size)
    return GST_NU_OK;
  room -= header_size;
  GST_NU_TRY (gst_nu_input_peek (input, box->body, header_size, &header));
  gst_nu_reader_skip (&header, 4);
  field = gst_nu_reader_u32 (&header);
  *found = (Mp4Table){ input, box->body + header_size,
    MIN (field, room / entry_size), entry_size };
  if (found == &samples->sizes)
    start_sizes (samples, box->type, field, gst_nu_reader_u32 (&header), room);
  *table = found;
  return GST_NU_OK;
}

/* Reads in runs of @blocks from now on, if the tables list single samples. */
GstNuResult
mp4_samples_join (Mp4Samples *samples, Mp4Blocks blocks)
{
  if (blocks.samples == 0 || blocks.size == 0 || samples->size == 0)
    return GST_NU_OK;
  GST_NU_TRY (mp4_runs_find (&samples->durations, 0));
  if (samples->durations.run.value == 1 ||
      (blocks.samples == 1 && samples->size <= blocks.size))
    samples->blocks = blocks;
  return GST_NU_OK;
}

static GstNuResult
get_size (Mp4Samples *samples, guint64 index, guint32 *size)
{
  guint bits = samples->size_bits;
  const guint8 *entry;

  GST_NU_TRY (
      mp4_table_get (&samples->sizes, bits == 4 ? index / 2 : index, &entry));
  if (bits == 32)
    *size = GST_READ_UINT32_BE (entry);
  else if (bits == 16)
    *size = GST_READ_UINT16_BE (entry);
  else
    *size = bits == 8 ? *entry : *entry >> (index % 2 ? 0 : 4) & 0xf;
  return GST_NU_OK;
}

static GstNuResult
get_chunk_offset (Mp4Samples *samples, guint64 chunk, guint64 *offset)
{
  const guint8 *entry;

  GST_NU_TRY (mp4_table_get (&samples->offsets, chunk, &entry));
  *offset = samples->offsets.entry_size == 8 ? GST_READ_UINT64_BE (entry)
                                             : GST_READ_UINT32_BE (entry);
  return GST_NU_OK;
}

/* Adds up sizes from the nearest sample of the chunk whose place is known. */
static GstNuResult
place_listed (Mp4Samples *samples, guint64 index, guint64 chunk,
    guint32 in_chunk, Mp4Sample *sample)
{
  guint32 size;

  if (samples->known_chunk != chunk + 1) {
    GST_NU_TRY (get_chunk_offset (samples, chunk, &samples->known_offset));
    samples->known_chunk = chunk + 1;
    samples->known_index = index - in_chunk;
  }
  for (; samples->known_index > index; samples->known_index--) {
    GST_NU_TRY (get_size (samples, samples->known_index - 1, &size));
    samples->known_offset -= size;
  }
  for (; samples->known_index < index; samples->known_index++) {
    GST_NU_TRY (get_size (samples, samples->known_index, &size));
    samples->known_offset += size;
  }
  sample->offset = samples->known_offset;
  return get_size (samples, index, &sample->size);
}

static guint32
get_joined_count (Mp4Blocks blocks)
{
  if (blocks.samples == 0)
    return 1;
  if (blocks.samples >= MIN_FRAME_SAMPLES)
    return blocks.samples;
  return MP4_JOINED_SAMPLES - MP4_JOINED_SAMPLES % blocks.samples;
}

static GstNuResult
place_uniform (Mp4Samples *samples, guint64 chunk, guint32 in_chunk,
    guint32 n_left, Mp4Sample *sample)
{
  Mp4Blocks blocks = samples->blocks;
  guint64 size;

  sample->count = MIN (get_joined_count (blocks), n_left);
  if (blocks.samples == 0)
    blocks = (Mp4Blocks){ 1, samples->size };
  GST_NU_TRY (get_chunk_offset (samples, chunk, &sample->offset));
  sample->offset += (guint64) (in_chunk / blocks.samples) * blocks.size;
  size = (guint64) ((sample->count - 1) / blocks.samples + 1) * blocks.size;
  sample->size = MIN (size, G_MAXUINT32);
  return GST_NU_OK;
}

static GstNuResult
find_chunk (
    Mp4Samples *samples, guint64 index, guint64 *chunk, guint32 *in_chunk)
{
  const Mp4Run *run = &samples->chunks.run;

  GST_NU_TRY (mp4_runs_find (&samples->chunks, index));
  if (run->value == 0)
    return GST_NU_END;
  *chunk = (guint64) run->chunk + (guint32) (index - run->first) / run->value;
  *in_chunk = (guint32) (index - run->first) % run->value;
  return GST_NU_OK;
}

static GstNuResult
place (Mp4Samples *samples, guint64 index, Mp4Sample *sample)
{
  const Mp4Run *run = &samples->chunks.run;
  guint32 in_chunk;
  guint64 chunk;

  GST_NU_TRY (find_chunk (samples, index, &chunk, &in_chunk));
  sample->description = MIN (run->description, G_MAXUINT16);
  sample->count = 1;
  if (samples->size == 0)
    return place_listed (samples, index, chunk, in_chunk, sample);
  return place_uniform (samples, chunk, in_chunk,
      MIN (run->value - in_chunk, samples->count - index), sample);
}

/* An entry of the sync table as a sample's index. */
static GstNuResult
get_sync (Mp4Samples *samples, guint32 number, guint64 *index)
{
  const guint8 *entry;

  GST_NU_TRY (mp4_table_get (&samples->syncs, number, &entry));
  *index = MAX (GST_READ_UINT32_BE (entry), 1) - 1;
  return GST_NU_OK;
}

/* Sets `sync_entry` to the first entry at or after @index. It is most often
 * where it was, so the search tries that entry and its neighbours first. */
static GstNuResult
search_syncs (Mp4Samples *samples, guint64 index)
{
  guint32 low = 0, high = samples->syncs.count, last = samples->sync_entry;
  const guint32 guesses[] = { last, last - 1, last + 1 };

  for (guint i = 0; low < high; i++) {
    guint32 middle =
        i < G_N_ELEMENTS (guesses) ? guesses[i] : low + (high - low) / 2;
    guint64 found;

    if (middle < low || middle >= high)
      continue;
    GST_NU_TRY (get_sync (samples, middle, &found));
    if (found < index)
      low = middle + 1;
    else
      high = middle;
  }
  samples->sync_entry = low;
  return GST_NU_OK;
}

/* Moves @index to the nearest sync sample in one direction, unless it is one.
 * Gives GST_NU_END if there is none. */
GstNuResult
mp4_samples_find_sync (Mp4Samples *samples, gboolean forward, guint64 *index)
{
  if (samples->syncs.count == 0)
    return GST_NU_OK;
  GST_NU_TRY (search_syncs (samples, forward ? *index : *index + 1));
  return get_sync (samples, samples->sync_entry - (forward ? 0 : 1), index);
}

GstNuResult
mp4_samples_get_dts (Mp4Samples *samples, guint64 index, gint64 *dts)
{
  GST_NU_TRY (mp4_runs_find (&samples->durations, index));
  *dts = mp4_run_get_time (&samples->durations.run, index);
  return GST_NU_OK;
}

/* Gives GST_NU_END past the last sample that the tables place. */
GstNuResult
mp4_samples_get (Mp4Samples *samples, guint64 index, Mp4Sample *sample)
{
  guint64 sync = index, duration;
  GstNuResult result;

  if (index >= samples->count)
    return GST_NU_END;
  GST_NU_TRY (place (samples, index, sample));
  GST_NU_TRY (mp4_samples_get_dts (samples, index, &sample->dts));
  duration = (guint64) samples->durations.run.value * sample->count;
  sample->duration = MIN (duration, G_MAXUINT32);
  GST_NU_TRY (mp4_runs_find (&samples->delays, index));
  sample->delay = (gint32) samples->delays.run.value;

  result = mp4_samples_find_sync (samples, TRUE, &sync);
  if (samples->syncs.count == 0)
    sample->sync = MP4_SYNC_UNSURE;
  else
    sample->sync =
        result == GST_NU_OK && sync == index ? MP4_SYNC_YES : MP4_SYNC_NO;
  return result == GST_NU_END ? GST_NU_OK : result;
}

/* The last sample that is decoded by @dts, or the first. */
GstNuResult
mp4_samples_find_time (Mp4Samples *samples, gint64 dts, guint64 *index)
{
  guint32 in_chunk;
  guint64 chunk;

  if (samples->count == 0)
    return GST_NU_END;
  GST_NU_TRY (mp4_runs_find_time (&samples->durations, dts, index));
  *index = MIN (*index, samples->count - 1);
  GST_NU_TRY (find_chunk (samples, *index, &chunk, &in_chunk));
  *index -= in_chunk % get_joined_count (samples->blocks);
  return GST_NU_OK;
}
