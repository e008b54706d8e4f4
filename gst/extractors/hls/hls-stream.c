/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which segment comes next, from which variant, and what to do if it fails. */

#include "hls.h"

/* The host has already retried what was worth it. One more try is for a segment
 * that a server lists a moment before it has it. */
#define TRIES 2
#define RETRY_DELAY (200 * HLS_MSECOND)
#define SLOW_FAILURE HLS_SECOND
#define SHUN_TIME (30 * HLS_SECOND)
#define MAX_SKIPPED 3
#define FIRST_POLL HLS_MSECOND
#define LAST_POLL (64 * HLS_MSECOND)

HlsStream *
hls_stream_new (Hls *hls, gboolean is_text)
{
  HlsStream *self = g_new0 (HlsStream, 1);

  self->hls = hls;
  self->is_text = is_text;
  self->variants =
      g_ptr_array_new_with_free_func ((GDestroyNotify) hls_variant_free);
  self->tracks = g_ptr_array_new ();
  self->spare =
      g_ptr_array_new_with_free_func ((GDestroyNotify) hls_part_unref);
  self->trouble = -2 * HLS_MAX_TIME;
  g_ptr_array_add (hls->streams, self);
  return self;
}

void
hls_stream_free (HlsStream *self)
{
  hls_stream_move (self, 0);
  g_ptr_array_unref (self->spare);
  g_ptr_array_unref (self->variants);
  g_ptr_array_unref (self->tracks);
  g_free (self);
}

void
hls_stream_move (HlsStream *self, gint64 time)
{
  g_clear_pointer (&self->run, hls_run_free);
  g_clear_pointer (&self->current, hls_part_unref);
  g_clear_pointer (&self->next, hls_part_unref);
  self->time = time;
  self->placed = self->ended = FALSE;
  self->failure = GST_NU_OK;
}

static void
switch_to (HlsStream *self, HlsVariant *variant)
{
  g_clear_pointer (&self->next, hls_part_unref);
  if (variant == self->variant)
    return;
  hls_variant_leave (self->variant);
  self->variant = variant;
  self->placed = FALSE;
}

/* The segment of @playlist that starts where the stream stands, if any does.
 * Stated durations are rounded, so one with the right number may be further
 * off.
 */
static const HlsSegment *
find_aligned (
    const HlsStream *self, const HlsPlaylist *playlist, guint64 *sequence)
{
  const HlsSegment *segment =
      hls_playlist_get_segment (playlist, self->sequence);

  *sequence = self->sequence;
  if (segment && ABS (segment->start - self->time) <= segment->duration / 4)
    return segment;
  *sequence = hls_playlist_find (playlist, self->time + HLS_LEEWAY);
  segment = hls_playlist_get_segment (playlist, *sequence);
  return segment && ABS (segment->start - self->time) <= HLS_LEEWAY ? segment
                                                                    : NULL;
}

static void
place (HlsStream *self, const HlsPlaylist *playlist)
{
  gboolean behind = self->placed ? self->sequence < playlist->first_sequence
                                 : self->time < playlist->start - HLS_LEEWAY;
  guint64 aligned;

  if (behind && self->continues && self->hls->live && !self->is_text) {
    self->missed = TRUE;
    self->time = hls_get_live_start (playlist);
    self->placed = FALSE;
  }
  if (self->placed && !behind)
    return;
  self->sequence = self->continues && find_aligned (self, playlist, &aligned)
      ? aligned
      : hls_playlist_find (playlist, self->time);
  self->placed = self->sequence < hls_playlist_get_end_sequence (playlist);
}

/* A larger variant is taken only where no frame is lost by it. */
static GstNuResult
adapt (HlsStream *self, gboolean wait)
{
  HlsVariant *chosen = hls_adapt_choose (self);
  GstNuResult result;
  guint64 sequence;

  if (chosen == self->variant)
    return GST_NU_OK;
  result = hls_variant_load (self, chosen, wait);
  if (hls_is_failure (result)) {
    chosen->shunned_until = hls_now () + SHUN_TIME;
    return GST_NU_OK;
  }
  GST_NU_TRY (result);
  if (chosen->bandwidth < self->variant->bandwidth ||
      find_aligned (self, chosen->playlist, &sequence))
    switch_to (self, chosen);
  return GST_NU_OK;
}

/* Gives END, too, if the next segment is not known without waiting. */
static GstNuResult
find_segment (HlsStream *self, gboolean wait, const HlsSegment **segment)
{
  HlsVariant *variant = self->variant;

  for (gboolean fresh = FALSE;; fresh = TRUE) {
    if (variant->playlist) {
      place (self, variant->playlist);
      *segment = hls_playlist_get_segment (variant->playlist, self->sequence);
      if (*segment)
        return GST_NU_OK;
      if (variant->playlist->ended || (fresh && !wait))
        return GST_NU_END;
      if (wait && hls_now () < variant->reload_at)
        GST_NU_TRY (gst_nu_fetch_wait (
            self->hls->input, MAX (variant->reload_at - hls_now (), 0)));
    }
    GST_NU_TRY (hls_variant_load (self, variant, wait));
  }
}

static void
pass (HlsStream *self, gint64 end)
{
  self->time = end;
  self->sequence++;
}

static gboolean
is_finished (const HlsStream *self)
{
  const HlsPlaylist *playlist = self->variant->playlist;

  return self->placed && playlist && playlist->ended &&
      self->sequence >= hls_playlist_get_end_sequence (playlist);
}

GstNuResult
hls_stream_plan (HlsStream *self, gboolean wait)
{
  const HlsSegment *segment;

  if (self->next)
    return GST_NU_OK;
  if (is_finished (self))
    return GST_NU_END;
  /* While it works round a failure, that alone chooses the variant. */
  if (self->current && self->placed && self->time > self->trouble + HLS_LEEWAY)
    GST_NU_TRY (adapt (self, wait));
  for (;;) {
    GST_NU_TRY (find_segment (self, wait, &segment));
    if (!segment->gap && segment->resource.length > 0)
      return hls_part_new (self, self->variant, self->sequence, &self->next);
    pass (self, segment->start + segment->duration);
  }
}

/* One segment comes at a time, so that the one needed first has all the link.
 * A failure here comes up again when the segment is needed. */
GstNuResult
hls_stream_look_ahead (HlsStream *self)
{
  GstNuResult result;

  if (self->next || !self->current || is_finished (self))
    return GST_NU_OK;
  result = gst_nu_fetch_get_status (self->current->input, &self->status);
  if (result == GST_NU_OK && self->status.state == GST_NU_FETCH_READY)
    result = hls_stream_plan (self, FALSE);
  return result == GST_NU_INTERRUPTED ? result : GST_NU_OK;
}

/* Sets `next` to NULL if another variant should be fetched instead. */
static GstNuResult
watch_download (HlsStream *self)
{
  for (gint64 pause = FIRST_POLL;; pause = MIN (2 * pause, LAST_POLL)) {
    HlsVariant *smaller;

    GST_NU_TRY (gst_nu_fetch_get_status (self->next->input, &self->status));
    if (self->status.state == GST_NU_FETCH_FAILED)
      return GST_NU_IO_ERROR;
    if (self->status.state != GST_NU_FETCH_BUSY)
      return GST_NU_OK;
    smaller = self->continues && self->time > self->trouble + HLS_LEEWAY
        ? hls_adapt_abandon (self)
        : NULL;
    if (smaller)
      switch_to (self, smaller);
    if (smaller || !hls_adapt_can_wait (self))
      return GST_NU_OK;
    GST_NU_TRY (gst_nu_fetch_wait (self->hls->input, pause));
  }
}

static GstNuResult
try_to_prepare (HlsStream *self)
{
  GstNuReader first;
  GstNuResult result;
  GBytes *map;

  do {
    GST_NU_TRY (hls_stream_plan (self, TRUE));
    if (self->variants->len > 1)
      GST_NU_TRY (watch_download (self));
  } while (!self->next);
  if (self->next->map)
    GST_NU_TRY (hls_blob_read (self->hls, self->next->map, &map));
  result = gst_nu_input_peek (self->next->input, 0, 1, &first);
  return result == GST_NU_END ? GST_NU_OK : result;
}

GstNuResult
hls_stream_prepare (HlsStream *self)
{
  if (self->failure != GST_NU_OK)
    return self->failure;
  for (;;) {
    gint64 began = hls_now ();
    GstNuResult result = try_to_prepare (self);

    if (!hls_is_failure (result))
      return result;
    result = hls_stream_recover (
        self, self->time, result, hls_now () - began < SLOW_FAILURE);
    if (hls_is_failure (result))
      self->failure = result;
    GST_NU_TRY (result);
  }
}

static void
forget_failures (HlsStream *self)
{
  for (guint i = 0; i < self->variants->len; i++)
    ((HlsVariant *) self->variants->pdata[i])->failures = 0;
}

void
hls_stream_advance (HlsStream *self)
{
  g_clear_pointer (&self->current, hls_part_unref);
  self->current = g_steal_pointer (&self->next);
  pass (self, self->current->start + self->current->duration);
  if (!g_ptr_array_find (self->spare, self->current, NULL))
    g_ptr_array_set_size (self->spare, 0);
  /* Only now is it sure that the segment after the trouble could be read. */
  if (self->current->start > self->trouble + 2 * self->current->longest) {
    forget_failures (self);
    self->skipped = 0;
  }
}

/* A live stream or subtitles are better with a hole than not at all. */
static gboolean
skip (HlsStream *self, gint64 time)
{
  const HlsPlaylist *playlist = self->variant->playlist;
  guint64 sequence =
      playlist ? hls_playlist_find (playlist, time + HLS_ROUNDING) : 0;
  const HlsSegment *segment =
      playlist ? hls_playlist_get_segment (playlist, sequence) : NULL;

  if (!segment || !(self->hls->live || self->is_text) ||
      ++self->skipped > MAX_SKIPPED)
    return FALSE;
  self->placed = TRUE;
  self->sequence = sequence;
  pass (self, segment->start + segment->duration);
  forget_failures (self);
  return TRUE;
}

/* After a long pause, all that a live playlist listed is gone. */
static gboolean
has_expired (HlsStream *self, gint64 time)
{
  HlsVariant *variant = self->variant;

  return self->hls->live && self->continues && variant->playlist &&
      time >= variant->playlist->start - HLS_LEEWAY &&
      hls_playlist_find (variant->playlist, time) <
      hls_playlist_get_end_sequence (variant->playlist) &&
      hls_variant_load (self, variant, TRUE) == GST_NU_OK &&
      time < variant->playlist->start - HLS_LEEWAY;
}

GstNuResult
hls_stream_recover (
    HlsStream *self, gint64 time, GstNuResult failure, gboolean retry)
{
  HlsVariant *failed = self->variant, *other;

  if (time > self->trouble + HLS_LEEWAY) {
    forget_failures (self);
    self->trouble = time;
  }
  failed->failures++;
  g_clear_pointer (&self->next, hls_part_unref);
  g_ptr_array_set_size (self->spare, 0);

  if (has_expired (self, time))
    return GST_NU_OK;
  if (retry && failure == GST_NU_IO_ERROR && failed->failures < TRIES)
    return gst_nu_fetch_wait (self->hls->input, RETRY_DELAY);
  failed->shunned_until = hls_now () + SHUN_TIME;
  other = hls_adapt_replace (self);
  if (other)
    switch_to (self, other);
  return other || skip (self, time) ? GST_NU_OK : failure;
}
