/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "cues.h"

#define HEAD_SIZE 1024
#define MAX_FILE_MIB 16
#define MAX_FILE_SIZE (MAX_FILE_MIB * 1024 * 1024)
/* Keeps a time far from overflowing. */
#define MAX_FIELD 999999
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Files that were joined have marks inside, and one whose line ends were
 * converted twice has CR CR LF. */
static void
tidy (gchar *text, gsize length)
{
  const gchar *end = text + length;
  gchar *out = text;

  for (const gchar *in = text; in < end; in++) {
    if (strncmp (in, BYTE_ORDER_MARK, strlen (BYTE_ORDER_MARK)) == 0)
      in += strlen (BYTE_ORDER_MARK) - 1;
    else if (*in == '\r' && in[1] != '\n' && strncmp (in, "\r\r\n", 3) != 0)
      *out++ = '\n';
    else if ((guchar) *in >= ' ' || *in == '\n' || *in == '\t')
      *out++ = *in;
  }
  *out = '\0';
}

static gchar *
to_utf8 (GstNuInput *input, const GstNuReader *bytes, gsize *length)
{
  const guint8 *data = gst_nu_reader_rest (bytes);
  gsize size = gst_nu_reader_left (bytes);

  return gst_nu_text_to_utf8 (data, size,
      gst_nu_text_guess_encoding (
          data, size, gst_nu_input_get_text_encoding (input)),
      length);
}

GstNuResult
cues_read_head (GstNuInput *input, gchar **text)
{
  GstNuReader bytes;
  GstNuResult result = gst_nu_input_peek (input, 0, HEAD_SIZE, &bytes);

  if (result != GST_NU_OK && result != GST_NU_END)
    return result;
  /* Only up to a NUL, so that text inside a binary file is not found. */
  *text = to_utf8 (input, &bytes, NULL);
  tidy (*text, strlen (*text));
  return GST_NU_OK;
}

GstNuResult
cues_read_all (GstNuInput *input, gchar **text, GError **error)
{
  GstNuReader bytes;
  GstNuResult result = gst_nu_input_peek (input, 0, MAX_FILE_SIZE + 1, &bytes);
  gsize length;

  if (result == GST_NU_OK)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "the subtitle file is over the limit of %d MiB", MAX_FILE_MIB);
  if (result != GST_NU_END)
    return result;
  *text = to_utf8 (input, &bytes, &length);
  tidy (*text, length);
  return GST_NU_OK;
}

gchar *
cues_take_line (gchar **text)
{
  gchar *line = *text, *end = strchrnul (line, '\n');

  if (!*line)
    return NULL;
  *text = *end ? end + 1 : end;
  *end = '\0';
  return line;
}

static const gchar *
skip_spaces (const gchar *text)
{
  while (*text != '\n' && g_unichar_isspace (g_utf8_get_char (text)))
    text = g_utf8_next_char (text);
  return text;
}

gboolean
cues_is_blank (const gchar *line)
{
  return *skip_spaces (line) == '\0';
}

static gboolean
parse_field (const gchar **text, gint64 *value)
{
  if (!g_ascii_isdigit (**text))
    return FALSE;
  for (*value = 0; g_ascii_isdigit (**text); ++*text) {
    *value = *value * 10 + g_ascii_digit_value (**text);
    if (*value > MAX_FIELD)
      return FALSE;
  }
  return TRUE;
}

gboolean
cues_parse_time (const gchar **text, gint64 *time)
{
  const gchar *at = skip_spaces (*text);
  gint sign = *at == '-' ? -1 : 1;
  gint64 seconds, field, fraction = 0;
  guint fields = 1;

  at += sign < 0;
  if (!parse_field (&at, &seconds))
    return FALSE;
  for (; fields < 3 && *at == ':'; fields++) {
    at = skip_spaces (at + 1);
    if (!parse_field (&at, &field))
      return FALSE;
    seconds = seconds * 60 + field;
  }
  if (fields == 1)
    return FALSE;

  if (*at && strchr (",.:", *at) && g_ascii_isdigit (at[1]))
    for (gint64 unit = GST_SECOND / 10; g_ascii_isdigit (*++at); unit /= 10)
      fraction += unit * g_ascii_digit_value (*at);
  *time = sign * (seconds * GST_SECOND + fraction);
  *text = at;
  return TRUE;
}

/* Word processors make other arrows of "-->". */
static gboolean
parse_arrow (const gchar **text)
{
  static const gchar *const arrows[] = { "-->", "->", "--->", "- ->", "-- >",
    "\u2013>", "\u2014>", "\u2192" };

  *text = skip_spaces (*text);
  for (guint i = 0; i < G_N_ELEMENTS (arrows); i++) {
    if (strncmp (*text, arrows[i], strlen (arrows[i])) == 0) {
      *text += strlen (arrows[i]);
      return TRUE;
    }
  }
  return FALSE;
}

gboolean
cues_parse_timing (const gchar *line, gint64 *start, gint64 *stop)
{
  gint64 unused;

  return cues_parse_time (&line, start ? start : &unused) &&
      parse_arrow (&line) && cues_parse_time (&line, stop ? stop : &unused);
}
