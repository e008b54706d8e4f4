/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuworker.h"
#include "gstnuhelper.h"
#include "gstnuspares.h"

#include <errno.h>
#include <poll.h>
#include <sys/wait.h>

#define FREEZE_SECONDS 5
/* Waiting is counted in slices, so that an application that was suspended does
 * not blame its extractor for that time. */
#define SLICE_MS 250
/* Reading the source is progress, but not reading it over and over. */
#define READ_ALLOWANCE(size) (4 * (size) + 16 * 1024 * 1024)
#define MIN_READ_CHARGE 4096

struct _GstNuWorker {
  GstNuWorkerFuncs funcs;
  gpointer user_data;
  const GstNuMedia *media;
  GArray *items;
  gchar *cause;

  /* Guards changes to these, and all use of them by other threads. */
  GMutex lock;
  GstNuConnection connection;
  gboolean cancelled, interrupted;
  gint pid;
  guint64 bytes_read;

  /* Since the last progress: microseconds waited, and bytes read. */
  gint64 stalled;
  guint64 charged, size;
  guint last_count;
};

GstNuWorker *
gst_nu_worker_new (const GstNuWorkerFuncs *funcs, gpointer user_data)
{
  GstNuWorker *self = g_new0 (GstNuWorker, 1);

  self->funcs = *funcs;
  self->user_data = user_data;
  self->items = nu_wire_items_new ();
  g_mutex_init (&self->lock);
  return self;
}

void
gst_nu_worker_free (GstNuWorker *self)
{
  gst_nu_worker_stop (self);
  g_array_unref (self->items);
  g_free (self->cause);
  g_mutex_clear (&self->lock);
  g_free (self);
}

/* The description against which track numbers are checked. */
void
gst_nu_worker_set_media (GstNuWorker *self, const GstNuMedia *media)
{
  self->media = media;
}

/* How much there is to read, which bounds how much reading is progress. */
void
gst_nu_worker_set_size (GstNuWorker *self, guint64 size)
{
  self->size = MIN (size, G_MAXUINT64 / 8);
}

void
gst_nu_worker_note_progress (GstNuWorker *self)
{
  self->stalled = 0;
  self->charged = 0;
}

static void
charge (GstNuWorker *self, guint64 bytes)
{
  self->charged += MAX (bytes, MIN_READ_CHARGE);
  if (self->charged <= READ_ALLOWANCE (self->size))
    self->stalled = 0;
}

/* The service has got @bytes of its input. */
void
gst_nu_worker_note_input (GstNuWorker *self, guint64 bytes)
{
  if (bytes == 0)
    return;
  charge (self, bytes);
  g_mutex_lock (&self->lock);
  self->bytes_read += bytes;
  g_mutex_unlock (&self->lock);
}

static void
count_direct_reads (GstNuWorker *self)
{
  guint count = g_atomic_int_get (&self->connection.shared->bytes_read);

  gst_nu_worker_note_input (self, count - self->last_count);
  self->last_count = count;
}

static gboolean
fail (GError **error, const gchar *what)
{
  g_set_error_literal (error, NU_WIRE_ERROR, 0, what);
  return FALSE;
}

static gboolean
explain_death (GstNuWorker *self, const NuWireMessage *message, GError **error)
{
  int status = (int) message->count;

  if (message->result != 0 && self->pid == 0)
    return gst_nu_connection_fail_sandbox (
        error, g_strerror ((int) message->result));
  if (!WIFSIGNALED (status))
    return fail (error, "exited");
  g_set_error (
      error, NU_WIRE_ERROR, 0, "crashed (%s)", g_strsignal (WTERMSIG (status)));
  return FALSE;
}

/* A thread cannot be replaced, so there is no point in timing it. */
static gboolean
wait_for_message (GstNuWorker *self, GError **error)
{
  struct pollfd watch = { self->connection.socket, POLLIN };

  while (!self->connection.thread) {
    gint64 began = g_get_monotonic_time ();
    int ready;

    if (self->stalled >= FREEZE_SECONDS * G_USEC_PER_SEC)
      return fail (error,
          "made no progress for " G_STRINGIFY (FREEZE_SECONDS) " seconds");
    ready = poll (&watch, 1, SLICE_MS);
    self->stalled += MIN (g_get_monotonic_time () - began, 2000 * SLICE_MS);
    if (ready > 0)
      break;
    count_direct_reads (self);
  }
  return TRUE;
}

static gboolean
take_batch (GstNuWorker *self, guint64 size, GError **error)
{
  gboolean taken;

  if (size > NU_WIRE_PAYLOAD_SIZE)
    return nu_wire_refuse (error, "a batch larger than the shared memory");
  taken = nu_wire_parse_batch (
      self->connection.shared->payload, size, self->media, self->items, error);
  nu_wire_shared_trim (self->connection.shared, size);

  for (guint i = 0; i < self->items->len; i++) {
    NuWireItem *item = &g_array_index (self->items, NuWireItem, i);

    if (item->type == NU_WIRE_RECORD_CAUSE) {
      g_free (self->cause);
      self->cause = g_steal_pointer (&item->text);
    }
  }
  if (taken && self->items->len > 0)
    taken = self->funcs.deliver (self->user_data, self->items, error);
  g_array_set_size (self->items, 0);
  return taken;
}

static gboolean
receive (GstNuWorker *self, NuWireMessage *message, GError **error)
{
  if (!nu_wire_receive (self->connection.socket, message, NULL, 0))
    return fail (error, "was killed");
  if (message->type == NU_WIRE_DIED)
    return explain_death (self, message, error);
  return TRUE;
}

static gboolean
answer (GstNuWorker *self, NuWireMessage *message, GError **error)
{
  message->result = GST_NU_OK;
  message->payload_size = 0;
  if (message->type != NU_WIRE_MORE &&
      !self->funcs.serve (
          self->user_data, message, self->connection.shared, error))
    return FALSE;
  message->type = NU_WIRE_ANSWER;
  return TRUE;
}

/* The helper may have told of the service's death before it hung up. */
static gboolean
send_message (GstNuWorker *self, const NuWireMessage *message, int descriptor,
    GError **error)
{
  return nu_wire_send (
             self->connection.socket, message, &descriptor, descriptor >= 0) ||
      errno == EPIPE || errno == ECONNRESET ||
      fail (error, "does not take its messages");
}

static gboolean
await_done (GstNuWorker *self, NuWireMessage *message, GError **error)
{
  g_clear_pointer (&self->cause, g_free);
  for (;;) {
    if (!wait_for_message (self, error) || !receive (self, message, error))
      return FALSE;
    count_direct_reads (self);
    if (!take_batch (self, message->payload_size, error))
      return FALSE;
    if (message->type == NU_WIRE_DONE)
      break;
    if (!answer (self, message, error) ||
        !send_message (self, message, -1, error))
      return FALSE;
  }
  return (message->result <= GST_NU_INTERRUPTED) ||
      nu_wire_refuse (error, "an unknown result");
}

/* Replaces the command in @message by the NU_WIRE_DONE that ends it. The
 * service gets a copy of @descriptor, unless that is -1. After FALSE the worker
 * must be stopped. */
gboolean
gst_nu_worker_call (
    GstNuWorker *self, NuWireMessage *message, int descriptor, GError **error)
{
  return send_message (self, message, descriptor, error) &&
      await_done (self, message, error);
}

/* Waits until @wake_fd can be read, or for @timeout_ms unless that is -1.
 * Returns FALSE if the service dies first. */
gboolean
gst_nu_worker_idle (
    GstNuWorker *self, int wake_fd, int timeout_ms, GError **error)
{
  struct pollfd watches[] = { { wake_fd, POLLIN },
    { self->connection.socket, POLLIN } };
  guint n_watches = self->connection.shared ? 2 : 1;
  NuWireMessage message;

  if (poll (watches, n_watches, timeout_ms) <= 0 || !watches[1].revents)
    return TRUE;
  return receive (self, &message, error) &&
      nu_wire_refuse (error, "a message out of turn");
}

/* Why the last call failed, if the service said so. */
const gchar *
gst_nu_worker_get_cause (GstNuWorker *self)
{
  return self->cause;
}

/* The extractor that ran last; empty if none has. */
gchar *
gst_nu_worker_get_extractor (GstNuWorker *self, gboolean *sniffing)
{
  *sniffing = self->connection.shared && self->connection.shared->sniffing;
  return self->connection.shared
      ? nu_wire_printable (
            self->connection.shared->extractor, NU_WIRE_NAME_SIZE - 1)
      : g_strdup ("");
}

static gboolean
await_hello (GstNuWorker *self, GError **error)
{
  NuWireMessage hello;

  if (!await_done (self, &hello, error)) {
    if (self->stalled >= FREEZE_SECONDS * G_USEC_PER_SEC)
      gst_nu_helper_discard (self->connection.helper);
    return FALSE;
  }
  if (hello.result != GST_NU_OK)
    return gst_nu_connection_fail_sandbox (
        error, self->cause ? self->cause : "no cause given");
  g_mutex_lock (&self->lock);
  self->pid = (gint) hello.count;
  g_mutex_unlock (&self->lock);
  return TRUE;
}

/* Whatever it returns, the worker must be stopped before the next start. */
gboolean
gst_nu_worker_start (GstNuWorker *self, const NuWireSetup *setup,
    gboolean sandbox, GError **error)
{
  GstNuConnection connection;

  if (!(sandbox && gst_nu_spares_suit (setup) &&
          gst_nu_spares_take (&connection)) &&
      !gst_nu_connection_open (&connection, setup, sandbox, error))
    return FALSE;
  g_mutex_lock (&self->lock);
  self->connection = connection;
  g_atomic_int_set (&connection.shared->interrupted, self->interrupted);
  if (self->cancelled)
    gst_nu_connection_hang_up (&connection);
  g_mutex_unlock (&self->lock);

  self->last_count = 0;
  gst_nu_worker_note_progress (self);
  return await_hello (self, error);
}

void
gst_nu_worker_stop (GstNuWorker *self)
{
  GstNuConnection connection = self->connection;

  g_mutex_lock (&self->lock);
  self->connection = (GstNuConnection){ NULL };
  self->pid = 0;
  g_mutex_unlock (&self->lock);
  gst_nu_connection_close (&connection);
}

gboolean
gst_nu_worker_is_running (GstNuWorker *self)
{
  return self->connection.shared != NULL;
}

/* Makes the present call and all later ones fail. */
void
gst_nu_worker_cancel (GstNuWorker *self)
{
  g_mutex_lock (&self->lock);
  self->cancelled = TRUE;
  gst_nu_connection_hang_up (&self->connection);
  g_mutex_unlock (&self->lock);
}

/* While this is set, the extractor's reads give GST_NU_INTERRUPTED. */
void
gst_nu_worker_set_interrupted (GstNuWorker *self, gboolean interrupted)
{
  g_mutex_lock (&self->lock);
  self->interrupted = interrupted;
  if (self->connection.shared)
    g_atomic_int_set (&self->connection.shared->interrupted, interrupted);
  g_mutex_unlock (&self->lock);
}

/* 0 while there is no service. */
gint
gst_nu_worker_get_pid (GstNuWorker *self)
{
  gint pid;

  g_mutex_lock (&self->lock);
  pid = self->pid;
  g_mutex_unlock (&self->lock);
  return pid;
}

guint64
gst_nu_worker_get_bytes_read (GstNuWorker *self)
{
  guint64 bytes;

  g_mutex_lock (&self->lock);
  bytes = self->bytes_read;
  g_mutex_unlock (&self->lock);
  return bytes;
}
