/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Subtitle files. Each is an item of its own, whose text tracks are added to
 * those of the source. */

#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

static gchar *
pop_uri (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);

  return gst_nu_model_is_current (&self->model)
      ? g_queue_pop_head (&self->model.subtitle_uris)
      : NULL;
}

/* Returns the first that it added. */
static GstStream *
add_streams (
    GstStreamCollection *to, GstStreamCollection *from, GstStreamType types)
{
  GstStream *first = NULL;

  for (guint i = 0; from && i < gst_stream_collection_get_size (from); i++) {
    GstStream *stream = gst_stream_collection_get_stream (from, i);

    if (gst_stream_get_stream_type (stream) & types) {
      gst_stream_collection_add_stream (to, gst_object_ref (stream));
      first = first ? first : stream;
    }
  }
  return first;
}

/* Returns FALSE if @streams has no text. */
static gboolean
publish (GstNuPlayer *self, GstStreamCollection *streams)
{
  g_autoptr (GstStreamCollection) all = gst_stream_collection_new (NULL);
  GstStream *chosen[GST_NU_N_KINDS] = { NULL };

  g_mutex_lock (&self->lock);
  add_streams (all, self->model.tracks, ~0);
  g_mutex_unlock (&self->lock);
  chosen[GST_NU_TRACK_TEXT] = add_streams (all, streams, GST_STREAM_TYPE_TEXT);
  if (chosen[GST_NU_TRACK_TEXT])
    gst_nu_tracks_publish (self, all, chosen);
  return chosen[GST_NU_TRACK_TEXT] != NULL;
}

/* Returns FALSE while it is still being opened. */
static gboolean
finish_opening (GstNuPlayer *self, GstNuItem *item)
{
  g_autoptr (GstStreamCollection) streams = gst_nu_item_get_streams (item);
  GstMessage *error = gst_nu_item_get_error (item);

  if (!streams && !error)
    return FALSE;
  if (!error && publish (self, streams)) {
    g_queue_push_tail (&self->graph.subtitles, item);
    return TRUE;
  }
  gst_nu_graph_fail_track (self, NULL,
      error
          ? error
          : gst_nu_tracks_error_new (self, "The subtitle source has no text."));
  gst_nu_graph_close_item (self, &item);
  return TRUE;
}

void
gst_nu_subtitles_update (GstNuPlayer *self)
{
  GQueue *opening = &self->graph.opening_subtitles;
  gchar *uri;

  while ((uri = pop_uri (self))) {
    g_queue_push_tail (opening, gst_nu_graph_open_item (self, uri));
    g_free (uri);
  }
  /* In the order given, so that the tracks' numbers can be foreseen. */
  while (opening->length && finish_opening (self, g_queue_peek_head (opening)))
    g_queue_pop_head (opening);
}

GstNuItem *
gst_nu_subtitles_find (GstNuPlayer *self, GstStream *stream)
{
  for (GList *link = self->graph.subtitles.head; link; link = link->next) {
    g_autoptr (GstStreamCollection) streams =
        gst_nu_item_get_streams (link->data);

    for (guint i = 0; i < gst_stream_collection_get_size (streams); i++) {
      if (gst_stream_collection_get_stream (streams, i) == stream)
        return link->data;
    }
  }
  return NULL;
}

void
gst_nu_subtitles_close (GstNuPlayer *self)
{
  GstNuItem *item;

  while ((item = g_queue_pop_head (&self->graph.subtitles)) ||
      (item = g_queue_pop_head (&self->graph.opening_subtitles)))
    gst_nu_graph_close_item (self, &item);
}
