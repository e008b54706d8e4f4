/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What follows the current item: itself, `next-uri`, or the end. */

#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

void
gst_nu_next_close (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    gst_nu_graph_unlink (self, &graph->next_links[kind]);
  gst_nu_graph_close_item (self, &graph->next);
  graph->next_linked = FALSE;
  graph->next_serial = 0;
}

/* Returns FALSE if some of the next item plays already. */
static gboolean
withdraw (GstNuPlayer *self)
{
  GstNuSplicePlan plan = { .current = self->graph.item, .undecided = TRUE };
  GstNuSpliceStatus status;

  gst_nu_splicer_set_plan (self->splicer, &plan);
  status = gst_nu_splicer_get_status (self->splicer);
  return status.item != self->graph.next &&
      status.successor != self->graph.next;
}

static void
give_up (GstNuPlayer *self, GstMessage *error)
{
  guint serial = self->graph.next_serial;

  gst_nu_graph_warn (self, error);
  gst_nu_next_close (self);
  self->graph.next_serial = serial;
}

static gboolean
has_audio_or_video (const GstNuLink *links)
{
  return links[GST_NU_TRACK_VIDEO].stream || links[GST_NU_TRACK_AUDIO].stream;
}

/* A track that fails is left out here. It fails again, and is reported, when
 * its item has become the current one. */
static GstMessage *
find_error (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  GstMessage *error = gst_nu_item_get_error (graph->next);

  for (guint kind = 0; !error && kind < GST_NU_N_AV_KINDS; kind++) {
    error = gst_nu_item_get_track_error (graph->next, kind);
    if (!error || !withdraw (self))
      continue;
    gst_nu_graph_unlink (self, &graph->next_links[kind]);
    if (has_audio_or_video (graph->next_links))
      gst_clear_message (&error);
  }
  return error;
}

static void
prepare_next (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  g_autoptr (GstStreamCollection) streams =
      gst_nu_item_get_streams (graph->next);
  g_autoptr (GstMessage) error = find_error (self);
  GstStream *chosen[GST_NU_N_KINDS];

  if (!error && streams && !graph->next_linked) {
    gst_nu_tracks_choose (self, streams, chosen);
    chosen[GST_NU_TRACK_TEXT] = NULL;
    gst_nu_tracks_link_all (self, graph->next, chosen, graph->next_links);
    graph->next_linked = TRUE;
    if (!has_audio_or_video (graph->next_links))
      error = gst_nu_tracks_error_new (
          self, "The next source has no audio or video.");
  }
  if (error && withdraw (self))
    give_up (self, g_steal_pointer (&error));
}

void
gst_nu_next_update (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  GstNuSplicePlan plan = { .current = graph->item };
  g_autofree gchar *uri = NULL;
  gboolean changed, seeking;
  guint serial;

  g_mutex_lock (&self->lock);
  /* A handler of `started-as-next` may yet name the item after this one. */
  self->model.announcing &= !gst_nu_emitter_is_idle (self->emitter);
  plan.undecided = self->model.announcing;
  serial = self->model.next_serial;
  changed = serial != graph->next_serial;
  uri = changed ? g_strdup (self->model.next_uri) : NULL;
  plan.looping = self->model.looping;
  seeking = self->model.waiting.valid;
  g_mutex_unlock (&self->lock);

  if (changed && graph->next && withdraw (self))
    gst_nu_next_close (self);
  /* The current item's first frame comes first. */
  if (changed && !graph->next && !graph->prerolling) {
    graph->next_serial = serial;
    graph->next = uri ? gst_nu_graph_open_item (self, uri) : NULL;
  }
  if (graph->next)
    prepare_next (self);

  plan.undecided |= seeking || serial != graph->next_serial ||
      (graph->next && !graph->next_linked);
  if (graph->next_linked && !seeking)
    plan.next = graph->next;
  plan.looping = plan.looping || gst_nu_item_asks_to_loop (graph->item);
  /* Where it cannot be done with no gap, the player seeks at the end. */
  if (plan.looping && !gst_nu_item_can_restart_tracks (graph->item)) {
    plan.looping = FALSE;
    plan.next = gst_nu_item_is_seekable (graph->item) ? NULL : plan.next;
  }
  gst_nu_splicer_set_plan (self->splicer, &plan);
}

/* Returns FALSE if a seek waits: that was meant for the item before. */
static gboolean
become_current (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;

  if (model->waiting.valid || !gst_nu_model_is_current (model))
    return FALSE;
  gst_nu_model_set_source (model, gst_nu_item_get_uri (self->graph.next), -1);
  g_clear_pointer (&model->suburi, g_free);
  if (model->next_serial == self->graph.next_serial)
    g_clear_pointer (&model->next_uri, g_free);
  model->item = self->graph.next;
  model->rate = 1.0;
  model->position = 0;
  model->seek_serial++;
  return TRUE;
}

static void
announce (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  g_autoptr (GstStreamCollection) streams =
      gst_nu_item_get_streams (graph->item);
  GstStream *chosen[GST_NU_N_KINDS];

  gst_nu_tracks_choose (self, streams, chosen);
  gst_nu_tracks_publish (self, streams, chosen);
  gst_nu_tracks_post_selection (self);

  GST_NU_HOLD (&self->lock);
  if (!chosen[GST_NU_TRACK_VIDEO])
    gst_nu_player_set_video_size (self, 0, 0);
  self->model.announcing = TRUE;
  gst_nu_player_emit (self,
      gst_message_new_duration_changed (GST_OBJECT (self)), "started-as-next",
      NULL);
}

/* Notices that the splicer has begun another pass. */
void
gst_nu_next_take_over (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  GstNuSpliceStatus status = gst_nu_splicer_get_status (self->splicer);
  gboolean is_next = status.item != graph->item;
  GstNuItem *old = graph->item;

  if (status.pass == graph->pass || (is_next && !become_current (self)))
    return;
  graph->pass = status.pass;
  graph->pass_is_new = TRUE;
  /* Text joins each pass anew. */
  gst_nu_graph_unlink (self, &graph->links[GST_NU_TRACK_TEXT]);
  if (!is_next)
    return;

  graph->item = g_steal_pointer (&graph->next);
  graph->next_linked = FALSE;
  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    GstNuLink ended = graph->links[kind];

    graph->links[kind] = graph->next_links[kind];
    graph->next_links[kind] = (GstNuLink){ NULL };
    gst_nu_graph_unlink (self, &ended);
    if (graph->links[kind].stream)
      gst_nu_graph_set_output (self, kind, TRUE);
  }
  announce (self);
  gst_nu_subtitles_close (self);
  gst_nu_graph_close_item (self, &old);
}
