/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One of several extractors that compete for a file such as
 * "alpha=70 bravo=60!": a confidence for each name, followed by `!` if it is to
 * refuse to open the file, `?` to crash as it sniffs and `#` as it opens. */

#include <gst/nu/nu.h>
#include <stdlib.h>

GST_NU_API const GstNuExtractor gst_nu_extractor;

static guint
read_order (GstNuInput *input, gchar *order)
{
  g_autofree gchar *key = g_strconcat (gst_nu_extractor.name, "=", NULL);
  gchar text[128] = "", *at;
  GstNuReader bytes;
  guint confidence;

  if (gst_nu_input_peek_up_to (input, 0, sizeof text - 1, &bytes) == GST_NU_OK)
    memcpy (text, gst_nu_reader_rest (&bytes), gst_nu_reader_left (&bytes));
  *order = 0;
  if (!(at = strstr (text, key)))
    return 0;
  confidence = strtoul (at + strlen (key), &at, 10);
  *order = *at;
  return confidence;
}

static gboolean
rival_load (GError **error)
{
  return TRUE;
}

static GstNuResult
rival_sniff (GstNuInput *input, guint *confidence)
{
  gchar order;

  *confidence = read_order (input, &order);
  if (order == '?')
    __builtin_trap ();
  return GST_NU_OK;
}

static GstNuResult
rival_open (
    GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  gchar order;

  read_order (input, &order);
  if (order == '#')
    __builtin_trap ();
  if (order == '!')
    return gst_nu_fail (error, GST_NU_MALFORMED, "%s was told to refuse",
        gst_nu_extractor.name);
  gst_nu_media_add_track (
      media, GST_NU_TRACK_AUDIO, 0, gst_caps_new_empty_simple ("audio/AMR"));
  gst_nu_media_set_duration (media, gst_nu_extractor.version);
  return GST_NU_OK;
}

static GstNuResult
rival_read (gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  return GST_NU_END;
}

static void
rival_close (gpointer self)
{
}

const GstNuExtractor gst_nu_extractor = { RIVAL,
  .load = RIVAL_LOADS ? rival_load : NULL, .sniff = rival_sniff,
  .open = rival_open, .read = rival_read, .close = rival_close };
