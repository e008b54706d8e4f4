/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#define NOISE(seconds) \
  " -f lavfi -i anoisesrc=r=48000:a=0.3:seed=1:d=" #seconds " -sample_fmt s16 "
#define INFO_START 8
#define FRAME_SAMPLES 1152

/* With a seek table, from the reference encoder. */
static const gchar *
make_reference (const gchar *options)
{
  return nu_test_make ("reference.flac",
      "ffmpeg -v error " NU_TEST_AUDIO (
          3) " in.wav && "
             "flac -s -b %d -S 1s --no-padding %s -o $OUT in.wav",
      FRAME_SAMPLES, options);
}

static GByteArray *
load_array (const gchar *path)
{
  return g_bytes_unref_to_array (nu_test_load (path));
}

static const gchar *
write_array (const GByteArray *file)
{
  return nu_test_write ("changed.flac", file->data, file->len);
}

/* Where frame @index of @run starts in its file, which ends with a frame. */
static gsize
frame_offset (const NuTestRun *run, guint index)
{
  gsize offset = g_bytes_get_size (run->input->bytes);

  for (guint i = index; i < nu_test_n_samples (run, 0); i++)
    offset -= nu_test_sample (run, 0, i)->size;
  return offset;
}

static void
assert_same_frames (const NuTestRun *run, const NuTestRun *whole, guint from)
{
  fail_unless_equals_int (
      nu_test_n_samples (run, 0), nu_test_n_samples (whole, 0) - from);
  for (guint i = 0; i < nu_test_n_samples (run, 0); i++)
    fail_unless (nu_test_same_bytes (
        nu_test_sample (run, 0, i), nu_test_sample (whole, 0, from + i)));
}

static const struct {
  const gchar *arguments, *caps;
} kinds[] = {
  { NOISE (3), "audio/x-flac, framed=true, rate=48000, channels=1" },
  { NU_TEST_AUDIO (1) "-ac 6 -ar 35467",
      "audio/x-flac, rate=35467, channels=6" },
  { NU_TEST_AUDIO (0.05) "-frame_size 16", "audio/x-flac, rate=48000" },
  { NOISE (4) "-frame_size 65535", "audio/x-flac, rate=48000" },
  /* It cannot go back, so the length stays unknown. */
  { NOISE (2) "-seekable 0", "audio/x-flac, rate=48000" },
};

GST_START_TEST (agrees_with_ffprobe)
{
  const gchar *path = nu_test_ffmpeg ("a.flac", "%s", kinds[__i__].arguments);
  g_autoptr (NuTestRun) run = nu_test_open ("flac", path, NU_TEST_FILE);
  GstClockTime duration = gst_nu_media_get_duration (run->media);
  const NuTestSample *last;

  nu_test_assert_caps (run, 0, kinds[__i__].caps);
  nu_test_read_all (run);
  last = nu_test_sample (run, 0, nu_test_n_samples (run, 0) - 1);
  fail_unless_equals_uint64 (duration, last->pts + last->duration);
  nu_test_check_extractor ("flac", path);
}
GST_END_TEST;

GST_START_TEST (seeks_with_a_table_that_may_be_wrong)
{
  const gchar *path = make_reference ("");
  g_autoptr (GByteArray) file = load_array (path);
  guint8 *table = file->data + INFO_START + 34;

  nu_test_check_extractor ("flac", path);
  fail_unless_equals_int (table[0], 3);
  for (guint i = 0; i < 3; i++)
    GST_WRITE_UINT64_BE (table + 4 + 18 * i + 8, 30001 - 14000 * i);
  nu_test_check_extractor ("flac", write_array (file), .no_probe = TRUE);
}
GST_END_TEST;

GST_START_TEST (open_and_seek_read_little)
{
  const gchar *path = nu_test_ffmpeg ("long.flac", NOISE (60));
  g_autoptr (NuTestRun) run = nu_test_open ("flac", path, NU_TEST_REMOTE);

  fail_unless (g_bytes_get_size (run->input->bytes) > 4000000);
  fail_unless (run->input->furthest < 100000);
  fail_unless_equals_uint64 (
      nu_test_seek (run, 0, 48 * GST_SECOND, GST_NU_SYNC_PREVIOUS),
      48 * GST_SECOND);
  fail_unless (run->input->bytes_read < 400000);
}
GST_END_TEST;

GST_START_TEST (gives_tags_picture_chapters_and_loop)
{
  const gchar *path = nu_test_make ("tags.flac",
      "ffmpeg -v error " NU_TEST_VIDEO (0.04) "-s 8x8 cover.png " NU_TEST_AUDIO (
          0.1) "-map 1 in.wav && "
               "printf 'FILE \"a\" WAVE\\nTRACK 01 AUDIO\\nINDEX 01 0\\n"
               "TRACK 02 AUDIO\\nINDEX 01 2400\\n' >cue && "
               "flac -s --no-padding --cuesheet=cue --picture=cover.png -T TITLE=Tone "
               "-T android_loop=TRUE -o $OUT in.wav");
  g_autoptr (NuTestRun) run = nu_test_extract ("flac", path);
  GstTagList *tags = gst_nu_media_get_tags (run->media);

  nu_test_assert_tag (tags, GST_TAG_TITLE, "Tone");
  fail_unless_equals_int (gst_tag_list_get_tag_size (tags, GST_TAG_IMAGE), 1);
  fail_unless (gst_nu_media_get_flags (run->media) & GST_NU_MEDIA_LOOP);
  fail_unless_equals_uint64 (
      gst_nu_media_get_chapter (run->media, 1)->start, 50 * GST_MSECOND);
  fail_if (gst_nu_media_get_chapter (run->media, 2));
}
GST_END_TEST;

GST_START_TEST (leaves_id3_tags_out_of_the_frames)
{
  static const guint8 before[] = "ID3\3\0\0\0\0\0\16TIT2\0\0\0\4\0\0\0One";
  static const guint8 after[128] = "TAGTwo";
  g_autoptr (NuTestRun) whole = nu_test_extract ("flac", make_reference (""));
  g_autoptr (GByteArray) file = load_array (make_reference (""));
  g_autoptr (NuTestRun) run = NULL;

  g_byte_array_prepend (file, before, sizeof before - 1);
  g_byte_array_append (file, after, sizeof after);
  run = nu_test_extract ("flac", write_array (file));
  nu_test_assert_tag (gst_nu_media_get_tags (run->media), GST_TAG_TITLE, "One");
  assert_same_frames (run, whole, 0);
  nu_test_check_extractor ("flac", write_array (file), .no_probe = TRUE);
}
GST_END_TEST;

/* From a frame's first byte, and from the middle of the one before. */
GST_START_TEST (plays_without_its_header)
{
  g_autoptr (NuTestRun) whole = nu_test_extract ("flac", make_reference (""));
  g_autoptr (GByteArray) file = load_array (make_reference (""));
  g_autoptr (NuTestRun) run = NULL;

  g_byte_array_remove_range (file, 0, frame_offset (whole, 25) - 50 * __i__);
  run = nu_test_open ("flac", write_array (file), NU_TEST_FILE);
  fail_unless_equals_string (nu_test_sniff (run->input->bytes), "flac");
  nu_test_assert_caps (run, 0, "audio/x-flac, rate=48000, channels=1");
  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), 2400 * GST_MSECOND);
  nu_test_read_all (run);
  assert_same_frames (run, whole, 25);
  nu_test_check_seeks (&(NuTestCheck){ "flac", write_array (file) }, run);
}
GST_END_TEST;

GST_START_TEST (leaves_frames_in_a_container_alone)
{
  g_autoptr (NuTestRun) run = nu_test_open ("flac",
      nu_test_ffmpeg (__i__ ? "a.avi" : "a.ogg", NOISE (2) "-c:a flac"),
      NU_TEST_FILE);

  fail_unless_equals_int (run->confidence, 0);
}
GST_END_TEST;

static const struct {
  guint offset;
  guint8 value;
} wrong_headers[] = {
  { INFO_START + 2, 0 }, /* the longest block */
  { INFO_START + 12, 0x0a }, /* the channels */
  { INFO_START + 16, 0x01 }, /* the length */
  { INFO_START - 4, 1 }, /* STREAMINFO is padding */
  { INFO_START + 34 + 1, 0x70 }, /* a block's size is past the end */
  { INFO_START + 34 + 2, 0x08 }, /* or among the frames */
};

GST_START_TEST (frames_win_over_wrong_metadata)
{
  g_autoptr (NuTestRun) whole = nu_test_extract ("flac", make_reference (""));
  g_autoptr (GByteArray) file = load_array (make_reference (""));
  g_autoptr (NuTestRun) run = NULL;

  file->data[wrong_headers[__i__].offset] = wrong_headers[__i__].value;
  run = nu_test_extract ("flac", write_array (file));
  nu_test_assert_caps (run, 0, "audio/x-flac, rate=48000, channels=1");
  assert_same_frames (run, whole, 0);
  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), 3 * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (loses_only_the_damaged_frame)
{
  g_autoptr (NuTestRun) whole = nu_test_extract ("flac", make_reference (""));
  g_autoptr (GByteArray) file = load_array (make_reference (""));
  g_autoptr (NuTestRun) run = NULL;
  const NuTestSample *after;

  file->data[frame_offset (whole, 10)] = 0x55;
  run = nu_test_extract ("flac", write_array (file));
  fail_unless_equals_int (
      nu_test_n_samples (run, 0), nu_test_n_samples (whole, 0) - 1);
  fail_unless (nu_test_same_bytes (
      nu_test_sample (run, 0, 9), nu_test_sample (whole, 0, 9)));
  after = nu_test_sample (run, 0, 10);
  fail_unless (after->flags & GST_NU_SAMPLE_DISCONT);
  fail_unless_equals_int64 (after->pts, nu_test_sample (whole, 0, 11)->pts);
}
GST_END_TEST;

/* With and without the second file's metadata between them. */
GST_START_TEST (follows_a_change_of_format)
{
  g_autoptr (NuTestRun) joined = nu_test_extract (
      "flac", nu_test_ffmpeg ("b.flac", NU_TEST_AUDIO (1) "-ac 2 -ar 32000"));
  g_autoptr (GByteArray) file = load_array (make_reference (""));
  gsize size, skipped = __i__ ? frame_offset (joined, 0) : 0;
  const guint8 *data = g_bytes_get_data (joined->input->bytes, &size);
  const guint n_first = 3 * 48000 / FRAME_SAMPLES;
  g_autoptr (NuTestRun) run = NULL;

  g_byte_array_append (file, data + skipped, size - skipped);
  run = nu_test_extract ("flac", write_array (file));
  assert_same_frames (joined, run, n_first);
  nu_test_assert_caps (run, 0, "audio/x-flac, rate=32000, channels=2");
  fail_unless_equals_int64 (
      nu_test_sample (run, 0, n_first)->pts, 3 * GST_SECOND);
  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), 4 * GST_SECOND);
}
GST_END_TEST;

static guint
crc (const guint8 *data, gsize size, guint width, guint polynomial)
{
  guint value = 0;

  for (gsize i = 0; i < 8 * size; i++) {
    guint bit = (value >> (width - 1) ^ data[i / 8] >> (7 - i % 8)) & 1;

    value = (value << 1 ^ (bit ? polynomial : 0)) & ((1u << width) - 1);
  }
  return value;
}

/* No encoder at hand varies the block size. Each frame here is one constant,
 * and with __i__ at 0 it lacks the flag, as from encoders before there was one.
 */
GST_START_TEST (counts_samples_where_blocks_vary)
{
  static const guint8 header[INFO_START + 34] =
      "fLaC\200\0\0\42\0\20\1\0\0\0\0\0\0\0\x01\xf4\x00\xf0";
  g_autoptr (GByteArray) file = g_byte_array_new ();

  g_byte_array_append (file, header, sizeof header);
  for (guint number = 0, i = 0; i < 100; i++) {
    guint8 frame[16] = { 0xff, 0xf8 | __i__, 0x64, 0x08 };
    guint size = 4 + g_unichar_to_utf8 (number, (gchar *) frame + 4);
    guint samples = 100 + i * 37 % 150;

    frame[size++] = samples - 1;
    frame[size] = crc (frame, size, 8, 0x07);
    size += 4;
    frame[size - 1] = i;
    GST_WRITE_UINT16_BE (frame + size, crc (frame, size, 16, 0x8005));
    g_byte_array_append (file, frame, size + 2);
    number += samples;
  }
  nu_test_check_extractor ("flac", write_array (file), .no_probe = !__i__);
}
GST_END_TEST;

GST_START_TEST (refusals_name_the_cause)
{
  const gsize size = 4 + 4 * 5000;
  g_autoptr (GBytes) empty = g_bytes_new_static ("fLaC", 4);
  g_autoptr (GBytes) blocks =
      g_bytes_new_take (memcpy (g_malloc0 (size), "fLaC", 5), size);

  nu_test_assert_refused (
      "flac", empty, NU_TEST_FILE, GST_NU_MALFORMED, "no whole FLAC frame");
  nu_test_assert_refused (
      "flac", blocks, NU_TEST_FILE, GST_NU_UNSUPPORTED, "4096 metadata blocks");
}
GST_END_TEST;

static Suite *
flac_suite (void)
{
  Suite *suite = suite_create ("flac");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, agrees_with_ffprobe, 0, G_N_ELEMENTS (kinds));
  tcase_add_test (tests, seeks_with_a_table_that_may_be_wrong);
  tcase_add_test (tests, open_and_seek_read_little);
  tcase_add_test (tests, gives_tags_picture_chapters_and_loop);
  tcase_add_test (tests, leaves_id3_tags_out_of_the_frames);
  tcase_add_loop_test (tests, plays_without_its_header, 0, 2);
  tcase_add_loop_test (tests, leaves_frames_in_a_container_alone, 0, 2);
  tcase_add_loop_test (
      tests, frames_win_over_wrong_metadata, 0, G_N_ELEMENTS (wrong_headers));
  tcase_add_test (tests, loses_only_the_damaged_frame);
  tcase_add_loop_test (tests, follows_a_change_of_format, 0, 2);
  tcase_add_loop_test (tests, counts_samples_where_blocks_vary, 0, 2);
  tcase_add_test (tests, refusals_name_the_cause);
  return suite;
}

GST_CHECK_MAIN (flac);
