/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The state that the parts of the Matroska extractor share. */

#pragma once

#include "mkv-lace.h"

/* A child of the Segment other than a Cluster, listed or met. */
typedef struct {
  guint32 id;
  guint64 offset;
  gboolean visited;
  /* Its body, while it waits for the tracks or for a seek. */
  GBytes *body;
} MkvSection;

#define MKV_MAX_SECTIONS 64

typedef struct {
  gint64 time, duration;
  guint64 track_number, cluster;
} MkvCue;

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;

  /* The Segment's body, which positions count from, and its end. */
  guint64 segment, segment_end;
  MkvSection sections[MKV_MAX_SECTIONS];
  guint n_sections;
  /* Whether the tracks are in the GstNuMedia. */
  gboolean published;
  GPtrArray *tracks;
  /* The time in the file that is 0 in the media. */
  gint64 origin;
  /* Of MkvCue; NULL until the first seek. */
  GArray *cues;

  /* At the first Cluster, and where reading stands. */
  MkvCursor start, cursor;
  MkvLace lace;
  /* After a seek: where it landed, and the MkvBlock of each cue that shows
   * then but lies before the cursor, the last first. */
  gint64 landed;
  GArray *showing;
  /* Where Segments are joined end to end: whether one has just begun, what is
   * added to its times, and the end of the latest sample. */
  gboolean new_segment;
  gint64 shift, end_time;
  /* Holds a sample that is not stored as it is given. */
  GByteArray *rebuilt;
} Mkv;

static inline MkvTrack *
mkv_get_track (const Mkv *mkv, guint position)
{
  return g_ptr_array_index (mkv->tracks, position);
}

static inline MkvTrack *
mkv_find_track (const Mkv *mkv, guint64 number)
{
  for (guint i = 0; i < mkv->tracks->len; i++)
    if (mkv_get_track (mkv, i)->number == number)
      return mkv_get_track (mkv, i);
  return NULL;
}

/* For a walk in which the end of the input is no failure. */
static inline GstNuResult
mkv_allow_end (GstNuResult result)
{
  return result == GST_NU_END ? GST_NU_OK : result;
}

/* mkv-sections.c */
GstNuResult mkv_sections_visit (
    Mkv *mkv, const MkvElement *element, GError **error);
GstNuResult mkv_sections_fetch (Mkv *mkv, guint32 id, GError **error);
gboolean mkv_sections_get (const Mkv *mkv, guint32 id, GstNuReader *body);
void mkv_sections_release (Mkv *mkv, guint32 id);
void mkv_sections_apply (Mkv *mkv);

/* mkv-open.c */
GstNuResult mkv_find_header (GstNuInput *input, guint64 *offset);
GstNuResult mkv_open (Mkv *mkv, GError **error);

/* mkv-metadata.c */
void mkv_parse_tags (Mkv *mkv, GstNuReader tags);
void mkv_parse_chapters (Mkv *mkv, GstNuReader chapters);
GstNuResult mkv_read_attachments (Mkv *mkv, const MkvElement *attachments);

/* mkv-index.c */
GstNuResult mkv_index_load (Mkv *mkv);
GstNuResult mkv_index_locate (
    Mkv *mkv, guint64 track_number, gint64 time, MkvCursor *cursor);
GstNuResult mkv_index_measure (Mkv *mkv, gint64 *duration);

/* mkv-seek.c */
GstNuResult mkv_seek (Mkv *mkv, MkvTrack *lead, gint64 time, GstNuSync sync);
