/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nuplayer over the network, with the sandbox on: the frames that reach the
 * sinks are those of the local file. */

#include "streams.h"

#include <gst/nu/nu-player.h>
#include <gst/video/video.h>
#include <malloc.h>

#define FPS 25

typedef struct {
  GstElement *element;
  /* A checksum of each picture, and how many bytes of sound there were. */
  GArray *frames;
  gsize sound;
} Player;

static void
on_frame (GstElement *sink, GstBuffer *buffer, GstPad *pad, Player *player)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  GstVideoFrame frame;
  GstVideoInfo info;
  guint32 hash = 0;

  fail_unless (gst_video_info_from_caps (&info, caps));
  fail_unless (gst_video_frame_map (&frame, &info, buffer, GST_MAP_READ));
  for (gint y = 0; y < info.height; y++)
    for (gint x = 0; x < info.width; x++)
      hash = hash * 31 +
          GST_VIDEO_FRAME_COMP_DATA (
              &frame, 0)[y * GST_VIDEO_FRAME_COMP_STRIDE (&frame, 0) + x];
  gst_video_frame_unmap (&frame);
  g_array_append_val (player->frames, hash);
}

static void
on_sound (GstElement *sink, GstBuffer *buffer, GstPad *pad, Player *player)
{
  player->sound += gst_buffer_get_size (buffer);
}

static GstElement *
new_sink (GCallback handler, Player *player)
{
  GstElement *sink = gst_element_factory_make_full (
      "fakesink", "sync", FALSE, "signal-handoffs", TRUE, NULL);

  g_signal_connect (sink, "handoff", handler, player);
  return sink;
}

static Player *
player_new (const gchar *address)
{
  Player *player = g_new0 (Player, 1);
  g_autofree gchar *uri = *address == '/' ? gst_filename_to_uri (address, NULL)
                                          : g_strdup (address);

  player->frames = g_array_new (FALSE, FALSE, sizeof (guint32));
  player->element =
      gst_object_ref_sink (gst_element_factory_make_full ("nuplayer", "uri",
          uri, "video-sink", new_sink (G_CALLBACK (on_frame), player),
          "audio-sink", new_sink (G_CALLBACK (on_sound), player), NULL));
  return player;
}

static void
player_free (Player *player)
{
  gst_element_set_state (player->element, GST_STATE_NULL);
  gst_object_unref (player->element);
  g_array_unref (player->frames);
  g_free (player);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Player, player_free)

/* Plays to the end, and returns the text of the error if there is one. */
static gchar *
run (Player *player)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (player->element);
  g_autoptr (GstMessage) message = NULL;
  g_autoptr (GError) error = NULL;

  gst_element_set_state (player->element, GST_STATE_PLAYING);
  message = gst_bus_timed_pop_filtered (
      bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS)
    return NULL;
  gst_message_parse_error (message, &error, NULL);
  return g_strdup (error->message);
}

static Player *
finish (Player *player)
{
  g_autofree gchar *error = run (player);

  fail_if (error != NULL, "%s", error);
  return player;
}

#define play(address) finish (player_new (address))
#define FRAME(player, i) g_array_index ((player)->frames, guint32, i)

static void
assert_frames (
    const Player *player, const Player *local, guint start, guint count)
{
  fail_unless_equals_int (player->frames->len, count);
  for (guint i = 0; i < count; i++)
    fail_unless (
        FRAME (player, i) == FRAME (local, start + i), "frame %u differs", i);
}

static const NuTestFault faults[] = {
  { 0 },
  { .no_ranges = TRUE },
  { .chunked = TRUE },
  { .drop_after = 20011 },
};

/* The clip has its index at the end. */
GST_START_TEST (test_http)
{
  g_autoptr (Player) local = play (clip ()), remote = NULL;

  nu_test_server_add_fault (server, "*", &faults[__i__]);
  remote = play (nu_test_server_add_file (server, clip ()));
  assert_frames (remote, local, 0, 6 * FPS);
  fail_unless_equals_uint64 (remote->sound, local->sound);
}
GST_END_TEST

GST_START_TEST (test_hls_over_tls_with_a_login)
{
  g_autoptr (NuTestServer) secure = nu_test_server_new_tls ();
  const gchar *path = segment_clip (__i__ ? "-hls_segment_type fmp4" : "");
  g_autoptr (Player) local = play (clip ());
  g_autoptr (Player) remote =
      player_new (nu_test_server_add_file (secure, path));

  nu_test_server_set_fault (secure, "*", .required = "Basic bWU6cHc=");
  g_object_set (remote->element, "tls-ca-file", nu_test_server_certificate (),
      "user-id", "me", "user-pw", "pw", NULL);
  assert_frames (finish (remote), local, 0, 6 * FPS);
  fail_unless (
      remote->sound >= local->sound && remote->sound < local->sound * 1.02);
  fail_unless_equals_int (nu_test_server_count (secure, "*"), 7 + __i__);
}
GST_END_TEST

GST_START_TEST (test_hls_seek_modes)
{
  static const guint first_frames[] = { 2 * FPS, 3 * FPS, 3 * FPS,
    2 * FPS + 18 };
  g_autoptr (Player) local = play (clip ());
  g_autoptr (Player) remote =
      player_new (nu_test_server_add_file (server, segment_clip ("")));

  fail_unless_equals_int (
      gst_nu_player_prepare (remote->element), GST_NU_STATUS_OK);
  fail_unless_equals_int64 (
      gst_nu_player_get_duration (remote->element), 6 * GST_SECOND);
  gst_nu_player_seek_to (remote->element, 2750 * GST_MSECOND, __i__);
  assert_frames (finish (remote), local, first_frames[__i__],
      6 * FPS - first_frames[__i__]);
}
GST_END_TEST

GST_START_TEST (test_hls_switches_both_ways)
{
  const gchar *path = two_variants ();
  g_autoptr (Player) low = play (beside (path, "low.m3u8"));
  g_autoptr (Player) high = play (beside (path, "high.m3u8"));
  g_autoptr (GString) letters = g_string_new (NULL);
  g_autoptr (Player) remote = NULL;

  nu_test_server_set_hook (server, throttle_the_middle, NULL);
  remote = play (nu_test_server_add_file (server, path));
  fail_unless_equals_int (remote->frames->len, 12 * FPS);
  for (guint i = 0; i < remote->frames->len; i++) {
    gboolean is_low = FRAME (remote, i) == FRAME (low, i);

    fail_unless (is_low || FRAME (remote, i) == FRAME (high, i), "frame %u", i);
    if (i % FPS == 0)
      g_string_append_c (letters, is_low ? 'l' : 'H');
  }
  fail_unless (
      g_pattern_match_simple ("l*H*l*H", letters->str), "%s", letters->str);
  fail_unless_equals_uint64 (remote->sound, low->sound);
}
GST_END_TEST

GST_START_TEST (test_hls_live)
{
  static const guint ends[] = { 6, 8, 8, 11, 14, 0 };
  Broadcast broadcast = { ends };
  g_autoptr (Player) local = play (short_segments (FALSE));
  g_autoptr (Player) remote = play (serve_live (server, &broadcast));

  assert_frames (remote, local, 3 * SHORT_FRAMES, 11 * SHORT_FRAMES);
}
GST_END_TEST

GST_START_TEST (test_hls_error_names_the_segment)
{
  g_autoptr (Player) remote =
      player_new (nu_test_server_add_file (server, segment_clip ("")));
  g_autofree gchar *error = NULL;

  nu_test_server_set_fault (server, "/list3.ts", .status = 404);
  error = run (remote);
  fail_unless (
      error && strstr (error, "list3.ts: HTTP status 404"), "%s", error);
}
GST_END_TEST

/* It would hang if going to NULL waited for the segment. */
GST_START_TEST (test_hls_silent_server_is_left)
{
  g_autoptr (Player) remote =
      player_new (nu_test_server_add_file (server, segment_clip ("")));

  nu_test_server_set_fault (server, "*.ts", .silent = TRUE);
  g_object_set (remote->element, "timeout", (guint64) 0, NULL);
  gst_element_set_state (remote->element, GST_STATE_PLAYING);
  nu_test_server_wait (server, "*.ts", 1);
  fail_unless_equals_int (
      gst_element_set_state (remote->element, GST_STATE_NULL),
      GST_STATE_CHANGE_SUCCESS);
}
GST_END_TEST

static gsize
get_heap (void)
{
  struct mallinfo2 heap = mallinfo2 ();

  return heap.uordblks + heap.hblkhd;
}

static gsize
get_extractor_data (const Player *player)
{
  g_autoptr (GstStructure) stats = gst_nu_player_get_stats (player->element);
  g_autofree gchar *path = NULL, *status = NULL;
  gint pid;

  fail_unless (gst_structure_get_int (stats, "extractor-pid", &pid));
  path = g_strdup_printf ("/proc/%d/status", pid);
  fail_unless (g_file_get_contents (path, &status, NULL, NULL));
  return 1024 *
      g_ascii_strtoull (
          strstr (status, "RssAnon:") + strlen ("RssAnon:"), NULL, 10);
}

/* What the two processes hold after @count segments of 64 kB. */
static gsize
measure (guint count)
{
  const gchar *segment = nu_test_ffmpeg (
      "padded.ts", NU_TEST_VIDEO (0.2) NU_TEST_H264 "-muxrate 2600k");
  g_autoptr (GString) list =
      g_string_new ("#EXTM3U\n#EXT-X-PLAYLIST-TYPE:VOD\n");
  g_autoptr (Player) player = NULL;

  nu_test_server_add_file (server, segment);
  for (guint i = 0; i < count; i++)
    g_string_append_printf (list, "%s#EXTINF:0.2,\npadded.ts?%u\n",
        i < count / 2 ? "#EXT-X-DISCONTINUITY\n" : "", i);
  player = play (nu_test_server_add_text (server, "/list", list->str));
  fail_unless_equals_int (player->frames->len, 5 * count);
  return get_heap () + get_extractor_data (player);
}

GST_START_TEST (test_hls_memory_is_flat)
{
  gsize brief = measure (30), lengthy = measure (300);

  /* A sanitizer keeps freed memory, and has a heap of its own. */
  if (get_heap () > 0)
    fail_unless (
        lengthy < brief + 1024 * 1024, "%zu bytes, then %zu", brief, lengthy);
}
GST_END_TEST

static Suite *
network_player_suite (void)
{
  Suite *suite = suite_create ("network-player");
  TCase *tests = tcase_create ("player");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, start_server, stop_server);
  tcase_add_loop_test (tests, test_http, 0, G_N_ELEMENTS (faults));
  tcase_add_loop_test (tests, test_hls_over_tls_with_a_login, 0, 2);
  tcase_add_loop_test (tests, test_hls_seek_modes, 0, 4);
  tcase_add_test (tests, test_hls_switches_both_ways);
  tcase_add_test (tests, test_hls_live);
  tcase_add_test (tests, test_hls_error_names_the_segment);
  tcase_add_test (tests, test_hls_silent_server_is_left);
  tcase_add_test (tests, test_hls_memory_is_flat);
  return suite;
}

GST_CHECK_MAIN (network_player)
