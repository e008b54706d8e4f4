/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Decodes, with the libavcodec that is loaded anyway, the codecs that no caps
 * can bring to a GStreamer decoder. Their tracks are raw audio or video. */

#pragma once

#include "libav-api.h"

#include <gst/nu/nu-extractor.h>

typedef struct LibavDecoder LibavDecoder;

/* NULL if there is no decoder, or GStreamer has no format for its output. */
LibavDecoder *libav_decoder_new (AVFormatContext *context, AVStream *stream);
void libav_decoder_free (LibavDecoder *self);
/* The caps of the last frame, or at first those expected. A change is seen as
 * another pointer. */
GstCaps *libav_decoder_get_caps (const LibavDecoder *self);

/* Gives it the packet that @sample describes, or NULL at the end. Its frames
 * must be taken before the next. What cannot be decoded is dropped. */
void libav_decoder_send (LibavDecoder *self, const AVStream *stream,
    AVPacket *packet, const GstNuSample *sample);
/* Fills all of @sample but its track. FALSE if it needs a packet. */
gboolean libav_decoder_receive (LibavDecoder *self, GstNuSample *sample);
void libav_decoder_reset (LibavDecoder *self);
