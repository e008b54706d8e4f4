/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mkv-encoding.h"

#include "ebml.h"
#include "mkv-ids.h"

#define ZLIB_CONST
#include <zlib.h>

enum {
  TYPE_COMPRESSION = 0,
  TYPE_ENCRYPTION = 1,
};

enum {
  ALGORITHM_ZLIB = 0,
  ALGORITHM_HEADER_STRIPPING = 3,
};

static gboolean
add_compression (MkvEncodings *encodings, GstNuReader encoding)
{
  GstNuReader element = ebml_get (encoding, MKV_ID_COMPRESSION);
  GstNuReader header = ebml_get (element, MKV_ID_COMPRESSION_SETTINGS);
  guint64 algorithm =
      ebml_get_uint (element, MKV_ID_COMPRESSION_ALGORITHM, ALGORITHM_ZLIB);
  guint64 order = ebml_get_uint (encoding, MKV_ID_ENCODING_ORDER, 0);
  MkvCompression *slot = encodings->compressions + encodings->n_compressions;

  /* mkvmerge can leave an encoding that names no compression. */
  if (!ebml_has (encoding, MKV_ID_COMPRESSION))
    return TRUE;
  if (encodings->n_compressions == MKV_MAX_ENCODINGS ||
      (algorithm != ALGORITHM_ZLIB && algorithm != ALGORITHM_HEADER_STRIPPING))
    return FALSE;

  /* The highest order is undone first. */
  for (; slot > encodings->compressions && slot[-1].order < order; slot--)
    *slot = slot[-1];
  *slot = (MkvCompression){ .order = order,
    .scope = ebml_get_uint (encoding, MKV_ID_ENCODING_SCOPE, MKV_SCOPE_FRAMES) &
        (MKV_SCOPE_FRAMES | MKV_SCOPE_PRIVATE),
    .output = g_byte_array_sized_new (1) };
  if (algorithm == ALGORITHM_HEADER_STRIPPING)
    slot->header = g_bytes_new (
        gst_nu_reader_rest (&header), gst_nu_reader_left (&header));
  encodings->n_compressions++;
  return TRUE;
}

static void
add_encryption (MkvEncodings *encodings, GstNuReader encoding)
{
  GstNuReader key_id = ebml_get (
      ebml_get (encoding, MKV_ID_ENCRYPTION), MKV_ID_ENCRYPTION_KEY_ID);

  encodings->encrypted = TRUE;
  memcpy (encodings->key_id, gst_nu_reader_rest (&key_id),
      MIN (gst_nu_reader_left (&key_id), sizeof encodings->key_id));
}

/* Fills zeroed @encodings. FALSE if they cannot be undone here. */
gboolean
mkv_encodings_init (MkvEncodings *encodings, GstNuReader element)
{
  GstNuReader encoding;

  while (ebml_next_of (&element, MKV_ID_CONTENT_ENCODING, &encoding)) {
    guint64 type =
        ebml_get_uint (encoding, MKV_ID_ENCODING_TYPE, TYPE_COMPRESSION);

    if (type == TYPE_ENCRYPTION)
      add_encryption (encodings, encoding);
    else if (type != TYPE_COMPRESSION || !add_compression (encodings, encoding))
      return FALSE;
  }
  return TRUE;
}

void
mkv_encodings_clear (MkvEncodings *encodings)
{
  for (guint i = 0; i < encodings->n_compressions; i++) {
    g_clear_pointer (&encodings->compressions[i].header, g_bytes_unref);
    g_byte_array_unref (encodings->compressions[i].output);
  }
}

static GstNuResult
restore_header (GBytes *header, GstNuReader bytes, GByteArray *output)
{
  gsize size;
  const guint8 *data = g_bytes_get_data (header, &size);

  if (size + gst_nu_reader_left (&bytes) > GST_NU_MAX_SAMPLE_SIZE)
    return GST_NU_UNSUPPORTED;
  g_byte_array_append (output, data, size);
  g_byte_array_append (
      output, gst_nu_reader_rest (&bytes), gst_nu_reader_left (&bytes));
  return GST_NU_OK;
}

static GstNuResult
decompress (GstNuReader bytes, GByteArray *output)
{
  z_stream stream = { .next_in = gst_nu_reader_rest (&bytes),
    .avail_in = gst_nu_reader_left (&bytes) };
  gint status = inflateInit (&stream);

  while (status == Z_OK && stream.total_out < GST_NU_MAX_SAMPLE_SIZE) {
    g_byte_array_set_size (output,
        MIN (2 * (stream.total_out + stream.avail_in) + 256,
            GST_NU_MAX_SAMPLE_SIZE));
    stream.next_out = output->data + stream.total_out;
    stream.avail_out = output->len - stream.total_out;
    status = inflate (&stream, Z_NO_FLUSH);
  }
  g_byte_array_set_size (output, stream.total_out);
  inflateEnd (&stream);
  if (status == Z_STREAM_END)
    return GST_NU_OK;
  return status == Z_OK ? GST_NU_UNSUPPORTED : GST_NU_MALFORMED;
}

/* Replaces @bytes with what was compressed, valid until the next call. Gives
 * GST_NU_UNSUPPORTED above GST_NU_MAX_SAMPLE_SIZE, and sets no cause. */
GstNuResult
mkv_encodings_undo (MkvEncodings *encodings, MkvScope scope, GstNuReader *bytes)
{
  if (encodings->encrypted && scope == MKV_SCOPE_FRAMES)
    return GST_NU_OK;

  for (guint i = 0; i < encodings->n_compressions; i++) {
    MkvCompression *step = &encodings->compressions[i];

    if (!(step->scope & scope))
      continue;
    g_byte_array_set_size (step->output, 0);
    GST_NU_TRY (step->header
            ? restore_header (step->header, *bytes, step->output)
            : decompress (*bytes, step->output));
    *bytes = gst_nu_reader (step->output->data, step->output->len);
  }
  return GST_NU_OK;
}
