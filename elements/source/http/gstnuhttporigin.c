/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An HTTP resource as its reader sees it: the cache, and waiting for it. */

#include "gstnuhttporigin.h"

#include "elements/common/gstnuqueries.h"
#include "gstnudownload.h"

typedef struct {
  GstNuOrigin origin;
  GstNuDownload *download;
  /* Under the download's lock. */
  gboolean started, flushing;
} HttpOrigin;

#define LOCK_DOWNLOAD(origin) \
  GstNuDownload *download = ((HttpOrigin *) (origin))->download; \
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED = \
      g_mutex_locker_new (&download->lock)

/* A server without ranges still counts if it states a size: seeking then reads
 * through, or starts again. */
static GstNuOriginFlags
get_flags (GstNuOrigin *origin)
{
  LOCK_DOWNLOAD (origin);
  gboolean seekable = !download->radio &&
      (!download->answered || download->ranges || download->size >= 0);

  return GST_NU_ORIGIN_PULL | GST_NU_ORIGIN_REMOTE |
      (seekable ? GST_NU_ORIGIN_SEEKABLE : 0);
}

static gint64
get_size (GstNuOrigin *origin)
{
  LOCK_DOWNLOAD (origin);

  return download->size;
}

static void
start (GstNuOrigin *origin)
{
  HttpOrigin *self = (HttpOrigin *) origin;
  LOCK_DOWNLOAD (origin);

  if (!self->started)
    gst_nu_download_start (download);
  self->started = TRUE;
}

static void
set_flushing (GstNuOrigin *origin, gboolean flushing)
{
  LOCK_DOWNLOAD (origin);

  ((HttpOrigin *) origin)->flushing = flushing;
  g_cond_broadcast (&download->changed);
}

/* A glance at a distant index does not take the read-ahead along. */
static void
follow_reader (GstNuDownload *download, gint64 offset)
{
  if (!download->request ||
      (offset <= download->position &&
          download->position - offset <= 2 * download->read_ahead))
    download->anchor = offset;
  if (gst_nu_download_is_behind (download))
    gst_nu_http_client_wake (download->client);
}

static void
begin_starving (GstNuDownload *download, gint64 offset)
{
  /* What failed while reading ahead, maybe long ago, gets a fresh try. */
  if (download->answered && !download->error_is_final)
    g_clear_error (&download->error);
  download->anchor = offset;
  download->starving = TRUE;
  if (!download->request || download->paused || offset != download->position)
    gst_nu_http_client_wake (download->client);
}

static GstFlowReturn
read_at (GstNuOrigin *origin, guint64 position, guint8 *data, gsize size,
    gsize *n_read, GError **error)
{
  HttpOrigin *self = (HttpOrigin *) origin;
  LOCK_DOWNLOAD (origin);
  gint64 offset = MIN (position, G_MAXINT64 / 2);
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK) {
    *n_read = download->error_is_final
        ? 0
        : gst_nu_range_cache_read (download->cache, offset, data, size);
    if (*n_read > 0) {
      follow_reader (download, offset);
      break;
    }
    if (self->flushing)
      flow = GST_FLOW_FLUSHING;
    else if (download->size >= 0 && offset >= download->size)
      flow = GST_FLOW_EOS;
    else if (!download->starving)
      begin_starving (download, offset);
    else if (download->error)
      flow = GST_FLOW_ERROR;
    else
      g_cond_wait (&download->changed, &download->lock);
  }
  download->starving = FALSE;
  if (flow == GST_FLOW_ERROR)
    g_propagate_error (error, g_error_copy (download->error));
  return flow;
}

static GstTagList *
take_tags (GstNuOrigin *origin, guint64 offset)
{
  LOCK_DOWNLOAD (origin);
  const GstNuPlacedTags *next = g_queue_peek_head (&download->tags);
  GstTagList *tags;

  if (!next || (guint64) next->offset >= offset)
    return NULL;
  tags = next->tags;
  g_free (g_queue_pop_head (&download->tags));
  return tags;
}

/* Without the password, unlike the base class's answer. */
static void
answer_uri (GstNuDownload *download, GstQuery *query)
{
  g_autofree gchar *uri = g_uri_to_string (download->uri);
  g_autofree gchar *location = g_uri_to_string (download->location);

  gst_query_set_uri (query, uri);
  if (download->location != download->uri)
    gst_query_set_uri_redirection (query, location);
}

/* Tells of the range that lies ready from the reader's place on. */
static gboolean
answer_buffering (GstNuDownload *download, GstQuery *query)
{
  gint64 start = download->anchor;
  gint64 stop =
      MAX (start, gst_nu_range_cache_find_gap (download->cache, start));
  GstFormat format;

  gst_query_parse_buffering_range (query, &format, NULL, NULL, NULL);
  if (format == GST_FORMAT_PERCENT && download->size > 0) {
    start = gst_util_uint64_scale (
        MIN (start, download->size), GST_FORMAT_PERCENT_MAX, download->size);
    stop = gst_util_uint64_scale (
        MIN (stop, download->size), GST_FORMAT_PERCENT_MAX, download->size);
  } else if (format != GST_FORMAT_BYTES) {
    return FALSE;
  }
  gst_query_set_buffering_range (query, format, start, stop, -1);
  gst_query_add_buffering_range (query, start, stop);
  gst_structure_set (gst_query_writable_structure (query),
      GST_NU_BUFFERING_BUSY, G_TYPE_BOOLEAN,
      (download->request && !download->paused) ||
          gst_nu_download_is_behind (download),
      GST_NU_BUFFERING_CAUSE, G_TYPE_ERROR, download->error, NULL);
  gst_query_set_buffering_stats (query, GST_BUFFERING_STREAM,
      MIN (gst_nu_http_client_get_throughput (download->client) / 8, G_MAXINT),
      -1, -1);
  return TRUE;
}

static gboolean
answer (GstNuOrigin *origin, GstPad *pad, GstQuery *query)
{
  LOCK_DOWNLOAD (origin);

  if (GST_QUERY_TYPE (query) == GST_QUERY_URI) {
    answer_uri (download, query);
    return TRUE;
  }
  return GST_QUERY_TYPE (query) == GST_QUERY_BUFFERING &&
      answer_buffering (download, query);
}

static void
clear (GstNuOrigin *origin)
{
  GstNuDownload *download = ((HttpOrigin *) origin)->download;
  GstNuHttpClient *client = download->client;

  g_mutex_lock (&download->lock);
  download->closed = TRUE;
  g_mutex_unlock (&download->lock);
  gst_nu_download_unref (download);
  gst_nu_http_client_wake (client);
  gst_nu_http_client_unref (client);
}

GstNuOrigin *
gst_nu_http_origin_new (GstNuNetwork *network, const gchar *uri,
    const GstNuWindow *window, GError **error)
{
  static const GstNuOriginFuncs funcs = {
    .get_flags = get_flags,
    .read = read_at,
    .get_size = get_size,
    .start = start,
    .set_flushing = set_flushing,
    .take_tags = take_tags,
    .query = answer,
    .clear = clear,
  };
  g_autofree gchar *name = NULL;
  GstNuDownload *download;
  HttpOrigin *self;

  if (!network->client)
    network->client = gst_nu_http_client_new ();
  download = gst_nu_download_new (network, uri, window, error);
  if (!download)
    return NULL;

  name = gst_nu_http_describe_uri (download->uri);
  self = gst_nu_origin_new (&funcs, sizeof *self, name);
  self->download = download;
  gst_nu_http_client_ref (download->client);
  return &self->origin;
}
