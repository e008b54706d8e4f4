/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A format whose samples follow from a line of settings, so that a test knows
 * every one of them. The line is a GstStructure named TOY, with the fields
 *
 *   tracks         a letter for each: v, a or t
 *   seconds        the length; audio-seconds, that of the audio if it differs
 *   size           the bytes of a video sample
 *   serial         one track after the other, not interleaved
 *   sequential     it cannot seek
 *   estimates      times are wrong after a seek
 *   rich           tags, chapters, protection, trims, and changes at 1 s
 *   fault          what toy_misbehave() does at the read number `after` of each
 *                  process, or at the time `at-ms`
 *
 * After the line, the file has TOY_STRIDE bytes for each sample. */

#pragma once

#include <gst/nu/nu.h>

#define TOY_HEADER_SIZE 256
#define TOY_STRIDE 128
#define TOY_KEY_INTERVAL 10
/* Video is decoded this long before it is shown. */
#define TOY_DELAY (80 * GST_MSECOND)

static inline gint64
toy_interval (gchar kind)
{
  return (kind == 'v' ? 40 : kind == 'a' ? 20 : 1000) * GST_MSECOND;
}

GstNuResult toy_misbehave (
    const gchar *fault, GstNuInput *input, GstNuMedia *media, GError **error);
