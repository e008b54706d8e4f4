/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

G_BEGIN_DECLS

/* How much address space a confined process may add to what it starts with. */
#define NU_CONFINE_MEMORY_LIMIT (512 * 1024 * 1024)

void nu_confine_prepare (void);
gboolean nu_confine (GError **error);

G_END_DECLS
