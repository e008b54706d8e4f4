/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Character sets. */

#include "nu-text.h"

#include <errno.h>
#include <string.h>

#define REPLACEMENT "\xef\xbf\xbd"
#define UTF8_MARK "\xef\xbb\xbf"
#define DEFAULT_FALLBACK "WINDOWS-1252"

static gboolean
starts_with (const guint8 *data, gsize size, const gchar *prefix)
{
  return size >= strlen (prefix) && memcmp (data, prefix, strlen (prefix)) == 0;
}

static const gchar *
encoding_of_mark (const guint8 *data, gsize size)
{
  if (starts_with (data, size, UTF8_MARK))
    return "UTF-8";
  if (starts_with (data, size, "\xff\xfe"))
    return "UTF-16LE";
  return starts_with (data, size, "\xfe\xff") ? "UTF-16BE" : NULL;
}

/* Whether it starts with three Latin letters in UTF-16, whose high byte is at
 * @high of each unit. */
static gboolean
looks_like_utf16 (const guint8 *data, gsize size, guint high)
{
  for (gsize i = 0; i < 6; i += 2)
    if (size < 6 || data[i + high] != 0 || data[i + 1 - high] == 0)
      return FALSE;
  return TRUE;
}

/* A legacy code page seldom forms a valid sequence, so UTF-8 is still known
 * when a few bytes are damaged or its last character is cut. */
static gboolean
looks_like_utf8 (const gchar *text, gsize size)
{
  const gchar *end = text + size;
  gsize valid = 0, invalid = 0;

  while (text < end && *text) {
    gunichar c = g_utf8_get_char_validated (text, end - text);

    if (!g_unichar_validate (c)) {
      invalid++;
      text++;
    } else {
      valid += c > 0x7f;
      text = g_utf8_next_char (text);
    }
  }
  return valid >= 2 * invalid;
}

/**
 * gst_nu_text_guess_encoding:
 * @data: (array length=size) (element-type guint8): text
 * @size: its size in bytes
 * @fallback: (nullable): the encoding of text that is not Unicode, such as
 *     gst_nu_input_get_text_encoding(); by default Windows-1252
 *
 * Returns: (transfer none): the encoding that a byte-order mark states, else
 *     UTF-16 or UTF-8 if the bytes look like it, else @fallback
 */
const gchar *
gst_nu_text_guess_encoding (
    gconstpointer data, gsize size, const gchar *fallback)
{
  const gchar *marked = encoding_of_mark (data, size);

  if (marked)
    return marked;
  if (looks_like_utf16 (data, size, 1))
    return "UTF-16LE";
  if (looks_like_utf16 (data, size, 0))
    return "UTF-16BE";
  if (size == 0 || looks_like_utf8 (data, size))
    return "UTF-8";
  return fallback && *fallback ? fallback : DEFAULT_FALLBACK;
}

static void
append_utf8 (GString *out, const gchar *text, gsize size)
{
  const gchar *end = text + size, *bad;

  while (!g_utf8_validate_len (text, end - text, &bad)) {
    g_string_append_len (out, text, bad - text);
    if (*bad)
      g_string_append (out, REPLACEMENT);
    else
      g_string_append_c (out, '\0');
    text = bad + 1;
  }
  g_string_append_len (out, text, end - text);
}

/* g_convert() gives up at the first bad byte; this replaces it and goes on. */
static gboolean
append_converted (
    GString *out, const gchar *text, gsize size, const gchar *encoding)
{
  gsize unit = g_ascii_strncasecmp (encoding, "UTF-16", 6) == 0 ? 2 : 1;
  GIConv converter = g_iconv_open ("UTF-8", encoding);
  gboolean flushed = FALSE;

  if ((gintptr) converter == -1)
    return FALSE;
  while (!flushed) {
    gchar chunk[1024], *to = chunk;
    gsize room = sizeof chunk;
    gboolean bad;

    /* Some converters hold a letter back in case an accent follows. */
    flushed = size == 0;
    bad = g_iconv (converter, flushed ? NULL : (gchar **) &text, &size, &to,
              &room) == (gsize) -1 &&
        errno != E2BIG;
    append_utf8 (out, chunk, to - chunk);
    if (bad) {
      if (size >= unit)
        g_string_append (out, REPLACEMENT);
      text += MIN (unit, size);
      size -= MIN (unit, size);
    }
  }
  g_iconv_close (converter);
  return TRUE;
}

static void
append_text (GString *out, const gchar *text, gsize size, const gchar *encoding)
{
  if (g_ascii_strcasecmp (encoding, "UTF-8") == 0) {
    append_utf8 (out, text, size);
  } else if (!append_converted (out, text, size, encoding) &&
      !append_converted (out, text, size, DEFAULT_FALLBACK)) {
    /* A system without converters still has Latin-1. */
    for (gsize i = 0; i < size; i++)
      g_string_append_unichar (out, (guint8) text[i]);
  }
}

/**
 * gst_nu_text_to_utf8:
 * @data: (array length=size) (element-type guint8): text
 * @size: its size in bytes
 * @encoding: (nullable): its encoding, or %NULL to guess. A byte-order mark
 *     overrides it. "UTF-16" without a mark is big-endian, unless it clearly
 *     is not. An unknown name is taken as Windows-1252.
 * @length: (out) (optional): the length of the result, which is more than its
 *     strlen() if the text has NUL characters
 *
 * Converts text, without its byte-order mark. Bytes that are not valid in the
 * encoding become U+FFFD.
 *
 * Returns: (transfer full): valid UTF-8, never %NULL
 */
gchar *
gst_nu_text_to_utf8 (
    gconstpointer data, gsize size, const gchar *encoding, gsize *length)
{
  GString *out = g_string_sized_new (size);

  if (!encoding || encoding_of_mark (data, size))
    encoding = gst_nu_text_guess_encoding (data, size, NULL);
  else if (g_ascii_strcasecmp (encoding, "UTF-16") == 0)
    encoding = looks_like_utf16 (data, size, 1) ? "UTF-16LE" : "UTF-16BE";

  if (size > 0)
    append_text (out, data, size, encoding);
  if (g_str_has_prefix (out->str, UTF8_MARK))
    g_string_erase (out, 0, strlen (UTF8_MARK));
  if (length)
    *length = out->len;
  return g_string_free (out, FALSE);
}
