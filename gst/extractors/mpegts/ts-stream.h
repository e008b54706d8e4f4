/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One elementary stream: from transport packets, through PES packets, to whole
 * frames. ISO/IEC 13818-1, 2.4.3.6. */

#pragma once

#include "ts-audio.h"
#include "ts-clock.h"
#include "ts-video.h"

#define TS_MAX_PES_HEADER_SIZE (9 + 255)

typedef enum {
  TS_PES_SKIPPING,
  TS_PES_HEADER,
  TS_PES_PAYLOAD,
} TsPesState;

typedef struct {
  /* As the first table lists it. Later tables may change its PID and codec. */
  TsEntry entry;
  TsCodec codec, next_codec;
  guint program;
  TsClock *clock;
  TsPace pace;
  /* Its track, or -1; and the caps of its last unit, or NULL. */
  gint track;
  GstCaps *caps;
  gboolean selected;

  /* Whether frames are put together, and from which packet on. Time stamps are
   * followed in any case, so that the time line does not depend on it. */
  gboolean wanted;
  guint64 from;

  /* The last packet, to tell a repeat or a loss. */
  guint counter, n_counted;
  guint8 head[16];
  gboolean has_last, lost, scrambled;

  /* Whether a PES packet has said that it holds video. */
  gboolean claims_video;
  TsPesState state;
  guint64 pes_offset, pes_left;
  guint8 header[TS_MAX_PES_HEADER_SIZE];
  gsize header_size;

  TsBuffer buffer;
  TsAudio audio;
  TsVideo video;

  /* After a seek: nothing is given out before a key frame at this time. */
  gboolean waiting;
  gint64 resume_time;
} TsStream;

TsStream *ts_stream_new (const TsEntry *entry, guint program, TsClock *clock);
void ts_stream_free (TsStream *self);
/* The packets that come next do not follow the last. */
void ts_stream_reset (TsStream *self);
/* Takes effect once ts_stream_next() has given the frames of the old codec. */
void ts_stream_change_codec (TsStream *self, TsCodec codec);
GstNuResult ts_stream_push (
    TsStream *self, const TsPacket *packet, GError **error);
gboolean ts_stream_next (TsStream *self, TsUnit *unit);

static inline gboolean
ts_stream_is_video (const TsStream *self)
{
  return self->pace.video;
}
