/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* When decoders' plugins are loaded. Each case is a process that has none. */

#include "rig.h"

#include <sys/stat.h>
#include <unistd.h>

static gboolean
libav_is_loaded (void)
{
  g_autoptr (GstPlugin) plugin =
      gst_registry_find_plugin (gst_registry_get (), "libav");

  return gst_plugin_is_loaded (plugin);
}

/* A message would keep its source alive. */
static GstBusSyncReply
drop (GstBus *bus, GstMessage *message, gpointer unused)
{
  gst_message_unref (message);
  return GST_BUS_DROP;
}

static void
push_address (gpointer queue, GObject *freed)
{
  g_async_queue_push (queue, freed);
}

static void
tell_when_freed (GstElement *player, GstElement *source, gpointer queue)
{
  g_object_weak_ref (
      G_OBJECT (GST_OBJECT_PARENT (source)), push_address, queue);
  g_async_queue_push (queue, source);
}

GST_START_TEST (decoder_loads_before_the_first_byte)
{
  g_autofree gchar *folder = g_dir_make_tmp (NULL, NULL);
  g_autofree gchar *path = g_build_filename (folder, "stalled.MP4", NULL);
  g_autoptr (GAsyncQueue) steps = g_async_queue_new ();
  g_autofree gchar *uri = gst_filename_to_uri (path, NULL);
  g_autoptr (GstElement) player = gst_object_ref_sink (
      gst_element_factory_make_full ("nuplayer", "uri", uri, NULL));

  fail_unless_equals_int (mkfifo (path, 0600), 0);
  gst_bus_set_sync_handler (GST_ELEMENT_BUS (player), drop, NULL, NULL);
  fail_if (libav_is_loaded ());
  g_signal_connect (
      player, "source-setup", G_CALLBACK (tell_when_freed), steps);
  assert_ok (gst_nu_player_prepare_async (player));
  g_async_queue_pop (steps);

  /* The load keeps the source's bin alive. */
  assert_ok (gst_nu_player_reset (player));
  g_async_queue_pop (steps);
  fail_unless (libav_is_loaded ());
  gst_element_set_state (player, GST_STATE_NULL);
  unlink (path);
  rmdir (folder);
}
GST_END_TEST;

GST_START_TEST (wrong_extension_changes_nothing)
{
  g_autoptr (Rig) rig = rig_new (nu_test_ffmpeg (
      "video.mp3", NU_TEST_VIDEO (1) NU_TEST_H264 "-f matroska"));

  rig_play (rig);
  rig_assert_stat (rig, "video-decoder", "avdec_h264");
  fail_unless_equals_int (tap_count (rig->video), 25);
}
GST_END_TEST;

GST_START_TEST (mp3_does_without_libav)
{
  g_autoptr (Rig) rig =
      rig_new (nu_test_ffmpeg ("tone.mp3", "-f lavfi -i sine=d=1"));

  rig_play (rig);
  rig_assert_stat (rig, "audio-decoder", "mpg123audiodec");
  fail_if (libav_is_loaded ());
}
GST_END_TEST;

static Suite *
player_loading_suite (void)
{
  Suite *suite = suite_create ("player-loading");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, decoder_loads_before_the_first_byte);
  tcase_add_test (cases, wrong_extension_changes_nothing);
  tcase_add_test (cases, mp3_does_without_libav);
  return suite;
}

GST_CHECK_MAIN (player_loading)
