/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-probe.h"

#include <gst/nu/nu-tags.h>

/* An input that cannot seek must be able to go back to its start. */
#define MAX_STREAMED_PROBE (GST_NU_INPUT_REWIND_LIMIT - 1024 * 1024)
#define MAX_SEEKABLE_PROBE (32 * 1024 * 1024)
/* A recording of one program often lists others. They are given up once
 * another's table has come round so often, or after so many bytes. */
#define TABLE_ROUNDS 4
#define TABLE_PATIENCE (2 * 1024 * 1024)

/* How long the other streams may play while one has yet to give a frame; and,
 * where waiting costs time, while it has sent nothing at all. */
#define PATIENCE (12 * GST_SECOND)
#define STREAMED_PATIENCE (3 * GST_SECOND)
/* No more frames than this are shown before one that was decoded earlier. */
#define MAX_REORDERING 16
/* A stream that starts further from the others has a clock of its own. */
#define MAX_SKEW (30 * (gint64) GST_SECOND)

typedef struct {
  GstCaps *caps;
  guint n_units;
  gint64 start;
  /* Nothing that is still to come can be shown before @start. */
  gboolean complete;
} Finding;

typedef struct {
  TsDemux *demux;
  guint64 limit;
  gboolean local;
  Finding findings[GST_NU_MAX_TRACKS];
  GstClockTimeDiff elapsed;
} Probe;

static void
probe_clear (Probe *probe)
{
  for (guint i = 0; i < GST_NU_MAX_TRACKS; i++)
    gst_clear_caps (&probe->findings[i].caps);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Probe, probe_clear)

static gboolean
has_all_tables (const TsDemux *demux)
{
  guint fewest = G_MAXUINT, most = 0;

  for (guint i = 0; i < demux->n_programs; i++) {
    fewest = MIN (fewest, demux->programs[i].n_tables);
    most = MAX (most, demux->programs[i].n_tables);
  }
  return most > 0 && (fewest > 0 || most >= TABLE_ROUNDS);
}

static GstNuResult
read_tables (Probe *probe, GError **error)
{
  TsDemux *demux = probe->demux;
  GstNuResult result = GST_NU_OK;
  TsStream *stream;
  TsUnit unit;

  ts_demux_move (demux, 0, probe->limit);
  while (result == GST_NU_OK && !has_all_tables (demux)) {
    for (guint i = 0; i < demux->n_streams; i++)
      demux->streams[i]->wanted = FALSE;
    if (demux->n_streams > 0)
      demux->limit = MIN (demux->limit, demux->packets.offset + TABLE_PATIENCE);
    result = ts_demux_step (demux, &stream, &unit, error);
  }
  return result == GST_NU_END ? GST_NU_OK : result;
}

static void
note_unit (Probe *probe, const TsStream *stream, const GstNuSample *sample)
{
  Finding *finding = probe->findings;

  for (guint i = 0; probe->demux->streams[i] != stream; i++)
    finding++;
  if (sample->pts == GST_NU_TIME_NONE)
    return;
  if (!finding->caps) {
    finding->caps = gst_caps_ref (stream->caps);
    finding->start = sample->pts;
  }
  if (!finding->complete)
    finding->start = MIN (finding->start, sample->pts);
  finding->complete |=
      sample->dts >= finding->start || ++finding->n_units > MAX_REORDERING;
  probe->elapsed = MAX (probe->elapsed, sample->pts - finding->start);
}

static gboolean
is_awaited (const Probe *probe, guint index)
{
  const TsStream *stream = probe->demux->streams[index];
  gboolean stamped = stream->pace.started;

  if (probe->findings[index].complete)
    return FALSE;
  if ((stamped || probe->local) && stream->codec != TS_CODEC_PRIVATE)
    return probe->elapsed < PATIENCE;
  return probe->elapsed < STREAMED_PATIENCE;
}

static gboolean
has_all_streams (const Probe *probe)
{
  for (guint i = 0; i < probe->demux->n_streams; i++)
    if (is_awaited (probe, i))
      return FALSE;
  return probe->demux->n_streams > 0;
}

/* From the start again, since media may come before its table. */
static GstNuResult
read_streams (Probe *probe, GError **error)
{
  TsDemux *demux = probe->demux;
  GstNuResult result;
  TsStream *stream;
  TsUnit unit;

  ts_demux_move (demux, 0, probe->limit);
  for (guint i = 0; i < demux->n_streams; i++)
    demux->streams[i]->wanted = TRUE;
  while ((result = ts_demux_step (demux, &stream, &unit, error)) == GST_NU_OK) {
    if (!stream)
      continue;
    note_unit (probe, stream, &unit.sample);
    if (has_all_streams (probe))
      break;
  }
  return result == GST_NU_END ? GST_NU_OK : result;
}

/* The stream of that kind that a program plays by default, or -1. */
static gint
find_default (const Probe *probe, guint program, gboolean video)
{
  gint secondary = -1;

  for (guint i = 0; i < probe->demux->n_streams; i++) {
    const TsStream *stream = probe->demux->streams[i];

    if (!probe->findings[i].caps || stream->program != program ||
        ts_stream_is_video (stream) != video)
      continue;
    if (!stream->entry.secondary)
      return i;
    if (secondary < 0)
      secondary = i;
  }
  return secondary;
}

/* The first program with video, else the first with sound, else -1. */
static gint
choose_program (const Probe *probe)
{
  for (gint video = TRUE; video >= FALSE; video--)
    for (guint i = 0; i < probe->demux->n_programs; i++)
      if (find_default (probe, i, video) >= 0)
        return i;
  return -1;
}

static void
set_origin (const Probe *probe, guint program)
{
  TsDemux *demux = probe->demux;
  gint lead = find_default (probe, program, TRUE);
  gint64 start;

  if (lead < 0 && (lead = find_default (probe, program, FALSE)) < 0)
    return;
  start = probe->findings[lead].start;
  for (guint i = 0; i < demux->n_streams; i++) {
    gint64 skew = probe->findings[lead].start - probe->findings[i].start;

    if (!probe->findings[i].caps || demux->streams[i]->program != program)
      continue;
    if (ABS (skew) > MAX_SKEW)
      demux->streams[i]->pace.skew = gst_nu_time_to_units (skew, TS_HZ);
    else
      start = MIN (start, probe->findings[i].start);
  }
  demux->programs[program].clock.origin += gst_nu_time_to_units (start, TS_HZ);
}

static void
add_tracks (const Probe *probe, guint program, GstNuMedia *media)
{
  for (guint i = 0; i < probe->demux->n_streams; i++) {
    TsStream *stream = probe->demux->streams[i];
    gboolean video = ts_stream_is_video (stream);
    GstTagList *tags;

    if (!probe->findings[i].caps)
      continue;
    stream->track = gst_nu_media_add_track (media,
        video ? GST_NU_TRACK_VIDEO : GST_NU_TRACK_AUDIO,
        find_default (probe, program, video) == (gint) i ? GST_NU_TRACK_DEFAULT
                                                         : 0,
        gst_caps_ref (probe->findings[i].caps));
    tags = gst_tag_list_new_empty ();
    gst_nu_tags_add_language (tags, stream->entry.language);
    gst_nu_media_add_track_tags (media, stream->track, tags);
  }
}

/* Whether a program's only picture or only sound has another codec. */
static gboolean
misses_a_kind (const Probe *probe, guint index)
{
  const TsProgram *program = &probe->demux->programs[index];
  gboolean has_video = program->has_other_video;

  for (guint i = 0; i < probe->demux->n_streams; i++) {
    const TsStream *stream = probe->demux->streams[i];

    has_video |= stream->program == index && stream->claims_video &&
        !ts_stream_is_video (stream) && !probe->findings[i].caps;
  }
  return (has_video && find_default (probe, index, TRUE) < 0) ||
      (program->has_other_audio && find_default (probe, index, FALSE) < 0);
}

static GstNuResult
explain_no_tracks (const Probe *probe, GError **error)
{
  const TsDemux *demux = probe->demux;

  for (guint i = 0; i < demux->n_streams; i++)
    if (demux->streams[i]->scrambled)
      return gst_nu_fail (error, GST_NU_UNSUPPORTED, "the stream is scrambled");
  for (guint i = 0; i < demux->n_programs; i++)
    if (demux->programs[i].table)
      return gst_nu_fail (error, GST_NU_UNSUPPORTED,
          "no frame of a known codec is in the first %u MiB",
          (guint) ((probe->limit - demux->packets.start) >> 20));
  return gst_nu_fail (error, GST_NU_UNSUPPORTED, "there is no program table");
}

GstNuResult
ts_probe (
    TsDemux *demux, GstNuMedia *media, TsProgram **program, GError **error)
{
  GstNuInputFlags flags = gst_nu_input_get_flags (demux->packets.input);
  g_auto (Probe) probe = { .demux = demux,
    .limit = demux->packets.start +
        (flags & GST_NU_INPUT_SEEKABLE ? MAX_SEEKABLE_PROBE
                                       : MAX_STREAMED_PROBE),
    .local = flags == GST_NU_INPUT_SEEKABLE };
  gint chosen;

  GST_NU_TRY (read_tables (&probe, error));
  GST_NU_TRY (read_streams (&probe, error));
  chosen = choose_program (&probe);
  if (chosen < 0)
    return explain_no_tracks (&probe, error);
  *program = &demux->programs[chosen];
  if (misses_a_kind (&probe, chosen))
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "the program's picture or sound has an unknown codec");

  for (guint i = 0; i < demux->n_programs; i++)
    set_origin (&probe, i);
  add_tracks (&probe, chosen, media);
  demux->settled = TRUE;
  return GST_NU_OK;
}
