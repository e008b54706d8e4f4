/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* WebVTT (W3C). Cue settings, regions and style sheets are left out. */

#include "../cues/cues.h"

#define SIGNATURE "WEBVTT"
#define MPEGTS_RATE 90000

static gboolean
has_signature (const gchar *text)
{
  text += strspn (text, " \t\n");
  return g_ascii_strncasecmp (text, SIGNATURE, strlen (SIGNATURE)) == 0 &&
      !g_ascii_isalnum (text[strlen (SIGNATURE)]);
}

static GstNuResult
webvtt_sniff (GstNuInput *input, guint *confidence)
{
  g_autofree gchar *head = NULL;

  GST_NU_TRY (cues_read_head (input, &head));
  *confidence = has_signature (head) ? GST_NU_CONFIDENCE_CERTAIN : 0;
  return GST_NU_OK;
}

/* RFC 8216, 3.5. Gives what to add to a cue's time to have it on the clock of
 * the other renditions. */
static gboolean
parse_timestamp_map (const gchar *line, gint64 *offset)
{
  const gchar *local = strstr (line, "LOCAL:"),
              *ticks = strstr (line, "MPEGTS:");
  gint64 time;

  if (!g_str_has_prefix (line, "X-TIMESTAMP-MAP") || !local || !ticks)
    return FALSE;
  local += strlen ("LOCAL:");
  ticks += strlen ("MPEGTS:");
  if (!cues_parse_time (&local, &time))
    return FALSE;
  *offset = gst_nu_time_from_units (g_ascii_strtoull (ticks, NULL, 10) %
                    (G_GUINT64_CONSTANT (1) << 33),
                MPEGTS_RATE) -
      time;
  return TRUE;
}

/* Whether @line, which follows a blank one, begins a block that is no cue's
 * text: a comment, or a cue with an identifier. */
static gboolean
begins_block (const gchar *line, const gchar *rest)
{
  return g_str_has_prefix (line, "NOTE") || strstr (line, "-->") ||
      cues_parse_timing (rest, NULL, NULL);
}

/* Returns whether there was a timestamp map. */
static gboolean
parse (Cues *cues, gchar *rest, gint64 *offset)
{
  gboolean in_header = TRUE, mapped = FALSE, after_blank = FALSE;
  const gchar *line;

  while ((line = cues_take_line (&rest))) {
    gboolean blank = cues_is_blank (line);

    if (cues_begin (cues, line))
      in_header = FALSE;
    else if (in_header)
      mapped |= parse_timestamp_map (line, offset);
    else if (blank ? !cues_awaits_text (cues)
                   : after_blank && begins_block (line, rest))
      cues_end (cues);
    else if (!blank)
      cues_add_line (cues, line);
    after_blank = blank;
  }
  return mapped;
}

static GstNuResult
webvtt_open (
    GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  g_autofree gchar *text = NULL;
  gboolean mapped;
  gint64 offset = 0;
  Cues *cues;

  GST_NU_TRY (cues_read_all (input, &text, error));
  if (!has_signature (text))
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "the first line is not " SIGNATURE);
  cues = cues_new (GST_NU_MARKUP_WEBVTT);
  mapped = parse (cues, text, &offset);
  GST_NU_TRY (cues_open (cues, "WebVTT", media, self, error));

  /* The cues keep their own times, which are right for a file by itself. HLS
   * adds this many nanoseconds. */
  if (mapped) {
    g_autofree gchar *comment =
        g_strdup_printf ("X-TIMESTAMP-OFFSET=%" G_GINT64_FORMAT, offset);

    gst_nu_media_add_track_tags (
        media, 0, gst_tag_list_new (GST_TAG_EXTENDED_COMMENT, comment, NULL));
  }
  return GST_NU_OK;
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0xa3, 0x47, 0xd9, 0x10, 0x6e, 0xb2, 0x45, 0x8f,
        0x87, 0x5d, 0x2c, 0xf4, 0x19, 0x6b, 0xce, 0x31 },
    .version = 1,
    .name = "webvtt",
    .extensions = GST_NU_STRINGS ("vtt"),
    .sniff = webvtt_sniff,
    .open = webvtt_open,
    .read = cues_read,
    .seek = cues_seek,
    .close = cues_close);
/* clang-format on */
