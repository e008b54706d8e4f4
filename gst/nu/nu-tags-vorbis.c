/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Vorbis comments, as Vorbis, Opus, FLAC, Speex and Theora carry them. */

#include "nu-tags.h"
#include "nu-text.h"

/* A chapter's two comments can come in any order. */
typedef struct {
  GstNuReader time, title;
} Chapter;

typedef struct {
  GstTagList *tags;
  GstNuMedia *media;
  GArray *chapters;
} Comments;

static gboolean
take_word (GstNuReader *text, const gchar *word)
{
  gsize size = strlen (word);

  if (gst_nu_reader_left (text) < size ||
      g_ascii_strncasecmp (
          (const gchar *) gst_nu_reader_rest (text), word, size) != 0)
    return FALSE;
  gst_nu_reader_skip (text, size);
  return TRUE;
}

static gboolean
text_is (GstNuReader text, const gchar *word)
{
  return take_word (&text, word) && gst_nu_reader_left (&text) == 0;
}

/* Takes up to @max_digits digits, and returns how many. */
static guint
take_digits (GstNuReader *text, guint max_digits, guint *number)
{
  guint count = 0;

  for (*number = 0; count < max_digits && gst_nu_reader_left (text) > 0 &&
       g_ascii_isdigit (*gst_nu_reader_rest (text));
       count++)
    *number = *number * 10 + gst_nu_reader_u8 (text) - '0';
  return count;
}

static gboolean
keep_chapter_part (Comments *comments, GstNuReader name, GstNuReader value)
{
  gboolean is_title;
  Chapter *chapter;
  guint number;

  if (!take_word (&name, "CHAPTER") || !take_digits (&name, 3, &number))
    return FALSE;
  is_title = text_is (name, "NAME");
  if (!is_title && gst_nu_reader_left (&name) > 0)
    return FALSE;
  if (number >= comments->chapters->len)
    g_array_set_size (comments->chapters, number + 1);
  chapter = &g_array_index (comments->chapters, Chapter, number);
  *(is_title ? &chapter->title : &chapter->time) = value;
  return TRUE;
}

/* HH:MM:SS.sss */
static GstClockTime
parse_chapter_time (GstNuReader text)
{
  guint64 seconds = 0;
  guint number, digits;

  for (guint i = 0; i < 3; i++) {
    if ((i > 0 && !take_word (&text, ":")) || !take_digits (&text, 4, &number))
      return GST_CLOCK_TIME_NONE;
    seconds = seconds * 60 + number;
  }
  take_word (&text, ".");
  for (digits = take_digits (&text, 9, &number); digits < 9; digits++)
    number *= 10;
  return seconds * GST_SECOND + number;
}

static void
add_chapters (const Comments *comments)
{
  for (guint i = 0; i < comments->chapters->len; i++) {
    const Chapter *chapter = &g_array_index (comments->chapters, Chapter, i);
    GstClockTime start = parse_chapter_time (chapter->time);
    gsize size = gst_nu_reader_left (&chapter->title);
    g_autofree gchar *title = NULL;

    if (!GST_CLOCK_TIME_IS_VALID (start))
      continue;
    if (size > 0 && size <= GST_NU_MAX_TEXT_SIZE)
      title = gst_nu_text_to_utf8 (
          gst_nu_reader_rest (&chapter->title), size, NULL, NULL);
    gst_nu_media_add_chapter (
        comments->media, start, GST_CLOCK_TIME_NONE, title);
  }
}

static void
add_base64_picture (GstTagList *tags, GstNuReader value, gboolean in_block)
{
  gsize size = gst_nu_reader_left (&value);
  g_autofree guint8 *bytes = NULL;
  gint state = 0;
  guint saved = 0;

  if (size / 2 > GST_NU_MAX_PICTURE_SIZE)
    return;
  bytes = g_malloc (size / 4 * 3 + 3);
  size = g_base64_decode_step (
      (const gchar *) gst_nu_reader_rest (&value), size, bytes, &state, &saved);
  if (in_block)
    gst_nu_tags_add_flac_picture (tags, gst_nu_reader (bytes, size));
  else
    gst_nu_tags_add_picture (tags, gst_nu_reader (bytes, size), 0);
}

static void
add_comment (Comments *comments, GstNuReader value)
{
  const guint8 *start = gst_nu_reader_rest (&value), *equals;
  GstNuReader name;

  if (gst_nu_reader_left (&value) == 0 ||
      !(equals = memchr (start, '=', gst_nu_reader_left (&value))))
    return;
  name = gst_nu_reader_sub (&value, equals - start);
  gst_nu_reader_skip (&value, 1);

  if (text_is (name, "METADATA_BLOCK_PICTURE"))
    add_base64_picture (comments->tags, value, TRUE);
  else if (text_is (name, "COVERART"))
    add_base64_picture (comments->tags, value, FALSE);
  else if (!keep_chapter_part (comments, name, value))
    gst_nu_tags_add_named (comments->tags, name, value);

  if (comments->media && text_is (name, "ANDROID_LOOP") &&
      text_is (value, "true"))
    gst_nu_media_add_flags (comments->media, GST_NU_MEDIA_LOOP);
}

/**
 * gst_nu_tags_add_vorbis_comments:
 * @tags: a writable list
 * @comments: the comments from the vendor's length on, so after the codec's
 *     signature
 * @media: (nullable): while opening, what gets the chapters and
 *     %GST_NU_MEDIA_LOOP
 *
 * Adds the comments and their pictures, and the vendor as the encoder.
 */
void
gst_nu_tags_add_vorbis_comments (
    GstTagList *tags, GstNuReader comments, GstNuMedia *media)
{
  g_autoptr (GArray) chapters = g_array_new (FALSE, TRUE, sizeof (Chapter));
  Comments context = { tags, media, chapters };
  GstNuReader vendor =
      gst_nu_reader_sub (&comments, gst_nu_reader_u32le (&comments));

  for (guint32 count = gst_nu_reader_u32le (&comments);
       count > 0 && gst_nu_reader_ok (&comments); count--)
    add_comment (&context,
        gst_nu_reader_sub (&comments, gst_nu_reader_u32le (&comments)));
  if (gst_tag_list_get_tag_size (tags, GST_TAG_ENCODER) == 0)
    gst_nu_tags_add_text (tags, GST_TAG_ENCODER, vendor);
  if (media)
    add_chapters (&context);
}
