/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "hls-playlist.h"

#include "hls-tags.h"

#include <gst/nu/nu-fetch.h>
#include <gst/nu/nu-text.h>

#define SIGNATURE "#EXTM3U"

#define SEGMENT(self, i) (&g_array_index ((self)->segments, HlsSegment, i))

static gchar *
to_text (GstNuReader bytes)
{
  return gst_nu_text_to_utf8 (
      gst_nu_reader_rest (&bytes), gst_nu_reader_left (&bytes), NULL, NULL);
}

static gboolean
starts_with_signature (const gchar *text)
{
  return g_str_has_prefix (text + strspn (text, " \t\r\n"), SIGNATURE);
}

gboolean
hls_playlist_has_signature (GstNuReader head)
{
  g_autofree gchar *text = NULL;

  /* Spares all other formats the conversion. */
  if (!memchr (gst_nu_reader_rest (&head), '#', gst_nu_reader_left (&head)))
    return FALSE;
  text = to_text (head);
  return starts_with_signature (text);
}

static void
clear (gpointer data)
{
  HlsPlaylist *self = data;

  g_free (self->base);
  g_array_unref (self->variants);
  g_array_unref (self->renditions);
  g_array_unref (self->segments);
  g_ptr_array_unref (self->storage);
}

HlsPlaylist *
hls_playlist_ref (HlsPlaylist *self)
{
  return g_rc_box_acquire (self);
}

void
hls_playlist_unref (HlsPlaylist *self)
{
  g_rc_box_release_full (self, clear);
}

static GstNuResult
parse_lines (HlsParser *parser, gchar *text, GError **error)
{
  for (guint number = 1; *text; number++) {
    gchar *line = text, *end = text + strcspn (text, "\r\n");
    GstNuResult result = GST_NU_OK;

    text = end + (g_str_has_prefix (end, "\r\n") ? 2 : *end != '\0');
    *end = '\0';
    if (*g_strstrip (line))
      result = hls_parse_line (parser, line, error);
    if (result != GST_NU_OK) {
      g_prefix_error (error, "line %u of a playlist: ", number);
      return result;
    }
  }
  return GST_NU_OK;
}

GstNuResult
hls_playlist_parse (GstNuReader bytes, const gchar *base,
    HlsPlaylist **playlist, GError **error)
{
  g_autoptr (HlsPlaylist) self = g_rc_box_new0 (HlsPlaylist);
  HlsParser parser = { self };
  gchar *text = to_text (bytes);

  self->base = g_strdup (base);
  self->variants = g_array_new (FALSE, FALSE, sizeof (HlsVariantEntry));
  self->renditions = g_array_new (FALSE, FALSE, sizeof (HlsRendition));
  self->segments = g_array_new (FALSE, FALSE, sizeof (HlsSegment));
  self->storage = g_ptr_array_new_with_free_func (g_free);
  self->date = GST_NU_TIME_NONE;
  g_ptr_array_add (self->storage, text);

  if (!starts_with_signature (text))
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "a playlist does not start with " SIGNATURE);
  GST_NU_TRY (parse_lines (&parser, text, error));
  if (!parser.is_hls)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "it is a plain M3U list of files, not an HLS playlist");
  if (self->target == 0)
    self->target = self->longest > 0 ? self->longest : HLS_SECOND;
  *playlist = g_steal_pointer (&self);
  return GST_NU_OK;
}

static gboolean
is_http (const gchar *uri)
{
  return g_ascii_strncasecmp (uri, "http:", strlen ("http:")) == 0 ||
      g_ascii_strncasecmp (uri, "https:", strlen ("https:")) == 0;
}

/* The host knows only where the first playlist came from. That a local one's
 * remote playlists name no files is seen to here. */
GstNuResult
hls_playlist_resolve (const HlsPlaylist *self, const gchar *reference,
    gchar **uri, GError **error)
{
  g_autofree gchar *resolved = strlen (reference) < GST_NU_MAX_URI_SIZE
      ? gst_nu_uri_resolve (self->base, reference)
      : NULL;

  if (!resolved || strlen (resolved) >= GST_NU_MAX_URI_SIZE)
    return gst_nu_fail (error, GST_NU_MALFORMED,
        self->base ? "the playlist has a URI that is not valid, or is past the "
                     "limit of 16 KiB"
                   : "the playlist has a relative URI, but none of its own");
  if (self->base && is_http (self->base) && !is_http (resolved))
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "a playlist from the network may name only http and https");
  *uri = g_steal_pointer (&resolved);
  return GST_NU_OK;
}

void
hls_playlist_move (HlsPlaylist *self, gint64 start)
{
  gint64 by = CLAMP (start, -HLS_MAX_TIME, HLS_MAX_TIME) - self->start;

  for (guint i = 0; i < self->segments->len; i++)
    SEGMENT (self, i)->start += by;
  self->start += by;
  self->end += by;
}

guint64
hls_playlist_get_end_sequence (const HlsPlaylist *self)
{
  return self->first_sequence + self->segments->len;
}

const HlsSegment *
hls_playlist_get_segment (const HlsPlaylist *self, guint64 sequence)
{
  return sequence >= self->first_sequence &&
          sequence < hls_playlist_get_end_sequence (self)
      ? SEGMENT (self, sequence - self->first_sequence)
      : NULL;
}

guint64
hls_playlist_find (const HlsPlaylist *self, gint64 time)
{
  guint low = 0, high = self->segments->len;

  /* Segments with no stated duration come first too. */
  if (time <= self->start)
    return self->first_sequence;
  while (low < high) {
    guint middle = low + (high - low) / 2;

    if (SEGMENT (self, middle)->start + SEGMENT (self, middle)->duration <=
        time)
      low = middle + 1;
    else
      high = middle;
  }
  return self->first_sequence + low;
}
