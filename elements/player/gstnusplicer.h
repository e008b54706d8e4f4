/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Joins what the decoders give into one unbroken stream of each kind.
 *
 * An input belongs to an item, which the splicer knows only as a pointer. A
 * pass is one playing of an item. When its audio and video have ended, the next
 * pass begins at that running time: the same item again, or the next one, whose
 * inputs have waited with their first buffers. Until then a track that has
 * ended is held, so the sinks see EOS only at the very end.
 *
 * The player flushes downstream through the splicer. It swallows the flushes
 * that the player causes upstream, and drops what came before them. */

#pragma once

#include "../common/gstnukinds.h"

G_BEGIN_DECLS

#define GST_TYPE_NU_SPLICER (gst_nu_splicer_get_type ())
G_DECLARE_FINAL_TYPE (GstNuSplicer, gst_nu_splicer, GST, NU_SPLICER, GstElement)

/* An application message: a pass or its first segment has begun. */
#define GST_NU_SPLICER_CHANGED "nu-splicer-changed"

/* What follows the current pass. */
typedef struct {
  gconstpointer current; /* the plan is for this item only */
  gboolean looping;
  gconstpointer next; /* an item that has all its inputs, or NULL */
  gboolean undecided; /* there may yet be a next item */
} GstNuSplicePlan;

typedef struct {
  gconstpointer item;
  guint pass; /* counts up */
  gconstpointer successor; /* some outputs already play this one */
} GstNuSpliceStatus;

typedef struct {
  GstClockTime position, running_time;
  gdouble rate;
} GstNuSplicePoint;

/* An output takes part in the passes while it is linked. */
gboolean gst_nu_splicer_open_output (
    GstNuSplicer *self, GstNuTrackKind kind, GstPad *peer);
void gst_nu_splicer_close_output (GstNuSplicer *self, GstNuTrackKind kind);

/* Returns the input's pad, which the splicer owns. */
GstPad *gst_nu_splicer_add_input (
    GstNuSplicer *self, gconstpointer item, GstNuTrackKind kind);
/* Frees its thread. If the input is playing, its sink alone is flushed. */
void gst_nu_splicer_remove_input (GstNuSplicer *self, GstPad *pad);
/* Finds a stream time, or with none the start, in the current pass. Fails
 * until the pass has a segment, and during a hand-over. */
gboolean gst_nu_splicer_locate (
    GstNuSplicer *self, GstClockTime position, GstNuSplicePoint *point);
/* Has the track of this input start there, while the others play on. */
void gst_nu_splicer_join (
    GstNuSplicer *self, GstPad *pad, const GstNuSplicePoint *point);

void gst_nu_splicer_set_item (GstNuSplicer *self, gconstpointer item);
void gst_nu_splicer_set_plan (GstNuSplicer *self, const GstNuSplicePlan *plan);
GstNuSpliceStatus gst_nu_splicer_get_status (GstNuSplicer *self);
/* Whether EOS has gone to the sinks. */
gboolean gst_nu_splicer_has_finished (GstNuSplicer *self);

/* Between these two, seek @item with this sequence number. The first goes back
 * to @item, and returns whether any of the next item had been played. */
gboolean gst_nu_splicer_flush_start (
    GstNuSplicer *self, gconstpointer item, guint32 seqnum);
void gst_nu_splicer_flush_stop (GstNuSplicer *self, guint32 seqnum);

G_END_DECLS
