/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One opened URI: its source, its extractor, and a decoder for each track that
 * plays. It keeps its children's errors and levels for the player to read, and
 * posts GST_NU_ITEM_CHANGED when there is something new.
 *
 * Its state is its own, so that a live source can run while the player prerolls
 * and the next item can wait while the player plays. Only the player's loop
 * calls the functions that change it. */

#pragma once

#include "../common/gstnukinds.h"

G_BEGIN_DECLS

#define GST_TYPE_NU_ITEM (gst_nu_item_get_type ())
G_DECLARE_FINAL_TYPE (GstNuItem, gst_nu_item, GST, NU_ITEM, GstBin)

#define GST_NU_ITEM_CHANGED "nu-item-changed"

/* Gives a new child its settings. @is_source tells the one that has the URI. */
typedef void (*GstNuItemSetup) (
    GstElement *element, gboolean is_source, gpointer user_data);

GstNuItem *gst_nu_item_new (
    const gchar *uri, GstNuItemSetup setup, gpointer user_data);
void gst_nu_item_open (GstNuItem *self);
/* Its tracks must have been unlinked. */
void gst_nu_item_close (GstNuItem *self);
const gchar *gst_nu_item_get_uri (GstNuItem *self);

/* Each returns a reference, or NULL if there is none so far. The errors are
 * messages, the second kind of one track only. */
GstStreamCollection *gst_nu_item_get_streams (GstNuItem *self);
GstMessage *gst_nu_item_get_error (GstNuItem *self);
GstMessage *gst_nu_item_get_track_error (GstNuItem *self, GstNuTrackKind kind);
GstMessage *gst_nu_item_take_drm_info (GstNuItem *self);
GstElement *gst_nu_item_get_source (GstNuItem *self);

gint gst_nu_item_get_buffering (GstNuItem *self);
gint64 gst_nu_item_get_duration (GstNuItem *self);
gboolean gst_nu_item_is_seekable (GstNuItem *self);
/* Whether one track can start anew while the others play on. */
gboolean gst_nu_item_can_restart_tracks (GstNuItem *self);
gboolean gst_nu_item_asks_to_loop (GstNuItem *self);
void gst_nu_item_set_extractor_property (
    GstNuItem *self, const gchar *name, const GValue *value);
void gst_nu_item_add_stats (GstNuItem *self, GstStructure *stats);

gboolean gst_nu_item_query (GstNuItem *self, GstQuery *query);
gboolean gst_nu_item_seek (GstNuItem *self, GstEvent *seek);
/* Lets a live source run. Other sources are paced by the sinks. */
void gst_nu_item_set_running (GstNuItem *self, gboolean running);

/* Links @stream to @peer: decoded, or as gaps that only keep its time. */
gboolean gst_nu_item_link_track (
    GstNuItem *self, GstStream *stream, gboolean decode, GstPad *peer);
/* Reads the linked tracks, but for one of the kind @except, if not -1. */
void gst_nu_item_select_linked (GstNuItem *self, gint except);
/* Its thread must not be waiting downstream. */
void gst_nu_item_unlink_track (GstNuItem *self, GstNuTrackKind kind);

G_END_DECLS
