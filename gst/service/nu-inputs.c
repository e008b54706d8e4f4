/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The inputs that extractors get: the source, and what they fetch. */

#include "nu-link.h"

#include <errno.h>
#include <unistd.h>

static GstNuResult
read_descriptor (
    NuLink *self, guint64 offset, gpointer data, gsize size, gsize *n_read)
{
  gssize count;

  do
    count = pread (self->descriptor, data, size, (off_t) offset);
  while (count < 0 && errno == EINTR);
  if (count <= 0)
    return count == 0 ? GST_NU_END : GST_NU_IO_ERROR;
  *n_read = count;
  g_atomic_int_add (&self->shared->bytes_read, count);
  return GST_NU_OK;
}

static GstNuResult
ask (NuLinkInput *self, NuWireType type, NuWireMessage *message)
{
  message->type = type;
  message->target = self->id;
  return nu_link_request (self->link, message);
}

static GstNuResult
read_at (gpointer user_data, guint64 offset, gpointer data, gsize size,
    gsize *n_read)
{
  NuWireMessage message = { .position = offset,
    .count = MIN (size, NU_WIRE_MAX_READ) };
  NuLinkInput *self = user_data;
  NuLink *link = self->link;

  if (g_atomic_int_get (&link->shared->interrupted))
    return GST_NU_INTERRUPTED;
  if (self->id == NU_WIRE_MAIN_INPUT && link->descriptor >= 0) {
    GstNuResult result = read_descriptor (link, offset, data, size, n_read);

    /* The host repeats a read that fails, and so learns the cause. */
    if (result != GST_NU_IO_ERROR)
      return result;
  }

  link->n_reads++;
  GST_NU_TRY (ask (self, NU_WIRE_READ_AT, &message));
  *n_read = MIN (message.payload_size, size);
  memcpy (data, link->shared->payload, *n_read);
  return GST_NU_OK;
}

static guint64
ask_size (NuLinkInput *self)
{
  NuWireMessage message = { 0 };

  return ask (self, NU_WIRE_GET_SIZE, &message) == GST_NU_OK
      ? message.count
      : GST_NU_SIZE_UNKNOWN;
}

static guint64
get_size (gpointer user_data)
{
  NuLinkInput *self = user_data;
  NuLink *link = self->link;

  if (self->id != NU_WIRE_MAIN_INPUT)
    return ask_size (self);
  if (!link->size_is_fresh)
    link->size = ask_size (self);
  link->size_is_fresh = TRUE;
  return link->size;
}

static void
close_input (gpointer user_data)
{
  g_autofree NuLinkInput *self = user_data;

  if (self->id != NU_WIRE_MAIN_INPUT)
    ask (self, NU_WIRE_END_FETCH, &(NuWireMessage){ 0 });
}

static GstNuResult
fetch (
    gpointer user_data, const GstNuFetchRequest *request, GstNuInput **fetched)
{
  NuLinkInput *self = user_data;
  NuWireFetch *wire = &self->link->shared->fetch;
  NuWireMessage message = { 0 };

  if (g_strlcpy (wire->uri, request->uri, sizeof wire->uri) >= sizeof wire->uri)
    return GST_NU_UNSUPPORTED;
  wire->offset = request->offset;
  wire->length = request->length;
  wire->flags = request->flags;
  memcpy (wire->key, request->key, sizeof wire->key);
  memcpy (wire->iv, request->iv, sizeof wire->iv);

  GST_NU_TRY (ask (self, NU_WIRE_FETCH, &message));
  *fetched = nu_link_new_input (self->link, message.target, message.flags);
  return GST_NU_OK;
}

static GstNuResult
get_uri (gpointer user_data, gchar **uri)
{
  NuLinkInput *self = user_data;
  NuWireMessage message = { 0 };

  GST_NU_TRY (ask (self, NU_WIRE_GET_URI, &message));
  if (message.payload_size > 0)
    *uri = g_strndup (
        (const gchar *) self->link->shared->payload, message.payload_size);
  return GST_NU_OK;
}

static GstNuResult
get_status (gpointer user_data, GstNuFetchStatus *status)
{
  NuLinkInput *self = user_data;

  GST_NU_TRY (ask (self, NU_WIRE_GET_STATUS, &(NuWireMessage){ 0 }));
  memcpy (status, self->link->shared->payload, sizeof *status);
  return GST_NU_OK;
}

static GstNuResult
wait_for (gpointer user_data, GstClockTime time)
{
  NuLinkInput *self = user_data;

  self->link->n_reads++;
  return ask (self, NU_WIRE_WAIT, &(NuWireMessage){ .count = time });
}

static const GPtrArray *
get_extractors (gpointer user_data)
{
  return ((NuLinkInput *) user_data)->link->nestable;
}

/* The host's input @id, with a cache of its own. */
GstNuInput *
nu_link_new_input (NuLink *self, guint id, GstNuInputFlags flags)
{
  static const GstNuFetchFuncs fetch_funcs = { fetch, get_uri, get_status,
    wait_for, get_extractors };
  static const GstNuInputFuncs funcs = { read_at, get_size, close_input,
    &fetch_funcs };
  GstNuInput *input = gst_nu_input_new (&funcs,
      g_memdup2 (&(NuLinkInput){ self, id }, sizeof (NuLinkInput)), flags);

  gst_nu_input_set_text_encoding (input, self->text_encoding);
  return input;
}
