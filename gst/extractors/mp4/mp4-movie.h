/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The state of one open file, and the calls that its parts make on each other.
 *
 * A track's samples come in spans: first those that the movie box lists, then
 * those of each fragment. Edits map the ticks of those samples to the time at
 * which they are shown. */

#pragma once

#include "mp4-entry.h"

#include <gst/nu/nu-tags.h>

#define MP4_MAX_TRACKS 1024
#define MP4_MAX_ENTRIES 256
#define MP4_MAX_EDITS 16384
#define MP4_MAX_FRAGMENT_SAMPLES (1 << 20)
/* For all tables together, where they must be held in memory. */
#define MP4_MAX_INDEX_SIZE (128 * 1024 * 1024)

/* The ticks from `first` to before `end` are shown from `start` on. */
typedef struct {
  gint64 start;
  gint64 first, end;
} Mp4Edit;

/* Where a span is to be found. */
typedef struct {
  /* Where to look for its fragment, or 0 for the movie box. */
  guint64 offset;
  /* Where the span before it ended, if that is known, or else 0. */
  gint64 dts;
  /* What is added to the times that fragments state, since they jumped back. */
  gint64 rebase;
} Mp4SpanPlace;

/* What `trex` and `tfhd` give for the samples of a fragment. */
typedef struct {
  guint32 track_id, description, duration, size, flags;
} Mp4Defaults;

typedef struct {
  guint32 id, timescale;
  GstNuTrackKind kind;
  gboolean has_kind, enabled, external;
  /* In ticks, as the header states it; 0 if not known. */
  gint64 duration;
  /* The linear part of the display matrix, and the size to display. */
  gint32 matrix[4];
  guint32 width, height;
  GstTagList *tags;
  /* The bodies of boxes that need others in order to be understood. */
  GBytes *stsd, *elst;

  GArray *entries, *edits;
  Mp4Samples samples;
  /* The most by which a sample is composed before it is decoded. */
  gint64 lead;
  /* Mp4SpanPlace of the fragments seen so far, if they state no times. */
  GArray *untimed_spans;

  /* The span at hand, and the one after it. */
  Mp4SpanPlace span, next_span;
  GArray *fragment;

  /* The cursor: a sample of the span, under an edit. */
  guint64 index;
  guint edit;
  /* Whether `sample` is the one at the cursor, or there is none any more. */
  gboolean ready, ended;
  Mp4Sample sample;
  /* Whether it has just been put here, and else the last sample's duration. */
  gboolean fresh;
  guint32 last_duration;

  gint number;
  gboolean selected;
  /* It has yet to find its place; or it skips to a key frame within reach. */
  gboolean unplaced, joining;
  /* The entry whose caps the host has, and the time of its last sample. */
  const Mp4Entry *entry;
  gint64 position;
} Mp4Track;

/* A fragment that an index names, and about when it starts, in nanoseconds of
 * its track's own time. */
typedef struct {
  gint64 time;
  guint64 offset;
} Mp4Hint;

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;
  gboolean seekable;
  /* Whether any offset is cheap to read. */
  gboolean local;

  guint32 timescale;
  gint32 matrix[4];
  /* The end of the movie box and any index behind it, and the memory that its
   * tables take. */
  guint64 header_end, index_size;
  GPtrArray *tracks;
  GArray *chapter_track_ids;
  GstTagList *tags;
  guint64 creation_time;
  GstNuGapless gapless;
  /* The bodies of `pssh` boxes, as GBytes. */
  GPtrArray *protections;

  gboolean fragmented;
  /* Whether fragments state their times, so that any can be read first. */
  gboolean timed_fragments;
  GArray *defaults, *hints;
  /* Where fragments start, and the start of the last one that was read. */
  guint64 first_fragment, last_fragment;
  /* The length according to `mehd`, and how far a `sidx` reaches. */
  gint64 stated_duration;
  Mp4Hint indexed_end;
  gboolean tried_mfra;

  /* The time and the place of the last sample or seek. */
  gint64 position;
  guint64 offset;
  /* The text of the last cue. */
  gchar *cue;
} Mp4Movie;

static inline Mp4Track *
mp4_movie_track (const Mp4Movie *movie, guint index)
{
  return g_ptr_array_index (movie->tracks, index);
}

static inline Mp4Edit *
mp4_track_edit (const Mp4Track *track, guint index)
{
  return &g_array_index (track->edits, Mp4Edit, index);
}

static inline gint64
mp4_sample_cts (const Mp4Sample *sample)
{
  return sample->dts + sample->delay;
}

/* Turns GST_NU_END into success, for reading what need not be there. */
static inline GstNuResult
mp4_optional (GstNuResult result)
{
  return result == GST_NU_END ? GST_NU_OK : result;
}

/* mp4-movie.c */
Mp4Movie *mp4_movie_new (GstNuInput *input, GstNuMedia *media);
void mp4_movie_free (Mp4Movie *movie);
Mp4Track *mp4_movie_add_track (Mp4Movie *movie);
Mp4Track *mp4_movie_find_track (const Mp4Movie *movie, guint32 id);
gboolean mp4_movie_can_reach (const Mp4Movie *movie, guint64 offset);
void mp4_movie_add_protection (Mp4Movie *movie, GstNuReader pssh);

/* mp4-header.c */
GstNuResult mp4_header_read (Mp4Movie *movie, GError **error);

/* mp4-tags.c */
void mp4_tags_parse_user_data (
    Mp4Movie *movie, GstTagList *tags, GstNuReader udta);
void mp4_tags_parse_meta (Mp4Movie *movie, GstTagList *tags, GstNuReader meta);
void mp4_tags_add_language (GstTagList *tags, guint16 code);
void mp4_tags_add_creation_time (GstTagList *tags, guint64 seconds);

/* mp4-text.c */
gchar *mp4_text_parse_cue (Mp4Payload payload, GstNuReader sample);
void mp4_text_parse_chapter_list (Mp4Movie *movie, GstNuReader chpl);
GstNuResult mp4_text_read_chapters (Mp4Movie *movie, Mp4Track *track);

/* mp4-describe.c */
GstNuResult mp4_describe (Mp4Movie *movie, GError **error);

/* mp4-timeline.c */
GstNuResult mp4_timeline_build (Mp4Movie *movie, GError **error);
gint64 mp4_edit_to_time (
    const Mp4Track *track, const Mp4Edit *edit, gint64 ticks);
gint64 mp4_edit_to_ticks (
    const Mp4Track *track, const Mp4Edit *edit, gint64 time);

/* mp4-edits.c */
GstNuResult mp4_edits_build (
    Mp4Movie *movie, Mp4Track *track, gint64 first_cts, GError **error);

/* mp4-fragment.c */
GstNuResult mp4_fragment_find (Mp4Movie *movie, guint64 offset, Mp4Box *moof);
GstNuResult mp4_fragment_search (
    Mp4Movie *movie, guint64 offset, guint64 limit, Mp4Box *moof);
GstNuResult mp4_fragment_get_time (
    Mp4Movie *movie, const Mp4Box *moof, gint64 *time, GError **error);
GstNuResult mp4_fragment_load (
    Mp4Movie *movie, Mp4Track *track, Mp4SpanPlace place, GError **error);

/* mp4-index.c */
void mp4_index_parse_sidx (Mp4Movie *movie, GstNuReader sidx, guint64 end);
GstNuResult mp4_index_locate (Mp4Movie *movie, Mp4Track *track, gint64 ticks,
    Mp4SpanPlace *place, GError **error);
GstNuResult mp4_index_locate_end (Mp4Movie *movie, Mp4Hint *hint);

/* mp4-track.c */
Mp4Entry *mp4_track_get_entry (const Mp4Track *track, const Mp4Sample *sample);
GstNuResult mp4_track_get_sample (
    Mp4Track *track, guint64 index, Mp4Sample *sample);
GstNuResult mp4_track_enter_span (
    Mp4Movie *movie, Mp4Track *track, Mp4SpanPlace place, GError **error);
GstNuResult mp4_track_enter_next_span (
    Mp4Movie *movie, Mp4Track *track, GError **error);

/* mp4-seek.c */
GstNuResult mp4_seek_find (Mp4Movie *movie, Mp4Track *track, gint64 time,
    GstNuSync sync, gint64 *landed, GError **error);
GstNuResult mp4_seek_place (
    Mp4Movie *movie, Mp4Track *track, gint64 time, GError **error);
GstNuResult mp4_seek_enter_edit (
    Mp4Movie *movie, Mp4Track *track, guint edit, GError **error);

/* mp4-read.c */
GstNuResult mp4_read (
    Mp4Movie *movie, Mp4Track *wanted, GstNuSample *sample, GError **error);

/* mp4-sample.c */
gboolean mp4_sample_give (Mp4Movie *movie, Mp4Track *track, Mp4Entry *entry,
    GstNuReader data, GstNuSample *sample);
