/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One thread that does all the network's work for a source and its siblings.
 * They share its connections, its cookies and its measure of throughput. Other
 * threads only leave it word, so nothing that the network does can hold them.
 */

#pragma once

#include "../gstnunetwork.h"
#include "gstnucurl.h"

G_BEGIN_DECLS

#define GST_NU_HTTP_JOB_OVER (-1)
#define GST_NU_HTTP_JOB_IDLE G_MAXINT64

/* Runs on the client's thread whenever anything has happened, with no lock
 * held. Returns the monotonic time by which it must run again, or one of the
 * two above. */
typedef gint64 (*GstNuHttpJobFunc) (gpointer job);

GstNuHttpClient *gst_nu_http_client_new (void);
GstNuHttpClient *gst_nu_http_client_ref (GstNuHttpClient *client);
/* Before the last reference goes, every job must be ready to be over. */
void gst_nu_http_client_unref (GstNuHttpClient *client);

gboolean gst_nu_http_client_add_job (GstNuHttpClient *client,
    GstNuHttpJobFunc func, gpointer job, GError **error);
void gst_nu_http_client_wake (GstNuHttpClient *client);
guint64 gst_nu_http_client_get_throughput (GstNuHttpClient *client);

/* For jobs. */

typedef struct {
  CURL *easy;
  gboolean done;
  CURLcode result;
} GstNuHttpTransfer;

/* Makes `easy`, on which the job sets its options before it returns. */
gboolean gst_nu_http_client_attach (
    GstNuHttpClient *client, GstNuHttpTransfer *transfer, GError **error);
void gst_nu_http_client_detach (
    GstNuHttpClient *client, GstNuHttpTransfer *transfer);
/* Counts @bytes as received, and changes the number of transfers that are
 * waiting for bytes by @waiting. */
void gst_nu_http_client_meter (
    GstNuHttpClient *client, gsize bytes, gint waiting);

G_END_DECLS
