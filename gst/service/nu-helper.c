/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The helper: a small process that has GStreamer and the plug-ins loaded, and
 * forks a worker for each source. It never reads an untrusted byte.
 *
 * Its standard input is a socket to the application, on which each message
 * brings a worker's socket and shared memory. It keeps its copy of a worker's
 * socket, to kill the worker when the application hangs up, and to tell the
 * application how the worker died. So the application needs no process id and
 * no signal. */

#include "nu-confine.h"
#include "nu-server.h"

#include <errno.h>
#include <gst/tag/tag.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  WATCH_APPLICATION,
  WATCH_CHILDREN,
  FIRST_WORKER
};

typedef struct {
  NuRegistry *registry;
  /* Side by side: a struct pollfd, and a worker's pid_t. */
  GArray *watches, *pids;
} Helper;

#define WATCH(self, i) (&g_array_index ((self)->watches, struct pollfd, i))
#define PID(self, i) g_array_index ((self)->pids, pid_t, i)

static void
close_inherited (void)
{
  const int first = STDERR_FILENO + 1;

#ifdef SYS_close_range
  if (syscall (SYS_close_range, first, G_MAXUINT, 0) == 0)
    return;
#endif
  for (glong fd = sysconf (_SC_OPEN_MAX); fd-- > first;)
    close ((int) fd);
}

static void
add_watch (Helper *self, int fd, short events, pid_t pid)
{
  struct pollfd watch = { fd, events };

  g_array_append_val (self->watches, watch);
  g_array_append_val (self->pids, pid);
}

G_GNUC_NORETURN static void
run_worker (Helper *self, pid_t parent, int socket, int memory)
{
  NuWireShared *shared = nu_wire_shared_map (memory);

  /* The helper has one thread, so this signal means that it is gone. */
  if (!shared || prctl (PR_SET_PDEATHSIG, SIGKILL) < 0 ||
      getppid () != parent || dup2 (socket, STDIN_FILENO) < 0)
    _exit (EXIT_FAILURE);
  close_inherited ();
  prctl (PR_SET_NAME, "nu-extractor");
  nu_serve (STDIN_FILENO, shared, self->registry, nu_confine);
  _exit (EXIT_SUCCESS);
}

static void
report_death (int socket, int status, int error_number)
{
  NuWireMessage message = {
    .type = NU_WIRE_DIED, .result = error_number, .count = status
  };

  nu_wire_send (socket, &message, NULL, 0);
  close (socket);
}

static gboolean
start_worker (Helper *self)
{
  pid_t parent = getpid (), pid = -1;
  NuWireMessage request;
  int fds[2];

  if (!nu_wire_receive (STDIN_FILENO, &request, fds, 2))
    return FALSE;
  errno = EMFILE;
  if (fds[1] >= 0 && (pid = fork ()) == 0)
    run_worker (self, parent, fds[0], fds[1]);

  if (pid > 0)
    add_watch (self, fds[0], 0, pid);
  else if (fds[0] >= 0)
    report_death (fds[0], 0, errno);
  if (fds[1] >= 0)
    close (fds[1]);
  return TRUE;
}

static void
reap_workers (Helper *self)
{
  struct signalfd_siginfo info;
  int status;
  pid_t pid;

  if (read (WATCH (self, WATCH_CHILDREN)->fd, &info, sizeof info) < 0)
    return;
  while ((pid = waitpid (-1, &status, WNOHANG)) > 0) {
    for (guint i = FIRST_WORKER; i < self->pids->len; i++) {
      if (PID (self, i) != pid)
        continue;
      if (WATCH (self, i)->fd >= 0)
        report_death (WATCH (self, i)->fd, status, 0);
      g_array_remove_index_fast (self->watches, i);
      g_array_remove_index_fast (self->pids, i);
      break;
    }
  }
}

static void
kill_worker (Helper *self, guint index)
{
  kill (PID (self, index), SIGKILL);
  if (WATCH (self, index)->fd >= 0)
    close (WATCH (self, index)->fd);
  WATCH (self, index)->fd = -1;
}

static gboolean
iterate (Helper *self)
{
  if (poll (WATCH (self, 0), self->watches->len, -1) < 0)
    return errno == EINTR;
  for (guint i = FIRST_WORKER; i < self->watches->len; i++)
    if (WATCH (self, i)->revents)
      kill_worker (self, i);
  if (WATCH (self, WATCH_CHILDREN)->revents)
    reap_workers (self);
  return !WATCH (self, WATCH_APPLICATION)->revents || start_worker (self);
}

/* What each worker would otherwise load for itself, or could not. */
static void
preload (Helper *self)
{
  static const gchar *const charsets[] = { "UTF-16LE", "UTF-16BE", "ISO-8859-1",
    "WINDOWS-1252" };

  gst_init (NULL, NULL);
  gst_tag_register_musicbrainz_tags ();
  for (guint i = 0; i < G_N_ELEMENTS (charsets); i++)
    nu_keep_charset (charsets[i]);
  self->registry = nu_registry_new ();
  nu_confine_prepare ();
}

int
main (int argc, char **argv)
{
  Helper self = { NULL, g_array_new (FALSE, FALSE, sizeof (struct pollfd)),
    g_array_new (FALSE, FALSE, sizeof (pid_t)) };
  sigset_t children;
  socklen_t size = sizeof (int);
  int type = 0;

  if (getsockopt (STDIN_FILENO, SOL_SOCKET, SO_TYPE, &type, &size) < 0 ||
      type != SOCK_SEQPACKET) {
    g_printerr ("%s is started by the nuextract element.\n", argv[0]);
    _exit (EXIT_FAILURE);
  }
  close_inherited ();
  sigemptyset (&children);
  sigaddset (&children, SIGCHLD);
  sigprocmask (SIG_BLOCK, &children, NULL);
  add_watch (&self, STDIN_FILENO, POLLIN, 0);
  add_watch (&self, signalfd (-1, &children, SFD_NONBLOCK), POLLIN, 0);
  preload (&self);
  /* It must not keep a removable disk busy. */
  if (chdir ("/") < 0 || WATCH (&self, WATCH_CHILDREN)->fd < 0)
    _exit (EXIT_FAILURE);

  for (gboolean more = TRUE; more;)
    more = iterate (&self);

  for (guint i = FIRST_WORKER; i < self.pids->len; i++)
    kill_worker (&self, i);
  while (wait (NULL) > 0)
    continue;
  _exit (EXIT_SUCCESS);
}
