/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Where the links of a file are, and where a position is in a link. */

#pragma once

#include "ogg-link.h"

/* A link that plays. */
typedef struct {
  guint64 offset, end;
  /* When it starts in the chain, and how long it is. */
  gint64 time, duration;
} OggSpan;

GstNuResult ogg_chain_map (
    const OggLink *first, guint64 size, GArray *spans, GError **error);
GstNuResult ogg_chain_find_page (
    const OggLink *link, const OggSpan *span, gint64 position, guint64 *offset);

/* A sum of times that stays within a quarter of the type's range. */
static inline gint64
ogg_add_times (gint64 a, gint64 b)
{
  return MIN (a + b, G_MAXINT64 / 4);
}
