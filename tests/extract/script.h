/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Writes what the rogue extractor is to send. Records gather in a batch, which
 * the next step takes as its payload. */

#pragma once

#include "plugins/rogue.h"

typedef struct {
  GByteArray *bytes, *batch;
} Script;

Script script_new (RogueMode mode);
void script_record (Script *self, NuWireRecordType type, guint track,
    gconstpointer body, gsize size);
/* @text is a GVariant of @type, in GLib's text format. */
void script_variant (Script *self, NuWireRecordType record, guint track,
    const gchar *type, const gchar *text);
void script_sample (Script *self, guint track, gint64 pts, const gchar *data);
void script_add_step (Script *self, RogueStep step);
#define script_step(self, ...) \
  script_add_step (self, (RogueStep){ __VA_ARGS__ })
/* Ends the three tracks. */
void script_end (Script *self);
/* Frees the script, and returns the path of its file. */
const gchar *script_save (Script *self);
