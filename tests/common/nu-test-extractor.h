/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Drives an extractor plug-in of the build tree directly on the ABI, and keeps
 * what it gives. A breach of the ABI's rules aborts the test. */

#pragma once

#include "nu-test-input.h"

#include <gst/nu/nu-extractor.h>

G_BEGIN_DECLS

typedef struct {
  GstNuSampleFlags flags;
  gint64 pts, dts;
  GstClockTime duration;
  guint32 trim_start, trim_end;
  guint8 *data;
  gsize size;
  /* The track's caps when this sample was read. */
  GstCaps *caps;
} NuTestSample;

typedef struct {
  const GstNuExtractor *extractor;
  NuTestInput *input;
  GstNuMedia *media;
  guint confidence;
  /* How the last call ended, and the cause if it gave one. */
  GstNuResult result;
  GError *error;

  gboolean opened;
  gpointer self;
  struct {
    gboolean selected, ended;
    /* The NuTestSamples read since the last seek. */
    GArray *samples;
  } tracks[GST_NU_MAX_TRACKS];
} NuTestRun;

/* The plug-in lib@{name}extractor.so. */
const GstNuExtractor *nu_test_find_extractor (const gchar *name);
/* The name of the plug-in that the host would try first, or NULL. */
const gchar *nu_test_sniff (GBytes *bytes);

/* Opens the file and reads all tracks to the end, which must succeed. */
NuTestRun *nu_test_extract (const gchar *extractor, const gchar *path);
/* Opens and reads as far as it goes: `result` is GST_NU_END if all went well.
 */
NuTestRun *nu_test_try_extract (
    const gchar *extractor, GBytes *bytes, NuTestInputFlags flags);

/* The same in steps. Opening sniffs, opens whatever the confidence, and selects
 * all tracks. A run takes over its input. */
NuTestRun *nu_test_open (
    const gchar *extractor, const gchar *path, NuTestInputFlags flags);
NuTestRun *nu_test_run_new (
    const GstNuExtractor *extractor, NuTestInput *input);
void nu_test_select (NuTestRun *run, guint track, gboolean selected);
/* Reads until each selected track has @count samples or has ended. Gives
 * GST_NU_END once all have ended. */
GstNuResult nu_test_read (NuTestRun *run, guint count);
#define nu_test_read_all(run) nu_test_read (run, G_MAXUINT)
/* Forgets the samples read so far. Gives where it landed, or
 * GST_CLOCK_TIME_NONE on failure. */
GstClockTime nu_test_seek (
    NuTestRun *run, guint track, GstClockTime time, GstNuSync sync);
void nu_test_run_free (NuTestRun *run);

guint nu_test_n_tracks (const NuTestRun *run);
const GstNuTrack *nu_test_track (const NuTestRun *run, guint track);
guint nu_test_n_samples (const NuTestRun *run, guint track);
const NuTestSample *nu_test_sample (
    const NuTestRun *run, guint track, guint index);
/* The cause of the last failure, or the name of the last result. */
const gchar *nu_test_outcome (const NuTestRun *run);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (NuTestRun, nu_test_run_free)

G_END_DECLS
