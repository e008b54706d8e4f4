/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The host's side of gst/nu/nu-fetch.h: further inputs, each a nusource of its
 * own. No argument is trusted. One thread makes all calls, except the two that
 * say otherwise. */

#pragma once

#include <gst/nu/nu-fetch.h>

G_BEGIN_DECLS

/* The id of the source itself. Those of fetched inputs count from 1. */
#define GST_NU_FETCHER_SOURCE 0

typedef struct _GstNuFetcher GstNuFetcher;

/* It costs nothing until it is used. @sinkpad outlives it. */
GstNuFetcher *gst_nu_fetcher_new (GstPad *sinkpad);
void gst_nu_fetcher_free (GstNuFetcher *fetcher);

/* Nothing can be fetched until the first bytes of the source, given here, have
 * shown it to be a playlist. Otherwise an extractor that a file has taken over
 * would have a way to the network. */
#define GST_NU_FETCHER_HEAD_SIZE 64
void gst_nu_fetcher_show_head (
    GstNuFetcher *fetcher, const guint8 *data, gsize size);

GstNuResult gst_nu_fetcher_open (
    GstNuFetcher *fetcher, const GstNuFetchRequest *request, guint *id);
void gst_nu_fetcher_close (GstNuFetcher *fetcher, guint id);
/* For when the extractor has been replaced. */
void gst_nu_fetcher_close_all (GstNuFetcher *fetcher);

/* As in GstNuInputFuncs and GstNuFetchFuncs. The caller fills in `buffered`. */
GstNuResult gst_nu_fetcher_read (GstNuFetcher *fetcher, guint id,
    guint64 offset, guint8 *data, gsize size, gsize *n_read);
guint64 gst_nu_fetcher_get_size (GstNuFetcher *fetcher, guint id);
gchar *gst_nu_fetcher_get_uri (GstNuFetcher *fetcher, guint id);
GstNuResult gst_nu_fetcher_get_status (
    GstNuFetcher *fetcher, guint id, GstNuFetchStatus *status);
GstNuResult gst_nu_fetcher_wait (GstNuFetcher *fetcher, GstClockTime time);

/* The cause of the latest GST_NU_IO_ERROR, in GStreamer's domains, or NULL. */
GError *gst_nu_fetcher_take_error (GstNuFetcher *fetcher);

/* From any thread. While it is set, reads and waits are interrupted. */
void gst_nu_fetcher_set_flushing (GstNuFetcher *fetcher, gboolean flushing);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuFetcher, gst_nu_fetcher_free)

G_END_DECLS
