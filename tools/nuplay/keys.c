/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What each key does. */

#include "nuplay.h"
#include "terminal.h"

#include <math.h>

#define VOLUME_STEP 0.1

static const gdouble speeds[] = { NUPLAY_MIN_SPEED, 0.5, 0.75, 1, 1.25, 1.5, 2,
  3, 4, NUPLAY_MAX_SPEED };

static void
toggle_pause (GstElement *player, gint unused)
{
  if (gst_nu_player_get_state (player) == GST_NU_PLAYER_STATE_STARTED)
    gst_nu_player_pause (player);
  else
    gst_nu_player_start (player);
}

/* By @seconds, or to the start if that is 0. */
static void
seek (GstElement *player, gint seconds)
{
  gint64 target = gst_nu_player_get_position (player) + seconds * GST_SECOND;
  GstNuStatus status = gst_nu_player_seek_to (
      player, seconds ? MAX (target, 0) : 0, GST_NU_SEEK_MODE_CLOSEST);

  if (status == GST_NU_STATUS_FAILED)
    terminal_say ("Cannot seek in this.");
  else if (status != GST_NU_STATUS_OK)
    terminal_say ("It is still being opened.");
}

/* To the next speed up or down, or to normal if @direction is 0. */
static void
step_speed (GstElement *player, gint direction)
{
  gdouble speed, next;

  g_object_get (player, "speed", &speed, NULL);
  next = direction ? speed : 1;
  for (guint i = 0; i < G_N_ELEMENTS (speeds); i++)
    if ((direction < 0 && speeds[i] < speed) ||
        (direction > 0 && speeds[i] > speed && next == speed))
      next = speeds[i];
  gst_nu_player_set_speed (player, next);
}

/* Keys go no louder than the file, or than --volume made it. */
static void
step_volume (GstElement *player, gint direction)
{
  gdouble volume, next;

  g_object_get (player, "volume", &volume, NULL);
  next = (round (volume / VOLUME_STEP) + direction) * VOLUME_STEP;
  gst_nu_player_set_volume (player, CLAMP (next, 0, MAX (volume, 1)));
}

static void
toggle_mute (GstElement *player, gint unused)
{
  gboolean mute;

  g_object_get (player, "mute", &mute, NULL);
  gst_nu_player_set_mute (player, !mute);
}

static gint
find_track (GstStreamCollection *tracks, GstStreamType type, gint after)
{
  for (guint i = after + 1;
       tracks && i < gst_stream_collection_get_size (tracks); i++)
    if (gst_stream_get_stream_type (
            gst_stream_collection_get_stream (tracks, i)) &
        type)
      return i;
  return -1;
}

/* After the last subtitles come none. */
static void
next_track (GstElement *player, gint type)
{
  g_autoptr (GstStreamCollection) tracks = gst_nu_player_get_tracks (player);
  gint current = gst_nu_player_get_selected_track (player, type);
  gint next = find_track (tracks, type, current);
  g_autofree gchar *track = NULL;

  if (next < 0 && current >= 0 && type == GST_STREAM_TYPE_TEXT) {
    gst_nu_player_deselect_track (player, current);
    terminal_say ("Subtitles off.");
    return;
  }
  if (next < 0)
    next = find_track (tracks, type, -1);
  if (next == current) {
    terminal_say ("There is no %s%s track.", next < 0 ? "" : "other ",
        gst_stream_type_get_name (type));
    return;
  }
  track = describe_track (tracks, next);
  terminal_say (gst_nu_player_select_track (player, next) == GST_NU_STATUS_OK
          ? "Now on %s"
          : "Cannot play %s",
      track);
}

static void
show_help (GstElement *player, gint unused)
{
  g_autofree gchar *help = keys_describe ();

  terminal_set_status (NULL);
  g_print ("%s", help);
}

/* A row with no label is told with the one above it. */
static const struct {
  const gchar *key, *label, *help;
  void (*act) (GstElement *player, gint argument);
  gint argument;
} bindings[] = {
  { " ", "Space", "pause or resume", toggle_pause },
  { "\033[D", "Left, Right", "back or on by 10 s", seek, -10 },
  { "\033[C", NULL, NULL, seek, 10 },
  { "\033[B", "Down, Up", "back or on by 1 min", seek, -60 },
  { "\033[A", NULL, NULL, seek, 60 },
  { "0", "0", "to the start", seek, 0 },
  { "[", "[ ]", "slower, faster", step_speed, -1 },
  { "]", NULL, NULL, step_speed, 1 },
  { "1", "1", "normal speed", step_speed, 0 },
  { "-", "- +", "quieter, louder", step_volume, -1 },
  { "+", NULL, NULL, step_volume, 1 },
  { "=", NULL, NULL, step_volume, 1 },
  { "m", "m", "mute or unmute", toggle_mute },
  { "a", "a v s", "next audio, video or subtitle track", next_track,
      GST_STREAM_TYPE_AUDIO },
  { "v", NULL, NULL, next_track, GST_STREAM_TYPE_VIDEO },
  { "s", NULL, NULL, next_track, GST_STREAM_TYPE_TEXT },
  { "n", "n b", "next or previous item", NULL, KEY_NEXT },
  { "b", NULL, NULL, NULL, KEY_PREVIOUS },
  { "?", "? h", "these keys", show_help },
  { "h", NULL, NULL, show_help },
  { "q", "q", "quit", NULL, KEY_QUIT },
};

KeyRequest
keys_handle (GstElement *player, const gchar *key)
{
  for (guint i = 0; i < G_N_ELEMENTS (bindings); i++) {
    if (!g_str_equal (key, bindings[i].key))
      continue;
    if (!bindings[i].act)
      return bindings[i].argument;
    bindings[i].act (player, bindings[i].argument);
  }
  return KEY_HANDLED;
}

gchar *
keys_describe (void)
{
  GString *text = g_string_new ("Keys:\n");

  for (guint i = 0; i < G_N_ELEMENTS (bindings); i++)
    if (bindings[i].label)
      g_string_append_printf (
          text, "  %-13s%s\n", bindings[i].label, bindings[i].help);
  return g_string_free (text, FALSE);
}
