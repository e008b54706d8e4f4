/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which variant to fetch. */

#include "hls.h"

/* The share of the throughput that a variant may need to be chosen, and to be
 * kept. The room between them stops flapping. */
#define SHARE_TO_CHOOSE 0.7
#define SHARE_TO_KEEP 0.9
/* Going up takes so many times the segment's download in hand, or else a
 * segment and this much. */
#define DOWNLOADS_IN_HAND 4
#define AMPLE_BUFFER (2 * HLS_SECOND)
/* With less than this in the player, bytes are used as they come. */
#define MIN_BUFFER_TO_WAIT (700 * HLS_MSECOND)

static gboolean
is_usable (const HlsVariant *variant)
{
  return variant->shunned_until <= hls_now ();
}

static gdouble
seconds (gdouble time)
{
  return time / GST_SECOND;
}

/* In seconds. */
static gdouble
get_download_time (
    const HlsStream *stream, const HlsVariant *variant, const HlsPart *part)
{
  return seconds (part->duration) * variant->bandwidth /
      stream->status.throughput;
}

/* The best that fits the throughput, or else the smallest. */
static HlsVariant *
find_fitting (const HlsStream *stream)
{
  HlsVariant *best = NULL;

  for (guint i = 0; i < stream->variants->len; i++) {
    HlsVariant *variant = stream->variants->pdata[i];

    if (is_usable (variant) &&
        (!best ||
            (variant->bandwidth > best->bandwidth &&
                variant->bandwidth <=
                    SHARE_TO_CHOOSE * stream->status.throughput)))
      best = variant;
  }
  return best ? best : stream->variant;
}

static gboolean
has_enough_for (const HlsStream *stream, const HlsVariant *variant)
{
  const HlsPart *part = stream->current;
  gint64 unread = stream->time + stream->drift - stream->progress;
  gdouble in_hand =
      seconds (stream->status.buffered) + seconds (MAX (unread, 0));

  return in_hand >= seconds (part->duration + AMPLE_BUFFER) ||
      in_hand >= DOWNLOADS_IN_HAND * get_download_time (stream, variant, part);
}

HlsVariant *
hls_adapt_choose (const HlsStream *stream)
{
  HlsVariant *current = stream->variant, *fitting;

  if (stream->status.throughput == 0)
    return current;
  fitting = find_fitting (stream);
  if (fitting->bandwidth < current->bandwidth &&
      current->bandwidth > SHARE_TO_KEEP * stream->status.throughput)
    return fitting;
  if (fitting->bandwidth > current->bandwidth && stream->current &&
      fitting->bandwidth <= SHARE_TO_CHOOSE * stream->status.throughput &&
      has_enough_for (stream, fitting))
    return fitting;
  return current;
}

HlsVariant *
hls_adapt_abandon (const HlsStream *stream)
{
  const GstNuFetchStatus *status = &stream->status;
  HlsVariant *smaller = hls_adapt_choose (stream);
  gdouble rest;

  if (smaller->bandwidth >= stream->variant->bandwidth)
    return NULL;
  rest = status->missing == GST_NU_SIZE_UNKNOWN
      ? get_download_time (stream, stream->variant, stream->next)
      : 8.0 * status->missing / status->throughput;
  return rest > seconds (status->buffered) / 2 &&
          rest > get_download_time (stream, smaller, stream->next)
      ? smaller
      : NULL;
}

/* Once frames of a segment have gone out, no other variant can take over before
 * its next key frame. */
gboolean
hls_adapt_can_wait (const HlsStream *stream)
{
  return stream->variants->len > 1 && stream->continues &&
      stream->status.buffered >= MIN_BUFFER_TO_WAIT;
}

/* A copy of the same, else the next smaller, else the next larger. */
HlsVariant *
hls_adapt_replace (const HlsStream *stream)
{
  HlsVariant *best = NULL;

  for (guint i = 0; i < stream->variants->len; i++) {
    HlsVariant *variant = stream->variants->pdata[i];

    if (variant->failures == 0 &&
        (!best || variant->bandwidth <= stream->variant->bandwidth))
      best = variant;
  }
  return best;
}
