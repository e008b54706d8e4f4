/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Splits an audio stream into frames. */

#pragma once

#include "ts-buffer.h"
#include "ts-tables.h"

#include <gst/nu/nu-frame.h>

/* Zeros and a codec are a valid start. */
typedef struct {
  /* What the table names, until the frames show it to be another. */
  TsCodec codec;
  /* The last frame, and the one that the caps describe. */
  GstNuFrame frame, described;
  gboolean in_step, confirmed;
  /* There is no use in looking again before the buffer holds this much. */
  gsize wanted;

  /* The last time stamp, and the samples since. */
  gboolean timed;
  TsMark mark;
  guint64 samples;
} TsAudio;

/* The bytes that come next do not follow the last. */
void ts_audio_reset (TsAudio *self);
/* Takes the next frame out of @buffer, and replaces @caps if they change. */
gboolean ts_audio_next (
    TsAudio *self, TsBuffer *buffer, TsUnit *unit, GstCaps **caps);
