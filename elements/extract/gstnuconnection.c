/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuconnection.h"
#include "gstnuhelper.h"

#include <errno.h>
#include <gst/service/nu-server.h>
#include <sys/socket.h>
#include <unistd.h>

gboolean
gst_nu_connection_fail_sandbox (GError **error, const gchar *cause)
{
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
      "The extractor's sandbox could not be set up (%s). Set the property "
      "sandbox to false to parse without it.",
      cause);
  return FALSE;
}

static gboolean
fail (GError **error, const gchar *cause)
{
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
      "The extractor could not be started: %s.", cause);
  return FALSE;
}

/* Makes the service's calls and reads fail. The helper then kills it. */
void
gst_nu_connection_hang_up (GstNuConnection *self)
{
  if (self->shared) {
    g_atomic_int_set (&self->shared->interrupted, TRUE);
    shutdown (self->socket, SHUT_RDWR);
  }
}

/* Lets go of this end without hanging up: it may be a copy made by fork(). */
void
gst_nu_connection_release (GstNuConnection *self)
{
  if (self->shared) {
    close (self->socket);
    nu_wire_shared_unmap (self->shared);
  }
  *self = (GstNuConnection){ NULL };
}

void
gst_nu_connection_close (GstNuConnection *self)
{
  gst_nu_connection_hang_up (self);
  g_clear_pointer (&self->thread, g_thread_join);
  gst_nu_connection_release (self);
}

/* Gives the service's socket and memory in @fds. */
static gboolean
make_ends (GstNuConnection *self, int fds[2], GError **error)
{
  NuWireShared *shared = NULL;
  int sockets[2];

  fds[1] = nu_wire_shared_create ();
  if (fds[1] >= 0 && (shared = nu_wire_shared_map (fds[1])) &&
      socketpair (AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) == 0) {
    *self = (GstNuConnection){ shared, sockets[0] };
    fds[0] = sockets[1];
    return TRUE;
  }
  fail (error, g_strerror (errno));
  g_clear_pointer (&shared, nu_wire_shared_unmap);
  if (fds[1] >= 0)
    close (fds[1]);
  return FALSE;
}

static gpointer
serve_in_thread (gpointer data)
{
  g_autoptr (NuRegistry) registry = nu_registry_new ();
  g_autofree GstNuConnection *end = data;

  nu_serve (end->socket, end->shared, registry, NULL);
  close (end->socket);
  return NULL;
}

static void
start_thread (GstNuConnection *self, int socket, GError **error)
{
  GstNuConnection *end =
      g_memdup2 (&(GstNuConnection){ self->shared, socket }, sizeof *end);

  self->thread = g_thread_try_new ("nu-extractor", serve_in_thread, end, error);
  if (!self->thread)
    g_free (end);
}

gboolean
gst_nu_connection_open (GstNuConnection *self, const NuWireSetup *setup,
    gboolean sandbox, GError **error)
{
  g_autoptr (GError) cause = NULL;
  int fds[2];

  if (!make_ends (self, fds, error))
    return FALSE;
  nu_wire_setup_write (setup, self->shared);
  if (sandbox)
    self->helper = gst_nu_helper_fork (fds[0], fds[1], &cause);
  else
    start_thread (self, fds[0], &cause);
  if (!self->thread)
    close (fds[0]);
  close (fds[1]);

  if (!cause)
    return TRUE;
  gst_nu_connection_release (self);
  return sandbox ? gst_nu_connection_fail_sandbox (error, cause->message)
                 : fail (error, cause->message);
}
