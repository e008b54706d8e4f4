/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuupstream.h"
#include "gstnuwindow.h"

#include <elements/common/gstnuqueries.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* In push mode: how far upstream may run ahead of the reader, how far ahead it
 * is quicker to wait than to seek, and how much is kept while one extractor
 * after another may start at the first byte. */
#define READ_AHEAD (256 * 1024)
#define MAX_SKIP (512 * 1024)
#define OPENING_HISTORY (4 * GST_NU_INPUT_REWIND_LIMIT)
#define SEEKABLE_HISTORY (2 * 1024 * 1024)
#define NO_SEEK G_MAXUINT64

struct _GstNuUpstream {
  GstPad *pad;
  /* Set before reading starts. */
  GstPadMode mode;
  GstNuInputFlags flags;
  int descriptor;

  /* Orders our flush-start and flush-stop. Taken before the other lock. */
  GMutex flush_lock;
  gboolean flushed;

  GMutex lock;
  GCond changed;
  gboolean stopped, interrupted, pulling;
  /* The end of the furthest read, since the last seek if pushed. */
  guint64 furthest;
  /* Push mode. */
  GstNuWindow window;
  guint64 history, seek_target;
  gboolean flushing, ended;
};

GstNuUpstream *
gst_nu_upstream_new (GstPad *pad)
{
  GstNuUpstream *self = g_new0 (GstNuUpstream, 1);

  self->pad = pad;
  self->descriptor = -1;
  g_mutex_init (&self->flush_lock);
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  gst_nu_window_init (&self->window);
  return self;
}

void
gst_nu_upstream_free (GstNuUpstream *self)
{
  gst_nu_window_clear (&self->window);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
  g_mutex_clear (&self->flush_lock);
  g_free (self);
}

/* Activates @pad in the best mode that its peer offers. */
gboolean
gst_nu_upstream_activate (GstPad *pad)
{
  g_autoptr (GstQuery) query = gst_query_new_scheduling ();
  gboolean pull = gst_pad_peer_query (pad, query) &&
      gst_query_has_scheduling_mode_with_flags (
          query, GST_PAD_MODE_PULL, GST_SCHEDULING_FLAG_SEEKABLE);

  return gst_pad_activate_mode (
      pad, pull ? GST_PAD_MODE_PULL : GST_PAD_MODE_PUSH, TRUE);
}

void
gst_nu_upstream_start (GstNuUpstream *self, GstPadMode mode)
{
  g_mutex_lock (&self->lock);
  self->mode = mode;
  self->flags = 0;
  self->stopped = self->interrupted = self->flushing = self->ended = FALSE;
  self->furthest = 0;
  self->history = OPENING_HISTORY;
  self->seek_target = NO_SEEK;
  g_mutex_unlock (&self->lock);
}

/* Once the reading thread has ended. */
void
gst_nu_upstream_stop (GstNuUpstream *self)
{
  g_mutex_lock (&self->lock);
  self->stopped = TRUE;
  gst_nu_window_reset (&self->window, 0);
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);

  if (self->descriptor >= 0)
    close (self->descriptor);
  self->descriptor = -1;
}

/* Takes @buffer, and then waits until more is wanted. */
GstFlowReturn
gst_nu_upstream_chain (GstNuUpstream *self, GstBuffer *buffer)
{
  GstFlowReturn flow;

  g_mutex_lock (&self->lock);
  if (!self->stopped && !self->flushing) {
    gst_nu_window_append (&self->window, buffer);
    gst_nu_window_forget (
        &self->window, self->furthest - MIN (self->furthest, self->history));
    g_cond_broadcast (&self->changed);
  }
  while (!self->stopped && !self->flushing &&
      self->window.end > self->furthest + READ_AHEAD)
    g_cond_wait (&self->changed, &self->lock);
  flow = self->stopped || self->flushing ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  g_mutex_unlock (&self->lock);

  gst_buffer_unref (buffer);
  return flow;
}

/* After a flush that is not ours, the stream goes on with the new bytes. */
void
gst_nu_upstream_event (GstNuUpstream *self, GstEvent *event)
{
  g_mutex_lock (&self->lock);
  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS) {
    self->ended = TRUE;
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_START) {
    self->flushing = TRUE;
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP) {
    self->flushing = self->ended = FALSE;
    if (self->seek_target != NO_SEEK) {
      gst_nu_window_reset (&self->window, self->seek_target);
      self->furthest = self->seek_target;
      self->seek_target = NO_SEEK;
    }
  }
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}

/* While this is set, reads give GST_NU_INTERRUPTED. It calls no other element.
 */
void
gst_nu_upstream_set_interrupted (GstNuUpstream *self, gboolean interrupted)
{
  g_mutex_lock (&self->lock);
  self->interrupted = interrupted;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}

/* Ends a pull that has been interrupted, by flushing upstream. */
void
gst_nu_upstream_unblock (GstNuUpstream *self)
{
  gboolean blocked;

  g_mutex_lock (&self->flush_lock);
  g_mutex_lock (&self->lock);
  blocked = self->pulling && self->interrupted;
  g_mutex_unlock (&self->lock);
  if (blocked && !self->flushed) {
    self->flushed = TRUE;
    gst_pad_push_event (self->pad, gst_event_new_flush_start ());
  }
  g_mutex_unlock (&self->flush_lock);
}

static gboolean
begin_pull (GstNuUpstream *self)
{
  gboolean pulling;

  g_mutex_lock (&self->lock);
  pulling = self->pulling = !self->interrupted;
  g_mutex_unlock (&self->lock);
  return pulling;
}

/* Returns whether the pull was interrupted. */
static gboolean
end_pull (GstNuUpstream *self, guint64 end)
{
  gboolean interrupted;

  g_mutex_lock (&self->flush_lock);
  g_mutex_lock (&self->lock);
  self->pulling = FALSE;
  self->furthest = MAX (self->furthest, end);
  interrupted = self->interrupted;
  g_mutex_unlock (&self->lock);
  if (self->flushed)
    gst_pad_push_event (self->pad, gst_event_new_flush_stop (FALSE));
  self->flushed = FALSE;
  g_mutex_unlock (&self->flush_lock);
  return interrupted;
}

static GstNuResult
fail (GError **error, const gchar *cause)
{
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_READ,
      "The source could not be read: %s.", cause);
  return GST_NU_IO_ERROR;
}

static GstNuResult
pull (GstNuUpstream *self, guint64 offset, guint8 *data, gsize size,
    gsize *n_read, GError **error)
{
  g_autoptr (GstBuffer) buffer = NULL;
  GstFlowReturn flow;

  if (!begin_pull (self))
    return GST_NU_INTERRUPTED;
  flow = gst_pad_pull_range (self->pad, offset, size, &buffer);
  if (flow == GST_FLOW_OK)
    *n_read = gst_buffer_extract (buffer, 0, data, size);
  if (end_pull (self, *n_read > 0 ? offset + *n_read : 0))
    return GST_NU_INTERRUPTED;

  if (flow == GST_FLOW_OK || flow == GST_FLOW_EOS)
    return *n_read > 0 ? GST_NU_OK : GST_NU_END;
  if (flow == GST_FLOW_ERROR || flow == GST_FLOW_FLUSHING)
    return GST_NU_IO_ERROR;
  return fail (error, gst_flow_get_name (flow));
}

/* Called with the lock, which it drops meanwhile. */
static gboolean
seek_pushed (GstNuUpstream *self, guint64 offset)
{
  gboolean accepted;

  self->seek_target = offset;
  g_mutex_unlock (&self->lock);
  accepted = gst_pad_push_event (self->pad,
      gst_event_new_seek (1.0, GST_FORMAT_BYTES,
          GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET,
          (gint64) offset, GST_SEEK_TYPE_NONE, -1));
  g_mutex_lock (&self->lock);
  if (!accepted)
    self->seek_target = NO_SEEK;
  return accepted;
}

/* Called with the lock. */
static GstNuResult
await_pushed (GstNuUpstream *self, guint64 offset, GError **error)
{
  GstNuWindow *window = &self->window;

  if ((self->flags & GST_NU_INPUT_SEEKABLE) && !self->interrupted &&
      (offset < window->start ||
          (offset > window->end + MAX_SKIP && !self->ended)) &&
      !seek_pushed (self, offset))
    return fail (error, "it refused to seek");

  while (!self->interrupted) {
    if (self->seek_target == NO_SEEK) {
      if (offset < window->start)
        return fail (error, "it cannot go back as far as this format needs");
      if (offset < window->end)
        return GST_NU_OK;
      if (self->ended)
        return GST_NU_END;
      self->furthest = MAX (self->furthest, offset);
      g_cond_broadcast (&self->changed);
    }
    g_cond_wait (&self->changed, &self->lock);
  }
  return GST_NU_INTERRUPTED;
}

static GstNuResult
read_pushed (GstNuUpstream *self, guint64 offset, guint8 *data, gsize size,
    gsize *n_read, GError **error)
{
  GstNuResult result;

  if ((self->flags & GST_NU_INPUT_SEEKABLE) &&
      offset >= gst_nu_upstream_get_size (self))
    return GST_NU_END;

  g_mutex_lock (&self->lock);
  result = await_pushed (self, offset, error);
  if (result == GST_NU_OK) {
    *n_read = gst_nu_window_copy (&self->window, offset, data, size);
    self->furthest = MAX (self->furthest, offset + *n_read);
    g_cond_broadcast (&self->changed);
  }
  g_mutex_unlock (&self->lock);
  return result;
}

static GstNuResult
read_descriptor (GstNuUpstream *self, guint64 offset, guint8 *data, gsize size,
    gsize *n_read, GError **error)
{
  gssize count =
      TEMP_FAILURE_RETRY (pread (self->descriptor, data, size, (off_t) offset));

  if (count < 0)
    return fail (error, g_strerror (errno));
  *n_read = count;
  return count > 0 ? GST_NU_OK : GST_NU_END;
}

/* Reads between 1 and @size bytes. */
GstNuResult
gst_nu_upstream_read (GstNuUpstream *self, guint64 offset, guint8 *data,
    gsize size, gsize *n_read, GError **error)
{
  *n_read = 0;
  if (offset > G_MAXINT64 - size)
    return GST_NU_END;
  if (self->descriptor >= 0)
    return read_descriptor (self, offset, data, size, n_read, error);
  if (self->mode == GST_PAD_MODE_PULL)
    return pull (self, offset, data, size, n_read, error);
  return read_pushed (self, offset, data, size, n_read, error);
}

gboolean
gst_nu_upstream_is_remote (GstNuUpstream *self)
{
  g_autoptr (GstQuery) query = gst_query_new_scheduling ();
  GstSchedulingFlags flags = 0;

  if (gst_pad_peer_query (self->pad, query))
    gst_query_parse_scheduling (query, &flags, NULL, NULL, NULL);
  return (flags & GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED) != 0;
}

static gboolean
query_seekable (GstNuUpstream *self)
{
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_BYTES);
  gboolean seekable = self->mode == GST_PAD_MODE_PULL;

  if (gst_pad_peer_query (self->pad, query))
    gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  return seekable;
}

/* Waits for the first byte: only then does a source know what it can do. */
GstNuResult
gst_nu_upstream_prepare (GstNuUpstream *self, GError **error)
{
  guint8 first;
  gsize n_read;

  if (self->mode == GST_PAD_MODE_PULL) {
    self->descriptor = gst_nu_pad_query_descriptor (self->pad);
    gst_nu_pad_allow_short_reads (self->pad);
  }
  GST_NU_TRY (gst_nu_upstream_read (self, 0, &first, 1, &n_read, error));

  if (self->descriptor >= 0 || query_seekable (self))
    self->flags |= GST_NU_INPUT_SEEKABLE;
  if (gst_nu_upstream_is_remote (self))
    self->flags |= GST_NU_INPUT_REMOTE;
  return GST_NU_OK;
}

GstNuInputFlags
gst_nu_upstream_get_flags (GstNuUpstream *self)
{
  return self->flags;
}

/* The source's file, open for reading only, or -1. */
int
gst_nu_upstream_get_descriptor (GstNuUpstream *self)
{
  return self->descriptor;
}

guint64
gst_nu_upstream_get_size (GstNuUpstream *self)
{
  struct stat file;
  gint64 size;

  if (self->descriptor >= 0 && fstat (self->descriptor, &file) == 0)
    return file.st_size;
  if (gst_pad_peer_query_duration (self->pad, GST_FORMAT_BYTES, &size) &&
      size > 0)
    return size;
  return GST_NU_SIZE_UNKNOWN;
}

/* How many bytes the source has been seen to have. */
guint64
gst_nu_upstream_get_extent (GstNuUpstream *self)
{
  guint64 extent;

  if (self->descriptor >= 0)
    return gst_nu_upstream_get_size (self);
  g_mutex_lock (&self->lock);
  extent = self->mode == GST_PAD_MODE_PULL ? self->furthest : self->window.end;
  g_mutex_unlock (&self->lock);
  return extent;
}

/* Whether the first byte can still be read. */
gboolean
gst_nu_upstream_can_start_over (GstNuUpstream *self)
{
  gboolean possible;

  g_mutex_lock (&self->lock);
  possible = (self->flags & GST_NU_INPUT_SEEKABLE) ||
      (self->mode == GST_PAD_MODE_PULL
              ? self->furthest <= GST_NU_INPUT_REWIND_LIMIT
              : self->window.start == 0);
  g_mutex_unlock (&self->lock);
  return possible;
}

/* An extractor has been chosen, so less of what was pushed need be kept. */
void
gst_nu_upstream_release_start (GstNuUpstream *self)
{
  g_mutex_lock (&self->lock);
  self->history = self->flags & GST_NU_INPUT_SEEKABLE
      ? SEEKABLE_HISTORY
      : GST_NU_INPUT_REWIND_LIMIT + READ_AHEAD;
  g_mutex_unlock (&self->lock);
}
