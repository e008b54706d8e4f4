/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds frames in an input. */

#include "nu-frame-private.h"

/* From 8 kbit/s at 24 kHz to twice the highest rate in the tables at 8 kHz. */
#define MIN_FREE_FORMAT_SIZE 24
#define MAX_FREE_FORMAT_SIZE 5760
/* The bits of an MPEG audio header up to the sample rate. */
#define MPEG_FIXED_BITS 0xfffffc00

/* Free-format frames differ only by their padding, so the distance between the
 * first two headers gives the size of all. */
static GstNuResult
size_free_format (GstNuInput *input, guint64 offset, GstNuFrame *frame)
{
  GstNuReader bytes;
  const guint8 *data;
  guint32 header;
  guint padding;

  GST_NU_TRY (gst_nu_input_peek_up_to (
      input, offset, MAX_FREE_FORMAT_SIZE + sizeof header, &bytes));
  data = gst_nu_reader_rest (&bytes);
  header = gst_nu_reader_u32 (&bytes);
  padding = (header >> 9 & 1) * (frame->layer == 1 ? 4 : 1);
  for (gsize at = MIN_FREE_FORMAT_SIZE;
       !frame->free_format_size && at <= gst_nu_reader_left (&bytes); at++)
    if (((GST_READ_UINT32_BE (data + at) ^ header) & MPEG_FIXED_BITS) == 0)
      frame->free_format_size = at - padding;
  frame->size = frame->free_format_size + padding;
  return frame->free_format_size ? GST_NU_OK : GST_NU_MALFORMED;
}

GstNuResult
nu_frame_at (GstNuInput *input, guint64 offset, GstNuFrame *frame)
{
  GstNuFrame next = *frame;
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_input_peek_up_to (
      input, offset, GST_NU_FRAME_HEADER_SIZE, &bytes));
  if (!gst_nu_frame_parse (
          &next, gst_nu_reader_rest (&bytes), gst_nu_reader_left (&bytes)))
    return gst_nu_reader_left (&bytes) < 8 ? GST_NU_END : GST_NU_MALFORMED;
  if (next.size == 0)
    GST_NU_TRY (size_free_format (input, offset, &next));
  GST_NU_TRY (gst_nu_input_peek (input, offset, next.size, &bytes));
  *frame = next;
  return GST_NU_OK;
}

/* %GST_NU_END if a tag is at @offset, since a run of frames may stop at one. */
static GstNuResult
check_for_tag (GstNuInput *input, guint64 offset)
{
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_input_peek (input, offset, 8, &bytes));
  if (gst_nu_reader_match (&bytes, "ID3", 3) ||
      gst_nu_reader_match (&bytes, "TAG", 3) ||
      gst_nu_reader_match (&bytes, "APETAGEX", 8))
    return GST_NU_END;
  return GST_NU_MALFORMED;
}

/* %GST_NU_MALFORMED unless @count frames in a row are at @offset, or @fewest
 * and then the end. */
static GstNuResult
check_run (GstNuInput *input, guint64 offset, guint count, guint fewest,
    GstNuFrame *first)
{
  GstNuFrame frame = { .format = first->format };

  for (guint n = 0; n < count; n++) {
    GstNuResult result = nu_frame_at (input, offset, &frame);

    if (result == GST_NU_MALFORMED && n >= fewest)
      result = check_for_tag (input, offset);
    if (result == GST_NU_END)
      return n >= fewest ? GST_NU_OK : GST_NU_MALFORMED;
    GST_NU_TRY (result);
    if (n == 0)
      *first = frame;
    else if (!nu_frames_agree (first, &frame))
      return GST_NU_MALFORMED;
    offset += frame.size;
  }
  return GST_NU_OK;
}

/* Moves @offset on to a byte that can start a frame, or to @limit. */
static GstNuResult
skip_to_candidate (
    GstNuInput *input, guint64 *offset, guint64 limit, GstNuFrameFormat format)
{
  gint first_byte = nu_frame_first_byte (format);

  while (first_byte >= 0 && *offset < limit) {
    GstNuReader bytes;
    const guint8 *data, *found;
    gsize size;

    GST_NU_TRY (gst_nu_input_peek_at_least (input, *offset, 1, &bytes));
    data = gst_nu_reader_rest (&bytes);
    size = MIN (gst_nu_reader_left (&bytes), limit - *offset);
    found = memchr (data, first_byte, size);
    *offset += found ? (gsize) (found - data) : size;
    if (found)
      break;
  }
  return GST_NU_OK;
}

/**
 * gst_nu_frame_find:
 * @input: an input
 * @offset: (inout): where to start looking; then where the frame is
 * @limit: the frame must start before this offset
 * @count: how many frames that agree must be in a row, counting this one.
 *     Where the input ends or a tag follows, two do; or one, if @limit allows
 *     only @offset itself.
 * @frame: (inout): the format to look for; then the frame, with its size even
 *     if it is in free format
 *
 * Returns: %GST_NU_MALFORMED, with no cause set, if there is no such frame
 *     before @limit; %GST_NU_END if the input ends sooner
 */
GstNuResult
gst_nu_frame_find (GstNuInput *input, guint64 *offset, guint64 limit,
    guint count, GstNuFrame *frame)
{
  for (guint64 at = *offset;; at++) {
    GstNuFrame first = { .format = frame->format };
    GstNuReader bytes;
    GstNuResult result;

    GST_NU_TRY (skip_to_candidate (input, &at, limit, frame->format));
    if (at >= limit)
      return GST_NU_MALFORMED;
    GST_NU_TRY (gst_nu_input_peek (input, at, 1, &bytes));
    result = check_run (input, at, count, limit - *offset == 1 ? 1 : 2, &first);
    if (result == GST_NU_OK) {
      *offset = at;
      *frame = first;
    }
    if (result != GST_NU_MALFORMED)
      return result;
  }
}
