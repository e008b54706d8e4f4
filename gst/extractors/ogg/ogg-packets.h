/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Joins the pages of one logical stream into packets. */

#pragma once

#include "ogg-page.h"

typedef struct {
  /* The packets that ended on the last page, then the start of the next. */
  GByteArray *bytes;
  guint ends[OGG_MAX_SEGMENTS], count;
  guint32 sequence;
} OggPackets;

void ogg_packets_reset (OggPackets *self);
GstNuResult ogg_packets_add_page (
    OggPackets *self, const OggPage *page, gboolean *lost);

/* Valid until the next page is added. */
static inline GstNuReader
ogg_packets_get (const OggPackets *self, guint index)
{
  guint start = index > 0 ? self->ends[index - 1] : 0;

  return gst_nu_reader (self->bytes->data + start, self->ends[index] - start);
}
