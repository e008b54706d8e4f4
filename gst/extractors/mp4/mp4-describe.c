/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Decides which tracks can be played, and describes them to the host. */

#include "mp4-movie.h"

static GstNuReader
read_bytes (GBytes *bytes)
{
  gsize size = 0;
  gconstpointer data = bytes ? g_bytes_get_data (bytes, &size) : NULL;

  return gst_nu_reader (data, size);
}

/* The display size stretches the picture, if nothing else states an aspect. */
static void
apply_display_size (const Mp4Track *track, GstCaps *caps)
{
  const GstStructure *fields = gst_caps_get_structure (caps, 0);
  gint width, height;

  if (gst_structure_has_field (fields, "pixel-aspect-ratio"))
    return;
  gst_caps_set_simple (
      caps, "pixel-aspect-ratio", GST_TYPE_FRACTION, 1, 1, NULL);
  /* Some muxers state the size after rotation, or before cropping. */
  if (track->entries->len == 1 &&
      gst_structure_get_int (fields, "width", &width) &&
      gst_structure_get_int (fields, "height", &height) &&
      (track->width != (guint) height || track->height != (guint) width) &&
      (ABS ((gint) track->width - width) >= 16 ||
          ABS ((gint) track->height - height) >= 16))
    gst_nu_video_caps_set_fraction (caps, "pixel-aspect-ratio",
        (guint64) track->width * height, (guint64) track->height * width);
}

/* Sets the track's entry to the first whose codec is known. */
static GstNuResult
parse_entries (Mp4Track *track, GError **error)
{
  GstNuReader boxes = read_bytes (track->stsd), body;
  guint32 count = (guint32) gst_nu_reader_u64 (&boxes), type;

  while (track->entries->len < MAX (count, 1) &&
      mp4_box_next (&boxes, &type, &body)) {
    Mp4Entry entry;

    if (track->entries->len == MP4_MAX_ENTRIES)
      return gst_nu_fail (error, GST_NU_UNSUPPORTED,
          "an MP4 track has more sample descriptions than the limit of %d",
          MP4_MAX_ENTRIES);
    mp4_entry_parse (&entry, track->kind, track->timescale, type, body);
    /* Old QuickTime lists single samples of sound even for frames of MP3. */
    if (track->kind == GST_NU_TRACK_AUDIO && track->samples.size == 1 &&
        entry.blocks.samples == 0 && !entry.protected)
      gst_clear_caps (&entry.caps);
    g_array_append_val (track->entries, entry);
  }
  g_clear_pointer (&track->stsd, g_bytes_unref);

  for (guint i = track->entries->len; i > 0; i--) {
    const Mp4Entry *entry = &g_array_index (track->entries, Mp4Entry, i - 1);

    if (entry->caps)
      track->entry = entry;
    if (entry->caps && track->kind == GST_NU_TRACK_VIDEO)
      apply_display_size (track, entry->caps);
  }
  return GST_NU_OK;
}

/* Such a track holds the chapters' titles, or pictures for them. */
static gboolean
is_chapter_track (const Mp4Movie *movie, const Mp4Track *track)
{
  const GArray *ids = movie->chapter_track_ids;

  for (guint i = 0; i < ids->len && track->kind != GST_NU_TRACK_AUDIO; i++)
    if (g_array_index (ids, guint32, i) == track->id)
      return TRUE;
  return FALSE;
}

static gboolean
has_samples (const Mp4Movie *movie, const Mp4Track *track)
{
  const Mp4Samples *samples = &track->samples;

  return movie->fragmented ||
      (samples->count > 0 && samples->offsets.count > 0 &&
          samples->chunks.table.count > 0);
}

/* Leaves the track without an entry if it is not to be played. */
static GstNuResult
examine_track (Mp4Movie *movie, Mp4Track *track, GError **error)
{
  if (track->timescale == 0)
    track->timescale = movie->timescale;
  if (!track->has_kind || track->timescale == 0 || !has_samples (movie, track))
    return GST_NU_OK;
  if (!is_chapter_track (movie, track))
    return parse_entries (track, error);
  if (track->kind == GST_NU_TRACK_TEXT)
    return mp4_optional (mp4_text_read_chapters (movie, track));
  return GST_NU_OK;
}

/* Refuses a file of which no video, or no audio, would be played although it
 * has some: another extractor may know more. */
static GstNuResult
check_kind (const Mp4Movie *movie, GstNuTrackKind kind, GError **error)
{
  const Mp4Track *lost = NULL;
  guint32 type;

  for (guint i = 0; i < movie->tracks->len; i++) {
    const Mp4Track *track = mp4_movie_track (movie, i);

    if (track->kind != kind || track->entries->len == 0)
      continue;
    if (track->entry && !track->external)
      return GST_NU_OK;
    lost = track;
  }
  if (!lost)
    return GST_NU_OK;
  if (lost->external)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "the MP4 file refers to media data in another file");
  type = g_array_index (lost->entries, Mp4Entry, 0).type;
  return gst_nu_fail (error, GST_NU_UNSUPPORTED,
      "the MP4 file's %s codec '%" GST_FOURCC_FORMAT
      "' is not known, or its configuration is broken",
      kind == GST_NU_TRACK_VIDEO ? "video" : "audio",
      GST_FOURCC_ARGS (GUINT32_SWAP_LE_BE (type)));
}

static GstNuResult
choose_tracks (Mp4Movie *movie, GError **error)
{
  for (guint i = 0; i < movie->tracks->len; i++)
    GST_NU_TRY (examine_track (movie, mp4_movie_track (movie, i), error));
  GST_NU_TRY (check_kind (movie, GST_NU_TRACK_VIDEO, error));
  GST_NU_TRY (check_kind (movie, GST_NU_TRACK_AUDIO, error));

  for (guint i = 0; i < movie->tracks->len;) {
    const Mp4Track *track = mp4_movie_track (movie, i);

    if (track->entry && !track->external && i < GST_NU_MAX_TRACKS)
      i++;
    else
      g_ptr_array_remove_index (movie->tracks, i);
  }
  if (movie->tracks->len == 0)
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "the MP4 file has no audio, video or text track with samples");
  return GST_NU_OK;
}

static gint
get_sign (gdouble value, gdouble other)
{
  return ABS (value) <= ABS (other) ? 0 : value > 0 ? 1 : -1;
}

/* The nearest of the eight ways to turn and mirror a picture. */
static const gchar *
get_orientation (const gint32 track[4], const gint32 movie[4])
{
  static const struct {
    gint matrix[4];
    const gchar *name;
  } orientations[] = {
    { { 0, 1, -1, 0 }, "rotate-90" },
    { { -1, 0, 0, -1 }, "rotate-180" },
    { { 0, -1, 1, 0 }, "rotate-270" },
    { { -1, 0, 0, 1 }, "flip-rotate-0" },
    { { 0, 1, 1, 0 }, "flip-rotate-90" },
    { { 1, 0, 0, -1 }, "flip-rotate-180" },
    { { 0, -1, -1, 0 }, "flip-rotate-270" },
  };
  static const gint32 identity[4] = { 1, 0, 0, 1 };
  const gint32 *outer = movie[0] || movie[1] ? movie : identity;
  gdouble product[4];
  gint signs[4];

  for (guint i = 0; i < 4; i++)
    product[i] = (gdouble) track[i & 2] * outer[i & 1] +
        (gdouble) track[i | 1] * outer[i | 2];
  for (guint i = 0; i < 4; i++)
    signs[i] = get_sign (product[i], product[i ^ 1]);
  for (guint i = 0; i < G_N_ELEMENTS (orientations); i++)
    if (memcmp (signs, orientations[i].matrix, sizeof signs) == 0)
      return orientations[i].name;
  return NULL;
}

static void
add_bitrate (GstTagList *tags, const gchar *tag, guint32 bitrate)
{
  if (bitrate > 0)
    gst_tag_list_add (tags, GST_TAG_MERGE_REPLACE, tag, bitrate, NULL);
}

static void
add_track (Mp4Movie *movie, Mp4Track *track)
{
  const Mp4Edit *last = mp4_track_edit (track, track->edits->len - 1);
  const gchar *orientation = get_orientation (track->matrix, movie->matrix);
  gint64 end = mp4_edit_to_time (track, last, last->end);

  track->number = gst_nu_media_add_track (movie->media, track->kind,
      (track->enabled ? GST_NU_TRACK_DEFAULT : 0) |
          (track->entry->forced ? GST_NU_TRACK_FORCED : 0),
      gst_caps_ref (track->entry->caps));
  if (track->kind == GST_NU_TRACK_VIDEO && last->end < MP4_MAX_TICKS)
    gst_nu_media_set_track_end (movie->media, track->number, MAX (end, 0));
  if (track->kind == GST_NU_TRACK_VIDEO && orientation)
    gst_tag_list_add (track->tags, GST_TAG_MERGE_REPLACE,
        GST_TAG_IMAGE_ORIENTATION, orientation, NULL);
  add_bitrate (track->tags, GST_TAG_BITRATE, track->entry->bitrate);
  add_bitrate (track->tags, GST_TAG_MAXIMUM_BITRATE, track->entry->max_bitrate);
  gst_nu_media_add_track_tags (
      movie->media, track->number, g_steal_pointer (&track->tags));
}

/* Collects the key ids that the tracks name. Returns whether any is protected.
 */
static gboolean
get_key_ids (const Mp4Movie *movie, GByteArray *ids)
{
  gboolean protected = FALSE;

  for (guint i = 0; i < movie->tracks->len; i++) {
    const GArray *entries = mp4_movie_track (movie, i)->entries;

    for (guint j = 0; j < entries->len; j++) {
      const Mp4Entry *entry = &g_array_index (entries, Mp4Entry, j);

      protected |= entry->protected;
      if (entry->has_key_id &&
          (ids->len == 0 ||
              !memmem (ids->data, ids->len, entry->key_id, GST_NU_UUID_SIZE)))
        g_byte_array_append (ids, entry->key_id, GST_NU_UUID_SIZE);
    }
  }
  return protected;
}

/* ISO/IEC 23001-7, 8.1. A system that lists no keys gets those of the tracks.
 */
static void
add_protections (Mp4Movie *movie)
{
  g_autoptr (GByteArray) ids = g_byte_array_new ();

  if (!get_key_ids (movie, ids))
    return;
  for (guint i = 0; i < MAX (movie->protections->len, 1); i++) {
    GstNuReader pssh = read_bytes (
        movie->protections->len ? movie->protections->pdata[i] : NULL);
    gboolean lists_keys = gst_nu_reader_u32 (&pssh) >> 24 > 0;
    const guint8 *system = gst_nu_reader_bytes (&pssh, GST_NU_UUID_SIZE);
    guint32 count = lists_keys ? gst_nu_reader_u32 (&pssh) : 0;
    const guint8 *own =
        gst_nu_reader_bytes (&pssh, (guint64) count * GST_NU_UUID_SIZE);

    if (own && count > 0)
      gst_nu_media_add_protection (movie->media, system, own, count);
    else
      gst_nu_media_add_protection (
          movie->media, system, ids->data, ids->len / GST_NU_UUID_SIZE);
  }
}

GstNuResult
mp4_describe (Mp4Movie *movie, GError **error)
{
  GST_NU_TRY (choose_tracks (movie, error));
  GST_NU_TRY (mp4_timeline_build (movie, error));
  for (guint i = 0; i < movie->tracks->len; i++)
    add_track (movie, mp4_movie_track (movie, i));
  add_protections (movie);
  mp4_tags_add_creation_time (movie->tags, movie->creation_time);
  gst_tag_list_add (movie->tags, GST_TAG_MERGE_KEEP, GST_TAG_CONTAINER_FORMAT,
      "ISO MP4/QuickTime", NULL);
  gst_nu_media_add_tags (movie->media, g_steal_pointer (&movie->tags));
  if (movie->seekable)
    gst_nu_media_add_flags (movie->media, GST_NU_MEDIA_SEEKABLE);
  return GST_NU_OK;
}
