/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A sink that no branch is using.
 *
 * A toolkit's video sink opens and closes on the main context, and waits for
 * that. On a streaming thread it would deadlock with an application that waits
 * for us from inside its main loop. So the application's video sink is opened
 * by the thread that takes nurender to READY, or that sets the sink, and stays
 * open until NULL, as with playbin. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* Both leave alone a sink that is in a bin. @owner posts the sink's messages. A
 * failure is not reported: the branch that needs the sink tries again. */
void gst_nu_idle_sink_open (GstElement *sink, GstElement *owner);
void gst_nu_idle_sink_close (GstElement *sink);

G_END_DECLS
