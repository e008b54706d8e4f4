/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* libavformat's seeks land near a time, not always on a key frame, and not
 * always before it. So a seek looks at the packets from ever earlier places
 * until it has seen the right key frame with enough before it, goes there once
 * more, and drops what is not needed. */

#include "libav.h"

/* How far audio may lie before its video in a file. */
#define INTERLEAVE_MARGIN ((gint64) GST_SECOND)
/* What an audio decoder is given to settle. */
#define AUDIO_PREROLL (200 * (gint64) GST_MSECOND)

/* Times of the lead track, each of which may be GST_NU_TIME_NONE. */
typedef struct {
  gint64 first, previous, next;
} Keys;

/* Few demuxers can seek to their very first packet, and none is sound after a
 * failed read, so for those it is opened anew. */
static GstNuResult
restart (Libav *self, GError **error)
{
  GST_NU_TRY (libav_input_open (&self->source, error));
  libav_apply_selection (self);
  libav_reset_tracks (self, TRUE);
  return GST_NU_OK;
}

/* Goes to about @time; %GST_NU_END if the demuxer cannot. */
static GstNuResult
move (Libav *self, gint64 time, GError **error)
{
  guint index = self->tracks[self->lead].stream;
  AVRational base;
  guint64 ticks;
  gint code;

  if (time <= 0)
    return restart (self, error);
  if (!self->source.context || self->source.failure != GST_NU_OK)
    GST_NU_TRY (restart (self, error));
  if (index >= self->source.context->nb_streams)
    return GST_NU_END;
  base = self->source.context->streams[index]->time_base;
  if (base.num <= 0 || base.den <= 0)
    return GST_NU_END;

  ticks = gst_util_uint64_scale (
      MAX (time - self->first_shift, 0), base.den, base.num * GST_SECOND);
  code = av.av_seek_frame (self->source.context, (gint) index,
      (gint64) MIN (ticks, G_MAXINT64 / 2), AVSEEK_FLAG_BACKWARD);
  GST_NU_TRY (self->source.failure);
  libav_reset_tracks (self, FALSE);
  return code < 0 ? GST_NU_END : GST_NU_OK;
}

/* Reads on until the keys that @sync needs are known. */
static GstNuResult
scan (Libav *self, gint64 target, GstNuSync sync, Keys *keys, GError **error)
{
  while (keys->next == GST_NU_TIME_NONE) {
    GstNuSample sample;
    gint64 time;

    GST_NU_TRY (libav_read_packet (self, &sample, error));
    time = libav_sample_time (&sample);
    if (sample.track != self->lead || time == GST_NU_TIME_NONE)
      continue;
    if (keys->first == GST_NU_TIME_NONE)
      keys->first = time;
    time = MAX (time, 0);
    if (sample.flags & GST_NU_SAMPLE_KEY && time <= target)
      keys->previous = time;
    if (sample.flags & GST_NU_SAMPLE_KEY && time >= target)
      keys->next = time;
    if (sync == GST_NU_SYNC_PREVIOUS && keys->previous != GST_NU_TIME_NONE &&
        sample.dts > target)
      break;
  }
  return GST_NU_OK;
}

static gint64
find_margin (const Libav *self)
{
  for (guint i = 0; i < self->n_tracks; i++)
    if (self->tracks[i].selected && i != self->lead)
      return INTERLEAVE_MARGIN;
  return self->tracks[self->lead].is_video ? 0 : AUDIO_PREROLL;
}

/* Sets where the seek lands, and the time to move to for that. */
static GstNuResult
search (
    Libav *self, gint64 target, GstNuSync sync, gint64 *from, GError **error)
{
  GstClockTime duration = gst_nu_media_get_duration (self->media);
  gint64 margin = find_margin (self);

  *from = (gint64) MIN ((GstClockTime) target, duration) - margin;
  for (gint64 back = GST_SECOND / 4;; back *= 2) {
    Keys keys = { GST_NU_TIME_NONE, GST_NU_TIME_NONE, GST_NU_TIME_NONE };
    GstNuResult result = move (self, *from, error);

    if (result == GST_NU_OK)
      result = scan (self, target, sync, &keys, error);
    if (result != GST_NU_END)
      GST_NU_TRY (result);
    self->landed =
        gst_nu_sync_takes_next (sync, target, keys.previous, keys.next)
        ? keys.next
        : MAX (keys.previous, 0);
    if (*from <= 0)
      return GST_NU_OK;
    if (keys.previous == GST_NU_TIME_NONE) {
      /* With no time seen, the demuxer cannot seek or is far past the end. */
      *from -= keys.first == GST_NU_TIME_NONE ? MAX (back, *from / 2) : back;
    } else if (keys.first > self->landed - margin) {
      *from = MIN (*from, self->landed - margin) - back;
    } else {
      return GST_NU_OK;
    }
  }
}

GstNuResult
libav_seek (gpointer data, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Libav *self = data;
  GstNuResult result;
  gint64 from;

  self->lead = track;
  GST_NU_TRY (
      search (self, (gint64) MIN (time, G_MAXINT64 / 8), sync, &from, error));
  result = move (self, from, error);
  GST_NU_TRY (result == GST_NU_END ? restart (self, error) : result);

  for (guint i = 0; i < self->n_tracks; i++) {
    self->tracks[i].catching_up = self->landed > 0;
    if (self->tracks[i].decoder)
      libav_decoder_reset (self->tracks[i].decoder);
  }
  *landed = self->landed;
  return GST_NU_OK;
}

/* Another video track starts at its first key frame, for want of knowing which
 * is its last before the target. */
gboolean
libav_is_early (Libav *self, const GstNuSample *sample)
{
  LibavTrack *track = &self->tracks[sample->track];
  gint64 time = libav_sample_time (sample);
  gboolean needed;

  if (!track->catching_up)
    return FALSE;
  if (time == GST_NU_TIME_NONE || !(sample->flags & GST_NU_SAMPLE_KEY))
    needed = FALSE;
  else if (track->is_video)
    needed = sample->track != self->lead || time >= self->landed;
  else
    needed = !GST_CLOCK_TIME_IS_VALID (sample->duration) ||
        time + (gint64) sample->duration > self->landed - AUDIO_PREROLL;
  track->catching_up = !needed;
  return !needed;
}
