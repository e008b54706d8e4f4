/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which tracks play: the defaults, the application's choices, and failures. */

#include "../common/gstnupicture.h"
#include "../decode/gstnudecoders.h"
#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

gboolean
gst_nu_model_can_decode (GstNuModel *model, GstStream *stream)
{
  const GValue *software_only =
      g_hash_table_lookup (model->settings, "force-sw-decoders");
  g_autoptr (GstCaps) caps = gst_stream_get_caps (stream);

  return caps &&
      gst_nu_decoders_exist (
          caps, software_only && g_value_get_boolean (software_only));
}

/* With `lock`. A track that cannot be decoded is still chosen if there is no
 * other, so that its failure is reported. */
static GstStream *
choose (GstNuModel *model, GstStreamCollection *streams, GstNuTrackKind kind)
{
  g_autoptr (GPtrArray) candidates = g_ptr_array_new ();
  guint n_flagged = 0;

  for (guint i = 0; i < gst_stream_collection_get_size (streams); i++) {
    GstStream *stream = gst_stream_collection_get_stream (streams, i);

    if (gst_nu_kind_from_stream_type (gst_stream_get_stream_type (stream)) !=
        (gint) kind)
      continue;
    if (gst_stream_get_stream_flags (stream) & GST_STREAM_FLAG_SELECT)
      g_ptr_array_insert (candidates, (gint) n_flagged++, stream);
    else if (kind != GST_NU_TRACK_TEXT)
      g_ptr_array_add (candidates, stream);
  }
  for (guint i = 0; candidates->len > 1 && i < candidates->len; i++) {
    if (gst_nu_model_can_decode (model, candidates->pdata[i]))
      return candidates->pdata[i];
  }
  return candidates->len ? candidates->pdata[0] : NULL;
}

void
gst_nu_tracks_choose (
    GstNuPlayer *self, GstStreamCollection *streams, GstStream **chosen)
{
  GST_NU_HOLD (&self->lock);

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    chosen[kind] = choose (&self->model, streams, kind);
}

/* Makes @streams the tracks that the application sees. Of @chosen, NULL leaves
 * a kind as it is. */
void
gst_nu_tracks_publish (
    GstNuPlayer *self, GstStreamCollection *streams, GstStream **chosen)
{
  gboolean seekable = gst_nu_item_is_seekable (self->graph.item);
  GstNuModel *model = &self->model;
  gboolean current;

  g_mutex_lock (&self->lock);
  current = gst_nu_model_is_current (model);
  if (current) {
    gst_nu_model_set_tracks (model, streams);
    model->seekable = seekable;
    for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
      model->wanted[kind] = chosen[kind] ? chosen[kind] : model->wanted[kind];
  }
  g_mutex_unlock (&self->lock);

  /* Straight to the bus, where a synchronous handler may select streams. */
  if (current)
    gst_element_post_message (GST_ELEMENT (self),
        gst_message_new_stream_collection (GST_OBJECT (self), streams));
}

/* With `lock`. Video that is turned off is not read at all, unless nothing else
 * keeps the time. Returns whether it is to be decoded. */
static gboolean
leave_out_hidden_video (const GstNuModel *model, GstStream **streams)
{
  if (!model->video_enabled && streams[GST_NU_TRACK_AUDIO])
    streams[GST_NU_TRACK_VIDEO] = NULL;
  return model->video_enabled;
}

/* Returns FALSE if the application has moved on. */
static gboolean
get_wanted (GstNuPlayer *self, GstStream **wanted, gboolean *show_video)
{
  GST_NU_HOLD (&self->lock);

  memcpy (wanted, self->model.wanted, sizeof self->model.wanted);
  *show_video = leave_out_hidden_video (&self->model, wanted);
  return gst_nu_model_is_current (&self->model);
}

/* Starts tracks of an item that has not played yet. */
void
gst_nu_tracks_link_all (
    GstNuPlayer *self, GstNuItem *item, GstStream **chosen, GstNuLink *links)
{
  gboolean show_video;

  g_mutex_lock (&self->lock);
  show_video = leave_out_hidden_video (&self->model, chosen);
  g_mutex_unlock (&self->lock);

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    if (chosen[kind])
      gst_nu_graph_link (self, &links[kind], item, chosen[kind],
          kind != GST_NU_TRACK_VIDEO || show_video);
  }
  gst_nu_item_select_linked (item, -1);
}

void
gst_nu_tracks_post_selection (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;
  GstStream *video = model->wanted[GST_NU_TRACK_VIDEO];
  GstMessage *message;

  if (!gst_nu_model_is_current (model))
    return;
  message = gst_message_new_streams_selected (GST_OBJECT (self), model->tracks);
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    self->graph.selection[kind] = model->wanted[kind];
    if (model->wanted[kind])
      gst_message_streams_selected_add (message, model->wanted[kind]);
  }
  gst_nu_emitter_push (self->emitter, NULL, message);

  /* No frame will tell the size. */
  if (video && !model->video_enabled) {
    g_autoptr (GstCaps) caps = gst_stream_get_caps (video);
    gint width, height;

    if (gst_nu_picture_size (
            caps, gst_nu_picture_orientation (video), &width, &height))
      gst_nu_player_set_video_size (self, width, height);
  }
}

GstMessage *
gst_nu_tracks_error_new (GstNuPlayer *self, const gchar *text)
{
  g_autoptr (GError) error =
      g_error_new_literal (GST_STREAM_ERROR, GST_STREAM_ERROR_WRONG_TYPE, text);

  return gst_message_new_error (GST_OBJECT (self), error, NULL);
}

gboolean
gst_nu_tracks_start (GstNuPlayer *self)
{
  GstStream *wanted[GST_NU_N_KINDS];
  gboolean show_video;

  if (!get_wanted (self, wanted, &show_video))
    return FALSE;
  if (!wanted[GST_NU_TRACK_VIDEO] && !wanted[GST_NU_TRACK_AUDIO]) {
    gst_nu_graph_fail (self,
        gst_nu_tracks_error_new (self, "The source has no audio or video."));
    return FALSE;
  }
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    gst_nu_graph_set_output (self, kind, wanted[kind] != NULL);
  /* A subtitle file joins once it is known where playback starts. */
  if (gst_nu_subtitles_find (self, wanted[GST_NU_TRACK_TEXT]))
    wanted[GST_NU_TRACK_TEXT] = NULL;

  gst_nu_tracks_post_selection (self);
  gst_nu_tracks_link_all (self, self->graph.item, wanted, self->graph.links);
  return TRUE;
}

static GstMessage *
get_error (GstNuPlayer *self, GstNuTrackKind kind)
{
  const GstNuLink *link = &self->graph.links[kind];
  GstMessage *error;

  g_mutex_lock (&self->lock);
  error = self->model.sink_errors[kind];
  if (error)
    gst_message_ref (error);
  g_mutex_unlock (&self->lock);

  if (error || !link->stream)
    return error;
  return link->item == self->graph.item
      ? gst_nu_item_get_track_error (link->item, kind)
      : gst_nu_item_get_error (link->item);
}

static gboolean
is_fatal (GstNuPlayer *self, GstNuTrackKind kind, GstMessage *message)
{
  GstNuTrackKind other =
      kind == GST_NU_TRACK_VIDEO ? GST_NU_TRACK_AUDIO : GST_NU_TRACK_VIDEO;
  const GstNuLink *rest = &self->graph.links[other];
  g_autoptr (GError) error = NULL;

  gst_message_parse_error (message, &error, NULL);
  return kind != GST_NU_TRACK_TEXT &&
      (!rest->stream || !rest->decoded ||
          g_error_matches (error, GST_STREAM_ERROR, GST_STREAM_ERROR_DECRYPT));
}

void
gst_nu_tracks_check_failures (GstNuPlayer *self)
{
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    GstNuLink *link = &self->graph.links[kind];
    GstMessage *error = get_error (self, kind);

    if (!error)
      continue;
    if (is_fatal (self, kind, error)) {
      gst_nu_graph_fail (self, error);
      return;
    }
    gst_nu_graph_fail_track (self, link->stream, error);
    gst_nu_graph_unlink (self, link);
    if (gst_nu_splicer_get_status (self->splicer).successor)
      gst_nu_graph_unlink (self, &self->graph.next_links[kind]);
    gst_nu_graph_set_output (self, kind, FALSE);
  }
}

/* A subtitle file has not seen the seeks of its item. */
static void
match_rate (GstNuItem *subtitles, gdouble rate)
{
  gst_nu_item_seek (subtitles,
      gst_event_new_seek (rate, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
          GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, -1));
}

static void
switch_track (GstNuPlayer *self, GstNuTrackKind kind, GstStream *stream,
    gboolean decoded, const GstNuSplicePoint *point)
{
  GstNuLink *link = &self->graph.links[kind];
  GstNuItem *subtitles = gst_nu_subtitles_find (self, stream);

  GST_DEBUG_OBJECT (self, "%s joins at %" GST_TIME_FORMAT,
      gst_stream_get_stream_id (stream), GST_TIME_ARGS (point->position));
  gst_nu_graph_unlink (self, link);
  gst_nu_graph_set_output (self, kind, TRUE);
  if (subtitles)
    match_rate (subtitles, point->rate);
  gst_nu_graph_link (
      self, link, subtitles ? subtitles : self->graph.item, stream, decoded);
  gst_nu_splicer_join (self->splicer, link->input, point);
  gst_nu_item_select_linked (link->item, -1);
}

static gboolean
locate (GstNuPlayer *self, GstNuSplicePoint *point)
{
  gint64 position = -1;

  /* The sinks do not know yet, or still speak of the pass before. */
  if (!self->graph.prerolling && !self->graph.pass_is_new)
    gst_element_query_position (self->render, GST_FORMAT_TIME, &position);
  return gst_nu_splicer_locate (self->splicer, position, point);
}

static gboolean
selection_has_changed (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);

  return memcmp (self->graph.selection, self->model.wanted,
             sizeof self->model.wanted) != 0;
}

void
gst_nu_tracks_update (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  GstStream *wanted[GST_NU_N_KINDS];
  /* Audio and video change once a seek has landed. */
  guint first = graph->prerolling ? GST_NU_TRACK_TEXT : GST_NU_TRACK_VIDEO;
  GstNuSplicePoint point;
  gboolean show_video;

  if (!get_wanted (self, wanted, &show_video) || !locate (self, &point))
    return;
  graph->pass_is_new = FALSE;

  /* Additions come first, so that something always keeps the time. */
  for (guint kind = first; kind < GST_NU_N_KINDS; kind++) {
    const GstNuLink *link = &graph->links[kind];
    gboolean decoded = kind != GST_NU_TRACK_VIDEO || show_video;

    if (wanted[kind] &&
        (link->stream != wanted[kind] || link->decoded != decoded))
      switch_track (self, kind, wanted[kind], decoded, &point);
  }
  for (guint kind = first; kind < GST_NU_N_KINDS; kind++) {
    if (!wanted[kind]) {
      gst_nu_graph_unlink (self, &graph->links[kind]);
      gst_nu_graph_set_output (self, kind, FALSE);
    }
  }
  if (!graph->prerolling && selection_has_changed (self))
    gst_nu_tracks_post_selection (self);
}
