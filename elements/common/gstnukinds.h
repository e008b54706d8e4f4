/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The kinds of track, as pads and streams name them. */

#pragma once

#include <gst/nu/nu-media.h>

G_BEGIN_DECLS

#define GST_NU_N_KINDS (GST_NU_TRACK_TEXT + 1)
/* Video and audio come first. They alone decide when playback is ready and
 * when it has ended. */
#define GST_NU_N_AV_KINDS GST_NU_TRACK_TEXT

static inline const gchar *
gst_nu_kind_name (GstNuTrackKind kind)
{
  static const gchar *const names[] = { "video", "audio", "text" };

  return names[kind];
}

/* Returns -1 if @name starts with the name of no kind. */
static inline gint
gst_nu_kind_from_name (const gchar *name)
{
  for (gint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    if (g_str_has_prefix (name, gst_nu_kind_name (kind)))
      return kind;
  }
  return -1;
}

/* Returns -1 if @type is not exactly one kind. */
static inline gint
gst_nu_kind_from_stream_type (GstStreamType type)
{
  return type == GST_STREAM_TYPE_VIDEO ? GST_NU_TRACK_VIDEO
      : type == GST_STREAM_TYPE_AUDIO  ? GST_NU_TRACK_AUDIO
      : type == GST_STREAM_TYPE_TEXT   ? GST_NU_TRACK_TEXT
                                       : -1;
}

G_END_DECLS
