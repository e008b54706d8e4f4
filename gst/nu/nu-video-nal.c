/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* NAL units: walking them, and what they say of their picture. */

#include "nu-video-private.h"

#define SEI_RECOVERY_POINT 6
/* A recovery point comes early in its unit, behind short timing messages. */
#define MAX_SEI_SCAN 256

/* Copies the start of a unit without its emulation prevention bytes. */
gsize
nu_nal_unescape (GstNuReader nal, guint8 *payload, gsize capacity)
{
  gsize size = 0;
  guint zeros = 0;

  while (size < capacity && gst_nu_reader_left (&nal) > 0) {
    guint8 byte = gst_nu_reader_u8 (&nal);

    if (zeros < 2 || byte != 3)
      payload[size++] = byte;
    zeros = byte == 0 ? zeros + 1 : 0;
  }
  return size;
}

/* H.264, 9.1. A code too long for 32 bits fails the reader. */
guint32
nu_bits_golomb (GstNuBits *bits)
{
  for (guint zeros = 0; zeros < 32; zeros++)
    if (gst_nu_bits_read (bits, 1))
      return (1U << zeros) - 1 + gst_nu_bits_read (bits, zeros);
  gst_nu_bits_skip (bits, G_MAXUINT64);
  return 0;
}

/* How many bytes come before the next start code; all if there is none. */
static gsize
find_start_code (const GstNuReader *units)
{
  const guint8 *data = gst_nu_reader_rest (units);
  gsize size = gst_nu_reader_left (units);

  for (gsize i = 2; i < size; i += 3) {
    const guint8 *one = memchr (data + i, 1, size - i);

    if (!one)
      break;
    i = one - data;
    if (one[-1] == 0 && one[-2] == 0)
      return i - 2;
  }
  return size;
}

/* Moves to the first byte of the next unit. With start codes, @nal is all that
 * follows, so that nobody scans a large slice to read its header. */
static gboolean
begin_unit (const GstNuNalFormat *format, GstNuReader *units, GstNuReader *nal)
{
  guint32 size = 0;

  if (format->length_size == 0) {
    gst_nu_reader_skip (units, find_start_code (units) + 3);
    *nal = *units;
  } else {
    for (guint i = 0; i < format->length_size; i++)
      size = size << 8 | gst_nu_reader_u8 (units);
    *nal = gst_nu_reader_sub (units, size);
  }
  return gst_nu_reader_ok (nal);
}

static GstNuReader
take_until_start_code (GstNuReader *units)
{
  const guint8 *data = gst_nu_reader_rest (units);
  gsize size = find_start_code (units);

  gst_nu_reader_skip (units, size);
  while (size > 0 && data[size - 1] == 0)
    size--;
  return gst_nu_reader (data, size);
}

/**
 * gst_nu_nal_next:
 * @format: the layout of @units
 * @units: (inout): a run of whole NAL units
 * @nal: (out): the next that is not empty, from its header on
 *
 * Returns: %FALSE after the last unit, or at one that is cut off
 */
gboolean
gst_nu_nal_next (
    const GstNuNalFormat *format, GstNuReader *units, GstNuReader *nal)
{
  while (begin_unit (format, units, nal)) {
    if (format->length_size == 0)
      *nal = take_until_start_code (units);
    if (gst_nu_reader_left (nal) > 0)
      return TRUE;
  }
  return FALSE;
}

static guint
read_sei_number (GstNuReader *sei)
{
  guint number = 0, byte;

  while ((byte = gst_nu_reader_u8 (sei)) == 0xff)
    number += byte;
  return number + byte;
}

/* H.264, 7.3.2.3 */
static gboolean
has_recovery_point (const GstNuNalFormat *format, GstNuReader nal)
{
  guint8 payload[MAX_SEI_SCAN];
  GstNuReader sei;

  if (format->length_size == 0)
    nal = take_until_start_code (&nal);
  sei = gst_nu_reader (payload, nu_nal_unescape (nal, payload, sizeof payload));
  while (gst_nu_reader_left (&sei) > 1) {
    if (read_sei_number (&sei) == SEI_RECOVERY_POINT)
      return TRUE;
    gst_nu_reader_skip (&sei, read_sei_number (&sei));
  }
  return FALSE;
}

/* H.264, 7.3.3 */
static gboolean
is_intra_slice (GstNuReader nal)
{
  guint8 payload[8];
  GstNuBits bits =
      gst_nu_bits (payload, nu_nal_unescape (nal, payload, sizeof payload));
  guint type;

  nu_bits_golomb (&bits); /* the first macroblock */
  type = nu_bits_golomb (&bits) % 5;
  return type == 2 || type == 4;
}

static GstNuSampleFlags
get_h264_flags (const GstNuNalFormat *format, GstNuReader units)
{
  gboolean has_sps = FALSE, has_pps = FALSE, recovers = FALSE;
  GstNuReader nal;

  while (begin_unit (format, &units, &nal)) {
    guint header = gst_nu_reader_u8 (&nal), type = header & 0x1f;

    if (type == H264_IDR)
      return GST_NU_SAMPLE_KEY;
    if (type == H264_SLICE || type == H264_PARTITION_A) {
      if (recovers || (has_sps && is_intra_slice (nal)))
        return GST_NU_SAMPLE_KEY;
      return header & 0x60 || has_sps || has_pps ? 0 : GST_NU_SAMPLE_DISPOSABLE;
    }
    has_sps |= type == H264_SPS;
    has_pps |= type == H264_PPS;
    recovers |= type == H264_SEI && has_recovery_point (format, nal);
  }
  return 0;
}

static GstNuSampleFlags
get_h265_flags (GstNuNalFormat *format, GstNuReader units)
{
  gboolean has_parameters = FALSE;
  GstNuReader nal;

  while (begin_unit (format, &units, &nal)) {
    guint header = gst_nu_reader_u16 (&nal), type = header >> 9 & 0x3f;
    guint layer = header >> 3 & 0x3f, sub_layer = header & 7;

    if (layer > 0 || sub_layer == 0)
      continue;
    if (type >= H265_FIRST_IRAP && type <= H265_LAST_IRAP)
      return GST_NU_SAMPLE_KEY;
    /* Higher sub-layers may refer to a sub-layer non-reference picture. */
    if (type < H265_VPS)
      return type <= H265_LAST_NON_REFERENCE && type % 2 == 0 &&
              sub_layer == format->n_sub_layers && !has_parameters
          ? GST_NU_SAMPLE_DISPOSABLE
          : 0;
    if (type == H265_SPS)
      format->n_sub_layers = (gst_nu_reader_u8 (&nal) >> 1 & 7) + 1;
    has_parameters |= type <= H265_PPS;
  }
  return 0;
}

/**
 * gst_nu_nal_get_sample_flags:
 * @format: (inout): the track's layout, which learns from any SPS in @data
 * @data: (array length=size): an access unit
 * @size: its size
 *
 * Reads only as far as the first slice's header. An H.264 key frame is an IDR
 * picture, a recovery point, or an intra picture that comes with its SPS. A
 * picture that carries parameter sets is never disposable.
 *
 * Returns: %GST_NU_SAMPLE_KEY, %GST_NU_SAMPLE_DISPOSABLE or neither
 */
GstNuSampleFlags
gst_nu_nal_get_sample_flags (
    GstNuNalFormat *format, const guint8 *data, gsize size)
{
  GstNuReader units = gst_nu_reader (data, size);

  return format->codec == GST_NU_NAL_H264 ? get_h264_flags (format, units)
                                          : get_h265_flags (format, units);
}
