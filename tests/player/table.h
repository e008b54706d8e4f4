/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* MediaPlayer's table, written out apart from the player's own. */

#pragma once

#include <gst/nu/nu.h>

typedef enum {
  CALL_SET_SOURCE,
  CALL_PREPARE_ASYNC,
  CALL_PREPARE,
  CALL_START,
  CALL_PAUSE,
  CALL_STOP,
  CALL_SEEK,
  CALL_RESET,
  N_CALLS
} Call;

#define N_STATES (GST_NU_PLAYER_STATE_ERROR + 1)

/* Returns the state after @call, or -1 if it is not allowed. */
static inline gint
table_next (GstNuPlayerState state, Call call)
{
  /* Idle, iNitialized, preparinG, Ready, Started, Paused, sTopped, Completed
   * and Error. */
  static const gchar states[] = "INGRSPTCE";
  static const gchar *const rows[N_CALLS] = { "N-------N", "-G----G--",
    "-R----R--", "---SSS-S-", "----PP-C-", "---TTTTT-", "---RSP-C-",
    "IIIIIIIII" };
  const gchar *next = strchr (states, rows[call][state]);

  return next ? (gint) (next - states) : -1;
}

static inline GstNuStatus
table_call (GstElement *player, Call call, const gchar *source, gint64 position)
{
  static GstNuStatus (*const plain[N_CALLS]) (GstElement *) = {
    [CALL_PREPARE_ASYNC] = gst_nu_player_prepare_async,
    [CALL_PREPARE] = gst_nu_player_prepare,
    [CALL_START] = gst_nu_player_start,
    [CALL_PAUSE] = gst_nu_player_pause,
    [CALL_STOP] = gst_nu_player_stop,
    [CALL_RESET] = gst_nu_player_reset,
  };

  if (call == CALL_SET_SOURCE)
    return gst_nu_player_set_data_source (player, source);
  if (call == CALL_SEEK)
    return gst_nu_player_seek_to (player, position, position % 4);
  return plain[call](player);
}
