/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The tables that list programs and their streams: ISO/IEC 13818-1, 2.4.4. */

#pragma once

#include "ts-packets.h"

#define TS_MAX_SECTION_SIZE 1024
/* As many as a section has room for. */
#define TS_MAX_PAT_ENTRIES 253
#define TS_MAX_PMT_ENTRIES 201

typedef enum {
  TS_CODEC_NONE,

  TS_CODEC_H264,
  TS_CODEC_H265,
  TS_CODEC_MPEG2,
  TS_CODEC_MPEG4,

  TS_CODEC_ADTS,
  TS_CODEC_LATM,
  TS_CODEC_MPEG_AUDIO,
  TS_CODEC_AC3,
  TS_CODEC_DTS,
  TS_CODEC_TRUEHD,
  TS_CODEC_LPCM,
  /* Not named by the table; its data may show it to be audio. */
  TS_CODEC_PRIVATE,

  /* Left to the extractor of last resort, which knows them. */
  TS_CODEC_OTHER_VIDEO,
  TS_CODEC_OTHER_AUDIO,
} TsCodec;

static inline gboolean
ts_codec_is_video (TsCodec codec)
{
  return codec >= TS_CODEC_H264 && codec <= TS_CODEC_MPEG4;
}

static inline gboolean
ts_codec_is_audio (TsCodec codec)
{
  return codec >= TS_CODEC_ADTS && codec <= TS_CODEC_PRIVATE;
}

typedef struct {
  guint pid;
  TsCodec codec;
  gchar language[4];
  /* Commentary and the like, not the main sound. */
  gboolean secondary;
} TsEntry;

typedef struct {
  guint program, n_entries;
  TsEntry entries[TS_MAX_PMT_ENTRIES];
} TsPmt;

typedef struct {
  guint n_entries;
  struct {
    guint program, pid;
  } entries[TS_MAX_PAT_ENTRIES];
} TsPat;

/* Collects the sections of one PID. Zeros are a valid start. */
typedef struct {
  guint8 data[TS_MAX_SECTION_SIZE];
  gsize size;
  gboolean collecting;
  /* Whether any section had the right checksum. */
  gboolean has_checksums;
} TsSections;

typedef void (*TsSectionFunc) (
    gpointer user_data, const TsPacket *packet, GstNuReader section);

/* Calls @func with each section that @packet completes, less its checksum. */
void ts_sections_push (TsSections *self, const TsPacket *packet,
    TsSectionFunc func, gpointer user_data);

/* Whether @section is that table, and in force. */
gboolean ts_pat_parse (TsPat *pat, GstNuReader section);
gboolean ts_pmt_parse (TsPmt *pmt, GstNuReader section, gboolean blu_ray);
