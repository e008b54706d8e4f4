/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mp3-summary.h"

#define HEADER_SIZE 4
#define VBRI_OFFSET 36

enum {
  XING_FRAMES = 1 << 0,
  XING_BYTES = 1 << 1,
  XING_TABLE = 1 << 2,
  XING_QUALITY = 1 << 3,
};

static void
parse_gain (guint field, GstTagList *tags)
{
  guint name = field >> 13;
  gdouble gain = (field & 0x1ff) / (field & 0x200 ? -10.0 : 10.0);

  if (name == 1 || name == 2)
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP,
        name == 1 ? GST_TAG_TRACK_GAIN : GST_TAG_ALBUM_GAIN, gain, NULL);
}

/* LAME's extension of the Xing header, which FFmpeg writes too. */
static void
parse_lame (Mp3Summary *summary, GstNuReader bytes, GstTagList *tags)
{
  guint32 peak, gains, trims;

  if (!gst_nu_reader_match (&bytes, "LAME", 4) &&
      !gst_nu_reader_match (&bytes, "L3.9", 4) &&
      !gst_nu_reader_match (&bytes, "Lavf", 4) &&
      !gst_nu_reader_match (&bytes, "Lavc", 4))
    return;
  gst_nu_reader_skip (&bytes, 7); /* version, method, low-pass */
  peak = gst_nu_reader_u32 (&bytes);
  gains = gst_nu_reader_u32 (&bytes);
  gst_nu_reader_skip (&bytes, 2); /* flags, bit rate */
  trims = gst_nu_reader_u24 (&bytes);
  /* Before version 3.90 the name is followed only by filler. */
  if (!gst_nu_reader_ok (&bytes) || gains == 0x55555555 || gains == 0xaaaaaaaa)
    return;

  summary->has_trims = TRUE;
  summary->delay = trims >> 12;
  summary->padding = trims & 0xfff;
  parse_gain (gains >> 16, tags);
  parse_gain (gains & 0xffff, tags);
  if (peak > 0)
    gst_tag_list_add (tags, GST_TAG_MERGE_KEEP, GST_TAG_TRACK_PEAK,
        peak / (gdouble) (1 << 23), NULL);
}

static gboolean
parse_xing (
    Mp3Summary *summary, GstNuReader bytes, guint64 offset, GstTagList *tags)
{
  guint32 fields;

  if (!gst_nu_reader_match (&bytes, "Xing", 4) &&
      !gst_nu_reader_match (&bytes, "Info", 4))
    return FALSE;
  fields = gst_nu_reader_u32 (&bytes);
  if (fields & XING_FRAMES)
    summary->frames = gst_nu_reader_u32 (&bytes);
  if (fields & XING_BYTES)
    summary->bytes = gst_nu_reader_u32 (&bytes);
  if (fields & XING_TABLE) {
    for (guint i = 0; i < GST_NU_FRAME_TABLE_SIZE; i++)
      summary->table[i] =
          offset + (guint64) summary->bytes * gst_nu_reader_u8 (&bytes) / 256;
    summary->has_table = summary->table[GST_NU_FRAME_TABLE_SIZE - 1] > offset;
  }
  if (fields & XING_QUALITY)
    gst_nu_reader_skip (&bytes, 4);
  parse_lame (summary, bytes, tags);
  return TRUE;
}

/* Each entry is the size of an equal share of the frames. */
static void
parse_vbri_table (Mp3Summary *summary, GstNuReader bytes, guint64 offset)
{
  guint entries = gst_nu_reader_u16 (&bytes);
  guint scale = gst_nu_reader_u16 (&bytes);
  guint entry_size = gst_nu_reader_u16 (&bytes);
  guint64 share = gst_nu_reader_u16 (&bytes);
  guint filled = 0;

  if (share == 0 || entry_size == 0 || entry_size > 4 ||
      entries * entry_size > gst_nu_reader_left (&bytes))
    return;
  for (guint entry = 0; entry < entries; entry++) {
    guint64 size = 0, frame;

    for (guint i = 0; i < entry_size; i++)
      size = size << 8 | gst_nu_reader_u8 (&bytes);
    size *= scale;
    while (filled < GST_NU_FRAME_TABLE_SIZE &&
        (frame = (guint64) summary->frames * filled / GST_NU_FRAME_TABLE_SIZE) <
            (entry + 1) * share)
      summary->table[filled++] = offset + size * (frame % share) / share;
    offset += size;
  }
  summary->has_table = filled == GST_NU_FRAME_TABLE_SIZE;
}

static gboolean
parse_vbri (Mp3Summary *summary, GstNuReader bytes, guint64 offset)
{
  gst_nu_reader_skip (&bytes, VBRI_OFFSET);
  if (!gst_nu_reader_match (&bytes, "VBRI", 4))
    return FALSE;
  gst_nu_reader_skip (&bytes, 6); /* version, delay, quality */
  summary->bytes = gst_nu_reader_u32 (&bytes);
  summary->frames = gst_nu_reader_u32 (&bytes);
  parse_vbri_table (summary, bytes, offset);
  return TRUE;
}

gboolean
mp3_summary_parse (Mp3Summary *summary, const GstNuFrame *frame,
    GstNuReader bytes, guint64 offset, GstTagList *tags)
{
  static const guint8 side_info_sizes[2][2] = { { 17, 32 }, { 9, 17 } };
  GstNuReader xing = bytes;

  *summary = (Mp3Summary){ 0 };
  if (frame->layer != 3)
    return FALSE;
  gst_nu_reader_skip (&xing,
      HEADER_SIZE + side_info_sizes[frame->version > 1][frame->channels > 1]);
  if (parse_xing (summary, xing, offset, tags))
    return TRUE;
  /* Some encoders leave room for a checksum before it. */
  gst_nu_reader_skip (&xing, 2);
  return parse_xing (summary, xing, offset, tags) ||
      parse_vbri (summary, bytes, offset + frame->size);
}
