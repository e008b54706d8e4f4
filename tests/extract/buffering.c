/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Buffering by time, and sources that say nothing. */

#include "config.h"

#include "nu-test-server.h"
#include "rig.h"

#define BYTES_PER_SECOND 16000

static GstPadProbeReturn
claim_slow_link (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  if (GST_QUERY_TYPE (info->data) != GST_QUERY_SCHEDULING)
    return GST_PAD_PROBE_OK;
  gst_query_set_scheduling (
      info->data, GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED, 1, -1, 0);
  return GST_PAD_PROBE_HANDLED;
}

typedef struct {
  Rig *rig;
  GstElement *source;
  GBytes *bytes;
  gsize fed;
} Feed;

static Feed
feed_start (void)
{
  Feed self = { .bytes = nu_test_load (nu_test_ffmpeg (
                    "clip.wav", NU_TEST_AUDIO (20) "-ar 8000")) };

  self.rig = rig_new ("appsrc name=%s", "feed", "");
  self.source = gst_bin_get_by_name (GST_BIN (self.rig->pipeline), "feed");
  gst_pad_add_probe (self.source->srcpads->data,
      GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, claim_slow_link, NULL, NULL);
  rig_start (self.rig);
  return self;
}

static void
feed_to (Feed *self, gdouble seconds)
{
  gsize end = (gsize) (seconds * BYTES_PER_SECOND);
  const guint8 *data = g_bytes_get_data (self->bytes, NULL);
  g_autoptr (GstBuffer) buffer =
      gst_buffer_new_memdup (data + self->fed, end - self->fed);
  GstFlowReturn flow;

  g_signal_emit_by_name (self->source, "push-buffer", buffer, &flow);
  self->fed = end;
}

static void
feed_clear (Feed *self)
{
  gst_object_unref (self->source);
  g_bytes_unref (self->bytes);
  rig_free (self->rig);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Feed, feed_clear)

/* The last level posted, or -1; and how often buffering has ended. */
static gint
get_level (Rig *rig, guint *n_ends)
{
  GstMessage *message;
  gint percent = -1;

  *n_ends = 0;
  for (guint i = 0;
       (message = rig_find_message (rig, GST_MESSAGE_BUFFERING, i)); i++) {
    gst_message_parse_buffering (message, &percent);
    *n_ends += percent == 100;
  }
  return percent;
}

GST_START_TEST (test_marks)
{
  g_auto (Feed) feed = feed_start ();
  g_autoptr (GstQuery) query = gst_query_new_buffering (GST_FORMAT_TIME);
  Rig *rig = feed.rig;
  GstFlowReturn flow;
  gboolean busy;
  gint percent;
  guint n_ends;

  rig_await (rig, get_level (rig, &n_ends) == 0);
  feed_to (&feed, 8);
  rig_await (rig, get_level (rig, &n_ends) == 0 && n_ends == 1);

  /* Two seconds of the five that it takes to resume. */
  feed_to (&feed, 10);
  rig_await (rig, get_level (rig, &n_ends) > 35);
  fail_unless (gst_element_query (rig->extract, query));
  gst_query_parse_buffering_percent (query, &busy, &percent);
  fail_unless (busy && percent > 35 && percent < 45 && n_ends == 1);

  feed_to (&feed, 13.5);
  rig_await (rig, get_level (rig, &n_ends) == 0 && n_ends == 2);
  g_signal_emit_by_name (feed.source, "end-of-stream", &flow);
  rig_drain (rig, RIG_ALL);
  rig_await (rig, get_level (rig, &n_ends) == 100);
  fail_unless_equals_int (n_ends, 3);
}
GST_END_TEST;

static GstPadProbeReturn
tell_position (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  gint *queries = data;

  if (GST_QUERY_TYPE (info->data) != GST_QUERY_POSITION)
    return GST_PAD_PROBE_OK;
  gst_query_set_position (info->data, GST_FORMAT_TIME,
      g_atomic_int_add (queries, 1) < 3 ? 7500 * MS : 7900 * MS);
  return GST_PAD_PROBE_HANDLED;
}

static void
watch_position (GstElement *extract, GstPad *pad, gpointer queries)
{
  gst_pad_add_probe (
      pad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, tell_position, queries, NULL);
}

GST_START_TEST (test_no_underrun_while_downstream_has_time)
{
  g_auto (Feed) feed = feed_start ();
  gint queries = 0;
  guint n_ends;

  g_signal_connect (
      feed.rig->extract, "pad-added", G_CALLBACK (watch_position), &queries);
  feed_to (&feed, 8);
  rig_await (feed.rig, get_level (feed.rig, &n_ends) == 0 && n_ends > 0);
  fail_unless (g_atomic_int_get (&queries) > 3);
}
GST_END_TEST;

GST_START_TEST (test_live_source_starts_now)
{
  g_auto (Feed) feed = feed_start ();
  GstClockTime before;

  g_object_set (feed.source, "is-live", TRUE, NULL);
  gst_element_set_state (feed.rig->pipeline, GST_STATE_PLAYING);
  before = gst_element_get_current_running_time (feed.rig->extract);
  feed_to (&feed, 8);
  rig_await (feed.rig, feed.rig->n_taps && feed.rig->taps[0].buffers->len);
  fail_unless (feed.rig->taps[0].segment.base > before);
}
GST_END_TEST;

GST_START_TEST (test_local_files_do_not_buffer)
{
  g_autoptr (Rig) rig = rig_open (RIG_FILE, rig_toy ("tracks=va"), "", RIG_ALL);

  rig_drain (rig, RIG_ALL);
  fail_if (rig_find_message (rig, GST_MESSAGE_BUFFERING, 0));
}
GST_END_TEST;

GST_START_TEST (test_stop_while_nothing_is_pushed)
{
  g_auto (Feed) feed = feed_start ();

  rig_await_message (feed.rig, GST_MESSAGE_BUFFERING);
  fail_unless_equals_int (
      gst_element_set_state (feed.rig->pipeline, GST_STATE_READY),
      GST_STATE_CHANGE_SUCCESS);
  fail_if (rig_find_message (feed.rig, GST_MESSAGE_ERROR, 0));
}
GST_END_TEST;

#ifdef HAVE_HTTP
/* The first answer stalls for good, so only an interrupted read gets past it.
 */
GST_START_TEST (test_seek_while_the_server_stalls)
{
  g_autoptr (NuTestServer) server = nu_test_server_new ();
  const gchar *uri =
      nu_test_server_add_file (server, rig_toy ("tracks=va,seconds=600"));
  g_autoptr (Rig) rig = NULL;
  guint n_ends;

  nu_test_server_set_fault (server, "*", .stall_after = 1500000, .times = 1);
  rig = rig_open (RIG_HTTP, uri, "", RIG_ALL);
  rig_await (rig, get_level (rig, &n_ends) == 0 && n_ends > 0);
  rig_seek (rig, GST_SEEK_FLAG_FLUSH, 590 * GST_SECOND, -1);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 14750, 15000);
  rig_await (rig, get_level (rig, &n_ends) == 100);
}
GST_END_TEST;

GST_START_TEST (test_stop_while_the_server_is_silent)
{
  g_autoptr (NuTestServer) server = nu_test_server_new ();
  g_autoptr (Rig) rig =
      rig_new (RIG_HTTP, nu_test_server_uri (server, "/clip"), "");

  nu_test_server_set_fault (server, "*", .silent = TRUE);
  rig_start (rig);
  nu_test_server_wait (server, "*", 1);
  gst_element_set_state (rig->pipeline, GST_STATE_READY);
  fail_if (rig_find_message (rig, GST_MESSAGE_ERROR, 0));
}
GST_END_TEST;
#endif

static Suite *
buffering_suite (void)
{
  Suite *suite = suite_create ("extract-buffering");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_test (tcase, test_marks);
  tcase_add_test (tcase, test_no_underrun_while_downstream_has_time);
  tcase_add_test (tcase, test_live_source_starts_now);
  tcase_add_test (tcase, test_local_files_do_not_buffer);
  tcase_add_test (tcase, test_stop_while_nothing_is_pushed);
#ifdef HAVE_HTTP
  tcase_add_test (tcase, test_seek_while_the_server_stalls);
  tcase_add_test (tcase, test_stop_while_the_server_is_silent);
#endif
  return suite;
}

GST_CHECK_MAIN (buffering);
