/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnusinkchain.h"

#include "../common/gstnulock.h"

#include <gst/pbutils/missing-plugins.h>

GstPad *
gst_nu_sink_chain_get_pad (GstElement *element, GstPadDirection direction)
{
  GST_NU_HOLD_OBJECT (element);
  GList *pads = direction == GST_PAD_SRC ? element->srcpads : element->sinkpads;

  return pads ? gst_object_ref (pads->data) : NULL;
}

static gint
compare_type (gconstpointer item, gconstpointer type)
{
  return !G_TYPE_CHECK_INSTANCE_TYPE (
      g_value_get_object (item), *(const GType *) type);
}

GstElement *
gst_nu_sink_chain_find (GstElement *element, GType type)
{
  g_auto (GValue) found = G_VALUE_INIT;
  g_autoptr (GstIterator) children = NULL;

  if (G_TYPE_CHECK_INSTANCE_TYPE (element, type))
    return gst_object_ref (element);
  if (!GST_IS_BIN (element))
    return NULL;
  children = gst_bin_iterate_recurse (GST_BIN (element));
  if (!gst_iterator_find_custom (children, compare_type, &found, &type))
    return NULL;
  return g_value_dup_object (&found);
}

gboolean
gst_nu_sink_chain_put (GstNuSinkChain *self, guint slot, GstElement *element)
{
  GstElement *old = self->slots[slot];

  if (old == element)
    return TRUE;
  if (old) {
    self->slots[slot] = NULL;
    gst_element_set_state (old,
        slot == GST_NU_SINK_SLOT ? MIN (GST_STATE (old), GST_STATE_READY)
                                 : GST_STATE_NULL);
    gst_bin_remove (self->bin, old);
  }
  if (!element)
    return TRUE;
  if (GST_OBJECT_PARENT (element) || !gst_bin_add (self->bin, element)) {
    GST_ELEMENT_ERROR (self->bin, CORE, FAILED,
        ("The element '%s' is already in use, or so is its name.",
            GST_OBJECT_NAME (element)),
        (NULL));
    return FALSE;
  }
  self->slots[slot] = element;
  return TRUE;
}

GstElement *
gst_nu_sink_chain_want (GstNuSinkChain *self, guint slot, gboolean wanted,
    const gchar *factory, const gchar *purpose)
{
  GstElement *owner = GST_ELEMENT (self->bin);
  GQuark reported;
  GstElement *element;

  if (!wanted)
    gst_nu_sink_chain_put (self, slot, NULL);
  if (!wanted || self->slots[slot])
    return self->slots[slot];

  element = gst_element_factory_make (factory, NULL);
  if (element) {
    gst_nu_sink_chain_put (self, slot, element);
    return self->slots[slot];
  }

  reported = g_quark_from_string (factory);
  if (!g_object_get_qdata (G_OBJECT (owner), reported)) {
    g_object_set_qdata (G_OBJECT (owner), reported, owner);
    gst_element_post_message (
        owner, gst_missing_element_message_new (owner, factory));
    GST_ELEMENT_WARNING (owner, CORE, MISSING_PLUGIN,
        ("Cannot %s: the element '%s' is not installed.", purpose, factory),
        (NULL));
  }
  return NULL;
}

static void
convert_for (GstNuSinkChain *self, guint slot)
{
  gst_nu_sink_chain_want (self, slot - 1, self->slots[slot] != NULL,
      self->converter, "convert between formats");
}

gboolean
gst_nu_sink_chain_put_converted (
    GstNuSinkChain *self, guint slot, GstElement *element)
{
  gboolean added = gst_nu_sink_chain_put (self, slot, element);

  convert_for (self, slot);
  return added;
}

GstElement *
gst_nu_sink_chain_want_converted (GstNuSinkChain *self, guint slot,
    gboolean wanted, const gchar *factory, const gchar *purpose)
{
  gst_nu_sink_chain_want (self, slot, wanted, factory, purpose);
  convert_for (self, slot);
  return self->slots[slot];
}

/* Links @upstream, or the entry if that is NULL, to @element. */
static gboolean
link_pair (GstNuSinkChain *self, GstElement *upstream, GstElement *element)
{
  g_autoptr (GstPad) sink = gst_nu_sink_chain_get_pad (element, GST_PAD_SINK);
  g_autoptr (GstPad) src = upstream
      ? gst_nu_sink_chain_get_pad (upstream, GST_PAD_SRC)
      : GST_PAD (gst_proxy_pad_get_internal (GST_PROXY_PAD (self->entry)));
  g_autoptr (GstPad) old_src = NULL;
  g_autoptr (GstPad) old_sink = NULL;

  if (!src || !sink)
    return FALSE;
  old_src = gst_pad_get_peer (sink);
  if (old_src == src)
    return TRUE;
  if (old_src)
    gst_pad_unlink (old_src, sink);
  old_sink = gst_pad_get_peer (src);
  if (old_sink)
    gst_pad_unlink (src, old_sink);
  return gst_pad_link_full (src, sink, GST_PAD_LINK_CHECK_NOTHING) ==
      GST_PAD_LINK_OK;
}

gboolean
gst_nu_sink_chain_link (GstNuSinkChain *self)
{
  GstElement *upstream = NULL;

  for (guint slot = 0; slot <= GST_NU_SINK_SLOT; slot++) {
    GstElement *element = self->slots[slot];

    if (!element)
      continue;
    if (!link_pair (self, upstream, element)) {
      GST_ELEMENT_ERROR (self->bin, CORE, PAD,
          ("The element '%s' cannot be linked: a pad is missing.",
              GST_OBJECT_NAME (element)),
          (NULL));
      return FALSE;
    }
    upstream = element;
  }
  return gst_nu_sink_chain_set_state (self, self->state);
}

static gboolean
set_element_state (GstNuSinkChain *self, GstElement *element, GstState state)
{
  GstElement *owner = GST_ELEMENT (self->bin);
  GstState current, pending;

  gst_element_get_state (element, &current, &pending, 0);
  if (current == state && pending == GST_STATE_VOID_PENDING)
    return TRUE;

  gst_element_set_base_time (element, gst_element_get_base_time (owner));
  gst_element_set_start_time (element, gst_element_get_start_time (owner));
  if (state == GST_STATE_PLAYING) {
    GstStateChangeReturn paused =
        current < GST_STATE_PAUSED && pending == GST_STATE_VOID_PENDING
        ? gst_element_set_state (element, GST_STATE_PAUSED)
        : gst_element_get_state (element, NULL, NULL, 0);

    /* Told to play now, a sink would get there from its streaming thread and
     * skip its own state change: an audio sink would never start. */
    if (paused == GST_STATE_CHANGE_ASYNC || paused == GST_STATE_CHANGE_FAILURE)
      return paused == GST_STATE_CHANGE_ASYNC;
  }
  return gst_element_set_state (element, state) != GST_STATE_CHANGE_FAILURE;
}

gboolean
gst_nu_sink_chain_set_state (GstNuSinkChain *self, GstState state)
{
  self->state = state;
  for (gint slot = GST_NU_SINK_SLOT; slot >= 0; slot--) {
    GstElement *element = self->slots[slot];

    if (element && !set_element_state (self, element, state)) {
      /* The element has usually posted the cause, and that comes first. */
      GST_ELEMENT_ERROR (self->bin, CORE, STATE_CHANGE,
          ("The element '%s' failed to start.", GST_OBJECT_NAME (element)),
          (NULL));
      return FALSE;
    }
  }
  return TRUE;
}

void
gst_nu_sink_chain_clear (GstNuSinkChain *self)
{
  /* The sink goes first, which frees a thread that waits in it. */
  for (gint slot = GST_NU_SINK_SLOT; slot >= 0; slot--)
    gst_nu_sink_chain_put (self, slot, NULL);
}
