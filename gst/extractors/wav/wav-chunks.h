/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/nu/nu-audio.h>
#include <gst/nu/nu-extractor.h>

/* What the chunks of a file say. */
typedef struct {
  /* Without its extra bytes. */
  GstNuWaveFormat format;
  /* The audio's offsets. The end may be GST_NU_SIZE_UNKNOWN, or past that of
   * a file that is cut off. */
  guint64 start, end;
} WavHeader;

GstNuResult wav_sniff (GstNuInput *input, guint *confidence);
/* Also gives @media the tags. */
GstNuResult wav_read_header (
    GstNuInput *input, GstNuMedia *media, WavHeader *header, GError **error);
