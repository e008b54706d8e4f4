/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A stream is a row of segments: the main one, or a rendition's. Each comes
 * from one of the stream's variants. A part is a segment that is being fetched.
 * A run is a nested extractor on one part, or on several parts of MPEG-TS,
 * whose frames may straddle them. The timeline puts the runs' times together.
 *
 * Playlists' times and the timeline differ by a stream's drift. */

#pragma once

#include "hls-playlist.h"

/* Times that are nearer than this are the same, but for rounding. */
#define HLS_ROUNDING ((gint64) GST_USECOND)
/* The same for times that playlists state. */
#define HLS_LEEWAY (100 * HLS_MSECOND)
#define HLS_MAX_ANCHORS 64

typedef struct _Hls Hls;
typedef struct _HlsStream HlsStream;
typedef struct _HlsRun HlsRun;
/* A key or an initialisation section, which is read whole. */
typedef struct _HlsBlob HlsBlob;

typedef struct {
  gchar *uri;
  guint64 bandwidth;
  /* NULL until it is loaded; and a load that is under way. */
  HlsPlaylist *playlist;
  GstNuInput *loading;
  /* On the monotonic clock: when a live playlist may be loaded again, since
   * when it has not moved, and until when a failure keeps it from being chosen.
   */
  gint64 reload_at, still_since, shunned_until;
  /* How often it has failed at the stream's `trouble`. */
  guint failures;
} HlsVariant;

typedef struct {
  GstNuInput *input;
  HlsBlob *map;
  HlsVariant *variant;
  guint64 sequence, period;
  gint64 start, duration, longest;
  gboolean encrypted;
} HlsPart;

typedef enum {
  HLS_GATE_OPEN,
  /* Lets through from the first key frame that shows at the time or later. */
  HLS_GATE_KEY,
  /* Lets through from the first sample that is decoded after the time. */
  HLS_GATE_AFTER,
} HlsGate;

typedef struct {
  HlsStream *stream;
  GstNuTrackKind kind;
  /* It is the one with this number among the stream's tracks of its kind. */
  guint ordinal, number;
  gboolean selected, discont;
  HlsGate gate;
  gint64 gate_time;
  /* Of what has passed the gate, or GST_NU_TIME_NONE: the last decoding time,
   * and how far it shows. */
  gint64 last, end;
  /* The nested extractor's caps that were looked at last. */
  GstCaps *caps;
} HlsTrack;

struct _HlsStream {
  Hls *hls;
  gboolean is_text;
  /* HlsVariant, by rising bandwidth; and HlsTrack, which `hls` owns. */
  GPtrArray *variants, *tracks;

  /* The next segment: the one with `sequence` if `placed`, else the one at
   * `time`, which is always in playlists' time. */
  HlsVariant *variant;
  gboolean placed, ended;
  guint64 sequence;
  gint64 time, drift;
  /* Whether some of a live stream has gone by unread before it. */
  gboolean missed;
  /* Its part, once planned; the last that was taken; and parts that a seek may
   * want again. */
  HlsPart *next, *current;
  GPtrArray *spare;
  GstNuFetchStatus status;

  HlsRun *run;
  /* What the last run was opened with. */
  const GstNuExtractor *extractor;
  /* The next run carries on from the last; or it goes over old ground. */
  gboolean continues, overlaps;
  /* The timeline's time that reading has reached. */
  gint64 progress;

  /* The playlists' time at which segments last failed, and how many in a row
   * have been left out. */
  gint64 trouble;
  guint skipped;
  /* A failure that waits until the run before it has been read. */
  GstNuResult failure;
};

/* What to add to a segment's own clock to have it on the timeline. */
typedef struct {
  gint64 offset;
  guint64 period;
  const HlsStream *user;
} HlsAnchor;

struct _Hls {
  GstNuInput *input;
  GstNuMedia *media;
  /* The cause of the last failure that was not the input's. */
  GError *error;
  GPtrArray *streams, *tracks, *blobs;
  gboolean live;
  /* The live playlist that was loaded last, and when. */
  HlsPlaylist *reference;
  gint64 reference_time;
  /* Where the last seek landed, or reading has come to since. */
  gint64 position;

  /* The oldest first. `recent` is the one used last since a seek, if it has a
   * user. */
  GArray *anchors;
  HlsAnchor recent;
};

/* hls.c */
/* Where the cause of a new failure goes. */
GError **hls_cause (Hls *self);
/* Whether something else could be tried after @result. */
gboolean hls_is_failure (GstNuResult result);
gint64 hls_now (void);

/* hls-open.c */
GstNuResult hls_open (Hls *self);

/* hls-read.c */
void hls_select (Hls *self, HlsTrack *track, gboolean selected);
GstNuResult hls_read (Hls *self, HlsTrack *wanted, GstNuSample *sample);
/* Makes all the stream's tracks go on from the timeline's @time. */
void hls_restart_stream (HlsStream *stream, gint64 time);
GstNuResult hls_open_run (HlsStream *stream);

/* hls-seek.c */
GstNuResult hls_seek (Hls *self, HlsTrack *track, gint64 time, GstNuSync sync);

/* hls-fetch.c */
GstNuResult hls_fetch_playlist (
    Hls *self, GstNuInput *input, HlsPlaylist **playlist);
GstNuResult hls_fetch_open (
    Hls *self, const GstNuFetchRequest *request, GstNuInput **input);
GstNuResult hls_part_new (
    HlsStream *stream, HlsVariant *variant, guint64 sequence, HlsPart **part);
HlsPart *hls_part_ref (HlsPart *part);
void hls_part_unref (HlsPart *part);
/* The bytes stay with the blob. */
GstNuResult hls_blob_read (Hls *self, HlsBlob *blob, GBytes **bytes);
void hls_blob_unref (HlsBlob *blob);

/* hls-variant.c */
HlsVariant *hls_variant_new (gchar *uri, guint64 bandwidth);
void hls_variant_free (HlsVariant *variant);
void hls_variant_set_playlist (
    HlsStream *stream, HlsVariant *variant, HlsPlaylist *playlist);
/* Loads the playlist, or loads it again if that is due. Unless it may @wait, it
 * gives END while the answer has not come. */
GstNuResult hls_variant_load (
    HlsStream *stream, HlsVariant *variant, gboolean wait);
/* Forgets a live playlist, which would be stale when it is next needed. */
void hls_variant_leave (HlsVariant *variant);
/* Where to join a live playlist. */
gint64 hls_get_live_start (const HlsPlaylist *playlist);

/* hls-adapt.c */
/* The variant for the next segment, by the stream's `status`. */
HlsVariant *hls_adapt_choose (const HlsStream *stream);
/* A variant whose segment is better fetched than the rest of `next`, or NULL.
 */
HlsVariant *hls_adapt_abandon (const HlsStream *stream);
/* Whether to hold `next` back until all of it has come. */
gboolean hls_adapt_can_wait (const HlsStream *stream);
/* The variant to try after the current one has failed, or NULL. */
HlsVariant *hls_adapt_replace (const HlsStream *stream);

/* hls-stream.c */
HlsStream *hls_stream_new (Hls *hls, gboolean is_text);
void hls_stream_free (HlsStream *self);
/* Ends the run, and goes on with the segment at the playlists' @time. */
void hls_stream_move (HlsStream *self, gint64 time);
/* Starts to fetch the next segment, if that needs no waiting. */
GstNuResult hls_stream_look_ahead (HlsStream *self);
/* The same, but it waits for playlists. END after the last segment. */
GstNuResult hls_stream_plan (HlsStream *self, gboolean wait);
/* Waits until `next` can be read, working round failures. */
GstNuResult hls_stream_prepare (HlsStream *self);
/* Makes `next` the `current` part. */
void hls_stream_advance (HlsStream *self);
/* After @failure of the segment at @time: tries it again if it may @retry,
 * tries another variant or leaves it out, or else returns @failure. */
GstNuResult hls_stream_recover (
    HlsStream *self, gint64 time, GstNuResult failure, gboolean retry);

/* hls-run.c */
/* If @joins, it takes further parts from the stream as it needs them. Gives END
 * for an empty part. */
GstNuResult hls_run_new (
    HlsStream *stream, HlsPart *part, gboolean joins, HlsRun **run);
void hls_run_free (HlsRun *run);
const GstNuMedia *hls_run_get_media (const HlsRun *run);
/* The timeline's time of the nested extractor's time 0. */
gint64 *hls_run_shift (HlsRun *run);
/* The next sample of any of the stream's tracks, on the timeline. */
GstNuResult hls_run_read (
    HlsRun *run, HlsTrack **track, GstNuSample *sample, GstCaps **caps);

/* hls-timeline.c */
/* The shift for a run of @stream that starts with @part and has @media. */
gint64 hls_timeline_place (
    HlsStream *stream, const HlsPart *part, const GstNuMedia *media);
/* Makes all times later, while opening. */
void hls_timeline_delay (Hls *self, gint64 by);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (HlsPart, hls_part_unref)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (HlsRun, hls_run_free)
