/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuhttprequest.h"

#include <gst/nu/nu-fetch.h>
#include <string.h>

#define GST_CAT_DEFAULT gst_nu_source_debug

/* The body of a redirect or an error is read only to keep the connection. */
#define MAX_UNWANTED_BODY (32 * 1024)
#define RECEIVE_BUFFER_SIZE (128L * 1024)

struct _GstNuHttpRequest {
  GstNuHttpTransfer transfer;
  GstNuHttpClient *client;
  const GstNuHttpCallbacks *callbacks;
  gpointer user_data;
  gchar *name;
  struct curl_slist *headers, *aliases;
  gchar detail[CURL_ERROR_SIZE];

  gint64 timeout, last_heard;
  /* 0 until all headers have come. */
  guint status;
  gsize unwanted;
  gboolean paused, aborted;
};

static gboolean
is_redirect (guint status)
{
  return (status >= 301 && status <= 303) || status == 307 || status == 308;
}

static gboolean
has_bytes (guint status)
{
  return status >= 200 && status < 300;
}

const gchar *
gst_nu_http_request_get_header (GstNuHttpRequest *request, const gchar *name)
{
  struct curl_header *header;

  return gst_nu_curl.easy_header (request->transfer.easy, name, 0, CURLH_HEADER,
             -1, &header) == CURLHE_OK
      ? header->value
      : NULL;
}

static gint64
parse_number (const gchar *text)
{
  guint64 number;

  if (!text || !g_ascii_isdigit (*text))
    return -1;
  number = g_ascii_strtoull (text, NULL, 10);
  return number <= G_MAXINT64 / 2 ? (gint64) number : -1;
}

gint64
gst_nu_http_request_get_number (GstNuHttpRequest *request, const gchar *name)
{
  return parse_number (gst_nu_http_request_get_header (request, name));
}

static gboolean
header_has (GstNuHttpRequest *self, const gchar *name, const gchar *word)
{
  const gchar *value = gst_nu_http_request_get_header (self, name);

  return value && strcasestr (value, word);
}

/* RFC 9110, 14.4: "bytes FIRST-LAST/TOTAL", with a star for either part. */
static void
parse_content_range (const gchar *value, GstNuHttpAnswer *answer)
{
  const gchar *slash = value ? strchr (value, '/') : NULL;

  answer->first =
      value ? parse_number (value + strcspn (value, "0123456789*")) : -1;
  answer->total = slash ? parse_number (slash + 1) : -1;
  answer->accepts_ranges = TRUE;
}

static GstNuHttpAnswer
parse_answer (GstNuHttpRequest *self)
{
  GstNuHttpAnswer answer = { .status = self->status };
  curl_off_t length = -1;

  if (self->status == 206 || self->status == 416) {
    parse_content_range (
        gst_nu_http_request_get_header (self, "Content-Range"), &answer);
  } else {
    if (!header_has (self, "Transfer-Encoding", "chunked"))
      length = gst_nu_http_request_get_number (self, "Content-Length");
    answer.total = length;
    answer.accepts_ranges = header_has (self, "Accept-Ranges", "bytes");
  }

  /* Some servers compress playlists unasked. libcurl undoes that, and then the
   * server's numbers count other bytes than ours. */
  if (header_has (self, "Content-Encoding", "gzip") ||
      header_has (self, "Content-Encoding", "deflate") ||
      header_has (self, "Content-Encoding", "br") ||
      header_has (self, "Content-Encoding", "zstd"))
    answer = (GstNuHttpAnswer){
      .status = 200, .first = answer.first == 0 ? 0 : -1, .total = -1
    };
  return answer;
}

static size_t
on_header (char *line, size_t one, size_t size, void *data)
{
  GstNuHttpRequest *self = data;
  GstNuHttpAnswer answer;
  long status = 0;

  self->last_heard = g_get_monotonic_time ();
  if (self->status != 0 || size == 0 || (*line != '\r' && *line != '\n'))
    return size;
  gst_nu_curl.easy_getinfo (
      self->transfer.easy, CURLINFO_RESPONSE_CODE, &status);
  if (status < 200)
    return size;

  GST_DEBUG ("%s: status %ld", self->name, status);
  self->status = status;
  if (!has_bytes (status) && status != 416)
    return size;
  answer = parse_answer (self);
  self->aborted = !self->callbacks->answered (self->user_data, &answer);
  return self->aborted ? CURL_WRITEFUNC_ERROR : size;
}

static void
set_paused (GstNuHttpRequest *self, gboolean paused)
{
  if (paused != self->paused)
    gst_nu_http_client_meter (self->client, 0, paused ? -1 : 1);
  self->paused = paused;
}

static size_t
on_body (char *bytes, size_t one, size_t size, void *data)
{
  GstNuHttpRequest *self = data;

  if (!has_bytes (self->status)) {
    self->unwanted += size;
    return self->unwanted > MAX_UNWANTED_BODY ? CURL_WRITEFUNC_ERROR : size;
  }
  self->last_heard = g_get_monotonic_time ();
  switch (self->callbacks->received (self->user_data, (guint8 *) bytes, size)) {
    case GST_NU_HTTP_GO_ON:
      gst_nu_http_client_meter (self->client, size, 0);
      return size;
    case GST_NU_HTTP_PAUSE:
      set_paused (self, TRUE);
      return CURL_WRITEFUNC_PAUSE;
    default:
      self->aborted = TRUE;
      return CURL_WRITEFUNC_ERROR;
  }
}

static void
set_options (GstNuHttpRequest *self, const gchar *range)
{
  CURL *easy = self->transfer.easy;

  /* SHOUTcast's status line. */
  self->aliases = gst_nu_curl.slist_append (NULL, "ICY 200");
  gst_nu_curl.easy_setopt (easy, CURLOPT_HTTP200ALIASES, self->aliases);
  gst_nu_curl.easy_setopt (easy, CURLOPT_PROTOCOLS_STR, "http,https");
  gst_nu_curl.easy_setopt (easy, CURLOPT_RANGE, range);
  gst_nu_curl.easy_setopt (easy, CURLOPT_ACCEPT_ENCODING, "identity");
  gst_nu_curl.easy_setopt (easy, CURLOPT_NOSIGNAL, 1L);
  /* Else freeing a transfer waits for its name lookup. */
  gst_nu_curl.easy_setopt (easy, CURLOPT_QUICK_EXIT, 1L);
  gst_nu_curl.easy_setopt (easy, CURLOPT_BUFFERSIZE, RECEIVE_BUFFER_SIZE);
  gst_nu_curl.easy_setopt (easy, CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
  gst_nu_curl.easy_setopt (easy, CURLOPT_ERRORBUFFER, self->detail);
  gst_nu_curl.easy_setopt (easy, CURLOPT_HEADERFUNCTION, on_header);
  gst_nu_curl.easy_setopt (easy, CURLOPT_HEADERDATA, self);
  gst_nu_curl.easy_setopt (easy, CURLOPT_WRITEFUNCTION, on_body);
  gst_nu_curl.easy_setopt (easy, CURLOPT_WRITEDATA, self);
}

GstNuHttpRequest *
gst_nu_http_request_new (GstNuHttpClient *client,
    const GstNuHttpOptions *options, GUri *uri, gint64 start, gint64 end,
    gint64 timeout, const GstNuHttpCallbacks *callbacks, gpointer user_data,
    GError **error)
{
  GstNuHttpRequest *self = g_new0 (GstNuHttpRequest, 1);
  g_autoptr (GString) range = g_string_new (NULL);

  if (!gst_nu_http_client_attach (client, &self->transfer, error)) {
    g_free (self);
    return NULL;
  }
  self->client = client;
  self->callbacks = callbacks;
  self->user_data = user_data;
  self->name = gst_nu_http_describe_uri (uri);
  self->timeout = timeout;
  self->last_heard = g_get_monotonic_time ();
  self->headers = gst_nu_http_options_apply (options, uri, self->transfer.easy);

  g_string_printf (range, "%" G_GINT64_FORMAT "-", start);
  if (end >= 0)
    g_string_append_printf (range, "%" G_GINT64_FORMAT, end - 1);
  set_options (self, range->str);
  GST_DEBUG ("%s: asking for bytes %s", self->name, range->str);
  gst_nu_http_client_meter (client, 0, 1);
  return self;
}

void
gst_nu_http_request_free (GstNuHttpRequest *request)
{
  set_paused (request, TRUE);
  gst_nu_http_client_detach (request->client, &request->transfer);
  gst_nu_curl.slist_free_all (request->headers);
  gst_nu_curl.slist_free_all (request->aliases);
  g_free (request->name);
  g_free (request);
}

void
gst_nu_http_request_resume (GstNuHttpRequest *request)
{
  CURLcode result;

  set_paused (request, FALSE);
  request->last_heard = g_get_monotonic_time ();
  result = gst_nu_curl.easy_pause (request->transfer.easy, CURLPAUSE_CONT);
  if (result != CURLE_OK && !request->transfer.done) {
    request->transfer.done = TRUE;
    request->transfer.result = result;
  }
}

gint64
gst_nu_http_request_get_deadline (const GstNuHttpRequest *request)
{
  if (request->transfer.done && !request->paused)
    return 0;
  return request->paused || request->timeout == 0
      ? GST_NU_HTTP_JOB_IDLE
      : request->last_heard + request->timeout;
}

GUri *
gst_nu_http_request_get_target (GstNuHttpRequest *request)
{
  g_autofree gchar *location =
      g_strdup (gst_nu_http_request_get_header (request, "Location"));
  g_autofree gchar *target = NULL;
  const gchar *base = NULL;

  gst_nu_curl.easy_getinfo (
      request->transfer.easy, CURLINFO_EFFECTIVE_URL, &base);
  if (location)
    target = gst_nu_uri_resolve (base, location);
  return target ? gst_nu_http_parse_uri (target) : NULL;
}

static GstNuHttpOutcome
judge_status (GstNuHttpRequest *self, GError **error)
{
  guint status = self->status;
  GstResourceError code = GST_RESOURCE_ERROR_OPEN_READ;
  const gchar *meaning = status >= 500 ? "server error" : "request refused";

  if (status == 404 || status == 410) {
    code = GST_RESOURCE_ERROR_NOT_FOUND;
    meaning = "not found";
  } else if (status == 401 || status == 403 || status == 407) {
    code = GST_RESOURCE_ERROR_NOT_AUTHORIZED;
    meaning = "not authorized";
  }
  g_set_error (error, GST_RESOURCE_ERROR, code,
      "Could not get %s: HTTP status %u (%s).", self->name, status, meaning);
  return (status >= 500 && status != 501 && status != 505) || status == 408 ||
          status == 429
      ? GST_NU_HTTP_BROKEN
      : GST_NU_HTTP_REFUSED;
}

static GstNuHttpOutcome
judge_result (GstNuHttpRequest *self, GError **error)
{
  static const struct {
    CURLcode result;
    GstNuHttpOutcome outcome;
    GstResourceError code;
  } known[] = {
    { CURLE_COULDNT_RESOLVE_HOST, GST_NU_HTTP_UNREACHABLE,
        GST_RESOURCE_ERROR_NOT_FOUND },
    { CURLE_COULDNT_RESOLVE_PROXY, GST_NU_HTTP_UNREACHABLE,
        GST_RESOURCE_ERROR_NOT_FOUND },
    { CURLE_COULDNT_CONNECT, GST_NU_HTTP_UNREACHABLE,
        GST_RESOURCE_ERROR_OPEN_READ },
    { CURLE_SSL_CONNECT_ERROR, GST_NU_HTTP_UNREACHABLE,
        GST_RESOURCE_ERROR_OPEN_READ },
    { CURLE_GOT_NOTHING, GST_NU_HTTP_BROKEN, GST_RESOURCE_ERROR_READ },
    { CURLE_PARTIAL_FILE, GST_NU_HTTP_BROKEN, GST_RESOURCE_ERROR_READ },
    { CURLE_SEND_ERROR, GST_NU_HTTP_BROKEN, GST_RESOURCE_ERROR_READ },
    { CURLE_RECV_ERROR, GST_NU_HTTP_BROKEN, GST_RESOURCE_ERROR_READ },
    { CURLE_HTTP2, GST_NU_HTTP_BROKEN, GST_RESOURCE_ERROR_READ },
    { CURLE_HTTP2_STREAM, GST_NU_HTTP_BROKEN, GST_RESOURCE_ERROR_READ },
    { CURLE_OK, GST_NU_HTTP_REFUSED, GST_RESOURCE_ERROR_OPEN_READ },
  };
  CURLcode result = self->transfer.result;
  guint i = 0;

  while (known[i].result != result && known[i].result != CURLE_OK)
    i++;
  /* For other results the detail can quote the proxy's password. */
  if (result == CURLE_PEER_FAILED_VERIFICATION)
    g_set_error (error, GST_RESOURCE_ERROR, known[i].code,
        "Could not get %s: its certificate is not trusted (%s).", self->name,
        self->detail);
  else
    g_set_error (error, GST_RESOURCE_ERROR, known[i].code,
        "Could not get %s: %s.", self->name,
        gst_nu_curl.easy_strerror (result));
  return known[i].outcome;
}

GstNuHttpOutcome
gst_nu_http_request_get_outcome (GstNuHttpRequest *request, GError **error)
{
  guint status = request->status;

  if (request->aborted)
    return GST_NU_HTTP_ABORTED;
  if (g_get_monotonic_time () < gst_nu_http_request_get_deadline (request))
    return GST_NU_HTTP_PENDING;
  if (is_redirect (status))
    return GST_NU_HTTP_REDIRECTED;
  if (status == 416)
    return GST_NU_HTTP_COMPLETE;
  if (status != 0 && !has_bytes (status))
    return judge_status (request, error);
  if (!request->transfer.done) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ,
        "Could not get %s: timed out after %g s of silence (\"timeout\").",
        request->name, (gdouble) request->timeout / G_USEC_PER_SEC);
    return GST_NU_HTTP_TIMED_OUT;
  }
  /* libcurl takes a close in the middle of the headers for a success. */
  if (status == 0 && request->transfer.result == CURLE_OK)
    request->transfer.result = CURLE_GOT_NOTHING;
  return request->transfer.result == CURLE_OK ? GST_NU_HTTP_COMPLETE
                                              : judge_result (request, error);
}
