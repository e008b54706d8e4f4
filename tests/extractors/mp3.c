/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#define RATE 48000
#define FRAME (24 * GST_MSECOND)
#define BARE "-write_xing 0 -id3v2_version 0"

static const gchar *
make_mp3 (const gchar *options)
{
  return nu_test_ffmpeg ("tone.mp3", NU_TEST_AUDIO (2) "%s", options);
}

static const gchar *
make_with_lame (const gchar *options)
{
  return nu_test_make ("lame.mp3", "lame --quiet %s '%s' $OUT", options,
      nu_test_ffmpeg ("tone.wav", NU_TEST_AUDIO (2)));
}

static const gchar *
join (const gchar *first, const gchar *second)
{
  return nu_test_make ("joined.mp3", "cat '%s' '%s' >$OUT", first, second);
}

static const gchar *
repeat (const gchar *path, guint times)
{
  return nu_test_make ("long.mp3",
      "yes '%s' | head -%u | xargs -d '\\n' cat >$OUT", path, times);
}

static const gchar *
write_junk (gsize size)
{
  g_autoptr (GRand) rand = g_rand_new_with_seed (size);
  g_autofree guint8 *junk = g_malloc (size);

  for (gsize i = 0; i < size; i++)
    junk[i] = g_rand_int (rand);
  return nu_test_write ("junk", junk, size);
}

/* Of a layer 3 stream at RATE. */
static guint
count_heard (const NuTestRun *run)
{
  guint heard = 0;

  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *sample = nu_test_sample (run, 0, i);

    fail_unless_equals_int64 (
        sample->pts, gst_nu_time_from_units (heard, RATE));
    heard += 1152 - sample->trim_start - sample->trim_end;
  }
  return heard;
}

static void
assert_same_frames (const gchar *path, const gchar *original)
{
  g_autoptr (NuTestRun) run = nu_test_extract ("mp3", path);
  g_autoptr (NuTestRun) plain = nu_test_extract ("mp3", original);
  g_autoptr (GBytes) got = nu_test_track_bytes (run, 0);
  g_autoptr (GBytes) expected = nu_test_track_bytes (plain, 0);

  fail_unless_equals_string (nu_test_sniff (run->input->bytes), "mp3");
  fail_unless (g_bytes_equal (got, expected));
  fail_unless_equals_uint64 (gst_nu_media_get_duration (run->media),
      gst_nu_media_get_duration (plain->media));
}

static const struct {
  const gchar *options, *caps;
} kinds[] = {
  { "-q:a 6",
      "audio/mpeg, mpegversion=1, mpegaudioversion=1, layer=3, "
      "rate=48000, channels=1, parsed=true" },
  { "-b:a 48k -ar 44100 -ac 2", "audio/mpeg, rate=44100, channels=2" },
  { "-q:a 6 -ar 22050 " BARE, "audio/mpeg, mpegaudioversion=2, rate=22050" },
  { "-b:a 8k -ar 8000 -ac 2", "audio/mpeg, mpegaudioversion=3, rate=8000" },
  { "-f mp2 -c:a mp2 -b:a 64k -ar 44100", "audio/mpeg, layer=2, rate=44100" },
};

GST_START_TEST (agrees_with_ffprobe)
{
  const gchar *path = make_mp3 (kinds[__i__].options);
  g_autoptr (NuTestRun) run = nu_test_extract ("mp3", path);

  nu_test_assert_caps (run, 0, kinds[__i__].caps);
  nu_test_check_extractor ("mp3", path);
}
GST_END_TEST;

GST_START_TEST (layer_1)
{
  g_autoptr (GByteArray) file = g_byte_array_new ();
  g_autoptr (NuTestRun) run = NULL;
  const gchar *path;

  /* 64 kbit/s at 44.1 kHz: 17 slots of 4 bytes, and one more if padded. */
  for (guint i = 0; i < 200; i++) {
    guint8 frame[72] = { 0xff, 0xff, 0x20 | (i % 2) << 1, 0xc0, [60] = i };

    g_byte_array_append (file, frame, i % 2 ? 72 : 68);
  }
  path = nu_test_write ("silence.mp1", file->data, file->len);
  run = nu_test_extract ("mp3", path);
  nu_test_assert_caps (run, 0, "audio/mpeg, layer=1, rate=44100, channels=1");
  nu_test_check_extractor ("mp3", path);
}
GST_END_TEST;

static const gchar *const lame_options[] = { "-V 6", "-b 64", "-b 64 -p",
  "--freeformat -b 70" };

GST_START_TEST (trims_give_the_encoded_length)
{
  const gchar *path = make_with_lame (lame_options[__i__]);
  g_autoptr (NuTestRun) run = nu_test_open ("mp3", path, NU_TEST_PIPE);

  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), 2 * GST_SECOND);
  fail_unless (gst_tag_list_get_tag_size (
      gst_nu_media_get_tags (run->media), GST_TAG_TRACK_GAIN));
  nu_test_read_all (run);
  fail_unless_equals_int (nu_test_sample (run, 0, 0)->trim_start, 576 + 529);
  fail_unless_equals_int (count_heard (run), 2 * RATE);
  nu_test_check_extractor ("mp3", path, .no_probe = TRUE);
}
GST_END_TEST;

GST_START_TEST (itunes_trims)
{
  static const gchar tag[] = "ID3\3\0\0\0\0\0\x43"
                             "COMM\0\0\0\x39\0\0\0engiTunSMPB\0"
                             " 00000000 00000210 00000570 0000000000017700";
  g_autoptr (NuTestRun) run = nu_test_extract ("mp3",
      join (nu_test_write ("tag", tag, sizeof tag - 1), make_mp3 (BARE)));

  fail_unless_equals_int (nu_test_n_samples (run, 0), 85);
  fail_unless_equals_int (nu_test_sample (run, 0, 0)->trim_start, 528 + 529);
  fail_unless_equals_int (count_heard (run), 2 * RATE);
}
GST_END_TEST;

GST_START_TEST (summary_of_a_joined_or_cut_file_is_not_believed)
{
  const gchar *path = make_with_lame ("-b 64");
  g_autoptr (NuTestRun) joined =
      nu_test_open ("mp3", join (path, path), NU_TEST_FILE);
  g_autoptr (NuTestRun) cut = nu_test_open ("mp3",
      nu_test_make ("cut.mp3", "head -c 8000 '%s' >$OUT", path), NU_TEST_FILE);

  fail_unless (gst_nu_media_get_duration (joined->media) > 4 * GST_SECOND);
  fail_unless (gst_nu_media_get_duration (cut->media) < GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (tags_at_both_ends)
{
  const gchar *path = make_with_lame ("-b 64 --add-id3v2 --tt Front");
  const gchar *old = make_with_lame ("-b 64 --id3v1-only --tt Back");
  g_autoptr (NuTestRun) run = nu_test_extract ("mp3", path);
  g_autoptr (NuTestRun) old_run = nu_test_extract ("mp3", old);

  nu_test_assert_tag (gst_nu_media_get_tags (run->media), "title", "Front");
  nu_test_assert_tag (gst_nu_media_get_tags (old_run->media), "title", "Back");
  assert_same_frames (path, old);
}
GST_END_TEST;

GST_START_TEST (junk_is_stepped_over)
{
  const gchar *path = make_mp3 ("-q:a 6"), *bare = make_mp3 (BARE);
  const gchar *junk = write_junk (1024 * 1024 - 100);
  g_autoptr (GBytes) too_far = nu_test_load (join (junk, join (junk, path)));

  assert_same_frames (join (junk, path), path);
  assert_same_frames (join (path, junk), path);
  assert_same_frames (
      join (bare, join (write_junk (5000), bare)), join (bare, bare));
  nu_test_assert_refused (
      "mp3", too_far, NU_TEST_FILE, GST_NU_MALFORMED, "1 MiB");
}
GST_END_TEST;

GST_START_TEST (junk_that_looks_like_frames)
{
  const gchar *path = make_with_lame ("-b 64");
  const gchar *other = nu_test_make (
      "few.mp3", "head -c 400 '%s' >$OUT", make_mp3 ("-b:a 8k -ar 8000 " BARE));

  assert_same_frames (join (path, join (other, write_junk (5000))), path);
}
GST_END_TEST;

GST_START_TEST (tag_after_the_summary)
{
  const gchar *path = make_with_lame ("-b 64");

  assert_same_frames (
      nu_test_make ("split.mp3",
          "(head -c 192 '%s'; printf 'ID3\\3\\0\\0\\0\\0\\0\\0'; "
          "tail -c +193 '%s') >$OUT",
          path, path),
      path);
}
GST_END_TEST;

GST_START_TEST (endless_junk_is_an_error)
{
  g_autoptr (GBytes) frames = nu_test_load (make_mp3 (BARE));
  gsize size = g_bytes_get_size (frames), total = size + 17 * 1024 * 1024;
  g_autoptr (GBytes) bytes = g_bytes_new_take (
      memcpy (g_malloc0 (total), g_bytes_get_data (frames, NULL), size), total);

  nu_test_assert_refused (
      "mp3", bytes, NU_TEST_PIPE, GST_NU_MALFORMED, "16 MiB");
}
GST_END_TEST;

static const gchar *const containers[] = { "avi", "wav", "mpeg", "mpegts",
  "flv", "asf", "matroska", "nut" };

GST_START_TEST (containers_are_not_claimed)
{
  g_autoptr (GBytes) bytes =
      nu_test_load (nu_test_ffmpeg ("container", "-i '%s' -c copy -f %s",
          make_mp3 ("-b:a 48k -ar 44100 -ac 2"), containers[__i__]));

  fail_if (g_strcmp0 (nu_test_sniff (bytes), "mp3") == 0);
}
GST_END_TEST;

/* A container, and a sample format that it holds. */
static const gchar *const pcm_containers[][2] = { { "aiff", "s16be" },
  { "au", "s16be" }, { "caf", "s16le" }, { "ircam", "s16le" },
  { "sox", "s32le" }, { "sox", "s32be" }, { "voc", "u8" }, { "w64", "s16le" } };

GST_START_TEST (pcm_that_looks_like_frames_is_not_claimed)
{
  const gchar *const *container = pcm_containers[__i__];
  g_autoptr (GBytes) bytes =
      nu_test_load (nu_test_ffmpeg ("pcm", "-f %s -i '%s' -c copy -f %s",
          container[1], make_mp3 ("-b:a 32k " BARE), container[0]));

  fail_if (g_strcmp0 (nu_test_sniff (bytes), "mp3") == 0);
}
GST_END_TEST;

GST_START_TEST (duration_is_estimated_then_corrected)
{
  const gchar *path = join (repeat (make_mp3 ("-b:a 32k " BARE), 20),
      repeat (make_mp3 ("-b:a 128k " BARE), 20));
  g_autoptr (NuTestRun) run = nu_test_open ("mp3", path, NU_TEST_FILE);
  gint64 exact = 40 * 85 * FRAME;

  fail_unless (
      run->input->bytes_read < g_bytes_get_size (run->input->bytes) / 2);
  fail_unless (ABS ((gint64) gst_nu_media_get_duration (run->media) - exact) <
      exact / 4);
  fail_unless_equals_uint64 (
      nu_test_seek (run, 0, 3000 * FRAME + 1, GST_NU_SYNC_PREVIOUS),
      3000 * FRAME);
  nu_test_read_all (run);
  fail_unless_equals_uint64 (gst_nu_media_get_duration (run->media), exact);
  fail_unless (nu_test_n_samples (run, 0) - 400 < 10);
}
GST_END_TEST;

/* A VBRI header, and then frames of one size whose table says just that. */
static const gchar *
add_vbri (const gchar *path, guint frames, guint frame_size)
{
  guint8 frame[384] = { 0xff, 0xfb, 0x94, 0xc0, [36] = 'V', 'B', 'R', 'I' };

  GST_WRITE_UINT32_BE (frame + 46, frames * frame_size + sizeof frame);
  GST_WRITE_UINT32_BE (frame + 50, frames);
  GST_WRITE_UINT16_BE (frame + 54, 10);
  GST_WRITE_UINT16_BE (frame + 56, frame_size);
  GST_WRITE_UINT16_BE (frame + 58, 2);
  GST_WRITE_UINT16_BE (frame + 60, frames / 10);
  for (guint i = 0; i < 10; i++)
    GST_WRITE_UINT16_BE (frame + 62 + 2 * i, frames / 10);
  return join (nu_test_write ("vbri", frame, sizeof frame), path);
}

/* By a constant bit rate, a VBRI table, and the coarser one of Xing. */
GST_START_TEST (far_seeks_on_a_server_jump)
{
  const gchar *bare = repeat (make_mp3 ("-b:a 128k " BARE), 60);
  const gchar *path = __i__ == 0 ? bare
      : __i__ == 1               ? add_vbri (bare, 60 * 85, 384)
                   : nu_test_ffmpeg ("xing.mp3", "-i '%s' -c copy", bare);
  g_autoptr (NuTestRun) run = nu_test_open ("mp3", path, NU_TEST_REMOTE);
  GstClockTime landed =
      nu_test_seek (run, 0, 100 * GST_SECOND, GST_NU_SYNC_PREVIOUS);
  gint64 error;

  fail_unless (100 * GST_SECOND - landed < FRAME);
  fail_unless (run->input->bytes_read < 300 * 1024);
  nu_test_read_all (run);
  error = nu_test_sample (run, 0, nu_test_n_samples (run, 0) - 1)->pts -
      (60 * 85 - 1) * FRAME;
  fail_unless (ABS (error) <= (__i__ == 2 ? (gint64) GST_SECOND : 0));
}
GST_END_TEST;

/* The last 42 frames of what FFmpeg decodes from the frames that were read. */
static GBytes *
decode_end (const NuTestRun *run)
{
  g_autoptr (GBytes) frames = nu_test_track_bytes (run, 0);
  g_autoptr (GBytes) sound = nu_test_load (
      nu_test_ffmpeg ("sound.raw", "-v quiet -f mp3 -i '%s' -f s16le",
          nu_test_write ("frames.mp3", g_bytes_get_data (frames, NULL),
              g_bytes_get_size (frames))));
  gsize size = 42 * 1152 * 2;

  fail_unless (g_bytes_get_size (sound) >= size);
  return g_bytes_new_from_bytes (sound, g_bytes_get_size (sound) - size, size);
}

GST_START_TEST (seek_brings_the_bit_reservoir)
{
  g_autoptr (NuTestRun) run =
      nu_test_extract ("mp3", make_mp3 ("-b:a 32k " BARE));
  g_autoptr (GBytes) straight = decode_end (run);
  g_autoptr (GBytes) sought = NULL;

  nu_test_seek (run, 0, (85 - 42) * FRAME, GST_NU_SYNC_PREVIOUS);
  nu_test_read_all (run);
  fail_unless (nu_test_n_samples (run, 0) < 60);
  sought = decode_end (run);
  fail_unless (g_bytes_equal (straight, sought));
}
GST_END_TEST;

static Suite *
mp3_suite (void)
{
  Suite *suite = suite_create ("mp3");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, agrees_with_ffprobe, 0, G_N_ELEMENTS (kinds));
  tcase_add_test (tests, layer_1);
  tcase_add_loop_test (
      tests, trims_give_the_encoded_length, 0, G_N_ELEMENTS (lame_options));
  tcase_add_test (tests, itunes_trims);
  tcase_add_test (tests, summary_of_a_joined_or_cut_file_is_not_believed);
  tcase_add_test (tests, tags_at_both_ends);
  tcase_add_test (tests, junk_is_stepped_over);
  tcase_add_test (tests, junk_that_looks_like_frames);
  tcase_add_test (tests, tag_after_the_summary);
  tcase_add_test (tests, endless_junk_is_an_error);
  tcase_add_loop_test (
      tests, containers_are_not_claimed, 0, G_N_ELEMENTS (containers));
  tcase_add_loop_test (tests, pcm_that_looks_like_frames_is_not_claimed, 0,
      G_N_ELEMENTS (pcm_containers));
  tcase_add_test (tests, duration_is_estimated_then_corrected);
  tcase_add_loop_test (tests, far_seeks_on_a_server_jump, 0, 3);
  tcase_add_test (tests, seek_brings_the_bit_reservoir);
  return suite;
}

GST_CHECK_MAIN (mp3);
