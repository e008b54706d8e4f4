/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Movie fragments (ISO/IEC 14496-12, 8.8). */

#include "mp4-movie.h"

enum {
  TFHD_BASE_OFFSET = 1 << 0,
  TFHD_DESCRIPTION = 1 << 1,
  TFHD_DURATION = 1 << 3,
  TFHD_SIZE = 1 << 4,
  TFHD_FLAGS = 1 << 5,
  TFHD_BASE_IS_MOOF = 1 << 17,
};

enum {
  TRUN_OFFSET = 1 << 0,
  TRUN_FIRST_FLAGS = 1 << 2,
  TRUN_DURATION = 1 << 8,
  TRUN_SIZE = 1 << 9,
  TRUN_FLAGS = 1 << 10,
  TRUN_DELAY = 1 << 11,
  TRUN_PER_SAMPLE = TRUN_DURATION | TRUN_SIZE | TRUN_FLAGS | TRUN_DELAY,
};

/* Not a sync sample, or one that depends on others. */
#define SAMPLE_NOT_SYNC (1 << 16 | 1 << 24)

#define SEARCH_STEP (32 * 1024)
/* From a `moof` box's start to the end of its first child's header. */
#define SIGNATURE_SIZE 16
/* How much junk between fragments is passed over. */
#define MAX_JUNK (4 * 1024 * 1024)
/* How many boxes may lie between a fragment and its data. */
#define MAX_BOXES_BEFORE_DATA 8
/* So many samples are listed without asking whether they are there. */
#define SHORT_RUN 1024

typedef struct {
  Mp4Movie *movie;
  /* The track whose samples are kept. */
  Mp4Track *track;
  Mp4Box moof, mdat;
  /* Of the track fragment at hand. */
  Mp4Defaults defaults;
  guint64 base;
  /* Where the next sample lies, and when it is decoded. */
  guint64 offset;
  gint64 dts, rebase;
  gboolean timed, too_many;
} Fragment;

/* Looks for the start of a fragment by its bytes, from @offset to @limit. */
GstNuResult
mp4_fragment_search (
    Mp4Movie *movie, guint64 offset, guint64 limit, Mp4Box *moof)
{
  static const gchar signature[] = "moof\0\0\0\x10mfhd";

  for (; offset < limit; offset += SEARCH_STEP) {
    const guint8 *found;
    GstNuReader bytes;

    GST_NU_TRY (gst_nu_input_peek_up_to (movie->input, offset + 4,
        MIN (SEARCH_STEP, limit - offset) + SIGNATURE_SIZE - 5, &bytes));
    found = memmem (gst_nu_reader_rest (&bytes), gst_nu_reader_left (&bytes),
        signature, sizeof signature - 1);
    if (found)
      return mp4_box_read (movie->input,
          offset + (found - gst_nu_reader_rest (&bytes)), MP4_NO_END, moof);
  }
  return GST_NU_END;
}

/* The first fragment among the boxes from @offset on. */
GstNuResult
mp4_fragment_find (Mp4Movie *movie, guint64 offset, Mp4Box *moof)
{
  for (; offset < MP4_NO_END; offset = moof->end) {
    GstNuResult result = mp4_box_read (movie->input, offset, MP4_NO_END, moof);

    if (result != GST_NU_OK && moof->end == offset)
      return result;
    if (result != GST_NU_OK || !mp4_is_printable (moof->type))
      return mp4_fragment_search (movie, offset + 1, offset + MAX_JUNK, moof);
    if (mp4_is (moof->type, "moof"))
      return GST_NU_OK;
  }
  return GST_NU_END;
}

static gboolean
read_decode_time (GstNuReader traf, gint64 *dts)
{
  GstNuReader tfdt = mp4_box_find (traf, "tfdt");
  gint64 time = (gint64) mp4_read_number (&tfdt, mp4_read_is_wide (&tfdt));

  if (gst_nu_reader_ok (&tfdt))
    *dts = CLAMP (time, -MP4_MAX_TICKS, MP4_MAX_TICKS);
  return gst_nu_reader_ok (&tfdt);
}

/* When a fragment starts in its first track's own time, or GST_NU_TIME_NONE. */
GstNuResult
mp4_fragment_get_time (
    Mp4Movie *movie, const Mp4Box *moof, gint64 *time, GError **error)
{
  GstNuReader boxes, traf;
  guint32 type;

  *time = GST_NU_TIME_NONE;
  GST_NU_TRY (mp4_box_peek (movie->input, moof, &boxes, error));
  while (*time == GST_NU_TIME_NONE && mp4_box_next (&boxes, &type, &traf)) {
    GstNuReader tfhd = mp4_box_find (traf, "tfhd");
    const Mp4Track *track;
    gint64 dts;

    gst_nu_reader_skip (&tfhd, 4);
    track = mp4_movie_find_track (movie, gst_nu_reader_u32 (&tfhd));
    if (mp4_is (type, "traf") && track && read_decode_time (traf, &dts))
      *time = gst_nu_time_from_units (dts, track->timescale);
  }
  return GST_NU_OK;
}

static guint32
read_field (GstNuReader *box, guint32 present, guint32 otherwise)
{
  return present ? gst_nu_reader_u32 (box) : otherwise;
}

static gboolean
parse_track_header (Fragment *fragment, GstNuReader tfhd)
{
  guint32 flags = gst_nu_reader_u32 (&tfhd), id = gst_nu_reader_u32 (&tfhd);
  const GArray *all = fragment->movie->defaults;
  Mp4Defaults *own = &fragment->defaults;

  *own = (Mp4Defaults){ id };
  for (guint i = 0; i < all->len; i++)
    if (g_array_index (all, Mp4Defaults, i).track_id == id)
      *own = g_array_index (all, Mp4Defaults, i);
  if (flags & TFHD_BASE_OFFSET)
    fragment->offset = gst_nu_reader_u64 (&tfhd);
  else if (flags & TFHD_BASE_IS_MOOF)
    fragment->offset = fragment->moof.start;
  fragment->base = fragment->offset;
  own->description =
      read_field (&tfhd, flags & TFHD_DESCRIPTION, own->description);
  own->duration = read_field (&tfhd, flags & TFHD_DURATION, own->duration);
  own->size = read_field (&tfhd, flags & TFHD_SIZE, own->size);
  own->flags = read_field (&tfhd, flags & TFHD_FLAGS, own->flags);
  return gst_nu_reader_ok (&tfhd);
}

static gboolean
is_in_data (const Fragment *fragment, guint64 offset)
{
  return offset >= fragment->mdat.body && offset < fragment->mdat.end;
}

/* A base that counts from the start of a file is wrong once the segment has
 * been cut from that file, and some muxers count from the fragment although
 * they do not say so. */
static void
place_run (Fragment *fragment, gint32 distance)
{
  fragment->offset = fragment->base + distance;
  if (!is_in_data (fragment, fragment->offset) &&
      is_in_data (fragment, fragment->moof.start + distance))
    fragment->offset = fragment->moof.start + distance;
}

/* How many samples of a run without a table are read as one. */
static guint32
get_joined_count (const Fragment *fragment, const Mp4Sample *sample)
{
  const Mp4Entry *entry = mp4_track_get_entry (fragment->track, sample);

  return entry->blocks.samples == 1 && sample->size == entry->blocks.size &&
          sample->duration <= G_MAXUINT32 / MP4_JOINED_SAMPLES
      ? MP4_JOINED_SAMPLES
      : 1;
}

static void
pass_time (Fragment *fragment, guint64 duration)
{
  fragment->dts = MIN (
      fragment->dts + (gint64) MIN (duration, MP4_MAX_TICKS), MP4_MAX_TICKS);
}

/* @n_more samples are sure to follow. */
static void
add_sample (Fragment *fragment, Mp4Sample sample, guint64 n_more)
{
  GArray *samples = fragment->track->fragment;

  sample.offset = fragment->offset;
  sample.dts = fragment->dts;
  pass_time (fragment, sample.duration);
  fragment->too_many = samples->len + n_more >= MP4_MAX_FRAGMENT_SAMPLES;
  if (!fragment->too_many)
    g_array_append_val (samples, sample);
}

/* A run without a table costs the file nothing, so a long one is listed only
 * as far as there are bytes for it. */
static guint32
limit_to_data (const Fragment *fragment, guint32 count)
{
  guint64 end;

  if (count <= SHORT_RUN)
    return count;
  end = gst_nu_input_get_size (fragment->movie->input);
  if (is_in_data (fragment, fragment->offset))
    end = MIN (end, fragment->mdat.end);
  end -= MIN (end, fragment->offset);
  return CLAMP (end / fragment->defaults.size, SHORT_RUN, count);
}

static void
parse_run (Fragment *fragment, GstNuReader trun)
{
  const Mp4Defaults *defaults = &fragment->defaults;
  gboolean own = defaults->track_id == fragment->track->id;
  guint32 fields = gst_nu_reader_u32 (&trun), left = gst_nu_reader_u32 (&trun);
  Mp4Sample sample = { .description = MIN (defaults->description, G_MAXUINT16),
    .count = 1 };
  guint32 flags;

  if (fields & TRUN_OFFSET)
    place_run (fragment, (gint32) gst_nu_reader_u32 (&trun));
  else if (fragment->offset == fragment->moof.start)
    fragment->offset = fragment->mdat.body;
  flags = read_field (&trun, fields & TRUN_FIRST_FLAGS, defaults->flags);

  if (!(fields & TRUN_PER_SAMPLE) && (!own || defaults->size == 0)) {
    fragment->offset += (guint64) left * defaults->size;
    pass_time (fragment, own ? (guint64) left * defaults->duration : 0);
    return;
  }
  if (!(fields & TRUN_PER_SAMPLE))
    left = limit_to_data (fragment, left);
  for (; left > 0 && !fragment->too_many; flags = defaults->flags) {
    guint32 joined = 1;

    sample.duration =
        read_field (&trun, fields & TRUN_DURATION, defaults->duration);
    sample.size = read_field (&trun, fields & TRUN_SIZE, defaults->size);
    flags = read_field (&trun, fields & TRUN_FLAGS, flags);
    sample.delay = (gint32) read_field (&trun, fields & TRUN_DELAY, 0);
    sample.sync = flags & SAMPLE_NOT_SYNC ? MP4_SYNC_NO : MP4_SYNC_YES;
    if (!gst_nu_reader_ok (&trun))
      return;
    if (!(fields & TRUN_PER_SAMPLE))
      joined = MIN (get_joined_count (fragment, &sample), left);
    sample.size *= joined;
    sample.duration *= joined;
    if (own)
      add_sample (
          fragment, sample, fields & TRUN_PER_SAMPLE ? 0 : left / joined - 1);
    fragment->offset += sample.size;
    left -= joined;
  }
}

/* Times that step far back, as in files that were joined, are made to go on. */
static void
take_decode_time (Fragment *fragment, GstNuReader traf)
{
  gint64 stated;

  if (!read_decode_time (traf, &stated))
    return;
  fragment->timed = TRUE;
  if (stated + fragment->rebase < fragment->dts - fragment->track->timescale)
    fragment->rebase = fragment->dts - stated;
  fragment->dts = MIN (stated + fragment->rebase, MP4_MAX_TICKS);
}

/* Other tracks count too, since one's data may start where another's ends. */
static void
parse_track_fragment (Fragment *fragment, GstNuReader traf)
{
  GstNuReader box;
  guint32 type;

  if (!parse_track_header (fragment, mp4_box_find (traf, "tfhd")))
    return;
  if (fragment->defaults.track_id == fragment->track->id)
    take_decode_time (fragment, traf);
  while (mp4_box_next (&traf, &type, &box))
    if (mp4_is (type, "trun"))
      parse_run (fragment, box);
}

/* Finds the data behind the fragment now, so that a pipe need not go back for
 * its header. Sets @next to where the next fragment is to be looked for. */
static GstNuResult
find_data (Fragment *fragment, guint64 *next)
{
  Mp4Box box = fragment->moof;

  *next = box.end;
  fragment->mdat = (Mp4Box){ .body = box.end, .end = box.end };
  for (guint i = 0; i < MAX_BOXES_BEFORE_DATA; i++) {
    GST_NU_TRY (
        mp4_box_read (fragment->movie->input, box.end, MP4_NO_END, &box));
    if (mp4_is (box.type, "mdat")) {
      fragment->mdat = box;
      *next = box.end;
    }
    if (!mp4_is_among (box.type, "free skip uuid") ||
        box.end - fragment->moof.end > MAX_JUNK)
      break;
  }
  return GST_NU_OK;
}

/* Marks say nothing if they are the same on all samples, unless they deny sync
 * in the middle of a stream. */
static void
doubt_sync_marks (GArray *fragment, gboolean first)
{
  Mp4Sample *samples = (Mp4Sample *) fragment->data;

  if (fragment->len < 2 || (samples[0].sync == MP4_SYNC_NO && !first))
    return;
  for (guint i = 1; i < fragment->len; i++)
    if (samples[i].sync != samples[0].sync)
      return;
  for (guint i = 0; i < fragment->len; i++)
    samples[i].sync = MP4_SYNC_UNSURE;
}

static void
remember_untimed (Mp4Track *track)
{
  GArray *spans = track->untimed_spans;

  if (spans->len < MP4_MAX_FRAGMENT_SAMPLES &&
      (spans->len == 0 ||
          g_array_index (spans, Mp4SpanPlace, spans->len - 1).offset <
              track->span.offset))
    g_array_append_val (spans, track->span);
}

/* Makes the first fragment from @place on the span of @track. If there is none
 * or the input fails, the track stays as it was. */
GstNuResult
mp4_fragment_load (
    Mp4Movie *movie, Mp4Track *track, Mp4SpanPlace place, GError **error)
{
  Fragment fragment = { movie, track, .dts = place.dts,
    .rebase = place.rebase };
  GstNuReader boxes, box;
  guint64 next;
  guint32 type;

  GST_NU_TRY (mp4_fragment_find (movie, place.offset, &fragment.moof));
  GST_NU_TRY (mp4_optional (find_data (&fragment, &next)));
  GST_NU_TRY (mp4_box_peek (movie->input, &fragment.moof, &boxes, error));
  fragment.offset = movie->last_fragment = fragment.moof.start;
  g_array_set_size (track->fragment, 0);
  while (mp4_box_next (&boxes, &type, &box)) {
    if (mp4_is (type, "traf"))
      parse_track_fragment (&fragment, box);
    else if (mp4_is (type, "pssh"))
      mp4_movie_add_protection (movie, box);
  }
  if (fragment.too_many) {
    g_array_set_size (track->fragment, 0);
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "an MP4 fragment has more samples than the limit of %d",
        MP4_MAX_FRAGMENT_SAMPLES);
  }

  doubt_sync_marks (track->fragment, place.offset == movie->first_fragment);
  track->span = (Mp4SpanPlace){ fragment.moof.start, place.dts, place.rebase };
  track->next_span = (Mp4SpanPlace){ next, fragment.dts, fragment.rebase };
  movie->timed_fragments |= fragment.timed;
  if (!movie->timed_fragments && movie->seekable && track->fragment->len > 0)
    remember_untimed (track);
  return GST_NU_OK;
}
