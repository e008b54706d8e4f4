/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The state machine of Android's MediaPlayer. */

#pragma once

#include <gst/nu/nu-enums.h>

G_BEGIN_DECLS

typedef enum {
  GST_NU_ACTION_SET_SOURCE,
  GST_NU_ACTION_PREPARE,
  GST_NU_ACTION_START,
  GST_NU_ACTION_PAUSE,
  GST_NU_ACTION_STOP,
  GST_NU_ACTION_SEEK,
  GST_NU_ACTION_RESET,
} GstNuAction;

/* Returns FALSE, and leaves @state alone, if it does not allow @action. */
gboolean gst_nu_state_apply (GstNuPlayerState *state, GstNuAction action);

/* Whether the source is open in @state, or is being opened. */
gboolean gst_nu_state_is_active (GstNuPlayerState state);

G_END_DECLS
