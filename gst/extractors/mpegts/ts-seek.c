/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-seek.h"

#include "ts-survey.h"

/* Closer than this, reading on is cheaper than another jump. */
#define NEAR_BYTES (64 * 1024)
#define NEAR_TICKS (TS_HZ / 2)

/* Each stretch that is searched for a key frame is longer than the last. */
#define FIRST_STRETCH (128 * 1024)
#define MAX_STRETCH (4 * 1024 * 1024)
/* With no key frame this near, any frame will do. */
#define MAX_KEY_DISTANCE (128 * 1024 * 1024)
/* No stream is this far from the others in the multiplex. */
#define MAX_INTERLEAVE (5 * (gint64) GST_SECOND)

/* Covers the overlap of frames, and the bit reservoir of layer 3. */
#define AUDIO_PREROLL (250 * (gint64) GST_MSECOND)

typedef struct {
  guint64 offset;
  gint64 time;
} Point;

typedef struct {
  TsDemux *demux;
  TsStream *stream;
  gint64 time;
  /* The key frames on either side of it; their times may be NONE. */
  Point previous, next;
  /* How far back has been searched, and the earliest time seen there. */
  guint64 searched;
  gint64 earliest;
} Search;

/* An offset where the program's times are a little before @time. */
static GstNuResult
approach (TsDemux *demux, TsProgram *program, gint64 time,
    GstClockTime duration, guint64 *offset, GError **error)
{
  gint64 ticks = gst_nu_time_to_units (time, TS_HZ), found;
  Point low = { demux->packets.start, 0 };
  Point high = { gst_nu_input_get_size (demux->packets.input),
    GST_CLOCK_TIME_IS_VALID (duration) ? gst_nu_time_to_units (duration, TS_HZ)
                                       : GST_NU_TIME_NONE };

  ticks = high.time > 0 ? MIN (ticks, high.time) : ticks;
  for (guint round = 1;
       high.offset > low.offset + NEAR_BYTES && ticks - low.time > NEAR_TICKS;
       round++) {
    guint64 size = high.offset - low.offset, at = size / 2;

    /* Halving now and then bounds the rounds, whatever the bit rate does. */
    if (round % 3 != 0 && high.time >= ticks)
      at = gst_util_uint64_scale (
          size, ticks - NEAR_TICKS / 2 - low.time, high.time - low.time);
    at = low.offset + CLAMP (at, NEAR_BYTES / 2, size - NEAR_BYTES / 2);
    GST_NU_TRY (
        ts_survey_time (demux, program, at, high.offset, &found, error));
    if (found == GST_NU_TIME_NONE)
      high.offset = at;
    else
      *(found <= ticks ? &low : &high) = (Point){ at, found };
  }
  *offset = ts_packets_align (&demux->packets, low.offset);
  return GST_NU_OK;
}

static void
note_unit (Search *search, const TsUnit *unit)
{
  Point key = { unit->offset, MAX (unit->sample.pts, 0) };

  if (!(unit->sample.flags & GST_NU_SAMPLE_KEY) ||
      unit->sample.pts == GST_NU_TIME_NONE)
    return;
  if (key.time <= search->time && key.time > search->previous.time)
    search->previous = key;
  if (key.time >= search->time &&
      (search->next.time == GST_NU_TIME_NONE || key.time < search->next.time))
    search->next = key;
}

typedef enum {
  UNTIL_OFFSET,
  UNTIL_TIME,
  UNTIL_NEXT_KEY,
} Until;

/* Notes the key frames from @from on, and at most up to @to. */
static GstNuResult
scan (Search *search, guint64 from, guint64 to, Until until, GError **error)
{
  TsDemux *demux = search->demux;
  const TsClock *clock = search->stream->clock;
  gint64 far = gst_nu_time_to_units (search->time + MAX_INTERLEAVE, TS_HZ);
  GstNuResult result;
  TsStream *stream;
  TsUnit unit;

  /* A frame that starts before @to is known only once it has ended. */
  ts_demux_move (demux, from, to + MAX_STRETCH);
  search->stream->wanted = TRUE;
  while ((result = ts_demux_step (demux, &stream, &unit, error)) == GST_NU_OK) {
    /* The stream may have paused or ended. */
    if (until != UNTIL_NEXT_KEY && clock->now > far)
      demux->limit = 0;
    if (clock->now != GST_NU_TIME_NONE)
      search->earliest = MIN (search->earliest, clock->now);
    if (!stream)
      continue;
    note_unit (search, &unit);
    if (unit.offset >= to ||
        (until == UNTIL_TIME && unit.sample.dts > search->time) ||
        (until == UNTIL_NEXT_KEY && search->next.time != GST_NU_TIME_NONE))
      break;
  }
  return result == GST_NU_END ? GST_NU_OK : result;
}

static gboolean
may_go_back (const Search *search, guint64 from, gboolean lead)
{
  gint64 far = gst_nu_time_to_units (search->time - MAX_INTERLEAVE, TS_HZ);

  return search->searched > search->demux->packets.start &&
      from - search->searched < MAX_KEY_DISTANCE &&
      (lead || ts_stream_is_video (search->stream) || search->earliest > far);
}

/* Finds the key frame at or before the time, which is near @from. */
static GstNuResult
find_previous (Search *search, guint64 from, gboolean lead, GError **error)
{
  guint64 stretch = FIRST_STRETCH;

  search->previous.time = search->next.time = GST_NU_TIME_NONE;
  search->earliest = G_MAXINT64;
  search->searched = from;
  GST_NU_TRY (scan (search, from, from + MAX_KEY_DISTANCE, UNTIL_TIME, error));
  while (search->previous.time == GST_NU_TIME_NONE &&
      may_go_back (search, from, lead)) {
    guint64 to = search->searched;

    search->searched =
        ts_packets_align (&search->demux->packets, to - MIN (to, stretch));
    GST_NU_TRY (scan (search, search->searched, to, UNTIL_OFFSET, error));
    stretch = MIN (2 * stretch, MAX_STRETCH);
  }
  return GST_NU_OK;
}

/* The time of @landing is NONE if there is no key frame to land on. */
static GstNuResult
find_landing (Search *search, guint64 near, GstNuSync sync, Point *landing,
    GError **error)
{
  GST_NU_TRY (find_previous (search, near, TRUE, error));
  if (search->next.time == GST_NU_TIME_NONE &&
      (sync != GST_NU_SYNC_PREVIOUS ||
          search->previous.time == GST_NU_TIME_NONE))
    GST_NU_TRY (
        scan (search, near, near + MAX_KEY_DISTANCE, UNTIL_NEXT_KEY, error));
  *landing = gst_nu_sync_takes_next (
                 sync, search->time, search->previous.time, search->next.time)
      ? search->next
      : search->previous;
  return GST_NU_OK;
}

/* Where @stream must start for playing to begin at @landing. */
static GstNuResult
find_start (TsDemux *demux, TsStream *stream, const Point *landing,
    Point *start, GError **error)
{
  Search search = { demux, stream,
    landing->time - (ts_stream_is_video (stream) ? 0 : AUDIO_PREROLL) };

  GST_NU_TRY (find_previous (&search, landing->offset, FALSE, error));
  *start = search.previous;
  if (start->time == GST_NU_TIME_NONE)
    start->offset = search.searched;
  return GST_NU_OK;
}

static void
resume (TsDemux *demux, const Point *starts, gboolean has_keys)
{
  guint64 offset = G_MAXUINT64;

  for (guint i = 0; i < demux->n_streams; i++)
    offset = MIN (offset, starts[i].offset);
  ts_demux_move (demux, offset, G_MAXUINT64);
  for (guint i = 0; i < demux->n_streams; i++) {
    TsStream *stream = demux->streams[i];

    stream->wanted = stream->selected;
    stream->from = starts[i].offset;
    stream->waiting = has_keys;
    stream->resume_time = starts[i].time;
  }
}

GstNuResult
ts_seek (TsDemux *demux, TsStream *lead, gint64 time, GstNuSync sync,
    GstClockTime duration, GstClockTime *landed, GError **error)
{
  Search search = { demux, lead, time };
  Point landing, starts[GST_NU_MAX_TRACKS] = { 0 };
  gboolean has_keys;
  guint64 near;

  GST_NU_TRY (approach (
      demux, &demux->programs[lead->program], time, duration, &near, error));
  GST_NU_TRY (find_landing (&search, near, sync, &landing, error));
  has_keys = landing.time != GST_NU_TIME_NONE;
  if (!has_keys)
    landing = (Point){ near, time };

  for (guint i = 0; i < demux->n_streams; i++) {
    TsStream *stream = demux->streams[i];

    starts[i] = landing;
    if (stream->selected && !(stream == lead && ts_stream_is_video (lead)))
      GST_NU_TRY (find_start (demux, stream, &landing, &starts[i], error));
  }
  resume (demux, starts, has_keys);
  *landed = landing.time;
  return GST_NU_OK;
}
