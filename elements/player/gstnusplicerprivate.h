/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "../common/gstnulock.h"
#include "gstnusplicer.h"

G_BEGIN_DECLS

/* Tracks that end this near to each other count as ending together. */
#define END_TOLERANCE (50 * GST_MSECOND)

typedef struct {
  GstPad *pad;
  gconstpointer item;
  GstNuTrackKind kind;
  GstSegment segment; /* undefined until it has one for this pass */
  GstClockTime last_timestamp;

  gboolean flushing, removed;
  gboolean passes_flush; /* upstream flushes of its own accord */
  guint32 awaited_flush; /* what comes before this flush is stale */
  gboolean behind; /* the output lacks some of its sticky events */
  gboolean arrived; /* it has had data or its end */
} Input;

typedef struct {
  GstPad *pad;
  gboolean open, flushing;
  guint pushing; /* threads that are downstream */
  gboolean draining; /* a flush waits for them */

  gboolean ahead; /* it plays the successor's pass */
  gboolean ended; /* its pass has no more data */
  GstClockTime end; /* of its data so far, in the running time of the pass */
  gboolean reached_duration;
  gboolean needs_gap; /* its sink has nothing to preroll on */
} Output;

struct _GstNuSplicer {
  GstElement parent;

  /* Guards all that follows, and the inputs. Never held during a push. */
  GMutex lock;
  GCond changed;

  GList *inputs;
  Output outputs[GST_NU_N_KINDS];
  gboolean running, playing, finished;
  gboolean is_repetition; /* the pass began by looping */
  GThread *flushing_thread;
  GstNuSplicePlan plan;
  GstNuSpliceStatus status;
  /* The running times at which the two passes begin. */
  GstClockTime offset, successor_offset;
};

/* All with the lock. Those that push or post drop it meanwhile. */
gboolean gst_nu_splicer_is_current (GstNuSplicer *self, const Input *input);
GstClockTime gst_nu_splicer_get_offset (GstNuSplicer *self, Output *output);
Input *gst_nu_splicer_find_input (
    GstNuSplicer *self, gconstpointer item, GstNuTrackKind kind);
void gst_nu_splicer_restart_input (GstNuSplicer *self, Input *input,
    GstClockTime position, GstClockTime running_time);
void gst_nu_splicer_post_changed (GstNuSplicer *self);

/* gstnusplicerpass.c */
void gst_nu_splicer_decide (GstNuSplicer *self);
void gst_nu_splicer_complete_hand_over (GstNuSplicer *self);

/* gstnusplicerpads.c */
void gst_nu_splicer_set_up_input (GstPad *pad);
void gst_nu_splicer_set_up_output (GstPad *pad);

G_END_DECLS
