/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* `looping` and `next-uri`. */

#include "rig.h"

/* Lengths that are no whole number of any codec's frames. */
static const guint cuts[] = { 0, 10007, 33331, 34000, 48000 };
#define N_PIECES (G_N_ELEMENTS (cuts) - 1)

static const gchar *
tone (void)
{
  return nu_test_ffmpeg ("tone.wav", NU_TEST_AUDIO (1));
}

static const gchar *
piece (guint index, const gchar *extension)
{
  g_autofree gchar *name = g_strconcat ("piece.", extension, NULL);

  return nu_test_ffmpeg (name,
      "-i '%s' -af atrim=start_sample=%u:end_sample=%u,asetpts=N/SR/TB",
      tone (), cuts[index], cuts[index + 1]);
}

typedef struct {
  Rig *rig;
  const gchar *paths[N_PIECES + 1];
  guint next;
} List;

static void
name_next (GstElement *player, List *list)
{
  if (list->paths[list->next])
    rig_set_uri (list->rig, "next-uri", list->paths[list->next++]);
}

static void
play_list (Rig *rig, List *list)
{
  list->rig = rig;
  list->next = 1;
  rig_set_uri (rig, "uri", list->paths[0]);
  name_next (rig->player, list);
  g_signal_connect (
      rig->player, "started-as-next", G_CALLBACK (name_next), list);
  rig_play (rig);
  fail_unless_equals_int (rig_count (rig, "started-as-next"), list->next - 1);
  fail_unless_equals_int (rig_count (rig, "completed"), 1);
}

static void
assert_unbroken (Tap *tap, GstClockTime tolerance)
{
  for (guint i = 1; i < tap_count (tap); i++) {
    TapBuffer before = tap_get (tap, (gint) i - 1);

    assert_near (tap_get (tap, (gint) i).running_time,
        before.running_time + before.duration, tolerance);
  }
  fail_unless_equals_int (tap->n_flushes, 0);
}

#define SAMPLE (GST_SECOND / 48000)

GST_START_TEST (lossless_pieces_give_the_tone_back)
{
  g_autoptr (Rig) rig = rig_new (NULL);
  g_autoptr (GBytes) expected = reference_audio (tone ());
  List list = { .paths = { piece (0, "flac"), piece (1, "wav"),
                    piece (2, "flac"), piece (3, "wav") } };
  g_autofree gchar *uri = NULL;

  play_list (rig, &list);
  fail_unless_equals_int (rig->audio->n_bytes, g_bytes_get_size (expected));
  fail_unless (
      memcmp (rig->audio->bytes->data, g_bytes_get_data (expected, NULL),
          rig->audio->n_bytes) == 0);
  assert_unbroken (rig->audio, SAMPLE);
  g_object_get (rig->player, "uri", &uri, NULL);
  fail_unless (g_str_has_suffix (uri, list.paths[3]));
}
GST_END_TEST;

GST_START_TEST (lossy_pieces_keep_every_sample)
{
  g_autoptr (Rig) rig = rig_new (NULL);
  List list = { .paths = { piece (0, "mp3"), piece (1, "opus"),
                    piece (2, "ogg"), piece (3, "mp3") } };

  play_list (rig, &list);
  fail_unless_equals_int (rig->audio->n_bytes, 48000 * 2);
  assert_unbroken (rig->audio, SAMPLE);
}
GST_END_TEST;

static const gchar *
other_clip (void)
{
  return nu_test_ffmpeg ("other.mov",
      "-f lavfi -i testsrc2=s=160x96:r=25:d=1 -f lavfi -i sine=r=22050:d=1 "
      "-c:v libx265 -x265-params log-level=none -c:a pcm_s16le");
}

GST_START_TEST (goes_on_into_another_codec_rate_and_size)
{
  g_autoptr (GArray) outer = reference_hashes (clip_av (), 96, 64);
  g_autoptr (GArray) inner = reference_hashes (other_clip (), 160, 96);
  g_autoptr (Rig) rig = rig_new (NULL);
  List list = { .paths = { clip_av (), other_clip (), clip_av () } };

  play_list (rig, &list);
  fail_unless_equals_int (tap_count (rig->video), 225);
  assert_frames (rig->video, 0, outer, 0, 100);
  assert_frames (rig->video, 100, inner, 0, 25);
  assert_frames (rig->video, 125, outer, 0, 100);
  assert_unbroken (rig->video, MS (1));
  assert_unbroken (rig->audio, MS (1));
  fail_unless_equals_int (rig->audio->n_bytes, (8 * 48000 + 22050) * 2);
  rig_assert_signals (rig, "video-size",
      "video-size-changed 96 64|video-size-changed 160 96|"
      "video-size-changed 96 64");
}
GST_END_TEST;

GST_START_TEST (tracks_come_and_go_between_items)
{
  const gchar *silent =
      nu_test_ffmpeg ("v.mp4", NU_TEST_VIDEO (1) NU_TEST_H264);
  g_autoptr (Rig) rig = rig_new (NULL);
  List list = { .paths = { tone (), silent, clip_av (), tone () } };

  play_list (rig, &list);
  fail_unless_equals_int (tap_count (rig->video), 125);
  fail_unless_equals_int (rig->audio->n_bytes, 6 * 48000 * 2);
  fail_unless_equals_int64 (tap_get (rig->video, 0).running_time, MS (1000));
  assert_near (tap_get (rig->audio, -1).running_time, MS (7000), MS (100));
}
GST_END_TEST;

static void
seek_once (GstElement *player)
{
  g_signal_handlers_disconnect_by_func (player, seek_once, NULL);
  assert_ok (
      gst_nu_player_seek_to (player, MS (400), GST_NU_SEEK_MODE_CLOSEST));
}

/* The seek comes as the old item goes, while its sink is still there. */
GST_START_TEST (a_seek_does_not_wait_for_the_old_items_sink)
{
  g_autoptr (Rig) rig = rig_new (tone ());

  rig_set_uri (rig, "next-uri",
      nu_test_ffmpeg ("v.mp4", NU_TEST_VIDEO (1) NU_TEST_H264));
  g_signal_connect (
      rig->player, "element-removed", G_CALLBACK (seek_once), NULL);
  rig_play (rig);
  fail_unless_equals_int (rig_count (rig, "seek-complete"), 1);
  fail_unless_equals_int64 (tap_get (rig->video, -15).position, MS (400));
}
GST_END_TEST;

GST_START_TEST (a_next_item_that_fails_leaves_the_current_one)
{
  const gchar *bad[] = { "/no/such/file", nu_test_write ("junk", "junk", 4) };

  for (guint i = 0; i < G_N_ELEMENTS (bad); i++) {
    g_autoptr (Rig) rig = rig_new (clip_av ());

    rig_set_uri (rig, "next-uri", bad[i]);
    rig_play (rig);
    fail_unless_equals_int (tap_count (rig->video), 100);
    fail_unless_equals_int (rig_count (rig, "started-as-next"), 0);
    fail_unless_equals_int (rig_count_messages (rig, GST_MESSAGE_WARNING), 1);
  }
}
GST_END_TEST;

GST_START_TEST (a_seek_near_the_hand_over_stays_in_the_item)
{
  g_autoptr (GArray) hashes = reference_hashes (clip_av (), 96, 64);
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());

  rig_set_uri (rig, "next-uri", other_clip ());
  rig_start (rig);
  rig_advance (rig, 2, MS (3950));
  rig_seek (rig, MS (3000), GST_NU_SEEK_MODE_CLOSEST);
  fail_unless_equals_int (rig_count (rig, "started-as-next"), 0);
  fail_unless_equals_int64 (
      gst_nu_player_get_duration (rig->player), MS (4000));

  rig_run_free (rig, 2);
  rig_wait (rig, "started-as-next");
  rig_wait (rig, "completed");
  assert_frames (rig->video, tap_count (rig->video) - 50, hashes, 75, 25);
  fail_unless_equals_int64 (
      gst_nu_player_get_duration (rig->player), MS (1000));
}
GST_END_TEST;

/* The audio has gone on into the next item, and the video has not. */
GST_START_TEST (a_seek_during_the_hand_over_starts_the_next_item_anew)
{
  g_autoptr (Rig) rig = rig_new_clocked (clip_av ());

  g_object_set (rig->audio->sink, "ts-offset", MS (-300), NULL);
  rig_set_uri (rig, "next-uri", other_clip ());
  rig_start (rig);
  rig_advance (rig, 2, MS (3900));
  fail_unless (tap_get (rig->audio, -1).running_time > MS (4000));
  assert_ok (gst_nu_player_pause (rig->player));
  rig_settle (rig);
  tap_clear (rig->audio);

  rig_seek (rig, MS (3000), GST_NU_SEEK_MODE_CLOSEST);
  rig_start (rig);
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");
  fail_unless_equals_int (rig->audio->n_bytes, (48000 + 22050) * 2);
  fail_unless_equals_int (rig_count (rig, "started-as-next"), 1);
}
GST_END_TEST;

GST_START_TEST (loops_with_no_gap)
{
  /* Lossless, since the conversion of AAC to integers would be dithered. */
  const gchar *clip = nu_test_ffmpeg ("alac.mp4",
      NU_TEST_VIDEO (4) NU_TEST_AUDIO (4) NU_TEST_H264
      "-c:a alac -sample_fmt s16p");
  g_autoptr (GArray) hashes = reference_hashes (clip, 96, 64);
  g_autoptr (GBytes) sound = reference_audio (clip);
  g_autoptr (Rig) rig = rig_new_clocked (clip);
  const gsize pass = 4 * 48000 * 2;

  /* Audio runs ahead, as it does into a device. */
  g_object_set (rig->audio->sink, "ts-offset", MS (-200), NULL);
  gst_nu_player_set_looping (rig->player, TRUE);
  rig_start (rig);
  rig_advance (rig, 2, MS (9000));
  assert_near (gst_nu_player_get_position (rig->player), MS (1000), MS (200));
  fail_unless_equals_int (rig_count (rig, "completed"), 0);

  gst_nu_player_set_looping (rig->player, FALSE);
  rig_run_free (rig, 2);
  rig_wait (rig, "completed");
  fail_unless_equals_int (tap_count (rig->video), 300);
  fail_unless_equals_int (rig->audio->n_bytes, 3 * pass);
  for (guint i = 0; i < 3; i++) {
    assert_frames (rig->video, 100 * i, hashes, 0, 100);
    fail_unless (memcmp (rig->audio->bytes->data + i * pass,
                     g_bytes_get_data (sound, NULL), pass) == 0);
  }
  assert_unbroken (rig->video, SAMPLE);
  assert_unbroken (rig->audio, SAMPLE);
}
GST_END_TEST;

GST_START_TEST (a_file_may_ask_to_loop)
{
  g_autoptr (Rig) rig =
      rig_new_clocked (nu_test_ffmpeg (__i__ ? "loop.ogg" : "loop.flac",
          NU_TEST_AUDIO (1) "-metadata ANDROID_LOOP=true"));

  rig_start (rig);
  rig_advance (rig, 1, MS (3500));
  assert_state (rig, STARTED);
  assert_unbroken (rig->audio, SAMPLE);
}
GST_END_TEST;

static Suite *
player_gapless_suite (void)
{
  Suite *suite = suite_create ("player-gapless");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, lossless_pieces_give_the_tone_back);
  tcase_add_test (cases, lossy_pieces_keep_every_sample);
  tcase_add_test (cases, goes_on_into_another_codec_rate_and_size);
  tcase_add_test (cases, tracks_come_and_go_between_items);
  tcase_add_test (cases, a_next_item_that_fails_leaves_the_current_one);
  tcase_add_test (cases, a_seek_near_the_hand_over_stays_in_the_item);
  tcase_add_test (cases, a_seek_during_the_hand_over_starts_the_next_item_anew);
  tcase_add_test (cases, loops_with_no_gap);
  tcase_add_loop_test (cases, a_file_may_ask_to_loop, 0, 2);
  tcase_add_test (cases, a_seek_does_not_wait_for_the_old_items_sink);
  return suite;
}

GST_CHECK_MAIN (player_gapless)
