/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The cues on their way from the text track to the picture.
 *
 * Audio and video pace the text track, and not the clock, so that cues meet
 * the right frames also when the sinks do not synchronise. Times are running
 * times before the change of speed. All calls are thread-safe. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct _GstNuCues GstNuCues;

GstNuCues *gst_nu_cues_new (void);
void gst_nu_cues_free (GstNuCues *self);

/* For the text track. It is closed when it is absent or flushing: then there
 * are no cues, and nobody waits. */
void gst_nu_cues_set_open (GstNuCues *self, gboolean open);
/* With no @stop, a cue shows until the next one. */
void gst_nu_cues_add (
    GstNuCues *self, const gchar *text, GstClockTime start, GstClockTime stop);
/* States that no further cue starts before @time, and waits until audio or
 * video gets there. Returns FALSE once closed. */
gboolean gst_nu_cues_wait_until (GstNuCues *self, GstClockTime time);
void gst_nu_cues_end (GstNuCues *self);

/* For audio and video. */
void gst_nu_cues_rewind (GstNuCues *self);
/* Lets the text track go on to @stop. If @patient, waits a short while for it
 * to pass @start. */
void gst_nu_cues_advance (
    GstNuCues *self, GstClockTime start, GstClockTime stop, gboolean patient);
/* The cues that show at @time, one below the other, or NULL. */
gchar *gst_nu_cues_get_text (GstNuCues *self, GstClockTime time);

G_END_DECLS
