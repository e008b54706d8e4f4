/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_NU_RENDER (gst_nu_render_get_type ())
G_DECLARE_FINAL_TYPE (GstNuRender, gst_nu_render, GST, NU_RENDER, GstBin)

GST_ELEMENT_REGISTER_DECLARE (nurender);

G_END_DECLS
