/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The fuzz target for every extractor: sniff, open, select, read and seek, on
 * a file and on a pipe. The harness checks the ABI's rules on the way. */

#include "nu-fuzz.h"
#include "nu-test-extractor.h"

#define MAX_SAMPLES 512
#define SAMPLES_AFTER_SEEK 3

static const GstNuExtractor *extractor;

void
nu_fuzz_init (const gchar *name)
{
  extractor = nu_test_find_extractor (name);
}

static void
seek_around (NuTestRun *run, guint track)
{
  GstClockTime duration = gst_nu_media_get_duration (run->media);
  GstClockTime end = duration <= G_MAXINT64 ? duration : 2 * GST_SECOND;
  const GstClockTime targets[] = { end / 2, end, end / 7, G_MAXINT64, 0 };

  if (!(gst_nu_media_get_flags (run->media) & GST_NU_MEDIA_SEEKABLE))
    return;
  for (guint i = 0; i < G_N_ELEMENTS (targets); i++)
    if (GST_CLOCK_TIME_IS_VALID (nu_test_seek (run, track, targets[i], i % 3)))
      nu_test_read (run, SAMPLES_AFTER_SEEK);
}

static void
drive (GBytes *bytes, NuTestInputFlags flags)
{
  g_autoptr (NuTestRun) run =
      nu_test_run_new (extractor, nu_test_input_new (bytes, flags));
  guint n_tracks = run->opened ? nu_test_n_tracks (run) : 0;
  guint last = n_tracks - 1;

  if (n_tracks == 0)
    return;
  /* With several tracks, the last joins after reading has begun. */
  if (last > 0) {
    nu_test_select (run, last, FALSE);
    if (nu_test_read (run, SAMPLES_AFTER_SEEK) > GST_NU_END)
      return;
    nu_test_select (run, last, TRUE);
  }
  if (g_bytes_get_size (bytes) % 2)
    seek_around (run, last);
  if (run->result <= GST_NU_END)
    nu_test_read (run, MAX_SAMPLES / n_tracks);
  seek_around (run, 0);
}

void
nu_fuzz_one (const guint8 *data, gsize size)
{
  static const NuTestInputFlags others[] = {
    NU_TEST_NOT_SEEKABLE | NU_TEST_UNKNOWN_SIZE,
    NU_TEST_PIPE,
    NU_TEST_REMOTE | NU_TEST_UNKNOWN_SIZE,
  };
  g_autoptr (GBytes) bytes = g_bytes_new_static (data, size);

  drive (bytes, NU_TEST_FILE);
  drive (bytes, others[size % G_N_ELEMENTS (others)]);
}
