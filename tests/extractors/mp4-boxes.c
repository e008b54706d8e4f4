/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Files that no muxer at hand writes, built box by box from this notation:
 *
 *   name{ ... }   a box
 *   7  7/2  0*5   a number of 4 bytes, one of 2 bytes, five numbers
 *   'text         those bytes
 *   @512          a `free` box up to that offset */

#include "nu-test.h"

#define MS ((gint64) GST_MSECOND)

/* Samples lie at 1024, and the movie has 1000 ticks a second. */
#define MOVIE(boxes) " moov{ mvhd{ 0*3 1000 0*21 } " boxes " } @1016 "
#define DATA " mdat{ 'abcdefghijklmnopqrstuvwxyz } "
#define TRACK(handler, timescale, boxes, entries, tables) \
  " trak{ tkhd{ 1 0 0 1 0*17 } " boxes " mdia{ mdhd{ 0*3 " timescale \
  " 0 0 } hdlr{ 0 0 '" handler " } minf{ stbl{ stsd{ 0 " entries " } " tables \
  " } } } } "
#define PICTURE(type, boxes) " " type "{ 0*6 32/2 16/2 0/2*25 " boxes " } "
#define SOUND(type, boxes) " " type "{ 0*4 1/2 16/2 0 8000/2 0/2 " boxes " } "
#define VIDEO(boxes, tables) \
  TRACK ("vide", "10", boxes, "1" PICTURE ("vp08", ""), tables)
#define AUDIO(boxes, entry, tables) \
  TRACK ("soun", "8000", boxes, "1" entry, tables)
#define EDITS(edits) " edts{ elst{ 0 " edits " } } "

#define CHUNK " stsc{ 0 1 1 100 1 } stco{ 0 1 1024 } "
/* Samples of one byte and one tick. */
#define BYTES(count) " stts{ 0 1 " #count " 1 } stsz{ 0 1 " #count " } " CHUNK
/* Frames of two bytes and 1024 ticks. */
#define FRAMES(count) \
  " stts{ 0 1 " #count " 1024 } stsz{ 0 2 " #count " } " CHUNK
#define AAC SOUND ("mp4a", "")

/* Fragments have samples of one byte and one tick. */
#define FRAGMENTED MOVIE (VIDEO ("", "") "mvex{ trex{ 0 1 1 1 1 0 } }")
#define MOOF(boxes) " moof{ mfhd{ 0 1 } traf{ " boxes " } } "
#define RUN(time, bytes) \
  MOOF ("tfhd{ 0 1 } tfdt{ 0 " #time " } trun{ 0 2 }") "mdat{ '" bytes " } "

static void
put_number (GByteArray *bytes, guint64 number, guint size)
{
  while (size-- > 0)
    g_byte_array_append (bytes, &(guint8){ number >> 8 * size }, 1);
}

static void
put_numbers (GByteArray *bytes, gchar *word)
{
  gint64 number = g_ascii_strtoll (word, &word, 0);
  guint size = *word == '/' ? g_ascii_strtoull (word + 1, &word, 10) : 4;
  guint count = *word == '*' ? g_ascii_strtoull (word + 1, &word, 10) : 1;

  fail_if (*word, "bad notation at %s", word);
  while (count-- > 0)
    put_number (bytes, number, size);
}

/* Returns where it stopped: at the end, or at the brace that closes a box. */
static GStrv
put_words (GByteArray *bytes, GStrv word)
{
  for (; *word && **word != '}'; word++) {
    guint start = bytes->len;

    if (**word == '\'') {
      g_byte_array_append (bytes, (guint8 *) *word + 1, strlen (*word) - 1);
    } else if (**word == '@') {
      put_number (bytes, g_ascii_strtoull (*word + 1, NULL, 10) - start, 4);
      g_byte_array_append (bytes, (const guint8 *) "free", 4);
      while (bytes->len < g_ascii_strtoull (*word + 1, NULL, 10))
        put_number (bytes, 0, 1);
    } else if (g_str_has_suffix (*word, "{")) {
      put_number (bytes, 0, 4);
      g_byte_array_append (bytes, (guint8 *) *word, 4);
      word = put_words (bytes, word + 1);
      GST_WRITE_UINT32_BE (bytes->data + start, bytes->len - start);
    } else if (**word) {
      put_numbers (bytes, *word);
    }
  }
  return word;
}

static GBytes *
build (const gchar *notation)
{
  g_auto (GStrv) words = g_strsplit (notation, " ", -1);
  GByteArray *bytes = g_byte_array_new ();

  fail_if (*put_words (bytes, words));
  return g_byte_array_free_to_bytes (bytes);
}

/* The file is kept, which also makes it a seed for the fuzzer. */
static NuTestRun *
open_built (const gchar *notation, NuTestInputFlags flags)
{
  g_autoptr (GBytes) bytes = build (notation);
  NuTestRun *run = nu_test_open ("mp4",
      nu_test_write ("built.mp4", g_bytes_get_data (bytes, NULL),
          g_bytes_get_size (bytes)),
      flags);

  fail_unless (run->opened, "%s", nu_test_outcome (run));
  return run;
}

/* Each sample as its bytes, `*` if it is a key frame, its time in milliseconds,
 * `!` if it is hidden, and its trims. */
static void
assert_samples (NuTestRun *run, const gchar *expected)
{
  g_autoptr (GString) text = g_string_new (NULL);

  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *sample = nu_test_sample (run, 0, i);

    g_string_append_printf (text, "%s%.*s%s%d", i ? " " : "",
        (gint) sample->size, sample->data,
        sample->flags & GST_NU_SAMPLE_KEY ? "*" : ".",
        (gint) (sample->pts / MS));
    if (sample->flags & GST_NU_SAMPLE_HIDDEN)
      g_string_append_c (text, '!');
    if (sample->trim_start || sample->trim_end)
      g_string_append_printf (
          text, "[%u,%u]", sample->trim_start, sample->trim_end);
  }
  fail_unless_equals_string (text->str, expected);
}

#define TWO_EDITS \
  MOVIE (VIDEO ( \
      EDITS ("2 200 0 0x10000 200 5 0x10000"), BYTES (8) "stss{ 0 2 1 5 }")) \
  DATA

/* clang-format off */
static const struct {
  const gchar *notation, *samples;
} files[] = {
  /* 64-bit offsets and box sizes; sizes of 4 and of 16 bits. */
  { MOVIE (VIDEO ("", "stts{ 0 1 3 1 } stz2{ 0 4 3 0x1230/2 } "
        "stsc{ 0 1 1 2 1 } co64{ 0 2 1032/8 1036/8 }"))
      "1 'mdat 24/8 'abcdefgh", "a*0 bc*100 efg*200" },
  { MOVIE (VIDEO ("", "stts{ 0 1 2 1 } stz2{ 0 16 2 2/2 1/2 }" CHUNK)) DATA,
    "ab*0 c*100" },
  /* Counts that are too high or too low, and empty runs and samples. */
  { MOVIE (VIDEO ("", "stts{ 0 9 0 7 1 2 } stsz{ 0 0 99 1 0 1 } "
        "stsc{ 0 2 1 0 1 1 9 1 } stco{ 0 5 1024 }")) DATA, "a*0 b*400" },
  /* No durations at all, and one that is negative. */
  { MOVIE (VIDEO ("", "stts{ 0 1 3 0 } stsz{ 0 1 3 }" CHUNK)) DATA,
    "a*0 b*0 c*0" },
  { MOVIE (VIDEO ("", "stts{ 0 2 1 -5 2 1 } stsz{ 0 1 3 }" CHUNK)) DATA,
    "a*0 b*100 c*200" },
  /* Cut off in its data. */
  { MOVIE (VIDEO ("", BYTES (9))) "99 'mdatab", "a*0 b*100" },

  /* Edits: a jump, a repeat with a gap, two that are one, one of no length. */
  { TWO_EDITS, "a*0 b.100 e*199! f.200 g.300" },
  { MOVIE (VIDEO (EDITS ("3 100 1 0x10000 300 -1 0x10000 200 0 0x10000"),
        BYTES (3))) DATA, "b*0 a*400 b*500" },
  { MOVIE (VIDEO (EDITS ("2 100 0 0x10000 200 1 0x10000"),
        BYTES (4) "stss{ 0 1 1 }")) DATA, "a*0 b.100 c.200" },
  { MOVIE (VIDEO (EDITS ("1 0 1 0x10000"), BYTES (3))) DATA, "b*0 c*100" },
  { MOVIE (AUDIO (EDITS ("1 200 1100 0x10000"), AAC, FRAMES (4))) DATA,
    "ab*-137 cd*0[76,0] ef*118[0,372]" },
  { MOVIE (AUDIO (EDITS ("1 1 3 0x10000"), SOUND ("twos", ""), BYTES (20)))
      DATA DATA,
    "ghijklmnopqrstuv*0" },
  /* Gapless trims in a tag. */
  { MOVIE (AUDIO ("", AAC, FRAMES (3)) "udta{ meta{ 0 ilst{ ----{ "
        "name{ 0 'iTunSMPB } data{ 1 0 '0 32/1 '64 32/1 'C8 32/1 'AD4 } } } } }")
      DATA, "ab*0[100,0] cd*115 ef*243[0,200]" },

  /* Fragments: a late start, a gap, times that start again, and junk. */
  { FRAGMENTED RUN (5000, "ab") RUN (5003, "cd") RUN (0, "ef"),
    "a*0 b*100 c*300 d*400 e*500 f*600" },
  { FRAGMENTED RUN (0, "ab") "3 -1 0/1" RUN (2, "cd"),
    "a*0 b*100 c*200 d*300" },
  /* A run that claims more samples than there are bytes. */
  { FRAGMENTED MOOF ("tfhd{ 0 1 } trun{ 0 -1 }") "mdat{ 'ab }", "a*0 b*100" },
  /* A base from before the segment was cut out of its file. */
  { FRAGMENTED MOOF ("tfhd{ 1 1 90000/8 } trun{ 1 1 84 }") "mdat{ 'a }",
    "a*0" },
  /* Data behind that of an unknown track, and a run that continues another. */
  { FRAGMENTED "moof{ traf{ tfhd{ 0x10 7 3 } trun{ 0 1 } } traf{ tfhd{ 0 1 } "
      "trun{ 0 1 } trun{ 0x600 1 2 0x10000 } } } mdat{ 'xyzabc }",
    "a*0 bc.100" },
  /* Single samples of PCM are joined. */
  { MOVIE (AUDIO ("", SOUND ("ipcm", "pcmC{ 0 1/1 16/1 }"), "")
        "mvex{ trex{ 0 1 1 1 2 0 } }") RUN (0, "abcd"), "abcd*0" },

  /* Text: UTF-16, and WebVTT with a gap and two cues at once. */
  { MOVIE (TRACK ("sbtl", "10", "", "1 tx3g{ 0*9 }",
        "stts{ 0 1 1 1 } stsz{ 0 6 1 }" CHUNK)) "mdat{ 4/2 0xfeff00e9 }",
    "é*0" },
  { MOVIE (TRACK ("text", "10", "", "1 wvtt{ 0*2 }",
        "stts{ 0 1 2 1 } stsz{ 0 0 2 8 41 }" CHUNK)) "mdat{ vtte{ } "
      "vttc{ payl{ '<b>a</b> } } vttc{ payl{ 'b } } }", "a\nb*100" },
};
/* clang-format on */

GST_START_TEST (reads_samples)
{
  g_autoptr (NuTestRun) file = open_built (files[__i__].notation, NU_TEST_FILE);
  g_autoptr (NuTestRun) pipe = open_built (files[__i__].notation, NU_TEST_PIPE);

  assert_samples (file, files[__i__].samples);
  assert_samples (pipe, files[__i__].samples);
  nu_test_seek (file, 0, 0, GST_NU_SYNC_PREVIOUS);
  assert_samples (file, files[__i__].samples);
}
GST_END_TEST;

GST_START_TEST (start_of_an_edit_is_a_key_frame)
{
  g_autoptr (NuTestRun) run = open_built (TWO_EDITS, NU_TEST_FILE);

  fail_unless_equals_uint64 (gst_nu_media_get_duration (run->media), 400 * MS);
  fail_unless_equals_uint64 (
      nu_test_seek (run, 0, 50 * MS, GST_NU_SYNC_NEXT), 200 * MS);
  fail_unless_equals_uint64 (
      nu_test_seek (run, 0, 350 * MS, GST_NU_SYNC_PREVIOUS), 200 * MS);
  assert_samples (run, "e*199! f.200 g.300");
}
GST_END_TEST;

GST_START_TEST (seeks_behind_a_step_back_in_time)
{
  g_autoptr (NuTestRun) run = open_built (
      FRAGMENTED RUN (50, "ab") RUN (0, "cd") RUN (2, "ef"), NU_TEST_FILE);

  fail_unless_equals_uint64 (gst_nu_media_get_duration (run->media), 600 * MS);
  nu_test_seek (run, 0, 300 * MS, GST_NU_SYNC_PREVIOUS);
  assert_samples (run, "d*300 e*400 f*500");
}
GST_END_TEST;

GST_START_TEST (seek_does_not_walk_billions_of_samples)
{
  g_autoptr (NuTestRun) run =
      open_built (MOVIE (VIDEO ("",
                      "stts{ 0 1 -1 0 } stsz{ 0 1 -1 } stsc{ 0 1 1 -1 1 } "
                      "stco{ 0 1 1024 }")) DATA,
          NU_TEST_FILE);

  fail_unless_equals_uint64 (nu_test_seek (run, 0, 0, GST_NU_SYNC_NEXT), 0);
  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  fail_unless_equals_int (nu_test_n_samples (run, 0), 26);
}
GST_END_TEST;

/* `e` is an IDR slice, `a` any other, and \1 one that nothing refers to. */
GST_START_TEST (finds_key_frames_that_are_not_marked)
{
  g_autoptr (NuTestRun) run = open_built (
      MOVIE (TRACK ("vide", "10", "",
          "1" PICTURE ("avc3", "avcC{ 0x0142001e 0xfce000/3 }"),
          "stts{ 0 1 5 1 } stsz{ 0 2 5 }" CHUNK)) "mdat{ '\1e\1a\1e\1a\1\1 }",
      NU_TEST_FILE);

  nu_test_assert_caps (run, 0, "video/x-h264, stream-format=avc3, width=32");
  fail_unless_equals_uint64 (
      nu_test_seek (run, 0, 400 * MS, GST_NU_SYNC_PREVIOUS), 200 * MS);
  assert_samples (run, "\1e*200 \1a.300 \1\1.400");
  fail_unless_equals_int (
      nu_test_sample (run, 0, 2)->flags, GST_NU_SAMPLE_DISPOSABLE);
}
GST_END_TEST;

GST_START_TEST (caps_follow_the_sample_description)
{
  g_autoptr (NuTestRun) run = open_built (
      MOVIE (TRACK ("vide", "10", "",
          "3" PICTURE ("vp08", "") PICTURE ("what", "") PICTURE ("jpeg", ""),
          "stts{ 0 1 3 1 } stsz{ 0 1 3 } stsc{ 0 3 1 1 3 2 1 2 3 1 1 } "
          "stco{ 0 3 1024 1025 1026 }")) DATA,
      NU_TEST_FILE);

  nu_test_assert_caps (run, 0, "image/jpeg");
  assert_samples (run, "a*0 c*200");
  nu_test_assert_caps (run, 0, "video/x-vp8");
}
GST_END_TEST;

#define WITH_PICTURE(type, boxes) \
  MOVIE (TRACK ("vide", "10", "", "1" PICTURE (type, boxes), BYTES (1)))
#define WITH_SOUND(entry) MOVIE (AUDIO ("", entry, FRAMES (1)))

/* clang-format off */
static const struct {
  const gchar *notation, *caps;
} entries[] = {
  { WITH_PICTURE ("vp09", "colr{ 'nclx 9/2 16/2 9/2 } clli{ 1000/2 400/2 } "
      "mdcv{ 3/2 4/2 5/2 6/2 1/2 2/2 7/2 8/2 10 9 } pasp{ 20 10 } 0"),
    "video/x-vp9, colorimetry=bt2100-pq, pixel-aspect-ratio=2/1, "
    "content-light-level=(string)1000:400, "
    "mastering-display-info=(string)1:2:3:4:5:6:7:8:10:9" },
  { WITH_SOUND (SOUND ("fpcm", "pcmC{ 0 0/1 64/1 }")),
    "audio/x-raw, format=F64BE, rate=8000" },
  { WITH_SOUND (" ipcm{ 0 1 1/2 0/2 0 2/2 16/2 0 0x10000 srat{ 0 192000 } "
      "pcmC{ 0 1/1 24/1 } }"), "audio/x-raw, format=S24LE, rate=192000" },
  { WITH_SOUND (SOUND ("samr", "")), "audio/AMR, rate=8000, channels=1" },
  { WITH_SOUND (SOUND ("sawb", "")), "audio/AMR-WB, rate=16000, channels=1" },
  { WITH_SOUND (SOUND ("drms", "")),
    "application/x-cenc, original-media-type=audio/mpeg" },
};
/* clang-format on */

GST_START_TEST (reads_sample_entries)
{
  g_autoptr (NuTestRun) run =
      open_built (entries[__i__].notation, NU_TEST_FILE);

  nu_test_assert_caps (run, 0, entries[__i__].caps);
}
GST_END_TEST;

GST_START_TEST (reports_each_protection_system)
{
  g_autoptr (NuTestRun) run = open_built (
      MOVIE (TRACK ("vide", "10", "",
          "1" PICTURE ("encv",
              "sinf{ frma{ 'vp09 } schi{ tenc{ 0 0 'track-key-------  } } }"),
          BYTES (1)) "pssh{ 0 'first-system---- 0 } "
                     "pssh{ 0x1000000 'second-system--- 1 'listed-key------ }"),
      NU_TEST_FILE);

  for (guint i = 0; i < 2; i++) {
    const GstNuProtection *found = gst_nu_media_get_protection (run->media, i);
    g_autoptr (GBytes) key =
        g_bytes_new (i ? "listed-key------" : "track-key-------", 16);

    fail_unless_equals_int (found->system_id[0], i ? 's' : 'f');
    fail_unless (g_bytes_equal (found->key_ids, key));
  }
}
GST_END_TEST;

#define ITEMS(items) "udta{ meta{ 0 ilst{ " items " } } }"

/* clang-format off */
static const struct {
  const gchar *boxes, *tag, *value;
} tags[] = {
  { ITEMS ("gnre{ data{ 0 0 10/2 } }"), GST_TAG_GENRE, "Metal" },
  { ITEMS ("tmpo{ data{ 21 0 120/2 } }"), GST_TAG_BEATS_PER_MINUTE, "120" },
  { ITEMS ("\251nam{ data{ 2 0 0xe9/2 } }"), GST_TAG_TITLE, "é" },
  { ITEMS ("covr{ data{ 13 0 'broken } } \251alb{ data{ 1 0 '\351 } }"),
    GST_TAG_ALBUM, "é" },
  { ITEMS ("----{ name{ 0 'replaygain_track_gain } data{ 1 0 '-3.5 } }"),
    GST_TAG_TRACK_GAIN, "-3.5" },
  { "udta{ titl{ 0 0x15c7/2 'Name 0/1 } }", GST_TAG_TITLE, "Name" },
  { "udta{ yrrc{ 0 2004/2 } }", GST_TAG_DATE_TIME, "2004" },
  { "meta{ keys{ 0 1 mdta{ 'com.apple.quicktime.model } } "
    "ilst{ 26 1 data{ 1 0 'X1 } } }", GST_TAG_DEVICE_MODEL, "X1" },
};
/* clang-format on */

GST_START_TEST (reads_tags)
{
  g_autofree gchar *notation =
      g_strdup_printf (MOVIE (VIDEO ("", BYTES (1)) "%s"), tags[__i__].boxes);
  g_autoptr (NuTestRun) run = open_built (notation, NU_TEST_FILE);

  nu_test_assert_tag (
      gst_nu_media_get_tags (run->media), tags[__i__].tag, tags[__i__].value);
}
GST_END_TEST;

/* clang-format off */
static const struct {
  const gchar *notation;
  GstNuResult result;
  const gchar *cause;
} refusals[] = {
  { "ftyp{ 'isom 0 } 999 'mdat", GST_NU_MALFORMED, "no moov box" },
  { "999 'moov 500 'trak", GST_NU_MALFORMED, "cut off inside its index" },
  { RUN (0, "ab"), GST_NU_MALFORMED, "initialization segment" },
  { MOVIE (VIDEO ("", "")), GST_NU_MALFORMED, "with samples" },
  { MOVIE ("cmov{ }"), GST_NU_UNSUPPORTED, "compressed" },
  { MOVIE (TRACK ("vide", "10", "", "1" PICTURE ("vp08", ""), BYTES (1)
        "} dinf{ dref{ 0 1 alis{ 0 'other.mov } }")),
    GST_NU_UNSUPPORTED, "another file" },
  { MOVIE (AUDIO ("", SOUND (".mp3", ""), BYTES (9))),
    GST_NU_UNSUPPORTED, "'.mp3'" },
  { MOVIE (VIDEO ("", "stsz{ 0 0x4000001 1 }" CHUNK)),
    GST_NU_UNSUPPORTED, "limit of 64 MiB" },
  { "0 'moov 0x2000009 'mvex", GST_NU_UNSUPPORTED, "limit of 32 MiB" },
  { "moov{ 0x87472616b/8*1025 }", GST_NU_UNSUPPORTED, "limit of 1024" },
  { "moov{" VIDEO (EDITS ("16385 1*49155"), BYTES (1)) "}",
    GST_NU_UNSUPPORTED, "limit of 16384" },
  { "moov{" TRACK ("vide", "10", "", "257 8*514", BYTES (1)) "}",
    GST_NU_UNSUPPORTED, "limit of 256" },
  { FRAGMENTED MOOF ("tfhd{ 0 1 } trun{ 0 -1 }"),
    GST_NU_UNSUPPORTED, "limit of 1048576" },
  { "0 'moov 0 'trak 0 'mdia 0 'minf 0 'stbl 0 'stco 0 -1",
    GST_NU_UNSUPPORTED, "limit of 128 MiB" },
};
/* clang-format on */

GST_START_TEST (refusals_name_the_cause)
{
  g_autoptr (GBytes) bytes = build (refusals[__i__].notation);

  nu_test_assert_refused ("mp4", bytes, NU_TEST_REMOTE | NU_TEST_UNKNOWN_SIZE,
      refusals[__i__].result, refusals[__i__].cause);
}
GST_END_TEST;

static Suite *
mp4_boxes_suite (void)
{
  Suite *suite = suite_create ("mp4-boxes");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, reads_samples, 0, G_N_ELEMENTS (files));
  tcase_add_test (tests, start_of_an_edit_is_a_key_frame);
  tcase_add_test (tests, seeks_behind_a_step_back_in_time);
  tcase_add_test (tests, seek_does_not_walk_billions_of_samples);
  tcase_add_test (tests, finds_key_frames_that_are_not_marked);
  tcase_add_test (tests, caps_follow_the_sample_description);
  tcase_add_loop_test (tests, reads_sample_entries, 0, G_N_ELEMENTS (entries));
  tcase_add_test (tests, reports_each_protection_system);
  tcase_add_loop_test (tests, reads_tags, 0, G_N_ELEMENTS (tags));
  tcase_add_loop_test (
      tests, refusals_name_the_cause, 0, G_N_ELEMENTS (refusals));
  return suite;
}

GST_CHECK_MAIN (mp4_boxes);
