/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Delivers the player's events in order, each as a message and then as a
 * signal, from a thread that holds no lock and does nothing else. A handler
 * that blocks therefore delays other events, but never playback. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct _GstNuEmitter GstNuEmitter;

/* @on_idle is called when the last queued signal has been handled. */
GstNuEmitter *gst_nu_emitter_new (
    GstElement *owner, void (*on_idle) (GstElement *owner));
void gst_nu_emitter_free (GstNuEmitter *self);

void gst_nu_emitter_set_context (GstNuEmitter *self, GMainContext *context);
GMainContext *gst_nu_emitter_get_context (GstNuEmitter *self);

/* Takes both arguments, either of which may be NULL. @event is named `nu-` and
 * the signal's name, and its first fields are the signal's arguments. @standard
 * is posted after the signal. Never blocks. */
void gst_nu_emitter_push (
    GstNuEmitter *self, GstStructure *event, GstMessage *standard);

/* Whether every signal has been handled. */
gboolean gst_nu_emitter_is_idle (GstNuEmitter *self);

/* Drops what is queued. Never blocks. */
void gst_nu_emitter_cancel (GstNuEmitter *self);

/* Waits until all that is queued has been posted, and no cancelled event is
 * under way. The wait is short, since a handler may be waiting for the caller;
 * after it the rest of a cancelled event is dropped. Call it with no lock. */
void gst_nu_emitter_settle (GstNuEmitter *self);

G_END_DECLS
