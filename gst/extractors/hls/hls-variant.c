/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Loads a variant's playlist, and follows it if it is live (RFC 8216, 6.3). */

#include "hls.h"

/* In target durations: how far from the end playing starts, and how long a
 * playlist may stand still. */
#define LIVE_DISTANCE 3
#define MAX_STILLNESS 4
#define MIN_PATIENCE (10 * HLS_SECOND)
#define MIN_RELOAD_INTERVAL (100 * HLS_MSECOND)
/* A playlist that has gone back further than this many segments is no stale
 * copy from a cache: the stream was started anew. */
#define MAX_STALENESS 3

HlsVariant *
hls_variant_new (gchar *uri, guint64 bandwidth)
{
  HlsVariant *variant = g_new0 (HlsVariant, 1);

  variant->uri = uri;
  variant->bandwidth = bandwidth;
  return variant;
}

void
hls_variant_free (HlsVariant *variant)
{
  g_clear_pointer (&variant->loading, gst_nu_input_free);
  g_clear_pointer (&variant->playlist, hls_playlist_unref);
  g_free (variant->uri);
  g_free (variant);
}

void
hls_variant_leave (HlsVariant *variant)
{
  g_clear_pointer (&variant->loading, gst_nu_input_free);
  if (variant->playlist && !variant->playlist->ended)
    g_clear_pointer (&variant->playlist, hls_playlist_unref);
}

gint64
hls_get_live_start (const HlsPlaylist *playlist)
{
  const HlsSegment *segment = hls_playlist_get_segment (playlist,
      hls_playlist_find (
          playlist, playlist->end - LIVE_DISTANCE * playlist->target));

  return segment ? segment->start : playlist->start;
}

static gint64
get_start_of (const HlsPlaylist *playlist, guint64 sequence)
{
  const HlsSegment *segment = hls_playlist_get_segment (playlist, sequence);

  return segment ? segment->start : playlist->end;
}

static gboolean
align_by_number (HlsPlaylist *playlist, const HlsPlaylist *known)
{
  guint64 shared = MAX (playlist->first_sequence, known->first_sequence);

  if (shared > hls_playlist_get_end_sequence (playlist) ||
      shared > hls_playlist_get_end_sequence (known))
    return FALSE;
  hls_playlist_move (
      playlist, get_start_of (known, shared) - get_start_of (playlist, shared));
  return TRUE;
}

/* For a playlist that is loaded for the first time. The segments' own time
 * stamps settle what this gets only roughly right. */
static void
align_with_others (Hls *self, HlsPlaylist *playlist)
{
  const HlsPlaylist *known = self->reference;

  if (playlist->date != GST_NU_TIME_NONE && known->date != GST_NU_TIME_NONE)
    hls_playlist_move (playlist, known->start + (playlist->date - known->date));
  else if (playlist->target != known->target ||
      !align_by_number (playlist, known))
    hls_playlist_move (playlist,
        known->end + (hls_now () - self->reference_time) - playlist->end);
}

/* Returns FALSE if @playlist tells nothing new. */
static gboolean
follow (HlsStream *stream, const HlsPlaylist *old, HlsPlaylist *playlist)
{
  guint64 end = hls_playlist_get_end_sequence (playlist);
  guint64 old_end = hls_playlist_get_end_sequence (old);

  if (end + MAX_STALENESS < old_end && playlist->segments->len > 0) {
    hls_playlist_move (playlist, old->end);
    stream->placed = FALSE;
  } else if (end < old_end || (end == old_end && !playlist->ended)) {
    return FALSE;
  } else if (!align_by_number (playlist, old)) {
    gdouble missed = (gdouble) (playlist->first_sequence - old_end) *
        (playlist->end - playlist->start) / MAX (playlist->segments->len, 1);

    hls_playlist_move (
        playlist, old->end + (gint64) MIN (missed, (gdouble) HLS_MAX_TIME));
  }
  return TRUE;
}

/* RFC 8216, 6.3.4, by the segments, since targets are often far too high.
 */
static void
schedule_reload (HlsVariant *variant, gboolean moved)
{
  const HlsPlaylist *playlist = variant->playlist;
  gint64 last = playlist->end -
      get_start_of (playlist, hls_playlist_get_end_sequence (playlist) - 1);
  gint64 usual = playlist->longest > 0 ? playlist->longest : playlist->target;

  variant->reload_at =
      hls_now () + MAX (MAX (moved ? last : 0, usual / 2), MIN_RELOAD_INTERVAL);
  if (moved)
    variant->still_since = hls_now ();
}

/* Takes @playlist over. */
void
hls_variant_set_playlist (
    HlsStream *stream, HlsVariant *variant, HlsPlaylist *playlist)
{
  Hls *self = stream->hls;
  gboolean moved = TRUE;

  if (variant->playlist) {
    moved = follow (stream, variant->playlist, playlist);
  } else if (self->reference) {
    align_with_others (self, playlist);
  } else if (!playlist->ended && !stream->is_text && self->anchors->len == 0) {
    self->live = TRUE;
    hls_playlist_move (playlist, -hls_get_live_start (playlist));
  }

  if (!moved) {
    hls_playlist_unref (playlist);
  } else {
    g_clear_pointer (&variant->playlist, hls_playlist_unref);
    variant->playlist = playlist;
    /* Beside a finished stream, a missing end is a slip. */
    playlist->ended |= !self->live;
  }
  if (moved && self->live && !stream->is_text) {
    g_clear_pointer (&self->reference, hls_playlist_unref);
    self->reference = hls_playlist_ref (playlist);
    self->reference_time = hls_now ();
  }
  schedule_reload (variant, moved);
}

static GstNuResult
finish_loading (HlsStream *stream, HlsVariant *variant)
{
  Hls *self = stream->hls;
  g_autoptr (GstNuInput) input = g_steal_pointer (&variant->loading);
  g_autoptr (HlsPlaylist) playlist = NULL;
  gint64 patience;

  GST_NU_TRY (hls_fetch_playlist (self, input, &playlist));
  if (playlist->variants->len > 0)
    return gst_nu_fail (hls_cause (self), GST_NU_UNSUPPORTED,
        "playlists are nested deeper than the limit of a master playlist and "
        "its media playlists");
  hls_variant_set_playlist (stream, variant, g_steal_pointer (&playlist));

  patience = MAX (MAX_STILLNESS * variant->playlist->target, MIN_PATIENCE);
  if (!stream->is_text && hls_now () - variant->still_since > patience)
    return gst_nu_fail (hls_cause (self), GST_NU_MALFORMED,
        "the live playlist has had no new segment for %" G_GINT64_FORMAT " s",
        patience / HLS_SECOND);
  return GST_NU_OK;
}

GstNuResult
hls_variant_load (HlsStream *stream, HlsVariant *variant, gboolean wait)
{
  GstNuFetchRequest request = { variant->uri, 0, GST_NU_SIZE_UNKNOWN };
  GstNuFetchStatus status;

  if (variant->playlist && !variant->loading &&
      (variant->playlist->ended || hls_now () < variant->reload_at))
    return GST_NU_OK;
  if (stream->is_text || stream->variants->len > 1)
    request.flags = GST_NU_FETCH_DISPENSABLE;
  if (!variant->loading)
    GST_NU_TRY (hls_fetch_open (stream->hls, &request, &variant->loading));
  if (!wait) {
    GST_NU_TRY (gst_nu_fetch_get_status (variant->loading, &status));
    if (status.state == GST_NU_FETCH_BUSY)
      return GST_NU_END;
  }
  return finish_loading (stream, variant);
}
