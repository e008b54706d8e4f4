/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Segments' own clocks keep renditions in step to the sample, but they wrap and
 * jump, whether or not the playlist says so. Playlists' times never jump, but
 * they are rounded. So a run goes by its own clock wherever an anchor puts that
 * near where the playlist expects it, and elsewhere it makes a new anchor. */

#include "hls.h"

/* MPEG's clock wraps after 33 bits of 90 kHz. */
#define WRAP ((gint64) ((G_GINT64_CONSTANT (1) << 33) * 100000 / 9))
#define TIGHT HLS_SECOND
#define LOOSE (10 * HLS_SECOND)
#define MAX_ORIGIN (G_MAXINT64 / 4)
/* How the WebVTT extractor states X-TIMESTAMP-MAP. */
#define TEXT_OFFSET_KEY "X-TIMESTAMP-OFFSET="

#define ANCHOR(self, i) (&g_array_index ((self)->anchors, HlsAnchor, i))

typedef struct {
  gint64 origin, expected;
  /* How much earlier and later than that it may be. */
  gint64 early, late;
  guint64 period;
  gboolean any_period;
} Search;

static gint64
get_error (const Search *search, const HlsAnchor *anchor)
{
  gint64 error = search->origin + anchor->offset - search->expected;
  gint64 wraps = (error + (error < 0 ? -WRAP : WRAP) / 2) / WRAP;

  return error - wraps * WRAP;
}

static gboolean
fits (const Search *search, const HlsAnchor *anchor)
{
  gint64 error = get_error (search, anchor);

  return (search->any_period || anchor->period == search->period) &&
      error >= -search->early && error <= search->late;
}

static const HlsAnchor *
find_best (const Hls *self, const Search *search)
{
  const HlsAnchor *best = NULL;

  for (guint i = 0; i < self->anchors->len; i++)
    if (fits (search, ANCHOR (self, i)) &&
        (!best ||
            ABS (get_error (search, ANCHOR (self, i))) <
                ABS (get_error (search, best))))
      best = ANCHOR (self, i);
  return best;
}

/* Only its own clock tells how a rendition lies to the others, so it follows
 * the one that came to a place first. */
static const HlsAnchor *
find_anchor (const HlsStream *stream, const HlsPart *part, Search search)
{
  const Hls *self = stream->hls;
  const HlsAnchor *recent = &self->recent, *anchor;
  Search loose = search;

  loose.early = loose.late = LOOSE + 3 * part->longest;
  loose.any_period = self->live;
  if (!stream->continues && recent->user && recent->user != stream &&
      fits (&loose, recent))
    return recent;

  search.early = search.late = MIN (TIGHT, part->longest * 3 / 4);
  if (stream->continues)
    search.late = LOOSE;
  if (stream->overlaps)
    search.early = LOOSE;
  anchor = find_best (self, &search);
  if (anchor || !stream->continues || self->anchors->len == 0)
    return anchor;

  anchor = ANCHOR (self, self->anchors->len - 1);
  loose.early = loose.late = MAX (TIGHT, self->live ? 2 * part->longest : 0);
  loose.any_period = TRUE;
  return anchor->user != stream && anchor->user && self->anchors->len > 1 &&
          fits (&loose, anchor)
      ? anchor
      : NULL;
}

static const HlsAnchor *
add_anchor (const HlsStream *stream, const Search *search)
{
  Hls *self = stream->hls;
  HlsAnchor anchor = { search->expected - search->origin, search->period,
    stream };

  if (self->anchors->len == HLS_MAX_ANCHORS)
    g_array_remove_index (self->anchors, 0);
  g_array_append_val (self->anchors, anchor);
  return ANCHOR (self, self->anchors->len - 1);
}

static gboolean
get_text_origin (const GstNuMedia *media, gint64 *origin)
{
  const GstNuTrack *track = gst_nu_media_get_track (media, 0);
  const gchar *comment;

  if (!track ||
      !gst_tag_list_peek_string_index (
          track->tags, GST_TAG_EXTENDED_COMMENT, 0, &comment) ||
      !g_str_has_prefix (comment, TEXT_OFFSET_KEY))
    return FALSE;
  *origin = g_ascii_strtoll (comment + strlen (TEXT_OFFSET_KEY), NULL, 10);
  *origin = CLAMP (*origin, -MAX_ORIGIN, MAX_ORIGIN);
  return TRUE;
}

/* RFC 8216, 3.5. Without a map, cues on demand count from the start, which is
 * what the tools that leave it out mean. The last cue tells which wrap it is.
 */
static gint64
place_text (const Hls *self, const GstNuMedia *media, Search search)
{
  GstClockTime duration = gst_nu_media_get_duration (media);
  const HlsAnchor *anchor;

  search.origin = 0;
  if (!get_text_origin (media, &search.origin) && !self->live)
    return 0;
  search.expected -= duration <= MAX_ORIGIN ? (gint64) duration : 0;
  search.early = search.late = WRAP;
  anchor = find_best (self, &search);
  search.any_period = TRUE;
  if (!anchor)
    anchor = find_best (self, &search);
  return anchor ? search.expected + get_error (&search, anchor) : 0;
}

gint64
hls_timeline_place (
    HlsStream *stream, const HlsPart *part, const GstNuMedia *media)
{
  Hls *self = stream->hls;
  GstClockTime origin = gst_nu_media_get_origin (media);
  Search search = { .period = part->period,
    .expected =
        CLAMP (part->start + stream->drift, -HLS_MAX_TIME, HLS_MAX_TIME) };
  const HlsAnchor *anchor;

  if (stream->is_text)
    return place_text (self, media, search);
  if (origin > MAX_ORIGIN)
    return search.expected;

  search.origin = origin;
  anchor = find_anchor (stream, part, search);
  self->recent = *(anchor ? anchor : add_anchor (stream, &search));
  self->recent.user = stream;
  return search.expected + get_error (&search, &self->recent);
}

void
hls_timeline_delay (Hls *self, gint64 by)
{
  for (guint i = 0; i < self->anchors->len; i++)
    ANCHOR (self, i)->offset += by;
  self->recent.offset += by;
  for (guint i = 0; i < self->streams->len; i++) {
    HlsStream *stream = self->streams->pdata[i];

    if (stream->run)
      *hls_run_shift (stream->run) += by;
  }
}
