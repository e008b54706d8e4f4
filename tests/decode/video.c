/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "rig.h"

#include <gst/video/video.h>

static GstPadProbeReturn
count_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer count)
{
  ++*(guint *) count;
  return GST_PAD_PROBE_OK;
}

static void
count_decoder_input (Rig *rig, guint *count)
{
  GstElement *decoder = GST_BIN_CHILDREN (rig->harness->element)->data;

  gst_pad_add_probe (decoder->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER,
      count_buffer, count, NULL);
}

/* Flags the frames whose nal_ref_idc is 0; counts those before @until. */
static guint
flag_droppable (Stream *stream, GstClockTime until)
{
  guint count = 0;

  for (guint i = 0; i < stream->buffers->len; i++) {
    GstBuffer *buffer = stream->buffers->pdata[i];

    if (gst_buffer_memcmp (buffer, 4, "\x01", 1) == 0) {
      GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DROPPABLE);
      count += GST_BUFFER_PTS (buffer) < until;
    }
  }
  fail_unless (count > 0);
  return count;
}

GST_START_TEST (decodes_without_a_parser)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (Rig) rig = rig_new ();

  for (guint round = 0; round < 2; round++) {
    g_autoptr (GPtrArray) got = rig_decode (rig, stream);

    assert_same_frames (got, expected, 0);
    fail_unless_equals_int (GST_BIN_NUMCHILDREN (rig->harness->element), 1);
    rig_flush (rig);
  }
}
GST_END_TEST;

GST_START_TEST (decode_only_frame_is_not_passed_on)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;
  GstBuffer *hidden = stream->buffers->pdata[1];

  GST_BUFFER_FLAG_SET (hidden, GST_BUFFER_FLAG_DECODE_ONLY);
  got = rig_decode (rig, stream);
  fail_unless_equals_int (got->len, stream->buffers->len - 1);
}
GST_END_TEST;

GST_START_TEST (first_frame_comes_at_once)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();

  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  rig_push (rig, stream, 0, 2);
  fail_unless_equals_int (gst_harness_buffers_received (rig->harness), 1);
}
GST_END_TEST;

static const struct {
  const gchar *file, *arguments, *before;
} stock[] = {
  { "video.mp4", NU_TEST_H264, "qtdemux" },
  { "video.ts", NU_TEST_H264, "tsdemux" },
  { "video.h264", NU_TEST_H264, "video/x-h264,stream-format=byte-stream" },
  { "video.mp4", NU_TEST_H264, "qtdemux ! rtph264pay ! rtph264depay" },
  { "mpeg2.ts", "-c:v mpeg2video -bf 2", "tsdemux" },
  { "vp9.webm", "-c:v libvpx-vp9 -deadline realtime", "matroskademux" },
  { "alpha.webm", "-c:v libvpx -pix_fmt yuva420p -auto-alt-ref 0",
      "matroskademux" },
  { "raw.mkv", "-c:v rawvideo", "matroskademux" },
};

GST_START_TEST (works_behind_stock_elements)
{
  const gchar *path = nu_test_ffmpeg (
      stock[__i__].file, NU_TEST_VIDEO (1) "%s", stock[__i__].arguments);
  g_autofree gchar *line =
      g_strconcat (stock[__i__].before, " ! nudecode", NULL);
  g_autoptr (Stream) decoded = stream_read (path, line);

  fail_unless_equals_int (decoded->buffers->len, 25);
  fail_unless (gst_structure_has_name (
      gst_caps_get_structure (decoded->caps, 0), "video/x-raw"));
}
GST_END_TEST;

GST_START_TEST (text_passes_through)
{
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GstBuffer) cue = gst_buffer_new_memdup ("Hello", 5);
  g_autoptr (GstBuffer) got = NULL;

  gst_harness_set_src_caps_str (rig->harness, "text/x-raw, format=utf8");
  got = gst_harness_push_and_pull (rig->harness, gst_buffer_ref (cue));
  fail_unless (got == cue);
  rig_assert_decoder (rig, NULL);
}
GST_END_TEST;

static void
count_call (guint *count)
{
  ++*count;
}

GST_START_TEST (other_codec_drains_and_picks_anew)
{
  g_autoptr (Stream) one = stream_h264 ();
  g_autoptr (Stream) other =
      stream_read (nu_test_ffmpeg ("vp8.webm", NU_TEST_VIDEO (1) "-c:v libvpx"),
          "matroskademux");
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;
  guint notified = 0;

  g_signal_connect_swapped (rig->harness->element, "notify::decoder-name",
      G_CALLBACK (count_call), &notified);
  rig_begin (rig, one, 0, GST_CLOCK_TIME_NONE);
  rig_push (rig, one, 0, G_MAXUINT);
  got = rig_decode (rig, other);
  fail_unless_equals_int (got->len, 125);
  rig_assert_decoder (rig, "vp8dec");
  fail_unless_equals_int (notified, 2);
  g_signal_handlers_disconnect_by_data (rig->harness->element, &notified);
}
GST_END_TEST;

static GstPadProbeReturn
flush_at_stream_start (GstPad *pad, GstPadProbeInfo *info, gpointer rig)
{
  if (GST_EVENT_TYPE (info->data) != GST_EVENT_STREAM_START)
    return GST_PAD_PROBE_OK;
  gst_harness_push_event (((Rig *) rig)->harness, gst_event_new_flush_start ());
  return GST_PAD_PROBE_REMOVE;
}

static void
watch_decoder (GstBin *bin, GstElement *decoder, Rig *rig)
{
  g_signal_handlers_disconnect_by_data (bin, rig);
  gst_pad_add_probe (decoder->sinkpads->data,
      GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, flush_at_stream_start, rig, NULL);
}

GST_START_TEST (seek_during_set_up_is_no_failure)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;

  g_signal_connect (
      rig->harness->element, "element-added", G_CALLBACK (watch_decoder), rig);
  gst_harness_push_event (rig->harness, gst_event_new_caps (stream->caps));
  gst_harness_push_event (rig->harness, gst_event_new_flush_stop (TRUE));
  got = rig_decode (rig, stream);
  assert_same_frames (got, expected, 0);
  rig_assert_decoder (rig, "avdec_h264");
}
GST_END_TEST;

GST_START_TEST (loop_without_a_flush_loses_no_frame)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;

  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  rig_push (rig, stream, 0, G_MAXUINT);
  got = rig_decode (rig, stream);
  fail_unless_equals_int (got->len, 200);
  g_ptr_array_remove_range (got, 0, 100);
  assert_same_frames (got, expected, 0);
}
GST_END_TEST;

GST_START_TEST (exact_seek_skips_unreferenced_frames)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;
  guint skippable = flag_droppable (stream, 10 * FRAME), decoded = 0;

  rig_begin (rig, stream, 10 * FRAME, GST_CLOCK_TIME_NONE);
  count_decoder_input (rig, &decoded);
  rig_push (rig, stream, 0, G_MAXUINT);
  got = rig_finish (rig);
  assert_same_frames (got, expected, 10);
  fail_unless_equals_int (decoded, 100 - skippable);
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_QOS), 0);
}
GST_END_TEST;

static void
report_lateness (Rig *rig, GstClockTimeDiff lateness)
{
  gst_harness_push_upstream_event (rig->harness,
      gst_event_new_qos (GST_QOS_TYPE_UNDERFLOW, 2.0, lateness, 0));
}

GST_START_TEST (frames_skipped_for_lateness_are_counted)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;
  guint skippable = flag_droppable (stream, 48 * FRAME);
  guint64 dropped = 0;
  GstMessage *message;

  rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
  report_lateness (rig, 10 * GST_SECOND);
  rig_push (rig, stream, 0, 48);
  report_lateness (rig, 0);
  rig_push (rig, stream, 48, G_MAXUINT);
  got = rig_finish (rig);

  while ((message = gst_bus_pop_filtered (rig->bus, GST_MESSAGE_QOS))) {
    gst_message_parse_qos_stats (message, NULL, NULL, &dropped);
    gst_message_unref (message);
  }
  fail_unless_equals_int (dropped, skippable);
  fail_unless_equals_int (got->len, 100 - skippable);
}
GST_END_TEST;

static GstPadProbeReturn
offer_pool (GstPad *pad, GstPadProbeInfo *info, gpointer pool)
{
  GstQuery *query = info->data;

  if (GST_QUERY_TYPE (query) != GST_QUERY_ALLOCATION)
    return GST_PAD_PROBE_OK;
  gst_query_add_allocation_pool (query, pool, 0, 0, 0);

  return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST (decoder_uses_the_sinks_pool)
{
  g_autoptr (GstBufferPool) pool = gst_video_buffer_pool_new ();
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;

  gst_pad_add_probe (rig->harness->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
      offer_pool, pool, NULL);
  got = rig_decode (rig, stream);
  fail_unless (GST_BUFFER (got->pdata[50])->pool == pool);
}
GST_END_TEST;

GST_START_TEST (threads_follow_the_size_of_the_picture)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (Rig) rig = rig_new ();

  for (gint i = 0; i < 3; i++) {
    gboolean is_large = i == 1;
    gint threads;

    stream->caps = gst_caps_make_writable (stream->caps);
    gst_caps_set_simple (stream->caps, "width", G_TYPE_INT,
        is_large ? 1280 : 96, "height", G_TYPE_INT, is_large ? 720 : 64, NULL);
    rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
    g_object_get (GST_BIN_CHILDREN (rig->harness->element)->data, "max-threads",
        &threads, NULL);
    fail_unless_equals_int (threads, is_large ? 0 : 1);
  }
}
GST_END_TEST;

/* Keeps every other frame as it is, and blackens the rest once it has a copy.
 */
static GstPadProbeReturn
keep_or_spoil (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GPtrArray *kept = user_data;
  GstBuffer *picture = info->data;

  if (kept->len % 2) {
    g_ptr_array_add (kept, picture);
  } else {
    g_ptr_array_add (kept, pack_picture (picture, 96, 64));
    picture = gst_buffer_make_writable (picture);
    gst_buffer_memset (picture, 0, 0, gst_buffer_get_size (picture));
    gst_buffer_unref (picture);
  }
  return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST (shared_frames_never_change_each_other)
{
  g_autoptr (Stream) stream = stream_h264 ();
  g_autoptr (GPtrArray) expected = stream_h264_pictures ();
  g_autoptr (GPtrArray) kept =
      g_ptr_array_new_with_free_func ((GDestroyNotify) gst_buffer_unref);
  g_autoptr (Rig) rig = rig_new ();

  gst_harness_add_propose_allocation_meta (
      rig->harness, GST_VIDEO_META_API_TYPE, NULL);
  gst_pad_add_probe (rig->harness->sinkpad, GST_PAD_PROBE_TYPE_BUFFER,
      keep_or_spoil, kept, NULL);
  g_ptr_array_unref (rig_decode (rig, stream));
  fail_unless (gst_memory_is_type (
      gst_buffer_peek_memory (kept->pdata[51], 0), "NuFrameMemory"));

  for (guint i = 1; i < kept->len; i += 2) {
    g_autoptr (GstBuffer) picture = kept->pdata[i];

    kept->pdata[i] = pack_picture (picture, 96, 64);
  }
  assert_same_frames (kept, expected, 0);
}
GST_END_TEST;

static Suite *
decode_video_suite (void)
{
  Suite *suite = suite_create ("decode-video");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, decodes_without_a_parser);
  tcase_add_test (cases, decode_only_frame_is_not_passed_on);
  tcase_add_test (cases, first_frame_comes_at_once);
  tcase_add_loop_test (
      cases, works_behind_stock_elements, 0, G_N_ELEMENTS (stock));
  tcase_add_test (cases, text_passes_through);
  tcase_add_test (cases, other_codec_drains_and_picks_anew);
  tcase_add_test (cases, seek_during_set_up_is_no_failure);
  tcase_add_test (cases, loop_without_a_flush_loses_no_frame);
  tcase_add_test (cases, exact_seek_skips_unreferenced_frames);
  tcase_add_test (cases, frames_skipped_for_lateness_are_counted);
  tcase_add_test (cases, decoder_uses_the_sinks_pool);
  tcase_add_test (cases, shared_frames_never_change_each_other);
  tcase_add_test (cases, threads_follow_the_size_of_the_picture);
  return suite;
}

GST_CHECK_MAIN (decode_video)
