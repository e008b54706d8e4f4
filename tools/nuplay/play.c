/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Plays the list. Everything happens in the main loop, on bus messages. */

#include "nuplay.h"
#include "report.h"
#include "terminal.h"

#include <glib-unix.h>

#define STATUS_INTERVAL_MS 200
#define EXIT_SIGNALLED(number) (128 + (number))

typedef struct {
  const Options *options;
  GMainLoop *loop;
  GstElement *player;
  gint current, count;
  /* Whether the list is at its first item for the first time. */
  gboolean at_outset;
  /* Items that have failed one after another. */
  gint failures;
  gint exit_status, buffered;
  /* The kinds of track with no device, and those of which that was said. */
  GstStreamType lacking, excused;
} Playback;

static const gchar *
current_item (Playback *self)
{
  return self->options->items[self->current];
}

/* The item after the current one, or -1. */
static gint
following (Playback *self)
{
  if (self->current + 1 < self->count)
    return self->current + 1;
  return self->options->loop ? 0 : -1;
}

static gboolean
show_status (gpointer data)
{
  Playback *self = data;
  GstNuPlayerState state = gst_nu_player_get_state (self->player);
  g_autofree gchar *position =
      describe_time (gst_nu_player_get_position (self->player));
  g_autofree gchar *duration =
      describe_time (gst_nu_player_get_duration (self->player));
  g_autoptr (GString) line = g_string_new (NULL);
  gdouble speed, volume;
  gboolean mute;

  g_object_get (
      self->player, "speed", &speed, "volume", &volume, "mute", &mute, NULL);
  g_string_printf (line, "%s / %s", position, duration);
  if (state == GST_NU_PLAYER_STATE_PREPARING)
    g_string_assign (line, "Opening");
  if (state == GST_NU_PLAYER_STATE_PAUSED)
    g_string_append (line, "  paused");
  if (self->buffered < 100)
    g_string_append_printf (line, "  buffering %d%%", self->buffered);
  if (speed != 1)
    g_string_append_printf (line, "  speed %gx", speed);
  if (mute)
    g_string_append (line, "  muted");
  else if (volume != 1)
    g_string_append_printf (line, "  volume %.0f%%", volume * 100);
  terminal_set_status (line->str);
  return G_SOURCE_CONTINUE;
}

static void
print_tracks (Playback *self)
{
  g_autoptr (GstStreamCollection) tracks =
      gst_nu_player_get_tracks (self->player);

  for (guint i = 0; tracks && i < gst_stream_collection_get_size (tracks);
       i++) {
    g_autofree gchar *track = describe_track (tracks, i);

    terminal_say ("  %s", track);
  }
}

static void
excuse (Playback *self, GstStreamType type, const gchar *words)
{
  if (!(self->lacking & ~self->excused & type) ||
      gst_nu_player_get_selected_track (self->player, type) < 0)
    return;
  self->excused |= type;
  terminal_complain ("%s", words);
}

/* The current item has begun. */
static void
announce (Playback *self)
{
  g_autofree gchar *name = describe_item (current_item (self));
  g_autofree gchar *next = NULL;

  if (!self->options->quiet) {
    terminal_say ("Playing %s", name);
    print_tracks (self);
  }
  excuse (self, GST_STREAM_TYPE_VIDEO,
      "There is no display: the video is played, but not shown.");
  excuse (self, GST_STREAM_TYPE_AUDIO,
      "There is no sound device: the audio is played, but not heard.");

  if (self->count > 1 && following (self) >= 0)
    next = describe_uri (self->options->items[following (self)]);
  gst_nu_player_set_next_uri (self->player, next);
}

static void
open_item (Playback *self, gint index)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (self->player);
  g_autofree gchar *uri = NULL;
  g_autofree gchar *subtitles = NULL;

  if (index < 0) {
    g_main_loop_quit (self->loop);
    return;
  }
  gst_nu_player_reset (self->player);
  /* What is still on the bus is about the item before. */
  gst_bus_set_flushing (bus, TRUE);
  gst_bus_set_flushing (bus, FALSE);

  self->current = index;
  self->buffered = 100;
  uri = describe_uri (current_item (self));
  if (index == 0 && self->options->subtitles)
    subtitles = describe_uri (self->options->subtitles);
  g_object_set (self->player, "next-uri", NULL, "suburi", subtitles, "looping",
      self->options->loop && self->count == 1, NULL);
  if (gst_nu_player_set_data_source (self->player, uri) != GST_NU_STATUS_OK ||
      gst_nu_player_prepare_async (self->player) != GST_NU_STATUS_OK)
    GST_ELEMENT_ERROR (self->player, RESOURCE, NOT_FOUND,
        ("This is neither a file nor a URL that can be played."), (NULL));
}

static void
on_prepared (Playback *self)
{
  announce (self);
  if (self->at_outset && self->options->start > 0 &&
      gst_nu_player_seek_to (self->player, self->options->start,
          GST_NU_SEEK_MODE_CLOSEST) != GST_NU_STATUS_OK)
    terminal_complain (NUPLAY_NAME ": --start: cannot seek in this item");
  self->at_outset = FALSE;
  gst_nu_player_start (self->player);
}

static void
on_started_as_next (Playback *self)
{
  self->failures = 0;
  self->current = MAX (following (self), 0);
  announce (self);
}

/* An item that could not follow without a gap gets a try of its own here. */
static void
on_completed (Playback *self)
{
  self->failures = 0;
  open_item (self, following (self));
}

static void
on_event (Playback *self, const GstStructure *event)
{
  static const struct {
    const gchar *name;
    void (*handle) (Playback *self);
  } handlers[] = {
    { "nu-prepared", on_prepared },
    { "nu-started-as-next", on_started_as_next },
    { "nu-completed", on_completed },
  };

  for (guint i = 0; event && i < G_N_ELEMENTS (handlers); i++)
    if (gst_structure_has_name (event, handlers[i].name))
      handlers[i].handle (self);
}

static gboolean
on_message (GstBus *bus, GstMessage *message, gpointer data)
{
  Playback *self = data;

  if (!g_main_loop_is_running (self->loop))
    return G_SOURCE_CONTINUE;
  switch (GST_MESSAGE_TYPE (message)) {
    case GST_MESSAGE_ELEMENT:
      on_event (self, gst_message_get_structure (message));
      break;
    case GST_MESSAGE_BUFFERING:
      gst_message_parse_buffering (message, &self->buffered);
      break;
    case GST_MESSAGE_WARNING:
      describe_trouble (current_item (self), message);
      break;
    case GST_MESSAGE_ERROR:
      describe_trouble (current_item (self), message);
      self->exit_status = EXIT_FAILURE;
      self->at_outset = FALSE;
      open_item (self, ++self->failures < self->count ? following (self) : -1);
      break;
    default:
      break;
  }
  return G_SOURCE_CONTINUE;
}

static void
on_key (const gchar *key, gpointer data)
{
  Playback *self = data;
  KeyRequest request = keys_handle (self->player, key);

  if (request == KEY_QUIT)
    g_main_loop_quit (self->loop);
  else if (request == KEY_NEXT)
    open_item (self, following (self));
  else if (request == KEY_PREVIOUS)
    open_item (self, MAX (self->current - 1, 0));
}

typedef struct {
  Playback *playback;
  int number;
  guint watch;
} Interrupt;

static gboolean
on_interrupt (gpointer data)
{
  Interrupt *interrupt = data;

  interrupt->playback->exit_status = EXIT_SIGNALLED (interrupt->number);
  g_main_loop_quit (interrupt->playback->loop);
  return G_SOURCE_CONTINUE;
}

static void
run (Playback *self)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (self->player);
  Interrupt interrupts[] = { { self, SIGINT }, { self, SIGTERM },
    { self, SIGHUP } };
  guint status_timer = 0;

  for (guint i = 0; i < G_N_ELEMENTS (interrupts); i++)
    interrupts[i].watch =
        g_unix_signal_add (interrupts[i].number, on_interrupt, &interrupts[i]);
  gst_bus_add_watch (bus, on_message, self);
  if (self->options->interactive && terminal_grab_keys (on_key, self) &&
      !self->options->quiet)
    terminal_say ("Press ? for the keys, q to quit.");
  if (!self->options->quiet && terminal_has_status_line ())
    status_timer = g_timeout_add (STATUS_INTERVAL_MS, show_status, self);

  open_item (self, 0);
  g_main_loop_run (self->loop);

  g_clear_handle_id (&status_timer, g_source_remove);
  terminal_set_status (NULL);
  terminal_release_keys ();
  gst_bus_remove_watch (bus);
  for (guint i = 0; i < G_N_ELEMENTS (interrupts); i++)
    g_source_remove (interrupts[i].watch);
}

/* With nothing to see or to hear, this is the only sign that it played. */
static void
print_summary (Playback *self, const GstStructure *stats)
{
  g_autoptr (GstStreamCollection) tracks =
      gst_nu_player_get_tracks (self->player);
  guint64 rendered = 0, dropped = 0, time = 0;
  guint count = tracks ? gst_stream_collection_get_size (tracks) : 0;

  gst_structure_get (stats, "frames-rendered", G_TYPE_UINT64, &rendered,
      "frames-dropped", G_TYPE_UINT64, &dropped, "playing-time", G_TYPE_UINT64,
      &time, NULL);
  terminal_say ("Played %u track%s for %.1f s: %" G_GUINT64_FORMAT
                " video frames rendered, %" G_GUINT64_FORMAT " dropped.",
      count, count == 1 ? "" : "s", (gdouble) time / GST_SECOND, rendered,
      dropped);
}

static void
print_figures (Playback *self)
{
  g_autoptr (GstStructure) stats = gst_nu_player_get_stats (self->player);

  if (self->excused && !self->options->quiet &&
      gst_nu_player_get_state (self->player) != GST_NU_PLAYER_STATE_ERROR)
    print_summary (self, stats);
  if (self->options->stats)
    report_print (report_from_structure (stats), self->options->json);
}

gint
nuplay_play (const Options *options)
{
  g_autoptr (GMainLoop) loop = g_main_loop_new (NULL, FALSE);
  Playback self = { .options = options,
    .loop = loop,
    .player = gst_nu_player_new (),
    .count = g_strv_length (options->items),
    .at_outset = TRUE };

  g_object_set (self.player, "speed", options->speed, "volume", options->volume,
      "sandbox", options->sandbox, "subtitle-encoding",
      options->subtitle_encoding, NULL);
  if (outputs_set_up (self.player, options, &self.lacking)) {
    run (&self);
    print_figures (&self);
  } else {
    self.exit_status = NUPLAY_EXIT_USAGE;
  }
  gst_nu_player_release (self.player);
  return self.exit_status;
}
