/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-demux.h"

#define PID_PAT 0
#define PID_NULL 0x1fff

/* A route is none, a stream's index from FIRST_STREAM, or a table's. */
#define ROUTE_NONE 0
#define FIRST_STREAM 1
#define FIRST_TABLE (FIRST_STREAM + GST_NU_MAX_TRACKS)
G_STATIC_ASSERT (FIRST_TABLE + TS_MAX_TABLE_PIDS <= G_MAXUINT8 + 1);

/* Later changes still take effect, but a seek has to come upon them anew. */
#define MAX_HISTORY 256

typedef struct {
  guint64 offset;
  GBytes *table;
} Change;

static void
change_clear (gpointer change)
{
  g_bytes_unref (((Change *) change)->table);
}

static void
add_table_pid (TsDemux *self, guint pid)
{
  if (self->routes[pid] >= FIRST_TABLE || self->n_tables == TS_MAX_TABLE_PIDS)
    return;
  self->routes[pid] = FIRST_TABLE + self->n_tables;
  self->tables[self->n_tables++] = g_new0 (TsSections, 1);
}

void
ts_demux_init (TsDemux *self, const TsPackets *packets)
{
  *self = (TsDemux){ .packets = *packets, .limit = G_MAXUINT64 };
  add_table_pid (self, PID_PAT);
}

void
ts_demux_clear (TsDemux *self)
{
  for (guint i = 0; i < self->n_streams; i++)
    ts_stream_free (self->streams[i]);
  for (guint i = 0; i < self->n_tables; i++)
    g_free (self->tables[i]);
  for (guint i = 0; i < self->n_programs; i++) {
    ts_clock_clear (&self->programs[i].clock);
    g_clear_pointer (&self->programs[i].table, g_bytes_unref);
    g_array_unref (self->programs[i].history);
  }
}

static TsProgram *
find_program (TsDemux *self, guint number)
{
  for (guint i = 0; i < self->n_programs; i++)
    if (self->programs[i].number == number)
      return &self->programs[i];
  return NULL;
}

static void
take_pat (TsDemux *self, const TsPat *pat)
{
  for (guint i = 0; i < pat->n_entries; i++) {
    TsProgram *program = &self->programs[self->n_programs];

    add_table_pid (self, pat->entries[i].pid);
    if (self->settled || self->n_programs == TS_MAX_PROGRAMS ||
        find_program (self, pat->entries[i].program))
      continue;
    self->n_programs++;
    program->number = pat->entries[i].program;
    program->history = g_array_new (FALSE, FALSE, sizeof (Change));
    g_array_set_clear_func (program->history, change_clear);
    ts_clock_init (&program->clock);
  }
}

static void
add_streams (TsDemux *self, TsProgram *program, const TsPmt *pmt)
{
  for (guint i = 0; i < pmt->n_entries; i++) {
    const TsEntry *entry = &pmt->entries[i];

    program->has_other_video |= entry->codec == TS_CODEC_OTHER_VIDEO;
    program->has_other_audio |= entry->codec == TS_CODEC_OTHER_AUDIO;
    if (entry->codec >= TS_CODEC_OTHER_VIDEO || entry->pid == PID_NULL ||
        self->routes[entry->pid] != ROUTE_NONE ||
        self->n_streams == GST_NU_MAX_TRACKS)
      continue;
    self->routes[entry->pid] = FIRST_STREAM + self->n_streams;
    self->streams[self->n_streams] =
        ts_stream_new (entry, program - self->programs, &program->clock);
    /* While probing, a stream may be listed late. */
    self->streams[self->n_streams++]->wanted = TRUE;
  }
}

static gboolean
can_carry (const TsStream *stream, TsCodec codec)
{
  if (codec == TS_CODEC_PRIVATE)
    return stream->entry.codec == codec;
  return ts_stream_is_video (stream) ? ts_codec_is_video (codec)
                                     : ts_codec_is_audio (codec);
}

/* Gives stream @index the first entry that is free and suits it. */
static gboolean
bind_stream (TsDemux *self, guint index, const TsPmt *pmt, gboolean same_pid)
{
  TsStream *stream = self->streams[index];

  for (guint i = 0; i < pmt->n_entries; i++) {
    const TsEntry *entry = &pmt->entries[i];

    if (self->routes[entry->pid] != ROUTE_NONE ||
        (same_pid && entry->pid != stream->entry.pid) ||
        !can_carry (stream, entry->codec))
      continue;
    self->routes[entry->pid] = FIRST_STREAM + index;
    ts_stream_change_codec (stream, entry->codec);
    return TRUE;
  }
  return FALSE;
}

/* Tracks cannot come or go, so one whose PID has gone takes over a new one. */
static void
bind_streams (TsDemux *self, guint program, const TsPmt *pmt)
{
  gboolean bound[GST_NU_MAX_TRACKS];

  for (guint pid = 0; pid < TS_N_PIDS; pid++) {
    guint route = self->routes[pid];

    if (route >= FIRST_STREAM && route < FIRST_TABLE &&
        self->streams[route - FIRST_STREAM]->program == program)
      self->routes[pid] = ROUTE_NONE;
  }
  for (guint i = 0; i < self->n_streams; i++)
    bound[i] = self->streams[i]->program != program ||
        (self->settled && self->streams[i]->track < 0) ||
        bind_stream (self, i, pmt, TRUE);
  for (guint i = 0; i < self->n_streams; i++)
    if (!bound[i])
      bind_stream (self, i, pmt, FALSE);
  self->first_pending = 0;
  self->last_pending = self->n_streams;
}

static gboolean
parse_pmt (const TsDemux *self, TsPmt *pmt, GstNuReader section)
{
  return ts_pmt_parse (pmt, section, self->packets.stride == 192);
}

static void
apply_table (TsDemux *self, TsProgram *program, GBytes *table)
{
  GstNuReader section =
      gst_nu_reader (g_bytes_get_data (table, NULL), g_bytes_get_size (table));
  TsPmt pmt;

  if (table == program->table || !parse_pmt (self, &pmt, section))
    return;
  g_clear_pointer (&program->table, g_bytes_unref);
  program->table = g_bytes_ref (table);
  bind_streams (self, program - self->programs, &pmt);
  if (!self->settled)
    add_streams (self, program, &pmt);
}

/* The change in force at @offset: the first, until another is seen. */
static guint
find_change (const TsProgram *program, guint64 offset)
{
  guint index = 0;

  while (index + 1 < program->history->len &&
      g_array_index (program->history, Change, index + 1).offset <= offset)
    index++;
  return index;
}

static void
take_pmt (TsDemux *self, guint number, guint64 offset, GstNuReader section)
{
  TsProgram *program = find_program (self, number);
  g_autoptr (GBytes) table = NULL;

  /* A stream that was joined on may number its one program differently. */
  if (!program && self->n_programs == 1)
    program = self->programs;
  if (!program)
    return;
  program->n_tables++;
  table = g_bytes_new (
      gst_nu_reader_rest (&section), gst_nu_reader_left (&section));
  if (program->table && g_bytes_equal (table, program->table))
    return;
  if (program->history->len < MAX_HISTORY) {
    Change change = { offset, g_bytes_ref (table) };

    g_array_insert_val (program->history,
        program->table ? find_change (program, offset) + 1 : 0, change);
  }
  apply_table (self, program, table);
}

static void
take_section (gpointer user_data, const TsPacket *packet, GstNuReader section)
{
  TsDemux *self = user_data;
  TsPat pat;
  TsPmt pmt;

  if (packet->pid == PID_PAT && ts_pat_parse (&pat, section))
    take_pat (self, &pat);
  else if (parse_pmt (self, &pmt, section))
    take_pmt (self, pmt.program, packet->offset, section);
}

void
ts_demux_move (TsDemux *self, guint64 offset, guint64 limit)
{
  ts_packets_move (&self->packets, offset);
  self->limit = limit;
  for (guint i = 0; i < self->n_programs; i++) {
    TsProgram *program = &self->programs[i];

    ts_clock_move (&program->clock);
    if (program->table)
      apply_table (self, program,
          g_array_index (
              program->history, Change, find_change (program, offset))
              .table);
  }
  for (guint i = 0; i < self->n_tables; i++)
    self->tables[i]->collecting = FALSE;
  for (guint i = 0; i < self->n_streams; i++) {
    TsStream *stream = self->streams[i];

    ts_stream_reset (stream);
    stream->wanted = stream->pace.started = FALSE;
    stream->video.needs_headers = FALSE;
    stream->pace.step = 0;
    stream->from = 0;
  }
  self->first_pending = self->last_pending = 0;
  self->ended = FALSE;
}

void
ts_demux_restart (TsDemux *self)
{
  ts_demux_move (self, 0, G_MAXUINT64);
  for (guint i = 0; i < self->n_streams; i++)
    self->streams[i]->video.needs_headers = TRUE;
}

static GstNuResult
route_packet (TsDemux *self, const TsPacket *packet, GError **error)
{
  guint route = self->routes[packet->pid];

  if (route == ROUTE_NONE || gst_nu_reader_left (&packet->payload) == 0)
    return GST_NU_OK;
  if (route >= FIRST_TABLE) {
    ts_sections_push (
        self->tables[route - FIRST_TABLE], packet, take_section, self);
    return GST_NU_OK;
  }
  /* The stamps of what turned out to be no track must not move the clock. */
  if (self->settled && self->streams[route - FIRST_STREAM]->track < 0)
    return GST_NU_OK;
  self->first_pending = route - FIRST_STREAM;
  self->last_pending = self->first_pending + 1;
  return ts_stream_push (self->streams[self->first_pending], packet, error);
}

GstNuResult
ts_demux_step (TsDemux *self, TsStream **stream, TsUnit *unit, GError **error)
{
  TsPacket packet;
  GstNuResult result;

  for (; self->first_pending < self->last_pending; self->first_pending++) {
    *stream = self->streams[self->first_pending];
    if (ts_stream_next (*stream, unit))
      return GST_NU_OK;
  }
  *stream = NULL;
  if (self->ended)
    return GST_NU_END;
  result = ts_packets_next (&self->packets, self->limit, &packet, error);
  if (result == GST_NU_OK)
    return route_packet (self, &packet, error);
  if (result != GST_NU_END)
    return result;

  for (guint i = 0; i < self->n_streams; i++)
    self->streams[i]->buffer.ended = TRUE;
  self->first_pending = 0;
  self->last_pending = self->n_streams;
  self->ended = TRUE;
  return GST_NU_OK;
}
