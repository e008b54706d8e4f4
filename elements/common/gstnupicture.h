/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* How a video track is to be shown. */

#pragma once

#include <gst/video/video.h>

G_BEGIN_DECLS

/* The size of frames with @caps after pixel aspect and @orientation. */
gboolean gst_nu_picture_size (const GstCaps *caps,
    GstVideoOrientationMethod orientation, gint *width, gint *height);

GstVideoOrientationMethod gst_nu_picture_orientation (GstStream *stream);

G_END_DECLS
