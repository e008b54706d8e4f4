/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nusource against servers as they really are. */

#include "reader.h"

#include "elements/common/gstnuqueries.h"
#include "nu-test-server.h"

#define KIB 1024
#define SIZE (700 * KIB + 123)
#define SMALL_CACHE ((guint64) 256 * KIB)

static NuTestServer *server;
static GBytes *content;
static const gchar *uri;

static void
set_up (void)
{
  server = nu_test_server_new ();
  content = random_bytes (SIZE, 1);
  uri = nu_test_server_add_bytes (server, "/clip", content);
}

static void
tear_down (void)
{
  nu_test_server_free (server);
  g_bytes_unref (content);
}

#define FAULT(...) nu_test_server_set_fault (server, "/clip", __VA_ARGS__)
#define N_REQUESTS nu_test_server_count (server, "/clip")

static void
assert_asked (guint index, const gchar *text)
{
  const gchar *request = nu_test_server_request (server, "/clip", index);

  fail_unless (request && strstr (request, text), "no %s in %s", text,
      GST_STR_NULL (request));
}

static const NuTestFault bearable_faults[] = {
  { 0 },
  { .no_ranges = TRUE },
  { .no_ranges = TRUE, .after = 1 },
  { .max_range = 50001 },
  { .chunked = TRUE },
  { .no_length = TRUE },
  { .drop_after = 300007 },
  { .drop_after = 200000, .no_ranges = TRUE, .times = 1 },
  { .drop_after = 200000, .chunked = TRUE, .times = 1 },
  { .stall_after = 100000, .times = 1 },
  { .status = 503, .times = 2 },
};

static void
add_bearable_fault (Reader *reader, guint index)
{
  nu_test_server_add_fault (server, "*", &bearable_faults[index]);
  if (bearable_faults[index].stall_after > 0)
    g_object_set (reader->source, "timeout", GST_SECOND, NULL);
}

GST_START_TEST (test_pushes_despite_fault)
{
  g_autoptr (Reader) reader =
      reader_new ("uri", uri, "cache-size", SMALL_CACHE, NULL);

  add_bearable_fault (reader, __i__);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_pushes (reader, content);
}
GST_END_TEST

GST_START_TEST (test_random_access_despite_fault)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (__i__);
  g_autoptr (Reader) reader =
      reader_new ("uri", uri, "cache-size", SMALL_CACHE, NULL);

  add_bearable_fault (reader, __i__);
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  for (guint i = 0; i < 40; i++)
    assert_pulls (reader, content, g_rand_int_range (random, 0, SIZE),
        g_rand_int_range (random, 1, 100 * KIB));
  assert_pulls_all (reader, content);
  fail_unless_equals_int64 (reader_size (reader), SIZE);
}
GST_END_TEST

GST_START_TEST (test_byte_range_despite_fault)
{
  g_autoptr (GBytes) part = g_bytes_new_from_bytes (content, 250001, 330000);
  g_autoptr (Reader) reader = reader_new (
      "uri", uri, "offset", (gint64) 250001, "length", (gint64) 330000, NULL);

  add_bearable_fault (reader, __i__);
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  assert_pulls_all (reader, part);
  assert_asked (0, "bytes=250001-580000\r");
}
GST_END_TEST

GST_START_TEST (test_index_at_the_end)
{
  const gsize size = 24 * KIB * KIB, index = size - 200 * KIB;
  g_autoptr (GBytes) movie = random_bytes (size, 2);
  g_autoptr (Reader) reader = reader_pulling (
      "uri", nu_test_server_add_bytes (server, "/clip", movie), NULL);

  assert_pulls (reader, movie, 0, 4 * KIB);
  assert_pulls (reader, movie, index, size - index);
  for (gsize offset = 48; offset < index; offset += 500 * KIB) {
    assert_pulls (reader, movie, offset, MIN (500 * KIB, index - offset));
    assert_pulls (reader, movie, index + 100, 4 * KIB);
  }
  assert_pulls (reader, movie, size - 4 * KIB * KIB, 100 * KIB);
  fail_unless (N_REQUESTS <= 3, "%u requests", N_REQUESTS);
}
GST_END_TEST

GST_START_TEST (test_cache_is_bounded)
{
  g_autoptr (Reader) reader =
      reader_pulling ("uri", uri, "cache-size", SMALL_CACHE, NULL);

  assert_pulls_all (reader, content);
  assert_pulls (reader, content, SIZE - 100 * KIB, 100 * KIB);
  fail_unless_equals_int (N_REQUESTS, 1);
  assert_pulls (reader, content, 0, 1);
  fail_unless_equals_int (N_REQUESTS, 2);
  fail_unless_equals_int (nu_test_server_count_connections (server), 1);
}
GST_END_TEST

GST_START_TEST (test_resumes_at_the_byte)
{
  g_autoptr (Reader) reader = reader_new ("uri", uri, "retries", 1, NULL);

  FAULT (.drop_after = 300007);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_pushes (reader, content);
  fail_unless_equals_int (N_REQUESTS, 3);
  assert_asked (1, "bytes=300007-");
  assert_asked (2, "bytes=600014-");
}
GST_END_TEST

GST_START_TEST (test_what_queries_tell)
{
  g_autoptr (GstQuery) scheduling = gst_query_new_scheduling ();
  g_autoptr (GstQuery) buffering = gst_query_new_buffering (GST_FORMAT_BYTES);
  g_autoptr (Reader) reader = reader_pulling ("uri", uri, NULL);
  guint64 throughput;
  gint64 stop;

  assert_pulls_all (reader, content);
  fail_unless (reader_is_seekable (reader));
  fail_unless (gst_pad_peer_query (reader->pad, scheduling));
  fail_unless (gst_query_has_scheduling_mode_with_flags (scheduling,
      GST_PAD_MODE_PULL,
      GST_SCHEDULING_FLAG_SEEKABLE | GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED));
  fail_unless (gst_pad_peer_query (reader->pad, buffering));
  gst_query_parse_buffering_range (buffering, NULL, NULL, &stop, NULL);
  fail_unless_equals_int64 (stop, SIZE);
  g_object_get (reader->source, "throughput", &throughput, NULL);
  fail_unless (throughput > 0);
  fail_unless_equals_int (gst_nu_pad_query_descriptor (reader->pad), -1);
}
GST_END_TEST

GST_START_TEST (test_short_reads)
{
  g_autoptr (Reader) reader = reader_new ("uri", uri, NULL);
  g_autoptr (GstBuffer) buffer = NULL;

  FAULT (.stall_after = 1000, .chunked = TRUE);
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  fail_unless (gst_nu_pad_allow_short_reads (reader->pad));
  fail_unless_equals_int (
      gst_pad_pull_range (reader->pad, 0, 5000, &buffer), GST_FLOW_OK);
  fail_unless (gst_buffer_get_size (buffer) <= 1000);
  fail_if (reader_is_seekable (reader));
  fail_unless_equals_int64 (reader_size (reader), -1);
}
GST_END_TEST

GST_START_TEST (test_redirects)
{
  g_autoptr (GstQuery) query = gst_query_new_uri ();
  g_autoptr (Reader) reader = reader_new ("uri",
      nu_test_server_uri (server, "/a b"), "cache-size", SMALL_CACHE, NULL);
  g_autofree gchar *location = NULL;

  nu_test_server_set_fault (server, "/a b", .redirect = "x/y", .status = 301);
  nu_test_server_set_fault (server, "/x/y", .redirect = "../clip");
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  assert_pulls_all (reader, content);
  fail_unless (gst_pad_peer_query (reader->pad, query));
  gst_query_parse_uri_redirection (query, &location);
  fail_unless_equals_string (location, uri);
  fail_unless_equals_int (nu_test_server_count_connections (server), 1);

  /* The target is remembered, until it expires. */
  FAULT (.status = 403, .times = 1);
  assert_pulls (reader, content, 0, 100);
  fail_unless_equals_int (N_REQUESTS, 3);
  fail_unless_equals_int (nu_test_server_count (server, "/a b"), 2);
}
GST_END_TEST

static const struct {
  NuTestFault fault;
  GstResourceError code;
  const gchar *cause;
  guint requests;
} fatal_faults[] = {
  { { .status = 404 }, GST_RESOURCE_ERROR_NOT_FOUND, "404", 1 },
  { { .status = 401 }, GST_RESOURCE_ERROR_NOT_AUTHORIZED, "401", 1 },
  { { .status = 500 }, GST_RESOURCE_ERROR_OPEN_READ, "500", 3 },
  { { .silent = TRUE }, GST_RESOURCE_ERROR_READ, "\"timeout\"", 1 },
  { { .redirect = "/clip" }, GST_RESOURCE_ERROR_READ, "20 redirects", 21 },
  { { .redirect = "file:///no/such/clip" }, GST_RESOURCE_ERROR_READ,
      "other than HTTP", 1 },
  { { .redirect = "//127.0.0.1;clip" }, GST_RESOURCE_ERROR_READ,
      "other than HTTP", 1 },
  { { .status = 206, .headers = "Content-Range: bytes 9-13/99\r\n" },
      GST_RESOURCE_ERROR_READ, "another range", 1 },
  { { .drop_after = 50, .no_ranges = TRUE }, GST_RESOURCE_ERROR_READ, "partial",
      3 },
};

GST_START_TEST (test_error_names_the_cause)
{
  g_autoptr (Reader) reader = reader_new ("uri", uri, "retries", 2, "timeout",
      fatal_faults[__i__].fault.silent ? 300 * GST_MSECOND : 0, NULL);

  nu_test_server_add_fault (server, "*", &fatal_faults[__i__].fault);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  g_free (take_error (reader, GST_RESOURCE_ERROR, fatal_faults[__i__].code,
      fatal_faults[__i__].cause));
  nu_test_server_wait (server, "*", fatal_faults[__i__].requests);
  fail_unless_equals_int (N_REQUESTS, fatal_faults[__i__].requests);
}
GST_END_TEST

GST_START_TEST (test_empty_resource)
{
  g_autoptr (Reader) reader =
      reader_new ("uri", nu_test_server_add_text (server, "/clip", ""), NULL);

  FAULT (.no_ranges = __i__);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  g_free (take_error (
      reader, GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND, "is empty"));
}
GST_END_TEST

static void
replace_content (NuTestServer *unused, const gchar *path, gpointer bytes)
{
  if (N_REQUESTS == 1)
    nu_test_server_add_bytes (server, path, bytes);
}

/* Told by the ETag, by the size, and by bytes that come twice. */
GST_START_TEST (test_resource_changes)
{
  g_autoptr (GBytes) other = random_bytes (SIZE + (__i__ == 1), 2);
  g_autoptr (Reader) reader = reader_new ("uri", uri, NULL);

  FAULT (.no_validators = __i__ > 0, .no_ranges = __i__ == 2,
      .drop_after = 400000);
  nu_test_server_set_hook (server, replace_content, other);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_resource_error (reader, READ, "changed");
  gst_element_set_state (reader->source, GST_STATE_READY);
  fail_unless (reader->pushed->len <= 400000);
  fail_if (reader->pushed->len > 0 &&
      memcmp (reader->pushed->data, g_bytes_get_data (content, NULL),
          reader->pushed->len) != 0);
}
GST_END_TEST

GST_START_TEST (test_compressed_unasked)
{
  g_autoptr (GBytes) plain = g_bytes_new_static ("#EXTM3U\n", 8);
  g_autoptr (GBytes) packed =
      nu_test_load (nu_test_make ("list.gz", "echo '#EXTM3U' | gzip > $OUT"));
  g_autoptr (Reader) reader = reader_new (
      "uri", nu_test_server_add_bytes (server, "/clip", packed), NULL);

  FAULT (.headers = "Content-Encoding: gzip\r\n");
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_pushes (reader, plain);
}
GST_END_TEST

static void
assert_tag_message (Reader *reader, const gchar *tag, const gchar *value)
{
  g_autoptr (GstMessage) message =
      gst_bus_pop_filtered (reader->bus, GST_MESSAGE_TAG);
  g_autoptr (GstTagList) tags = NULL;

  fail_unless (message != NULL);
  gst_message_parse_tag (message, &tags);
  nu_test_assert_tag (tags, tag, value);
}

GST_START_TEST (test_radio)
{
  g_autoptr (Reader) reader =
      reader_new ("uri", uri, "cache-size", SMALL_CACHE, NULL);
  g_autoptr (GstBuffer) again = NULL;

  FAULT (.icy_interval = 16000);
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  assert_pulls (reader, content, 0, 16000);
  assert_tag_message (reader, GST_TAG_ORGANIZATION, "Test FM");
  fail_if (gst_bus_pop_filtered (reader->bus, GST_MESSAGE_TAG));
  assert_pulls (reader, content, 16000, SIZE - 16000);
  assert_tag_message (reader, GST_TAG_TITLE, "Song 1");
  assert_tag_message (reader, GST_TAG_TITLE, "Song 2");
  fail_if (reader_is_seekable (reader));

  gst_pad_pull_range (reader->pad, 20 * SIZE, 1000, &again);
  fail_if (
      gst_buffer_memcmp (again, 0, g_bytes_get_data (content, NULL), 1000));
  fail_unless_equals_int (N_REQUESTS, 1);
  fail_unless_equals_int (reader_try_pull (reader, 0, 1), GST_FLOW_ERROR);
  assert_resource_error (reader, READ, "radio");
}
GST_END_TEST

GST_START_TEST (test_radio_reconnects)
{
  g_autoptr (Reader) reader =
      reader_new ("uri", uri, "timeout", GST_SECOND, NULL);
  const guint8 *data = g_bytes_get_data (content, NULL);

  FAULT (.icy_interval = 1000, .drop_after = 2500);
  FAULT (.icy_interval = 1000, .stall_after = 1500, .times = 1);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  reader_wait (reader);
  fail_unless_equals_int (reader->pushed->len, 4000);
  fail_if (memcmp (reader->pushed->data, data, 1500));
  fail_if (memcmp (reader->pushed->data + 1500, data, 2500));
  nu_test_assert_tag (reader->pushed_tags, GST_TAG_ORGANIZATION, "Test FM");
}
GST_END_TEST

#define ADD_FOR_EACH(test, table) \
  tcase_add_loop_test (tests, test, 0, G_N_ELEMENTS (table))

static Suite *
http_suite (void)
{
  Suite *suite = suite_create ("http");
  TCase *tests = tcase_create ("servers");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, set_up, tear_down);
  ADD_FOR_EACH (test_pushes_despite_fault, bearable_faults);
  ADD_FOR_EACH (test_random_access_despite_fault, bearable_faults);
  ADD_FOR_EACH (test_byte_range_despite_fault, bearable_faults);
  ADD_FOR_EACH (test_error_names_the_cause, fatal_faults);
  tcase_add_test (tests, test_index_at_the_end);
  tcase_add_test (tests, test_cache_is_bounded);
  tcase_add_test (tests, test_resumes_at_the_byte);
  tcase_add_test (tests, test_what_queries_tell);
  tcase_add_test (tests, test_short_reads);
  tcase_add_test (tests, test_redirects);
  tcase_add_loop_test (tests, test_empty_resource, 0, 2);
  tcase_add_loop_test (tests, test_resource_changes, 0, 3);
  tcase_add_test (tests, test_compressed_unasked);
  tcase_add_test (tests, test_radio);
  tcase_add_test (tests, test_radio_reconnects);
  return suite;
}

GST_CHECK_MAIN (http)
