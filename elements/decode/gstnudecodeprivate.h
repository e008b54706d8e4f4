/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the parts of nudecode share. Calls go down this list:
 *
 *   gstnudecode.c         the object, its pads and its states
 *   gstnudecodeinput.c    buffers and events on their way to the decoder
 *   gstnudecodestart.c    getting the first frame out soon
 *   gstnudecoderecover.c  choosing a decoder, and replacing one that fails
 *   gstnudecodeoutput.c   frames and events on their way out
 *
 * A field with no lock named belongs to the sink pad's streaming thread. No
 * two locks are held together, and none while pushing. */

#pragma once

#include "gstnuaudiotrim.h"
#include "gstnudecode.h"
#include "gstnudecodechain.h"
#include "gstnuframeskip.h"
#include "gstnureplay.h"

G_BEGIN_DECLS

GST_DEBUG_CATEGORY_EXTERN (gst_nu_decode_debug);
#define GST_CAT_DEFAULT gst_nu_decode_debug

/* How far decoding has come. */
typedef struct {
  /* The decoder's time on its last frame since a flush or a new start. */
  GstClockTime position;
  /* How many frames it has given since the caps were chosen for. */
  guint64 frames;
  /* What downstream said to the last one, and whether it ever took one. */
  GstFlowReturn flow;
  gboolean accepted;
} GstNuProgress;

/* Some decoders give their frames on a thread of their own. */
typedef struct {
  GstPad *pad;

  GMutex lock;
  GstNuProgress progress;
  /* Frames up to this time are repeats, from a replay. */
  GstClockTime repeats_until;
  /* The real segment, if audio is being trimmed; else NULL. */
  GstEvent *trim_segment;
  GstNuAudioTrim trim;
  /* The times of frames in the decoder that are not to be shown. */
  GArray *hidden;
} GstNuOutput;

/* The search for a decoder that works. */
typedef struct {
  /* Of GstNuCandidate; `next` is the one in use, or the one to try. */
  GArray *candidates;
  guint next;
  /* Why each one failed, a line each; and the first reason by itself. */
  GString *causes;
  gchar *first_cause;
  /* Whether one of them failed over the data, or gave nothing for it. */
  gboolean choked, went_silent;
  /* Silence is no longer taken as failure: no other decoder did better. */
  gboolean patient;
  /* Frames that went in since one came out, as of `frames_seen`. */
  guint unanswered;
  guint64 frames_seen;
  /* How often damage was skipped of late, and the frame count at the last. */
  guint strikes;
  guint64 frames_at_strike;
  /* The error is posted, and nothing is decoded until a flush or new caps. */
  gboolean given_up;
} GstNuSearch;

struct _GstNuDecode {
  GstBin parent;
  GstPad *sinkpad;

  /* Guarded by the object lock. Only the streaming thread changes `chain`,
   * which is NULL for raw input. */
  GstNuDecodeChain *chain;
  gboolean force_software;
  gchar *decoder_name;
  GstNuFrameSkip skip;

  GstEvent *stream_start, *segment_event;
  GstCaps *caps;
  GstSegment segment;
  gboolean is_raw, is_audio;
  /* A segment that waits for the next buffer to tell whether the stream goes
   * on or starts anew. */
  GstEvent *held_segment;

  /* Buffers given to the decoder since it started anew, and the last's time. */
  guint64 fed;
  GstClockTime last_time;
  gboolean needs_headers, needs_key;
  /* A flush began while the caps were being passed on, and may have cost them.
   */
  gboolean caps_in_doubt;
  /* Nothing has come since a flush; and that calls for a new decoder. */
  gboolean flushed, renewal_due;
  GstNuReplay replay;
  GstNuSearch search;
  GstNuOutput output;
};

static inline gboolean
gst_nu_decode_runs_forward (GstNuDecode *self)
{
  return self->segment.format == GST_FORMAT_TIME && self->segment.rate > 0;
}

/* gstnudecodeinput.c */
GstFlowReturn gst_nu_decode_take_buffer (GstNuDecode *self, GstBuffer *buffer);
gboolean gst_nu_decode_take_event (GstNuDecode *self, GstEvent *event);
void gst_nu_decode_reset (GstNuDecode *self);

/* gstnudecodestart.c */
GstFlowReturn gst_nu_decode_hurry_start (GstNuDecode *self, GstBuffer *next);
GstFlowReturn gst_nu_decode_end_start (GstNuDecode *self);

/* gstnudecoderecover.c */
void gst_nu_decode_choose (GstNuDecode *self);
void gst_nu_decode_reopen (GstNuDecode *self);
void gst_nu_decode_restart (GstNuDecode *self);
void gst_nu_decode_forget_decoders (GstNuDecode *self);
gboolean gst_nu_decode_adapt (GstNuDecode *self);
void gst_nu_decode_send_segment (GstNuDecode *self);
const GValue *gst_nu_decode_get_headers (GstNuDecode *self);
GstFlowReturn gst_nu_decode_feed (GstNuDecode *self, GstBuffer *buffer);
GstFlowReturn gst_nu_decode_drain (GstNuDecode *self, GstEventType type);
GstFlowReturn gst_nu_decode_replay (GstNuDecode *self);

/* gstnudecodeoutput.c */
void gst_nu_output_init (GstNuOutput *output, GstPad *pad);
void gst_nu_output_clear (GstNuOutput *output);
void gst_nu_output_restart (GstNuOutput *output);
void gst_nu_output_forget_frames (GstNuOutput *output);
void gst_nu_output_expect_repeats (GstNuOutput *output);
void gst_nu_output_set_trim (
    GstNuOutput *output, GstCaps *caps, GstEvent *segment);
GstBuffer *gst_nu_output_announce (GstNuOutput *output, GstBuffer *packet);
GstNuProgress gst_nu_output_get_progress (GstNuOutput *output);
GstFlowReturn gst_nu_output_push (gpointer data, GstBuffer *buffer);
gboolean gst_nu_output_push_event (gpointer data, GstEvent *event);

G_END_DECLS
