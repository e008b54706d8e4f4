/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the SubRip and WebVTT extractors share. A subtitle file is small and may
 * be in any order, so it is parsed whole into a sorted list of cues. */

#pragma once

#include <gst/nu/nu-extractor.h>
#include <gst/nu/nu-text.h>

G_BEGIN_DECLS

/* cues-text.c */

/* The start of the input, or all of it, as UTF-8 with `\n` for line ends and no
 * other control characters but tabs. */
GstNuResult cues_read_head (GstNuInput *input, gchar **text);
GstNuResult cues_read_all (GstNuInput *input, gchar **text, GError **error);

/* Cuts the next line off @text, in place; NULL after the last. */
gchar *cues_take_line (gchar **text);
gboolean cues_is_blank (const gchar *line);

/* Reads `[h:]m:s[.fraction]` and moves @text past it. */
gboolean cues_parse_time (const gchar **text, gint64 *time);
/* Whether @line starts with `START --> STOP`. The times may be NULL. */
gboolean cues_parse_timing (const gchar *line, gint64 *start, gint64 *stop);

/* cues.c */

typedef struct _Cues Cues;

Cues *cues_new (GstNuMarkup markup);
/* Ends the cue before, and begins one if @line is a timing line. */
gboolean cues_begin (Cues *cues, const gchar *line);
/* Adds to the cue that is begun, if one is. */
void cues_add_line (Cues *cues, const gchar *line);
void cues_end (Cues *cues);
/* Whether a cue is begun and has no text yet. */
gboolean cues_awaits_text (const Cues *cues);
/* Describes the cues in @media, and sets @self for the calls below. It takes
 * @cues. */
GstNuResult cues_open (Cues *cues, const gchar *codec, GstNuMedia *media,
    gpointer *self, GError **error);

GstNuResult cues_read (
    gpointer self, guint wanted, GstNuSample *sample, GError **error);
GstNuResult cues_seek (gpointer self, guint track, GstClockTime time,
    GstNuSync sync, GstClockTime *landed, GError **error);
void cues_close (gpointer self);

G_END_DECLS
