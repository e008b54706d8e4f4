/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_NU_PLAYER (gst_nu_player_get_type ())
G_DECLARE_FINAL_TYPE (GstNuPlayer, gst_nu_player, GST, NU_PLAYER, GstPipeline)

GST_ELEMENT_REGISTER_DECLARE (nuplayer);

G_END_DECLS
