/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The host's reading of a batch of records. The service can rewrite the batch
 * meanwhile, so each byte is copied out once, and only the copy is checked. */

#pragma once

#include "nu-wire.h"

G_BEGIN_DECLS

/* A record that has been checked. Its type says which member is set. */
typedef struct {
  NuWireRecordType type;
  guint track;
  gsize size;
  NuWireSample sample;
  /* Tells a sample from most others, at no cost. */
  guint64 fingerprint;
  GstClockTime duration;
  union {
    GstBuffer *buffer;
    GstCaps *caps;
    GstTagList *tags;
    GstNuMedia *media;
    gchar *text;
    gpointer owned;
  };
} NuWireItem;

GArray *nu_wire_items_new (void);
gboolean nu_wire_parse_batch (const guint8 *batch, gsize size,
    const GstNuMedia *media, GArray *items, GError **error);
gchar *nu_wire_printable (const gchar *text, gsize size);

G_END_DECLS
