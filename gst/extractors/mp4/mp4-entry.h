/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Sample entries (ISO/IEC 14496-12, 8.5.2): what a track's samples are. */

#pragma once

#include "mp4-samples.h"

#include <gst/nu/nu-frame.h>
#include <gst/nu/nu-video.h>

typedef enum {
  /* Given as it is. */
  MP4_PAYLOAD_PLAIN,
  /* H.264 or H.265, laid out as `nal` says. */
  MP4_PAYLOAD_NAL,
  /* Audio whose frame headers, of `frame_format`, know best. */
  MP4_PAYLOAD_FRAMES,
  MP4_PAYLOAD_OPUS,
  MP4_PAYLOAD_TX3G,
  MP4_PAYLOAD_WVTT,
} Mp4Payload;

typedef struct {
  /* The codec, also of an entry that is protected. */
  guint32 type;
  /* NULL if the codec is not known. */
  GstCaps *caps;
  Mp4Payload payload;
  GstNuNalFormat nal;
  GstNuFrameFormat frame_format;
  guint32 bitrate, max_bitrate;

  /* Audio. */
  guint rate, channels;
  Mp4Blocks blocks;
  /* The samples that are cut from the start if no edit says otherwise. */
  guint pre_skip;
  /* How much a decoder must be fed before its output is right. */
  GstClockTime preroll;
  /* Its frames have one length, so a short last one was padded. */
  gboolean padded;
  /* Decoding can start only at the samples that the file marks. */
  gboolean needs_sync;

  gboolean forced;
  gboolean protected, has_key_id;
  guint8 key_id[GST_NU_UUID_SIZE];
} Mp4Entry;

void mp4_entry_parse (Mp4Entry *entry, GstNuTrackKind kind, guint32 timescale,
    guint32 type, GstNuReader body);
void mp4_entry_refine (Mp4Entry *entry, GstNuReader sample);
void mp4_entry_clear (gpointer entry);

/* For the parsers of each kind. */
void mp4_entry_parse_common (Mp4Entry *entry, GstNuReader boxes);
guint mp4_entry_parse_esds (
    Mp4Entry *entry, GstNuReader esds, GstNuReader *config);
void mp4_video_parse (Mp4Entry *entry, GstNuReader body);
void mp4_audio_parse (Mp4Entry *entry, guint32 timescale, GstNuReader body);

/* The fields of a sound description that tell how PCM is stored. */
typedef struct {
  guint bits;
  guint32 lpcm_flags, frame_size;
  /* The boxes of the entry, and those in its `wave` box. */
  GstNuReader boxes, wave;
} Mp4Sound;

GstNuReader mp4_sound_find (const Mp4Sound *sound, const gchar *name);
GstCaps *mp4_pcm_parse (Mp4Entry *entry, const Mp4Sound *sound);
