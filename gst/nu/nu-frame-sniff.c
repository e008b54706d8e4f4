/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tells bare streams of frames from each other, and from containers that hold
 * the same frames. */

#include "nu-frame-private.h"

#define MAX_JUNK (1024 * 1024)
/* All formats are tried on this much before any is tried further on, so that
 * nobody waits for MAX_JUNK bytes of a live stream in another format. */
#define STEP 2048

/* How many frames in a row it takes where a stream is expected; and after
 * junk, which might be a container that interleaves them with other data. */
#define SHORT_RUN 4
#define LONG_RUN 16

#define TS_PACKETS 5

/* clang-format off */
#define AT(offset, bytes) { offset, sizeof (bytes) - 1, bytes }
static const struct {
  guint8 offset, size;
  const gchar *bytes;
} other_formats[] = {
  AT (4, "ftyp"), AT (4, "styp"), AT (4, "moov"), AT (4, "moof"),
  AT (4, "mdat"), AT (4, "sidx"), AT (4, "free"), AT (4, "skip"),
  AT (4, "wide"), AT (0, "\x1a\x45\xdf\xa3"), AT (0, "OggS"), AT (0, "fLaC"),
  AT (0, "RIFF"), AT (0, "RIFX"), AT (0, "RF64"), AT (0, "BW64"),
  AT (0, "riff"), AT (0, "FORM"), AT (0, "FRM8"), AT (0, "DSD "),
  AT (0, "caff"), AT (0, ".snd"), AT (0, "#!AMR"), AT (0, "FLV\1"),
  AT (0, "FWS"), AT (0, "CWS"), AT (0, "NSV"), AT (0, "nut/"), AT (0, ".RMF"),
  AT (0, ".ra\xfd"), AT (0, "\x30\x26\xb2\x75"), AT (0, "\xb7\xd8\x00\x20"),
  AT (0, "\x06\x0e\x2b\x34"), AT (0, "\0\0\1\xba"), AT (0, "\0\0\1\xb3"),
  AT (0, "\0\0\1\xc0"), AT (0, "\0\0\1\xe0"), AT (0, "DKIF"), AT (0, "MAC "),
  AT (0, "wvpk"), AT (0, "MPCK"), AT (0, "MP+"), AT (0, "TTA1"), AT (0, "tBaK"),
  AT (0, "ajkg"), AT (0, "ea3\3"), AT (0, "\x7f\xfe\x80\x01"),
  AT (0, "\x64\xa3"), AT (0, "NIST_1A"), AT (0, "Creative Voice"),
  AT (0, ".SoX"), AT (0, "XoS."), AT (0, "PVF1"), AT (0, "2BIT"),
  AT (0, "#EXTM3U"), AT (3, "#EXTM3U"), AT (0, "WEBVTT"), AT (3, "WEBVTT"),
};
/* clang-format on */

static gboolean
has_other_signature (GstNuReader head)
{
  for (gsize i = 0; i < G_N_ELEMENTS (other_formats); i++) {
    GstNuReader bytes = head;

    gst_nu_reader_skip (&bytes, other_formats[i].offset);
    if (gst_nu_reader_match (
            &bytes, other_formats[i].bytes, other_formats[i].size))
      return TRUE;
  }
  return FALSE;
}

/* Whether MPEG-TS sync bytes recur, wherever in a packet @head starts. */
static gboolean
has_ts_packets (GstNuReader head)
{
  static const guint sizes[] = { 188, 192, 204 };
  const guint8 *data = gst_nu_reader_rest (&head);

  for (gsize i = 0; i < G_N_ELEMENTS (sizes); i++) {
    for (guint first = 0; first < sizes[i]; first++) {
      guint n = 0;

      while (first + n * sizes[i] < gst_nu_reader_left (&head) &&
          data[first + n * sizes[i]] == 0x47)
        n++;
      if (n >= TS_PACKETS)
        return TRUE;
    }
  }
  return FALSE;
}

/* Finds the first run of any format that starts in the step at @offset. */
static GstNuResult
find_in_step (GstNuInput *input, guint64 *offset, guint64 limit, guint count,
    GstNuFrame *frame)
{
  static const GstNuFrameFormat formats[] = { GST_NU_FRAME_MPEG,
    GST_NU_FRAME_ADTS, GST_NU_FRAME_AC3, GST_NU_FRAME_LATM };
  GstNuResult outcome = GST_NU_MALFORMED;
  guint64 from = *offset;

  for (gsize i = 0; i < G_N_ELEMENTS (formats); i++) {
    GstNuFrame found = { .format = formats[i] };
    guint64 at = from;
    GstNuResult result = gst_nu_frame_find (input, &at, limit, count, &found);

    if (result == GST_NU_OK) {
      *offset = limit = at;
      *frame = found;
    } else if (result != GST_NU_MALFORMED && result != GST_NU_END) {
      return result;
    }
    if (outcome != GST_NU_OK)
      outcome = result;
  }
  return outcome;
}

/* %GST_NU_MALFORMED unless a run that was found in junk is to be believed. */
static GstNuResult
confirm (GstNuInput *input, guint64 offset, const GstNuFrame *frame)
{
  GstNuReader bytes;
  GstNuResult result;

  /* Quiet PCM is full of free-format headers of layer 1. */
  if (frame->format == GST_NU_FRAME_MPEG && frame->layer == 1 &&
      frame->bitrate == 0)
    return GST_NU_MALFORMED;
  /* Not a container's last few frames, which the end of the input vouched for.
   */
  result = gst_nu_input_peek (input, offset, SHORT_RUN * frame->size, &bytes);
  return result == GST_NU_END ? GST_NU_MALFORMED : result;
}

/* Moves @offset, which is after any tags, to the first frame of any format. */
static GstNuResult
find_stream (GstNuInput *input, guint64 *offset, GstNuFrame *frame)
{
  guint64 start = *offset;
  GstNuResult result =
      find_in_step (input, offset, start + 1, SHORT_RUN, frame);
  GstNuReader head;

  if (result != GST_NU_MALFORMED)
    return result;
  GST_NU_TRY (gst_nu_input_peek_up_to (input, start, STEP, &head));
  if (has_other_signature (head) || has_ts_packets (head))
    return GST_NU_MALFORMED;

  while (result == GST_NU_MALFORMED && *offset - start <= MAX_JUNK) {
    guint64 limit = *offset + STEP;
    gboolean tagged = start > 0;

    result = find_in_step (
        input, offset, limit, tagged ? SHORT_RUN : LONG_RUN, frame);
    if (result == GST_NU_OK && !tagged) {
      limit = *offset + 1;
      result = confirm (input, *offset, frame);
    }
    if (result == GST_NU_MALFORMED)
      *offset = limit;
  }
  return result;
}

/**
 * gst_nu_frame_stream_sniff:
 * @input: an input
 * @format: %GST_NU_FRAME_MPEG or %GST_NU_FRAME_ADTS
 * @confidence: (out): how sure it is that @input is a bare stream of such
 *     frames, behind any ID3v2 tags and up to 1 MiB of junk
 *
 * Returns: as #GstNuExtractor's `sniff`
 */
GstNuResult
gst_nu_frame_stream_sniff (
    GstNuInput *input, GstNuFrameFormat format, guint *confidence)
{
  guint64 start = 0, first;
  GstNuFrame frame = { 0 };
  GstNuResult result;

  *confidence = 0;
  GST_NU_TRY (gst_nu_tags_read_id3v2 (input, &start, NULL, NULL));
  first = start;
  result = find_stream (input, &first, &frame);
  if (result == GST_NU_OK && frame.format == format)
    *confidence =
        first == start ? GST_NU_CONFIDENCE_LIKELY : GST_NU_CONFIDENCE_POSSIBLE;
  return result == GST_NU_MALFORMED || result == GST_NU_END ? GST_NU_OK
                                                            : result;
}

/**
 * gst_nu_frame_stream_locate:
 * @input: an input that gst_nu_frame_stream_sniff() has accepted
 * @media: the description, to which it adds the tags around the frames
 * @layout: (inout): the format; then also the start and the end
 * @info: (out caller-allocates): what the tags say about playback
 * @error: the cause of a failure
 *
 * Returns: %GST_NU_MALFORMED if there are no such frames
 */
GstNuResult
gst_nu_frame_stream_locate (GstNuInput *input, GstNuMedia *media,
    GstNuFrameLayout *layout, GstNuId3Info *info, GError **error)
{
  GstNuFrame frame = { 0 };
  GstNuResult result;

  layout->start = 0;
  layout->end = gst_nu_input_get_size (input);
  GST_NU_TRY (gst_nu_tags_read_id3v2 (input, &layout->start, media, info));
  if (info->stream_time >= 0)
    gst_nu_media_set_origin (
        media, gst_nu_time_from_units (info->stream_time, 90000));
  result = find_stream (input, &layout->start, &frame);
  if (result == GST_NU_MALFORMED || result == GST_NU_END ||
      (result == GST_NU_OK && frame.format != layout->format))
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "no audio frames start in the first %d MiB, the limit", MAX_JUNK >> 20);
  GST_NU_TRY (result);
  return gst_nu_tags_read_trailing (input, layout->start, &layout->end, media);
}
