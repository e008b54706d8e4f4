/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeking in a stream of frames. */

#include "nu-frame-stream-private.h"

/* A seek walks this far, to be exact, even where it could jump. */
#define MAX_LOCAL_WALK (32 * 1024 * 1024)
#define MAX_REMOTE_WALK (512 * 1024)

/* What a decoder is given ahead of a seek's target. */
#define PREROLL_FRAMES 8
#define MAX_PREROLL_FRAMES 128
/* A layer 3 frame's data may start this far back in the frames before it, of
 * which up to this much is header and side information. */
#define RESERVOIR_SIZE(frame) ((frame)->version == 1 ? 511 : 255)
#define LAYER3_OVERHEAD(frame) ((frame)->version == 1 ? 38 : 23)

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

  result = nu_frame_stream_land (self, offset, &landed);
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
    result = nu_frame_stream_advance (self, &cursor, error);
    if (result != GST_NU_OK)
      return result == GST_NU_END ? GST_NU_OK : result;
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
