/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* RTSP, from gst-rtsp-server on loopback. The server sends in real time. */

#include "rig.h"

#include <gst/rtsp-server/rtsp-server.h>
#include <nu-test-helper.h>

static const gchar *
clip (void)
{
  return nu_test_ffmpeg ("rtsp.mp4",
      NU_TEST_VIDEO (2)
          NU_TEST_AUDIO (2) "-c:v libx264 -preset ultrafast -g 10 -c:a aac");
}

/* Runs in a process of its own, and prints its port. */
static void
serve (const gchar *line)
{
  GstRTSPServer *server = gst_rtsp_server_new ();
  g_autoptr (GstRTSPMountPoints) mounts =
      gst_rtsp_server_get_mount_points (server);
  GstRTSPMediaFactory *factory = gst_rtsp_media_factory_new ();

  gst_rtsp_server_set_address (server, "127.0.0.1");
  gst_rtsp_server_set_service (server, "0");
  gst_rtsp_media_factory_set_launch (factory, line);
  gst_rtsp_mount_points_add_factory (mounts, "/clip", factory);
  gst_rtsp_server_attach (server, NULL);
  g_print ("%d\n", gst_rtsp_server_get_bound_port (server));
  for (;;)
    g_main_context_iteration (NULL, TRUE);
}

static Rig *
rig_new_rtsp (const gchar *scheme, const gchar *line, NuTestHelper **server)
{
  const gchar *command[] = { "/proc/self/exe", "--serve", line, NULL };
  g_autofree gchar *uri = NULL;

  *server = nu_test_helper_new (command);
  uri =
      g_strdup_printf ("%s://127.0.0.1:%s/clip", scheme, (*server)->first_line);
  return rig_new (uri);
}

static Rig *
rig_new_recording (const gchar *scheme, NuTestHelper **server)
{
  g_autofree gchar *line = g_strdup_printf (
      "( filesrc location=%s ! qtdemux name=d d.video_0 ! queue ! rtph264pay "
      "name=pay0 pt=96 d.audio_0 ! queue ! rtpmp4gpay name=pay1 pt=97 )",
      clip ());

  return rig_new_rtsp (scheme, line, server);
}

GST_START_TEST (plays_a_recording)
{
  g_autoptr (GArray) hashes = reference_hashes (clip (), 96, 64);
  g_autoptr (NuTestHelper) server = NULL;
  g_autoptr (Rig) rig = rig_new_recording (__i__ ? "rtspu" : "rtspt", &server);

  gst_element_set_state (rig->player, GST_STATE_PLAYING);
  rig_wait (rig, "completed");
  rig_assert_signals (
      rig, "", "video-size-changed 96 64|prepared|rendering-start|completed");
  assert_near (gst_nu_player_get_duration (rig->player), MS (2000), MS (100));
  assert_frames (rig->video, 0, hashes, 0, 45);
  fail_unless (rig->audio->n_bytes > 48000 * 2);
}
GST_END_TEST;

GST_START_TEST (seeks_in_a_recording)
{
  g_autoptr (GArray) hashes = reference_hashes (clip (), 96, 64);
  g_autoptr (NuTestHelper) server = NULL;
  g_autoptr (Rig) rig = rig_new_recording ("rtspt", &server);

  rig_prepare (rig);
  tap_clear (rig->video);
  /* Frames of both tracks begin here, or the server would go further back. */
  rig_seek (rig, MS (1600), GST_NU_SEEK_MODE_PREVIOUS_SYNC);
  assert_near (gst_nu_player_get_position (rig->player), MS (1600), MS (50));
  assert_frames (rig->video, 0, hashes, 40, 1);
  rig_play (rig);
  assert_frames (rig->video, 0, hashes, 40, 5);
}
GST_END_TEST;

GST_START_TEST (plays_a_live_stream)
{
  g_autoptr (NuTestHelper) server = NULL;
  g_autoptr (Rig) rig = rig_new_rtsp ("rtspt",
      "( videotestsrc is-live=true num-buffers=40 ! video/x-raw,format=I420,"
      "width=96,height=64,framerate=25/1 ! jpegenc ! rtpjpegpay name=pay0 )",
      &server);

  rig_prepare (rig);
  fail_unless_equals_int (tap_count (rig->video), 1);
  fail_unless_equals_int64 (gst_nu_player_get_duration (rig->player), -1);
  fail_unless_equals_int (
      gst_nu_player_seek_to (rig->player, 0, 0), GST_NU_STATUS_FAILED);
  rig_play (rig);
  fail_unless (tap_count (rig->video) > 1);
}
GST_END_TEST;

GST_START_TEST (a_missing_stream_is_an_error)
{
  g_autoptr (NuTestHelper) server = NULL;
  g_autoptr (Rig) rig = rig_new_recording ("rtspt", &server);
  g_autofree gchar *uri =
      g_strdup_printf ("rtspt://127.0.0.1:%s/other", server->first_line);

  rig_set_uri (rig, "uri", uri);
  fail_unless_equals_int (
      gst_nu_player_prepare (rig->player), GST_NU_STATUS_FAILED);
  fail_unless (strstr (rig_wait (rig, "error"), "Not found"));
}
GST_END_TEST;

static Suite *
player_rtsp_suite (void)
{
  Suite *suite = suite_create ("player-rtsp");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (cases, plays_a_recording, 0, 2);
  tcase_add_test (cases, seeks_in_a_recording);
  tcase_add_test (cases, plays_a_live_stream);
  tcase_add_test (cases, a_missing_stream_is_an_error);
  return suite;
}

int
main (int argc, char **argv)
{
  if (argc == 3 && g_str_equal (argv[1], "--serve")) {
    gst_init (NULL, NULL);
    serve (argv[2]);
  }
  gst_check_init (&argc, &argv);
  return gst_check_run_suite (player_rtsp_suite (), "player-rtsp", __FILE__);
}
