/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the children post, mostly from their streaming threads. It becomes a
 * fact in the model, an event, or a message to the application. */

#include "../common/gstnumessages.h"
#include "../decode/gstnudecode.h"
#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

void
gst_nu_player_set_video_size (GstNuPlayer *self, gint width, gint height)
{
  GstNuModel *model = &self->model;

  if (!gst_nu_model_is_current (model) ||
      (width == model->width && height == model->height))
    return;
  model->width = width;
  model->height = height;
  gst_nu_player_emit (self, NULL, "video-size-changed", "width", G_TYPE_INT,
      width, "height", G_TYPE_INT, height, NULL);
}

/* nurender names each branch after its pad. Returns -1 for other objects. */
static gint
find_branch (GstNuPlayer *self, GstObject *object)
{
  g_autoptr (GstObject) parent = object ? gst_object_get_parent (object) : NULL;

  if (!parent)
    return -1;
  return parent == GST_OBJECT (self->render)
      ? gst_nu_kind_from_name (GST_OBJECT_NAME (object))
      : find_branch (self, parent);
}

/* Each of these has `lock`, and returns whether the message goes on. */

static gboolean
on_error (GstNuPlayer *self, GstMessage *message)
{
  gint kind = find_branch (self, GST_MESSAGE_SRC (message));

  if (kind >= 0 && !self->model.sink_errors[kind])
    self->model.sink_errors[kind] = gst_message_ref (message);
  gst_nu_player_wake (self);
  return kind < 0 && gst_nu_model_is_current (&self->model);
}

static gboolean
is_of_current_item (GstNuPlayer *self, GstMessage *message)
{
  GstNuItem *item = self->model.item;

  return item && gst_nu_model_is_current (&self->model) &&
      gst_object_has_as_ancestor (GST_MESSAGE_SRC (message), GST_OBJECT (item));
}

static gboolean
on_buffering (GstNuPlayer *self, GstMessage *message)
{
  gint percent;

  if (!is_of_current_item (self, message))
    return FALSE;
  gst_message_parse_buffering (message, &percent);
  gst_nu_player_emit (self, gst_message_ref (message), "buffering-update",
      "percent", G_TYPE_INT, percent, NULL);
  gst_nu_player_wake (self);
  return FALSE;
}

static gboolean
on_element (GstNuPlayer *self, GstMessage *message)
{
  const GstStructure *fields = gst_message_get_structure (message);
  gint width, height;

  if (gst_message_has_name (message, GST_NU_MESSAGE_PICTURE)) {
    if (gst_structure_get (fields, "width", G_TYPE_INT, &width, "height",
            G_TYPE_INT, &height, NULL))
      gst_nu_player_set_video_size (self, width, height);
  } else if (gst_message_has_name (message, GST_NU_MESSAGE_CUE)) {
    if (gst_nu_model_is_current (&self->model)) {
      GstStructure *event = gst_structure_copy (fields);

      gst_structure_set_name (event, "nu-subtitle");
      gst_nu_emitter_push (self->emitter, event, NULL);
    }
  } else if (gst_message_has_name (message, GST_NU_MESSAGE_PREROLLED) ||
      gst_message_has_name (message, GST_NU_ITEM_CHANGED) ||
      gst_message_has_name (message, GST_NU_SPLICER_CHANGED)) {
    gst_nu_player_wake (self);
  } else {
    return TRUE;
  }
  return FALSE;
}

static gboolean
take (GstNuPlayer *self, GstMessage *message)
{
  /* The sinks also end when no track of their kind is in the next item. */
  gboolean finished = GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS &&
      gst_nu_splicer_has_finished (self->splicer);
  GST_NU_HOLD (&self->lock);

  switch (GST_MESSAGE_TYPE (message)) {
    case GST_MESSAGE_ERROR:
      return on_error (self, message);
    case GST_MESSAGE_BUFFERING:
      return on_buffering (self, message);
    case GST_MESSAGE_ELEMENT:
    case GST_MESSAGE_APPLICATION:
      return on_element (self, message);
    case GST_MESSAGE_DURATION_CHANGED:
      return is_of_current_item (self, message);
    case GST_MESSAGE_QOS:
      self->model.frames_skipped +=
          GST_IS_NU_DECODE (GST_MESSAGE_SRC (message));
      return TRUE;
    case GST_MESSAGE_EOS:
      if (finished)
        self->model.eos_seqnum = gst_message_get_seqnum (message);
      gst_nu_player_wake (self);
      return FALSE;
    case GST_MESSAGE_CLOCK_LOST:
      self->model.clock_lost = TRUE;
      gst_nu_player_wake (self);
      return TRUE;
    default:
      return TRUE;
  }
}

void
gst_nu_player_handle_message (GstBin *bin, GstMessage *message)
{
  GstBinClass *pipeline_class = g_type_class_peek (GST_TYPE_PIPELINE);

  if (take (GST_NU_PLAYER (bin), message))
    pipeline_class->handle_message (bin, message);
  else
    gst_message_unref (message);
}
