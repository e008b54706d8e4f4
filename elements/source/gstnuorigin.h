/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An origin is where nusource's bytes come from: a file, a pipe, the
 * application or a server. Any thread may call it, one read at a time. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

GST_DEBUG_CATEGORY_EXTERN (gst_nu_source_debug);

typedef enum {
  /* It can be pulled from. */
  GST_NU_ORIGIN_PULL = 1 << 0,
  /* Any offset can be read, as far as is known yet. */
  GST_NU_ORIGIN_SEEKABLE = 1 << 1,
  GST_NU_ORIGIN_REMOTE = 1 << 2,
} GstNuOriginFlags;

/* The part of a file or resource that counts. A negative length has no end. */
typedef struct {
  gint64 offset, length;
} GstNuWindow;

typedef struct _GstNuOrigin GstNuOrigin;

/* Only `read` may wait. Those from `get_size` on may be NULL. */
typedef struct {
  GstNuOriginFlags (*get_flags) (GstNuOrigin *origin);
  /* Gives between 1 and @size bytes, or EOS, FLUSHING or ERROR. */
  GstFlowReturn (*read) (GstNuOrigin *origin, guint64 offset, guint8 *data,
      gsize size, gsize *n_read, GError **error);
  /* Negative if it is not known. */
  gint64 (*get_size) (GstNuOrigin *origin);
  /* Reading is about to begin. */
  void (*start) (GstNuOrigin *origin);
  /* While flushing, a read returns at once. */
  void (*set_flushing) (GstNuOrigin *origin, gboolean flushing);
  /* The tags that hold from an offset before @offset on, once each. */
  GstTagList *(*take_tags) (GstNuOrigin *origin, guint64 offset);
  /* Answers what only this kind of origin knows. */
  gboolean (*query) (GstNuOrigin *origin, GstPad *pad, GstQuery *query);
  void (*clear) (GstNuOrigin *origin);
} GstNuOriginFuncs;

struct _GstNuOrigin {
  const GstNuOriginFuncs *funcs;
  /* For messages, so it holds no secret. */
  gchar *name;
};

/* Allocates @size zeroed bytes that start with a GstNuOrigin. */
gpointer gst_nu_origin_new (
    const GstNuOriginFuncs *funcs, gsize size, const gchar *name);
GstNuOrigin *gst_nu_origin_ref (GstNuOrigin *origin);
void gst_nu_origin_unref (GstNuOrigin *origin);
gint64 gst_nu_origin_get_size (GstNuOrigin *origin);
void gst_nu_origin_set_empty_error (GstNuOrigin *origin, GError **error);

/* How much of a resource of @size bytes lies in @window; negative if that is
 * not known. */
gint64 gst_nu_window_clamp (const GstNuWindow *window, gint64 size);

GstNuOrigin *gst_nu_file_origin_new_for_path (
    const gchar *path, const GstNuWindow *window, GError **error);
/* It duplicates @fd. */
GstNuOrigin *gst_nu_file_origin_new_for_fd (
    gint fd, const gchar *name, const GstNuWindow *window, GError **error);
/* It emits `read-at` and `get-size` on @source, which outlives it. */
GstNuOrigin *gst_nu_app_origin_new (GstElement *source);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuOrigin, gst_nu_origin_unref)

G_END_DECLS
