/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include <gst/nu/nu-player.h>

/**
 * gst_nu_player_new:
 *
 * Returns: (transfer full) (nullable): an idle nuplayer, or %NULL if its plugin
 *     is not installed
 */
GstElement *
gst_nu_player_new (void)
{
  GstElement *player = gst_element_factory_make ("nuplayer", NULL);

  return player ? gst_object_ref_sink (player) : NULL;
}

/**
 * gst_nu_player_release:
 * @player: (transfer full): a nuplayer
 *
 * Stops the player, frees its devices and drops the reference.
 */
void
gst_nu_player_release (GstElement *player)
{
  gst_element_set_state (player, GST_STATE_NULL);
  gst_object_unref (player);
}

/**
 * gst_nu_player_set_data_source:
 * @player: a nuplayer
 * @uri: what to play
 *
 * Gives an idle or failed player its source.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_set_data_source (GstElement *player, const gchar *uri)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "set-data-source", uri, &status);
  return status;
}

/**
 * gst_nu_player_set_data_source_fd:
 * @player: a nuplayer
 * @fd: an open descriptor; the player keeps a duplicate
 * @offset: where the media starts
 * @length: its size, clamped to the file; negative for all that follows
 *
 * Gives an idle or failed player a range of a file as its source.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_set_data_source_fd (
    GstElement *player, gint fd, gint64 offset, gint64 length)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (
      player, "set-data-source-fd", fd, offset, length, &status);
  return status;
}

/**
 * gst_nu_player_prepare_async:
 * @player: a nuplayer
 *
 * Starts to open the source. The `prepared` or `error` event follows.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_prepare_async (GstElement *player)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "prepare-async", &status);
  return status;
}

/**
 * gst_nu_player_prepare:
 * @player: a nuplayer
 *
 * Opens the source, and waits until the player is prepared, fails or is reset.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_prepare (GstElement *player)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "prepare", &status);
  return status;
}

/**
 * gst_nu_player_start:
 * @player: a nuplayer
 *
 * Starts or resumes playback.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_start (GstElement *player)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "start", &status);
  return status;
}

/**
 * gst_nu_player_pause:
 * @player: a nuplayer
 *
 * Pauses playback.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_pause (GstElement *player)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "pause", &status);
  return status;
}

/**
 * gst_nu_player_stop:
 * @player: a nuplayer
 *
 * Stops playback and keeps the source open for another prepare.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_stop (GstElement *player)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "stop", &status);
  return status;
}

/**
 * gst_nu_player_seek_to:
 * @player: a nuplayer
 * @position: the target in nanoseconds, clamped to the duration
 * @mode: where to land
 *
 * Starts a seek, or replaces the one that waits. `seek-complete` follows.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_seek_to (GstElement *player, gint64 position, GstNuSeekMode mode)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "seek-to", position, mode, &status);
  return status;
}

/**
 * gst_nu_player_reset:
 * @player: a nuplayer
 *
 * Returns to idle from any state. No event of the old source follows.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_reset (GstElement *player)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "reset", &status);
  return status;
}

/**
 * gst_nu_player_select_track:
 * @player: a nuplayer
 * @index: a track's place in gst_nu_player_get_tracks()
 *
 * Plays this track in place of the one of its kind.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_select_track (GstElement *player, gint index)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "select-track", index, &status);
  return status;
}

/**
 * gst_nu_player_deselect_track:
 * @player: a nuplayer
 * @index: a selected track's place in gst_nu_player_get_tracks()
 *
 * Turns a track off. The last audio or video track stays.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_deselect_track (GstElement *player, gint index)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "deselect-track", index, &status);
  return status;
}

/**
 * gst_nu_player_add_subtitle_source:
 * @player: a nuplayer
 * @uri: a SubRip or WebVTT file
 *
 * Adds a text track, and selects it once it is open.
 *
 * Returns: how the action ended
 */
GstNuStatus
gst_nu_player_add_subtitle_source (GstElement *player, const gchar *uri)
{
  GstNuStatus status = GST_NU_STATUS_FAILED;

  g_signal_emit_by_name (player, "add-subtitle-source", uri, &status);
  return status;
}

/**
 * gst_nu_player_get_tracks:
 * @player: a nuplayer
 *
 * Returns: (transfer full) (nullable): the tracks, or %NULL while they are
 *     not known
 */
GstStreamCollection *
gst_nu_player_get_tracks (GstElement *player)
{
  GstStreamCollection *tracks = NULL;

  g_signal_emit_by_name (player, "get-tracks", &tracks);
  return tracks;
}

/**
 * gst_nu_player_get_selected_track:
 * @player: a nuplayer
 * @type: video, audio or text
 *
 * Returns: the place of the selected track of this kind, or -1
 */
gint
gst_nu_player_get_selected_track (GstElement *player, GstStreamType type)
{
  gint index = -1;

  g_signal_emit_by_name (player, "get-selected-track", type, &index);
  return index;
}

/**
 * gst_nu_player_get_state:
 * @player: a nuplayer
 *
 * Returns: the player's state
 */
GstNuPlayerState
gst_nu_player_get_state (GstElement *player)
{
  GstNuPlayerState value = GST_NU_PLAYER_STATE_IDLE;

  g_object_get (player, "player-state", &value, NULL);
  return value;
}

/**
 * gst_nu_player_get_position:
 * @player: a nuplayer
 *
 * Returns: the position in nanoseconds; during a seek, the latest target
 */
gint64
gst_nu_player_get_position (GstElement *player)
{
  gint64 value = 0;

  g_object_get (player, "position", &value, NULL);
  return value;
}

/**
 * gst_nu_player_get_duration:
 * @player: a nuplayer
 *
 * Returns: the duration in nanoseconds, or -1 if it is not known
 */
gint64
gst_nu_player_get_duration (GstElement *player)
{
  gint64 value = -1;

  g_object_get (player, "duration", &value, NULL);
  return value;
}

/**
 * gst_nu_player_get_stats:
 * @player: a nuplayer
 *
 * Returns: (transfer full): the figures of the `stats` property
 */
GstStructure *
gst_nu_player_get_stats (GstElement *player)
{
  GstStructure *value = NULL;

  g_object_get (player, "stats", &value, NULL);
  return value;
}

/**
 * gst_nu_player_get_video_size:
 * @player: a nuplayer
 * @width: (out): the width as shown, or 0
 * @height: (out): the height as shown, or 0
 *
 * Gives the size of the picture after pixel aspect and rotation.
 */
void
gst_nu_player_get_video_size (GstElement *player, gint *width, gint *height)
{
  g_object_get (player, "video-width", width, "video-height", height, NULL);
}

/**
 * gst_nu_player_set_next_uri:
 * @player: a nuplayer
 * @uri: (nullable): what follows the current source
 *
 * Prepares a source that follows with no gap.
 */
void
gst_nu_player_set_next_uri (GstElement *player, const gchar *uri)
{
  g_object_set (player, "next-uri", uri, NULL);
}

/**
 * gst_nu_player_set_looping:
 * @player: a nuplayer
 * @looping: whether to loop
 *
 * Repeats the source with no gap, in place of completing.
 */
void
gst_nu_player_set_looping (GstElement *player, gboolean looping)
{
  g_object_set (player, "looping", looping, NULL);
}

/**
 * gst_nu_player_set_speed:
 * @player: a nuplayer
 * @speed: from 0.25 to 8
 *
 * Changes the speed at once, and keeps the pitch.
 */
void
gst_nu_player_set_speed (GstElement *player, gdouble speed)
{
  g_object_set (player, "speed", speed, NULL);
}

/**
 * gst_nu_player_set_pitch:
 * @player: a nuplayer
 * @pitch: a factor on all frequencies, from 0.25 to 4
 *
 * Changes the pitch, and keeps the speed.
 */
void
gst_nu_player_set_pitch (GstElement *player, gdouble pitch)
{
  g_object_set (player, "pitch", pitch, NULL);
}

/**
 * gst_nu_player_set_volume:
 * @player: a nuplayer
 * @volume: a linear factor, from 0 to 10
 *
 * Sets the volume.
 */
void
gst_nu_player_set_volume (GstElement *player, gdouble volume)
{
  g_object_set (player, "volume", volume, NULL);
}

/**
 * gst_nu_player_set_mute:
 * @player: a nuplayer
 * @mute: whether to be silent
 *
 * Silences the audio, and keeps the volume.
 */
void
gst_nu_player_set_mute (GstElement *player, gboolean mute)
{
  g_object_set (player, "mute", mute, NULL);
}

/**
 * gst_nu_player_set_av_offset:
 * @player: a nuplayer
 * @offset: nanoseconds; above 0 the audio comes earlier
 *
 * Shifts audio against video, as playbin's `av-offset` does.
 */
void
gst_nu_player_set_av_offset (GstElement *player, gint64 offset)
{
  g_object_set (player, "av-offset", offset, NULL);
}

/**
 * gst_nu_player_set_video_enabled:
 * @player: a nuplayer
 * @enabled: whether to decode video
 *
 * Turns video off and on, with unbroken audio.
 */
void
gst_nu_player_set_video_enabled (GstElement *player, gboolean enabled)
{
  g_object_set (player, "video-enabled", enabled, NULL);
}

/**
 * gst_nu_player_set_video_sink:
 * @player: a nuplayer
 * @sink: (transfer floating) (nullable): the new sink
 *
 * Replaces or removes the video sink, also while playing.
 */
void
gst_nu_player_set_video_sink (GstElement *player, GstElement *sink)
{
  g_object_set (player, "video-sink", sink, NULL);
}

/**
 * gst_nu_player_set_audio_sink:
 * @player: a nuplayer
 * @sink: (transfer floating) (nullable): the new sink
 *
 * Sets the audio sink.
 */
void
gst_nu_player_set_audio_sink (GstElement *player, GstElement *sink)
{
  g_object_set (player, "audio-sink", sink, NULL);
}

/**
 * gst_nu_player_set_main_context:
 * @player: a nuplayer
 * @context: (nullable): where signals are emitted
 *
 * Has signals emitted on @context in place of the player's own thread.
 */
void
gst_nu_player_set_main_context (GstElement *player, GMainContext *context)
{
  g_object_set (player, "main-context", context, NULL);
}
