/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The tags after a stream: ID3v1, APE, Lyrics3 and appended ID3v2. */

#include "nu-tags.h"

#include <gst/tag/tag.h>

#define ID3V1_SIZE 128
#define ID3V2_HEADER_SIZE 10
#define APE_FOOTER_SIZE 32
#define APE_HAS_HEADER 0x80000000u
#define APE_ITEM_KIND 0x06
#define APE_ITEM_BINARY 0x02
#define LYRICS3_FOOTER_SIZE 15
#define PICTURE_BACK_COVER 4
#define MAX_TRAILING_TAGS 8

typedef struct {
  /* The size of the tag that @tail ends with, or 0. */
  guint64 (*measure) (GstNuReader tail);
  void (*parse) (GstTagList *tags, GstNuReader tag);
} Kind;

static GstNuReader
last_bytes (GstNuReader bytes, gsize size)
{
  gst_nu_reader_skip (&bytes, gst_nu_reader_left (&bytes) - (guint64) size);
  return bytes;
}

/* Takes the bytes up to a NUL or the end, and that NUL. */
static GstNuReader
take_terminated (GstNuReader *bytes)
{
  gsize left = gst_nu_reader_left (bytes);
  GstNuReader text = gst_nu_reader_sub (bytes,
      left ? strnlen ((const gchar *) gst_nu_reader_rest (bytes), left) : 0);

  gst_nu_reader_match (bytes, "", 1);
  return text;
}

static guint64
measure_id3v1 (GstNuReader tail)
{
  tail = last_bytes (tail, ID3V1_SIZE);
  return gst_nu_reader_match (&tail, "TAG", 3) ? ID3V1_SIZE : 0;
}

static void
parse_id3v1 (GstTagList *tags, GstNuReader tag)
{
  static const struct {
    guint size;
    const gchar *tag;
  } fields[] = { { 30, GST_TAG_TITLE }, { 30, GST_TAG_ARTIST },
    { 30, GST_TAG_ALBUM }, { 4, GST_TAG_DATE_TIME }, { 30, GST_TAG_COMMENT } };
  GstNuReader end = last_bytes (tag, 3);
  guint track = gst_nu_reader_u16 (&end);
  const gchar *genre = gst_tag_id3_genre_get (gst_nu_reader_u8 (&end));

  gst_nu_reader_skip (&tag, 3);
  for (guint i = 0; i < G_N_ELEMENTS (fields); i++) {
    GstNuReader field = gst_nu_reader_sub (&tag, fields[i].size);

    gst_nu_tags_add_text (tags, fields[i].tag, take_terminated (&field));
  }
  /* ID3v1.1 ends the comment with a zero and the track. */
  if (track > 0 && track <= G_MAXUINT8)
    gst_tag_list_add (
        tags, GST_TAG_MERGE_KEEP, GST_TAG_TRACK_NUMBER, track, NULL);
  if (genre)
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, GST_TAG_GENRE, genre, NULL);
}

static guint64
measure_ape (GstNuReader tail)
{
  guint64 size;

  tail = last_bytes (tail, APE_FOOTER_SIZE);
  if (!gst_nu_reader_match (&tail, "APETAGEX", 8))
    return 0;
  gst_nu_reader_skip (&tail, 4); /* version */
  size = gst_nu_reader_u32le (&tail);
  gst_nu_reader_skip (&tail, 4); /* items */
  if (size < APE_FOOTER_SIZE)
    return 0;
  return gst_nu_reader_u32le (&tail) & APE_HAS_HEADER ? size + APE_FOOTER_SIZE
                                                      : size;
}

static void
add_ape_picture (GstTagList *tags, GstNuReader name, GstNuReader value)
{
  guint kind = 0;

  if (gst_nu_reader_match (&name, "Cover Art (Front)", 17))
    kind = GST_NU_PICTURE_FRONT_COVER;
  else if (gst_nu_reader_match (&name, "Cover Art (Back)", 16))
    kind = PICTURE_BACK_COVER;
  take_terminated (&value); /* a file name */
  gst_nu_tags_add_picture (tags, value, kind);
}

static void
parse_ape (GstTagList *tags, GstNuReader tag)
{
  if (gst_nu_reader_match (&tag, "APETAGEX", 8))
    gst_nu_reader_skip (&tag, APE_FOOTER_SIZE - 8);
  while (gst_nu_reader_left (&tag) > APE_FOOTER_SIZE) {
    guint32 size = gst_nu_reader_u32le (&tag);
    guint kind = gst_nu_reader_u32le (&tag) & APE_ITEM_KIND;
    GstNuReader name = take_terminated (&tag);
    GstNuReader values = gst_nu_reader_sub (&tag, size);

    if (kind == APE_ITEM_BINARY)
      add_ape_picture (tags, name, values);
    for (guint i = 0;
         kind == 0 && i < GST_NU_MAX_TAG_VALUES && gst_nu_reader_left (&values);
         i++)
      gst_nu_tags_add_named (tags, name, take_terminated (&values));
  }
}

static guint64
measure_lyrics3 (GstNuReader tail)
{
  guint64 size = 0;

  tail = last_bytes (tail, LYRICS3_FOOTER_SIZE);
  for (guint i = 0; i < 6; i++) {
    gint digit = g_ascii_digit_value ((gchar) gst_nu_reader_u8 (&tail));

    if (digit < 0)
      return 0;
    size = size * 10 + digit;
  }
  return gst_nu_reader_match (&tail, "LYRICS200", 9)
      ? size + LYRICS3_FOOTER_SIZE
      : 0;
}

/* The footer is the header again, with its letters reversed. */
static guint64
measure_id3v2 (GstNuReader tail)
{
  guint8 header[ID3V2_HEADER_SIZE] = "ID3";

  tail = last_bytes (tail, ID3V2_HEADER_SIZE);
  if (!gst_nu_reader_match (&tail, "3DI", 3))
    return 0;
  memcpy (header + 3, gst_nu_reader_rest (&tail), sizeof header - 3);
  return gst_nu_tags_get_id3v2_size (gst_nu_reader (header, sizeof header));
}

static void
parse_id3v2 (GstTagList *tags, GstNuReader tag)
{
  gst_nu_tags_add_id3v2 (tags, tag, NULL, NULL);
}

/* ID3v1 is last, since "APETAGEX" can put its three letters in that place. */
static const Kind kinds[] = {
  { measure_ape, parse_ape },
  { measure_lyrics3, NULL },
  { measure_id3v2, parse_id3v2 },
  { measure_id3v1, parse_id3v1 },
};

/* Takes one tag off the end; %GST_NU_END if there is none. */
static GstNuResult
take_last_tag (GstNuInput *input, guint64 start, guint64 *end, GstTagList *tags)
{
  gsize tail_size = MIN (*end - start, ID3V1_SIZE);
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_input_peek (input, *end - tail_size, tail_size, &bytes));
  for (guint i = 0; i < G_N_ELEMENTS (kinds); i++) {
    guint64 size = kinds[i].measure (bytes);
    g_autoptr (GstTagList) own = NULL;

    if (size == 0 || size > *end - start)
      continue;
    *end -= size;
    if (!tags || !kinds[i].parse)
      return GST_NU_OK;
    GST_NU_TRY (gst_nu_input_peek (
        input, *end, MIN (size, GST_NU_MAX_TAG_BLOCK_SIZE), &bytes));
    own = gst_tag_list_new_empty ();
    kinds[i].parse (own, bytes);
    /* The last is ID3v1, whose texts are cut short. */
    gst_tag_list_insert (tags, own, GST_TAG_MERGE_REPLACE);
    return GST_NU_OK;
  }
  return GST_NU_END;
}

/**
 * gst_nu_tags_read_trailing:
 * @input: an input
 * @start: where the stream starts
 * @end: (out): where it ends: the size of @input, less the tags at its end
 * @media: (nullable): gets those of the tags that it does not have yet
 *
 * Reads nothing of an input that cannot seek or has no size. On a
 * %GST_NU_INPUT_REMOTE one it may cost a round trip.
 *
 * Returns: %GST_NU_OK, also if there are none, or the input's failure
 */
GstNuResult
gst_nu_tags_read_trailing (
    GstNuInput *input, guint64 start, guint64 *end, GstNuMedia *media)
{
  g_autoptr (GstTagList) tags = media ? gst_tag_list_new_empty () : NULL;
  GstNuResult result = GST_NU_OK;

  *end = gst_nu_input_get_size (input);
  if (*end == GST_NU_SIZE_UNKNOWN ||
      !(gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE))
    return GST_NU_OK;
  for (guint i = 0;
       i < MAX_TRAILING_TAGS && result == GST_NU_OK && *end > start; i++)
    result = take_last_tag (input, start, end, tags);
  if (result != GST_NU_OK && result != GST_NU_END)
    return result;

  if (media && !gst_tag_list_is_empty (tags)) {
    gst_tag_list_insert (
        tags, gst_nu_media_get_tags (media), GST_TAG_MERGE_REPLACE);
    gst_nu_media_add_tags (media, g_steal_pointer (&tags));
  }
  return GST_NU_OK;
}
