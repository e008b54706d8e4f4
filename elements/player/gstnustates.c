/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnustates.h"

enum {
  NO = -1,
  IDLE = GST_NU_PLAYER_STATE_IDLE,
  INIT = GST_NU_PLAYER_STATE_INITIALIZED,
  PREPARING = GST_NU_PLAYER_STATE_PREPARING,
  PREPARED = GST_NU_PLAYER_STATE_PREPARED,
  STARTED = GST_NU_PLAYER_STATE_STARTED,
  PAUSED = GST_NU_PLAYER_STATE_PAUSED,
  STOPPED = GST_NU_PLAYER_STATE_STOPPED,
  COMPLETED = GST_NU_PLAYER_STATE_COMPLETED,
  FAILED = GST_NU_PLAYER_STATE_ERROR,
};

/* clang-format off */
static const gint transitions[][GST_NU_ACTION_RESET + 1] = {
  /*              source prepare    start    pause      stop     seek       reset */
  [IDLE]      = { INIT,  NO,        NO,      NO,        NO,      NO,        IDLE },
  [INIT]      = { NO,    PREPARING, NO,      NO,        NO,      NO,        IDLE },
  [PREPARING] = { NO,    NO,        NO,      NO,        NO,      NO,        IDLE },
  [PREPARED]  = { NO,    NO,        STARTED, NO,        STOPPED, PREPARED,  IDLE },
  [STARTED]   = { NO,    NO,        STARTED, PAUSED,    STOPPED, STARTED,   IDLE },
  [PAUSED]    = { NO,    NO,        STARTED, PAUSED,    STOPPED, PAUSED,    IDLE },
  [STOPPED]   = { NO,    PREPARING, NO,      NO,        STOPPED, NO,        IDLE },
  [COMPLETED] = { NO,    NO,        STARTED, COMPLETED, STOPPED, COMPLETED, IDLE },
  [FAILED]    = { INIT,  NO,        NO,      NO,        NO,      NO,        IDLE },
};
/* clang-format on */

gboolean
gst_nu_state_apply (GstNuPlayerState *state, GstNuAction action)
{
  gint next = transitions[*state][action];

  if (next != NO)
    *state = next;
  return next != NO;
}

gboolean
gst_nu_state_is_active (GstNuPlayerState state)
{
  return state >= GST_NU_PLAYER_STATE_PREPARING &&
      state <= GST_NU_PLAYER_STATE_COMPLETED;
}
