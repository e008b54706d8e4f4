/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Plays a file or a URL to its end.
 *
 *   cc player.c -o player $(pkg-config --cflags --libs gstreamer-nu-1.0)
 *   ./player clip.mp4
 */

#include <gst/nu/nu.h>
#include <stdlib.h>

static void
on_prepared (GstElement *player)
{
  g_print ("Playing %.1f s\n",
      (gdouble) gst_nu_player_get_duration (player) / GST_SECOND);
  gst_nu_player_start (player);
}

/* Returns once the player has completed or failed. */
static gboolean
wait_for_end (GstElement *player)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (player);
  g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (
      bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  g_autoptr (GError) error = NULL;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS) {
    g_print ("Completed\n");
    return TRUE;
  }
  gst_message_parse_error (message, &error, NULL);
  g_printerr ("%s\n", error->message);
  return FALSE;
}

int
main (int argc, char **argv)
{
  g_autofree gchar *uri = NULL;
  GstElement *player;
  gboolean played;

  gst_init (&argc, &argv);
  if (argc != 2) {
    g_printerr ("Usage: %s FILE|URL\n", argv[0]);
    return EXIT_FAILURE;
  }
  player = gst_nu_player_new ();
  if (!player) {
    g_printerr ("The nuplayer plugin is not installed.\n");
    return EXIT_FAILURE;
  }

  uri = gst_uri_is_valid (argv[1]) ? g_strdup (argv[1])
                                   : gst_filename_to_uri (argv[1], NULL);
  g_signal_connect (player, "prepared", G_CALLBACK (on_prepared), NULL);
  played = gst_nu_player_set_data_source (player, uri) == GST_NU_STATUS_OK &&
      gst_nu_player_prepare_async (player) == GST_NU_STATUS_OK &&
      wait_for_end (player);
  gst_nu_player_release (player);
  return played ? EXIT_SUCCESS : EXIT_FAILURE;
}
