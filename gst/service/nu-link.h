/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The service's end of the connection: it gathers records, puts requests to the
 * host, and makes inputs out of them. */

#pragma once

#include <gst/wire/nu-wire.h>

G_BEGIN_DECLS

typedef struct {
  int socket;
  NuWireShared *shared;
  const gchar *text_encoding;
  /* The extractors that another may use for what it fetches. */
  GPtrArray *nestable;
  /* The source's file, or -1 if the host reads it for us. */
  int descriptor;
  GstNuInputFlags flags;
  /* The source's size, if the host has told it during this command. */
  guint64 size;
  gboolean size_is_fresh;

  /* The batch so far. */
  gsize used;
  guint weight;
  /* How often the host has had to read for us. */
  guint64 n_reads;
} NuLink;

/* The user data of a GstNuInput. */
typedef struct {
  NuLink *link;
  guint id;
} NuLinkInput;

guint8 *nu_link_add_record (
    NuLink *self, NuWireRecordType type, guint track, gsize size);
void nu_link_add_text (NuLink *self, NuWireRecordType type, const gchar *text);
void nu_link_add_variant (
    NuLink *self, NuWireRecordType type, guint track, GVariant *variant);
gboolean nu_link_send (NuLink *self, NuWireMessage *message);
GstNuResult nu_link_request (NuLink *self, NuWireMessage *message);
GstNuInput *nu_link_new_input (NuLink *self, guint id, GstNuInputFlags flags);

G_END_DECLS
