/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuframememory.h"

#include "gstnupixels.h"

#include <gst/video/video.h>

typedef struct {
  GstMemory parent;

  /* Plain system memory, which all copies refer to. It is replaced only as the
   * first writer maps this, when no other thread may use it. */
  GstMemory *pixels;
  gint n_maps; /* atomic */
} FrameMemory;

#define GST_TYPE_NU_FRAME_ALLOCATOR (gst_nu_frame_allocator_get_type ())
G_DECLARE_FINAL_TYPE (GstNuFrameAllocator, gst_nu_frame_allocator, GST,
    NU_FRAME_ALLOCATOR, GstAllocator)

struct _GstNuFrameAllocator {
  GstAllocator parent;
};

G_DEFINE_FINAL_TYPE (
    GstNuFrameAllocator, gst_nu_frame_allocator, GST_TYPE_ALLOCATOR)

/* Takes @pixels. */
static GstMemory *
wrap (GstAllocator *allocator, GstMemory *pixels, gsize offset, gsize size)
{
  FrameMemory *self = g_new0 (FrameMemory, 1);

  gst_memory_init (&self->parent, GST_MEMORY_FLAG_NO_SHARE, allocator, NULL,
      pixels->size, pixels->align, offset, size);
  self->pixels = pixels;
  return &self->parent;
}

static GstMemory *
allocate (GstAllocator *allocator, gsize size, GstAllocationParams *params)
{
  GstMemory *pixels = gst_nu_pixels_new (
      params->prefix + size + params->padding, params->align);

  return pixels ? wrap (allocator, pixels, params->prefix, size) : NULL;
}

static void
release (GstAllocator *allocator, GstMemory *memory)
{
  gst_memory_unref (((FrameMemory *) memory)->pixels);
  g_free (memory);
}

static GstMemory *
copy (GstMemory *memory, gssize offset, gssize size)
{
  return wrap (memory->allocator,
      gst_memory_ref (((FrameMemory *) memory)->pixels),
      memory->offset + offset, size < 0 ? memory->size - offset : (gsize) size);
}

static gpointer
map (GstMemory *memory, gsize size, GstMapFlags flags)
{
  FrameMemory *self = (FrameMemory *) memory;
  GstMapInfo info;

  if (g_atomic_int_add (&self->n_maps, 1) == 0 && (flags & GST_MAP_WRITE) &&
      GST_MINI_OBJECT_REFCOUNT_VALUE (self->pixels) > 1) {
    GstMemory *shared = self->pixels;

    self->pixels = gst_memory_copy (shared, 0, -1);
    gst_memory_unref (shared);
  }
  /* System memory stays where it is. */
  if (!gst_memory_map (self->pixels, &info, GST_MAP_READ))
    return NULL;
  gst_memory_unmap (self->pixels, &info);
  return info.data;
}

static void
unmap (GstMemory *memory)
{
  g_atomic_int_add (&((FrameMemory *) memory)->n_maps, -1);
}

static void
gst_nu_frame_allocator_class_init (GstNuFrameAllocatorClass *klass)
{
  GST_ALLOCATOR_CLASS (klass)->alloc = allocate;
  GST_ALLOCATOR_CLASS (klass)->free = release;
}

static void
gst_nu_frame_allocator_init (GstNuFrameAllocator *self)
{
  self->parent.mem_type = "NuFrameMemory";
  self->parent.mem_map = map;
  self->parent.mem_unmap = unmap;
  self->parent.mem_copy = copy;
}

static void
set_allocator (GstQuery *query, const GstAllocationParams *params)
{
  g_autoptr (GstAllocator) allocator =
      gst_object_ref_sink (g_object_new (GST_TYPE_NU_FRAME_ALLOCATOR, NULL));

  if (gst_query_get_n_allocation_params (query) > 0)
    gst_query_set_nth_allocation_param (query, 0, allocator, params);
  else
    gst_query_add_allocation_param (query, allocator, params);
}

void
gst_nu_frame_memory_propose (GstQuery *query)
{
  gboolean has_pool = gst_query_get_n_allocation_pools (query) > 0;
  g_autoptr (GstAllocator) allocator = NULL;
  g_autoptr (GstBufferPool) pool = NULL;
  GstAllocationParams params = { 0 };
  GstVideoInfo info;
  GstCaps *caps;

  gst_query_parse_allocation (query, &caps, NULL);
  if (has_pool)
    gst_query_parse_nth_allocation_pool (query, 0, &pool, NULL, NULL, NULL);
  if (gst_query_get_n_allocation_params (query) > 0)
    gst_query_parse_nth_allocation_param (query, 0, &allocator, &params);
  if (allocator ||
      (pool && G_OBJECT_TYPE (pool) != GST_TYPE_VIDEO_BUFFER_POOL) ||
      !gst_query_find_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL) ||
      !caps || !gst_video_info_from_caps (&info, caps))
    return;

  set_allocator (query, &params);
  /* Without one, gst-libav keeps to a pool and an allocator of its own. */
  if (!has_pool) {
    pool = gst_video_buffer_pool_new ();
    gst_query_add_allocation_pool (query, pool, info.size, 0, 0);
  }
}
