/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ogg-page.h"

#define CAPTURE "OggS\0"
#define CAPTURE_SIZE 5
#define HEADER_SIZE 27
#define CRC_OFFSET 22
#define CRC_POLYNOMIAL 0x04c11db7u
/* Far above any real position, and far below an overflow. */
#define MAX_GRANULE (G_MAXINT64 / 16)
/* How many false pages in a row one search checks the sum of. Each costs up to
 * 64 KiB of work for a few bytes of input. */
#define MAX_OVERLAPS 8

void
ogg_input_init (OggInput *self, GstNuInput *input)
{
  self->input = input;
  for (guint32 byte = 0; byte < 256; byte++) {
    guint32 crc = byte << 24;

    for (guint table = 0; table < G_N_ELEMENTS (self->crc_table); table++) {
      for (guint bit = 0; bit < 8; bit++)
        crc = crc << 1 ^ (crc >> 31 ? CRC_POLYNOMIAL : 0);
      self->crc_table[table][byte] = crc;
    }
  }
}

static guint32
update_crc (const OggInput *self, guint32 crc, const guint8 *data, gsize size)
{
  const guint32 (*table)[256] = self->crc_table;

  for (; size >= 4; data += 4, size -= 4) {
    crc ^= GST_READ_UINT32_BE (data);
    crc = table[3][crc >> 24] ^ table[2][crc >> 16 & 0xff] ^
        table[1][crc >> 8 & 0xff] ^ table[0][crc & 0xff];
  }
  for (; size > 0; data++, size--)
    crc = crc << 8 ^ table[0][crc >> 24 ^ *data];
  return crc;
}

static gboolean
has_right_crc (const OggInput *self, const guint8 *page, gsize size)
{
  static const guint8 zeros[4] = { 0 };
  const gsize after = CRC_OFFSET + sizeof zeros;
  guint32 stated = GST_READ_UINT32_LE (page + CRC_OFFSET);
  guint32 crc = update_crc (self, 0, page, CRC_OFFSET);

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  /* A fuzzer cannot keep the sums right. */
  if (stated != 0)
    return TRUE;
#endif
  crc = update_crc (self, crc, zeros, sizeof zeros);
  return update_crc (self, crc, page + after, size - after) == stated;
}

static void
parse_page (GstNuReader bytes, OggPage *page)
{
  guint n_ends = 0;
  guint64 granule;

  gst_nu_reader_skip (&bytes, CAPTURE_SIZE);
  page->flags = gst_nu_reader_u8 (&bytes);
  granule = gst_nu_reader_u64le (&bytes);
  page->granule = granule <= MAX_GRANULE ? (gint64) granule : -1;
  page->serial = gst_nu_reader_u32le (&bytes);
  page->sequence = gst_nu_reader_u32le (&bytes);
  gst_nu_reader_skip (&bytes, 4);
  page->segments = gst_nu_reader_sub (&bytes, gst_nu_reader_u8 (&bytes));
  page->body = bytes;

  for (GstNuReader sizes = page->segments; gst_nu_reader_left (&sizes) > 0;)
    n_ends += gst_nu_reader_u8 (&sizes) < OGG_FULL_SEGMENT;
  page->n_whole_packets =
      n_ends - (n_ends > 0 && (page->flags & OGG_PAGE_CONTINUED));
}

/* Reads what has a capture pattern. GST_NU_MALFORMED if its sum is wrong. */
static GstNuResult
read_page (const OggInput *self, guint64 offset, OggPage *page)
{
  GstNuReader bytes;
  gsize size;

  page->offset = offset;
  page->end = offset + 1;
  GST_NU_TRY (gst_nu_input_peek (self->input, offset, HEADER_SIZE, &bytes));
  size = HEADER_SIZE + gst_nu_reader_rest (&bytes)[HEADER_SIZE - 1];
  GST_NU_TRY (gst_nu_input_peek (self->input, offset, size, &bytes));
  gst_nu_reader_skip (&bytes, HEADER_SIZE);
  while (gst_nu_reader_left (&bytes) > 0)
    size += gst_nu_reader_u8 (&bytes);

  page->end = offset + size;
  GST_NU_TRY (gst_nu_input_peek (self->input, offset, size, &bytes));
  if (!has_right_crc (self, gst_nu_reader_rest (&bytes), size))
    return GST_NU_MALFORMED;
  parse_page (bytes, page);
  return GST_NU_OK;
}

/* Gives the first sound page that starts from @from on and before @limit, or
 * GST_NU_END. */
GstNuResult
ogg_find_page (const OggInput *self, guint64 from, guint64 limit, OggPage *page)
{
  guint n_false = 0;

  while (from < limit) {
    const guint8 *data, *found;
    GstNuResult result;
    GstNuReader bytes;

    GST_NU_TRY (
        gst_nu_input_peek_at_least (self->input, from, HEADER_SIZE, &bytes));
    data = gst_nu_reader_rest (&bytes);
    found = memmem (data, gst_nu_reader_left (&bytes), CAPTURE, CAPTURE_SIZE);
    if (!found) {
      from += gst_nu_reader_left (&bytes) - (CAPTURE_SIZE - 1);
      continue;
    }
    from += found - data;
    if (from >= limit)
      break;
    result = read_page (self, from, page);
    if (result != GST_NU_MALFORMED && result != GST_NU_END)
      return result;
    from = ++n_false % MAX_OVERLAPS == 0 ? page->end : from + 1;
  }
  return GST_NU_END;
}
