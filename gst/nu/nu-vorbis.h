/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The length of Vorbis packets, which depends on the stream's setup header. */

#pragma once

#include <gst/nu/nu-reader.h>

G_BEGIN_DECLS

/**
 * GstNuVorbis:
 *
 * The block sizes of a Vorbis stream, and the block that came last. A copy
 * counts on by itself.
 */
typedef struct {
  /*< private >*/
  guint64 long_modes;
  guint n_modes, block_sizes[2], previous;
} GstNuVorbis;

GST_NU_API gboolean gst_nu_vorbis_init (
    GstNuVorbis *vorbis, const GstNuReader headers[3]);
GST_NU_API void gst_nu_vorbis_restart (GstNuVorbis *vorbis);
GST_NU_API guint gst_nu_vorbis_packet_samples (
    GstNuVorbis *vorbis, const guint8 *data, gsize size);

G_END_DECLS
