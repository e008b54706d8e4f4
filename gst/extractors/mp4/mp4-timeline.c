/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Looks at the first and last samples to learn where the movie starts and how
 * long it is. */

#include "mp4-movie.h"

#include <gst/video/video.h>

/* More than any codec reorders. */
#define N_FIRST_SAMPLES 32
/* How many fragments are read to find each track's first. */
#define MAX_FIRST_FRAGMENTS 16
/* How far a `sidx` may fall short of the end of the file. */
#define MAX_UNINDEXED_SIZE (256 * 1024)
/* Times stay below this, so that sums of a few cannot overflow. */
#define MAX_TIME (G_MAXINT64 / 4)

gint64
mp4_edit_to_time (const Mp4Track *track, const Mp4Edit *edit, gint64 ticks)
{
  gint64 time = edit->start +
      gst_nu_time_from_units (ticks - edit->first, track->timescale);

  return CLAMP (time, -MAX_TIME, MAX_TIME);
}

/* The last tick that is not after @time. */
gint64
mp4_edit_to_ticks (const Mp4Track *track, const Mp4Edit *edit, gint64 time)
{
  gint64 ticks =
      edit->first + gst_nu_time_to_units (time - edit->start, track->timescale);

  ticks = CLAMP (ticks, -MP4_MAX_TICKS, MP4_MAX_TICKS);
  return mp4_edit_to_time (track, edit, ticks) > time ? ticks - 1 : ticks;
}

/* Enters the first span that has samples, if it is near. */
static GstNuResult
enter_first_span (Mp4Movie *movie, Mp4Track *track, GError **error)
{
  GST_NU_TRY (mp4_track_enter_span (movie, track, (Mp4SpanPlace){ 0 }, error));
  if (track->samples.count > 0)
    return GST_NU_OK;
  for (guint i = 0; i < MAX_FIRST_FRAGMENTS && track->fragment->len == 0; i++) {
    if ((i > 0 && track->kind == GST_NU_TRACK_TEXT) ||
        !mp4_movie_can_reach (movie, track->next_span.offset))
      break;
    GST_NU_TRY (mp4_track_enter_next_span (movie, track, error));
  }
  return GST_NU_OK;
}

static void
set_frame_rate (Mp4Track *track, guint64 ticks, guint count, gboolean steady)
{
  gint numerator = 0, denominator = 1;

  if (!steady && ticks > 0 &&
      !gst_video_guess_framerate (
          gst_nu_time_from_units (ticks, track->timescale) / count, &numerator,
          &denominator))
    numerator = 0;
  for (guint i = 0; i < track->entries->len; i++) {
    GstCaps *caps = g_array_index (track->entries, Mp4Entry, i).caps;

    if (!caps)
      continue;
    gst_caps_set_simple (caps, "framerate", GST_TYPE_FRACTION, numerator,
        numerator ? denominator : 1, NULL);
    if (steady)
      gst_nu_video_caps_set_fraction (
          caps, "framerate", (guint64) track->timescale * count, ticks);
  }
}

/* Sets @first_cts if there are samples. The last duration is often made up, so
 * it plays no part in the frame rate unless it is the only one. */
static GstNuResult
survey_first_samples (Mp4Track *track, gint64 *first_cts)
{
  guint64 ticks = 0, index = 0;
  Mp4Sample sample, last = { 0 };
  gboolean steady = TRUE;
  guint count = 0;

  for (; count < N_FIRST_SAMPLES; count++, index += sample.count) {
    GstNuResult result = mp4_track_get_sample (track, index, &sample);

    if (result == GST_NU_END)
      break;
    GST_NU_TRY (result);
    if (count == 0 || mp4_sample_cts (&sample) < *first_cts)
      *first_cts = mp4_sample_cts (&sample);
    track->lead = MAX (track->lead, -(gint64) sample.delay);
    steady &= count < 2 || ticks == (guint64) last.duration * (count - 1);
    ticks += last.duration;
    last = sample;
  }
  if (track->kind == GST_NU_TRACK_VIDEO)
    set_frame_rate (track, count > 1 ? ticks : last.duration,
        count > 1 ? count - 1 : 1, steady);
  return GST_NU_OK;
}

static GstNuResult
read_first_entry (Mp4Movie *movie, Mp4Track *track)
{
  Mp4Sample sample;
  Mp4Entry *entry;
  GstNuReader data;

  GST_NU_TRY (mp4_track_get_sample (track, 0, &sample));
  entry = mp4_track_get_entry (track, &sample);
  if (entry->caps)
    track->entry = entry;
  if (entry->payload != MP4_PAYLOAD_FRAMES ||
      !mp4_movie_can_reach (movie, sample.offset))
    return GST_NU_OK;
  GST_NU_TRY (gst_nu_input_peek (movie->input, sample.offset,
      MIN (sample.size, GST_NU_FRAME_HEADER_SIZE), &data));
  mp4_entry_refine (entry, data);
  return GST_NU_OK;
}

/* Lowers @start to the time of the track's first sample that is shown. */
static GstNuResult
start_track (Mp4Movie *movie, Mp4Track *track, gint64 *start, GError **error)
{
  gint64 first_cts = G_MAXINT64;
  const Mp4Edit *edit;

  GST_NU_TRY (mp4_optional (enter_first_span (movie, track, error)));
  GST_NU_TRY (mp4_optional (read_first_entry (movie, track)));
  GST_NU_TRY (mp4_samples_join (&track->samples, track->entry->blocks));
  GST_NU_TRY (survey_first_samples (track, &first_cts));
  GST_NU_TRY (mp4_edits_build (movie, track, first_cts, error));
  edit = mp4_track_edit (track, 0);
  if (track->kind != GST_NU_TRACK_TEXT && first_cts != G_MAXINT64)
    *start = MIN (
        *start, mp4_edit_to_time (track, edit, MAX (first_cts, edit->first)));
  return GST_NU_OK;
}

/* When the samples of the movie box end. Long tables are not walked for it. */
static GstNuResult
get_listed_end (Mp4Track *track, gint64 *end)
{
  const Mp4Edit *edit = mp4_track_edit (track, track->edits->len - 1);
  Mp4Samples *samples = &track->samples;
  gint64 ticks = track->duration;
  Mp4Sample first;

  GST_NU_TRY (mp4_samples_get (samples, 0, &first));
  if (ticks == 0 || samples->durations.table.count <= N_FIRST_SAMPLES)
    GST_NU_TRY (mp4_samples_get_dts (samples, samples->count, &ticks));
  ticks = CLAMP (ticks + MAX (first.delay, 0), edit->first, edit->end);
  *end = MAX (*end, mp4_edit_to_time (track, edit, ticks));
  return GST_NU_OK;
}

/* Walks the fragments from @hint on, on a copy of the track's cursor. */
static GstNuResult
get_fragments_end (Mp4Movie *movie, const Mp4Track *track, Mp4Hint hint,
    gint64 *end, GError **error)
{
  g_autoptr (GArray) samples = g_array_new (FALSE, FALSE, sizeof (Mp4Sample));
  g_autoptr (GArray) spans = g_array_new (FALSE, FALSE, sizeof (Mp4SpanPlace));
  Mp4Track walker = *track;

  walker.fragment = samples;
  walker.untimed_spans = spans;
  walker.next_span = (Mp4SpanPlace){ hint.offset,
    MIN (gst_nu_time_to_units (hint.time, track->timescale), MP4_MAX_TICKS) };
  for (;;) {
    GST_NU_TRY (mp4_fragment_load (movie, &walker, walker.next_span, error));
    for (guint i = 0; i < samples->len; i++) {
      const Mp4Sample *sample = &g_array_index (samples, Mp4Sample, i);
      gint64 time = mp4_edit_to_time (track, mp4_track_edit (track, 0),
          mp4_sample_cts (sample) + sample->duration);

      *end = MAX (*end, time);
    }
  }
}

/* What the headers say, or 0 if they do not reach to the end. */
static gint64
get_stated_end (const Mp4Movie *movie)
{
  guint64 size = gst_nu_input_get_size (movie->input);

  if (movie->stated_duration > 0 && movie->timescale > 0)
    return gst_nu_time_from_units (movie->stated_duration, movie->timescale);
  if (movie->hints->len == 0 ||
      (size != GST_NU_SIZE_UNKNOWN &&
          size - MIN (size, movie->indexed_end.offset) > MAX_UNINDEXED_SIZE))
    return 0;
  return movie->indexed_end.time -
      g_array_index (movie->hints, Mp4Hint, 0).time;
}

/* Leaves @end at 0 if it is not known. */
static GstNuResult
get_fragmented_end (Mp4Movie *movie, gint64 *end, GError **error)
{
  gint64 listed_end = *end;
  Mp4Hint last;

  *end = get_stated_end (movie);
  if (!movie->seekable || (*end > 0 && !movie->local))
    return GST_NU_OK;
  GST_NU_TRY (mp4_index_locate_end (movie, &last));
  *end = listed_end;
  for (guint i = 0; i < movie->tracks->len; i++) {
    Mp4Track *track = mp4_movie_track (movie, i);
    Mp4Hint hint = { movie->timed_fragments ? 0 : last.time, last.offset };
    gint64 ticks;

    if (hint.offset == 0) {
      GST_NU_TRY (
          mp4_samples_get_dts (&track->samples, track->samples.count, &ticks));
      hint = (Mp4Hint){ gst_nu_time_from_units (ticks, track->timescale),
        movie->first_fragment };
    }
    GST_NU_TRY (
        mp4_optional (get_fragments_end (movie, track, hint, end, error)));
  }
  return GST_NU_OK;
}

static void
shift_edits (Mp4Track *track, gint64 start)
{
  for (guint i = 0; i < track->edits->len; i++) {
    Mp4Edit *edit = mp4_track_edit (track, i);

    edit->start = CLAMP (edit->start - start, -MAX_TIME, MAX_TIME);
  }
}

/* Gives each track its edits and its frame rate, and the media its duration. */
GstNuResult
mp4_timeline_build (Mp4Movie *movie, GError **error)
{
  gint64 start = G_MAXINT64, end = 0;

  for (guint i = 0; i < movie->tracks->len; i++)
    GST_NU_TRY (start_track (movie, mp4_movie_track (movie, i), &start, error));
  for (guint i = 0; i < movie->tracks->len; i++) {
    Mp4Track *track = mp4_movie_track (movie, i);

    shift_edits (track, start == G_MAXINT64 ? 0 : start);
    if (track->kind != GST_NU_TRACK_TEXT || start == G_MAXINT64)
      GST_NU_TRY (mp4_optional (get_listed_end (track, &end)));
  }
  if (start >= 0 && start != G_MAXINT64)
    gst_nu_media_set_origin (movie->media, start);
  if (movie->fragmented)
    GST_NU_TRY (mp4_optional (get_fragmented_end (movie, &end, error)));
  if (end > 0)
    gst_nu_media_set_duration (movie->media, end);
  return GST_NU_OK;
}
