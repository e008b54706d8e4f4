/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnudownload.h"

#define GST_CAT_DEFAULT gst_nu_source_debug

#define MIN_CACHE_SIZE (256 * 1024)
#define MAX_REDIRECTS 20
#define MAX_PENDING_TAGS 256
#define FIRST_BACK_OFF (50 * G_TIME_SPAN_MILLISECOND)
#define MAX_BACK_OFF (5 * G_TIME_SPAN_SECOND)
/* Reading through a gap beats a new connection if it takes less than this
 * share of a second. */
#define SKIP_TIME_DIVISOR 16
#define MIN_SKIP (32 * 1024)
#define MAX_SKIP (1024 * 1024)

GstNuDownload *
gst_nu_download_new (const GstNuNetwork *network, const gchar *uri,
    const GstNuWindow *window, GError **error)
{
  g_autoptr (GUri) parsed = gst_nu_http_parse_uri (uri);
  guint64 cache_size =
      CLAMP (network->cache_size, MIN_CACHE_SIZE, G_MAXINT64 / 8);
  GstNuHttpOptions *options;
  GstNuDownload *self;

  if (!parsed || window->offset > G_MAXINT64 / 4) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
        "The HTTP URI has no valid host, port or offset.");
    return NULL;
  }
  options = gst_nu_http_options_new (network, uri, error);
  if (!options)
    return NULL;

  self = g_atomic_rc_box_new0 (GstNuDownload);
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  self->client = network->client;
  self->options = options;
  self->uri = g_uri_ref (parsed);
  self->location = g_uri_ref (parsed);
  self->window = *window;
  if (window->length > G_MAXINT64 / 4)
    self->window.length = -1;
  self->timeout = network->timeout / GST_USECOND;
  self->retries = network->retries;
  self->read_ahead = cache_size / 2;
  self->cache = gst_nu_range_cache_new (cache_size);
  self->size = self->total = -1;
  return self;
}

static void
free_placed_tags (gpointer data)
{
  GstNuPlacedTags *placed = data;

  gst_tag_list_unref (placed->tags);
  g_free (placed);
}

static void
clear (gpointer data)
{
  GstNuDownload *self = data;

  gst_nu_http_options_free (self->options);
  gst_nu_range_cache_free (self->cache);
  g_queue_clear_full (&self->tags, free_placed_tags);
  g_uri_unref (self->uri);
  g_uri_unref (self->location);
  g_free (self->etag);
  g_free (self->modified);
  g_clear_error (&self->error);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
}

void
gst_nu_download_unref (GstNuDownload *download)
{
  g_atomic_rc_box_release_full (download, clear);
}

/* Always FALSE. */
static gboolean
fail_for_good (GstNuDownload *self, const gchar *cause)
{
  g_autofree gchar *name = gst_nu_http_describe_uri (self->location);

  g_clear_error (&self->error);
  g_set_error (&self->error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ,
      "Could not get %s: %s.", name, cause);
  self->error_is_final = TRUE;
  return FALSE;
}

static gboolean
fail_as_changed (GstNuDownload *self)
{
  return fail_for_good (self, "it changed on the server while it was read");
}

/* A weak tag is as good here: caches weaken the tags that they pass on. */
static gchar *
get_etag (GstNuDownload *self)
{
  const gchar *etag = gst_nu_http_request_get_header (self->request, "ETag");

  return g_strdup (etag && g_str_has_prefix (etag, "W/") ? etag + 2 : etag);
}

/* RFC 9110, 8.8. The first answer sets what the others are compared with. */
static gboolean
is_same_resource (GstNuDownload *self, const GstNuHttpAnswer *answer)
{
  g_autofree gchar *etag = get_etag (self);
  const gchar *modified =
      gst_nu_http_request_get_header (self->request, "Last-Modified");

  if (!self->answered) {
    self->etag = g_steal_pointer (&etag);
    self->modified = g_strdup (modified);
    return TRUE;
  }
  if (self->total >= 0 && answer->total >= 0 && self->total != answer->total)
    return FALSE;
  if (self->etag && etag)
    return g_str_equal (self->etag, etag);
  return !self->modified || !modified || g_str_equal (self->modified, modified);
}

static void
set_total (GstNuDownload *self, gint64 total)
{
  if (self->total < 0) {
    self->total = total;
    self->size = gst_nu_window_clamp (&self->window, total);
  }
}

/* RFC 9110, 15.5.17: nothing lies at the start of the range. */
static gboolean
accept_end (GstNuDownload *self, const GstNuHttpAnswer *answer)
{
  gint64 asked = self->window.offset + self->start;

  if (asked < self->total)
    return fail_as_changed (self);
  set_total (self, answer->total >= 0 ? MIN (answer->total, asked) : asked);
  return TRUE;
}

static gboolean
accept_answer (GstNuDownload *self, const GstNuHttpAnswer *answer)
{
  gint64 asked = self->window.offset + self->start;

  self->partial = answer->status == 206;
  if (answer->status == 416)
    return accept_end (self, answer);
  if (answer->first < 0 || answer->first > asked)
    return fail_for_good (
        self, "the server sent another range than it was asked for");

  /* Radio has no offsets: each connection carries on where the last broke. */
  self->icy = self->partial ? NULL : gst_nu_icy_new (self->request);
  self->radio = self->icy != NULL;
  if (self->radio)
    return TRUE;

  if (!is_same_resource (self, answer))
    return fail_as_changed (self);
  set_total (self, answer->total);
  self->ranges = self->partial ||
      (answer->accepts_ranges && !self->answered && asked == 0);
  self->position = answer->first - self->window.offset;
  if (!self->partial)
    self->end = -1;
  return TRUE;
}

static gboolean
on_answer (gpointer data, const GstNuHttpAnswer *answer)
{
  GstNuDownload *self = data;
  gboolean accepted;

  g_mutex_lock (&self->lock);
  accepted = accept_answer (self, answer);
  self->answered = TRUE;
  self->redirects = 0;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
  return accepted;
}

/* Where the bytes end that are wanted at all. */
static gint64
get_limit (GstNuDownload *self)
{
  if (self->size >= 0)
    return self->size;
  return self->window.length >= 0 ? self->window.length : G_MAXINT64;
}

static gboolean
store (GstNuDownload *self, GstNuReader bytes)
{
  gint64 offset = self->position, count = gst_nu_reader_left (&bytes);
  gint64 first = MAX (offset, 0), end = MIN (offset + count, get_limit (self));

  self->position += count;
  if (end <= first)
    return TRUE;
  if (end > self->start) {
    self->progressed = TRUE;
    self->failures = 0;
  }
  if (end == get_limit (self))
    self->size = end;
  return gst_nu_range_cache_write (self->cache, first,
             gst_nu_reader_rest (&bytes) + (first - offset), end - first,
             self->anchor) ||
      fail_as_changed (self);
}

static gboolean
store_radio (GstNuDownload *self, GstNuReader body)
{
  while (gst_nu_reader_left (&body) > 0) {
    GstNuPlacedTags placed = { self->position,
      gst_nu_icy_take_tags (self->icy) };

    if (placed.tags)
      g_queue_push_tail (&self->tags, g_memdup2 (&placed, sizeof placed));
    if (self->tags.length > MAX_PENDING_TAGS)
      free_placed_tags (g_queue_pop_head (&self->tags));
    if (!store (self, gst_nu_icy_take_audio (self->icy, &body)))
      return FALSE;
  }
  return TRUE;
}

static GstNuHttpVerdict
on_bytes (gpointer data, const guint8 *bytes, gsize size)
{
  GstNuDownload *self = data;
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED =
      g_mutex_locker_new (&self->lock);
  GstNuReader body = gst_nu_reader (bytes, size);

  if (self->closed || self->position >= get_limit (self))
    return GST_NU_HTTP_ABORT;
  if (self->position - self->anchor >= self->read_ahead) {
    self->paused = TRUE;
    return GST_NU_HTTP_PAUSE;
  }
  g_cond_broadcast (&self->changed);
  return (self->icy ? store_radio (self, body) : store (self, body))
      ? GST_NU_HTTP_GO_ON
      : GST_NU_HTTP_ABORT;
}

static void
drop_request (GstNuDownload *self)
{
  g_clear_pointer (&self->request, gst_nu_http_request_free);
  g_clear_pointer (&self->icy, gst_nu_icy_free);
  self->paused = FALSE;
}

static void
make_request (GstNuDownload *self)
{
  static const GstNuHttpCallbacks callbacks = { on_answer, on_bytes };
  gint64 start = gst_nu_range_cache_find_gap (self->cache, self->anchor);
  gint64 offset = self->window.offset;

  if (self->radio && start < self->position) {
    if (self->starving)
      fail_for_good (self, "a radio stream cannot be read again");
    return;
  }
  self->start = self->position = self->radio ? self->position : start;
  self->end = gst_nu_range_cache_find_gap_end (self->cache, start);
  if (self->end < 0)
    self->end = self->window.length;
  self->progressed = self->partial = FALSE;
  self->request = gst_nu_http_request_new (self->client, self->options,
      self->location, self->radio ? 0 : offset + start,
      self->end < 0 ? -1 : offset + self->end, self->timeout, &callbacks, self,
      &self->error);
}

static void
move_to (GstNuDownload *self, GUri *location)
{
  g_uri_unref (self->location);
  self->location = location;
}

static void
follow_redirect (GstNuDownload *self)
{
  GUri *target = gst_nu_http_request_get_target (self->request);

  if (!target) {
    fail_for_good (self, "it redirects to something other than HTTP");
    return;
  }
  move_to (self, target);
  if (++self->redirects > MAX_REDIRECTS)
    fail_for_good (
        self, "there are more than " G_STRINGIFY (MAX_REDIRECTS) " redirects");
}

static gboolean
may_retry (GstNuDownload *self, GstNuHttpOutcome outcome)
{
  if (self->failures >= self->retries)
    return FALSE;
  switch (outcome) {
    case GST_NU_HTTP_TIMED_OUT:
      return self->progressed;
    case GST_NU_HTTP_UNREACHABLE:
      return self->answered;
    case GST_NU_HTTP_REFUSED:
      /* A redirect that was followed a while ago may have expired. */
      return self->location != self->uri && self->redirects == 0;
    default:
      return TRUE;
  }
}

/* Takes @error over. */
static void
retry_or_fail (GstNuDownload *self, GstNuHttpOutcome outcome, GError *error)
{
  gint64 asked = gst_nu_http_request_get_number (self->request, "Retry-After");
  gint64 delay = FIRST_BACK_OFF << MIN (self->failures, 16);

  if (may_retry (self, outcome)) {
    GST_INFO ("trying again after this: %s", error->message);
    g_error_free (error);
    delay = MAX (delay, CLAMP (asked, 0, G_MAXINT) * G_TIME_SPAN_SECOND);
    self->retry_at = g_get_monotonic_time () + MIN (delay, MAX_BACK_OFF);
    self->failures++;
  } else {
    self->error = error;
    self->failures = 0;
  }
  if (outcome == GST_NU_HTTP_REFUSED || self->redirects > 0)
    move_to (self, g_uri_ref (self->uri));
  self->redirects = 0;
}

/* The body came to its proper end, which need not be the resource's. */
static void
complete (GstNuDownload *self)
{
  g_autofree gchar *name = NULL;

  if (!self->partial)
    set_total (self, self->window.offset + self->position);
  if (self->progressed || self->start >= get_limit (self))
    return;
  name = gst_nu_http_describe_uri (self->location);
  retry_or_fail (self, GST_NU_HTTP_BROKEN,
      g_error_new (GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ,
          "Could not get %s: the server's answer ends early.", name));
}

/* Whether a reader waits for bytes that the request will not bring soon. */
static gboolean
is_astray (GstNuDownload *self)
{
  gint64 needed, skip;

  if (!self->starving || !self->answered)
    return FALSE;
  needed = gst_nu_range_cache_find_gap (self->cache, self->anchor);
  if (needed > self->anchor)
    return FALSE;
  if (needed < self->position || (self->end >= 0 && needed >= self->end))
    return TRUE;
  skip =
      gst_nu_http_client_get_throughput (self->client) / 8 / SKIP_TIME_DIVISOR;
  return self->ranges &&
      needed - MAX (self->position, self->start) >
      CLAMP (skip, MIN_SKIP, MAX_SKIP);
}

static void
watch_request (GstNuDownload *self)
{
  GError *error = NULL;
  GstNuHttpOutcome outcome =
      gst_nu_http_request_get_outcome (self->request, &error);

  if (outcome == GST_NU_HTTP_PENDING && !is_astray (self))
    return;
  if (error)
    retry_or_fail (self, outcome, error);
  else if (outcome == GST_NU_HTTP_REDIRECTED)
    follow_redirect (self);
  else if (outcome == GST_NU_HTTP_COMPLETE)
    complete (self);
  drop_request (self);
  g_cond_broadcast (&self->changed);
}

/* It waits until a quarter of the read-ahead has been used, so that the
 * network is used in bursts. */
gboolean
gst_nu_download_is_behind (GstNuDownload *download)
{
  gint64 next = download->position;

  if (download->error || (download->request && !download->paused))
    return FALSE;
  if (!download->request) {
    next = gst_nu_range_cache_find_gap (download->cache, download->anchor);
    if (MAX (next, download->anchor) >= get_limit (download))
      return FALSE;
  }
  return next - download->anchor < download->read_ahead / 4 * 3;
}

static gint64
advance (GstNuDownload *self)
{
  if (self->request)
    watch_request (self);
  if (!gst_nu_download_is_behind (self))
    return self->request ? gst_nu_http_request_get_deadline (self->request)
                         : GST_NU_HTTP_JOB_IDLE;

  if (self->request) {
    self->paused = FALSE;
    g_mutex_unlock (&self->lock);
    gst_nu_http_request_resume (self->request);
    g_mutex_lock (&self->lock);
    return 0;
  }
  if (g_get_monotonic_time () < self->retry_at)
    return self->retry_at;
  make_request (self);
  g_cond_broadcast (&self->changed);
  return self->request ? 0 : GST_NU_HTTP_JOB_IDLE;
}

static gint64
run (gpointer job)
{
  GstNuDownload *self = job;
  gint64 due = GST_NU_HTTP_JOB_OVER;

  g_mutex_lock (&self->lock);
  if (!self->closed)
    due = advance (self);
  g_mutex_unlock (&self->lock);

  if (due == GST_NU_HTTP_JOB_OVER) {
    drop_request (self);
    gst_nu_download_unref (self);
  }
  return due;
}

void
gst_nu_download_start (GstNuDownload *download)
{
  if (!gst_nu_http_client_add_job (download->client, run,
          g_atomic_rc_box_acquire (download), &download->error)) {
    download->error_is_final = TRUE;
    g_atomic_rc_box_release (download);
  }
}
