/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a playlist may name. Any playlist may name http and https. One that is
 * a local file may also name the regular files in and below its own folder. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* Whether a source that starts with these bytes may name anything at all. */
gboolean gst_nu_fetch_policy_is_playlist (const guint8 *data, gsize size);
/* Whether names that are relative to @uri could be admitted. */
gboolean gst_nu_fetch_policy_is_base (const gchar *uri);

/* @playlist is the source's URI, or NULL. If @uri is a file, @fd is set to a
 * descriptor of it, so that what is read is what was checked; else to -1. */
gboolean gst_nu_fetch_policy_admit (
    const gchar *playlist, const gchar *uri, gint *fd, GError **error);

G_END_DECLS
