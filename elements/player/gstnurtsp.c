/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnurtsp.h"

#include "../common/gstnukinds.h"
#include "../common/gstnulock.h"

#include <gst/pbutils/missing-plugins.h>

/* rtspsrc's two seconds would delay the first frame by as much. */
#define DEFAULT_LATENCY_MS 300
#define DEFAULT_TIMEOUT (15 * GST_SECOND)
#define MAX_QUEUED_BYTES (16 * 1024 * 1024)

typedef struct {
  GstNuRtsp *rtsp;
  GstStream *stream;
  GstPad *pad; /* the queue's, behind a ghost pad */
  /* The object lock of `rtsp`. */
  gboolean selected;
} Track;

struct _GstNuRtsp {
  GstBin parent;

  GstElement *source;
  GCond changed;

  /* The object lock. */
  GPtrArray *tracks;
  guint n_of_kind[GST_NU_N_KINDS];
  gboolean complete, announced, has_selection, stopping;
};

G_DEFINE_FINAL_TYPE (GstNuRtsp, gst_nu_rtsp, GST_TYPE_BIN)

gboolean
gst_nu_rtsp_suits (GstElement *source)
{
  GstElementFactory *factory = gst_element_get_factory (source);

  return factory && g_str_equal (GST_OBJECT_NAME (factory), "rtspsrc");
}

const gchar *const gst_nu_rtsp_settings[] = { "user-agent", "user-id",
  "user-pw", "timeout", NULL };

void
gst_nu_rtsp_apply_setting (
    GstNuRtsp *self, const gchar *name, const GValue *value)
{
  if (g_str_equal (name, "timeout"))
    g_object_set (self->source, "tcp-timeout",
        GST_TIME_AS_USECONDS (g_value_get_uint64 (value)), NULL);
  else
    g_object_set_property (G_OBJECT (self->source), name, value);
}

GstElement *
gst_nu_rtsp_new (GstElement *source)
{
  return g_object_new (GST_TYPE_NU_RTSP, NULL);
}

static void
gst_nu_rtsp_class_init (GstNuRtspClass *klass)
{
}

static void
gst_nu_rtsp_init (GstNuRtsp *self)
{
}
