/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A decoder, perhaps behind a parser, between two hidden pads. It follows no
 * state of its bin: it runs from open to close. */

#pragma once

#include "gstnudecoders.h"

G_BEGIN_DECLS

/* Where the chain's output and its upstream traffic go. Flushes and the events
 * that drain it stay inside. */
typedef struct {
  GstFlowReturn (*buffer) (gpointer owner, GstBuffer *buffer);
  gboolean (*event) (gpointer owner, GstEvent *event);
  gpointer owner;
  /* The pads whose peers answer the chain's queries. */
  GstPad *sinkpad, *srcpad;
} GstNuDecodeLinks;

typedef struct _GstNuDecodeChain GstNuDecodeChain;

GstNuDecodeChain *gst_nu_decode_chain_new (
    const GstNuCandidate *candidate, const GstNuDecodeLinks *links);
GstNuDecodeChain *gst_nu_decode_chain_ref (GstNuDecodeChain *chain);
void gst_nu_decode_chain_unref (GstNuDecodeChain *chain);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuDecodeChain, gst_nu_decode_chain_unref)

/* For the streaming thread. */
gboolean gst_nu_decode_chain_open (GstNuDecodeChain *chain, GstBin *bin);
void gst_nu_decode_chain_close (GstNuDecodeChain *chain, GstBin *bin);
/* Whether the decoder is slow to give a first frame of @caps. */
gboolean gst_nu_decode_chain_starts_slowly (
    GstNuDecodeChain *chain, const GstCaps *caps);
/* If so, this leaves it one thread until it is restarted. */
void gst_nu_decode_chain_postpone_threads (
    GstNuDecodeChain *chain, const GstCaps *caps);
gboolean gst_nu_decode_chain_lacks_threads (GstNuDecodeChain *chain);
/* The decoder forgets its frames and the sticky events. */
gboolean gst_nu_decode_chain_restart (GstNuDecodeChain *chain);
GstFlowReturn gst_nu_decode_chain_push (
    GstNuDecodeChain *chain, GstBuffer *buffer);
/* Sends an EOS or a segment-done, and returns when all frames are out. */
void gst_nu_decode_chain_drain (GstNuDecodeChain *chain, GstEvent *event);

/* For any thread. Events and queries enter at the end that suits @direction:
 * GST_PAD_SINK for those that travel downstream. */
gboolean gst_nu_decode_chain_send_event (
    GstNuDecodeChain *chain, GstPadDirection direction, GstEvent *event);
gboolean gst_nu_decode_chain_query (
    GstNuDecodeChain *chain, GstPadDirection direction, GstQuery *query);
const GstNuCandidate *gst_nu_decode_chain_get_candidate (
    GstNuDecodeChain *chain);
/* The first error since a flush is kept; the getter returns a copy. */
void gst_nu_decode_chain_take_error (
    GstNuDecodeChain *chain, GstMessage *message);
gchar *gst_nu_decode_chain_dup_error (GstNuDecodeChain *chain);

G_END_DECLS
