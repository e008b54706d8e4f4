/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A track's edits: from its edit list (ISO/IEC 14496-12, 8.6.6), or from what
 * else states an encoder's delay. */

#include "mp4-movie.h"

#define EMPTY_EDIT (-1)
/* An iTunSMPB tag whose sum is further off belongs to another encoding. */
#define MAX_GAPLESS_ERROR 4096
#define MAX_GAPLESS_DELAY 16384

static gint64
rescale (guint64 value, guint32 from, guint32 to)
{
  guint64 scaled = gst_util_uint64_scale_round (value, to, from);

  return MIN (scaled, MP4_MAX_TICKS);
}

/* An edit that only continues the last becomes part of it. */
static void
add_edit (Mp4Track *track, Mp4Edit edit, gboolean after_gap, gint64 slack)
{
  guint count = track->edits->len;
  Mp4Edit *last = count > 0 ? mp4_track_edit (track, count - 1) : NULL;

  if (last && !after_gap && ABS (edit.first - last->end) < slack)
    last->end = edit.end;
  else
    g_array_append_val (track->edits, edit);
}

/* In a fragmented file the list cannot know the length, so its first edit that
 * shows media has no end. A last edit of no length is taken likewise. */
static void
parse_list (Mp4Movie *movie, Mp4Track *track, GstNuReader list, gboolean wide,
    guint32 count)
{
  guint32 timescale = movie->timescale ? movie->timescale : track->timescale;
  gboolean after_gap = FALSE;
  guint64 position = 0;

  while (count-- > 0) {
    guint64 length = mp4_read_number (&list, wide);
    guint64 field = mp4_read_number (&list, wide);
    gint64 first = wide ? (gint64) field : (gint32) field;
    gboolean endless = movie->fragmented ||
        (length == 0 && count == 0 && track->edits->len == 0);
    Mp4Edit edit = { gst_nu_time_from_units (position, timescale),
      CLAMP (first, 0, MP4_MAX_TICKS), MP4_MAX_TICKS };

    gst_nu_reader_skip (&list, 4); /* rate */
    position = MIN (position + MIN (length, MP4_MAX_TICKS), MP4_MAX_TICKS);
    if (first == EMPTY_EDIT) {
      after_gap = TRUE;
    } else if (endless) {
      g_array_append_val (track->edits, edit);
      return;
    } else if (length > 0) {
      edit.end =
          MIN (edit.first + rescale (length, timescale, track->timescale),
              MP4_MAX_TICKS);
      add_edit (track, edit, after_gap, track->timescale / timescale + 1);
      after_gap = FALSE;
    }
  }
}

static void
apply_gapless_tag (const Mp4Movie *movie, Mp4Track *track, Mp4Edit *edit)
{
  const GstNuGapless *tag = &movie->gapless;
  gint64 samples = MIN (tag->samples, MP4_MAX_TICKS);

  if (tag->delay > MAX_GAPLESS_DELAY)
    return;
  edit->first = tag->delay;
  if (samples > 0 &&
      ABS (tag->delay + samples + tag->padding - track->duration) <=
          MAX_GAPLESS_ERROR)
    edit->end = edit->first + samples;
}

/* For audio whose edit cuts nothing from the start. */
static void
apply_encoder_delay (const Mp4Movie *movie, Mp4Track *track, Mp4Edit *edit)
{
  const Mp4Entry *entry = track->entry;

  if (entry->pre_skip > 0) {
    edit->first = rescale (entry->pre_skip, entry->rate, track->timescale);
    edit->end = MIN (edit->end + edit->first, MP4_MAX_TICKS);
  } else if (entry->padded) {
    apply_gapless_tag (movie, track, edit);
  }
}

/* Gives @track at least one edit. @first_cts is its earliest sample's time. */
GstNuResult
mp4_edits_build (
    Mp4Movie *movie, Mp4Track *track, gint64 first_cts, GError **error)
{
  gsize size = 0;
  gconstpointer data = track->elst ? g_bytes_get_data (track->elst, &size) : "";
  GstNuReader list = gst_nu_reader (data, size);
  gboolean wide = mp4_read_is_wide (&list);
  guint32 count = gst_nu_reader_u32 (&list);

  count = MIN (count, gst_nu_reader_left (&list) / (wide ? 20 : 12));
  if (count > MP4_MAX_EDITS)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "an MP4 track has more edits than the limit of %d", MP4_MAX_EDITS);
  parse_list (movie, track, list, wide, count);
  g_clear_pointer (&track->elst, g_bytes_unref);

  if (track->edits->len == 0) {
    Mp4Edit all = { 0, MIN (first_cts, 0), MP4_MAX_TICKS };

    all.start = gst_nu_time_from_units (all.first, track->timescale);
    g_array_append_val (track->edits, all);
  }
  if (track->kind == GST_NU_TRACK_AUDIO && track->edits->len == 1 &&
      mp4_track_edit (track, 0)->first == 0)
    apply_encoder_delay (movie, track, mp4_track_edit (track, 0));
  return GST_NU_OK;
}
