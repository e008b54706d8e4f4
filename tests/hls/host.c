/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "host.h"

#include "../source/reader.h"
#include "elements/extract/gstnufetcher.h"

#define TOLERANCE (100 * GST_USECOND)

typedef struct {
  Reader *reader;
  GstNuFetcher *fetcher;
  guint id;
} Input;

GstClockTime host_buffered;
GstNuResult (*host_wait) (GstClockTime time);

static GstNuFetcher *last_fetcher;
static guint n_open, most_open;

static GstNuInput *new_input (const Input *parent, guint id);

static GstNuResult
read_at (gpointer user_data, guint64 offset, gpointer data, gsize size,
    gsize *n_read)
{
  Input *self = user_data;
  g_autoptr (GstBuffer) buffer = NULL;
  GstFlowReturn flow;

  if (self->id != GST_NU_FETCHER_SOURCE)
    return gst_nu_fetcher_read (
        self->fetcher, self->id, offset, data, size, n_read);
  flow = gst_pad_pull_range (self->reader->pad, offset, size, &buffer);
  if (flow != GST_FLOW_OK)
    return flow == GST_FLOW_EOS ? GST_NU_END : GST_NU_IO_ERROR;
  *n_read = gst_buffer_extract (buffer, 0, data, size);
  if (offset == 0)
    gst_nu_fetcher_show_head (self->fetcher, data, *n_read);
  return GST_NU_OK;
}

static guint64
get_size (gpointer user_data)
{
  Input *self = user_data;

  return gst_nu_fetcher_get_size (self->fetcher, self->id);
}

static void
close_input (gpointer user_data)
{
  g_autofree Input *self = user_data;

  if (self->id != GST_NU_FETCHER_SOURCE) {
    gst_nu_fetcher_close (self->fetcher, self->id);
    n_open--;
    return;
  }
  gst_nu_fetcher_free (self->fetcher);
  reader_free (self->reader);
}

static GstNuResult
fetch (gpointer user_data, const GstNuFetchRequest *request, GstNuInput **input)
{
  Input *self = user_data;
  guint id;

  GST_NU_TRY (gst_nu_fetcher_open (self->fetcher, request, &id));
  *input = new_input (self, id);
  n_open++;
  most_open = MAX (most_open, n_open);
  return GST_NU_OK;
}

static GstNuResult
get_uri (gpointer user_data, gchar **uri)
{
  Input *self = user_data;

  *uri = gst_nu_fetcher_get_uri (self->fetcher, self->id);
  return GST_NU_OK;
}

static GstNuResult
get_status (gpointer user_data, GstNuFetchStatus *status)
{
  Input *self = user_data;

  GST_NU_TRY (gst_nu_fetcher_get_status (self->fetcher, self->id, status));
  status->buffered = host_buffered;
  return GST_NU_OK;
}

static GstNuResult
wait_for (gpointer user_data, GstClockTime time)
{
  Input *self = user_data;

  if (host_wait)
    GST_NU_TRY (host_wait (time));
  return gst_nu_fetcher_wait (self->fetcher, time);
}

static const GPtrArray *
get_extractors (gpointer user_data)
{
  static const gchar *const names[] = { "adts", "hls", "mp3", "mp4", "mpegts",
    "webvtt" };
  static GPtrArray *extractors;

  if (!extractors) {
    extractors = g_ptr_array_new ();
    for (guint i = 0; i < G_N_ELEMENTS (names); i++)
      g_ptr_array_add (
          extractors, (gpointer) nu_test_find_extractor (names[i]));
  }
  return extractors;
}

static GstNuInput *
new_input (const Input *parent, guint id)
{
  static const GstNuFetchFuncs fetch_funcs = { fetch, get_uri, get_status,
    wait_for, get_extractors };
  static const GstNuInputFuncs funcs = { read_at, get_size, close_input,
    &fetch_funcs };
  Input *self = g_memdup2 (parent, sizeof *parent);

  self->id = id;
  return gst_nu_input_new (&funcs, self, GST_NU_INPUT_SEEKABLE);
}

NuTestRun *
host_open (const gchar *address)
{
  g_autoptr (GBytes) nothing = g_bytes_new (NULL, 0);
  NuTestInput *input = nu_test_input_new (nothing, NU_TEST_FILE);
  Input source = { reader_pulling (
      *address == '/' ? "location" : "uri", address, "retries", 0, NULL) };

  source.fetcher = last_fetcher = gst_nu_fetcher_new (source.reader->pad);
  gst_nu_input_free (input->input);
  input->input = new_input (&source, GST_NU_FETCHER_SOURCE);
  return nu_test_run_new (nu_test_find_extractor ("hls"), input);
}

static gchar *
describe (const NuTestRun *run)
{
  g_autoptr (GError) error = gst_nu_fetcher_take_error (last_fetcher);

  return g_strdup (run->result == GST_NU_IO_ERROR && error
          ? error->message
          : nu_test_outcome (run));
}

NuTestRun *
host_extract (const gchar *address)
{
  NuTestRun *run = host_open (address);

  if (!run->opened || nu_test_read_all (run) != GST_NU_END)
    fail ("%s: %s", address, describe (run));
  return run;
}

void
assert_fails (const gchar *address, const gchar *cause)
{
  g_autoptr (NuTestRun) run = host_open (address);
  g_autofree gchar *outcome = NULL;

  if (run->opened)
    nu_test_read_all (run);
  outcome = describe (run);
  fail_unless (run->result > GST_NU_END && strstr (outcome, cause),
      "\"%s\" is not in \"%s\"", cause, outcome);
}

guint
host_count_most_open (void)
{
  return most_open;
}

NuTestRun *
extract_joined (const gchar *extractor, const gchar *path, const gchar *pattern)
{
  return nu_test_extract (extractor,
      nu_test_make (
          "joined", "(cd '%s' && cat %s) > $OUT", beside (path, "."), pattern));
}

void
assert_samples (const NuTestRun *run, guint track, guint first,
    const NuTestRun *expected, guint expected_track, guint expected_first,
    guint count, gint64 shift)
{
  fail_unless (count > 0 && first + count <= nu_test_n_samples (run, track),
      "track %u has only %u samples", track, nu_test_n_samples (run, track));
  for (guint i = 0; i < count; i++) {
    const NuTestSample *got = nu_test_sample (run, track, first + i);
    const NuTestSample *due =
        nu_test_sample (expected, expected_track, expected_first + i);

    fail_unless (ABS (got->pts - due->pts - shift) <= TOLERANCE,
        "sample %u of track %u is at %" G_GINT64_FORMAT
        ", not %" G_GINT64_FORMAT,
        first + i, track, got->pts, due->pts + shift);
    fail_unless (nu_test_same_bytes (got, due) &&
            !((got->flags ^ due->flags) & GST_NU_SAMPLE_KEY),
        "sample %u of track %u differs", first + i, track);
  }
}

void
assert_same_track (const NuTestRun *run, guint track, const NuTestRun *expected,
    guint expected_track, gint64 shift)
{
  guint count = nu_test_n_samples (expected, expected_track);

  assert_samples (run, track, 0, expected, expected_track, 0, count, shift);
  fail_unless_equals_int (nu_test_n_samples (run, track), count);
}

void
assert_same_tracks (const NuTestRun *run, const NuTestRun *expected)
{
  fail_unless_equals_int (nu_test_n_tracks (run), nu_test_n_tracks (expected));
  for (guint i = 0; i < nu_test_n_tracks (run); i++)
    assert_same_track (run, i, expected, i, 0);
}
