/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The application's own bytes, through the `read-at` and `get-size` signals. */

#include "gstnuorigin.h"

typedef struct {
  GstNuOrigin origin;
  GstElement *source;
} AppOrigin;

static GstNuOriginFlags
get_flags (GstNuOrigin *origin)
{
  return GST_NU_ORIGIN_PULL | GST_NU_ORIGIN_SEEKABLE;
}

static gboolean
is_connected (AppOrigin *self, const gchar *signal)
{
  return g_signal_has_handler_pending (self->source,
      g_signal_lookup (signal, G_OBJECT_TYPE (self->source)), 0, FALSE);
}

static gint64
get_size (GstNuOrigin *origin)
{
  AppOrigin *self = (AppOrigin *) origin;
  gint64 size = -1;

  if (is_connected (self, "get-size"))
    g_signal_emit_by_name (self->source, "get-size", &size);
  return size;
}

static GstFlowReturn
read_at (GstNuOrigin *origin, guint64 offset, guint8 *data, gsize size,
    gsize *n_read, GError **error)
{
  AppOrigin *self = (AppOrigin *) origin;
  g_autoptr (GstBuffer) buffer = NULL;
  gint64 stated;

  if (!is_connected (self, "read-at")) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
        "There is no source: set \"location\", \"uri\" or \"fd\", or connect "
        "to \"read-at\".");
    return GST_FLOW_ERROR;
  }
  g_signal_emit_by_name (
      self->source, "read-at", offset, (guint) size, &buffer);
  *n_read = buffer ? gst_buffer_extract (buffer, 0, data, size) : 0;
  if (*n_read > 0)
    return GST_FLOW_OK;

  stated = get_size (origin);
  if (stated < 0 || offset >= (guint64) stated)
    return GST_FLOW_EOS;
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ,
      "The \"read-at\" handler gave nothing at byte %" G_GUINT64_FORMAT
      " of %" G_GINT64_FORMAT ".",
      offset, stated);
  return GST_FLOW_ERROR;
}

GstNuOrigin *
gst_nu_app_origin_new (GstElement *source)
{
  static const GstNuOriginFuncs funcs = {
    .get_flags = get_flags,
    .read = read_at,
    .get_size = get_size,
  };
  AppOrigin *self =
      gst_nu_origin_new (&funcs, sizeof *self, "the application's data");

  self->source = source;
  return &self->origin;
}
