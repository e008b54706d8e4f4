/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Chooses the next sample, and moves the tracks' cursors. */

#include "mp4-movie.h"

/* From a server, tracks that lie further apart are fetched separately. */
#define MAX_READ_THROUGH (4 * 1024 * 1024)
/* How far back a track that joins may read in an input that cannot seek. */
#define MAX_JOIN_DISTANCE (GST_NU_INPUT_REWIND_LIMIT / 2)

static gboolean
is_out_of_reach (const Mp4Movie *movie, guint64 offset)
{
  return !movie->seekable && offset + MAX_JOIN_DISTANCE < movie->offset;
}

/* Where the selected tracks stand: at the one that is furthest behind. */
static gint64
get_reading_time (const Mp4Movie *movie)
{
  gint64 time = movie->position;

  for (guint i = 0; i < movie->tracks->len; i++) {
    const Mp4Track *track = mp4_movie_track (movie, i);

    if (track->selected && !track->unplaced && !track->ended &&
        track->kind != GST_NU_TRACK_TEXT)
      time = MIN (time, track->position);
  }
  return time;
}

static GstNuResult
place (Mp4Movie *movie, Mp4Track *track, GError **error)
{
  gint64 time = get_reading_time (movie);

  track->joining = !movie->seekable && movie->offset > 0;
  if (track->joining && movie->last_fragment > 0 &&
      movie->offset > movie->first_fragment) {
    /* The next step loads the fragment, since the span is empty. */
    GST_NU_TRY (mp4_seek_enter_edit (movie, track, 0, error));
    g_array_set_size (track->fragment, 0);
    track->span = track->next_span = (Mp4SpanPlace){ movie->last_fragment,
      movie->timed_fragments
          ? 0
          : mp4_edit_to_ticks (track, mp4_track_edit (track, 0), time) };
  } else {
    GST_NU_TRY (mp4_seek_place (movie, track, time, error));
  }
  track->position = time;
  track->unplaced = FALSE;
  return GST_NU_OK;
}

static GstNuResult
leave_edit (Mp4Movie *movie, Mp4Track *track, GError **error)
{
  GstNuResult result = GST_NU_OK;

  track->ended = track->edit + 1 == track->edits->len;
  if (!track->ended)
    result = mp4_seek_enter_edit (movie, track, track->edit + 1, error);
  /* A search that fails leaves the cursor anywhere. */
  track->unplaced = result != GST_NU_OK;
  return result;
}

/* Leaves the track ready, ended, or in need of its next fragment. */
static GstNuResult
prepare (Mp4Movie *movie, Mp4Track *track, GError **error)
{
  if (track->unplaced)
    GST_NU_TRY (place (movie, track, error));
  while (!track->ready && !track->ended) {
    GstNuResult result =
        mp4_track_get_sample (track, track->index, &track->sample);

    if (result == GST_NU_END && movie->fragmented)
      break;
    GST_NU_TRY (mp4_optional (result));
    track->ready = result == GST_NU_OK &&
        track->sample.dts - track->lead <
            mp4_track_edit (track, track->edit)->end;
    if (!track->ready)
      GST_NU_TRY (leave_edit (movie, track, error));
  }
  return GST_NU_OK;
}

static guint64
get_offset (const Mp4Track *track)
{
  return track->ready ? track->sample.offset : track->next_span.offset;
}

/* Where jumps are dear, what lies in the way of @wanted is read first. */
static GstNuResult
choose (Mp4Movie *movie, Mp4Track *wanted, Mp4Track **chosen, GError **error)
{
  *chosen = wanted;
  for (guint i = 0; i < movie->tracks->len && !movie->local; i++) {
    Mp4Track *track = mp4_movie_track (movie, i);

    if (!track->selected)
      continue;
    GST_NU_TRY (prepare (movie, track, error));
    if (!track->ended && get_offset (track) < get_offset (*chosen) &&
        (!movie->seekable ||
            get_offset (wanted) - get_offset (track) < MAX_READ_THROUGH))
      *chosen = track;
  }
  return GST_NU_OK;
}

/* Passes the sample at the cursor, and sets @given if it is one to play. */
static GstNuResult
take (Mp4Movie *movie, Mp4Track *track, GstNuSample *sample, gboolean *given,
    GError **error)
{
  const Mp4Sample *found = &track->sample;
  Mp4Entry *entry = mp4_track_get_entry (track, found);
  GstNuReader data;

  if (found->size > GST_NU_MAX_SAMPLE_SIZE)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "an MP4 sample of %u bytes is larger than the limit of %d MiB",
        found->size, GST_NU_MAX_SAMPLE_SIZE >> 20);
  if (found->size > 0 && entry->caps &&
      !(track->joining && is_out_of_reach (movie, found->offset))) {
    GST_NU_TRY (
        gst_nu_input_peek (movie->input, found->offset, found->size, &data));
    movie->offset = found->offset + found->size;
    *given = mp4_sample_give (movie, track, entry, data, sample);
  } else if (!entry->caps) {
    /* No loop over samples may outlast the input. */
    GST_NU_TRY (gst_nu_input_peek (movie->input, found->offset, 1, &data));
  }
  track->fresh = FALSE;
  track->last_duration = found->duration;
  track->index += found->count;
  track->ready = FALSE;
  return GST_NU_OK;
}

GstNuResult
mp4_read (
    Mp4Movie *movie, Mp4Track *wanted, GstNuSample *sample, GError **error)
{
  for (gboolean given = FALSE; !given;) {
    GstNuResult result;
    Mp4Track *track;

    GST_NU_TRY (prepare (movie, wanted, error));
    if (wanted->ended)
      return GST_NU_END;
    GST_NU_TRY (choose (movie, wanted, &track, error));
    result = track->ready ? take (movie, track, sample, &given, error)
                          : mp4_track_enter_next_span (movie, track, error);
    track->ended = result == GST_NU_END;
    GST_NU_TRY (mp4_optional (result));
  }
  return GST_NU_OK;
}
