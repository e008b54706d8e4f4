/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Listing and switching tracks, and tracks that fail. */

#include "rig.h"

#include <nu-test-decoder.h>

enum {
  VIDEO_SMALL,
  VIDEO_LARGE,
  AUDIO_LOW,
  AUDIO_HIGH,
  TEXT_A,
  TEXT_B
};

static const gchar *
clip (void)
{
  return nu_test_make ("tracks.mkv",
      "printf '1\\n00:00:00,000 --> 00:00:04,000\\nOne\\n' > a.srt && "
      "sed s/One/Eins/ a.srt > b.srt && ffmpeg -v error" NU_TEST_VIDEO (
          4) "-f lavfi -i testsrc2=s=160x96:r=25:d=4 -f lavfi -i sine=f=300:r=48000:d=4 "
             "-f lavfi -i sine=f=900:r=48000:d=4 -i a.srt -i b.srt -map 0 -map 1 -map 2 "
             "-map 3 -map 4 -map 5" NU_TEST_H264 "-c:a flac -c:s copy "
             "-metadata:s:a:0 language=eng -metadata:s:a:1 language=ger "
             "-disposition:v:0 default -disposition:a:0 0 -disposition:a:1 default $OUT");
}

static gint
selected (Rig *rig, GstStreamType type)
{
  return gst_nu_player_get_selected_track (rig->player, type);
}

GST_START_TEST (lists_tracks_and_takes_the_defaults)
{
  g_autoptr (Rig) rig = rig_new (clip ());
  g_autoptr (GstStreamCollection) tracks = NULL;
  g_autoptr (GstTagList) tags = NULL;
  g_autofree gchar *language = NULL;
  g_autofree gchar *codec = NULL;

  fail_unless_equals_int (gst_nu_player_select_track (rig->player, 0),
      GST_NU_STATUS_INVALID_OPERATION);
  rig_prepare (rig);
  tracks = gst_nu_player_get_tracks (rig->player);
  fail_unless_equals_int (gst_stream_collection_get_size (tracks), 6);
  tags = gst_stream_get_tags (
      gst_stream_collection_get_stream (tracks, AUDIO_HIGH));
  gst_tag_list_get_string (tags, GST_TAG_LANGUAGE_CODE, &language);
  gst_tag_list_get_string (tags, GST_TAG_AUDIO_CODEC, &codec);
  fail_unless_equals_string (language, "de");
  fail_unless (codec && strstr (codec, "FLAC"));

  fail_unless_equals_int (selected (rig, GST_STREAM_TYPE_VIDEO), VIDEO_SMALL);
  fail_unless_equals_int (selected (rig, GST_STREAM_TYPE_AUDIO), AUDIO_HIGH);
  fail_unless_equals_int (selected (rig, GST_STREAM_TYPE_TEXT), -1);
  fail_unless_equals_int (
      gst_nu_player_select_track (rig->player, 6), GST_NU_STATUS_BAD_VALUE);
  fail_unless_equals_int (gst_nu_player_deselect_track (rig->player, AUDIO_LOW),
      GST_NU_STATUS_INVALID_OPERATION);
  assert_ok (gst_nu_player_deselect_track (rig->player, VIDEO_SMALL));
  fail_unless_equals_int (
      gst_nu_player_deselect_track (rig->player, AUDIO_HIGH),
      GST_NU_STATUS_INVALID_OPERATION);
  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), 1);
}
GST_END_TEST;

enum {
  WHILE_PLAYING,
  WHILE_PAUSED,
  WHILE_SEEKING,
  N_MOMENTS
};

/* Switches at 1500 ms, and plays on to 2000. */
static void
switch_at (Rig *rig, gint moment, gint track)
{
  rig_start (rig);
  rig_advance (rig, 2, MS (moment == WHILE_SEEKING ? 100 : 1500));
  if (moment == WHILE_PAUSED)
    assert_ok (gst_nu_player_pause (rig->player));
  if (moment == WHILE_SEEKING)
    assert_ok (gst_nu_player_seek_to (
        rig->player, MS (1500), GST_NU_SEEK_MODE_CLOSEST));
  assert_ok (gst_nu_player_select_track (rig->player, track));
  rig_settle (rig);
  assert_near (gst_nu_player_get_position (rig->player), MS (1500), MS (1));
  assert_ok (gst_nu_player_start (rig->player));
  rig_advance (rig, 2, MS (500));
  assert_near (gst_nu_player_get_position (rig->player), MS (2000), MS (1));
}

static void
finish (Rig *rig)
{
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");
}

static void
assert_in_step (Rig *rig)
{
  TapBuffer frame = tap_get (rig->video, -1), sound = tap_get (rig->audio, -1);

  assert_near (frame.position - frame.running_time,
      sound.position - sound.running_time, MS (1));
}

GST_START_TEST (switches_audio)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip ());

  switch_at (rig, __i__, AUDIO_LOW);
  assert_near (tap_frequency (rig->audio, 19200), 300, 5);
  finish (rig);
  assert_in_step (rig);
  fail_unless_equals_int (rig->video->n_flushes, __i__ == WHILE_SEEKING);
  if (__i__ != WHILE_SEEKING)
    fail_unless_equals_int (tap_count (rig->video), 100);
}
GST_END_TEST;

GST_START_TEST (switches_video)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip ());

  switch_at (rig, __i__, VIDEO_LARGE);
  fail_unless_equals_int (tap_get (rig->video, -1).width, 160);
  finish (rig);
  assert_in_step (rig);
  rig_assert_signals (
      rig, "video-size", "video-size-changed 96 64|video-size-changed 160 96");
  fail_unless_equals_int (rig->audio->n_flushes, __i__ == WHILE_SEEKING);
  if (__i__ != WHILE_SEEKING)
    fail_unless_equals_int (rig->audio->n_bytes, 4 * 48000 * 2);
}
GST_END_TEST;

GST_START_TEST (switches_text)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip ());

  switch_at (rig, __i__, TEXT_B);
  fail_unless_equals_string (
      rig_wait (rig, "subtitle"), "subtitle Eins 0 4000");
  assert_ok (gst_nu_player_select_track (rig->player, TEXT_A));
  fail_unless_equals_string (rig_wait (rig, "subtitle"), "subtitle One 0 4000");
  finish (rig);
  fail_unless_equals_int (rig->audio->n_flushes + rig->video->n_flushes,
      2 * (__i__ == WHILE_SEEKING));
}
GST_END_TEST;

GST_START_TEST (takes_the_select_streams_event)
{
  g_autoptr (Rig) rig = rig_new (clip ());
  g_autoptr (GstStreamCollection) tracks = NULL;
  g_autoptr (GList) ids = NULL;

  rig_prepare (rig);
  rig_wait_message (rig, GST_MESSAGE_STREAMS_SELECTED);
  tracks = gst_nu_player_get_tracks (rig->player);
  ids = g_list_append (ids,
      (gpointer) gst_stream_get_stream_id (
          gst_stream_collection_get_stream (tracks, AUDIO_LOW)));
  fail_unless (
      gst_element_send_event (rig->player, gst_event_new_select_streams (ids)));
  fail_unless_equals_int (
      gst_message_streams_selected_get_size (
          rig_wait_message (rig, GST_MESSAGE_STREAMS_SELECTED)),
      1);
  rig_play (rig);
  assert_near (tap_frequency (rig->audio, 48000), 300, 2);
}
GST_END_TEST;

GST_START_TEST (a_failing_decoder_is_replaced)
{
  g_autoptr (GArray) hashes = reference_hashes (clip_av (), 96, 64);
  g_autoptr (Rig) rig = rig_new (clip_av ());

  nu_test_decoder_install ("avdec_h264",
      __i__ ? NU_TEST_DECODER_BREAKS : NU_TEST_DECODER_CANNOT_START, 30);
  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), 100);
  assert_frames (rig->video, 0, hashes, 0, 100);
  rig_assert_stat (rig, "video-decoder", "avdec_h264");
  fail_unless_equals_int (rig_count (rig, "track-failed"), 0);
}
GST_END_TEST;

GST_START_TEST (a_track_with_no_decoder_leaves_the_other)
{
  g_autoptr (Rig) rig = rig_new (clip_av ());
  const gchar *failure;

  nu_test_decoder_keep_only (__i__ ? "avdec_h264" : "avdec_aac");
  rig_play (rig);
  rig->signals_seen = 0;
  failure = rig_wait (rig, __i__ ? "track-failed 1" : "track-failed 0");
  fail_unless (strstr (failure, __i__ ? "AAC" : "H.264"), "%s", failure);
  fail_unless_equals_int (tap_count (rig->video), __i__ ? 100 : 0);
  fail_unless_equals_int (rig->audio->n_bytes, __i__ ? 0 : 4 * 48000 * 2);
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 0);
}
GST_END_TEST;

static const gchar *const broken_sinks[] = {
  "fakesink state-error=null-to-ready", "fakesink state-error=ready-to-paused",
  "fakesink state-error=paused-to-playing",
  "identity error-after=20 ! fakesink", "capsfilter caps=text/x-raw ! fakesink"
};

GST_START_TEST (a_failing_audio_sink_leaves_the_video)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());

  gst_nu_player_set_audio_sink (rig->player,
      gst_parse_bin_from_description (broken_sinks[__i__], TRUE, NULL));
  gst_element_set_state (rig->player, GST_STATE_PLAYING);
  rig_wait (rig, "track-failed 1");
  rig_advance (rig, 1, MS (500));
  rig_run_free (rig, 1);
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), 100);
}
GST_END_TEST;

static const struct {
  const gchar *recipe;
  guint frames, seconds;
} uneven[] = {
  { NU_TEST_VIDEO (3) NU_TEST_AUDIO (1), 75, 1 },
  { NU_TEST_VIDEO (1) NU_TEST_AUDIO (3), 25, 3 },
  { NU_TEST_VIDEO (3) "-itsoffset 2" NU_TEST_AUDIO (1), 75, 1 },
  { "-itsoffset 2" NU_TEST_VIDEO (1) NU_TEST_AUDIO (3), 25, 3 },
};

GST_START_TEST (uneven_tracks_complete)
{
  g_autoptr (Rig) rig = rig_new (nu_test_ffmpeg ("uneven.mkv",
      "%s" NU_TEST_H264 "-fps_mode passthrough -c:a flac",
      uneven[__i__].recipe));

  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), uneven[__i__].frames);
  fail_unless_equals_int (
      rig->audio->n_bytes, uneven[__i__].seconds * 48000 * 2);
  assert_near (gst_nu_player_get_position (rig->player), MS (3000), MS (100));

  /* To where one track has ended, or has yet to start. */
  rig_seek (rig, MS (1500), GST_NU_SEEK_MODE_CLOSEST);
  assert_near (gst_nu_player_get_position (rig->player), MS (1500), MS (1));
  rig_play (rig);
}
GST_END_TEST;

GST_START_TEST (pauses_after_one_track_has_ended)
{
  g_autoptr (Rig) rig = rig_new_clocked (nu_test_ffmpeg (
      "uneven.mkv", "%s" NU_TEST_H264 "-c:a flac", uneven[0].recipe));

  g_object_set (rig->audio->sink, "sync", FALSE, NULL);
  rig_start (rig);
  rig_advance (rig, 1, MS (2000));
  assert_ok (gst_nu_player_pause (rig->player));
  fail_unless_equals_int (rig_settle (rig), GST_STATE_PAUSED);
  rig_start (rig);
  rig_advance (rig, 1, MS (500));
  assert_near (gst_nu_player_get_position (rig->player), MS (2500), MS (1));
}
GST_END_TEST;

GST_START_TEST (bad_input_gives_one_error_with_its_cause)
{
  const struct {
    const gchar *source, *cause;
  } inputs[] = {
    { "/no/such/file", "No such file" },
    { "/", "directory" },
    { nu_test_write ("empty", "", 0), "empty" },
    { nu_test_make ("unknown", "seq 9999 > $OUT"), "format" },
    { nu_test_make ("cut.mp4", "head -c 5000 '%s' > $OUT", clip_av ()),
        "moov" },
    { nu_test_make (
          "a.srt", "printf '1\\n00:00:01,000 --> 00:00:02,000\\nA\\n' > $OUT"),
        "no audio or video" },
    { "nosuchscheme://clip", "nosuchscheme" },
    { clip_av (), "decoder" },
  };

  nu_test_decoder_keep_only (NULL);
  for (guint i = 0; i < G_N_ELEMENTS (inputs); i++) {
    g_autoptr (Rig) rig = rig_new (inputs[i].source);
    const gchar *error;

    fail_unless_equals_int (
        gst_nu_player_prepare (rig->player), GST_NU_STATUS_FAILED);
    error = rig_wait (rig, "error");
    fail_unless (strstr (error, inputs[i].cause), "%s", error);
    assert_state (rig, ERROR);
    rig_wait_message (rig, GST_MESSAGE_ERROR);
    gst_element_set_state (rig->player, GST_STATE_READY);
    fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 1);
  }
}
GST_END_TEST;

GST_START_TEST (protected_media_gives_drm_info_and_a_decrypt_error)
{
  g_autoptr (Rig) rig = rig_new (nu_test_ffmpeg ("locked.mp4",
      "-i '%s' -c copy -encryption_scheme cenc-aes-ctr -encryption_key %032d "
      "-encryption_kid %032d",
      clip_av (), 1, 2));
  g_autoptr (GError) error = NULL;

  assert_ok (gst_nu_player_prepare_async (rig->player));
  rig_wait (rig, "drm-info");
  gst_message_parse_error (
      rig_wait_message (rig, GST_MESSAGE_ERROR), &error, NULL);
  fail_unless (
      g_error_matches (error, GST_STREAM_ERROR, GST_STREAM_ERROR_DECRYPT));
  fail_unless_equals_int (tap_count (rig->video) + tap_count (rig->audio), 0);
}
GST_END_TEST;

static Suite *
player_tracks_suite (void)
{
  Suite *suite = suite_create ("player-tracks");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, lists_tracks_and_takes_the_defaults);
  tcase_add_loop_test (cases, switches_audio, 0, N_MOMENTS);
  tcase_add_loop_test (cases, switches_video, 0, N_MOMENTS);
  tcase_add_loop_test (cases, switches_text, 0, N_MOMENTS);
  tcase_add_test (cases, takes_the_select_streams_event);
  tcase_add_loop_test (cases, a_failing_decoder_is_replaced, 0, 2);
  tcase_add_loop_test (cases, a_track_with_no_decoder_leaves_the_other, 0, 2);
  tcase_add_loop_test (cases, a_failing_audio_sink_leaves_the_video, 0,
      G_N_ELEMENTS (broken_sinks));
  tcase_add_loop_test (cases, uneven_tracks_complete, 0, G_N_ELEMENTS (uneven));
  tcase_add_test (cases, pauses_after_one_track_has_ended);
  tcase_add_test (cases, bad_input_gives_one_error_with_its_cause);
  tcase_add_test (cases, protected_media_gives_drm_info_and_a_decrypt_error);
  return suite;
}

GST_CHECK_MAIN (player_tracks)
