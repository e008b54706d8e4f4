/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Writes transport streams of one elementary stream, in ways that FFmpeg does
 * not. Like some real muxers, it writes no checksums. */

#pragma once

#include "nu-test.h"

#define PACKET_SIZE 188

typedef struct {
  GByteArray *bytes;
  guint counter;
  /* The most payload that a packet takes. */
  gsize room;
} Mux;

static void
mux_unit (Mux *mux, guint pid, const guint8 *data, gsize size)
{
  for (gsize done = 0, part; done < size; done += part) {
    guint8 packet[PACKET_SIZE];

    part = MIN (size - done, mux->room);
    memset (packet, 0xff, sizeof packet);
    GST_WRITE_UINT32_BE (packet,
        0x47000030 | (done == 0) << 22 | pid << 8 | mux->counter++ % 16);
    packet[4] = PACKET_SIZE - 5 - part;
    packet[5] = 0;
    memcpy (packet + PACKET_SIZE - part, data + done, part);
    g_byte_array_append (mux->bytes, packet, sizeof packet);
  }
}

static Mux
mux_new (guint8 stream_type, gsize room)
{
  const guint8 pat[17] = { 0, 0, 0xb0, 13, 0, 1, 0xc1, 0, 0, 0, 1, 0xe0, 32 };
  const guint8 pmt[22] = { 0, 2, 0xb0, 18, 0, 1, 0xc1, 0, 0, 0xe0, 33, 0xf0, 0,
    stream_type, 0xe0, 33, 0xf0, 0 };
  Mux mux = { g_byte_array_new (), 0, room };

  mux_unit (&mux, 0, pat, sizeof pat);
  mux_unit (&mux, 32, pmt, sizeof pmt);
  return mux;
}

/* A PES packet, with no time stamp if @time is negative. */
static void
mux_pes (Mux *mux, gint64 time, const guint8 *data, gsize size)
{
  g_autoptr (GByteArray) pes = g_byte_array_new ();
  guint64 ticks = gst_nu_time_to_units (time, 90000);
  guint8 header[14] = { 0, 0, 1, 0xbd, 0, 0, 0x80, time < 0 ? 0 : 0x80, 5,
    0x21 };

  GST_WRITE_UINT32_BE (
      header + 10, (ticks >> 15) << 17 | (ticks & 0x7fff) << 1);
  g_byte_array_append (pes, header, sizeof header);
  g_byte_array_append (pes, data, size);
  mux_unit (mux, 33, pes->data, pes->len);
}

static const gchar *
mux_finish (Mux *mux)
{
  g_autoptr (GByteArray) bytes = g_steal_pointer (&mux->bytes);

  return nu_test_write ("muxed.ts", bytes->data, bytes->len);
}
