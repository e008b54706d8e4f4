/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/base/gstbasesrc.h>

G_BEGIN_DECLS

#define GST_TYPE_NU_SOURCE (gst_nu_source_get_type ())
G_DECLARE_FINAL_TYPE (GstNuSource, gst_nu_source, GST, NU_SOURCE, GstBaseSrc)

GST_ELEMENT_REGISTER_DECLARE (nusource);

G_END_DECLS
