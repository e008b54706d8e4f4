/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "config.h"

#include "gstnuhelper.h"

#include <errno.h>
#include <fcntl.h>
#include <gst/service/nu-registry.h>
#include <gst/wire/nu-wire.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define DEBUG_VARIABLE "GST_NU_SERVICE_DEBUG"

static struct {
  GMutex lock;
  /* The process that started it: after a fork it is not ours. */
  pid_t owner;
  pid_t pid;
  int socket;
  /* Counts the helpers, from 1. */
  guint generation;
} helper = { .socket = -1 };

static gboolean
keeps_stderr (void)
{
#ifdef NU_SANITIZED
  return TRUE;
#else
  return g_getenv (DEBUG_VARIABLE) != NULL;
#endif
}

/* The application's environment may hold secrets. */
static gchar **
make_environment (void)
{
  static const gchar *const passed[] = { "LD_LIBRARY_PATH", "GCONV_PATH",
    "ASAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS" };
  gchar **environment =
      g_environ_setenv (NULL, "GST_REGISTRY_DISABLE", "yes", TRUE);

  /* No time zone file can be opened later, and none matters. */
  environment = g_environ_setenv (environment, "TZ", "UTC0", TRUE);
  /* A worker pays for each page that it touches. So symbols are bound once, in
   * the helper, and there is one allocator. */
  environment = g_environ_setenv (environment, "LD_BIND_NOW", "1", TRUE);
  environment =
      g_environ_setenv (environment, "G_SLICE", "always-malloc", TRUE);
  for (guint i = 0; i < G_N_ELEMENTS (passed); i++)
    if (g_getenv (passed[i]))
      environment =
          g_environ_setenv (environment, passed[i], g_getenv (passed[i]), TRUE);
  if (g_getenv (DEBUG_VARIABLE))
    environment = g_environ_setenv (
        environment, "GST_DEBUG", g_getenv (DEBUG_VARIABLE), TRUE);
  return environment;
}

/* In a session of its own, the terminal's signals do not reach it. Returns an
 * errno. */
static int
spawn (gchar *path, int socket, pid_t *pid)
{
  g_auto (GStrv) environment = make_environment ();
  gchar *arguments[] = { path, NULL };
  posix_spawn_file_actions_t files;
  posix_spawnattr_t attributes;
  sigset_t signals;
  int failure;

  posix_spawn_file_actions_init (&files);
  posix_spawn_file_actions_adddup2 (&files, socket, STDIN_FILENO);
  posix_spawn_file_actions_addopen (
      &files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  if (!keeps_stderr ())
    posix_spawn_file_actions_adddup2 (&files, STDOUT_FILENO, STDERR_FILENO);

  posix_spawnattr_init (&attributes);
  sigemptyset (&signals);
  posix_spawnattr_setsigmask (&attributes, &signals);
  sigfillset (&signals);
  posix_spawnattr_setsigdefault (&attributes, &signals);
  posix_spawnattr_setflags (&attributes,
      POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  failure =
      posix_spawn (pid, path, &files, &attributes, arguments, environment);
  posix_spawnattr_destroy (&attributes);
  posix_spawn_file_actions_destroy (&files);
  return failure;
}

/* The application may have reaped the helper, whose id may then be another
 * process's. So it is killed only while it is a child that has not ended. */
static void
stop_locked (void)
{
  if (helper.socket < 0)
    return;
  if (helper.owner == getpid () && waitpid (helper.pid, NULL, WNOHANG) == 0) {
    kill (helper.pid, SIGKILL);
    while (waitpid (helper.pid, NULL, 0) < 0 && errno == EINTR)
      continue;
  }
  close (helper.socket);
  helper.socket = -1;
}

static gboolean
start_locked (GError **error)
{
  g_autofree gchar *folder = NULL;
  g_autofree gchar *path = NULL;
  int sockets[2], failure;

  if (helper.socket >= 0 && helper.owner == getpid ())
    return TRUE;
  stop_locked ();

  folder = nu_private_folder ("service");
  path = g_build_filename (folder, NU_SERVICE_NAME, NULL);
  if (socketpair (AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) < 0) {
    failure = errno;
  } else {
    failure = spawn (path, sockets[1], &helper.pid);
    close (sockets[1]);
    if (failure == 0) {
      helper.socket = sockets[0];
      helper.owner = getpid ();
      helper.generation++;
      return TRUE;
    }
    close (sockets[0]);
  }
  g_set_error (error, G_FILE_ERROR, g_file_error_from_errno (failure), "%s: %s",
      path, g_strerror (failure));
  return FALSE;
}

/* Starts the helper without waiting for it, so that it is ready in time. */
void
gst_nu_helper_prestart (void)
{
  g_mutex_lock (&helper.lock);
  start_locked (NULL);
  g_mutex_unlock (&helper.lock);
}

static gboolean
send_locked (int socket, int memory)
{
  const NuWireMessage request = { .type = NU_WIRE_OPEN };

  return nu_wire_send (helper.socket, &request, (int[]){ socket, memory }, 2);
}

/* Asks for a worker, which will speak on @socket. A helper that has died is
 * replaced. Returns the helper's generation, or 0. */
guint
gst_nu_helper_fork (int socket, int memory, GError **error)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&helper.lock);

  (void) locker;
  if (!start_locked (error))
    return 0;
  if (send_locked (socket, memory))
    return helper.generation;

  if (errno == EPIPE || errno == ECONNRESET) {
    stop_locked ();
    if (!start_locked (error))
      return 0;
    if (send_locked (socket, memory))
      return helper.generation;
  }
  g_set_error_literal (
      error, G_FILE_ERROR, g_file_error_from_errno (errno), g_strerror (errno));
  return 0;
}

/* Kills a helper that does not answer, unless it has been replaced already. */
void
gst_nu_helper_discard (guint generation)
{
  g_mutex_lock (&helper.lock);
  if (helper.generation == generation)
    stop_locked ();
  g_mutex_unlock (&helper.lock);
}
