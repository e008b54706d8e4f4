/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Any ranges of a resource, up to a total size. What was used longest ago goes
 * first. The caller locks. */

#pragma once

#include <glib.h>

G_BEGIN_DECLS

typedef struct _GstNuRangeCache GstNuRangeCache;

GstNuRangeCache *gst_nu_range_cache_new (guint64 size);
void gst_nu_range_cache_free (GstNuRangeCache *cache);

/* Returns how many bytes it had from @offset on. */
gsize gst_nu_range_cache_read (
    GstNuRangeCache *cache, gint64 offset, guint8 *data, gsize size);
/* The range from @kept to @offset, which must be well below the cache's size,
 * is not given up for these bytes. Returns FALSE if it has other bytes for the
 * same place. */
gboolean gst_nu_range_cache_write (GstNuRangeCache *cache, gint64 offset,
    const guint8 *data, gsize size, gint64 kept);

/* Where writing must start to give more of what follows @offset. If @offset is
 * not there, that may be a little before it. */
gint64 gst_nu_range_cache_find_gap (GstNuRangeCache *cache, gint64 offset);
/* Where the next range after the gap at @offset starts; or -1 if there is none
 * that will still be kept once the gap is filled. */
gint64 gst_nu_range_cache_find_gap_end (GstNuRangeCache *cache, gint64 offset);

G_END_DECLS
