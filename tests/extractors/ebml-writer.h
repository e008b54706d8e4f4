/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Builds EBML for tests. Each call takes over the parts that it is given. */

#pragma once

#include <glib.h>

typedef GByteArray Ebml;

#define JOIN(...) ebml_join ((Ebml *[]){ __VA_ARGS__, NULL })
#define MASTER(id, ...) ebml_wrap (id, JOIN (__VA_ARGS__))
#define UNSIZED(id, ...) JOIN (ebml_header (id, G_MAXUINT64), __VA_ARGS__)
#define BYTES(literal) ebml_bytes (literal, sizeof (literal) - 1)
#define STRING(id, literal) ebml_wrap (id, BYTES (literal))

Ebml *ebml_join (Ebml **parts);
Ebml *ebml_bytes (gconstpointer data, gsize size);
Ebml *ebml_fill (guint8 byte, gsize size);
Ebml *ebml_header (guint32 id, guint64 size);
Ebml *ebml_wrap (guint32 id, Ebml *body);
Ebml *ebml_uint (guint32 id, guint64 value);
