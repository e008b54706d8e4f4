/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Cuts decoded audio to the sample. Decoders differ in whether they honour
 * GstAudioClippingMeta and in how they round a segment's ends, so they are
 * shown neither. A packet is known again by the time on its output. */

#pragma once

#include <gst/audio/audio.h>
#include <gst/base/base.h>

G_BEGIN_DECLS

typedef struct {
  /* The time that the decoder was given, and how much later than the true
   * one that is, so as to be unique. */
  GstClockTime stamp, shift;
  GstClockTime duration;
  guint64 start, end;
} GstNuTrimPacket;

typedef struct {
  /* What the counts of a GstAudioClippingMeta are in; 0 if unknown. */
  gint count_rate;
  GstAudioInfo info;
  GstSegment segment;

  /* The packets in the decoder, and the last one that went in. */
  GstQueueArray *packets;
  GstNuTrimPacket newest;
  /* The packet that is coming out, and how many of its samples have. */
  GstNuTrimPacket current;
  guint64 done;
  gboolean discont;
} GstNuAudioTrim;

void gst_nu_audio_trim_init (GstNuAudioTrim *trim);
void gst_nu_audio_trim_clear (GstNuAudioTrim *trim);
void gst_nu_audio_trim_reset (GstNuAudioTrim *trim);
void gst_nu_audio_trim_set_input_caps (GstNuAudioTrim *trim, GstCaps *caps);
/* The segment event to give the decoder in place of @event. */
GstEvent *gst_nu_audio_trim_widen (GstEvent *event);

/* Both take the buffer. The output is NULL if nothing is left of it, and
 * @past_end tells whether that is because the segment is over. */
GstBuffer *gst_nu_audio_trim_input (GstNuAudioTrim *trim, GstBuffer *buffer);
GstBuffer *gst_nu_audio_trim_output (
    GstNuAudioTrim *trim, GstBuffer *buffer, gboolean *past_end);

G_END_DECLS
