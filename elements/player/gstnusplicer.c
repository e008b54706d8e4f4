/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The splicer as the player sees it. */

#include "../common/gstnuevents.h"
#include "gstnusplicerprivate.h"

G_DEFINE_FINAL_TYPE (GstNuSplicer, gst_nu_splicer, GST_TYPE_ELEMENT)

gboolean
gst_nu_splicer_is_current (GstNuSplicer *self, const Input *input)
{
  const Output *output = &self->outputs[input->kind];

  return output->open && !input->removed &&
      input->item ==
      (output->ahead ? self->status.successor : self->status.item);
}

GstClockTime
gst_nu_splicer_get_offset (GstNuSplicer *self, Output *output)
{
  return output->ahead ? self->successor_offset : self->offset;
}

Input *
gst_nu_splicer_find_input (
    GstNuSplicer *self, gconstpointer item, GstNuTrackKind kind)
{
  for (GList *link = self->inputs; link; link = link->next) {
    Input *input = link->data;

    if (input->item == item && input->kind == kind)
      return input;
  }
  return NULL;
}

void
gst_nu_splicer_post_changed (GstNuSplicer *self)
{
  g_mutex_unlock (&self->lock);
  gst_element_post_message (GST_ELEMENT (self),
      gst_message_new_application (
          GST_OBJECT (self), gst_structure_new_empty (GST_NU_SPLICER_CHANGED)));
  g_mutex_lock (&self->lock);
}

void
gst_nu_splicer_restart_input (GstNuSplicer *self, Input *input,
    GstClockTime position, GstClockTime running_time)
{
  GstEvent *event = gst_nu_event_new_restart_track (position, running_time);
  guint32 seqnum = gst_event_get_seqnum (event);
  gboolean restarts;

  input->awaited_flush = seqnum;
  gst_segment_init (&input->segment, GST_FORMAT_UNDEFINED);
  g_mutex_unlock (&self->lock);
  restarts = gst_pad_push_event (input->pad, event);
  g_mutex_lock (&self->lock);
  if (!restarts && input->awaited_flush == seqnum)
    input->awaited_flush = GST_SEQNUM_INVALID;
}

static void
rewind_output (Output *output)
{
  output->ended = output->reached_duration = FALSE;
  output->end = 0;
  output->needs_gap = TRUE;
}

gboolean
gst_nu_splicer_open_output (
    GstNuSplicer *self, GstNuTrackKind kind, GstPad *peer)
{
  Output *output = &self->outputs[kind];

  /* Forgets the sticky events of the track before. */
  gst_pad_set_active (output->pad, FALSE);
  gst_pad_set_active (output->pad, TRUE);
  if (gst_pad_link_full (output->pad, peer, GST_PAD_LINK_CHECK_NOTHING) !=
      GST_PAD_LINK_OK)
    return FALSE;

  GST_NU_HOLD (&self->lock);
  rewind_output (output);
  output->open = TRUE;
  g_cond_broadcast (&self->changed);
  return TRUE;
}

void
gst_nu_splicer_close_output (GstNuSplicer *self, GstNuTrackKind kind)
{
  GST_NU_HOLD (&self->lock);

  self->outputs[kind].open = self->outputs[kind].ahead = FALSE;
  gst_nu_splicer_complete_hand_over (self);
  g_cond_broadcast (&self->changed);
}

GstPad *
gst_nu_splicer_add_input (
    GstNuSplicer *self, gconstpointer item, GstNuTrackKind kind)
{
  Input *input = g_new0 (Input, 1);

  input->pad = gst_pad_new (NULL, GST_PAD_SINK);
  input->item = item;
  input->kind = kind;
  gst_segment_init (&input->segment, GST_FORMAT_UNDEFINED);
  gst_pad_set_element_private (input->pad, input);
  g_object_set_data_full (G_OBJECT (input->pad), "input", input, g_free);
  gst_nu_splicer_set_up_input (input->pad);
  gst_element_add_pad (GST_ELEMENT (self), input->pad);

  GST_NU_HOLD (&self->lock);
  self->inputs = g_list_prepend (self->inputs, input);
  return input->pad;
}

static void
push_flush (Output *output, GstEvent *event, guint32 seqnum)
{
  gst_event_set_seqnum (event, seqnum);
  gst_pad_push_event (output->pad, event);
}

static void
stop_flush (
    GstNuSplicer *self, Output *output, gboolean reset_time, guint32 seqnum)
{
  g_mutex_lock (&self->lock);
  output->draining = TRUE;
  while (output->pushing)
    g_cond_wait (&self->changed, &self->lock);
  output->draining = FALSE;
  g_mutex_unlock (&self->lock);

  push_flush (output, gst_event_new_flush_stop (reset_time), seqnum);

  GST_NU_HOLD (&self->lock);
  rewind_output (output);
}

void
gst_nu_splicer_remove_input (GstNuSplicer *self, GstPad *pad)
{
  Input *input = gst_pad_get_element_private (pad);
  Output *output = &self->outputs[input->kind];
  guint32 seqnum = gst_util_seqnum_next ();
  gboolean flushes;

  g_mutex_lock (&self->lock);
  flushes = self->running && !output->flushing &&
      gst_nu_splicer_is_current (self, input);
  input->removed = TRUE;
  self->inputs = g_list_remove (self->inputs, input);
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);

  if (flushes) {
    push_flush (output, gst_nu_event_new_track_flush_start (), seqnum);
    stop_flush (self, output, FALSE, seqnum);
  }
  gst_pad_set_active (pad, FALSE);
  gst_element_remove_pad (GST_ELEMENT (self), pad);
}

static const GstSegment *
find_segment (GstNuSplicer *self)
{
  for (guint kind = 0; kind < GST_NU_N_AV_KINDS && !self->status.successor;
       kind++) {
    Input *input = gst_nu_splicer_find_input (self, self->status.item, kind);

    if (input && input->segment.format == GST_FORMAT_TIME)
      return &input->segment;
  }
  return NULL;
}

gboolean
gst_nu_splicer_locate (
    GstNuSplicer *self, GstClockTime position, GstNuSplicePoint *point)
{
  GST_NU_HOLD (&self->lock);
  const GstSegment *segment = find_segment (self);

  if (!segment)
    return FALSE;
  point->position = GST_CLOCK_TIME_IS_VALID (position)
      ? MAX (position, segment->time)
      : segment->time;
  point->rate = segment->rate;
  point->running_time = segment->base +
      (GstClockTime) ((point->position - segment->time) / segment->rate);
  return TRUE;
}

void
gst_nu_splicer_join (
    GstNuSplicer *self, GstPad *pad, const GstNuSplicePoint *point)
{
  GST_NU_HOLD (&self->lock);

  gst_nu_splicer_restart_input (self, gst_pad_get_element_private (pad),
      point->position, point->running_time);
}

/* With the lock. */
static void
start_first_pass (GstNuSplicer *self, gconstpointer item)
{
  self->status.item = item;
  self->status.successor = NULL;
  self->offset = 0;
  self->finished = self->is_repetition = FALSE;
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    self->outputs[kind].ahead = self->outputs[kind].ended = FALSE;
}

void
gst_nu_splicer_set_item (GstNuSplicer *self, gconstpointer item)
{
  GST_NU_HOLD (&self->lock);

  start_first_pass (self, item);
  self->plan = (GstNuSplicePlan){ .undecided = TRUE };
}

void
gst_nu_splicer_set_plan (GstNuSplicer *self, const GstNuSplicePlan *plan)
{
  GST_NU_HOLD (&self->lock);

  /* The player has yet to notice that its next item is the current one. */
  if (plan->current != self->status.item)
    return;
  self->plan = *plan;
  gst_nu_splicer_decide (self);
}

GstNuSpliceStatus
gst_nu_splicer_get_status (GstNuSplicer *self)
{
  GST_NU_HOLD (&self->lock);

  return self->status;
}

gboolean
gst_nu_splicer_has_finished (GstNuSplicer *self)
{
  GST_NU_HOLD (&self->lock);

  return self->finished;
}

gboolean
gst_nu_splicer_flush_start (
    GstNuSplicer *self, gconstpointer item, guint32 seqnum)
{
  gboolean began_next;

  g_mutex_lock (&self->lock);
  self->flushing_thread = g_thread_self ();
  began_next = self->status.item != item ||
      (self->status.successor && self->status.successor != item);
  start_first_pass (self, item);
  self->plan = (GstNuSplicePlan){ .undecided = TRUE };
  for (GList *link = self->inputs; link; link = link->next) {
    Input *input = link->data;

    if (input->item == item) {
      input->awaited_flush = seqnum;
      input->behind |= began_next;
      gst_segment_init (&input->segment, GST_FORMAT_UNDEFINED);
    }
  }
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    self->outputs[kind].flushing = TRUE;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    push_flush (&self->outputs[kind], gst_event_new_flush_start (), seqnum);
  return began_next;
}

void
gst_nu_splicer_flush_stop (GstNuSplicer *self, guint32 seqnum)
{
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    stop_flush (self, &self->outputs[kind], TRUE, seqnum);

  GST_NU_HOLD (&self->lock);
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    self->outputs[kind].flushing = FALSE;
  self->flushing_thread = NULL;
  g_cond_broadcast (&self->changed);
}

static GstStateChangeReturn
gst_nu_splicer_change_state (GstElement *element, GstStateChange transition)
{
  GstNuSplicer *self = GST_NU_SPLICER (element);
  GstState next = GST_STATE_TRANSITION_NEXT (transition);

  g_mutex_lock (&self->lock);
  self->running = next >= GST_STATE_PAUSED;
  self->playing = next == GST_STATE_PLAYING;
  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++)
    self->outputs[kind].needs_gap |=
        transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED;
  gst_nu_splicer_decide (self);
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);

  return GST_ELEMENT_CLASS (gst_nu_splicer_parent_class)
      ->change_state (element, transition);
}

static void
gst_nu_splicer_finalize (GObject *object)
{
  GstNuSplicer *self = GST_NU_SPLICER (object);

  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
  G_OBJECT_CLASS (gst_nu_splicer_parent_class)->finalize (object);
}

static void
gst_nu_splicer_class_init (GstNuSplicerClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = gst_nu_splicer_finalize;
  GST_ELEMENT_CLASS (klass)->change_state = gst_nu_splicer_change_state;
}

static void
gst_nu_splicer_init (GstNuSplicer *self)
{
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    GstPad *pad = gst_pad_new (gst_nu_kind_name (kind), GST_PAD_SRC);

    self->outputs[kind].pad = pad;
    gst_pad_set_element_private (pad, &self->outputs[kind]);
    gst_nu_splicer_set_up_output (pad);
    gst_element_add_pad (GST_ELEMENT (self), pad);
  }
}
