/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Subtitle codecs, to plain text. */

#include "mkv-track.h"

/* An ASS block has eight fields before the text. WebM's own form of WebVTT has
 * a line for the cue's name and one for its settings. */
static const struct {
  const gchar *id;
  GstNuMarkup markup;
  gchar separator;
  guint n_separators;
} codecs[] = {
  { "S_TEXT/UTF8", GST_NU_MARKUP_SUBRIP },
  { "S_TEXT/ASCII", GST_NU_MARKUP_SUBRIP },
  { "S_TEXT/ASS", GST_NU_MARKUP_ASS, ',', 8 },
  { "S_TEXT/SSA", GST_NU_MARKUP_ASS, ',', 8 },
  { "S_ASS", GST_NU_MARKUP_ASS, ',', 8 },
  { "S_SSA", GST_NU_MARKUP_ASS, ',', 8 },
  { "S_TEXT/WEBVTT", GST_NU_MARKUP_WEBVTT },
  { "D_WEBVTT/SUBTITLES", GST_NU_MARKUP_WEBVTT, '\n', 2 },
  { "D_WEBVTT/CAPTIONS", GST_NU_MARKUP_WEBVTT, '\n', 2 },
};

GstCaps *
mkv_text_describe (MkvTrack *track, const MkvCodec *codec)
{
  for (guint i = 0; i < G_N_ELEMENTS (codecs); i++) {
    if (!g_str_equal (codec->id, codecs[i].id))
      continue;
    track->text.markup = codecs[i].markup;
    track->text.separator = codecs[i].separator;
    track->text.n_separators = codecs[i].n_separators;
    return gst_caps_new_simple (
        "text/x-raw", "format", G_TYPE_STRING, "utf8", NULL);
  }
  return NULL;
}

/* The words of a cue, perhaps none. */
gchar *
mkv_text_decode (const MkvTrack *track, GstNuReader frame)
{
  const gchar *data = (const gchar *) gst_nu_reader_rest (&frame);
  gsize size =
      strnlen (data, MIN (gst_nu_reader_left (&frame), GST_NU_MAX_TEXT_SIZE));
  g_autofree gchar *text = gst_nu_text_to_utf8 (
      data, size, gst_nu_text_guess_encoding (data, size, NULL), NULL);
  const gchar *words = text;

  for (guint i = 0; i < track->text.n_separators; i++) {
    words = strchr (words, track->text.separator);
    if (!words)
      return g_strdup ("");
    words++;
  }
  return gst_nu_text_strip_markup (words, track->text.markup);
}
