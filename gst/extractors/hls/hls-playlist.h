/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Master and media playlists (RFC 8216, 4). Their strings live as long as they
 * do, and their URIs are as they were written. */

#pragma once

#include <gst/nu/nu-fetch.h>

#define HLS_MAX_PLAYLIST_SIZE (16 * 1024 * 1024)
#define HLS_MAX_SEGMENTS 262144
/* Of variants, and of renditions. */
#define HLS_MAX_CHOICES 1024
/* About nine years. Sums of a few such times cannot overflow. */
#define HLS_MAX_TIME (G_GINT64_CONSTANT (1) << 58)

#define HLS_SECOND ((gint64) GST_SECOND)
#define HLS_MSECOND ((gint64) GST_MSECOND)

typedef struct {
  const gchar *uri;
  gboolean has_iv;
  guint8 iv[GST_NU_AES_BLOCK_SIZE];
  /* The method or key format, unless it is plain AES-128. */
  const gchar *scheme;
} HlsKey;

typedef struct {
  const gchar *uri;
  guint64 offset, length;
  /* NULL if it is not encrypted. */
  const HlsKey *key;
} HlsResource;

typedef struct {
  HlsResource resource;
  /* The initialisation section, or NULL. */
  const HlsResource *map;
  gint64 start, duration;
  /* Its discontinuity sequence number. */
  guint64 period;
  gboolean gap;
} HlsSegment;

typedef struct {
  const gchar *uri, *codecs, *audio, *subtitles;
  guint64 bandwidth;
  gboolean has_resolution;
} HlsVariantEntry;

typedef struct {
  GstNuTrackKind kind;
  GstNuTrackFlags flags;
  /* `uri` is NULL if it is part of the variant. */
  const gchar *uri, *group, *name, *language;
} HlsRendition;

typedef struct {
  gchar *base;
  /* Of a master playlist: HlsVariantEntry and HlsRendition. */
  GArray *variants, *renditions;

  /* Of a media playlist. */
  GArray *segments;
  guint64 first_sequence;
  gint64 start, end, target, longest;
  /* The date of `start`, or GST_NU_TIME_NONE. */
  gint64 date;
  gboolean ended;

  /* What the strings, keys and maps lie in. */
  GPtrArray *storage;
} HlsPlaylist;

gboolean hls_playlist_has_signature (GstNuReader head);
/* @base is the playlist's own URI, or NULL. */
GstNuResult hls_playlist_parse (GstNuReader bytes, const gchar *base,
    HlsPlaylist **playlist, GError **error);
HlsPlaylist *hls_playlist_ref (HlsPlaylist *self);
void hls_playlist_unref (HlsPlaylist *self);

GstNuResult hls_playlist_resolve (const HlsPlaylist *self,
    const gchar *reference, gchar **uri, GError **error);
/* Moves all its times, so that it starts at @start. */
void hls_playlist_move (HlsPlaylist *self, gint64 start);
/* The number after the last segment's. */
guint64 hls_playlist_get_end_sequence (const HlsPlaylist *self);
/* NULL if it is not listed. */
const HlsSegment *hls_playlist_get_segment (
    const HlsPlaylist *self, guint64 sequence);
/* The number of the first segment that ends after @time, or the end's. */
guint64 hls_playlist_find (const HlsPlaylist *self, gint64 time);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (HlsPlaylist, hls_playlist_unref)
