/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An HTTP/1.1 server on loopback, on threads of its own, with the faults of
 * real ones. Any thread may call it at any time. Paths start with a slash, and
 * patterns match them with `*` and `?`.
 *
 *   g_autoptr (NuTestServer) server = nu_test_server_new ();
 *   const gchar *uri = nu_test_server_add_file (server, path);
 *
 *   nu_test_server_set_fault (server, "*", .status = 503, .times = 2); */

#pragma once

#include <glib.h>

G_BEGIN_DECLS

typedef struct _NuTestServer NuTestServer;

/* How to answer. All zero is a good server. Strings must outlive it. */
typedef struct {
  /* It begins after @after requests, and holds for @times; 0 is for ever. */
  guint after, times;

  /* Reads the request and says nothing. */
  gboolean silent;
  /* This status with no media; 302 by default with @redirect. */
  guint status;
  const gchar *redirect;
  /* 401 unless the request has this text. */
  const gchar *required;
  /* Further header lines, each ending in CRLF. */
  const gchar *headers;

  /* A 200 with the whole resource, whatever the range. */
  gboolean no_ranges;
  /* The same with no length: in chunks, or ended by closing. */
  gboolean chunked, no_length;
  /* No ETag. */
  gboolean no_validators;
  /* A 206 of at most so many bytes. */
  gsize max_range;
  /* After so many bytes of the body, closes, or falls silent. */
  gsize drop_after, stall_after;
  /* SHOUTcast radio named "Test FM": the resource over and over, with the title
   * "Song N" after every so many bytes, N counting from 1. */
  gsize icy_interval;
} NuTestFault;

/* They also take the proxy variables out of the environment. */
NuTestServer *nu_test_server_new (void);
NuTestServer *nu_test_server_new_tls (void);
void nu_test_server_free (NuTestServer *server);
/* The PEM file that a client must trust. It is valid for 127.0.0.1 alone. */
const gchar *nu_test_server_certificate (void);

/* The URIs that these return stay valid. Adding a path again replaces it. */
const gchar *nu_test_server_uri (NuTestServer *server, const gchar *path);
const gchar *nu_test_server_add_bytes (
    NuTestServer *server, const gchar *path, GBytes *bytes);
const gchar *nu_test_server_add_text (
    NuTestServer *server, const gchar *path, const gchar *text);
/* Serves the folder of @file as "/", and returns the URI of @file. */
const gchar *nu_test_server_add_file (NuTestServer *server, const gchar *file);

/* The fault set last for a matching pattern decides. */
#define nu_test_server_set_fault(server, pattern, ...) \
  nu_test_server_add_fault (server, pattern, &(NuTestFault){ __VA_ARGS__ })
void nu_test_server_add_fault (
    NuTestServer *server, const gchar *pattern, const NuTestFault *fault);
/* Bytes a second for all connections together, also those under way; 0 is no
 * limit. */
void nu_test_server_set_rate (NuTestServer *server, guint rate);
/* Added before each answer. */
void nu_test_server_set_latency (NuTestServer *server, guint milliseconds);
/* Called before each request is answered, with no lock held. */
typedef void (*NuTestServerHook) (
    NuTestServer *server, const gchar *path, gpointer user_data);
void nu_test_server_set_hook (
    NuTestServer *server, NuTestServerHook hook, gpointer user_data);

/* The log. A request is its line and headers as they came; NULL past the last.
 */
guint nu_test_server_count (NuTestServer *server, const gchar *pattern);
const gchar *nu_test_server_request (
    NuTestServer *server, const gchar *pattern, guint index);
void nu_test_server_wait (
    NuTestServer *server, const gchar *pattern, guint count);
guint nu_test_server_count_connections (NuTestServer *server);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (NuTestServer, nu_test_server_free)

G_END_DECLS
