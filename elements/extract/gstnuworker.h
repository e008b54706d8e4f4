/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The host's end of the connection to the service: a confined process, or a
 * thread without the sandbox. It makes calls, checks all that comes back, and
 * notices a service that crashes, freezes or breaks the protocol.
 *
 * One thread starts it, calls it and stops it. Any other may cancel or
 * interrupt it and ask for its figures. */

#pragma once

#include <gst/wire/nu-wire-batch.h>

G_BEGIN_DECLS

typedef struct _GstNuWorker GstNuWorker;

typedef struct {
  /* Takes what it wants from an array of NuWireItem. */
  gboolean (*deliver) (gpointer user_data, GArray *items, GError **error);
  /* Turns a request into its answer, whose payload it writes to @shared. */
  gboolean (*serve) (gpointer user_data, NuWireMessage *message,
      NuWireShared *shared, GError **error);
} GstNuWorkerFuncs;

/* An error of the domain NU_WIRE_ERROR finishes the sentence "The extractor
 * ...", and another worker may do better. */

GstNuWorker *gst_nu_worker_new (
    const GstNuWorkerFuncs *funcs, gpointer user_data);
void gst_nu_worker_free (GstNuWorker *self);

gboolean gst_nu_worker_start (GstNuWorker *self, const NuWireSetup *setup,
    gboolean sandbox, GError **error);
void gst_nu_worker_stop (GstNuWorker *self);
gboolean gst_nu_worker_is_running (GstNuWorker *self);

void gst_nu_worker_set_media (GstNuWorker *self, const GstNuMedia *media);
void gst_nu_worker_set_size (GstNuWorker *self, guint64 size);
gboolean gst_nu_worker_call (
    GstNuWorker *self, NuWireMessage *message, int descriptor, GError **error);
gboolean gst_nu_worker_idle (
    GstNuWorker *self, int wake_fd, int timeout_ms, GError **error);
void gst_nu_worker_note_progress (GstNuWorker *self);
void gst_nu_worker_note_input (GstNuWorker *self, guint64 bytes);
const gchar *gst_nu_worker_get_cause (GstNuWorker *self);
gchar *gst_nu_worker_get_extractor (GstNuWorker *self, gboolean *sniffing);

void gst_nu_worker_set_interrupted (GstNuWorker *self, gboolean interrupted);
void gst_nu_worker_cancel (GstNuWorker *self);
gint gst_nu_worker_get_pid (GstNuWorker *self);
guint64 gst_nu_worker_get_bytes_read (GstNuWorker *self);

G_END_DECLS
