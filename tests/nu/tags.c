/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#include <gst/nu/nu-tags.h>
#include <gst/tag/tag.h>

#define LITERAL(bytes) gst_nu_reader (bytes, sizeof (bytes) - 1)
#define CASE(bytes, tag, value) \
  { \
    bytes, sizeof (bytes) - 1, tag, value \
  }
/* A header that claims 127 bytes: a tag may be cut off. */
#define ID3(version, flags) "ID3" version "\0" flags "\0\0\0\x7f"

static GstNuReader
reader_of (const gchar *text)
{
  return gst_nu_reader (text, strlen (text));
}

static void
assert_tag_or_none (
    const GstTagList *tags, const gchar *tag, const gchar *value)
{
  if (value)
    nu_test_assert_tag (tags, tag, value);
  else
    fail_unless_equals_int (gst_tag_list_get_tag_size (tags, tag), 0);
}

static void
assert_front_cover (const GstTagList *tags, const gchar *type)
{
  g_autoptr (GstSample) sample = NULL;
  gint shows = -1;

  fail_unless (gst_tag_list_get_sample (tags, GST_TAG_IMAGE, &sample));
  fail_unless (gst_structure_has_name (
      gst_caps_get_structure (gst_sample_get_caps (sample), 0), type));
  gst_structure_get_enum (gst_sample_get_info (sample), "image-type",
      GST_TYPE_TAG_IMAGE_TYPE, &shows);
  fail_unless_equals_int (shows, GST_TAG_IMAGE_TYPE_FRONT_COVER);
}

static const struct {
  const gchar *name, *text, *tag, *value;
} named[] = {
  { "title", " caf\xe9 ", GST_TAG_TITLE, "café" },
  { "TITLE", " ", GST_TAG_TITLE, NULL },
  { "Track", "3/12", GST_TAG_TRACK_COUNT, "12" },
  { "TRACKNUMBER", "99999999999", GST_TAG_TRACK_NUMBER, NULL },
  { "DATE", "2001-02-03T04:05:06", GST_TAG_DATE_TIME, "2001-02-03T04:05:06Z" },
  { "DATE", "20010203", GST_TAG_DATE_TIME, "2001-02-03" },
  { "DATE", "2001-02-30", GST_TAG_DATE_TIME, "2001-02" },
  { "Year", "2001-13", GST_TAG_DATE_TIME, "2001" },
  { "DATE", "0000", GST_TAG_DATE_TIME, NULL },
  { "REPLAYGAIN_TRACK_GAIN", "-6,5 dB", GST_TAG_TRACK_GAIN, "-6.5" },
  { "REPLAYGAIN_TRACK_GAIN", "nan", GST_TAG_TRACK_GAIN, NULL },
  { "LANGUAGE", "GER", GST_TAG_LANGUAGE_CODE, "de" },
  { "LANGUAGE", "pt-BR", GST_TAG_LANGUAGE_CODE, "pt" },
  { "LANGUAGE", "und", GST_TAG_LANGUAGE_CODE, NULL },
  { "MOOD", "calm", GST_TAG_EXTENDED_COMMENT, "MOOD=calm" },
};

GST_START_TEST (converts_named_values)
{
  g_autoptr (GstTagList) tags = gst_tag_list_new_empty ();

  for (guint i = 0; i < G_N_ELEMENTS (named); i++) {
    gst_tag_list_remove_tag (tags, named[i].tag);
    gst_nu_tags_add_named (
        tags, reader_of (named[i].name), reader_of (named[i].text));
    assert_tag_or_none (tags, named[i].tag, named[i].value);
  }
}
GST_END_TEST;

GST_START_TEST (leaves_out_what_passes_a_limit)
{
  g_autoptr (GstTagList) tags = gst_tag_list_new_empty ();
  g_autofree gchar *text = g_strnfill (GST_NU_MAX_PICTURE_SIZE + 1, 'M');

  gst_nu_tags_add_text (
      tags, GST_TAG_TITLE, gst_nu_reader (text, GST_NU_MAX_TEXT_SIZE + 1));
  text[0] = 'B';
  gst_nu_tags_add_picture (tags, reader_of (text), 0);
  fail_unless (gst_tag_list_is_empty (tags));
  for (guint i = 1; i < 1000; i++)
    gst_nu_tags_add_text (tags, GST_TAG_TITLE, gst_nu_reader (text, i));
  fail_unless_equals_int (
      gst_tag_list_get_tag_size (tags, GST_TAG_TITLE), GST_NU_MAX_TAG_VALUES);
}
GST_END_TEST;

/* clang-format off */
static const struct {
  const gchar *bytes;
  gsize size;
  const gchar *tag, *value;
} id3_tags[] = {
  CASE (ID3 ("\2", "\0") "TT2\0\0\4\0\xc9t\xe9", GST_TAG_TITLE, "Été"),
  CASE (ID3 ("\3", "\0") "TIT2\0\0\0\7\0\0\1\xfe\xff\0x\0y", GST_TAG_TITLE, "xy"),
  CASE (ID3 ("\4", "\0") "TIT2\0\0\0\5\0\0\2\0x\0y", GST_TAG_TITLE, "xy"),
  CASE (ID3 ("\3", "\0") "TCON\0\0\0\5\0\0\0(17)", GST_TAG_GENRE, "Rock"),
  CASE (ID3 ("\4", "\0") "TCON\0\0\0\7\0\0\3" "8 Bits", GST_TAG_GENRE, "8 Bits"),
  CASE (ID3 ("\3", "\0") "TDAT\0\0\0\5\0\0\0" "0302TYER\0\0\0\5\0\0\0" "2001",
      GST_TAG_DATE_TIME, "2001-02-03"),
  CASE (ID3 ("\3", "\0") "COMM\0\0\0\7\0\0\0eng\0Hi", GST_TAG_COMMENT, "Hi"),
  CASE (ID3 ("\3", "\0") "USLT\0\0\0\10\0\0\0engx\0La", GST_TAG_LYRICS, "La"),
  /* Unsynchronised: the whole tag, and one frame with its length. */
  CASE (ID3 ("\3", "\x80") "TIT2\0\0\0\3\0\0\0\xff\0x", GST_TAG_TITLE, "ÿx"),
  CASE (ID3 ("\4", "\0") "TIT2\0\0\0\10\0\3\0\0\0\3\0\xff\0x", GST_TAG_TITLE, "ÿx"),
  /* An extended header, and one that is claimed but missing. */
  CASE (ID3 ("\4", "\x40") "\0\0\0\6\1\0TIT2\0\0\0\2\0\0\0x", GST_TAG_TITLE, "x"),
  CASE (ID3 ("\3", "\x40") "TIT2\0\0\0\2\0\0\0x", GST_TAG_TITLE, "x"),
  /* A compressed frame, an empty one, and one longer than the tag. */
  CASE (ID3 ("\3", "\0") "TIT2\0\0\0\2\0\x80\0x", GST_TAG_TITLE, NULL),
  CASE (ID3 ("\3", "\0") "TALB\0\0\0\0\0\0TIT2\0\0\0\2\0\0\0x", GST_TAG_TITLE, "x"),
  CASE (ID3 ("\3", "\0") "TIT2\xff\xff\xff\xff\0\0\0x", GST_TAG_TITLE, NULL),
};
/* clang-format on */

GST_START_TEST (parses_id3v2_frames)
{
  g_autoptr (GstTagList) tags = gst_tag_list_new_empty ();

  /* As a file, it is also a seed for fuzzing. */
  nu_test_write ("tag.id3", id3_tags[__i__].bytes, id3_tags[__i__].size);
  gst_nu_tags_add_id3v2 (tags,
      gst_nu_reader (id3_tags[__i__].bytes, id3_tags[__i__].size), NULL, NULL);
  assert_tag_or_none (tags, id3_tags[__i__].tag, id3_tags[__i__].value);
}
GST_END_TEST;

GST_START_TEST (id3v2_gives_trims_and_stream_time)
{
  g_autoptr (GstTagList) tags = gst_tag_list_new_empty ();
  GstNuId3Info info = { .stream_time = -1 };

  gst_nu_tags_add_id3v2 (tags,
      LITERAL (ID3 ("\3", "\0") "COMM\0\0\0\32\0\0\0engiTunSMPB\0 0 210 A AC44"
                                "PRIV\0\0\0\65\0\0"
                                "com.apple.streaming.transportStreamTimestamp\0"
                                "\0\0\0\1\0\0\0\2"),
      NULL, &info);
  fail_unless_equals_int (info.gapless.delay, 528);
  fail_unless_equals_int (info.gapless.padding, 10);
  fail_unless_equals_uint64 (info.gapless.samples, 44100);
  fail_unless_equals_int64 (info.stream_time, 0x100000002);
}
GST_END_TEST;

GST_START_TEST (reads_ffmpegs_id3v2)
{
  g_autoptr (GBytes) bytes = nu_test_load (nu_test_make ("tags.mp3",
      "printf ';FFMETADATA1\\ntitle=Ωμέγα\\n[CHAPTER]\\nTIMEBASE=1/1000\\n"
      "START=20\\nEND=90\\ntitle=Ένα\\n' >tags && ffmpeg -v error -i tags " NU_TEST_AUDIO (
          0.1)
          NU_TEST_VIDEO (
              0.04) "-map 1 -map 2 -s 16x16 "
                    "-metadata:s:v comment='Cover (front)' -id3v2_version %d $OUT",
      __i__));
  g_autoptr (NuTestInput) input = nu_test_input_new (bytes, NU_TEST_PIPE);
  g_autoptr (GstNuMedia) media = gst_nu_media_new ();
  const guint8 *data = g_bytes_get_data (bytes, NULL);
  const GstNuChapter *chapter;
  guint64 offset = 0;

  fail_unless_equals_int (
      gst_nu_tags_read_id3v2 (input->input, &offset, media, NULL), GST_NU_OK);
  fail_unless_equals_int (GST_READ_UINT16_BE (data + offset), 0xfffb);
  nu_test_assert_tag (gst_nu_media_get_tags (media), GST_TAG_TITLE, "Ωμέγα");
  assert_front_cover (gst_nu_media_get_tags (media), "image/png");
  chapter = gst_nu_media_get_chapter (media, 0);
  fail_unless_equals_uint64 (chapter->start, 20 * GST_MSECOND);
  fail_unless_equals_uint64 (chapter->stop, 90 * GST_MSECOND);
  fail_unless_equals_string (chapter->title, "Ένα");
}
GST_END_TEST;

/* WavPack as FFmpeg writes it ends with APE; Lyrics3 and ID3v1 are added. */
GST_START_TEST (reads_trailing_tags)
{
  static const guint8 lyrics[] = "LYRICSBEGIN000011LYRICS200";
  guint8 id3v1[128] = "TAGShort";
  g_autoptr (GByteArray) file =
      g_bytes_unref_to_array (nu_test_load (nu_test_ffmpeg ("tags.wv",
          NU_TEST_AUDIO (0.01) "-metadata title=Long "
                               "-metadata artist=Late")));
  g_autoptr (GBytes) bytes = NULL;
  g_autoptr (NuTestInput) input = NULL;
  g_autoptr (GstNuMedia) media = gst_nu_media_new ();
  GstTagList *tags;
  guint64 end;

  id3v1[126] = 7;
  id3v1[127] = 17;
  g_byte_array_append (file, lyrics, sizeof lyrics - 1);
  g_byte_array_append (file, id3v1, sizeof id3v1);
  bytes = nu_test_load (nu_test_write ("tags.wv", file->data, file->len));
  input = nu_test_input_new (bytes, NU_TEST_FILE);
  gst_nu_media_add_tags (
      media, gst_tag_list_new (GST_TAG_ARTIST, "Early", NULL));
  fail_unless_equals_int (
      gst_nu_tags_read_trailing (input->input, 0, &end, media), GST_NU_OK);

  /* The one block of audio states its size. */
  fail_unless_equals_uint64 (end, GST_READ_UINT32_LE (file->data + 4) + 8);
  tags = gst_nu_media_get_tags (media);
  nu_test_assert_tag (tags, GST_TAG_TITLE, "Long");
  nu_test_assert_tag (tags, GST_TAG_ARTIST, "Early");
  nu_test_assert_tag (tags, GST_TAG_TRACK_NUMBER, "7");
  nu_test_assert_tag (tags, GST_TAG_GENRE, "Rock");
}
GST_END_TEST;

GST_START_TEST (parses_vorbis_comments)
{
  g_autoptr (GstTagList) tags = gst_tag_list_new_empty ();
  g_autoptr (GstNuMedia) media = gst_nu_media_new ();
  const GstNuChapter *chapter;

  /* It claims more comments than it has. */
  gst_nu_tags_add_vorbis_comments (tags,
      LITERAL ("\2\0\0\0me\xff\xff\xff\xff"
               "\22\0\0\0chapter001name=One"
               "\25\0\0\0CHAPTER001=01:02:03.5"
               "\7\0\0\0no name"
               "\22\0\0\0ANDROID_LOOP=false"
               "\107\0\0\0METADATA_BLOCK_PICTURE="
               "AAAAAwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAP/2P8="),
      media);
  nu_test_assert_tag (tags, GST_TAG_ENCODER, "me");
  assert_front_cover (tags, "image/jpeg");
  fail_if (gst_nu_media_get_flags (media) & GST_NU_MEDIA_LOOP);
  chapter = gst_nu_media_get_chapter (media, 0);
  fail_unless_equals_uint64 (chapter->start, 3723500 * GST_MSECOND);
  fail_unless_equals_string (chapter->title, "One");
}
GST_END_TEST;

static Suite *
tags_suite (void)
{
  Suite *suite = suite_create ("tags");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, converts_named_values);
  tcase_add_test (tests, leaves_out_what_passes_a_limit);
  tcase_add_loop_test (tests, parses_id3v2_frames, 0, G_N_ELEMENTS (id3_tags));
  tcase_add_test (tests, id3v2_gives_trims_and_stream_time);
  tcase_add_loop_test (tests, reads_ffmpegs_id3v2, 3, 5);
  tcase_add_test (tests, reads_trailing_tags);
  tcase_add_test (tests, parses_vorbis_comments);
  return suite;
}

GST_CHECK_MAIN (tags);
