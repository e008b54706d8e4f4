/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-wire.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_FDS 2
/* The part of the shared memory that stays resident; a multiple of any page. */
#define RESIDENT_SIZE (2 * 1024 * 1024)

typedef union {
  struct cmsghdr header;
  guint8 space[CMSG_SPACE (MAX_FDS * sizeof (int))];
} Control;

G_DEFINE_QUARK (nu_wire_error, nu_wire_error)

/* Sets @error to say that the service sent @what. Returns FALSE. */
gboolean
nu_wire_refuse (GError **error, const gchar *what)
{
  g_set_error (error, NU_WIRE_ERROR, 0, "sent %s", what);
  return FALSE;
}

/* Never waits: when turns are kept there is always room for a message. */
gboolean
nu_wire_send (
    int socket, const NuWireMessage *message, const int *fds, guint n_fds)
{
  const int flags = MSG_NOSIGNAL | MSG_DONTWAIT;
  struct iovec bytes = { (gpointer) message, sizeof *message };
  Control control = { .space = { 0 } };
  struct msghdr header = { .msg_iov = &bytes,
    .msg_iovlen = 1,
    .msg_control = &control,
    .msg_controllen = CMSG_SPACE (n_fds * sizeof (int)) };

  g_assert (n_fds <= MAX_FDS);
  /* The service may not call sendmsg(). */
  if (n_fds == 0)
    return send (socket, message, sizeof *message, flags) == sizeof *message;

  control.header.cmsg_level = SOL_SOCKET;
  control.header.cmsg_type = SCM_RIGHTS;
  control.header.cmsg_len = CMSG_LEN (n_fds * sizeof (int));
  memcpy (CMSG_DATA (&control.header), fds, n_fds * sizeof (int));
  return sendmsg (socket, &header, flags) == sizeof *message;
}

/* Waits for a message. @fds gets the descriptors that came with it, then -1.
 * A datagram of the wrong size gives a message of type 0. Returns FALSE if the
 * peer is gone. */
gboolean
nu_wire_receive (int socket, NuWireMessage *message, int *fds, guint n_fds)
{
  struct iovec bytes = { message, sizeof *message };
  Control control;
  struct msghdr header = { .msg_iov = &bytes,
    .msg_iovlen = 1,
    .msg_control = n_fds ? &control : NULL,
    .msg_controllen = n_fds ? CMSG_LEN (n_fds * sizeof (int)) : 0 };
  struct cmsghdr *rights;
  gssize size;

  g_assert (n_fds <= MAX_FDS);
  for (guint i = 0; i < n_fds; i++)
    fds[i] = -1;
  do
    size = recvmsg (socket, &header, MSG_CMSG_CLOEXEC);
  while (size < 0 && errno == EINTR);
  if (size <= 0)
    return FALSE;

  rights = CMSG_FIRSTHDR (&header);
  if (n_fds > 0 && rights && rights->cmsg_type == SCM_RIGHTS)
    memcpy (fds, CMSG_DATA (rights), rights->cmsg_len - CMSG_LEN (0));
  if (size != sizeof *message || (header.msg_flags & MSG_TRUNC))
    *message = (NuWireMessage){ 0 };
  return TRUE;
}

/* Returns a descriptor of memory whose size nobody can change, or -1. */
int
nu_wire_shared_create (void)
{
  int fd = memfd_create ("nuextract", MFD_CLOEXEC | MFD_ALLOW_SEALING);

  if (fd >= 0 &&
      (ftruncate (fd, sizeof (NuWireShared)) < 0 ||
          fcntl (fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) <
              0)) {
    close (fd);
    return -1;
  }
  return fd;
}

NuWireShared *
nu_wire_shared_map (int fd)
{
  gpointer memory = mmap (
      NULL, sizeof (NuWireShared), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

  return memory == MAP_FAILED ? NULL : memory;
}

/* Gives back the pages that an unusually large payload of @used bytes took. */
void
nu_wire_shared_trim (NuWireShared *shared, gsize used)
{
  if (used > RESIDENT_SIZE)
    madvise ((guint8 *) shared + RESIDENT_SIZE,
        GST_NU_MAX_SAMPLE_SIZE - RESIDENT_SIZE, MADV_REMOVE);
}

void
nu_wire_shared_unmap (NuWireShared *shared)
{
  munmap (shared, sizeof *shared);
}

void
nu_wire_setup_write (const NuWireSetup *setup, NuWireShared *shared)
{
  static const gchar *const none[] = { NULL };
  g_autoptr (GVariant) variant = g_variant_ref_sink (g_variant_new (
      "(^ay^ay^ay^aaybb)", setup->search_path ? setup->search_path : "",
      setup->text_encoding ? setup->text_encoding : "",
      setup->only ? setup->only : "",
      setup->excluded ? (const gchar *const *) setup->excluded : none,
      setup->last_resort, setup->early));

  shared->setup_size = MIN (g_variant_get_size (variant), NU_WIRE_MAX_READ);
  memcpy (shared->payload, g_variant_get_data (variant), shared->setup_size);
}

void
nu_wire_setup_read (NuWireSetup *setup, const NuWireShared *shared)
{
  g_autoptr (GVariant) variant = g_variant_ref_sink (
      g_variant_new_from_data (G_VARIANT_TYPE ("(ayayayaaybb)"),
          shared->payload, shared->setup_size, FALSE, NULL, NULL));

  g_variant_get (variant, "(^ay^ay^ay^aaybb)", &setup->search_path,
      &setup->text_encoding, &setup->only, &setup->excluded,
      &setup->last_resort, &setup->early);
}

void
nu_wire_setup_clear (NuWireSetup *setup)
{
  g_free (setup->search_path);
  g_free (setup->text_encoding);
  g_free (setup->only);
  g_strfreev (setup->excluded);
  *setup = (NuWireSetup){ NULL };
}
