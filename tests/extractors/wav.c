/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#define BYTES(literal) g_bytes_new_static (literal, sizeof (literal) - 1)
#define RIFF "RIFF\0\0\0\0WAVE"
/* 16 bits, one channel, 8 kHz. */
#define FORMAT "fmt \20\0\0\0\1\0\1\0\x40\x1f\0\0\x80\x3e\0\0\2\0\20\0"
#define DATA "data\10\0\0\0abcdefgh"
#define TITLE "LIST\20\0\0\0INFOINAM\4\0\0\0\xc9t\xe9\0"

static const struct {
  const gchar *arguments, *caps;
} codecs[] = {
  { "-c:a pcm_u8", "audio/x-raw, format=U8, rate=48000, channels=1" },
  { "-ac 2", "audio/x-raw, format=S16LE, channels=2" },
  { "-c:a pcm_s24le -ch_layout '5.1(side)'",
      "audio/x-raw, format=S24LE, channels=6, channel-mask=(bitmask)0xc0f" },
  { "-c:a pcm_s32le -rf64 always", "audio/x-raw, format=S32LE" },
  { "-c:a pcm_f32le -seekable 0", "audio/x-raw, format=F32LE" },
  { "-c:a pcm_f64le", "audio/x-raw, format=F64LE" },
  { "-c:a pcm_alaw", "audio/x-alaw, rate=48000, channels=1" },
  { "-c:a pcm_mulaw -ac 2", "audio/x-mulaw, channels=2" },
  { "-c:a adpcm_ms -ac 2",
      "audio/x-adpcm, layout=microsoft, block_align=1024" },
  { "-c:a adpcm_ima_wav", "audio/x-adpcm, layout=dvi, block_align=1024" },
  { "-c:a libgsm_ms -ar 8000", "audio/ms-gsm, rate=8000" },
  { "-c:a libmp3lame", "audio/mpeg, layer=3, parsed=true" },
  { "-c:a ac3", "audio/x-ac3, framed=true" },
  { "-c:a dca -strict -2", "audio/x-dts, framed=true" },
};

GST_START_TEST (agrees_with_ffprobe)
{
  const gchar *path = nu_test_ffmpeg (
      "a.wav", NU_TEST_AUDIO (0.4) "%s", codecs[__i__].arguments);
  g_autoptr (NuTestRun) run = nu_test_open ("wav", path, NU_TEST_FILE);
  GstClockTime duration = gst_nu_media_get_duration (run->media);

  nu_test_assert_caps (run, 0, codecs[__i__].caps);
  fail_unless (duration >= 400 * GST_MSECOND && duration < 460 * GST_MSECOND);
  nu_test_check_extractor ("wav", path);
}
GST_END_TEST;

#define ODDITY(bytes, caps, title) \
  { \
    bytes, sizeof (bytes) - 1, caps, title \
  }
#define S16 "audio/x-raw, format=S16LE, rate=8000, channels=1"
static const struct {
  const gchar *bytes;
  gsize size;
  const gchar *caps, *title;
} oddities[] = {
  ODDITY (RIFF FORMAT TITLE DATA, S16, "Été"),
  ODDITY (RIFF FORMAT DATA TITLE "junk", S16, "Été"),
  ODDITY (RIFF DATA FORMAT, S16, NULL),
  /* An odd size with padding of any value, and with none. */
  ODDITY (RIFF "odd \1\0\0\0x\0" FORMAT "odd \1\0\0\0xy" DATA, S16, NULL),
  ODDITY (RIFF "odd \1\0\0\0x" FORMAT DATA, S16, NULL),
  /* A length that was never written, is too long, or splits a sample. */
  ODDITY (RIFF FORMAT "data\0\0\0\0abcdefgh", S16, NULL),
  ODDITY (RIFF FORMAT "data\xff\xff\xff\xff"
                      "abcdefgh",
      S16, NULL),
  ODDITY (RIFF FORMAT "data\11\0\0\0abcdefghi", S16, NULL),
  /* ID3v2 wins over INFO, in a chunk; and it may come before all. */
  ODDITY (RIFF FORMAT DATA
      "id3 \30\0\0\0ID3\3\0\0\0\0\0\16TIT2\0\0\0\4\0\0\0One" TITLE,
      S16, "One"),
  ODDITY (
      "ID3\3\0\0\0\0\0\16TIT2\0\0\0\4\0\0\0One" RIFF FORMAT DATA, S16, "One"),
  /* A block size of 0, 12 bits in 16, and 24 in 32. */
  ODDITY (RIFF "fmt \20\0\0\0\1\0\1\0\x40\x1f\0\0\0\0\0\0\0\0\20\0" DATA, S16,
      NULL),
  ODDITY (RIFF "fmt \20\0\0\0\1\0\1\0\x40\x1f\0\0\0\0\0\0\2\0\14\0" DATA, S16,
      NULL),
  ODDITY (RIFF "fmt \20\0\0\0\1\0\1\0\x40\x1f\0\0\0\0\0\0\4\0\30\0" DATA,
      "audio/x-raw, format=S32LE", NULL),
  ODDITY (
      "RIFX\0\0\0\0WAVEfmt \0\0\0\20\0\1\0\1\0\0\x1f\x40\0\0\x3e\x80\0\2\0\20"
      "data\0\0\0\10abcdefgh",
      "audio/x-raw, format=S16BE, rate=8000, channels=1", NULL),
};

GST_START_TEST (reads_odd_files)
{
  g_autoptr (NuTestRun) run = nu_test_extract ("wav",
      nu_test_write ("odd.wav", oddities[__i__].bytes, oddities[__i__].size));
  g_autoptr (GBytes) audio = nu_test_track_bytes (run, 0);
  g_autoptr (GBytes) expected = BYTES ("abcdefgh");

  nu_test_assert_caps (run, 0, oddities[__i__].caps);
  fail_unless (g_bytes_equal (audio, expected));
  if (oddities[__i__].title)
    nu_test_assert_tag (gst_nu_media_get_tags (run->media), GST_TAG_TITLE,
        oddities[__i__].title);
}
GST_END_TEST;

GST_START_TEST (tags_are_not_the_audio_of_an_empty_file)
{
  g_autoptr (GBytes) bytes = BYTES (RIFF FORMAT "data\0\0\0\0" TITLE);
  g_autoptr (NuTestRun) run = nu_test_try_extract ("wav", bytes, NU_TEST_FILE);

  fail_unless_equals_int (run->result, GST_NU_END);
  fail_unless_equals_int (nu_test_n_samples (run, 0), 0);
}
GST_END_TEST;

GST_START_TEST (fills_up_a_short_last_block)
{
  /* IMA ADPCM in blocks of 16 bytes and 25 samples; the second has 12 and 17.
   */
  g_autoptr (GBytes) bytes =
      BYTES (RIFF "fmt \20\0\0\0\21\0\1\0\x40\x1f\0\0\0\0\0\0\20\0\4\0"
                  "data\34\0\0\0\0\0\0\0mnopqrstuvwx\0\0\0\0mnopqrst");
  g_autoptr (NuTestRun) run = nu_test_try_extract ("wav", bytes, NU_TEST_FILE);
  const NuTestSample *last = nu_test_sample (run, 0, 1);

  fail_unless_equals_int (last->size, 16);
  fail_unless_equals_int (last->trim_end, 8);
  fail_unless_equals_uint64 (
      last->pts + last->duration, 42 * GST_SECOND / 8000);
  fail_unless_equals_uint64 (
      gst_nu_media_get_duration (run->media), 42 * GST_SECOND / 8000);
}
GST_END_TEST;

/* With its bytes swapped it is left to libavformat. */
GST_START_TEST (dts_is_never_taken_for_pcm)
{
  const gchar *path = nu_test_make ("dts.wav",
      "ffmpeg -v error " NU_TEST_AUDIO (
          0.2) "-ac 2 -strict -2 a.dts && "
               "ffmpeg -v error -f %s -ar 48000 -ac 2 -i a.dts $OUT",
      __i__ ? "s16be" : "s16le");
  g_autoptr (NuTestRun) run = nu_test_open ("wav", path, NU_TEST_FILE);

  fail_unless_equals_int (run->result, __i__ ? GST_NU_UNSUPPORTED : GST_NU_OK);
  if (run->opened)
    nu_test_assert_caps (run, 0, "audio/x-dts, framed=true");
}
GST_END_TEST;

GST_START_TEST (refusals_name_the_cause)
{
  g_autoptr (GBytes) no_data = BYTES (RIFF FORMAT);
  g_autoptr (GBytes) late_format = BYTES (RIFF DATA FORMAT);
  g_autoptr (GBytes) no_channels =
      BYTES (RIFF "fmt \20\0\0\0\1\0\0\0\x40\x1f\0\0\0\0\0\0\2\0\20\0" DATA);
  g_autoptr (GBytes) unknown = BYTES (
      RIFF "fmt \20\0\0\0\x34\x12\1\0\x40\x1f\0\0\0\0\0\0\2\0\20\0" DATA);
  g_autoptr (GBytes) endless =
      g_bytes_new_take (memcpy (g_malloc0 (40000), RIFF, sizeof RIFF), 40000);

  nu_test_assert_refused (
      "wav", no_data, NU_TEST_FILE, GST_NU_MALFORMED, "data chunk");
  nu_test_assert_refused (
      "wav", late_format, NU_TEST_PIPE, GST_NU_UNSUPPORTED, "cannot seek");
  nu_test_assert_refused (
      "wav", no_channels, NU_TEST_FILE, GST_NU_MALFORMED, "1 to 64 channels");
  nu_test_assert_refused (
      "wav", unknown, NU_TEST_FILE, GST_NU_UNSUPPORTED, "0x1234");
  nu_test_assert_refused (
      "wav", endless, NU_TEST_FILE, GST_NU_UNSUPPORTED, "4096 chunks");
}
GST_END_TEST;

static Suite *
wav_suite (void)
{
  Suite *suite = suite_create ("wav");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, agrees_with_ffprobe, 0, G_N_ELEMENTS (codecs));
  tcase_add_loop_test (tests, reads_odd_files, 0, G_N_ELEMENTS (oddities));
  tcase_add_test (tests, tags_are_not_the_audio_of_an_empty_file);
  tcase_add_test (tests, fills_up_a_short_last_block);
  tcase_add_loop_test (tests, dts_is_never_taken_for_pcm, 0, 2);
  tcase_add_test (tests, refusals_name_the_cause);
  return suite;
}

GST_CHECK_MAIN (wav);
