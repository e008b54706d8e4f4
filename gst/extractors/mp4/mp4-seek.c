/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds key frames, and puts a track's cursor where it can play from a time. */

#include "mp4-movie.h"

/* How many frames are read to find a key frame that the file does not mark. */
#define MAX_INSPECTED_FRAMES 1024
/* A few bytes of table can list billions of samples, so a walk is bounded. */
#define MAX_TABLE_STEPS 4096

typedef struct {
  gboolean found;
  Mp4SpanPlace span;
  guint64 index;
  gint64 cts;
} Key;

typedef struct {
  Mp4Movie *movie;
  Mp4Track *track;
  gint64 target;
  gboolean needs_next;
  /* The last key frame at or before the target, and the first after it. */
  Key previous, next;
  guint n_inspected;
} Search;

static gboolean
all_are_keys (const Mp4Track *track)
{
  return track->kind != GST_NU_TRACK_VIDEO && !track->entry->needs_sync;
}

static GstNuResult
is_key (Search *search, const Mp4Sample *sample, gboolean *key)
{
  Mp4Entry *entry = mp4_track_get_entry (search->track, sample);
  GstNuReader data;

  *key = all_are_keys (search->track) || sample->sync != MP4_SYNC_NO;
  if (sample->sync != MP4_SYNC_UNSURE || entry->payload != MP4_PAYLOAD_NAL ||
      !search->movie->seekable || sample->size > GST_NU_MAX_SAMPLE_SIZE ||
      ++search->n_inspected > MAX_INSPECTED_FRAMES)
    return GST_NU_OK;
  GST_NU_TRY (mp4_optional (gst_nu_input_peek (
      search->movie->input, sample->offset, sample->size, &data)));
  *key = gst_nu_nal_get_sample_flags (&entry->nal, gst_nu_reader_rest (&data),
             gst_nu_reader_left (&data)) &
      GST_NU_SAMPLE_KEY;
  return GST_NU_OK;
}

/* The last sample of the span that can be composed by the target. */
static GstNuResult
find_last_candidate (const Search *search, guint64 *index)
{
  Mp4Track *track = search->track;
  gint64 dts = search->target + track->lead;

  if (track->span.offset == 0)
    return mp4_samples_find_time (&track->samples, dts, index);
  *index = 0;
  while (*index + 1 < track->fragment->len &&
      g_array_index (track->fragment, Mp4Sample, *index + 1).dts <= dts)
    ++*index;
  return track->fragment->len > 0 ? GST_NU_OK : GST_NU_END;
}

/* Walks the span from @index, to the first key frame that lies on that side of
 * the target to which it walks. */
static GstNuResult
walk_to_key (Search *search, guint64 index, gboolean forward, Key *key)
{
  Mp4Track *track = search->track;

  for (guint i = 0; i < MAX_TABLE_STEPS || track->span.offset > 0; i++) {
    gboolean found = FALSE;
    guint64 from = index;
    Mp4Sample sample;

    if (track->span.offset == 0 && !all_are_keys (track))
      GST_NU_TRY (mp4_samples_find_sync (&track->samples, forward, &index));
    /* A table that is out of order could lead in a circle. */
    if (forward ? index < from : index > from)
      return GST_NU_END;
    GST_NU_TRY (mp4_track_get_sample (track, index, &sample));
    if (forward == (mp4_sample_cts (&sample) > search->target))
      GST_NU_TRY (is_key (search, &sample, &found));
    if (found) {
      *key = (Key){ TRUE, track->span, index, mp4_sample_cts (&sample) };
      return GST_NU_OK;
    }
    if (!forward && index == 0)
      break;
    index = forward ? index + sample.count : index - 1;
  }
  return GST_NU_END;
}

static GstNuResult
search_span (Search *search)
{
  guint64 index;

  GST_NU_TRY (find_last_candidate (search, &index));
  GST_NU_TRY (
      mp4_optional (walk_to_key (search, index, FALSE, &search->previous)));
  if (search->previous.found && !search->needs_next)
    return GST_NU_OK;
  if (!search->previous.found ||
      search->previous.span.offset != search->track->span.offset)
    return walk_to_key (search, 0, TRUE, &search->next);
  return walk_to_key (search, search->previous.index, TRUE, &search->next);
}

/* Whether later spans have nothing to add. */
static GstNuResult
is_settled (Search *search, gboolean *settled)
{
  Mp4Track *track = search->track;
  gint64 end = track->next_span.dts;

  if (track->span.offset == 0 && search->movie->fragmented)
    GST_NU_TRY (
        mp4_samples_get_dts (&track->samples, track->samples.count, &end));
  *settled = search->next.found ||
      (search->previous.found && !search->needs_next &&
          end > search->target + track->lead);
  return GST_NU_OK;
}

static GstNuResult
search_from (Search *search, Mp4SpanPlace place, GError **error)
{
  gboolean settled;

  search->next.found = FALSE;
  GST_NU_TRY (
      mp4_track_enter_span (search->movie, search->track, place, error));
  for (;;) {
    GST_NU_TRY (mp4_optional (search_span (search)));
    GST_NU_TRY (is_settled (search, &settled));
    if (settled)
      return GST_NU_OK;
    GST_NU_TRY (
        mp4_track_enter_next_span (search->movie, search->track, error));
  }
}

/* Starts ever earlier, until a key frame comes before the target. */
static GstNuResult
search_keys (Search *search, GError **error)
{
  Mp4SpanPlace place = { 0 }, tried = { MP4_NO_END };

  for (gint64 back = 0; !search->previous.found && tried.offset > 0;
       back = MAX (4 * back, search->track->timescale)) {
    place.offset = 0;
    if (search->movie->fragmented && back < MP4_MAX_TICKS)
      GST_NU_TRY (mp4_index_locate (
          search->movie, search->track, search->target - back, &place, error));
    if (place.offset < tried.offset) {
      GST_NU_TRY (mp4_optional (search_from (search, place, error)));
      tried = place;
    }
  }
  return GST_NU_OK;
}

static gint64
get_edit_start (const Mp4Track *track, guint index)
{
  return index < track->edits->len
      ? MAX (mp4_track_edit (track, index)->start, 0)
      : GST_NU_TIME_NONE;
}

/* The last edit that starts by @time, or the first. */
static guint
find_edit (const Mp4Track *track, gint64 time)
{
  guint index = 0;

  while (index + 1 < track->edits->len &&
      mp4_track_edit (track, index + 1)->start <= time)
    index++;
  return index;
}

static gint64
get_key_time (const Mp4Track *track, const Mp4Edit *edit, const Key *key)
{
  gint64 time = mp4_edit_to_time (track, edit, MAX (key->cts, edit->first));

  return key->found && key->cts < edit->end ? MAX (time, 0) : GST_NU_TIME_NONE;
}

/* The start of an edit counts as a key frame, since the frames that it needs
 * are decoded unseen. This moves the track's cursor. */
GstNuResult
mp4_seek_find (Mp4Movie *movie, Mp4Track *track, gint64 time, GstNuSync sync,
    gint64 *landed, GError **error)
{
  guint index = find_edit (track, time);
  const Mp4Edit *edit = mp4_track_edit (track, index);
  gint64 ticks = mp4_edit_to_ticks (track, edit, time), previous, next;
  Search search = { movie, track, CLAMP (ticks, edit->first, edit->end - 1),
    sync != GST_NU_SYNC_PREVIOUS };

  GST_NU_TRY (search_keys (&search, error));
  previous = get_key_time (track, edit, &search.previous);
  next = get_key_time (track, edit, &search.next);
  if (next == GST_NU_TIME_NONE)
    next = get_edit_start (track, index + 1);
  if (previous >= time)
    next = previous;
  if (gst_nu_sync_takes_next (sync, time, previous, next))
    *landed = next;
  else
    *landed = previous == GST_NU_TIME_NONE ? 0 : previous;
  return GST_NU_OK;
}

/* With no key frame before @ticks, decoders get all there is. */
static GstNuResult
place_in_edit (
    Mp4Movie *movie, Mp4Track *track, guint edit, gint64 ticks, GError **error)
{
  Search search = { movie, track,
    ticks - gst_nu_time_to_units (track->entry->preroll, track->timescale) };

  /* Fragments that cannot be sought are read from the start. */
  if (movie->seekable || !movie->fragmented)
    GST_NU_TRY (search_keys (&search, error));
  GST_NU_TRY (mp4_track_enter_span (movie, track, search.previous.span, error));
  track->index = search.previous.index;
  track->edit = edit;
  return GST_NU_OK;
}

GstNuResult
mp4_seek_enter_edit (
    Mp4Movie *movie, Mp4Track *track, guint edit, GError **error)
{
  if (edit > 0 || !movie->fragmented)
    return place_in_edit (
        movie, track, edit, mp4_track_edit (track, edit)->first, error);
  track->edit = 0;
  return mp4_track_enter_span (movie, track, (Mp4SpanPlace){ 0 }, error);
}

GstNuResult
mp4_seek_place (Mp4Movie *movie, Mp4Track *track, gint64 time, GError **error)
{
  guint index = find_edit (track, time);
  const Mp4Edit *edit = mp4_track_edit (track, index);
  gint64 ticks = mp4_edit_to_ticks (track, edit, time);

  if (time <= get_edit_start (track, index))
    return mp4_seek_enter_edit (movie, track, index, error);
  if (ticks >= edit->end && index + 1 < track->edits->len)
    return mp4_seek_enter_edit (movie, track, index + 1, error);
  return place_in_edit (movie, track, index, MIN (ticks, edit->end - 1), error);
}
