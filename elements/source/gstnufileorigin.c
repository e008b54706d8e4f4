/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Descriptors: files and block devices, read at any offset, and pipes, sockets
 * and the like, read in order. */

#include "gstnuorigin.h"

#include "elements/common/gstnuqueries.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
  GstNuOrigin origin;
  gint fd;
  GstNuWindow window;
  gboolean regular;
  /* For pipes only. */
  GstPoll *poll;
} FileOrigin;

static void
set_errno_error (GError **error, GstResourceError code, const gchar *verb,
    const gchar *name, gint cause)
{
  if (cause == ENOENT || cause == ENOTDIR)
    code = GST_RESOURCE_ERROR_NOT_FOUND;
  g_set_error (error, GST_RESOURCE_ERROR, code, "Could not %s %s: %s.", verb,
      name, g_strerror (cause));
}

static gint64
get_whole_size (FileOrigin *self)
{
  struct stat status;
  guint64 size;

  if (self->regular)
    return fstat (self->fd, &status) == 0 ? status.st_size : -1;
  return ioctl (self->fd, BLKGETSIZE64, &size) == 0 ? (gint64) size : -1;
}

/* How many of @size bytes at @offset the window lets through. */
static gsize
clip (FileOrigin *self, guint64 offset, gsize size)
{
  guint64 end = G_MAXINT64 - self->window.offset;

  if (self->window.length >= 0)
    end = MIN (end, (guint64) self->window.length);
  return offset < end ? MIN (size, end - offset) : 0;
}

static GstFlowReturn
finish_read (FileOrigin *self, gssize count, gsize *n_read, GError **error)
{
  if (count < 0) {
    set_errno_error (
        error, GST_RESOURCE_ERROR_READ, "read", self->origin.name, errno);
    return GST_FLOW_ERROR;
  }
  *n_read = count;
  return count > 0 ? GST_FLOW_OK : GST_FLOW_EOS;
}

static void
clear (GstNuOrigin *origin)
{
  FileOrigin *self = (FileOrigin *) origin;

  g_clear_pointer (&self->poll, gst_poll_free);
  close (self->fd);
}

static GstNuOriginFlags
file_get_flags (GstNuOrigin *origin)
{
  return GST_NU_ORIGIN_PULL | GST_NU_ORIGIN_SEEKABLE;
}

static GstFlowReturn
file_read (GstNuOrigin *origin, guint64 offset, guint8 *data, gsize size,
    gsize *n_read, GError **error)
{
  FileOrigin *self = (FileOrigin *) origin;

  size = clip (self, offset, size);
  if (size == 0)
    return GST_FLOW_EOS;
  return finish_read (self,
      TEMP_FAILURE_RETRY (
          pread (self->fd, data, size, self->window.offset + offset)),
      n_read, error);
}

static gint64
file_get_size (GstNuOrigin *origin)
{
  FileOrigin *self = (FileOrigin *) origin;

  return gst_nu_window_clamp (&self->window, get_whole_size (self));
}

static gboolean
file_query (GstNuOrigin *origin, GstPad *pad, GstQuery *query)
{
  FileOrigin *self = (FileOrigin *) origin;
  g_autofree gchar *link = NULL;
  gint fd;

  /* A stated length rules it out too, since the file may grow past it. */
  if (gst_nu_query_get_kind (query, pad) != GST_NU_QUERY_DESCRIPTOR ||
      !self->regular || self->window.offset > 0 ||
      (self->window.length >= 0 && self->window.length < G_MAXINT64))
    return FALSE;

  /* A duplicate would share its position, flags and write access with the
   * application's descriptor, and the path may name another file by now. */
  link = g_strdup_printf ("/proc/self/fd/%d", self->fd);
  fd = open (link, O_RDONLY | O_CLOEXEC);
  if (fd >= 0)
    gst_nu_query_set_descriptor (query, fd);
  return fd >= 0;
}

static const GstNuOriginFuncs file_funcs = {
  .get_flags = file_get_flags,
  .read = file_read,
  .get_size = file_get_size,
  .query = file_query,
  .clear = clear,
};

static GstNuOriginFlags
pipe_get_flags (GstNuOrigin *origin)
{
  return 0;
}

static GstFlowReturn
pipe_read (GstNuOrigin *origin, guint64 offset, guint8 *data, gsize size,
    gsize *n_read, GError **error)
{
  FileOrigin *self = (FileOrigin *) origin;
  gssize count;

  size = clip (self, offset, size);
  if (size == 0)
    return GST_FLOW_EOS;
  do {
    count = gst_poll_wait (self->poll, GST_CLOCK_TIME_NONE);
    if (count < 0 && errno == EBUSY)
      return GST_FLOW_FLUSHING;
    if (count >= 0)
      count = read (self->fd, data, size);
  } while (count < 0 && (errno == EINTR || errno == EAGAIN));
  return finish_read (self, count, n_read, error);
}

static void
pipe_set_flushing (GstNuOrigin *origin, gboolean flushing)
{
  gst_poll_set_flushing (((FileOrigin *) origin)->poll, flushing);
}

static const GstNuOriginFuncs pipe_funcs = {
  .get_flags = pipe_get_flags,
  .read = pipe_read,
  .set_flushing = pipe_set_flushing,
  .clear = clear,
};

static gboolean
set_up_pipe (FileOrigin *self, GError **error)
{
  GstPollFD poll_fd = GST_POLL_FD_INIT;

  if (self->window.offset > 0) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SEEK,
        "An offset is set, but %s cannot seek.", self->origin.name);
    return FALSE;
  }
  self->poll = gst_poll_new (TRUE);
  if (!self->poll) {
    set_errno_error (error, GST_RESOURCE_ERROR_OPEN_READ, "wait for",
        self->origin.name, errno);
    return FALSE;
  }
  poll_fd.fd = self->fd;
  gst_poll_add_fd (self->poll, &poll_fd);
  gst_poll_fd_ctl_read (self->poll, &poll_fd, TRUE);
  self->origin.funcs = &pipe_funcs;
  return TRUE;
}

static gboolean
check_size (FileOrigin *self, GError **error)
{
  gint64 size = get_whole_size (self);

  if (size == 0)
    gst_nu_origin_set_empty_error (&self->origin, error);
  else if (size > 0 && self->window.offset >= size)
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SEEK,
        "The offset %" G_GINT64_FORMAT " is past the end of %s, which has "
        "%" G_GINT64_FORMAT " bytes.",
        self->window.offset, self->origin.name, size);
  else
    return TRUE;
  return FALSE;
}

static gboolean
set_up (FileOrigin *self, GError **error)
{
  const gchar *name = self->origin.name;
  gint flags = fcntl (self->fd, F_GETFL);
  struct stat status;

  if (fstat (self->fd, &status) < 0) {
    set_errno_error (error, GST_RESOURCE_ERROR_OPEN_READ, "open", name, errno);
    return FALSE;
  }
  if (S_ISDIR (status.st_mode)) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_OPEN_READ,
        "Could not open %s: it is a directory, not a file.", name);
    return FALSE;
  }
  if ((flags & O_ACCMODE) == O_WRONLY || (flags & O_PATH)) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_OPEN_READ,
        "Could not read %s: it is not open for reading.", name);
    return FALSE;
  }
  self->regular = S_ISREG (status.st_mode);
  return self->regular || S_ISBLK (status.st_mode) ? check_size (self, error)
                                                   : set_up_pipe (self, error);
}

/* Takes @fd over. If that is negative, errno has the cause. */
static GstNuOrigin *
new_origin (
    gint fd, const gchar *name, const GstNuWindow *window, GError **error)
{
  FileOrigin *self;

  if (fd < 0) {
    set_errno_error (error, GST_RESOURCE_ERROR_OPEN_READ, "open", name, errno);
    return NULL;
  }
  self = gst_nu_origin_new (&file_funcs, sizeof *self, name);
  self->fd = fd;
  self->window = *window;
  if (set_up (self, error))
    return &self->origin;
  gst_nu_origin_unref (&self->origin);
  return NULL;
}

GstNuOrigin *
gst_nu_file_origin_new_for_path (
    const gchar *path, const GstNuWindow *window, GError **error)
{
  g_autofree gchar *display = g_filename_display_name (path);
  g_autofree gchar *name = g_strdup_printf ("\"%s\"", display);

  /* Without O_NONBLOCK, opening a FIFO waits for its writer. */
  return new_origin (open (path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY),
      name, window, error);
}

GstNuOrigin *
gst_nu_file_origin_new_for_fd (
    gint fd, const gchar *name, const GstNuWindow *window, GError **error)
{
  return new_origin (fcntl (fd, F_DUPFD_CLOEXEC, 3), name, window, error);
}
