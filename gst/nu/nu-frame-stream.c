/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-frame-stream-private.h"

/* A full index drops every other entry. */
#define MAX_INDEX_ENTRIES 8192
/* How many frames in a row show that the stream has been found again, and that
 * it has changed. */
#define RESYNC_FRAMES 3
#define CHANGE_FRAMES 10
/* An input of unknown size may be junk for ever. */
#define MAX_ENDLESS_JUNK (16 * 1024 * 1024)

/* The bit rate is measured on so many stretches. */
#define N_STRETCHES 8

static void
set_duration (Stream *self, gint64 ticks)
{
  self->duration = ticks;
  gst_nu_media_set_duration (self->media, to_time (self, ticks));
}

/* What is counted, and the rest of the input at the bit rate seen so far. */
static void
estimate_duration (Stream *self)
{
  guint64 counted = self->known.offset + self->known.frame.size;
  gint64 ticks = end_ticks (&self->known);
  guint64 rest;

  if (self->end == GST_NU_SIZE_UNKNOWN)
    return;
  rest = gst_util_uint64_scale_round (self->end - MIN (counted, self->end),
      ticks + self->measured_ticks,
      counted - self->start + self->measured_bytes);
  set_duration (self, ticks + MIN (rest, MAX_TICKS));
}

static void
remember (Stream *self, const Cursor *cursor)
{
  Cursor *entries = (Cursor *) self->index->data;
  guint n = self->index->len;

  self->variable |= cursor->frame.bitrate != self->known.frame.bitrate;
  if (!cursor->exact || cursor->offset <= self->known.offset)
    return;
  self->known = *cursor;
  if (cursor->ticks - entries[n - 1].ticks < self->index_step)
    return;
  if (n == MAX_INDEX_ENTRIES) {
    for (guint i = 1; i < n / 2; i++)
      entries[i] = entries[2 * i];
    g_array_set_size (self->index, n / 2);
    self->index_step *= 2;
  }
  g_array_append_vals (self->index, cursor, 1);
  if (self->duration >= 0 && end_ticks (cursor) > self->duration)
    estimate_duration (self);
}

/* Junk can look like a few frames, so a change of format needs more of them. */
static GstNuResult
resync (Stream *self, guint64 *offset, guint64 limit, GstNuFrame *frame)
{
  for (;; ++*offset) {
    GstNuFrame found = *frame;
    GstNuResult result = GST_NU_OK;
    GstNuReader bytes;

    GST_NU_TRY (
        gst_nu_frame_find (self->input, offset, limit, RESYNC_FRAMES, &found));
    if (!nu_frames_agree (frame, &found)) {
      result = gst_nu_input_peek (
          self->input, *offset, RESYNC_FRAMES * found.size, &bytes);
      if (result == GST_NU_OK)
        result = gst_nu_frame_find (
            self->input, offset, *offset + 1, CHANGE_FRAMES, &found);
    }
    if (result == GST_NU_OK)
      *frame = found;
    if (result != GST_NU_MALFORMED && result != GST_NU_END)
      return result;
  }
}

/* Makes @frame the first that follows it from @offset on. */
static GstNuResult
locate (Stream *self, guint64 *offset, GstNuFrame *frame)
{
  guint64 limit = self->end, tried;

  if (limit == GST_NU_SIZE_UNKNOWN)
    limit = *offset + MAX_ENDLESS_JUNK;
  do {
    GstNuFrame next = *frame;
    GstNuResult result;

    if (*offset >= limit)
      return GST_NU_MALFORMED;
    result = nu_frame_at (self->input, *offset, &next);
    if (result == GST_NU_OK && nu_frames_agree (frame, &next)) {
      *frame = next;
      return GST_NU_OK;
    }
    if (result != GST_NU_OK && result != GST_NU_MALFORMED)
      return result;
    tried = *offset;
    GST_NU_TRY (gst_nu_tags_read_id3v2 (self->input, offset, NULL, NULL));
  } while (*offset != tried);
  return resync (self, offset, limit, frame);
}

/* Moves @cursor to the next frame, or leaves it if there is none. */
GstNuResult
nu_frame_stream_advance (Stream *self, Cursor *cursor, GError **error)
{
  Cursor next = { cursor->offset + cursor->frame.size, end_ticks (cursor),
    cursor->frame, cursor->exact };
  GstNuResult result = locate (self, &next.offset, &next.frame);

  if (result == GST_NU_MALFORMED && self->end == GST_NU_SIZE_UNKNOWN)
    return gst_nu_fail (error, result, "no audio frame in %d MiB, the limit",
        MAX_ENDLESS_JUNK >> 20);
  if (result == GST_NU_MALFORMED ||
      (result == GST_NU_OK && next.offset + next.frame.size > self->end))
    result = GST_NU_END;
  if (result == GST_NU_END && cursor->exact)
    set_duration (self, next.ticks);
  GST_NU_TRY (result);
  *cursor = next;
  remember (self, cursor);
  return GST_NU_OK;
}

/* Puts @cursor on the first frame within a stretch from @offset. */
GstNuResult
nu_frame_stream_land (Stream *self, guint64 offset, Cursor *cursor)
{
  *cursor = (Cursor){ .offset = offset, .frame.format = self->format };
  return gst_nu_frame_find (self->input, &cursor->offset,
      MIN (offset + STRETCH_SIZE, self->end), 2 * RESYNC_FRAMES,
      &cursor->frame);
}

/* Walks a stretch from @cursor, but not over junk, which may be long. */
static GstNuResult
walk_stretch (Stream *self, Cursor *cursor)
{
  guint64 limit = cursor->offset + STRETCH_SIZE;

  while (cursor->offset < limit) {
    guint64 offset = cursor->offset + cursor->frame.size;
    GstNuFrame next = cursor->frame;

    if (offset < self->end)
      GST_NU_TRY (nu_frame_at (self->input, offset, &next));
    GST_NU_TRY (nu_frame_stream_advance (self, cursor, NULL));
  }
  return GST_NU_OK;
}

static GstNuResult
measure_stretch (Stream *self, guint64 offset)
{
  Cursor first, last;
  GstNuResult result = nu_frame_stream_land (self, offset, &first);

  if (result == GST_NU_OK) {
    last = first;
    result = walk_stretch (self, &last);
    self->measured_bytes += last.offset - first.offset;
    self->measured_ticks += last.ticks;
  }
  return input_failed (result) ? result : GST_NU_OK;
}

/* Counts a short input; measures the bit rate of a long one. */
static GstNuResult
survey (Stream *self)
{
  guint64 size = self->end - self->start;
  Cursor cursor = self->cursor;
  GstNuInputFlags flags = gst_nu_input_get_flags (self->input);
  gboolean local = flags == GST_NU_INPUT_SEEKABLE;
  GstNuResult result;

  if (local && size <= 2 * N_STRETCHES * STRETCH_SIZE) {
    while (
        (result = nu_frame_stream_advance (self, &cursor, NULL)) == GST_NU_OK)
      continue;
  } else {
    result = walk_stretch (self, &cursor);
    /* AMR has no sync word to land on. */
    if (local && nu_frame_first_byte (self->format) >= 0)
      for (guint i = 1; i < N_STRETCHES && !input_failed (result); i++)
        result = measure_stretch (self, self->start + size / N_STRETCHES * i);
  }
  if (input_failed (result))
    return result;
  if (self->duration < 0)
    estimate_duration (self);
  return GST_NU_OK;
}

static void
take_layout (Stream *self, const GstNuFrameLayout *layout, guint rate)
{
  self->stated = to_ticks (layout->samples, rate);
  self->delay = to_ticks (layout->delay, rate);
  self->padding = CLAMP (
      to_ticks (layout->padding, rate), 0, MAX (self->stated - self->delay, 0));
  if (layout->table && self->stated > 0)
    self->table = g_memdup2 (
        layout->table, GST_NU_FRAME_TABLE_SIZE * sizeof *layout->table);
}

/**
 * gst_nu_frame_stream_open:
 * @input: an input
 * @media: the description, to which it adds the track and the duration
 * @layout: where the frames are
 * @self: (out): the stream
 * @error: the cause of a failure
 *
 * Returns: as #GstNuExtractor's `open`
 */
GstNuResult
gst_nu_frame_stream_open (GstNuInput *input, GstNuMedia *media,
    const GstNuFrameLayout *layout, gpointer *self, GError **error)
{
  Cursor first = { layout->start, 0, { .format = layout->format }, TRUE };
  GstNuResult result = nu_frame_at (input, first.offset, &first.frame);
  Stream *stream;

  /* Junk or a tag may follow a header frame. */
  if (result == GST_NU_MALFORMED)
    result = gst_nu_frame_find (input, &first.offset,
        first.offset + MAX_ENDLESS_JUNK, RESYNC_FRAMES, &first.frame);
  if (result == GST_NU_END || result == GST_NU_MALFORMED)
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "there is no whole audio frame");
  GST_NU_TRY (result);

  stream = g_new (Stream, 1);
  *stream = (Stream){ .input = input,
    .media = media,
    .format = layout->format,
    .start = first.offset,
    .end = MAX (MIN (layout->end, gst_nu_input_get_size (input)),
        first.offset + first.frame.size),
    .variable = layout->format != GST_NU_FRAME_MPEG,
    .index = g_array_new (FALSE, FALSE, sizeof (Cursor)),
    .index_step = 2 * TICKS_PER_SECOND,
    .known = first,
    .duration = -1,
    .cursor = first,
    .pending = TRUE,
    .described = first.frame };
  g_array_append_val (stream->index, first);
  take_layout (stream, layout, first.frame.rate);

  if (stream->stated > 0)
    set_duration (stream, stream->stated);
  else if (stream->end != GST_NU_SIZE_UNKNOWN)
    result = survey (stream);
  if (result != GST_NU_OK) {
    gst_nu_frame_stream_close (stream);
    return result;
  }
  gst_nu_media_add_track (media, GST_NU_TRACK_AUDIO, GST_NU_TRACK_DEFAULT,
      gst_nu_frame_to_caps (&first.frame));
  if (gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE)
    gst_nu_media_add_flags (media, GST_NU_MEDIA_SEEKABLE);
  *self = stream;
  return GST_NU_OK;
}

static void
set_times (const Stream *self, const Cursor *cursor, GstNuSample *sample)
{
  gint64 start = cursor->ticks, end = end_ticks (cursor);
  gint64 delay = CLAMP (self->delay - start, 0, end - start);
  gint64 padding = padding_before (self, end) - padding_before (self, start);

  sample->pts = sample->dts = to_time (self, start);
  sample->duration = to_time (self, end) - sample->pts;
  sample->trim_start = delay * cursor->frame.rate / TICKS_PER_SECOND;
  sample->trim_end = padding * cursor->frame.rate / TICKS_PER_SECOND;
}

/**
 * gst_nu_frame_stream_read:
 * @self: a stream
 * @wanted: its one track
 * @sample: the next frame, with its header
 * @error: the cause of a failure
 *
 * Returns: as #GstNuExtractor's `read`
 */
GstNuResult
gst_nu_frame_stream_read (
    gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  Stream *stream = self;
  Cursor *cursor = &stream->cursor;
  GstNuReader bytes;

  if (!stream->pending) {
    guint64 gap = cursor->offset + cursor->frame.size;

    GST_NU_TRY (nu_frame_stream_advance (stream, cursor, error));
    /* Radio streams and HLS name each song between two frames. */
    if (gap < cursor->offset &&
        cursor->offset - gap < GST_NU_INPUT_REWIND_LIMIT / 2)
      GST_NU_TRY (
          gst_nu_tags_read_id3v2 (stream->input, &gap, stream->media, NULL));
  }
  stream->pending = TRUE;
  GST_NU_TRY (gst_nu_input_peek (
      stream->input, cursor->offset, cursor->frame.size, &bytes));
  stream->pending = FALSE;

  if (!gst_nu_frame_has_same_caps (&stream->described, &cursor->frame)) {
    stream->described = cursor->frame;
    gst_nu_media_set_track_caps (
        stream->media, 0, gst_nu_frame_to_caps (&cursor->frame));
  }
  sample->track = 0;
  sample->flags = GST_NU_SAMPLE_KEY;
  sample->data = gst_nu_reader_rest (&bytes);
  sample->size = cursor->frame.size;
  set_times (stream, cursor, sample);
  return GST_NU_OK;
}

/**
 * gst_nu_frame_stream_close:
 * @self: (transfer full): a stream
 */
void
gst_nu_frame_stream_close (gpointer self)
{
  Stream *stream = self;

  g_array_unref (stream->index);
  g_free (stream->table);
  g_free (stream);
}
