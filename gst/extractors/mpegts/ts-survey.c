/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-survey.h"

#include <stdlib.h>

#define N_SPANS 8
/* A span this short is read through; and so is a whole input of N_SPANS such.
 */
#define SHORT_SPAN (128 * 1024)
/* Read before and after it too, for every stream to be under way. */
#define MARGIN (128 * 1024)
/* Bounds the cost of an input that is all jumps. */
#define MAX_SPANS_CHECKED 256
/* How far a sample looks for a time stamp. */
#define MAX_REACH (4 * 1024 * 1024)

#define FIRST_TAIL (128 * 1024)
#define MAX_TAIL (8 * 1024 * 1024)
/* Enough frames for the one that is shown last to be among them. */
#define TAIL_UNITS 4

typedef struct {
  TsDemux *demux;
  TsProgram *program;
  /* The length of a first span, and how long the middling one plays. */
  guint64 span_size;
  gint64 span_ticks;
  guint budget;
} Survey;

/* Reads on until the limit, or until @clock has a time. */
static GstNuResult
read_stamps (TsDemux *demux, const TsClock *clock, GError **error)
{
  GstNuResult result = GST_NU_OK;
  TsStream *stream;
  TsUnit unit;

  while (result == GST_NU_OK && !(clock && clock->now != GST_NU_TIME_NONE))
    result = ts_demux_step (demux, &stream, &unit, error);
  return result == GST_NU_END ? GST_NU_OK : result;
}

static void
move (TsDemux *demux, guint64 offset, guint64 limit)
{
  ts_demux_move (demux, ts_packets_align (&demux->packets, offset), limit);
}

GstNuResult
ts_survey_time (TsDemux *demux, TsProgram *program, guint64 offset,
    guint64 limit, gint64 *ticks, GError **error)
{
  move (demux, offset, limit);
  GST_NU_TRY (read_stamps (demux, &program->clock, error));
  *ticks = program->clock.now;
  return GST_NU_OK;
}

/* How far the times move from @from to @to; 0 where there are none. */
static GstNuResult
measure_span (
    Survey *survey, guint64 from, guint64 to, gint64 *ticks, GError **error)
{
  gint64 first, last;

  GST_NU_TRY (ts_survey_time (
      survey->demux, survey->program, from, from + MAX_REACH, &first, error));
  GST_NU_TRY (ts_survey_time (
      survey->demux, survey->program, to, to + MAX_REACH, &last, error));
  *ticks =
      first == GST_NU_TIME_NONE || last == GST_NU_TIME_NONE ? 0 : last - first;
  return GST_NU_OK;
}

static gboolean
is_plausible (const Survey *survey, guint64 size, gint64 ticks)
{
  gint64 usual = gst_util_uint64_scale (
      MAX (survey->span_ticks, 0), size, survey->span_size);

  return ticks >= 0 && ticks <= TS_MAX_STEP + 4 * usual;
}

/* Halves a span that cannot be right until the jump is close enough to read
 * across, which is how the clock learns of it. */
static GstNuResult
check_span (Survey *survey, guint64 from, guint64 to, GError **error)
{
  guint64 middle = from + (to - from) / 2;
  gint64 ticks;

  if (survey->budget == 0)
    return GST_NU_OK;
  survey->budget--;
  GST_NU_TRY (measure_span (survey, from, to, &ticks, error));
  if (is_plausible (survey, to - from, ticks))
    return GST_NU_OK;
  if (to - from <= SHORT_SPAN) {
    move (survey->demux, from - MIN (from, MARGIN), to + MARGIN);
    return read_stamps (survey->demux, NULL, error);
  }
  GST_NU_TRY (check_span (survey, from, middle, error));
  return check_span (survey, middle, to, error);
}

static int
compare_ticks (const void *a, const void *b)
{
  const gint64 *first = a, *second = b;

  return (*first > *second) - (*first < *second);
}

GstNuResult
ts_survey_jumps (
    TsDemux *demux, TsProgram *program, guint64 size, GError **error)
{
  Survey survey = { demux, program, .budget = MAX_SPANS_CHECKED };
  gint64 ticks[N_SPANS], sorted[N_SPANS];
  guint64 span;

  if (size > N_SPANS * SHORT_SPAN) {
    span = survey.span_size = (size - MARGIN) / N_SPANS;
    for (guint i = 0; i < N_SPANS; i++)
      GST_NU_TRY (
          measure_span (&survey, i * span, (i + 1) * span, &ticks[i], error));
    memcpy (sorted, ticks, sizeof ticks);
    qsort (sorted, N_SPANS, sizeof *sorted, compare_ticks);
    survey.span_ticks = sorted[N_SPANS / 2];
    for (guint i = 0; i < N_SPANS; i++)
      if (!is_plausible (&survey, span, ticks[i]))
        GST_NU_TRY (check_span (&survey, i * span, (i + 1) * span, error));
  }
  move (demux, size > N_SPANS * SHORT_SPAN ? size - 2 * MARGIN : 0, size);
  return read_stamps (demux, NULL, error);
}

static GstNuResult
read_tail (TsDemux *demux, TsProgram *program, gint64 *end, gboolean *enough,
    GError **error)
{
  guint n_units[GST_NU_MAX_TRACKS] = { 0 };
  GstNuResult result;
  TsStream *stream;
  TsUnit unit;

  for (guint i = 0; i < demux->n_streams; i++)
    demux->streams[i]->wanted = demux->streams[i]->clock == &program->clock;
  while ((result = ts_demux_step (demux, &stream, &unit, error)) == GST_NU_OK) {
    if (stream && stream->track >= 0) {
      *end = MAX (*end, ts_unit_end (&unit));
      *enough |= ++n_units[stream->track] == TAIL_UNITS;
    }
  }
  return result == GST_NU_END ? GST_NU_OK : result;
}

GstNuResult
ts_survey_end (TsDemux *demux, TsProgram *program, guint64 size, gint64 *end,
    GError **error)
{
  gboolean enough = FALSE;

  for (guint64 tail = FIRST_TAIL; !enough && tail <= MAX_TAIL; tail *= 4) {
    *end = GST_NU_TIME_NONE;
    enough = tail >= size;
    move (demux, size - MIN (size, tail), size);
    GST_NU_TRY (read_tail (demux, program, end, &enough, error));
  }
  return GST_NU_OK;
}
