/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuorigin.h"

gpointer
gst_nu_origin_new (const GstNuOriginFuncs *funcs, gsize size, const gchar *name)
{
  GstNuOrigin *origin = g_atomic_rc_box_alloc0 (size);

  origin->funcs = funcs;
  origin->name = g_strdup (name);
  return origin;
}

GstNuOrigin *
gst_nu_origin_ref (GstNuOrigin *origin)
{
  return g_atomic_rc_box_acquire (origin);
}

static void
clear_origin (gpointer data)
{
  GstNuOrigin *origin = data;

  if (origin->funcs->clear)
    origin->funcs->clear (origin);
  g_free (origin->name);
}

void
gst_nu_origin_unref (GstNuOrigin *origin)
{
  g_atomic_rc_box_release_full (origin, clear_origin);
}

gint64
gst_nu_origin_get_size (GstNuOrigin *origin)
{
  return origin && origin->funcs->get_size ? origin->funcs->get_size (origin)
                                           : -1;
}

void
gst_nu_origin_set_empty_error (GstNuOrigin *origin, GError **error)
{
  g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND,
      "There is nothing to play: %s is empty.", origin->name);
}

gint64
gst_nu_window_clamp (const GstNuWindow *window, gint64 size)
{
  if (size < 0)
    return -1;
  size = MAX (size - window->offset, 0);
  return window->length < 0 ? size : MIN (size, window->length);
}
