/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The extractor of last resort, on libavformat. */

#pragma once

#include "libav-decode.h"
#include "libav-input.h"

typedef struct {
  /* libavformat's number for it. */
  guint stream;
  gboolean is_video, selected;
  /* NULL if GStreamer's decoders take the packets. */
  LibavDecoder *decoder;

  /* When the next packet should be decoded, or GST_NU_TIME_NONE. */
  gint64 next;
  gboolean started;
  /* The audio samples that are still to be cut from the start. */
  guint32 skip;
  /* Whether its packets are dropped, until those that a seek needs. */
  gboolean catching_up;
} LibavTrack;

typedef struct {
  LibavInput source;
  GstNuMedia *media;
  LibavTrack tracks[GST_NU_MAX_TRACKS];
  guint n_tracks;
  AVPacket *packet;

  /* What is added to the file's times: at first, and since its last jump. */
  gint64 first_shift, shift;
  /* Where the last seek landed, and by which track. */
  gint64 landed;
  guint lead;
} Libav;

/* When a sample is shown, or failing that when it is decoded. */
static inline gint64
libav_sample_time (const GstNuSample *sample)
{
  return sample->pts != GST_NU_TIME_NONE ? sample->pts : sample->dts;
}

/* libav-packets.c */
gint64 libav_time (gint64 ticks, AVRational base);
/* Tells the demuxer which tracks are selected. */
void libav_apply_selection (Libav *self);
/* Forgets what was read, as the demuxer has moved or starts again. */
void libav_reset_tracks (Libav *self, gboolean at_start);
/* Reads the next packet of any selected track, and describes it. */
GstNuResult libav_read_packet (
    Libav *self, GstNuSample *sample, GError **error);

/* libav-seek.c */
GstNuResult libav_seek (gpointer data, guint track, GstClockTime time,
    GstNuSync sync, GstClockTime *landed, GError **error);
/* Whether a packet lies before what the last seek needs. */
gboolean libav_is_early (Libav *self, const GstNuSample *sample);

/* libav-tags.c */
void libav_add_tags (const Libav *self);
