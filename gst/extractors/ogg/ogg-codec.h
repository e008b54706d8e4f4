/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* How Vorbis, Opus and FLAC are carried in Ogg. */

#pragma once

#include <gst/nu/nu.h>

typedef struct _OggMapping OggMapping;

typedef struct {
  const OggMapping *mapping;
  /* NULL until the headers are complete. */
  GstCaps *caps;
  guint rate;
  /* Samples: those at the start that are not played, and those that a decoder
   * needs to settle after a seek. */
  guint pre_skip, preroll;

  /* What gets the comments, and their chapters and loop flag; each may be NULL.
   */
  GstTagList *tags;
  GstNuMedia *media;

  GBytes *vorbis_identification;
  GstNuVorbis vorbis;
} OggCodec;

struct _OggMapping {
  const gchar *name;
  /* How its first packet starts. */
  const gchar *signature;
  /* Whether a granule position may cut samples from the start, or the end. */
  gboolean cuts_start, cuts_end;
  gboolean (*is_audio) (GstNuReader packet);
  void (*parse_header) (OggCodec *codec, GstNuReader packet);
  guint (*count_samples) (OggCodec *codec, GstNuReader packet);
};

const OggMapping *ogg_mapping_find (GstNuReader first_packet);
const gchar *ogg_mapping_name_other (GstNuReader first_packet);
void ogg_codec_clear (OggCodec *codec);
