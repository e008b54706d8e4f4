/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#define PAGE_HEADER_SIZE 27
/* Noise bursts make Vorbis switch between long and short blocks. */
#define BURSTS \
  "-f lavfi -i 'aevalsrc=0.2*sin(999*t*t)+random(0)*lt(mod(t\\,0.11)\\,0.02)/2'"

enum {
  VORBIS,
  OPUS,
  FLAC
};

static const struct {
  const gchar *arguments, *caps;
  guint rate;
  /* FFmpeg guesses the length of a Vorbis packet from its own header. */
  GstClockTime tolerance;
} codecs[] = {
  { "libvorbis", "audio/x-vorbis, rate=44100", 44100, 15 * GST_MSECOND },
  { "libopus", "audio/x-opus, rate=48000", 48000 },
  { "flac -sample_fmt s16", "audio/x-flac, rate=8000", 8000 },
};

static const gchar *
encode (guint codec, guint samples, guint serial, const gchar *more)
{
  return nu_test_ffmpeg ("sound.ogg",
      BURSTS " -af aresample=%u,atrim=end_sample=%u -t %u -c:a %s -fflags "
             "+bitexact -serial_offset %u -page_duration 200000 %s",
      codecs[codec].rate, samples, samples / codecs[codec].rate + 1,
      codecs[codec].arguments, serial, more);
}

static gint64
end_of (const NuTestRun *run)
{
  const NuTestSample *last =
      nu_test_sample (run, 0, nu_test_n_samples (run, 0) - 1);

  return last->pts + last->duration;
}

/* The samples follow one another from 0 to @duration, which was stated. */
static void
assert_gapless (const gchar *path, gint64 duration)
{
  g_autoptr (NuTestRun) run = nu_test_open ("ogg", path, NU_TEST_FILE);
  gint64 time = 0;

  fail_unless (run->opened, "%s", nu_test_outcome (run));
  ck_assert_int_eq (gst_nu_media_get_duration (run->media), duration);
  ck_assert_int_eq (nu_test_read_all (run), GST_NU_END);
  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    ck_assert_int_eq (nu_test_sample (run, 0, i)->pts, time);
    time += nu_test_sample (run, 0, i)->duration;
  }
  ck_assert_int_eq (time, duration);
}

static gsize
page_size (const guint8 *page)
{
  gsize size = PAGE_HEADER_SIZE + page[PAGE_HEADER_SIZE - 1];

  for (guint i = 0; i < page[PAGE_HEADER_SIZE - 1]; i++)
    size += page[PAGE_HEADER_SIZE + i];
  return size;
}

static gsize
page_offset (const gchar *path, guint index)
{
  g_autoptr (GBytes) bytes = nu_test_load (path);
  gsize offset = 0;

  while (index-- > 0)
    offset += page_size ((guint8 *) g_bytes_get_data (bytes, NULL) + offset);
  return offset;
}

static void
seal_page (guint8 *page)
{
  gsize size = page_size (page);
  guint32 crc = 0;

  GST_WRITE_UINT32_LE (page + 22, 0);
  for (gsize bit = 0; bit < 8 * size; bit++)
    crc = crc << 1 ^
        ((crc >> 31 ^ page[bit / 8] >> (7 - bit % 8)) & 1 ? 0x04c11db7 : 0);
  GST_WRITE_UINT32_LE (page + 22, crc);
}

/* Adds @shift to the positions of the audio pages, from the third page on. */
static const gchar *
shift_positions (const gchar *path, gint64 shift)
{
  gsize size;
  g_autofree guint8 *data = g_bytes_unref_to_data (nu_test_load (path), &size);

  for (guint8 *page = data + page_offset (path, 2); page < data + size;
       page += page_size (page)) {
    GST_WRITE_UINT64_LE (page + 6, GST_READ_UINT64_LE (page + 6) + shift);
    seal_page (page);
  }
  return nu_test_write ("shifted.ogg", data, size);
}

/* Puts @junk in the place of the pages from @first to before @last. */
static const gchar *
replace_pages (const gchar *path, guint first, guint last, const gchar *junk)
{
  return nu_test_make ("spliced.ogg",
      "(head -c %zu %s; printf '%s'; tail -c +%zu %s) >$OUT",
      page_offset (path, first), path, junk, page_offset (path, last) + 1,
      path);
}

GST_START_TEST (codecs_are_exact_to_the_sample)
{
  guint rate = codecs[__i__].rate, samples = 12 * rate + 123;
  const gchar *path = encode (__i__, samples, 1, "");
  g_autoptr (NuTestRun) run = nu_test_open ("ogg", path, NU_TEST_FILE);

  nu_test_assert_caps (run, 0, codecs[__i__].caps);
  assert_gapless (path, gst_nu_time_from_units (samples, rate));
  nu_test_check_extractor ("ogg", path, .tolerance = codecs[__i__].tolerance);
}
GST_END_TEST;

/* Its one audio page is both the first and the last. */
GST_START_TEST (very_short_stream)
{
  assert_gapless (
      encode (__i__, codecs[__i__].rate / 20, 1, ""), GST_SECOND / 20);
}
GST_END_TEST;

GST_START_TEST (vorbis_setups)
{
  static const gchar *const settings[] = { "-ac 6", "-ac 2 -q:a 10",
    "-c:a vorbis -strict -2 -ac 2" };
  g_autoptr (NuTestRun) run =
      nu_test_extract ("ogg", encode (VORBIS, 44800, 1, settings[__i__]));

  for (guint i = 1; i < nu_test_n_samples (run, 0); i++)
    ck_assert_int_eq (nu_test_sample (run, 0, i)->pts,
        nu_test_sample (run, 0, i - 1)->pts +
            nu_test_sample (run, 0, i - 1)->duration);
  ck_assert_int_eq (gst_nu_time_to_units (end_of (run), 44100), 44800);
}
GST_END_TEST;

/* Its frames span pages. */
GST_START_TEST (reference_flac_encoder)
{
  const gchar *wave = nu_test_ffmpeg ("in.wav", BURSTS " -t 4");
  const gchar *path = nu_test_make (
      "flac.oga", "flac -s --ogg --serial-number 5 -o $OUT %s", wave);

  assert_gapless (path, 4 * GST_SECOND);
  nu_test_check_extractor ("ogg", path);
}
GST_END_TEST;

GST_START_TEST (start_positions)
{
  const gchar *vorbis = encode (VORBIS, 44100, 1, "");
  const gchar *cut = shift_positions (vorbis, -441);
  g_autoptr (NuTestRun) run = nu_test_extract ("ogg", cut);
  guint trimmed = 0;

  for (guint i = 0; i < nu_test_n_samples (run, 0); i++)
    trimmed += nu_test_sample (run, 0, i)->trim_start;
  ck_assert_uint_eq (trimmed, 441);
  assert_gapless (cut, 990 * GST_MSECOND);
  assert_gapless (shift_positions (vorbis, 1 << 30), GST_SECOND);
  assert_gapless (
      shift_positions (encode (OPUS, 48000, 1, ""), 1 << 30), GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (chain)
{
  const gchar *path = nu_test_make ("chain.ogg", "cat %s %s %s >$OUT",
      encode (VORBIS, 9 * 44100, 1, "-metadata title=One"),
      encode (OPUS, 48000, 2, ""),
      encode (FLAC, 8 * 8000, 3, "-metadata title=Three"));
  g_autoptr (NuTestRun) run = nu_test_open ("ogg", path, NU_TEST_REMOTE);

  ck_assert_uint_eq (gst_nu_media_get_duration (run->media), 18 * GST_SECOND);
  nu_test_assert_tag (gst_nu_media_get_tags (run->media), GST_TAG_TITLE, "One");
  nu_test_seek (run, 0, 9500 * GST_MSECOND, GST_NU_SYNC_PREVIOUS);
  nu_test_read (run, 1);
  nu_test_assert_caps (run, 0, codecs[OPUS].caps);
  nu_test_read_all (run);
  nu_test_assert_caps (run, 0, codecs[FLAC].caps);
  nu_test_assert_tag (
      gst_nu_media_get_tags (run->media), GST_TAG_TITLE, "Three");
  assert_gapless (path, 18 * GST_SECOND);
  nu_test_check_extractor ("ogg", path, .no_probe = TRUE);
}
GST_END_TEST;

GST_START_TEST (chain_with_one_serial_number)
{
  const gchar *link = encode (VORBIS, 9 * 44100, 1, "-metadata title=One");
  const gchar *path = nu_test_make (
      "copies.ogg", "for i in $(seq %d); do cat %s; done >$OUT", __i__, link);
  g_autoptr (NuTestRun) run = nu_test_extract ("ogg", path);

  fail_unless (
      nu_test_sample (run, 0, nu_test_n_samples (run, 0) / __i__)->flags &
      GST_NU_SAMPLE_DISCONT);
  assert_gapless (path, __i__ * 9 * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (repeated_headers)
{
  assert_gapless (
      replace_pages (encode (OPUS, 48000, 1, ""), 2, 0, ""), GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (recording_that_starts_without_headers)
{
  const gchar *rest = replace_pages (encode (OPUS, 48000, 1, ""), 0, 3, "");

  assert_gapless (nu_test_make ("recording.ogg", "cat %s %s >$OUT", rest,
                      encode (OPUS, 48000, 2, "")),
      GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (junk_between_pages)
{
  static const guint places[] = { 0, 1, 2, 4 };
  const gchar *path = replace_pages (encode (VORBIS, 44100, 1, ""),
      places[__i__], places[__i__], "junk OggS\\0 is no page");
  g_autoptr (GBytes) bytes = nu_test_load (path);

  ck_assert_str_eq (nu_test_sniff (bytes), "ogg");
  assert_gapless (path, GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (damaged_page_leaves_a_gap)
{
  const gchar *sound = encode (OPUS, 48000, 1, "");
  const gchar *path = nu_test_make ("damaged.ogg",
      "cp %s $OUT; printf xxxx | dd of=$OUT bs=1 seek=%zu conv=notrunc", sound,
      page_offset (sound, 4) - 10);
  g_autoptr (NuTestRun) whole = nu_test_extract ("ogg", sound);
  g_autoptr (NuTestRun) run = nu_test_extract ("ogg", path);

  /* A page holds ten packets. */
  ck_assert_uint_eq (
      nu_test_n_samples (run, 0), nu_test_n_samples (whole, 0) - 10);
  ck_assert_int_eq (
      nu_test_sample (run, 0, 10)->pts, nu_test_sample (whole, 0, 20)->pts);
  fail_unless (nu_test_sample (run, 0, 10)->flags & GST_NU_SAMPLE_DISCONT);
}
GST_END_TEST;

/* A server sends the headers and then joins in; later a part is lost. */
GST_START_TEST (radio)
{
  const gchar *joined =
      replace_pages (encode (OPUS, 12 * 48000, 1, ""), 2, 12, "");
  const gchar *path = nu_test_make ("radio.ogg", "cat %s %s >$OUT",
      replace_pages (joined, 7, 32, ""), encode (OPUS, 48000, 2, ""));
  g_autoptr (NuTestRun) run =
      nu_test_open ("ogg", path, NU_TEST_PIPE | NU_TEST_REMOTE);

  ck_assert_uint_eq (gst_nu_media_get_flags (run->media), GST_NU_MEDIA_LIVE);
  ck_assert_uint_eq (
      gst_nu_media_get_duration (run->media), GST_CLOCK_TIME_NONE);
  ck_assert_int_eq (nu_test_read_all (run), GST_NU_END);
  ck_assert_int_eq (nu_test_sample (run, 0, 0)->pts, 0);
  ck_assert_int_eq (end_of (run), (12 - 2 - 5 + 1) * GST_SECOND);
}
GST_END_TEST;

GST_START_TEST (comments)
{
  /* Long enough to span pages. */
  const gchar *path = encode (__i__, 4000, 1,
      "-metadata comment=$(printf %070000d 0) -metadata artist=Ärtist "
      "-metadata ANDROID_LOOP=true");
  g_autoptr (NuTestRun) run = nu_test_extract ("ogg", path);

  nu_test_assert_tag (
      gst_nu_media_get_tags (run->media), GST_TAG_ARTIST, "Ärtist");
  fail_unless (gst_nu_media_get_flags (run->media) & GST_NU_MEDIA_LOOP);
}
GST_END_TEST;

GST_START_TEST (long_files_open_and_seek_cheaply)
{
  const gchar *path = nu_test_ffmpeg ("long.ogg",
      "-stream_loop 49 -i %s -c copy", encode (OPUS, 12 * 48000, 1, ""));
  g_autoptr (NuTestRun) run = nu_test_open ("ogg", path, NU_TEST_REMOTE);
  guint opening = run->input->n_jumps;

  ck_assert_uint_le (opening, 2);
  nu_test_seek (run, 0, 400 * GST_SECOND, GST_NU_SYNC_PREVIOUS);
  nu_test_read (run, 1);
  ck_assert_uint_le (run->input->n_jumps - opening, 4);
  ck_assert_uint_lt (run->input->bytes_read, 256 * 1024);
}
GST_END_TEST;

static void
assert_refused (const gchar *path, GstNuResult result, const gchar *cause)
{
  g_autoptr (GBytes) bytes = nu_test_load (path);

  nu_test_assert_refused ("ogg", bytes, NU_TEST_FILE, result, cause);
}

GST_START_TEST (refusals_name_their_cause)
{
  const gchar *tiny = encode (OPUS, 100, 1, "");

  assert_refused (nu_test_ffmpeg ("theora.ogv",
                      NU_TEST_VIDEO (0.2) NU_TEST_AUDIO (0.2) "-c:v libtheora"),
      GST_NU_UNSUPPORTED, "Theora");
  assert_refused (nu_test_make ("cut.ogg", "head -c 500 %s >$OUT",
                      encode (VORBIS, 44100, 1, "")),
      GST_NU_MALFORMED, "Vorbis headers");
  assert_refused (
      nu_test_make ("many.ogg", "yes %s | head -4097 | xargs cat >$OUT", tiny),
      GST_NU_UNSUPPORTED, "limit of 4096");
}
GST_END_TEST;

GST_START_TEST (endless_packet_is_refused)
{
  const gchar *path = encode (OPUS, 48000, 1, "");
  const gsize size = PAGE_HEADER_SIZE + 255 + 255 * 255;
  g_autofree guint8 *page = memset (g_malloc (size), 255, size);
  GByteArray *file = g_bytes_unref_to_array (nu_test_load (path));
  g_autoptr (GBytes) bytes = NULL;

  /* The fourth page is made one of full segments, and then continued. */
  g_byte_array_set_size (file, page_offset (path, 4));
  memcpy (page, file->data + page_offset (path, 3), PAGE_HEADER_SIZE - 1);
  seal_page (page);
  g_byte_array_append (file, page, size);
  page[5] = 1;
  seal_page (page);
  for (guint i = 0; i <= GST_NU_MAX_SAMPLE_SIZE / (255 * 255); i++)
    g_byte_array_append (file, page, size);
  bytes = g_byte_array_free_to_bytes (file);
  nu_test_assert_refused ("ogg", bytes, NU_TEST_NOT_SEEKABLE,
      GST_NU_UNSUPPORTED, "packet is over the limit");
}
GST_END_TEST;

static Suite *
ogg_suite (void)
{
  Suite *suite = suite_create ("ogg");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, codecs_are_exact_to_the_sample, VORBIS, FLAC + 1);
  tcase_add_loop_test (tests, very_short_stream, VORBIS, FLAC + 1);
  tcase_add_loop_test (tests, vorbis_setups, 0, 3);
  tcase_add_test (tests, reference_flac_encoder);
  tcase_add_test (tests, start_positions);
  tcase_add_test (tests, chain);
  tcase_add_loop_test (tests, chain_with_one_serial_number, 2, 10);
  tcase_add_test (tests, repeated_headers);
  tcase_add_test (tests, recording_that_starts_without_headers);
  tcase_add_loop_test (tests, junk_between_pages, 0, 4);
  tcase_add_test (tests, damaged_page_leaves_a_gap);
  tcase_add_test (tests, radio);
  tcase_add_loop_test (tests, comments, VORBIS, FLAC + 1);
  tcase_add_test (tests, long_files_open_and_seek_cheaply);
  tcase_add_test (tests, refusals_name_their_cause);
  tcase_add_test (tests, endless_packet_is_refused);
  return suite;
}

GST_CHECK_MAIN (ogg);
