/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* From the EBML header to a described medium. */

#include "mkv.h"

#define DEFAULT_TIME_SCALE GST_MSECOND
/* The largest EBML header. */
#define MAX_HEADER_SIZE 1024
/* How far opening looks for the first frame of each track. */
#define PROBE_BYTES (GST_NU_INPUT_REWIND_LIMIT / 4)
#define PROBE_TIME (GST_SECOND / 2)
#define PROBE_BLOCKS 1024
/* How much of a first frame tells a codec's caps and the frame's length. */
#define PROBE_FRAME_SIZE (256 * 1024)

static gboolean
has_flag (const Mkv *mkv, GstNuInputFlags flag)
{
  return (gst_nu_input_get_flags (mkv->input) & flag) != 0;
}

static gboolean
is_matroska_header (GstNuReader bytes)
{
  g_autofree gchar *type = NULL;
  GstNuReader header;
  guint32 id;

  if (!ebml_next (&bytes, &id, &header) || id != MKV_ID_EBML)
    return FALSE;
  type = ebml_get_string (header, MKV_ID_DOC_TYPE);
  return !type || g_str_equal (type, "matroska") || g_str_equal (type, "webm");
}

/* GST_NU_END if there is no EBML header of Matroska or WebM. */
GstNuResult
mkv_find_header (GstNuInput *input, guint64 *offset)
{
  GstNuReader bytes;
  MkvElement header;
  GstNuResult result;

  /* Some taggers put ID3v2 before any file. */
  GST_NU_TRY (gst_nu_input_peek_up_to (input, 0, EBML_MAX_HEADER_SIZE, &bytes));
  *offset = gst_nu_tags_get_id3v2_size (bytes);
  if (*offset > PROBE_BYTES)
    return GST_NU_END;
  result = mkv_read_element (input, *offset, &header);
  if (result != GST_NU_OK)
    return result == GST_NU_MALFORMED ? GST_NU_END : result;
  if (header.id != MKV_ID_EBML || header.size > MAX_HEADER_SIZE)
    return GST_NU_END;
  GST_NU_TRY (gst_nu_input_peek (
      input, *offset, header.body - *offset + header.size, &bytes));
  return is_matroska_header (bytes) ? GST_NU_OK : GST_NU_END;
}

/* Walks on, reading sections, until an element with @id. */
static GstNuResult
walk_to (Mkv *mkv, guint32 id, MkvElement *element, GError **error)
{
  MkvBlock block;

  do {
    GST_NU_TRY (mkv_cursor_next (&mkv->cursor, element, &block));
    if (element->id == MKV_ID_SEGMENT && mkv->segment == 0) {
      mkv->segment = element->body;
      if (element->size != EBML_SIZE_UNKNOWN)
        mkv->segment_end = element->body + element->size;
    }
    GST_NU_TRY (mkv_sections_visit (mkv, element, error));
  } while (element->id != id);
  return GST_NU_OK;
}

/* For Info or Tracks that come after the clusters. */
static GstNuResult
fetch_header (Mkv *mkv, guint32 id, GError **error)
{
  GstNuReader body;

  if (mkv_sections_get (mkv, id, &body) ||
      !has_flag (mkv, GST_NU_INPUT_SEEKABLE))
    return GST_NU_OK;
  GST_NU_TRY (mkv_sections_fetch (mkv, MKV_ID_SEEK_HEAD, error));
  return mkv_sections_fetch (mkv, id, error);
}

/* For Tracks that no SeekHead leads to, or none that a pipe can follow. */
static GstNuResult
walk_to_tracks (Mkv *mkv, GError **error)
{
  MkvElement element;
  GstNuReader body;
  MkvBlock block;

  while (!mkv_sections_get (mkv, MKV_ID_TRACKS, &body)) {
    if (!has_flag (mkv, GST_NU_INPUT_SEEKABLE) &&
        mkv->cursor.offset - mkv->start.offset > 2 * PROBE_BYTES)
      return gst_nu_fail (error, GST_NU_UNSUPPORTED,
          "The Matroska track list comes after the media data, "
          "which needs a source that can seek");
    GST_NU_TRY (mkv_cursor_next (&mkv->cursor, &element, &block));
    GST_NU_TRY (mkv_sections_visit (mkv, &element, error));
  }
  return GST_NU_OK;
}

static GstNuResult
read_headers (Mkv *mkv, GError **error)
{
  MkvElement cluster;
  GstNuResult result;
  guint64 offset;

  GST_NU_TRY (mkv_find_header (mkv->input, &offset));
  mkv_cursor_move (&mkv->cursor, offset);
  result = walk_to (mkv, MKV_ID_CLUSTER, &cluster, error);
  GST_NU_TRY (mkv_allow_end (result));
  mkv_cursor_move (
      &mkv->start, result == GST_NU_OK ? cluster.offset : mkv->cursor.offset);

  GST_NU_TRY (fetch_header (mkv, MKV_ID_INFO, error));
  GST_NU_TRY (fetch_header (mkv, MKV_ID_TRACKS, error));
  return walk_to_tracks (mkv, error);
}

static GstNuResult
make_tracks (Mkv *mkv, GError **error)
{
  GstNuReader tracks, entry;

  mkv_sections_get (mkv, MKV_ID_TRACKS, &tracks);
  while (ebml_next_of (&tracks, MKV_ID_TRACK_ENTRY, &entry)) {
    MkvTrack *track = mkv_track_new (entry);

    if (track && mkv_find_track (mkv, track->number))
      mkv_track_free (track);
    else if (track)
      g_ptr_array_add (mkv->tracks, track);
    if (mkv->tracks->len > GST_NU_MAX_TRACKS)
      return gst_nu_fail (error, GST_NU_UNSUPPORTED,
          "The Matroska file is over the limit of %d tracks",
          GST_NU_MAX_TRACKS);
  }
  return GST_NU_OK;
}

/* Finds the first block of each audio and video track, and the origin. */
static GstNuResult
probe_blocks (Mkv *mkv)
{
  MkvCursor cursor = mkv->start;
  guint n_missing = 0;
  MkvBlock block;

  for (guint i = 0; i < mkv->tracks->len; i++)
    n_missing += mkv_get_track (mkv, i)->kind != GST_NU_TRACK_TEXT;

  for (guint i = 0; i < PROBE_BLOCKS && n_missing > 0; i++) {
    MkvTrack *track;

    GST_NU_TRY (mkv_cursor_next_block (&cursor, &block));
    mkv->origin = i == 0 ? block.time : MIN (mkv->origin, block.time);
    if (cursor.offset - mkv->start.offset > PROBE_BYTES ||
        block.time - mkv->origin > (gint64) PROBE_TIME)
      break;
    track = mkv_find_track (mkv, block.track_number);
    if (track && track->first.size == 0 && block.size > 0) {
      track->first = block;
      n_missing -= track->kind != GST_NU_TRACK_TEXT;
    }
  }
  return GST_NU_OK;
}

static GstNuResult
read_first_frame (Mkv *mkv, MkvTrack *track, GstNuSample *sample)
{
  MkvLace lace;

  if (track->first.size == 0 || track->encodings.encrypted)
    return GST_NU_END;
  GST_NU_TRY (mkv_lace_start (&lace, mkv->input, track, &track->first));
  return mkv_lace_next (&lace, sample);
}

static GstNuResult
publish_track (Mkv *mkv, MkvTrack *track)
{
  g_autofree guint8 *frame = NULL;
  GstNuSample sample = { .size = 0 };
  GstNuResult result;
  gsize size;

  track->origin = mkv->origin;
  track->tick = (gint64) mkv->start.time_scale;
  if (track->first.size == 0)
    track->first.time = mkv->origin;

  result = read_first_frame (mkv, track, &sample);
  if (!mkv_is_bad_block (result))
    GST_NU_TRY (mkv_allow_end (result));
  /* Decompressing the CodecPrivate would overwrite it. */
  size = MIN (sample.size, PROBE_FRAME_SIZE);
  frame = g_memdup2 (sample.data, size);
  mkv_track_publish (track, gst_nu_reader (frame, size), mkv->media);
  return GST_NU_OK;
}

static GstNuResult
refuse_codec (const MkvTrack *track, GError **error)
{
  g_autofree gchar *id = ebml_get_string (track->entry, MKV_ID_CODEC_ID);
  g_autofree gchar *printable = g_strescape (id ? id : "", NULL);

  return gst_nu_fail (error, GST_NU_UNSUPPORTED,
      "The Matroska track with codec \"%.40s\" has a format or a compression "
      "that is not supported",
      printable);
}

/* A file is refused if nothing of it plays, or if all of its video or all of
 * its audio is lost here and might not be with another extractor. */
static GstNuResult
check_tracks (const Mkv *mkv, GError **error)
{
  gboolean plays[GST_NU_TRACK_TEXT + 1] = { FALSE };

  if (mkv->tracks->len == 0)
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "The Matroska file has no media tracks");
  for (guint i = 0; i < mkv->tracks->len; i++)
    plays[mkv_get_track (mkv, i)->kind] |= mkv_get_track (mkv, i)->index >= 0;

  for (guint i = 0; i < mkv->tracks->len; i++) {
    const MkvTrack *track = mkv_get_track (mkv, i);

    if (track->kind != GST_NU_TRACK_TEXT && !plays[track->kind] &&
        (track->foreign ||
            !(plays[GST_NU_TRACK_VIDEO] || plays[GST_NU_TRACK_AUDIO])))
      return refuse_codec (track, error);
  }
  return gst_nu_media_get_n_tracks (mkv->media) > 0
      ? GST_NU_OK
      : refuse_codec (mkv_get_track (mkv, 0), error);
}

static GstNuResult
publish_tracks (Mkv *mkv, GError **error)
{
  GST_NU_TRY (make_tracks (mkv, error));
  GST_NU_TRY (mkv_allow_end (probe_blocks (mkv)));
  mkv->origin = MAX (mkv->origin, 0);
  for (guint i = 0; i < mkv->tracks->len; i++)
    GST_NU_TRY (publish_track (mkv, mkv_get_track (mkv, i)));
  mkv->published = TRUE;
  return check_tracks (mkv, error);
}

static GstNuResult
publish_duration (Mkv *mkv, GstNuReader info)
{
  g_autofree gchar *muxer = ebml_get_string (info, MKV_ID_MUXING_APP);
  gdouble stated = ebml_get_float (info, MKV_ID_DURATION, 0) *
      (gdouble) mkv->start.time_scale;
  const gint64 limit = MKV_MAX_TIME;
  gint64 duration = stated > 0 && stated < limit ? (gint64) stated : 0;

  /* FFmpeg states the time of the end, where others state the length. */
  if (muxer && g_str_has_prefix (muxer, "Lavf") && duration > mkv->origin)
    duration -= mkv->origin;
  if (duration == 0 && has_flag (mkv, GST_NU_INPUT_SEEKABLE))
    GST_NU_TRY (mkv_index_measure (mkv, &duration));

  if (duration > 0)
    gst_nu_media_set_duration (mkv->media, duration);
  else if (has_flag (mkv, GST_NU_INPUT_REMOTE) &&
      gst_nu_input_get_size (mkv->input) == GST_NU_SIZE_UNKNOWN)
    gst_nu_media_add_flags (mkv->media, GST_NU_MEDIA_LIVE);
  return GST_NU_OK;
}

/* On a server or in a pipe, what comes after the clusters is read when
 * playing gets there. */
static GstNuResult
publish_metadata (Mkv *mkv, GstNuReader info, GError **error)
{
  static const guint32 ids[] = { MKV_ID_SEEK_HEAD, MKV_ID_TAGS, MKV_ID_CHAPTERS,
    MKV_ID_ATTACHMENTS };
  GstTagList *tags =
      gst_tag_list_new (GST_TAG_CONTAINER_FORMAT, "Matroska", NULL);

  gst_nu_tags_add_text (tags, GST_TAG_TITLE, ebml_get (info, MKV_ID_TITLE));
  gst_nu_tags_add_text (
      tags, GST_TAG_APPLICATION_NAME, ebml_get (info, MKV_ID_WRITING_APP));
  gst_nu_media_add_tags (mkv->media, tags);
  mkv_sections_apply (mkv);

  if (has_flag (mkv, GST_NU_INPUT_SEEKABLE) &&
      !has_flag (mkv, GST_NU_INPUT_REMOTE))
    for (guint i = 0; i < G_N_ELEMENTS (ids); i++)
      GST_NU_TRY (mkv_sections_fetch (mkv, ids[i], error));
  return GST_NU_OK;
}

GstNuResult
mkv_open (Mkv *mkv, GError **error)
{
  GstNuResult result;
  GstNuReader info;
  guint64 scale;

  mkv->segment_end = G_MAXUINT64;
  mkv->cursor = mkv->start =
      (MkvCursor){ .input = mkv->input, .time_scale = DEFAULT_TIME_SCALE };
  result = read_headers (mkv, error);
  if (result == GST_NU_END)
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "The Matroska file ends before its track list is complete");
  GST_NU_TRY (result);

  mkv_sections_get (mkv, MKV_ID_INFO, &info);
  scale = ebml_get_uint (info, MKV_ID_TIMESTAMP_SCALE, 0);
  if (scale > 0 && scale <= MKV_MAX_TIME)
    mkv->start.time_scale = scale;
  mkv->cursor = mkv->start;

  GST_NU_TRY (publish_tracks (mkv, error));
  GST_NU_TRY (publish_duration (mkv, info));
  GST_NU_TRY (publish_metadata (mkv, info, error));
  if (has_flag (mkv, GST_NU_INPUT_SEEKABLE))
    gst_nu_media_add_flags (mkv->media, GST_NU_MEDIA_SEEKABLE);
  mkv_sections_release (mkv, MKV_ID_INFO);
  mkv_sections_release (mkv, MKV_ID_TRACKS);
  return GST_NU_OK;
}
