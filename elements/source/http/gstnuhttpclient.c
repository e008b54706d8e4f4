/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuhttpclient.h"

#include <math.h>
#include <signal.h>

/* The thread normally ends at once. If it does not, it is left to it. */
#define EXIT_PATIENCE (40 * G_TIME_SPAN_MILLISECOND)

/* Throughput is bytes over the time spent waiting for them. Both fade with
 * that time, which follows a link that slows, and with each transfer, which
 * follows one that has become so fast that little time is spent. */
#define METER_HALF_LIFE 0.75
#define METER_KEPT_AFTER_TRANSFER 0.6
#define METER_MIN_BYTES (8 * 1024)

typedef struct {
  GstNuHttpJobFunc func;
  gpointer data;
} Job;

typedef struct {
  gdouble bytes, seconds;
  guint64 total;
  gint waiting;
  gint64 updated;
} Meter;

struct _GstNuHttpClient {
  /* The thread's own. */
  GArray *jobs;
  CURLSH *share;

  /* Taken after a job's own lock. The thread reads `multi` without it. */
  GMutex lock;
  GCond changed;
  guint users;
  gboolean running, woken;
  GArray *new_jobs;
  CURLM *multi;
  Meter meter;
};

GstNuHttpClient *
gst_nu_http_client_new (void)
{
  GstNuHttpClient *self = g_atomic_rc_box_new0 (GstNuHttpClient);

  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  self->jobs = g_array_new (FALSE, FALSE, sizeof (Job));
  self->new_jobs = g_array_new (FALSE, FALSE, sizeof (Job));
  self->users = 1;
  return self;
}

static void
clear (gpointer data)
{
  GstNuHttpClient *self = data;

  g_array_unref (self->jobs);
  g_array_unref (self->new_jobs);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
}

static void
wake_locked (GstNuHttpClient *self)
{
  if (self->multi && !self->woken)
    gst_nu_curl.multi_wakeup (self->multi);
  self->woken = TRUE;
  g_cond_broadcast (&self->changed);
}

GstNuHttpClient *
gst_nu_http_client_ref (GstNuHttpClient *client)
{
  g_mutex_lock (&client->lock);
  client->users++;
  g_mutex_unlock (&client->lock);
  return g_atomic_rc_box_acquire (client);
}

void
gst_nu_http_client_unref (GstNuHttpClient *client)
{
  gint64 deadline = g_get_monotonic_time () + EXIT_PATIENCE;

  g_mutex_lock (&client->lock);
  if (--client->users == 0) {
    wake_locked (client);
    while (client->running &&
        g_cond_wait_until (&client->changed, &client->lock, deadline))
      ;
  }
  g_mutex_unlock (&client->lock);
  g_atomic_rc_box_release_full (client, clear);
}

void
gst_nu_http_client_wake (GstNuHttpClient *client)
{
  g_mutex_lock (&client->lock);
  wake_locked (client);
  g_mutex_unlock (&client->lock);
}

static void
fade (Meter *meter, gdouble kept)
{
  meter->bytes *= kept;
  meter->seconds *= kept;
}

static void
advance (Meter *meter)
{
  gint64 now = g_get_monotonic_time ();
  gdouble seconds = (gdouble) (now - meter->updated) / G_USEC_PER_SEC;

  if (meter->waiting > 0) {
    fade (meter, exp2 (-seconds / METER_HALF_LIFE));
    meter->seconds += seconds;
  }
  meter->updated = now;
}

void
gst_nu_http_client_meter (GstNuHttpClient *client, gsize bytes, gint waiting)
{
  Meter *meter = &client->meter;

  g_mutex_lock (&client->lock);
  advance (meter);
  meter->bytes += bytes;
  meter->total += bytes;
  meter->waiting += waiting;
  if (waiting > 0)
    fade (meter, METER_KEPT_AFTER_TRANSFER);
  g_mutex_unlock (&client->lock);
}

guint64
gst_nu_http_client_get_throughput (GstNuHttpClient *client)
{
  Meter *meter = &client->meter;
  guint64 throughput = 0;

  g_mutex_lock (&client->lock);
  advance (meter);
  if (meter->total >= METER_MIN_BYTES)
    throughput = 1 + 8 * meter->bytes / MAX (meter->seconds, 1e-6);
  g_mutex_unlock (&client->lock);
  return throughput;
}

gboolean
gst_nu_http_client_attach (
    GstNuHttpClient *client, GstNuHttpTransfer *transfer, GError **error)
{
  if (!gst_nu_curl_load (error))
    return FALSE;
  transfer->easy = client->multi ? gst_nu_curl.easy_init () : NULL;
  if (transfer->easy &&
      gst_nu_curl.multi_add_handle (client->multi, transfer->easy) ==
          CURLM_OK) {
    gst_nu_curl.easy_setopt (transfer->easy, CURLOPT_PRIVATE, transfer);
    gst_nu_curl.easy_setopt (transfer->easy, CURLOPT_SHARE, client->share);
    /* An empty name turns cookies on, and reads no file. */
    gst_nu_curl.easy_setopt (transfer->easy, CURLOPT_COOKIEFILE, "");
    return TRUE;
  }
  g_clear_pointer (&transfer->easy, gst_nu_curl.easy_cleanup);
  g_set_error (error, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_INIT,
      "libcurl could not set up a transfer.");
  return FALSE;
}

void
gst_nu_http_client_detach (GstNuHttpClient *client, GstNuHttpTransfer *transfer)
{
  gst_nu_curl.multi_remove_handle (client->multi, transfer->easy);
  g_clear_pointer (&transfer->easy, gst_nu_curl.easy_cleanup);
}

static void
set_up (GstNuHttpClient *self)
{
  sigset_t signals;
  CURLM *multi;

  /* A TLS library writes to its socket without MSG_NOSIGNAL. */
  sigemptyset (&signals);
  sigaddset (&signals, SIGPIPE);
  pthread_sigmask (SIG_BLOCK, &signals, NULL);

  /* Jobs learn of a failure when they attach. */
  if (!gst_nu_curl_load (NULL))
    return;
  self->share = gst_nu_curl.share_init ();
  gst_nu_curl.share_setopt (
      self->share, CURLSHOPT_SHARE, CURL_LOCK_DATA_COOKIE);
  gst_nu_curl.share_setopt (
      self->share, CURLSHOPT_SHARE, CURL_LOCK_DATA_SSL_SESSION);
  multi = gst_nu_curl.multi_init ();
  g_mutex_lock (&self->lock);
  self->multi = multi;
  g_mutex_unlock (&self->lock);
}

static void
tear_down (GstNuHttpClient *self)
{
  /* No user is left who could wake it. */
  g_clear_pointer (&self->multi, gst_nu_curl.multi_cleanup);
  g_clear_pointer (&self->share, gst_nu_curl.share_cleanup);

  g_mutex_lock (&self->lock);
  self->running = FALSE;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}

/* Returns when the next job is due. */
static gint64
run_jobs (GstNuHttpClient *self)
{
  gint64 next = GST_NU_HTTP_JOB_IDLE;

  for (guint i = 0; i < self->jobs->len;) {
    const Job *job = &g_array_index (self->jobs, Job, i);
    gint64 due = job->func (job->data);

    if (due == GST_NU_HTTP_JOB_OVER) {
      g_array_remove_index (self->jobs, i);
    } else {
      next = MIN (next, due);
      i++;
    }
  }
  return next;
}

static void
run_transfers (GstNuHttpClient *self, gint64 deadline)
{
  gint64 milliseconds = (deadline - g_get_monotonic_time ()) / 1000 + 1;
  const CURLMsg *message;
  gint count;

  gst_nu_curl.multi_poll (
      self->multi, NULL, 0, CLAMP (milliseconds, 0, G_MAXINT), NULL);
  gst_nu_curl.multi_perform (self->multi, &count);
  while ((message = gst_nu_curl.multi_info_read (self->multi, &count))) {
    GstNuHttpTransfer *transfer;

    gst_nu_curl.easy_getinfo (
        message->easy_handle, CURLINFO_PRIVATE, &transfer);
    transfer->done = TRUE;
    transfer->result = message->data.result;
  }
}

static void
wait_until_woken (GstNuHttpClient *self)
{
  g_mutex_lock (&self->lock);
  while (!self->woken)
    g_cond_wait (&self->changed, &self->lock);
  g_mutex_unlock (&self->lock);
}

static gpointer
run (gpointer data)
{
  GstNuHttpClient *self = data;

  set_up (self);
  for (;;) {
    gboolean used;
    gint64 deadline;

    g_mutex_lock (&self->lock);
    used = self->users > 0;
    self->woken = FALSE;
    g_array_append_vals (self->jobs, self->new_jobs->data, self->new_jobs->len);
    g_array_set_size (self->new_jobs, 0);
    g_mutex_unlock (&self->lock);

    deadline = run_jobs (self);
    if (!used)
      break;
    if (self->multi)
      run_transfers (self, deadline);
    else
      wait_until_woken (self);
  }
  tear_down (self);
  g_atomic_rc_box_release_full (self, clear);
  return NULL;
}

static gboolean
start_thread (GstNuHttpClient *self, GError **error)
{
  GThread *thread =
      g_thread_try_new ("nu-http", run, g_atomic_rc_box_acquire (self), NULL);

  if (!thread) {
    g_atomic_rc_box_release (self);
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
        "Could not start a thread for HTTP.");
    return FALSE;
  }
  g_thread_unref (thread);
  self->running = TRUE;
  return TRUE;
}

gboolean
gst_nu_http_client_add_job (GstNuHttpClient *client, GstNuHttpJobFunc func,
    gpointer job, GError **error)
{
  const Job entry = { func, job };
  gboolean running;

  g_mutex_lock (&client->lock);
  running = client->running || start_thread (client, error);
  if (running) {
    g_array_append_val (client->new_jobs, entry);
    wake_locked (client);
  }
  g_mutex_unlock (&client->lock);
  return running;
}
