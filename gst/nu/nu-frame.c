/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-frame-private.h"

#include <gst/pbutils/codec-utils.h>

/* RFC 4867, 5.3. Reserved frame types hold no data. */
static gboolean
parse_amr (GstNuFrame *frame, GstNuBits *bits)
{
  static const guint8 sizes[2][16] = {
    { 12, 13, 15, 17, 19, 20, 26, 31, 5, 6, 5, 5 },
    { 17, 23, 32, 36, 40, 46, 50, 58, 60, 5 },
  };
  gboolean wide = frame->format == GST_NU_FRAME_AMR_WB;

  gst_nu_bits_skip (bits, 1);
  frame->size = 1 + sizes[wide][gst_nu_bits_read (bits, 4)];
  frame->rate = wide ? 16000 : 8000;
  frame->samples = frame->rate / 50;
  frame->channels = 1;
  return TRUE;
}

static void
describe_aac (GstCaps *caps, const GstNuFrame *frame)
{
  gint rate = gst_codec_utils_aac_get_index_from_sample_rate (frame->rate);
  guint layout = frame->channels == 8 ? 7 : frame->channels;
  guint8 config[2];

  gst_caps_set_simple (caps, "mpegversion", G_TYPE_INT, frame->version,
      "stream-format", G_TYPE_STRING,
      frame->format == GST_NU_FRAME_ADTS ? "adts" : "loas", NULL);
  if (rate < 0 || layout == 0 || layout > 7 || frame->layer > 4)
    return;
  GST_WRITE_UINT16_BE (config, frame->layer << 11 | rate << 7 | layout << 3);
  gst_codec_utils_aac_caps_set_level_and_profile (caps, config, sizeof config);
}

static void
describe_mpeg (GstCaps *caps, const GstNuFrame *frame)
{
  gst_caps_set_simple (caps, "mpegversion", G_TYPE_INT, 1, "mpegaudioversion",
      G_TYPE_INT, frame->version, "layer", G_TYPE_INT, frame->layer, NULL);
}

static void
describe_ac3 (GstCaps *caps, const GstNuFrame *frame)
{
  if (frame->version == 2)
    gst_structure_set_name (gst_caps_get_structure (caps, 0), "audio/x-eac3");
  gst_caps_set_simple (caps, "alignment", G_TYPE_STRING, "frame", NULL);
}

static const struct {
  gboolean (*parse) (GstNuFrame *frame, GstNuBits *bits);
  gint first_byte;
  const gchar *media_type, *whole_frames_field;
  void (*describe) (GstCaps *caps, const GstNuFrame *frame);
} formats[] = {
  [GST_NU_FRAME_ADTS] = { nu_frame_parse_adts, 0xff, "audio/mpeg", "framed",
      describe_aac },
  [GST_NU_FRAME_LATM] = { nu_frame_parse_latm, 0x56, "audio/mpeg", "framed",
      describe_aac },
  [GST_NU_FRAME_MPEG] = { nu_frame_parse_mpeg, 0xff, "audio/mpeg", "parsed",
      describe_mpeg },
  [GST_NU_FRAME_AC3] = { nu_frame_parse_ac3, 0x0b, "audio/x-ac3", "framed",
      describe_ac3 },
  [GST_NU_FRAME_DTS] = { nu_frame_parse_dts, -1, "audio/x-dts", "framed" },
  [GST_NU_FRAME_TRUEHD] = { nu_frame_parse_truehd, -1, "audio/x-true-hd" },
  [GST_NU_FRAME_AMR_NB] = { parse_amr, -1, "audio/AMR" },
  [GST_NU_FRAME_AMR_WB] = { parse_amr, -1, "audio/AMR-WB" },
};

gint
nu_frame_first_byte (GstNuFrameFormat format)
{
  return formats[format].first_byte;
}

/**
 * gst_nu_frame_parse:
 * @frame: (inout): the frame before in the same stream, since some headers
 *     rely on earlier ones; for the first, zeros and the format
 * @data: (array length=size): where a frame may start
 * @size: at least %GST_NU_FRAME_HEADER_SIZE, unless the stream ends sooner
 *
 * Returns: whether a valid header is there. If not, @frame is unchanged.
 */
gboolean
gst_nu_frame_parse (GstNuFrame *frame, const guint8 *data, gsize size)
{
  GstNuBits bits = gst_nu_bits (data, MIN (size, GST_NU_FRAME_HEADER_SIZE));
  GstNuFrame next = *frame;

  g_return_val_if_fail (frame->format < G_N_ELEMENTS (formats), FALSE);

  next.flags = 0;
  if (!formats[next.format].parse (&next, &bits) || !gst_nu_bits_ok (&bits) ||
      next.rate == 0 || next.samples == 0)
    return FALSE;
  *frame = next;
  return TRUE;
}

/**
 * gst_nu_frame_has_same_caps:
 * @a: a frame
 * @b: another
 *
 * Returns: whether gst_nu_frame_to_caps() gives the same for both
 */
gboolean
gst_nu_frame_has_same_caps (const GstNuFrame *a, const GstNuFrame *b)
{
  return a->format == b->format && a->rate == b->rate && a->layer == b->layer &&
      a->channels == b->channels && a->version == b->version;
}

/**
 * gst_nu_frame_to_caps:
 * @frame: a frame that gst_nu_frame_parse() has filled
 *
 * Returns: (transfer full): the caps of a stream of such frames, each whole and
 *     with its header
 */
GstCaps *
gst_nu_frame_to_caps (const GstNuFrame *frame)
{
  GstCaps *caps;

  g_return_val_if_fail (frame->format < G_N_ELEMENTS (formats), NULL);

  caps = gst_caps_new_simple (
      formats[frame->format].media_type, "rate", G_TYPE_INT, frame->rate, NULL);
  if (frame->channels > 0)
    gst_caps_set_simple (caps, "channels", G_TYPE_INT, frame->channels, NULL);
  if (formats[frame->format].whole_frames_field)
    gst_caps_set_simple (caps, formats[frame->format].whole_frames_field,
        G_TYPE_BOOLEAN, TRUE, NULL);
  if (formats[frame->format].describe)
    formats[frame->format].describe (caps, frame);
  return caps;
}
