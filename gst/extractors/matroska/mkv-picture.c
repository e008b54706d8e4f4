/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The Video element (RFC 9559, 5.1.4.1.28): size, colour and orientation. */

#include "mkv-track.h"

#include <gst/video/video.h>
#include <math.h>

#define MAX_DIMENSION 65535
#define DISPLAY_UNIT_UNKNOWN 4
#define COLOUR_UNSPECIFIED 2
#define INTERLACED 1
/* The units of SMPTE ST 2086. */
#define CHROMATICITY_STEPS 50000
#define LUMINANCE_STEPS 10000

static guint64
get_dimension (GstNuReader video, guint32 id, guint64 fallback)
{
  guint64 value = ebml_get_uint (video, id, fallback);

  return value <= MAX_DIMENSION ? value : 0;
}

static guint64
crop (guint64 length, GstNuReader video, guint32 one_side, guint32 other_side)
{
  guint64 cut =
      get_dimension (video, one_side, 0) + get_dimension (video, other_side, 0);

  return cut < length ? length - cut : length;
}

static void
describe_size (GstNuReader video, GstCaps *caps)
{
  guint64 width = get_dimension (video, MKV_ID_PIXEL_WIDTH, 0);
  guint64 height = get_dimension (video, MKV_ID_PIXEL_HEIGHT, 0);
  guint64 shown_width, shown_height;

  if (width == 0 || height == 0)
    return;
  /* What the codec's own header says is the more reliable. */
  if (!gst_structure_has_field (gst_caps_get_structure (caps, 0), "width"))
    gst_caps_set_simple (caps, "width", G_TYPE_INT, (gint) width, "height",
        G_TYPE_INT, (gint) height, NULL);

  if ((!ebml_has (video, MKV_ID_DISPLAY_WIDTH) &&
          !ebml_has (video, MKV_ID_DISPLAY_HEIGHT)) ||
      ebml_get_uint (video, MKV_ID_DISPLAY_UNIT, 0) >= DISPLAY_UNIT_UNKNOWN)
    return;
  width = crop (width, video, MKV_ID_PIXEL_CROP_LEFT, MKV_ID_PIXEL_CROP_RIGHT);
  height =
      crop (height, video, MKV_ID_PIXEL_CROP_TOP, MKV_ID_PIXEL_CROP_BOTTOM);
  shown_width = ebml_get_uint (video, MKV_ID_DISPLAY_WIDTH, width);
  shown_height = ebml_get_uint (video, MKV_ID_DISPLAY_HEIGHT, height);
  if (MIN (shown_width, shown_height) > 0 &&
      MAX (shown_width, shown_height) <= G_MAXUINT32)
    gst_nu_video_caps_set_fraction (
        caps, "pixel-aspect-ratio", shown_width * height, shown_height * width);
}

static void
describe_rate (gint64 frame_duration, GstCaps *caps)
{
  gint numerator = 0, denominator = 1;

  if (frame_duration > 0)
    gst_video_guess_framerate (frame_duration, &numerator, &denominator);
  if (numerator > 0 && denominator > 0)
    gst_nu_video_caps_set_fraction (caps, "framerate", numerator, denominator);
  else if (!gst_structure_has_field (
               gst_caps_get_structure (caps, 0), "framerate"))
    gst_caps_set_simple (caps, "framerate", GST_TYPE_FRACTION, 0, 1, NULL);
}

static guint
get_steps (GstNuReader mastering, guint32 id, guint steps, guint limit)
{
  gdouble value = ebml_get_float (mastering, id, 0);

  return (guint) (CLAMP (value, 0, limit) * steps + 0.5);
}

static void
describe_mastering (GstNuReader mastering, GstCaps *caps)
{
  GstVideoMasteringDisplayInfo info;
  /* The x and y of red, green and blue have consecutive IDs. */
  guint32 id = MKV_ID_PRIMARY_R_X;

  gst_video_mastering_display_info_init (&info);
  for (guint i = 0; i < G_N_ELEMENTS (info.display_primaries); i++, id += 2) {
    info.display_primaries[i].x =
        get_steps (mastering, id, CHROMATICITY_STEPS, 1);
    info.display_primaries[i].y =
        get_steps (mastering, id + 1, CHROMATICITY_STEPS, 1);
  }
  info.white_point.x =
      get_steps (mastering, MKV_ID_WHITE_POINT_X, CHROMATICITY_STEPS, 1);
  info.white_point.y =
      get_steps (mastering, MKV_ID_WHITE_POINT_Y, CHROMATICITY_STEPS, 1);
  info.max_display_mastering_luminance =
      get_steps (mastering, MKV_ID_LUMINANCE_MAX, LUMINANCE_STEPS, 10000);
  info.min_display_mastering_luminance =
      get_steps (mastering, MKV_ID_LUMINANCE_MIN, LUMINANCE_STEPS, 10000);
  gst_video_mastering_display_info_add_to_caps (&info, caps);
}

static guint16
get_code (GstNuReader colour, guint32 id, guint16 fallback)
{
  guint64 code = ebml_get_uint (colour, id, fallback);

  return code <= G_MAXUINT16 ? code : fallback;
}

static void
describe_colour (GstNuReader colour, GstCaps *caps)
{
  static const GstVideoColorRange ranges[] = { GST_VIDEO_COLOR_RANGE_UNKNOWN,
    GST_VIDEO_COLOR_RANGE_16_235, GST_VIDEO_COLOR_RANGE_0_255 };
  guint range = get_code (colour, MKV_ID_RANGE, 0);
  GstVideoContentLightLevel level = {
    .max_content_light_level = get_code (colour, MKV_ID_MAX_CLL, 0),
    .max_frame_average_light_level = get_code (colour, MKV_ID_MAX_FALL, 0),
  };

  gst_nu_video_caps_set_color (caps,
      get_code (colour, MKV_ID_PRIMARIES, COLOUR_UNSPECIFIED),
      get_code (colour, MKV_ID_TRANSFER, COLOUR_UNSPECIFIED),
      get_code (colour, MKV_ID_MATRIX_COEFFICIENTS, COLOUR_UNSPECIFIED),
      ranges[range < G_N_ELEMENTS (ranges) ? range : 0]);
  if (level.max_content_light_level > 0)
    gst_video_content_light_level_add_to_caps (&level, caps);
  if (ebml_has (colour, MKV_ID_MASTERING_METADATA))
    describe_mastering (ebml_get (colour, MKV_ID_MASTERING_METADATA), caps);
}

/* Adds to a codec's @caps what the container says of the picture. */
void
mkv_picture_describe (const MkvTrack *track, GstNuReader video, GstCaps *caps)
{
  describe_size (video, caps);
  describe_rate (track->default_duration, caps);
  if (ebml_has (video, MKV_ID_COLOUR))
    describe_colour (ebml_get (video, MKV_ID_COLOUR), caps);
  if (ebml_get_uint (video, MKV_ID_FLAG_INTERLACED, 0) == INTERLACED)
    gst_caps_set_simple (caps, "interlace-mode", G_TYPE_STRING, "mixed", NULL);
}

/* An angle in quarter turns from 0 to 3, or -1 if it is none. */
static gint
to_quarters (gdouble degrees)
{
  gint whole = fabs (degrees) <= 360 ? (gint) lround (degrees) : 1;

  return whole % 90 == 0 ? (whole / 90 + 4) % 4 : -1;
}

/* A value for GST_TAG_IMAGE_ORIENTATION, or NULL if the picture is upright. */
const gchar *
mkv_picture_get_orientation (GstNuReader video, const gchar *name)
{
  static const gchar *const orientations[2][4] = {
    { NULL, "rotate-90", "rotate-180", "rotate-270" },
    { "flip-rotate-0", "flip-rotate-90", "flip-rotate-180", "flip-rotate-270" },
  };
  /* HTC's cameras put the clockwise angle in the track's name. */
  static const gchar htc_prefix[] = "htc_video_rotA-";
  GstNuReader projection = ebml_get (video, MKV_ID_PROJECTION);
  gint yaw =
      to_quarters (ebml_get_float (projection, MKV_ID_PROJECTION_YAW, 0));
  gint turns =
      to_quarters (-ebml_get_float (projection, MKV_ID_PROJECTION_ROLL, 0));

  if (turns == 0 && name && g_str_has_prefix (name, htc_prefix))
    turns = to_quarters (g_ascii_strtod (name + strlen (htc_prefix), NULL));
  if (turns < 0 || (yaw != 0 && yaw != 2) ||
      ebml_get_uint (projection, MKV_ID_PROJECTION_TYPE, 0) != 0 ||
      to_quarters (ebml_get_float (projection, MKV_ID_PROJECTION_PITCH, 0)) !=
          0)
    return NULL;
  return orientations[yaw / 2][turns];
}
