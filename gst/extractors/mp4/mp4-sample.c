/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Makes the sample at a track's cursor one for the host: its times under the
 * edit, its flags, and what is to be cut from it. */

#include "mp4-movie.h"

#include <gst/nu/nu-audio.h>

/* Hidden frames are squeezed by this factor into two windows before a cut. */
#define HIDDEN_SQUEEZE 100000
#define HIDDEN_WINDOW ((gint64) (200 * GST_USECOND))

static void
set_times (const Mp4Track *track, const Mp4Edit *edit, gint64 first, gint64 end,
    GstNuSample *sample)
{
  gint64 dts = track->sample.dts - track->lead;

  sample->pts = mp4_edit_to_time (track, edit, first);
  sample->dts = dts == first || track->kind != GST_NU_TRACK_VIDEO
      ? sample->pts
      : mp4_edit_to_time (track, edit, dts);
  sample->duration = mp4_edit_to_time (track, edit, end) - sample->pts;
}

static GstNuSampleFlags
get_video_flags (const Mp4Track *track, Mp4Entry *entry, GstNuSample *sample)
{
  Mp4Sync sync = track->sample.sync;
  GstNuSampleFlags flags;

  if (entry->payload != MP4_PAYLOAD_NAL)
    return sync == MP4_SYNC_NO ? 0 : GST_NU_SAMPLE_KEY;
  flags = gst_nu_nal_get_sample_flags (&entry->nal, sample->data, sample->size);
  if (sync == MP4_SYNC_NO)
    return flags & ~GST_NU_SAMPLE_KEY;
  /* Decoding has to start somewhere, even if no frame shows that it can. */
  return sync == MP4_SYNC_YES || track->fresh ? GST_NU_SAMPLE_KEY : flags;
}

/* Decoders need times that rise, so those that trail one edit and those that
 * lead up to the next keep their order. */
static gint64
get_hidden_time (const Mp4Track *track, const Mp4Edit *edit, gint64 cts)
{
  gboolean leads = cts < edit->first;
  gint64 cut = mp4_edit_to_time (track, edit, leads ? edit->first : edit->end);
  gint64 distance =
      (mp4_edit_to_time (track, edit, cts) - cut) / HIDDEN_SQUEEZE;

  distance = CLAMP (distance, 2 - HIDDEN_WINDOW, HIDDEN_WINDOW - 1);
  return cut + distance - (leads ? 1 : 2 * HIDDEN_WINDOW);
}

/* What lies before the first edit or after the last is hidden by its own time.
 * Around the cuts between them, frames that others need are flagged. */
static gboolean
finish_video (Mp4Track *track, Mp4Entry *entry, GstNuSample *sample)
{
  const Mp4Edit *edit = mp4_track_edit (track, track->edit);
  gint64 cts = mp4_sample_cts (&track->sample);
  gint64 end = cts + track->sample.duration;
  gboolean before = cts < edit->first && (track->edit > 0 || edit->start > 0);
  gboolean after = end > edit->end && track->edit + 1 < track->edits->len;

  sample->flags = get_video_flags (track, entry, sample);
  if ((before && end <= edit->first) || (after && cts >= edit->end)) {
    sample->flags |= GST_NU_SAMPLE_HIDDEN;
    sample->pts = get_hidden_time (track, edit, cts);
    sample->duration = 0;
    return !(sample->flags & GST_NU_SAMPLE_DISPOSABLE);
  }
  set_times (
      track, edit, before ? edit->first : cts, after ? edit->end : end, sample);
  if (sample->duration == 0)
    sample->duration = GST_CLOCK_TIME_NONE;
  return TRUE;
}

static guint32
to_audio_samples (const Mp4Track *track, const Mp4Entry *entry, gint64 ticks)
{
  guint64 count =
      gst_util_uint64_scale_round (ticks, entry->rate, track->timescale);

  return MIN (count, G_MAXUINT32);
}

static gboolean
is_frame_length (guint32 count)
{
  static const guint16 lengths[] = { 480, 512, 576, 960, 1024, 1152, 1536, 1920,
    2048 };

  for (guint i = 0; i < G_N_ELEMENTS (lengths); i++)
    if (count == lengths[i])
      return TRUE;
  return FALSE;
}

/* Muxers state the padding of the last frame by giving it a short duration. */
static guint32
get_padding (
    const Mp4Track *track, const Mp4Entry *entry, const GstNuSample *sample)
{
  guint32 stated = to_audio_samples (track, entry, track->sample.duration);
  guint32 whole = to_audio_samples (track, entry, track->last_duration);

  if (entry->payload == MP4_PAYLOAD_OPUS)
    whole = gst_nu_opus_packet_samples (sample->data, sample->size);
  else if (!entry->padded || !is_frame_length (whole))
    return 0;
  return stated > 0 && stated < whole ? whole - stated : 0;
}

/* Blocks of single samples are cut at once, so they need no decoder for it. */
static gboolean
cut_blocks (const Mp4Entry *entry, GstNuSample *sample)
{
  guint64 head = (guint64) sample->trim_start * entry->blocks.size;
  guint64 tail = (guint64) sample->trim_end * entry->blocks.size +
      sample->size % entry->blocks.size;

  if (head + tail >= sample->size)
    return FALSE;
  sample->data += head;
  sample->size -= head + tail;
  sample->trim_start = sample->trim_end = 0;
  return TRUE;
}

static gboolean
finish_audio (
    Mp4Movie *movie, Mp4Track *track, Mp4Entry *entry, GstNuSample *sample)
{
  const Mp4Edit *edit = mp4_track_edit (track, track->edit);
  gint64 cts = mp4_sample_cts (&track->sample);
  gint64 end = cts + track->sample.duration, first = cts, last = end;
  gboolean final = track->span.offset == 0 && edit->end < MP4_MAX_TICKS &&
      track->index + track->sample.count == track->samples.count;
  /* An edit's length is rounded to the movie's ticks, which are coarser. */
  gint64 slack =
      final && movie->timescale ? track->timescale / movie->timescale : 0;

  if (!entry->needs_sync || track->sample.sync != MP4_SYNC_NO)
    sample->flags = GST_NU_SAMPLE_KEY;
  /* A whole frame before the start is hidden by its time. */
  if (cts < edit->first &&
      (end > edit->first || track->edit > 0 || edit->start > 0))
    first = MIN (edit->first, end);
  if (end - edit->end >= MAX (slack, 1))
    last = MAX (edit->end, first);

  if (first > cts)
    sample->trim_start = to_audio_samples (track, entry, first - cts);
  if (last < end)
    sample->trim_end = to_audio_samples (track, entry, end - last);
  if (final)
    sample->trim_end += get_padding (track, entry, sample);
  if (first > cts && first == end)
    first = last = edit->first;
  set_times (track, edit, first, last, sample);
  if (track->sample.duration == 0)
    sample->duration = GST_CLOCK_TIME_NONE;
  return entry->blocks.samples != 1 || cut_blocks (entry, sample);
}

static gboolean
finish_text (
    Mp4Movie *movie, Mp4Track *track, Mp4Entry *entry, GstNuSample *sample)
{
  const Mp4Edit *edit = mp4_track_edit (track, track->edit);
  gint64 cts = mp4_sample_cts (&track->sample);
  gint64 first = MAX (cts, edit->first);
  gint64 end = MIN (cts + track->sample.duration, edit->end);

  if (end <= first)
    return FALSE;
  set_times (track, edit, first, end, sample);
  g_free (movie->cue);
  movie->cue = mp4_text_parse_cue (
      entry->payload, gst_nu_reader (sample->data, sample->size));
  sample->flags = GST_NU_SAMPLE_KEY;
  sample->data = (const guint8 *) movie->cue;
  sample->size = strlen (movie->cue);
  return sample->size > 0;
}

/* Returns FALSE, and leaves @sample alone, if there is nothing to play. */
gboolean
mp4_sample_give (Mp4Movie *movie, Mp4Track *track, Mp4Entry *entry,
    GstNuReader data, GstNuSample *sample)
{
  gboolean stale =
      entry != track->entry || entry->payload == MP4_PAYLOAD_FRAMES;
  GstNuSample made = *sample;
  gboolean playable;

  made.track = track->number;
  made.data = gst_nu_reader_rest (&data);
  made.size = gst_nu_reader_left (&data);
  if (stale) {
    mp4_entry_refine (entry, data);
    track->entry = entry;
    gst_nu_media_set_track_caps (
        movie->media, track->number, gst_caps_ref (entry->caps));
  }
  if (track->kind == GST_NU_TRACK_VIDEO)
    playable = finish_video (track, entry, &made);
  else if (track->kind == GST_NU_TRACK_AUDIO)
    playable = finish_audio (movie, track, entry, &made);
  else
    playable = finish_text (movie, track, entry, &made);
  if (!playable || (track->joining && !(made.flags & GST_NU_SAMPLE_KEY)))
    return FALSE;

  track->joining = FALSE;
  if (track->kind != GST_NU_TRACK_TEXT) {
    track->position = MAX (track->position, made.dts);
    movie->position = track->position;
  }
  *sample = made;
  return TRUE;
}
