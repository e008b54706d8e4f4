/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Timed text and chapters. */

#include "mp4-movie.h"

#include <gst/nu/nu-text.h>

/* Nero counts in units of 100 ns. */
#define CHAPTER_LIST_RATE 10000000

/* Takes up to @size bytes, as text without markup. */
static gchar *
take_text (GstNuReader *bytes, gsize size, GstNuMarkup markup)
{
  g_autofree gchar *text = NULL;
  const guint8 *data;

  size = MIN (size, gst_nu_reader_left (bytes));
  data = gst_nu_reader_bytes (bytes, size);
  if (size == 0)
    return g_strdup ("");
  text =
      gst_nu_text_to_utf8 (data, MIN (size, GST_NU_MAX_TEXT_SIZE), NULL, NULL);
  return gst_nu_text_strip_markup (text, markup);
}

/* ISO/IEC 14496-30, 7.6. A sample holds all the cues that show in its time. */
static gchar *
parse_webvtt (GstNuReader boxes)
{
  GString *all = g_string_new (NULL);
  GstNuReader cue;
  guint32 type;

  while (
      all->len < GST_NU_MAX_TEXT_SIZE && mp4_box_next (&boxes, &type, &cue)) {
    GstNuReader payload = mp4_box_find (cue, "payl");
    g_autofree gchar *text =
        take_text (&payload, G_MAXSIZE, GST_NU_MARKUP_WEBVTT);

    if (mp4_is (type, "vttc") && *text)
      g_string_append_printf (all, "%s%s", all->len > 0 ? "\n" : "", text);
  }
  return g_string_free (all, FALSE);
}

/* The words of a sample, perhaps none. For `tx3g`, 3GPP TS 26.245, 5.17. */
gchar *
mp4_text_parse_cue (Mp4Payload payload, GstNuReader sample)
{
  if (payload == MP4_PAYLOAD_WVTT)
    return parse_webvtt (sample);
  return take_text (&sample, gst_nu_reader_u16 (&sample), GST_NU_MARKUP_NONE);
}

static gboolean
has_chapters (const Mp4Movie *movie)
{
  return gst_nu_media_get_chapter (movie->media, 0) != NULL;
}

/* Nero's chapter list. */
void
mp4_text_parse_chapter_list (Mp4Movie *movie, GstNuReader chpl)
{
  if (has_chapters (movie))
    return;
  gst_nu_reader_skip (&chpl, gst_nu_reader_u32 (&chpl) >> 24 ? 4 : 0);
  for (guint count = gst_nu_reader_u8 (&chpl); count > 0; count--) {
    guint64 start = gst_nu_reader_u64 (&chpl);
    g_autofree gchar *title =
        take_text (&chpl, gst_nu_reader_u8 (&chpl), GST_NU_MARKUP_NONE);

    if (!gst_nu_reader_ok (&chpl) || start > MP4_MAX_TICKS)
      return;
    gst_nu_media_add_chapter (movie->media,
        gst_nu_time_from_units (start, CHAPTER_LIST_RATE), GST_CLOCK_TIME_NONE,
        title);
  }
}

static GstNuResult
read_title (Mp4Movie *movie, const Mp4Sample *sample, gchar **title)
{
  GstNuReader data;

  if (!mp4_movie_can_reach (movie, sample->offset))
    return GST_NU_OK;
  GST_NU_TRY (gst_nu_input_peek (
      movie->input, sample->offset, MIN (sample->size, G_MAXUINT16), &data));
  *title = mp4_text_parse_cue (MP4_PAYLOAD_TX3G, data);
  return GST_NU_OK;
}

/* QuickTime's chapter track. Titles that are dear to fetch are left out. */
GstNuResult
mp4_text_read_chapters (Mp4Movie *movie, Mp4Track *track)
{
  if (has_chapters (movie))
    return GST_NU_OK;
  for (guint i = 0; i < MIN (track->samples.count, GST_NU_MAX_CHAPTERS); i++) {
    g_autofree gchar *title = NULL;
    Mp4Sample sample;

    GST_NU_TRY (mp4_samples_get (&track->samples, i, &sample));
    GST_NU_TRY (mp4_optional (read_title (movie, &sample, &title)));
    gst_nu_media_add_chapter (movie->media,
        gst_nu_time_from_units (sample.dts, track->timescale),
        gst_nu_time_from_units (sample.dts + sample.duration, track->timescale),
        title);
  }
  return GST_NU_OK;
}
