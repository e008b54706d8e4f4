/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeking. The index only says where to start looking: key frames are found in
 * the blocks themselves, so a seek lands alike with any Cues or none. */

#include "mkv.h"

/* How much later than a block's time its cluster's may be. */
#define CLUSTER_SLACK ((gint64) GST_SECOND)
/* How far back audio is looked for, and subtitles that the Cues do not list. */
#define AUDIO_REACH (10 * (gint64) GST_SECOND)
#define TEXT_REACH (20 * (gint64) GST_SECOND)
#define MAX_SHOWING 256

typedef struct {
  /* GST_NU_TIME_NONE if there is no such key frame. */
  gint64 pts;
  MkvBlock block;
  /* Where a walk that meets the block can start. */
  MkvCursor before;
} Key;

static gint64
to_file_time (const MkvTrack *track, gint64 pts)
{
  return pts + track->origin + track->codec_delay;
}

/* Walks up to @limit, noting the last key frame at or before @time. With @next
 * it goes on to the first at or after @time. */
static GstNuResult
scan (const MkvTrack *track, MkvCursor cursor, guint64 limit, gint64 time,
    Key *previous, Key *next)
{
  while (cursor.offset < limit) {
    Key key = { .before = cursor };

    GST_NU_TRY (mkv_cursor_next_block (&cursor, &key.block));
    if (!next &&
        cursor.cluster_time > to_file_time (track, time) + CLUSTER_SLACK)
      break;
    if (key.block.track_number != track->number)
      continue;
    key.pts = mkv_block_get_pts (&key.block, track);
    if (mkv_block_is_key (&key.block, track)) {
      /* Of blocks that the start cuts to one time, the first is needed. */
      if (key.pts <= time && key.pts != previous->pts)
        *previous = key;
      if (key.pts >= time && next) {
        *next = key;
        break;
      }
    }
    /* A key frame is shown after all that is stored before it. */
    if (key.pts > time && !next)
      break;
  }
  return GST_NU_OK;
}

/* Scans from ever further before @time until it has the previous key frame, or
 * has gone back by @reach. */
static GstNuResult
find_keys (Mkv *mkv, const MkvTrack *track, gint64 time, gint64 reach,
    Key *previous, Key *next)
{
  gint64 target = to_file_time (track, time), from = target, step = 0;
  guint64 limit = G_MAXUINT64;

  previous->pts = GST_NU_TIME_NONE;
  while (previous->pts == GST_NU_TIME_NONE && limit > mkv->start.offset &&
      target - from <= reach) {
    MkvCursor cursor;

    GST_NU_TRY (mkv_index_locate (mkv, track->number, from, &cursor));
    GST_NU_TRY (
        mkv_allow_end (scan (track, cursor, limit, time, previous, next)));
    limit = MIN (limit, cursor.offset);
    from = MIN (from, cursor.cluster_time) - step - 1;
    step = 2 * step + (gint64) GST_SECOND / 2;
    next = NULL;
  }
  return GST_NU_OK;
}

/* Counts the Vorbis frames in the block before @key, so that those in its own
 * lace get their times right. */
static GstNuResult
prime_count (Mkv *mkv, MkvTrack *track, const Key *key)
{
  GstNuResult result;
  GstNuSample sample;
  MkvLace lace;
  Key earlier;

  gst_nu_vorbis_restart (&track->audio.vorbis);
  if (!track->audio.is_vorbis || key->pts == 0)
    return GST_NU_OK;
  GST_NU_TRY (
      find_keys (mkv, track, key->pts - 1, AUDIO_REACH, &earlier, NULL));
  if (earlier.pts == GST_NU_TIME_NONE)
    return GST_NU_OK;
  result = mkv_lace_start (&lace, mkv->input, track, &earlier.block);
  while (result == GST_NU_OK && mkv_lace_has_next (&lace))
    result = mkv_lace_next (&lace, &sample);
  return mkv_is_bad_block (result) ? GST_NU_OK : mkv_allow_end (result);
}

/* Every frame in a lace of audio is a key frame. */
static GstNuResult
search_lace (Mkv *mkv, MkvTrack *track, gint64 time, Key *previous, Key *next)
{
  GstNuSample sample;
  MkvLace lace;

  GST_NU_TRY (prime_count (mkv, track, previous));
  GST_NU_TRY (mkv_lace_start (&lace, mkv->input, track, &previous->block));
  while (mkv_lace_has_next (&lace)) {
    GST_NU_TRY (mkv_lace_next (&lace, &sample));
    if (sample.pts == GST_NU_TIME_NONE || !(sample.flags & GST_NU_SAMPLE_KEY))
      break;
    if (sample.pts <= time)
      previous->pts = MAX (sample.pts, 0);
    if (sample.pts >= time) {
      *next = *previous;
      next->pts = sample.pts;
      break;
    }
  }
  return GST_NU_OK;
}

static GstNuResult
choose_key (Mkv *mkv, MkvTrack *track, gint64 time, GstNuSync sync, Key *key)
{
  Key next = { .pts = GST_NU_TIME_NONE };

  GST_NU_TRY (find_keys (mkv, track, time, G_MAXINT64, key,
      sync == GST_NU_SYNC_PREVIOUS ? NULL : &next));
  if (key->pts == GST_NU_TIME_NONE && sync == GST_NU_SYNC_PREVIOUS)
    GST_NU_TRY (mkv_allow_end (
        scan (track, mkv->start, G_MAXUINT64, time, key, &next)));

  if (key->pts != GST_NU_TIME_NONE && track->kind == GST_NU_TRACK_AUDIO &&
      key->block.lacing) {
    GstNuResult result = search_lace (mkv, track, time, key, &next);

    if (!mkv_is_bad_block (result))
      GST_NU_TRY (mkv_allow_end (result));
  }
  if (gst_nu_sync_takes_next (sync, time, key->pts, next.pts))
    *key = next;
  if (key->pts == GST_NU_TIME_NONE)
    *key = (Key){ .pts = 0, .before = mkv->start };
  return GST_NU_OK;
}

/* Makes reading start early enough for @track to go on from @key. */
static void
resume_at (Mkv *mkv, MkvTrack *track, const Key *key)
{
  track->resume = key->before.offset;
  if (key->before.offset < mkv->cursor.offset)
    mkv->cursor = key->before;
}

static GstNuResult
resume_track (Mkv *mkv, MkvTrack *track)
{
  gint64 time = mkv->landed - track->preroll;
  Key key = { .pts = GST_NU_TIME_NONE };

  if (time > 0 || track->kind == GST_NU_TRACK_VIDEO)
    GST_NU_TRY (find_keys (mkv, track, MAX (time, 0),
        track->kind == GST_NU_TRACK_VIDEO ? G_MAXINT64 : AUDIO_REACH, &key,
        NULL));
  if (key.pts != GST_NU_TIME_NONE) {
    resume_at (mkv, track, &key);
    return prime_count (mkv, track, &key);
  }
  if (time <= mkv_block_get_pts (&track->first, track))
    resume_at (mkv, track, &(Key){ .before = mkv->start });
  return GST_NU_OK;
}

/* Notes the cues of the selected text tracks that still show, from @cursor up
 * to the reading position or to a cluster after @until. */
static GstNuResult
collect_showing (Mkv *mkv, MkvCursor *cursor, gint64 until)
{
  while (mkv->showing->len < MAX_SHOWING) {
    MkvCursor ahead = *cursor;
    const MkvTrack *track;
    MkvBlock block;

    GST_NU_TRY (mkv_cursor_next_block (&ahead, &block));
    if (ahead.offset > mkv->cursor.offset || ahead.cluster_time > until)
      break;
    *cursor = ahead;
    track = mkv_find_track (mkv, block.track_number);
    if (track && track->selected && track->kind == GST_NU_TRACK_TEXT &&
        block.time + MAX (block.duration, track->default_duration) >
            to_file_time (track, mkv->landed))
      g_array_prepend_val (mkv->showing, block);
  }
  return GST_NU_OK;
}

static gboolean
cues_list_durations (const Mkv *mkv, const MkvTrack *track)
{
  for (guint i = 0; i < mkv->cues->len; i++) {
    const MkvCue *cue = &g_array_index (mkv->cues, MkvCue, i);

    if (cue->track_number == track->number && cue->duration > 0)
      return TRUE;
  }
  return FALSE;
}

static GstNuResult
resume_text (Mkv *mkv, gboolean listed)
{
  gint64 time = mkv->landed + mkv->origin;
  MkvCursor cursor = mkv->start, recent = mkv->cursor;

  if (!listed)
    GST_NU_TRY (mkv_index_locate (mkv, 0, time - TEXT_REACH, &recent));

  for (guint i = 0, n = 0; i < mkv->cues->len && n < MAX_SHOWING; i++) {
    const MkvCue *cue = &g_array_index (mkv->cues, MkvCue, i);
    const MkvTrack *track;

    if (cue->time + cue->duration <= time || cue->cluster >= recent.offset)
      continue;
    track = mkv_find_track (mkv, cue->track_number);
    if (!track || !track->selected || track->kind != GST_NU_TRACK_TEXT)
      continue;
    n++;
    if (cue->cluster > cursor.offset)
      mkv_cursor_move (&cursor, cue->cluster);
    GST_NU_TRY (mkv_allow_end (collect_showing (mkv, &cursor, cue->time)));
  }
  if (recent.offset > cursor.offset)
    cursor = recent;
  return mkv_allow_end (collect_showing (mkv, &cursor, G_MAXINT64));
}

/* Sets the reading position, and where the seek landed. */
GstNuResult
mkv_seek (Mkv *mkv, MkvTrack *lead, gint64 time, GstNuSync sync)
{
  gboolean has_text = FALSE, text_is_listed = TRUE;
  Key key;

  mkv->lace.n_frames = 0;
  g_array_set_size (mkv->showing, 0);
  GST_NU_TRY (mkv_index_load (mkv));
  GST_NU_TRY (choose_key (mkv, lead, time, sync, &key));
  mkv->landed = key.pts;
  mkv->cursor = key.before;

  for (guint i = 0; i < mkv->tracks->len; i++) {
    MkvTrack *track = mkv_get_track (mkv, i);

    track->resume = 0;
    track->discont = FALSE;
    gst_nu_vorbis_restart (&track->audio.vorbis);
    if (!track->selected)
      continue;
    if (track->kind == GST_NU_TRACK_TEXT) {
      has_text = TRUE;
      text_is_listed &= cues_list_durations (mkv, track);
    } else if (track == lead && track->kind == GST_NU_TRACK_VIDEO) {
      resume_at (mkv, track, &key);
    } else {
      GST_NU_TRY (resume_track (mkv, track));
    }
  }
  return has_text ? resume_text (mkv, text_is_listed) : GST_NU_OK;
}
