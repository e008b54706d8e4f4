/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The benchmark's clips. Each call gives a path, and makes the file if need be.
 */

#pragma once

#include <glib.h>

/* 30 s of 720p H.264 with AAC. */
const gchar *clip_mp4 (void);
const gchar *clip_matroska (void);
const gchar *clip_mpegts (void);
const gchar *clip_hls (void);
/* Tiny pictures, so that the index is what costs. */
const gchar *clip_18_minutes (void);
const gchar *clip_3_hours (void);
/* 3 min, at a variable rate. */
const gchar *clip_mp3 (void);
