/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-extractor.h"

#define require(run, condition, rule) \
  G_STMT_START \
  { \
    if (!(condition)) \
      g_error ("%s breaks the ABI: %s (%s)", (run)->extractor->name, rule, \
          nu_test_outcome (run)); \
  } \
  G_STMT_END

const gchar *
nu_test_outcome (const NuTestRun *run)
{
  static const gchar *const names[] = { "ok", "end", "malformed", "unsupported",
    "I/O error", "interrupted" };

  return run->error ? run->error->message : names[run->result];
}

static gboolean
note_result (NuTestRun *run, GstNuResult result)
{
  run->result = result;
  require (run,
      run->error ||
          (result != GST_NU_MALFORMED && result != GST_NU_UNSUPPORTED),
      "a refusal must have a cause");
  require (run, !run->error || result != GST_NU_OK,
      "a success must not set an error");
  return result == GST_NU_OK;
}

static void
clear_sample (gpointer data)
{
  NuTestSample *sample = data;

  g_free (sample->data);
  gst_caps_unref (sample->caps);
}

NuTestRun *
nu_test_run_new (const GstNuExtractor *extractor, NuTestInput *input)
{
  NuTestRun *run = g_new0 (NuTestRun, 1);

  run->extractor = extractor;
  run->input = input;
  run->media = gst_nu_media_new ();
  run->result = extractor->sniff (input->input, &run->confidence);
  require (run, run->confidence <= 100, "confidence is at most 100");
  if (run->result == GST_NU_IO_ERROR || run->result == GST_NU_INTERRUPTED)
    return run;

  run->opened = note_result (
      run, extractor->open (input->input, run->media, &run->self, &run->error));
  if (!run->opened)
    return run;
  require (run, extractor->select || nu_test_n_tracks (run) <= 1,
      "several tracks need select");
  for (guint i = 0; i < nu_test_n_tracks (run); i++) {
    run->tracks[i].samples = g_array_new (FALSE, FALSE, sizeof (NuTestSample));
    g_array_set_clear_func (run->tracks[i].samples, clear_sample);
    nu_test_select (run, i, TRUE);
  }
  return run;
}

void
nu_test_run_free (NuTestRun *run)
{
  if (run->opened)
    run->extractor->close (run->self);
  for (guint i = 0; i < GST_NU_MAX_TRACKS; i++)
    g_clear_pointer (&run->tracks[i].samples, g_array_unref);
  gst_nu_media_free (run->media);
  nu_test_input_free (run->input);
  g_clear_error (&run->error);
  g_free (run);
}

void
nu_test_select (NuTestRun *run, guint track, gboolean selected)
{
  g_assert_true (run->opened);
  run->tracks[track].selected = selected;
  run->tracks[track].ended = FALSE;
  if (run->extractor->select)
    run->extractor->select (run->self, track, selected);
}

static void
keep_sample (NuTestRun *run, const GstNuSample *sample)
{
  NuTestSample kept = { sample->flags, sample->pts, sample->dts,
    sample->duration, sample->trim_start, sample->trim_end };

  require (run,
      sample->track < GST_NU_MAX_TRACKS && run->tracks[sample->track].selected,
      "a sample must be of a selected track");
  require (run, !run->tracks[sample->track].ended,
      "no sample may follow a track's end");
  require (run, sample->size <= GST_NU_MAX_SAMPLE_SIZE, "a sample is too big");
  kept.data = g_memdup2 (sample->data, sample->size);
  kept.size = sample->size;
  kept.caps = gst_caps_ref (nu_test_track (run, sample->track)->caps);
  g_array_append_val (run->tracks[sample->track].samples, kept);
}

/* The track that is furthest behind, as a player would ask; -1 if none. */
static gint
hungriest_track (const NuTestRun *run, guint count)
{
  gint64 earliest = G_MAXINT64;
  gint wanted = -1;

  for (guint i = 0; i < GST_NU_MAX_TRACKS && run->tracks[i].samples; i++) {
    guint n = nu_test_n_samples (run, i);
    gint64 time = n ? nu_test_sample (run, i, n - 1)->pts : GST_NU_TIME_NONE;

    if (run->tracks[i].selected && !run->tracks[i].ended && n < count &&
        (wanted < 0 || time < earliest)) {
      earliest = time;
      wanted = i;
    }
  }
  return wanted;
}

GstNuResult
nu_test_read (NuTestRun *run, guint count)
{
  gint wanted;

  if (!run->opened)
    g_error (
        "%s did not open: %s", run->extractor->name, nu_test_outcome (run));
  while ((wanted = hungriest_track (run, count)) >= 0) {
    GstNuSample sample;

    gst_nu_sample_init (&sample);
    g_clear_error (&run->error);
    if (note_result (run,
            run->extractor->read (run->self, wanted, &sample, &run->error)))
      keep_sample (run, &sample);
    else if (run->result == GST_NU_END)
      run->tracks[wanted].ended = TRUE;
    else
      return run->result;
  }
  run->result = hungriest_track (run, G_MAXUINT) < 0 ? GST_NU_END : GST_NU_OK;
  return run->result;
}

GstClockTime
nu_test_seek (NuTestRun *run, guint track, GstClockTime time, GstNuSync sync)
{
  GstClockTime landed = GST_CLOCK_TIME_NONE;

  g_assert_true (run->opened);
  require (run, run->extractor->seek, "seekable media need seek");
  for (guint i = 0; i < GST_NU_MAX_TRACKS && run->tracks[i].samples; i++) {
    g_array_set_size (run->tracks[i].samples, 0);
    run->tracks[i].ended = FALSE;
  }
  g_clear_error (&run->error);
  if (!note_result (run,
          run->extractor->seek (
              run->self, track, time, sync, &landed, &run->error)))
    return GST_CLOCK_TIME_NONE;
  require (run, landed <= G_MAXINT64, "a seek lands at 0 or later");
  return landed;
}

guint
nu_test_n_tracks (const NuTestRun *run)
{
  return gst_nu_media_get_n_tracks (run->media);
}

const GstNuTrack *
nu_test_track (const NuTestRun *run, guint track)
{
  g_assert_cmpuint (track, <, nu_test_n_tracks (run));
  return gst_nu_media_get_track (run->media, track);
}

guint
nu_test_n_samples (const NuTestRun *run, guint track)
{
  g_assert_nonnull (run->tracks[track].samples);
  return run->tracks[track].samples->len;
}

const NuTestSample *
nu_test_sample (const NuTestRun *run, guint track, guint index)
{
  g_assert_cmpuint (index, <, nu_test_n_samples (run, track));
  return &g_array_index (run->tracks[track].samples, NuTestSample, index);
}
