/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The state machine, by actions and by GStreamer's states. */

#include "rig.h"
#include "table.h"

#include <fcntl.h>
#include <glib/gstdio.h>
#include <sys/stat.h>

/* A pipe on which nothing is ever written. */
static gint
give_silent_source (Rig *rig)
{
  gint ends[2];

  fail_unless (pipe (ends) == 0);
  assert_ok (gst_nu_player_set_data_source_fd (rig->player, ends[0], 0, -1));
  close (ends[0]);
  return ends[1];
}

/* The clock stands still, so the state stays. Returns a descriptor or -1. */
static gint
bring_to (Rig *rig, GstNuPlayerState state)
{
  GstElement *player = rig->player;
  gint fd = -1;

  if (state == GST_NU_PLAYER_STATE_COMPLETED) {
    g_object_set (rig->video->sink, "sync", FALSE, NULL);
    g_object_set (rig->audio->sink, "sync", FALSE, NULL);
  }
  if (state == GST_NU_PLAYER_STATE_PREPARING) {
    fd = give_silent_source (rig);
    assert_ok (gst_nu_player_prepare_async (player));
  } else if (state == GST_NU_PLAYER_STATE_ERROR) {
    assert_ok (gst_nu_player_set_data_source (player, "/no/such/file"));
    fail_unless_equals_int (
        gst_nu_player_prepare (player), GST_NU_STATUS_FAILED);
  } else if (state != GST_NU_PLAYER_STATE_IDLE) {
    assert_ok (gst_nu_player_set_data_source (player, clip_av ()));
    if (state != GST_NU_PLAYER_STATE_INITIALIZED)
      rig_prepare (rig);
    if (state == GST_NU_PLAYER_STATE_COMPLETED)
      rig_seek (rig, MS (4000), GST_NU_SEEK_MODE_CLOSEST);
    if (state > GST_NU_PLAYER_STATE_PREPARED)
      assert_ok (gst_nu_player_start (player));
  }
  if (state == GST_NU_PLAYER_STATE_PAUSED)
    assert_ok (gst_nu_player_pause (player));
  if (state == GST_NU_PLAYER_STATE_STOPPED)
    assert_ok (gst_nu_player_stop (player));
  if (state == GST_NU_PLAYER_STATE_COMPLETED) {
    rig_wait (rig, "completed");
    g_object_set (rig->video->sink, "sync", TRUE, NULL);
  }
  fail_unless_equals_int (gst_nu_player_get_state (player), state);
  return fd;
}

GST_START_TEST (every_cell_of_the_table)
{
  for (guint cell = 0; cell < N_STATES * N_CALLS; cell++) {
    GstNuPlayerState state = cell / N_CALLS, reached;
    Call call = cell % N_CALLS;
    g_autoptr (Rig) rig = rig_new_clocked (NULL);
    gint fd = bring_to (rig, state), next = table_next (state, call);
    GstNuStatus status = table_call (rig->player, call, clip_av (), MS (1000));

    reached = gst_nu_player_get_state (rig->player);
    if (call == CALL_PREPARE_ASYNC && next >= 0 &&
        reached == GST_NU_PLAYER_STATE_PREPARED)
      reached = GST_NU_PLAYER_STATE_PREPARING;
    fail_unless ((gint) status ==
                (next < 0 ? GST_NU_STATUS_INVALID_OPERATION
                          : GST_NU_STATUS_OK) &&
            (gint) reached == (next < 0 ? (gint) state : next),
        "call %d in state %d gave %d and state %d", call, state, status,
        reached);
    if (fd >= 0)
      close (fd);
  }
}
GST_END_TEST;

GST_START_TEST (plays_with_events_in_order)
{
  g_autoptr (Rig) rig = rig_new (clip_av ());
  g_autoptr (GArray) hashes = reference_hashes (clip_av (), 96, 64);

  rig_prepare (rig);
  fail_unless_equals_int64 (
      gst_nu_player_get_duration (rig->player), MS (4000));
  fail_unless_equals_int (tap_count (rig->video), 1);
  rig_play (rig);
  rig_wait_message (rig, GST_MESSAGE_EOS);

  rig_assert_signals (
      rig, "", "video-size-changed 96 64|prepared|rendering-start|completed");
  fail_unless_equals_int (tap_count (rig->video), 100);
  assert_frames (rig->video, 0, hashes, 0, 100);
  fail_unless_equals_int (rig->audio->n_bytes, 4 * 48000 * 2);
  assert_near (gst_nu_player_get_position (rig->player), MS (4000), FRAME);
  fail_unless_equals_int (rig_stat (rig, "frames-rendered"), 100);
  fail_unless (rig_stat (rig, "extractor-pid") > 0);
  fail_unless (rig_stat (rig, "bytes-read") > 0);
  rig_assert_stat (rig, "extractor", "mp4");
  rig_assert_stat (rig, "video-decoder", "avdec_h264");
}
GST_END_TEST;

GST_START_TEST (gstreamer_states_drive_the_machine)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());
  GstElement *player = rig->player;

  assert_state (rig, INITIALIZED);
  fail_if (gst_element_set_state (player, GST_STATE_PLAYING) ==
      GST_STATE_CHANGE_FAILURE);
  rig_wait_message (rig, GST_MESSAGE_ASYNC_DONE);
  fail_unless_equals_int (rig_settle (rig), GST_STATE_PLAYING);
  assert_state (rig, STARTED);

  assert_ok (gst_nu_player_pause (player));
  fail_unless_equals_int (rig_settle (rig), GST_STATE_PAUSED);
  gst_element_set_state (player, GST_STATE_PLAYING);
  assert_state (rig, STARTED);
  gst_element_set_state (player, GST_STATE_PAUSED);
  assert_state (rig, PAUSED);
  assert_ok (gst_nu_player_stop (player));
  gst_element_set_state (player, GST_STATE_PAUSED);
  rig_settle (rig);
  assert_state (rig, PREPARED);

  /* As with playbin, this one waits for READY. */
  rig_set_uri (rig, "uri", "/no/such/file");
  assert_state (rig, PREPARED);
  gst_element_set_state (player, GST_STATE_READY);
  assert_state (rig, INITIALIZED);
  fail_unless_equals_int (rig_stat (rig, "extractor-pid"), 0);
  fail_unless_equals_int (gst_element_set_state (player, GST_STATE_PAUSED),
      GST_STATE_CHANGE_FAILURE);
  assert_state (rig, ERROR);

  gst_element_set_state (player, GST_STATE_NULL);
  rig_set_uri (rig, "uri", clip_av ());
  assert_ok (gst_nu_player_prepare (player));
  assert_ok (gst_nu_player_reset (player));
  fail_unless_equals_int (rig_settle (rig), GST_STATE_READY);
  fail_unless_equals_int (gst_element_set_state (player, GST_STATE_PAUSED),
      GST_STATE_CHANGE_FAILURE);
}
GST_END_TEST;

GST_START_TEST (stop_and_completed_go_back_to_the_start)
{
  g_autoptr (Rig) rig = rig_new (clip_av ());
  guint64 pid;

  rig_play (rig);
  pid = rig_stat (rig, "extractor-pid");
  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), 200);

  rig_seek (rig, MS (3000), GST_NU_SEEK_MODE_CLOSEST);
  assert_state (rig, COMPLETED);
  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), 225);

  assert_ok (gst_nu_player_stop (rig->player));
  rig_prepare (rig);
  fail_unless_equals_int64 (tap_get (rig->video, -1).position, 0);
  fail_unless_equals_int64 (gst_nu_player_get_position (rig->player), 0);
  fail_unless_equals_int (rig_stat (rig, "extractor-pid"), pid);
  fail_unless_equals_int (rig_count (rig, "seek-complete"), 1);
}
GST_END_TEST;

static void
start_now (GstElement *player)
{
  assert_ok (gst_nu_player_start (player));
}

static void
recover (GstElement *player)
{
  assert_ok (gst_nu_player_reset (player));
  assert_ok (gst_nu_player_set_data_source (player, clip_av ()));
  assert_ok (gst_nu_player_prepare_async (player));
}

static void
play_once_more (GstElement *player)
{
  g_signal_handlers_disconnect_by_func (player, play_once_more, NULL);
  assert_ok (gst_nu_player_reset (player));
  assert_ok (gst_nu_player_set_data_source (player, clip_av ()));
  assert_ok (gst_nu_player_prepare (player));
}

GST_START_TEST (handlers_may_call_the_player)
{
  g_autoptr (Rig) rig = rig_new ("/no/such/file");

  g_signal_connect (rig->player, "prepared", G_CALLBACK (start_now), NULL);
  g_signal_connect (rig->player, "error", G_CALLBACK (recover), NULL);
  g_signal_connect (
      rig->player, "completed", G_CALLBACK (play_once_more), NULL);
  assert_ok (gst_nu_player_prepare_async (rig->player));
  rig_wait (rig, "error");
  rig_wait (rig, "completed");
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), 200);
  fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_ERROR), 1);
}
GST_END_TEST;

static void
note_thread (GstElement *player, GThread **thread)
{
  *thread = g_thread_self ();
}

GST_START_TEST (signals_go_to_the_main_context)
{
  g_autoptr (GMainContext) context = g_main_context_new ();
  g_autoptr (Rig) rig = rig_new (clip_av ());
  GThread *thread = NULL;

  gst_nu_player_set_main_context (rig->player, context);
  g_signal_connect (
      rig->player, "completed", G_CALLBACK (note_thread), &thread);
  gst_element_set_state (rig->player, GST_STATE_PLAYING);
  rig_wait_message (rig, GST_MESSAGE_EOS);
  fail_unless_equals_int (rig_count (rig, ""), 0);
  while (!thread)
    g_main_context_iteration (context, TRUE);
  fail_unless (thread == g_thread_self ());
  fail_unless_equals_int (rig_count (rig, ""), 4);

  /* What waits on the context is of the old source. */
  assert_ok (gst_nu_player_start (rig->player));
  rig_wait_message (rig, GST_MESSAGE_EOS);
  assert_ok (gst_nu_player_reset (rig->player));
  while (g_main_context_iteration (context, FALSE))
    continue;
  fail_unless_equals_int (rig_count (rig, ""), 4);
}
GST_END_TEST;

static gpointer
prepare_in_thread (gpointer player)
{
  return GINT_TO_POINTER (gst_nu_player_prepare (player));
}

GST_START_TEST (reset_wakes_a_blocked_prepare)
{
  g_autoptr (Rig) rig = rig_new (NULL);
  gint fd = give_silent_source (rig);
  GThread *thread = g_thread_new (NULL, prepare_in_thread, rig->player);

  while (gst_nu_player_get_state (rig->player) != GST_NU_PLAYER_STATE_PREPARING)
    rig_wait_message (rig, GST_MESSAGE_STATE_CHANGED);
  assert_ok (gst_nu_player_reset (rig->player));
  fail_unless_equals_int (
      GPOINTER_TO_INT (g_thread_join (thread)), GST_NU_STATUS_FAILED);
  close (fd);

  assert_ok (gst_nu_player_set_data_source (rig->player, clip_av ()));
  rig_prepare (rig);
  rig_assert_signals (rig, "", "video-size-changed 96 64|prepared");
}
GST_END_TEST;

GST_START_TEST (one_player_for_many_sources)
{
  static const struct {
    const gchar *name, *recipe;
    guint frames, samples;
  } sources[] = {
    { "a.flac", NU_TEST_AUDIO (1), 0, 48000 },
    { "v.mkv", NU_TEST_VIDEO (1) NU_TEST_H264, 25, 0 },
    { "av.mov", NU_TEST_VIDEO (1) NU_TEST_AUDIO (1) "-c:a pcm_s16le", 25,
        48000 },
    { "a.ogg", NU_TEST_AUDIO (1), 0, 48000 },
  };
  g_autoptr (Rig) rig = rig_new (NULL);

  for (guint i = 0; i < 2 * G_N_ELEMENTS (sources); i++) {
    guint n = i % G_N_ELEMENTS (sources);

    assert_ok (gst_nu_player_reset (rig->player));
    tap_clear (rig->video);
    tap_clear (rig->audio);
    assert_ok (gst_nu_player_set_data_source (rig->player,
        nu_test_ffmpeg (sources[n].name, "%s", sources[n].recipe)));
    rig_play (rig);
    fail_unless_equals_int (tap_count (rig->video), sources[n].frames);
    fail_unless_equals_int (
        rig_stat (rig, "frames-rendered"), sources[n].frames);
    fail_unless_equals_int (rig->audio->n_bytes, sources[n].samples * 2);
  }
}
GST_END_TEST;

GST_START_TEST (plays_a_range_of_a_descriptor)
{
  const gchar *path = nu_test_make (
      "packed", "(echo junk; cat '%s'; echo more junk) > $OUT", clip_av ());
  g_autoptr (Rig) rig = rig_new (NULL);
  gint fd = open (path, O_RDONLY);
  GStatBuf clip;

  g_stat (clip_av (), &clip);
  fail_unless_equals_int (
      gst_nu_player_set_data_source_fd (rig->player, fd, 1 << 30, 1),
      GST_NU_STATUS_BAD_VALUE);
  fail_unless_equals_int (
      gst_nu_player_set_data_source_fd (rig->player, -1, 0, 1),
      GST_NU_STATUS_BAD_VALUE);
  assert_ok (
      gst_nu_player_set_data_source_fd (rig->player, fd, 5, clip.st_size));
  close (fd);
  rig_play (rig);
  fail_unless_equals_int (tap_count (rig->video), 100);
}
GST_END_TEST;

GST_START_TEST (runs_inside_a_pipeline_on_its_clock)
{
  g_autoptr (GstElement) outer = gst_object_ref_sink (gst_pipeline_new (NULL));
  g_autoptr (GstBus) bus = gst_element_get_bus (outer);
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());
  g_autoptr (GstMessage) eos = NULL;

  gst_pipeline_auto_clock (GST_PIPELINE (rig->player));
  gst_pipeline_use_clock (GST_PIPELINE (outer), GST_CLOCK (rig->clock));
  gst_bin_add (GST_BIN (outer), rig->player);
  gst_element_set_state (outer, GST_STATE_PLAYING);
  fail_unless_equals_int (
      gst_element_get_state (outer, NULL, NULL, -1), GST_STATE_CHANGE_SUCCESS);
  rig_advance (rig, 2, MS (1000));
  fail_unless_equals_int64 (
      gst_nu_player_get_position (rig->player), MS (1000));

  /* The parent does not undo a pause when the player seeks. */
  assert_ok (gst_nu_player_pause (rig->player));
  rig_seek (rig, MS (2000), GST_NU_SEEK_MODE_CLOSEST);
  assert_state (rig, PAUSED);
  assert_ok (gst_nu_player_start (rig->player));

  fail_unless (gst_element_seek_simple (outer, GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, MS (3000)));
  gst_element_get_state (outer, NULL, NULL, -1);
  rig_advance (rig, 2, MS (200));
  fail_unless_equals_int64 (
      gst_nu_player_get_position (rig->player), MS (3200));

  rig_run_free (rig, 2);
  eos =
      gst_bus_timed_pop_filtered (bus, -1, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  fail_unless_equals_int (GST_MESSAGE_TYPE (eos), GST_MESSAGE_EOS);
  gst_element_set_state (outer, GST_STATE_NULL);
  gst_bin_remove (GST_BIN (outer), rig->player);
  rig->keeps_messages = FALSE;
}
GST_END_TEST;

static void
note_element (GstElement *player, GstElement *element, GString *names)
{
  GstElementFactory *factory = gst_element_get_factory (element);
  G_LOCK_DEFINE_STATIC (names);

  G_LOCK (names);
  g_string_append_printf (
      names, " %s", factory ? GST_OBJECT_NAME (factory) : "");
  G_UNLOCK (names);
}

GST_START_TEST (has_what_playbin_users_expect)
{
  const gchar *clip = nu_test_make ("titled.mkv",
      "printf ';FFMETADATA1\\ntitle=Dawn\\n[CHAPTER]\\nTIMEBASE=1/1\\nSTART=0\\n"
      "END=2\\n' > meta && ffmpeg -v error -i '%s' -i meta -map_metadata 1 "
      "-c copy $OUT",
      clip_av ());
  g_autoptr (GString) sources = g_string_new (NULL);
  g_autoptr (GString) elements = g_string_new (NULL);
  g_autoptr (Rig) rig = rig_new (clip);
  g_autoptr (GstSample) sample = NULL;
  g_autofree gchar *title = NULL;

  g_signal_connect (
      rig->player, "source-setup", G_CALLBACK (note_element), sources);
  g_signal_connect (
      rig->player, "element-setup", G_CALLBACK (note_element), elements);
  g_object_set (rig->player, "video-filter",
      gst_element_factory_make_full ("videocrop", "left", 16, NULL),
      "audio-filter",
      gst_element_factory_make_full ("volume", "mute", TRUE, NULL), NULL);
  rig_play (rig);

  fail_unless_equals_string (sources->str, " nusource");
  fail_unless (strstr (elements->str, " avdec_h264"));
  fail_unless_equals_int (tap_get (rig->video, -1).width, 80);
  fail_unless_equals_int (tap_frequency (rig->audio, 48000), 0);
  g_object_get (rig->player, "sample", &sample, NULL);
  fail_unless_equals_int (
      gst_buffer_get_size (gst_sample_get_buffer (sample)), 80 * 64 * 3 / 2);
  fail_unless (rig_count_messages (rig, GST_MESSAGE_TOC) > 0);
  fail_unless_equals_int (
      rig_count_messages (rig, GST_MESSAGE_STREAM_START), 1);
  while (!title) {
    g_autoptr (GstTagList) tags = NULL;

    gst_message_parse_tag (rig_wait_message (rig, GST_MESSAGE_TAG), &tags);
    gst_tag_list_get_string (tags, GST_TAG_TITLE, &title);
  }
  fail_unless_equals_string (title, "Dawn");
}
GST_END_TEST;

static Suite *
player_states_suite (void)
{
  Suite *suite = suite_create ("player-states");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, every_cell_of_the_table);
  tcase_add_test (cases, plays_with_events_in_order);
  tcase_add_test (cases, gstreamer_states_drive_the_machine);
  tcase_add_test (cases, stop_and_completed_go_back_to_the_start);
  tcase_add_test (cases, handlers_may_call_the_player);
  tcase_add_test (cases, signals_go_to_the_main_context);
  tcase_add_test (cases, reset_wakes_a_blocked_prepare);
  tcase_add_test (cases, one_player_for_many_sources);
  tcase_add_test (cases, plays_a_range_of_a_descriptor);
  tcase_add_test (cases, runs_inside_a_pipeline_on_its_clock);
  tcase_add_test (cases, has_what_playbin_users_expect);
  return suite;
}

GST_CHECK_MAIN (player_states)
