/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The extractor for Matroska and WebM (RFC 9559). */

#include "mkv.h"

#define PRORES_HEADER_SIZE 8
/* How far one track may run ahead of another. */
#define MAX_OVERLAP ((gint64) GST_SECOND / 2)

static GstNuResult
sniff (GstNuInput *input, guint *confidence)
{
  guint64 offset;
  GstNuResult result = mkv_find_header (input, &offset);

  *confidence = result == GST_NU_OK ? GST_NU_CONFIDENCE_CERTAIN : 0;
  return mkv_allow_end (result);
}

static void
close_file (gpointer self)
{
  Mkv *mkv = self;

  for (guint i = 0; i < mkv->n_sections; i++)
    g_clear_pointer (&mkv->sections[i].body, g_bytes_unref);
  g_ptr_array_unref (mkv->tracks);
  g_clear_pointer (&mkv->cues, g_array_unref);
  g_array_unref (mkv->showing);
  g_byte_array_unref (mkv->rebuilt);
  g_free (mkv);
}

static GstNuResult
open_file (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  Mkv *mkv = g_new0 (Mkv, 1);
  GstNuResult result;

  mkv->input = input;
  mkv->media = media;
  mkv->tracks =
      g_ptr_array_new_with_free_func ((GDestroyNotify) mkv_track_free);
  mkv->showing = g_array_new (FALSE, FALSE, sizeof (MkvBlock));
  mkv->rebuilt = g_byte_array_new ();
  result = mkv_open (mkv, error);
  if (result == GST_NU_OK)
    *self = mkv;
  else
    close_file (mkv);
  return result;
}

static MkvTrack *
get_published_track (const Mkv *mkv, guint index)
{
  guint position = 0;

  while (mkv_get_track (mkv, position)->index != (gint) index)
    position++;
  return mkv_get_track (mkv, position);
}

static void
select_track (gpointer self, guint index, gboolean selected)
{
  MkvTrack *track = get_published_track (self, index);

  if (selected != track->selected)
    gst_nu_vorbis_restart (&track->audio.vorbis);
  track->selected = selected;
}

static void
mark_loss (Mkv *mkv)
{
  for (guint i = 0; i < mkv->tracks->len; i++)
    mkv_get_track (mkv, i)->discont = TRUE;
}

static GstNuResult
next_block (Mkv *mkv, MkvBlock *block, GError **error)
{
  guint losses = mkv->cursor.losses;
  MkvElement element;

  if (mkv->showing->len > 0) {
    *block = g_array_index (mkv->showing, MkvBlock, mkv->showing->len - 1);
    g_array_set_size (mkv->showing, mkv->showing->len - 1);
    return GST_NU_OK;
  }
  for (;;) {
    GST_NU_TRY (mkv_cursor_next (&mkv->cursor, &element, block));
    if (mkv_is_block (&element))
      break;
    mkv->new_segment |= element.id == MKV_ID_SEGMENT;
    GST_NU_TRY (mkv_sections_visit (mkv, &element, error));
  }
  if (mkv->cursor.losses != losses)
    mark_loss (mkv);
  return GST_NU_OK;
}

static GstNuResult
next_frame (Mkv *mkv, GstNuSample *sample, GError **error)
{
  while (!mkv_lace_has_next (&mkv->lace) || !mkv->lace.track->selected) {
    MkvTrack *track;
    MkvBlock block;

    mkv->lace.n_frames = 0;
    GST_NU_TRY (next_block (mkv, &block, error));
    track = mkv_find_track (mkv, block.track_number);
    if (track && track->selected && block.data >= track->resume)
      GST_NU_TRY (mkv_lace_start (&mkv->lace, mkv->input, track, &block));
  }
  return mkv_lace_next (&mkv->lace, sample);
}

static void
rebuild (Mkv *mkv, GstNuSample *sample, gconstpointer start, gsize size)
{
  g_byte_array_set_size (mkv->rebuilt, 0);
  g_byte_array_append (mkv->rebuilt, start, size);
  g_byte_array_append (mkv->rebuilt, sample->data, sample->size);
  sample->data = mkv->rebuilt->data;
  sample->size = mkv->rebuilt->len;
}

/* Leaves the sample empty if it has no words or has stopped showing. */
static void
finish_cue (Mkv *mkv, const MkvTrack *track, GstNuSample *sample)
{
  g_autofree gchar *words =
      mkv_text_decode (track, gst_nu_reader (sample->data, sample->size));

  sample->size = 0;
  if (sample->pts == GST_NU_TIME_NONE || sample->pts >= mkv->landed ||
      sample->duration > (GstClockTime) (mkv->landed - sample->pts))
    rebuild (mkv, sample, words, strlen (words));
}

/* Makes a frame into what a decoder or a renderer takes. */
static GstNuResult
finish_frame (Mkv *mkv, const MkvTrack *track, GstNuSample *sample)
{
  if (track->kind == GST_NU_TRACK_TEXT) {
    finish_cue (mkv, track, sample);
  } else if (track->video.lacks_prores_header) {
    guint8 header[PRORES_HEADER_SIZE] = { 0, 0, 0, 0, 'i', 'c', 'p', 'f' };

    if (sample->size > GST_NU_MAX_SAMPLE_SIZE - sizeof header)
      return GST_NU_UNSUPPORTED;
    GST_WRITE_UINT32_BE (header, sample->size + sizeof header);
    rebuild (mkv, sample, header, sizeof header);
  }
  return GST_NU_OK;
}

/* A further Segment may carry the time on, or start it anew. */
static void
keep_time_running (Mkv *mkv, GstNuSample *sample)
{
  gint64 duration = GST_CLOCK_TIME_IS_VALID (sample->duration)
      ? (gint64) sample->duration
      : 0;

  if (sample->pts == GST_NU_TIME_NONE)
    return;
  if (mkv->new_segment &&
      sample->pts + mkv->shift < mkv->end_time - MAX_OVERLAP)
    mkv->shift = MIN (mkv->end_time - sample->pts, MKV_MAX_TIME);
  mkv->new_segment = FALSE;
  sample->pts += mkv->shift;
  if (mkv->lace.track->kind != GST_NU_TRACK_TEXT)
    mkv->end_time = MAX (mkv->end_time, sample->pts + duration);
}

static GstNuResult
read_sample (gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  Mkv *mkv = self;

  for (;;) {
    GstNuResult result = next_frame (mkv, sample, error);
    MkvTrack *track = mkv->lace.track;

    if (result == GST_NU_OK)
      result = finish_frame (mkv, track, sample);
    if (result == GST_NU_UNSUPPORTED)
      return gst_nu_fail (error, result,
          "A Matroska frame is over the limit of %d bytes",
          GST_NU_MAX_SAMPLE_SIZE);
    if (result == GST_NU_MALFORMED) {
      track->discont = TRUE;
      continue;
    }
    GST_NU_TRY (result);
    if (sample->size > 0) {
      sample->flags |= track->discont ? GST_NU_SAMPLE_DISCONT : 0;
      track->discont = FALSE;
      keep_time_running (mkv, sample);
      return GST_NU_OK;
    }
  }
}

static GstNuResult
seek (gpointer self, guint index, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Mkv *mkv = self;

  GST_NU_TRY (mkv_seek (mkv, get_published_track (mkv, index),
      (gint64) MIN (time, MKV_MAX_TIME), sync));
  *landed = mkv->landed;
  mkv->new_segment = FALSE;
  mkv->shift = mkv->end_time = 0;
  return GST_NU_OK;
}

GST_NU_EXTRACTOR_DEFINE (.uuid = { 0x5b, 0x0e, 0x61, 0xc7, 0x93, 0x2a, 0x4d,
                             0x18, 0xa6, 0x4f, 0x27, 0xd1, 0x8c, 0x35, 0xe9,
                             0x70 },
    .version = 1, .name = "matroska",
    .extensions = GST_NU_STRINGS ("mkv", "mka", "mks", "mk3d", "webm", "weba"),
    .media_types = GST_NU_STRINGS ("video/x-matroska", "video/x-matroska-3d",
        "audio/x-matroska", "video/webm", "audio/webm"),
    .sniff = sniff, .open = open_file, .select = select_track,
    .read = read_sample, .seek = seek, .close = close_file);
