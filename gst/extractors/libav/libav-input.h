/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A libavformat demuxer that can read nothing but a GstNuInput. */

#pragma once

#include "libav-api.h"

#include <gst/nu/nu-extractor.h>

typedef struct {
  GstNuInput *input;
  /* Where the demuxer's file starts: after any ID3v2 tags. */
  guint64 start;
  const AVInputFormat *format;

  /* NULL unless open. */
  AVFormatContext *context;
  AVIOContext *io;
  /* Counted from @start. */
  guint64 position, furthest;
  /* The input's failure. It stays until the next open, since libavformat hides
   * it and keeps what it made of half a read. */
  GstNuResult failure;
} LibavInput;

/* Sets the start and the format, which stays NULL if there is none to play.
 * @media, if any, gets the ID3v2 tags. */
GstNuResult libav_input_probe (LibavInput *self, GstNuMedia *media);
/* Opens the demuxer, or opens it anew. */
GstNuResult libav_input_open (LibavInput *self, GError **error);
GstNuResult libav_input_read (
    LibavInput *self, AVPacket *packet, GError **error);
void libav_input_close (LibavInput *self);
