/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Lays decoded frames out as GStreamer's raw audio and video. */

#pragma once

#include "libav-api.h"

#include <gst/nu/nu-extractor.h>
#include <gst/video/video-info.h>

/* Zeros at first. */
typedef struct {
  GstCaps *caps;
  /* What @caps were made for; @format is FFmpeg's. */
  gint format, rate, channels;
  GstVideoInfo video;
  guint8 *data;
  gsize capacity;
} LibavRaw;

/* Each makes new caps. FALSE if GStreamer has no such format. */
gboolean libav_raw_set_audio (
    LibavRaw *self, gint format, gint rate, const AVChannelLayout *layout);
gboolean libav_raw_set_video (
    LibavRaw *self, gint format, gint width, gint height);

/* Each sets the data of @sample, and makes new caps if the format changed. */
gboolean libav_raw_pack_audio (
    LibavRaw *self, const AVFrame *frame, GstNuSample *sample);
gboolean libav_raw_pack_video (
    LibavRaw *self, const AVFrame *frame, GstNuSample *sample);

void libav_raw_clear (LibavRaw *self);
