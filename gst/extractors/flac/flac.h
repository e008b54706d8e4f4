/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Native FLAC (RFC 9639). */

#pragma once

#include <gst/nu/nu-audio.h>
#include <gst/nu/nu-extractor.h>

/* What the blocks before the audio say. */
typedef struct {
  gboolean has_info;
  guint8 info_bytes[GST_NU_FLAC_INFO_SIZE];
  GstNuFlacInfo info;
  guint64 seek_table;
  guint n_seek_points;
  /* Where the frames should start. */
  guint64 end;
} FlacMetadata;

/* The bytes that hold frames. */
typedef struct {
  GstNuInput *input;
  guint64 end;
  /* What a frame's header may leave out. Zeros without STREAMINFO. */
  GstNuFlacInfo info;
} FlacFrames;

/* A frame, with the rate and bits of its header filled in. */
typedef struct {
  guint64 offset;
  gsize size;
  GstNuFlacFrame header;
} FlacFrame;

/* How the numbers of frames turn into times. */
typedef struct {
  /* The samples for each step of the number: 1 if it counts samples. */
  guint step, rate;
  /* A number and its time. */
  guint64 number;
  GstClockTime time;
} FlacClock;

/* flac-metadata.c. @offset is just after the signature. */
GstNuResult flac_read_metadata (GstNuInput *input, guint64 offset,
    GstNuMedia *media, FlacMetadata *metadata, GError **error);

/* flac-frames.c. Each gives %GST_NU_END if there is no such frame. */

/* The first frame that starts from @offset to before @limit, and is whole. */
GstNuResult flac_find_frame (
    const FlacFrames *frames, guint64 offset, guint64 limit, FlacFrame *frame);
/* The frame at @offset, or the first after any damage there. */
GstNuResult flac_next_frame (
    const FlacFrames *frames, guint64 offset, FlacFrame *frame);
/* Whether frames with right checksums follow each other from @frame, with
 * nothing between, for @size bytes or to the end. %GST_NU_END if not. */
GstNuResult flac_check_run (
    const FlacFrames *frames, FlacFrame frame, guint64 size);
gboolean flac_same_format (const GstNuFlacFrame *a, const GstNuFlacFrame *b);

/* flac-seek.c */

/* When the sample that lies @samples into @frame is heard. */
GstClockTime flac_time (
    const FlacClock *clock, const FlacFrame *frame, guint samples);
GstNuResult flac_find_last_frame (
    const FlacFrames *frames, const FlacFrame *first, FlacFrame *last);
/* Moves @frame from the first of all to the one that a seek lands on. */
GstNuResult flac_search (const FlacFrames *frames, const FlacMetadata *metadata,
    const FlacClock *clock, GstClockTime time, GstNuSync sync,
    FlacFrame *frame);
