/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One track's way through nurender: its sink, and the filters that it needs.
 *
 * The streaming thread builds the chain when data asks for it. A branch runs
 * its elements' states itself and always changes state at once, so a sink can
 * be flushed, replaced or starved without the pipeline losing its state.
 *
 * Lock order: the pad's stream lock, chain_lock, the object lock. */

#pragma once

#include "../common/gstnulock.h"
#include "gstnuidlesink.h"
#include "gstnurendershared.h"
#include "gstnusinkchain.h"

#include <gst/base/gstbasesink.h>

G_BEGIN_DECLS

#define GST_TYPE_NU_BRANCH (gst_nu_branch_get_type ())
#define GST_NU_BRANCH(object) ((GstNuBranch *) (object))
#define GST_NU_BRANCH_CLASS(klass) ((GstNuBranchClass *) (klass))
#define GST_NU_BRANCH_GET_CLASS(object) \
  GST_NU_BRANCH_CLASS (G_OBJECT_GET_CLASS (object))

/* An application message to nurender: the answer of
 * gst_nu_branch_is_prerolled() may have changed. Its boolean `seek` says that
 * the cause is a flush of the whole pipeline. */
#define GST_NU_BRANCH_CHANGED "nu-branch-changed"

/* The running times of a buffer, before the change of speed. */
typedef struct {
  GstClockTime start, stop;
} GstNuSpan;

typedef struct {
  GstBin parent;

  GstNuRenderShared *shared;
  GstPad *pad;

  /* Atomic. */
  gint stale; /* the chain has to be looked at again */
  gint sink_replaced; /* the application has set another sink */
  gint chain_serial; /* counts the sinks that were taken away */
  GThread *streaming_thread;

  GRecMutex chain_lock;
  GstNuSinkChain chain;
  gulong sink_probe;
  gboolean offset_applied;

  /* The object lock. The streaming thread alone writes the first four, and
   * reads them without it. */
  GstCaps *caps;
  GstSegment segment;
  GstNuPace pace; /* that of the segment which the sink has */
  GstClockTime gap_start; /* of the last gap, while there is no buffer */
  GstElement *sink;
  GstBaseSink *base_sink;
  gboolean fed, sink_prerolling, got_eos, ended, failed;

  /* The streaming thread. */
  guint32 segment_seqnum;
  gboolean first; /* no buffer has come since the last flush */
  GstClockTime lag; /* how much the filters hold back */
} GstNuBranch;

typedef struct {
  GstBinClass parent_class;

  GstNuTrackKind kind;
  const gchar *default_sink; /* NULL for a stand-in that only keeps time */
  GstStaticCaps convertible;

  /* Fills the chain's slots for `caps` and the settings. The sink is there. */
  gboolean (*configure) (GstNuBranch *self);
  /* Takes the buffer. @span is NULL if it has no time in the segment. */
  GstFlowReturn (*render) (
      GstNuBranch *self, GstBuffer *buffer, const GstNuSpan *span);
  /* Sees each event first, and returns what to pass on, or NULL. */
  GstEvent *(*event) (GstNuBranch *self, GstEvent *event);
  /* Optional. May change a segment on its way to the chain. */
  void (*adjust_segment) (GstNuBranch *self, GstSegment *segment);
  /* Optional. Whether data may stay outside system memory. */
  gboolean (*takes_any_memory) (GstNuBranch *self);
} GstNuBranchClass;

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuBranch, gst_object_unref)

GType gst_nu_branch_get_type (void);
GType gst_nu_video_branch_get_type (void);
GType gst_nu_audio_branch_get_type (void);
GType gst_nu_text_branch_get_type (void);

/* For nurender. */
GstNuBranch *gst_nu_branch_new (GstNuTrackKind kind, GstNuRenderShared *shared);
void gst_nu_branch_invalidate (GstNuBranch *self);
void gst_nu_branch_replace_sink (GstNuBranch *self);
gboolean gst_nu_branch_is_prerolled (GstNuBranch *self);
gboolean gst_nu_branch_has_ended (GstNuBranch *self);
/* The sink, or the element of this type inside it. */
GstElement *gst_nu_branch_find_in_sink (GstNuBranch *self, GType type);
/* The running time of what the sink shows now, or none if it is not playing
 * by the clock. */
GstClockTime gst_nu_branch_get_now (GstNuBranch *self);
gboolean gst_nu_branch_query_position (GstNuBranch *self, gint64 *position);

/* For the subclasses and the pad. */
GstElement *gst_nu_branch_get_sink (GstNuBranch *self);
GstFlowReturn gst_nu_branch_prepare (GstNuBranch *self);
GstFlowReturn gst_nu_branch_push (GstNuBranch *self, GstBuffer *buffer);
gboolean gst_nu_branch_push_event (GstNuBranch *self, GstEvent *event);
gboolean gst_nu_branch_sink_accepts (GstNuBranch *self, GstCaps *caps);
GstCaps *gst_nu_branch_get_sink_caps (GstNuBranch *self, GstCaps *filter);
gboolean gst_nu_branch_is_clocked (GstNuBranch *self);
gboolean gst_nu_branch_get_span (GstNuBranch *self, GstClockTime timestamp,
    GstClockTime duration, GstNuSpan *span);
/* Gives the chain a new segment if the speed changes at @span. */
void gst_nu_branch_follow_pace (GstNuBranch *self, const GstNuSpan *span);
void gst_nu_branch_post_changed (GstNuBranch *self, gboolean seek);
GstPad *gst_nu_branch_pad_new (void);

G_END_DECLS
