/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Drives any player that has playbin's `uri`, `video-sink` and `audio-sink`.
 * Whatever goes wrong ends the process with a message. */

#pragma once

#include <gst/gst.h>

typedef struct {
  GstSegment segment;
  /* The stream time of the first buffer shown since the last flush. */
  GstClockTime first;
} Tap;

typedef struct {
  GstElement *element;
  Tap video, audio;
} Player;

G_NORETURN void give_up (const gchar *cause);
void wait_for (GstElement *pipeline, GstMessageType type);

/* @description is an element's name and properties, as for gst-launch-1.0. */
Player *player_new (const gchar *description, const gchar *uri, gboolean sync);
void player_preroll (Player *player);
void player_free (Player *player);
