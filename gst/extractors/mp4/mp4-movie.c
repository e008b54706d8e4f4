/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The life of a movie and its tracks. */

#include "mp4-movie.h"

/* Reading this far ahead costs a server or a pipe no more than waiting. */
#define NEAR_DISTANCE (1024 * 1024)
#define MAX_PSSH_SIZE (64 * 1024)

static GArray *
new_array (guint element_size)
{
  return g_array_new (FALSE, FALSE, element_size);
}

static void
track_free (gpointer data)
{
  Mp4Track *track = data;

  gst_clear_tag_list (&track->tags);
  g_bytes_unref (track->stsd);
  g_bytes_unref (track->elst);
  g_array_unref (track->entries);
  g_array_unref (track->edits);
  g_array_unref (track->untimed_spans);
  g_array_unref (track->fragment);
  mp4_samples_clear (&track->samples);
  g_free (track);
}

Mp4Movie *
mp4_movie_new (GstNuInput *input, GstNuMedia *media)
{
  GstNuInputFlags flags = gst_nu_input_get_flags (input);
  Mp4Movie *movie = g_new0 (Mp4Movie, 1);

  movie->input = input;
  movie->media = media;
  movie->seekable = (flags & GST_NU_INPUT_SEEKABLE) != 0;
  movie->local = movie->seekable && !(flags & GST_NU_INPUT_REMOTE);
  movie->tracks = g_ptr_array_new_with_free_func (track_free);
  movie->chapter_track_ids = new_array (sizeof (guint32));
  movie->tags = gst_tag_list_new_empty ();
  movie->protections =
      g_ptr_array_new_with_free_func ((GDestroyNotify) g_bytes_unref);
  movie->defaults = new_array (sizeof (Mp4Defaults));
  movie->hints = new_array (sizeof (Mp4Hint));
  return movie;
}

void
mp4_movie_free (Mp4Movie *movie)
{
  g_ptr_array_unref (movie->tracks);
  g_array_unref (movie->chapter_track_ids);
  gst_clear_tag_list (&movie->tags);
  g_ptr_array_unref (movie->protections);
  g_array_unref (movie->defaults);
  g_array_unref (movie->hints);
  g_free (movie->cue);
  g_free (movie);
}

Mp4Track *
mp4_movie_add_track (Mp4Movie *movie)
{
  Mp4Track *track = g_new0 (Mp4Track, 1);

  track->tags = gst_tag_list_new_empty ();
  track->entries = new_array (sizeof (Mp4Entry));
  g_array_set_clear_func (track->entries, mp4_entry_clear);
  track->edits = new_array (sizeof (Mp4Edit));
  track->untimed_spans = new_array (sizeof (Mp4SpanPlace));
  track->fragment = new_array (sizeof (Mp4Sample));
  g_ptr_array_add (movie->tracks, track);
  return track;
}

Mp4Track *
mp4_movie_find_track (const Mp4Movie *movie, guint32 id)
{
  for (guint i = 0; i < movie->tracks->len; i++)
    if (mp4_movie_track (movie, i)->id == id)
      return mp4_movie_track (movie, i);
  return NULL;
}

/* Whether opening may read at @offset without delaying the start. */
gboolean
mp4_movie_can_reach (const Mp4Movie *movie, guint64 offset)
{
  return movie->local || offset - movie->header_end < NEAR_DISTANCE ||
      (movie->seekable && offset < NEAR_DISTANCE);
}

void
mp4_movie_add_protection (Mp4Movie *movie, GstNuReader pssh)
{
  g_autoptr (GBytes) bytes = g_bytes_new (gst_nu_reader_rest (&pssh),
      MIN (gst_nu_reader_left (&pssh), MAX_PSSH_SIZE));

  if (movie->protections->len < GST_NU_MAX_PROTECTIONS &&
      !g_ptr_array_find_with_equal_func (
          movie->protections, bytes, g_bytes_equal, NULL))
    g_ptr_array_add (movie->protections, g_steal_pointer (&bytes));
}
