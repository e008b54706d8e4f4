/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Items, times and tracks in words. */

#include "nuplay.h"
#include "terminal.h"

#include <gst/pbutils/pbutils.h>

/* The URI of an item on the command line. A file's name may have a colon. */
gchar *
describe_uri (const gchar *item)
{
  g_autofree gchar *path = NULL;

  if (g_str_equal (item, "-"))
    return g_strdup ("fd://0");
  if (gst_uri_is_valid (item) && strstr (item, ":/") &&
      !g_file_test (item, G_FILE_TEST_EXISTS))
    return g_strdup (item);
  path = g_canonicalize_filename (item, NULL);
  return g_filename_to_uri (path, NULL, NULL);
}

/* A URL's user name and password are not for the screen. */
gchar *
describe_item (const gchar *item)
{
  const gchar *host = strstr (item, "://"), *at;

  host = host ? host + strlen ("://") : NULL;
  at = host ? g_strrstr_len (host, strcspn (host, "/?#"), "@") : NULL;
  return at ? g_strdup_printf ("%.*s%s", (gint) (host - item), item, at + 1)
            : g_strdup (item);
}

gchar *
describe_time (gint64 time)
{
  gint64 tenths = time / (GST_SECOND / 10), minutes = tenths / 600;

  if (time < 0)
    return g_strdup ("-:--");
  return g_strdup_printf ("%" G_GINT64_FORMAT ":%02d:%02d.%d", minutes / 60,
      (gint) (minutes % 60), (gint) (tenths / 10 % 60), (gint) (tenths % 10));
}

gchar *
describe_codec (GstCaps *caps)
{
  gchar *codec = NULL;

  gst_pb_utils_init ();
  if (caps && gst_caps_is_fixed (caps))
    codec = gst_pb_utils_get_codec_description (caps);
  return codec ? codec : g_strdup ("unknown");
}

static void
append_format (GString *text, const GstStructure *format)
{
  gint a, b;

  if (gst_structure_get_int (format, "width", &a) &&
      gst_structure_get_int (format, "height", &b))
    g_string_append_printf (text, ", %dx%d", a, b);
  if (gst_structure_get_int (format, "rate", &a) &&
      gst_structure_get_int (format, "channels", &b))
    g_string_append_printf (
        text, ", %d Hz, %d channel%s", a, b, b == 1 ? "" : "s");
}

gchar *
describe_track (GstStreamCollection *tracks, guint index)
{
  static const gchar *const told[] = { GST_TAG_LANGUAGE_CODE, GST_TAG_TITLE };
  GstStream *stream = gst_stream_collection_get_stream (tracks, index);
  g_autoptr (GstCaps) caps = gst_stream_get_caps (stream);
  g_autoptr (GstTagList) tags = gst_stream_get_tags (stream);
  g_autofree gchar *codec = describe_codec (caps);
  GString *text = g_string_new (NULL);
  const gchar *value;

  g_string_printf (text, "track %u: %s, %s", index,
      gst_stream_type_get_name (gst_stream_get_stream_type (stream)), codec);
  if (caps && gst_caps_is_fixed (caps))
    append_format (text, gst_caps_get_structure (caps, 0));
  for (guint i = 0; tags && i < G_N_ELEMENTS (told); i++)
    if (gst_tag_list_peek_string_index (tags, told[i], 0, &value))
      g_string_append_printf (text, ", %s", value);
  return g_string_free (text, FALSE);
}

/* Tells an error of @item, or a warning, which may be about the next item. */
void
describe_trouble (const gchar *item, GstMessage *message)
{
  g_autofree gchar *name = describe_item (item);
  g_autoptr (GError) error = NULL;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error (message, &error, NULL);
    terminal_complain (NUPLAY_NAME ": %s: %s", name, error->message);
  } else {
    gst_message_parse_warning (message, &error, NULL);
    terminal_complain (NUPLAY_NAME ": warning: %s", error->message);
  }
}
