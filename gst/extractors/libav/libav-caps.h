/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "libav-api.h"

#include <gst/audio/audio-format.h>
#include <gst/nu/nu-reader.h>

/* libav-codecs.c */

/* The fixed part of a codec's caps, or NULL if it is not in the table. */
const gchar *libav_find_caps (enum AVCodecID codec);
GstAudioFormat libav_find_pcm_format (enum AVCodecID codec);

/* libav-caps.c */

/* Caps for the packets of @stream, with @config as its extradata. NULL if they
 * are to be decoded here. */
GstCaps *libav_make_caps (
    AVFormatContext *context, AVStream *stream, GstNuReader config);
/* Sets the frame rate and the pixel aspect ratio, where they are known. */
void libav_set_video_ratios (
    GstCaps *caps, AVFormatContext *context, AVStream *stream);
guint32 libav_channel_mask (const AVChannelLayout *layout);
