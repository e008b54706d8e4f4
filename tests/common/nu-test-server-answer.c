/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-server-private.h"

#include <string.h>

#define CHUNK_SIZE 5000
#define ICY_BLOCK_UNIT 16

G_GNUC_PRINTF (2, 3)
static gboolean
send_text (NuTestAnswer *answer, const gchar *format, ...)
{
  g_autofree gchar *text = NULL;
  va_list arguments;

  va_start (arguments, format);
  text = g_strdup_vprintf (format, arguments);
  va_end (arguments);
  return nu_test_server_send (
      answer->server, answer->output, text, strlen (text));
}

static gboolean
send_body (NuTestAnswer *answer, gsize offset, gsize size)
{
  const guint8 *data = g_bytes_get_data (answer->bytes, NULL);
  gsize limit = MAX (answer->fault.drop_after, answer->fault.stall_after);
  gsize count = limit > 0 ? MIN (size, limit - answer->body_sent) : size;

  answer->body_sent += count;
  if (count > 0 &&
      !nu_test_server_send (
          answer->server, answer->output, data + offset, count))
    return FALSE;
  if (count < size && answer->fault.stall_after > 0)
    return nu_test_server_fall_silent (answer->server);
  return count == size;
}

static gboolean
send_head (NuTestAnswer *answer, guint status, const gchar *headers)
{
  g_autoptr (GString) all = g_string_new (headers);

  if (answer->fault.headers)
    g_string_append (all, answer->fault.headers);
  if (answer->fault.redirect)
    g_string_append_printf (all, "Location: %s\r\n", answer->fault.redirect);
  if (answer->bytes && status < 300 && !answer->fault.no_validators)
    g_string_append_printf (
        all, "ETag: \"%x\"\r\n", g_direct_hash (answer->bytes));
  return send_text (answer, "HTTP/1.1 %u Status\r\n%s\r\n", status, all->str);
}

static gboolean
send_status (NuTestAnswer *answer, guint status)
{
  return send_head (answer, status, "Content-Length: 5\r\n") &&
      send_text (answer, "Sorry");
}

static gboolean
send_chunks (NuTestAnswer *answer, gsize total)
{
  gboolean ok = send_head (answer, 200, "Transfer-Encoding: chunked\r\n");

  for (gsize offset = 0; ok && offset < total; offset += CHUNK_SIZE) {
    gsize size = MIN (CHUNK_SIZE, total - offset);

    ok = send_text (answer, "%zx\r\n", size) &&
        send_body (answer, offset, size) && send_text (answer, "\r\n");
  }
  return ok && send_text (answer, "0\r\n\r\n");
}

static gboolean
send_title (NuTestAnswer *answer, guint number)
{
  gchar block[1 + 3 * ICY_BLOCK_UNIT] = { 3 };

  g_snprintf (block + 1, sizeof block - 1, "StreamTitle='Song %u';", number);
  return nu_test_server_send (
      answer->server, answer->output, block, sizeof block);
}

static gboolean
send_radio (NuTestAnswer *answer, gsize total)
{
  gsize interval = answer->fault.icy_interval;
  gboolean titles = strstr (answer->request, "Icy-MetaData: 1") != NULL;
  gboolean ok = send_text (answer,
      "ICY 200 OK\r\nicy-name: Test FM\r\nicy-metaint: %zu\r\n\r\n",
      titles ? interval : 0);

  while (ok) {
    gsize sent = answer->body_sent;

    ok = send_body (answer, sent % total,
        MIN (total - sent % total, interval - sent % interval));
    if (ok && titles && answer->body_sent % interval == 0)
      ok = send_title (answer, answer->body_sent / interval);
  }
  return FALSE;
}

static gboolean
send_range (NuTestAnswer *answer, const gchar *range, gsize total)
{
  g_autofree gchar *headers = NULL;
  gchar *dash;
  gsize first = g_ascii_strtoull (range, &dash, 10), end = total;

  if (first >= total) {
    headers = g_strdup_printf (
        "Content-Range: bytes */%zu\r\nContent-Length: 0\r\n", total);
    return send_head (answer, 416, headers);
  }
  if (g_ascii_isdigit (dash[1]))
    end = MIN (end, g_ascii_strtoull (dash + 1, NULL, 10) + 1);
  if (answer->fault.max_range > 0)
    end = MIN (end, first + answer->fault.max_range);
  headers = g_strdup_printf (
      "Accept-Ranges: bytes\r\n"
      "Content-Range: bytes %zu-%zu/%zu\r\nContent-Length: %zu\r\n",
      first, end - 1, total, end - first);
  return send_head (answer, 206, headers) &&
      send_body (answer, first, end - first);
}

static gboolean
send_resource (NuTestAnswer *answer)
{
  static const gchar range_start[] = "\nRange: bytes=";
  const NuTestFault *fault = &answer->fault;
  const gchar *range = strcasestr (answer->request, range_start);
  gsize total = g_bytes_get_size (answer->bytes);
  g_autofree gchar *headers = NULL;

  if (fault->icy_interval > 0)
    return send_radio (answer, total);
  if (fault->chunked)
    return send_chunks (answer, total);
  if (fault->no_length) {
    if (send_head (answer, 200, "Connection: close\r\n"))
      send_body (answer, 0, total);
    return FALSE;
  }
  if (range && !fault->no_ranges)
    return send_range (answer, range + strlen (range_start), total);
  headers = g_strdup_printf ("Accept-Ranges: %s\r\nContent-Length: %zu\r\n",
      fault->no_ranges ? "none" : "bytes", total);
  return send_head (answer, 200, headers) && send_body (answer, 0, total);
}

gboolean
nu_test_answer_write (NuTestAnswer *answer)
{
  const NuTestFault *fault = &answer->fault;

  if (fault->silent)
    return nu_test_server_fall_silent (answer->server);
  if (fault->required && !strstr (answer->request, fault->required))
    return send_status (answer, 401);
  if (fault->status || fault->redirect)
    return send_status (answer, fault->status ? fault->status : 302);
  return answer->bytes ? send_resource (answer) : send_status (answer, 404);
}
