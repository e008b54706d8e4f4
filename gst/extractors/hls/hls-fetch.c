/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Playlists, keys, initialisation sections and segments, through the host. */

#include "hls.h"

#define MAX_BLOB_SIZE (16 * 1024 * 1024)
#define MAX_KEPT_BLOBS 8

struct _HlsBlob {
  gchar *uri;
  guint64 offset, length;
  /* Until it has been read, and after. With neither, it has failed. */
  GstNuInput *input;
  GBytes *bytes;
};

GstNuResult
hls_fetch_open (Hls *self, const GstNuFetchRequest *request, GstNuInput **input)
{
  GstNuResult result = request->uri
      ? gst_nu_fetch_open (self->input, request, input)
      : GST_NU_UNSUPPORTED;

  if (result == GST_NU_UNSUPPORTED)
    gst_nu_fail (hls_cause (self), result,
        "what the playlist needs cannot be fetched from this kind of source");
  return result;
}

static GstNuResult
peek_whole (Hls *self, GstNuInput *input, const gchar *what, gsize limit,
    GstNuReader *bytes)
{
  GstNuResult result = gst_nu_input_peek (input, 0, limit + 1, bytes);

  if (result == GST_NU_OK)
    return gst_nu_fail (hls_cause (self), GST_NU_UNSUPPORTED,
        "%s is larger than the limit of %u MiB", what, (guint) (limit >> 20));
  return result == GST_NU_END ? GST_NU_OK : result;
}

GstNuResult
hls_fetch_playlist (Hls *self, GstNuInput *input, HlsPlaylist **playlist)
{
  g_autofree gchar *uri = NULL;
  GstNuReader bytes;

  /* Redirects are known only after the first read. */
  GST_NU_TRY (
      peek_whole (self, input, "a playlist", HLS_MAX_PLAYLIST_SIZE, &bytes));
  GST_NU_TRY (gst_nu_fetch_get_uri (input, &uri));
  return hls_playlist_parse (bytes, uri, playlist, hls_cause (self));
}

static void
clear_blob (gpointer data)
{
  HlsBlob *blob = data;

  g_free (blob->uri);
  g_clear_pointer (&blob->input, gst_nu_input_free);
  g_clear_pointer (&blob->bytes, g_bytes_unref);
}

void
hls_blob_unref (HlsBlob *blob)
{
  g_rc_box_release_full (blob, clear_blob);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (HlsBlob, hls_blob_unref)

GstNuResult
hls_blob_read (Hls *self, HlsBlob *blob, GBytes **bytes)
{
  GstNuResult result = blob->bytes ? GST_NU_OK : GST_NU_IO_ERROR;
  GstNuReader read;

  if (blob->input) {
    result = peek_whole (self, blob->input,
        "a key or an initialisation section", MAX_BLOB_SIZE, &read);
    if (result == GST_NU_OK)
      blob->bytes =
          g_bytes_new (gst_nu_reader_rest (&read), gst_nu_reader_left (&read));
    if (result != GST_NU_INTERRUPTED)
      g_clear_pointer (&blob->input, gst_nu_input_free);
  }
  *bytes = blob->bytes;
  return result;
}

/* Segments share their keys and maps, so the last few are kept. */
static GstNuResult
get_blob (Hls *self, const GstNuFetchRequest *request, HlsBlob **blob)
{
  GstNuInput *input = NULL;

  for (guint i = 0; i < self->blobs->len; i++) {
    HlsBlob *kept = self->blobs->pdata[i];

    if ((kept->input || kept->bytes) && kept->offset == request->offset &&
        kept->length == request->length &&
        g_str_equal (kept->uri, request->uri)) {
      g_ptr_array_add (self->blobs, g_ptr_array_steal_index (self->blobs, i));
      *blob = g_rc_box_acquire (kept);
      return GST_NU_OK;
    }
  }
  GST_NU_TRY (hls_fetch_open (self, request, &input));
  *blob = g_rc_box_new0 (HlsBlob);
  **blob = (HlsBlob){ g_strdup (request->uri), request->offset, request->length,
    input };
  if (self->blobs->len == MAX_KEPT_BLOBS)
    g_ptr_array_remove_index (self->blobs, 0);
  g_ptr_array_add (self->blobs, g_rc_box_acquire (*blob));
  return GST_NU_OK;
}

/* RFC 8216, 5.2 */
static GstNuResult
add_key (Hls *self, const HlsPlaylist *playlist, const HlsKey *key,
    guint64 sequence, GstNuFetchRequest *request)
{
  GstNuFetchRequest key_request = { .length = GST_NU_SIZE_UNKNOWN,
    .flags = request->flags };
  g_autoptr (HlsBlob) blob = NULL;
  g_autofree gchar *uri = NULL;
  GBytes *bytes;

  if (key->scheme)
    return gst_nu_fail (hls_cause (self), GST_NU_UNSUPPORTED,
        "it is encrypted with %.64s, and only plain AES-128 can be decrypted",
        key->scheme);
  GST_NU_TRY (
      hls_playlist_resolve (playlist, key->uri, &uri, hls_cause (self)));
  key_request.uri = uri;
  GST_NU_TRY (get_blob (self, &key_request, &blob));
  GST_NU_TRY (hls_blob_read (self, blob, &bytes));
  if (g_bytes_get_size (bytes) != sizeof request->key)
    return gst_nu_fail (hls_cause (self), GST_NU_MALFORMED,
        "the key has %" G_GSIZE_FORMAT " bytes, not 16",
        g_bytes_get_size (bytes));

  request->flags |= GST_NU_FETCH_AES_128;
  memcpy (request->key, g_bytes_get_data (bytes, NULL), sizeof request->key);
  if (key->has_iv)
    memcpy (request->iv, key->iv, sizeof request->iv);
  else
    GST_WRITE_UINT64_BE (request->iv + sizeof request->iv / 2, sequence);
  return GST_NU_OK;
}

/* Opens @resource as the part's input, or else as its map. */
static GstNuResult
open_resource (HlsStream *stream, HlsPart *part, const HlsResource *resource,
    gboolean is_map)
{
  Hls *self = stream->hls;
  const HlsPlaylist *playlist = part->variant->playlist;
  GstNuFetchRequest request = { .offset = resource->offset,
    .length = resource->length };
  g_autofree gchar *uri = NULL;

  if (stream->is_text || self->live || stream->variants->len > 1)
    request.flags = GST_NU_FETCH_DISPENSABLE;
  GST_NU_TRY (
      hls_playlist_resolve (playlist, resource->uri, &uri, hls_cause (self)));
  request.uri = uri;
  if (resource->key)
    GST_NU_TRY (
        add_key (self, playlist, resource->key, part->sequence, &request));
  return is_map ? get_blob (self, &request, &part->map)
                : hls_fetch_open (self, &request, &part->input);
}

GstNuResult
hls_part_new (
    HlsStream *stream, HlsVariant *variant, guint64 sequence, HlsPart **part)
{
  const HlsSegment *segment =
      hls_playlist_get_segment (variant->playlist, sequence);
  g_autoptr (HlsPart) self = NULL;

  for (guint i = 0; i < stream->spare->len; i++) {
    HlsPart *spare = stream->spare->pdata[i];

    if (spare->variant == variant && spare->sequence == sequence) {
      *part = hls_part_ref (spare);
      return GST_NU_OK;
    }
  }

  self = g_rc_box_new0 (HlsPart);
  *self = (HlsPart){ .variant = variant,
    .sequence = sequence,
    .period = segment->period,
    .start = segment->start,
    .duration = segment->duration,
    .longest = variant->playlist->longest,
    .encrypted = segment->resource.key != NULL };
  if (segment->map)
    GST_NU_TRY (open_resource (stream, self, segment->map, TRUE));
  GST_NU_TRY (open_resource (stream, self, &segment->resource, FALSE));
  *part = g_steal_pointer (&self);
  return GST_NU_OK;
}

HlsPart *
hls_part_ref (HlsPart *part)
{
  return g_rc_box_acquire (part);
}

static void
clear_part (gpointer data)
{
  HlsPart *part = data;

  g_clear_pointer (&part->input, gst_nu_input_free);
  g_clear_pointer (&part->map, hls_blob_unref);
}

void
hls_part_unref (HlsPart *part)
{
  g_rc_box_release_full (part, clear_part);
}
