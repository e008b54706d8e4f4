/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Plays a file through nuplayer on unclocked sinks, and keeps what they get. */

#pragma once

#include <gst/gst.h>

typedef struct {
  GstClockTime start;
  guint hash;
} Frame;

typedef struct {
  GstElement *player;
  GArray *frames;
  /* Mono floats, and the stream time of the first. */
  GArray *samples;
  GstClockTime samples_start;
  gint rate;
  /* Why the last wait failed. */
  GError *error;
} Playback;

/* What the sinks get is kept only if @keep. */
Playback *playback_new (const gchar *path, gboolean keep);
/* Each waits, and gives FALSE on an error. A hang fails the test. */
gboolean playback_prepare (Playback *self);
gboolean playback_seek (Playback *self, GstClockTime time);
gboolean playback_complete (Playback *self);
void playback_free (Playback *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Playback, playback_free)
