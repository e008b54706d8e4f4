/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* When a pass ends, and what follows it. */

#include "gstnusplicerprivate.h"

static gboolean
has_arrived (GstNuSplicer *self, gconstpointer item)
{
  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    Input *input = gst_nu_splicer_find_input (self, item, kind);

    if (input && !input->arrived)
      return FALSE;
  }
  return TRUE;
}

static gboolean
all_ended (GstNuSplicer *self)
{
  gboolean any = FALSE;

  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    if (self->outputs[kind].open && !self->outputs[kind].ended)
      return FALSE;
    any |= self->outputs[kind].open;
  }
  return any;
}

/* The ear hears a gap, and the eye misses a slightly short last frame. So if
 * the audio ends about when the video does, its end is that of the pass. */
static GstClockTime
get_length (GstNuSplicer *self)
{
  const Output *video = &self->outputs[GST_NU_TRACK_VIDEO];
  const Output *audio = &self->outputs[GST_NU_TRACK_AUDIO];
  GstClockTime video_end = video->open ? video->end : 0;

  if (audio->open &&
      (audio->reached_duration || video_end <= audio->end + END_TOLERANCE))
    return audio->end;
  return video_end;
}

void
gst_nu_splicer_decide (GstNuSplicer *self)
{
  const Output *audio = &self->outputs[GST_NU_TRACK_AUDIO];
  const GstNuSplicePlan *plan = &self->plan;
  gboolean ended = all_ended (self);
  gboolean loops;

  if (!self->playing || self->finished || self->status.successor)
    return;
  /* Audio runs ahead of video by its device's buffer, and cannot wait. */
  if (!ended && !(audio->open && audio->ended && audio->reached_duration))
    return;

  /* Only a first pass can be empty and its repetition not. */
  loops = plan->looping && (get_length (self) > 0 || !self->is_repetition);
  if (loops || (plan->next && has_arrived (self, plan->next))) {
    self->status.successor = loops ? self->status.item : plan->next;
    self->successor_offset = self->offset + get_length (self);
  } else if (ended && !plan->next && !plan->undecided) {
    self->finished = TRUE;
  } else {
    return;
  }
  g_cond_broadcast (&self->changed);
}

void
gst_nu_splicer_complete_hand_over (GstNuSplicer *self)
{
  gboolean complete = self->status.successor != NULL;

  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++)
    complete &= !self->outputs[kind].open || self->outputs[kind].ahead;

  if (complete) {
    self->is_repetition = self->status.successor == self->status.item;
    if (!self->is_repetition)
      self->plan = (GstNuSplicePlan){ .undecided = TRUE };
    self->status.item = g_steal_pointer (&self->status.successor);
    self->status.pass++;
    self->offset = self->successor_offset;
    for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++)
      self->outputs[kind].ahead = FALSE;
  }
  gst_nu_splicer_decide (self);
  if (complete)
    gst_nu_splicer_post_changed (self);
}
