/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mpegts-mux.h"

#include <gst/nu/nu-video.h>

#define AV NU_TEST_VIDEO (2) NU_TEST_AUDIO (2)
#define CLIP AV NU_TEST_H264 "-b:a 32k "
#define SOUND NU_TEST_AUDIO (1) "-strict -2 "
#define IN_ORDER NU_TEST_VIDEO (2) NU_TEST_H264 "-bf 0 "

#define check(...) \
  nu_test_check_extractor ("mpegts", __VA_ARGS__, .cut_samples = TRUE)

static const gchar *
make_ts (const gchar *arguments)
{
  return nu_test_ffmpeg ("clip.ts", "%s", arguments);
}

static const gchar *
join (const gchar *first, const gchar *second)
{
  return nu_test_make ("joined.ts", "cat '%s' '%s' >$OUT", first, second);
}

static void
assert_same_samples (const gchar *path, const gchar *original)
{
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", path);
  g_autoptr (NuTestRun) plain = nu_test_extract ("mpegts", original);

  fail_unless_equals_int (nu_test_n_tracks (run), nu_test_n_tracks (plain));
  for (guint track = 0; track < nu_test_n_tracks (run); track++) {
    fail_unless_equals_int (
        nu_test_n_samples (run, track), nu_test_n_samples (plain, track));
    for (guint i = 0; i < nu_test_n_samples (run, track); i++) {
      const NuTestSample *a = nu_test_sample (run, track, i);
      const NuTestSample *b = nu_test_sample (plain, track, i);

      fail_unless (nu_test_same_bytes (a, b) && a->flags == b->flags &&
              ABS (a->pts - b->pts) < GST_MSECOND,
          "track %u sample %u differs", track, i);
    }
  }
}

static guint
count_flag (const NuTestRun *run, guint track, GstNuSampleFlags flag)
{
  guint count = 0;

  for (guint i = 0; i < nu_test_n_samples (run, track); i++)
    count += !!(nu_test_sample (run, track, i)->flags & flag);
  return count;
}

static const struct {
  const gchar *arguments, *caps;
  /* FFmpeg leaves the zero before a start code with the frame before. */
  gboolean other_bytes;
} codecs[] = {
  { CLIP,
      "video/x-h264, stream-format=byte-stream, alignment=au, width=96, "
      "height=64, framerate=25/1" },
  { CLIP "-x264-params open-gop=1:slices=2 -mpegts_m2ts_mode 1",
      "video/x-h264" },
  { NU_TEST_VIDEO (1) "-c:v libx265 -preset ultrafast -x265-params "
                      "log-level=none:keyint=8:pools=none",
      "video/x-h265, stream-format=byte-stream, alignment=au, width=96", TRUE },
  { AV "-g 9 -bf 2 -aspect 16:9 -b:a 64k",
      "video/mpeg, mpegversion=2, systemstream=false, width=96, height=64, "
      "framerate=25/1, pixel-aspect-ratio=32/27" },
  { NU_TEST_VIDEO (1) "-c:v mpeg1video", "video/mpeg, mpegversion=1" },
  { NU_TEST_VIDEO (1) "-c:v mpeg4 -bf 1",
      "video/mpeg, mpegversion=4, width=96, height=64" },
  { SOUND "-c:a aac", "audio/mpeg, stream-format=adts, rate=48000" },
  { SOUND "-c:a aac -ac 2 -mpegts_flags latm",
      "audio/mpeg, stream-format=loas, rate=48000, channels=2" },
  { SOUND "-c:a mp3", "audio/mpeg, layer=3" },
  { SOUND "-c:a ac3 -ar 44100 -ac 6 -b:a 192k",
      "audio/x-ac3, rate=44100, channels=6" },
  { SOUND "-c:a eac3 -ac 2 -mpegts_flags system_b",
      "audio/x-eac3, rate=48000, channels=2" },
  { SOUND "-c:a dca -b:a 256k", "audio/x-dts, rate=48000, channels=1" },
  { SOUND "-t 0.3 -c:a truehd -ac 2 -mpegts_m2ts_mode 1",
      "audio/x-true-hd, rate=48000, channels=2" },
  { SOUND "-t 0.3 -c:a pcm_bluray -mpegts_m2ts_mode 1",
      "audio/x-private-ts-lpcm, rate=48000, channels=1" },
};

GST_START_TEST (agrees_with_ffprobe)
{
  const gchar *path = make_ts (codecs[__i__].arguments);
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", path);

  nu_test_assert_caps (run, 0, codecs[__i__].caps);
  /* FFmpeg calls LATM frames key frames even without their configuration, and
   * lists an AC-3 version of TrueHD even if there is none. */
  check (path, .other_bytes = codecs[__i__].other_bytes,
      .other_keys = strstr (codecs[__i__].caps, "loas") != NULL,
      .probe_arguments =
          strstr (codecs[__i__].caps, "true-hd") ? "-select_streams 0" : NULL);
}
GST_END_TEST;

GST_START_TEST (b_frames_are_disposable)
{
  const gchar *path = make_ts (
      __i__ ? codecs[3].arguments : CLIP "-x264-params b-pyramid=none");
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", path);
  g_autoptr (GBytes) types = nu_test_load (nu_test_make ("types",
      "ffprobe -v error -select_streams v -show_entries frame=pict_type "
      "-of csv=p=0 '%s' | tr -cd B >$OUT",
      path));

  fail_unless (g_bytes_get_size (types) > 0);
  fail_unless_equals_int (
      count_flag (run, 0, GST_NU_SAMPLE_DISPOSABLE), g_bytes_get_size (types));
}
GST_END_TEST;

typedef enum {
  PARITY,
  JUNK,
  REPEATS,
  NO_COUNTERS,
  NO_FIRST_TABLES,
  N_HARMLESS,
  LOSS,
  SCRAMBLED,
} Edit;

static const gchar *
edit (const gchar *path, Edit how)
{
  static const guint8 filler[200];
  g_autoptr (GBytes) bytes = nu_test_load (path);
  g_autoptr (GByteArray) out = g_byte_array_new ();
  const guint8 *data = g_bytes_get_data (bytes, NULL);

  for (guint i = 0; i < g_bytes_get_size (bytes) / PACKET_SIZE; i++) {
    guint8 packet[PACKET_SIZE];

    memcpy (packet, data + i * PACKET_SIZE, sizeof packet);
    if ((how == NO_FIRST_TABLES && i < 3) || (how == LOSS && i == 25))
      continue;
    if (how == NO_COUNTERS)
      packet[3] &= 0xf0;
    if (how == SCRAMBLED && (packet[1] & 0x1f) == 1)
      packet[3] |= 0x80;
    if (how == JUNK && i % 5 == 0)
      g_byte_array_append (out, filler, 1 + (i * 37 + 90) % sizeof filler);
    g_byte_array_append (out, packet, sizeof packet);
    if (how == PARITY)
      g_byte_array_append (out, filler, 16);
    if (how == REPEATS && i % 7 == 6 && i > 100)
      g_byte_array_append (out, packet, sizeof packet);
  }
  return nu_test_write ("edited.ts", out->data, out->len);
}

GST_START_TEST (packet_oddities_change_nothing)
{
  const gchar *path = edit (make_ts (CLIP), __i__);

  assert_same_samples (path, make_ts (CLIP));
  check (path, .no_probe = TRUE);
}
GST_END_TEST;

GST_START_TEST (lost_packet_costs_only_its_frames)
{
  const gchar *path = make_ts (SOUND "-c:a mp3");
  g_autoptr (NuTestRun) whole = nu_test_extract ("mpegts", path);
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", edit (path, LOSS));

  fail_unless_equals_int (count_flag (run, 0, GST_NU_SAMPLE_DISCONT), 1);
  fail_unless (nu_test_n_samples (whole, 0) - nu_test_n_samples (run, 0) < 16);
  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *sample = nu_test_sample (run, 0, i);

    fail_unless (nu_test_same_bytes (
        sample, nu_test_sample (whole, 0, sample->pts / sample->duration)));
  }
}
GST_END_TEST;

GST_START_TEST (time_stamps_wrap)
{
  const gchar *path = make_ts (CLIP "-output_ts_offset 95441");
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", path);

  fail_unless_equals_uint64 (
      gst_nu_media_get_origin (run->media) / GST_SECOND, 95442);
  assert_same_samples (path, make_ts (CLIP));
  check (path, .no_probe = TRUE);
}
GST_END_TEST;

/* One audio stamp is a little early, a little late, or hours out. */
GST_START_TEST (damaged_stamp_moves_nothing_else)
{
  static const gint errors[] = { -3, 6, 20000 };
  const gchar *path = make_ts (CLIP);
  g_autoptr (NuTestRun) plain = nu_test_extract ("mpegts", path);
  gsize size = g_bytes_get_size (plain->input->bytes);
  g_autofree guint8 *data =
      g_memdup2 (g_bytes_get_data (plain->input->bytes, NULL), size);
  guint8 *pes = memmem (data + size / 3, size / 2, "\0\0\1\xc0", 4);
  g_autoptr (NuTestRun) run = NULL;

  /* This field counts in steps of 0.36 s, above a marker bit. */
  fail_unless (pes != NULL);
  GST_WRITE_UINT16_BE (
      pes + 10, GST_READ_UINT16_BE (pes + 10) + 2 * errors[__i__]);
  run = nu_test_extract ("mpegts", nu_test_write ("stamp.ts", data, size));
  for (guint i = 0; i < 2; i++) {
    guint last = nu_test_n_samples (plain, i) - 1;

    fail_unless_equals_int64 (nu_test_sample (run, i, last)->pts,
        nu_test_sample (plain, i, last)->pts);
  }
}
GST_END_TEST;

static const struct {
  const gchar *first, *second;
} joins[] = {
  { CLIP, CLIP },
  { CLIP, CLIP "-output_ts_offset 5000" },
  /* Too long to be read through while opening. */
  { CLIP "-muxrate 4M -output_ts_offset 5000", CLIP "-muxrate 3M" },
  /* New PIDs and a new program number; then new codecs on the old PIDs. */
  { CLIP,
      CLIP "-s 128x96 -mpegts_start_pid 0x300 -mpegts_pmt_start_pid 0x80 "
           "-mpegts_service_id 9" },
  { CLIP, AV "-s 128x96 -c:a ac3" },
};

GST_START_TEST (joined_streams_play_on)
{
  const gchar *back = make_ts (joins[__i__].second);
  const gchar *path = join (make_ts (joins[__i__].first), back);
  g_autoptr (NuTestRun) alone = nu_test_extract ("mpegts", back);
  g_autoptr (NuTestRun) run = nu_test_open ("mpegts", path, NU_TEST_FILE);
  gint64 duration = gst_nu_media_get_duration (run->media), pause;

  fail_unless (duration >= 4 * GST_SECOND && duration < 4200 * GST_MSECOND);
  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  fail_unless_equals_int (nu_test_n_samples (run, 0), 100);
  pause = nu_test_sample (run, 0, 50)->pts - nu_test_sample (run, 0, 0)->pts -
      2 * GST_SECOND;
  fail_unless (pause >= 0 && pause < 100 * GST_MSECOND);
  for (guint i = 0; i < 2; i++)
    fail_unless (gst_caps_is_equal (
        nu_test_track (run, i)->caps, nu_test_track (alone, i)->caps));
  fail_unless (gst_caps_is_equal (
      nu_test_sample (run, 0, 50)->caps, nu_test_track (alone, 0)->caps));
  nu_test_check_seeks (&(NuTestCheck){ "mpegts", path }, run);
}
GST_END_TEST;

GST_START_TEST (programs_and_languages)
{
  const gchar *path = make_ts (
      CLIP "-map 1 -map 0 -map 1 -map 1 -program st=0 -program st=1:st=2:st=3 "
           "-metadata:s:2 language=deu -disposition:2 visual_impaired "
           "-metadata:s:3 language=fra");
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", path);

  fail_unless_equals_int (nu_test_n_tracks (run), 4);
  for (guint i = 0; i < 4; i++)
    fail_unless_equals_int (
        nu_test_track (run, i)->flags, i % 2 ? GST_NU_TRACK_DEFAULT : 0);
  nu_test_assert_tag (nu_test_track (run, 2)->tags, "language-code", "de");
  nu_test_assert_tag (nu_test_track (run, 3)->tags, "language-code", "fr");
  check (path, .tolerance = 30 * GST_MSECOND);
}
GST_END_TEST;

/* The same bytes in PES packets that ignore frames, only the first of which
 * has a time, in transport packets too small for a header. */
GST_START_TEST (frames_across_pes_packets)
{
  static const guint8 types[] = { 0x1b, 0x0f, 0x03, 0x06 };
  const gchar *original = make_ts (__i__ ? SOUND "-c:a aac" : IN_ORDER);
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", original);
  g_autoptr (GBytes) bytes = nu_test_track_bytes (run, 0);
  const guint8 *data = g_bytes_get_data (bytes, NULL);
  gsize size = g_bytes_get_size (bytes);
  Mux mux = mux_new (types[__i__], 11);

  for (gsize at = 0; at < size; at += 301)
    mux_pes (&mux, at ? -1 : 0, data + at, MIN (size - at, 301));
  assert_same_samples (mux_finish (&mux), original);
}
GST_END_TEST;

/* With no delimiters, and parameter sets only at the start. */
static const gchar *
make_sparse_h264 (const gchar *arguments, guint from_key)
{
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", make_ts (arguments));
  GstNuNalFormat format = { GST_NU_NAL_H264 };
  Mux mux = mux_new (0x1b, 180);
  guint first = 0;

  while (from_key > 0)
    from_key -= nu_test_sample (run, 0, ++first)->flags & GST_NU_SAMPLE_KEY;
  for (guint i = first; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *sample = nu_test_sample (run, 0, i);
    GstNuReader units = gst_nu_reader (sample->data, sample->size), nal;
    g_autoptr (GByteArray) unit = g_byte_array_new ();

    while (gst_nu_nal_next (&format, &units, &nal)) {
      const guint8 *data = gst_nu_reader_rest (&nal);
      guint type = data[0] & 0x1f;

      if (type <= 5 || (i == first && (type == 7 || type == 8)))
        g_byte_array_append (unit, data - 3, gst_nu_reader_left (&nal) + 3);
    }
    mux_pes (&mux, sample->pts, unit->data, unit->len);
  }
  return mux_finish (&mux);
}

/* With IDR pictures; and with only intra pictures that nothing marks. */
GST_START_TEST (seek_brings_the_parameter_sets)
{
  const gchar *path = __i__
      ? make_sparse_h264 (CLIP "-x264-params open-gop=1", 1)
      : make_sparse_h264 (IN_ORDER "-x264-params slices=3", 0);
  g_autoptr (NuTestRun) run = nu_test_extract ("mpegts", path);
  g_autoptr (GBytes) picture = NULL;
  const NuTestSample *key;

  fail_unless_equals_int (nu_test_n_samples (run, 0), __i__ ? 40 : 50);
  fail_unless_equals_int (
      count_flag (run, 0, GST_NU_SAMPLE_KEY), __i__ ? 4 : 5);
  fail_unless (nu_test_seek (run, 0, GST_SECOND, GST_NU_SYNC_PREVIOUS) > 0);
  nu_test_read (run, 1);
  key = nu_test_sample (run, 0, 0);
  picture = nu_test_load (
      nu_test_ffmpeg ("picture.yuv", "-flags2 showall -f h264 -i '%s'",
          nu_test_write ("key.h264", key->data, key->size)));
  fail_unless_equals_int (g_bytes_get_size (picture), 96 * 64 * 3 / 2);
}
GST_END_TEST;

/* As on Blu-ray: each core frame, then its extension in a packet of its own. */
GST_START_TEST (extensions_stay_with_their_frame)
{
  static const guint8 extensions[][80] = {
    { 0x0b, 0x77, 0x40, 39, 0x34, 0x80 },
    { 0x64, 0x58, 0x20, 0x25, 0, 0x01, 0xe0, 0x09, 0xe0 },
  };
  g_autoptr (NuTestRun) core = nu_test_extract ("mpegts",
      make_ts (__i__ ? SOUND "-c:a dca -b:a 256k" : SOUND "-c:a ac3"));
  g_autoptr (NuTestRun) run = NULL;
  Mux mux = mux_new (__i__ ? 0x88 : 0x87, 180);
  const gchar *path;

  for (guint i = 0; i < nu_test_n_samples (core, 0); i++) {
    const NuTestSample *sample = nu_test_sample (core, 0, i);

    mux_pes (&mux, sample->pts, sample->data, sample->size);
    mux_pes (&mux, sample->pts, extensions[__i__], sizeof *extensions);
  }
  path = mux_finish (&mux);
  run = nu_test_extract ("mpegts", path);
  nu_test_assert_caps (run, 0, __i__ ? "audio/x-dts" : "audio/x-eac3");
  fail_unless_equals_int (
      nu_test_n_samples (run, 0), nu_test_n_samples (core, 0));
  for (guint i = 0; i < nu_test_n_samples (run, 0); i++)
    fail_unless_equals_int (nu_test_sample (run, 0, i)->size,
        nu_test_sample (core, 0, i)->size + sizeof *extensions);
  check (path, .no_probe = TRUE);
}
GST_END_TEST;

/* DTS Express: substreams of 80 bytes with 4096 samples of stereo at 48 kHz. */
GST_START_TEST (dts_without_a_core)
{
  static const guint8 frame[80] = { 0x64, 0x58, 0x20, 0x25, 0x00, 0x02, 0xe0,
    0x09, 0xfb, 0x80, 0x80, 0x80, 0x0d, 0xc1, 0x40, 0x3f, 0x00, 0x40 };
  g_autoptr (NuTestRun) run = NULL;
  Mux mux = mux_new (0x88, 180);

  for (guint i = 0; i < 10; i++)
    mux_pes (&mux, i ? -1 : 0, frame, sizeof frame);
  run = nu_test_extract ("mpegts", mux_finish (&mux));
  nu_test_assert_caps (run, 0, "audio/x-dts, rate=48000, channels=2");
  fail_unless_equals_int (nu_test_n_samples (run, 0), 10);
  fail_unless_equals_int64 (nu_test_sample (run, 0, 3)->pts, 256 * GST_MSECOND);
}
GST_END_TEST;

GST_START_TEST (two_mpeg2_fields_are_one_frame)
{
  static const guint8 sequence[] = { 0, 0, 1, 0xb3, 6, 0, 64, 0x13, 0xff, 0xff,
    0xe0, 0x18 };
  guint8 field[] = { 0, 0, 1, 0, 0, 0x0f, 0xff, 0xf8, /* an intra picture */
    0, 0, 1, 0xb5, 0x8f, 0xff, 0xf0, 0, 0x80, /* its structure */
    0, 0, 1, 1, 0x55, 0x55, 0x55, 0x55 };
  g_autoptr (NuTestRun) run = NULL;
  Mux mux = mux_new (0x02, 180);

  mux_pes (&mux, -1, sequence, sizeof sequence);
  for (guint i = 0; i < 10; i++) {
    field[14] = 0xf1 + i % 2;
    mux_pes (&mux, i * 20 * GST_MSECOND, field, sizeof field);
  }
  run = nu_test_extract ("mpegts", mux_finish (&mux));
  fail_unless_equals_int (nu_test_n_samples (run, 0), 5);
  fail_unless_equals_int (nu_test_sample (run, 0, 4)->size, 2 * sizeof field);
  fail_unless_equals_int64 (nu_test_sample (run, 0, 4)->pts, 160 * GST_MSECOND);
}
GST_END_TEST;

GST_START_TEST (video_joins_at_a_key_frame)
{
  g_autoptr (NuTestRun) run =
      nu_test_open ("mpegts", make_ts (CLIP), NU_TEST_PIPE);

  nu_test_select (run, 0, FALSE);
  nu_test_read (run, 20);
  nu_test_select (run, 0, TRUE);
  nu_test_read_all (run);
  fail_unless (nu_test_sample (run, 0, 0)->pts > 400 * GST_MSECOND);
  fail_unless (nu_test_sample (run, 0, 0)->flags & GST_NU_SAMPLE_KEY);
}
GST_END_TEST;

GST_START_TEST (long_file_costs_few_reads)
{
  const gchar *path = nu_test_ffmpeg (
      "long.ts", "-stream_loop 59 -i '%s' -c copy -muxrate 1M", make_ts (CLIP));
  g_autoptr (NuTestRun) straight = nu_test_extract ("mpegts", path);
  g_autoptr (NuTestRun) run = nu_test_open ("mpegts", path, NU_TEST_FILE);
  g_autoptr (NuTestRun) remote = nu_test_open ("mpegts", path, NU_TEST_REMOTE);

  fail_unless (run->input->bytes_read < 1024 * 1024);
  fail_unless (remote->input->n_jumps <= 3);
  for (guint second = 110; second > 0; second -= 10) {
    run->input->bytes_read = 0;
    nu_test_seek (run, 0, second * GST_SECOND, GST_NU_SYNC_PREVIOUS);
    fail_unless (run->input->bytes_read < 1024 * 1024);
  }
  nu_test_check_seeks (&(NuTestCheck){ "mpegts", path }, straight);
}
GST_END_TEST;

GST_START_TEST (refusals_name_their_cause)
{
  g_autoptr (GBytes) opus = nu_test_load (make_ts (SOUND "-c:a libopus"));
  g_autoptr (GBytes) mixed = nu_test_load (make_ts (CLIP "-c:a libopus"));
  g_autoptr (GBytes) unnamed =
      nu_test_load (make_ts (AV "-c:v mjpeg -strict -2"));
  g_autoptr (GBytes) scrambled =
      nu_test_load (edit (make_ts (CLIP), SCRAMBLED));

  nu_test_assert_refused (
      "mpegts", opus, NU_TEST_PIPE, GST_NU_UNSUPPORTED, "known codec");
  nu_test_assert_refused (
      "mpegts", mixed, NU_TEST_FILE, GST_NU_UNSUPPORTED, "unknown codec");
  nu_test_assert_refused (
      "mpegts", unnamed, NU_TEST_FILE, GST_NU_UNSUPPORTED, "unknown codec");
  nu_test_assert_refused (
      "mpegts", scrambled, NU_TEST_FILE, GST_NU_UNSUPPORTED, "scrambled");
}
GST_END_TEST;

static Suite *
mpegts_suite (void)
{
  Suite *suite = suite_create ("mpegts");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, agrees_with_ffprobe, 0, G_N_ELEMENTS (codecs));
  tcase_add_loop_test (tests, b_frames_are_disposable, 0, 2);
  tcase_add_loop_test (tests, packet_oddities_change_nothing, 0, N_HARMLESS);
  tcase_add_test (tests, lost_packet_costs_only_its_frames);
  tcase_add_test (tests, time_stamps_wrap);
  tcase_add_loop_test (tests, damaged_stamp_moves_nothing_else, 0, 3);
  tcase_add_loop_test (tests, joined_streams_play_on, 0, G_N_ELEMENTS (joins));
  tcase_add_test (tests, programs_and_languages);
  tcase_add_loop_test (tests, frames_across_pes_packets, 0, 4);
  tcase_add_loop_test (tests, seek_brings_the_parameter_sets, 0, 2);
  tcase_add_loop_test (tests, extensions_stay_with_their_frame, 0, 2);
  tcase_add_test (tests, dts_without_a_core);
  tcase_add_test (tests, two_mpeg2_fields_are_one_frame);
  tcase_add_test (tests, video_joins_at_a_key_frame);
  tcase_add_test (tests, long_file_costs_few_reads);
  tcase_add_test (tests, refusals_name_their_cause);
  return suite;
}

GST_CHECK_MAIN (mpegts);
