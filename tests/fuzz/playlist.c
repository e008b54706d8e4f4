/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The fuzz target for playlists, and for all that HLS does with them. The input
 * is playlists, one after the other: the first is the source, and each fetch of
 * another gets the next. Segments are made up from their URIs. */

#include "nu-fuzz.h"
#include "nu-test-extractor.h"

#include <gst/nu/nu-fetch.h>

#define SIGNATURE "#EXTM3U"
#define MAX_CALLS 300
#define FRAMES_IN_SEGMENT 8

typedef struct {
  gchar *uri;
  GBytes *bytes;
} Resource;

static GPtrArray *extractors;
static const GstNuExtractor *hls;
static GStrv playlists;
static guint n_loads, n_calls;

static GstNuInput *new_input (const gchar *uri, GBytes *bytes);

void
nu_fuzz_init (const gchar *name)
{
  hls = nu_test_find_extractor ("hls");
  extractors = g_ptr_array_new ();
  g_ptr_array_add (extractors, (gpointer) nu_test_find_extractor ("adts"));
  g_ptr_array_add (extractors, (gpointer) nu_test_find_extractor ("webvtt"));
}

static GBytes *
next_playlist (void)
{
  guint count = g_strv_length (playlists);
  const gchar *body = count > 1 ? playlists[1 + n_loads++ % (count - 1)] : "";
  gchar *text = g_strconcat (SIGNATURE, body, NULL);

  return g_bytes_new_take (text, strlen (text));
}

/* Packed audio that starts at @ticks. */
static GBytes *
make_sound (guint64 ticks)
{
  static const guint8 frame[] = { 0xff, 0xf1, 0x4c, 0x40, 0x01, 0x1f, 0xfc, 0 };
  guint8 tag[] = "ID3\4\0\0\0\0\0\77PRIV\0\0\0\65\0\0"
                 "com.apple.streaming.transportStreamTimestamp\0-ticks-";
  GByteArray *bytes = g_byte_array_new ();

  GST_WRITE_UINT64_BE (tag + sizeof tag - 8, ticks);
  g_byte_array_append (bytes, tag, sizeof tag);
  for (guint i = 0; i < FRAMES_IN_SEGMENT; i++)
    g_byte_array_append (bytes, frame, sizeof frame);
  return g_byte_array_free_to_bytes (bytes);
}

/* NULL for one that fails. */
static GBytes *
make_resource (const gchar *uri)
{
  static const gchar cues[] = "WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:9,LOCAL:00:01.000"
                              "\n\n00:01.000 --> 00:02.000\ncue\n";
  guint hash = g_str_hash (uri);

  if (strstr (uri, "m3u") || g_str_has_suffix (uri, "/source"))
    return next_playlist ();
  if (strstr (uri, "vtt"))
    return g_bytes_new_static (cues, strlen (cues));
  if (strstr (uri, "key"))
    return g_bytes_new_static (cues, GST_NU_AES_BLOCK_SIZE);
  if (hash % 16 == 0)
    return hash % 32 ? NULL : g_bytes_new (NULL, 0);
  return make_sound ((guint64) hash * FRAMES_IN_SEGMENT * 1920);
}

static GstNuResult
read_at (gpointer user_data, guint64 offset, gpointer data, gsize size,
    gsize *n_read)
{
  const Resource *self = user_data;

  if (!self->bytes)
    return GST_NU_IO_ERROR;
  if (offset >= g_bytes_get_size (self->bytes))
    return GST_NU_END;
  *n_read = MIN (size, g_bytes_get_size (self->bytes) - offset);
  memcpy (data, g_bytes_get_region (self->bytes, 1, offset, *n_read), *n_read);
  return GST_NU_OK;
}

static guint64
get_size (gpointer user_data)
{
  return GST_NU_SIZE_UNKNOWN;
}

static void
free_resource (gpointer user_data)
{
  g_autofree Resource *self = user_data;

  g_free (self->uri);
  g_clear_pointer (&self->bytes, g_bytes_unref);
}

/* Any playlist can go on for ever, so the host steps in after a while. */
static GstNuResult
count_call (gpointer user_data, GstClockTime time)
{
  return ++n_calls > MAX_CALLS ? GST_NU_INTERRUPTED : GST_NU_OK;
}

static GstNuResult
fetch (gpointer user_data, const GstNuFetchRequest *request, GstNuInput **input)
{
  GST_NU_TRY (count_call (user_data, 0));
  *input = new_input (request->uri, make_resource (request->uri));
  return GST_NU_OK;
}

static GstNuResult
get_uri (gpointer user_data, gchar **uri)
{
  *uri = g_strdup (((Resource *) user_data)->uri);
  return GST_NU_OK;
}

static GstNuResult
get_status (gpointer user_data, GstNuFetchStatus *status)
{
  status->state = n_calls % 5 ? GST_NU_FETCH_READY : GST_NU_FETCH_BUSY;
  status->missing = 1 << n_calls % 23;
  status->throughput = 1 << n_calls % 29;
  status->buffered = n_calls % 7 * GST_SECOND;
  return count_call (user_data, 0);
}

static const GPtrArray *
get_extractors (gpointer user_data)
{
  return extractors;
}

/* Takes @bytes over. */
static GstNuInput *
new_input (const gchar *uri, GBytes *bytes)
{
  static const GstNuFetchFuncs fetch_funcs = { fetch, get_uri, get_status,
    count_call, get_extractors };
  static const GstNuInputFuncs funcs = { read_at, get_size, free_resource,
    &fetch_funcs };
  Resource resource = { g_strdup (uri), bytes };

  return gst_nu_input_new (
      &funcs, g_memdup2 (&resource, sizeof resource), GST_NU_INPUT_SEEKABLE);
}

static void
drive (NuTestRun *run)
{
  GstClockTime duration = gst_nu_media_get_duration (run->media);
  guint last = nu_test_n_tracks (run) - 1;

  nu_test_select (run, last, last == 0);
  if (nu_test_read (run, 2 * FRAMES_IN_SEGMENT) > GST_NU_END)
    return;
  nu_test_select (run, last, TRUE);
  nu_test_read (run, 8 * FRAMES_IN_SEGMENT);
  for (guint i = 0; i < 3 && GST_CLOCK_TIME_IS_VALID (duration); i++) {
    n_calls = 0;
    if (GST_CLOCK_TIME_IS_VALID (
            nu_test_seek (run, i ? 0 : last, duration / (i + 1), i)))
      nu_test_read (run, FRAMES_IN_SEGMENT);
  }
}

void
nu_fuzz_one (const guint8 *data, gsize size)
{
  g_autofree gchar *text = g_strndup (size ? (const gchar *) data : "", size);
  g_autoptr (GBytes) bytes = g_bytes_new_static (data, size);
  g_auto (GStrv) parts = g_strsplit (text, SIGNATURE, -1);
  NuTestInput *input = nu_test_input_new (bytes, NU_TEST_FILE);
  g_autoptr (NuTestRun) run = NULL;

  playlists = parts;
  n_loads = n_calls = 0;
  gst_nu_input_free (input->input);
  input->input = new_input ("http://127.0.0.1/source",
      g_strv_length (parts) > 2 ? next_playlist () : g_bytes_ref (bytes));
  run = nu_test_run_new (hls, input);
  if (run->opened && nu_test_n_tracks (run) > 0)
    drive (run);
}
