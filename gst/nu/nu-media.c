/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-media.h"

#include <string.h>

struct _GstNuMedia {
  guint revision;
  GstNuMediaFlags flags;
  GstClockTime duration, origin;
  GstTagList *tags;
  GPtrArray *tracks, *chapters, *protections;
};

static void
track_free (gpointer data)
{
  GstNuTrack *track = data;

  gst_caps_unref (track->caps);
  gst_tag_list_unref (track->tags);
  g_free (track);
}

static void
chapter_free (gpointer data)
{
  GstNuChapter *chapter = data;

  g_free (chapter->title);
  g_free (chapter);
}

static void
protection_free (gpointer data)
{
  GstNuProtection *protection = data;

  g_bytes_unref (protection->key_ids);
  g_free (protection);
}

static gpointer
item_at (const GPtrArray *array, guint index)
{
  return index < array->len ? g_ptr_array_index (array, index) : NULL;
}

/* A list that someone else holds is never changed, so a host that keeps a
 * reference sees a change as another pointer. */
static void
merge_tags (GstNuMedia *media, GstTagList **into, GstTagList *tags)
{
  if (!tags)
    return;
  if (!gst_tag_list_is_empty (tags)) {
    *into = gst_tag_list_make_writable (*into);
    gst_tag_list_insert (*into, tags, GST_TAG_MERGE_REPLACE);
    media->revision++;
  }
  gst_tag_list_unref (tags);
}

/**
 * gst_nu_media_new:
 *
 * Returns: (transfer full): an empty description, to open an extractor with
 */
GstNuMedia *
gst_nu_media_new (void)
{
  GstNuMedia *media = g_new0 (GstNuMedia, 1);

  media->duration = media->origin = GST_CLOCK_TIME_NONE;
  media->tags = gst_tag_list_new_empty ();
  gst_tag_list_set_scope (media->tags, GST_TAG_SCOPE_GLOBAL);
  media->tracks = g_ptr_array_new_with_free_func (track_free);
  media->chapters = g_ptr_array_new_with_free_func (chapter_free);
  media->protections = g_ptr_array_new_with_free_func (protection_free);
  return media;
}

/**
 * gst_nu_media_free:
 * @media: (transfer full): a description whose extractor is closed
 */
void
gst_nu_media_free (GstNuMedia *media)
{
  gst_tag_list_unref (media->tags);
  g_ptr_array_unref (media->tracks);
  g_ptr_array_unref (media->chapters);
  g_ptr_array_unref (media->protections);
  g_free (media);
}

/**
 * gst_nu_media_add_track:
 * @media: a description
 * @kind: what the track carries
 * @flags: how the file wants it used
 * @caps: (transfer full): fixed caps for its samples
 *
 * Only while opening. Tracks are numbered from 0 in the order of these calls.
 *
 * Returns: the track's number, or -1 past %GST_NU_MAX_TRACKS
 */
gint
gst_nu_media_add_track (GstNuMedia *media, GstNuTrackKind kind,
    GstNuTrackFlags flags, GstCaps *caps)
{
  GstNuTrack *track;

  g_return_val_if_fail (GST_IS_CAPS (caps), -1);

  if (media->tracks->len == GST_NU_MAX_TRACKS) {
    gst_caps_unref (caps);
    return -1;
  }
  track = g_new (GstNuTrack, 1);
  *track = (GstNuTrack){ kind, flags, caps, gst_tag_list_new_empty (),
    GST_CLOCK_TIME_NONE };
  g_ptr_array_add (media->tracks, track);
  media->revision++;
  return (gint) media->tracks->len - 1;
}

/**
 * gst_nu_media_set_track_caps:
 * @media: a description
 * @track: a track's number
 * @caps: (transfer full): fixed caps
 *
 * Changes the caps, starting with the next sample that is returned for @track.
 */
void
gst_nu_media_set_track_caps (GstNuMedia *media, guint track, GstCaps *caps)
{
  GstNuTrack *entry = item_at (media->tracks, track);

  g_return_if_fail (entry != NULL);

  if (!gst_caps_is_strictly_equal (entry->caps, caps)) {
    gst_caps_replace (&entry->caps, caps);
    media->revision++;
  }
  gst_caps_unref (caps);
}

/**
 * gst_nu_media_set_track_end:
 * @media: a description
 * @track: a track's number
 * @end: the time from which its samples are decoded but not shown
 *
 * Only while opening.
 */
void
gst_nu_media_set_track_end (GstNuMedia *media, guint track, GstClockTime end)
{
  GstNuTrack *entry = item_at (media->tracks, track);

  g_return_if_fail (entry != NULL);

  entry->end = end;
  media->revision++;
}

/**
 * gst_nu_media_add_track_tags:
 * @media: a description
 * @track: a track's number
 * @tags: (transfer full) (nullable): tags, which replace those of their names
 */
void
gst_nu_media_add_track_tags (GstNuMedia *media, guint track, GstTagList *tags)
{
  GstNuTrack *entry = item_at (media->tracks, track);

  g_return_if_fail (entry != NULL);

  merge_tags (media, &entry->tags, tags);
}

/**
 * gst_nu_media_add_tags:
 * @media: a description
 * @tags: (transfer full) (nullable): tags of the whole file, which replace
 *     those of their names
 */
void
gst_nu_media_add_tags (GstNuMedia *media, GstTagList *tags)
{
  merge_tags (media, &media->tags, tags);
}

/**
 * gst_nu_media_add_flags:
 * @media: a description
 * @flags: the flags to set
 *
 * Only while opening.
 */
void
gst_nu_media_add_flags (GstNuMedia *media, GstNuMediaFlags flags)
{
  media->flags |= flags;
  media->revision++;
}

/**
 * gst_nu_media_set_duration:
 * @media: a description
 * @duration: the length, or the best estimate of it so far
 */
void
gst_nu_media_set_duration (GstNuMedia *media, GstClockTime duration)
{
  if (media->duration != duration)
    media->revision++;
  media->duration = duration;
}

/**
 * gst_nu_media_set_origin:
 * @media: a description
 * @origin: the time on the container's own clock that is given as time 0
 *
 * Only while opening. It lets the segments and renditions of a playlist, each
 * of which starts at 0, be put on one time line.
 */
void
gst_nu_media_set_origin (GstNuMedia *media, GstClockTime origin)
{
  media->origin = origin;
}

/**
 * gst_nu_media_add_chapter:
 * @media: a description
 * @start: where the chapter starts
 * @stop: where it stops, or %GST_CLOCK_TIME_NONE for where the next starts
 * @title: (nullable): its name, in UTF-8
 */
void
gst_nu_media_add_chapter (GstNuMedia *media, GstClockTime start,
    GstClockTime stop, const gchar *title)
{
  GstNuChapter *chapter;

  if (media->chapters->len == GST_NU_MAX_CHAPTERS)
    return;
  chapter = g_new (GstNuChapter, 1);
  *chapter = (GstNuChapter){ start, stop, NULL };
  if (title && strlen (title) <= GST_NU_MAX_TEXT_SIZE)
    chapter->title = g_utf8_make_valid (title, -1);
  g_ptr_array_add (media->chapters, chapter);
  media->revision++;
}

/**
 * gst_nu_media_add_protection:
 * @media: a description
 * @system_id: (nullable): a DRM system's %GST_NU_UUID_SIZE bytes
 * @key_ids: (nullable): key ids, %GST_NU_UUID_SIZE bytes each
 * @n_key_ids: how many
 *
 * Only while opening. A protected track also says so in its caps, as
 * `application/x-cenc` or `application/x-webm-enc`.
 */
void
gst_nu_media_add_protection (GstNuMedia *media, const guint8 *system_id,
    const guint8 *key_ids, guint n_key_ids)
{
  GstNuProtection *protection;

  if (media->protections->len == GST_NU_MAX_PROTECTIONS)
    return;
  protection = g_new0 (GstNuProtection, 1);
  if (system_id)
    memcpy (protection->system_id, system_id, GST_NU_UUID_SIZE);
  protection->key_ids =
      g_bytes_new (key_ids, (gsize) n_key_ids * GST_NU_UUID_SIZE);
  g_ptr_array_add (media->protections, protection);
  media->revision++;
}

/**
 * gst_nu_media_get_revision:
 * @media: a description
 *
 * Returns: a number that changes whenever anything in @media does
 */
guint
gst_nu_media_get_revision (const GstNuMedia *media)
{
  return media->revision;
}

/**
 * gst_nu_media_get_flags:
 * @media: a description
 *
 * Returns: its flags
 */
GstNuMediaFlags
gst_nu_media_get_flags (const GstNuMedia *media)
{
  return media->flags;
}

/**
 * gst_nu_media_get_duration:
 * @media: a description
 *
 * Returns: the duration, or %GST_CLOCK_TIME_NONE
 */
GstClockTime
gst_nu_media_get_duration (const GstNuMedia *media)
{
  return media->duration;
}

/**
 * gst_nu_media_get_origin:
 * @media: a description
 *
 * Returns: what gst_nu_media_set_origin() was given, or %GST_CLOCK_TIME_NONE
 */
GstClockTime
gst_nu_media_get_origin (const GstNuMedia *media)
{
  return media->origin;
}

/**
 * gst_nu_media_get_tags:
 * @media: a description
 *
 * Returns: (transfer none): the tags of the whole file
 */
GstTagList *
gst_nu_media_get_tags (const GstNuMedia *media)
{
  return media->tags;
}

/**
 * gst_nu_media_get_n_tracks:
 * @media: a description
 *
 * Returns: how many tracks it has
 */
guint
gst_nu_media_get_n_tracks (const GstNuMedia *media)
{
  return media->tracks->len;
}

/**
 * gst_nu_media_get_track:
 * @media: a description
 * @index: which one
 *
 * Returns: (transfer none) (nullable): the track, or %NULL past the last
 */
const GstNuTrack *
gst_nu_media_get_track (const GstNuMedia *media, guint index)
{
  return item_at (media->tracks, index);
}

/**
 * gst_nu_media_get_chapter:
 * @media: a description
 * @index: which one
 *
 * Returns: (transfer none) (nullable): the chapter, or %NULL past the last
 */
const GstNuChapter *
gst_nu_media_get_chapter (const GstNuMedia *media, guint index)
{
  return item_at (media->chapters, index);
}

/**
 * gst_nu_media_get_protection:
 * @media: a description
 * @index: which one
 *
 * Returns: (transfer none) (nullable): the system, or %NULL past the last
 */
const GstNuProtection *
gst_nu_media_get_protection (const GstNuMedia *media, guint index)
{
  return item_at (media->protections, index);
}
