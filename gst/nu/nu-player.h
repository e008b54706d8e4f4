/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Typed calls for the nuplayer element's actions and properties. Each may be
 * made from any thread and from inside any of the player's signal handlers. */

#pragma once

#include <gst/nu/nu-enums.h>

G_BEGIN_DECLS

GST_NU_API GstElement *gst_nu_player_new (void);
GST_NU_API void gst_nu_player_release (GstElement *player);

GST_NU_API GstNuStatus gst_nu_player_set_data_source (
    GstElement *player, const gchar *uri);
GST_NU_API GstNuStatus gst_nu_player_set_data_source_fd (
    GstElement *player, gint fd, gint64 offset, gint64 length);
GST_NU_API GstNuStatus gst_nu_player_prepare_async (GstElement *player);
GST_NU_API GstNuStatus gst_nu_player_prepare (GstElement *player);
GST_NU_API GstNuStatus gst_nu_player_start (GstElement *player);
GST_NU_API GstNuStatus gst_nu_player_pause (GstElement *player);
GST_NU_API GstNuStatus gst_nu_player_stop (GstElement *player);
GST_NU_API GstNuStatus gst_nu_player_seek_to (
    GstElement *player, gint64 position, GstNuSeekMode mode);
GST_NU_API GstNuStatus gst_nu_player_reset (GstElement *player);
GST_NU_API GstNuStatus gst_nu_player_select_track (
    GstElement *player, gint index);
GST_NU_API GstNuStatus gst_nu_player_deselect_track (
    GstElement *player, gint index);
GST_NU_API GstNuStatus gst_nu_player_add_subtitle_source (
    GstElement *player, const gchar *uri);
GST_NU_API GstStreamCollection *gst_nu_player_get_tracks (GstElement *player);
GST_NU_API gint gst_nu_player_get_selected_track (
    GstElement *player, GstStreamType type);
GST_NU_API GstNuPlayerState gst_nu_player_get_state (GstElement *player);
GST_NU_API gint64 gst_nu_player_get_position (GstElement *player);
GST_NU_API gint64 gst_nu_player_get_duration (GstElement *player);
GST_NU_API GstStructure *gst_nu_player_get_stats (GstElement *player);
GST_NU_API void gst_nu_player_get_video_size (
    GstElement *player, gint *width, gint *height);
GST_NU_API void gst_nu_player_set_next_uri (
    GstElement *player, const gchar *uri);
GST_NU_API void gst_nu_player_set_looping (
    GstElement *player, gboolean looping);
GST_NU_API void gst_nu_player_set_speed (GstElement *player, gdouble speed);
GST_NU_API void gst_nu_player_set_pitch (GstElement *player, gdouble pitch);
GST_NU_API void gst_nu_player_set_volume (GstElement *player, gdouble volume);
GST_NU_API void gst_nu_player_set_mute (GstElement *player, gboolean mute);
GST_NU_API void gst_nu_player_set_av_offset (GstElement *player, gint64 offset);
GST_NU_API void gst_nu_player_set_video_enabled (
    GstElement *player, gboolean enabled);
GST_NU_API void gst_nu_player_set_video_sink (
    GstElement *player, GstElement *sink);
GST_NU_API void gst_nu_player_set_audio_sink (
    GstElement *player, GstElement *sink);
GST_NU_API void gst_nu_player_set_main_context (
    GstElement *player, GMainContext *context);

G_END_DECLS
