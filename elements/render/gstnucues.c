/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnucues.h"

#include "../common/gstnulock.h"

/* How long a frame waits for a text track that says nothing. */
#define PATIENCE (200 * G_TIME_SPAN_MILLISECOND)
/* Bounds the memory and the drawing time that a file can ask for. */
#define MAX_CUES 16
#define MAX_DRAWN_CHARACTERS 1024

typedef struct {
  gchar *text;
  GstClockTime start, stop;
} Cue;

struct _GstNuCues {
  GMutex lock;
  GCond changed;
  GQueue cues;
  gboolean open;
  gboolean silent; /* a wait ran out, and no text has come since */
  GstClockTime known; /* every cue that starts before this has been added */
  GstClockTime awaited; /* the progress that the text track waits for */
  GstClockTime progress;
};

static void
cue_free (gpointer data)
{
  Cue *cue = data;

  g_free (cue->text);
  g_free (cue);
}

GstNuCues *
gst_nu_cues_new (void)
{
  GstNuCues *self = g_new0 (GstNuCues, 1);

  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  self->awaited = GST_CLOCK_TIME_NONE;
  return self;
}

void
gst_nu_cues_free (GstNuCues *self)
{
  g_queue_clear_full (&self->cues, cue_free);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
  g_free (self);
}

void
gst_nu_cues_set_open (GstNuCues *self, gboolean open)
{
  GST_NU_HOLD (&self->lock);

  g_queue_clear_full (&self->cues, cue_free);
  self->open = open;
  self->silent = FALSE;
  self->known = 0;
  g_cond_broadcast (&self->changed);
}

void
gst_nu_cues_add (
    GstNuCues *self, const gchar *text, GstClockTime start, GstClockTime stop)
{
  GST_NU_HOLD (&self->lock);
  Cue *previous = g_queue_peek_tail (&self->cues);
  Cue *cue;

  if (previous && !GST_CLOCK_TIME_IS_VALID (previous->stop))
    previous->stop = start;
  if (!self->open || !*text)
    return;

  cue = g_new (Cue, 1);
  cue->text = g_utf8_substring (
      text, 0, MIN (g_utf8_strlen (text, -1), MAX_DRAWN_CHARACTERS));
  cue->start = start;
  cue->stop = stop;
  g_queue_push_tail (&self->cues, cue);
  if (self->cues.length > MAX_CUES)
    cue_free (g_queue_pop_head (&self->cues));
}

static void
set_known (GstNuCues *self, GstClockTime time)
{
  self->known = time;
  self->silent = FALSE;
  g_cond_broadcast (&self->changed);
}

gboolean
gst_nu_cues_wait_until (GstNuCues *self, GstClockTime time)
{
  GST_NU_HOLD (&self->lock);

  set_known (self, time);
  self->awaited = time;
  while (self->open && self->progress <= time)
    g_cond_wait (&self->changed, &self->lock);
  self->awaited = GST_CLOCK_TIME_NONE;
  return self->open;
}

void
gst_nu_cues_end (GstNuCues *self)
{
  GST_NU_HOLD (&self->lock);

  set_known (self, GST_CLOCK_TIME_NONE);
}

void
gst_nu_cues_rewind (GstNuCues *self)
{
  GST_NU_HOLD (&self->lock);

  self->progress = 0;
}

void
gst_nu_cues_advance (
    GstNuCues *self, GstClockTime start, GstClockTime stop, gboolean patient)
{
  GST_NU_HOLD (&self->lock);
  gint64 deadline;

  self->progress = MAX (self->progress, MAX (stop, start + 1));
  if (!self->open)
    return;
  if (self->progress > self->awaited)
    g_cond_broadcast (&self->changed);

  deadline = g_get_monotonic_time () + PATIENCE;
  while (patient && self->open && !self->silent && self->known <= start)
    self->silent = !g_cond_wait_until (&self->changed, &self->lock, deadline);
}

gchar *
gst_nu_cues_get_text (GstNuCues *self, GstClockTime time)
{
  GST_NU_HOLD (&self->lock);
  GString *text = NULL;

  for (GList *link = self->cues.head, *next; link; link = next) {
    Cue *cue = link->data;

    next = link->next;
    if (cue->stop <= time) {
      g_queue_delete_link (&self->cues, link);
      cue_free (cue);
    } else if (cue->start <= time && text) {
      g_string_append_printf (text, "\n%s", cue->text);
    } else if (cue->start <= time) {
      text = g_string_new (cue->text);
    }
  }
  return text ? g_string_free (text, FALSE) : NULL;
}
