/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "cues.h"

typedef struct {
  gint64 start, stop;
  gchar *text;
} Cue;

struct _Cues {
  GArray *list;
  /* The next to read; those that stop by `from` are passed over. */
  guint next;
  gint64 from;

  /* While parsing. */
  GstNuMarkup markup;
  gboolean begun, too_long;
  Cue cue;
  GString *lines;
};

static void
clear_cue (gpointer cue)
{
  g_free (((Cue *) cue)->text);
}

Cues *
cues_new (GstNuMarkup markup)
{
  Cues *cues = g_new0 (Cues, 1);

  cues->list = g_array_new (FALSE, FALSE, sizeof (Cue));
  g_array_set_clear_func (cues->list, clear_cue);
  cues->markup = markup;
  cues->lines = g_string_new (NULL);
  return cues;
}

void
cues_end (Cues *cues)
{
  Cue cue = cues->cue;

  cue.start = MAX (cue.start, 0);
  if (cues->begun && cue.stop > cue.start) {
    cue.text = gst_nu_text_strip_markup (cues->lines->str, cues->markup);
    cues->too_long |= strlen (cue.text) > GST_NU_MAX_TEXT_SIZE;
    if (*cue.text)
      g_array_append_val (cues->list, cue);
    else
      g_free (cue.text);
  }
  cues->begun = FALSE;
  g_string_truncate (cues->lines, 0);
}

gboolean
cues_begin (Cues *cues, const gchar *line)
{
  gint64 start, stop;

  if (!cues_parse_timing (line, &start, &stop))
    return FALSE;
  cues_end (cues);
  cues->cue = (Cue){ start, stop, NULL };
  cues->begun = TRUE;
  return TRUE;
}

void
cues_add_line (Cues *cues, const gchar *line)
{
  g_autofree gchar *words = NULL;

  if (!cues->begun)
    return;
  words = g_strstrip (g_strdup (line));
  g_string_append (cues->lines, words);
  g_string_append_c (cues->lines, '\n');
}

gboolean
cues_awaits_text (const Cues *cues)
{
  return cues->begun && cues->lines->len == 0;
}

static gint
compare_starts (gconstpointer a, gconstpointer b)
{
  const Cue *one = a, *other = b;

  return (one->start > other->start) - (one->start < other->start);
}

GstNuResult
cues_open (Cues *cues, const gchar *codec, GstNuMedia *media, gpointer *self,
    GError **error)
{
  gint64 duration = 0;

  cues_end (cues);
  if (cues->too_long) {
    cues_close (cues);
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "a cue is over the limit of %d KiB", GST_NU_MAX_TEXT_SIZE / 1024);
  }
  g_array_sort (cues->list, compare_starts);
  for (guint i = 0; i < cues->list->len; i++)
    duration = MAX (duration, g_array_index (cues->list, Cue, i).stop);

  gst_nu_media_add_track (media, GST_NU_TRACK_TEXT, 0,
      gst_caps_new_simple (
          "text/x-raw", "format", G_TYPE_STRING, "utf8", NULL));
  gst_nu_media_add_track_tags (
      media, 0, gst_tag_list_new (GST_TAG_SUBTITLE_CODEC, codec, NULL));
  gst_nu_media_set_duration (media, duration);
  gst_nu_media_add_flags (media, GST_NU_MEDIA_SEEKABLE);
  *self = cues;
  return GST_NU_OK;
}

GstNuResult
cues_read (gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  Cues *cues = self;

  while (cues->next < cues->list->len) {
    const Cue *cue = &g_array_index (cues->list, Cue, cues->next++);

    if (cue->stop <= cues->from)
      continue;
    sample->track = 0;
    sample->flags = GST_NU_SAMPLE_KEY;
    sample->pts = cue->start;
    sample->duration = cue->stop - cue->start;
    sample->data = (const guint8 *) cue->text;
    sample->size = strlen (cue->text);
    return GST_NU_OK;
  }
  return GST_NU_END;
}

/* A cue can show in part, so every time is a place to start. */
GstNuResult
cues_seek (gpointer self, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Cues *cues = self;

  cues->next = 0;
  cues->from = MIN (time, (GstClockTime) G_MAXINT64);
  *landed = cues->from;
  return GST_NU_OK;
}

void
cues_close (gpointer self)
{
  Cues *cues = self;

  g_array_unref (cues->list);
  g_string_free (cues->lines, TRUE);
  g_free (cues);
}
