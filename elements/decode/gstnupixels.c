/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnupixels.h"

#include <sys/mman.h>

/* As on x86-64, and on aarch64 with 4 KiB pages. Elsewhere the advice is in
 * vain, and the padding is never touched. */
#define HUGE_PAGE ((gsize) 2 * 1024 * 1024)
/* The part of a huge page that a picture must fill to get it. */
#define WORTHWHILE (HUGE_PAGE * 5 / 8)

typedef struct {
  gpointer start;
  gsize size;
} Mapping;

static void
unmap (gpointer data)
{
  g_autofree Mapping *mapping = data;

  munmap (mapping->start, mapping->size);
}

static GstMemory *
map_huge (gsize size, gsize align)
{
  gsize huge_size = GST_ROUND_DOWN_N (size - WORTHWHILE, HUGE_PAGE) + HUGE_PAGE;
  Mapping mapping = { NULL, MAX (size, huge_size) + HUGE_PAGE };
  GstMemory *memory;
  guint8 *data;

  mapping.start = mmap (NULL, mapping.size, PROT_READ | PROT_WRITE,
      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping.start == MAP_FAILED)
    return NULL;
  data = (guint8 *) mapping.start + -(guintptr) mapping.start % HUGE_PAGE;
  madvise (data, huge_size, MADV_HUGEPAGE);

  memory = gst_memory_new_wrapped (
      0, data, size, 0, size, g_memdup2 (&mapping, sizeof mapping), unmap);
  memory->align = align | gst_memory_alignment;
  return memory;
}

GstMemory *
gst_nu_pixels_new (gsize size, gsize align)
{
  GstAllocationParams params = { .align = align };
  GstMemory *memory =
      size >= WORTHWHILE && size < G_MAXSSIZE && align < HUGE_PAGE
      ? map_huge (size, align)
      : NULL;

  return memory ? memory : gst_allocator_alloc (NULL, size, &params);
}
