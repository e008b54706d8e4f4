/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nudecode in a harness, fed with packets that stock elements demuxed. */

#pragma once

#include "nu-test-decoder.h"
#include "nu-test.h"

#include <gst/check/gstharness.h>

typedef struct {
  GstCaps *caps;
  /* Of GstBuffer. */
  GPtrArray *buffers;
} Stream;

typedef struct {
  GstHarness *harness;
  GstBus *bus;
  /* The types of the events that have been taken from the harness. */
  GSList *event_types;
} Rig;

/* All that `filesrc ! @elements` gives for the file. */
Stream *stream_read (const gchar *path, const gchar *elements);
void stream_free (Stream *stream);
/* Four seconds of H.264, its packets timed from 0, and their pictures. */
Stream *stream_h264 (void);
GPtrArray *stream_h264_pictures (void);
#define FRAME (40 * GST_MSECOND)

Rig *rig_new (void);
void rig_free (Rig *rig);
/* Sends the stream's caps, and a segment. */
void rig_begin (
    Rig *rig, const Stream *stream, GstClockTime start, GstClockTime stop);
void rig_flush (Rig *rig);
/* Pushes the packets from @from up to @last, or until one is refused. */
GstFlowReturn rig_push (Rig *rig, const Stream *stream, guint from, guint last);
/* Sends EOS, and takes all output. */
GPtrArray *rig_finish (Rig *rig);
/* All the above, from 0 with no end. */
GPtrArray *rig_decode (Rig *rig, const Stream *stream);

void rig_assert_decoder (Rig *rig, const gchar *factory);
/* Fails unless there was just one error: this one, from nudecode itself. */
void rig_assert_error (Rig *rig, GstStreamError code, const gchar *words);
/* Takes all messages off the bus, and counts those of @type. */
guint rig_count_messages (Rig *rig, GstMessageType type);
/* How many events of @type have come out so far. */
guint rig_count_events (Rig *rig, GstEventType type);

/* A copy of an I420 picture, with no padding. */
GstBuffer *pack_picture (GstBuffer *picture, guint width, guint height);
/* Fails unless @got is @expected from @from on, in bytes and in times. */
void assert_same_frames (GPtrArray *got, GPtrArray *expected, guint from);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Stream, stream_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Rig, rig_free)
