/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Buffering, dead servers, and streams that the application pushes. */

#include "rig.h"

#include <nu-test-server.h>

/* Twelve seconds, at about 100 kB each. */
static const gchar *
long_clip (void)
{
  return nu_test_ffmpeg ("long.mkv",
      NU_TEST_VIDEO (12) NU_TEST_AUDIO (12) NU_TEST_H264 "-c:a pcm_s16le");
}

/* A server that stops after three seconds of the clip, until it is let go. */
typedef struct {
  NuTestServer *server;
  Rig *rig;
  GMutex gate;
} Stall;

static void
wait_at_gate (NuTestServer *server, const gchar *path, gpointer gate)
{
  if (nu_test_server_count (server, "*") > 0) {
    g_mutex_lock (gate);
    g_mutex_unlock (gate);
  }
}

static void
stall_begin (Stall *stall)
{
  stall->server = nu_test_server_new ();
  nu_test_server_set_fault (
      stall->server, "*", .drop_after = 320000, .times = 1);
  nu_test_server_set_hook (stall->server, wait_at_gate, &stall->gate);
  g_mutex_lock (&stall->gate);
  stall->rig = rig_new (nu_test_server_add_file (stall->server, long_clip ()));
  rig_start (stall->rig);
  rig_wait (stall->rig, "buffering-start");
}

static void
stall_free (Stall *stall)
{
  rig_free (stall->rig);
  nu_test_server_free (stall->server);
}

GST_START_TEST (pauses_itself_on_underrun_and_resumes)
{
  g_autoptr (GArray) hashes = reference_hashes (long_clip (), 96, 64);
  g_autoptr (GstQuery) query = gst_query_new_buffering (GST_FORMAT_TIME);
  Stall stall = { 0 };
  gboolean busy = FALSE;

  stall_begin (&stall);
  assert_state (stall.rig, STARTED);
  fail_unless (gst_element_query (stall.rig->player, query));
  gst_query_parse_buffering_percent (query, &busy, NULL);
  fail_unless (busy);
  fail_unless (rig_count_messages (stall.rig, GST_MESSAGE_BUFFERING) > 0);

  g_mutex_unlock (&stall.gate);
  rig_wait (stall.rig, "buffering-end");
  rig_wait (stall.rig, "completed");
  assert_frames (stall.rig->video, 0, hashes, 0, 300);
  fail_unless_equals_int (stall.rig->audio->n_bytes, 12 * 48000 * 2);
  fail_unless (rig_stat (stall.rig, "rebuffers") >= 1);
  fail_unless (rig_stat (stall.rig, "rebuffering-time") > 0);
  fail_unless_equals_int (rig_count (stall.rig, "buffering-start"),
      rig_count (stall.rig, "buffering-end"));
  stall_free (&stall);
}
GST_END_TEST;

GST_START_TEST (a_pause_and_a_seek_while_buffering_are_kept)
{
  Stall stall = { 0 };

  stall_begin (&stall);
  assert_ok (gst_nu_player_pause (stall.rig->player));
  assert_ok (gst_nu_player_seek_to (
      stall.rig->player, MS (9000), GST_NU_SEEK_MODE_CLOSEST));
  g_mutex_unlock (&stall.gate);
  rig_wait (stall.rig, "buffering-end");
  fail_unless_equals_int (rig_settle (stall.rig), GST_STATE_PAUSED);
  assert_state (stall.rig, PAUSED);
  fail_unless_equals_int64 (tap_get (stall.rig->video, -1).position, MS (9000));
  rig_play (stall.rig);
  stall_free (&stall);
}
GST_END_TEST;

GST_START_TEST (works_for_those_who_follow_buffering_messages)
{
  Stall stall = { 0 };

  stall_begin (&stall);
  gst_element_set_state (stall.rig->player, GST_STATE_PAUSED);
  g_mutex_unlock (&stall.gate);
  rig_wait (stall.rig, "buffering-update 100");
  gst_element_set_state (stall.rig->player, GST_STATE_PLAYING);
  rig_wait (stall.rig, "completed");
  fail_unless_equals_int (tap_count (stall.rig->video), 300);
  stall_free (&stall);
}
GST_END_TEST;

GST_START_TEST (is_prepared_at_the_initial_mark)
{
  g_autoptr (NuTestServer) server = nu_test_server_new ();
  g_autoptr (Rig) rig =
      rig_new (nu_test_server_add_file (server, long_clip ()));

  /* Three seconds come, which is enough for the default mark only. */
  nu_test_server_set_fault (server, "*", .stall_after = 320000);
  rig_prepare (rig);
  gst_element_set_state (rig->player, GST_STATE_READY);
  g_object_set (rig->player, "initial-mark", (guint64) MS (6000), "timeout",
      (guint64) MS (300), "retries", 0, NULL);
  tap_clear (rig->video);
  assert_ok (gst_nu_player_prepare_async (rig->player));
  rig_wait (rig, "video-size-changed");
  assert_state (rig, PREPARING);
}
GST_END_TEST;

GST_START_TEST (a_silent_server_holds_nobody)
{
  g_autoptr (NuTestServer) server = nu_test_server_new ();
  const gchar *uri = nu_test_server_add_file (server, long_clip ());
  g_autoptr (Rig) rig = rig_new (uri);
  const gchar *error;

  nu_test_server_set_fault (server, "*", .silent = TRUE);
  g_object_set (rig->player, "timeout", (guint64) 0, NULL);
  assert_ok (gst_nu_player_prepare_async (rig->player));
  nu_test_server_wait (server, "*", 1);
  assert_ok (gst_nu_player_reset (rig->player));
  fail_unless_equals_int (rig_settle (rig), GST_STATE_READY);

  rig_set_uri (rig, "uri", uri);
  gst_element_set_state (rig->player, GST_STATE_PLAYING);
  nu_test_server_wait (server, "*", 2);
  gst_element_set_state (rig->player, GST_STATE_NULL);

  g_object_set (rig->player, "timeout", (guint64) MS (50), "retries", 0, NULL);
  assert_ok (gst_nu_player_prepare_async (rig->player));
  error = rig_wait (rig, "error");
  fail_unless (strstr (error, "timeout"), "%s", error);
}
GST_END_TEST;

GST_START_TEST (hands_its_settings_to_the_source)
{
  g_autoptr (NuTestServer) server = nu_test_server_new ();
  g_autoptr (Rig) rig = rig_new (nu_test_server_add_file (server, clip_av ()));
  g_autoptr (GstStructure) headers =
      gst_structure_new ("headers", "X-Ticket", G_TYPE_STRING, "7", NULL);

  nu_test_server_set_fault (server, "*", .required = "X-Ticket: 7");
  g_object_set (rig->player, "extra-headers", headers, NULL);
  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), 100);
}
GST_END_TEST;

static void
keep_source (GstElement *player, GstElement *source, GAsyncQueue *sources)
{
  g_object_set (source, "block", TRUE, "max-bytes", (guint64) 4096, NULL);
  g_async_queue_push (sources, gst_object_ref (source));
}

GST_START_TEST (plays_what_the_application_pushes)
{
  const gchar *clip = nu_test_ffmpeg ("av.ts", "-i '%s' -c copy", clip_av ());
  g_autoptr (GArray) hashes = reference_hashes (clip, 96, 64);
  g_autoptr (GBytes) bytes = nu_test_load (clip);
  g_autoptr (GAsyncQueue) sources = g_async_queue_new ();
  g_autoptr (Rig) rig = rig_new ("appsrc://");
  g_autoptr (GstElement) source = NULL;
  gsize size = g_bytes_get_size (bytes);
  GstFlowReturn flow;

  g_signal_connect (
      rig->player, "source-setup", G_CALLBACK (keep_source), sources);
  gst_element_set_state (rig->player, GST_STATE_PLAYING);
  source = g_async_queue_pop (sources);
  for (gsize at = 0; at < size; at += 1000) {
    g_autoptr (GBytes) part =
        g_bytes_new_from_bytes (bytes, at, MIN (1000, size - at));
    g_autoptr (GstBuffer) buffer = gst_buffer_new_wrapped_bytes (part);

    g_signal_emit_by_name (source, "push-buffer", buffer, &flow);
  }
  g_signal_emit_by_name (source, "end-of-stream", &flow);
  rig_wait (rig, "completed");
  assert_frames (rig->video, 0, hashes, 0, 100);
  fail_unless_equals_int (
      gst_nu_player_seek_to (rig->player, 0, 0), GST_NU_STATUS_FAILED);
}
GST_END_TEST;

GST_START_TEST (plays_a_scheme_of_another_element)
{
  g_autoptr (GBytes) bytes = nu_test_load (clip_av ());
  g_autofree gchar *text = g_base64_encode (
      g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes));
  g_autofree gchar *uri = g_strconcat ("data:video/mp4;base64,", text, NULL);
  g_autoptr (Rig) rig = rig_new (uri);

  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), 100);
}
GST_END_TEST;

static Suite *
player_network_suite (void)
{
  Suite *suite = suite_create ("player-network");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, pauses_itself_on_underrun_and_resumes);
  tcase_add_test (cases, a_pause_and_a_seek_while_buffering_are_kept);
  tcase_add_test (cases, works_for_those_who_follow_buffering_messages);
  tcase_add_test (cases, is_prepared_at_the_initial_mark);
  tcase_add_test (cases, a_silent_server_holds_nobody);
  tcase_add_test (cases, hands_its_settings_to_the_source);
  tcase_add_test (cases, plays_what_the_application_pushes);
  tcase_add_test (cases, plays_a_scheme_of_another_element);
  return suite;
}

GST_CHECK_MAIN (player_network)
