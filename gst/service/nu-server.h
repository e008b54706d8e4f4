/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Serves one source. It is the same in a confined process and, without the
 * sandbox, on a thread of the application. */

#pragma once

#include "nu-registry.h"

#include <gst/wire/nu-wire.h>

G_BEGIN_DECLS

/* Called once everything is loaded, before the first untrusted byte is read. */
typedef gboolean (*NuConfineFunc) (GError **error);

void nu_serve (int socket, NuWireShared *shared, NuRegistry *registry,
    NuConfineFunc confine);
void nu_keep_charset (const gchar *charset);

G_END_DECLS
