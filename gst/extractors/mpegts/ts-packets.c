/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-packets.h"

#include <gst/nu/nu-tags.h>

#define SYNC_BYTE 0x47

/* How far in the first packet may start. Sniffing must not hold up a slow
 * stream in another format. */
#define MAX_LOCAL_JUNK (64 * 1024)
#define MAX_STREAMED_JUNK 2048
/* An input of unknown size may be junk for ever. */
#define MAX_ENDLESS_JUNK (16 * 1024 * 1024)

/* How many packets in a row show the format, and that the step is found again.
 */
#define OPENING_RUN 5
#define RESYNC_RUN 3

/* %GST_NU_MALFORMED unless @count packets are at @offset, or at least @fewest
 * and then the end. */
static GstNuResult
check_run (
    GstNuInput *input, guint64 offset, guint stride, guint count, guint fewest)
{
  for (guint n = 0; n < count; n++) {
    GstNuReader bytes;
    GstNuResult result =
        gst_nu_input_peek (input, offset, n * stride + 4, &bytes);
    guint32 header;

    if (result == GST_NU_END)
      return n >= fewest ? GST_NU_OK : GST_NU_MALFORMED;
    GST_NU_TRY (result);
    gst_nu_reader_skip (&bytes, n * stride);
    header = gst_nu_reader_u32 (&bytes);
    /* A packet has a payload, an adaptation field or both. */
    if (header >> 24 != SYNC_BYTE || !(header & 0x30))
      return GST_NU_MALFORMED;
  }
  return GST_NU_OK;
}

/* Moves to the next run of packets of any size that starts before @limit. */
static GstNuResult
find_run (TsPackets *self, guint64 limit, guint count, guint fewest)
{
  /* With a time code before each, as on Blu-ray; with parity after each. */
  const guint strides[] = { self->stride, TS_PACKET_SIZE, 192, 204 };

  for (guint64 at = self->earliest; at < limit; at++) {
    GstNuReader bytes;
    const guint8 *data, *sync;

    GST_NU_TRY (gst_nu_input_peek_at_least (self->input, at, 1, &bytes));
    data = gst_nu_reader_rest (&bytes);
    sync = memchr (data, SYNC_BYTE, gst_nu_reader_left (&bytes));
    at += sync ? (gsize) (sync - data) : gst_nu_reader_left (&bytes) - 1;
    for (gsize i = 0; sync && at < limit && i < G_N_ELEMENTS (strides); i++) {
      GstNuResult result =
          check_run (self->input, at, strides[i], count, fewest);

      if (result == GST_NU_OK) {
        self->offset = at;
        self->stride = strides[i];
        self->in_step = TRUE;
      }
      if (result != GST_NU_MALFORMED)
        return result;
    }
  }
  return GST_NU_MALFORMED;
}

GstNuResult
ts_packets_open (TsPackets *self, GstNuInput *input)
{
  gboolean local = gst_nu_input_get_flags (input) == GST_NU_INPUT_SEEKABLE;
  GstNuResult result;

  *self = (TsPackets){ .input = input, .stride = TS_PACKET_SIZE };
  GST_NU_TRY (gst_nu_tags_read_id3v2 (input, &self->earliest, NULL, NULL));
  /* The shortest stream is two tables and one packet of media. */
  result = find_run (self, self->earliest + 5, OPENING_RUN, 3);
  if (result == GST_NU_MALFORMED)
    result = find_run (self,
        self->earliest + (local ? MAX_LOCAL_JUNK : MAX_STREAMED_JUNK),
        OPENING_RUN, OPENING_RUN);
  self->start = self->offset;
  return result == GST_NU_END ? GST_NU_MALFORMED : result;
}

void
ts_packets_move (TsPackets *self, guint64 offset)
{
  self->offset = self->earliest = MAX (offset, self->start);
  self->in_step = TRUE;
}

guint64
ts_packets_align (const TsPackets *self, guint64 offset)
{
  offset = MAX (offset, self->start);
  return offset - (offset - self->start) % self->stride;
}

static GstNuResult
resync (TsPackets *self, guint64 limit, GError **error)
{
  guint64 patience = self->earliest + MAX_ENDLESS_JUNK;
  gboolean endless = patience < limit &&
      gst_nu_input_get_size (self->input) == GST_NU_SIZE_UNKNOWN;
  GstNuResult result =
      find_run (self, endless ? patience : limit, RESYNC_RUN, 1);

  if (result == GST_NU_MALFORMED && endless)
    return gst_nu_fail (error, result, "no packet in %d MiB, the limit",
        MAX_ENDLESS_JUNK >> 20);
  return result == GST_NU_MALFORMED ? GST_NU_END : result;
}

static void
parse_packet (TsPacket *packet, GstNuReader bytes)
{
  guint32 header = gst_nu_reader_u32 (&bytes);
  gboolean damaged = header >> 23 & 1;

  packet->starts_unit = header >> 22 & 1;
  packet->pid = header >> 8 & (TS_N_PIDS - 1);
  packet->scrambled = header >> 7 & 1;
  packet->counter = header & 15;
  if (header & 0x20)
    gst_nu_reader_skip (&bytes, gst_nu_reader_u8 (&bytes));
  if (damaged || !(header & 0x10))
    gst_nu_reader_fail (&bytes);
  packet->payload = bytes;
}

GstNuResult
ts_packets_next (
    TsPackets *self, guint64 limit, TsPacket *packet, GError **error)
{
  GstNuReader bytes;

  do {
    if (!self->in_step)
      GST_NU_TRY (resync (self, limit, error));
    if (self->offset >= limit)
      return GST_NU_END;
    GST_NU_TRY (
        gst_nu_input_peek (self->input, self->offset, TS_PACKET_SIZE, &bytes));
    self->in_step = *gst_nu_reader_rest (&bytes) == SYNC_BYTE;
  } while (!self->in_step);

  parse_packet (packet, bytes);
  packet->offset = self->offset;
  /* If this packet was cut short, the next starts inside it. */
  self->earliest = self->offset + 1;
  self->offset += self->stride;
  return GST_NU_OK;
}
