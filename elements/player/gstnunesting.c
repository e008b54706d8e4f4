/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The player inside another bin. It takes the parent's clock, but keeps its own
 * running time, since it pauses and seeks while the parent plays on. A
 * GstPipeline does that only at the top level. */

#include "gstnuplayerprivate.h"

static gboolean
keeps_own_time (GstNuPlayer *self)
{
  g_autoptr (GstObject) parent = gst_object_get_parent (GST_OBJECT (self));

  /* With no start time, the application sets the base time itself. */
  return parent &&
      GST_CLOCK_TIME_IS_VALID (
          gst_element_get_start_time (GST_ELEMENT (parent)));
}

static GstClockTime
read_clock (GstElement *element)
{
  g_autoptr (GstClock) clock = gst_element_get_clock (element);

  /* The parent has yet to play. */
  if (!clock) {
    clock = gst_element_provide_clock (element);
    gst_element_set_clock (element, clock);
  }
  return gst_clock_get_time (clock);
}

void
gst_nu_nesting_before_change (GstNuPlayer *self, GstStateChange transition)
{
  GstElement *element = GST_ELEMENT (self);
  gboolean starts = transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING;
  GstClockTime now;

  if (!keeps_own_time (self))
    return;
  now = starts ? read_clock (element) : 0;

  GST_NU_HOLD_OBJECT (self);
  if (starts)
    self->base_time = now - self->start_time;
  element->base_time = self->base_time;
  element->start_time = self->start_time;
}

void
gst_nu_nesting_after_change (GstNuPlayer *self)
{
  GST_NU_HOLD_OBJECT (self);

  self->start_time = GST_ELEMENT_START_TIME (self);
}

/* A clock that comes while it plays takes over at the same running time. */
gboolean
gst_nu_nesting_set_clock (GstElement *element, GstClock *clock)
{
  GstElementClass *pipeline_class = g_type_class_peek (GST_TYPE_PIPELINE);
  GstNuPlayer *self = GST_NU_PLAYER (element);
  g_autoptr (GstClock) old = gst_element_get_clock (element);
  GstClockTimeDiff shift;

  if (!old || !clock || old == clock || !keeps_own_time (self))
    return pipeline_class->set_clock (element, clock);

  shift = GST_CLOCK_DIFF (gst_clock_get_time (old), gst_clock_get_time (clock));
  GST_OBJECT_LOCK (self);
  self->base_time += shift;
  GST_OBJECT_UNLOCK (self);
  if (!pipeline_class->set_clock (element, clock))
    return FALSE;

  GST_NU_HOLD (&self->lock);
  self->model.clock_lost = TRUE;
  gst_nu_player_wake (self);
  return TRUE;
}

gboolean
gst_nu_nesting_lets_out (GstNuPlayer *self, GstMessage *message)
{
  switch (GST_MESSAGE_TYPE (message)) {
    case GST_MESSAGE_ASYNC_START:
      /* A parent would follow it with a state of its own choosing, and undo
       * the application's actions. */
      return self->parent_waits;
    case GST_MESSAGE_CLOCK_LOST:
      /* At the top level the player finds another clock itself. */
      return GST_OBJECT_PARENT (self) != NULL;
    case GST_MESSAGE_RESET_TIME:
      GST_OBJECT_LOCK (self);
      gst_message_parse_reset_time (message, &self->start_time);
      GST_OBJECT_UNLOCK (self);
      return FALSE;
    default:
      return TRUE;
  }
}
