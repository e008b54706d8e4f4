/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-server-private.h"

#include "nu-test-media.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>

/* A throttled link carries this many packets a second. */
#define PACKET_RATE 100

typedef struct {
  gchar *pattern;
  NuTestFault fault;
  guint seen;
} Rule;

typedef struct {
  gchar *path, *text;
} Request;

struct _NuTestServer {
  GSocket *listener;
  GTlsCertificate *certificate;
  GCancellable *stopping;
  GThread *acceptor;
  guint port;

  /* Guards all below. `changed` tells of a request, or of stopping. */
  GMutex lock;
  GCond changed;
  GPtrArray *threads, *owned;
  /* Replaced bytes stay alive, since an ETag is made from their address. */
  GPtrArray *versions;
  GHashTable *resources;
  gchar *folder;
  GArray *rules, *log;
  guint rate, latency;
  gint64 link_free_at;
  NuTestServerHook hook;
  gpointer hook_data;
};

typedef struct {
  NuTestServer *server;
  GSocket *socket;
} Connection;

#define LOCK(server) \
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED = \
      g_mutex_locker_new (&(server)->lock)

/* With the lock held: @text lives as long as the server. */
static gchar *
keep (NuTestServer *server, gchar *text)
{
  g_ptr_array_add (server->owned, text);
  return text;
}

/* With the lock held. */
static void
sleep_until (NuTestServer *server, gint64 time)
{
  while (!g_cancellable_is_cancelled (server->stopping) &&
      g_cond_wait_until (&server->changed, &server->lock, time))
    ;
}

gboolean
nu_test_server_fall_silent (NuTestServer *server)
{
  LOCK (server);

  sleep_until (server, g_get_monotonic_time () + G_TIME_SPAN_DAY);
  return FALSE;
}

/* Waits for the link, and returns how much of @size may be sent. */
static gsize
throttle (NuTestServer *server, gsize size)
{
  LOCK (server);

  if (server->rate == 0)
    return size;
  size = MIN (size, server->rate / PACKET_RATE + 1);
  /* A thread that woke late may catch up by one packet. */
  server->link_free_at =
      MAX (server->link_free_at,
          g_get_monotonic_time () - G_USEC_PER_SEC / PACKET_RATE) +
      (gint64) size * G_USEC_PER_SEC / server->rate;
  sleep_until (server, server->link_free_at);
  return size;
}

gboolean
nu_test_server_send (
    NuTestServer *server, GOutputStream *output, gconstpointer data, gsize size)
{
  for (gsize done = 0, count; done < size; done += count) {
    count = throttle (server, MIN (size - done, 64 * 1024));
    if (!g_output_stream_write_all (output, (const guint8 *) data + done, count,
            NULL, server->stopping, NULL))
      return FALSE;
  }
  return TRUE;
}

/* With the lock held. */
static GBytes *
find_resource (NuTestServer *server, const gchar *path)
{
  GBytes *bytes = g_hash_table_lookup (server->resources, path);
  g_autoptr (GMappedFile) mapped = NULL;
  g_autofree gchar *file = NULL;

  if (bytes || !server->folder || strstr (path, ".."))
    return bytes;
  file = g_build_filename (server->folder, path, NULL);
  mapped = g_mapped_file_new (file, FALSE, NULL);
  if (!mapped)
    return NULL;
  bytes = g_mapped_file_get_bytes (mapped);
  g_ptr_array_add (server->versions, bytes);
  g_hash_table_insert (server->resources, g_strdup (path), bytes);
  return bytes;
}

/* With the lock held. */
static NuTestFault
find_fault (NuTestServer *server, const gchar *path)
{
  for (guint i = server->rules->len; i-- > 0;) {
    Rule *rule = &g_array_index (server->rules, Rule, i);
    const NuTestFault *fault = &rule->fault;

    if (g_pattern_match_simple (rule->pattern, path) &&
        ++rule->seen > fault->after &&
        (fault->times == 0 || rule->seen <= fault->after + fault->times))
      return *fault;
  }
  return (NuTestFault){ 0 };
}

/* The target may be a whole URI, as it is when the server acts as a proxy. */
static gchar *
get_path (const gchar *request)
{
  const gchar *start = request + strcspn (request, " ");

  start += strspn (start, " ");
  if (g_str_has_prefix (start, "http://"))
    start += strlen ("http://") + strcspn (start + strlen ("http://"), "/");
  return g_uri_unescape_segment (start, start + strcspn (start, "? "), NULL);
}

static gboolean
serve_request (NuTestServer *server, GOutputStream *output, const gchar *text)
{
  NuTestAnswer answer = { .server = server, .output = output, .request = text };
  g_autofree gchar *path = get_path (text);
  NuTestServerHook hook;
  gpointer hook_data;
  Request request;

  if (!path)
    return FALSE;
  g_mutex_lock (&server->lock);
  hook = server->hook;
  hook_data = server->hook_data;
  g_mutex_unlock (&server->lock);
  if (hook)
    hook (server, path, hook_data);

  g_mutex_lock (&server->lock);
  request.path = keep (server, g_strdup (path));
  request.text = keep (server, g_strdup (text));
  g_array_append_val (server->log, request);
  g_cond_broadcast (&server->changed);
  answer.fault = find_fault (server, path);
  answer.bytes = find_resource (server, path);
  if (server->latency > 0)
    sleep_until (server,
        g_get_monotonic_time () + server->latency * G_TIME_SPAN_MILLISECOND);
  g_mutex_unlock (&server->lock);
  return nu_test_answer_write (&answer);
}

static void
serve_stream (NuTestServer *server, GIOStream *stream)
{
  g_autoptr (GString) received = g_string_new (NULL);
  gchar bytes[4096];
  gssize count;

  /* No client here sends a request before the last is answered. */
  while ((count = g_input_stream_read (g_io_stream_get_input_stream (stream),
              bytes, sizeof bytes, server->stopping, NULL)) > 0) {
    g_string_append_len (received, bytes, count);
    if (!g_str_has_suffix (received->str, "\r\n\r\n"))
      continue;
    if (!serve_request (
            server, g_io_stream_get_output_stream (stream), received->str))
      break;
    g_string_truncate (received, 0);
  }
  g_io_stream_close (stream, server->stopping, NULL);
}

static gpointer
serve_connection (gpointer data)
{
  g_autofree Connection *connection = data;
  NuTestServer *server = connection->server;
  g_autoptr (GSocket) socket = connection->socket;
  g_autoptr (GIOStream) plain =
      G_IO_STREAM (g_socket_connection_factory_create_connection (socket));
  g_autoptr (GIOStream) secure = server->certificate
      ? g_tls_server_connection_new (plain, server->certificate, NULL)
      : NULL;

  g_socket_set_option (socket, IPPROTO_TCP, TCP_NODELAY, 1, NULL);
  serve_stream (server, secure ? secure : plain);
  return NULL;
}

static gpointer
accept_connections (gpointer data)
{
  NuTestServer *server = data;
  Connection connection = { server };

  while ((connection.socket =
              g_socket_accept (server->listener, server->stopping, NULL))) {
    LOCK (server);

    g_ptr_array_add (server->threads,
        g_thread_new ("test-connection", serve_connection,
            g_memdup2 (&connection, sizeof connection)));
  }
  return NULL;
}

static void
listen_on_loopback (NuTestServer *server)
{
  g_autoptr (GSocketAddress) any_port =
      g_inet_socket_address_new_from_string ("127.0.0.1", 0);
  g_autoptr (GSocketAddress) bound = NULL;
  g_autoptr (GError) error = NULL;

  server->listener = g_socket_new (G_SOCKET_FAMILY_IPV4, G_SOCKET_TYPE_STREAM,
      G_SOCKET_PROTOCOL_TCP, &error);
  g_assert_no_error (error);
  g_socket_set_listen_backlog (server->listener, 128);
  if (g_socket_bind (server->listener, any_port, FALSE, &error) &&
      g_socket_listen (server->listener, &error))
    bound = g_socket_get_local_address (server->listener, &error);
  g_assert_no_error (error);
  server->port = g_inet_socket_address_get_port (G_INET_SOCKET_ADDRESS (bound));
}

static NuTestServer *
new_server (GTlsCertificate *certificate)
{
  static const gchar *const variables[] = { "http_proxy", "https_proxy",
    "HTTPS_PROXY", "all_proxy", "ALL_PROXY", "no_proxy", "NO_PROXY" };
  NuTestServer *server = g_new0 (NuTestServer, 1);

  for (guint i = 0; i < G_N_ELEMENTS (variables); i++)
    if (g_getenv (variables[i]))
      g_unsetenv (variables[i]);

  g_mutex_init (&server->lock);
  g_cond_init (&server->changed);
  server->certificate = certificate;
  server->stopping = g_cancellable_new ();
  server->threads = g_ptr_array_new ();
  server->owned = g_ptr_array_new_with_free_func (g_free);
  server->versions =
      g_ptr_array_new_with_free_func ((GDestroyNotify) g_bytes_unref);
  server->resources =
      g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  server->rules = g_array_new (FALSE, FALSE, sizeof (Rule));
  server->log = g_array_new (FALSE, FALSE, sizeof (Request));
  listen_on_loopback (server);
  server->acceptor = g_thread_new ("test-server", accept_connections, server);
  return server;
}

NuTestServer *
nu_test_server_new (void)
{
  return new_server (NULL);
}

const gchar *
nu_test_server_certificate (void)
{
  return nu_test_make ("server.pem",
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
      "-days 36500 -subj /CN=test -addext subjectAltName=IP:127.0.0.1 "
      "-keyout key -out certificate 2>&1 && cat key certificate > $OUT");
}

NuTestServer *
nu_test_server_new_tls (void)
{
  g_autoptr (GError) error = NULL;
  GTlsCertificate *certificate =
      g_tls_certificate_new_from_file (nu_test_server_certificate (), &error);

  g_assert_no_error (error);
  return new_server (certificate);
}

void
nu_test_server_free (NuTestServer *server)
{
  g_mutex_lock (&server->lock);
  g_cancellable_cancel (server->stopping);
  g_cond_broadcast (&server->changed);
  g_mutex_unlock (&server->lock);
  g_thread_join (server->acceptor);
  for (guint i = 0; i < server->threads->len; i++)
    g_thread_join (server->threads->pdata[i]);

  g_object_unref (server->listener);
  g_object_unref (server->stopping);
  g_clear_object (&server->certificate);
  g_ptr_array_unref (server->threads);
  g_ptr_array_unref (server->owned);
  g_ptr_array_unref (server->versions);
  g_hash_table_unref (server->resources);
  g_array_unref (server->rules);
  g_array_unref (server->log);
  g_cond_clear (&server->changed);
  g_mutex_clear (&server->lock);
  g_free (server);
}

const gchar *
nu_test_server_uri (NuTestServer *server, const gchar *path)
{
  LOCK (server);

  return keep (server,
      g_strdup_printf ("%s://127.0.0.1:%u%s",
          server->certificate ? "https" : "http", server->port, path));
}

const gchar *
nu_test_server_add_bytes (
    NuTestServer *server, const gchar *path, GBytes *bytes)
{
  g_mutex_lock (&server->lock);
  g_ptr_array_add (server->versions, g_bytes_ref (bytes));
  g_hash_table_insert (server->resources, g_strdup (path), bytes);
  g_mutex_unlock (&server->lock);
  return nu_test_server_uri (server, path);
}

const gchar *
nu_test_server_add_text (
    NuTestServer *server, const gchar *path, const gchar *text)
{
  g_autoptr (GBytes) bytes = g_bytes_new (text, strlen (text));

  return nu_test_server_add_bytes (server, path, bytes);
}

const gchar *
nu_test_server_add_file (NuTestServer *server, const gchar *file)
{
  g_mutex_lock (&server->lock);
  server->folder = keep (server, g_path_get_dirname (file));
  g_mutex_unlock (&server->lock);
  return nu_test_server_uri (server, strrchr (file, '/'));
}

void
nu_test_server_add_fault (
    NuTestServer *server, const gchar *pattern, const NuTestFault *fault)
{
  LOCK (server);
  Rule rule = { keep (server, g_strdup (pattern)), *fault };

  g_array_append_val (server->rules, rule);
}

void
nu_test_server_set_rate (NuTestServer *server, guint rate)
{
  LOCK (server);

  server->rate = rate;
}

void
nu_test_server_set_latency (NuTestServer *server, guint milliseconds)
{
  LOCK (server);

  server->latency = milliseconds;
}

void
nu_test_server_set_hook (
    NuTestServer *server, NuTestServerHook hook, gpointer user_data)
{
  LOCK (server);

  server->hook = hook;
  server->hook_data = user_data;
}

/* With the lock held. Counts the matches, and finds the one with @index. */
static guint
search_log (
    NuTestServer *server, const gchar *pattern, guint index, const gchar **text)
{
  guint count = 0;

  for (guint i = 0; i < server->log->len; i++) {
    const Request *request = &g_array_index (server->log, Request, i);

    if (g_pattern_match_simple (pattern, request->path) && count++ == index &&
        text)
      *text = request->text;
  }
  return count;
}

guint
nu_test_server_count (NuTestServer *server, const gchar *pattern)
{
  LOCK (server);

  return search_log (server, pattern, 0, NULL);
}

const gchar *
nu_test_server_request (NuTestServer *server, const gchar *pattern, guint index)
{
  LOCK (server);
  const gchar *text = NULL;

  search_log (server, pattern, index, &text);
  return text;
}

void
nu_test_server_wait (NuTestServer *server, const gchar *pattern, guint count)
{
  LOCK (server);

  while (search_log (server, pattern, 0, NULL) < count)
    g_cond_wait (&server->changed, &server->lock);
}

guint
nu_test_server_count_connections (NuTestServer *server)
{
  LOCK (server);

  return server->threads->len;
}
