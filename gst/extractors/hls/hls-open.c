/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* From the first playlist to streams and tracks. Only the main stream and the
 * default sound are fetched, side by side. */

#include "hls.h"

#include <gst/nu/nu-tags.h>

/* Before anything is known of the network, no variant above this is chosen. */
#define MAX_FIRST_BANDWIDTH 2000000
/* Sound that starts earlier than the picture by more than this is cut. */
#define MAX_SOUND_LEAD (500 * HLS_MSECOND)

#define ENTRY(master, i) \
  (&g_array_index ((master)->variants, HlsVariantEntry, i))
#define RENDITION(master, i) \
  (&g_array_index ((master)->renditions, HlsRendition, i))

/* The most widely decodable first. */
typedef enum {
  FAMILY_AVC,
  FAMILY_UNSTATED,
  FAMILY_HEVC,
  FAMILY_VP9,
  FAMILY_AV1,
  FAMILY_OTHER,
  FAMILY_NO_VIDEO,
} Family;

static Family
get_family (const HlsVariantEntry *entry)
{
  static const struct {
    const gchar *code;
    Family family;
  } codes[] = { { "avc", FAMILY_AVC }, { "hvc1", FAMILY_HEVC },
    { "hev1", FAMILY_HEVC }, { "vp09", FAMILY_VP9 }, { "av01", FAMILY_AV1 },
    { "dvh", FAMILY_OTHER }, { "mp4v", FAMILY_OTHER } };

  if (!entry->codecs)
    return FAMILY_UNSTATED;
  for (guint i = 0; i < G_N_ELEMENTS (codes); i++)
    if (strstr (entry->codecs, codes[i].code))
      return codes[i].family;
  return entry->has_resolution ? FAMILY_OTHER : FAMILY_NO_VIDEO;
}

static gboolean
is_in_group (const HlsRendition *rendition, const HlsVariantEntry *entry)
{
  return g_strcmp0 (rendition->group,
             rendition->kind == GST_NU_TRACK_AUDIO ? entry->audio
                                                   : entry->subtitles) == 0;
}

/* The default of the variant's sounds that are, or are not, in playlists of
 * their own; else the first; else NULL. */
static const HlsRendition *
find_sound (
    const HlsPlaylist *master, const HlsVariantEntry *entry, gboolean apart)
{
  const HlsRendition *first = NULL;

  for (guint i = 0; i < master->renditions->len; i++) {
    const HlsRendition *rendition = RENDITION (master, i);

    if (rendition->kind != GST_NU_TRACK_AUDIO ||
        !is_in_group (rendition, entry) || (rendition->uri != NULL) != apart)
      continue;
    if (rendition->flags & GST_NU_TRACK_DEFAULT)
      return rendition;
    first = first ? first : rendition;
  }
  return first;
}

static gboolean
has_own_sound (const HlsPlaylist *master, const HlsVariantEntry *entry)
{
  return find_sound (master, entry, FALSE) || !find_sound (master, entry, TRUE);
}

/* The author's first choice, unless that is too bold; for files, the best. */
static const HlsVariantEntry *
choose_entry (const HlsPlaylist *master, gboolean remote)
{
  const HlsVariantEntry *best = ENTRY (master, 0);

  for (guint i = 1; i < master->variants->len; i++) {
    const HlsVariantEntry *entry = ENTRY (master, i);
    gboolean better = remote ? best->bandwidth > MAX_FIRST_BANDWIDTH &&
            entry->bandwidth < best->bandwidth
                             : entry->bandwidth > best->bandwidth;

    if (get_family (entry) < get_family (best) ||
        (get_family (entry) == get_family (best) && better))
      best = entry;
  }
  return best;
}

/* A URI that is not valid spoils only its own variant. */
static HlsVariant *
add_variant (HlsStream *stream, const HlsPlaylist *master,
    const gchar *reference, guint64 bandwidth)
{
  gchar *uri;

  if (hls_playlist_resolve (master, reference, &uri, hls_cause (stream->hls)) !=
      GST_NU_OK)
    return NULL;
  g_ptr_array_add (stream->variants, hls_variant_new (uri, bandwidth));
  return stream->variants->pdata[stream->variants->len - 1];
}

static gint
compare_bandwidths (gconstpointer a, gconstpointer b)
{
  guint64 first = (*(HlsVariant *const *) a)->bandwidth;
  guint64 second = (*(HlsVariant *const *) b)->bandwidth;

  return (first > second) - (first < second);
}

/* Only variants with the same tracks can take over from each other. */
static HlsStream *
add_main_stream (
    Hls *self, const HlsPlaylist *master, const HlsVariantEntry *chosen)
{
  HlsStream *stream = hls_stream_new (self, FALSE);
  gboolean own_sound = has_own_sound (master, chosen);

  for (guint i = 0; i < master->variants->len; i++) {
    const HlsVariantEntry *entry = ENTRY (master, i);
    HlsVariant *variant;

    if (get_family (entry) != get_family (chosen) ||
        has_own_sound (master, entry) != own_sound)
      continue;
    variant = add_variant (stream, master, entry->uri, entry->bandwidth);
    if (variant && (entry == chosen || !stream->variant))
      stream->variant = variant;
  }
  g_ptr_array_sort (stream->variants, compare_bandwidths);
  return stream->variant ? stream : NULL;
}

/* Its namesakes in other groups stand in for it if it fails. */
static HlsStream *
add_rendition_stream (
    Hls *self, const HlsPlaylist *master, const HlsRendition *own)
{
  HlsStream *stream = hls_stream_new (self, own->kind == GST_NU_TRACK_TEXT);

  stream->variant = add_variant (stream, master, own->uri, 0);
  if (!stream->variant) {
    g_ptr_array_remove (self->streams, stream);
    return NULL;
  }
  for (guint i = 0; i < master->renditions->len; i++) {
    const HlsRendition *other = RENDITION (master, i);

    if (other->kind == own->kind && other->uri &&
        !g_str_equal (other->group, own->group) &&
        g_strcmp0 (other->name, own->name) == 0)
      add_variant (stream, master, other->uri, 0);
  }
  return stream;
}

static void
add_track (HlsStream *stream, const GstNuTrack *model, guint ordinal,
    const HlsRendition *rendition)
{
  Hls *self = stream->hls;
  gint number = gst_nu_media_add_track (self->media, model->kind,
      rendition ? rendition->flags : model->flags, gst_caps_ref (model->caps));
  HlsTrack track = { stream, model->kind, ordinal, number,
    .last = GST_NU_TIME_NONE, .end = GST_NU_TIME_NONE };
  GstTagList *tags;

  if (number < 0)
    return;
  g_ptr_array_add (self->tracks, g_memdup2 (&track, sizeof track));
  g_ptr_array_add (stream->tracks, self->tracks->pdata[number]);

  if (model->tags)
    gst_nu_media_add_track_tags (
        self->media, number, gst_tag_list_copy (model->tags));
  tags = gst_tag_list_new_empty ();
  if (rendition && rendition->language)
    gst_nu_tags_add_language (tags, rendition->language);
  if (rendition && rendition->name)
    gst_nu_tags_add_text (tags, GST_TAG_TITLE,
        gst_nu_reader (rendition->name, strlen (rendition->name)));
  gst_nu_media_add_track_tags (self->media, number, tags);
}

/* The track of @kind with that number among those of the first run, or NULL. */
static const GstNuTrack *
find_nested (const HlsStream *stream, GstNuTrackKind kind, guint ordinal)
{
  const GstNuTrack *track;

  for (guint i = 0; stream && stream->run &&
       (track = gst_nu_media_get_track (hls_run_get_media (stream->run), i));
       i++)
    if (track->kind == kind && ordinal-- == 0)
      return track;
  return NULL;
}

static void
add_nested_tracks (
    HlsStream *stream, GstNuTrackKind kind, const HlsRendition *first)
{
  const GstNuTrack *track;

  for (guint i = 0; (track = find_nested (stream, kind, i)); i++)
    add_track (stream, track, i, i == 0 ? first : NULL);
}

/* Until one is read, it is taken to have the caps of the sound that was. */
static void
add_renditions (Hls *self, const HlsPlaylist *master,
    const HlsVariantEntry *entry, const HlsRendition *opened, HlsStream *sound)
{
  const GstNuTrack *heard = find_nested (sound, GST_NU_TRACK_AUDIO, 0);
  g_autoptr (GstCaps) text =
      gst_caps_new_simple ("text/x-raw", "format", G_TYPE_STRING, "utf8", NULL);

  for (guint i = 0;
       i < master->renditions->len && self->tracks->len < GST_NU_MAX_TRACKS;
       i++) {
    const HlsRendition *rendition = RENDITION (master, i);
    GstNuTrack model = { rendition->kind, .caps = text };
    HlsStream *stream;

    if (rendition->kind == GST_NU_TRACK_AUDIO)
      model.caps = heard ? heard->caps : NULL;
    if (!rendition->uri || !is_in_group (rendition, entry) || !model.caps)
      continue;
    stream = rendition == opened
        ? sound
        : add_rendition_stream (self, master, rendition);
    if (stream)
      add_track (stream, rendition == opened ? heard : &model, 0, rendition);
  }
}

/* Asks for what each stream needs next before it waits for any. */
static GstNuResult
open_streams (HlsStream *main_stream, HlsStream *sound)
{
  HlsStream *streams[] = { main_stream, sound };
  guint count = sound ? 2 : 1;
  GstNuResult result;

  if (sound) {
    GstNuFetchRequest request = { sound->variant->uri, 0, GST_NU_SIZE_UNKNOWN };

    hls_fetch_open (sound->hls, &request, &sound->variant->loading);
  }
  for (guint i = 0; i < count && sound; i++)
    if (hls_stream_plan (streams[i], TRUE) != GST_NU_OK)
      break;

  result = hls_open_run (main_stream);
  if (result == GST_NU_END)
    return gst_nu_fail (hls_cause (main_stream->hls), GST_NU_MALFORMED,
        "the playlist has no segment with media");
  GST_NU_TRY (result);
  /* The picture plays even if its sound cannot be had. */
  result = sound ? hls_open_run (sound) : GST_NU_OK;
  return result == GST_NU_INTERRUPTED ? result : GST_NU_OK;
}

static GstNuResult
open_master (Hls *self, const HlsPlaylist *master)
{
  const HlsVariantEntry *entry = choose_entry (
      master, !master->base || !g_str_has_prefix (master->base, "file:"));
  gboolean own_sound = has_own_sound (master, entry);
  const HlsRendition *apart =
      own_sound ? NULL : find_sound (master, entry, TRUE);
  HlsStream *main_stream = add_main_stream (self, master, entry), *sound;

  if (!main_stream)
    return self->error->code;
  sound = apart ? add_rendition_stream (self, master, apart) : NULL;
  GST_NU_TRY (open_streams (main_stream, sound));
  if (!find_nested (sound, GST_NU_TRACK_AUDIO, 0))
    sound = NULL;
  if (sound && *hls_run_shift (sound->run) < 0 &&
      *hls_run_shift (sound->run) >= -MAX_SOUND_LEAD)
    hls_timeline_delay (self, -*hls_run_shift (sound->run));

  add_nested_tracks (main_stream, GST_NU_TRACK_VIDEO, NULL);
  if (!sound)
    add_nested_tracks (
        main_stream, GST_NU_TRACK_AUDIO, find_sound (master, entry, FALSE));
  add_nested_tracks (main_stream, GST_NU_TRACK_TEXT, NULL);
  add_renditions (
      self, master, entry, sound ? apart : NULL, sound ? sound : main_stream);
  return GST_NU_OK;
}

/* Takes @playlist over. */
static GstNuResult
open_media (Hls *self, HlsPlaylist *playlist)
{
  HlsStream *stream = hls_stream_new (self, FALSE);

  stream->variant = hls_variant_new (g_strdup (playlist->base), 0);
  g_ptr_array_add (stream->variants, stream->variant);
  hls_variant_set_playlist (stream, stream->variant, playlist);
  GST_NU_TRY (open_streams (stream, NULL));
  for (GstNuTrackKind kind = 0; kind <= GST_NU_TRACK_TEXT; kind++)
    add_nested_tracks (stream, kind, NULL);
  /* Subtitles by themselves keep their own times. */
  stream->is_text =
      self->tracks->len == 1 && find_nested (stream, GST_NU_TRACK_TEXT, 0);
  return GST_NU_OK;
}

GstNuResult
hls_open (Hls *self)
{
  g_autoptr (HlsPlaylist) playlist = NULL;
  const HlsStream *main_stream;

  GST_NU_TRY (hls_fetch_playlist (self, self->input, &playlist));
  GST_NU_TRY (playlist->variants->len > 0
          ? open_master (self, playlist)
          : open_media (self, hls_playlist_ref (playlist)));

  main_stream = self->streams->pdata[0];
  gst_nu_media_add_flags (
      self->media, self->live ? GST_NU_MEDIA_LIVE : GST_NU_MEDIA_SEEKABLE);
  for (guint i = 0; i < main_stream->variants->len && !self->live; i++) {
    const HlsVariant *variant = main_stream->variants->pdata[i];

    if (variant->playlist)
      gst_nu_media_set_duration (self->media, variant->playlist->end);
  }
  gst_nu_media_add_tags (self->media,
      gst_tag_list_new (GST_TAG_CONTAINER_FORMAT, "HTTP Live Streaming", NULL));
  return GST_NU_OK;
}
