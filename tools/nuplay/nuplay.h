/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* gst-nuplay: plays or describes files and URLs. */

#pragma once

#include <gst/nu/nu.h>

#define NUPLAY_NAME "gst-nuplay-1.0"
#define NUPLAY_EXIT_USAGE 2
#define NUPLAY_MIN_SPEED 0.25
#define NUPLAY_MAX_SPEED 8.0
#define NUPLAY_MAX_VOLUME 10.0

typedef struct {
  /* As the user typed them. */
  GStrv items;
  gchar *subtitles, *subtitle_encoding, *video_sink, *audio_sink;
  gint64 start;
  gdouble speed, volume;
  gboolean loop, sandbox, interactive, quiet, stats, json;
} Options;

/* main.c calls one of these, and exits with what it returns. */
gint nuplay_play (const Options *options);
gint nuplay_probe (const Options *options);
gint nuplay_list_extractors (const Options *options);

/* describe.c */
gchar *describe_uri (const gchar *item);
gchar *describe_item (const gchar *item);
gchar *describe_time (gint64 time);
gchar *describe_codec (GstCaps *caps);
gchar *describe_track (GstStreamCollection *tracks, guint index);
void describe_trouble (const gchar *item, GstMessage *message);

/* outputs.c */
gboolean outputs_set_up (
    GstElement *player, const Options *options, GstStreamType *lacking);

/* keys.c. A key acts on the player, or else asks for one of these. */
typedef enum {
  KEY_HANDLED,
  KEY_NEXT,
  KEY_PREVIOUS,
  KEY_QUIT,
} KeyRequest;

KeyRequest keys_handle (GstElement *player, const gchar *key);
gchar *keys_describe (void);
