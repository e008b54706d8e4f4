/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuworker.h"
#include "gstnuhelper.h"

#include <errno.h>
#include <gst/service/nu-server.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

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
  int socket;
  NuWireShared *shared;
  gboolean cancelled, interrupted;
  gint pid;
  guint64 bytes_read;

  /* Without the sandbox. */
  GThread *thread;
  int thread_socket;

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
  self->socket = -1;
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
  guint count = g_atomic_int_get (&self->shared->bytes_read);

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
fail_to_start (GError **error, const gchar *cause)
{
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
      "The extractor's sandbox could not be set up (%s). Set the property "
      "sandbox to false to parse without it.",
      cause);
  return FALSE;
}

static gboolean
explain_death (GstNuWorker *self, const NuWireMessage *message, GError **error)
{
  int status = (int) message->count;

  if (message->result != 0 && self->pid == 0)
    return fail_to_start (error, g_strerror ((int) message->result));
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
  struct pollfd watch = { self->socket, POLLIN };

  while (!self->thread) {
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
      self->shared->payload, size, self->media, self->items, error);
  nu_wire_shared_trim (self->shared, size);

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
  if (!nu_wire_receive (self->socket, message, NULL, 0))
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
      !self->funcs.serve (self->user_data, message, self->shared, error))
    return FALSE;
  message->type = NU_WIRE_ANSWER;
  return TRUE;
}

/* The helper may have told of the service's death before it hung up. */
static gboolean
send_message (GstNuWorker *self, const NuWireMessage *message, int descriptor,
    GError **error)
{
  return nu_wire_send (self->socket, message, &descriptor, descriptor >= 0) ||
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

/* Waits until @wake_fd can be read. Returns FALSE if the service dies first. */
gboolean
gst_nu_worker_idle (GstNuWorker *self, int wake_fd, GError **error)
{
  struct pollfd watches[] = { { wake_fd, POLLIN }, { self->socket, POLLIN } };
  NuWireMessage message;

  if (poll (watches, G_N_ELEMENTS (watches), -1) <= 0 || !watches[1].revents)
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
  *sniffing = self->shared && self->shared->sniffing;
  return self->shared
      ? nu_wire_printable (self->shared->extractor, NU_WIRE_NAME_SIZE - 1)
      : g_strdup ("");
}

static void
attach (GstNuWorker *self, int socket, NuWireShared *shared)
{
  g_mutex_lock (&self->lock);
  self->socket = socket;
  self->shared = shared;
  shared->interrupted = self->interrupted;
  if (self->cancelled)
    shutdown (socket, SHUT_RDWR);
  g_mutex_unlock (&self->lock);
  self->last_count = 0;
  gst_nu_worker_note_progress (self);
}

static gpointer
serve_in_thread (gpointer data)
{
  g_autoptr (NuRegistry) registry = nu_registry_new ();
  GstNuWorker *self = data;

  nu_serve (self->thread_socket, self->shared, registry, NULL);
  close (self->thread_socket);
  return NULL;
}

static gboolean
fail_for_lack (GError **error, const gchar *cause)
{
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
      "The extractor could not be started: %s.", cause);
  return FALSE;
}

/* Gives the service's socket and memory in @fds. */
static gboolean
connect_service (GstNuWorker *self, int fds[2], GError **error)
{
  NuWireShared *shared = NULL;
  int sockets[2];

  fds[1] = nu_wire_shared_create ();
  if (fds[1] >= 0 && (shared = nu_wire_shared_map (fds[1])) &&
      socketpair (AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) == 0) {
    attach (self, sockets[0], shared);
    fds[0] = sockets[1];
    return TRUE;
  }
  fail_for_lack (error, g_strerror (errno));
  g_clear_pointer (&shared, nu_wire_shared_unmap);
  if (fds[1] >= 0)
    close (fds[1]);
  return FALSE;
}

static gboolean
await_hello (GstNuWorker *self, guint helper, GError **error)
{
  NuWireMessage hello;

  if (!await_done (self, &hello, error)) {
    if (self->stalled >= FREEZE_SECONDS * G_USEC_PER_SEC)
      gst_nu_helper_discard (helper);
    return FALSE;
  }
  if (hello.result != GST_NU_OK)
    return fail_to_start (error, self->cause ? self->cause : "no cause given");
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
  g_autoptr (GError) cause = NULL;
  guint helper = 0;
  int fds[2];

  if (!connect_service (self, fds, error))
    return FALSE;
  nu_wire_setup_write (setup, self->shared);
  if (sandbox) {
    helper = gst_nu_helper_fork (fds[0], fds[1], &cause);
  } else {
    self->thread_socket = fds[0];
    self->thread =
        g_thread_try_new ("nu-extractor", serve_in_thread, self, &cause);
  }
  if (!self->thread)
    close (fds[0]);
  close (fds[1]);

  if (cause)
    return (sandbox ? fail_to_start : fail_for_lack) (error, cause->message);
  return await_hello (self, helper, error);
}

/* The helper kills a process whose socket is shut down. */
static void
hang_up_locked (GstNuWorker *self)
{
  if (self->socket >= 0) {
    g_atomic_int_set (&self->shared->interrupted, TRUE);
    shutdown (self->socket, SHUT_RDWR);
  }
}

void
gst_nu_worker_stop (GstNuWorker *self)
{
  if (self->socket < 0)
    return;
  g_mutex_lock (&self->lock);
  hang_up_locked (self);
  close (self->socket);
  self->socket = -1;
  self->pid = 0;
  g_mutex_unlock (&self->lock);

  g_clear_pointer (&self->thread, g_thread_join);
  g_clear_pointer (&self->shared, nu_wire_shared_unmap);
}

gboolean
gst_nu_worker_is_running (GstNuWorker *self)
{
  return self->socket >= 0;
}

/* Makes the present call and all later ones fail. */
void
gst_nu_worker_cancel (GstNuWorker *self)
{
  g_mutex_lock (&self->lock);
  self->cancelled = TRUE;
  hang_up_locked (self);
  g_mutex_unlock (&self->lock);
}

/* While this is set, the extractor's reads give GST_NU_INTERRUPTED. */
void
gst_nu_worker_set_interrupted (GstNuWorker *self, gboolean interrupted)
{
  g_mutex_lock (&self->lock);
  self->interrupted = interrupted;
  if (self->socket >= 0)
    g_atomic_int_set (&self->shared->interrupted, interrupted);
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
