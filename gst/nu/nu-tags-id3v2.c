/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The structure of ID3v2.2, 2.3 and 2.4 tags. The parser of libgsttag is not
 * used: it needs a registry for pictures, and gives no chapters. */

#include "nu-tags-id3v2.h"

#define HEADER_SIZE 10
/* How much padding a writer may leave uncounted, between two tags. */
#define MAX_GAP 16

#define TAG_UNSYNCHRONISED 0x80
#define TAG_EXTENDED 0x40
#define TAG_FOOTER 0x10

#define V3_UNREADABLE 0x00c0 /* compressed or encrypted */
#define V3_GROUPED 0x0020
#define V4_GROUPED 0x0040
#define V4_UNREADABLE 0x000c
#define V4_UNSYNCHRONISED 0x0002
#define V4_HAS_LENGTH 0x0001

static guint32
from_syncsafe (guint32 value)
{
  return (value & 0x7f) | (value >> 1 & 0x3f80) | (value >> 2 & 0x1fc000) |
      (value >> 3 & 0xfe00000);
}

/* Points @bytes at a copy without the zeros that follow 0xff, which @storage
 * gets to free. */
static void
resynchronise (GstNuReader *bytes, guint8 **storage)
{
  const guint8 *from = gst_nu_reader_rest (bytes);
  gsize size = gst_nu_reader_left (bytes), kept = 0;
  guint8 *copy = g_malloc (size + 1);

  for (gsize i = 0; i < size; i++)
    if (i == 0 || from[i - 1] != 0xff || from[i] != 0)
      copy[kept++] = from[i];
  *bytes = gst_nu_reader (copy, kept);
  *storage = copy;
}

/* Some writers pad the three letters of an old name with a space or a zero. */
static gboolean
read_frame_id (GstNuReader *frames, guint version, gchar id[5])
{
  guint size = version == 2 ? 3 : 4;

  memset (id, 0, 5);
  for (guint i = 0; i < size; i++) {
    gchar letter = (gchar) gst_nu_reader_u8 (frames);

    if (g_ascii_isupper (letter) || g_ascii_isdigit (letter))
      id[i] = letter;
    else if (i < 3 || (letter != ' ' && letter != 0))
      return FALSE;
  }
  return TRUE;
}

static gboolean
frame_can_end_after (GstNuReader frames, guint32 size)
{
  gchar id[5];

  gst_nu_reader_skip (&frames, size);
  return gst_nu_reader_ok (&frames) &&
      (gst_nu_reader_left (&frames) < 4 ||
          gst_nu_reader_match (&frames, "\0\0\0\0", 4) ||
          read_frame_id (&frames, 4, id));
}

/* iTunes wrote version 4 tags with the plain sizes of version 3. */
static guint32
settle_v4_size (const GstNuReader *frames, guint32 stated)
{
  guint32 size = from_syncsafe (stated);

  if (stated & 0x80808080 ||
      (!frame_can_end_after (*frames, size) &&
          frame_can_end_after (*frames, stated)))
    return stated;
  return size;
}

static void
unpack_frame (NuId3 *id3, const gchar *id, guint flags, GstNuReader body)
{
  g_autofree guint8 *copy = NULL;

  if (flags & (id3->version == 4 ? V4_UNREADABLE : V3_UNREADABLE))
    return;
  if (flags & (id3->version == 4 ? V4_GROUPED : V3_GROUPED))
    gst_nu_reader_skip (&body, 1);
  if (id3->version == 4 && flags & V4_HAS_LENGTH)
    gst_nu_reader_skip (&body, 4);
  if (id3->version == 4 && (flags & V4_UNSYNCHRONISED || id3->unsynchronised))
    resynchronise (&body, &copy);
  if (gst_nu_reader_left (&body) > 0)
    nu_id3_add_frame (id3, id, body);
}

void
nu_id3_parse_frames (NuId3 *id3, GstNuReader frames)
{
  gchar id[5];

  while (read_frame_id (&frames, id3->version, id)) {
    guint32 size = id3->version == 2 ? gst_nu_reader_u24 (&frames)
                                     : gst_nu_reader_u32 (&frames);
    guint flags = id3->version == 2 ? 0 : gst_nu_reader_u16 (&frames);

    if (id3->version == 4)
      size = settle_v4_size (&frames, size);
    unpack_frame (id3, id, flags, gst_nu_reader_sub (&frames, size));
  }
}

/* Some writers set the flag and leave the header out. */
static void
skip_extended_header (GstNuReader *frames, guint version)
{
  GstNuReader after = *frames;
  guint32 size = gst_nu_reader_u32 (&after);

  gst_nu_reader_skip (&after, version == 4 ? from_syncsafe (size) - 4 : size);
  if (gst_nu_reader_ok (&after))
    *frames = after;
}

static void
complete_date (const NuId3 *id3)
{
  g_autoptr (GstDateTime) year = NULL;
  g_autoptr (GstDateTime) date = NULL;

  if (!gst_tag_list_get_date_time_index (
          id3->tags, GST_TAG_DATE_TIME, 0, &year) ||
      !g_date_valid_dmy (id3->day, id3->month, gst_date_time_get_year (year)))
    return;
  date = gst_date_time_new_ymd (
      gst_date_time_get_year (year), (gint) id3->month, (gint) id3->day);
  gst_tag_list_add (
      id3->tags, GST_TAG_MERGE_REPLACE, GST_TAG_DATE_TIME, date, NULL);
}

/**
 * gst_nu_tags_get_id3v2_size:
 * @bytes: ten bytes or more
 *
 * Returns: the whole size of the ID3v2 tag that starts there, or 0 if none does
 */
gsize
gst_nu_tags_get_id3v2_size (GstNuReader bytes)
{
  gboolean marked = gst_nu_reader_match (&bytes, "ID3", 3);
  guint version = gst_nu_reader_u8 (&bytes);
  guint revision = gst_nu_reader_u8 (&bytes);
  guint flags = gst_nu_reader_u8 (&bytes);
  guint32 size = gst_nu_reader_u32 (&bytes);

  if (!marked || !gst_nu_reader_ok (&bytes) || version == 0xff ||
      revision == 0xff || size & 0x80808080)
    return 0;
  return HEADER_SIZE + from_syncsafe (size) +
      (version >= 4 && flags & TAG_FOOTER ? HEADER_SIZE : 0);
}

/**
 * gst_nu_tags_add_id3v2:
 * @tags: a writable list
 * @tag: an ID3v2 tag from its header on; it may be cut off
 * @media: (nullable): what gets the chapters
 * @info: (inout) (optional): gets those fields that the tag states
 *
 * Compressed and encrypted frames are left out.
 */
void
gst_nu_tags_add_id3v2 (
    GstTagList *tags, GstNuReader tag, GstNuMedia *media, GstNuId3Info *info)
{
  gsize size = gst_nu_tags_get_id3v2_size (tag);
  g_autofree guint8 *copy = NULL;
  GstNuId3Info unwanted;
  NuId3 id3 = { .tags = tags, .media = media, .info = info ? info : &unwanted };
  guint flags;

  tag = gst_nu_reader_sub (&tag, MIN (size, gst_nu_reader_left (&tag)));
  gst_nu_reader_skip (&tag, 3);
  id3.version = gst_nu_reader_u16 (&tag) >> 8;
  flags = gst_nu_reader_u8 (&tag);
  gst_nu_reader_skip (&tag, 4);
  if (id3.version < 2 || id3.version > 4)
    return;

  id3.unsynchronised = id3.version == 4 && flags & TAG_UNSYNCHRONISED;
  if (id3.version < 4 && flags & TAG_UNSYNCHRONISED)
    resynchronise (&tag, &copy);
  if (flags & TAG_EXTENDED)
    skip_extended_header (&tag, id3.version);
  nu_id3_parse_frames (&id3, tag);
  complete_date (&id3);
}

/* Sets @size to that of a tag at @offset, or after up to @max_gap zeros there,
 * in which case it moves @offset. 0 if there is none. */
static GstNuResult
find_tag (GstNuInput *input, guint64 *offset, guint max_gap, gsize *size)
{
  GstNuReader bytes;
  GstNuResult result =
      gst_nu_input_peek (input, *offset, max_gap + HEADER_SIZE, &bytes);
  guint gap = 0;

  while (gap < max_gap && gst_nu_reader_match (&bytes, "", 1))
    gap++;
  *size = gst_nu_tags_get_id3v2_size (bytes);
  if (*size > 0)
    *offset += gap;
  return result == GST_NU_END ? GST_NU_OK : result;
}

static GstNuResult
read_tags (GstNuInput *input, guint64 *offset, GstTagList *tags,
    GstNuMedia *media, GstNuId3Info *info)
{
  gsize size;

  GST_NU_TRY (find_tag (input, offset, 0, &size));
  while (size > 0) {
    GstNuReader tag;

    if (media || info) {
      GST_NU_TRY (gst_nu_input_peek_up_to (
          input, *offset, MIN (size, GST_NU_MAX_TAG_BLOCK_SIZE), &tag));
      gst_nu_tags_add_id3v2 (tags, tag, media, info);
    }
    *offset += size;
    GST_NU_TRY (find_tag (input, offset, MAX_GAP, &size));
  }
  return GST_NU_OK;
}

/**
 * gst_nu_tags_read_id3v2:
 * @input: an input
 * @offset: (inout): where ID3v2 tags may start; then the first byte after them
 * @media: (nullable): what gets their tags and chapters
 * @info: (out caller-allocates) (optional): what they say about playback
 *
 * With neither @media nor @info only their headers are read, as a sniffer
 * wants.
 *
 * Returns: %GST_NU_OK, also if there are none, or the input's failure
 */
GstNuResult
gst_nu_tags_read_id3v2 (
    GstNuInput *input, guint64 *offset, GstNuMedia *media, GstNuId3Info *info)
{
  g_autoptr (GstTagList) tags = gst_tag_list_new_empty ();

  if (info)
    *info = (GstNuId3Info){ .stream_time = -1 };
  GST_NU_TRY (read_tags (input, offset, tags, media, info));
  if (media)
    gst_nu_media_add_tags (media, g_steal_pointer (&tags));
  return GST_NU_OK;
}
