/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds frames. One does not state its size: it ends where the header with the
 * next number starts. Its checksum is worked out only where there is none such:
 * at the end, at a change of format and around damage. */

#include "flac.h"

#define MAX_HEADER_SIZE 16
#define CHECKSUM_SIZE 2
/* By chance a valid header occurs about once in 16 MiB. Giving up on a frame
 * with more than this inside keeps the work linear. */
#define MAX_FALSE_HEADERS 8
/* An input of unknown size may be junk for ever. */
#define MAX_JUNK (64 * 1024 * 1024)

/* The checksum of a frame's first @size bytes, which is 0 at its end. */
typedef struct {
  guint16 value;
  gsize size;
  /* The last size at which it was 0, and the last with a tag after it. */
  gsize last_zero, before_tag;
} Checksum;

static gboolean
starts_tag (const guint8 *data, gsize size)
{
  GstNuReader bytes = gst_nu_reader (data, size);

  return gst_nu_reader_match (&bytes, "TAG", 3) ||
      gst_nu_reader_match (&bytes, "ID3", 3) ||
      gst_nu_reader_match (&bytes, "APETAGEX", 8);
}

/* x^16 + x^15 + x^2 + 1, for which a byte's remainder follows from its parity.
 */
static void
extend_checksum (Checksum *sum, const guint8 *data, gsize size)
{
  while (sum->size < size) {
    guint byte = (sum->value >> 8) ^ data[sum->size++];
    guint16 before = sum->value;

    sum->value = (guint16) (sum->value << 8 ^ byte << 1 ^ byte << 2 ^
        (__builtin_parity (byte) ? 0x8003 : 0));
    if (sum->value != 0 || before == 0)
      continue;
    sum->last_zero = sum->size;
    if (starts_tag (data + sum->size, size - sum->size))
      sum->before_tag = sum->size;
  }
}

static gboolean
parse_header (const FlacFrames *frames, const guint8 *data, gsize size,
    GstNuFlacFrame *header)
{
  if (!gst_nu_flac_frame_parse (data, size, header))
    return FALSE;
  header->rate = header->rate ? header->rate : frames->info.rate;
  header->bits = header->bits ? header->bits : frames->info.bits;
  return header->rate > 0 && header->bits > 0;
}

gboolean
flac_same_format (const GstNuFlacFrame *a, const GstNuFlacFrame *b)
{
  return a->rate == b->rate && a->channels == b->channels && a->bits == b->bits;
}

/* Before there was a flag for it, some encoders already counted samples. */
static gboolean
follows (const GstNuFlacFrame *header, const GstNuFlacFrame *next)
{
  return flac_same_format (header, next) &&
      header->variable == next->variable &&
      (next->number == header->number + header->samples ||
          (next->number == header->number + 1 && !header->variable));
}

/* Makes @bytes hold more of the input from @base on; %GST_NU_END if there is no
 * more. */
static GstNuResult
peek_more (const FlacFrames *frames, guint64 base, GstNuReader *bytes)
{
  gsize had = gst_nu_reader_left (bytes);
  guint64 most = frames->end - MIN (base, frames->end);
  GstNuResult result;

  if (had >= most)
    return GST_NU_END;
  /* The cache moves what it holds to make room, so ask in growing steps. */
  result = gst_nu_input_peek_at_least (
      frames->input, base, MIN (had + had / 8 + MAX_HEADER_SIZE, most), bytes);
  *bytes = gst_nu_reader_sub (bytes, MIN (gst_nu_reader_left (bytes), most));
  return result == GST_NU_END && gst_nu_reader_left (bytes) > had ? GST_NU_OK
                                                                  : result;
}

/* Moves @at, which counts from @base, to the next header before @limit. Without
 * one it gives %GST_NU_END, and leaves @at at @limit or the end. */
static GstNuResult
scan (const FlacFrames *frames, guint64 base, gsize limit, GstNuReader *bytes,
    gsize *at, GstNuFlacFrame *header)
{
  gboolean ended = FALSE;

  while (*at < limit) {
    const guint8 *data = gst_nu_reader_rest (bytes), *sync;
    gsize size = gst_nu_reader_left (bytes);
    gsize stop = MIN (ended ? size : size - MIN (size, MAX_HEADER_SIZE), limit);
    GstNuResult result;

    while (*at < stop && (sync = memchr (data + *at, 0xff, stop - *at))) {
      *at = sync - data;
      if (*at + 1 < size && (sync[1] & 0xfe) == 0xf8 &&
          parse_header (frames, sync, size - *at, header))
        return GST_NU_OK;
      (*at)++;
    }
    *at = ended ? stop : MAX (*at, stop);
    if (ended || *at == limit)
      break;
    result = peek_more (frames, base, bytes);
    ended = result == GST_NU_END;
    if (!ended)
      GST_NU_TRY (result);
  }
  return GST_NU_END;
}

/* Far more than the samples take uncompressed, which bad encoders exceed. */
static gsize
largest_size (const GstNuFlacFrame *header)
{
  return (gsize) header->samples * header->channels * header->bits / 2 + 4096;
}

static gboolean
is_stated_last (const FlacFrames *frames, const GstNuFlacFrame *header)
{
  guint step = header->variable ? 1 : frames->info.max_block_samples;

  return header->number * step + header->samples == frames->info.samples;
}

/* Sets the size of @frame, whose header is known: 0 if it is not whole. With
 * @lenient, a checksum alone may end it where the next header is damaged. */
static GstNuResult
measure (const FlacFrames *frames, FlacFrame *frame, gboolean lenient)
{
  gsize limit = largest_size (&frame->header);
  gsize at = frame->header.header_size + CHECKSUM_SIZE;
  GstNuReader bytes = gst_nu_reader ("", 0);
  GstNuResult result = GST_NU_OK;
  Checksum sum = { 0 };

  for (guint i = 0; i < MAX_FALSE_HEADERS && result == GST_NU_OK; i++, at++) {
    GstNuFlacFrame next;

    result = scan (frames, frame->offset, limit, &bytes, &at, &next);
    frame->size = at;
    if (result == GST_NU_OK && follows (&frame->header, &next))
      return GST_NU_OK;
    if (result != GST_NU_OK && result != GST_NU_END)
      return result;
    extend_checksum (&sum, gst_nu_reader_rest (&bytes), at);
    if (sum.value == 0 && at < limit && at > frame->header.header_size)
      return GST_NU_OK;
    if (result == GST_NU_OK && flac_same_format (&frame->header, &next) &&
        next.number > frame->header.number && sum.last_zero > 0 && lenient)
      break;
  }
  /* In a frame that is cut off, the checksum may be 0 by chance. */
  if (result == GST_NU_END && at <= limit)
    lenient = is_stated_last (frames, &frame->header) &&
        sum.last_zero >= frames->info.min_frame_size;
  frame->size = sum.before_tag ? sum.before_tag : lenient ? sum.last_zero : 0;
  return GST_NU_OK;
}

static GstNuResult
search (const FlacFrames *frames, guint64 offset, guint64 limit,
    gboolean lenient, FlacFrame *frame)
{
  /* A stretch at a time, so that junk is not kept in memory. */
  const gsize stretch = 64 * 1024;

  while (offset < limit) {
    GstNuReader bytes = gst_nu_reader ("", 0);
    gsize at = 0, most = MIN (limit - offset, stretch);
    FlacFrame found;
    GstNuResult result =
        scan (frames, offset, most, &bytes, &at, &found.header);

    offset += at;
    lenient = lenient && at == 0;
    if (result == GST_NU_END && at == most)
      continue;
    GST_NU_TRY (result);
    found.offset = offset++;
    GST_NU_TRY (measure (frames, &found, lenient));
    if (found.size > 0) {
      *frame = found;
      return GST_NU_OK;
    }
    lenient = FALSE;
  }
  return GST_NU_END;
}

GstNuResult
flac_find_frame (
    const FlacFrames *frames, guint64 offset, guint64 limit, FlacFrame *frame)
{
  return search (frames, offset, limit, FALSE, frame);
}

GstNuResult
flac_next_frame (const FlacFrames *frames, guint64 offset, FlacFrame *frame)
{
  return search (frames, offset, offset + MAX_JUNK, TRUE, frame);
}

GstNuResult
flac_check_run (const FlacFrames *frames, FlacFrame frame, guint64 size)
{
  for (guint64 limit = frame.offset + size; frame.offset < limit;) {
    guint64 next = frame.offset + frame.size;
    Checksum sum = { 0 };
    GstNuReader bytes;
    GstNuResult result =
        gst_nu_input_peek (frames->input, frame.offset, frame.size + 1, &bytes);

    if (result != GST_NU_OK)
      return result == GST_NU_END ? GST_NU_OK : result;
    extend_checksum (&sum, gst_nu_reader_rest (&bytes), frame.size);
    if (sum.value != 0)
      return GST_NU_END;
    GST_NU_TRY (flac_find_frame (frames, next, next + 1, &frame));
  }
  return GST_NU_OK;
}
