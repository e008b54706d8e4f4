/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The walk is flat: it steps into a Segment or a Cluster and over all else, so
 * a size that is unknown or wrong there does no harm. Inside this file,
 * GST_NU_MALFORMED means damage, which the walk passes over. */

#include "mkv-cursor.h"

/* A track number of eight bytes, the time and the flags. */
#define MAX_BLOCK_HEADER_SIZE 11
/* A Cluster's header, a CRC-32, a Position and the Timestamp. */
#define CLUSTER_START_SIZE 48
/* Junk can read as elements of unknown kinds, so a run of them is bounded. */
#define MAX_UNKNOWN_SIZE (1024 * 1024)
#define MAX_STRAYS 64

#define FLAG_KEY 0x80
#define FLAG_DISCARDABLE 0x01

gint64
mkv_scale_time (guint64 ticks, guint64 time_scale)
{
  guint64 time;

  if (!g_uint64_checked_mul (&time, ticks, time_scale))
    return MKV_MAX_TIME;
  return (gint64) MIN (time, MKV_MAX_TIME);
}

/* GST_NU_MALFORMED, with no cause, if the bytes are no element's header. */
GstNuResult
mkv_read_element (GstNuInput *input, guint64 offset, MkvElement *element)
{
  GstNuReader bytes;
  gsize size;

  GST_NU_TRY (
      gst_nu_input_peek_up_to (input, offset, EBML_MAX_HEADER_SIZE, &bytes));
  size = gst_nu_reader_left (&bytes);
  if (!ebml_read_header (&bytes, &element->id, &element->size))
    return GST_NU_MALFORMED;
  element->offset = offset;
  element->body = offset + size - gst_nu_reader_left (&bytes);
  return GST_NU_OK;
}

static gboolean
is_section (guint32 id)
{
  switch (id) {
    case MKV_ID_EBML:
    case MKV_ID_SEEK_HEAD:
    case MKV_ID_INFO:
    case MKV_ID_TRACKS:
    case MKV_ID_CUES:
    case MKV_ID_ATTACHMENTS:
    case MKV_ID_CHAPTERS:
    case MKV_ID_TAGS:
      return TRUE;
    default:
      return FALSE;
  }
}

void
mkv_cursor_move (MkvCursor *cursor, guint64 offset)
{
  cursor->offset = cursor->sound_end = offset;
  cursor->cluster_end = 0;
  cursor->cluster_time = 0;
  cursor->strays = 0;
}

/* Whether @bytes start with a Cluster, as opposed to its ID by chance. */
static gboolean
starts_cluster (GstNuReader bytes, guint64 *ticks)
{
  GstNuReader body;
  guint64 size;
  guint32 id;

  if (!ebml_read_header (&bytes, &id, &size) || id != MKV_ID_CLUSTER ||
      !ebml_next_of (&bytes, MKV_ID_TIMESTAMP, &body))
    return FALSE;
  *ticks = ebml_to_uint (body);
  return gst_nu_reader_left (&body) <= sizeof *ticks;
}

/* Moves to the first Cluster, or with @sections any child of a Segment, that
 * starts from @from on and before @limit. */
static GstNuResult
search (MkvCursor *cursor, guint64 from, guint64 limit, gboolean sections)
{
  while (from < limit) {
    GstNuReader bytes;
    GstNuResult result = gst_nu_input_peek_at_least (
        cursor->input, from, CLUSTER_START_SIZE, &bytes);
    const guint8 *data = gst_nu_reader_rest (&bytes);
    gsize size = gst_nu_reader_left (&bytes), n_starts;

    if (result != GST_NU_OK && (result != GST_NU_END || size < 4))
      return result;
    n_starts = size + 1 - (result == GST_NU_OK ? CLUSTER_START_SIZE : 4);
    n_starts = MIN (n_starts, limit - from);
    for (gsize i = 0; i < n_starts; i++) {
      guint32 id = GST_READ_UINT32_BE (data + i);
      guint64 ticks = 0;

      if (id == MKV_ID_CLUSTER
              ? starts_cluster (gst_nu_reader (data + i,
                                    MIN (size - i, CLUSTER_START_SIZE)),
                    &ticks)
              : sections && is_section (id)) {
        mkv_cursor_move (cursor, from + i);
        cursor->cluster_time = mkv_scale_time (ticks, cursor->time_scale);
        return GST_NU_OK;
      }
    }
    from += n_starts;
  }
  return GST_NU_END;
}

/* Moves to the first Cluster that starts from @from on and before @limit, and
 * sets the cluster's time. With none, it stays and gives GST_NU_END. */
GstNuResult
mkv_cursor_find_cluster (MkvCursor *cursor, guint64 from, guint64 limit)
{
  return search (cursor, from, limit, FALSE);
}

/* RFC 9559, 10.1 and 10.2. @bytes start the body of a block that ends at @end
 * and has @size bytes. */
static GstNuResult
parse_block_header (const MkvCursor *cursor, GstNuReader bytes, guint64 size,
    guint64 end, MkvBlock *block)
{
  guint length, flags;
  gint64 offset;
  gint16 ticks;

  block->track_number = ebml_read_vint (&bytes, &length);
  ticks = (gint16) gst_nu_reader_u16 (&bytes);
  flags = gst_nu_reader_u8 (&bytes);
  if (!gst_nu_reader_ok (&bytes))
    return GST_NU_MALFORMED;

  offset = mkv_scale_time (ABS (ticks), cursor->time_scale);
  block->time = cursor->cluster_time + (ticks < 0 ? -offset : offset);
  block->duration = GST_NU_TIME_NONE;
  block->discard_padding = 0;
  block->key = (flags & FLAG_KEY) != 0;
  block->discardable = (flags & FLAG_DISCARDABLE) != 0;
  block->lacing = flags >> 1 & 3;
  block->size = size - length - 3;
  block->data = end - block->size;
  return GST_NU_OK;
}

static GstNuResult
read_simple_block (
    const MkvCursor *cursor, const MkvElement *element, MkvBlock *block)
{
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_input_peek (cursor->input, element->body,
      MIN (element->size, MAX_BLOCK_HEADER_SIZE), &bytes));
  return parse_block_header (
      cursor, bytes, element->size, element->body + element->size, block);
}

/* RFC 9559, 5.1.3.5 */
static GstNuResult
read_block_group (
    const MkvCursor *cursor, const MkvElement *element, MkvBlock *block)
{
  GstNuReader group, rest, body;
  gint64 padding;

  /* Of a group over the limit, the start tells whose it is. */
  GST_NU_TRY (gst_nu_input_peek (cursor->input, element->body,
      element->size > GST_NU_MAX_SAMPLE_SIZE ? 256 : element->size, &group));
  rest = group;
  if (!ebml_next_of (&rest, MKV_ID_BLOCK, &body))
    return GST_NU_MALFORMED;
  GST_NU_TRY (parse_block_header (cursor, body, gst_nu_reader_left (&body),
      element->body + gst_nu_reader_left (&group) - gst_nu_reader_left (&rest),
      block));
  if (element->size > GST_NU_MAX_SAMPLE_SIZE)
    block->size = element->size;

  block->key = !ebml_has (group, MKV_ID_REFERENCE_BLOCK);
  block->discardable = FALSE;
  if (ebml_has (group, MKV_ID_BLOCK_DURATION))
    block->duration = mkv_scale_time (
        ebml_get_uint (group, MKV_ID_BLOCK_DURATION, 0), cursor->time_scale);
  padding = ebml_to_int (ebml_get (group, MKV_ID_DISCARD_PADDING));
  block->discard_padding = CLAMP (padding, -MKV_MAX_TIME, MKV_MAX_TIME);
  return GST_NU_OK;
}

static GstNuResult
read_cluster_time (MkvCursor *cursor, const MkvElement *element)
{
  GstNuReader body;

  if (element->size > 8)
    return GST_NU_MALFORMED;
  GST_NU_TRY (
      gst_nu_input_peek (cursor->input, element->body, element->size, &body));
  cursor->cluster_time =
      mkv_scale_time (ebml_to_uint (body), cursor->time_scale);
  return GST_NU_OK;
}

/* Any element whose size is known and that is no section. */
static GstNuResult
read_leaf (MkvCursor *cursor, const MkvElement *element, MkvBlock *block)
{
  gboolean in_cluster = element->offset < cursor->cluster_end;
  guint64 end = element->body + element->size;

  if (in_cluster && end > cursor->cluster_end)
    return GST_NU_MALFORMED;
  if (mkv_is_block (element) || element->id == MKV_ID_TIMESTAMP) {
    if (!in_cluster)
      return GST_NU_MALFORMED;
    if (element->id == MKV_ID_SIMPLE_BLOCK)
      GST_NU_TRY (read_simple_block (cursor, element, block));
    else if (element->id == MKV_ID_BLOCK_GROUP)
      GST_NU_TRY (read_block_group (cursor, element, block));
    else
      GST_NU_TRY (read_cluster_time (cursor, element));
    cursor->sound_end = end;
    cursor->strays = 0;
  } else if (element->id == MKV_ID_VOID && element->size > MAX_UNKNOWN_SIZE &&
      element->offset == cursor->sound_end) {
    cursor->sound_end = end;
  } else if (end - cursor->sound_end > MAX_UNKNOWN_SIZE ||
      ++cursor->strays > MAX_STRAYS) {
    return GST_NU_MALFORMED;
  }
  cursor->offset = end;
  return GST_NU_OK;
}

static GstNuResult
step (MkvCursor *cursor, MkvElement *element, MkvBlock *block)
{
  gboolean sized;

  GST_NU_TRY (mkv_read_element (cursor->input, cursor->offset, element));
  sized = element->size != EBML_SIZE_UNKNOWN;
  if (element->id == MKV_ID_CLUSTER) {
    cursor->offset = cursor->sound_end = element->body;
    cursor->cluster_end = sized ? element->body + element->size : G_MAXUINT64;
  } else if (element->id == MKV_ID_SEGMENT) {
    mkv_cursor_move (cursor, element->body);
  } else if (is_section (element->id)) {
    mkv_cursor_move (cursor, element->body + (sized ? element->size : 0));
  } else {
    return sized ? read_leaf (cursor, element, block) : GST_NU_MALFORMED;
  }
  return GST_NU_OK;
}

/* Gives the next element, and fills @block if it is one. */
GstNuResult
mkv_cursor_next (MkvCursor *cursor, MkvElement *element, MkvBlock *block)
{
  for (;;) {
    GstNuResult result = step (cursor, element, block);
    gboolean fell_off =
        result == GST_NU_END && cursor->offset != cursor->sound_end;

    if (G_LIKELY (result != GST_NU_MALFORMED && !fell_off))
      return result;
    GST_NU_TRY (search (cursor, cursor->sound_end, G_MAXUINT64, TRUE));
    cursor->losses++;
    /* What looks like a section may fail too, and must not be found again. */
    cursor->sound_end++;
  }
}

GstNuResult
mkv_cursor_next_block (MkvCursor *cursor, MkvBlock *block)
{
  MkvElement element;

  do
    GST_NU_TRY (mkv_cursor_next (cursor, &element, block));
  while (!mkv_is_block (&element));
  return GST_NU_OK;
}
