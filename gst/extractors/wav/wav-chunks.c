/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The chunks of RIFF, RIFX, RF64 and BW64 files. */

#include "wav-chunks.h"

#include <gst/nu/nu-tags.h>

#define RIFF_HEADER_SIZE 12
#define CHUNK_HEADER_SIZE 8
#define MAX_CHUNKS 4096
/* The lowest of the sizes that writers to a pipe state; this one is sox's. */
#define PLACEHOLDER_SIZE 0x7ffff000

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;
  WavHeader *header;
  gboolean big_endian, has_format;
  /* From the ds64 chunk, or 0. */
  guint64 long_size;
  /* The RIFF's own tags, which those of ID3v2 replace. */
  GstTagList *info, *id3;
} Parser;

typedef struct {
  gchar id[4];
  guint64 start, size;
} Chunk;

/* Moves @offset past the RIFF header; %GST_NU_END if there is none. */
static GstNuResult
read_riff (
    GstNuInput *input, GstNuMedia *media, guint64 *offset, gboolean *big_endian)
{
  gchar riff[RIFF_HEADER_SIZE];

  GST_NU_TRY (gst_nu_tags_read_id3v2 (input, offset, media, NULL));
  GST_NU_TRY (gst_nu_input_read (input, *offset, riff, sizeof riff));
  *offset += sizeof riff;
  *big_endian = memcmp (riff, "RIFX", 4) == 0;
  return memcmp (riff + 8, "WAVE", 4) == 0 &&
          (*big_endian || memcmp (riff, "RIFF", 4) == 0 ||
              memcmp (riff, "RF64", 4) == 0 || memcmp (riff, "BW64", 4) == 0)
      ? GST_NU_OK
      : GST_NU_END;
}

GstNuResult
wav_sniff (GstNuInput *input, guint *confidence)
{
  guint64 offset = 0;
  gboolean big_endian;
  GstNuResult result = read_riff (input, NULL, &offset, &big_endian);

  *confidence = result == GST_NU_OK ? GST_NU_CONFIDENCE_CERTAIN : 0;
  return result == GST_NU_END ? GST_NU_OK : result;
}

static guint32
read_size (const Parser *parser, GstNuReader *bytes)
{
  return parser->big_endian ? gst_nu_reader_u32 (bytes)
                            : gst_nu_reader_u32le (bytes);
}

static void
parse_format (Parser *parser, GstNuReader body)
{
  GstNuWaveFormat *format = &parser->header->format;

  if (parser->has_format)
    return;
  parser->has_format =
      gst_nu_wave_format_parse (body, parser->big_endian, format);
  format->extra = gst_nu_reader (NULL, 0);
}

/* EBU Tech 3306, 3.4 */
static void
parse_long_sizes (Parser *parser, GstNuReader body)
{
  guint64 size;

  gst_nu_reader_skip (&body, 8); /* that of the file */
  size = gst_nu_reader_u64le (&body);
  parser->long_size = size < G_MAXINT64 / 2 ? size : 0;
}

static void
parse_list (Parser *parser, GstNuReader body)
{
  static const gchar *const names[][2] = { { "IART", GST_TAG_ARTIST },
    { "ICMT", GST_TAG_COMMENT }, { "ICOP", GST_TAG_COPYRIGHT },
    { "ICRD", GST_TAG_DATE_TIME }, { "IGNR", GST_TAG_GENRE },
    { "IKEY", GST_TAG_KEYWORDS }, { "ILNG", GST_TAG_LANGUAGE_CODE },
    { "IMUS", GST_TAG_COMPOSER }, { "INAM", GST_TAG_TITLE },
    { "IPRD", GST_TAG_ALBUM }, { "IPRT", GST_TAG_TRACK_NUMBER },
    { "ISBJ", GST_TAG_DESCRIPTION }, { "ISFT", GST_TAG_ENCODER },
    { "ITCH", GST_TAG_ENCODED_BY }, { "ITRK", GST_TAG_TRACK_NUMBER } };
  const guint8 *id;

  if (!gst_nu_reader_match (&body, "INFO", 4))
    return;
  while ((id = gst_nu_reader_bytes (&body, 4))) {
    GstNuReader text = gst_nu_reader_sub (&body, read_size (parser, &body));

    for (guint i = 0; i < G_N_ELEMENTS (names); i++)
      if (memcmp (id, names[i][0], 4) == 0)
        gst_nu_tags_add_text (parser->info, names[i][1], text);
    gst_nu_reader_match (&body, "", 1); /* padding, which may be missing */
  }
}

static void
parse_id3 (Parser *parser, GstNuReader body)
{
  gst_nu_tags_add_id3v2 (parser->id3, body, parser->media, NULL);
}

static GstNuResult
parse_chunk (Parser *parser, const Chunk *chunk)
{
  static const struct {
    const gchar *id;
    void (*parse) (Parser *parser, GstNuReader body);
  } parsers[] = { { "fmt ", parse_format }, { "ds64", parse_long_sizes },
    { "LIST", parse_list }, { "id3 ", parse_id3 }, { "ID3 ", parse_id3 } };
  GstNuReader body;

  for (guint i = 0; i < G_N_ELEMENTS (parsers); i++) {
    if (memcmp (chunk->id, parsers[i].id, 4) != 0 || chunk->size == 0)
      continue;
    GST_NU_TRY (gst_nu_input_peek_up_to (parser->input, chunk->start,
        MIN (chunk->size, GST_NU_MAX_TAG_BLOCK_SIZE), &body));
    parsers[i].parse (parser, body);
  }
  return GST_NU_OK;
}

static gboolean
id_is_valid (const gchar *id)
{
  for (guint i = 0; i < 4; i++)
    if (!g_ascii_isprint (id[i]))
      return FALSE;
  return TRUE;
}

static GstNuResult
read_chunk_at (const Parser *parser, guint64 offset, Chunk *chunk)
{
  GstNuReader bytes;

  GST_NU_TRY (
      gst_nu_input_peek (parser->input, offset, CHUNK_HEADER_SIZE, &bytes));
  memcpy (chunk->id, gst_nu_reader_rest (&bytes), 4);
  gst_nu_reader_skip (&bytes, 4);
  chunk->size = read_size (parser, &bytes);
  chunk->start = offset + CHUNK_HEADER_SIZE;
  return GST_NU_OK;
}

/* Makes @chunk the next one. The byte that pads an odd size is not always
 * zero, and not always there. */
static GstNuResult
next_chunk (const Parser *parser, Chunk *chunk)
{
  guint64 offset = chunk->start + chunk->size;

  if (chunk->size % 2 == 1) {
    GST_NU_TRY (read_chunk_at (parser, offset + 1, chunk));
    if (id_is_valid (chunk->id))
      return GST_NU_OK;
  }
  return read_chunk_at (parser, offset, chunk);
}

/* Whether tags follow at once, so that a size of 0 is meant. */
static GstNuResult
check_empty (const Parser *parser, const Chunk *data, gboolean *empty)
{
  Chunk next = *data;
  GstNuResult result = next_chunk (parser, &next);

  *empty = result == GST_NU_OK &&
      (memcmp (next.id, "LIST", 4) == 0 ||
          g_ascii_strncasecmp (next.id, "id3 ", 4) == 0);
  return result == GST_NU_END ? GST_NU_OK : result;
}

/* A writer that could not go back, or was stopped, leaves 0 or a huge size. In
 * a plain RIFF of over 4 GiB the size has wrapped. */
static GstNuResult
take_data (Parser *parser, Chunk *data)
{
  guint64 size = gst_nu_input_get_size (parser->input);
  gboolean stated = TRUE;

  if (parser->long_size > 0)
    data->size = parser->long_size;
  else if (data->size == 0)
    GST_NU_TRY (check_empty (parser, data, &stated));
  else if (size == GST_NU_SIZE_UNKNOWN)
    stated = data->size < PLACEHOLDER_SIZE;
  else
    stated = size <= data->start + G_MAXUINT32;
  parser->header->start = data->start;
  parser->header->end = stated ? data->start + data->size : GST_NU_SIZE_UNKNOWN;
  return GST_NU_OK;
}

/* Tags after the audio are not worth a request to a server. */
static gboolean
should_pass_data (const Parser *parser)
{
  GstNuInputFlags flags = gst_nu_input_get_flags (parser->input);

  return parser->header->end != GST_NU_SIZE_UNKNOWN &&
      flags & GST_NU_INPUT_SEEKABLE &&
      (!parser->has_format || !(flags & GST_NU_INPUT_REMOTE));
}

/* %GST_NU_END once it has seen all that it should. */
static GstNuResult
walk_chunks (Parser *parser, GError **error)
{
  Chunk chunk = { .start = 0 };

  GST_NU_TRY (read_riff (
      parser->input, parser->media, &chunk.start, &parser->big_endian));
  for (guint i = 0; i < MAX_CHUNKS; i++) {
    GST_NU_TRY (next_chunk (parser, &chunk));
    if (memcmp (chunk.id, "data", 4) != 0 || parser->header->start > 0) {
      GST_NU_TRY (parse_chunk (parser, &chunk));
      continue;
    }
    GST_NU_TRY (take_data (parser, &chunk));
    if (!should_pass_data (parser))
      return GST_NU_END;
  }
  if (parser->header->start > 0)
    return GST_NU_END;
  return gst_nu_fail (error, GST_NU_UNSUPPORTED,
      "no audio in the first %d chunks, the limit", MAX_CHUNKS);
}

GstNuResult
wav_read_header (
    GstNuInput *input, GstNuMedia *media, WavHeader *header, GError **error)
{
  Parser parser = { input, media, header, .info = gst_tag_list_new_empty (),
    .id3 = gst_tag_list_new_empty () };
  GstNuResult result;

  *header = (WavHeader){ .start = 0 };
  result = walk_chunks (&parser, error);
  gst_nu_media_add_tags (media, parser.info);
  gst_nu_media_add_tags (media, parser.id3);
  if (result != GST_NU_END)
    return result;
  if (header->start == 0)
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "the file ends before its data chunk");
  if (!parser.has_format &&
      !(gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE))
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "no valid fmt chunk precedes the audio, and the input cannot seek");
  if (!parser.has_format)
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "there is no fmt chunk with a sample rate and 1 to %d channels",
        GST_NU_MAX_CHANNELS);
  return GST_NU_OK;
}
