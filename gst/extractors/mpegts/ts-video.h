/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Splits a video stream at its start codes into access units. */

#pragma once

#include "ts-buffer.h"
#include "ts-tables.h"

#include <gst/nu/nu-video.h>

#define TS_START_CODE_SIZE 3
/* How many bytes after a start code a syntax's `classify` may read. */
#define TS_CLASSIFY_SIZE 4

typedef enum {
  /* After a picture, it starts the next access unit. */
  TS_PART_OPENS = 1 << 0,
  TS_PART_PICTURE = 1 << 1,
  /* The picture is one field, and its other field belongs with it. */
  TS_PART_FIELD = 1 << 2,
  /* Decoding cannot start without it. */
  TS_PART_HEADER = 1 << 3,
  /* The header that gives the size. */
  TS_PART_SEQUENCE = 1 << 4,
} TsPart;

typedef struct _TsVideo TsVideo;

typedef struct {
  /* Whether a zero before a start code belongs to it. */
  gboolean long_start_codes;
  TsPart (*classify) (const guint8 *code);
  GstNuSampleFlags (*get_flags) (TsVideo *self, GstNuReader unit);
  /* @headers are the parts of an access unit that have %TS_PART_HEADER. */
  GstCaps *(*describe) (GstNuReader headers);
} TsSyntax;

extern const TsSyntax ts_h264_syntax, ts_h265_syntax;
extern const TsSyntax ts_mpeg2_syntax, ts_mpeg4_syntax;

/* What has been scanned of one access unit. */
typedef struct {
  gsize scanned, picture;
  TsPart parts;
  guint n_fields;
} TsProgress;

struct _TsVideo {
  const TsSyntax *syntax;
  GstNuNalFormat nal;
  /* H.264: the stream began with an intra picture that is not marked as a
   * place to start, so it may have no others. */
  gboolean any_intra_is_key, began;

  TsProgress progress;
  /* The latest headers, and room to build the next or a unit with them. */
  GByteArray *headers, *scratch;
  gboolean unit_has_headers, needs_headers;

  GstClockTime frame_duration;
  /* The last unit's decoding time, and the last mark that had times. */
  gint64 dts;
  guint64 offset;
  gboolean reorders;
};

void ts_video_init (TsVideo *self, TsCodec codec);
void ts_video_clear (TsVideo *self);
/* The bytes that come next do not follow the last. */
void ts_video_reset (TsVideo *self);
/* Takes the next unit out of @buffer, and replaces @caps if they change. Units
 * before the first headers are dropped. */
gboolean ts_video_next (
    TsVideo *self, TsBuffer *buffer, TsUnit *unit, GstCaps **caps);
/* Makes the last unit one that a new decoder can start with. */
void ts_video_add_headers (TsVideo *self, TsUnit *unit);

/* Takes the next part of @bytes, from after its start code up to the next. */
gboolean ts_video_next_part (GstNuReader *bytes, GstNuReader *part);
