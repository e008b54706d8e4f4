/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ebml.h"

#include <gst/nu/nu-media.h>
#include <gst/nu/nu-text.h>
#include <math.h>

/* Sections 5 and 6. The ID keeps its length marker, as in the specifications.
 */
gboolean
ebml_read_header (GstNuReader *reader, guint32 *id, guint64 *size)
{
  guint length;
  guint64 value = ebml_read_vint (reader, &length);

  if (length > 4)
    return FALSE;
  *id = (guint32) value | 1u << (7 * length);
  *size = ebml_read_vint (reader, &length);
  if (*size == (G_GUINT64_CONSTANT (1) << (7 * length)) - 1)
    *size = EBML_SIZE_UNKNOWN;
  return gst_nu_reader_ok (reader);
}

/* Takes the next child. One that overruns its parent is cut to fit. */
gboolean
ebml_next (GstNuReader *parent, guint32 *id, GstNuReader *body)
{
  guint64 size;

  if (gst_nu_reader_left (parent) == 0 || !ebml_read_header (parent, id, &size))
    return FALSE;
  *body = gst_nu_reader_sub (parent, MIN (size, gst_nu_reader_left (parent)));
  return TRUE;
}

/* Takes children up to and with the next that has @id. */
gboolean
ebml_next_of (GstNuReader *parent, guint32 id, GstNuReader *body)
{
  guint32 found;

  while (ebml_next (parent, &found, body))
    if (found == id)
      return TRUE;
  *body = gst_nu_reader ("", 0);
  return FALSE;
}

guint64
ebml_to_uint (GstNuReader body)
{
  guint64 value = 0;

  if (gst_nu_reader_left (&body) > sizeof value)
    return 0;
  while (gst_nu_reader_left (&body) > 0)
    value = value << 8 | gst_nu_reader_u8 (&body);
  return value;
}

gint64
ebml_to_int (GstNuReader body)
{
  gsize size = gst_nu_reader_left (&body);
  guint64 value = ebml_to_uint (body);

  if (size > 0 && size < sizeof value && value >> (8 * size - 1))
    value |= G_MAXUINT64 << (8 * size);
  return (gint64) value;
}

gboolean
ebml_has (GstNuReader parent, guint32 id)
{
  GstNuReader body;

  return ebml_next_of (&parent, id, &body);
}

GstNuReader
ebml_get (GstNuReader parent, guint32 id)
{
  GstNuReader body;

  ebml_next_of (&parent, id, &body);
  return body;
}

guint64
ebml_get_uint (GstNuReader parent, guint32 id, guint64 fallback)
{
  GstNuReader body = ebml_get (parent, id);

  return gst_nu_reader_left (&body) > 0 ? ebml_to_uint (body) : fallback;
}

/* Always finite. */
gdouble
ebml_get_float (GstNuReader parent, guint32 id, gdouble fallback)
{
  GstNuReader body = ebml_get (parent, id);
  gdouble value = fallback;

  if (gst_nu_reader_left (&body) == 4)
    value = GST_READ_FLOAT_BE (gst_nu_reader_rest (&body));
  else if (gst_nu_reader_left (&body) == 8)
    value = GST_READ_DOUBLE_BE (gst_nu_reader_rest (&body));
  return isfinite (value) ? value : fallback;
}

/* Valid UTF-8 without its padding, or NULL if it is empty or too long. */
gchar *
ebml_get_string (GstNuReader parent, guint32 id)
{
  GstNuReader body = ebml_get (parent, id);
  const gchar *text = (const gchar *) gst_nu_reader_rest (&body);
  gsize size = strnlen (text, gst_nu_reader_left (&body));

  if (size == 0 || size > GST_NU_MAX_TEXT_SIZE)
    return NULL;
  return gst_nu_text_to_utf8 (
      text, size, gst_nu_text_guess_encoding (text, size, NULL), NULL);
}
