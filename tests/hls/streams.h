/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The streams that the HLS suites play. */

#pragma once

#include "nu-test-server.h"
#include "nu-test.h"

/* A fixture: each case has a server of its own. */
extern NuTestServer *server;
void start_server (void);
void stop_server (void);

/* Six seconds of picture and sound with a key frame each second, as MP4. */
const gchar *clip (void);
/* The same, cut by FFmpeg with further @arguments into segments of a second. */
const gchar *segment_clip (const gchar *arguments);
/* A sibling of the file at @path. */
const gchar *beside (const gchar *path, const gchar *name);

/* A master playlist of `low` and `high`, with twelve segments of a second each,
 * from low00.ts on. */
#define HIGH_BANDWIDTH 400000
const gchar *two_variants (void);
/* A server's hook: for three of those seconds only `low` fits the link. */
void throttle_the_middle (
    NuTestServer *origin, const gchar *path, gpointer data);

/* A playlist of 22 segments of SHORT_FRAMES frames each, from list00 on. */
#define SHORT_FRAMES 5
const gchar *short_segments (gboolean mp4);

typedef struct {
  /* For each load, the number after the playlist's last segment; then 0. */
  const guint *ends;
  gboolean mp4;
  /* The same for a second playlist, "/sound". */
  const guint *sound_ends;
} Broadcast;

/* Serves short_segments() live, five at a time, and returns the URI. */
const gchar *serve_live (NuTestServer *origin, Broadcast *broadcast);
