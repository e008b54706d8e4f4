/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Prints what an extractor of the build tree makes of a file. */

#include "nu-test-extractor.h"
#include "nu-test-media.h"

static void
print_description (const NuTestRun *run)
{
  const GstNuChapter *chapter;

  gst_println ("%s, confidence %u, flags %x, duration %" GST_TIMEP_FORMAT,
      run->extractor->name, run->confidence,
      gst_nu_media_get_flags (run->media),
      &(GstClockTime){ gst_nu_media_get_duration (run->media) });
  gst_println ("tags: %" GST_PTR_FORMAT, gst_nu_media_get_tags (run->media));
  for (guint i = 0; (chapter = gst_nu_media_get_chapter (run->media, i)); i++)
    gst_println ("chapter: %" GST_TIMEP_FORMAT " %s", &chapter->start,
        GST_STR_NULL (chapter->title));
}

static void
print_time (const gchar *name, gint64 time, gboolean known)
{
  if (known)
    g_print (" %s %.6f", name, (gdouble) time / GST_SECOND);
}

static void
print_track (const NuTestRun *run, guint index, gboolean with_samples)
{
  const GstNuTrack *track = nu_test_track (run, index);

  gst_println ("track %u: %u samples, flags %x\n  %" GST_PTR_FORMAT
               "\n  %" GST_PTR_FORMAT,
      index, nu_test_n_samples (run, index), track->flags, track->caps,
      track->tags);
  for (guint i = 0; with_samples && i < nu_test_n_samples (run, index); i++) {
    const NuTestSample *sample = nu_test_sample (run, index, i);

    g_print ("  %u.%u %c%c%c size %zu", index, i,
        sample->flags & GST_NU_SAMPLE_KEY ? 'K' : '-',
        sample->flags & GST_NU_SAMPLE_DISPOSABLE ? 'D' : '-',
        sample->flags & GST_NU_SAMPLE_DISCONT ? '!' : '-', sample->size);
    print_time ("pts", sample->pts, sample->pts != GST_NU_TIME_NONE);
    print_time ("dts", sample->dts, sample->dts != GST_NU_TIME_NONE);
    print_time ("duration", sample->duration,
        GST_CLOCK_TIME_IS_VALID (sample->duration));
    if (sample->trim_start || sample->trim_end)
      g_print (" trim %u+%u", sample->trim_start, sample->trim_end);
    g_print ("\n");
  }
}

static gboolean
dump (const gchar *name, const gchar *path, NuTestInputFlags flags,
    gdouble seek_to, gboolean with_samples)
{
  g_autoptr (NuTestRun) run = nu_test_open (name, path, flags);

  g_print ("open: %s, %u reads, %" G_GUINT64_FORMAT " bytes\n",
      nu_test_outcome (run), run->input->n_reads, run->input->bytes_read);
  if (!run->opened)
    return FALSE;
  if (seek_to >= 0) {
    GstClockTime landed =
        nu_test_seek (run, 0, seek_to * GST_SECOND, GST_NU_SYNC_PREVIOUS);

    gst_println (
        "seek: %s, %" GST_TIMEP_FORMAT, nu_test_outcome (run), &landed);
  }
  nu_test_read_all (run);
  print_description (run);
  for (guint i = 0; i < nu_test_n_tracks (run); i++)
    print_track (run, i, with_samples);
  g_print ("read: %s\n", nu_test_outcome (run));
  return run->result == GST_NU_END;
}

int
main (int argc, char **argv)
{
  g_autofree gchar *forced = NULL;
  gboolean with_samples = FALSE, as_pipe = FALSE, ok = TRUE;
  gdouble seek_to = -1;
  const GOptionEntry entries[] = {
    { "extractor", 'e', 0, G_OPTION_ARG_STRING, &forced,
        "Use this one instead of sniffing", "NAME" },
    { "samples", 's', 0, G_OPTION_ARG_NONE, &with_samples, "List the samples" },
    { "pipe", 'p', 0, G_OPTION_ARG_NONE, &as_pipe, "Read as from a pipe" },
    { "seek", 't', 0, G_OPTION_ARG_DOUBLE, &seek_to, "Seek first", "SECONDS" },
    { NULL }
  };
  g_autoptr (GOptionContext) options = g_option_context_new ("FILE...");

  g_option_context_add_main_entries (options, entries, NULL);
  if (!g_option_context_parse (options, &argc, &argv, NULL) || argc < 2) {
    g_printerr ("Try %s --help\n", argv[0]);
    return 2;
  }
  /* As in the sandbox. */
  g_setenv ("GST_REGISTRY_DISABLE", "yes", TRUE);
  gst_init (NULL, NULL);

  for (gint i = 1; i < argc; i++) {
    g_autoptr (GBytes) bytes = nu_test_load (argv[i]);
    const gchar *name = forced ? forced : nu_test_sniff (bytes);

    g_print ("%s\n", argv[i]);
    ok &= dump (name ? name : "libav", argv[i],
        as_pipe ? NU_TEST_PIPE : NU_TEST_FILE, seek_to, with_samples);
  }
  return ok ? 0 : 1;
}
