/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnufetcher.h"

#include "elements/common/gstnuqueries.h"
#include "gstnufetchcipher.h"
#include "gstnufetchpolicy.h"

#include <unistd.h>

#define MAX_WAIT (60 * GST_SECOND)
#define DISPENSABLE_RETRIES 2

typedef struct {
  GstElement *source;
  GstPad *pad;
  GstBus *bus;
  GstNuFetchCipher *cipher;
  /* For a file, whose source knows only a descriptor. */
  gchar *uri;
} Fetch;

struct _GstNuFetcher {
  GstPad *sinkpad;
  gboolean is_playlist;
  /* Never started. It keeps the connections, and each fetch is its sibling. */
  Fetch *parent;
  GError *error;

  /* Taken before any lock of a fetch's source. The calling thread reads
   * `fetches` without it. */
  GMutex lock;
  GCond changed;
  Fetch *fetches[GST_NU_MAX_FETCHES];
  gboolean flushing;
};

/* Takes @source over. */
static Fetch *
fetch_new (GstElement *source)
{
  Fetch *fetch = g_new0 (Fetch, 1);
  g_autoptr (GstPad) source_pad = gst_element_get_static_pad (source, "src");

  fetch->source = source;
  fetch->bus = gst_bus_new ();
  fetch->pad = gst_object_ref_sink (gst_pad_new ("fetch", GST_PAD_SINK));
  gst_element_set_bus (source, fetch->bus);
  gst_pad_link_full (source_pad, fetch->pad, GST_PAD_LINK_CHECK_NOTHING);
  return fetch;
}

static void
fetch_free (Fetch *fetch)
{
  gst_bus_set_flushing (fetch->bus, TRUE);
  gst_pad_set_active (fetch->pad, FALSE);
  gst_element_set_state (fetch->source, GST_STATE_NULL);
  gst_object_unref (fetch->source);
  gst_object_unref (fetch->pad);
  gst_object_unref (fetch->bus);
  g_clear_pointer (&fetch->cipher, gst_nu_fetch_cipher_free);
  g_free (fetch->uri);
  g_free (fetch);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Fetch, fetch_free)

GstNuFetcher *
gst_nu_fetcher_new (GstPad *sinkpad)
{
  GstNuFetcher *fetcher = g_new0 (GstNuFetcher, 1);

  fetcher->sinkpad = sinkpad;
  g_mutex_init (&fetcher->lock);
  g_cond_init (&fetcher->changed);
  return fetcher;
}

void
gst_nu_fetcher_free (GstNuFetcher *fetcher)
{
  gst_nu_fetcher_close_all (fetcher);
  g_clear_pointer (&fetcher->parent, fetch_free);
  g_clear_error (&fetcher->error);
  g_cond_clear (&fetcher->changed);
  g_mutex_clear (&fetcher->lock);
  g_free (fetcher);
}

void
gst_nu_fetcher_show_head (GstNuFetcher *fetcher, const guint8 *data, gsize size)
{
  fetcher->is_playlist |= gst_nu_fetch_policy_is_playlist (
      data, MIN (size, GST_NU_FETCHER_HEAD_SIZE));
}

static GstNuResult
fail (GstNuFetcher *self, GError *error)
{
  g_clear_error (&self->error);
  self->error = error;
  return GST_NU_IO_ERROR;
}

GError *
gst_nu_fetcher_take_error (GstNuFetcher *fetcher)
{
  return g_steal_pointer (&fetcher->error);
}

/* The last error that the source has posted. */
static GError *
collect_error (Fetch *fetch)
{
  GError *error = NULL;
  GstMessage *message;

  while ((message = gst_bus_pop_filtered (fetch->bus, GST_MESSAGE_ERROR))) {
    g_clear_error (&error);
    gst_message_parse_error (message, &error, NULL);
    gst_message_unref (message);
  }
  return error ? error
               : g_error_new (GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ,
                     "Could not fetch a part of the playlist.");
}

static Fetch *
find (GstNuFetcher *self, guint id)
{
  return id >= 1 && id <= GST_NU_MAX_FETCHES ? self->fetches[id - 1] : NULL;
}

static gchar *
query_uri (GstPad *pad)
{
  g_autoptr (GstQuery) query = gst_query_new_uri ();
  gchar *uri = NULL;

  if (!gst_pad_peer_query (pad, query))
    return NULL;
  gst_query_parse_uri_redirection (query, &uri);
  if (!uri)
    gst_query_parse_uri (query, &uri);
  return uri;
}

static Fetch *
new_sibling (GstNuFetcher *self)
{
  if (!self->parent) {
    GstElement *source = gst_nu_pad_query_sibling (self->sinkpad);

    self->parent =
        fetch_new (source ? source
                          : gst_object_ref_sink (
                                gst_element_factory_make ("nusource", NULL)));
  }
  return fetch_new (gst_nu_pad_query_sibling (self->parent->pad));
}

static gboolean
aim (GstNuFetcher *self, Fetch *fetch, const GstNuFetchRequest *request,
    GError **error)
{
  g_autofree gchar *playlist = query_uri (self->sinkpad);
  guint retries;
  gint fd;

  if (!gst_nu_fetch_policy_admit (playlist, request->uri, &fd, error))
    return FALSE;
  if (fd >= 0) {
    g_object_set (fetch->source, "fd", fd, NULL);
    close (fd);
    fetch->uri = g_strdup (request->uri);
  } else {
    g_object_set (fetch->source, "uri", request->uri, NULL);
  }
  g_object_get (fetch->source, "retries", &retries, NULL);
  if (request->flags & GST_NU_FETCH_DISPENSABLE)
    retries = MIN (retries, DISPENSABLE_RETRIES);
  g_object_set (fetch->source, "retries", retries, "offset",
      (gint64) MIN (request->offset, G_MAXINT64), "length",
      request->length > G_MAXINT64 ? (gint64) -1 : (gint64) request->length,
      NULL);
  return TRUE;
}

/* If the source cannot be opened, reading it gives the cause. */
static void
start (Fetch *fetch)
{
  g_autoptr (GstQuery) query = gst_query_new_scheduling ();

  gst_element_set_state (fetch->source, GST_STATE_READY);
  if (gst_pad_peer_query (fetch->pad, query) &&
      gst_query_has_scheduling_mode (query, GST_PAD_MODE_PULL))
    gst_pad_activate_mode (fetch->pad, GST_PAD_MODE_PULL, TRUE);
  gst_element_set_state (fetch->source, GST_STATE_PAUSED);
  gst_nu_pad_allow_short_reads (fetch->pad);
}

static gboolean
is_active (Fetch *fetch)
{
  return fetch && GST_PAD_MODE (fetch->pad) == GST_PAD_MODE_PULL;
}

static void
flush (Fetch *fetch, gboolean flushing)
{
  if (is_active (fetch))
    gst_pad_push_event (fetch->pad,
        flushing ? gst_event_new_flush_start ()
                 : gst_event_new_flush_stop (FALSE));
}

static gboolean
find_free_id (GstNuFetcher *self, guint *id, GError **error)
{
  for (*id = 1; *id <= GST_NU_MAX_FETCHES; ++*id)
    if (!find (self, *id))
      return TRUE;
  g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX,
      "The playlist needs more than the limit of %d open resources.",
      GST_NU_MAX_FETCHES);
  return FALSE;
}

GstNuResult
gst_nu_fetcher_open (
    GstNuFetcher *fetcher, const GstNuFetchRequest *request, guint *id)
{
  g_autoptr (Fetch) fetch = NULL;
  GError *error = NULL;

  if (!fetcher->is_playlist)
    return GST_NU_UNSUPPORTED;
  fetch = new_sibling (fetcher);
  if (!find_free_id (fetcher, id, &error) ||
      !aim (fetcher, fetch, request, &error))
    return fail (fetcher, error);
  if (request->flags & GST_NU_FETCH_AES_128) {
    fetch->cipher = gst_nu_fetch_cipher_new (request->key, request->iv, &error);
    if (!fetch->cipher)
      return fail (fetcher, error);
  }
  start (fetch);

  g_mutex_lock (&fetcher->lock);
  if (fetcher->flushing)
    flush (fetch, TRUE);
  fetcher->fetches[*id - 1] = g_steal_pointer (&fetch);
  g_mutex_unlock (&fetcher->lock);
  return GST_NU_OK;
}

void
gst_nu_fetcher_close (GstNuFetcher *fetcher, guint id)
{
  Fetch *fetch = find (fetcher, id);

  if (!fetch)
    return;
  g_mutex_lock (&fetcher->lock);
  fetcher->fetches[id - 1] = NULL;
  g_mutex_unlock (&fetcher->lock);
  fetch_free (fetch);
}

void
gst_nu_fetcher_close_all (GstNuFetcher *fetcher)
{
  for (guint id = 1; id <= GST_NU_MAX_FETCHES; id++)
    gst_nu_fetcher_close (fetcher, id);
}

static GstFlowReturn
pull (
    gpointer user_data, guint64 offset, guint8 *data, gsize size, gsize *n_read)
{
  Fetch *fetch = user_data;
  g_autoptr (GstBuffer) buffer =
      gst_buffer_new_wrapped_full (0, data, size, 0, size, NULL, NULL);
  GstFlowReturn flow = is_active (fetch)
      ? gst_pad_pull_range (fetch->pad, offset, size, &buffer)
      : GST_FLOW_ERROR;

  *n_read = flow == GST_FLOW_OK ? gst_buffer_get_size (buffer) : 0;
  return flow;
}

static GstNuResult
fail_to_read (GstNuFetcher *self, Fetch *fetch)
{
  GError *error = collect_error (fetch);

  /* How nusource says "empty", which a segment may well be. */
  if (!g_error_matches (
          error, GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND))
    return fail (self, error);
  g_error_free (error);
  return GST_NU_END;
}

GstNuResult
gst_nu_fetcher_read (GstNuFetcher *fetcher, guint id, guint64 offset,
    guint8 *data, gsize size, gsize *n_read)
{
  Fetch *fetch = find (fetcher, id);
  GstFlowReturn flow;

  *n_read = 0;
  if (!fetch || size == 0 || size > G_MAXINT || offset > G_MAXINT64 / 2)
    return GST_NU_END;
  flow = fetch->cipher ? gst_nu_fetch_cipher_read (fetch->cipher, pull, fetch,
                             offset, data, size, n_read)
                       : pull (fetch, offset, data, size, n_read);

  if (flow == GST_FLOW_OK || flow == GST_FLOW_EOS)
    return flow == GST_FLOW_OK ? GST_NU_OK : GST_NU_END;
  return flow == GST_FLOW_FLUSHING ? GST_NU_INTERRUPTED
                                   : fail_to_read (fetcher, fetch);
}

static guint64
query_size (Fetch *fetch)
{
  gint64 size;

  return gst_pad_peer_query_duration (fetch->pad, GST_FORMAT_BYTES, &size)
      ? (guint64) size
      : GST_NU_SIZE_UNKNOWN;
}

guint64
gst_nu_fetcher_get_size (GstNuFetcher *fetcher, guint id)
{
  Fetch *fetch = find (fetcher, id);

  return fetch && !fetch->cipher ? query_size (fetch) : GST_NU_SIZE_UNKNOWN;
}

gchar *
gst_nu_fetcher_get_uri (GstNuFetcher *fetcher, guint id)
{
  Fetch *fetch = find (fetcher, id);
  g_autofree gchar *uri = NULL;

  if (!fetcher->is_playlist || (!fetch && id != GST_NU_FETCHER_SOURCE))
    return NULL;
  if (fetch && fetch->uri)
    return g_strdup (fetch->uri);
  uri = query_uri (fetch ? fetch->pad : fetcher->sinkpad);
  return uri && gst_nu_fetch_policy_is_base (uri) ? g_steal_pointer (&uri)
                                                  : NULL;
}

GstNuResult
gst_nu_fetcher_get_status (
    GstNuFetcher *fetcher, guint id, GstNuFetchStatus *status)
{
  g_autoptr (GstQuery) query = gst_query_new_buffering (GST_FORMAT_BYTES);
  Fetch *fetch = find (fetcher, id);
  gboolean busy = FALSE;
  GError *cause = NULL;
  guint64 size;
  gint64 stop;

  *status = (GstNuFetchStatus){ .state = GST_NU_FETCH_READY };
  if (!fetch)
    return GST_NU_UNSUPPORTED;
  /* A file has all its bytes at hand, and gives neither field. */
  if (!gst_pad_peer_query (fetch->pad, query) ||
      !gst_structure_get (gst_query_get_structure (query),
          GST_NU_BUFFERING_BUSY, G_TYPE_BOOLEAN, &busy, GST_NU_BUFFERING_CAUSE,
          G_TYPE_ERROR, &cause, NULL))
    return GST_NU_OK;

  gst_query_parse_buffering_range (query, NULL, NULL, &stop, NULL);
  size = query_size (fetch);
  status->missing =
      size == GST_NU_SIZE_UNKNOWN ? size : size - MIN (size, (guint64) stop);
  if (cause) {
    status->state = GST_NU_FETCH_FAILED;
    /* The extractor may give up without the read that would report it. */
    fail (fetcher, cause);
  } else if (busy) {
    status->state = GST_NU_FETCH_BUSY;
  }
  g_object_get (fetch->source, "throughput", &status->throughput, NULL);
  return GST_NU_OK;
}

GstNuResult
gst_nu_fetcher_wait (GstNuFetcher *fetcher, GstClockTime time)
{
  gint64 deadline =
      g_get_monotonic_time () + MIN (time, MAX_WAIT) / GST_USECOND;
  gboolean flushing;

  if (!fetcher->is_playlist)
    return GST_NU_UNSUPPORTED;
  g_mutex_lock (&fetcher->lock);
  while (!fetcher->flushing && time > 0 &&
      g_cond_wait_until (&fetcher->changed, &fetcher->lock, deadline))
    ;
  flushing = fetcher->flushing;
  g_mutex_unlock (&fetcher->lock);
  return flushing ? GST_NU_INTERRUPTED : GST_NU_OK;
}

/* Flush-stop waits for a pull under way, which flush-start has already ended
 * and which needs no lock of ours to return. */
void
gst_nu_fetcher_set_flushing (GstNuFetcher *fetcher, gboolean flushing)
{
  g_mutex_lock (&fetcher->lock);
  for (guint i = 0; i < GST_NU_MAX_FETCHES && flushing != fetcher->flushing;
       i++)
    flush (fetcher->fetches[i], flushing);
  fetcher->flushing = flushing;
  g_cond_broadcast (&fetcher->changed);
  g_mutex_unlock (&fetcher->lock);
}
