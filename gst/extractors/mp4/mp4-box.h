/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Boxes (ISO/IEC 14496-12, 4.2), in the input and in memory. */

#pragma once

#include <gst/nu/nu-input.h>

/* The largest box that is read in one piece. */
#define MP4_MAX_BOX_SIZE (32 * 1024 * 1024)
/* Where a box ends that runs to the end of the input. */
#define MP4_NO_END ((guint64) G_MAXINT64)

/* Where a box's header starts, where its body starts, and where it ends. */
typedef struct {
  guint32 type;
  guint64 start, body, end;
} Mp4Box;

static inline gboolean
mp4_is (guint32 type, const gchar *name)
{
  return type == GST_READ_UINT32_BE (name);
}

gboolean mp4_is_among (guint32 type, const gchar *names);
gboolean mp4_is_printable (guint32 type);

GstNuResult mp4_box_read (
    GstNuInput *input, guint64 offset, guint64 limit, Mp4Box *box);
GstNuResult mp4_box_peek (
    GstNuInput *input, const Mp4Box *box, GstNuReader *body, GError **error);

gboolean mp4_box_next (GstNuReader *boxes, guint32 *type, GstNuReader *body);
GstNuReader mp4_box_find (GstNuReader boxes, const gchar *name);

/* Takes a full box's version and flags. Version 1 has 64-bit times. */
static inline gboolean
mp4_read_is_wide (GstNuReader *box)
{
  return gst_nu_reader_u32 (box) >> 24 == 1;
}

static inline guint64
mp4_read_number (GstNuReader *box, gboolean wide)
{
  return wide ? gst_nu_reader_u64 (box) : gst_nu_reader_u32 (box);
}
