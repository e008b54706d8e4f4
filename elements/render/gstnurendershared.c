/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnurendershared.h"

#include "../common/gstnulock.h"

GstNuRenderShared *
gst_nu_render_shared_new (void)
{
  GstNuRenderShared *self = g_atomic_rc_box_new0 (GstNuRenderShared);

  g_mutex_init (&self->lock);
  self->timeline = gst_nu_timeline_new ();
  self->cues = gst_nu_cues_new ();
  self->volume = self->pitch = 1.0;
  return self;
}

GstNuRenderShared *
gst_nu_render_shared_ref (GstNuRenderShared *self)
{
  return g_atomic_rc_box_acquire (self);
}

static void
clear (gpointer data)
{
  GstNuRenderShared *self = data;

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    gst_clear_object (&self->sinks[kind]);
  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++)
    gst_clear_object (&self->filters[kind]);
  g_free (self->font);
  gst_nu_cues_free (self->cues);
  gst_nu_timeline_free (self->timeline);
  g_mutex_clear (&self->lock);
}

void
gst_nu_render_shared_unref (GstNuRenderShared *self)
{
  g_atomic_rc_box_release_full (self, clear);
}

GstElement *
gst_nu_render_shared_get (GstNuRenderShared *self, GstElement **field)
{
  GST_NU_HOLD (&self->lock);

  return *field ? gst_object_ref (*field) : NULL;
}
