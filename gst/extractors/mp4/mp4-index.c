/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds a fragment near a time: by `sidx`, by `mfra`, or by bisection. What it
 * finds is only where a search starts, so a wrong index costs time at worst. */

#include "mp4-movie.h"

#define MAX_HINTS (1 << 20)
/* Bisection stops at this distance, and from there fragments are walked. */
#define WALKING_DISTANCE (256 * 1024)
/* Neighbours in an index that are further apart have fragments between them. */
#define MAX_HINT_DISTANCE (32 * 1024 * 1024)
/* How far a fragment's start is looked for. */
#define MAX_SEARCH (16 * 1024 * 1024)

static void
add_hint (Mp4Movie *movie, Mp4Hint hint)
{
  GArray *hints = movie->hints;

  if (hints->len < MAX_HINTS && hint.offset >= movie->header_end &&
      hint.offset < MP4_NO_END &&
      (hints->len == 0 ||
          g_array_index (hints, Mp4Hint, hints->len - 1).offset < hint.offset))
    g_array_append_val (hints, hint);
}

static gint64
ticks_to_time (guint64 ticks, guint32 timescale)
{
  return gst_nu_time_from_units (MIN (ticks, MP4_MAX_TICKS), timescale);
}

/* ISO/IEC 14496-12, 8.16.3. @end is where the box ends. */
void
mp4_index_parse_sidx (Mp4Movie *movie, GstNuReader sidx, guint64 end)
{
  gboolean wide = mp4_read_is_wide (&sidx);
  guint32 timescale = (guint32) gst_nu_reader_u64 (&sidx);
  guint64 ticks = mp4_read_number (&sidx, wide);
  guint64 offset = end + mp4_read_number (&sidx, wide);
  guint count = gst_nu_reader_u32 (&sidx) & 0xffff;

  /* An index of one segment says nothing about the file. */
  if (count < 2 || movie->hints->len > 0)
    return;
  for (; count > 0 && gst_nu_reader_left (&sidx) >= 12; count--) {
    add_hint (movie, (Mp4Hint){ ticks_to_time (ticks, timescale), offset });
    offset += gst_nu_reader_u32 (&sidx) & G_MAXINT32;
    ticks += gst_nu_reader_u32 (&sidx);
    gst_nu_reader_skip (&sidx, 4);
  }
  movie->indexed_end = (Mp4Hint){ ticks_to_time (ticks, timescale), offset };
}

/* ISO/IEC 14496-12, 8.8.10 */
static void
parse_tfra (Mp4Movie *movie, GstNuReader tfra)
{
  gboolean wide = mp4_read_is_wide (&tfra);
  Mp4Track *track = mp4_movie_find_track (movie, gst_nu_reader_u32 (&tfra));
  guint32 sizes = gst_nu_reader_u32 (&tfra), count = gst_nu_reader_u32 (&tfra);

  for (; track && count > 0 && gst_nu_reader_ok (&tfra); count--) {
    Mp4Hint hint;

    hint.time = ticks_to_time (mp4_read_number (&tfra, wide), track->timescale);
    hint.offset = mp4_read_number (&tfra, wide);
    gst_nu_reader_skip (
        &tfra, (sizes >> 4 & 3) + (sizes >> 2 & 3) + (sizes & 3) + 3);
    add_hint (movie, hint);
  }
}

/* ISO/IEC 14496-12, 8.8.9 and 8.8.11 */
static GstNuResult
read_mfra (Mp4Movie *movie, guint64 size)
{
  GstNuReader boxes, box;
  Mp4Box mfra;
  guint32 type;

  GST_NU_TRY (gst_nu_input_peek (movie->input, size - 12, 12, &box));
  if (!gst_nu_reader_match (&box, "mfro\0\0\0\0", 8))
    return GST_NU_END;
  GST_NU_TRY (mp4_box_read (
      movie->input, size - gst_nu_reader_u32 (&box), size, &mfra));
  if (!mp4_is (mfra.type, "mfra") || mfra.end - mfra.body > MP4_MAX_BOX_SIZE)
    return GST_NU_END;
  GST_NU_TRY (mp4_box_peek (movie->input, &mfra, &boxes, NULL));
  while (movie->hints->len == 0 && mp4_box_next (&boxes, &type, &box))
    if (mp4_is (type, "tfra"))
      parse_tfra (movie, box);
  return GST_NU_OK;
}

static GstNuResult
load_hints (Mp4Movie *movie, guint64 size)
{
  if (movie->hints->len > 0 || movie->tried_mfra || size == GST_NU_SIZE_UNKNOWN)
    return GST_NU_OK;
  GST_NU_TRY (mp4_optional (read_mfra (movie, size)));
  movie->tried_mfra = TRUE;
  return GST_NU_OK;
}

/* Narrows @low and @high to the hints around @time. */
static gboolean
apply_hints (const GArray *hints, gint64 time, guint64 *low, guint64 *high)
{
  guint first = 0, end = hints->len;

  while (first < end) {
    guint middle = (first + end) / 2;
    const Mp4Hint *hint = &g_array_index (hints, Mp4Hint, middle);

    if (hint->time <= time && hint->offset < *high) {
      *low = hint->offset;
      first = middle + 1;
    } else {
      *high = MIN (*high, hint->offset);
      end = middle;
    }
  }
  return hints->len > 0 && *high - *low <= MAX_HINT_DISTANCE;
}

static GstNuResult
bisect (
    Mp4Movie *movie, gint64 time, guint64 *low, guint64 high, GError **error)
{
  while (high > *low && high - *low > WALKING_DISTANCE) {
    guint64 middle = *low + (high - *low) / 2;
    gint64 found = GST_NU_TIME_NONE;
    Mp4Box moof;
    GstNuResult result = mp4_fragment_search (
        movie, middle, MIN (high, middle + MAX_SEARCH), &moof);

    if (result == GST_NU_OK)
      result = mp4_fragment_get_time (movie, &moof, &found, error);
    GST_NU_TRY (mp4_optional (result));
    if (found != GST_NU_TIME_NONE && found <= time)
      *low = moof.start;
    else
      high = middle;
  }
  return GST_NU_OK;
}

static Mp4SpanPlace
find_untimed (const GArray *spans, gint64 ticks)
{
  for (guint i = spans->len; i > 0; i--)
    if (g_array_index (spans, Mp4SpanPlace, i - 1).dts <= ticks)
      return g_array_index (spans, Mp4SpanPlace, i - 1);
  return (Mp4SpanPlace){ 0 };
}

/* Finds a span of @track that most likely starts by @ticks. */
GstNuResult
mp4_index_locate (Mp4Movie *movie, Mp4Track *track, gint64 ticks,
    Mp4SpanPlace *place, GError **error)
{
  gint64 time = gst_nu_time_from_units (ticks, track->timescale);
  guint64 low = 0, high;

  *place = find_untimed (track->untimed_spans, ticks);
  if (!movie->timed_fragments)
    return GST_NU_OK;

  high = gst_nu_input_get_size (movie->input);
  GST_NU_TRY (load_hints (movie, high));
  if (!apply_hints (movie->hints, time, &low, &high) &&
      high != GST_NU_SIZE_UNKNOWN) {
    low = MAX (low, movie->first_fragment);
    GST_NU_TRY (bisect (movie, time, &low, high, error));
  }
  *place = (Mp4SpanPlace){ low > movie->first_fragment ? low : 0, 0 };
  return GST_NU_OK;
}

/* Finds a fragment near the end, or gives GST_NU_END. Only where fragments
 * state no times is the time of @hint of use. */
GstNuResult
mp4_index_locate_end (Mp4Movie *movie, Mp4Hint *hint)
{
  guint64 size = gst_nu_input_get_size (movie->input), limit = size;

  if (size == GST_NU_SIZE_UNKNOWN || size < movie->first_fragment)
    return GST_NU_END;
  *hint = (Mp4Hint){ 0, 0 };
  if (size - movie->first_fragment <= WALKING_DISTANCE)
    return GST_NU_OK;
  GST_NU_TRY (load_hints (movie, size));
  if (movie->hints->len > 0)
    *hint = g_array_index (movie->hints, Mp4Hint, movie->hints->len - 1);
  if (hint->offset >= size)
    *hint = (Mp4Hint){ 0, 0 };
  if (hint->offset > 0 && size - hint->offset <= MAX_HINT_DISTANCE)
    return GST_NU_OK;
  if (!movie->timed_fragments)
    return movie->local ? GST_NU_OK : GST_NU_END;

  for (guint64 back = WALKING_DISTANCE; back <= MAX_SEARCH; back *= 4) {
    guint64 start = size - MIN (back, size - movie->first_fragment);
    Mp4Box moof = { 0 };
    GstNuResult result = mp4_fragment_search (movie, start, limit, &moof);

    hint->offset = result == GST_NU_OK ? moof.start : 0;
    if (result != GST_NU_END)
      return result;
    limit = start;
  }
  return GST_NU_OK;
}
