/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tags: iTunes items, QuickTime keys and user data, and 3GPP assets. */

#include "mp4-movie.h"

#include <gst/nu/nu-text.h>
#include <gst/tag/tag.h>

/* The kinds of an item's value. */
enum {
  DATA_IMPLICIT = 0,
  DATA_UTF8 = 1,
  DATA_UTF16 = 2,
  DATA_SIGNED = 21,
  DATA_UNSIGNED = 22,
};

/* From 1904, where QuickTime starts counting, to 1970. */
#define UNIX_EPOCH G_GUINT64_CONSTANT (2082844800)
#define YEAR_3000 G_GUINT64_CONSTANT (32503680000)
#define MAX_KEYS 1024
#define MAX_ITEMS 4096
#define FIRST_ISO_LANGUAGE 0x400

typedef struct {
  const gchar *name, *tag;
} Name;

/* \251 is the copyright sign. */
static const Name item_names[] = {
  { "\251nam titl name", GST_TAG_TITLE },
  { "\251ART \251art perf", GST_TAG_ARTIST },
  { "aART", GST_TAG_ALBUM_ARTIST },
  { "\251alb albm", GST_TAG_ALBUM },
  { "\251wrt \251com \251aut auth", GST_TAG_COMPOSER },
  { "\251con", GST_TAG_CONDUCTOR },
  { "\251prf", GST_TAG_PERFORMER },
  { "\251gen gnre", GST_TAG_GENRE },
  { "\251day", GST_TAG_DATE_TIME },
  { "\251cmt \251inf", GST_TAG_COMMENT },
  { "\251des desc dscp", GST_TAG_DESCRIPTION },
  { "\251cpy cprt", GST_TAG_COPYRIGHT },
  { "\251too \251enc \251swr", GST_TAG_ENCODER },
  { "\251lyr", GST_TAG_LYRICS },
  { "\251grp", GST_TAG_GROUPING },
  { "\251key keyw", GST_TAG_KEYWORDS },
  { "\251mak", GST_TAG_DEVICE_MANUFACTURER },
  { "\251mod", GST_TAG_DEVICE_MODEL },
  { "\251xyz", GST_TAG_GEO_LOCATION_LATITUDE },
  { "sonm", GST_TAG_TITLE_SORTNAME },
  { "soar", GST_TAG_ARTIST_SORTNAME },
  { "soaa", GST_TAG_ALBUM_ARTIST_SORTNAME },
  { "soal", GST_TAG_ALBUM_SORTNAME },
  { "soco", GST_TAG_COMPOSER_SORTNAME },
  { "sosn", GST_TAG_SHOW_SORTNAME },
  { "tvsh", GST_TAG_SHOW_NAME },
  { "tvsn", GST_TAG_SHOW_SEASON_NUMBER },
  { "tves", GST_TAG_SHOW_EPISODE_NUMBER },
  { "tmpo", GST_TAG_BEATS_PER_MINUTE },
  { "trkn", GST_TAG_TRACK_NUMBER },
  { "disk", GST_TAG_ALBUM_VOLUME_NUMBER },
  { "covr", GST_TAG_IMAGE },
};

/* What follows "com.apple.quicktime." in a key. */
static const Name key_names[] = {
  { "author", GST_TAG_ARTIST },
  { "displayname", GST_TAG_TITLE },
  { "creationdate", GST_TAG_DATE_TIME },
  { "software", GST_TAG_ENCODER },
  { "make", GST_TAG_DEVICE_MANUFACTURER },
  { "model", GST_TAG_DEVICE_MODEL },
  { "location.ISO6709", GST_TAG_GEO_LOCATION_LATITUDE },
  { "artwork", GST_TAG_IMAGE },
};

static const gchar *
find_tag (guint32 type)
{
  for (guint i = 0; i < G_N_ELEMENTS (item_names); i++)
    if (mp4_is_among (type, item_names[i].name))
      return item_names[i].tag;
  return NULL;
}

static gboolean
is_named (GstNuReader text, const gchar *name)
{
  return gst_nu_reader_match (&text, name, strlen (name)) &&
      gst_nu_reader_left (&text) == 0;
}

static void
add_string (GstTagList *tags, const gchar *tag, const gchar *text)
{
  if (text)
    gst_nu_tags_add_text (tags, tag, gst_nu_reader (text, strlen (text)));
}

static void
add_number (GstTagList *tags, const gchar *tag, guint32 number)
{
  gchar text[16];

  g_snprintf (text, sizeof text, "%u", number);
  if (number > 0)
    add_string (tags, tag, text);
}

enum {
  LATITUDE,
  LONGITUDE,
  ELEVATION
};

static void
add_coordinate (GstTagList *tags, guint which, gdouble value)
{
  static const struct {
    const gchar *tag;
    gdouble limit;
  } parts[] = {
    [LATITUDE] = { GST_TAG_GEO_LOCATION_LATITUDE, 90 },
    [LONGITUDE] = { GST_TAG_GEO_LOCATION_LONGITUDE, 180 },
    [ELEVATION] = { GST_TAG_GEO_LOCATION_ELEVATION, 1e6 },
  };

  if (ABS (value) <= parts[which].limit)
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, parts[which].tag, value, NULL);
}

/* 3GPP TS 26.244, 8.2: a place's name and role, then fixed-point numbers. */
static void
parse_place (GstTagList *tags, GstNuReader loci)
{
  static const guint order[] = { LONGITUDE, LATITUDE, ELEVATION };

  gst_nu_reader_skip (&loci, 6);
  if (gst_nu_reader_match (&loci, "\xfe\xff", 2))
    while (gst_nu_reader_u16 (&loci))
      continue;
  else
    while (gst_nu_reader_u8 (&loci))
      continue;
  gst_nu_reader_skip (&loci, 1);
  for (guint i = 0; i < 3 && gst_nu_reader_left (&loci) >= 4; i++)
    add_coordinate (
        tags, order[i], (gint32) gst_nu_reader_u32 (&loci) / 65536.0);
}

/* ISO 6709, in degrees: "+48.8577+002.2950+035.000/". */
static void
add_location (GstTagList *tags, GstNuReader value)
{
  g_autofree gchar *text =
      g_strndup ((const gchar *) gst_nu_reader_rest (&value),
          MIN (gst_nu_reader_left (&value), 64));
  gchar *rest = text;

  for (guint i = 0; i <= ELEVATION && rest; i++) {
    gchar *start = rest;
    gdouble number = g_ascii_strtod (start, &rest);

    if (rest > start)
      add_coordinate (tags, i, number);
  }
}

static void
add_text (GstTagList *tags, const gchar *tag, GstNuReader text)
{
  if (g_str_equal (tag, GST_TAG_GEO_LOCATION_LATITUDE))
    add_location (tags, text);
  else if (!g_str_equal (tag, GST_TAG_IMAGE))
    gst_nu_tags_add_text (tags, tag, text);
}

static guint32
read_integer (GstNuReader value)
{
  guint32 number = 0;

  for (guint i = 0; i < 8 && gst_nu_reader_left (&value) > 0; i++)
    number = number << 8 | gst_nu_reader_u8 (&value);
  return number;
}

static void
add_position (GstTagList *tags, const gchar *tag, const gchar *count_tag,
    GstNuReader value)
{
  add_number (tags, tag, gst_nu_reader_u32 (&value) & 0xffff);
  add_number (tags, count_tag, gst_nu_reader_u16 (&value));
}

static void
add_value (GstTagList *tags, const gchar *tag, guint kind, GstNuReader value)
{
  gboolean binary =
      kind == DATA_IMPLICIT || kind == DATA_SIGNED || kind == DATA_UNSIGNED;
  g_autofree gchar *converted = NULL;

  if (g_str_equal (tag, GST_TAG_IMAGE)) {
    gst_nu_tags_add_picture (tags, value, GST_NU_PICTURE_FRONT_COVER);
  } else if (kind == DATA_UTF16) {
    converted = gst_nu_text_to_utf8 (gst_nu_reader_rest (&value),
        MIN (gst_nu_reader_left (&value), GST_NU_MAX_TEXT_SIZE), "UTF-16",
        NULL);
    add_string (tags, tag, converted);
  } else if (!binary) {
    add_text (tags, tag, value);
  } else if (g_str_equal (tag, GST_TAG_TRACK_NUMBER)) {
    add_position (tags, tag, GST_TAG_TRACK_COUNT, value);
  } else if (g_str_equal (tag, GST_TAG_ALBUM_VOLUME_NUMBER)) {
    add_position (tags, tag, GST_TAG_ALBUM_VOLUME_COUNT, value);
  } else if (g_str_equal (tag, GST_TAG_GENRE) &&
      gst_nu_reader_left (&value) <= 2) {
    add_string (tags, tag, gst_tag_id3_genre_get (read_integer (value) - 1));
  } else if (kind == DATA_IMPLICIT && gst_tag_get_type (tag) == G_TYPE_STRING) {
    add_text (tags, tag, value);
  } else {
    add_number (tags, tag, read_integer (value));
  }
}

static void
add_named_value (Mp4Movie *movie, GstTagList *tags, GstNuReader name,
    guint kind, GstNuReader value)
{
  if (is_named (name, "iTunSMPB")) {
    gst_nu_tags_parse_itunsmpb (value, &movie->gapless);
    return;
  }
  if (gst_nu_reader_match (&name, "com.apple.quicktime.", 20)) {
    for (guint i = 0; i < G_N_ELEMENTS (key_names); i++) {
      if (is_named (name, key_names[i].name)) {
        add_value (tags, key_names[i].tag, kind, value);
        return;
      }
    }
  }
  if (kind == DATA_UTF8)
    gst_nu_tags_add_named (tags, name, value);
}

/* An item is known by its type, or else by @name. */
static void
parse_item (Mp4Movie *movie, GstTagList *tags, const gchar *tag,
    GstNuReader name, GstNuReader boxes)
{
  GstNuReader value;
  guint32 type;

  for (guint i = 0;
       i < GST_NU_MAX_TAG_VALUES && mp4_box_next (&boxes, &type, &value); i++) {
    guint kind = gst_nu_reader_u32 (&value) & 0xffffff;

    if (mp4_is (type, "name"))
      name = value;
    gst_nu_reader_skip (&value, 4); /* locale */
    if (!mp4_is (type, "data") || gst_nu_reader_left (&value) == 0)
      continue;
    if (tag)
      add_value (tags, tag, kind, value);
    else if (gst_nu_reader_left (&name) > 0)
      add_named_value (movie, tags, name, kind, value);
  }
}

/* With a `keys` box, an item's type is the number of its key. */
static GstNuReader
find_key (GstNuReader keys, guint32 number)
{
  GstNuReader key = gst_nu_reader (NULL, 0);
  guint32 name_space;

  gst_nu_reader_skip (&keys, 8);
  for (guint32 i = 0; i < number && number <= MAX_KEYS; i++)
    if (!mp4_box_next (&keys, &name_space, &key))
      break;
  return key;
}

void
mp4_tags_parse_meta (Mp4Movie *movie, GstTagList *tags, GstNuReader meta)
{
  GstNuReader items, keys, item, id3;
  guint32 type;

  /* ISO's box has a version and flags, and QuickTime's has none. */
  gst_nu_reader_match (&meta, "\0\0\0\0", 4);
  keys = mp4_box_find (meta, "keys");
  items = mp4_box_find (meta, "ilst");
  for (guint i = 0; i < MAX_ITEMS && mp4_box_next (&items, &type, &item); i++)
    parse_item (movie, tags, find_tag (type), find_key (keys, type), item);

  id3 = mp4_box_find (meta, "ID32");
  gst_nu_reader_skip (&id3, 6); /* version, flags, language */
  if (gst_nu_reader_ok (&id3))
    gst_nu_tags_add_id3v2 (tags, id3, NULL, NULL);
}

/* QuickTime's strings have a size and a language. 3GPP's (TS 26.244, 8) have a
 * version, flags and a language. A track's name is bare. */
static void
parse_user_text (GstTagList *tags, guint32 type, GstNuReader box)
{
  const gchar *tag = find_tag (type);

  if (type >> 24 == 0251) {
    gsize size = gst_nu_reader_u32 (&box) >> 16;

    box = gst_nu_reader_sub (&box, MIN (size, gst_nu_reader_left (&box)));
  } else if (!mp4_is (type, "name")) {
    gst_nu_reader_skip (&box, 6);
  }
  if (tag && gst_nu_reader_ok (&box) &&
      gst_tag_list_get_tag_size (tags, tag) == 0)
    add_text (tags, tag, box);
}

/* Items win over the older forms, which files often repeat them in. */
void
mp4_tags_parse_user_data (Mp4Movie *movie, GstTagList *tags, GstNuReader udta)
{
  GstNuReader boxes = udta, box;
  guint32 type;

  while (mp4_box_next (&boxes, &type, &box))
    if (mp4_is (type, "meta"))
      mp4_tags_parse_meta (movie, tags, box);
  for (guint i = 0; i < MAX_ITEMS && mp4_box_next (&udta, &type, &box); i++) {
    GstNuReader data = mp4_box_find (box, "data");

    if (mp4_is (type, "yrrc") && gst_nu_reader_u32 (&box) == 0)
      add_number (tags, GST_TAG_DATE_TIME, gst_nu_reader_u16 (&box));
    else if (mp4_is (type, "loci"))
      parse_place (tags, box);
    else if (type >> 24 == 0251 && gst_nu_reader_ok (&data))
      parse_item (movie, tags, find_tag (type), gst_nu_reader (NULL, 0), box);
    else
      parse_user_text (tags, type, box);
  }
}

/* Three letters of five bits each, or one of the Macintosh's numbers. */
void
mp4_tags_add_language (GstTagList *tags, guint16 code)
{
  static const gchar macintosh[][3] = { "en", "fr", "de", "it", "nl", "sv",
    "es", "da", "pt", "no", "he", "ja", "ar", "fi", "el", "is", "mt", "tr",
    "hr", "zh", "ur", "hi", "th", "ko", "lt", "pl", "hu", "et", "lv", "se",
    "fo", "fa", "ru", "zh" };
  const gchar letters[] = { 0x60 | (code >> 10 & 31), 0x60 | (code >> 5 & 31),
    0x60 | (code & 31), 0 };

  if (code < G_N_ELEMENTS (macintosh))
    gst_nu_tags_add_language (tags, macintosh[code]);
  else if (code >= FIRST_ISO_LANGUAGE)
    gst_nu_tags_add_language (tags, letters);
}

/* Some muxers count from 1970. A date in the tags proper is kept. */
void
mp4_tags_add_creation_time (GstTagList *tags, guint64 seconds)
{
  g_autoptr (GstDateTime) time = NULL;

  if (seconds >= UNIX_EPOCH)
    seconds -= UNIX_EPOCH;
  if (seconds == 0 || seconds > YEAR_3000)
    return;
  time = gst_date_time_new_from_unix_epoch_utc ((gint64) seconds);
  gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, GST_TAG_DATE_TIME, time, NULL);
}
