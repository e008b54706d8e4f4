/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* System memory that is copied only when it is written to.
 *
 * gst-libav keeps a frame mapped for writing while later frames refer to it, so
 * GStreamer copies each such frame on its way out: a tenth of the time of
 * decoding H.264. FFmpeg never changes a frame that it has given out, so here
 * that copy shares the pixels. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* Puts this memory into an answered allocation query, unless downstream has
 * memory of its own or cannot take the decoder's strides. */
void gst_nu_frame_memory_propose (GstQuery *query);

G_END_DECLS
