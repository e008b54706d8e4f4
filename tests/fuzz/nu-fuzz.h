/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a fuzz target defines. It is linked with libfuzzer.c to search for
 * faults, and with replay.c to run the inputs kept in found/NAME. */

#pragma once

#include <glib.h>

G_BEGIN_DECLS

/* Called once in a process, after gst_init(), with the NAME being fuzzed. */
void nu_fuzz_init (const gchar *name);
/* Aborts, or trips a sanitizer, if the input shows a fault. */
void nu_fuzz_one (const guint8 *data, gsize size);

G_END_DECLS
