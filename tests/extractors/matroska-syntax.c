/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Files that no muxer at hand writes: odd, damaged, or past a limit. */

#include "ebml-writer.h"
#include "gst/extractors/matroska/mkv-ids.h"
#include "nu-test.h"

#include <zlib.h>

#define KEY 0x80

static Ebml *
entry (guint number, guint type, Ebml *rest)
{
  return MASTER (MKV_ID_TRACK_ENTRY, ebml_uint (MKV_ID_TRACK_NUMBER, number),
      ebml_uint (MKV_ID_TRACK_TYPE, type), rest);
}

static Ebml *
video (guint number, Ebml *rest)
{
  return entry (number, 1,
      JOIN (STRING (MKV_ID_CODEC_ID, "V_VP8"),
          ebml_uint (MKV_ID_DEFAULT_DURATION, 10 * GST_MSECOND), rest));
}

static Ebml *
tracks (void)
{
  return MASTER (MKV_ID_TRACKS, video (1, BYTES ("")));
}

static Ebml *
block_body (guint8 number, gint16 time, guint8 flags, Ebml *data)
{
  guint8 header[] = { 0x80 | number, (guint16) time >> 8, time & 0xff, flags };

  return JOIN (ebml_bytes (header, sizeof header), data);
}

static Ebml *
block (guint8 number, gint16 time, guint8 flags, Ebml *data)
{
  return ebml_wrap (
      MKV_ID_SIMPLE_BLOCK, block_body (number, time, flags, data));
}

/* A key frame of track 1, which is one letter. */
static Ebml *
frame (gint16 time, gchar letter)
{
  return block (1, time, KEY, ebml_fill (letter, 1));
}

#define CLUSTER(time, ...) \
  MASTER (MKV_ID_CLUSTER, ebml_uint (MKV_ID_TIMESTAMP, time), __VA_ARGS__)
#define OPEN_CLUSTER(time, ...) \
  UNSIZED (MKV_ID_CLUSTER, ebml_uint (MKV_ID_TIMESTAMP, time), __VA_ARGS__)
#define DOCUMENT(...) \
  JOIN (MASTER (MKV_ID_EBML, STRING (MKV_ID_DOC_TYPE, "webm")), \
      UNSIZED (MKV_ID_SEGMENT, __VA_ARGS__))

/* Small files are kept, as seeds for the fuzzer. */
static NuTestRun *
extract (Ebml *file, NuTestInputFlags flags)
{
  g_autoptr (GBytes) bytes = g_byte_array_free_to_bytes (file);
  gsize size = g_bytes_get_size (bytes);

  if (size < 16384)
    nu_test_write ("built.mkv", g_bytes_get_data (bytes, NULL), size);
  return nu_test_try_extract ("matroska", bytes, flags);
}

/* @expected has each sample as TEXT@MILLISECONDS, with a ! after a loss. */
static void
assert_samples (const NuTestRun *run, guint track, const gchar *expected)
{
  g_autoptr (GString) actual = g_string_new (NULL);

  fail_unless (run->result == GST_NU_END, "%s", nu_test_outcome (run));
  for (guint i = 0; i < nu_test_n_samples (run, track); i++) {
    const NuTestSample *sample = nu_test_sample (run, track, i);

    g_string_append_printf (actual, "%s%s%.*s@%d", i > 0 ? " " : "",
        sample->flags & GST_NU_SAMPLE_DISCONT ? "!" : "", (gint) sample->size,
        sample->data, (gint) (sample->pts / (gint64) GST_MSECOND));
  }
  ck_assert_str_eq (actual->str, expected);
}

static void
assert_plays (Ebml *file, const gchar *expected)
{
  g_autoptr (NuTestRun) piped =
      extract (ebml_bytes (file->data, file->len), NU_TEST_PIPE);
  g_autoptr (NuTestRun) run = extract (file, NU_TEST_FILE);

  assert_samples (run, 0, expected);
  assert_samples (piped, 0, expected);
}

static void
assert_refused (Ebml *file, GstNuResult result, const gchar *cause)
{
  g_autoptr (GBytes) bytes = g_byte_array_free_to_bytes (file);

  nu_test_assert_refused ("matroska", bytes, NU_TEST_PIPE, result, cause);
}

GST_START_TEST (unknown_sizes)
{
  assert_plays (
      DOCUMENT (tracks (), OPEN_CLUSTER (0, frame (0, 'a')),
          OPEN_CLUSTER (50, frame (-10, 'b'), frame (5, 'c')),
          MASTER (MKV_ID_CUES, BYTES ("")), CLUSTER (90, frame (0, 'd'))),
      "a@0 b@40 c@55 d@90");
}
GST_END_TEST;

GST_START_TEST (joined_segments_keep_the_time_running)
{
  assert_plays (JOIN (DOCUMENT (tracks (), OPEN_CLUSTER (0, frame (0, 'a'))),
                    DOCUMENT (tracks (), OPEN_CLUSTER (990, frame (0, 'b'))),
                    DOCUMENT (tracks (),
                        OPEN_CLUSTER (0, frame (0, 'c'), frame (10, 'd')))),
      "a@0 b@990 c@1000 d@1010");
}
GST_END_TEST;

GST_START_TEST (h264_without_a_configuration)
{
  Ebml *start = DOCUMENT (MASTER (MKV_ID_TRACKS,
      entry (1, 1, STRING (MKV_ID_CODEC_ID, "V_MPEG4/ISO/AVC"))));
  g_autoptr (NuTestRun) run =
      extract (JOIN (ebml_bytes (start->data, start->len),
                   CLUSTER (0, block (1, 0, 0, BYTES ("\0\0\0\1\x65\x88")))),
          NU_TEST_FILE);

  nu_test_assert_caps (run, 0, "video/x-h264, stream-format=byte-stream");
  ck_assert_int_eq (nu_test_sample (run, 0, 0)->flags, GST_NU_SAMPLE_KEY);
  assert_refused (
      JOIN (start, CLUSTER (0, block (1, 0, KEY, BYTES ("\0\0\0\2\x65\x88")))),
      GST_NU_UNSUPPORTED, "AVC");
}
GST_END_TEST;

GST_START_TEST (laces)
{
  assert_plays (
      DOCUMENT (tracks (),
          CLUSTER (0, block (1, 0, KEY | 2, BYTES ("\2\1\2abbccc")),
              block (1, 100, KEY | 4, BYTES ("\1ddee")),
              block (1, 200, KEY | 6, BYTES ("\2\203\275fffghh")),
              block (1, 300, KEY | 2, BYTES ("\1\7too")), frame (400, 'i'))),
      "a@0 bb@10 ccc@20 dd@100 ee@110 fff@200 g@210 hh@220 !i@400");
}
GST_END_TEST;

GST_START_TEST (unknown_things_are_passed_over)
{
  assert_plays (
      DOCUMENT (STRING (0x4abc, "new"),
          ebml_wrap (MKV_ID_VOID, ebml_fill (0, 1 << 21)),
          MASTER (MKV_ID_TRACKS, video (1, BYTES ("")),
              entry (2, 2, STRING (MKV_ID_CODEC_ID, "A_NEW")),
              entry (3, 17, STRING (MKV_ID_CODEC_ID, "S_HDMV/PGS")),
              entry (4, 2, STRING (MKV_ID_CODEC_ID, "A_VORBIS"))),
          MASTER (MKV_ID_TAGS, BYTES ("\x73\x73\xff\0\0")),
          CLUSTER (0, frame (0, 'a'), STRING (0xea, "new"),
              block (2, 0, KEY, BYTES ("x")), block (9, 0, KEY, BYTES ("x")),
              block (1, 5, KEY, BYTES ("")), frame (10, 'b'))),
      "a@0 b@10");
}
GST_END_TEST;

GST_START_TEST (junk_and_damage)
{
  static const guint8 junk[] = { 0x00, 0x0a, 0x81, 0xa3, 0xec, 0xff };

  assert_plays (DOCUMENT (ebml_fill (junk[__i__], 5001), tracks (),
                    CLUSTER (0, frame (0, 'a'), ebml_fill (junk[__i__], 5001),
                        frame (5, 'x')),
                    CLUSTER (10, frame (0, 'b')), ebml_fill (junk[__i__], 99)),
      "a@0 !b@10");
}
GST_END_TEST;

GST_START_TEST (block_overruns_its_cluster)
{
  assert_plays (DOCUMENT (tracks (),
                    CLUSTER (0, frame (0, 'a'),
                        ebml_header (MKV_ID_SIMPLE_BLOCK, 1 << 30)),
                    CLUSTER (10, frame (0, 'b'))),
      "a@0 !b@10");
}
GST_END_TEST;

GST_START_TEST (tracks_after_the_clusters)
{
  assert_plays (DOCUMENT (CLUSTER (0, frame (0, 'a')), tracks ()), "a@0");
  assert_refused (
      DOCUMENT (
          CLUSTER (0, block (1, 0, KEY, ebml_fill (0, 5 << 20))), tracks ()),
      GST_NU_UNSUPPORTED, "can seek");
}
GST_END_TEST;

static Ebml *
stripping (guint order, Ebml *header)
{
  return MASTER (MKV_ID_CONTENT_ENCODING,
      ebml_uint (MKV_ID_ENCODING_ORDER, order),
      MASTER (MKV_ID_COMPRESSION, ebml_uint (MKV_ID_COMPRESSION_ALGORITHM, 3),
          ebml_wrap (MKV_ID_COMPRESSION_SETTINGS, header)));
}

GST_START_TEST (stripped_headers_return_in_order)
{
  assert_plays (DOCUMENT (MASTER (MKV_ID_TRACKS,
                              video (1,
                                  MASTER (MKV_ID_CONTENT_ENCODINGS,
                                      stripping (0, BYTES ("x")),
                                      STRING (MKV_ID_CONTENT_ENCODING, ""),
                                      stripping (1, BYTES ("y"))))),
                    CLUSTER (0, block (1, 0, KEY | 4, BYTES ("\1ab")))),
      "xya@0 xyb@10");
}
GST_END_TEST;

static Ebml *
compressed_file (guint algorithm, Ebml *data)
{
  Ebml *encodings = MASTER (MKV_ID_CONTENT_ENCODINGS,
      MASTER (MKV_ID_CONTENT_ENCODING,
          MASTER (MKV_ID_COMPRESSION,
              ebml_uint (MKV_ID_COMPRESSION_ALGORITHM, algorithm))));

  return DOCUMENT (MASTER (MKV_ID_TRACKS, video (1, encodings)),
      CLUSTER (0, block (1, 0, KEY, data)));
}

GST_START_TEST (compression_that_cannot_be_undone)
{
  const gsize size = GST_NU_MAX_SAMPLE_SIZE + 1;
  g_autofree guint8 *zeros = g_malloc0 (size);
  Ebml *bomb = ebml_fill (0, size / 100);
  uLongf length = bomb->len;

  ck_assert_int_eq (
      compress2 (bomb->data, &length, zeros, size, Z_BEST_SPEED), Z_OK);
  assert_refused (compressed_file (0, g_byte_array_set_size (bomb, length)),
      GST_NU_UNSUPPORTED, "frame is over the limit");
  assert_refused (
      compressed_file (2, BYTES ("lzo")), GST_NU_UNSUPPORTED, "compression");
  assert_plays (compressed_file (0, BYTES ("not zlib")), "");
}
GST_END_TEST;

GST_START_TEST (encrypted_track)
{
  Ebml *encodings = MASTER (MKV_ID_CONTENT_ENCODINGS,
      MASTER (MKV_ID_CONTENT_ENCODING, ebml_uint (MKV_ID_ENCODING_TYPE, 1),
          MASTER (MKV_ID_ENCRYPTION,
              STRING (MKV_ID_ENCRYPTION_KEY_ID, "0123456789abcdef"))));
  g_autoptr (NuTestRun) run =
      extract (DOCUMENT (MASTER (MKV_ID_TRACKS, video (1, encodings)),
                   CLUSTER (0, frame (0, 'a'))),
          NU_TEST_FILE);
  GBytes *key_ids = gst_nu_media_get_protection (run->media, 0)->key_ids;

  nu_test_assert_caps (
      run, 0, "application/x-webm-enc, original-media-type=video/x-vp8");
  ck_assert_uint_eq (g_bytes_get_size (key_ids), 16);
  fail_if (
      memcmp (g_bytes_get_data (key_ids, NULL), "0123456789abcdef", 16) != 0);
}
GST_END_TEST;

GST_START_TEST (old_aac_id_makes_a_configuration)
{
  g_autoptr (NuTestRun) run = extract (
      DOCUMENT (MASTER (MKV_ID_TRACKS,
          entry (1, 2,
              JOIN (STRING (MKV_ID_CODEC_ID, "A_AAC/MPEG2/LC"),
                  MASTER (MKV_ID_AUDIO, ebml_uint (MKV_ID_CHANNELS, 2),
                      STRING (MKV_ID_SAMPLING_FREQUENCY, "\x47\x2c\x44\0")))))),
      NU_TEST_FILE);

  nu_test_assert_caps (
      run, 0, "audio/mpeg, rate=44100, channels=2, codec_data=(buffer)1210");
}
GST_END_TEST;

GST_START_TEST (rotation_in_the_track_name)
{
  g_autoptr (NuTestRun) run =
      extract (DOCUMENT (MASTER (MKV_ID_TRACKS,
                   video (1, STRING (MKV_ID_NAME, "htc_video_rotA-090")))),
          NU_TEST_FILE);

  nu_test_assert_tag (
      nu_test_track (run, 0)->tags, GST_TAG_IMAGE_ORIENTATION, "rotate-90");
}
GST_END_TEST;

static Ebml *
title_at (guint level, Ebml *title)
{
  return MASTER (MKV_ID_TAG,
      MASTER (MKV_ID_TARGETS, ebml_uint (MKV_ID_TARGET_TYPE_VALUE, level)),
      MASTER (MKV_ID_SIMPLE_TAG, STRING (MKV_ID_TAG_NAME, "TITLE"),
          ebml_wrap (MKV_ID_TAG_STRING, title)));
}

GST_START_TEST (tag_levels_and_legacy_text)
{
  g_autoptr (NuTestRun) run =
      extract (DOCUMENT (MASTER (MKV_ID_TAGS, title_at (50, BYTES ("Album")),
                             title_at (30, BYTES ("Caf\xe9\0\0"))),
                   tracks ()),
          NU_TEST_FILE);

  nu_test_assert_tag (
      gst_nu_media_get_tags (run->media), GST_TAG_ALBUM, "Album");
  nu_test_assert_tag (
      gst_nu_media_get_tags (run->media), GST_TAG_TITLE, "Café");
}
GST_END_TEST;

GST_START_TEST (deep_chapters_are_cut)
{
  Ebml *atom = BYTES ("");
  g_autoptr (NuTestRun) run = NULL;

  for (guint i = 0; i < 100; i++)
    atom = MASTER (
        MKV_ID_CHAPTER_ATOM, ebml_uint (MKV_ID_CHAPTER_TIME_START, 0), atom);
  run = extract (
      DOCUMENT (tracks (),
          MASTER (MKV_ID_CHAPTERS, MASTER (MKV_ID_EDITION_ENTRY, atom))),
      NU_TEST_FILE);
  fail_unless (gst_nu_media_get_chapter (run->media, 7) != NULL);
  fail_if (gst_nu_media_get_chapter (run->media, 8) != NULL);
}
GST_END_TEST;

static Ebml *
cue (guint time, guint number, guint position, guint duration)
{
  return MASTER (MKV_ID_CUE_POINT, ebml_uint (MKV_ID_CUE_TIME, time),
      MASTER (MKV_ID_CUE_TRACK_POSITIONS, ebml_uint (MKV_ID_CUE_TRACK, number),
          ebml_uint (MKV_ID_CUE_CLUSTER_POSITION, position),
          ebml_uint (MKV_ID_CUE_DURATION, duration)));
}

static void
assert_seek (NuTestRun *run, guint target, guint landing, const gchar *expected)
{
  ck_assert_uint_eq (
      nu_test_seek (run, 0, target * GST_MSECOND, GST_NU_SYNC_PREVIOUS),
      landing * GST_MSECOND);
  nu_test_read_all (run);
  assert_samples (run, 0, expected);
}

GST_START_TEST (wrong_cues_do_not_mislead)
{
  Ebml *start = JOIN (
      tracks (), CLUSTER (0, frame (0, 'a')), CLUSTER (1000, frame (0, 'b')));
  guint last = start->len;
  g_autoptr (NuTestRun) run =
      extract (DOCUMENT (start, CLUSTER (2000, block (1, 0, 0, BYTES ("c"))),
                   MASTER (MKV_ID_CUES, cue (500, 1, last, 0),
                       cue (1000, 1, last - 3, 0), cue (2000, 1, last, 0),
                       cue (3000, 1, 1 << 30, 0))),
          NU_TEST_FILE);

  assert_seek (run, 600, 0, "a@0 b@1000 c@2000");
  for (guint target = 1100; target < 4000; target += 1000)
    assert_seek (run, target, 1000, "b@1000 c@2000");
}
GST_END_TEST;

GST_START_TEST (cues_bring_back_a_long_subtitle)
{
  Ebml *start = MASTER (MKV_ID_TRACKS, video (1, BYTES ("")),
      entry (2, 17, STRING (MKV_ID_CODEC_ID, "S_TEXT/UTF8")));
  guint first = start->len;
  Ebml *sign = MASTER (MKV_ID_BLOCK_GROUP,
      ebml_wrap (MKV_ID_BLOCK, block_body (2, 5, 0, BYTES ("sign\0junk"))),
      ebml_uint (MKV_ID_BLOCK_DURATION, 900000));
  g_autoptr (NuTestRun) run = extract (
      DOCUMENT (start, CLUSTER (0, frame (0, 'a'), sign),
          CLUSTER (300000, frame (0, 'b')), CLUSTER (600000, frame (0, 'c')),
          CLUSTER (999000, frame (0, 'd')),
          MASTER (MKV_ID_CUES, cue (5, 2, first, 900000))),
      NU_TEST_FILE);

  assert_seek (run, 600000, 600000, "c@600000 d@999000");
  assert_samples (run, 1, "sign@5");
  assert_seek (run, 999000, 999000, "d@999000");
  assert_samples (run, 1, "");
}
GST_END_TEST;

GST_START_TEST (refusals_name_their_cause)
{
  Ebml *entries = BYTES ("");

  for (guint i = 0; i <= GST_NU_MAX_TRACKS; i++)
    entries = JOIN (entries, video (i + 1, BYTES ("")));
  assert_refused (DOCUMENT (MASTER (MKV_ID_TRACKS, entries)),
      GST_NU_UNSUPPORTED, "limit of 128 tracks");
  assert_refused (DOCUMENT (ebml_header (MKV_ID_TRACKS, 1 << 30)),
      GST_NU_UNSUPPORTED, "track list is over the limit");
  assert_refused (
      DOCUMENT (tracks (),
          OPEN_CLUSTER (0, ebml_header (MKV_ID_SIMPLE_BLOCK, 1 << 30),
              block_body (1, 0, KEY, ebml_fill (0, 100)))),
      GST_NU_UNSUPPORTED, "frame is over the limit");
  assert_refused (DOCUMENT (ebml_header (MKV_ID_TRACKS, 100)), GST_NU_MALFORMED,
      "ends before its track list");
  assert_refused (DOCUMENT (MASTER (MKV_ID_TRACKS,
                      entry (1, 1, STRING (MKV_ID_CODEC_ID, "V_NEW")))),
      GST_NU_UNSUPPORTED, "V_NEW");
}
GST_END_TEST;

static Suite *
matroska_syntax_suite (void)
{
  Suite *suite = suite_create ("matroska-syntax");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, unknown_sizes);
  tcase_add_test (tests, joined_segments_keep_the_time_running);
  tcase_add_test (tests, h264_without_a_configuration);
  tcase_add_test (tests, laces);
  tcase_add_test (tests, unknown_things_are_passed_over);
  tcase_add_loop_test (tests, junk_and_damage, 0, 6);
  tcase_add_test (tests, block_overruns_its_cluster);
  tcase_add_test (tests, tracks_after_the_clusters);
  tcase_add_test (tests, stripped_headers_return_in_order);
  tcase_add_test (tests, compression_that_cannot_be_undone);
  tcase_add_test (tests, encrypted_track);
  tcase_add_test (tests, old_aac_id_makes_a_configuration);
  tcase_add_test (tests, rotation_in_the_track_name);
  tcase_add_test (tests, tag_levels_and_legacy_text);
  tcase_add_test (tests, deep_chapters_are_cut);
  tcase_add_test (tests, wrong_cues_do_not_mislead);
  tcase_add_test (tests, cues_bring_back_a_long_subtitle);
  tcase_add_test (tests, refusals_name_their_cause);
  return suite;
}

GST_CHECK_MAIN (matroska_syntax);
