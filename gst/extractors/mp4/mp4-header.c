/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds the movie box and reads it, in file order. */

#include "mp4-movie.h"

/* How many boxes may come between the movie box and its first fragment. */
#define MAX_LEADING_BOXES 64

typedef struct {
  Mp4Movie *movie;
  Mp4Track *track;
  GError **error;
} Header;

static void
read_matrix (GstNuReader *box, gint32 matrix[4])
{
  for (guint i = 0; i < 4; i++) {
    matrix[i] = (gint32) gst_nu_reader_u32 (box);
    gst_nu_reader_skip (box, i % 2 ? 4 : 0);
  }
  gst_nu_reader_skip (box, 12);
}

/* All ones, or too much to be true, stands for an unknown duration. */
static gint64
read_duration (GstNuReader *box, gboolean wide)
{
  guint64 duration = mp4_read_number (box, wide);

  return duration == G_MAXUINT32 || duration > MP4_MAX_TICKS ? 0 : duration;
}

/* ISO/IEC 14496-12, 8.2.2 */
static void
parse_movie_header (Header *header, GstNuReader box)
{
  gboolean wide = mp4_read_is_wide (&box);

  header->movie->creation_time = mp4_read_number (&box, wide);
  mp4_read_number (&box, wide);
  header->movie->timescale = gst_nu_reader_u32 (&box);
  gst_nu_reader_skip (&box, wide ? 24 : 20);
  read_matrix (&box, header->movie->matrix);
}

/* ISO/IEC 14496-12, 8.3.2 */
static void
parse_track_header (Header *header, GstNuReader box)
{
  guint32 flags = gst_nu_reader_u32 (&box);
  gboolean wide = flags >> 24 == 1;
  Mp4Track *track = header->track;

  track->enabled = flags & 1;
  gst_nu_reader_skip (&box, wide ? 16 : 8);
  track->id = gst_nu_reader_u32 (&box);
  gst_nu_reader_skip (&box, wide ? 28 : 24);
  read_matrix (&box, track->matrix);
  track->width = gst_nu_reader_u32 (&box) >> 16;
  track->height = gst_nu_reader_u32 (&box) >> 16;
}

/* ISO/IEC 14496-12, 8.4.2 */
static void
parse_media_header (Header *header, GstNuReader box)
{
  gboolean wide = mp4_read_is_wide (&box);

  gst_nu_reader_skip (&box, wide ? 16 : 8);
  header->track->timescale = gst_nu_reader_u32 (&box);
  header->track->duration = read_duration (&box, wide);
  mp4_tags_add_language (header->track->tags, gst_nu_reader_u16 (&box));
}

/* ISO/IEC 14496-12, 8.4.3 */
static void
parse_handler (Header *header, GstNuReader box)
{
  static const gchar *const handlers[] = {
    [GST_NU_TRACK_VIDEO] = "vide pict",
    [GST_NU_TRACK_AUDIO] = "soun m1a ",
    [GST_NU_TRACK_TEXT] = "text sbtl subt",
  };
  guint32 type;

  gst_nu_reader_skip (&box, 8);
  type = gst_nu_reader_u32 (&box);
  for (guint kind = 0; kind < G_N_ELEMENTS (handlers); kind++) {
    if (mp4_is_among (type, handlers[kind])) {
      header->track->kind = kind;
      header->track->has_kind = TRUE;
    }
  }
}

/* ISO/IEC 14496-12, 8.7.2. Some muxers forget the flag, but name no file. */
static void
parse_data_information (Header *header, GstNuReader box)
{
  GstNuReader references = mp4_box_find (box, "dref"), first;
  guint32 type;

  gst_nu_reader_skip (&references, 8);
  header->track->external = mp4_box_next (&references, &type, &first) &&
      !(gst_nu_reader_u32 (&first) & 1) && gst_nu_reader_left (&first) > 1;
}

static void
parse_references (Header *header, GstNuReader box)
{
  GstNuReader ids = mp4_box_find (box, "chap");
  GArray *known = header->movie->chapter_track_ids;

  while (gst_nu_reader_left (&ids) >= 4 && known->len < MP4_MAX_TRACKS) {
    guint32 id = gst_nu_reader_u32 (&ids);

    if (id != header->track->id)
      g_array_append_val (known, id);
  }
}

static void
keep (Header *header, GBytes **bytes, GstNuReader box)
{
  if (*bytes)
    return;
  *bytes = g_bytes_new (gst_nu_reader_rest (&box), gst_nu_reader_left (&box));
  header->movie->index_size += gst_nu_reader_left (&box);
}

static void
keep_descriptions (Header *header, GstNuReader box)
{
  keep (header, &header->track->stsd, box);
}

static void
keep_edits (Header *header, GstNuReader box)
{
  keep (header, &header->track->elst, box);
}

/* ISO/IEC 14496-12, 8.8.1 to 8.8.3 */
static void
parse_extends (Header *header, GstNuReader boxes)
{
  Mp4Movie *movie = header->movie;
  GstNuReader box;
  guint32 type;

  movie->fragmented = TRUE;
  while (mp4_box_next (&boxes, &type, &box)) {
    gboolean wide = mp4_read_is_wide (&box);
    Mp4Defaults defaults;

    if (mp4_is (type, "mehd"))
      movie->stated_duration = read_duration (&box, wide);
    if (!mp4_is (type, "trex") || movie->defaults->len == MP4_MAX_TRACKS)
      continue;
    defaults.track_id = gst_nu_reader_u32 (&box);
    defaults.description = gst_nu_reader_u32 (&box);
    defaults.duration = gst_nu_reader_u32 (&box);
    defaults.size = gst_nu_reader_u32 (&box);
    defaults.flags = gst_nu_reader_u32 (&box);
    g_array_append_val (movie->defaults, defaults);
  }
}

static void
parse_protection (Header *header, GstNuReader box)
{
  mp4_movie_add_protection (header->movie, box);
}

static GstTagList *
get_tags (const Header *header)
{
  return header->track ? header->track->tags : header->movie->tags;
}

static void
parse_user_data (Header *header, GstNuReader box)
{
  mp4_tags_parse_user_data (header->movie, get_tags (header), box);
  if (!header->track)
    mp4_text_parse_chapter_list (header->movie, mp4_box_find (box, "chpl"));
}

static void
parse_meta (Header *header, GstNuReader box)
{
  mp4_tags_parse_meta (header->movie, get_tags (header), box);
}

static GstNuResult read_children (Header *header, const Mp4Box *parent);

static GstNuResult
check_index_size (Header *header)
{
  if (header->movie->index_size <= MP4_MAX_INDEX_SIZE)
    return GST_NU_OK;
  return gst_nu_fail (header->error, GST_NU_UNSUPPORTED,
      "the MP4 index needs more memory than the limit of %d MiB",
      MP4_MAX_INDEX_SIZE >> 20);
}

static GstNuResult
read_table (Header *header, const Mp4Box *box)
{
  Mp4Movie *movie = header->movie;
  Mp4Table *table;

  GST_NU_TRY (
      mp4_samples_parse (&header->track->samples, movie->input, box, &table));
  if (!table || movie->local)
    return GST_NU_OK;
  movie->index_size += (guint64) table->count * table->entry_size;
  GST_NU_TRY (check_index_size (header));
  return mp4_table_load_all (table);
}

static GstNuResult
read_track (Header *header, const Mp4Box *box)
{
  Header inner = *header;
  GstNuReader last_byte;

  if (header->movie->tracks->len == MP4_MAX_TRACKS)
    return gst_nu_fail (header->error, GST_NU_UNSUPPORTED,
        "the MP4 file has more tracks than the limit of %d", MP4_MAX_TRACKS);
  inner.track = mp4_movie_add_track (header->movie);
  GST_NU_TRY (read_children (&inner, box));
  GST_NU_TRY (check_index_size (header));
  /* Tables are read later, so see now that they are all there. */
  return gst_nu_input_peek (header->movie->input, box->end - 1, 1, &last_byte);
}

static GstNuResult
refuse_compressed (Header *header, const Mp4Box *box)
{
  return gst_nu_fail (header->error, GST_NU_UNSUPPORTED,
      "the QuickTime file has a compressed header");
}

/* Each box has its one parent, which is what bounds the nesting. */
static const struct {
  const gchar *parents, *types;
  /* One of these: for a box that is read whole, or in parts. */
  void (*parse) (Header *header, GstNuReader box);
  GstNuResult (*read) (Header *header, const Mp4Box *box);
} handlers[] = {
  { "stbl", "stts ctts stsc stsz stz2 stco co64 stss", .read = read_table },
  { "stbl", "stsd", keep_descriptions },
  { "minf", "stbl", .read = read_children },
  { "minf", "dinf", parse_data_information },
  { "mdia", "minf", .read = read_children },
  { "mdia", "mdhd", parse_media_header },
  { "mdia", "hdlr", parse_handler },
  { "edts", "elst", keep_edits },
  { "trak", "mdia edts", .read = read_children },
  { "trak", "tkhd", parse_track_header },
  { "trak", "tref", parse_references },
  { "moov", "trak", .read = read_track },
  { "moov", "mvhd", parse_movie_header },
  { "moov", "mvex", parse_extends },
  { "moov", "pssh", parse_protection },
  { "moov", "cmov", .read = refuse_compressed },
  { "moov trak", "udta", parse_user_data },
  { "moov trak", "meta", parse_meta },
};

static GstNuResult
read_child (Header *header, guint32 parent, const Mp4Box *box)
{
  gboolean extra = mp4_is_among (box->type, "udta meta");
  GstNuReader body;
  GstNuResult result;

  for (guint i = 0; i < G_N_ELEMENTS (handlers); i++) {
    if (!mp4_is_among (box->type, handlers[i].types) ||
        !mp4_is_among (parent, handlers[i].parents))
      continue;
    if (handlers[i].read)
      return handlers[i].read (header, box);
    result = mp4_box_peek (
        header->movie->input, box, &body, extra ? NULL : header->error);
    /* Tags that are cut off or too large stop nothing. */
    if (!extra || (result != GST_NU_END && result != GST_NU_UNSUPPORTED))
      GST_NU_TRY (result);
    handlers[i].parse (header, body);
  }
  return GST_NU_OK;
}

/* Gives GST_NU_END if the input ends inside a box that matters. */
static GstNuResult
read_children (Header *header, const Mp4Box *parent)
{
  GstNuResult result;
  Mp4Box box = { .end = parent->body };

  while ((result = mp4_box_read (
              header->movie->input, box.end, parent->end, &box)) == GST_NU_OK)
    GST_NU_TRY (read_child (header, parent->type, &box));
  return mp4_optional (result);
}

/* On a pipe the samples would be gone by the time their index arrives. What a
 * server sends is kept for a while, which is enough for a short file. */
static GstNuResult
check_passable (Mp4Movie *movie, const Mp4Box *box, GError **error)
{
  if (movie->seekable || !mp4_is (box->type, "mdat") || box->end == box->body)
    return GST_NU_OK;
  if (gst_nu_input_get_flags (movie->input) & GST_NU_INPUT_REMOTE &&
      box->end < GST_NU_INPUT_REWIND_LIMIT / 4 * 3)
    return GST_NU_OK;
  return gst_nu_fail (error, GST_NU_UNSUPPORTED,
      "the MP4 file has its index (the moov box) after the media data, so it "
      "cannot be played from a source that cannot seek, such as a pipe");
}

static GstNuResult
find_movie (Mp4Movie *movie, Mp4Box *box, GError **error)
{
  GstNuResult result;

  box->end = 0;
  while ((result = mp4_box_read (movie->input, box->end, MP4_NO_END, box)) ==
      GST_NU_OK) {
    if (mp4_is (box->type, "moov"))
      return GST_NU_OK;
    if (mp4_is (box->type, "moof"))
      return gst_nu_fail (error, GST_NU_MALFORMED,
          "the MP4 fragment lacks its initialization segment (the moov box)");
    GST_NU_TRY (check_passable (movie, box, error));
  }
  GST_NU_TRY (mp4_optional (result));
  return gst_nu_fail (error, GST_NU_MALFORMED,
      "the MP4 file has no index (no moov box): it is cut off, was never "
      "finished, or holds only still images");
}

/* Reads the segment index, and stops at the first fragment or behind the data
 * of the movie box's own samples. */
static GstNuResult
read_leading_boxes (Mp4Movie *movie)
{
  Mp4Box box;

  movie->first_fragment = movie->header_end;
  for (guint i = 0; i < MAX_LEADING_BOXES; i++) {
    GstNuReader sidx;

    GST_NU_TRY (
        mp4_box_read (movie->input, movie->first_fragment, MP4_NO_END, &box));
    if (mp4_is (box.type, "moof") || !mp4_is_printable (box.type))
      break;
    if (mp4_is (box.type, "sidx") && box.end - box.body <= MP4_MAX_BOX_SIZE) {
      GST_NU_TRY (mp4_box_peek (movie->input, &box, &sidx, NULL));
      mp4_index_parse_sidx (movie, sidx, box.end);
    }
    movie->first_fragment = box.end;
    if (mp4_is (box.type, "mdat"))
      break;
    movie->header_end = box.end;
  }
  return GST_NU_OK;
}

GstNuResult
mp4_header_read (Mp4Movie *movie, GError **error)
{
  Header header = { movie, NULL, error };
  GstNuResult result;
  Mp4Box moov;

  GST_NU_TRY (find_movie (movie, &moov, error));
  movie->header_end = moov.end;
  result = read_children (&header, &moov);
  if (result == GST_NU_END)
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "the MP4 file is cut off inside its index (the moov box)");
  GST_NU_TRY (result);
  return movie->fragmented ? mp4_optional (read_leading_boxes (movie))
                           : GST_NU_OK;
}
