/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Transport packets: ISO/IEC 13818-1, 2.4.3.2. */

#pragma once

#include <gst/nu/nu-extractor.h>

#define TS_PACKET_SIZE 188
#define TS_N_PIDS 8192

typedef struct {
  guint64 offset;
  guint pid, counter;
  gboolean starts_unit, scrambled;
  /* Valid until the next call on the input. */
  GstNuReader payload;
} TsPacket;

typedef struct {
  GstNuInput *input;
  /* The first sync byte, and the distance from each to the next. */
  guint64 start;
  guint stride;
  /* Where the next packet should be, and the earliest that it can be. */
  guint64 offset, earliest;
  gboolean in_step;
} TsPackets;

/* Finds the first packets. %GST_NU_MALFORMED, with no cause, if there are none.
 */
GstNuResult ts_packets_open (TsPackets *self, GstNuInput *input);
/* Goes on from the first packet at or after @offset. */
void ts_packets_move (TsPackets *self, guint64 offset);
/* Where a packet would start at or before @offset if no byte were ever lost. */
guint64 ts_packets_align (const TsPackets *self, guint64 offset);
/* Gives the next packet, whose payload is empty if it is damaged.
 * %GST_NU_END at the end, or once past @limit. */
GstNuResult ts_packets_next (
    TsPackets *self, guint64 limit, TsPacket *packet, GError **error);
