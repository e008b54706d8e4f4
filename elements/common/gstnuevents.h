/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The events that the elements add to GStreamer's own. A stock element in the
 * place of one of ours refuses or ignores them, and playback still works. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* Upstream, to a source pad of nuextract: play this one track from the stream
 * time @position, which is to have @running_time, and leave the others alone.
 *
 * The event selects the track and returns at once, so that any thread may send
 * it, the track's own streaming thread included. The pad then gives
 * flush-start and flush-stop with the event's sequence number, a segment that
 * starts at @position, and samples from the key frame before it. */
GstEvent *gst_nu_event_new_restart_track (
    GstClockTime position, GstClockTime running_time);
gboolean gst_nu_event_parse_restart_track (
    GstEvent *event, GstClockTime *position, GstClockTime *running_time);

/* A flush-start that concerns one track only: nurender empties that track's
 * sink, while the pipeline keeps its state and its running time. */
GstEvent *gst_nu_event_new_track_flush_start (void);
gboolean gst_nu_event_is_track_flush_start (GstEvent *event);

G_END_DECLS
