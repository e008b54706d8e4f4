/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* From a time to a cluster, by the Cues or by bisection. */

#include "mkv.h"

#define MAX_CUES (1024 * 1024)
/* Over less than this, walking the blocks is cheaper than bisecting. */
#define WALK_BYTES (64 * 1024)
#define WALK_TIME (30 * (gint64) GST_SECOND)
/* How far from the end the last cluster is looked for. */
#define MAX_TAIL_SIZE (64 * 1024 * 1024)
/* Stands in for the size of an input that does not know it. */
#define MAX_INPUT_SIZE (G_GUINT64_CONSTANT (1) << 42)

/* RFC 9559, 5.1.5.1 */
static void
add_cue_point (Mkv *mkv, GstNuReader point)
{
  guint64 scale = mkv->start.time_scale;
  gint64 time =
      mkv_scale_time (ebml_get_uint (point, MKV_ID_CUE_TIME, 0), scale);
  GstNuReader place;

  while (mkv->cues->len < MAX_CUES &&
      ebml_next_of (&point, MKV_ID_CUE_TRACK_POSITIONS, &place)) {
    MkvCue cue = {
      .time = time,
      .duration =
          mkv_scale_time (ebml_get_uint (place, MKV_ID_CUE_DURATION, 0), scale),
      .track_number = ebml_get_uint (place, MKV_ID_CUE_TRACK, 0),
      .cluster =
          mkv->segment + ebml_get_uint (place, MKV_ID_CUE_CLUSTER_POSITION, 0),
    };

    if (cue.cluster >= mkv->start.offset && cue.cluster < MAX_INPUT_SIZE)
      g_array_append_val (mkv->cues, cue);
  }
}

/* Reads the Cues, the first time only. There may be none. */
GstNuResult
mkv_index_load (Mkv *mkv)
{
  GstNuReader cues, point;

  if (mkv->cues)
    return GST_NU_OK;
  GST_NU_TRY (mkv_sections_fetch (mkv, MKV_ID_SEEK_HEAD, NULL));
  GST_NU_TRY (mkv_sections_fetch (mkv, MKV_ID_CUES, NULL));
  mkv->cues = g_array_new (FALSE, FALSE, sizeof (MkvCue));
  mkv_sections_get (mkv, MKV_ID_CUES, &cues);
  while (ebml_next_of (&cues, MKV_ID_CUE_POINT, &point))
    add_cue_point (mkv, point);
  mkv_sections_release (mkv, MKV_ID_CUES);
  return GST_NU_OK;
}

/* The last cue up to @time: the track's own if it is near, else any track's. */
static const MkvCue *
find_cue (const Mkv *mkv, guint64 track_number, gint64 time)
{
  const MkvCue *own = NULL, *any = NULL;

  for (guint i = 0; i < mkv->cues->len; i++) {
    const MkvCue *cue = &g_array_index (mkv->cues, MkvCue, i);

    if (cue->time > time)
      continue;
    if (!any || cue->time > any->time)
      any = cue;
    if (cue->track_number == track_number && (!own || cue->time > own->time))
      own = cue;
  }
  return own && time - own->time <= WALK_TIME ? own : any;
}

/* Moves @cursor on to a cluster that is a short walk before @time. */
static GstNuResult
bisect (Mkv *mkv, gint64 time, MkvCursor *cursor)
{
  guint64 size = gst_nu_input_get_size (mkv->input);
  guint64 high = MIN (size, MAX_INPUT_SIZE);

  while (cursor->offset + WALK_BYTES < high) {
    guint64 middle = cursor->offset + (high - cursor->offset) / 2;
    MkvCursor probe = *cursor;
    GstNuResult result = mkv_cursor_find_cluster (&probe, middle, high);

    GST_NU_TRY (mkv_allow_end (result));
    if (result == GST_NU_OK && probe.cluster_time <= time)
      *cursor = probe;
    else
      high = middle;
  }
  return GST_NU_OK;
}

/* Sets @cursor to a cluster that starts at or before the file's @time, else to
 * the first. */
GstNuResult
mkv_index_locate (
    Mkv *mkv, guint64 track_number, gint64 time, MkvCursor *cursor)
{
  const MkvCue *cue = find_cue (mkv, track_number, time);
  GstNuResult result;

  *cursor = mkv->start;
  if (time <= mkv->origin ||
      (!cue && mkv->cues->len > 0 && time - mkv->origin <= WALK_TIME))
    return GST_NU_OK;
  if (!cue)
    return bisect (mkv, time, cursor);

  /* A cue may be wrong, and Cues may cover only a part of the file. */
  result = mkv_cursor_find_cluster (cursor, cue->cluster, cue->cluster + 1);
  GST_NU_TRY (mkv_allow_end (result));
  if (result == GST_NU_END || cursor->cluster_time > time)
    *cursor = mkv->start;
  else if (time - cursor->cluster_time <= WALK_TIME)
    return GST_NU_OK;
  return bisect (mkv, time, cursor);
}

/* Raises @end to that of the frames in @block. */
static GstNuResult
measure_block (Mkv *mkv, const MkvBlock *block, gint64 *end)
{
  MkvTrack *track = mkv_find_track (mkv, block->track_number);
  GstNuSample sample;
  MkvLace lace;

  if (!track || track->index < 0)
    return GST_NU_OK;
  GST_NU_TRY (mkv_lace_start (&lace, mkv->input, track, block));
  while (mkv_lace_has_next (&lace)) {
    GST_NU_TRY (mkv_lace_next (&lace, &sample));
    if (sample.pts == GST_NU_TIME_NONE)
      break;
    if (GST_CLOCK_TIME_IS_VALID (sample.duration))
      sample.pts += (gint64) sample.duration;
    *end = MAX (*end, sample.pts);
  }
  return GST_NU_OK;
}

static GstNuResult
measure_from (Mkv *mkv, guint64 offset, gint64 *end)
{
  MkvCursor cursor = mkv->start;
  MkvBlock block;

  GST_NU_TRY (mkv_cursor_find_cluster (&cursor, offset, G_MAXUINT64));
  for (;;) {
    GstNuResult result;

    GST_NU_TRY (mkv_cursor_next_block (&cursor, &block));
    result = measure_block (mkv, &block, end);
    if (!mkv_is_bad_block (result))
      GST_NU_TRY (result);
  }
}

/* Finds the duration of a recording that states none, in its last clusters.
 * Leaves @duration at 0 if it cannot. */
GstNuResult
mkv_index_measure (Mkv *mkv, gint64 *duration)
{
  guint64 size = gst_nu_input_get_size (mkv->input);

  if (size == GST_NU_SIZE_UNKNOWN)
    return GST_NU_OK;
  for (guint64 tail = WALK_BYTES; tail <= MAX_TAIL_SIZE && *duration == 0;
       tail *= 4) {
    guint64 offset = MAX (size - MIN (tail, size), mkv->start.offset);

    GST_NU_TRY (mkv_allow_end (measure_from (mkv, offset, duration)));
    if (offset == mkv->start.offset)
      break;
  }
  for (guint i = 0; i < mkv->tracks->len; i++)
    gst_nu_vorbis_restart (&mkv_get_track (mkv, i)->audio.vorbis);
  return GST_NU_OK;
}
