/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Takes samples from the streams' runs, with none twice where runs meet. */

#include "hls.h"

/* What an audio decoder needs to settle. */
#define AUDIO_LEAD (100 * HLS_MSECOND)
/* The player is behind the reading by what it has buffered, and on a live
 * stream it cannot seek back for a track that joins. */
#define LIVE_JOIN_LEAD (15 * HLS_SECOND)
#define MAX_FRAME_DURATION (10 * HLS_SECOND)

static gboolean
is_active (const HlsStream *stream)
{
  for (guint i = 0; i < stream->tracks->len; i++)
    if (((HlsTrack *) stream->tracks->pdata[i])->selected)
      return TRUE;
  return FALSE;
}

/* The stream of picture or sound that is read and is furthest behind. */
static HlsStream *
find_leader (const Hls *self)
{
  HlsStream *leader = NULL;

  for (guint i = 0; i < self->streams->len; i++) {
    HlsStream *stream = self->streams->pdata[i];

    if (!stream->is_text && !stream->ended && is_active (stream) &&
        (!leader || stream->progress < leader->progress))
      leader = stream;
  }
  return leader;
}

static void
set_gate (HlsTrack *track, HlsGate gate, gint64 time)
{
  track->gate = gate;
  track->gate_time = time;
}

void
hls_restart_stream (HlsStream *stream, gint64 time)
{
  gboolean has_video = FALSE;

  for (guint i = 0; i < stream->tracks->len; i++) {
    HlsTrack *track = stream->tracks->pdata[i];

    track->last = track->end = GST_NU_TIME_NONE;
    has_video |= track->kind == GST_NU_TRACK_VIDEO;
    set_gate (track, time > 0 ? HLS_GATE_KEY : HLS_GATE_OPEN,
        track->kind == GST_NU_TRACK_AUDIO ? time - AUDIO_LEAD : time);
  }
  stream->continues = stream->overlaps = stream->missed = FALSE;
  stream->progress = time;
  stream->trouble = -2 * HLS_MAX_TIME;
  stream->skipped = 0;
  hls_stream_move (stream,
      time - stream->drift - (has_video || stream->is_text ? 0 : AUDIO_LEAD));
}

void
hls_select (Hls *self, HlsTrack *track, gboolean selected)
{
  HlsStream *stream = track->stream, *leader = find_leader (self);
  gint64 time = leader ? leader->progress : self->position;
  gboolean joins = selected && !is_active (stream);

  if (selected && !track->selected && track->last != GST_NU_TIME_NONE)
    set_gate (track, HLS_GATE_KEY, -HLS_MAX_TIME);
  track->selected = selected;
  /* Opening, or a seek, has left it in the right place. */
  if (!joins || ABS (stream->progress - time) < HLS_LEEWAY)
    return;
  if (leader)
    stream->drift = leader->drift;
  hls_variant_leave (stream->variant);
  hls_restart_stream (stream, self->live ? time - LIVE_JOIN_LEAD : time);
}

/* The run that starts now repeats some of what has been given. With the same
 * encoding video goes on at the very frame, else at the next key frame. */
static void
gate_overlap (HlsStream *stream, gboolean same_encoding)
{
  stream->overlaps = TRUE;
  for (guint i = 0; i < stream->tracks->len; i++) {
    HlsTrack *track = stream->tracks->pdata[i];

    if (track->last == GST_NU_TIME_NONE || track->gate != HLS_GATE_OPEN)
      continue;
    if (same_encoding || track->kind == GST_NU_TRACK_TEXT)
      set_gate (track, HLS_GATE_AFTER, track->last);
    else
      set_gate (track, HLS_GATE_KEY, track->end - HLS_MSECOND);
  }
}

/* The run that starts with @part follows one that ended with @before. */
static void
gate_junction (HlsStream *stream, const HlsPart *before, const HlsPart *part)
{
  gboolean switched = part->variant != before->variant;

  if (switched &&
      part->start < before->start + before->duration -
              MAX (HLS_LEEWAY, part->duration / 4)) {
    gate_overlap (stream, FALSE);
    return;
  }
  for (guint i = 0; i < stream->tracks->len; i++) {
    HlsTrack *track = stream->tracks->pdata[i];

    track->discont |= part->period != before->period && !switched;
    if (track->last == GST_NU_TIME_NONE || track->gate != HLS_GATE_OPEN)
      continue;
    /* A cue is repeated in each segment in which it shows, and variants may
     * cut their sound at different frames. */
    if (track->kind == GST_NU_TRACK_TEXT)
      set_gate (track, HLS_GATE_AFTER, track->last);
    else if (switched)
      set_gate (track, HLS_GATE_KEY,
          track->kind == GST_NU_TRACK_AUDIO ? track->end : -HLS_MAX_TIME);
  }
}

/* Goes back to where the tracks stand, after the run broke off in @part. */
static GstNuResult
resume (HlsStream *stream, const HlsPart *part, GstNuResult cause)
{
  HlsVariant *variant = part->variant;
  gint64 start = part->start, time = stream->progress - stream->drift;
  GstNuResult result = cause;

  hls_stream_move (
      stream, stream->is_text ? start : MIN (start, time + HLS_MSECOND));
  stream->variant = variant;
  if (hls_is_failure (cause))
    result = hls_stream_recover (stream, start, cause, TRUE);
  gate_overlap (stream, stream->variant->bandwidth == variant->bandwidth);
  return result;
}

/* How far the picture and sound of @stream show, or GST_NU_TIME_NONE. */
static gint64
get_end (const HlsStream *stream)
{
  gint64 end = GST_NU_TIME_NONE;

  for (guint i = 0; i < stream->tracks->len && !stream->is_text; i++)
    end = MAX (end, ((HlsTrack *) stream->tracks->pdata[i])->end);
  return end;
}

/* What @behind has missed of a live stream before @part takes no time. The
 * other streams leave out the same, so that they stay in step. */
static void
rejoin (HlsStream *behind, const HlsPart *part)
{
  Hls *self = behind->hls;
  gint64 time = behind->progress;

  for (guint i = 0; i < self->streams->len; i++)
    time = MAX (time, get_end (self->streams->pdata[i]));
  g_array_set_size (self->anchors, 0);
  behind->missed = FALSE;

  for (guint i = 0; i < self->streams->len; i++) {
    HlsStream *stream = self->streams->pdata[i];

    stream->drift = time - part->start;
    if (stream != behind && is_active (stream)) {
      gate_overlap (stream, FALSE);
      hls_stream_move (stream, part->start + HLS_LEEWAY);
      stream->continues = stream->missed = FALSE;
      stream->progress = time;
    }
  }
}

GstNuResult
hls_open_run (HlsStream *stream)
{
  while (!stream->run) {
    g_autoptr (HlsPart) before =
        stream->current ? hls_part_ref (stream->current) : NULL;
    g_autoptr (HlsPart) part = NULL;
    GstNuResult result;

    GST_NU_TRY (hls_stream_prepare (stream));
    part = hls_part_ref (stream->next);
    if (stream->missed)
      rejoin (stream, part);
    hls_stream_advance (stream);
    if (before)
      gate_junction (stream, before, part);
    result = hls_run_new (stream, part, TRUE, &stream->run);
    if (result != GST_NU_OK && result != GST_NU_END)
      GST_NU_TRY (resume (stream, part, result));
  }
  stream->continues = TRUE;
  stream->overlaps = FALSE;
  return GST_NU_OK;
}

/* The frames tell how far the playlist's times are off. */
static void
end_run (HlsStream *stream)
{
  const HlsPart *part = stream->current;
  const HlsTrack *lead = stream->tracks->pdata[0];

  g_clear_pointer (&stream->run, hls_run_free);
  if (stream->is_text || lead->end == GST_NU_TIME_NONE ||
      lead->gate != HLS_GATE_OPEN)
    return;
  stream->drift = lead->end - (part->start + part->duration);
}

static gint64
get_decoding_time (const GstNuSample *sample)
{
  return sample->dts != GST_NU_TIME_NONE ? sample->dts : sample->pts;
}

static gint64
get_duration (const HlsTrack *track, const GstNuSample *sample)
{
  if (sample->duration <= (GstClockTime) HLS_MAX_TIME)
    return sample->duration;
  if (track->last == GST_NU_TIME_NONE)
    return 0;
  return CLAMP (
      get_decoding_time (sample) - track->last, 0, MAX_FRAME_DURATION);
}

static gboolean
passes_gate (const HlsTrack *track, const GstNuSample *sample)
{
  gint64 duration = get_duration (track, sample);

  if (track->gate == HLS_GATE_OPEN)
    return TRUE;
  if (track->gate == HLS_GATE_AFTER)
    return get_decoding_time (sample) > track->gate_time + HLS_ROUNDING;
  if (track->kind == GST_NU_TRACK_TEXT)
    return sample->pts + duration > track->gate_time;
  if (track->kind == GST_NU_TRACK_AUDIO)
    return sample->pts + duration / 2 >= track->gate_time;
  return (sample->flags & GST_NU_SAMPLE_KEY) &&
      sample->pts >= track->gate_time - HLS_ROUNDING;
}

/* Each MP4 segment gives a frame rate of its own, which is no reason to set a
 * decoder up again. */
static void
update_caps (Hls *self, HlsTrack *track, GstCaps *caps)
{
  GstCaps *known = gst_nu_media_get_track (self->media, track->number)->caps;
  const GValue *rate =
      gst_structure_get_value (gst_caps_get_structure (known, 0), "framerate");
  g_autoptr (GstCaps) levelled = gst_caps_copy (caps);

  gst_caps_replace (&track->caps, caps);
  if (rate)
    gst_caps_set_value (levelled, "framerate", rate);
  if (!gst_caps_is_strictly_equal (levelled, known))
    gst_nu_media_set_track_caps (
        self->media, track->number, gst_caps_ref (caps));
}

/* Returns whether @sample is one to give. */
static gboolean
admit (HlsTrack *track, GstNuSample *sample, GstCaps *caps)
{
  HlsStream *stream = track->stream;

  if (sample->pts != GST_NU_TIME_NONE) {
    if (!passes_gate (track, sample))
      return FALSE;
    track->gate = HLS_GATE_OPEN;
    track->end = MAX (track->end, sample->pts + get_duration (track, sample));
    track->last = get_decoding_time (sample);
    if (track->kind != GST_NU_TRACK_TEXT)
      stream->progress = MAX (stream->progress, track->last);
  }
  if (!track->selected || track->gate != HLS_GATE_OPEN)
    return FALSE;
  if (track->discont)
    sample->flags |= GST_NU_SAMPLE_DISCONT;
  track->discont = FALSE;
  if (caps != track->caps)
    update_caps (stream->hls, track, caps);
  return TRUE;
}

/* Reads one sample, or ends a run. Sets @given if there is a sample to give. */
static GstNuResult
step (HlsStream *stream, GstNuSample *sample, gboolean *given)
{
  GstNuResult result = hls_open_run (stream);
  HlsTrack *track;
  GstCaps *caps;

  if (result == GST_NU_OK) {
    result = hls_run_read (stream->run, &track, sample, &caps);
    if (result == GST_NU_OK)
      *given = admit (track, sample, caps);
    else if (result == GST_NU_END)
      end_run (stream);
    else
      result = resume (stream, stream->current, result);
    if (result == GST_NU_OK || result == GST_NU_END)
      return GST_NU_OK;
  }
  /* Subtitles that fail never stop the rest. */
  stream->ended =
      result == GST_NU_END || (stream->is_text && hls_is_failure (result));
  return stream->ended ? GST_NU_OK : result;
}

/* Subtitles are fetched as the rest reaches them, and hold nothing up while a
 * live playlist has yet to list them. */
static GstNuResult
check_due (HlsStream *text, const HlsStream *leader, gboolean *due)
{
  const HlsPlaylist *playlist = text->variant->playlist;
  GstNuResult result;

  *due = text->run || text->time + leader->drift <= leader->progress;
  if (!*due || text->run || !playlist || playlist->ended)
    return GST_NU_OK;
  result = hls_stream_plan (text, FALSE);
  *due = result != GST_NU_END;
  return result == GST_NU_INTERRUPTED ? result : GST_NU_OK;
}

static GstNuResult
choose_stream (Hls *self, HlsStream *wanted, HlsStream **chosen)
{
  HlsStream *leader = find_leader (self);

  *chosen = wanted->is_text && leader ? leader : wanted;
  for (guint i = 0; i < self->streams->len && leader; i++) {
    HlsStream *stream = self->streams->pdata[i];
    gboolean due = FALSE;

    if (stream->is_text && !stream->ended && is_active (stream))
      GST_NU_TRY (check_due (stream, leader, &due));
    if (due) {
      stream->drift = leader->drift;
      *chosen = stream;
    }
  }
  return GST_NU_OK;
}

GstNuResult
hls_read (Hls *self, HlsTrack *wanted, GstNuSample *sample)
{
  for (gboolean given = FALSE; !given;) {
    HlsStream *stream;

    if (wanted->stream->ended)
      return GST_NU_END;
    GST_NU_TRY (choose_stream (self, wanted->stream, &stream));
    GST_NU_TRY (step (stream, sample, &given));
    if (!stream->is_text)
      self->position = stream->progress;
  }
  return GST_NU_OK;
}
