/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* HLS when servers fail, links change speed and playlists move; and what a
 * playlist may not do. */

#include "host.h"

#define VIDEO 0
#define AUDIO 1
#define MS ((gint64) GST_MSECOND)
#define FPS 25
#define ONE_SEGMENT(uri) "#EXTM3U\n#EXTINF:1,\n" uri "\n#EXT-X-ENDLIST\n"

static void
set_up (void)
{
  start_server ();
  host_buffered = 0;
  host_wait = NULL;
}

#define COUNT(pattern) nu_test_server_count (server, pattern)

/* Returns the master playlist's URI, and the two variants as local files. */
static const gchar *
serve_variants (NuTestRun **low, NuTestRun **high)
{
  const gchar *path = two_variants ();

  *low = extract_joined ("mpegts", path, "low*.ts");
  *high = extract_joined ("mpegts", path, "high*.ts");
  return nu_test_server_add_file (server, path);
}

/* Every frame and all sound is there once. Returns a letter for the variant
 * that each second came from. */
static gchar *
assert_seamless (
    const NuTestRun *run, const NuTestRun *low, const NuTestRun *high)
{
  GString *letters = g_string_new (NULL);

  fail_unless_equals_int (
      nu_test_n_samples (run, VIDEO), nu_test_n_samples (low, VIDEO));
  for (guint i = 0; i < nu_test_n_samples (low, VIDEO); i += FPS) {
    gboolean is_low = nu_test_same_bytes (
        nu_test_sample (run, VIDEO, i), nu_test_sample (low, VIDEO, i));

    assert_samples (run, VIDEO, i, is_low ? low : high, VIDEO, i, FPS, 0);
    g_string_append_c (letters, is_low ? 'l' : 'H');
  }
  assert_same_track (run, AUDIO, low, AUDIO, 0);
  return g_string_free (letters, FALSE);
}

GST_START_TEST (test_follows_the_throughput)
{
  g_autoptr (NuTestRun) low = NULL, high = NULL, run = NULL;
  const gchar *uri = serve_variants (&low, &high);
  g_autofree gchar *letters = NULL;

  host_buffered = 5 * GST_SECOND;
  nu_test_server_set_hook (server, throttle_the_middle, NULL);
  run = host_extract (uri);
  letters = assert_seamless (run, low, high);
  fail_unless (g_pattern_match_simple ("l*H*l*H", letters), "%s", letters);
  nu_test_assert_caps (run, VIDEO, "video/x-h264, width=128");
}
GST_END_TEST

/* The link carries the larger variant, but not with much to spare. */
GST_START_TEST (test_goes_up_only_with_enough_buffered)
{
  g_autoptr (NuTestRun) low = NULL, high = NULL, run = NULL;
  const gchar *uri = serve_variants (&low, &high);

  nu_test_server_set_rate (server, HIGH_BANDWIDTH / 8 * 5 / 2);
  run = host_open (uri);
  nu_test_read (run, 3 * FPS);
  fail_unless_equals_int (COUNT ("/high*"), 0);
  host_buffered = 5 * GST_SECOND;
  nu_test_server_set_rate (server, 0);
  nu_test_read_all (run);
  fail_unless (COUNT ("/high*.ts") > 0);
}
GST_END_TEST

/* It would hang if it waited for the segment, which never comes whole. */
GST_START_TEST (test_abandons_a_segment_that_crawls)
{
  g_autoptr (NuTestRun) low = NULL, high = NULL, run = NULL;
  const gchar *uri = serve_variants (&low, &high);
  g_autofree gchar *letters = NULL;

  host_buffered = 2 * GST_SECOND;
  nu_test_server_set_fault (server, "/high08.ts", .stall_after = 2000);
  run = host_extract (uri);
  letters = assert_seamless (run, low, high);
  fail_unless (COUNT ("/high08.ts") > 0 && letters[8] == 'l', "%s", letters);
}
GST_END_TEST

GST_START_TEST (test_files_play_the_best_variant)
{
  g_autoptr (NuTestRun) high =
      extract_joined ("mpegts", two_variants (), "high*.ts");
  g_autoptr (NuTestRun) run = host_extract (two_variants ());

  assert_same_tracks (run, high);
}
GST_END_TEST

static const struct {
  const gchar *pattern;
  NuTestFault fault;
  const gchar *letters;
} failures[] = {
  { "/*05.ts", { .status = 404, .times = 1 }, "l*H" },
  { "/high05.ts", { .status = 500 }, "?????lllllll" },
  { "/high05.ts", { .drop_after = 3000, .no_ranges = TRUE }, "?????lllllll" },
  { "/high.m3u8", { .status = 404 }, "llllllllllll" },
  { "/low.m3u8", { .status = 404 }, "HHHHHHHHHHHH" },
  { "/low00.ts", { .status = 403 }, "HHHHHHHHHHHH" },
};

GST_START_TEST (test_retries_then_takes_another_variant)
{
  g_autoptr (NuTestRun) low = NULL, high = NULL, run = NULL;
  const gchar *uri = serve_variants (&low, &high);
  g_autofree gchar *letters = NULL;

  host_buffered = 5 * GST_SECOND;
  nu_test_server_add_fault (
      server, failures[__i__].pattern, &failures[__i__].fault);
  run = host_extract (uri);
  letters = assert_seamless (run, low, high);
  fail_unless (
      g_pattern_match_simple (failures[__i__].letters, letters), "%s", letters);
  fail_unless (COUNT (failures[__i__].pattern) > 0);
}
GST_END_TEST

GST_START_TEST (test_fails_when_no_variant_has_a_segment)
{
  const gchar *uri = nu_test_server_add_file (server, two_variants ());

  nu_test_server_set_fault (server, "/*02.ts", .status = 404);
  assert_fails (uri, "02.ts: HTTP status 404");
  fail_unless (COUNT ("/low02.ts") >= 2 && COUNT ("/high02.ts") >= 2);
  fail_unless_equals_int (COUNT ("/*03.ts"), 0);
}
GST_END_TEST

/* With no other variant, frames go out before the segment is whole. */
GST_START_TEST (test_resumes_in_mid_segment)
{
  const gchar *path = segment_clip (__i__ ? "-hls_segment_type fmp4" : "");
  g_autoptr (NuTestRun) whole = host_extract (path), run = NULL;

  nu_test_server_set_fault (server, "/list1.*", .drop_after = 6000, .times = 1);
  nu_test_server_set_fault (server, "/list4.*", .drop_after = 6000, .times = 1);
  run = host_extract (nu_test_server_add_file (server, path));
  assert_same_tracks (run, whole);
}
GST_END_TEST

static void
answer_in_pairs (NuTestServer *unused, const gchar *path, gpointer data)
{
  if (g_str_equal (path, "/0.m3u8"))
    nu_test_server_wait (server, "/1.m3u8", 1);
  if (g_str_has_prefix (path, "/init")) {
    nu_test_server_wait (server, "/0-0.m4s", 1);
    nu_test_server_wait (server, "/1-0.m4s", 1);
  }
}

/* The master, both playlists, then both maps and first segments. It would hang
 * if it asked for any of those one after the other. */
GST_START_TEST (test_opens_in_three_round_trips)
{
  const gchar *path = nu_test_make ("master.m3u8",
      "ffmpeg -v error -i %s -map 0 -c copy -f hls -hls_time 1 -hls_playlist_type vod "
      "-hls_segment_type fmp4 -var_stream_map 'v:0,agroup:a a:0,agroup:a' "
      "-master_pl_name $OUT -hls_segment_filename %%v-%%d.m4s %%v.m3u8",
      clip ());
  g_autoptr (NuTestRun) whole = nu_test_extract ("mp4", clip ()), run = NULL;

  nu_test_server_set_hook (server, answer_in_pairs, NULL);
  run = host_extract (nu_test_server_add_file (server, path));
  assert_same_track (
      run, VIDEO, whole, VIDEO, nu_test_sample (run, VIDEO, 0)->pts);
  fail_unless_equals_int (
      nu_test_n_samples (run, AUDIO), nu_test_n_samples (whole, AUDIO));
  fail_unless_equals_int (COUNT ("/init*"), 2);
}
GST_END_TEST

/* The segment numbers with which the playlist ends, and those that are heard.
 */
static const struct {
  guint ends[8];
  const gchar *missing;
  guint played[20];
} broadcasts[] = {
  { { 6, 7, 7, 9, 8, 11 }, "", { 3, 4, 5, 6, 7, 8, 9, 10 } },
  /* The player has fallen behind, also of what it knew; a segment is lost; the
     encoder restarts. */
  { { 6, 20, 21 }, "", { 3, 4, 5, 17, 18, 19, 20 } },
  { { 6, 20, 21 }, "/list05.*", { 3, 4, 17, 18, 19, 20 } },
  { { 6, 9 }, "/list06.*", { 3, 4, 5, 7, 8 } },
  { { 20, 5, 6 }, "", { 17, 18, 19, 0, 1, 2, 3, 4, 5 } },
};

GST_START_TEST (test_live)
{
  gboolean mp4 = __i__ % 2;
  const guint *played = broadcasts[__i__ / 2].played;
  const gchar *path = short_segments (mp4);
  g_autoptr (NuTestRun) whole = host_extract (path), run = NULL;
  Broadcast broadcast = { broadcasts[__i__ / 2].ends, mp4 };
  guint count = 0;

  nu_test_server_set_fault (
      server, broadcasts[__i__ / 2].missing, .status = 404);
  run = host_extract (serve_live (server, &broadcast));
  fail_unless_equals_int (
      gst_nu_media_get_flags (run->media), GST_NU_MEDIA_LIVE);
  fail_if (GST_CLOCK_TIME_IS_VALID (gst_nu_media_get_duration (run->media)));

  for (; played[count] > 0 || played[count + 1] > 0; count++) {
    guint first = count * SHORT_FRAMES, source = played[count] * SHORT_FRAMES;
    gint64 time, step;

    fail_unless (
        first < nu_test_n_samples (run, VIDEO), "only %u segments", count);
    time = nu_test_sample (run, VIDEO, first)->pts;
    step = count ? time - nu_test_sample (run, VIDEO, first - SHORT_FRAMES)->pts
                 : 200 * MS;
    assert_samples (run, VIDEO, first, whole, VIDEO, source, SHORT_FRAMES,
        time - nu_test_sample (whole, VIDEO, source)->pts);
    fail_unless (step >= 199 * MS &&
            step <= (*broadcasts[__i__ / 2].missing ? 401 : 350) * MS,
        "segment %u is %" G_GINT64_FORMAT " after the last", count, step);
  }
  fail_unless_equals_int (nu_test_n_samples (run, VIDEO), count * SHORT_FRAMES);
  fail_unless (nu_test_sample (run, VIDEO, 0)->pts < 200 * MS);
}
GST_END_TEST

/* How much later the track's last sample is than in @whole. */
static gint64
get_last_shift (const NuTestRun *run, const NuTestRun *whole, guint track)
{
  const NuTestSample *last =
      nu_test_sample (run, track, nu_test_n_samples (run, track) - 1);
  guint index = 0;

  for (guint i = 1; i < nu_test_n_samples (run, track); i++)
    fail_unless (nu_test_sample (run, track, i)->dts >
        nu_test_sample (run, track, i - 1)->dts);
  while (!nu_test_same_bytes (nu_test_sample (whole, track, index), last))
    index++;
  return last->pts - nu_test_sample (whole, track, index)->pts;
}

/* One rendition's playlist has moved on too far, and the other's has not. */
GST_START_TEST (test_live_renditions_stay_in_step)
{
  static const guint steady[] = { 6, 11, 15, 0 }, sudden[] = { 6, 13, 15, 0 };
  Broadcast broadcast = { __i__ & 1 ? steady : sudden, __i__ / 2,
    __i__ & 1 ? sudden : steady };
  g_autoptr (NuTestRun) whole = host_extract (short_segments (__i__ / 2)),
                        run = NULL;

  serve_live (server, &broadcast);
  run = host_extract (nu_test_server_add_text (server, "/master",
      "#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",URI=\"sound\"\n"
      "#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO=\"a\"\nlive\n"));
  fail_unless (nu_test_n_samples (run, VIDEO) < 12 * SHORT_FRAMES);
  fail_unless (ABS (get_last_shift (run, whole, VIDEO) -
                   get_last_shift (run, whole, AUDIO)) < MS);
}
GST_END_TEST

static GstNuResult
interrupt_once (GstClockTime time)
{
  host_wait = NULL;
  return GST_NU_INTERRUPTED;
}

GST_START_TEST (test_live_goes_on_after_an_interruption)
{
  static const guint ends[] = { 6, 6, 6, 8, 0 };
  Broadcast broadcast = { ends, __i__ };
  g_autoptr (NuTestRun) whole = host_extract (short_segments (__i__));
  g_autoptr (NuTestRun) run = host_open (serve_live (server, &broadcast));

  host_wait = interrupt_once;
  fail_unless_equals_int (nu_test_read_all (run), GST_NU_INTERRUPTED);
  nu_test_select (run, VIDEO, TRUE);
  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  fail_unless_equals_int (nu_test_n_samples (run, VIDEO), 5 * SHORT_FRAMES);
  assert_samples (run, VIDEO, 0, whole, VIDEO, 3 * SHORT_FRAMES,
      5 * SHORT_FRAMES,
      nu_test_sample (run, VIDEO, 0)->pts -
          nu_test_sample (whole, VIDEO, 3 * SHORT_FRAMES)->pts);
}
GST_END_TEST

/* A folder `in` with the playlist, beside a file that it must not reach. */
static const gchar *
make_local (const gchar *name)
{
  return beside (
      nu_test_make ("outside.ts",
          "cp %s $OUT && mkdir -p in/below in-other && cp $OUT in/below/a.ts && "
          "cp $OUT in-other/a.ts && cd in && mkfifo pipe && ln -s .. up && "
          "ln -s ../outside.ts out.ts && ln -s $PWD/below/a.ts link.ts && "
          "printf '#EXTM3U\\n#EXT-X-ENDLIST\\n#EXTINF:1,\\n%%s\\n' \"%s\" > list",
          beside (segment_clip (""), "list0.ts"), name),
      "in/list");
}

static const struct {
  const gchar *name, *cause;
} local_names[] = {
  { "below/a.ts" },
  { "link.ts" },
  { "../in/below/a.ts" },
  { "file://$PWD/below/a.ts" },
  { "../outside.ts", "outside the playlist's folder" },
  { "../missing.ts", "outside the playlist's folder" },
  { "%2e%2e/outside.ts", "outside the playlist's folder" },
  { "../in-other/a.ts", "outside the playlist's folder" },
  { "$PWD/../outside.ts", "outside the playlist's folder" },
  { "out.ts", "outside the playlist's folder" },
  { "up/outside.ts", "outside the playlist's folder" },
  { "pipe", "not a regular file" },
  { "missing.ts", "No such file" },
  { "fd://999", "may name only" },
  { "list", "nested" },
};

GST_START_TEST (test_what_a_local_playlist_may_name)
{
  const gchar *path = make_local (local_names[__i__].name);
  g_autoptr (NuTestRun) run = NULL;

  if (local_names[__i__].cause) {
    assert_fails (path, local_names[__i__].cause);
  } else {
    run = host_extract (path);
    fail_unless_equals_int (nu_test_n_samples (run, VIDEO), FPS);
  }
}
GST_END_TEST

GST_START_TEST (test_what_a_remote_playlist_may_name)
{
  const gchar *segment = beside (segment_clip (""), "list0.ts");
  g_autofree gchar *file = gst_filename_to_uri (segment, NULL);
  g_autofree gchar *names_file = g_strdup_printf (ONE_SEGMENT ("%s"), file);
  g_autofree gchar *names_server = g_strdup_printf (
      ONE_SEGMENT ("%s"), nu_test_server_add_file (server, segment));
  const gchar *uri = nu_test_server_add_text (server, "/list", names_file);
  g_autofree gchar *master =
      g_strdup_printf ("#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n%s\n", uri);
  g_autoptr (NuTestRun) run = host_extract (
      nu_test_write ("list", names_server, strlen (names_server)));

  fail_unless_equals_int (nu_test_n_samples (run, VIDEO), FPS);
  assert_fails (uri, "only http and https");
  assert_fails (
      nu_test_write ("master", master, strlen (master)), "only http and https");
}
GST_END_TEST

/* What an extractor that has been taken over might ask of the host. */
GST_START_TEST (test_the_host_itself_refuses)
{
  const gchar *path = segment_clip ("");
  g_autofree gchar *file =
      gst_filename_to_uri (beside (path, "list0.ts"), NULL);
  g_autoptr (NuTestRun) remote =
      host_open (nu_test_server_add_file (server, path));
  g_autoptr (NuTestRun) movie = host_open (clip ());
  g_autoptr (GPtrArray) inputs =
      g_ptr_array_new_with_free_func ((GDestroyNotify) gst_nu_input_free);
  GstNuFetchRequest request = { file, 0, GST_NU_SIZE_UNKNOWN };
  g_autoptr (NuTestRun) local = host_open (path);
  GstNuInput *input;

  fail_unless_equals_int (
      gst_nu_fetch_open (remote->input->input, &request, &input),
      GST_NU_IO_ERROR);
  while (gst_nu_fetch_open (local->input->input, &request, &input) == GST_NU_OK)
    g_ptr_array_add (inputs, input);
  fail_unless (inputs->len > 0 && inputs->len < GST_NU_MAX_FETCHES);

  request.uri = nu_test_server_uri (server, "/leak");
  fail_unless_equals_int (
      gst_nu_fetch_open (movie->input->input, &request, &input),
      GST_NU_UNSUPPORTED);
  g_ptr_array_set_size (inputs, 0);
}
GST_END_TEST

static const struct {
  const gchar *head, *repeated;
  guint times;
  const gchar *cause;
} bad_playlists[] = {
  { "#EXTINF:-1,Radio\nstream\n", "", 0, "plain M3U" },
  { "#EXT-X-ENDLIST\n", "", 0, "no segment" },
  { "#EXT-X-ENDLIST\n#EXTINF:x\n", "", 0,
      "line 3 of a playlist: the value of #EXTINF" },
  { "#EXT-X-BYTERANGE:1@99999999999999999999\n", "", 0, "#EXT-X-BYTERANGE" },
  { "#EXT-X-STREAM-INF:BANDWIDTH=1\nlist\n", "", 0, "nested" },
  { "#EXT-X-STREAM-INF:BANDWIDTH=1\njunk\n", "", 0, "#EXTM3U" },
  { "#EXT-X-ENDLIST\n#EXTINF:1\njunk\n", "", 0, "no known format" },
  { "#EXT-X-KEY:METHOD=SAMPLE-AES,URI=\"k\"\n#EXT-X-ENDLIST\n#EXTINF:1\na\n",
      "", 0, "SAMPLE-AES" },
  { "#EXT-X-ENDLIST\n", "#EXTINF:1\na\n", 262145, "262144 segments" },
  { "", "#EXT-X-STREAM-INF:\na\n", 1025, "1024 variants" },
  { "", "# This is a comment of 32 bytes\n", 524288, "16 MiB" },
};

GST_START_TEST (test_bad_playlist)
{
  g_autoptr (GString) text = g_string_new ("#EXTM3U\n");

  g_string_append (text, bad_playlists[__i__].head);
  for (guint i = 0; i < bad_playlists[__i__].times; i++)
    g_string_append (text, bad_playlists[__i__].repeated);
  nu_test_server_add_text (server, "/junk", "<html>Not here</html>");
  assert_fails (nu_test_server_add_text (server, "/list", text->str),
      bad_playlists[__i__].cause);
}
GST_END_TEST

#define ADD_FOR_EACH(test, count) tcase_add_loop_test (tests, test, 0, count)

static Suite *
hls_network_suite (void)
{
  Suite *suite = suite_create ("hls-network");
  TCase *tests = tcase_create ("network");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, set_up, stop_server);
  tcase_add_test (tests, test_follows_the_throughput);
  tcase_add_test (tests, test_goes_up_only_with_enough_buffered);
  tcase_add_test (tests, test_abandons_a_segment_that_crawls);
  tcase_add_test (tests, test_files_play_the_best_variant);
  ADD_FOR_EACH (
      test_retries_then_takes_another_variant, G_N_ELEMENTS (failures));
  tcase_add_test (tests, test_fails_when_no_variant_has_a_segment);
  ADD_FOR_EACH (test_resumes_in_mid_segment, 2);
  tcase_add_test (tests, test_opens_in_three_round_trips);
  ADD_FOR_EACH (test_live, 2 * G_N_ELEMENTS (broadcasts));
  ADD_FOR_EACH (test_live_renditions_stay_in_step, 4);
  ADD_FOR_EACH (test_live_goes_on_after_an_interruption, 2);
  ADD_FOR_EACH (
      test_what_a_local_playlist_may_name, G_N_ELEMENTS (local_names));
  tcase_add_test (tests, test_what_a_remote_playlist_may_name);
  tcase_add_test (tests, test_the_host_itself_refuses);
  ADD_FOR_EACH (test_bad_playlist, G_N_ELEMENTS (bad_playlists));
  return suite;
}

GST_CHECK_MAIN (hls_network)
