/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* RTSP in the place of nusource and nuextract: the stock rtspsrc and its
 * depayloaders, behind the pads, the stream collection and the seeks that
 * nuextract has. None of it is confined. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_NU_RTSP (gst_nu_rtsp_get_type ())
G_DECLARE_FINAL_TYPE (GstNuRtsp, gst_nu_rtsp, GST, NU_RTSP, GstBin)

gboolean gst_nu_rtsp_suits (GstElement *source);
GstElement *gst_nu_rtsp_new (GstElement *source);

/* The properties of nuplayer that have a meaning here. */
extern const gchar *const gst_nu_rtsp_settings[];
void gst_nu_rtsp_apply_setting (
    GstNuRtsp *self, const gchar *name, const GValue *value);

G_END_DECLS
