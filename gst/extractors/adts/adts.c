/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* AAC in ADTS frames: files, radio streams, and packed audio in HLS. */

#include <gst/nu/nu-frame-stream.h>

static GstNuResult
adts_sniff (GstNuInput *input, guint *confidence)
{
  return gst_nu_frame_stream_sniff (input, GST_NU_FRAME_ADTS, confidence);
}

static GstNuResult
adts_open (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  GstNuFrameLayout layout = { .format = GST_NU_FRAME_ADTS };
  GstNuId3Info info;

  GST_NU_TRY (gst_nu_frame_stream_locate (input, media, &layout, &info, error));
  return gst_nu_frame_stream_open (input, media, &layout, self, error);
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x91, 0x7b, 0x67, 0x3b, 0xf5, 0x9c, 0x4c, 0x08,
        0xa5, 0x7a, 0xde, 0x73, 0x2a, 0x25, 0x18, 0xba },
    .version = 1,
    .name = "adts",
    .extensions = GST_NU_STRINGS ("aac", "adts"),
    .media_types = GST_NU_STRINGS ("audio/mpeg", "application/x-id3"),
    .sniff = adts_sniff,
    .open = adts_open,
    .read = gst_nu_frame_stream_read,
    .seek = gst_nu_frame_stream_seek,
    .close = gst_nu_frame_stream_close);
/* clang-format on */
