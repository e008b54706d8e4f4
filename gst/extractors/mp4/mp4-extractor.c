/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The extractor for MP4, QuickTime and 3GP, plain or fragmented. */

#include "mp4-movie.h"

#define MAX_SNIFFED_BOXES 8
/* Above every time of a track, and safe to add to. */
#define MAX_SEEK_TIME (G_MAXINT64 / 4)

/* Old QuickTime files have no file type box, and start with any of several. */
static GstNuResult
sniff_boxes (GstNuInput *input, guint *confidence)
{
  Mp4Box box = { 0 };

  for (guint i = 0; i < MAX_SNIFFED_BOXES; i++) {
    GST_NU_TRY (mp4_box_read (input, box.end, MP4_NO_END, &box));
    if (mp4_is_among (box.type, "ftyp moov styp moof"))
      *confidence = GST_NU_CONFIDENCE_CERTAIN;
    else if (mp4_is (box.type, "mdat"))
      *confidence = GST_NU_CONFIDENCE_LIKELY + 1;
    if (!mp4_is_among (box.type, "free skip wide junk pnot PICT uuid sidx") ||
        box.end > GST_NU_INPUT_REWIND_LIMIT / 2)
      break;
  }
  return GST_NU_OK;
}

static GstNuResult
mp4_sniff (GstNuInput *input, guint *confidence)
{
  *confidence = 0;
  return mp4_optional (sniff_boxes (input, confidence));
}

static GstNuResult
mp4_open (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  Mp4Movie *movie = mp4_movie_new (input, media);
  GstNuResult result = mp4_header_read (movie, error);

  if (result == GST_NU_OK)
    result = mp4_describe (movie, error);
  if (result == GST_NU_END)
    result = gst_nu_fail (
        error, GST_NU_MALFORMED, "the MP4 file's index is cut off");
  if (result == GST_NU_OK)
    *self = movie;
  else
    mp4_movie_free (movie);
  return result;
}

static void
mp4_select (gpointer self, guint number, gboolean selected)
{
  Mp4Track *track = mp4_movie_track (self, number);

  track->unplaced |= selected && !track->selected;
  track->selected = selected;
}

static GstNuResult
mp4_read_sample (
    gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  return mp4_read (self, mp4_movie_track (self, wanted), sample, error);
}

/* Each track finds its place when it is next read. */
static GstNuResult
mp4_seek (gpointer self, guint number, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Mp4Movie *movie = self;

  for (guint i = 0; i < movie->tracks->len; i++)
    mp4_movie_track (movie, i)->unplaced = TRUE;
  GST_NU_TRY (mp4_seek_find (movie, mp4_movie_track (movie, number),
      MIN (time, MAX_SEEK_TIME), sync, &movie->position, error));
  *landed = movie->position;
  return GST_NU_OK;
}

static void
mp4_close (gpointer self)
{
  mp4_movie_free (self);
}

GST_NU_EXTRACTOR_DEFINE (.uuid = { 0x42, 0xee, 0x16, 0x6f, 0x8b, 0x62, 0x4d,
                             0xa4, 0x9b, 0x2d, 0x2e, 0x86, 0x8f, 0x2e, 0x27,
                             0x57 },
    .version = 1, .name = "mp4",
    .extensions = GST_NU_STRINGS ("mp4", "m4a", "m4b", "m4v", "mov", "qt",
        "3gp", "3g2", "f4v", "ismv", "isma"),
    .media_types = GST_NU_STRINGS (
        "video/quicktime", "audio/x-m4a", "application/x-3gp"),
    .sniff = mp4_sniff, .open = mp4_open, .select = mp4_select,
    .read = mp4_read_sample, .seek = mp4_seek, .close = mp4_close);
