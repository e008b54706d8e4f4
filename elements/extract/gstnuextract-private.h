/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the parts of nuextract share.
 *
 * The reader thread talks to the extractor and fills a queue for each track.
 * Each selected pad has a task that empties its queue. Seeks and selections
 * only change the tracks' state and wake the reader, so they never wait for
 * the extractor or for upstream.
 *
 * `flush_lock` is held over a whole flush, and is taken first. `lock` guards
 * all state that is not marked otherwise; no pad function or application code
 * runs under it. A function whose name ends in `_locked` is called with it. */

#pragma once

#include "gstnuextract.h"
#include "gstnufetcher.h"
#include "gstnuqueue.h"
#include "gstnuupstream.h"
#include "gstnuworker.h"

G_BEGIN_DECLS

#define GST_CAT_DEFAULT gst_nu_extract_debug

#define NO_LANE (-1)

/* How to find again the last sample that was queued. */
typedef struct {
  /* The last known time, and the fingerprint of the first sample with it. */
  gint64 pts;
  guint64 fingerprint;
  /* How many samples there have been from that one on; 0 before any. */
  guint count;
  /* The furthest that it has been: the latest time, and the most at that. */
  gint64 max_pts;
  guint max_count;
} Mark;

/* A track's way from one seek, restart or selection to the next. */
typedef struct {
  /* In stream time, without the track's shift and end. */
  GstSegment segment;
  guint32 seqnum;
  /* The seek that starts it, and whether the segment starts where that lands.
   */
  GstClockTime origin;
  GstNuSync sync;
  gboolean snaps;

  /* The tracks of a group share a lane. */
  guint group;
  gint lane;
  /* Nothing more is to be read; and the pad has said so. */
  gboolean ended, finished;
  /* It ends in an error. */
  gboolean failed;
  /* The other tracks of its lane have gone far ahead without it. */
  gboolean absent;
  gboolean needs_key, discont, segment_queued, events_queued;
  GstFlowReturn flow;

  /* After a change of lane, samples are skipped up to the mark. */
  Mark mark;
  gboolean skipping, replays;
  guint left_to_skip;

  /* The time from which buffering counts. */
  gint64 buffering_start;
} Run;

typedef struct {
  /* Constant. */
  GstNuExtract *extract;
  guint index;
  GstNuTrackKind kind;
  GstClockTime end;
  GstPad *pad;
  GstStream *stream;

  gboolean selected;
  Run run;
  GstNuQueue queue;
  /* Added to every time, since a buffer's cannot be negative. */
  GstClockTime shift;
  /* The latest of each, and how many bytes they hold. */
  GstEvent *caps, *tags;
  gsize caps_size, tags_size;
  /* All that was queued, for the bit rate. */
  guint64 bytes;
  GstClockTime duration;

  /* Between the pad's task and those who flush it. */
  GCond changed;
  GThread *pusher;
  gboolean started, deactivated, waiting, pushing, flushing;
  /* Atomic: the stream headers go out before the next buffer. */
  gint headers_due;
  /* Changes with each run. */
  guint generation;
  /* The sequence number of a restart whose flush has not begun. */
  guint32 restart_seqnum;
} Track;

/* What the reader knows of one instance of the extractor. */
typedef struct {
  gboolean open, fresh, filling;
  /* What it must do before it reads. */
  gboolean rewind_due, seek_due;
  GstClockTime target;
  GstNuSync sync;
  /* How much time to queue, and when it last stopped, in microseconds. */
  gint64 depth, filled_at;
  guint n_batches;
} Lane;

typedef struct {
  gboolean enabled, active, posting;
  GstClockTime mark;
  gint percent, posted;
} Buffering;

/* What lasts from PAUSED until READY. */
typedef struct {
  gboolean stopping;
  GstNuWorker *worker;
  GstNuFetcher *fetcher;
  NuWireSetup setup;
  gboolean sandbox;
  /* It is inside a stock bin. Set before there are tracks. */
  gboolean autoplugged;

  /* The reader's own. */
  GThread *thread;
  GstNuMedia *media;
  /* The command that is running. */
  NuWireMessage command;
  gboolean command_gave_news;
  guint64 command_cost;
  GError *input_error;
  gboolean input_failed;
  guint n_warnings;
  /* The fetcher has seen the source's first bytes; and has been used. */
  gboolean head_shown, is_playlist;

  /* Waking the reader. */
  int wake_fd;
  gboolean idle, interrupted;

  /* Known once it is open. */
  gchar *extractor;
  guint confidence;
  GstNuMediaFlags flags;
  GstNuInputFlags input_flags;
  guint64 size;
  GstClockTime duration;
  Track *tracks;
  guint n_tracks;
  GstTagList *media_tags, *upstream_tags;
  GstEvent *tags, *toc;
  gsize tags_size;

  /* Whether linking and unlinking select, and from when on. */
  gboolean selects_by_links, announced;
  /* What a track starts with if it is selected before any sample went out. */
  Run next_run;
  gboolean has_played;
  GstClockTime position;
  guint32 last_seek;
  guint n_groups;
  Lane lanes[NU_WIRE_MAX_LANES];
  guint n_lanes;
  gboolean total_was_full;
  /* When to refill the spare workers, unless it ends sooner; or 0. */
  gint64 spares_due;

  /* Replacements of the extractor; failures since a track last got further; and
   * how many samples are still to be fetched one by one. */
  guint restarts, failures, careful_samples;
  /* Why there is no extractor any more; and whether an error was posted. */
  GError *final_error;
  gboolean failed;
  Buffering buffering;
} Session;

struct _GstNuExtract {
  GstElement parent;

  /* Constant. */
  GstPad *sinkpad;
  GstNuUpstream *upstream;

  GMutex flush_lock, lock;
  gboolean sandbox, await_selection;
  gchar *subtitle_encoding;
  GstClockTime initial_mark, resume_mark;
  Session session;
  /* How many threads are handling an upstream event. */
  guint n_handlers;
  GCond handlers_done;
};

#define LOCK(self) g_mutex_lock (&(self)->lock)
#define UNLOCK(self) g_mutex_unlock (&(self)->lock)

#define FOR_EACH_TRACK(track, self) \
  for (Track *track = (self)->session.tracks, \
             *track##_end = track ? track + (self)->session.n_tracks : NULL; \
       track != track##_end; track++)

/* Whether samples are still to be read for it. */
static inline gboolean
track_is_active (const Track *track)
{
  return track->selected && !track->run.ended;
}

/* gstnusession.c: the thread, and recovery. */
gboolean gst_nu_session_start (GstNuExtract *self);
void gst_nu_session_stop (GstNuExtract *self);
void gst_nu_session_clear (GstNuExtract *self);
void gst_nu_session_wake_locked (GstNuExtract *self);
void gst_nu_session_interrupt_locked (GstNuExtract *self);
gboolean gst_nu_session_call (
    GstNuExtract *self, NuWireMessage *message, GError **error);
GError *gst_nu_session_explain (
    GstNuExtract *self, const gchar *extractor, GstNuResult result);
GError *gst_nu_session_blame (const gchar *extractor, const GError *failure);

/* gstnudeliver.c and gstnurequests.c: the GstNuWorkerFuncs. */
gboolean gst_nu_deliver (gpointer data, GArray *items, GError **error);
gboolean gst_nu_requests_serve (gpointer data, NuWireMessage *message,
    NuWireShared *shared, GError **error);

/* gstnuopen.c: finding the extractor. */
#define MAX_FAILURES 3
gboolean gst_nu_open (GstNuExtract *self, GError **error);
gboolean gst_nu_open_again (
    GstNuExtract *self, NuWireMessage *reply, GError **error);

/* gstnuannounce.c: pads, streams, tags and chapters. */
void gst_nu_announce (GstNuExtract *self);
void gst_nu_announce_tags_locked (
    GstNuExtract *self, GstTagList **part, GstTagList *tags);
GstEvent *gst_nu_announce_track_tags (Track *track, GstTagList *tags);
void gst_nu_announce_withdraw (GstNuExtract *self);

/* gstnulanes.c: what to read next. */
gboolean gst_nu_lanes_plan_locked (GstNuExtract *self, NuWireMessage *command);
void gst_nu_lanes_done_locked (GstNuExtract *self, const NuWireMessage *reply);
void gst_nu_lanes_leave_locked (GstNuExtract *self, gint lane);
void gst_nu_lanes_end_locked (GstNuExtract *self, gint lane);
void gst_nu_lanes_add_gaps_locked (GstNuExtract *self, gint lane);
GstClockTime gst_nu_lanes_get_buffered_locked (GstNuExtract *self, gint lane);
gboolean gst_nu_lanes_hungry_locked (GstNuExtract *self, gint lane);

/* gstnutrack.c: from samples to the queue. */
void gst_nu_track_begin_locked (Track *track, const Run *run);
void gst_nu_track_leave_lane_locked (Track *track);
gboolean gst_nu_track_take_sample_locked (Track *track, NuWireItem *item);
void gst_nu_track_add_gap_locked (Track *track, gint64 until);
void gst_nu_track_end_locked (Track *track, GstMessage *error);

/* gstnuoutput.c: from the queue to the pad. */
void gst_nu_output_start (Track *track);
gboolean gst_nu_output_activate (
    GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active);
void gst_nu_output_wake_locked (Track *track);

/* gstnucontrol.c: seeks, selection and queries. */
void gst_nu_control_init_locked (GstNuExtract *self);
gboolean gst_nu_control_event (
    GstNuExtract *self, GstPad *pad, GstEvent *event);
gboolean gst_nu_control_select_linked (GstNuExtract *self);
void gst_nu_control_deselect_locked (Track *track);
GstClockTime gst_nu_control_get_position_locked (GstNuExtract *self);

/* gstnuextract.c */
gboolean gst_nu_extract_src_event (
    GstPad *pad, GstObject *parent, GstEvent *event);
gboolean gst_nu_extract_src_query (
    GstPad *pad, GstObject *parent, GstQuery *query);

/* gstnubuffering.c */
void gst_nu_buffering_enable (GstNuExtract *self);
void gst_nu_buffering_begin_locked (GstNuExtract *self, GstClockTime mark);
void gst_nu_buffering_update_locked (GstNuExtract *self, gboolean full);
void gst_nu_buffering_post (GstNuExtract *self);
gboolean gst_nu_buffering_query_locked (GstNuExtract *self, GstQuery *query);

G_END_DECLS
