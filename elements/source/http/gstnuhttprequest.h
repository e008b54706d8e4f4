/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One GET and its answer, on the client's thread. It follows no redirect, so
 * that each hop is given only what its origin may see. */

#pragma once

#include "gstnuhttpclient.h"
#include "gstnuhttpoptions.h"

G_BEGIN_DECLS

typedef struct _GstNuHttpRequest GstNuHttpRequest;

/* An answer with the resource's bytes, or a 416 that says there are none. */
typedef struct {
  guint status;
  /* The offset of the body in the resource, and the resource's size. Each is
   * negative if it is not stated. */
  gint64 first, total;
  gboolean accepts_ranges;
} GstNuHttpAnswer;

typedef enum {
  GST_NU_HTTP_GO_ON,
  /* The same bytes are given again after gst_nu_http_request_resume(). */
  GST_NU_HTTP_PAUSE,
  GST_NU_HTTP_ABORT,
} GstNuHttpVerdict;

typedef struct {
  gboolean (*answered) (gpointer user_data, const GstNuHttpAnswer *answer);
  GstNuHttpVerdict (*received) (
      gpointer user_data, const guint8 *data, gsize size);
} GstNuHttpCallbacks;

typedef enum {
  GST_NU_HTTP_PENDING,
  GST_NU_HTTP_COMPLETE,
  /* By a callback. */
  GST_NU_HTTP_ABORTED,
  GST_NU_HTTP_REDIRECTED,
  /* The rest come with an error. */
  GST_NU_HTTP_TIMED_OUT,
  GST_NU_HTTP_UNREACHABLE,
  /* The server is there, and may do better next time. */
  GST_NU_HTTP_BROKEN,
  GST_NU_HTTP_REFUSED,
} GstNuHttpOutcome;

/* Asks for the bytes from @start to before @end, if that is not negative.
 * @timeout is in microseconds of silence, or 0. */
GstNuHttpRequest *gst_nu_http_request_new (GstNuHttpClient *client,
    const GstNuHttpOptions *options, GUri *uri, gint64 start, gint64 end,
    gint64 timeout, const GstNuHttpCallbacks *callbacks, gpointer user_data,
    GError **error);
void gst_nu_http_request_free (GstNuHttpRequest *request);

/* May call the callbacks. */
void gst_nu_http_request_resume (GstNuHttpRequest *request);
/* The monotonic time at which it times out, if nothing happens. */
gint64 gst_nu_http_request_get_deadline (const GstNuHttpRequest *request);
GstNuHttpOutcome gst_nu_http_request_get_outcome (
    GstNuHttpRequest *request, GError **error);
/* Where a redirect leads. */
GUri *gst_nu_http_request_get_target (GstNuHttpRequest *request);
/* A header of the answer, or NULL; valid until the next call. */
const gchar *gst_nu_http_request_get_header (
    GstNuHttpRequest *request, const gchar *name);
/* A header that is a count; negative if there is none. */
gint64 gst_nu_http_request_get_number (
    GstNuHttpRequest *request, const gchar *name);

G_END_DECLS
