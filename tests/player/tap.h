/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A sink that keeps what reaches it. Any thread may ask it at any time. */

#pragma once

#include <gst/gst.h>

typedef struct {
  GstClockTime position, running_time, duration;
  gdouble rate; /* all that has been applied */
  gint width, height;
  guint32 hash;
} TapBuffer;

typedef struct {
  GstElement *element; /* a bin around `sink` */
  GstElement *sink;

  GMutex lock;
  GstSegment segment;
  GstCaps *caps;
  GArray *buffers; /* of TapBuffer */
  GByteArray *bytes; /* all audio, or the last frame */
  guint n_flushes;
  gboolean counts_only; /* keep only the last buffer */
  guint64 n_bytes;
} Tap;

/* The sink takes only @caps, and does not synchronise. */
Tap *tap_new (const gchar *caps);
void tap_free (Tap *tap);
void tap_clear (Tap *tap);
guint tap_count (Tap *tap);
/* A negative @index counts from the end. */
TapBuffer tap_get (Tap *tap, gint index);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Tap, tap_free)

#define TAP_VIDEO "video/x-raw,format=I420"
#define TAP_AUDIO "audio/x-raw,format=S16LE,layout=interleaved"

/* The frequency of the tone in the last @n_samples of mono audio. */
gdouble tap_frequency (Tap *tap, guint n_samples);
