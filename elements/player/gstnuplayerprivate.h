/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The player has two halves. The model is what the application has asked for:
 * any thread changes it under `lock`, which is never held for long. The graph
 * is the elements. The loop compares the two and changes the graph, under the
 * state lock, on a pool thread or on one that sets a GStreamer state. It acts
 * on what is so and not on what has happened, so no order of calls can lose a
 * request.
 *
 * Lock order: the state lock, `lock`, the locks of items and of the emitter. */

#pragma once

#include "../common/gstnulock.h"
#include "gstnuemitter.h"
#include "gstnuitem.h"
#include "gstnuplayer.h"
#include "gstnusplicer.h"
#include "gstnustates.h"

G_BEGIN_DECLS

GST_DEBUG_CATEGORY_EXTERN (gst_nu_player_debug);

typedef struct {
  gboolean valid;
  gboolean is_rewind; /* the player's own, with no `seek-complete` */
  gboolean is_event; /* a parent bin may be waiting for it */
  gdouble rate;
  GstSeekFlags flags;
  gint64 start;
  GstSeekType stop_type;
  gint64 stop;
  guint32 seqnum;
} GstNuSeek;

/* A file descriptor in a counted box; it is closed with the last reference. */
typedef gint GstNuDescriptor;
void gst_nu_descriptor_unref (GstNuDescriptor *descriptor);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuDescriptor, gst_nu_descriptor_unref)

/* Adds up the time during which something is so. */
typedef struct {
  gint64 total, since; /* microseconds; `since` is 0 while it is not so */
} GstNuStopwatch;

typedef struct {
  GstNuPlayerState state;
  /* Changes whenever the source is let go of. Nothing of an older generation
   * reaches the application. */
  guint generation;
  gboolean wants_playing;
  /* How often it has become prepared, and in which generation last. */
  guint n_prepared, prepared_generation;

  gchar *uri, *suburi, *next_uri;
  gchar *deferred_uri; /* set while playing; it applies from READY on */
  GstNuDescriptor *descriptor; /* the duplicate that `uri` names, if any */
  guint next_serial; /* changes with `next_uri` */
  GQueue subtitle_uris; /* to be opened */
  gboolean looping, video_enabled;
  GHashTable *settings; /* the children's properties: name to GValue */

  GstNuSeek waiting, running;
  guint seek_serial; /* changes with either of the two */
  gdouble rate; /* of the last seek event */
  gboolean reopen; /* the way back to the start of what cannot seek */

  /* What the loop has found. */
  GstNuItem *item;
  GstStreamCollection *tracks;
  GstStream *wanted[GST_NU_N_KINDS]; /* in `tracks` */
  gboolean seekable;
  gboolean at_end; /* nothing has been sought since `completed` */
  gint64 position; /* the last that was known */
  gint width, height;
  gboolean announcing; /* `started-as-next` has yet to be handled */

  /* What the children have reported. */
  guint graph_generation;
  GstMessage *sink_errors[GST_NU_N_KINDS];
  guint32 eos_seqnum; /* valid once the sinks have ended */
  gboolean clock_lost;

  GstStructure *last_stats; /* of the item that was closed last */
  GstNuStopwatch playing_time, rebuffering_time;
  guint rebuffers;
  guint64 frames_skipped;
} GstNuModel;

/* A track that plays, or that waits in the next item. */
typedef struct {
  GstNuItem *item;
  GstStream *stream;
  GstPad *input; /* of the splicer */
  gboolean decoded;
} GstNuLink;

typedef struct {
  GstNuItem *item, *next;
  GQueue subtitles, opening_subtitles; /* of GstNuItem */
  GstNuLink links[GST_NU_N_KINDS], next_links[GST_NU_N_KINDS];
  GstPad *render_pads[GST_NU_N_KINDS];

  gboolean published; /* the application knows the item's tracks */
  gboolean linked, next_linked;
  GstStream *selection[GST_NU_N_KINDS]; /* as last posted */
  guint next_serial; /* the model's, when `next` was last opened */
  guint pass;
  gboolean pass_is_new;
  /* The sinks are to get their first data, after an open, a seek or a step. */
  gboolean prerolling;
  gboolean holding; /* the GStreamer state change is ASYNC meanwhile */
  gboolean playing, has_rendered;
  gboolean buffering; /* `buffering-start` was the last of the two */
  gboolean filling; /* it buffers for a start or a seek, not for an underrun */
  guint32 seqnum; /* of the last seek */
} GstNuGraph;

struct _GstNuPlayer {
  GstPipeline parent;

  GstElement *render;
  GstNuSplicer *splicer;
  GstNuEmitter *emitter;

  GMutex lock;
  GCond changed;
  GstNuModel model;
  gboolean dirty, scheduled;
  guint n_volunteers; /* callers that are about to run the loop themselves */
  GThread *loop_thread; /* that runs the loop now */
  /* The requests made, and those that the loop has seen. */
  guint requests, requests_seen;
  gboolean busy; /* the graph is not yet as the model asks */

  /* The state lock. */
  GstNuGraph graph;
  gboolean parent_waits; /* for ASYNC_DONE */

  /* The object lock. A parent overwrites the element's own two. */
  GstClockTime base_time, start_time;
};

/* gstnuplayer.c */
GstStateChangeReturn gst_nu_player_set_pipeline_state (
    GstNuPlayer *self, GstState state);

/* gstnunesting.c */
void gst_nu_nesting_before_change (
    GstNuPlayer *self, GstStateChange transition);
void gst_nu_nesting_after_change (GstNuPlayer *self);
gboolean gst_nu_nesting_set_clock (GstElement *element, GstClock *clock);
gboolean gst_nu_nesting_lets_out (GstNuPlayer *self, GstMessage *message);

/* gstnumodel.c. All with `lock`. */
void gst_nu_model_init (GstNuModel *model);
void gst_nu_model_clear (GstNuModel *model);
void gst_nu_model_set_source (GstNuModel *model, const gchar *uri, gint fd);
void gst_nu_model_set_tracks (GstNuModel *model, GstStreamCollection *tracks);
gint gst_nu_model_find_track (const GstNuModel *model, const GstStream *stream);
void gst_nu_model_queue_seek (GstNuModel *model, const GstNuSeek *seek);
void gst_nu_model_rewind (GstNuModel *model);
/* Lets go of the open source and of its events, and goes to @state. */
void gst_nu_player_leave_source (GstNuPlayer *self, GstNuPlayerState state);
/* Whether the graph is that of the source which the application has now. */
gboolean gst_nu_model_is_current (const GstNuModel *model);
/* Emits `nu-@name` with the fields that follow, if the graph is current. */
void gst_nu_player_emit (GstNuPlayer *self, GstMessage *standard,
    const gchar *name, ...) G_GNUC_NULL_TERMINATED;

/* gstnuactions.c */
void gst_nu_player_install_actions (GstNuPlayerClass *klass);
/* With `lock`. */
gboolean gst_nu_player_apply (GstNuPlayer *self, GstNuAction action);

/* gstnustandard.c */
void gst_nu_player_install_standard (GstElementClass *klass);

/* gstnuloop.c */
/* With `lock`: the loop is to run, for the application or for a child. */
void gst_nu_player_request (GstNuPlayer *self);
void gst_nu_player_wake (GstNuPlayer *self);
/* With the state lock. */
void gst_nu_player_run_loop (GstNuPlayer *self);
void gst_nu_player_hold (GstNuPlayer *self, gboolean tell_parent);
void gst_nu_player_set_playing (GstNuPlayer *self, gboolean playing);

/* gstnugraph.c. All in the loop. */
GstNuItem *gst_nu_graph_open_item (GstNuPlayer *self, const gchar *uri);
void gst_nu_graph_close_item (GstNuPlayer *self, GstNuItem **item);
gboolean gst_nu_graph_open (GstNuPlayer *self);
void gst_nu_graph_close (GstNuPlayer *self);
void gst_nu_graph_link (GstNuPlayer *self, GstNuLink *link, GstNuItem *item,
    GstStream *stream, gboolean decoded);
void gst_nu_graph_unlink (GstNuPlayer *self, GstNuLink *link);
void gst_nu_graph_set_output (
    GstNuPlayer *self, GstNuTrackKind kind, gboolean open);
/* Each takes the message. */
void gst_nu_graph_fail (GstNuPlayer *self, GstMessage *message);
void gst_nu_graph_warn (GstNuPlayer *self, GstMessage *message);
void gst_nu_graph_fail_track (
    GstNuPlayer *self, GstStream *stream, GstMessage *message);

/* gstnutracks.c. In the loop, but for the first, which needs `lock`. */
gboolean gst_nu_model_can_decode (GstNuModel *model, GstStream *stream);
void gst_nu_tracks_choose (
    GstNuPlayer *self, GstStreamCollection *streams, GstStream **chosen);
void gst_nu_tracks_publish (
    GstNuPlayer *self, GstStreamCollection *streams, GstStream **chosen);
void gst_nu_tracks_link_all (
    GstNuPlayer *self, GstNuItem *item, GstStream **chosen, GstNuLink *links);
gboolean gst_nu_tracks_start (GstNuPlayer *self);
GstMessage *gst_nu_tracks_error_new (GstNuPlayer *self, const gchar *text);
void gst_nu_tracks_post_selection (GstNuPlayer *self);
void gst_nu_tracks_check_failures (GstNuPlayer *self);
void gst_nu_tracks_update (GstNuPlayer *self);

/* gstnusubtitles.c, gstnunext.c and gstnuseek.c. In the loop. */
void gst_nu_subtitles_update (GstNuPlayer *self);
void gst_nu_subtitles_close (GstNuPlayer *self);
GstNuItem *gst_nu_subtitles_find (GstNuPlayer *self, GstStream *stream);
void gst_nu_next_update (GstNuPlayer *self);
void gst_nu_next_take_over (GstNuPlayer *self);
void gst_nu_next_close (GstNuPlayer *self);
void gst_nu_seek_run_waiting (GstNuPlayer *self);
void gst_nu_seek_complete (GstNuPlayer *self);

/* gstnuplayermessages.c */
void gst_nu_player_handle_message (GstBin *bin, GstMessage *message);
/* With `lock`. */
void gst_nu_player_set_video_size (GstNuPlayer *self, gint width, gint height);

/* gstnuplayerstatus.c. With no lock, but for the stopwatch. */
GstNuItem *gst_nu_player_get_item (GstNuPlayer *self);
gint64 gst_nu_player_find_position (GstNuPlayer *self);
gint64 gst_nu_player_find_duration (GstNuPlayer *self);
GstStructure *gst_nu_player_collect_stats (GstNuPlayer *self);
void gst_nu_stopwatch_set (GstNuStopwatch *watch, gboolean running);

/* gstnuplayersettings.c */
void gst_nu_player_install_properties (GObjectClass *klass);
void gst_nu_player_apply_settings (GstNuPlayer *self, GstElement *element);

G_END_DECLS
