/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Carrying out seeks. One runs, until the sinks have data from its target; only
 * the latest request waits. */

#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

/* Moves the waiting seek to `running`. */
static gboolean
take_waiting (GstNuPlayer *self, GstNuSeek *seek)
{
  gint64 duration = gst_nu_item_get_duration (self->graph.item);
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;

  if (!model->waiting.valid || !gst_nu_model_is_current (model))
    return FALSE;
  if (duration >= 0)
    model->waiting.start = MIN (model->waiting.start, duration);
  *seek = model->running = model->waiting;
  model->waiting.valid = FALSE;
  model->seek_serial++;
  return TRUE;
}

static gboolean
send (GstNuPlayer *self, const GstNuSeek *seek)
{
  GstEvent *event = gst_event_new_seek (seek->rate, GST_FORMAT_TIME,
      seek->flags, GST_SEEK_TYPE_SET, seek->start, seek->stop_type, seek->stop);

  gst_event_set_seqnum (event, seek->seqnum);
  return gst_nu_item_seek (self->graph.item, event);
}

static gboolean
send_with_flush (GstNuPlayer *self, const GstNuSeek *seek)
{
  GstNuGraph *graph = &self->graph;
  GstNuLink *text = &graph->links[GST_NU_TRACK_TEXT];
  gboolean accepted;

  gst_nu_player_set_playing (self, FALSE);
  gst_nu_player_hold (self, seek->is_event);
  graph->prerolling = graph->filling = TRUE;
  /* A sink that only the item before has fed would never get data. */
  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    if (!graph->links[kind].stream)
      gst_nu_graph_set_output (self, kind, FALSE);
  }

  if (gst_nu_splicer_flush_start (self->splicer, graph->item, seek->seqnum))
    gst_nu_next_close (self);
  graph->pass = gst_nu_splicer_get_status (self->splicer).pass;
  /* A subtitle file joins again where the seek has landed. */
  if (text->item != graph->item)
    gst_nu_graph_unlink (self, text);
  accepted = send (self, seek);
  gst_nu_splicer_flush_stop (self->splicer, seek->seqnum);

  GST_NU_HOLD (&self->lock);
  self->model.eos_seqnum = GST_SEQNUM_INVALID;
  return accepted;
}

static GstMessage *
refusal_new (GstNuPlayer *self)
{
  g_autoptr (GError) error = g_error_new_literal (GST_RESOURCE_ERROR,
      GST_RESOURCE_ERROR_SEEK, "The source has refused to seek.");

  return gst_message_new_error (GST_OBJECT (self), error, NULL);
}

static void
forget_running (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);

  self->model.running.valid = FALSE;
  self->model.rate = 1.0;
  self->model.seek_serial++;
}

void
gst_nu_seek_run_waiting (GstNuPlayer *self)
{
  GstNuGraph *graph = &self->graph;
  GstNuSeek seek;

  if (!take_waiting (self, &seek))
    return;
  GST_DEBUG_OBJECT (
      self, "seeking to %" GST_TIME_FORMAT, GST_TIME_ARGS (seek.start));
  graph->seqnum = seek.seqnum;

  if (!graph->linked) {
    seek.flags |= GST_SEEK_FLAG_FLUSH;
  } else if (seek.flags & GST_SEEK_FLAG_FLUSH) {
    if (!send_with_flush (self, &seek))
      gst_nu_graph_fail (self, refusal_new (self));
    return;
  }

  if (!send (self, &seek)) {
    forget_running (self);
    gst_nu_graph_warn (self, refusal_new (self));
  } else if (graph->linked) {
    gst_nu_seek_complete (self);
  }
}

void
gst_nu_seek_complete (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;
  gint64 position = -1;
  gboolean running;

  g_mutex_lock (&self->lock);
  running = model->running.valid;
  g_mutex_unlock (&self->lock);
  if (!running)
    return;
  gst_element_query_position (self->render, GST_FORMAT_TIME, &position);

  GST_NU_HOLD (&self->lock);
  if (!model->running.valid)
    return;
  model->running.valid = FALSE;
  model->seek_serial++;
  model->position = position >= 0 ? position : model->running.start;
  if (!model->running.is_rewind)
    gst_nu_player_emit (self, NULL, "seek-complete", "position", G_TYPE_INT64,
        model->position, NULL);
}
