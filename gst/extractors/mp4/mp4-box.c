/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mp4-box.h"

/* @names is a list such as "moov moof". */
gboolean
mp4_is_among (guint32 type, const gchar *names)
{
  for (gsize i = 0, length = strlen (names); i + 4 <= length; i += 5)
    if (mp4_is (type, names + i))
      return TRUE;
  return FALSE;
}

gboolean
mp4_is_printable (guint32 type)
{
  for (guint shift = 0; shift < 32; shift += 8)
    if (!g_ascii_isprint (type >> shift & 0xff))
      return FALSE;
  return TRUE;
}

/* Reads the header at @offset. A box that claims to pass @limit ends there.
 * Gives GST_NU_END if there is no valid header; then `start` and `end` are
 * equal only if the input itself ended. */
GstNuResult
mp4_box_read (GstNuInput *input, guint64 offset, guint64 limit, Mp4Box *box)
{
  GstNuReader header;
  guint64 size;

  *box = (Mp4Box){ 0, offset, offset + 8, limit };
  if (offset >= limit || limit - offset < 8)
    return GST_NU_END;
  box->end = offset;
  GST_NU_TRY (gst_nu_input_peek (input, offset, 8, &header));
  size = gst_nu_reader_u32 (&header);
  box->type = gst_nu_reader_u32 (&header);
  if (size == 1) {
    GST_NU_TRY (gst_nu_input_peek (input, box->body, 8, &header));
    size = gst_nu_reader_u64 (&header);
    box->body += 8;
  }
  box->end = size == 0 || size > limit - offset ? limit : offset + size;
  return box->end >= box->body ? GST_NU_OK : GST_NU_END;
}

/* The body is valid until the next call on @input. */
GstNuResult
mp4_box_peek (
    GstNuInput *input, const Mp4Box *box, GstNuReader *body, GError **error)
{
  *body = gst_nu_reader (NULL, 0);
  if (box->end - box->body > MP4_MAX_BOX_SIZE)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "an MP4 header box is larger than the limit of %d MiB",
        MP4_MAX_BOX_SIZE >> 20);
  return gst_nu_input_peek (input, box->body, box->end - box->body, body);
}

/* Takes the next of @boxes. One that claims to pass their end stops there. */
gboolean
mp4_box_next (GstNuReader *boxes, guint32 *type, GstNuReader *body)
{
  gsize left = gst_nu_reader_left (boxes), header_size;
  guint64 size = gst_nu_reader_u32 (boxes);

  *type = gst_nu_reader_u32 (boxes);
  if (size == 1)
    size = gst_nu_reader_u64 (boxes);
  if (size == 0 || size > left)
    size = left;
  header_size = left - gst_nu_reader_left (boxes);
  if (size < header_size)
    gst_nu_reader_fail (boxes);
  *body = gst_nu_reader_sub (boxes, size - header_size);
  return gst_nu_reader_ok (body);
}

/* The body of the first box called @name, or a failed reader. */
GstNuReader
mp4_box_find (GstNuReader boxes, const gchar *name)
{
  GstNuReader body;
  guint32 type;

  while (mp4_box_next (&boxes, &type, &body))
    if (mp4_is (type, name))
      break;
  return body;
}
