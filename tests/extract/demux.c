/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Playing straight through: sources, samples, descriptions and errors. */

#include "rig.h"

#include <glib/gstdio.h>
#include <gst/audio/gstaudiometa.h>
#include <unistd.h>

static const struct {
  const gchar *source, *properties;
} setups[] = {
  { RIG_FILE, "" },
  { RIG_PULLED, "" },
  { RIG_PUSHED, "" },
  { RIG_PIPE, "" },
  { RIG_FILE, "sandbox=false" },
  { RIG_PIPE, "sandbox=false" },
};

static const struct {
  const gchar *extractor, *name, *arguments;
} clips[] = {
  { "mp4", "clip.mp4",
      NU_TEST_VIDEO (2) NU_TEST_AUDIO (2) NU_TEST_H264 "-movflags faststart" },
  { "matroska", "clip.mkv", NU_TEST_VIDEO (2) NU_TEST_AUDIO (2) NU_TEST_H264 },
  { "mpegts", "clip.ts", NU_TEST_VIDEO (2) NU_TEST_AUDIO (2) NU_TEST_H264 },
  { "ogg", "clip.ogg", NU_TEST_AUDIO (2) },
  { "mp3", "clip.mp3", NU_TEST_AUDIO (2) },
};

static void
assert_same_samples (const Tap *tap, const NuTestRun *run, guint track)
{
  gint64 shift = (gint64) (tap->segment.start - tap->segment.time);
  guint count = 0;

  for (guint i = 0; i < tap->buffers->len; i++) {
    GstBuffer *buffer = tap->buffers->pdata[i];
    const NuTestSample *sample;

    if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER))
      continue;
    sample = nu_test_sample (run, track, count++);
    fail_unless_equals_int (gst_buffer_get_size (buffer), sample->size);
    fail_if (gst_buffer_memcmp (buffer, 0, sample->data, sample->size));
    fail_unless_equals_int64 (GST_BUFFER_PTS (buffer) - shift, sample->pts);
    fail_unless_equals_int (
        !GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT),
        sample->flags & GST_NU_SAMPLE_KEY);
  }
  fail_unless_equals_int (count, nu_test_n_samples (run, track));
}

/* The extractors' own suites compare these samples with ffprobe's. */
GST_START_TEST (test_real_formats_cross_unchanged)
{
  const gchar *path =
      nu_test_ffmpeg (clips[__i__].name, "%s", clips[__i__].arguments);
  g_autoptr (NuTestRun) run = nu_test_extract (clips[__i__].extractor, path);

  for (guint i = 0; i < G_N_ELEMENTS (setups); i++) {
    g_autoptr (Rig) rig =
        rig_open (setups[i].source, path, setups[i].properties, RIG_ALL);

    rig_drain (rig, RIG_ALL);
    rig_assert_extractor (rig, clips[__i__].extractor);
    fail_unless_equals_int (rig->n_taps, nu_test_n_tracks (run));
    for (guint track = 0; track < rig->n_taps; track++) {
      g_autoptr (GstCaps) caps =
          gst_pad_get_current_caps (rig->taps[track].pad);

      assert_same_samples (&rig->taps[track], run, track);
      fail_unless (gst_caps_is_equal (caps, nu_test_track (run, track)->caps));
    }
  }
}
GST_END_TEST;

GST_START_TEST (test_samples)
{
  g_autoptr (Rig) rig = rig_open (setups[__i__].source,
      rig_toy ("tracks=vata,seconds=60"), setups[__i__].properties, RIG_ALL);
  const Tap *video = &rig->taps[0];
  GstBuffer *key, *delta;

  rig_drain (rig, RIG_ALL);
  tap_assert_samples (video, 0, 1500);
  tap_assert_samples (&rig->taps[1], 0, 3000);
  tap_assert_samples (&rig->taps[2], 0, 60);
  tap_assert_samples (&rig->taps[3], 0, 3000);
  fail_unless_equals_string (GST_PAD_NAME (video->source), "video_0");
  fail_unless_equals_string (GST_PAD_NAME (rig->taps[2].source), "text_0");
  fail_unless_equals_string (GST_PAD_NAME (rig->taps[3].source), "audio_1");

  key = video->buffers->pdata[0];
  delta = video->buffers->pdata[1];
  fail_unless_equals_uint64 (video->segment.start, TOY_DELAY);
  fail_unless_equals_uint64 (video->segment.time, 0);
  fail_unless_equals_uint64 (GST_BUFFER_DTS (key), 0);
  fail_unless_equals_uint64 (GST_BUFFER_PTS (key), TOY_DELAY);
  fail_unless_equals_int (GST_BUFFER_FLAGS (key), GST_BUFFER_FLAG_DISCONT);
  fail_unless_equals_int (GST_BUFFER_FLAGS (delta),
      GST_BUFFER_FLAG_DELTA_UNIT | GST_BUFFER_FLAG_DROPPABLE);

  fail_unless_equals_int (rig_stat (rig, "confidence"), 90);
  fail_unless_equals_int (rig_stat (rig, "bitrate"), 3 * 6400);
  fail_unless (rig_stat (rig, "bytes-read") >= 7560 * TOY_STRIDE);
}
GST_END_TEST;

GST_START_TEST (test_large_samples)
{
  g_autoptr (Rig) rig = rig_open (
      RIG_FILE, rig_toy ("tracks=v,seconds=1,size=3000000"), "", RIG_ALL);

  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 25);
  fail_unless_equals_int (
      gst_buffer_get_size (rig->taps[0].buffers->pdata[24]), 3000000);
}
GST_END_TEST;

GST_START_TEST (test_collection)
{
  g_autoptr (Rig) rig = rig_open (
      RIG_FILE, rig_toy ("tracks=vat,rich=1"), "await-selection=1", 1);
  static const GstStreamFlags flags[] = { GST_STREAM_FLAG_SELECT, 0,
    GST_STREAM_FLAG_SPARSE };
  g_autoptr (GstStreamCollection) collection = NULL;
  g_autoptr (GstTagList) tags = NULL;
  g_autofree gchar *drm = gst_structure_to_string (
      gst_message_get_structure (rig_await_message (rig, GST_MESSAGE_ELEMENT)));
  gboolean loops;
  gint64 duration;

  gst_message_parse_stream_collection (
      rig_await_message (rig, GST_MESSAGE_STREAM_COLLECTION), &collection);
  fail_unless_equals_int (gst_stream_collection_get_size (collection), 3);
  for (guint i = 0; i < 3; i++) {
    g_autoptr (GstStream) stream = gst_pad_get_stream (rig->taps[i].source);

    fail_unless (stream == gst_stream_collection_get_stream (collection, i));
    fail_unless_equals_int (gst_stream_get_stream_flags (stream), flags[i]);
    fail_unless (gst_pad_has_current_caps (rig->taps[i].source));
  }
  tags = gst_stream_get_tags (gst_stream_collection_get_stream (collection, 1));
  nu_test_assert_tag (tags, GST_TAG_LANGUAGE_CODE, "fi");
  nu_test_assert_tag (tags, GST_TAG_AUDIO_CODEC, "Adaptive Multi Rate (AMR)");

  fail_unless_equals_string (drm,
      "nu-drm-info, systems=(string)< 30313233-3435-3637-3839-616263646566 >, "
      "key-ids=(string)< 41414141-4141-4141-4141-414141414141 >;");
  fail_unless (
      gst_element_query_duration (rig->extract, GST_FORMAT_TIME, &duration));
  fail_unless_equals_int64 (duration, 4 * GST_SECOND);
  g_object_get (rig->extract, "loop-hint", &loops, NULL);
  fail_unless (loops);
}
GST_END_TEST;

GST_START_TEST (test_tags_chapters_and_changes)
{
  g_autoptr (Rig) rig =
      rig_open (RIG_FILE, rig_toy ("tracks=va,rich=1"), "", RIG_ALL);
  const Tap *video = &rig->taps[0], *audio = &rig->taps[1];
  g_autoptr (GstSample) picture = NULL;
  g_autoptr (GstToc) toc = NULL;
  guint caps_at, frame_at;
  gint64 start, stop;
  GstTagList *tags;

  rig_drain (rig, RIG_ALL);
  gst_event_parse_tag (tap_find_event (video, GST_EVENT_TAG, 0), &tags);
  nu_test_assert_tag (tags, GST_TAG_TITLE, "First");
  nu_test_assert_tag (tags, GST_TAG_TRACK_NUMBER, "7");
  nu_test_assert_tag (tags, GST_TAG_DATE_TIME, "1999-12-31");
  fail_unless (gst_tag_list_get_sample (tags, GST_TAG_IMAGE, &picture));
  gst_check_buffer_data (gst_sample_get_buffer (picture), "picture", 7);
  tap_assert_tag (audio, GST_TAG_TITLE, "Second");
  rig_await_message (rig, GST_MESSAGE_DURATION_CHANGED);

  gst_event_parse_toc (tap_find_event (video, GST_EVENT_TOC, 0), &toc, NULL);
  gst_toc_entry_get_start_stop_times (
      gst_toc_find_entry (toc, "chapter-2"), &start, &stop);
  fail_unless (start == GST_SECOND && stop == 4 * GST_SECOND);

  fail_unless (g_ptr_array_find (
      video->log, tap_find_event (video, GST_EVENT_CAPS, 1), &caps_at));
  g_ptr_array_find (video->log, video->buffers->pdata[24], &frame_at);
  fail_unless_equals_int (caps_at, frame_at + 1);
  fail_if (tap_find_event (video, GST_EVENT_CAPS, 2));

  fail_unless_equals_uint64 (audio->segment.stop, 3 * GST_SECOND);
  fail_unless_equals_int (
      gst_buffer_get_audio_clipping_meta (audio->buffers->pdata[0])->start,
      100);
}
GST_END_TEST;

GST_START_TEST (test_unlinked_track_joins_when_linked)
{
  g_autoptr (Rig) rig =
      rig_new (RIG_FILE, rig_toy ("tracks=va,seconds=20"), "");
  Tap *audio = &rig->taps[1];

  rig->unlinked = 1 << 1;
  rig->limit = 250;
  rig_start (rig);
  rig_await (rig, rig->n_taps == 2 && rig->taps[0].buffers->len == 250);
  gst_pad_link (audio->source, audio->pad);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 500);
  tap_assert_samples (audio, 500, 1000);
}
GST_END_TEST;

/* While one pad is blocked, the other plays on, and memory stays bounded. */
GST_START_TEST (test_tracks_are_independent)
{
  g_autoptr (Rig) rig = rig_open (RIG_FILE,
      rig_toy (__i__ ? "tracks=va,seconds=30,size=100000,serial=1"
                     : "tracks=va,seconds=30,size=100000"),
      "", 1);
  gint64 before = rig_proc_status (getpid (), "RssAnon");

  rig_drain (rig, 1 << 1);
  fail_unless (rig_proc_status (getpid (), "RssAnon") - before < 30000);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 750);
  tap_assert_samples (&rig->taps[1], 0, 1500);
}
GST_END_TEST;

GST_START_TEST (test_gaps_keep_sinks_going)
{
  g_autoptr (Rig) rig = rig_open (
      RIG_PIPE, rig_toy ("tracks=vat,seconds=60,audio-seconds=1"), "", 500);

  rig_await (rig, rig->taps[1].n_gaps > 0 && rig->taps[2].n_gaps > 0);
  rig_await (rig, !rig->taps[1].ended);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 1500);
  tap_assert_samples (&rig->taps[1], 0, 50);
  tap_assert_samples (&rig->taps[2], 0, 60);
}
GST_END_TEST;

GST_START_TEST (test_unusable_sources)
{
  static const gchar *const cases[][2] = { { "", "*is empty*" },
    { "What format might this be?", "*format is unknown*" },
    { "TOY,tracks=v", "The toy extractor*cut off*" } };

  rig_use_plugins ("plugins");
  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (Rig) rig = rig_new (setups[__i__].source,
        nu_test_write ("bad.mp4", cases[i][0], strlen (cases[i][0])),
        setups[__i__].properties);

    rig_start (rig);
    rig_expect_error (rig, cases[i][1]);
    gst_element_set_state (rig->pipeline, GST_STATE_NULL);
    fail_if (rig_find_message (rig, GST_MESSAGE_ERROR, 1));
  }
}
GST_END_TEST;

GST_START_TEST (test_error_follows_the_good_samples)
{
  g_autoptr (Rig) rig = rig_open (
      RIG_FILE, rig_toy ("tracks=v,fault=malformed,at-ms=2000"), "", RIG_ALL);

  rig_expect_error (rig, "The toy extractor*: a  [1m bad frame.");
  tap_assert_samples (&rig->taps[0], 0, 50);

  rig_seek (rig, GST_SEEK_FLAG_FLUSH, 2400 * MS, -1);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 60, 100);
}
GST_END_TEST;

GST_START_TEST (test_downstream_flows)
{
  g_autoptr (Rig) rig = rig_open (RIG_FILE, rig_toy ("tracks=vaa"), "", 1);

  rig_await (rig, (rig->taps[0].flow = GST_FLOW_EOS));
  rig_await (rig, (rig->taps[1].flow = GST_FLOW_NOT_LINKED));
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 1);
  tap_assert_samples (&rig->taps[2], 0, 200);
  fail_if (rig_find_message (rig, GST_MESSAGE_ERROR, 0));

  rig->taps[2].flow = GST_FLOW_NOT_NEGOTIATED;
  rig_seek (rig, GST_SEEK_FLAG_FLUSH, 0, -1);
  rig_expect_error (rig, "Internal data stream error*");
}
GST_END_TEST;

GST_START_TEST (test_nothing_linked)
{
  g_autoptr (Rig) rig = rig_new (RIG_FILE, rig_toy ("tracks=va"), "");

  rig->unlinked = RIG_ALL;
  rig_start (rig);
  rig_expect_error (rig, "Internal data stream error*");
}
GST_END_TEST;

/* The file is cut, grows or is deleted while its start is playing. */
GST_START_TEST (test_file_changes)
{
  g_autoptr (GBytes) bytes = nu_test_load (rig_toy ("tracks=a,seconds=60"));
  const gsize half = TOY_HEADER_SIZE + 1500 * TOY_STRIDE;
  gsize whole = g_bytes_get_size (bytes);
  g_autofree gchar *path = NULL;
  g_autoptr (Rig) rig = NULL;
  int fd = g_file_open_tmp (NULL, &path, NULL);

  fail_unless (
      write (fd, g_bytes_get_data (bytes, NULL), half) == (gssize) half);
  fail_if (__i__ != 1 && ftruncate (fd, (off_t) whole));
  rig = rig_open (RIG_FILE, path, "", 1);
  fail_if (ftruncate (fd, (off_t) (__i__ == 0 ? half : whole)));
  g_unlink (path);
  close (fd);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, __i__ == 0 ? 1500 : 3000);
}
GST_END_TEST;

static GstPadGetRangeFunction real_getrange;

static GstFlowReturn
fail_late_reads (GstPad *pad, GstObject *parent, guint64 offset, guint size,
    GstBuffer **buffer)
{
  return offset < 100000 ? real_getrange (pad, parent, offset, size, buffer)
                         : GST_FLOW_NOT_SUPPORTED;
}

GST_START_TEST (test_read_error)
{
  g_autoptr (Rig) rig =
      rig_new (RIG_PULLED, rig_toy ("tracks=a,seconds=60"), "");
  GstPad *source = GST_PAD_PEER (rig->extract->sinkpads->data);

  real_getrange = GST_PAD_GETRANGEFUNC (source);
  gst_pad_set_getrange_function (source, fail_late_reads);
  rig_start (rig);
  rig_expect_error (rig, "The source could not be read: not-supported.");
  fail_if (rig->taps[0].ended);
}
GST_END_TEST;

static Suite *
demux_suite (void)
{
  Suite *suite = suite_create ("extract-demux");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (
      tcase, test_real_formats_cross_unchanged, 0, G_N_ELEMENTS (clips));
  tcase_add_loop_test (tcase, test_samples, 0, G_N_ELEMENTS (setups));
  tcase_add_test (tcase, test_large_samples);
  tcase_add_test (tcase, test_collection);
  tcase_add_test (tcase, test_tags_chapters_and_changes);
  tcase_add_test (tcase, test_unlinked_track_joins_when_linked);
  tcase_add_loop_test (tcase, test_tracks_are_independent, 0, 2);
  tcase_add_test (tcase, test_gaps_keep_sinks_going);
  tcase_add_loop_test (tcase, test_unusable_sources, 0, G_N_ELEMENTS (setups));
  tcase_add_test (tcase, test_error_follows_the_good_samples);
  tcase_add_test (tcase, test_downstream_flows);
  tcase_add_test (tcase, test_nothing_linked);
  tcase_add_loop_test (tcase, test_file_changes, 0, 3);
  tcase_add_test (tcase, test_read_error);
  return suite;
}

GST_CHECK_MAIN (demux);
