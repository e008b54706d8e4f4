/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* SubRip. It has no specification, and files are edited by hand: the timing
 * lines give the structure, and numbers and blank lines may be missing. */

#include "../cues/cues.h"

/* A number and a timing line, or some lines of a title before them. */
#define USUAL_LINES 2

static GstNuResult
subrip_sniff (GstNuInput *input, guint *confidence)
{
  g_autofree gchar *head = NULL;
  gchar *rest, *line;
  guint lines = 0;

  *confidence = 0;
  GST_NU_TRY (cues_read_head (input, &head));
  for (rest = head; *confidence == 0 && (line = cues_take_line (&rest));) {
    lines += !cues_is_blank (line);
    if (cues_parse_timing (line, NULL, NULL))
      *confidence = lines <= USUAL_LINES ? GST_NU_CONFIDENCE_LIKELY
                                         : GST_NU_CONFIDENCE_POSSIBLE;
  }
  return GST_NU_OK;
}

static gboolean
is_number (const gchar *line)
{
  gsize digits;

  line += strspn (line, " \t");
  digits = strspn (line, "0123456789");
  return digits > 0 && cues_is_blank (line + digits);
}

/* Whether @line, with @rest after it, is a cue's number and not its text. */
static gboolean
is_counter (const Cues *cues, const gchar *line, gboolean after_blank,
    const gchar *rest)
{
  if (!is_number (line))
    return FALSE;
  if (!after_blank)
    return cues_parse_timing (rest, NULL, NULL);
  return !cues_awaits_text (cues) ||
      cues_parse_timing (rest + strspn (rest, " \t\n"), NULL, NULL);
}

/* Returns whether there was a timing line. */
static gboolean
parse (Cues *cues, gchar *rest)
{
  gboolean after_blank = FALSE, timed = FALSE;
  const gchar *line;

  while ((line = cues_take_line (&rest))) {
    gboolean blank = cues_is_blank (line);

    if (cues_begin (cues, line))
      timed = TRUE;
    else if (is_counter (cues, line, after_blank, rest) ||
        (after_blank && strstr (line, "-->")))
      cues_end (cues);
    else if (!blank)
      cues_add_line (cues, line);
    after_blank = blank;
  }
  return timed;
}

static GstNuResult
subrip_open (
    GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  g_autofree gchar *text = NULL;
  Cues *cues;

  GST_NU_TRY (cues_read_all (input, &text, error));
  cues = cues_new (GST_NU_MARKUP_SUBRIP);
  if (!parse (cues, text)) {
    cues_close (cues);
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "there is no line such as 00:00:01,000 --> 00:00:02,000");
  }
  return cues_open (cues, "SubRip", media, self, error);
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x6f, 0x1c, 0x52, 0x9a, 0x0d, 0x73, 0x4b, 0xe6,
        0x9c, 0x28, 0x41, 0xb7, 0xe0, 0x5a, 0x83, 0xd4 },
    .version = 1,
    .name = "subrip",
    .extensions = GST_NU_STRINGS ("srt"),
    .sniff = subrip_sniff,
    .open = subrip_open,
    .read = cues_read,
    .seek = cues_seek,
    .close = cues_close);
/* clang-format on */
