/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Single values: text of any tag's type, languages and pictures. */

#include "nu-tags.h"
#include "nu-text.h"

#include <gst/tag/tag.h>
#include <math.h>

#define MAX_NAME_SIZE 128
#define PICTURE_FILE_ICON 1
#define PICTURE_OTHER_ICON 2
#define PICTURE_LAST_KIND 20

static gboolean
has_room (const GstTagList *tags, const gchar *tag)
{
  return gst_tag_list_get_tag_size (tags, tag) < GST_NU_MAX_TAG_VALUES;
}

static void
add_string (GstTagList *tags, const gchar *tag, const gchar *text)
{
  const gchar *other;

  /* Appending copies the list, even if it then finds the value there. */
  for (guint i = 0; gst_tag_list_peek_string_index (tags, tag, i, &other); i++)
    if (strcmp (other, text) == 0)
      return;
  gst_tag_list_add (tags, GST_TAG_MERGE_APPEND, tag, text, NULL);
}

/* Takes the digits at @text; 0 if there are none or too many. */
static guint
take_number (const gchar **text)
{
  gchar *end;
  guint64 number;

  if (!g_ascii_isdigit (**text))
    return 0;
  number = g_ascii_strtoull (*text, &end, 10);
  *text = end;
  return number <= G_MAXINT ? number : 0;
}

/* A track's or a disc's number may come with their count, as in "3/12". */
static void
add_number (GstTagList *tags, const gchar *tag, const gchar *text)
{
  guint number = take_number (&text);

  if (number > 0)
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, tag, number, NULL);
  if (*text++ != '/' || (number = take_number (&text)) == 0)
    return;
  if (strcmp (tag, GST_TAG_TRACK_NUMBER) == 0)
    gst_tag_list_add (
        tags, GST_TAG_MERGE_KEEP, GST_TAG_TRACK_COUNT, number, NULL);
  else if (strcmp (tag, GST_TAG_ALBUM_VOLUME_NUMBER) == 0)
    gst_tag_list_add (
        tags, GST_TAG_MERGE_KEEP, GST_TAG_ALBUM_VOLUME_COUNT, number, NULL);
}

static void
add_real (GstTagList *tags, const gchar *tag, gchar *text)
{
  gchar *end;
  gdouble number = g_ascii_strtod (g_strdelimit (text, ",", '.'), &end);

  if (end != text && isfinite (number))
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, tag, number, NULL);
}

/* As much of "2001-02-03T04:05:06" as is there and valid. GStreamer's own
 * parser takes a time alone as today's, and complains of some bad fields. */
static GstDateTime *
parse_date_time (const gchar *text)
{
  guint fields[6] = { 0 }, count = 0;

  while (count < G_N_ELEMENTS (fields) && g_ascii_isdigit (*text)) {
    fields[count++] = take_number (&text);
    if (*text && strchr ("-/.:T ", *text))
      text++;
  }
  if (count == 1 && fields[0] > 10000000) {
    fields[2] = fields[0] % 100;
    fields[1] = fields[0] / 100 % 100;
    fields[0] /= 10000;
  }
  if (fields[0] < 100 || fields[0] > 9999)
    return NULL;
  if (fields[1] < 1 || fields[1] > 12)
    return gst_date_time_new_y ((gint) fields[0]);
  if (fields[2] > 31 || !g_date_valid_dmy (fields[2], fields[1], fields[0]))
    return gst_date_time_new_ym (fields[0], fields[1]);
  if (count < 5 || fields[3] > 23 || fields[4] > 59 || fields[5] > 59)
    return gst_date_time_new_ymd (fields[0], fields[1], fields[2]);
  return gst_date_time_new (0, fields[0], fields[1], fields[2], fields[3],
      fields[4], count == 6 ? (gdouble) fields[5] : -1);
}

static void
add_date_time (GstTagList *tags, const gchar *tag, const gchar *text)
{
  g_autoptr (GstDateTime) when = parse_date_time (text);

  if (when)
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, tag, when, NULL);
}

/* NULL for text that is empty or past the limit. */
static gchar *
clean_text (const GstNuReader *text)
{
  gsize size = gst_nu_reader_left (text);
  g_autofree gchar *utf8 = NULL;

  if (size == 0 || size > GST_NU_MAX_TEXT_SIZE)
    return NULL;
  utf8 = gst_nu_text_to_utf8 (gst_nu_reader_rest (text), size, NULL, NULL);
  size = strlen (g_strstrip (utf8));
  return size > 0 && size <= GST_NU_MAX_TEXT_SIZE ? g_steal_pointer (&utf8)
                                                  : NULL;
}

/**
 * gst_nu_tags_add_text:
 * @tags: a writable list
 * @tag: a registered tag: a string, an unsigned or real number, or a date-time
 * @text: its value, up to any NUL: UTF-8, UTF-16 with a mark, or Windows-1252
 *
 * Adds a string after those that @tag has; of other types the first stays. A
 * track or disc number such as "3/12" gives the count too.
 */
void
gst_nu_tags_add_text (GstTagList *tags, const gchar *tag, GstNuReader text)
{
  g_autofree gchar *utf8 = has_room (tags, tag) ? clean_text (&text) : NULL;
  GType type = gst_tag_get_type (tag);

  if (!utf8)
    return;
  if (strcmp (tag, GST_TAG_LANGUAGE_CODE) == 0)
    gst_nu_tags_add_language (tags, utf8);
  else if (type == G_TYPE_STRING)
    add_string (tags, tag, utf8);
  else if (type == G_TYPE_UINT)
    add_number (tags, tag, utf8);
  else if (type == G_TYPE_DOUBLE)
    add_real (tags, tag, utf8);
  else if (type == GST_TYPE_DATE_TIME)
    add_date_time (tags, tag, utf8);
}

static const gchar *
find_tag (const gchar *name)
{
  /* What APE, ID3v2's TXXX and FFmpeg call them, and what libgsttag lacks. */
  static const gchar *const aliases[][2] = {
    { "ALBUM_ARTIST", GST_TAG_ALBUM_ARTIST },
    { "AUTHOR", GST_TAG_ARTIST },
    { "BPM", GST_TAG_BEATS_PER_MINUTE },
    { "COMPOSER", GST_TAG_COMPOSER },
    { "CONDUCTOR", GST_TAG_CONDUCTOR },
    { "DATE", GST_TAG_DATE_TIME },
    { "DISC", GST_TAG_ALBUM_VOLUME_NUMBER },
    { "ENCODED_BY", GST_TAG_ENCODED_BY },
    { "ENCODEDBY", GST_TAG_ENCODED_BY },
    { "LANGUAGE", GST_TAG_LANGUAGE_CODE },
    { "LYRICS", GST_TAG_LYRICS },
    { "PUBLISHER", GST_TAG_PUBLISHER },
    { "TRACK", GST_TAG_TRACK_NUMBER },
    { "UNSYNCEDLYRICS", GST_TAG_LYRICS },
    { "YEAR", GST_TAG_DATE_TIME },
  };

  for (guint i = 0; i < G_N_ELEMENTS (aliases); i++)
    if (g_ascii_strcasecmp (name, aliases[i][0]) == 0)
      return aliases[i][1];
  return gst_tag_from_vorbis_tag (name);
}

/**
 * gst_nu_tags_add_named:
 * @tags: a writable list
 * @name: the name of a Vorbis comment or an APE item, in any case
 * @text: its value, as for gst_nu_tags_add_text()
 *
 * Adds the tag that @name stands for, or else an extended comment.
 */
void
gst_nu_tags_add_named (GstTagList *tags, GstNuReader name, GstNuReader text)
{
  g_autofree gchar *key = NULL, *value = NULL, *comment = NULL;
  const gchar *tag;

  if (gst_nu_reader_left (&name) > MAX_NAME_SIZE || !(key = clean_text (&name)))
    return;
  tag = find_tag (key);
  if (tag) {
    gst_nu_tags_add_text (tags, tag, text);
  } else if ((value = clean_text (&text))) {
    comment = g_strconcat (g_strdelimit (key, "=", '_'), "=", value, NULL);
    gst_nu_tags_add_text (tags, GST_TAG_EXTENDED_COMMENT,
        gst_nu_reader (comment, strlen (comment)));
  }
}

/**
 * gst_nu_tags_add_language:
 * @tags: a writable list
 * @code: (nullable): an ISO 639 code, or a BCP 47 tag that starts with one
 *
 * Sets the language code, in two letters where ISO 639-1 has them. "und", and
 * whatever is no code, is left out.
 */
void
gst_nu_tags_add_language (GstTagList *tags, const gchar *code)
{
  gsize length = code ? strcspn (code, "-_ ") : 0;
  gchar letters[4] = "";
  const gchar *shorter;

  if (length < 2 || length > 3)
    return;
  for (gsize i = 0; i < length; i++) {
    if (!g_ascii_isalpha (code[i]))
      return;
    letters[i] = g_ascii_tolower (code[i]);
  }
  if (strcmp (letters, "und") == 0 || strcmp (letters, "xxx") == 0)
    return;
  shorter = gst_tag_get_language_code_iso_639_1 (letters);
  gst_tag_list_add (tags, GST_TAG_MERGE_REPLACE, GST_TAG_LANGUAGE_CODE,
      shorter ? shorter : letters, NULL);
}

/* Files often state the wrong type, so the bytes decide. */
static const gchar *
find_picture_type (GstNuReader picture)
{
  static const struct {
    guint offset;
    const gchar *magic, *type;
  } types[] = {
    { 0, "\xff\xd8\xff", "image/jpeg" },
    { 0, "\x89PNG", "image/png" },
    { 0, "GIF8", "image/gif" },
    { 0, "BM", "image/bmp" },
    { 8, "WEBP", "image/webp" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (types); i++) {
    GstNuReader bytes = picture;

    gst_nu_reader_skip (&bytes, types[i].offset);
    if (gst_nu_reader_match (&bytes, types[i].magic, strlen (types[i].magic)))
      return types[i].type;
  }
  return NULL;
}

/**
 * gst_nu_tags_add_picture:
 * @tags: a writable list
 * @picture: a JPEG, PNG, GIF, BMP or WebP file; any other is left out
 * @kind: what it shows, as ID3v2 and FLAC number it; 0 if not known
 *
 * Adds an image, or for an icon a preview image.
 */
void
gst_nu_tags_add_picture (GstTagList *tags, GstNuReader picture, guint kind)
{
  gboolean icon = kind == PICTURE_FILE_ICON || kind == PICTURE_OTHER_ICON;
  const gchar *tag = icon ? GST_TAG_PREVIEW_IMAGE : GST_TAG_IMAGE;
  const gchar *type = find_picture_type (picture);
  gsize size = gst_nu_reader_left (&picture);
  GstTagImageType shows = GST_TAG_IMAGE_TYPE_UNDEFINED;
  g_autoptr (GstBuffer) buffer = NULL;
  g_autoptr (GstCaps) caps = NULL;
  g_autoptr (GstSample) sample = NULL;

  if (!type || size > GST_NU_MAX_PICTURE_SIZE || !has_room (tags, tag))
    return;
  if (kind > PICTURE_OTHER_ICON && kind <= PICTURE_LAST_KIND)
    shows = (GstTagImageType) (kind - PICTURE_OTHER_ICON);
  buffer = gst_buffer_new_memdup (gst_nu_reader_rest (&picture), size);
  caps = gst_caps_new_empty_simple (type);
  sample = gst_sample_new (buffer, caps, NULL,
      icon ? NULL
           : gst_structure_new ("GstTagImageInfo", "image-type",
                 GST_TYPE_TAG_IMAGE_TYPE, shows, NULL));
  gst_tag_list_add (tags, GST_TAG_MERGE_APPEND, tag, sample, NULL);
}

/**
 * gst_nu_tags_add_flac_picture:
 * @tags: a writable list
 * @block: the body of a FLAC PICTURE block (RFC 9639, 8.8)
 */
void
gst_nu_tags_add_flac_picture (GstTagList *tags, GstNuReader block)
{
  guint kind = gst_nu_reader_u32 (&block);

  gst_nu_reader_skip (&block, gst_nu_reader_u32 (&block)); /* media type */
  gst_nu_reader_skip (&block, gst_nu_reader_u32 (&block)); /* description */
  gst_nu_reader_skip (&block, 16); /* size and colours */
  gst_nu_tags_add_picture (
      tags, gst_nu_reader_sub (&block, gst_nu_reader_u32 (&block)), kind);
}

/**
 * gst_nu_tags_parse_itunsmpb:
 * @text: the value of an iTunSMPB comment
 * @gapless: (out caller-allocates): what it says; unchanged on failure
 *
 * Returns: whether it is valid
 */
gboolean
gst_nu_tags_parse_itunsmpb (GstNuReader text, GstNuGapless *gapless)
{
  g_autofree gchar *utf8 = clean_text (&text);
  gchar *next = utf8;
  guint64 fields[4];

  for (guint i = 0; i < G_N_ELEMENTS (fields); i++) {
    const gchar *start = next;

    if (!start)
      return FALSE;
    fields[i] = g_ascii_strtoull (start, &next, 16);
    if (next == start)
      return FALSE;
  }
  if (fields[1] > G_MAXINT32 || fields[2] > G_MAXINT32 ||
      fields[3] > G_MAXINT64 / 4)
    return FALSE;
  *gapless = (GstNuGapless){ fields[1], fields[2], fields[3] };
  return TRUE;
}
