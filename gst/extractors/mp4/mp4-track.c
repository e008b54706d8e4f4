/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A track's spans, behind one interface. */

#include "mp4-movie.h"

/* A number that names no entry is taken for the first. */
Mp4Entry *
mp4_track_get_entry (const Mp4Track *track, const Mp4Sample *sample)
{
  guint index = sample->description - 1U;

  return &g_array_index (
      track->entries, Mp4Entry, index < track->entries->len ? index : 0);
}

/* A sample of the span at hand, or GST_NU_END past its last. */
GstNuResult
mp4_track_get_sample (Mp4Track *track, guint64 index, Mp4Sample *sample)
{
  if (track->span.offset == 0)
    return mp4_samples_get (&track->samples, index, sample);
  if (index >= track->fragment->len)
    return GST_NU_END;
  *sample = g_array_index (track->fragment, Mp4Sample, index);
  return GST_NU_OK;
}

static void
reset_cursor (Mp4Track *track)
{
  track->index = 0;
  track->ready = track->ended = FALSE;
}

/* Puts the cursor on the first sample of a span. */
GstNuResult
mp4_track_enter_span (
    Mp4Movie *movie, Mp4Track *track, Mp4SpanPlace place, GError **error)
{
  reset_cursor (track);
  track->fresh = TRUE;
  track->last_duration = 0;
  if (place.offset == 0) {
    track->span = place;
    track->next_span = (Mp4SpanPlace){ movie->first_fragment, 0 };
    return GST_NU_OK;
  }
  if (place.offset == track->span.offset && place.dts == track->span.dts &&
      place.rebase == track->span.rebase && track->fragment->len > 0)
    return GST_NU_OK;
  return mp4_fragment_load (movie, track, place, error);
}

/* Moves on by one fragment, which may hold nothing for this track. Gives
 * GST_NU_END after the last. */
GstNuResult
mp4_track_enter_next_span (Mp4Movie *movie, Mp4Track *track, GError **error)
{
  Mp4SpanPlace place = track->next_span;

  if (!movie->fragmented)
    return GST_NU_END;
  if (track->span.offset == 0)
    GST_NU_TRY (mp4_samples_get_dts (
        &track->samples, track->samples.count, &place.dts));
  GST_NU_TRY (mp4_fragment_load (movie, track, place, error));
  reset_cursor (track);
  return GST_NU_OK;
}
