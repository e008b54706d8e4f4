/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ebml-writer.h"

#include <string.h>

Ebml *
ebml_join (Ebml **parts)
{
  for (Ebml **part = parts + 1; *part; part++) {
    g_byte_array_append (parts[0], (*part)->data, (*part)->len);
    g_byte_array_unref (*part);
  }
  return parts[0];
}

Ebml *
ebml_bytes (gconstpointer data, gsize size)
{
  return g_byte_array_append (g_byte_array_new (), data, size);
}

Ebml *
ebml_fill (guint8 byte, gsize size)
{
  return g_byte_array_new_take (memset (g_malloc (size), byte, size), size);
}

static Ebml *
big_endian (guint64 value, gsize size)
{
  value = GUINT64_TO_BE (value);
  return ebml_bytes ((guint8 *) &value + sizeof value - size, size);
}

/* The size always takes eight bytes, so offsets do not depend on contents. */
Ebml *
ebml_header (guint32 id, guint64 size)
{
  return JOIN (big_endian (id, (g_bit_storage (id) + 7) / 8), BYTES ("\1"),
      big_endian (size, 7));
}

Ebml *
ebml_wrap (guint32 id, Ebml *body)
{
  return JOIN (ebml_header (id, body->len), body);
}

Ebml *
ebml_uint (guint32 id, guint64 value)
{
  return ebml_wrap (id, big_endian (value, sizeof value));
}
