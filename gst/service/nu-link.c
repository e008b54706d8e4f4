/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-link.h"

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
