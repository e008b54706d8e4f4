/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The markup of subtitle cues. */

#include "nu-text.h"

#include <string.h>

/* Bounds the search for the end of a tag, which keeps the work linear. */
#define MAX_TAG_LENGTH 256

/* A rule looks at the markup that may start at @text. It appends what that
 * stands for and returns what follows it, or returns NULL if it is no markup.
 */
typedef const gchar *(*Rule) (const gchar *text, GString *out);

static const gchar *
after_tag (const gchar *text, gchar closer)
{
  const gchar *end = memchr (text, closer, strnlen (text, MAX_TAG_LENGTH));

  return end ? end + 1 : NULL;
}

static gboolean
tag_is (const gchar *tag, const gchar *name)
{
  gsize length = strlen (name);

  tag += 1 + strspn (tag + 1, "/");
  return g_ascii_strncasecmp (tag, name, length) == 0 && tag[length] &&
      strchr ("> \t./", tag[length]);
}

/* SubRip has no escapes, so only the usual tags are tags: "<John>" is text. */
static const gchar *
html_tag (const gchar *text, GString *out)
{
  static const gchar *const names[] = { "b", "i", "u", "s", "br", "c", "v", "p",
    "em", "strong", "font", "span", "ruby", "rt", "sub", "sup", "big",
    "small" };
  const gchar *end = after_tag (text, '>');

  for (guint i = 0; end && i < G_N_ELEMENTS (names); i++) {
    if (tag_is (text, names[i])) {
      if (tag_is (text, "br"))
        g_string_append_c (out, '\n');
      return end;
    }
  }
  return NULL;
}

static const gchar *
webvtt_tag (const gchar *text, GString *out)
{
  return g_ascii_isalnum (text[1]) || text[1] == '/' ? after_tag (text, '>')
                                                     : NULL;
}

static const gchar *
numeric_entity (const gchar *digits, GString *out)
{
  gboolean hex = g_ascii_tolower (*digits) == 'x';
  gchar *end;
  guint64 value;

  if (!g_ascii_isxdigit (digits[hex]))
    return NULL;
  value = g_ascii_strtoull (digits + hex, &end, hex ? 16 : 10);
  if (*end != ';' || value == 0 || value > G_MAXUINT32 ||
      !g_unichar_validate (value))
    return NULL;
  g_string_append_unichar (out, value);
  return end + 1;
}

static const gchar *
entity (const gchar *text, GString *out)
{
  static const struct {
    const gchar *name;
    gunichar value;
  } entities[] = { { "&amp;", '&' }, { "&lt;", '<' }, { "&gt;", '>' },
    { "&quot;", '"' }, { "&apos;", '\'' }, { "&nbsp;", 0xa0 },
    { "&lrm;", 0x200e }, { "&rlm;", 0x200f }, { "&ndash;", 0x2013 },
    { "&mdash;", 0x2014 }, { "&hellip;", 0x2026 } };

  if (text[1] == '#')
    return numeric_entity (text + 2, out);
  for (guint i = 0; i < G_N_ELEMENTS (entities); i++) {
    if (strncmp (text, entities[i].name, strlen (entities[i].name)) == 0) {
      g_string_append_unichar (out, entities[i].value);
      return text + strlen (entities[i].name);
    }
  }
  return NULL;
}

static const gchar *
subrip_override (const gchar *text, GString *out)
{
  return text[1] == '\\' ? after_tag (text, '}') : NULL;
}

/* Whether the override block from @text to @end leaves drawing mode on. */
static gboolean
ass_draws (const gchar *text, const gchar *end, gboolean drawing)
{
  for (; text < end; text++)
    if (text[0] == '\\' && text[1] == 'p' && g_ascii_isdigit (text[2]))
      drawing = text[2] != '0';
  return drawing;
}

/* Skips a block, and the vector drawing that it may begin. A block that is
 * never closed takes the rest of the cue. */
static const gchar *
ass_override (const gchar *text, GString *out)
{
  gboolean drawing = FALSE;

  do {
    const gchar *end = text + strcspn (text, "}");

    drawing = ass_draws (text, end, drawing);
    text = *end ? end + 1 : end;
    if (drawing)
      text += strcspn (text, "{");
  } while (drawing && *text);
  return text;
}

static const gchar *
ass_escape (const gchar *text, GString *out)
{
  static const gchar letters[] = "Nnh{}";
  static const gunichar values[] = { '\n', '\n', 0xa0, '{', '}' };
  const gchar *letter = text[1] ? strchr (letters, text[1]) : NULL;

  if (!letter)
    return NULL;
  g_string_append_unichar (out, values[letter - letters]);
  return text + 2;
}

static const struct {
  GstNuMarkup markup;
  gchar first;
  Rule rule;
} rules[] = {
  { GST_NU_MARKUP_SUBRIP, '<', html_tag },
  { GST_NU_MARKUP_SUBRIP, '&', entity },
  { GST_NU_MARKUP_SUBRIP, '{', subrip_override },
  { GST_NU_MARKUP_WEBVTT, '<', webvtt_tag },
  { GST_NU_MARKUP_WEBVTT, '&', entity },
  { GST_NU_MARKUP_ASS, '{', ass_override },
  { GST_NU_MARKUP_ASS, '\\', ass_escape },
};

static const gchar *
take_next (const gchar *text, GstNuMarkup markup, GString *out)
{
  const gchar *next = NULL;

  for (guint i = 0; !next && i < G_N_ELEMENTS (rules); i++)
    if (rules[i].markup == markup && rules[i].first == *text)
      next = rules[i].rule (text, out);
  if (next)
    return next;

  if (text[0] != '\r' || text[1] != '\n')
    g_string_append_c (out, *text == '\r' ? '\n' : *text);
  return text + 1;
}

/**
 * gst_nu_text_strip_markup:
 * @text: a cue's text, in valid UTF-8
 * @markup: the markup that it may have
 *
 * Returns: (transfer full): the words alone, perhaps none, with `\n` between
 *     lines and no space around them
 */
gchar *
gst_nu_text_strip_markup (const gchar *text, GstNuMarkup markup)
{
  GString *out = g_string_new (NULL);

  while (*text)
    text = take_next (text, markup, out);
  return g_strstrip (g_string_free (out, FALSE));
}
