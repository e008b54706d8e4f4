/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One link of a chain: its headers, and the timed packets of its audio. */

#pragma once

#include "ogg-codec.h"
#include "ogg-packets.h"

#define OGG_MAX_STREAMS 32

typedef struct {
  const OggInput *input;
  /* Its first page, and the page that its last header ends on. */
  guint64 offset, data_offset;
  guint32 serials[OGG_MAX_STREAMS];
  guint n_serials;
  /* The first stream that has a mapping. */
  guint32 serial;
  OggCodec codec;
  /* The name of an audio or video stream besides that one, or NULL. */
  const gchar *other;
  /* The positions of its first sample, and of the first that is played. */
  gint64 start, base;

  /* Where the next page is looked for. At the link's end, the next link. */
  guint64 next_page;
  gboolean has_successor;
  OggPackets packets;
  guint samples[OGG_MAX_SEGMENTS], next_packet;
  /* The position of the next packet, if known, and that which ends the link. */
  gboolean has_position;
  gint64 position, stop;
  gboolean discont;
} OggLink;

GstNuResult ogg_link_open (OggLink *link, const OggInput *input, guint64 offset,
    gboolean with_tags, GstNuMedia *media);
void ogg_link_clear (OggLink *link);
gboolean ogg_link_has_serial (const OggLink *link, guint32 serial);
gint64 ogg_link_get_time (const OggLink *link, gint64 position);
void ogg_link_move (OggLink *link, guint64 offset);
GstNuResult ogg_link_read (OggLink *link, GstNuSample *sample);

/* Whether its headers were complete and valid. */
static inline gboolean
ogg_link_plays (const OggLink *link)
{
  return link->codec.caps != NULL;
}

/* For a search in which the end of the input is no failure. */
static inline GstNuResult
ogg_allow_end (GstNuResult result)
{
  return result == GST_NU_END ? GST_NU_OK : result;
}
