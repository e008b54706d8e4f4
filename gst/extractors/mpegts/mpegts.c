/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* MPEG transport streams (ISO/IEC 13818-1), and Blu-ray's M2TS. */

#include "ts-probe.h"
#include "ts-seek.h"
#include "ts-survey.h"

/* In bytes a second. A duration that implies less has a jump in it. */
#define MIN_BYTE_RATE 500

typedef struct {
  TsDemux demux;
  GstNuMedia *media;
  TsProgram *program;
  TsStream *tracks[GST_NU_MAX_TRACKS];
  gboolean surveyed;
  /* When the program ends, or NONE; and its clock's shift when that was found.
   */
  gint64 end, end_shift;
  /* The end of the last frames read. */
  gint64 reached;
} MpegTs;

static GstNuResult
mpegts_sniff (GstNuInput *input, guint *confidence)
{
  TsPackets packets;
  GstNuResult result = ts_packets_open (&packets, input);

  *confidence = 0;
  if (result == GST_NU_OK)
    *confidence = packets.start < packets.stride ? GST_NU_CONFIDENCE_CERTAIN - 1
                                                 : GST_NU_CONFIDENCE_LIKELY;
  return result == GST_NU_MALFORMED ? GST_NU_OK : result;
}

static void
mpegts_close (gpointer data)
{
  MpegTs *self = data;

  ts_demux_clear (&self->demux);
  g_free (self);
}

static void
set_end (MpegTs *self, gint64 end)
{
  self->end = end;
  self->end_shift = ts_clock_get_shift (&self->program->clock, 0);
  if (end > 0)
    gst_nu_media_set_duration (self->media, end);
}

/* A jump that has come to light moves the end. */
static void
follow_jumps (MpegTs *self)
{
  gint64 shift = ts_clock_get_shift (&self->program->clock, self->end_shift);

  if (shift != 0 && self->end != GST_NU_TIME_NONE)
    set_end (self, self->end + gst_nu_time_from_units (shift, TS_HZ));
}

static GstNuResult
measure (MpegTs *self, gboolean with_jumps, GError **error)
{
  guint64 size = gst_nu_input_get_size (self->demux.packets.input);
  gint64 end;

  if (size == GST_NU_SIZE_UNKNOWN)
    return GST_NU_OK;
  if (with_jumps)
    GST_NU_TRY (ts_survey_jumps (&self->demux, self->program, size, error));
  GST_NU_TRY (ts_survey_end (&self->demux, self->program, size, &end, error));
  if (!with_jumps && end != GST_NU_TIME_NONE &&
      (end <= 0 || (guint64) end / GST_SECOND > size / MIN_BYTE_RATE))
    return measure (self, TRUE, error);
  self->surveyed = with_jumps;
  set_end (self, end);
  return GST_NU_OK;
}

static GstNuResult
read_headers (MpegTs *self, GError **error)
{
  TsDemux *demux = &self->demux;
  GstNuInputFlags flags = gst_nu_input_get_flags (demux->packets.input);

  GST_NU_TRY (ts_probe (demux, self->media, &self->program, error));
  for (guint i = 0; i < demux->n_streams; i++)
    if (demux->streams[i]->track >= 0)
      self->tracks[demux->streams[i]->track] = demux->streams[i];
  gst_nu_media_set_origin (self->media,
      gst_nu_time_from_units (
          self->program->clock.origin & (TS_PERIOD - 1), TS_HZ));

  if (flags & GST_NU_INPUT_SEEKABLE &&
      gst_nu_input_get_size (demux->packets.input) != GST_NU_SIZE_UNKNOWN) {
    gst_nu_media_add_flags (self->media, GST_NU_MEDIA_SEEKABLE);
    /* On a server, the search for jumps waits for the first seek. */
    GST_NU_TRY (measure (self, !(flags & GST_NU_INPUT_REMOTE), error));
  }
  ts_demux_restart (demux);
  return GST_NU_OK;
}

static GstNuResult
mpegts_open (
    GstNuInput *input, GstNuMedia *media, gpointer *data, GError **error)
{
  TsPackets packets;
  GstNuResult result = ts_packets_open (&packets, input);
  MpegTs *self;

  if (result == GST_NU_MALFORMED)
    return gst_nu_fail (error, result, "there are no transport packets");
  GST_NU_TRY (result);

  self = g_new0 (MpegTs, 1);
  ts_demux_init (&self->demux, &packets);
  self->media = media;
  self->end = GST_NU_TIME_NONE;
  result = read_headers (self, error);
  if (result == GST_NU_OK)
    *data = self;
  else
    mpegts_close (self);
  return result;
}

static void
mpegts_select (gpointer data, guint track, gboolean selected)
{
  MpegTs *self = data;
  TsStream *stream = self->tracks[track];

  if (stream->selected == selected)
    return;
  ts_stream_reset (stream);
  stream->selected = stream->wanted = selected;
  /* Video that has no key frames can still be played from its start. */
  stream->waiting = !ts_stream_is_video (stream) ||
      self->demux.packets.offset > self->demux.packets.start;
  stream->resume_time = GST_NU_TIME_NONE;
}

/* Whether a stream that waits for a key frame can go on with @unit. */
static gboolean
resume (TsStream *stream, TsUnit *unit)
{
  if (!(unit->sample.flags & GST_NU_SAMPLE_KEY) ||
      (unit->offset <= stream->from && stream->resume_time > 0 &&
          unit->sample.pts < stream->resume_time))
    return FALSE;
  stream->waiting = FALSE;
  if (ts_stream_is_video (stream))
    ts_video_add_headers (&stream->video, unit);
  return TRUE;
}

static GstNuResult
mpegts_read (gpointer data, guint wanted, GstNuSample *sample, GError **error)
{
  MpegTs *self = data;
  TsUnit unit = { .sample = *sample };
  TsStream *stream;

  do {
    GstNuResult result = ts_demux_step (&self->demux, &stream, &unit, error);

    if (result == GST_NU_END && self->reached > self->end)
      set_end (self, self->reached);
    GST_NU_TRY (result);
  } while (!stream || (stream->waiting && !resume (stream, &unit)));

  if (stream->caps != gst_nu_media_get_track (self->media, stream->track)->caps)
    gst_nu_media_set_track_caps (
        self->media, stream->track, gst_caps_ref (stream->caps));
  follow_jumps (self);
  self->reached = MAX (self->reached, ts_unit_end (&unit));
  *sample = unit.sample;
  sample->track = stream->track;
  return GST_NU_OK;
}

static GstNuResult
mpegts_seek (gpointer data, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  MpegTs *self = data;

  if (!self->surveyed)
    GST_NU_TRY (measure (self, TRUE, error));
  self->reached = 0;
  return ts_seek (&self->demux, self->tracks[track], MIN (time, G_MAXINT64 / 4),
      sync, gst_nu_media_get_duration (self->media), landed, error);
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x8c, 0xc2, 0x7d, 0x5c, 0xbd, 0x57, 0x45, 0x20,
        0x9d, 0x09, 0x07, 0xcb, 0x9d, 0x04, 0x61, 0xa1 },
    .version = 1,
    .name = "mpegts",
    .extensions = GST_NU_STRINGS ("ts", "m2ts", "mts", "m2t"),
    .media_types = GST_NU_STRINGS ("video/mpegts"),
    .sniff = mpegts_sniff,
    .open = mpegts_open,
    .select = mpegts_select,
    .read = mpegts_read,
    .seek = mpegts_seek,
    .close = mpegts_close);
/* clang-format on */
