/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#include <gst/audio/audio.h>
#include <link.h>

#define VIDEO NU_TEST_VIDEO (3) "-g 12 -threads 1 "
#define AUDIO NU_TEST_AUDIO (2)
#define BOTH NU_TEST_VIDEO (3) NU_TEST_AUDIO (3) "-g 12 -threads 1 -b:a 32k "

static const struct {
  const gchar *name, *arguments, *caps;
  NuTestCheck check;
} files[] = {
  { "a.avi", BOTH "-c:v mpeg4 -c:a mp2",
      "video/mpeg, mpegversion=4, width=96" },
  { "a.flv", BOTH NU_TEST_H264 "-c:a aac", "video/x-h264, stream-format=avc" },
  { "a.vob", BOTH "-bf 2 -c:a ac3", "video/mpeg, mpegversion=2" },
  { "a.wmv", BOTH "-c:v wmv2 -c:a wmav2", "video/x-wmv, wmvversion=2" },
  { "a.rm", VIDEO "-c:v rv20", "video/x-pn-realvideo, rmversion=2" },
  { "a.ogv", VIDEO "-c:v libtheora", "video/x-theora, height=64" },
  { "a.m2v", VIDEO, "video/mpeg, framerate=25/1" },
  { "a.ac3", AUDIO, "audio/x-ac3, framed=true, rate=48000, channels=1" },
  { "a.aiff", AUDIO "-ar 8000", "audio/x-raw, format=S16BE" },
  { "a.wv", AUDIO "-ar 8000 -sample_fmt s16p", "audio/x-wavpack, depth=16" },
};

GST_START_TEST (agrees_with_ffprobe)
{
  NuTestCheck check = files[__i__].check;
  g_autoptr (NuTestRun) run = NULL;

  check.extractor = "libav";
  check.path = nu_test_ffmpeg (files[__i__].name, "%s", files[__i__].arguments);
  check.cut_samples = TRUE;
  run = nu_test_open ("libav", check.path, NU_TEST_FILE);
  nu_test_assert_caps (run, 0, files[__i__].caps);
  nu_test_check (&check);
}
GST_END_TEST;

static const struct {
  const gchar *name, *arguments, *raw, *caps;
} decoded[] = {
  { "a.ast", AUDIO "-ac 2 -c:a pcm_s16be_planar", "s16le",
      "audio/x-raw, format=S16LE, channels=2" },
  { "a.wav", AUDIO "-c:a pcm_s64le", "s32le", "audio/x-raw, format=S32LE" },
  { "a.caf", AUDIO "-ac 6 -c:a pcm_alaw", "s16le", "audio/x-raw, channels=6" },
  { "a.wv", AUDIO "-sample_fmt u8p", "s16le", "audio/x-raw, format=S16LE" },
  { "a.avi", VIDEO "-c:v utvideo", "rawvideo",
      "video/x-raw, format=I420, framerate=25/1" },
  { "a.avi", VIDEO "-c:v zmbv -pix_fmt pal8", "rawvideo",
      "video/x-raw, format=RGB8P" },
};

GST_START_TEST (decodes_what_has_no_caps)
{
  const gchar *path =
      nu_test_ffmpeg (decoded[__i__].name, "%s", decoded[__i__].arguments);
  g_autoptr (GBytes) expected = nu_test_load (
      nu_test_ffmpeg ("raw", "-i '%s' -f %s", path, decoded[__i__].raw));
  g_autoptr (NuTestRun) run = nu_test_extract ("libav", path);
  g_autoptr (GBytes) actual = nu_test_track_bytes (run, 0);
  g_autoptr (GBytes) tail = NULL, rest = NULL;
  gsize size = g_bytes_get_size (expected);

  nu_test_assert_caps (run, 0, decoded[__i__].caps);
  fail_unless (g_bytes_equal (actual, expected));

  fail_unless (nu_test_seek (run, 0, 3 * GST_SECOND / 2,
                   GST_NU_SYNC_PREVIOUS) >= GST_SECOND);
  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  rest = nu_test_track_bytes (run, 0);
  fail_unless (g_bytes_get_size (rest) >= size / 4);
  tail = g_bytes_new_from_bytes (
      expected, size - g_bytes_get_size (rest), g_bytes_get_size (rest));
  fail_unless (g_bytes_equal (rest, tail));
}
GST_END_TEST;

/* No encoder is at hand: two frames of 73728 and 1000 samples, flagged silent.
 */
GST_START_TEST (decodes_monkeys_audio)
{
  static const guint32 words[37] = { GST_MAKE_FOURCC ('M', 'A', 'C', ' '), 3990,
    52, 24, 8, 0, 64, [13] = 2000, 73728, 1000, 2, 16 | 2 << 16, 44100, 84,
    116, [21] = 0x80000000, 3, [29] = 0x80000000, 3 };
  guint8 file[sizeof words];
  g_autoptr (NuTestRun) run = NULL;
  g_autoptr (GBytes) audio = NULL;
  const NuTestSample *last;

  for (gsize i = 0; i < G_N_ELEMENTS (words); i++)
    GST_WRITE_UINT32_LE (file + 4 * i, words[i]);
  run = nu_test_extract ("libav", nu_test_write ("a.ape", file, sizeof file));
  nu_test_assert_caps (run, 0, "audio/x-raw, format=S16LE, channels=2");
  audio = nu_test_track_bytes (run, 0);
  fail_unless_equals_int (g_bytes_get_size (audio), 74728 * 4);
  last = nu_test_sample (run, 0, nu_test_n_samples (run, 0) - 1);
  fail_unless_equals_int64 (gst_nu_time_to_units (last->pts, 44100), 73728);
}
GST_END_TEST;

#define SHORT_VIDEO NU_TEST_VIDEO (0.4) "-threads 1 "
#define SHORT_AUDIO NU_TEST_AUDIO (0.4)
#define SHORT_BOTH SHORT_AUDIO SHORT_VIDEO

static const struct {
  const gchar *name, *arguments;
} played[] = {
  { "a.avi", SHORT_BOTH NU_TEST_H264 "-c:a aac" },
  { "a.flv", SHORT_BOTH "-c:v flashsv2 -c:a nellymoser -ar 8000" },
  { "a.ogv", SHORT_BOTH "-c:v libtheora -c:a libspeex -ar 16000" },
  { "a.rm", SHORT_BOTH "-c:v rv10 -c:a real_144" },
  { "a.tta", SHORT_AUDIO },
  { "a.wv", SHORT_AUDIO "-sample_fmt s16p" },
};

/* Frames of video, or samples of audio. */
static void
count_units (GstElement *sink, GstBuffer *buffer, GstPad *pad, guint64 *count)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  GstAudioInfo info;

  if (gst_structure_has_name (gst_caps_get_structure (caps, 0), "video/x-raw"))
    *count += 1;
  else if (gst_audio_info_from_caps (&info, caps))
    *count += gst_buffer_get_size (buffer) / info.bpf;
}

static GstElement *
make_counting_sink (guint64 *count)
{
  GstElement *sink = gst_element_factory_make ("fakesink", NULL);

  g_object_set (sink, "signal-handoffs", TRUE, "sync", FALSE, NULL);
  g_signal_connect (sink, "handoff", G_CALLBACK (count_units), count);
  return sink;
}

GST_START_TEST (decoders_give_what_ffmpeg_counts)
{
  const gchar *path =
      nu_test_ffmpeg (played[__i__].name, "%s", played[__i__].arguments);
  g_autoptr (GBytes) expected = nu_test_load (nu_test_make ("counts",
      "ffprobe -v error -show_entries frame=media_type,nb_samples -of csv '%s'"
      " | awk -F, '$2 == \"video\" { v++ } $2 == \"audio\" { a += $3 }"
      " END { printf \"%%d %%d\", v, a }' >$OUT",
      path));
  g_autoptr (GstElement) player =
      gst_object_ref_sink (gst_element_factory_make ("nuplayer", NULL));
  g_autofree gchar *uri = gst_filename_to_uri (path, NULL), *counts = NULL;
  g_autoptr (GstMessage) end = NULL;
  guint64 frames = 0, samples = 0;

  g_object_set (player, "uri", uri, "video-sink", make_counting_sink (&frames),
      "audio-sink", make_counting_sink (&samples), NULL);
  gst_element_set_state (player, GST_STATE_PLAYING);
  end = gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (player),
      GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state (player, GST_STATE_NULL);
  fail_unless_equals_int (GST_MESSAGE_TYPE (end), GST_MESSAGE_EOS);
  counts = g_strdup_printf (
      "%" G_GUINT64_FORMAT " %" G_GUINT64_FORMAT, frames, samples);
  fail_unless_equals_string (counts, g_bytes_get_data (expected, NULL));
}
GST_END_TEST;

GST_START_TEST (time_goes_on_where_the_clock_is_reset)
{
  const gchar *path = nu_test_make ("twice.mpg",
      "ffmpeg -v error " VIDEO "once.mpg && cat once.mpg once.mpg >$OUT");
  g_autoptr (NuTestRun) run = nu_test_extract ("libav", path);

  fail_unless_equals_int (nu_test_n_samples (run, 0), 150);
  for (guint i = 0; i < 150; i++)
    fail_unless_equals_int64 (
        nu_test_sample (run, 0, i)->pts, i * 40 * GST_MSECOND);
}
GST_END_TEST;

GST_START_TEST (gives_tags_and_cover_art)
{
  const gchar *path = nu_test_ffmpeg ("tags.aiff",
      NU_TEST_AUDIO (0.1)
          NU_TEST_VIDEO (0.04) "-map 0 -map 1 -write_id3v2 1 "
                               "-metadata title=Été -metadata track=3/12");
  g_autoptr (NuTestRun) run = nu_test_extract ("libav", path);
  GstTagList *tags = gst_nu_media_get_tags (run->media);

  fail_unless_equals_int (nu_test_n_tracks (run), 1);
  nu_test_assert_tag (tags, GST_TAG_TITLE, "Été");
  nu_test_assert_tag (tags, GST_TAG_TRACK_COUNT, "12");
  fail_unless_equals_int (gst_tag_list_get_tag_size (tags, GST_TAG_IMAGE), 1);
}
GST_END_TEST;

static const gchar *const not_media[] = {
  "ffmpeg -v error " AUDIO "a.aiff && "
  "printf 'ffconcat version 1.0\\nfile a.aiff\\n' >$OUT",
  "ffmpeg -v error " NU_TEST_VIDEO (0.04) "-f image2 -c:v png $OUT",
  "ffmpeg -v error " NU_TEST_VIDEO (0.04) "-f image2 -c:v mjpeg $OUT",
  "seq 100000 >$OUT",
  "head -c 2000000 /dev/zero >$OUT",
  "ffmpeg -v error -f lavfi -i anoisesrc=d=20:seed=1 -f s16le $OUT",
};

GST_START_TEST (claims_no_other_files)
{
  g_autoptr (NuTestRun) run = nu_test_open (
      "libav", nu_test_make ("other", "%s", not_media[__i__]), NU_TEST_FILE);

  fail_unless_equals_int (run->confidence, 0);
  fail_unless_equals_int (run->result, GST_NU_UNSUPPORTED);
}
GST_END_TEST;

static int
is_libavformat (struct dl_phdr_info *library, size_t size, void *unused)
{
  return strstr (library->dlpi_name, "libavformat") != NULL;
}

/* Each test has a process of its own. */
GST_START_TEST (loads_ffmpeg_only_when_asked)
{
  g_autoptr (GBytes) bytes = g_bytes_new_static ("fLaC", 4);

  /* This opens every plug-in. */
  fail_unless_equals_string (nu_test_sniff (bytes), "flac");
  fail_if (dl_iterate_phdr (is_libavformat, NULL));
  nu_test_find_extractor ("libav");
  fail_unless (dl_iterate_phdr (is_libavformat, NULL));
}
GST_END_TEST;

static Suite *
libav_suite (void)
{
  Suite *suite = suite_create ("libav");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, loads_ffmpeg_only_when_asked);
  tcase_add_loop_test (tests, agrees_with_ffprobe, 0, G_N_ELEMENTS (files));
  tcase_add_loop_test (
      tests, decodes_what_has_no_caps, 0, G_N_ELEMENTS (decoded));
  tcase_add_test (tests, decodes_monkeys_audio);
  tcase_add_loop_test (
      tests, decoders_give_what_ffmpeg_counts, 0, G_N_ELEMENTS (played));
  tcase_add_test (tests, time_goes_on_where_the_clock_is_reset);
  tcase_add_test (tests, gives_tags_and_cover_art);
  tcase_add_loop_test (
      tests, claims_no_other_files, 0, G_N_ELEMENTS (not_media));
  return suite;
}

GST_CHECK_MAIN (libav);
