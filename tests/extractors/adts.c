/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

static const gchar *
make_adts (const gchar *options)
{
  return nu_test_ffmpeg ("tone.aac", NU_TEST_AUDIO (2) "-b:a 48k %s", options);
}

static const struct {
  const gchar *options, *caps;
} kinds[] = {
  { "",
      "audio/mpeg, mpegversion=4, stream-format=adts, framed=true, "
      "rate=48000, channels=1, profile=lc" },
  { "-ar 8000 -ac 2 -write_mpeg2 1",
      "audio/mpeg, mpegversion=2, rate=8000, channels=2" },
  { "-ar 22050 -ac 6", "audio/mpeg, rate=22050, channels=6" },
  /* Only a program config element can describe this layout. */
  { "-ar 22050 -channel_layout quad", "audio/mpeg, channels=4" },
  { "-write_id3v2 1 -write_apetag 1 -metadata title=Tone", "audio/mpeg" },
};

GST_START_TEST (agrees_with_ffprobe)
{
  const gchar *path = make_adts (kinds[__i__].options);
  g_autoptr (NuTestRun) run = nu_test_extract ("adts", path);
  const NuTestSample *last =
      nu_test_sample (run, 0, nu_test_n_samples (run, 0) - 1);

  nu_test_assert_caps (run, 0, kinds[__i__].caps);
  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), last->pts + last->duration);
  nu_test_check_extractor ("adts", path);
}
GST_END_TEST;

GST_START_TEST (tags_between_frames_and_a_new_rate)
{
  const gchar *front = make_adts ("-write_id3v2 1 -metadata title=First");
  const gchar *back =
      make_adts ("-ar 32000 -write_id3v2 1 -metadata title=Second");
  const gchar *path =
      nu_test_make ("joined.aac", "cat '%s' '%s' >$OUT", front, back);
  g_autoptr (NuTestRun) a = nu_test_extract ("adts", front);
  g_autoptr (NuTestRun) b = nu_test_extract ("adts", back);
  g_autoptr (NuTestRun) run = nu_test_open ("adts", path, NU_TEST_PIPE);
  guint n = nu_test_n_samples (a, 0);

  nu_test_assert_tag (gst_nu_media_get_tags (run->media), "title", "First");
  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  nu_test_assert_tag (gst_nu_media_get_tags (run->media), "title", "Second");
  nu_test_assert_caps (run, 0, "audio/mpeg, rate=32000");
  fail_unless_equals_int (
      nu_test_n_samples (run, 0), n + nu_test_n_samples (b, 0));
  fail_unless_equals_uint64 (
      nu_test_sample (run, 0, n)->pts, gst_nu_media_get_duration (a->media));
  fail_unless_equals_uint64 (
      nu_test_sample (run, 0, n)->duration, 32 * GST_MSECOND);
  nu_test_check_extractor ("adts", path, .no_probe = TRUE);
}
GST_END_TEST;

/* RFC 8216, 3.4 */
GST_START_TEST (packed_audio_tells_its_origin)
{
  static const gchar tag[] = "ID3\4\0\0\0\0\0\x3fPRIV\0\0\0\x35\0\0"
                             "com.apple.streaming.transportStreamTimestamp\0"
                             "\0\0\0\0\0\x0d\xbb\xa0";
  const gchar *path = nu_test_make ("packed.aac", "cat '%s' '%s' >$OUT",
      nu_test_write ("tag", tag, sizeof tag - 1), make_adts (""));
  g_autoptr (NuTestRun) run = nu_test_extract ("adts", path);

  fail_unless_equals_uint64 (
      gst_nu_media_get_origin (run->media), 10 * GST_SECOND);
  fail_unless_equals_int64 (nu_test_sample (run, 0, 0)->pts, 0);
}
GST_END_TEST;

/* A radio stream starts anywhere, and no sniffer may wait for much of it. */
GST_START_TEST (starts_inside_a_frame)
{
  const gchar *path = nu_test_make ("radio.aac",
      "for i in $(seq 20); do cat '%s'; done | tail -c +100 >$OUT",
      make_adts (""));
  g_autoptr (NuTestRun) run = nu_test_open ("adts", path, NU_TEST_PIPE);
  g_autoptr (NuTestRun) other = nu_test_open ("mp3", path, NU_TEST_PIPE);

  fail_unless (run->opened && run->confidence > 0);
  fail_unless_equals_int (other->confidence, 0);
  fail_unless (MAX (run->input->furthest, other->input->furthest) < 32 * 1024);
}
GST_END_TEST;

static Suite *
adts_suite (void)
{
  Suite *suite = suite_create ("adts");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, agrees_with_ffprobe, 0, G_N_ELEMENTS (kinds));
  tcase_add_test (tests, tags_between_frames_and_a_new_rate);
  tcase_add_test (tests, packed_audio_tells_its_origin);
  tcase_add_test (tests, starts_inside_a_frame);
  return suite;
}

GST_CHECK_MAIN (adts);
