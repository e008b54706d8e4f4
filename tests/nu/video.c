/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

#include <gst/nu/nu-video.h>

#define X264 "-c:v libx264 -preset ultrafast -threads 1 "
#define X265 \
  "-c:v libx265 -preset ultrafast -x265-params log-level=none:pools=none"
#define COLOR \
  " -colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084"

static const struct {
  GstNuNalCodec codec;
  const gchar *arguments, *caps;
} streams[] = {
  { GST_NU_NAL_H264, X264 "-vf scale=90:50,setsar=40/33 -r 30000/1001",
      "video/x-h264, stream-format=byte-stream, width=90, height=50, "
      "pixel-aspect-ratio=40/33, framerate=30000/1001, "
      "profile=constrained-baseline" },
  { GST_NU_NAL_H264,
      X264 "-vf scale=90:52,setsar=7/5 -flags +ildct -pix_fmt yuv422p10 "
           "-x264-params cqm=jvt" COLOR,
      "video/x-h264, width=90, height=52, pixel-aspect-ratio=7/5, "
      "chroma-format=4:2:2, bit-depth-luma=(uint)10, colorimetry=bt2100-pq" },
  { GST_NU_NAL_H265,
      X265 ":temporal-layers=1:scaling-list=default -pix_fmt yuv420p10 "
           "-vf scale=90:66,setsar=4/3" COLOR,
      "video/x-h265, width=90, height=66, pixel-aspect-ratio=4/3, "
      "framerate=25/1, profile=main-10, colorimetry=bt2100-pq" },
};

GST_START_TEST (sps_gives_what_the_encoder_was_told)
{
  GstNuNalFormat format = { streams[__i__].codec };
  g_autoptr (GBytes) bytes = nu_test_load (
      nu_test_ffmpeg (format.codec == GST_NU_NAL_H264 ? "a.h264" : "a.hevc",
          NU_TEST_VIDEO (0.1) "%s", streams[__i__].arguments));
  g_autoptr (GstCaps) expected = gst_caps_from_string (streams[__i__].caps);
  g_autoptr (GstCaps) caps = NULL;
  GstNuReader nal,
      units = gst_nu_reader (
          g_bytes_get_data (bytes, NULL), g_bytes_get_size (bytes));

  while (!caps && gst_nu_nal_next (&format, &units, &nal))
    caps = gst_nu_video_caps_from_sps (
        format.codec, gst_nu_reader_rest (&nal), gst_nu_reader_left (&nal));
  fail_unless (caps != NULL);
  if (!gst_caps_is_subset (caps, expected))
    ck_abort_msg ("got %s", gst_caps_to_string (caps));
  fail_if (
      gst_nu_video_caps_from_sps (format.codec, gst_nu_reader_rest (&nal), 6));
}
GST_END_TEST;

#define UNIT(codec, length_size, bytes, flags) \
  { \
    { GST_NU_NAL_##codec, length_size }, bytes, sizeof (bytes) - 1, flags \
  }
#define KEY GST_NU_SAMPLE_KEY
#define DISPOSABLE GST_NU_SAMPLE_DISPOSABLE

static const struct {
  GstNuNalFormat format;
  const gchar *bytes;
  gsize size;
  GstNuSampleFlags flags;
} units[] = {
  UNIT (H264, 0, "\0\0\0\1\x09\x10\0\0\1\x65\x88", KEY),
  UNIT (H264, 2, "\0\0\0\2\x41\x9a", 0),
  UNIT (H264, 4, "\0\0\0\2\x01\x9e", DISPOSABLE),
  /* With a parameter set; and cut off. */
  UNIT (H264, 1, "\2\x68\xce\2\x01\x9e", 0),
  UNIT (H264, 1, "\3\x65\x88", 0),
  /* An intra slice alone, behind an SPS, and behind a recovery point. */
  UNIT (H264, 1, "\2\x41\x88", 0),
  UNIT (H264, 1, "\1\x67\2\x41\x88", KEY),
  UNIT (H264, 0, "\0\0\1\6\1\1\x11\6\1\xc4\x80\0\0\1\x41\x88", KEY),
  UNIT (H265, 1, "\2\x2a\1", KEY),
  UNIT (H265, 1, "\2\2\1", 0),
};

GST_START_TEST (access_units_get_their_flags)
{
  GstNuNalFormat format = units[__i__].format;

  fail_unless_equals_int (
      gst_nu_nal_get_sample_flags (
          &format, (const guint8 *) units[__i__].bytes, units[__i__].size),
      units[__i__].flags);
}
GST_END_TEST;

GST_START_TEST (only_the_highest_sub_layer_is_disposable)
{
  static const guint8 two_sub_layers[] = { 3, 0x42, 1, 3 };
  static const guint8 low[] = { 2, 0, 1 }, high[] = { 2, 0, 2 };
  GstNuNalFormat format = { GST_NU_NAL_H265, 1 };

  fail_if (gst_nu_nal_get_sample_flags (&format, high, sizeof high));
  gst_nu_nal_get_sample_flags (&format, two_sub_layers, sizeof two_sub_layers);
  fail_if (gst_nu_nal_get_sample_flags (&format, low, sizeof low));
  fail_unless_equals_int (
      gst_nu_nal_get_sample_flags (&format, high, sizeof high), DISPOSABLE);
}
GST_END_TEST;

GST_START_TEST (any_fraction_fits_caps)
{
  g_autoptr (GstCaps) caps = gst_caps_new_empty_simple ("video/x-vp8");
  g_autofree gchar *text = NULL;

  gst_nu_video_caps_set_fraction (caps, "none", 1, 0);
  gst_nu_video_caps_set_fraction (caps, "large", 4000000001, 2000000000);
  text = gst_caps_to_string (caps);
  fail_unless_equals_string (text, "video/x-vp8, large=(fraction)2/1");
}
GST_END_TEST;

static Suite *
video_suite (void)
{
  Suite *suite = suite_create ("video");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (
      tests, sps_gives_what_the_encoder_was_told, 0, G_N_ELEMENTS (streams));
  tcase_add_loop_test (
      tests, access_units_get_their_flags, 0, G_N_ELEMENTS (units));
  tcase_add_test (tests, only_the_highest_sub_layer_is_disposable);
  tcase_add_test (tests, any_fraction_fits_caps);
  return suite;
}

GST_CHECK_MAIN (video);
