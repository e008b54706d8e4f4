/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A track: its description, and how its blocks become samples. */

#pragma once

#include "mkv-cursor.h"
#include "mkv-encoding.h"

#include <gst/nu/nu.h>

typedef struct _MkvTrack MkvTrack;

/* How many samples an audio frame decodes to, or 0 if that is not known. */
typedef guint (*MkvCountFunc) (MkvTrack *track, GstNuReader frame);

struct _MkvTrack {
  guint64 number, uid;
  GstNuTrackKind kind;
  /* Its TrackEntry, while opening. */
  GstNuReader entry;
  MkvEncodings encodings;
  /* Its number in the GstNuMedia, or -1 if it is left out. */
  gint index;
  /* Left out for a codec or a compression that another extractor may know. */
  gboolean foreign;

  /* The time of a frame, or 0 if it is not stated. */
  gint64 default_duration;
  gint64 codec_delay, preroll;
  /* The block that opening met first; its size is 0 if it met none. */
  MkvBlock first;
  /* The time in the file that is 0 in the media, and the file's precision. */
  gint64 origin, tick;

  struct {
    gboolean has_nal_units, all_key, lacks_prores_header;
    GstNuNalFormat nal;
  } video;
  struct {
    guint rate;
    MkvCountFunc count;
    /* All frames are a multiple of this many samples long, or it is 0. */
    guint grid;
    /* For counting: so many samples for a frame, or for so many bytes. */
    guint unit_samples, unit_size;
    /* Whether decoding can start only at the frames that the file marks. */
    gboolean has_delta_frames;
    GstNuFrame frame;
    /* The length of a Vorbis frame depends on the frame before it. */
    gboolean is_vorbis;
    GstNuVorbis vorbis;
  } audio;
  struct {
    GstNuMarkup markup;
    /* The words come after so many separators. */
    gchar separator;
    guint n_separators;
  } text;

  gboolean selected, discont;
  /* After a seek, the blocks before this offset are passed over. */
  guint64 resume;
};

/* What a codec's caps are made from. */
typedef struct {
  const gchar *id;
  /* The Video or Audio element, the CodecPrivate and the first frame. Each may
   * be empty. */
  GstNuReader settings, private, frame;
} MkvCodec;

MkvTrack *mkv_track_new (GstNuReader entry);
void mkv_track_free (MkvTrack *track);
void mkv_track_publish (
    MkvTrack *track, GstNuReader first_frame, GstNuMedia *media);

GstCaps *mkv_video_describe (MkvTrack *track, const MkvCodec *codec);
GstCaps *mkv_audio_describe (MkvTrack *track, const MkvCodec *codec);
GstCaps *mkv_text_describe (MkvTrack *track, const MkvCodec *codec);

void mkv_picture_describe (
    const MkvTrack *track, GstNuReader video, GstCaps *caps);
const gchar *mkv_picture_get_orientation (GstNuReader video, const gchar *name);

gchar *mkv_text_decode (const MkvTrack *track, GstNuReader frame);
