/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuicy.h"

/* A block's first byte gives its size in these units. */
#define BLOCK_UNIT 16
#define TITLE_START "StreamTitle='"

struct _GstNuIcy {
  gsize interval, audio_left, block_left;
  GString *block;
  GstTagList *tags;
  gboolean changed;
};

/* The protocol names no character set, and stations use these two. */
static gchar *
to_utf8 (const gchar *text)
{
  gchar *converted = g_utf8_validate (text, -1, NULL)
      ? NULL
      : g_convert (text, -1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);

  return converted ? converted : g_utf8_make_valid (text, -1);
}

static void
set_tag (GstNuIcy *self, const gchar *tag, const gchar *text)
{
  g_autofree gchar *value = text ? to_utf8 (text) : NULL;
  g_autofree gchar *old = NULL;

  gst_tag_list_get_string (self->tags, tag, &old);
  if (!value || !*g_strstrip (value) || g_strcmp0 (old, value) == 0)
    return;
  gst_tag_list_add (self->tags, GST_TAG_MERGE_REPLACE, tag, value, NULL);
  self->changed = TRUE;
}

GstNuIcy *
gst_nu_icy_new (GstNuHttpRequest *request)
{
  static const struct {
    const gchar *header, *tag;
  } station[] = {
    { "icy-name", GST_TAG_ORGANIZATION },
    { "icy-genre", GST_TAG_GENRE },
    { "icy-url", GST_TAG_LOCATION },
  };
  gint64 interval = gst_nu_http_request_get_number (request, "icy-metaint");
  GstNuIcy *self;

  if (interval <= 0 && !gst_nu_http_request_get_header (request, "icy-name"))
    return NULL;

  self = g_new0 (GstNuIcy, 1);
  self->interval = self->audio_left = CLAMP (interval, 0, G_MAXINT);
  self->block = g_string_new (NULL);
  self->tags = gst_tag_list_new_empty ();
  for (guint i = 0; i < G_N_ELEMENTS (station); i++)
    set_tag (self, station[i].tag,
        gst_nu_http_request_get_header (request, station[i].header));
  return self;
}

void
gst_nu_icy_free (GstNuIcy *icy)
{
  g_string_free (icy->block, TRUE);
  gst_tag_list_unref (icy->tags);
  g_free (icy);
}

/* Quotes inside a title are not escaped, so only "';" ends it. */
static void
parse_block (GstNuIcy *self)
{
  gchar *title = strstr (self->block->str, TITLE_START), *end;

  if (!title)
    return;
  title += strlen (TITLE_START);
  end = strstr (title, "';");
  if (!end)
    end = strrchr (title, '\'');
  if (end)
    *end = '\0';
  set_tag (self, GST_TAG_TITLE, title);
}

static void
take_metadata (GstNuIcy *self, GstNuReader *body)
{
  gsize count;

  if (self->block_left == 0) {
    self->block_left = BLOCK_UNIT * gst_nu_reader_u8 (body);
    g_string_truncate (self->block, 0);
  }
  count = MIN (self->block_left, gst_nu_reader_left (body));
  g_string_append_len (
      self->block, (const gchar *) gst_nu_reader_bytes (body, count), count);
  self->block_left -= count;
  if (self->block_left == 0) {
    parse_block (self);
    self->audio_left = self->interval;
  }
}

GstNuReader
gst_nu_icy_take_audio (GstNuIcy *icy, GstNuReader *body)
{
  gsize count = gst_nu_reader_left (body);

  if (icy->interval > 0) {
    count = MIN (count, icy->audio_left);
    icy->audio_left -= count;
    if (count == 0)
      take_metadata (icy, body);
  }
  return gst_nu_reader_sub (body, count);
}

GstTagList *
gst_nu_icy_take_tags (GstNuIcy *icy)
{
  gboolean changed = icy->changed;

  icy->changed = FALSE;
  return changed ? gst_tag_list_copy (icy->tags) : NULL;
}
