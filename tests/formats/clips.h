/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A short clip of every format, for the suites that play them all. */

#pragma once

#include <gst/gst.h>

#define CLIP_DURATION (2 * GST_SECOND)
#define CLIP_FRAMES 50

typedef struct {
  const gchar *name;
  const gchar *extractor;
  /* For ffmpeg. */
  const gchar *arguments;
  /* How far audio after a seek may be from that of straight playing, of a full
   * scale of 1. A lossy decoder's state is never quite the same. */
  gdouble noise;
} Clip;

/* Those whose extractor is built. */
guint clip_count (void);
const Clip *clip_get (guint index);
const gchar *clip_make (const Clip *clip);
