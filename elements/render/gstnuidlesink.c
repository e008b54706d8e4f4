/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuidlesink.h"

#include "../common/gstnulock.h"

static gboolean
is_idle (GstElement *sink)
{
  GST_NU_HOLD_OBJECT (sink);

  return GST_OBJECT_PARENT (sink) == NULL;
}

/* An OpenGL sink asks for its display as it opens. */
static GstBusSyncReply
forward (GstBus *bus, GstMessage *message, gpointer owner)
{
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    gst_message_unref (message);
  else
    gst_element_post_message (owner, message);
  return GST_BUS_DROP;
}

void
gst_nu_idle_sink_open (GstElement *sink, GstElement *owner)
{
  GST_NU_HOLD_RECURSIVE (GST_STATE_GET_LOCK (sink));
  g_autoptr (GstBus) bus = NULL;

  if (!is_idle (sink) || GST_STATE (sink) != GST_STATE_NULL)
    return;
  bus = gst_object_ref_sink (
      g_object_new (GST_TYPE_BUS, "enable-async", FALSE, NULL));
  gst_bus_set_sync_handler (bus, forward, owner, NULL);
  gst_element_set_bus (sink, bus);
  if (gst_element_set_state (sink, GST_STATE_READY) == GST_STATE_CHANGE_FAILURE)
    gst_element_set_state (sink, GST_STATE_NULL);
  if (is_idle (sink))
    gst_element_set_bus (sink, NULL);
}

void
gst_nu_idle_sink_close (GstElement *sink)
{
  GST_NU_HOLD_RECURSIVE (GST_STATE_GET_LOCK (sink));

  if (is_idle (sink))
    gst_element_set_state (sink, GST_STATE_NULL);
}
