/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_NU_EXTRACT (gst_nu_extract_get_type ())
G_DECLARE_FINAL_TYPE (GstNuExtract, gst_nu_extract, GST, NU_EXTRACT, GstElement)

GST_ELEMENT_REGISTER_DECLARE (nuextract);

GST_DEBUG_CATEGORY_EXTERN (gst_nu_extract_debug);

G_END_DECLS
