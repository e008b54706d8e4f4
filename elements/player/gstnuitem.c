/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuitem.h"

#include "../common/gstnulock.h"
#include "../common/gstnumessages.h"
#include "gstnupreload.h"
#include "gstnurtsp.h"

#include <gst/pbutils/missing-plugins.h>

typedef struct {
  GstStream *stream;
  GstPad *origin, *ghost;
  gulong gap_probe;

  /* The object lock. */
  GstElement *decoder;
  GstMessage *error;
} Track;

struct _GstNuItem {
  GstBin parent;

  gchar *uri;
  GstNuItemSetup setup;
  gpointer user_data;
  /* Set before other threads know the item. */
  GstElement *source, *demuxer;

  Track tracks[GST_NU_N_KINDS];
  gboolean is_live, running;
  GstClockTime base_time;
  GstClockTime running_time; /* at which a live source was paused */

  /* The object lock. */
  GstStreamCollection *streams;
  GstMessage *error, *drm_info;
  gint buffering;
};

G_DEFINE_FINAL_TYPE (GstNuItem, gst_nu_item, GST_TYPE_BIN)

static gboolean
has_scheme (const gchar *uri, const gchar *const *schemes)
{
  const gchar *scheme = g_uri_peek_scheme (uri);

  return scheme && g_strv_contains (schemes, scheme);
}

static GstElement *
make_own_source (const gchar *uri, GError **error)
{
  g_autoptr (GstElement) source =
      gst_object_ref_sink (gst_element_factory_make ("nusource", NULL));

  if (!gst_uri_handler_set_uri (GST_URI_HANDLER (source), uri, error))
    return NULL;
  return g_steal_pointer (&source);
}

static GstElement *
make_source (GstNuItem *self)
{
  static const gchar *const own[] = { "file", "fd", "http", "https", NULL };
  g_autoptr (GError) error = NULL;
  g_autofree gchar *scheme = g_uri_parse_scheme (self->uri);
  GstElement *source;

  if (!gst_uri_is_valid (self->uri) || !scheme) {
    GST_ELEMENT_ERROR (self, RESOURCE, NOT_FOUND,
        ("The source is not a URI, such as file:///clip.mp4."), (NULL));
    return NULL;
  }
  source = has_scheme (self->uri, own)
      ? make_own_source (self->uri, &error)
      : gst_element_make_from_uri (GST_URI_SRC, self->uri, NULL, &error);
  if (source)
    return g_object_is_floating (source) ? gst_object_ref_sink (source)
                                         : source;

  if (g_error_matches (
          error, GST_URI_ERROR, GST_URI_ERROR_UNSUPPORTED_PROTOCOL)) {
    gst_element_post_message (GST_ELEMENT (self),
        gst_missing_uri_source_message_new (GST_ELEMENT (self), scheme));
    GST_ELEMENT_ERROR (self, CORE, MISSING_PLUGIN,
        ("No installed element reads %s URIs.", scheme), (NULL));
  } else {
    GST_ELEMENT_ERROR (self, RESOURCE, NOT_FOUND,
        ("The URI is not valid: %s", error ? error->message : scheme), (NULL));
  }
  return NULL;
}

static gboolean
assemble (GstNuItem *self)
{
  g_autoptr (GstElement) source = make_source (self);

  if (!source)
    return FALSE;
  self->source = source;
  if (gst_nu_rtsp_suits (source)) {
    self->demuxer = gst_nu_rtsp_new (source);
    return gst_bin_add (GST_BIN (self), self->demuxer);
  }

  self->demuxer = gst_element_factory_make_full (
      "nuextract", "await-selection", TRUE, NULL);
  gst_bin_add_many (GST_BIN (self), source, self->demuxer, NULL);
  if (gst_element_link_pads_full (
          source, NULL, self->demuxer, "sink", GST_PAD_LINK_CHECK_NOTHING))
    return TRUE;
  GST_ELEMENT_ERROR (self, CORE, PAD,
      ("The source element '%s' gives no bytes to read.",
          GST_OBJECT_NAME (source)),
      (NULL));
  return FALSE;
}

GstNuItem *
gst_nu_item_new (const gchar *uri, GstNuItemSetup setup, gpointer user_data)
{
  GstNuItem *self = g_object_new (GST_TYPE_NU_ITEM, NULL);

  self->uri = g_strdup (uri);
  self->setup = setup;
  self->user_data = user_data;
  return self;
}

static void
set_state (GstNuItem *self, GstState state)
{
  if (gst_element_set_state (GST_ELEMENT (self), state) ==
      GST_STATE_CHANGE_FAILURE)
    GST_ELEMENT_ERROR (self, CORE, STATE_CHANGE,
        ("The source element '%s' failed to start.",
            GST_OBJECT_NAME (self->source)),
        (NULL));
}

void
gst_nu_item_open (GstNuItem *self)
{
  if (!assemble (self))
    return;
  self->setup (self->demuxer, FALSE, self->user_data);
  self->setup (self->source, TRUE, self->user_data);
  set_state (self, GST_STATE_PAUSED);
  gst_nu_item_set_running (self, TRUE);
  /* Last, since no thread can start while a library is being loaded. */
  gst_nu_preload_decoder (GST_ELEMENT (self), self->uri);
}

void
gst_nu_item_set_running (GstNuItem *self, gboolean running)
{
  GstElement *element = GST_ELEMENT (self);
  g_autoptr (GstClock) clock = NULL;
  GstClockTime now;

  if (!self->is_live || running == self->running)
    return;
  clock = gst_system_clock_obtain ();
  now = gst_clock_get_time (clock);
  self->running = running;
  if (running) {
    GST_ELEMENT_CLASS (gst_nu_item_parent_class)->set_clock (element, clock);
    gst_element_set_base_time (element, now - self->running_time);
    self->base_time = now - self->running_time;
  } else {
    self->running_time = now - self->base_time;
  }
  set_state (self, running ? GST_STATE_PLAYING : GST_STATE_PAUSED);
}

const gchar *
gst_nu_item_get_uri (GstNuItem *self)
{
  return self->uri;
}

GstElement *
gst_nu_item_get_source (GstNuItem *self)
{
  return self->source ? gst_object_ref (self->source) : NULL;
}

GstStreamCollection *
gst_nu_item_get_streams (GstNuItem *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->streams ? gst_object_ref (self->streams) : NULL;
}

static GstMessage *
get_message (GstNuItem *self, GstMessage **field)
{
  GST_NU_HOLD_OBJECT (self);

  return *field ? gst_message_ref (*field) : NULL;
}

GstMessage *
gst_nu_item_get_error (GstNuItem *self)
{
  return get_message (self, &self->error);
}

GstMessage *
gst_nu_item_get_track_error (GstNuItem *self, GstNuTrackKind kind)
{
  return get_message (self, &self->tracks[kind].error);
}

GstMessage *
gst_nu_item_take_drm_info (GstNuItem *self)
{
  GST_NU_HOLD_OBJECT (self);

  return g_steal_pointer (&self->drm_info);
}

gint
gst_nu_item_get_buffering (GstNuItem *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->buffering;
}

gboolean
gst_nu_item_query (GstNuItem *self, GstQuery *query)
{
  return self->demuxer && gst_element_query (self->demuxer, query);
}

gint64
gst_nu_item_get_duration (GstNuItem *self)
{
  g_autoptr (GstQuery) query = gst_query_new_duration (GST_FORMAT_TIME);
  gint64 duration = -1;

  if (gst_nu_item_query (self, query))
    gst_query_parse_duration (query, NULL, &duration);
  return duration;
}

gboolean
gst_nu_item_is_seekable (GstNuItem *self)
{
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_TIME);
  gboolean seekable = FALSE;

  if (gst_nu_item_query (self, query))
    gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  return seekable;
}

static gboolean
has_extractor (GstNuItem *self)
{
  return self->demuxer && !GST_IS_NU_RTSP (self->demuxer);
}

gboolean
gst_nu_item_can_restart_tracks (GstNuItem *self)
{
  return has_extractor (self) && gst_nu_item_is_seekable (self);
}

gboolean
gst_nu_item_asks_to_loop (GstNuItem *self)
{
  gboolean asks = FALSE;

  if (has_extractor (self))
    g_object_get (self->demuxer, "loop-hint", &asks, NULL);
  return asks;
}

void
gst_nu_item_set_extractor_property (
    GstNuItem *self, const gchar *name, const GValue *value)
{
  if (has_extractor (self))
    g_object_set_property (G_OBJECT (self->demuxer), name, value);
}

static gboolean
copy_field (GQuark name, const GValue *value, gpointer stats)
{
  gst_structure_id_set_value (stats, name, value);
  return TRUE;
}

static GstElement *
get_decoder (GstNuItem *self, GstNuTrackKind kind)
{
  GST_NU_HOLD_OBJECT (self);
  GstElement *decoder = self->tracks[kind].decoder;

  return decoder ? gst_object_ref (decoder) : NULL;
}

void
gst_nu_item_add_stats (GstNuItem *self, GstStructure *stats)
{
  g_autoptr (GstStructure) own = NULL;

  if (has_extractor (self))
    g_object_get (self->demuxer, "stats", &own, NULL);
  if (own)
    gst_structure_foreach (own, copy_field, stats);

  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    g_autoptr (GstElement) decoder = get_decoder (self, kind);
    g_autofree gchar *field =
        g_strconcat (gst_nu_kind_name (kind), "-decoder", NULL);
    g_autofree gchar *name = NULL;

    if (decoder)
      g_object_get (decoder, "decoder-name", &name, NULL);
    gst_structure_set (stats, field, G_TYPE_STRING, name, NULL);
  }
}

gboolean
gst_nu_item_seek (GstNuItem *self, GstEvent *seek)
{
  gboolean accepted;

  /* After a flush, timestamps start from running time 0. */
  gst_nu_item_set_running (self, FALSE);
  self->running_time = 0;
  accepted = gst_element_send_event (self->demuxer, seek);
  gst_nu_item_set_running (self, TRUE);
  return accepted;
}

static GstPad *
find_pad (GstNuItem *self, GstStream *stream)
{
  GST_NU_HOLD_OBJECT (self->demuxer);

  for (GList *link = self->demuxer->srcpads; link; link = link->next) {
    g_autoptr (GstStream) own = gst_pad_get_stream (link->data);

    if (own == stream)
      return gst_object_ref (link->data);
  }
  return NULL;
}

static GstPadProbeReturn
turn_into_gaps (GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
  GstBuffer *buffer = info->data;

  if (GST_IS_EVENT (info->data))
    return GST_EVENT_TYPE (info->data) == GST_EVENT_CAPS ? GST_PAD_PROBE_DROP
                                                         : GST_PAD_PROBE_OK;
  if (GST_BUFFER_PTS_IS_VALID (buffer))
    gst_pad_push_event (pad,
        gst_event_new_gap (
            GST_BUFFER_PTS (buffer), GST_BUFFER_DURATION (buffer)));
  return GST_PAD_PROBE_DROP;
}

static GstPad *
add_decoder (GstNuItem *self, Track *track)
{
  GstElement *decoder = gst_element_factory_make ("nudecode", NULL);
  g_autoptr (GstPad) sink = gst_element_get_static_pad (decoder, "sink");

  self->setup (decoder, FALSE, self->user_data);
  gst_bin_add (GST_BIN (self), decoder);
  GST_OBJECT_LOCK (self);
  track->decoder = decoder;
  GST_OBJECT_UNLOCK (self);
  gst_element_sync_state_with_parent (decoder);
  gst_pad_link_full (track->origin, sink, GST_PAD_LINK_CHECK_NOTHING);
  return gst_element_get_static_pad (decoder, "src");
}

gboolean
gst_nu_item_link_track (
    GstNuItem *self, GstStream *stream, gboolean decode, GstPad *peer)
{
  gint kind =
      gst_nu_kind_from_stream_type (gst_stream_get_stream_type (stream));
  g_autoptr (GstPad) target = NULL;
  Track *track;

  g_return_val_if_fail (kind >= 0, FALSE);
  track = &self->tracks[kind];
  track->origin = find_pad (self, stream);
  g_return_val_if_fail (track->origin != NULL, FALSE);
  track->stream = stream;

  track->ghost =
      gst_ghost_pad_new_no_target (gst_nu_kind_name (kind), GST_PAD_SRC);
  gst_pad_set_active (track->ghost, TRUE);
  gst_element_add_pad (GST_ELEMENT (self), track->ghost);
  gst_pad_link_full (track->ghost, peer, GST_PAD_LINK_CHECK_NOTHING);
  if (!decode)
    track->gap_probe = gst_pad_add_probe (track->origin,
        GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
        turn_into_gaps, NULL, NULL);

  target = decode && kind != GST_NU_TRACK_TEXT ? add_decoder (self, track)
                                               : gst_object_ref (track->origin);
  return gst_ghost_pad_set_target (GST_GHOST_PAD (track->ghost), target);
}

void
gst_nu_item_select_linked (GstNuItem *self, gint except)
{
  g_autoptr (GList) ids = NULL;
  GstEvent *event;

  for (gint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    if (self->tracks[kind].stream && kind != except)
      ids = g_list_append (
          ids, (gpointer) gst_stream_get_stream_id (self->tracks[kind].stream));
  }
  /* The event cannot be empty, but may name nothing that exists. */
  if (!ids)
    ids = g_list_append (ids, (gpointer) "");
  event = gst_event_new_select_streams (ids);
  gst_element_send_event (self->demuxer, event);
}

void
gst_nu_item_unlink_track (GstNuItem *self, GstNuTrackKind kind)
{
  Track *track = &self->tracks[kind];
  g_autoptr (GstElement) decoder = get_decoder (self, kind);
  GstMessage *error;

  if (decoder) {
    gst_element_set_locked_state (decoder, TRUE);
    gst_element_set_state (decoder, GST_STATE_NULL);
  }
  GST_OBJECT_LOCK (self);
  track->decoder = NULL;
  error = g_steal_pointer (&track->error);
  GST_OBJECT_UNLOCK (self);
  gst_clear_message (&error);

  gst_pad_set_active (track->ghost, FALSE);
  gst_element_remove_pad (GST_ELEMENT (self), g_steal_pointer (&track->ghost));
  if (decoder)
    gst_bin_remove (GST_BIN (self), decoder);
  if (track->gap_probe)
    gst_pad_remove_probe (track->origin, track->gap_probe);
  track->gap_probe = 0;
  gst_clear_object (&track->origin);
  track->stream = NULL;
}

/* With the object lock. Only the first error names the cause. */
static void
keep_error (GstNuItem *self, GstMessage *message)
{
  GstMessage **kept = &self->error;

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    if (GST_MESSAGE_SRC (message) == GST_OBJECT (self->tracks[kind].decoder))
      kept = &self->tracks[kind].error;
  }
  if (!*kept)
    *kept = gst_message_ref (message);
}

/* Returns whether the message says all that it has to through the item. */
static gboolean
keep (GstNuItem *self, GstMessage *message)
{
  GST_NU_HOLD_OBJECT (self);

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    keep_error (self, message);
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_STREAM_COLLECTION) {
    if (!self->streams &&
        GST_MESSAGE_SRC (message) == GST_OBJECT (self->demuxer))
      gst_message_parse_stream_collection (message, &self->streams);
  } else if (gst_message_has_name (message, GST_NU_MESSAGE_DRM_INFO)) {
    gst_message_replace (&self->drm_info, message);
  } else {
    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_BUFFERING)
      gst_message_parse_buffering (message, &self->buffering);
    return GST_MESSAGE_TYPE (message) == GST_MESSAGE_STREAMS_SELECTED;
  }
  return TRUE;
}

/* All messages pass here, the item's own and its children's. */
static gboolean
gst_nu_item_post_message (GstElement *element, GstMessage *message)
{
  if (keep (GST_NU_ITEM (element), message))
    gst_message_take (&message,
        gst_message_new_application (GST_OBJECT (element),
            gst_structure_new_empty (GST_NU_ITEM_CHANGED)));
  return GST_ELEMENT_CLASS (gst_nu_item_parent_class)
      ->post_message (element, message);
}

/* A live source's clock and base time are the item's own. */
static gboolean
gst_nu_item_set_clock (GstElement *element, GstClock *clock)
{
  return TRUE;
}

static GstClock *
gst_nu_item_provide_clock (GstElement *element)
{
  return NULL;
}

static void
gst_nu_item_handle_message (GstBin *bin, GstMessage *message)
{
  /* GstBin would mark the whole item as failed. */
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    gst_element_post_message (GST_ELEMENT (bin), message);
  else
    GST_BIN_CLASS (gst_nu_item_parent_class)->handle_message (bin, message);
}

static GstStateChangeReturn
gst_nu_item_change_state (GstElement *element, GstStateChange transition)
{
  GstStateChangeReturn result = GST_ELEMENT_CLASS (gst_nu_item_parent_class)
                                    ->change_state (element, transition);

  if (result != GST_STATE_CHANGE_NO_PREROLL)
    return result;
  GST_NU_ITEM (element)->is_live = TRUE;
  return GST_STATE_CHANGE_SUCCESS;
}

static void
gst_nu_item_finalize (GObject *object)
{
  GstNuItem *self = GST_NU_ITEM (object);

  gst_clear_object (&self->streams);
  gst_clear_message (&self->drm_info);
  g_free (self->uri);
  G_OBJECT_CLASS (gst_nu_item_parent_class)->finalize (object);
}

void
gst_nu_item_close (GstNuItem *self)
{
  GstMessage *error;

  gst_element_set_state (GST_ELEMENT (self), GST_STATE_NULL);

  /* It may refer to the item. */
  GST_OBJECT_LOCK (self);
  error = g_steal_pointer (&self->error);
  GST_OBJECT_UNLOCK (self);
  gst_clear_message (&error);
}

static void
gst_nu_item_class_init (GstNuItemClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = gst_nu_item_finalize;
  element_class->post_message = gst_nu_item_post_message;
  element_class->set_clock = gst_nu_item_set_clock;
  element_class->provide_clock = gst_nu_item_provide_clock;
  element_class->change_state = gst_nu_item_change_state;
  GST_BIN_CLASS (klass)->handle_message = gst_nu_item_handle_message;
}

static void
gst_nu_item_init (GstNuItem *self)
{
  self->buffering = 100;
  gst_element_set_locked_state (GST_ELEMENT (self), TRUE);
}
