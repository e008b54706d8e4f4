/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeking. Every frame states its place, so the search is exact; the seek table
 * only says where to look first, and may be wrong or missing. */

#include "flac.h"

#define SEEK_POINT_SIZE 18
/* Nearer than this, frames are walked. */
#define WALK_SIZE (32 * 1024)
#define MAX_TAIL_SIZE (4 * 1024 * 1024)
#define MAX_PROBES 256

typedef struct {
  const FlacFrames *frames;
  const FlacClock *clock;
  GstClockTime target;
  /* The last frame known not to start after the target. */
  FlacFrame low;
  /* No such frame starts from here on, which is at about this time. */
  guint64 high;
  GstClockTime high_time;
} Search;

GstClockTime
flac_time (const FlacClock *clock, const FlacFrame *frame, guint samples)
{
  guint64 steps = MAX (frame->header.number, clock->number) - clock->number;

  return MIN (clock->time +
          gst_nu_time_from_units (
              (gint64) (steps * clock->step + samples), clock->rate),
      G_MAXINT64 / 4);
}

GstNuResult
flac_find_last_frame (
    const FlacFrames *frames, const FlacFrame *first, FlacFrame *last)
{
  guint64 size = frames->end - first->offset;
  GstNuResult result = GST_NU_END;

  for (guint64 tail = WALK_SIZE; result == GST_NU_END && tail <= MAX_TAIL_SIZE;
       tail *= 2)
    result = flac_find_frame (
        frames, frames->end - MIN (tail, size), frames->end, last);
  GST_NU_TRY (result);
  while (result == GST_NU_OK)
    result = flac_next_frame (frames, last->offset + last->size, last);
  return result == GST_NU_END ? GST_NU_OK : result;
}

/* Narrows the search by the first frame from @offset on. */
static GstNuResult
probe (Search *search, guint64 offset)
{
  FlacFrame frame;
  GstNuResult result;
  GstClockTime time;

  if (offset <= search->low.offset || offset >= search->high)
    return GST_NU_OK;
  result = flac_find_frame (search->frames, offset, search->high, &frame);
  if (result == GST_NU_END) {
    search->high = offset;
    return GST_NU_OK;
  }
  GST_NU_TRY (result);
  time = flac_time (search->clock, &frame, 0);
  if (time <= search->target) {
    search->low = frame;
  } else {
    search->high = offset;
    search->high_time = time;
  }
  return GST_NU_OK;
}

/* RFC 9639, 8.5. A placeholder has the highest sample number. */
static GstNuResult
use_seek_table (Search *search, const FlacMetadata *metadata)
{
  guint64 target = gst_nu_time_to_units (search->target, search->clock->rate);
  guint64 before = 0;
  guint low = 0, high = metadata->n_seek_points;

  while (low < high) {
    guint middle = low + (high - low) / 2;
    GstNuReader point;
    guint64 sample, offset;

    GST_NU_TRY (gst_nu_input_peek (search->frames->input,
        metadata->seek_table + (guint64) middle * SEEK_POINT_SIZE,
        SEEK_POINT_SIZE, &point));
    sample = gst_nu_reader_u64 (&point);
    offset = gst_nu_reader_u64 (&point);
    if (sample <= target) {
      before = offset;
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return probe (search, metadata->end + before);
}

/* Guesses by the bit rate, a little early. Every third time it halves the
 * range instead, so that an uneven rate cannot make it slow. */
static guint64
choose_offset (const Search *search, guint round)
{
  guint64 start = search->low.offset + search->low.size;
  guint64 size = search->high - start, guess;
  GstClockTime from = flac_time (search->clock, &search->low, 0);

  if (search->high == GST_NU_SIZE_UNKNOWN)
    return start + ((guint64) WALK_SIZE << MIN (round, 32));
  if (round % 3 == 2 || search->high_time <= search->target)
    return start + size / 2;
  guess = gst_util_uint64_scale (
      size, search->target - from, search->high_time - from);
  return start + guess - MIN (guess, search->low.size + WALK_SIZE / 4);
}

static gboolean
is_near (const Search *search)
{
  const FlacFrame *low = &search->low;

  return search->high <= low->offset + low->size + WALK_SIZE ||
      flac_time (search->clock, low, 4 * low->header.samples) > search->target;
}

static GstNuResult
walk (Search *search, GstNuSync sync)
{
  for (;;) {
    GstClockTime time = flac_time (search->clock, &search->low, 0), next_time;
    FlacFrame next;

    if (time >= search->target)
      return GST_NU_OK;
    GST_NU_TRY (flac_next_frame (
        search->frames, search->low.offset + search->low.size, &next));
    next_time = flac_time (search->clock, &next, 0);
    if (next_time > search->target &&
        !gst_nu_sync_takes_next (sync, search->target, time, next_time))
      return GST_NU_OK;
    search->low = next;
  }
}

GstNuResult
flac_search (const FlacFrames *frames, const FlacMetadata *metadata,
    const FlacClock *clock, GstClockTime time, GstNuSync sync, FlacFrame *frame)
{
  Search search = { frames, clock, MIN (time, G_MAXINT64), *frame, frames->end,
    gst_nu_time_from_units ((gint64) frames->info.samples, clock->rate) };
  GstNuResult result = GST_NU_OK;

  if (!is_near (&search))
    result = use_seek_table (&search, metadata);
  if (result != GST_NU_END)
    GST_NU_TRY (result);
  for (guint i = 0; i < MAX_PROBES && !is_near (&search); i++)
    GST_NU_TRY (probe (&search, choose_offset (&search, i)));
  result = walk (&search, sync);
  *frame = search.low;
  return result == GST_NU_END ? GST_NU_OK : result;
}
