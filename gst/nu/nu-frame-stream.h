/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* All of an extractor, but for its headers, for a format that is one run of
 * audio frames. It steps over junk and ID3v2 tags, indexes frames as it reads
 * them, seeks exactly, and estimates the duration until it knows it.
 *
 * The last three calls fit a #GstNuExtractor as they are. */

#pragma once

#include <gst/nu/nu-extractor.h>
#include <gst/nu/nu-frame.h>
#include <gst/nu/nu-tags.h>

G_BEGIN_DECLS

/**
 * GST_NU_FRAME_TABLE_SIZE:
 *
 * How many entries a #GstNuFrameLayout's table has.
 */
#define GST_NU_FRAME_TABLE_SIZE 100

/**
 * GstNuFrameLayout:
 * @format: the format of the frames
 * @start: the offset of the first
 * @end: the offset after the last, or %GST_NU_SIZE_UNKNOWN for wherever the
 *     input ends
 * @samples: how many samples a header says the frames hold, or 0
 * @delay: how many samples at the start are not to be heard
 * @padding: how many of the last of @samples are not to be heard
 * @table: (nullable) (array fixed-size=100): roughly the offset of each
 *     hundredth of @samples, for jumps that are too far to walk
 *
 * Where the frames are, and what the headers say of them. Zero the rest.
 */
typedef struct {
  GstNuFrameFormat format;
  guint64 start, end, samples;
  guint delay, padding;
  const guint64 *table;

  /*< private >*/
  gpointer reserved[GST_PADDING];
} GstNuFrameLayout;

GST_NU_API GstNuResult gst_nu_frame_find (GstNuInput *input, guint64 *offset,
    guint64 limit, guint count, GstNuFrame *frame);

GST_NU_API GstNuResult gst_nu_frame_stream_sniff (
    GstNuInput *input, GstNuFrameFormat format, guint *confidence);
GST_NU_API GstNuResult gst_nu_frame_stream_locate (GstNuInput *input,
    GstNuMedia *media, GstNuFrameLayout *layout, GstNuId3Info *info,
    GError **error);

GST_NU_API GstNuResult gst_nu_frame_stream_open (GstNuInput *input,
    GstNuMedia *media, const GstNuFrameLayout *layout, gpointer *self,
    GError **error);
GST_NU_API GstNuResult gst_nu_frame_stream_read (
    gpointer self, guint wanted, GstNuSample *sample, GError **error);
GST_NU_API GstNuResult gst_nu_frame_stream_seek (gpointer self, guint track,
    GstClockTime time, GstNuSync sync, GstClockTime *landed, GError **error);
GST_NU_API void gst_nu_frame_stream_close (gpointer self);

G_END_DECLS
