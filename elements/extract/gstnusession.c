/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The reader thread: it opens the source, runs the commands that the lanes
 * plan, and replaces an extractor that fails. */

#include "gstnuextract-private.h"
#include "gstnuspares.h"

#include <errno.h>
#include <gst/service/nu-registry.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* A crash loses its whole batch. For a while after one, samples come singly, so
 * that playback gets as far as the extractor does. */
#define CAREFUL_SAMPLES 512

void
gst_nu_session_wake_locked (GstNuExtract *self)
{
  if (self->session.idle) {
    self->session.idle = FALSE;
    eventfd_write (self->session.wake_fd, 1);
  }
}

static void
set_interrupted_locked (GstNuExtract *self, gboolean interrupted)
{
  self->session.interrupted = interrupted;
  gst_nu_worker_set_interrupted (self->session.worker, interrupted);
  gst_nu_upstream_set_interrupted (self->upstream, interrupted);
  gst_nu_fetcher_set_flushing (self->session.fetcher, interrupted);
}

/* Cuts the running command short. gst_nu_upstream_unblock() must follow. */
void
gst_nu_session_interrupt_locked (GstNuExtract *self)
{
  set_interrupted_locked (self, TRUE);
  gst_nu_session_wake_locked (self);
}

/* Like gst_nu_worker_call(), for the reader thread. */
gboolean
gst_nu_session_call (GstNuExtract *self, NuWireMessage *message, GError **error)
{
  Session *session = &self->session;
  int descriptor = -1;

  session->command = *message;
  session->command_cost = 0;
  session->command_gave_news = session->input_failed = FALSE;
  g_clear_error (&session->input_error);
  if (message->type == NU_WIRE_OPEN) {
    gst_nu_fetcher_close_all (session->fetcher);
    descriptor = gst_nu_upstream_get_descriptor (self->upstream);
    gst_nu_worker_set_size (
        session->worker, gst_nu_upstream_get_extent (self->upstream));
  }
  if (!gst_nu_worker_call (session->worker, message, descriptor, error))
    return FALSE;
  if (message->result == GST_NU_IO_ERROR && !session->input_failed) {
    session->input_error = gst_nu_fetcher_take_error (session->fetcher);
    session->input_failed = session->input_error != NULL;
  }
  if (session->command.type == NU_WIRE_READ && message->result == GST_NU_OK &&
      !session->command_gave_news)
    return nu_wire_refuse (error, "an empty batch");
  return TRUE;
}

/* The error for a command that ended in @result; NULL if upstream posts it. */
GError *
gst_nu_session_explain (
    GstNuExtract *self, const gchar *extractor, GstNuResult result)
{
  const gchar *cause = gst_nu_worker_get_cause (self->session.worker);
  gboolean unsupported = result == GST_NU_UNSUPPORTED;

  if (self->session.input_failed)
    return g_steal_pointer (&self->session.input_error);
  if (!cause)
    cause = unsupported ? "it passes a limit, or needs a missing feature"
                        : "it is damaged or cut off";
  return g_error_new (GST_STREAM_ERROR,
      unsupported ? GST_STREAM_ERROR_FORMAT : GST_STREAM_ERROR_DEMUX,
      "The %s extractor cannot read this source: %s%s", extractor, cause,
      g_str_has_suffix (cause, ".") ? "" : ".");
}

/* The error for a worker's @failure. */
GError *
gst_nu_session_blame (const gchar *extractor, const GError *failure)
{
  if (failure->domain != NU_WIRE_ERROR)
    return g_error_copy (failure);
  if (!*extractor)
    return g_error_new (GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
        "The extractors' sandbox %s as it started.", failure->message);
  return g_error_new (GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX,
      "The %s extractor %s.", extractor, failure->message);
}

/* Stops the tracks of @lane, or all for NO_LANE. Takes @error, which they post
 * once they have played what is queued. */
static void
fail_tracks_locked (GstNuExtract *self, gint lane, GError *error)
{
  g_autoptr (GstMessage) message =
      error ? gst_message_new_error (GST_OBJECT (self), error, NULL) : NULL;

  FOR_EACH_TRACK (track, self) {
    if (!track_is_active (track) ||
        (lane != NO_LANE && track->run.lane != lane))
      continue;
    if (message)
      gst_nu_track_end_locked (track, message);
    track->run.ended = TRUE;
    track->run.lane = NO_LANE;
  }
  g_clear_error (&error);
}

/* Forgets the worker. The tracks will go on where they are with the next. */
static void
drop_worker (GstNuExtract *self)
{
  Session *session = &self->session;

  gst_nu_worker_stop (session->worker);
  LOCK (self);
  for (guint i = 0; i < session->n_lanes; i++) {
    gst_nu_lanes_leave_locked (self, (gint) i);
    session->lanes[i] = (Lane){ FALSE };
  }
  UNLOCK (self);
}

static void
recover (GstNuExtract *self, const GError *failure)
{
  Session *session = &self->session;
  GError *error = gst_nu_session_blame (session->extractor, failure);
  gboolean possible = failure->domain == NU_WIRE_ERROR &&
      gst_nu_upstream_can_start_over (self->upstream) &&
      !(session->flags & GST_NU_MEDIA_LIVE);

  drop_worker (self);
  LOCK (self);
  if (!session->stopping)
    GST_WARNING_OBJECT (self, "%s", error->message);
  g_clear_error (&session->final_error);
  if (possible && ++session->failures < MAX_FAILURES) {
    session->restarts += !session->stopping;
    session->careful_samples = CAREFUL_SAMPLES;
    g_error_free (error);
  } else {
    session->failures = MAX_FAILURES;
    session->final_error = error;
  }
  UNLOCK (self);
}

static void
replace_worker (GstNuExtract *self)
{
  Session *session = &self->session;
  g_autoptr (GError) failure = NULL;
  NuWireMessage reply;
  GError *refusal;

  if (!gst_nu_open_again (self, &reply, &failure)) {
    recover (self, failure);
  } else if (reply.result != GST_NU_OK) {
    refusal = gst_nu_session_explain (self, session->extractor, reply.result);
    drop_worker (self);
    LOCK (self);
    g_clear_error (&session->final_error);
    session->final_error = refusal;
    if (!session->interrupted)
      session->failures = MAX_FAILURES;
    UNLOCK (self);
  }
}

static void
run_command (GstNuExtract *self, NuWireMessage *message)
{
  Session *session = &self->session;
  g_autoptr (GError) failure = NULL;
  gint lane = (gint) message->target;

  if (!gst_nu_session_call (self, message, &failure)) {
    recover (self, failure);
    return;
  }
  LOCK (self);
  if (message->result == GST_NU_OK)
    gst_nu_lanes_done_locked (self, message);
  else if (session->interrupted)
    gst_nu_lanes_leave_locked (self, lane);
  else if (message->result == GST_NU_END)
    gst_nu_lanes_end_locked (self, lane);
  else
    fail_tracks_locked (self, lane,
        gst_nu_session_explain (self, session->extractor, message->result));
  UNLOCK (self);
}

/* Returns the milliseconds until it is to be called again, or -1. */
static int
refill_spares_if_due (Session *session)
{
  gint64 left;

  if (!session->spares_due)
    return -1;
  left = session->spares_due - g_get_monotonic_time ();
  if (left > 0)
    return (int) (left / G_TIME_SPAN_MILLISECOND) + 1;
  session->spares_due = 0;
  gst_nu_spares_refill ();
  return -1;
}

/* Drops the lock. */
static void
idle_locked (GstNuExtract *self, int timeout_ms)
{
  Session *session = &self->session;
  g_autoptr (GError) failure = NULL;
  eventfd_t count;

  session->idle = TRUE;
  gst_nu_buffering_update_locked (self, TRUE);
  UNLOCK (self);
  gst_nu_buffering_post (self);

  if (!gst_nu_worker_idle (
          session->worker, session->wake_fd, timeout_ms, &failure))
    recover (self, failure);
  eventfd_read (session->wake_fd, &count);
}

static gboolean
step (GstNuExtract *self)
{
  Session *session = &self->session;
  gboolean running = gst_nu_worker_is_running (session->worker);
  int timeout_ms = refill_spares_if_due (session);
  NuWireMessage command;

  LOCK (self);
  session->idle = FALSE;
  if (session->stopping) {
    UNLOCK (self);
    return FALSE;
  }
  if (session->interrupted)
    set_interrupted_locked (self, FALSE);

  if (!running && session->failures < MAX_FAILURES) {
    UNLOCK (self);
    replace_worker (self);
  } else if (running && gst_nu_lanes_plan_locked (self, &command)) {
    UNLOCK (self);
    run_command (self, &command);
  } else {
    if (!running)
      fail_tracks_locked (self, NO_LANE,
          session->final_error ? g_error_copy (session->final_error) : NULL);
    idle_locked (self, timeout_ms);
  }
  return TRUE;
}

static gpointer
run (gpointer data)
{
  GstNuExtract *self = data;
  g_autoptr (GError) error = NULL;
  gboolean opened = gst_nu_open (self, &error), more;

  LOCK (self);
  more = !self->session.stopping;
  UNLOCK (self);
  if (more && error)
    gst_element_post_message (GST_ELEMENT (self),
        gst_message_new_error (GST_OBJECT (self), error, NULL));
  if (more && opened) {
    gst_nu_announce (self);
    while (more)
      more = step (self);
  }
  gst_nu_worker_stop (self->session.worker);
  if (self->session.spares_due)
    gst_nu_spares_refill ();
  gst_nu_fetcher_close_all (self->session.fetcher);
  return NULL;
}

/* Begins a session. Whatever it returns, gst_nu_session_stop() must follow. */
gboolean
gst_nu_session_start (GstNuExtract *self)
{
  static const GstNuWorkerFuncs funcs = { gst_nu_deliver,
    gst_nu_requests_serve };
  int wake_fd = eventfd (0, EFD_CLOEXEC | EFD_NONBLOCK);
  const gchar *cause = wake_fd < 0 ? g_strerror (errno) : NULL;
  Session *session = &self->session;
  g_autoptr (GError) error = NULL;

  LOCK (self);
  *session = (Session){ .worker = gst_nu_worker_new (&funcs, self),
    .setup = { .search_path = nu_get_search_path (),
        .text_encoding = g_strdup (self->subtitle_encoding) },
    .sandbox = self->sandbox,
    .fetcher = gst_nu_fetcher_new (self->sinkpad),
    .wake_fd = wake_fd,
    .duration = GST_CLOCK_TIME_NONE,
    .selects_by_links = !self->await_selection };
  gst_nu_control_init_locked (self);
  if (!cause)
    session->thread = g_thread_try_new ("nu-reader", run, self, &error);
  UNLOCK (self);

  if (!session->thread)
    GST_ELEMENT_ERROR (self, RESOURCE, FAILED,
        ("The extractor could not be started: %s.",
            cause ? cause : error->message),
        (NULL));
  return session->thread != NULL;
}

/* Ends the thread, whatever upstream and the extractor are doing. */
void
gst_nu_session_stop (GstNuExtract *self)
{
  Session *session = &self->session;
  GThread *thread;

  LOCK (self);
  thread = g_steal_pointer (&session->thread);
  session->stopping = TRUE;
  if (thread) {
    gst_nu_session_interrupt_locked (self);
    gst_nu_worker_cancel (session->worker);
  }
  UNLOCK (self);
  if (thread) {
    gst_nu_upstream_unblock (self->upstream);
    g_thread_join (thread);
  }
}

/* Frees the session, once the reader has stopped and the pads are gone. */
void
gst_nu_session_clear (GstNuExtract *self)
{
  Session *session = &self->session;

  LOCK (self);
  if (session->worker) {
    gst_nu_worker_free (session->worker);
    gst_nu_fetcher_free (session->fetcher);
    if (session->wake_fd >= 0)
      close (session->wake_fd);
  }
  nu_wire_setup_clear (&session->setup);
  g_clear_pointer (&session->media, gst_nu_media_free);
  g_clear_error (&session->input_error);
  g_clear_error (&session->final_error);
  g_free (session->extractor);
  *session = (Session){ .duration = GST_CLOCK_TIME_NONE };
  UNLOCK (self);
}
