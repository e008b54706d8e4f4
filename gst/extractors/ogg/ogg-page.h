/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Ogg pages (RFC 3533, 6). */

#pragma once

#include <gst/nu/nu-input.h>

#define OGG_MAX_SEGMENTS 255
/* A packet goes on after a segment of this size. */
#define OGG_FULL_SEGMENT 255

typedef enum {
  OGG_PAGE_CONTINUED = 1 << 0,
  OGG_PAGE_FIRST = 1 << 1,
  OGG_PAGE_LAST = 1 << 2,
} OggPageFlags;

typedef struct {
  guint64 offset, end;
  OggPageFlags flags;
  /* The position after the last packet that ends here, or -1. */
  gint64 granule;
  guint32 serial, sequence;
  /* How many packets both start and end here. */
  guint n_whole_packets;
  /* Valid until the next call on the input. */
  GstNuReader segments, body;
} OggPage;

typedef struct {
  GstNuInput *input;
  guint32 crc_table[4][256];
} OggInput;

void ogg_input_init (OggInput *self, GstNuInput *input);
GstNuResult ogg_find_page (
    const OggInput *self, guint64 from, guint64 limit, OggPage *page);
