/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Building the graph and taking it down. */

#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

static void
set_up_child (GstElement *element, gboolean is_source, gpointer player)
{
  gst_nu_player_apply_settings (player, element);
  if (is_source)
    g_signal_emit_by_name (player, "source-setup", element);
}

GstNuItem *
gst_nu_graph_open_item (GstNuPlayer *self, const gchar *uri)
{
  GstNuItem *item = gst_nu_item_new (uri, set_up_child, self);

  gst_bin_add (GST_BIN (self), GST_ELEMENT (item));
  gst_nu_item_open (item);
  return item;
}

void
gst_nu_graph_close_item (GstNuPlayer *self, GstNuItem **item)
{
  if (!*item)
    return;
  gst_nu_item_close (*item);
  gst_bin_remove (GST_BIN (self), GST_ELEMENT (g_steal_pointer (item)));
}

void
gst_nu_graph_link (GstNuPlayer *self, GstNuLink *link, GstNuItem *item,
    GstStream *stream, gboolean decoded)
{
  gint kind =
      gst_nu_kind_from_stream_type (gst_stream_get_stream_type (stream));
  /* A subtitle file plays in the passes of the item that it accompanies. */
  GstNuItem *owner = item == self->graph.next ? item : self->graph.item;

  *link = (GstNuLink){ item, stream,
    gst_nu_splicer_add_input (self->splicer, owner, kind), decoded };
  gst_nu_item_link_track (item, stream, decoded, link->input);
}

void
gst_nu_graph_unlink (GstNuPlayer *self, GstNuLink *link)
{
  gint kind;

  if (!link->stream)
    return;
  kind =
      gst_nu_kind_from_stream_type (gst_stream_get_stream_type (link->stream));
  gst_nu_item_select_linked (link->item, kind);
  gst_nu_splicer_remove_input (self->splicer, link->input);
  gst_nu_item_unlink_track (link->item, kind);
  *link = (GstNuLink){ NULL };
}

void
gst_nu_graph_set_output (GstNuPlayer *self, GstNuTrackKind kind, gboolean open)
{
  GstPad **pad = &self->graph.render_pads[kind];
  GstMessage *error;

  if (open && !*pad) {
    *pad =
        gst_element_request_pad_simple (self->render, gst_nu_kind_name (kind));
    gst_nu_splicer_open_output (self->splicer, kind, *pad);
  } else if (!open && *pad) {
    /* The audio sink's clock is to stop before it goes. */
    if (kind == GST_NU_TRACK_AUDIO)
      gst_nu_player_set_playing (self, FALSE);
    gst_nu_splicer_close_output (self->splicer, kind);
    gst_element_release_request_pad (self->render, *pad);
    gst_clear_object (pad);

    g_mutex_lock (&self->lock);
    error = g_steal_pointer (&self->model.sink_errors[kind]);
    g_mutex_unlock (&self->lock);
    gst_clear_message (&error);
  }
}

/* With `lock`. */
static void
start_counting (GstNuModel *model)
{
  model->playing_time = model->rebuffering_time = (GstNuStopwatch){ 0 };
  model->rebuffers = 0;
  model->frames_skipped = 0;
  gst_clear_structure (&model->last_stats);
}

/* Returns the URI to open, or NULL if the application has moved on. */
static gchar *
begin_generation (GstNuPlayer *self, GstNuDescriptor **descriptor)
{
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;

  if (!gst_nu_state_is_active (model->state))
    return NULL;
  if (!gst_nu_model_is_current (model))
    start_counting (model);
  model->graph_generation = model->generation;
  model->reopen = model->clock_lost = FALSE;
  model->eos_seqnum = GST_SEQNUM_INVALID;
  gst_nu_model_set_tracks (model, NULL);
  if (model->suburi)
    g_queue_push_head (&model->subtitle_uris, g_strdup (model->suburi));

  /* A reset would close the descriptor, and its number could be used anew. */
  if (model->descriptor)
    *descriptor = g_atomic_rc_box_acquire (model->descriptor);
  return g_strdup (model->uri);
}

gboolean
gst_nu_graph_open (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  g_autoptr (GstNuDescriptor) descriptor = NULL;
  g_autofree gchar *uri = begin_generation (self, &descriptor);

  if (!uri)
    return FALSE;
  graph->prerolling = graph->filling = graph->holding = TRUE;
  gst_nu_player_set_pipeline_state (self, GST_STATE_PAUSED);
  graph->item = gst_nu_graph_open_item (self, uri);
  gst_nu_splicer_set_item (self->splicer, graph->item);
  graph->pass = gst_nu_splicer_get_status (self->splicer).pass;

  GST_NU_HOLD (&self->lock);
  self->model.item = graph->item;
  return TRUE;
}

void
gst_nu_graph_close (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  GstStructure *stats = gst_nu_player_collect_stats (self);

  gst_structure_set (stats, "extractor-pid", G_TYPE_INT, 0, NULL);
  g_mutex_lock (&self->lock);
  gst_clear_structure (&self->model.last_stats);
  self->model.last_stats = stats;
  self->model.item = NULL;
  gst_nu_stopwatch_set (&self->model.rebuffering_time, FALSE);
  g_mutex_unlock (&self->lock);

  /* Frees every streaming thread that waits in a sink or in the splicer. */
  gst_nu_player_set_pipeline_state (self, GST_STATE_READY);
  graph->playing = FALSE;

  gst_nu_next_close (self);
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    gst_nu_graph_unlink (self, &graph->links[kind]);
    gst_nu_graph_set_output (self, kind, FALSE);
  }
  gst_nu_subtitles_close (self);
  gst_nu_graph_close_item (self, &graph->item);
  *graph = (GstNuGraph){ 0 };

  if (self->parent_waits)
    gst_element_post_message (GST_ELEMENT (self),
        gst_message_new_async_done (GST_OBJECT (self), GST_CLOCK_TIME_NONE));
  self->parent_waits = FALSE;
}

void
gst_nu_graph_fail (GstNuPlayer *self, GstMessage *message)
{
  g_autoptr (GError) error = NULL;
  GST_NU_HOLD (&self->lock);

  gst_message_parse_error (message, &error, NULL);
  GST_INFO_OBJECT (self, "failing: %s", error->message);
  gst_nu_player_emit (
      self, message, "error", "error", G_TYPE_ERROR, error, NULL);
  if (!gst_nu_model_is_current (&self->model))
    return;
  self->parent_waits = FALSE;
  gst_nu_player_leave_source (self, GST_NU_PLAYER_STATE_ERROR);
  self->dirty = TRUE;
}

/* Takes @message, an error that does not end playback. */
static GstMessage *
to_warning (GstMessage *message, GError **error)
{
  g_autofree gchar *debug = NULL;
  GstMessage *warning;

  gst_message_parse_error (message, error, &debug);
  warning = gst_message_new_warning (GST_MESSAGE_SRC (message), *error, debug);
  gst_message_unref (message);
  return warning;
}

void
gst_nu_graph_warn (GstNuPlayer *self, GstMessage *message)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (GstMessage) warning = to_warning (message, &error);
  GST_NU_HOLD (&self->lock);

  if (gst_nu_model_is_current (&self->model))
    gst_nu_emitter_push (self->emitter, NULL, g_steal_pointer (&warning));
}

void
gst_nu_graph_fail_track (
    GstNuPlayer *self, GstStream *stream, GstMessage *message)
{
  g_autoptr (GError) error = NULL;
  GstMessage *warning = to_warning (message, &error);
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    if (model->wanted[kind] == stream)
      model->wanted[kind] = NULL;
  }
  gst_nu_player_emit (self, warning, "track-failed", "index", G_TYPE_INT,
      gst_nu_model_find_track (model, stream), "error", G_TYPE_ERROR, error,
      NULL);
}
