/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The application's one helper process, which forks the confined workers. */

#pragma once

#include <glib.h>

G_BEGIN_DECLS

void gst_nu_helper_prestart (void);
guint gst_nu_helper_fork (int socket, int memory, GError **error);
void gst_nu_helper_discard (guint generation);

G_END_DECLS
