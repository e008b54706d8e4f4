/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One resource on its way into the cache: which request to make next, and what
 * to believe of its answer. It is a job of the client's thread, and the origin
 * steers it through the fields below. Offsets count from the window's start. */

#pragma once

#include "gstnuicy.h"
#include "gstnurangecache.h"

G_BEGIN_DECLS

typedef struct {
  gint64 offset;
  GstTagList *tags;
} GstNuPlacedTags;

typedef struct {
  /* Constant. The origin keeps the client alive. */
  GstNuHttpClient *client;
  GstNuHttpOptions *options;
  GUri *uri;
  GstNuWindow window;
  gint64 timeout, read_ahead;
  guint retries;

  /* Guards all below. `changed` tells of bytes, the size or an error. */
  GMutex lock;
  GCond changed;

  /* Set by the origin. Bytes are wanted from `anchor` on. */
  gint64 anchor;
  gboolean starving, closed;

  /* What has been learnt. `location` is where the redirects led. */
  GstNuRangeCache *cache;
  GQueue tags;
  GUri *location;
  gint64 size, total;
  gchar *etag, *modified;
  gboolean answered, ranges, radio;
  /* No request is made while there is an error. */
  GError *error;
  gboolean error_is_final;

  /* The request under way was for `start` to before `end`, if that is not
   * negative, and its next byte is the one at `position`. */
  GstNuHttpRequest *request;
  gint64 start, end, position;
  gboolean paused, partial, progressed;
  GstNuIcy *icy;
  guint redirects, failures;
  gint64 retry_at;
} GstNuDownload;

GstNuDownload *gst_nu_download_new (const GstNuNetwork *network,
    const gchar *uri, const GstNuWindow *window, GError **error);
void gst_nu_download_unref (GstNuDownload *download);

/* Call these with the lock held. */
void gst_nu_download_start (GstNuDownload *download);
/* Whether the thread would do more, now that the anchor has moved. */
gboolean gst_nu_download_is_behind (GstNuDownload *download);

G_END_DECLS
