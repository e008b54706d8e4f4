/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* AMR and AMR-WB files of one channel (RFC 4867, 5.1). */

#include <gst/nu/nu-frame-stream.h>
#include <gst/nu/nu-tags.h>

#define NARROW_MAGIC "#!AMR\n"
#define WIDE_MAGIC "#!AMR-WB\n"

/* Sets the format and start of @layout; %GST_NU_END if this is not AMR. */
static GstNuResult
read_header (GstNuInput *input, GstNuMedia *media, GstNuFrameLayout *layout)
{
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_tags_read_id3v2 (input, &layout->start, media, NULL));
  GST_NU_TRY (gst_nu_input_peek_up_to (
      input, layout->start, strlen (WIDE_MAGIC), &bytes));
  if (gst_nu_reader_match (&bytes, NARROW_MAGIC, strlen (NARROW_MAGIC))) {
    layout->format = GST_NU_FRAME_AMR_NB;
    layout->start += strlen (NARROW_MAGIC);
  } else if (gst_nu_reader_match (&bytes, WIDE_MAGIC, strlen (WIDE_MAGIC))) {
    layout->format = GST_NU_FRAME_AMR_WB;
    layout->start += strlen (WIDE_MAGIC);
  } else {
    return GST_NU_END;
  }
  return GST_NU_OK;
}

static GstNuResult
amr_sniff (GstNuInput *input, guint *confidence)
{
  GstNuFrameLayout layout = { 0 };
  GstNuResult result = read_header (input, NULL, &layout);

  *confidence = result == GST_NU_OK ? GST_NU_CONFIDENCE_CERTAIN : 0;
  return result == GST_NU_END ? GST_NU_OK : result;
}

static GstNuResult
amr_open (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  GstNuFrameLayout layout = { .end = GST_NU_SIZE_UNKNOWN };
  GstNuResult result = read_header (input, media, &layout);

  if (result == GST_NU_END)
    return gst_nu_fail (error, GST_NU_MALFORMED, "there is no AMR signature");
  GST_NU_TRY (result);
  if (!(gst_nu_input_get_flags (input) & GST_NU_INPUT_REMOTE))
    GST_NU_TRY (
        gst_nu_tags_read_trailing (input, layout.start, &layout.end, media));
  return gst_nu_frame_stream_open (input, media, &layout, self, error);
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0xbd, 0xe8, 0x10, 0xbd, 0x43, 0xeb, 0x41, 0xc2,
        0xba, 0xfb, 0x33, 0x40, 0x46, 0xf2, 0x27, 0x0e },
    .version = 1,
    .name = "amr",
    .extensions = GST_NU_STRINGS ("amr", "awb"),
    .media_types = GST_NU_STRINGS ("audio/x-amr-nb-sh", "audio/x-amr-wb-sh"),
    .sniff = amr_sniff,
    .open = amr_open,
    .read = gst_nu_frame_stream_read,
    .seek = gst_nu_frame_stream_seek,
    .close = gst_nu_frame_stream_close);
/* clang-format on */
