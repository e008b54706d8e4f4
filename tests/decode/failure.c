/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "rig.h"

#include <gst/pbutils/pbutils.h>

static const struct {
  NuTestDecoderFault fault;
  guint at;
} faults[] = {
  { NU_TEST_DECODER_CANNOT_START, 0 },
  { NU_TEST_DECODER_REFUSES_CAPS, 0 },
  { NU_TEST_DECODER_BREAKS, 0 },
  { NU_TEST_DECODER_BREAKS, 1 },
  /* Just after a key frame, with frames of the group before still inside. */
  { NU_TEST_DECODER_BREAKS, 25 },
  { NU_TEST_DECODER_BREAKS, 31 },
  { NU_TEST_DECODER_GOES_SILENT, 0 },
  { NU_TEST_DECODER_GOES_SILENT, 17 },
};

GST_START_TEST (next_video_decoder_takes_over)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;

  nu_test_decoder_install ("avdec_h264", faults[__i__].fault, faults[__i__].at);
  got = rig_decode (rig, stream);
  assert_same_frames (got, expected, 0);
  rig_assert_decoder (rig, "avdec_h264");
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 0);
  fail_unless_equals_int (rig_count_events (rig, GST_EVENT_SEGMENT), 1);
  fail_unless_equals_int (rig_count_events (rig, GST_EVENT_STREAM_START), 1);
}
GST_END_TEST;

/* The track ends before the silence would count as a failure. */
GST_START_TEST (short_track_with_no_frames_is_no_success)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;
  gboolean has_fallback = __i__ == 0;

  nu_test_decoder_install ("avdec_h264", NU_TEST_DECODER_GOES_SILENT, 0);
  if (!has_fallback)
    nu_test_decoder_keep_only ("failing_avdec_h264");
  g_ptr_array_set_size (stream->buffers, 12);
  got = rig_decode (rig, stream);
  fail_unless_equals_int (got->len, has_fallback ? 12 : 0);
  if (!has_fallback)
    rig_assert_error (rig, GST_STREAM_ERROR_DECODE, "gives no frames");
}
GST_END_TEST;

/* Vorbis needs its headers again, and the packet before. */
GST_START_TEST (next_audio_decoder_takes_over)
{
  const gchar *path =
      nu_test_ffmpeg ("audio.ogg", NU_TEST_AUDIO (3) "-c:a libvorbis");
  g_autoptr (Stream) stream = stream_read (path, "oggdemux");
  g_autoptr (Rig) plain = rig_new ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) expected = rig_decode (plain, stream);
  g_autoptr (GPtrArray) got = NULL;

  nu_test_decoder_install ("vorbisdec", faults[__i__].fault, faults[__i__].at);
  got = rig_decode (rig, stream);
  fail_unless (got->len > 100);
  assert_same_frames (got, expected, 0);
  rig_assert_decoder (rig, "vorbisdec");
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 0);
}
GST_END_TEST;

GST_START_TEST (rank_and_force_software_decide)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) before = rig_new ();
  g_autoptr (Rig) any = rig_new ();
  g_autoptr (Rig) software = rig_new ();

  rig_begin (before, stream, 0, GST_CLOCK_TIME_NONE);
  rig_assert_decoder (before, "avdec_h264");

  nu_test_decoder_install ("avdec_h264", NU_TEST_DECODER_WORKS, 0);
  rig_begin (any, stream, 0, GST_CLOCK_TIME_NONE);
  rig_assert_decoder (any, "failing_avdec_h264");

  g_object_set (software->harness->element, "force-sw-decoders", TRUE, NULL);
  rig_begin (software, stream, 0, GST_CLOCK_TIME_NONE);
  rig_assert_decoder (software, "avdec_h264");
}
GST_END_TEST;

GST_START_TEST (last_failure_is_one_error)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();

  nu_test_decoder_install ("avdec_h264",
      __i__ == 0 ? NU_TEST_DECODER_CANNOT_START : NU_TEST_DECODER_BREAKS, 0);
  nu_test_decoder_keep_only ("failing_avdec_h264");
  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  /* The last run ends before the limit on skipping is reached. */
  fail_unless_equals_int (rig_push (rig, stream, 0, __i__ == 2 ? 5 : G_MAXUINT),
      __i__ == 2 ? GST_FLOW_OK : GST_FLOW_ERROR);
  g_ptr_array_unref (rig_finish (rig));
  rig_assert_error (rig, GST_STREAM_ERROR_DECODE, NU_TEST_DECODER_ERROR);
  rig_assert_decoder (rig, NULL);
}
GST_END_TEST;

GST_START_TEST (frame_that_no_decoder_takes_is_skipped)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;

  nu_test_decoder_install ("avdec_h264", NU_TEST_DECODER_CHOKES, 20 * FRAME);
  nu_test_decoder_keep_only ("failing_avdec_h264");
  got = rig_decode (rig, stream);
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 0);
  fail_unless (got->len >= 76);
  g_ptr_array_remove_range (got, 0, got->len - 76);
  assert_same_frames (got, expected, 24);
}
GST_END_TEST;

GST_START_TEST (damaged_frame_keeps_the_decoder)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;

  nu_test_decoder_install ("avdec_h264", NU_TEST_DECODER_WORKS, 0);
  gst_buffer_memset (stream->buffers->pdata[16], 0, 0xff, G_MAXINT);
  got = rig_decode (rig, stream);
  rig_assert_decoder (rig, "failing_avdec_h264");
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 0);
  fail_unless (got->len >= 90);
  g_ptr_array_remove_range (got, 0, got->len - 76);
  assert_same_frames (got, expected, 24);
}
GST_END_TEST;

static GstFlowReturn
refuse (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  gst_buffer_unref (buffer);
  return GST_FLOW_ERROR;
}

GST_START_TEST (downstream_error_is_not_the_decoders)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();

  gst_pad_set_chain_function (rig->harness->sinkpad, refuse);
  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int (rig_push (rig, stream, 0, 20), GST_FLOW_ERROR);
  rig_assert_decoder (rig, "avdec_h264");
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 0);
}
GST_END_TEST;

GST_START_TEST (missing_decoder_is_named)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GstMessage) message = NULL;

  nu_test_decoder_keep_only (NULL);
  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  fail_unless_equals_int (rig_push (rig, stream, 0, 1), GST_FLOW_ERROR);
  message = gst_bus_pop_filtered (rig->bus, GST_MESSAGE_ELEMENT);
  fail_unless (message && gst_is_missing_plugin_message (message));
  rig_assert_error (rig, GST_STREAM_ERROR_CODEC_NOT_FOUND, "H.264");
}
GST_END_TEST;

GST_START_TEST (encrypted_track_is_a_decrypt_error)
{
  g_autoptr (Rig) rig = rig_new ();

  gst_harness_set_src_caps_str (
      rig->harness, __i__ ? "application/x-cenc" : "application/x-webm-enc");
  fail_unless_equals_int (
      gst_harness_push (rig->harness, gst_buffer_new ()), GST_FLOW_ERROR);
  rig_assert_error (rig, GST_STREAM_ERROR_DECRYPT, "encrypted");
}
GST_END_TEST;

static Suite *
decode_failure_suite (void)
{
  Suite *suite = suite_create ("decode-failure");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (
      cases, next_video_decoder_takes_over, 0, G_N_ELEMENTS (faults));
  tcase_add_loop_test (
      cases, next_audio_decoder_takes_over, 0, G_N_ELEMENTS (faults));
  tcase_add_test (cases, rank_and_force_software_decide);
  tcase_add_loop_test (cases, last_failure_is_one_error, 0, 3);
  tcase_add_test (cases, frame_that_no_decoder_takes_is_skipped);
  tcase_add_test (cases, damaged_frame_keeps_the_decoder);
  tcase_add_test (cases, downstream_error_is_not_the_decoders);
  tcase_add_test (cases, missing_decoder_is_named);
  tcase_add_loop_test (cases, encrypted_track_is_a_decrypt_error, 0, 2);
  tcase_add_loop_test (cases, short_track_with_no_frames_is_no_success, 0, 2);
  return suite;
}

GST_CHECK_MAIN (decode_failure)
