/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The headers of audio frames that state their own size. */

#pragma once

#include <gst/nu/nu-prelude.h>

G_BEGIN_DECLS

/**
 * GstNuFrameFormat:
 * @GST_NU_FRAME_ADTS: AAC with ADTS headers
 * @GST_NU_FRAME_LATM: AAC in LATM, with LOAS headers
 * @GST_NU_FRAME_MPEG: MPEG-1, 2 and 2.5 audio, layers 1 to 3
 * @GST_NU_FRAME_AC3: AC-3 and E-AC-3, which one stream may mix
 * @GST_NU_FRAME_DTS: DTS core frames and DTS-HD substreams, 16-bit big-endian
 * @GST_NU_FRAME_TRUEHD: Dolby TrueHD
 * @GST_NU_FRAME_AMR_NB: AMR in its storage format
 * @GST_NU_FRAME_AMR_WB: AMR-WB in its storage format
 */
typedef enum {
  GST_NU_FRAME_ADTS,
  GST_NU_FRAME_LATM,
  GST_NU_FRAME_MPEG,
  GST_NU_FRAME_AC3,
  GST_NU_FRAME_DTS,
  GST_NU_FRAME_TRUEHD,
  GST_NU_FRAME_AMR_NB,
  GST_NU_FRAME_AMR_WB,
} GstNuFrameFormat;

/**
 * GstNuFrameFlags:
 * @GST_NU_FRAME_EXTENSION: it adds to the frame before it and takes no time of
 *     its own, as a further E-AC-3 substream or DTS-HD after a core does
 * @GST_NU_FRAME_DELTA: it lacks the configuration that an earlier frame has,
 *     so decoding cannot start here
 */
typedef enum {
  GST_NU_FRAME_EXTENSION = 1 << 0,
  GST_NU_FRAME_DELTA = 1 << 1,
} GstNuFrameFlags;

/**
 * GST_NU_FRAME_HEADER_SIZE:
 *
 * The most bytes that gst_nu_frame_parse() looks at.
 */
#define GST_NU_FRAME_HEADER_SIZE 64

/**
 * GstNuFrame:
 * @format: its format
 * @flags: its flags
 * @size: its size with the header; 0 for free-format MPEG audio
 * @samples: how many samples of each channel it holds
 * @rate: the sample rate
 * @channels: the number of channels, or 0 if the header does not tell
 * @bitrate: the bit rate that the header states, or 0
 * @version: MPEG audio: 1, 2, or 3 for MPEG-2.5. AAC: 2 or 4. AC-3: 1, or 2
 *     for E-AC-3. DTS: 1 if the stream has a core.
 * @layer: MPEG audio: the layer. AAC: the audio object type.
 */
typedef struct {
  GstNuFrameFormat format;
  GstNuFrameFlags flags;
  guint size, samples, rate, channels, bitrate, version, layer;

  /*< private >*/
  guint free_format_size, reserved[2];
} GstNuFrame;

GST_NU_API gboolean gst_nu_frame_parse (
    GstNuFrame *frame, const guint8 *data, gsize size);
GST_NU_API gboolean gst_nu_frame_has_same_caps (
    const GstNuFrame *a, const GstNuFrame *b);
GST_NU_API GstCaps *gst_nu_frame_to_caps (const GstNuFrame *frame);

G_END_DECLS
