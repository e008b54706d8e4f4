/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Makes the pads of an open source, and tells the application what it holds. */

#include "gstnuextract-private.h"

#include <gst/pbutils/descriptions.h>

#define LIVE_MARGIN (500 * GST_MSECOND)

static const struct {
  const gchar *pad_template, *codec_tag;
  GstStreamType stream_type;
} kinds[] = {
  [GST_NU_TRACK_VIDEO] = { "video_%u", GST_TAG_VIDEO_CODEC,
      GST_STREAM_TYPE_VIDEO },
  [GST_NU_TRACK_AUDIO] = { "audio_%u", GST_TAG_AUDIO_CODEC,
      GST_STREAM_TYPE_AUDIO },
  [GST_NU_TRACK_TEXT] = { "text_%u", GST_TAG_SUBTITLE_CODEC,
      GST_STREAM_TYPE_TEXT },
};

/* An event with a copy of @tags, to which it adds the codec's name. */
GstEvent *
gst_nu_announce_track_tags (Track *track, GstTagList *tags)
{
  const gchar *codec_tag = kinds[track->kind].codec_tag;
  GstTagList *copy = gst_tag_list_copy (tags);
  GstCaps *caps;

  gst_event_parse_caps (track->caps, &caps);
  if (gst_tag_list_get_tag_size (copy, codec_tag) == 0)
    gst_pb_utils_add_codec_description_to_tag_list (copy, codec_tag, caps);
  return gst_event_new_tag (copy);
}

/* Sets @part, the session's tags from the extractor or those from upstream.
 * Each track sends the two together before its next sample. */
void
gst_nu_announce_tags_locked (
    GstNuExtract *self, GstTagList **part, GstTagList *tags)
{
  Session *session = &self->session;
  GstTagList *all;

  if (gst_tag_list_is_empty (tags))
    return;
  gst_tag_list_replace (part, tags);
  all = gst_tag_list_merge (
      session->media_tags, session->upstream_tags, GST_TAG_MERGE_REPLACE);
  gst_tag_list_set_scope (all, GST_TAG_SCOPE_GLOBAL);
  gst_event_take (&session->tags, gst_event_new_tag (all));
  FOR_EACH_TRACK (track, self)
    track->run.events_queued = FALSE;
}

static GstTocEntry *
make_chapter (const GstNuMedia *media, guint index)
{
  const GstNuChapter *chapter = gst_nu_media_get_chapter (media, index);
  const GstNuChapter *next = gst_nu_media_get_chapter (media, index + 1);
  g_autofree gchar *uid = g_strdup_printf ("chapter-%u", index + 1);
  GstTocEntry *entry = gst_toc_entry_new (GST_TOC_ENTRY_TYPE_CHAPTER, uid);
  GstClockTime stop = chapter->stop;

  if (!GST_CLOCK_TIME_IS_VALID (stop))
    stop = next ? next->start : gst_nu_media_get_duration (media);
  gst_toc_entry_set_start_stop_times (
      entry, (gint64) chapter->start, (gint64) MAX (stop, chapter->start));
  if (chapter->title)
    gst_toc_entry_set_tags (
        entry, gst_tag_list_new (GST_TAG_TITLE, chapter->title, NULL));
  return entry;
}

static GstEvent *
make_toc_event (const GstNuMedia *media)
{
  g_autoptr (GstToc) toc = NULL;
  GstTocEntry *edition;

  if (!gst_nu_media_get_chapter (media, 0))
    return NULL;
  edition = gst_toc_entry_new (GST_TOC_ENTRY_TYPE_EDITION, "edition");
  gst_toc_entry_set_start_stop_times (
      edition, 0, (gint64) gst_nu_media_get_duration (media));
  for (guint i = 0; gst_nu_media_get_chapter (media, i); i++)
    gst_toc_entry_append_sub_entry (edition, make_chapter (media, i));
  toc = gst_toc_new (GST_TOC_SCOPE_GLOBAL);
  gst_toc_append_entry (toc, edition);
  return gst_event_new_toc (toc, FALSE);
}

/* Appends the UUID @id to @array, unless it is zero or in @seen. */
static void
append_uuid (GValue *array, GHashTable *seen, const guint8 *id)
{
  static const guint8 zeros[GST_NU_UUID_SIZE] = { 0 };
  GString *text = g_string_new (NULL);
  GValue value = G_VALUE_INIT;

  for (guint i = 0; i < GST_NU_UUID_SIZE; i++)
    g_string_append_printf (
        text, "%s%02x", i >= 4 && i <= 10 && i % 2 == 0 ? "-" : "", id[i]);
  if (memcmp (id, zeros, sizeof zeros) != 0 &&
      g_hash_table_add (seen, g_strdup (text->str))) {
    g_value_set_string (g_value_init (&value, G_TYPE_STRING), text->str);
    gst_value_array_append_and_take_value (array, &value);
  }
  g_string_free (text, TRUE);
}

static void
post_drm_info (GstNuExtract *self, const GstNuMedia *media)
{
  g_autoptr (GHashTable) seen =
      g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  GValue systems = G_VALUE_INIT, keys = G_VALUE_INIT;
  GstStructure *info = gst_structure_new_empty ("nu-drm-info");
  const GstNuProtection *system;

  g_value_init (&systems, GST_TYPE_ARRAY);
  g_value_init (&keys, GST_TYPE_ARRAY);
  for (guint i = 0; (system = gst_nu_media_get_protection (media, i)); i++) {
    gsize size;
    const guint8 *ids = g_bytes_get_data (system->key_ids, &size);

    append_uuid (&systems, seen, system->system_id);
    for (gsize at = 0; at < size; at += GST_NU_UUID_SIZE)
      append_uuid (&keys, seen, ids + at);
  }
  gst_structure_take_value (info, "systems", &systems);
  gst_structure_take_value (info, "key-ids", &keys);
  gst_element_post_message (
      GST_ELEMENT (self), gst_message_new_element (GST_OBJECT (self), info));
}

static GstStreamFlags
get_stream_flags (const GstNuTrack *description)
{
  if (description->kind != GST_NU_TRACK_TEXT)
    return description->flags & GST_NU_TRACK_DEFAULT ? GST_STREAM_FLAG_SELECT
                                                     : GST_STREAM_FLAG_NONE;
  return GST_STREAM_FLAG_SPARSE |
      (description->flags & GST_NU_TRACK_FORCED ? GST_STREAM_FLAG_SELECT : 0);
}

static GstPad *
make_pad (Track *track, guint number)
{
  const gchar *name_template = kinds[track->kind].pad_template;
  g_autofree gchar *name = g_strdup_printf (name_template, number);
  GstPad *pad = gst_pad_new_from_template (
      gst_element_get_pad_template (
          GST_ELEMENT (track->extract), name_template),
      name);

  gst_pad_set_element_private (pad, track);
  gst_pad_set_activatemode_function (pad, gst_nu_output_activate);
  gst_pad_set_event_function (pad, gst_nu_extract_src_event);
  gst_pad_set_query_function (pad, gst_nu_extract_src_query);
  gst_pad_use_fixed_caps (pad);
  gst_pad_set_active (pad, TRUE);
  return gst_object_ref_sink (pad);
}

static void
init_track (GstNuExtract *self, Track *track, guint index, guint *counts)
{
  const GstNuTrack *description =
      gst_nu_media_get_track (self->session.media, index);
  g_autofree gchar *id = NULL;
  GstTagList *tags;

  *track = (Track){ self, index, description->kind, description->end };
  g_cond_init (&track->changed);
  gst_nu_queue_init (&track->queue);
  track->run.lane = NO_LANE;
  track->pad = make_pad (track, counts[track->kind]++);
  track->caps = gst_event_new_caps (description->caps);
  track->tags = gst_nu_announce_track_tags (track, description->tags);

  id = gst_pad_create_stream_id_printf (
      track->pad, GST_ELEMENT (self), "%03u", index + 1);
  track->stream = gst_stream_new (id, description->caps,
      kinds[track->kind].stream_type, get_stream_flags (description));
  gst_event_parse_tag (track->tags, &tags);
  gst_stream_set_tags (track->stream, tags);
}

static void
store_sticky (Track *track, GstEvent *event)
{
  gst_pad_store_sticky_event (track->pad, event);
  gst_event_unref (event);
}

static void
store_first_events (Track *track, guint group, GstStreamCollection *collection)
{
  GstEvent *start =
      gst_event_new_stream_start (gst_stream_get_stream_id (track->stream));

  gst_event_set_group_id (start, group);
  gst_event_set_stream (start, track->stream);
  gst_event_set_stream_flags (
      start, gst_stream_get_stream_flags (track->stream));
  store_sticky (track, start);
  store_sticky (track, gst_event_ref (track->caps));
  store_sticky (track, gst_event_new_stream_collection (collection));
}

static guint
get_group_id (GstNuExtract *self)
{
  g_autoptr (GstEvent) start =
      gst_pad_get_sticky_event (self->sinkpad, GST_EVENT_STREAM_START, 0);
  guint group;

  return start && gst_event_parse_group_id (start, &group)
      ? group
      : gst_util_group_id_next ();
}

/* A live source has been running while it was opened, so what it gave first is
 * due from now on, with some time in hand for its jitter. */
static GstClockTime
get_first_running_time (GstNuExtract *self)
{
  g_autoptr (GstQuery) query = gst_query_new_latency ();
  GstClockTime now = gst_element_get_current_running_time (GST_ELEMENT (self));
  gboolean live = FALSE;

  if (GST_CLOCK_TIME_IS_VALID (now) &&
      gst_pad_peer_query (self->sinkpad, query))
    gst_query_parse_latency (query, &live, NULL, NULL);
  return live ? now + LIVE_MARGIN : 0;
}

/* From here on, seeks, selections and queries work. */
static void
publish (GstNuExtract *self, Track *tracks)
{
  Session *session = &self->session;
  GstEvent *toc = make_toc_event (session->media);
  GstClockTime base = get_first_running_time (self);

  LOCK (self);
  session->tracks = tracks;
  session->n_tracks = gst_nu_media_get_n_tracks (session->media);
  session->flags = gst_nu_media_get_flags (session->media);
  session->duration = gst_nu_media_get_duration (session->media);
  session->toc = toc;
  gst_nu_announce_tags_locked (
      self, &session->media_tags, gst_nu_media_get_tags (session->media));
  if (!(session->flags & GST_NU_MEDIA_SEEKABLE)) {
    gst_nu_control_init_locked (self);
    session->next_run.segment.base = base;
  }
  UNLOCK (self);
}

static void
select_linked (GstNuExtract *self)
{
  gboolean stopping;

  LOCK (self);
  self->session.announced = TRUE;
  stopping = self->session.stopping;
  UNLOCK (self);
  if (!gst_nu_control_select_linked (self) && !stopping)
    GST_ELEMENT_FLOW_ERROR (self, GST_FLOW_NOT_LINKED);
}

void
gst_nu_announce (GstNuExtract *self)
{
  const GstNuMedia *media = self->session.media;
  guint n_tracks = gst_nu_media_get_n_tracks (media),
        group = get_group_id (self);
  g_autofree gchar *upstream_id = gst_pad_get_stream_id (self->sinkpad);
  g_autoptr (GstStreamCollection) collection =
      gst_stream_collection_new (upstream_id);
  guint counts[G_N_ELEMENTS (kinds)] = { 0 };
  Track *tracks = g_new (Track, n_tracks);

  for (guint i = 0; i < n_tracks; i++) {
    init_track (self, &tracks[i], i, counts);
    gst_stream_collection_add_stream (
        collection, gst_object_ref (tracks[i].stream));
  }
  for (guint i = 0; i < n_tracks; i++)
    store_first_events (&tracks[i], group, collection);
  publish (self, tracks);

  if (gst_nu_media_get_protection (media, 0))
    post_drm_info (self, media);
  for (guint i = 0; i < n_tracks; i++)
    gst_element_add_pad (GST_ELEMENT (self), tracks[i].pad);
  gst_element_no_more_pads (GST_ELEMENT (self));
  gst_element_post_message (GST_ELEMENT (self),
      gst_message_new_stream_collection (GST_OBJECT (self), collection));
  select_linked (self);
}

static void
clear_track (Track *track)
{
  if (GST_OBJECT_PARENT (track->pad))
    gst_element_remove_pad (GST_ELEMENT (track->extract), track->pad);
  gst_object_unref (track->pad);
  gst_object_unref (track->stream);
  gst_event_unref (track->caps);
  gst_event_unref (track->tags);
  gst_nu_queue_clear (&track->queue);
  g_cond_clear (&track->changed);
}

/* Removes the pads, once the reader has ended and `stopping` is set. */
void
gst_nu_announce_withdraw (GstNuExtract *self)
{
  Session *session = &self->session;
  Track *tracks = session->tracks;
  guint n_tracks = session->n_tracks;

  LOCK (self);
  while (self->n_handlers > 0)
    g_cond_wait (&self->handlers_done, &self->lock);
  UNLOCK (self);
  /* A handler may have started a task after its pad was deactivated. */
  FOR_EACH_TRACK (track, self) {
    gst_pad_set_active (track->pad, FALSE);
    gst_pad_stop_task (track->pad);
  }

  g_mutex_lock (&self->flush_lock);
  LOCK (self);
  FOR_EACH_TRACK (track, self)
    gst_pad_set_element_private (track->pad, NULL);
  session->tracks = NULL;
  session->n_tracks = 0;
  gst_clear_tag_list (&session->media_tags);
  gst_clear_tag_list (&session->upstream_tags);
  gst_clear_event (&session->tags);
  gst_clear_event (&session->toc);
  UNLOCK (self);
  g_mutex_unlock (&self->flush_lock);

  for (guint i = 0; i < n_tracks; i++)
    clear_track (&tracks[i]);
  g_free (tracks);
}
