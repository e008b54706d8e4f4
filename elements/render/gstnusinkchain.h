/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The elements of one branch of nurender: a row of slots, of which only those
 * that the track needs are filled. The last holds the sink. The owner
 * serialises the calls. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_NU_SINK_SLOT 10

typedef struct {
  GstBin *bin;
  GstGhostPad *entry;
  const gchar *converter; /* the factory that adapts formats */
  GstElement *slots[GST_NU_SINK_SLOT + 1];
  GstState state; /* that of the elements, or the one that they go to */
} GstNuSinkChain;

/* Replaces what a slot holds. @element may be NULL. */
gboolean gst_nu_sink_chain_put (
    GstNuSinkChain *self, guint slot, GstElement *element);

/* Fills a slot with a new @factory element if it is @wanted and empty, or
 * empties it. Returns its element. If the factory is not installed it posts a
 * warning that says what cannot be done: @purpose. */
GstElement *gst_nu_sink_chain_want (GstNuSinkChain *self, guint slot,
    gboolean wanted, const gchar *factory, const gchar *purpose);

/* As the two above, with a converter in the slot before. */
gboolean gst_nu_sink_chain_put_converted (
    GstNuSinkChain *self, guint slot, GstElement *element);
GstElement *gst_nu_sink_chain_want_converted (GstNuSinkChain *self, guint slot,
    gboolean wanted, const gchar *factory, const gchar *purpose);

/* Links the filled slots, and starts the new elements. */
gboolean gst_nu_sink_chain_link (GstNuSinkChain *self);

/* A sink that is still waiting for its first buffer stays in PAUSED: call this
 * again once it has one. */
gboolean gst_nu_sink_chain_set_state (GstNuSinkChain *self, GstState state);

/* The sink is left open, for the caller to close or to keep. */
void gst_nu_sink_chain_clear (GstNuSinkChain *self);

/* The first pad of @element in this direction, whatever its name. */
GstPad *gst_nu_sink_chain_get_pad (
    GstElement *element, GstPadDirection direction);

/* @element if it has @type, else the first such element inside it. */
GstElement *gst_nu_sink_chain_find (GstElement *element, GType type);

G_END_DECLS
