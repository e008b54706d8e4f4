/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The lines of a playlist. */

#pragma once

#include "hls-playlist.h"

/* Zero all but `playlist` before the first line. */
typedef struct {
  HlsPlaylist *playlist;
  /* What the tags so far say of the next URI. */
  HlsSegment segment;
  HlsVariantEntry variant;
  gboolean awaits_segment, awaits_variant, has_range;
  /* Whether the key in force came after the last segment. */
  gboolean key_is_new;
  guint64 range_end;
  /* Whether any tag is HLS's own, and not plain M3U's. */
  gboolean is_hls;
} HlsParser;

/* Cuts @line, which is trimmed and outlives the playlist, into strings. */
GstNuResult hls_parse_line (HlsParser *parser, gchar *line, GError **error);
