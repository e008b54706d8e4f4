/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ogg-packets.h"

/* What a huge packet took above this is given back. */
#define MAX_IDLE_SIZE (1024 * 1024)

void
ogg_packets_reset (OggPackets *self)
{
  g_clear_pointer (&self->bytes, g_byte_array_unref);
  self->bytes = g_byte_array_sized_new (1);
  self->count = 0;
}

/* Keeps only the packet that has not ended. */
static void
drop_ended (OggPackets *self)
{
  guint used = self->count > 0 ? self->ends[self->count - 1] : 0;

  self->count = 0;
  if (used > MAX_IDLE_SIZE && used == self->bytes->len)
    ogg_packets_reset (self);
  else if (used > 0)
    g_byte_array_remove_range (self->bytes, 0, used);
}

static void
skip_packet_end (GstNuReader *segments, GstNuReader *body)
{
  guint size;

  do {
    size = gst_nu_reader_u8 (segments);
    gst_nu_reader_skip (body, size);
  } while (size == OGG_FULL_SEGMENT);
}

/* Replaces the packets with those that end on @page, and sets @lost if pages
 * are missing before it. A packet that passes GST_NU_MAX_SAMPLE_SIZE is left
 * out, and gives GST_NU_UNSUPPORTED with no cause. */
GstNuResult
ogg_packets_add_page (OggPackets *self, const OggPage *page, gboolean *lost)
{
  GstNuReader segments = page->segments, body = page->body;
  gboolean continued = (page->flags & OGG_PAGE_CONTINUED) != 0, too_large;
  guint end;

  /* Some muxers do not number their pages. */
  *lost = page->sequence - self->sequence > 1;
  self->sequence = page->sequence;
  drop_ended (self);
  too_large = continued &&
      self->bytes->len + gst_nu_reader_left (&body) > GST_NU_MAX_SAMPLE_SIZE;
  if (too_large)
    ogg_packets_reset (self);
  else if (*lost || (!continued && gst_nu_reader_left (&segments) > 0))
    g_byte_array_set_size (self->bytes, 0);
  if (continued && self->bytes->len == 0)
    skip_packet_end (&segments, &body);

  end = self->bytes->len;
  g_byte_array_append (
      self->bytes, gst_nu_reader_rest (&body), gst_nu_reader_left (&body));
  while (gst_nu_reader_left (&segments) > 0) {
    guint size = gst_nu_reader_u8 (&segments);

    end += size;
    if (size < OGG_FULL_SEGMENT)
      self->ends[self->count++] = end;
  }
  return too_large ? GST_NU_UNSUPPORTED : GST_NU_OK;
}
