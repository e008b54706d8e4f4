/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "config.h"

#include "nu-confine.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MAX_INSTRUCTIONS 256
#define WITHOUT(argument, bits) \
  1, \
  { \
    argument, SCMP_CMP_MASKED_EQ, bits, 0 \
  }
#define EQUAL(argument, value) \
  1, \
  { \
    argument, SCMP_CMP_EQ, value \
  }

/* Every other call fails with EPERM. It does not kill, since the C library and
 * GLib look for optional files, such as translations, and do without them. */
static const struct {
  int call;
  guint n_conditions;
  struct scmp_arg_cmp condition;
} allowed[] = {
  /* The source's file, which is open for reading only. */
  { SCMP_SYS (pread64) },
  /* Messages to and from the host, on the one socket that there is. */
  { SCMP_SYS (sendto) },
  { SCMP_SYS (recvmsg) },
  /* malloc(). No memory becomes executable. */
  { SCMP_SYS (brk) },
  { SCMP_SYS (mmap), WITHOUT (2, PROT_EXEC) },
  { SCMP_SYS (mprotect), WITHOUT (2, PROT_EXEC) },
  { SCMP_SYS (mremap) },
  { SCMP_SYS (munmap) },
  { SCMP_SYS (madvise), EQUAL (2, MADV_DONTNEED) },
  /* pthread_once() and GLib's locks wake waiters even if there are none. */
  { SCMP_SYS (futex), EQUAL (1, FUTEX_WAKE_PRIVATE) },
  /* The time, where the vDSO cannot tell it. */
  { SCMP_SYS (clock_gettime) },
  { SCMP_SYS (gettimeofday) },
  /* Warnings. Unless asked for, the standard error is /dev/null. */
  { SCMP_SYS (write), EQUAL (0, STDERR_FILENO) },
  /* The kernel's way to go on with a call after the process was stopped. */
  { SCMP_SYS (restart_syscall) },
  /* The end. */
  { SCMP_SYS (close) },
  { SCMP_SYS (exit_group) },
#ifdef NU_SANITIZED
  /* A sanitizer's report, and its check of the stack before a call that does
   * not return. */
  { SCMP_SYS (getpid) },
  { SCMP_SYS (gettid) },
  { SCMP_SYS (sigaltstack) },
  { SCMP_SYS (madvise) },
#endif
};

static struct sock_filter instructions[MAX_INSTRUCTIONS];
static struct sock_fprog program = { 0, instructions };

/* libseccomp numbers the calls for this architecture, and refuses all other
 * calling conventions, such as i386's and x32's on x86-64. */
static gboolean
add_rules (scmp_filter_ctx filter)
{
  for (guint i = 0; i < G_N_ELEMENTS (allowed); i++)
    if (seccomp_rule_add_array (filter, SCMP_ACT_ALLOW, allowed[i].call,
            allowed[i].n_conditions, &allowed[i].condition) < 0)
      return FALSE;
  return seccomp_attr_set (
             filter, SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_KILL_PROCESS) == 0;
}

/* Compiles the filter once, for all the processes that will be forked. If that
 * fails, so does nu_confine(). */
void
nu_confine_prepare (void)
{
  scmp_filter_ctx filter = seccomp_init (SCMP_ACT_ERRNO (EPERM));
  int fd = memfd_create ("filter", MFD_CLOEXEC);

  if (filter && fd >= 0 && add_rules (filter) &&
      seccomp_export_bpf (filter, fd) == 0) {
    gssize size = pread (fd, instructions, sizeof instructions, 0);

    if (size > 0 && (gsize) size < sizeof instructions)
      program.len = size / sizeof *instructions;
  }
  if (fd >= 0)
    close (fd);
  seccomp_release (filter);
}

/* Without /proc, a guess that is enough for FFmpeg's libraries. The C library's
 * streams and number parsing would fault in pages that nothing else needs. */
static guint64
get_address_space (void)
{
  int fd = open ("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  gchar text[24] = "";
  guint64 pages = 0;

  if (fd < 0)
    return NU_CONFINE_MEMORY_LIMIT;
  if (read (fd, text, sizeof text - 1) > 0)
    for (const gchar *digit = text; *digit >= '0' && *digit <= '9'; digit++)
      pages = 10 * pages + (*digit - '0');
  close (fd);
  return pages * getpagesize ();
}

static gboolean
lower_limit (int resource, rlim_t value)
{
  struct rlimit limit;

  if (getrlimit (resource, &limit) < 0)
    return FALSE;
  limit.rlim_cur = limit.rlim_max = MIN (limit.rlim_cur, value);
  return setrlimit (resource, &limit) == 0;
}

static gboolean
fail (GError **error, const gchar *step)
{
  g_set_error (error, G_FILE_ERROR, g_file_error_from_errno (errno), "%s: %s",
      step, g_strerror (errno));
  return FALSE;
}

/* Confines all threads of the calling process for good. */
gboolean
nu_confine (GError **error)
{
  if (!lower_limit (RLIMIT_CORE, 0) ||
      !lower_limit (RLIMIT_AS, get_address_space () + NU_CONFINE_MEMORY_LIMIT))
    return fail (error, "the memory limit");
  if (prctl (PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0)
    return fail (error, "no-new-privileges");
  if (syscall (SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC,
          &program) != 0)
    return fail (error, "the seccomp filter");
  return TRUE;
}
