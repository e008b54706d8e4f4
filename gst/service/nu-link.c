/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-link.h"

#include <errno.h>
#include <unistd.h>

/* Sends @message with the batch, which the host has taken by our next turn. */
gboolean
nu_link_send (NuLink *self, NuWireMessage *message)
{
  message->payload_size = self->used;
  self->used = self->weight = 0;
  return nu_wire_send (self->socket, message, NULL, 0);
}

/* Replaces the request in @message by its answer. */
GstNuResult
nu_link_request (NuLink *self, NuWireMessage *message)
{
  if (!nu_link_send (self, message) ||
      !nu_wire_receive (self->socket, message, NULL, 0) ||
      message->type != NU_WIRE_ANSWER)
    return GST_NU_INTERRUPTED;
  return message->result;
}

/* Returns room for a body of @size bytes, or NULL if no batch is that large. */
guint8 *
nu_link_add_record (
    NuLink *self, NuWireRecordType type, guint track, gsize size)
{
  gsize whole = sizeof (NuWireRecord) + GST_ROUND_UP_8 (size);
  NuWireRecord *record;

  if (whole > NU_WIRE_PAYLOAD_SIZE)
    return NULL;
  if (self->weight >= NU_WIRE_MAX_RECORDS ||
      whole > NU_WIRE_PAYLOAD_SIZE - self->used)
    nu_link_request (self, &(NuWireMessage){ .type = NU_WIRE_MORE });

  record = (NuWireRecord *) (self->shared->payload + self->used);
  *record = (NuWireRecord){ type, track, size };
  self->used += whole;
  self->weight += nu_wire_record_weight (type);
  return (guint8 *) (record + 1);
}

void
nu_link_add_text (NuLink *self, NuWireRecordType type, const gchar *text)
{
  gsize size = strnlen (text, GST_NU_MAX_TEXT_SIZE);

  memcpy (nu_link_add_record (self, type, 0, size), text, size);
}

/* Takes the floating @variant. */
void
nu_link_add_variant (
    NuLink *self, NuWireRecordType type, guint track, GVariant *variant)
{
  g_autoptr (GVariant) owned = g_variant_ref_sink (variant);
  guint8 *body =
      nu_link_add_record (self, type, track, g_variant_get_size (owned));

  if (body)
    g_variant_store (owned, body);
}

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
read_at (gpointer user_data, guint64 offset, gpointer data, gsize size,
    gsize *n_read)
{
  NuLink *self = user_data;
  NuWireMessage message = { .type = NU_WIRE_READ_AT,
    .target = NU_WIRE_MAIN_INPUT,
    .position = offset,
    .count = MIN (size, NU_WIRE_MAX_READ) };

  if (g_atomic_int_get (&self->shared->interrupted))
    return GST_NU_INTERRUPTED;
  if (self->descriptor >= 0) {
    GstNuResult result = read_descriptor (self, offset, data, size, n_read);

    /* The host repeats a read that fails, and so learns the cause. */
    if (result != GST_NU_IO_ERROR)
      return result;
  }

  self->n_reads++;
  GST_NU_TRY (nu_link_request (self, &message));
  *n_read = MIN (message.payload_size, size);
  memcpy (data, self->shared->payload, *n_read);
  return GST_NU_OK;
}

static guint64
get_size (gpointer user_data)
{
  NuLink *self = user_data;
  NuWireMessage message = { .type = NU_WIRE_GET_SIZE,
    .target = NU_WIRE_MAIN_INPUT };

  if (!self->size_is_fresh && nu_link_request (self, &message) == GST_NU_OK) {
    self->size = message.count;
    self->size_is_fresh = TRUE;
  }
  return self->size;
}

/* The source, with a cache of its own. */
GstNuInput *
nu_link_new_input (NuLink *self)
{
  static const GstNuInputFuncs funcs = { read_at, get_size };
  GstNuInput *input = gst_nu_input_new (&funcs, self, self->flags);

  gst_nu_input_set_text_encoding (input, self->text_encoding);
  return input;
}
