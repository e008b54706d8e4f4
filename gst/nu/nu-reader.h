/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Bounded readers of bytes and of bits. Their error is sticky: past the end
 * every read gives zero, so a parser follows the specification field by field
 * and checks once. */

#pragma once

#include <gst/nu/nu-prelude.h>
#include <string.h>

G_BEGIN_DECLS

/**
 * GstNuReader:
 *
 * A cursor over bytes that it does not own. Numbers are big-endian unless the
 * function's name ends in `le`.
 */
typedef struct {
  /*< private >*/
  const guint8 *data;
  gsize left;
  gboolean failed;
} GstNuReader;

static inline GstNuReader
gst_nu_reader (gconstpointer data, gsize size)
{
  GstNuReader reader = { (const guint8 *) data, size, FALSE };

  return reader;
}

/* Whether every read so far was inside the bytes. */
static inline gboolean
gst_nu_reader_ok (const GstNuReader *reader)
{
  return !reader->failed;
}

static inline gsize
gst_nu_reader_left (const GstNuReader *reader)
{
  return reader->left;
}

/* The gst_nu_reader_left() bytes that are still unread. */
static inline const guint8 *
gst_nu_reader_rest (const GstNuReader *reader)
{
  return reader->data;
}

static inline void
gst_nu_reader_fail (GstNuReader *reader)
{
  reader->failed = TRUE;
  reader->left = 0;
}

/* Takes @size bytes; %NULL if there are fewer. */
static inline const guint8 *
gst_nu_reader_bytes (GstNuReader *reader, guint64 size)
{
  const guint8 *bytes = reader->data;

  if (G_UNLIKELY (reader->failed || size > reader->left)) {
    gst_nu_reader_fail (reader);
    return NULL;
  }
  if (size > 0) {
    reader->data += size;
    reader->left -= size;
  }
  return bytes;
}

static inline void
gst_nu_reader_skip (GstNuReader *reader, guint64 size)
{
  gst_nu_reader_bytes (reader, size);
}

/* Takes @size bytes as a reader of their own; both fail if there are fewer. */
static inline GstNuReader
gst_nu_reader_sub (GstNuReader *reader, guint64 size)
{
  GstNuReader sub = gst_nu_reader (gst_nu_reader_bytes (reader, size), size);

  if (reader->failed)
    gst_nu_reader_fail (&sub);
  return sub;
}

/* Takes @size bytes if they equal @expected. A mismatch is not a failure. */
static inline gboolean
gst_nu_reader_match (GstNuReader *reader, gconstpointer expected, gsize size)
{
  if (!reader->data || size > reader->left ||
      memcmp (reader->data, expected, size) != 0)
    return FALSE;
  gst_nu_reader_skip (reader, size);
  return TRUE;
}

#define GST_NU_READER_NUMBER(name, type, size, read) \
  static inline type gst_nu_reader_##name (GstNuReader *reader) \
  { \
    const guint8 *bytes = gst_nu_reader_bytes (reader, size); \
    return bytes ? read (bytes) : 0; \
  }

/* clang-format off */
GST_NU_READER_NUMBER (u8, guint8, 1, GST_READ_UINT8)
GST_NU_READER_NUMBER (u16, guint16, 2, GST_READ_UINT16_BE)
GST_NU_READER_NUMBER (u24, guint32, 3, GST_READ_UINT24_BE)
GST_NU_READER_NUMBER (u32, guint32, 4, GST_READ_UINT32_BE)
GST_NU_READER_NUMBER (u64, guint64, 8, GST_READ_UINT64_BE)
GST_NU_READER_NUMBER (u16le, guint16, 2, GST_READ_UINT16_LE)
GST_NU_READER_NUMBER (u24le, guint32, 3, GST_READ_UINT24_LE)
GST_NU_READER_NUMBER (u32le, guint32, 4, GST_READ_UINT32_LE)
GST_NU_READER_NUMBER (u64le, guint64, 8, GST_READ_UINT64_LE)
/* clang-format on */

#undef GST_NU_READER_NUMBER

/**
 * GstNuBits:
 *
 * A cursor over bits, the most significant first.
 */
typedef struct {
  /*< private >*/
  const guint8 *data;
  guint64 size, position;
  gboolean failed;
} GstNuBits;

static inline GstNuBits
gst_nu_bits (gconstpointer data, gsize size)
{
  GstNuBits bits = { (const guint8 *) data, (guint64) size * 8, 0, FALSE };

  return bits;
}

static inline gboolean
gst_nu_bits_ok (const GstNuBits *bits)
{
  return !bits->failed;
}

/* How many bits have been taken. */
static inline guint64
gst_nu_bits_position (const GstNuBits *bits)
{
  return bits->position;
}

static inline guint64
gst_nu_bits_left (const GstNuBits *bits)
{
  return bits->size - bits->position;
}

static inline void
gst_nu_bits_skip (GstNuBits *bits, guint64 count)
{
  if (G_UNLIKELY (count > gst_nu_bits_left (bits))) {
    bits->failed = TRUE;
    count = gst_nu_bits_left (bits);
  }
  bits->position += count;
}

/* Takes @count bits, 32 at most. */
static inline guint32
gst_nu_bits_read (GstNuBits *bits, guint count)
{
  guint64 first = bits->position / 8, value = 0;

  gst_nu_bits_skip (bits, count);
  if (bits->failed)
    return 0;
  for (guint64 i = first; i * 8 < bits->position; i++)
    value = value << 8 | bits->data[i];
  value >>= (8 - bits->position % 8) % 8;
  return (guint32) (value & ((G_GUINT64_CONSTANT (1) << count) - 1));
}

G_END_DECLS
