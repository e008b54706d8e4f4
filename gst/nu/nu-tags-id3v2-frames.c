/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The meaning of ID3v2's frames. */

#include "nu-tags-id3v2.h"
#include "nu-text.h"

#include <gst/tag/tag.h>

#define HLS_TIME_OWNER "com.apple.streaming.transportStreamTimestamp"

typedef enum {
  ENCODING_LATIN1,
  ENCODING_UTF16,
  ENCODING_UTF16BE,
  ENCODING_UTF8,
} Encoding;

static GstNuReader
reader_of (const gchar *text)
{
  return gst_nu_reader (text, strlen (text));
}

/* Takes a string and its terminator, which the last may lack. One past the
 * limit becomes empty. */
static gchar *
take_string (GstNuReader *body, Encoding encoding)
{
  gboolean wide = encoding == ENCODING_UTF16 || encoding == ENCODING_UTF16BE;
  const guint8 *data = gst_nu_reader_rest (body);
  gsize left = gst_nu_reader_left (body), unit = wide ? 2 : 1, size = 0;

  while (size + unit <= left && (data[size] || data[size + unit - 1]))
    size += unit;
  gst_nu_reader_skip (body, MIN (size + unit, left));
  if (size == 0 || size / unit > GST_NU_MAX_TEXT_SIZE)
    return g_strdup ("");
  /* What claims to be Latin-1 is often UTF-8, and the reverse. */
  if (!wide)
    return gst_nu_text_to_utf8 (data, size, NULL, NULL);
  return gst_nu_text_to_utf8 (
      data, size, encoding == ENCODING_UTF16 ? "UTF-16LE" : "UTF-16BE", NULL);
}

/* "Rock", "17", "(17)", or "(17)(4)Eurodisco". */
static void
add_genres (GstTagList *tags, const gchar *text)
{
  for (guint i = 0; i < GST_NU_MAX_TAG_VALUES; i++) {
    gboolean bracketed = *text == '(';
    const gchar *name;
    gchar *end;
    guint64 number;

    if (!g_ascii_isdigit (text[bracketed]))
      break;
    number = g_ascii_strtoull (text + bracketed, &end, 10);
    if (*end != (bracketed ? ')' : '\0'))
      break;
    name = gst_tag_id3_genre_get (MIN (number, G_MAXUINT8));
    if (name)
      gst_nu_tags_add_text (tags, GST_TAG_GENRE, reader_of (name));
    text = end + bracketed;
  }
  gst_nu_tags_add_text (
      tags, GST_TAG_GENRE, reader_of (text + g_str_has_prefix (text, "((")));
}

static void
parse_text (NuId3 *id3, const gchar *tag, GstNuReader body)
{
  Encoding encoding = gst_nu_reader_u8 (&body);

  for (guint i = 0; i < GST_NU_MAX_TAG_VALUES && gst_nu_reader_left (&body);
       i++) {
    g_autofree gchar *text = take_string (&body, encoding);

    if (strcmp (tag, GST_TAG_GENRE) == 0)
      add_genres (id3->tags, text);
    else
      gst_nu_tags_add_text (id3->tags, tag, reader_of (text));
  }
}

static void
add_described (NuId3 *id3, const gchar *name, const gchar *text)
{
  const gchar *tag = gst_tag_from_id3_user_tag ("TXXX", name);

  if (g_ascii_strcasecmp (name, "iTunSMPB") == 0)
    gst_nu_tags_parse_itunsmpb (reader_of (text), &id3->info->gapless);
  else if (tag)
    gst_nu_tags_add_text (id3->tags, tag, reader_of (text));
  else
    gst_nu_tags_add_named (
        id3->tags, reader_of (*name ? name : "COMMENT"), reader_of (text));
}

static void
parse_user_text (NuId3 *id3, GstNuReader body)
{
  Encoding encoding = gst_nu_reader_u8 (&body);
  g_autofree gchar *name = take_string (&body, encoding);
  g_autofree gchar *text = take_string (&body, encoding);

  add_described (id3, name, text);
}

/* COMM and USLT: an encoding, a language, a description and the text. */
static void
parse_remark (NuId3 *id3, GstNuReader body, gboolean is_lyrics)
{
  Encoding encoding = gst_nu_reader_u32 (&body) >> 24;
  g_autofree gchar *name = take_string (&body, encoding);
  g_autofree gchar *text = take_string (&body, encoding);

  add_described (id3, is_lyrics ? "LYRICS" : name, text);
}

static void
parse_comment (NuId3 *id3, GstNuReader body)
{
  parse_remark (id3, body, FALSE);
}

static void
parse_lyrics (NuId3 *id3, GstNuReader body)
{
  parse_remark (id3, body, TRUE);
}

/* DDMM */
static void
parse_day (NuId3 *id3, GstNuReader body)
{
  Encoding encoding = gst_nu_reader_u8 (&body);
  g_autofree gchar *text = take_string (&body, encoding);
  guint64 number;

  if (g_ascii_string_to_unsigned (text, 10, 101, 3112, &number, NULL)) {
    id3->day = number / 100;
    id3->month = number % 100;
  }
}

static void
parse_picture (NuId3 *id3, GstNuReader body)
{
  Encoding encoding = gst_nu_reader_u8 (&body);
  guint kind;

  if (id3->version == 2)
    gst_nu_reader_skip (&body, 3);
  else
    g_free (take_string (&body, ENCODING_LATIN1)); /* media type */
  kind = gst_nu_reader_u8 (&body);
  g_free (take_string (&body, encoding)); /* description */
  gst_nu_tags_add_picture (id3->tags, body, kind);
}

/* RFC 8216, 3.4 */
static void
parse_private (NuId3 *id3, GstNuReader body)
{
  if (gst_nu_reader_match (&body, HLS_TIME_OWNER, sizeof HLS_TIME_OWNER) &&
      gst_nu_reader_left (&body) == 8)
    id3->info->stream_time = (gint64) (gst_nu_reader_u64 (&body) & 0x1ffffffff);
}

/* The frames inside get no media, so chapters do not nest. */
static void
parse_chapter (NuId3 *id3, GstNuReader body)
{
  g_autoptr (GstTagList) tags = NULL;
  GstNuId3Info unwanted;
  NuId3 inner = { .version = id3->version, .info = &unwanted };
  const gchar *title = NULL;
  guint32 start, stop;

  g_free (take_string (&body, ENCODING_LATIN1)); /* its id */
  start = gst_nu_reader_u32 (&body);
  stop = gst_nu_reader_u32 (&body);
  gst_nu_reader_skip (&body, 8); /* byte offsets */
  if (!id3->media || !gst_nu_reader_ok (&body))
    return;
  inner.tags = tags = gst_tag_list_new_empty ();
  nu_id3_parse_frames (&inner, body);
  gst_tag_list_peek_string_index (tags, GST_TAG_TITLE, 0, &title);
  gst_nu_media_add_chapter (id3->media, start * GST_MSECOND,
      stop > start && stop != G_MAXUINT32 ? stop * GST_MSECOND
                                          : GST_CLOCK_TIME_NONE,
      title);
}

/* The name that version 2.4 has for an older frame. */
static const gchar *
modernise (const gchar *id)
{
  static const gchar names[][2][5] = { { "COM", "COMM" }, { "PIC", "APIC" },
    { "TAL", "TALB" }, { "TBP", "TBPM" }, { "TCM", "TCOM" }, { "TCO", "TCON" },
    { "TCR", "TCOP" }, { "TDA", "TDAT" }, { "TEN", "TENC" }, { "TKE", "TKEY" },
    { "TLA", "TLAN" }, { "TP1", "TPE1" }, { "TP2", "TPE2" }, { "TP3", "TPE3" },
    { "TP4", "TPE4" }, { "TPA", "TPOS" }, { "TPB", "TPUB" }, { "TRC", "TSRC" },
    { "TRK", "TRCK" }, { "TSS", "TSSE" }, { "TT1", "TIT1" }, { "TT2", "TIT2" },
    { "TXX", "TXXX" }, { "TYE", "TDRC" }, { "TYER", "TDRC" },
    { "ULT", "USLT" } };

  for (guint i = 0; i < G_N_ELEMENTS (names); i++)
    if (strcmp (id, names[i][0]) == 0)
      return names[i][1];
  return id;
}

static const gchar *
find_text_tag (const gchar *id)
{
  if (strcmp (id, "TIT1") == 0)
    return GST_TAG_GROUPING;
  if (strcmp (id, "TLAN") == 0)
    return GST_TAG_LANGUAGE_CODE;
  return id[0] == 'T' ? gst_tag_from_id3_tag (id) : NULL;
}

void
nu_id3_add_frame (NuId3 *id3, const gchar *id, GstNuReader body)
{
  static const struct {
    const gchar *id;
    void (*parse) (NuId3 *id3, GstNuReader body);
  } parsers[] = {
    { "APIC", parse_picture },
    { "CHAP", parse_chapter },
    { "COMM", parse_comment },
    { "PRIV", parse_private },
    { "TDAT", parse_day },
    { "TXXX", parse_user_text },
    { "USLT", parse_lyrics },
  };
  const gchar *tag;

  id = modernise (id);
  for (guint i = 0; i < G_N_ELEMENTS (parsers); i++) {
    if (strcmp (id, parsers[i].id) == 0) {
      parsers[i].parse (id3, body);
      return;
    }
  }
  tag = find_text_tag (id);
  if (tag)
    parse_text (id3, tag, body);
}
