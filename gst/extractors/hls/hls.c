/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* HTTP Live Streaming (RFC 8216). */

#include "hls.h"

#define SNIFF_SIZE 64

GError **
hls_cause (Hls *self)
{
  g_clear_error (&self->error);
  return &self->error;
}

gboolean
hls_is_failure (GstNuResult result)
{
  return result == GST_NU_MALFORMED || result == GST_NU_UNSUPPORTED ||
      result == GST_NU_IO_ERROR;
}

gint64
hls_now (void)
{
  return g_get_monotonic_time () * GST_USECOND;
}

static GstNuResult
finish (Hls *self, GstNuResult result, GError **error)
{
  if (result != GST_NU_MALFORMED && result != GST_NU_UNSUPPORTED)
    return result;
  return gst_nu_fail (error, result, "%s",
      self->error ? self->error->message : "a segment could not be parsed");
}

static GstNuResult
sniff (GstNuInput *input, guint *confidence)
{
  GstNuReader head;
  GstNuResult result = gst_nu_input_peek_up_to (input, 0, SNIFF_SIZE, &head);

  *confidence = result == GST_NU_OK && hls_playlist_has_signature (head)
      ? GST_NU_CONFIDENCE_CERTAIN
      : 0;
  return result == GST_NU_END ? GST_NU_OK : result;
}

static void
free_track (gpointer data)
{
  HlsTrack *track = data;

  gst_clear_caps (&track->caps);
  g_free (track);
}

static void
close_hls (gpointer data)
{
  Hls *self = data;

  g_ptr_array_unref (self->streams);
  g_ptr_array_unref (self->tracks);
  g_ptr_array_unref (self->blobs);
  g_array_unref (self->anchors);
  g_clear_pointer (&self->reference, hls_playlist_unref);
  g_clear_error (&self->error);
  g_free (self);
}

static GstNuResult
open_hls (GstNuInput *input, GstNuMedia *media, gpointer *data, GError **error)
{
  Hls *self = g_new0 (Hls, 1);
  GstNuResult result;

  self->input = input;
  self->media = media;
  self->streams =
      g_ptr_array_new_with_free_func ((GDestroyNotify) hls_stream_free);
  self->tracks = g_ptr_array_new_with_free_func (free_track);
  self->blobs =
      g_ptr_array_new_with_free_func ((GDestroyNotify) hls_blob_unref);
  self->anchors = g_array_new (FALSE, FALSE, sizeof (HlsAnchor));

  result = finish (self, hls_open (self), error);
  if (result == GST_NU_OK)
    *data = self;
  else
    close_hls (self);
  return result;
}

static void
select_track (gpointer data, guint track, gboolean selected)
{
  Hls *self = data;

  hls_select (self, self->tracks->pdata[track], selected);
}

static GstNuResult
read_sample (gpointer data, guint wanted, GstNuSample *sample, GError **error)
{
  Hls *self = data;

  return finish (
      self, hls_read (self, self->tracks->pdata[wanted], sample), error);
}

static GstNuResult
seek (gpointer data, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Hls *self = data;
  GstNuResult result = hls_seek (
      self, self->tracks->pdata[track], MIN (time, HLS_MAX_TIME), sync);

  *landed = self->position;
  return finish (self, result, error);
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x5d, 0x0e, 0x93, 0xb4, 0x27, 0xc1, 0x4f, 0x6a,
        0xb8, 0x42, 0x1e, 0x7f, 0xd3, 0x60, 0x9a, 0xc5 },
    .version = 1,
    .name = "hls",
    .extensions = GST_NU_STRINGS ("m3u8"),
    .media_types = GST_NU_STRINGS ("application/x-hls"),
    .sniff = sniff,
    .open = open_hls,
    .select = select_track,
    .read = read_sample,
    .seek = seek,
    .close = close_hls);
/* clang-format on */
