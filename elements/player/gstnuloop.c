/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The loop: brings the graph to what the model asks for. */

#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

void
gst_nu_player_hold (GstNuPlayer *self, gboolean tell_parent)
{
  if (!self->graph.holding) {
    self->graph.holding = TRUE;
    gst_element_lost_state (GST_ELEMENT (self));
  }
  if (tell_parent && !self->parent_waits && GST_OBJECT_PARENT (self)) {
    self->parent_waits = TRUE;
    gst_element_post_message (
        GST_ELEMENT (self), gst_message_new_async_start (GST_OBJECT (self)));
  }
}

static void
release_hold (GstNuPlayer *self)
{
  GstMessage *done;

  if (!self->graph.holding)
    return;
  self->graph.holding = self->parent_waits = FALSE;
  gst_element_continue_state (GST_ELEMENT (self), GST_STATE_CHANGE_SUCCESS);

  done = gst_message_new_async_done (GST_OBJECT (self), GST_CLOCK_TIME_NONE);
  if (self->graph.seqnum != GST_SEQNUM_INVALID)
    gst_message_set_seqnum (done, self->graph.seqnum);

  GST_NU_HOLD (&self->lock);
  if (gst_nu_model_is_current (&self->model))
    gst_nu_emitter_push (self->emitter, NULL, g_steal_pointer (&done));
  gst_clear_message (&done);
}

void
gst_nu_player_set_playing (GstNuPlayer *self, gboolean playing)
{
  if (playing == self->graph.playing)
    return;
  self->graph.playing = playing;
  gst_nu_player_set_pipeline_state (
      self, playing ? GST_STATE_PLAYING : GST_STATE_PAUSED);
}

static gboolean
sinks_have_data (GstNuPlayer *self)
{
  gboolean prerolled;

  g_object_get (self->render, "prerolled", &prerolled, NULL);
  return prerolled;
}

static void
report_protection (GstNuPlayer *self)
{
  g_autoptr (GstMessage) message = gst_nu_item_take_drm_info (self->graph.item);
  GST_NU_HOLD (&self->lock);

  if (message && gst_nu_model_is_current (&self->model))
    gst_nu_emitter_push (self->emitter,
        gst_structure_copy (gst_message_get_structure (message)), NULL);
}

/* Returns FALSE while the source is being opened. */
static gboolean
link_when_open (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  g_autoptr (GstStreamCollection) streams =
      gst_nu_item_get_streams (graph->item);
  GstStream *chosen[GST_NU_N_KINDS];

  if (!streams)
    return FALSE;
  if (!graph->published) {
    gst_nu_tracks_choose (self, streams, chosen);
    gst_nu_tracks_publish (self, streams, chosen);
    graph->published = TRUE;
  }
  /* The first frame is to have its cue. */
  gst_nu_subtitles_update (self);
  if (graph->opening_subtitles.length)
    return FALSE;

  gst_nu_seek_run_waiting (self);
  return graph->linked = gst_nu_tracks_start (self);
}

/* With `lock`. */
static void
become_prepared (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;

  model->state = model->wants_playing ? GST_NU_PLAYER_STATE_STARTED
                                      : GST_NU_PLAYER_STATE_PREPARED;
  model->n_prepared++;
  model->prepared_generation = model->generation;
  self->graph.has_rendered = FALSE;
  gst_nu_player_emit (self, NULL, "prepared", NULL);
  g_cond_broadcast (&self->changed);
}

/* Ends an open, a seek or a step once the sinks have data. */
static void
finish_preroll (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;
  gboolean filled = gst_nu_item_get_buffering (self->graph.item) == 100;
  gboolean preparing, superseded;

  if (self->graph.prerolling && !sinks_have_data (self))
    return;
  self->graph.prerolling = FALSE;

  g_mutex_lock (&self->lock);
  superseded = model->waiting.valid || model->reopen;
  if (model->state == GST_NU_PLAYER_STATE_PREPARING && filled && !superseded &&
      gst_nu_model_is_current (model))
    become_prepared (self);
  preparing = model->state == GST_NU_PLAYER_STATE_PREPARING;
  g_mutex_unlock (&self->lock);

  if (!preparing || superseded)
    gst_nu_seek_complete (self);
  if (preparing)
    gst_nu_player_hold (self, FALSE);
  else if (!superseded)
    release_hold (self);
}

static void
update_buffering (GstNuPlayer *self)
{
  gboolean starved = gst_nu_item_get_buffering (self->graph.item) < 100;
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;
  GstNuGraph *graph = &self->graph;
  gboolean stalls = starved && model->state == GST_NU_PLAYER_STATE_STARTED;

  graph->filling &= starved;
  gst_nu_stopwatch_set (&model->rebuffering_time, stalls && !graph->filling);
  if (stalls && !graph->buffering) {
    model->rebuffers += !graph->filling;
    gst_nu_player_emit (self, NULL, "buffering-start", NULL);
  } else if (!starved && graph->buffering) {
    gst_nu_player_emit (self, NULL, "buffering-end", NULL);
  }
  graph->buffering = stalls || (starved && graph->buffering);
}

static void
check_end (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;
  gboolean ended;
  gint64 position;
  GstMessage *eos;

  g_mutex_lock (&self->lock);
  ended = model->eos_seqnum != GST_SEQNUM_INVALID;
  g_mutex_unlock (&self->lock);
  if (!ended)
    return;
  position = gst_nu_player_find_position (self);

  GST_NU_HOLD (&self->lock);
  if (model->state != GST_NU_PLAYER_STATE_STARTED || model->waiting.valid ||
      model->reopen || !gst_nu_model_is_current (model))
    return;
  /* The splicer loops whatever it can, with no gap. */
  if (model->looping && model->seekable && model->wants_playing &&
      position > 0) {
    gst_nu_model_rewind (model);
    self->dirty = TRUE;
    return;
  }

  eos = gst_message_new_eos (GST_OBJECT (self));
  gst_message_set_seqnum (eos, model->eos_seqnum);
  model->state = GST_NU_PLAYER_STATE_COMPLETED;
  model->at_end = TRUE;
  model->position = position;
  gst_nu_player_emit (self, eos, "completed", NULL);
}

static void
update_playing (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;
  GstNuGraph *graph = &self->graph;
  gboolean filled = gst_nu_item_get_buffering (graph->item) == 100;
  gboolean wanted, clock_lost, seek_waits;

  g_mutex_lock (&self->lock);
  wanted = model->wants_playing && gst_nu_model_is_current (model);
  /* It came after this round's turn for seeks, but before the start. */
  seek_waits = model->waiting.valid;
  clock_lost = model->clock_lost;
  model->clock_lost = FALSE;
  g_mutex_unlock (&self->lock);

  /* A pipeline chooses its clock as it starts to play. */
  if (clock_lost || !wanted || !filled)
    gst_nu_player_set_playing (self, FALSE);
  gst_nu_item_set_running (graph->item, wanted || graph->holding);
  if (wanted && filled && !graph->holding && !seek_waits &&
      (graph->playing || sinks_have_data (self)))
    gst_nu_player_set_playing (self, TRUE);

  GST_NU_HOLD (&self->lock);
  if (graph->playing && !graph->has_rendered)
    gst_nu_player_emit (self, NULL, "rendering-start", NULL);
  graph->has_rendered |= graph->playing;
}

static gboolean
needs_graph (GstNuPlayer *self, gboolean *a_new_one)
{
  GST_NU_HOLD (&self->lock);

  *a_new_one = !gst_nu_model_is_current (&self->model) || self->model.reopen;
  return gst_nu_state_is_active (self->model.state);
}

static gboolean
is_outdated (GstNuPlayer *self)
{
  gboolean outdated;

  needs_graph (self, &outdated);
  return outdated;
}

static void
step (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  gboolean outdated, active = needs_graph (self, &outdated);
  GstMessage *error;

  if (graph->item && outdated)
    gst_nu_graph_close (self);
  if (!graph->item && (!active || !gst_nu_graph_open (self)))
    return;

  gst_nu_next_take_over (self);
  report_protection (self);
  error = gst_nu_item_get_error (graph->item);
  if (error)
    gst_nu_graph_fail (self, error);
  else
    gst_nu_tracks_check_failures (self);
  if (is_outdated (self) || (!graph->linked && !link_when_open (self)))
    return;

  gst_nu_subtitles_update (self);
  finish_preroll (self);
  if (!graph->prerolling)
    gst_nu_seek_run_waiting (self);
  gst_nu_tracks_update (self);
  update_buffering (self);
  update_playing (self);
  check_end (self);
  gst_nu_next_update (self);
}

/* With `lock`. */
static void
note_progress (GstNuPlayer *self, guint requests)
{
  GstNuModel *model = &self->model;
  const GstNuGraph *graph = &self->graph;

  self->requests_seen = requests;
  self->busy = gst_nu_state_is_active (model->state) ? graph->holding ||
          model->waiting.valid || graph->playing != model->wants_playing
                                                     : graph->item != NULL;
  gst_nu_stopwatch_set (&model->playing_time,
      graph->playing && model->state == GST_NU_PLAYER_STATE_STARTED);
  g_cond_broadcast (&self->changed);
}

void
gst_nu_player_run_loop (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);

  /* A handler of something that the loop has posted has called the player. */
  if (self->loop_thread)
    return;
  self->loop_thread = g_thread_self ();
  while (self->dirty) {
    guint requests = self->requests;

    self->dirty = FALSE;
    g_mutex_unlock (&self->lock);
    step (self);
    g_mutex_lock (&self->lock);
    note_progress (self, requests);
  }
  self->loop_thread = NULL;
}

static void
run_on_pool (GstElement *element, gpointer unused)
{
  GstNuPlayer *self = GST_NU_PLAYER (element);
  GST_NU_HOLD_RECURSIVE (GST_STATE_GET_LOCK (self));

  g_mutex_lock (&self->lock);
  self->scheduled = FALSE;
  g_mutex_unlock (&self->lock);
  gst_nu_player_run_loop (self);
}

void
gst_nu_player_wake (GstNuPlayer *self)
{
  self->dirty = TRUE;
  if (self->scheduled || self->loop_thread || self->n_volunteers)
    return;
  self->scheduled = TRUE;
  gst_element_call_async (GST_ELEMENT (self), run_on_pool, NULL, NULL);
}

void
gst_nu_player_request (GstNuPlayer *self)
{
  self->requests++;
  gst_nu_player_wake (self);
}
