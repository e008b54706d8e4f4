/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs an extractor on awkward, failing, cut and damaged inputs. */

#include "nu-test.h"

#define N_FAILURES 12
#define N_CUTS 16
#define N_DAMAGES 32

static void
compare_track (const NuTestCheck *check, const gchar *how,
    const NuTestRun *straight, const NuTestRun *run, guint track, gint64 slack)
{
  guint count = nu_test_n_samples (straight, track);

  if (nu_test_track_is_continuous (straight, track)) {
    g_autoptr (GBytes) expected = nu_test_track_bytes (straight, track);
    g_autoptr (GBytes) actual = nu_test_track_bytes (run, track);

    fail_unless (g_bytes_equal (expected, actual), "%s, %s: track %u differs",
        check->path, how, track);
    return;
  }
  fail_unless (nu_test_n_samples (run, track) == count,
      "%s, %s: track %u has %u samples, not %u", check->path, how, track,
      nu_test_n_samples (run, track), count);
  for (guint i = 0; i < count; i++) {
    const NuTestSample *a = nu_test_sample (straight, track, i);
    const NuTestSample *b = nu_test_sample (run, track, i);

    if (!nu_test_same_bytes (a, b) ||
        (a->flags ^ b->flags) & GST_NU_SAMPLE_KEY ||
        (guint64) MAX (a->pts, b->pts) - MIN (a->pts, b->pts) >
            (guint64) slack ||
        a->trim_start != b->trim_start || a->trim_end != b->trim_end)
      ck_abort_msg ("%s, %s: track %u sample %u has size %zu, flags %x, trims "
                    "%u+%u, pts %" G_GINT64_FORMAT
                    ", not %zu, %x, %u+%u, %" G_GINT64_FORMAT,
          check->path, how, track, i, b->size, b->flags, b->trim_start,
          b->trim_end, b->pts, a->size, a->flags, a->trim_start, a->trim_end,
          a->pts);
  }
}

static void
compare_run (const NuTestCheck *check, const gchar *how,
    const NuTestRun *straight, const NuTestRun *run)
{
  fail_unless (run->opened && run->result == GST_NU_END, "%s, %s: %s",
      check->path, how, nu_test_outcome (run));
  fail_unless (run->confidence > 0, "%s, %s: not recognised", check->path, how);
  fail_unless (nu_test_n_tracks (run) == nu_test_n_tracks (straight),
      "%s, %s: %u tracks", check->path, how, nu_test_n_tracks (run));
  for (guint i = 0; i < nu_test_n_tracks (run); i++)
    if (run->tracks[i].selected)
      compare_track (check, how, straight, run, i, 0);
}

static NuTestRun *
reopen (const NuTestRun *straight, GBytes *bytes, NuTestInputFlags flags)
{
  return nu_test_run_new (straight->extractor,
      nu_test_input_new (bytes ? bytes : straight->input->bytes, flags));
}

static void
check_input (const NuTestCheck *check, const NuTestRun *straight,
    const gchar *how, NuTestInputFlags flags)
{
  g_autoptr (NuTestRun) run = reopen (straight, NULL, flags);

  if (run->opened)
    nu_test_read_all (run);
  if (run->result == GST_NU_UNSUPPORTED &&
      ((check->no_pipe && flags & NU_TEST_NOT_SEEKABLE) ||
          (check->needs_size && flags & NU_TEST_UNKNOWN_SIZE)))
    return;
  compare_run (check, how, straight, run);
  fail_if (flags & NU_TEST_NOT_SEEKABLE &&
          gst_nu_media_get_flags (run->media) & GST_NU_MEDIA_SEEKABLE,
      "%s, %s: claims to be seekable", check->path, how);
}

static void
check_track_alone (
    const NuTestCheck *check, const NuTestRun *straight, guint track)
{
  g_autoptr (NuTestRun) run = reopen (straight, NULL, NU_TEST_FILE);

  for (guint i = 0; i < nu_test_n_tracks (run); i++)
    if (i != track)
      nu_test_select (run, i, FALSE);
  nu_test_read_all (run);
  compare_run (check, "one track alone", straight, run);
}

static void
check_failure (const NuTestCheck *check, const NuTestRun *straight, guint read)
{
  NuTestInput *input =
      nu_test_input_new (straight->input->bytes, NU_TEST_SHORT_READS);
  g_autoptr (NuTestRun) run = NULL;

  input->failing_read = read;
  input->failure = read % 2 ? GST_NU_IO_ERROR : GST_NU_INTERRUPTED;
  run = nu_test_run_new (straight->extractor, input);
  if (run->opened)
    nu_test_read_all (run);
  fail_unless (run->result == input->failure,
      "%s: the failure of read %u became \"%s\"", check->path, read,
      nu_test_outcome (run));
  if (!run->opened || check->no_seek)
    return;

  nu_test_seek (run, 0, 0, GST_NU_SYNC_PREVIOUS);
  fail_unless (run->result == GST_NU_OK && nu_test_read_all (run) == GST_NU_END,
      "%s: after the failure of read %u: %s", check->path, read,
      nu_test_outcome (run));
  /* A seek to 0 may leave out what lies before it, so compare the ends. */
  for (guint i = 0; i < nu_test_n_tracks (run); i++) {
    g_autoptr (GBytes) all = nu_test_track_bytes (straight, i);
    g_autoptr (GBytes) again = nu_test_track_bytes (run, i);
    gsize size = MIN (g_bytes_get_size (again), g_bytes_get_size (all));
    g_autoptr (GBytes) tail =
        g_bytes_new_from_bytes (all, g_bytes_get_size (all) - size, size);

    fail_unless (size > 0 && g_bytes_equal (tail, again),
        "%s: track %u differs after the failure of read %u and a seek to 0",
        check->path, i, read);
  }
}

void
nu_test_check_inputs (const NuTestCheck *check, const NuTestRun *straight)
{
  g_autoptr (NuTestRun) counted = reopen (straight, NULL, NU_TEST_SHORT_READS);
  g_autoptr (GRand) rand = g_rand_new_with_seed (1);
  guint opening = counted->input->n_reads;

  nu_test_read_all (counted);
  compare_run (check, "short reads", straight, counted);
  check_input (check, straight, "unknown size", NU_TEST_UNKNOWN_SIZE);
  check_input (check, straight, "remote", NU_TEST_REMOTE);
  check_input (check, straight, "pipe", NU_TEST_PIPE);
  for (guint i = 0; i < nu_test_n_tracks (straight); i++)
    check_track_alone (check, straight, i);
  for (guint i = 0; i < N_FAILURES; i++)
    check_failure (check, straight,
        1 +
            g_rand_int_range (
                rand, 0, i % 2 ? opening : counted->input->n_reads));
}

static void
check_cut_track (const NuTestCheck *check, const NuTestRun *straight,
    const NuTestRun *run, guint track)
{
  guint count = nu_test_n_samples (run, track);
  gboolean last_is_whole =
      !check->cut_samples && !nu_test_track_is_continuous (straight, track);

  for (guint i = 0; i + !last_is_whole < count; i++)
    if (i >= nu_test_n_samples (straight, track) ||
        !nu_test_same_bytes (nu_test_sample (run, track, i),
            nu_test_sample (straight, track, i)))
      ck_abort_msg ("%s, cut to %zu bytes: track %u sample %u of %u differs",
          check->path, g_bytes_get_size (run->input->bytes), track, i, count);
}

static void
check_cut (const NuTestCheck *check, const NuTestRun *straight, guint32 seed)
{
  g_autoptr (GBytes) bytes = nu_test_cut (straight->input->bytes, seed);
  g_autoptr (NuTestRun) run = reopen (straight, bytes, NU_TEST_FILE);

  if (!run->opened)
    return;
  fail_unless (nu_test_read_all (run) == GST_NU_END, "%s, cut to %zu bytes: %s",
      check->path, g_bytes_get_size (bytes), nu_test_outcome (run));
  if (nu_test_n_tracks (run) != nu_test_n_tracks (straight))
    return;
  /* A cue's text may be cut anywhere. */
  for (guint i = 0; i < nu_test_n_tracks (run); i++)
    if (nu_test_track (run, i)->kind != GST_NU_TRACK_TEXT)
      check_cut_track (check, straight, run, i);
}

static void
check_damaged (
    const NuTestCheck *check, const NuTestRun *straight, guint32 seed)
{
  g_autoptr (GBytes) bytes = nu_test_damage (straight->input->bytes, seed);
  g_autoptr (NuTestRun) run =
      reopen (straight, bytes, seed % 4 ? NU_TEST_FILE : NU_TEST_PIPE);
  /* Only samples of no size can outnumber the bytes. */
  guint too_many = g_bytes_get_size (bytes) + 1;

  if (!run->opened)
    return;
  fail_if (nu_test_read (run, too_many) == GST_NU_OK,
      "%s, damaged with seed %u: does not end", check->path, seed);
  if (nu_test_n_tracks (run) > 0 &&
      gst_nu_media_get_flags (run->media) & GST_NU_MEDIA_SEEKABLE &&
      GST_CLOCK_TIME_IS_VALID (
          nu_test_seek (run, 0, seed * 100 * GST_MSECOND, seed % 3)))
    nu_test_read (run, 4);
}

void
nu_test_check_damage (const NuTestCheck *check, const NuTestRun *straight)
{
  for (guint32 seed = 0; seed < N_CUTS; seed++)
    check_cut (check, straight, seed);
  for (guint32 seed = 0; seed < N_DAMAGES; seed++)
    check_damaged (check, straight, seed);
}
