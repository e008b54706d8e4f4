/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A socket and shared memory, with a service at the other end. The first
 * message on a new one is the service's hello. */

#pragma once

#include <gst/wire/nu-wire.h>

G_BEGIN_DECLS

typedef struct {
  /* NULL while it is closed. */
  NuWireShared *shared;
  int socket;
  /* The generation of the helper that forked the service; or its thread. */
  guint helper;
  GThread *thread;
} GstNuConnection;

gboolean gst_nu_connection_open (GstNuConnection *self,
    const NuWireSetup *setup, gboolean sandbox, GError **error);
void gst_nu_connection_hang_up (GstNuConnection *self);
void gst_nu_connection_close (GstNuConnection *self);
void gst_nu_connection_release (GstNuConnection *self);
gboolean gst_nu_connection_fail_sandbox (GError **error, const gchar *cause);

G_END_DECLS
