/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tags, chapters and cover art. What is broken here is left out. */

#include "mkv.h"

/* How deep chapters and tags may nest. */
#define MAX_DEPTH 8
#define MAX_ATTACHMENTS 1024
#define MAX_PICTURES 8
/* The name and the type of an attachment come within this many bytes. */
#define ATTACHMENT_START_SIZE 4096

/* RFC 9559, 5.1.8.1.1.1 */
#define TARGET_TRACK 30
#define TARGET_ALBUM 50

/* The names that Vorbis comments do not have too. The second tag is for a name
 * that describes the album, in a file that describes its track as well. */
static const struct {
  const gchar *name, *tag, *album_tag;
} names[] = {
  { "TITLE", GST_TAG_TITLE, GST_TAG_ALBUM },
  { "ARTIST", GST_TAG_ARTIST, GST_TAG_ALBUM_ARTIST },
  { "ALBUM_ARTIST", GST_TAG_ALBUM_ARTIST },
  { "PART_NUMBER", GST_TAG_TRACK_NUMBER, GST_TAG_ALBUM_VOLUME_NUMBER },
  { "TOTAL_PARTS", GST_TAG_TRACK_COUNT },
  { "DISC", GST_TAG_ALBUM_VOLUME_NUMBER },
  { "DATE_RELEASED", GST_TAG_DATE_TIME },
  { "DATE_RECORDED", GST_TAG_DATE_TIME },
  { "LEAD_PERFORMER", GST_TAG_PERFORMER },
  { "ENCODED_BY", GST_TAG_ENCODED_BY },
  { "KEYWORDS", GST_TAG_KEYWORDS },
  { "SUMMARY", GST_TAG_DESCRIPTION },
  { "SYNOPSIS", GST_TAG_DESCRIPTION },
  { "TERMS_OF_USE", GST_TAG_LICENSE },
  { "BPS", GST_TAG_BITRATE },
  /* Muxers' bookkeeping. */
  { "DURATION" },
  { "NUMBER_OF_FRAMES" },
  { "NUMBER_OF_BYTES" },
};

static void
add_value (
    GstTagList *list, const gchar *name, GstNuReader value, gboolean of_album)
{
  for (guint i = 0; i < G_N_ELEMENTS (names); i++) {
    const gchar *tag =
        of_album && names[i].album_tag ? names[i].album_tag : names[i].tag;

    if (g_ascii_strcasecmp (name, names[i].name) != 0)
      continue;
    if (tag)
      gst_nu_tags_add_text (list, tag, value);
    return;
  }
  if (name[0] != '_')
    gst_nu_tags_add_named (list, gst_nu_reader (name, strlen (name)), value);
}

/* Nested SimpleTags qualify their parent, and have no place in a tag list. */
static void
add_simple_tags (GstTagList *list, GstNuReader tag, gboolean of_album)
{
  GstNuReader simple;

  while (ebml_next_of (&tag, MKV_ID_SIMPLE_TAG, &simple)) {
    g_autofree gchar *name = ebml_get_string (simple, MKV_ID_TAG_NAME);

    if (name)
      add_value (list, name, ebml_get (simple, MKV_ID_TAG_STRING), of_album);
  }
}

static guint64
get_level (GstNuReader tag)
{
  return ebml_get_uint (
      ebml_get (tag, MKV_ID_TARGETS), MKV_ID_TARGET_TYPE_VALUE, TARGET_ALBUM);
}

static gboolean
describes_track (GstNuReader tags)
{
  GstNuReader tag;

  while (ebml_next_of (&tags, MKV_ID_TAG, &tag))
    if (get_level (tag) == TARGET_TRACK &&
        ebml_get_uint (
            ebml_get (tag, MKV_ID_TARGETS), MKV_ID_TAG_CHAPTER_UID, 0) == 0)
      return TRUE;
  return FALSE;
}

static void
add_track_tags (Mkv *mkv, guint64 uid, GstNuReader tag)
{
  for (guint i = 0; i < mkv->tracks->len; i++) {
    const MkvTrack *track = mkv_get_track (mkv, i);

    if (track->uid == uid && track->index >= 0) {
      GstTagList *list = gst_tag_list_new_empty ();

      add_simple_tags (list, tag, FALSE);
      gst_nu_media_add_track_tags (mkv->media, track->index, list);
      return;
    }
  }
}

/* RFC 9559, 5.1.8 */
void
mkv_parse_tags (Mkv *mkv, GstNuReader tags)
{
  GstTagList *global = gst_tag_list_new_empty ();
  gboolean has_track_level = describes_track (tags);
  GstNuReader tag;

  while (ebml_next_of (&tags, MKV_ID_TAG, &tag)) {
    GstNuReader targets = ebml_get (tag, MKV_ID_TARGETS);
    guint64 uid = ebml_get_uint (targets, MKV_ID_TAG_TRACK_UID, 0);
    guint64 level = get_level (tag);

    if (level > TARGET_ALBUM ||
        ebml_get_uint (targets, MKV_ID_TAG_CHAPTER_UID, 0) != 0 ||
        ebml_get_uint (targets, MKV_ID_TAG_ATTACHMENT_UID, 0) != 0)
      continue;
    if (uid != 0)
      add_track_tags (mkv, uid, tag);
    else
      add_simple_tags (global, tag, has_track_level && level == TARGET_ALBUM);
  }
  gst_nu_media_add_tags (mkv->media, global);
}

static GstClockTime
get_chapter_time (const Mkv *mkv, GstNuReader atom, guint32 id)
{
  guint64 time = ebml_get_uint (atom, id, GST_CLOCK_TIME_NONE);

  if (time > MKV_MAX_TIME)
    return GST_CLOCK_TIME_NONE;
  return MAX ((gint64) time - mkv->origin, 0);
}

/* A chapter's own chapters follow it in the list. */
static void
add_chapters (Mkv *mkv, GstNuReader parent, guint depth)
{
  GstNuReader atom;

  while (
      depth < MAX_DEPTH && ebml_next_of (&parent, MKV_ID_CHAPTER_ATOM, &atom)) {
    GstClockTime start =
        get_chapter_time (mkv, atom, MKV_ID_CHAPTER_TIME_START);
    GstClockTime stop = get_chapter_time (mkv, atom, MKV_ID_CHAPTER_TIME_END);
    g_autofree gchar *title = ebml_get_string (
        ebml_get (atom, MKV_ID_CHAPTER_DISPLAY), MKV_ID_CHAPTER_STRING);

    if (!ebml_get_uint (atom, MKV_ID_CHAPTER_FLAG_ENABLED, TRUE))
      continue;
    if (GST_CLOCK_TIME_IS_VALID (start) &&
        !ebml_get_uint (atom, MKV_ID_CHAPTER_FLAG_HIDDEN, FALSE))
      gst_nu_media_add_chapter (
          mkv->media, start, stop > start ? stop : GST_CLOCK_TIME_NONE, title);
    add_chapters (mkv, atom, depth + 1);
  }
}

/* RFC 9559, 5.1.7: those of the default edition, else of the first. */
void
mkv_parse_chapters (Mkv *mkv, GstNuReader chapters)
{
  GstNuReader chosen = ebml_get (chapters, MKV_ID_EDITION_ENTRY), edition;

  if (gst_nu_media_get_chapter (mkv->media, 0))
    return;
  while (ebml_next_of (&chapters, MKV_ID_EDITION_ENTRY, &edition)) {
    if (ebml_get_uint (edition, MKV_ID_EDITION_FLAG_DEFAULT, FALSE)) {
      chosen = edition;
      break;
    }
  }
  add_chapters (mkv, chosen, 0);
}

/* Reads an AttachedFile only if it is a picture: most are large fonts. */
static GstNuResult
read_picture (
    Mkv *mkv, const MkvElement *file, GstTagList *list, guint *n_pictures)
{
  g_autofree gchar *type = NULL, *name = NULL;
  GstNuReader body;

  GST_NU_TRY (gst_nu_input_peek (
      mkv->input, file->body, MIN (file->size, ATTACHMENT_START_SIZE), &body));
  type = ebml_get_string (body, MKV_ID_FILE_MEDIA_TYPE);
  name = ebml_get_string (body, MKV_ID_FILE_NAME);
  if (!type || !g_str_has_prefix (type, "image/") ||
      file->size > GST_NU_MAX_PICTURE_SIZE + ATTACHMENT_START_SIZE)
    return GST_NU_OK;

  GST_NU_TRY (gst_nu_input_peek (mkv->input, file->body, file->size, &body));
  /* RFC 9559, 21.1 */
  gst_nu_tags_add_picture (list, ebml_get (body, MKV_ID_FILE_DATA),
      name && g_ascii_strncasecmp (name, "cover", strlen ("cover")) == 0
          ? GST_NU_PICTURE_FRONT_COVER
          : 0);
  ++*n_pictures;
  return GST_NU_OK;
}

/* RFC 9559, 5.1.6 */
GstNuResult
mkv_read_attachments (Mkv *mkv, const MkvElement *attachments)
{
  GstTagList *list = gst_tag_list_new_empty ();
  guint64 offset = attachments->body;
  guint64 end = offset + MIN (attachments->size, G_MAXINT64);
  GstNuResult result = GST_NU_OK;
  guint n_pictures = 0;

  for (guint i = 0; i < MAX_ATTACHMENTS && n_pictures < MAX_PICTURES &&
       offset < end && result == GST_NU_OK;
       i++) {
    MkvElement file;

    result = mkv_read_element (mkv->input, offset, &file);
    if (result != GST_NU_OK || file.size > end - offset)
      break;
    if (file.id == MKV_ID_ATTACHED_FILE)
      result = read_picture (mkv, &file, list, &n_pictures);
    offset = file.body + file.size;
  }
  gst_nu_media_add_tags (mkv->media, list);
  return result == GST_NU_MALFORMED ? GST_NU_OK : result;
}
