/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnurangecache.h"

#include <string.h>

#define BLOCK_SIZE (16 * 1024)

/* It starts at a multiple of BLOCK_SIZE, and fills from there. */
typedef struct {
  gint64 index;
  gsize size;
  GList link;
  guint8 data[BLOCK_SIZE];
} Block;

struct _GstNuRangeCache {
  GHashTable *blocks;
  /* The least recently used first. */
  GQueue by_use;
  guint64 max_blocks;
};

GstNuRangeCache *
gst_nu_range_cache_new (guint64 size)
{
  GstNuRangeCache *cache = g_new0 (GstNuRangeCache, 1);

  cache->blocks =
      g_hash_table_new_full (g_int64_hash, g_int64_equal, NULL, g_free);
  cache->max_blocks = size / BLOCK_SIZE;
  return cache;
}

void
gst_nu_range_cache_free (GstNuRangeCache *cache)
{
  g_hash_table_unref (cache->blocks);
  g_free (cache);
}

static Block *
find_block (GstNuRangeCache *cache, gint64 offset)
{
  gint64 index = offset / BLOCK_SIZE;

  return g_hash_table_lookup (cache->blocks, &index);
}

static void
touch (GstNuRangeCache *cache, Block *block)
{
  g_queue_unlink (&cache->by_use, &block->link);
  g_queue_push_tail_link (&cache->by_use, &block->link);
}

static Block *
evict (GstNuRangeCache *cache, gint64 first_kept, gint64 last_kept)
{
  Block *block = g_queue_peek_head (&cache->by_use);

  for (guint n = cache->by_use.length;
       n > 0 && block->index >= first_kept && block->index <= last_kept; n--) {
    touch (cache, block);
    block = g_queue_peek_head (&cache->by_use);
  }
  g_queue_unlink (&cache->by_use, &block->link);
  g_hash_table_steal (cache->blocks, &block->index);
  return block;
}

static Block *
add_block (GstNuRangeCache *cache, gint64 offset, gint64 kept)
{
  Block *block = cache->by_use.length < cache->max_blocks
      ? g_new (Block, 1)
      : evict (cache, kept / BLOCK_SIZE, offset / BLOCK_SIZE);

  block->index = offset / BLOCK_SIZE;
  block->size = 0;
  block->link = (GList){ .data = block };
  g_queue_push_tail_link (&cache->by_use, &block->link);
  g_hash_table_insert (cache->blocks, &block->index, block);
  return block;
}

gsize
gst_nu_range_cache_read (
    GstNuRangeCache *cache, gint64 offset, guint8 *data, gsize size)
{
  gsize done = 0;

  while (done < size) {
    Block *block = find_block (cache, offset + done);
    gsize start = (offset + done) % BLOCK_SIZE, count;

    if (!block || start >= block->size)
      break;
    count = MIN (size - done, block->size - start);
    memcpy (data + done, block->data + start, count);
    touch (cache, block);
    done += count;
  }
  return done;
}

static gboolean
fill_block (Block *block, gsize start, const guint8 *data, gsize size)
{
  gsize known = MIN (block->size - start, size);

  if (memcmp (block->data + start, data, known) != 0)
    return FALSE;
  memcpy (block->data + block->size, data + known, size - known);
  block->size += size - known;
  return TRUE;
}

gboolean
gst_nu_range_cache_write (GstNuRangeCache *cache, gint64 offset,
    const guint8 *data, gsize size, gint64 kept)
{
  for (gsize done = 0, count; done < size; done += count) {
    Block *block = find_block (cache, offset + done);
    gsize start = (offset + done) % BLOCK_SIZE;

    count = MIN (size - done, BLOCK_SIZE - start);
    if (!block && start == 0)
      block = add_block (cache, offset + done, kept);
    if (!block || start > block->size)
      continue;
    if (!fill_block (block, start, data + done, count))
      return FALSE;
    touch (cache, block);
  }
  return TRUE;
}

gint64
gst_nu_range_cache_find_gap (GstNuRangeCache *cache, gint64 offset)
{
  const Block *block;

  offset -= offset % BLOCK_SIZE;
  while ((block = find_block (cache, offset)) && block->size == BLOCK_SIZE)
    offset += BLOCK_SIZE;
  return block ? offset + (gint64) block->size : offset;
}

gint64
gst_nu_range_cache_find_gap_end (GstNuRangeCache *cache, gint64 offset)
{
  gint64 end = -1;

  for (const GList *link = cache->by_use.head; link; link = link->next) {
    gint64 start = ((const Block *) link->data)->index * BLOCK_SIZE;

    if (start > offset && (end < 0 || start < end))
      end = start;
  }
  /* Filling such a gap may evict what lies after it. */
  if (end >= 0 &&
      cache->by_use.length + (guint64) (end - offset) / BLOCK_SIZE >
          cache->max_blocks)
    return -1;
  return end;
}
