/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-frame-private.h"

/* A multiple of every sample rate, so that times add up exactly even if the
 * rate changes. */
#define TICKS_PER_SECOND G_GINT64_CONSTANT (28224000)
#define MAX_TICKS (G_GINT64_CONSTANT (1) << 56)

/* A full index drops every other entry. */
#define MAX_INDEX_ENTRIES 8192
/* How many frames in a row show that the stream has been found again. */
#define RESYNC_FRAMES 3
/* An input of unknown size may be junk for ever. */
#define MAX_ENDLESS_JUNK (16 * 1024 * 1024)

/* A seek walks this far, to be exact, even where it could jump. */
#define MAX_LOCAL_WALK (32 * 1024 * 1024)
#define MAX_REMOTE_WALK (512 * 1024)

/* The bit rate is measured on so many stretches of so many bytes. */
#define N_STRETCHES 8
#define STRETCH_SIZE (16 * 1024)

/* What a decoder is given ahead of a seek's target. */
#define PREROLL_FRAMES 8
#define MAX_PREROLL_FRAMES 128
/* A layer 3 frame's data may start this far back in the frames before it, of
 * which up to this much is header and side information. */
#define RESERVOIR_SIZE(frame) ((frame)->version == 1 ? 511 : 255)
#define LAYER3_OVERHEAD(frame) ((frame)->version == 1 ? 38 : 23)

/* A frame and its place. */
typedef struct {
  guint64 offset;
  gint64 ticks;
  GstNuFrame frame;
  /* Whether @ticks was counted from the start, and not guessed by a jump. */
  gboolean exact;
} Cursor;

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;
  GstNuFrameFormat format;
  guint64 start, end;
  guint64 *table;

  /* In ticks: what the header says the frames hold, and the silent parts. */
  gint64 stated, delay, padding;
  /* What was measured of the bit rate, and whether it was seen to vary. */
  guint64 measured_bytes;
  gint64 measured_ticks;
  gboolean variable;

  GArray *index;
  gint64 index_step;
  /* The furthest frame that was reached by counting. */
  Cursor known;
  gint64 duration;

  /* The frame last read, or the next to read if @pending. */
  Cursor cursor;
  gboolean pending;
  GstNuFrame described;
} Stream;

static gint64
to_ticks (guint64 samples, guint rate)
{
  return MIN (
      gst_util_uint64_scale (samples, TICKS_PER_SECOND, rate), MAX_TICKS);
}

static gint64
end_ticks (const Cursor *cursor)
{
  return cursor->ticks +
      cursor->frame.samples * TICKS_PER_SECOND / cursor->frame.rate;
}

/* How much of what lies before @ticks is padding. Frames beyond those that the
 * header counts are heard: they are files joined on. */
static gint64
padding_before (const Stream *self, gint64 ticks)
{
  return CLAMP (ticks - (self->stated - self->padding), 0, self->padding);
}

/* When the sample at @ticks is heard. */
static GstClockTime
to_time (const Stream *self, gint64 ticks)
{
  return gst_nu_time_from_units (
      MAX (ticks - self->delay - padding_before (self, ticks), 0),
      TICKS_PER_SECOND);
}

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

/* Moves @offset past the ID3v2 tag that is there, if any. */
static GstNuResult
skip_tag (Stream *self, guint64 *offset)
{
  GstNuReader bytes;
  guint32 size;

  GST_NU_TRY (gst_nu_input_peek (self->input, *offset, 10, &bytes));
  if (!gst_nu_reader_match (&bytes, "ID3", 3))
    return GST_NU_OK;
  gst_nu_reader_skip (&bytes, 3);
  size = gst_nu_reader_u32 (&bytes);
  if (!(size & 0x80808080))
    *offset += 10 + (size >> 3 & 0xfe00000) + (size >> 2 & 0x1fc000) +
        (size >> 1 & 0x3f80) + (size & 0x7f);
  return GST_NU_OK;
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
    GST_NU_TRY (skip_tag (self, offset));
  } while (*offset != tried);
  return gst_nu_frame_find (self->input, offset, limit, RESYNC_FRAMES, frame);
}

/* Moves @cursor to the next frame, or leaves it if there is none. */
static GstNuResult
advance (Stream *self, Cursor *cursor, GError **error)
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
static GstNuResult
land (Stream *self, guint64 offset, Cursor *cursor)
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
    GST_NU_TRY (advance (self, cursor, NULL));
  }
  return GST_NU_OK;
}

static gboolean
input_failed (GstNuResult result)
{
  return result == GST_NU_IO_ERROR || result == GST_NU_INTERRUPTED;
}

static GstNuResult
measure_stretch (Stream *self, guint64 offset)
{
  Cursor first, last;
  GstNuResult result = land (self, offset, &first);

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
    while ((result = advance (self, &cursor, NULL)) == GST_NU_OK)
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

  if (result == GST_NU_END || result == GST_NU_MALFORMED)
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "there is no whole audio frame");
  GST_NU_TRY (result);

  stream = g_new (Stream, 1);
  *stream = (Stream){ .input = input,
    .media = media,
    .format = layout->format,
    .start = layout->start,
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

  if (!stream->pending)
    GST_NU_TRY (advance (stream, cursor, error));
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

/* The last entry of the index that is not after @ticks, else the first. */
static Cursor
look_up (const Stream *self, gint64 ticks)
{
  const Cursor *entries = (const Cursor *) self->index->data;
  guint low = 0, high = self->index->len;

  while (high - low > 1) {
    guint middle = low + (high - low) / 2;

    *(entries[middle].ticks <= ticks ? &low : &high) = middle;
  }
  return entries[low];
}

static guint64
offset_from_table (const Stream *self, gint64 ticks)
{
  gint64 step = MAX (self->stated / GST_NU_FRAME_TABLE_SIZE, 1);
  guint i = MIN (ticks / step, GST_NU_FRAME_TABLE_SIZE - 1);
  guint64 from = self->table[i];
  guint64 to = i + 1 < GST_NU_FRAME_TABLE_SIZE ? self->table[i + 1] : self->end;

  return from +
      gst_util_uint64_scale (
          MAX (to, from) - from, MIN (ticks - i * step, step), step);
}

/* Moves @cursor to about @ticks if that is too far to walk, and the table or a
 * constant bit rate tells where it is. */
static GstNuResult
jump (Stream *self, gint64 ticks, Cursor *cursor)
{
  const GstNuFrame *frame = &self->known.frame;
  gboolean remote = gst_nu_input_get_flags (self->input) & GST_NU_INPUT_REMOTE;
  gboolean constant = !self->table && !self->variable && frame->bitrate > 0;
  gint64 frame_ticks = to_ticks (frame->samples, frame->rate);
  guint64 offset, furthest = self->end - MIN (self->end, STRETCH_SIZE);
  GstNuResult result;
  Cursor landed;

  if (self->end == GST_NU_SIZE_UNKNOWN || (!self->table && !constant))
    return GST_NU_OK;
  offset = constant ? self->start +
          gst_util_uint64_scale (ticks, frame->bitrate, 8 * TICKS_PER_SECOND)
                    : offset_from_table (self, ticks);
  offset = MIN (offset, furthest);
  if (offset < self->known.offset + (remote ? MAX_REMOTE_WALK : MAX_LOCAL_WALK))
    return GST_NU_OK;

  result = land (self, offset, &landed);
  if (result != GST_NU_OK)
    return input_failed (result) ? result : GST_NU_OK;
  if (constant && landed.frame.bitrate != frame->bitrate) {
    self->variable = TRUE;
    return GST_NU_OK;
  }
  if (constant)
    ticks = MIN (gst_util_uint64_scale (landed.offset - self->start,
                     8 * TICKS_PER_SECOND, frame->bitrate),
        MAX_TICKS);
  landed.ticks = (ticks + frame_ticks / 2) / frame_ticks * frame_ticks;
  *cursor = landed;
  return GST_NU_OK;
}

/* The last frames of a walk. */
typedef struct {
  Cursor frames[MAX_PREROLL_FRAMES];
  guint64 count;
} Trail;

static Cursor *
trail_back (Trail *trail, guint steps)
{
  return &trail->frames[(trail->count - 1 - steps) % MAX_PREROLL_FRAMES];
}

/* Where decoding must start for the trail's last frame to come out right. */
static Cursor *
find_preroll (Trail *trail)
{
  const GstNuFrame *frame = &trail_back (trail, 0)->frame;
  guint most = MIN (trail->count, MAX_PREROLL_FRAMES) - 1;
  guint steps = PREROLL_FRAMES;

  if (frame->format == GST_NU_FRAME_MPEG && frame->layer == 3) {
    /* Two frames to fill the filter banks, and the data that those need. */
    steps = 2;
    for (gint held = 0; held < RESERVOIR_SIZE (frame) && steps < most;)
      held += (gint) trail_back (trail, ++steps)->frame.size -
          LAYER3_OVERHEAD (frame);
  }
  return trail_back (trail, MIN (steps, most));
}

/* Walks from @cursor to the frame that a seek lands on. */
static GstNuResult
walk_to (Stream *self, Cursor cursor, GstClockTime time, GstNuSync sync,
    Trail *trail, GError **error)
{
  for (;;) {
    GstClockTime start = to_time (self, cursor.ticks), next;
    GstNuResult result;

    trail->count++;
    *trail_back (trail, 0) = cursor;
    next = to_time (self, end_ticks (&cursor));
    if (start >= time ||
        (next > time && !gst_nu_sync_takes_next (sync, time, start, next)))
      return GST_NU_OK;
    result = advance (self, &cursor, error);
    if (result != GST_NU_OK)
      return result == GST_NU_END ? GST_NU_OK : result;
    /* Land on sound, not on the padding after it. */
    if (next == to_time (self, self->stated) && self->padding > 0 &&
        self->duration == self->stated)
      return GST_NU_OK;
  }
}

/**
 * gst_nu_frame_stream_seek:
 * @self: a stream
 * @track: its one track
 * @time: the target
 * @sync: which frame near it to take
 * @landed: (out): that frame's time
 * @error: the cause of a failure
 *
 * Returns: as #GstNuExtractor's `seek`
 */
GstNuResult
gst_nu_frame_stream_seek (gpointer self, guint track, GstClockTime time,
    GstNuSync sync, GstClockTime *landed, GError **error)
{
  Stream *stream = self;
  const GstNuFrame *frame = &stream->known.frame;
  gint64 early =
      gst_nu_time_to_units (MIN (time, MAX_TICKS), TICKS_PER_SECOND) -
      to_ticks (MAX_PREROLL_FRAMES * frame->samples, frame->rate);
  Cursor cursor = look_up (stream, early);
  Trail trail = { .count = 0 };

  if (early > stream->known.ticks)
    GST_NU_TRY (jump (stream, early, &cursor));
  GST_NU_TRY (walk_to (stream, cursor, time, sync, &trail, error));
  *landed = to_time (stream, trail_back (&trail, 0)->ticks);
  stream->cursor = *find_preroll (&trail);
  stream->pending = TRUE;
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
