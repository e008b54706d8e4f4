/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* MPEG audio of layers 1 to 3: files, radio streams, and packed audio in HLS.
 */

#include "mp3-summary.h"

/* What a layer 3 decoder puts before the encoder's first sample. */
#define DECODER_DELAY 529

/* How far to look for frames beyond those that a summary counts. */
#define SEARCH_SIZE (16 * 1024)
#define SEARCH_FRAMES 4

static GstNuResult
mp3_sniff (GstNuInput *input, guint *confidence)
{
  return gst_nu_frame_stream_sniff (input, GST_NU_FRAME_MPEG, confidence);
}

/* Forgets the frame count of a file that has since been cut, or has had more
 * frames joined on. Junk at its end does not count. */
static GstNuResult
check_summary (
    GstNuInput *input, const GstNuFrameLayout *layout, Mp3Summary *summary)
{
  guint64 size = layout->end - layout->start, stated = summary->bytes;
  guint64 beyond = layout->start + stated / 2 + size / 2;
  GstNuFrame frame = { .format = GST_NU_FRAME_MPEG };
  GstNuResult result = GST_NU_MALFORMED;

  if (layout->end == GST_NU_SIZE_UNKNOWN || stated == 0)
    return GST_NU_OK;
  if (size > stated + stated / 16 &&
      gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE)
    result = gst_nu_frame_find (
        input, &beyond, beyond + SEARCH_SIZE, SEARCH_FRAMES, &frame);
  if (result == GST_NU_OK || size < stated - stated / 16)
    summary->frames = 0;
  return result == GST_NU_MALFORMED || result == GST_NU_END ? GST_NU_OK
                                                            : result;
}

/* Reads the summary, if there is one, and moves the start past it. */
static GstNuResult
read_summary (GstNuInput *input, GstNuMedia *media, GstNuFrameLayout *layout,
    Mp3Summary *summary)
{
  g_autoptr (GstTagList) gains = gst_tag_list_new_empty ();
  GstNuFrame frame = { .format = GST_NU_FRAME_MPEG };
  GstNuReader bytes;

  GST_NU_TRY (
      gst_nu_frame_find (input, &layout->start, layout->start + 1, 1, &frame));
  GST_NU_TRY (gst_nu_input_peek (input, layout->start, frame.size, &bytes));
  if (!mp3_summary_parse (summary, &frame, bytes, layout->start, gains))
    return GST_NU_OK;
  /* Values in tags were put there later, and so on purpose. */
  gst_nu_media_add_tags (media,
      gst_tag_list_merge (
          gst_nu_media_get_tags (media), gains, GST_TAG_MERGE_KEEP));
  GST_NU_TRY (check_summary (input, layout, summary));
  layout->start += frame.size;
  layout->samples = (guint64) summary->frames * frame.samples;
  layout->table = summary->has_table ? summary->table : NULL;
  return GST_NU_OK;
}

/* The decoder's delay moves the sound later, into the encoder's padding. */
static void
set_trims (GstNuFrameLayout *layout, guint delay, guint padding)
{
  layout->delay = delay + DECODER_DELAY;
  layout->padding = MAX (padding, DECODER_DELAY) - DECODER_DELAY;
}

static GstNuResult
mp3_open (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  GstNuFrameLayout layout = { .format = GST_NU_FRAME_MPEG };
  GstNuId3Info info = { 0 };
  const GstNuGapless *itunes = &info.gapless;
  Mp3Summary summary;

  GST_NU_TRY (gst_nu_frame_stream_locate (input, media, &layout, &info, error));
  GST_NU_TRY (read_summary (input, media, &layout, &summary));
  if (summary.has_trims) {
    set_trims (&layout, summary.delay, summary.padding);
  } else if (itunes->samples > 0 && itunes->delay <= G_MAXUINT16) {
    layout.samples = itunes->delay + itunes->samples + itunes->padding;
    set_trims (&layout, itunes->delay, itunes->padding);
  }
  return gst_nu_frame_stream_open (input, media, &layout, self, error);
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x8e, 0xb7, 0xcd, 0xbb, 0xbd, 0xf7, 0x48, 0x92,
        0xa2, 0x84, 0xfe, 0x5f, 0x44, 0x15, 0xce, 0x9c },
    .version = 1,
    .name = "mp3",
    .extensions = GST_NU_STRINGS ("mp3", "mp2", "mp1", "mpga"),
    .media_types = GST_NU_STRINGS ("audio/mpeg", "application/x-id3",
        "application/x-apetag"),
    .sniff = mp3_sniff,
    .open = mp3_open,
    .read = gst_nu_frame_stream_read,
    .seek = gst_nu_frame_stream_seek,
    .close = gst_nu_frame_stream_close);
/* clang-format on */
