/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The queries that nuextract puts to nusource. Any other source refuses them,
 * and playback still works. None of them waits for the network.
 *
 * Stock queries tell the rest. A server's answer is known only once the first
 * read has returned, so ask for the duration and the seeking range in bytes
 * after that read. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* For the asker, on its sink pad. */

/* A read-only, close-on-exec descriptor with a file description of its own,
 * which the caller closes; or -1, unless the peer gives the unchanged bytes of
 * one whole local regular file. */
gint gst_nu_pad_query_descriptor (GstPad *pad);

/* Tells the peer, once it is active in pull mode, that a short buffer will not
 * be taken for the end. A pull then waits only for its first byte. */
gboolean gst_nu_pad_allow_short_reads (GstPad *pad);

/* A new source, with no location yet, that shares the network settings and the
 * connections of the one upstream; or NULL. The reference is not floating. */
GstElement *gst_nu_pad_query_sibling (GstPad *pad);

/* In the answer to a buffering query: "busy" while a request is under way or
 * due, and "cause", a GError, once the source has given up. */
#define GST_NU_BUFFERING_BUSY "nu-busy"
#define GST_NU_BUFFERING_CAUSE "nu-cause"

/* For the source. */

typedef enum {
  GST_NU_QUERY_NONE,
  GST_NU_QUERY_DESCRIPTOR,
  GST_NU_QUERY_SHORT_READS,
  GST_NU_QUERY_SIBLING,
} GstNuQueryKind;

/* What @query asks of the source pad @pad. */
GstNuQueryKind gst_nu_query_get_kind (GstQuery *query, GstPad *pad);
/* The asker takes @fd over. */
void gst_nu_query_set_descriptor (GstQuery *query, gint fd);
void gst_nu_query_set_sibling (GstQuery *query, GstElement *sibling);

G_END_DECLS
