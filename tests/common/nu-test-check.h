/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The checks that every extractor must pass on every kind of file it knows. */

#pragma once

#include "nu-test-extractor.h"

G_BEGIN_DECLS

/* What a format cannot do, or does otherwise than FFmpeg. Zero is strictest. */
typedef struct {
  const gchar *extractor, *path;

  /* ffprobe splits or reads this file differently: compare nothing with it. */
  gboolean no_probe;
  /* Compare neither sizes nor bytes with ffprobe's; or not key flags. */
  gboolean other_bytes, other_keys;
  /* How far times may be from ffprobe's; 1 ms if 0. */
  GstClockTime tolerance;
  /* Put before the file on ffprobe's command line. */
  const gchar *probe_arguments;
  /* No track starts near time 0. */
  gboolean starts_late;

  /* Refused as unsupported without seeking; or without a known size. */
  gboolean no_pipe, needs_size;
  /* Not seekable, even as a file. */
  gboolean no_seek;
  /* How far a seek may land from the right key frame, and the times after it
   * may be from those of straight reading. */
  GstClockTime seek_tolerance;
  /* A cue that began before a seek's target may be missing after it. */
  gboolean seek_loses_cues;
  /* The format cannot tell whether the last sample of a cut file is whole. */
  gboolean cut_samples;
  /* nuextract would not give this file to this extractor. */
  gboolean no_elements;
} NuTestCheck;

/* Runs all the checks below:
 *   nu_test_check_extractor ("mp4", path);
 *   nu_test_check_extractor ("mpegts", path, .cut_samples = TRUE); */
#define nu_test_check_extractor(...) \
  nu_test_check (&(const NuTestCheck){ __VA_ARGS__ })
void nu_test_check (const NuTestCheck *check);

/* In each, @straight is the file read from start to end. */

/* Audio and video samples agree with ffprobe's packets in count, bytes, key
 * flags and times. Times may differ by one offset for all tracks. PCM and the
 * like may be split at other places. */
void nu_test_check_probe (const NuTestCheck *check, const NuTestRun *straight);
/* Short reads, an unknown size, a pipe and reading one track alone change no
 * sample. A failed read is passed on, and a seek recovers from it. */
void nu_test_check_inputs (const NuTestCheck *check, const NuTestRun *straight);
/* Seeded seeks in all modes land on the right key frame, and the samples after
 * them are those of straight reading. */
void nu_test_check_seeks (const NuTestCheck *check, const NuTestRun *straight);
/* Cut files give the first samples; damaged files end or give a cause. */
void nu_test_check_damage (const NuTestCheck *check, const NuTestRun *straight);
/* `nusource ! nuextract` gives the same samples in and out of the sandbox,
 * pulled and pushed. */
void nu_test_check_elements (
    const NuTestCheck *check, const NuTestRun *straight);

/* Whether a track is a run of bytes that may be split anywhere, as PCM is. */
gboolean nu_test_track_is_continuous (const NuTestRun *run, guint track);
/* All of a track's samples, end to end. */
GBytes *nu_test_track_bytes (const NuTestRun *run, guint track);
gboolean nu_test_same_bytes (const NuTestSample *a, const NuTestSample *b);

/* Fail unless the track's caps have the name and all fields of @caps, or the
 * tag's first value, serialized unless it is a string, is @value. */
void nu_test_assert_caps (const NuTestRun *run, guint track, const gchar *caps);
void nu_test_assert_tag (
    const GstTagList *tags, const gchar *tag, const gchar *value);
/* Fails unless opening or reading gives @result with @cause in its message. */
void nu_test_assert_refused (const gchar *extractor, GBytes *bytes,
    NuTestInputFlags flags, GstNuResult result, const gchar *cause);

G_END_DECLS
