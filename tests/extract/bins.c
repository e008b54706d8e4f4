/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nuextract inside stock bins, and before stock muxers. */

#include "rig.h"

#include <glib/gstdio.h>
#include <gst/pbutils/pbutils.h>

static const gchar *const containers[] = { "clip.mp4", "clip.mkv", "clip.ts",
  "clip.m3u8" };
static const gchar *const players[] = { "playbin", "playbin3" };

/* The audio tracks differ in their rates. */
static const gchar *
make_clip (const gchar *name)
{
  return nu_test_ffmpeg (name,
      NU_TEST_VIDEO (4) NU_TEST_AUDIO (4) NU_TEST_H264
      "-map 0 -map 1 -map 1 -c:a aac -ar:a:1 32000");
}

static void
prefer_nuextract (void)
{
  g_autoptr (GstElementFactory) factory =
      gst_element_factory_find ("nuextract");

  gst_plugin_feature_set_rank (GST_PLUGIN_FEATURE (factory), G_MAXINT);
}

static GstMessage *
await (GstElement *pipeline, GstMessageType type)
{
  GstMessage *message = gst_bus_timed_pop_filtered (
      GST_ELEMENT_BUS (pipeline), 30 * GST_SECOND, type | GST_MESSAGE_ERROR);
  GError *error = NULL;

  fail_unless (message, "no %s", gst_message_type_get_name (type));
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    gst_message_parse_error (message, &error, NULL);
  fail_if (error, "%s", error ? error->message : "");
  return message;
}

static void
run_to (GstElement *pipeline, GstState state, GstMessageType type)
{
  gst_element_set_state (pipeline, state);
  gst_message_unref (await (pipeline, type));
}

static void
assert_uses_nuextract (GstElement *bin)
{
  GstIterator *elements =
      gst_bin_iterate_all_by_element_factory_name (GST_BIN (bin), "nuextract");
  g_auto (GValue) element = G_VALUE_INIT;

  fail_unless_equals_int (
      gst_iterator_next (elements, &element), GST_ITERATOR_OK);
  gst_iterator_free (elements);
}

typedef struct {
  GstElement *player;
  gint frames, rate;
} Playback;

static void
count_frame (GstElement *sink, GstBuffer *buffer, GstPad *pad, Playback *self)
{
  g_atomic_int_inc (&self->frames);
}

static void
note_rate (GstElement *sink, GstBuffer *buffer, GstPad *pad, Playback *self)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  gint rate = 0;

  gst_structure_get_int (gst_caps_get_structure (caps, 0), "rate", &rate);
  g_atomic_int_set (&self->rate, rate);
}

static GstElement *
make_sink (GCallback callback, Playback *playback, gboolean sync)
{
  GstElement *sink = gst_element_factory_make_full (
      "fakesink", "signal-handoffs", TRUE, "sync", sync, NULL);

  g_signal_connect (sink, "handoff", callback, playback);
  return sink;
}

static void
playback_init (
    Playback *self, const gchar *player, const gchar *path, gboolean sync)
{
  g_autofree gchar *uri = gst_filename_to_uri (path, NULL);

  prefer_nuextract ();
  *self = (Playback){ gst_element_factory_make (player, NULL) };
  g_object_set (self->player, "uri", uri, "video-sink",
      make_sink (G_CALLBACK (count_frame), self, sync), "audio-sink",
      make_sink (G_CALLBACK (note_rate), self, sync), NULL);
  /* Without soft-volume, whose element playsink leaks. */
  gst_util_set_object_arg (
      G_OBJECT (self->player), "flags", "video+audio+text");
}

static void
playback_clear (Playback *self)
{
  gst_element_set_state (self->player, GST_STATE_NULL);
  gst_object_unref (self->player);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Playback, playback_clear)

GST_START_TEST (test_play_and_seek)
{
  g_auto (Playback) playback;
  gint64 duration;

  playback_init (
      &playback, players[__i__ % 2], make_clip (containers[__i__ / 2]), FALSE);
  run_to (playback.player, GST_STATE_PAUSED, GST_MESSAGE_ASYNC_DONE);
  assert_uses_nuextract (playback.player);
  fail_unless (
      gst_element_query_duration (playback.player, GST_FORMAT_TIME, &duration));
  fail_unless (ABS (duration - 4 * GST_SECOND) < 100 * MS);

  fail_unless (gst_element_seek_simple (playback.player, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, 3035 * MS));
  run_to (playback.player, GST_STATE_PLAYING, GST_MESSAGE_EOS);
  fail_unless_equals_int (playback.frames, 25);
}
GST_END_TEST;

static void
select_second_audio (GstElement *player, GstMessage *message)
{
  g_autoptr (GstStreamCollection) streams = NULL;
  g_autoptr (GList) ids = NULL;

  gst_message_parse_stream_collection (message, &streams);
  for (guint i = 0; i < 3; i += 2)
    ids = g_list_append (ids,
        (gpointer) gst_stream_get_stream_id (
            gst_stream_collection_get_stream (streams, i)));
  gst_element_send_event (player, gst_event_new_select_streams (ids));
}

GST_START_TEST (test_switch_audio)
{
  g_autoptr (GstMessage) collection = NULL;
  g_auto (Playback) playback;

  playback_init (&playback, players[__i__], make_clip ("clip.mkv"), TRUE);
  gst_element_set_state (playback.player, GST_STATE_PLAYING);
  collection = await (playback.player, GST_MESSAGE_STREAM_COLLECTION);
  rig_poll (g_atomic_int_get (&playback.rate) == 48000);
  if (__i__ == 0)
    g_object_set (playback.player, "current-audio", 1, NULL);
  else
    select_second_audio (playback.player, collection);
  rig_poll (g_atomic_int_get (&playback.rate) == 32000);
}
GST_END_TEST;

GST_START_TEST (test_decodebin_with_audio)
{
  g_autofree gchar *line = g_strdup_printf (
      "filesrc location=\"%s\" ! decodebin ! audio/x-raw ! fakesink",
      nu_test_ffmpeg (__i__ ? "clip.wav" : "clip.mp3", NU_TEST_AUDIO (2)));
  g_autoptr (GstElement) pipeline = gst_parse_launch (line, NULL);

  prefer_nuextract ();
  run_to (pipeline, GST_STATE_PLAYING, GST_MESSAGE_EOS);
  assert_uses_nuextract (pipeline);
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
GST_END_TEST;

GST_START_TEST (test_discoverer)
{
  g_autofree gchar *uri = gst_filename_to_uri (make_clip ("clip.mp4"), NULL);
  g_autoptr (GstDiscoverer) discoverer =
      gst_discoverer_new (30 * GST_SECOND, NULL);
  g_autoptr (GstDiscovererInfo) info = NULL;
  g_autoptr (GstElementFactory) stock = gst_element_factory_find ("qtdemux");
  GList *audio;

  prefer_nuextract ();
  gst_plugin_feature_set_rank (GST_PLUGIN_FEATURE (stock), GST_RANK_NONE);
  info = gst_discoverer_discover_uri (discoverer, uri, NULL);
  fail_unless_equals_int (
      gst_discoverer_info_get_result (info), GST_DISCOVERER_OK);
  fail_unless (gst_discoverer_info_get_seekable (info));
  fail_unless_equals_uint64 (
      gst_discoverer_info_get_duration (info), 4 * GST_SECOND);
  audio = gst_discoverer_info_get_audio_streams (info);
  fail_unless_equals_int (g_list_length (audio), 2);
  gst_discoverer_stream_info_list_free (audio);
}
GST_END_TEST;

static GBytes *
hash_pictures (const gchar *path)
{
  return nu_test_load (nu_test_ffmpeg (
      "hash.md5", "-i '%s' -an -fps_mode passthrough -f md5", path));
}

GST_START_TEST (test_remux)
{
  const gchar *original = make_clip ("clip.mp4"),
              *extractor = __i__ ? "mp4" : "matroska";
  g_autofree gchar *folder = g_dir_make_tmp (NULL, NULL);
  g_autofree gchar *copy = g_build_filename (folder, "copy", NULL);
  g_autofree gchar *line = g_strdup_printf (
      "filesrc location=\"%s\" ! nuextract name=x  %s name=m ! "
      "filesink location=\"%s\"  x.video_0 ! m.video_0  x.audio_0 ! m.audio_0",
      original, __i__ ? "mp4mux" : "matroskamux", copy);
  g_autoptr (GstElement) pipeline = gst_parse_launch (line, NULL);
  g_autoptr (NuTestRun) before = nu_test_extract ("mp4", original);
  g_autoptr (NuTestRun) after = NULL;
  g_autoptr (GBytes) expected = hash_pictures (original);
  g_autoptr (GBytes) found = NULL;

  run_to (pipeline, GST_STATE_PLAYING, GST_MESSAGE_EOS);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  found = hash_pictures (copy);
  after = nu_test_extract (extractor, copy);
  g_unlink (copy);
  g_rmdir (folder);

  fail_unless (g_bytes_equal (found, expected));
  fail_unless_equals_int (nu_test_n_samples (after, 0), 100);
  /* The muxers leave out the frame before time 0. */
  fail_unless (
      nu_test_n_samples (before, 1) - nu_test_n_samples (after, 1) <= 1);
  for (guint i = 0; i < 100; i++)
    fail_unless (ABS (nu_test_sample (after, 0, i)->pts -
                     nu_test_sample (before, 0, i)->pts) <= MS);
}
GST_END_TEST;

static Suite *
bins_suite (void)
{
  Suite *suite = suite_create ("extract-bins");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  /* playbin3 keeps HLS for its own adaptive demuxer. */
  tcase_add_loop_test (tcase, test_play_and_seek, 0,
      G_N_ELEMENTS (players) * G_N_ELEMENTS (containers) - 1);
  tcase_add_loop_test (tcase, test_switch_audio, 0, G_N_ELEMENTS (players));
  tcase_add_loop_test (tcase, test_decodebin_with_audio, 0, 2);
  tcase_add_test (tcase, test_discoverer);
  tcase_add_loop_test (tcase, test_remux, 0, 2);
  return suite;
}

GST_CHECK_MAIN (bins);
