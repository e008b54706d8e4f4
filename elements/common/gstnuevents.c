/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuevents.h"

#define RESTART_TRACK "nu-restart-track"
#define TRACK_ONLY "nu-track-only"

GstEvent *
gst_nu_event_new_restart_track (
    GstClockTime position, GstClockTime running_time)
{
  return gst_event_new_custom (GST_EVENT_CUSTOM_UPSTREAM,
      gst_structure_new (RESTART_TRACK, "position", G_TYPE_UINT64, position,
          "running-time", G_TYPE_UINT64, running_time, NULL));
}

gboolean
gst_nu_event_parse_restart_track (
    GstEvent *event, GstClockTime *position, GstClockTime *running_time)
{
  return GST_EVENT_TYPE (event) == GST_EVENT_CUSTOM_UPSTREAM &&
      gst_event_has_name (event, RESTART_TRACK) &&
      gst_structure_get (gst_event_get_structure (event), "position",
          G_TYPE_UINT64, position, "running-time", G_TYPE_UINT64, running_time,
          NULL);
}

GstEvent *
gst_nu_event_new_track_flush_start (void)
{
  GstEvent *event = gst_event_new_flush_start ();

  gst_structure_set (gst_event_writable_structure (event), TRACK_ONLY,
      G_TYPE_BOOLEAN, TRUE, NULL);
  return event;
}

gboolean
gst_nu_event_is_track_flush_start (GstEvent *event)
{
  const GstStructure *structure = gst_event_get_structure (event);

  return GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_START && structure &&
      gst_structure_has_field (structure, TRACK_ONLY);
}
