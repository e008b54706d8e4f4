/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_NU_DECODE (gst_nu_decode_get_type ())
G_DECLARE_FINAL_TYPE (GstNuDecode, gst_nu_decode, GST, NU_DECODE, GstBin)

GST_ELEMENT_REGISTER_DECLARE (nudecode);

G_END_DECLS
