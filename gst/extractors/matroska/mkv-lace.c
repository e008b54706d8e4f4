/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mkv-lace.h"

enum {
  LACING_NONE,
  LACING_XIPH,
  LACING_FIXED,
  LACING_EBML,
};

/* The file rounds times to its tick, usually 1 ms. Where audio frames are of
 * one length, the exact time is the multiple of it that is so near. */
static gint64
get_exact_time (const MkvBlock *block, const MkvTrack *track)
{
  gint64 grid = track->audio.grid, samples, time;

  if (grid == 0 || block->time < track->first.time)
    return block->time;
  samples =
      gst_nu_time_to_units (block->time - track->first.time, track->audio.rate);
  samples = (samples + grid / 2) / grid * grid;
  time =
      track->first.time + gst_nu_time_from_units (samples, track->audio.rate);
  return ABS (time - block->time) <= MIN (track->tick, GST_MSECOND)
      ? time
      : block->time;
}

/* When the first frame of @block is shown; 0 if before that. */
gint64
mkv_block_get_pts (const MkvBlock *block, const MkvTrack *track)
{
  gint64 time = get_exact_time (block, track) - track->codec_delay;

  if (track->audio.count && track->codec_delay > 0)
    time = MAX (time, track->first.time);
  return MAX (time - track->origin, 0);
}

/* Muxers often leave the flag off audio and text. */
gboolean
mkv_block_is_key (const MkvBlock *block, const MkvTrack *track)
{
  if (block->key)
    return TRUE;
  return track->kind == GST_NU_TRACK_VIDEO ? track->video.all_key
                                           : !track->audio.has_delta_frames;
}

static guint64
read_xiph_size (GstNuReader *bytes)
{
  guint64 size = 0;
  guint part;

  do {
    part = gst_nu_reader_u8 (bytes);
    size += part;
  } while (part == 255);
  return size;
}

/* All sizes but the first are signed differences. One below 0 wraps round. */
static guint64
read_ebml_size (GstNuReader *bytes, const guint32 *previous)
{
  guint length;
  guint64 value = ebml_read_vint (bytes, &length);

  if (!previous)
    return value;
  return *previous + value - ((G_GUINT64_CONSTANT (1) << (7 * length - 1)) - 1);
}

/* RFC 9559, 10.3 */
static GstNuResult
read_sizes (MkvLace *lace, GstNuReader bytes)
{
  guint n_frames = gst_nu_reader_u8 (&bytes) + 1u;
  guint64 total = 0;

  for (guint i = 0; i + 1 < n_frames; i++) {
    guint64 size;

    if (lace->block.lacing == LACING_XIPH)
      size = read_xiph_size (&bytes);
    else if (lace->block.lacing == LACING_EBML)
      size = read_ebml_size (&bytes, i > 0 ? &lace->sizes[i - 1] : NULL);
    else
      size = gst_nu_reader_left (&bytes) / n_frames;
    if (size > lace->block.size)
      return GST_NU_MALFORMED;
    lace->sizes[i] = size;
    total += size;
  }
  if (!gst_nu_reader_ok (&bytes) || total > gst_nu_reader_left (&bytes))
    return GST_NU_MALFORMED;
  lace->sizes[n_frames - 1] = gst_nu_reader_left (&bytes) - total;
  lace->offset += lace->block.size - gst_nu_reader_left (&bytes);
  lace->n_frames = n_frames;
  return GST_NU_OK;
}

GstNuResult
mkv_lace_start (
    MkvLace *lace, GstNuInput *input, MkvTrack *track, const MkvBlock *block)
{
  GstNuReader bytes;

  lace->input = input;
  lace->track = track;
  lace->block = *block;
  lace->n_frames = lace->next = 0;
  lace->offset = block->data;
  lace->time = get_exact_time (block, track);
  if (block->size > GST_NU_MAX_SAMPLE_SIZE)
    return GST_NU_UNSUPPORTED;
  if (block->lacing == LACING_NONE) {
    lace->sizes[lace->n_frames++] = block->size;
    return GST_NU_OK;
  }
  GST_NU_TRY (gst_nu_input_peek (input, block->data, block->size, &bytes));
  return read_sizes (lace, bytes);
}

static gint64
get_stated_duration (const MkvLace *lace)
{
  if (lace->block.duration != GST_NU_TIME_NONE)
    return lace->block.duration / lace->n_frames;
  return lace->track->default_duration > 0 ? lace->track->default_duration
                                           : GST_NU_TIME_NONE;
}

static guint32
to_trim (const MkvTrack *track, gint64 time, guint limit)
{
  gint64 samples = gst_nu_time_to_units (time, track->audio.rate);

  return CLAMP (samples, 0, limit);
}

/* Cuts CodecDelay and DiscardPadding from a frame of @samples at @time. */
static void
trim (const MkvLace *lace, gint64 time, guint samples, GstNuSample *sample)
{
  const MkvTrack *track = lace->track;
  gint64 padding = lace->block.discard_padding;
  gint64 head = 0;

  if (track->codec_delay > 0)
    head = track->first.time + track->codec_delay - time;
  if (padding < 0 && lace->next == 1)
    head = MAX (head, -padding);
  if (head > 0) {
    sample->trim_start = to_trim (track, head, samples);
    sample->pts += head;
  }
  if (padding > 0 && !mkv_lace_has_next (lace))
    sample->trim_end = to_trim (track, padding, samples - sample->trim_start);
  sample->duration = gst_nu_time_from_units (
      samples - sample->trim_start - sample->trim_end, track->audio.rate);
}

static void
set_times (MkvLace *lace, GstNuReader frame, GstNuSample *sample)
{
  MkvTrack *track = lace->track;
  guint samples = track->audio.count ? track->audio.count (track, frame) : 0;
  gint64 time = lace->time, duration = get_stated_duration (lace);

  if (samples > 0)
    duration = gst_nu_time_from_units (samples, track->audio.rate);
  else if (track->audio.count && duration == GST_NU_TIME_NONE)
    duration = 0;
  if (duration != GST_NU_TIME_NONE)
    sample->duration = duration;
  if (time == GST_NU_TIME_NONE)
    return;

  lace->time = duration == GST_NU_TIME_NONE
      ? GST_NU_TIME_NONE
      : MIN (time + duration, 2 * MKV_MAX_TIME);
  sample->pts = time - track->codec_delay - track->origin;
  if (samples > 0 && (track->codec_delay > 0 || lace->block.discard_padding))
    trim (lace, time, samples, sample);
}

static GstNuSampleFlags
get_flags (const MkvLace *lace, GstNuReader frame)
{
  MkvTrack *track = lace->track;
  gboolean all_key =
      track->kind != GST_NU_TRACK_VIDEO && !track->audio.has_delta_frames;
  GstNuSampleFlags flags = 0;

  if (track->video.has_nal_units)
    flags = gst_nu_nal_get_sample_flags (&track->video.nal,
        gst_nu_reader_rest (&frame), gst_nu_reader_left (&frame));
  else if (track->kind == GST_NU_TRACK_VIDEO && lace->block.discardable)
    flags = GST_NU_SAMPLE_DISPOSABLE;
  if (all_key || (lace->next == 1 && mkv_block_is_key (&lace->block, track)))
    flags = GST_NU_SAMPLE_KEY;
  return flags;
}

/* Fills @sample with the next frame, decompressed. It may be empty. */
GstNuResult
mkv_lace_next (MkvLace *lace, GstNuSample *sample)
{
  guint32 size = lace->sizes[lace->next++];
  GstNuReader frame;

  lace->offset += size;
  GST_NU_TRY (
      gst_nu_input_peek (lace->input, lace->offset - size, size, &frame));
  GST_NU_TRY (
      mkv_encodings_undo (&lace->track->encodings, MKV_SCOPE_FRAMES, &frame));

  gst_nu_sample_init (sample);
  sample->track = lace->track->index;
  sample->data = gst_nu_reader_rest (&frame);
  sample->size = gst_nu_reader_left (&frame);
  sample->flags = get_flags (lace, frame);
  set_times (lace, frame, sample);
  return GST_NU_OK;
}
