/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/nu/nu-prelude.h>

G_BEGIN_DECLS

/**
 * GstNuStatus:
 * @GST_NU_STATUS_OK: done, or under way
 * @GST_NU_STATUS_INVALID_OPERATION: not allowed in this state; nothing changed
 * @GST_NU_STATUS_BAD_VALUE: an argument is wrong; nothing changed
 * @GST_NU_STATUS_FAILED: allowed, but it could not be done
 *
 * How an action on the player ended.
 */
typedef enum {
  GST_NU_STATUS_OK,
  GST_NU_STATUS_INVALID_OPERATION,
  GST_NU_STATUS_BAD_VALUE,
  GST_NU_STATUS_FAILED,
} GstNuStatus;

/**
 * GstNuPlayerState:
 * @GST_NU_PLAYER_STATE_IDLE: it has no source
 * @GST_NU_PLAYER_STATE_INITIALIZED: it has a source, not yet opened
 * @GST_NU_PLAYER_STATE_PREPARING: it is opening the source
 * @GST_NU_PLAYER_STATE_PREPARED: tracks, duration and video size are known, and
 *     the first frame is at the sink
 * @GST_NU_PLAYER_STATE_STARTED: it plays, or has paused itself to buffer
 * @GST_NU_PLAYER_STATE_PAUSED: the application has paused it
 * @GST_NU_PLAYER_STATE_STOPPED: the source is open, but must be prepared again
 * @GST_NU_PLAYER_STATE_COMPLETED: all tracks have ended
 * @GST_NU_PLAYER_STATE_ERROR: it has failed, and needs a reset or a new source
 *
 * The states of Android's MediaPlayer.
 */
typedef enum {
  GST_NU_PLAYER_STATE_IDLE,
  GST_NU_PLAYER_STATE_INITIALIZED,
  GST_NU_PLAYER_STATE_PREPARING,
  GST_NU_PLAYER_STATE_PREPARED,
  GST_NU_PLAYER_STATE_STARTED,
  GST_NU_PLAYER_STATE_PAUSED,
  GST_NU_PLAYER_STATE_STOPPED,
  GST_NU_PLAYER_STATE_COMPLETED,
  GST_NU_PLAYER_STATE_ERROR,
} GstNuPlayerState;

/**
 * GstNuSeekMode:
 * @GST_NU_SEEK_MODE_PREVIOUS_SYNC: the key frame at or before the position
 * @GST_NU_SEEK_MODE_NEXT_SYNC: the key frame at or after it
 * @GST_NU_SEEK_MODE_CLOSEST_SYNC: the nearer of those two
 * @GST_NU_SEEK_MODE_CLOSEST: the exact frame
 *
 * Where a seek lands.
 */
typedef enum {
  GST_NU_SEEK_MODE_PREVIOUS_SYNC,
  GST_NU_SEEK_MODE_NEXT_SYNC,
  GST_NU_SEEK_MODE_CLOSEST_SYNC,
  GST_NU_SEEK_MODE_CLOSEST,
} GstNuSeekMode;

#define GST_TYPE_NU_STATUS (gst_nu_status_get_type ())
#define GST_TYPE_NU_PLAYER_STATE (gst_nu_player_state_get_type ())
#define GST_TYPE_NU_SEEK_MODE (gst_nu_seek_mode_get_type ())

GST_NU_API GType gst_nu_status_get_type (void);
GST_NU_API GType gst_nu_player_state_get_type (void);
GST_NU_API GType gst_nu_seek_mode_get_type (void);

G_END_DECLS
