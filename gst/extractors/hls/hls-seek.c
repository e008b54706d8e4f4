/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds key frames by reading the segments around a time. Those that it fetches
 * are kept for the reading that follows. */

#include "hls.h"

/* How many segments are searched in each direction, and how many are kept. */
#define MAX_SEARCHED 16
#define MAX_SPARE 4

typedef struct {
  gint64 time;
  /* The start of its segment, in the playlist's time. */
  gint64 segment;
} Key;

typedef struct {
  HlsTrack *track;
  gint64 time;
  gboolean wants_next;
  Key previous, next;
  /* Whether a sample that is decoded after `time` has been seen. */
  gboolean passed;
} Search;

static gboolean
is_found (const Key *key)
{
  return key->time != GST_NU_TIME_NONE;
}

static void
keep (HlsStream *stream, HlsPart *part)
{
  if (!part || g_ptr_array_find (stream->spare, part, NULL))
    return;
  if (stream->spare->len == MAX_SPARE)
    g_ptr_array_remove_index (stream->spare, 0);
  g_ptr_array_add (stream->spare, hls_part_ref (part));
}

/* Returns whether the rest of the segment could still matter. */
static gboolean
note (Search *search, const GstNuSample *sample, const HlsPart *part)
{
  Key key = { sample->pts, part->start };

  if (sample->pts == GST_NU_TIME_NONE)
    return TRUE;
  if (sample->flags & GST_NU_SAMPLE_KEY) {
    if (key.time <= search->time + HLS_ROUNDING &&
        key.time > search->previous.time)
      search->previous = key;
    if (key.time >= search->time - HLS_ROUNDING) {
      if (!is_found (&search->next) || key.time < search->next.time)
        search->next = key;
      search->passed = TRUE;
      return FALSE;
    }
  }
  search->passed |= sample->dts > search->time;
  return !search->passed || search->wants_next || !is_found (&search->previous);
}

static GstNuResult
scan_part (Search *search, HlsPart *part)
{
  g_autoptr (HlsRun) run = NULL;
  GstNuSample sample;
  HlsTrack *track;
  GstCaps *caps;

  GST_NU_TRY (hls_run_new (search->track->stream, part, FALSE, &run));
  do
    GST_NU_TRY (hls_run_read (run, &track, &sample, &caps));
  while (track != search->track || note (search, &sample, part));
  return GST_NU_OK;
}

/* Scans the segment at the playlist's @time, and tells where that starts and
 * ends. One that cannot be parsed by itself has no key frame to offer. */
static GstNuResult
scan (Search *search, gint64 time, gint64 *start, gint64 *end)
{
  HlsStream *stream = search->track->stream;
  g_autoptr (HlsPart) part = NULL;
  GstNuResult result;

  hls_stream_move (stream, time);
  GST_NU_TRY (hls_stream_prepare (stream));
  part = hls_part_ref (stream->next);
  keep (stream, part);
  *start = part->start;
  *end = part->start + MAX (part->duration, 1);
  result = scan_part (search, part);
  return result == GST_NU_IO_ERROR || result == GST_NU_INTERRUPTED ? result
                                                                   : GST_NU_OK;
}

static GstNuResult
find_keys (Search *search, gint64 duration, gboolean wants_previous)
{
  gint64 first = 0, last = 0, unused;
  GstNuResult result = scan (
      search, CLAMP (search->time, 0, MAX (duration - 1, 0)), &first, &last);

  if (result == GST_NU_END)
    first = last = duration;
  else
    GST_NU_TRY (result);

  /* Frames lie a little off the playlist's times, so the one at the time may be
   * in the next segment. */
  for (guint i = 0; i < MAX_SEARCHED && result == GST_NU_OK &&
       ((search->wants_next && !is_found (&search->next)) ||
           (!search->passed && last - search->time < HLS_LEEWAY));
       i++)
    result = scan (search, last, &unused, &last);
  if (result != GST_NU_END)
    GST_NU_TRY (result);

  wants_previous |= !is_found (&search->next);
  for (guint i = 0; i < MAX_SEARCHED && first > 0 && wants_previous &&
       !is_found (&search->previous);
       i++) {
    gint64 time = first - 1;
    const HlsPlaylist *playlist;

    result = scan (search, time, &first, &unused);
    playlist = search->track->stream->variant->playlist;
    /* A gap was passed over. */
    if (result == GST_NU_END || first > time)
      first = playlist ? MAX (time - playlist->longest, 0) : 0;
    else
      GST_NU_TRY (result);
  }
  return GST_NU_OK;
}

static Key
choose_key (const Search *search, GstNuSync sync)
{
  if (!is_found (&search->previous) && !is_found (&search->next))
    return (Key){ search->time, search->time };
  if (!is_found (&search->previous) || !is_found (&search->next))
    return is_found (&search->next) ? search->next : search->previous;
  return gst_nu_sync_takes_next (
             sync, search->time, search->previous.time, search->next.time)
      ? search->next
      : search->previous;
}

GstNuResult
hls_seek (Hls *self, HlsTrack *track, gint64 time, GstNuSync sync)
{
  Search search = { track, time, sync != GST_NU_SYNC_PREVIOUS,
    { GST_NU_TIME_NONE }, { GST_NU_TIME_NONE } };
  GstNuResult result = GST_NU_OK;
  Key key;

  self->recent.user = NULL;
  for (guint i = 0; i < self->streams->len; i++) {
    HlsStream *stream = self->streams->pdata[i];

    keep (stream, stream->next);
    keep (stream, stream->current);
    stream->drift = 0;
    hls_restart_stream (stream, time);
  }
  if (!track->stream->is_text)
    result = find_keys (&search, gst_nu_media_get_duration (self->media),
        sync != GST_NU_SYNC_NEXT);

  key = choose_key (&search, sync);
  self->position = MAX (key.time, 0);
  for (guint i = 0; i < self->streams->len; i++)
    hls_restart_stream (self->streams->pdata[i], self->position);
  if (track->kind == GST_NU_TRACK_VIDEO || key.segment < track->stream->time)
    hls_stream_move (track->stream, key.segment);
  return result;
}
