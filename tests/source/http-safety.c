/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What nusource tells to whom, whom it trusts, and that no server holds it. */

#include "reader.h"

#include <sys/mman.h>
#include <unistd.h>

#include "elements/common/gstnuqueries.h"
#include "nu-test-server.h"

#include <dlfcn.h>
#include <netdb.h>

/* "me:s3cret" in base64. */
#define LOGIN "Authorization: Basic bWU6czNjcmV0\r"

static NuTestServer *server, *other;
static GBytes *content;
static const gchar *uri, *other_uri;
static GAsyncQueue *lookups_begun, *lookups_allowed;

/* Stands in for the C library's, so that no name leaves this process. */
__attribute__ ((visibility ("default"))) int
getaddrinfo (const char *name, const char *service, const struct addrinfo *req,
    struct addrinfo **pai)
{
  g_async_queue_push (lookups_begun, &lookups_begun);
  g_async_queue_pop (lookups_allowed);
  return EAI_NONAME;
}

static void
set_up (void)
{
  fail_unless (dlsym (RTLD_DEFAULT, "getaddrinfo") == (void *) getaddrinfo);
  lookups_begun = g_async_queue_new ();
  lookups_allowed = g_async_queue_new ();
  server = nu_test_server_new ();
  other = nu_test_server_new ();
  content = random_bytes (50000, 1);
  uri = nu_test_server_add_bytes (server, "/clip", content);
  other_uri = nu_test_server_add_bytes (other, "/clip", content);
}

static void
tear_down (void)
{
  nu_test_server_free (server);
  nu_test_server_free (other);
  g_bytes_unref (content);
}

static gboolean
was_told (NuTestServer *listener, guint index, const gchar *text)
{
  const gchar *request = nu_test_server_request (listener, "*", index);

  fail_unless (request != NULL);
  return strstr (request, text) != NULL;
}

static Reader *
new_reader_with_secrets (void)
{
  g_autoptr (GstStructure) headers = gst_structure_from_string (
      "h, X-Key=opensesame, Referer=here, X-Many=<1, 2>", NULL);
  const gchar *cookies[] = { "a=1", "b=2", NULL };

  return reader_new ("uri", uri, "extra-headers", headers, "cookies", cookies,
      "user-id", "me", "user-pw", "s3cret", "user-agent", "tester", NULL);
}

static void
assert_secrets (NuTestServer *listener, guint index, gboolean told)
{
  static const gchar *const secrets[] = { LOGIN, "X-Key: opensesame\r",
    "X-Many: 1\r\nX-Many: 2\r", "a=1; b=2\r" };

  for (guint i = 0; i < G_N_ELEMENTS (secrets); i++)
    fail_unless (
        was_told (listener, index, secrets[i]) == told, "%s", secrets[i]);
  fail_unless (was_told (listener, index, "Referer: here\r"));
  fail_unless (was_told (listener, index, "User-Agent: tester\r"));
}

GST_START_TEST (test_secrets_stay_at_their_origin)
{
  g_autoptr (Reader) reader = new_reader_with_secrets ();

  nu_test_server_set_fault (server, "/clip", .redirect = "/next",
      .headers = "Set-Cookie: session=7\r\n");
  nu_test_server_set_fault (server, "/next", .redirect = other_uri);
  assert_pulls_all (reader_start_pulling (reader), content);
  assert_secrets (server, 0, TRUE);
  assert_secrets (server, 1, TRUE);
  fail_unless (was_told (server, 1, "session=7"));
  assert_secrets (other, 0, FALSE);
}
GST_END_TEST

static void
read_through_sibling (Reader *reader, const gchar *address)
{
  g_autoptr (GstElement) source = gst_nu_pad_query_sibling (reader->pad);
  g_autoptr (Reader) sibling = reader_new_for (source);

  g_object_set (source, "uri", address, NULL);
  assert_pulls_all (reader_start_pulling (sibling), content);
}

GST_START_TEST (test_siblings_inherit)
{
  g_autoptr (Reader) reader = new_reader_with_secrets ();

  assert_pulls_all (reader_start_pulling (reader), content);
  read_through_sibling (reader, uri);
  read_through_sibling (reader, uri);
  read_through_sibling (reader, other_uri);
  assert_secrets (server, 2, TRUE);
  assert_secrets (other, 0, FALSE);
  fail_unless_equals_int (nu_test_server_count_connections (server), 1);
}
GST_END_TEST

static gboolean
is_logged (GMappedFile *log, const gchar *text)
{
  return memmem (g_mapped_file_get_contents (log),
             g_mapped_file_get_length (log), text, strlen (text)) != NULL;
}

GST_START_TEST (test_login_in_uri_is_not_shown)
{
  g_autofree gchar *address = g_strdup_printf (
      "http://me:s3cret@%s?token=s3cret", uri + strlen ("http://"));
  g_autoptr (Reader) reader = reader_new ("uri", address, NULL);
  g_autofree gchar *text = NULL;
  g_autoptr (GMappedFile) log = NULL;
  gint file = memfd_create ("log", 0), terminal = dup (STDERR_FILENO);

  dup2 (file, STDERR_FILENO);
  gst_debug_set_threshold_from_string ("*:LOG,check:NONE", TRUE);
  nu_test_server_set_fault (server, "*", .required = LOGIN, .status = 404);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  text = take_error (
      reader, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND, "/clip");
  reader_stop (reader);
  gst_debug_set_threshold_from_string ("*:NONE", TRUE);
  dup2 (terminal, STDERR_FILENO);
  log = g_mapped_file_new_from_fd (file, FALSE, NULL);
  fail_if (strstr (text, "s3cret"));
  fail_unless (is_logged (log, "/clip"));
  fail_if (is_logged (log, "s3cret"));
}
GST_END_TEST

GST_START_TEST (test_no_header_is_injected)
{
  const gchar *value = "x\r\nInjected: 1", *cookies[] = { value, NULL };
  g_autoptr (GstStructure) headers =
      gst_structure_new ("h", "X-A", G_TYPE_STRING, value, NULL);
  Reader *readers[] = {
    reader_new ("uri", uri, "extra-headers", headers, NULL),
    reader_new ("uri", uri, "user-agent", value, NULL),
    reader_new ("uri", uri, "cookies", cookies, NULL),
  };
  g_autofree gchar *address = g_strconcat (uri, "?", value, NULL);
  g_autoptr (Reader) in_uri = reader_pulling ("uri", address, NULL);

  for (guint i = 0; i < G_N_ELEMENTS (readers); i++) {
    fail_if (reader_start (readers[i], GST_PAD_MODE_PULL));
    assert_resource_error (readers[i], SETTINGS, "line break");
    reader_free (readers[i]);
  }
  assert_pulls_all (in_uri, content);
  fail_unless_equals_int (nu_test_server_count (server, "*"), 1);
  fail_if (was_told (server, 0, "\nInjected"));
}
GST_END_TEST

GST_START_TEST (test_proxy)
{
  const gchar *proxy = nu_test_server_uri (other, "");
  g_autoptr (Reader) reader = reader_new ("uri", uri, NULL);

  if (__i__ == 0)
    g_setenv ("http_proxy", proxy, TRUE);
  else
    g_object_set (reader->source, "proxy", proxy, NULL);
  assert_pulls_all (reader_start_pulling (reader), content);
  fail_unless (was_told (other, 0, uri));
  fail_unless_equals_int (nu_test_server_count (server, "*"), 0);
}
GST_END_TEST

GST_START_TEST (test_certificates_are_verified)
{
  g_autoptr (NuTestServer) secure = nu_test_server_new_tls ();
  const gchar *address = nu_test_server_add_bytes (secure, "/clip", content);
  const gchar *certificate = nu_test_server_certificate ();
  g_autofree gchar *other_name =
      g_strconcat ("https://localhost", strrchr (address, ':'), NULL);
  g_autoptr (Reader) stranger = reader_new ("uri", address, NULL);
  g_autoptr (Reader) misnamed =
      reader_new ("uri", other_name, "tls-ca-file", certificate, NULL);
  g_autoptr (Reader) trusting =
      reader_new ("uri", address, "tls-ca-file", certificate, NULL);

  fail_unless (reader_start (stranger, GST_PAD_MODE_PUSH));
  assert_resource_error (stranger, OPEN_READ, "certificate");
  fail_unless (reader_start (misnamed, GST_PAD_MODE_PUSH));
  assert_resource_error (misnamed, OPEN_READ, "certificate");
  fail_unless_equals_int (nu_test_server_count (secure, "*"), 0);
  assert_pulls_all (reader_start_pulling (trusting), content);
}
GST_END_TEST

/* The server, or the lookup, never ends, and neither does the source time out.
 * A call that waited for them would hang the test. */
GST_START_TEST (test_waits_are_interrupted)
{
  gboolean in_lookup = __i__ == 1;
  g_autoptr (Reader) reader = reader_new ("uri",
      in_lookup ? "http://slow.invalid/" : uri, "timeout", (guint64) 0, NULL);

  nu_test_server_set_fault (server, "*", .silent = TRUE);
  reader_pull_in_background (reader_start_pulling (reader));
  if (in_lookup)
    g_async_queue_pop (lookups_begun);
  else
    nu_test_server_wait (server, "*", 1);
  fail_unless_equals_int64 (reader_size (reader), -1);
  gst_pad_push_event (reader->pad, gst_event_new_flush_start ());
  fail_unless_equals_int (reader_join (reader), GST_FLOW_FLUSHING);

  gst_pad_push_event (reader->pad, gst_event_new_flush_stop (TRUE));
  reader_pull_in_background (reader);
  gst_element_set_state (reader->source, GST_STATE_NULL);
  fail_unless_equals_int (reader_join (reader), GST_FLOW_FLUSHING);
}
GST_END_TEST

GST_START_TEST (test_unknown_host)
{
  g_autoptr (Reader) reader = reader_new ("uri", "http://no.invalid/", NULL);

  g_async_queue_push (lookups_allowed, &lookups_allowed);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_resource_error (reader, NOT_FOUND, "resolve host");
}
GST_END_TEST

GST_START_TEST (test_files_do_not_load_curl)
{
  g_autoptr (Reader) local =
      reader_pulling ("location", nu_test_write ("byte", "x", 1), NULL);
  g_autoptr (Reader) remote = reader_new ("uri", uri, NULL);

  fail_unless_equals_int (reader_try_pull (local, 0, 1), GST_FLOW_OK);
  fail_if (dlopen ("libcurl.so.4", RTLD_LAZY | RTLD_NOLOAD));
  assert_pulls_all (reader_start_pulling (remote), content);
  fail_unless (dlopen ("libcurl.so.4", RTLD_LAZY | RTLD_NOLOAD) != NULL);
}
GST_END_TEST

static Suite *
http_safety_suite (void)
{
  Suite *suite = suite_create ("http-safety");
  TCase *tests = tcase_create ("safety");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, set_up, tear_down);
  tcase_add_test (tests, test_files_do_not_load_curl);
  tcase_add_test (tests, test_secrets_stay_at_their_origin);
  tcase_add_test (tests, test_siblings_inherit);
  tcase_add_test (tests, test_login_in_uri_is_not_shown);
  tcase_add_test (tests, test_no_header_is_injected);
  tcase_add_loop_test (tests, test_proxy, 0, 2);
  tcase_add_test (tests, test_certificates_are_verified);
  tcase_add_loop_test (tests, test_waits_are_interrupted, 0, 2);
  tcase_add_test (tests, test_unknown_host);
  return suite;
}

GST_CHECK_MAIN (http_safety)
