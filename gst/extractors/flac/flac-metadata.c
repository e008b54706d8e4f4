/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The metadata blocks (RFC 9639, 8). */

#include "flac.h"

#include <gst/nu/nu-tags.h>

#define BLOCK_HEADER_SIZE 4
#define MAX_BLOCKS 4096
#define SEEK_POINT_SIZE 18

enum {
  BLOCK_STREAMINFO = 0,
  BLOCK_SEEKTABLE = 3,
  BLOCK_VORBIS_COMMENT = 4,
  BLOCK_CUESHEET = 5,
  BLOCK_PICTURE = 6,
  BLOCK_FORBIDDEN = 127,
  BLOCK_IS_LAST = 0x80,
};

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;
  FlacMetadata *metadata;
  GstTagList *tags;
} Parser;

static void
parse_info (Parser *parser, GstNuReader body)
{
  FlacMetadata *metadata = parser->metadata;
  GstNuReader bytes = gst_nu_reader_sub (&body, GST_NU_FLAC_INFO_SIZE);
  GstNuFlacInfo info;
  g_autoptr (GstCaps) caps = gst_nu_audio_caps_flac (bytes, &info);

  if (metadata->has_info || !caps)
    return;
  metadata->has_info = TRUE;
  metadata->info = info;
  memcpy (
      metadata->info_bytes, gst_nu_reader_rest (&bytes), GST_NU_FLAC_INFO_SIZE);
}

static void
parse_comments (Parser *parser, GstNuReader body)
{
  gst_nu_tags_add_vorbis_comments (parser->tags, body, parser->media);
}

static void
parse_picture (Parser *parser, GstNuReader body)
{
  gst_nu_tags_add_flac_picture (parser->tags, body);
}

/* Its tracks become chapters, unless the comments have given some. The last
 * is the lead-out. */
static void
parse_cue_sheet (Parser *parser, GstNuReader body)
{
  guint rate = parser->metadata->info.rate;

  if (rate == 0 || gst_nu_media_get_chapter (parser->media, 0))
    return;
  gst_nu_reader_skip (&body, 395); /* catalogue number, lead-in, reserved */
  for (guint left = gst_nu_reader_u8 (&body); left > 1; left--) {
    guint64 start = gst_nu_reader_u64 (&body);

    gst_nu_reader_skip (&body, 27); /* number, ISRC, flags, reserved */
    gst_nu_reader_skip (&body, 12 * gst_nu_reader_u8 (&body)); /* indexes */
    if (!gst_nu_reader_ok (&body) || start > G_MAXINT64)
      return;
    gst_nu_media_add_chapter (parser->media,
        gst_nu_time_from_units ((gint64) start, rate), GST_CLOCK_TIME_NONE,
        NULL);
  }
}

static GstNuResult
parse_block (Parser *parser, guint type, guint64 offset, guint32 size)
{
  static void (*const parsers[]) (Parser * parser, GstNuReader body) = {
    [BLOCK_STREAMINFO] = parse_info,
    [BLOCK_VORBIS_COMMENT] = parse_comments,
    [BLOCK_CUESHEET] = parse_cue_sheet,
    [BLOCK_PICTURE] = parse_picture,
  };
  GstNuReader body;

  if (type == BLOCK_SEEKTABLE) {
    parser->metadata->seek_table = offset;
    parser->metadata->n_seek_points = size / SEEK_POINT_SIZE;
  } else if (type < G_N_ELEMENTS (parsers) && parsers[type]) {
    GST_NU_TRY (gst_nu_input_peek (parser->input, offset, size, &body));
    parsers[type](parser, body);
  }
  return GST_NU_OK;
}

static GstNuResult
walk_blocks (Parser *parser, GError **error)
{
  FlacMetadata *metadata = parser->metadata;

  for (guint i = 0; i < MAX_BLOCKS; i++) {
    GstNuReader bytes;
    guint32 size;
    guint type;

    GST_NU_TRY (gst_nu_input_peek (
        parser->input, metadata->end, BLOCK_HEADER_SIZE, &bytes));
    type = gst_nu_reader_u8 (&bytes);
    size = gst_nu_reader_u24 (&bytes);
    /* A frame, where the last block was not marked as such. */
    if ((type & ~BLOCK_IS_LAST) == BLOCK_FORBIDDEN)
      return GST_NU_OK;
    GST_NU_TRY (parse_block (parser, type & ~BLOCK_IS_LAST,
        metadata->end + BLOCK_HEADER_SIZE, size));
    metadata->end += BLOCK_HEADER_SIZE + size;
    if (type & BLOCK_IS_LAST)
      return GST_NU_OK;
  }
  return gst_nu_fail (error, GST_NU_UNSUPPORTED,
      "there are more than %d metadata blocks, the limit", MAX_BLOCKS);
}

GstNuResult
flac_read_metadata (GstNuInput *input, guint64 offset, GstNuMedia *media,
    FlacMetadata *metadata, GError **error)
{
  Parser parser = { input, media, metadata, gst_tag_list_new_empty () };
  GstNuResult result;

  metadata->end = offset;
  result = walk_blocks (&parser, error);
  gst_nu_media_add_tags (media, parser.tags);
  return result;
}
