/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Answers what the service asks of the host during a command. Each function
 * gets a request, fills in the answer's fields, and returns its result. */

#include "gstnuextract-private.h"

static GstNuResult
read_source (GstNuExtract *self, const NuWireMessage *request, guint8 *data,
    gsize *n_read)
{
  Session *session = &self->session;
  GstNuResult result;

  if (session->input_failed)
    return GST_NU_IO_ERROR;
  result = gst_nu_upstream_read (self->upstream, request->position, data,
      request->count, n_read, &session->input_error);
  session->input_failed = result == GST_NU_IO_ERROR;
  gst_nu_worker_set_size (
      session->worker, gst_nu_upstream_get_extent (self->upstream));
  return result;
}

static GstNuResult
read_at (GstNuExtract *self, NuWireMessage *message, NuWireShared *shared)
{
  gsize n_read = 0;
  GstNuResult result = message->target == NU_WIRE_MAIN_INPUT
      ? read_source (self, message, shared->payload, &n_read)
      : gst_nu_fetcher_read (self->session.fetcher, message->target,
            message->position, shared->payload, message->count, &n_read);

  message->payload_size = n_read;
  gst_nu_worker_note_input (self->session.worker, n_read);
  return result;
}

static GstNuResult
get_size (GstNuExtract *self, NuWireMessage *message, NuWireShared *shared)
{
  message->count = message->target == NU_WIRE_MAIN_INPUT
      ? gst_nu_upstream_get_size (self->upstream)
      : gst_nu_fetcher_get_size (self->session.fetcher, message->target);
  return GST_NU_OK;
}

/* The fetcher refuses everything until the host's own copy of the source's
 * first bytes has shown it a playlist. */
static GstNuResult
show_head (GstNuExtract *self)
{
  guint8 head[GST_NU_FETCHER_HEAD_SIZE];
  NuWireMessage rest = { .count = sizeof head };
  GstNuResult result = GST_NU_OK;

  while (!self->session.head_shown && rest.count > 0 && result == GST_NU_OK) {
    gsize n_read = 0;

    result = read_source (self, &rest, head + rest.position, &n_read);
    rest.position += n_read;
    rest.count -= n_read;
  }
  if (result != GST_NU_OK && result != GST_NU_END)
    return result;
  gst_nu_fetcher_show_head (self->session.fetcher, head, rest.position);
  self->session.head_shown = TRUE;
  return GST_NU_OK;
}

static GstNuResult
fetch (GstNuExtract *self, NuWireMessage *message, NuWireShared *shared)
{
  g_autofree NuWireFetch *copy = g_memdup2 (&shared->fetch, sizeof *copy);
  GstNuFetchRequest request = { copy->uri, copy->offset, copy->length,
    copy->flags & (GST_NU_FETCH_AES_128 | GST_NU_FETCH_DISPENSABLE) };
  guint id;

  copy->uri[GST_NU_MAX_URI_SIZE] = '\0';
  memcpy (request.key, copy->key, sizeof request.key);
  memcpy (request.iv, copy->iv, sizeof request.iv);
  GST_NU_TRY (show_head (self));
  GST_NU_TRY (gst_nu_fetcher_open (self->session.fetcher, &request, &id));

  LOCK (self);
  self->session.is_playlist = TRUE;
  UNLOCK (self);
  message->target = id;
  message->flags = GST_NU_INPUT_SEEKABLE;
  if (g_ascii_strncasecmp (request.uri, "http", strlen ("http")) == 0) {
    message->flags |= GST_NU_INPUT_REMOTE;
    gst_nu_buffering_enable (self);
  }
  return GST_NU_OK;
}

static GstNuResult
end_fetch (GstNuExtract *self, NuWireMessage *message, NuWireShared *shared)
{
  gst_nu_fetcher_close (self->session.fetcher, message->target);
  return GST_NU_OK;
}

static GstNuResult
get_uri (GstNuExtract *self, NuWireMessage *message, NuWireShared *shared)
{
  g_autofree gchar *uri = NULL;

  GST_NU_TRY (show_head (self));
  uri = gst_nu_fetcher_get_uri (self->session.fetcher, message->target);
  if (uri && strlen (uri) <= GST_NU_MAX_URI_SIZE) {
    message->payload_size = strlen (uri);
    memcpy (shared->payload, uri, message->payload_size);
  }
  return GST_NU_OK;
}

static GstNuResult
get_status (GstNuExtract *self, NuWireMessage *message, NuWireShared *shared)
{
  Session *session = &self->session;
  GstNuFetchStatus status, *answer = (gpointer) shared->payload;

  GST_NU_TRY (
      gst_nu_fetcher_get_status (session->fetcher, message->target, &status));
  /* Field by field, so that no padding of ours goes with them. */
  memset (answer, 0, sizeof *answer);
  answer->state = status.state;
  answer->missing = status.missing;
  answer->throughput = status.throughput;
  LOCK (self);
  answer->buffered =
      gst_nu_lanes_get_buffered_locked (self, (gint) session->command.target);
  UNLOCK (self);
  message->payload_size = sizeof *answer;
  return GST_NU_OK;
}

static GstNuResult
wait_for (GstNuExtract *self, NuWireMessage *message, NuWireShared *shared)
{
  return gst_nu_fetcher_wait (self->session.fetcher, message->count);
}

static GstNuResult (*const handlers[]) (
    GstNuExtract *self, NuWireMessage *message, NuWireShared *shared) = {
  [NU_WIRE_READ_AT] = read_at,
  [NU_WIRE_GET_SIZE] = get_size,
  [NU_WIRE_FETCH] = fetch,
  [NU_WIRE_END_FETCH] = end_fetch,
  [NU_WIRE_GET_URI] = get_uri,
  [NU_WIRE_GET_STATUS] = get_status,
  [NU_WIRE_WAIT] = wait_for,
};

gboolean
gst_nu_requests_serve (
    gpointer data, NuWireMessage *message, NuWireShared *shared, GError **error)
{
  GstNuExtract *self = data;

  if (message->type >= G_N_ELEMENTS (handlers) || !handlers[message->type] ||
      (message->type == NU_WIRE_READ_AT &&
          (message->count == 0 || message->count > NU_WIRE_MAX_READ)))
    return nu_wire_refuse (error, "an invalid request");
  if (message->target != NU_WIRE_MAIN_INPUT && !self->session.is_playlist)
    return nu_wire_refuse (error, "a request for an input that does not exist");
  message->result = handlers[message->type](self, message, shared);
  return TRUE;
}
