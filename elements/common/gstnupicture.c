/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnupicture.h"

static gboolean
swaps_axes (GstVideoOrientationMethod orientation)
{
  return orientation == GST_VIDEO_ORIENTATION_90R ||
      orientation == GST_VIDEO_ORIENTATION_90L ||
      orientation == GST_VIDEO_ORIENTATION_UL_LR ||
      orientation == GST_VIDEO_ORIENTATION_UR_LL;
}

gboolean
gst_nu_picture_size (const GstCaps *caps, GstVideoOrientationMethod orientation,
    gint *width, gint *height)
{
  const GstStructure *format;
  gint across, down, par_n, par_d;

  if (!caps || gst_caps_get_size (caps) == 0)
    return FALSE;
  format = gst_caps_get_structure (caps, 0);
  if (!gst_structure_get_int (format, "width", &across) ||
      !gst_structure_get_int (format, "height", &down) || across <= 0 ||
      down <= 0)
    return FALSE;

  if (gst_structure_get_fraction (
          format, "pixel-aspect-ratio", &par_n, &par_d) &&
      par_n > 0 && par_d > 0) {
    guint64 scaled = gst_util_uint64_scale_int_round (across, par_n, par_d);

    across = CLAMP (scaled, 1, G_MAXINT);
  }
  *width = swaps_axes (orientation) ? down : across;
  *height = swaps_axes (orientation) ? across : down;
  return TRUE;
}

GstVideoOrientationMethod
gst_nu_picture_orientation (GstStream *stream)
{
  g_autoptr (GstTagList) tags = stream ? gst_stream_get_tags (stream) : NULL;
  GstVideoOrientationMethod orientation;

  if (tags && gst_video_orientation_from_tag (tags, &orientation))
    return orientation;
  return GST_VIDEO_ORIENTATION_IDENTITY;
}
