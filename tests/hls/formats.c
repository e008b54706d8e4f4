/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* HLS on demand: each kind of segment and playlist gives the samples of the
 * stream that was cut up, also after seeks. */

#include "config.h"

#include "host.h"

#define VIDEO 0
#define AUDIO 1
#define MS ((gint64) GST_MSECOND)
#define FMP4 "-hls_segment_type fmp4"

/* The first sample of @whole that is the same as the first of @run. */
static guint
find_start (const NuTestRun *run, const NuTestRun *whole, guint track)
{
  const NuTestSample *first = nu_test_sample (run, track, 0);
  guint index = 0;

  while (ABS (nu_test_sample (whole, track, index)->pts - first->pts) > MS)
    index++;
  return index;
}

static gint64
find_key (const NuTestRun *whole, gint64 time, GstNuSync sync)
{
  gint64 previous = GST_NU_TIME_NONE, next = GST_NU_TIME_NONE;

  for (guint i = 0; i < nu_test_n_samples (whole, 0); i++) {
    const NuTestSample *sample = nu_test_sample (whole, 0, i);

    if (!(sample->flags & GST_NU_SAMPLE_KEY))
      continue;
    if (sample->pts <= time)
      previous = sample->pts;
    if (sample->pts >= time && next == GST_NU_TIME_NONE)
      next = sample->pts;
  }
  if (previous == GST_NU_TIME_NONE || next == GST_NU_TIME_NONE)
    return MAX (previous, next);
  return gst_nu_sync_takes_next (sync, time, previous, next) ? next : previous;
}

static void
assert_seeks (const gchar *address)
{
  g_autoptr (NuTestRun) whole = host_extract (address),
                        run = host_open (address);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  gint duration = gst_nu_media_get_duration (run->media) / MS;

  for (guint i = 0; i < 15; i++) {
    gint64 time = i < 3 ? duration * MS
        : i < 6         ? 0
                        : g_rand_int_range (random, 0, duration) * MS + 7;
    gint64 key = MAX (find_key (whole, time, i % 3), 0);
    gint64 landed = nu_test_seek (run, 0, time, i % 3);

    fail_unless (ABS (landed - key) < MS,
        "mode %u to %" G_GINT64_FORMAT " gave %" G_GINT64_FORMAT, i % 3, time,
        landed);
    fail_unless (nu_test_read (run, 40) <= GST_NU_END);
    for (guint track = 0; track < nu_test_n_tracks (run); track++) {
      guint first = find_start (run, whole, track);
      guint count = MIN (40, nu_test_n_samples (whole, track) - first);

      assert_samples (run, track, 0, whole, track, first, count, 0);
      fail_unless (nu_test_sample (run, track, 0)->pts < landed + 100 * MS);
    }
  }
}

static const struct {
  const gchar *arguments, *extractor, *files;
} cuts[] = {
  { "", "mpegts", "*.ts" },
  { "-hls_flags single_file", "mpegts", "*.ts" },
  { "-hls_flags split_by_time -hls_time 0.7", "mpegts", "*.ts" },
  { "-hls_flags round_durations -hls_time 2", "mpegts", "*.ts" },
  /* The 33-bit clock wraps in the third segment. */
  { "-output_ts_offset 95440", "mpegts", "*.ts" },
  { FMP4, "mp4", "init.mp4 *.m4s" },
  { FMP4 " -hls_flags single_file", "mp4", "*.m4s" },
};

GST_START_TEST (test_gives_the_samples_that_were_cut)
{
  const gchar *path = segment_clip (cuts[__i__].arguments);
  const gchar *uri = nu_test_server_add_file (server, path);
  g_autoptr (NuTestRun) whole =
      extract_joined (cuts[__i__].extractor, path, cuts[__i__].files);
  g_autoptr (NuTestRun) local = host_extract (path),
                        remote = host_extract (uri);

  fail_unless_equals_int (nu_test_n_samples (local, VIDEO), 150);
  assert_same_tracks (local, whole);
  assert_same_tracks (remote, whole);
  fail_unless (host_count_most_open () <= 12);
  fail_unless (nu_test_server_count_connections (server) <= 2);
  assert_seeks (uri);
}
GST_END_TEST

/* Frames and packets straddle these segments. */
GST_START_TEST (test_transport_stream_cut_anywhere)
{
  const gchar *path = nu_test_make ("list.m3u8",
      "cat %s/*.ts > all && split -d -b 7001 all part && echo '#EXTM3U' > $OUT && "
      "for f in part*; do printf '#EXTINF:0.5,\\n%%s\\n' $f; done >> $OUT && "
      "echo '#EXT-X-ENDLIST' >> $OUT",
      beside (segment_clip (""), "."));
  g_autoptr (NuTestRun) whole = extract_joined ("mpegts", path, "all");
  g_autoptr (NuTestRun) run = host_extract (path);

  assert_same_tracks (run, whole);
}
GST_END_TEST

#ifdef HAVE_AES
#define KEY_1 "00112233445566778899aabbccddeeff"
#define KEY_2 "ffeeddccbbaa99887766554433221100"

/* With the sequence number for the IV, then a new key and a stated IV, then in
 * the clear. OpenSSL encrypts. */
GST_START_TEST (test_aes_128)
{
  const gchar *plain = segment_clip ("");
  const gchar *path = nu_test_make ("list.m3u8",
      "bytes () { env printf \"$(echo $1 | sed 's/../\\\\x&/g')\"; }; "
      "bytes " KEY_1 " > one; bytes " KEY_2 " > two; "
      "printf '#EXTM3U\\n#EXT-X-MEDIA-SEQUENCE:300\\n' > $OUT; "
      "for i in 0 1 2 3 4 5; do in=%s/list$i.ts; case $i in "
      "0|1|2) k=" KEY_1 " iv=$(printf %%032x $((300 + i))) a='URI=\"one\"';; "
      "*) k=" KEY_2
      " iv=$(printf %%032x 2748) a='URI=\"two\",IV=0xAbC';; esac; "
      "openssl enc -aes-128-cbc -K $k -iv $iv -in $in -out $i.ts || exit 1; "
      "a=AES-128,$a; if [ $i = 5 ]; then a=NONE; cp $in 5.ts; fi; "
      "printf '#EXT-X-KEY:METHOD=%%s\\n#EXTINF:1,\\n%%s\\n' $a $i.ts; "
      "done >> $OUT; echo '#EXT-X-ENDLIST' >> $OUT",
      beside (plain, "."));
  const gchar *uri = nu_test_server_add_file (server, path);
  g_autoptr (NuTestRun) whole = extract_joined ("mpegts", plain, "*.ts");
  g_autoptr (NuTestRun) run = NULL;

  nu_test_server_set_fault (server, "/1.ts", .max_range = 1001);
  run = host_extract (uri);
  assert_same_tracks (run, whole);
  fail_unless_equals_int (nu_test_server_count (server, "/one"), 1);
  assert_seeks (path);

  nu_test_server_add_text (server, "/one", "0123456789abcdef");
  assert_fails (uri, "key may be wrong");
  nu_test_server_add_text (server, "/one", "short");
  assert_fails (uri, "not 16");
}
GST_END_TEST
#endif

/* Each segment gets the ID3 tag that RFC 8216 asks for, with a time of ten
 * seconds and so many frames. */
GST_START_TEST (test_packed_audio)
{
  static const struct {
    const gchar *codec;
    guint samples;
  } kinds[] = { { "aac", 1024 }, { "mp2", 1152 }, { "ac3", 1536 } };
  const gchar *path = nu_test_ffmpeg (
      "all.ts", NU_TEST_AUDIO (3) "-c:a %s", kinds[__i__].codec);
  g_autoptr (NuTestRun) whole = nu_test_extract ("mpegts", path), run = NULL;
  g_autoptr (GString) list =
      g_string_new ("#EXTM3U\n#EXT-X-PLAYLIST-TYPE:VOD\n");
  guint count = nu_test_n_samples (whole, 0);
  const gchar *uri;

  for (guint first = 0; first < count; first += 30) {
    guint8 tag[] = "ID3\4\0\0\0\0\0\77PRIV\0\0\0\65\0\0"
                   "com.apple.streaming.transportStreamTimestamp\0-ticks-";
    g_autoptr (GByteArray) bytes = g_byte_array_new ();
    g_autoptr (GBytes) segment = NULL;
    g_autofree gchar *name = g_strdup_printf ("/%u", first);

    GST_WRITE_UINT64_BE (
        tag + sizeof tag - 8, 900000 + first * kinds[__i__].samples * 15 / 8);
    g_byte_array_append (bytes, tag, sizeof tag);
    for (guint i = first; i < MIN (first + 30, count); i++)
      g_byte_array_append (bytes, nu_test_sample (whole, 0, i)->data,
          nu_test_sample (whole, 0, i)->size);
    segment = g_bytes_new (bytes->data, bytes->len);
    nu_test_server_add_bytes (server, name, segment);
    g_string_append_printf (list, "#EXTINF:%ue-3,\n%s\n",
        MIN (30, count - first) * kinds[__i__].samples / 48, name);
  }
  uri = nu_test_server_add_text (server, "/list", list->str);
  run = host_extract (uri);
  assert_same_tracks (run, whole);
  assert_seeks (uri);
}
GST_END_TEST

/* The stream's first two segments, twice: in MPEG-TS and MP4, marked and not.
 */
GST_START_TEST (test_discontinuities)
{
  gboolean mp4 = __i__ & 1, marked = __i__ & 2;
  const gchar *path = segment_clip (mp4 ? FMP4 : ""),
              *type = mp4 ? "m4s" : "ts";
  g_autoptr (NuTestRun) once = extract_joined (mp4 ? "mp4" : "mpegts", path,
      mp4 ? "init.mp4 list[01].m4s" : "list[01].ts");
  g_autofree gchar *pair = g_strdup_printf (
      "#EXTINF:1,\nlist0.%s\n#EXTINF:1,\nlist1.%s\n", type, type);
  g_autofree gchar *list = g_strconcat ("#EXTM3U\n",
      mp4 ? "#EXT-X-MAP:URI=\"init.mp4\"\n" : "", pair,
      marked ? "#EXT-X-DISCONTINUITY\n" : "", pair, "#EXT-X-ENDLIST\n", NULL);
  const gchar *uri = nu_test_server_add_text (server, "/twice", list);
  g_autoptr (NuTestRun) run = NULL;
  gint64 shift;

  nu_test_server_add_file (server, path);
  run = host_extract (uri);
  shift = nu_test_sample (run, VIDEO, 50)->pts -
      nu_test_sample (run, VIDEO, 0)->pts;
  fail_unless (ABS (shift - 2000 * MS) < 50 * MS, "%" G_GINT64_FORMAT, shift);
  for (guint track = VIDEO; track <= AUDIO; track++) {
    guint count = nu_test_n_samples (once, track);

    fail_unless_equals_int (nu_test_n_samples (run, track), 2 * count);
    assert_samples (run, track, 0, once, track, 0, count, 0);
    assert_samples (run, track, count, once, track, 0, count, shift);
  }
  fail_unless (
      ABS ((gint64) nu_test_seek (run, VIDEO, 3500 * MS, GST_NU_SYNC_PREVIOUS) -
          3000 * MS) < 100 * MS);
  nu_test_read (run, 25);
  fail_unless (nu_test_same_bytes (
      nu_test_sample (run, VIDEO, 0), nu_test_sample (once, VIDEO, 25)));
}
GST_END_TEST

#define MAP \
  "WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:%" G_GINT64_FORMAT ",LOCAL:01:00:00.000\n\n"
#define SPANNING "01:00:02.500 --> 01:00:03.500\ntwo\n\n"

/* Picture, two sounds and subtitles, each in a playlist of its own. */
static const gchar *
serve_renditions (const gchar *path, GstClockTime origin)
{
  gint64 ticks = gst_nu_time_to_units (origin, 90000);
  g_autofree gchar *early = g_strdup_printf (
      MAP "01:00:00.500 --> 01:00:01.000\none\n\n" SPANNING, ticks);
  g_autofree gchar *late = g_strdup_printf (
      MAP SPANNING "01:00:05.000 --> 01:00:05.500\nthree\n", ticks);

  nu_test_server_add_file (server, path);
  nu_test_server_add_text (server, "/early.vtt", early);
  nu_test_server_add_text (server, "/late.vtt", late);
  nu_test_server_add_text (server, "/empty.vtt", "");
  nu_test_server_add_text (server, "/text",
      "#EXTM3U\n#EXTINF:3,\nearly.vtt\n#EXTINF:0,\nempty.vtt\n#EXTINF:0.1,\n"
      "missing.vtt\n#EXTINF:2.9,\nlate.vtt\n#EXT-X-ENDLIST\n");
  return nu_test_server_add_text (server, "/master",
      "#EXTM3U\n"
      "#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",NAME=\"Zwei, drei\",LANGUAGE=\"de\",URI=\"2.m3u8\"\n"
      "#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",NAME=\"One\",DEFAULT=YES,URI=\"1.m3u8\"\n"
      "#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"b\",NAME=\"Other\",URI=\"none\"\n"
      "#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID=\"s\",NAME=\"T\",FORCED=YES,URI=\"text\"\n"
      "#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO=\"a\",SUBTITLES=\"s\"\n0.m3u8\n");
}

static void
assert_cue (const NuTestRun *run, guint index, gint64 time, const gchar *text)
{
  const NuTestSample *cue = nu_test_sample (run, 3, index);

  fail_unless (
      ABS (cue->pts - time) < MS, "%s is at %" G_GINT64_FORMAT, text, cue->pts);
  fail_unless (
      cue->size == strlen (text) && !memcmp (cue->data, text, cue->size));
}

GST_START_TEST (test_renditions)
{
  const gchar *path = nu_test_make ("0.m3u8",
      "ffmpeg -v error -i %s -map 0:v -map 0:a -map 0:a -c copy -c:a:1 mp2 -f hls "
      "-hls_time 1 -hls_playlist_type vod -var_stream_map 'v:0 a:0 a:1' "
      "-hls_segment_filename %%v-%%d.ts %%v.m3u8",
      clip ());
  g_autoptr (NuTestRun) video = extract_joined ("mpegts", path, "0-*.ts");
  g_autoptr (NuTestRun) one = extract_joined ("mpegts", path, "1-*.ts");
  g_autoptr (NuTestRun) two = extract_joined ("mpegts", path, "2-*.ts");
  gint64 origin = gst_nu_media_get_origin (one->media);
  const gchar *uri = serve_renditions (path, origin);
  g_autoptr (NuTestRun) run = host_open (uri), all = NULL;
  gint64 joined;

  fail_unless_equals_int (nu_test_n_tracks (run), 4);
  nu_test_assert_tag (
      nu_test_track (run, 1)->tags, GST_TAG_LANGUAGE_CODE, "de");
  nu_test_assert_tag (
      nu_test_track (run, 1)->tags, GST_TAG_TITLE, "Zwei, drei");
  fail_unless_equals_int (nu_test_track (run, 2)->flags, GST_NU_TRACK_DEFAULT);
  fail_unless_equals_int (nu_test_track (run, 3)->flags, GST_NU_TRACK_FORCED);

  /* Tracks cost nothing until they are selected, and join in mid-stream. */
  nu_test_select (run, 1, FALSE);
  nu_test_select (run, 3, FALSE);
  nu_test_read (run, 140);
  fail_unless_equals_int (nu_test_server_count (server, "/2*"), 0);
  fail_unless_equals_int (nu_test_server_count (server, "/text"), 0);
  nu_test_select (run, 1, TRUE);
  nu_test_read_all (run);
  joined = nu_test_sample (run, 1, 0)->pts;
  fail_unless (ABS (joined - nu_test_sample (run, 2, 139)->pts) < 200 * MS);
  fail_unless_equals_int (nu_test_server_count (server, "/2-0.ts"), 0);

  all = host_extract (uri);
  assert_same_track (
      all, 0, video, 0, gst_nu_media_get_origin (video->media) - origin);
  assert_same_track (
      all, 1, two, 0, gst_nu_media_get_origin (two->media) - origin);
  assert_same_track (all, 2, one, 0, 0);
  assert_samples (run, 1, 0, all, 1, find_start (run, all, 1), 50, 0);
  nu_test_assert_caps (all, 1, "audio/mpeg, mpegversion=1");
  fail_unless_equals_int (nu_test_n_samples (all, 3), 3);
  assert_cue (all, 0, 500 * MS, "one");
  assert_cue (all, 1, 2500 * MS, "two");
  assert_cue (all, 2, 5000 * MS, "three");

  nu_test_seek (all, 0, 3400 * MS, GST_NU_SYNC_PREVIOUS);
  nu_test_read_all (all);
  assert_cue (all, 0, 2500 * MS, "two");
  assert_samples (all, 2, 0, run, 2, find_start (all, run, 2), 100, 0);
  fail_unless (
      nu_test_sample (all, 2, 0)->pts <= nu_test_sample (all, 0, 0)->pts);
}
GST_END_TEST

GST_START_TEST (test_playlists_as_people_save_them)
{
  static const gchar *const filters[] = {
    "(printf '\\357\\273\\277'; sed 's/$/\\r/')",
    "iconv -t UTF-16",
    "tr '\\n' '\\r'",
    "(echo; sed 's/^/ /; s/:/: /; s/$/ \\n/; s/,/, caf\\xe9/')",
    "sed 's/\\.ts/.ts?token=1/; /TARGETDURATION/d; /ENDLIST/d' | head -c -1",
  };
  const gchar *plain = segment_clip ("");
  const gchar *path =
      nu_test_make ("a list #1", "cp %s/*.ts . && cat %s | %s > \"$OUT\"",
          beside (plain, "."), plain, filters[__i__]);
  g_autoptr (NuTestRun) whole = extract_joined ("mpegts", plain, "*.ts");
  g_autoptr (NuTestRun) run = host_extract (path);

  assert_same_tracks (run, whole);
  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), 6 * GST_SECOND);
}
GST_END_TEST

GST_START_TEST (test_uris_are_relative_to_the_redirect)
{
  const gchar *path = segment_clip ("");
  g_autoptr (NuTestRun) whole = extract_joined ("mpegts", path, "*.ts"),
                        run = NULL;

  nu_test_server_add_file (server, path);
  nu_test_server_add_text (
      server, "/b/master", "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nc/list\n");
  nu_test_server_set_fault (server, "/a/master", .redirect = "/b/master");
  nu_test_server_set_fault (server, "/b/c/list", .redirect = "/list.m3u8");
  run = host_extract (nu_test_server_uri (server, "/a/master"));
  assert_same_tracks (run, whole);

  /* A seek within the segment at hand costs no request. */
  nu_test_seek (run, VIDEO, 5500 * MS, GST_NU_SYNC_PREVIOUS);
  nu_test_read_all (run);
  fail_unless_equals_int (nu_test_server_count (server, "*.ts"), 6);
}
GST_END_TEST

static Suite *
hls_suite (void)
{
  Suite *suite = suite_create ("hls");
  TCase *tests = tcase_create ("formats");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, start_server, stop_server);
  tcase_add_loop_test (
      tests, test_gives_the_samples_that_were_cut, 0, G_N_ELEMENTS (cuts));
  tcase_add_test (tests, test_transport_stream_cut_anywhere);
#ifdef HAVE_AES
  tcase_add_test (tests, test_aes_128);
#endif
  tcase_add_loop_test (tests, test_packed_audio, 0, 3);
  tcase_add_loop_test (tests, test_discontinuities, 0, 4);
  tcase_add_test (tests, test_renditions);
  tcase_add_loop_test (tests, test_playlists_as_people_save_them, 0, 5);
  tcase_add_test (tests, test_uris_are_relative_to_the_redirect);
  return suite;
}

GST_CHECK_MAIN (hls)
