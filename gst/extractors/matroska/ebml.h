/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* EBML (RFC 8794): element headers, and the values in a master element that
 * is in memory. Readers are passed by value where they are only looked at. */

#pragma once

#include <gst/nu/nu-reader.h>

/* Four bytes of ID and eight of size. */
#define EBML_MAX_HEADER_SIZE 12
#define EBML_SIZE_UNKNOWN G_MAXUINT64

/* Section 4. Sets @length to the count of bytes that it took. */
static inline guint64
ebml_read_vint (GstNuReader *reader, guint *length)
{
  guint first = gst_nu_reader_u8 (reader);
  guint64 value;

  if (first == 0) {
    gst_nu_reader_fail (reader);
    *length = 1;
    return 0;
  }
  *length = 9 - g_bit_storage (first);
  value = first & (0xffu >> *length);
  for (guint i = 1; i < *length; i++)
    value = value << 8 | gst_nu_reader_u8 (reader);
  return value;
}

gboolean ebml_read_header (GstNuReader *reader, guint32 *id, guint64 *size);
gboolean ebml_next (GstNuReader *parent, guint32 *id, GstNuReader *body);
gboolean ebml_next_of (GstNuReader *parent, guint32 id, GstNuReader *body);

guint64 ebml_to_uint (GstNuReader body);
gint64 ebml_to_int (GstNuReader body);

/* The first child with an ID. One that is absent reads as empty, and a number
 * that is empty as @fallback. */
gboolean ebml_has (GstNuReader parent, guint32 id);
GstNuReader ebml_get (GstNuReader parent, guint32 id);
guint64 ebml_get_uint (GstNuReader parent, guint32 id, guint64 fallback);
gdouble ebml_get_float (GstNuReader parent, guint32 id, gdouble fallback);
gchar *ebml_get_string (GstNuReader parent, guint32 id);
