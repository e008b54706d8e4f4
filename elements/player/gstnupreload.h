/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* Loading FFmpeg takes longer than all else before a process's first frame. If
 * the name in @uri suggests a codec, its decoder's plugin is loaded on a pool
 * thread while the source opens. Nothing else depends on that guess. */
void gst_nu_preload_decoder (GstElement *element, const gchar *uri);

G_END_DECLS
