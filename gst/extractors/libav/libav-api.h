/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* FFmpeg's libraries take longer to load than any other extractor takes to
 * start playing, so this plug-in does not link them. It calls them through
 * `av`, which libav_load() fills once. */

#pragma once

#include <glib.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

#define LIBAV_FUNCTIONS(F) \
  F (av_dict_get) \
  F (av_frame_alloc) \
  F (av_frame_free) \
  F (av_free) \
  F (av_get_audio_frame_duration2) \
  F (av_get_bytes_per_sample) \
  F (av_get_packed_sample_fmt) \
  F (av_guess_frame_rate) \
  F (av_guess_sample_aspect_ratio) \
  F (av_log_set_level) \
  F (av_malloc) \
  F (av_packet_alloc) \
  F (av_packet_free) \
  F (av_packet_get_side_data) \
  F (av_packet_unref) \
  F (av_probe_input_buffer2) \
  F (av_read_frame) \
  F (av_seek_frame) \
  F (av_strerror) \
  F (avcodec_alloc_context3) \
  F (avcodec_find_decoder) \
  F (avcodec_free_context) \
  F (avcodec_get_name) \
  F (avcodec_open2) \
  F (avcodec_parameters_to_context) \
  F (avcodec_receive_frame) \
  F (avcodec_send_packet) \
  F (avformat_alloc_context) \
  F (avformat_close_input) \
  F (avformat_find_stream_info) \
  F (avformat_open_input) \
  F (avio_alloc_context) \
  F (avio_context_free)

#define LIBAV_FIELD(name) __typeof__ (name) *name;
typedef struct {
  LIBAV_FUNCTIONS (LIBAV_FIELD)
} LibavApi;
#undef LIBAV_FIELD

extern LibavApi av;

gboolean libav_load (GError **error);
