/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs the HLS extractor in this process on nuextract's own fetcher. */

#pragma once

#include "streams.h"

#include <gst/nu/nu-fetch.h>

/* What the extractor is told that the player holds. */
extern GstClockTime host_buffered;
/* Called before each of the extractor's waits, if set. */
extern GstNuResult (*host_wait) (GstClockTime time);

/* @address is a URI or a path. All tracks are selected if it opens. */
NuTestRun *host_open (const gchar *address);
/* Also reads to the end, which must succeed. */
NuTestRun *host_extract (const gchar *address);
/* Fails unless opening or reading fails with @cause. */
void assert_fails (const gchar *address, const gchar *cause);
/* How many inputs have been open at once, at most. */
guint host_count_most_open (void);

/* Samples as FFmpeg has muxed them: the files that @pattern matches beside
 * @path, end to end, read by @extractor. */
NuTestRun *extract_joined (
    const gchar *extractor, const gchar *path, const gchar *pattern);

/* Fails unless the track's samples from @first on are @expected's from
 * @expected_first on, @count of them, @shift later. */
void assert_samples (const NuTestRun *run, guint track, guint first,
    const NuTestRun *expected, guint expected_track, guint expected_first,
    guint count, gint64 shift);
void assert_same_track (const NuTestRun *run, guint track,
    const NuTestRun *expected, guint expected_track, gint64 shift);
void assert_same_tracks (const NuTestRun *run, const NuTestRun *expected);
