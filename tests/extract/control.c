/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeks, selections and restarts. */

#include "rig.h"

#include <elements/common/gstnuevents.h>
#include <gst/audio/gstaudiometa.h>

#define FLUSH GST_SEEK_FLAG_FLUSH
#define KEY (FLUSH | GST_SEEK_FLAG_KEY_UNIT)
#define VIDEO (1 << 0)
#define AUDIO (1 << 1)
#define THIRD (1 << 2)

static const gchar *const seekable_sources[] = { RIG_FILE, RIG_PULLED,
  RIG_PUSHED };

GST_START_TEST (test_seek_modes)
{
  static const struct {
    GstSeekFlags flags;
    gint64 target, start, key;
  } seeks[] = {
    { FLUSH, 297500, 297500, 297200 },
    { FLUSH | GST_SEEK_FLAG_ACCURATE, 290300, 290300, 290000 },
    { KEY, 290300, 290000, 290000 },
    { KEY | GST_SEEK_FLAG_SNAP_BEFORE, 290300, 290000, 290000 },
    { KEY | GST_SEEK_FLAG_SNAP_AFTER, 290100, 290400, 290400 },
    { KEY | GST_SEEK_FLAG_SNAP_NEAREST, 290100, 290000, 290000 },
    { KEY | GST_SEEK_FLAG_SNAP_NEAREST, 290300, 290400, 290400 },
    { FLUSH, 0, 0, 0 },
  };
  g_autoptr (Rig) rig = rig_open (
      seekable_sources[__i__], rig_toy ("tracks=va,seconds=300"), "", 1);

  rig_await (rig, rig->taps[0].buffers->len && rig->taps[1].buffers->len);
  for (guint i = 0; i < G_N_ELEMENTS (seeks); i++) {
    guint32 seqnum = rig_seek (rig, seeks[i].flags, seeks[i].target * MS, -1);

    for (Tap *tap = rig->taps; tap < rig->taps + 2; tap++)
      rig_await (rig, tap->n_flushes == i + 1 && tap->flush_seqnum == seqnum);
    rig_drain (rig, RIG_ALL);
    for (Tap *tap = rig->taps; tap < rig->taps + 2; tap++) {
      fail_unless (tap->segment_seqnum == seqnum && tap->end_seqnum == seqnum);
      fail_unless_equals_uint64 (tap->segment.time, seeks[i].start * MS);
      fail_unless_equals_uint64 (tap->segment.base, 0);
    }
    tap_assert_samples (&rig->taps[0], seeks[i].key / 40, 7500);
    tap_assert_samples (&rig->taps[1], seeks[i].key / 20, 15000);
  }
}
GST_END_TEST;

static GstEvent *
new_seek (gdouble rate, GstFormat format)
{
  return gst_event_new_seek (rate, format, FLUSH, GST_SEEK_TYPE_SET, 2000 * MS,
      GST_SEEK_TYPE_SET, 3000 * MS);
}

GST_START_TEST (test_rate_stop_and_duplicates)
{
  g_autoptr (Rig) rig = rig_open (RIG_FILE, rig_toy ("tracks=va"), "", 1);
  GstEvent *seek = new_seek (2.0, GST_FORMAT_TIME);

  fail_if (
      gst_element_send_event (rig->extract, new_seek (-1, GST_FORMAT_TIME)));
  fail_if (
      gst_element_send_event (rig->extract, new_seek (1, GST_FORMAT_BYTES)));
  fail_unless (gst_pad_push_event (rig->taps[0].pad, gst_event_ref (seek)));
  fail_unless (gst_pad_push_event (rig->taps[1].pad, seek));
  rig_drain (rig, RIG_ALL);
  fail_unless_equals_int (rig->taps[0].n_flushes, 1);
  fail_unless_equals_float (rig->taps[1].segment.rate, 2.0);
  fail_unless_equals_uint64 (
      rig->taps[0].segment.stop - rig->taps[0].segment.start, 1000 * MS);
  tap_assert_samples (&rig->taps[0], 50, 77);
  tap_assert_samples (&rig->taps[1], 100, 150);
}
GST_END_TEST;

GST_START_TEST (test_segment_loop)
{
  g_autoptr (Rig) rig = rig_open (RIG_FILE, rig_toy ("tracks=va"), "", 1);
  guint32 seqnum =
      rig_seek (rig, FLUSH | GST_SEEK_FLAG_SEGMENT, 2000 * MS, 3000 * MS);
  const Tap *audio = &rig->taps[1];
  GstMessage *done;
  gint64 position;

  rig_drain (rig, RIG_ALL);
  done = rig_await_message (rig, GST_MESSAGE_SEGMENT_DONE);
  gst_message_parse_segment_done (done, NULL, &position);
  fail_unless_equals_int64 (position, 3000 * MS);
  fail_unless_equals_int (gst_message_get_seqnum (done), seqnum);
  fail_if (tap_find_event (audio, GST_EVENT_EOS, 0));

  seqnum = rig_seek (rig, GST_SEEK_FLAG_NONE, 0, -1);
  rig_await (rig, audio->end_seqnum == seqnum);
  fail_unless_equals_int (audio->n_flushes, 1);
  fail_unless_equals_uint64 (audio->segment.base, 1000 * MS);
  fail_unless_equals_int (audio->buffers->len, 50 + 200);
  fail_unless (tap_find_event (audio, GST_EVENT_EOS, 0));
}
GST_END_TEST;

GST_START_TEST (test_pipe_cannot_seek)
{
  g_autoptr (Rig) rig = rig_open (RIG_PIPE, rig_toy ("tracks=a"), "", 1);
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_TIME);
  gboolean seekable;

  fail_unless (gst_element_query (rig->extract, query));
  gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  fail_if (seekable);
  fail_if (
      gst_element_send_event (rig->extract, new_seek (1, GST_FORMAT_TIME)));
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 200);
}
GST_END_TEST;

GST_START_TEST (test_seek_before_selection)
{
  g_autoptr (Rig) rig =
      rig_open (RIG_FILE, rig_toy ("tracks=vaa"), "await-selection=1", RIG_ALL);

  rig_seek (rig, KEY | GST_SEEK_FLAG_SNAP_AFTER, 2100 * MS, -1);
  rig_select (rig, VIDEO | THIRD);
  rig_drain (rig, VIDEO | THIRD);
  tap_assert_samples (&rig->taps[0], 60, 100);
  tap_assert_samples (&rig->taps[2], 120, 200);
  fail_unless_equals_uint64 (rig->taps[2].segment.time, 2400 * MS);
  fail_if (rig->taps[1].buffers->len || rig->taps[1].ended);
}
GST_END_TEST;

static Rig *
play_to_ten_seconds (const gchar *source, const gchar *settings)
{
  Rig *rig = rig_open (source, rig_toy (settings), "await-selection=1", 250);

  rig_set_limit (rig, 1, 500);
  rig_select (rig, VIDEO | AUDIO);
  rig_await (rig,
      rig->taps[0].buffers->len == 250 && rig->taps[1].buffers->len == 500);
  return rig;
}

GST_START_TEST (test_switch_track)
{
  g_autoptr (Rig) rig = play_to_ten_seconds (RIG_FILE, "tracks=vaa,seconds=20");

  rig_select (rig, VIDEO | THIRD);
  rig_await (rig, (rig->taps[1].flow = GST_FLOW_NOT_LINKED));
  rig_set_limit (rig, 1, RIG_ALL);
  rig_drain (rig, VIDEO | THIRD);
  tap_assert_samples (&rig->taps[0], 0, 500);
  tap_assert_samples (&rig->taps[1], 0, 500);
  tap_assert_samples (&rig->taps[2], 500, 1000);
  fail_unless_equals_uint64 (rig->taps[2].segment.start, 0);
  fail_if (rig->taps[1].ended || rig_find_message (rig, GST_MESSAGE_ERROR, 0));
}
GST_END_TEST;

GST_START_TEST (test_text_joins_without_a_break)
{
  g_autoptr (Rig) rig = play_to_ten_seconds (RIG_FILE, "tracks=vat,seconds=40");

  rig_restart (rig, 2, 9200 * MS, 9200 * MS);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 1000);
  tap_assert_samples (&rig->taps[1], 0, 2000);
  tap_assert_samples (&rig->taps[2], 9, 40);
}
GST_END_TEST;

GST_START_TEST (test_empty_selection_pauses)
{
  g_autoptr (Rig) rig = play_to_ten_seconds (RIG_FILE, "tracks=va,seconds=20");
  gint64 position;

  rig_select (rig, 0);
  fail_unless (
      gst_element_query_position (rig->extract, GST_FORMAT_TIME, &position));
  fail_unless_equals_int64 (position, 10 * GST_SECOND);
  rig_select (rig, AUDIO);
  rig_drain (rig, AUDIO);
  tap_assert_samples (&rig->taps[1], 0, 1000);
}
GST_END_TEST;

GST_START_TEST (test_restart_one_track)
{
  g_autoptr (Rig) rig = play_to_ten_seconds (RIG_FILE, "tracks=va,seconds=20");
  guint32 seqnum = rig_restart (rig, 0, 5000 * MS, 77 * GST_SECOND);
  const Tap *video = &rig->taps[0];

  rig_drain (rig, RIG_ALL);
  fail_unless (video->flush_seqnum == seqnum && video->n_flushes == 1);
  fail_unless_equals_uint64 (video->segment.time, 5000 * MS);
  fail_unless_equals_uint64 (video->segment.base, 77 * GST_SECOND);
  tap_assert_samples (video, 120, 500);
  fail_unless_equals_int (rig->taps[1].n_flushes, 0);
  tap_assert_samples (&rig->taps[1], 0, 1000);
}
GST_END_TEST;

GST_START_TEST (test_restart_on_a_pipe)
{
  g_autoptr (Rig) rig = play_to_ten_seconds (RIG_PIPE, "tracks=va,seconds=120");
  const Tap *video = &rig->taps[0];

  rig_set_limit (rig, 1, 3000);
  rig_restart (rig, 0, 0, 77 * GST_SECOND);
  rig_drain (rig, RIG_ALL);
  fail_unless_equals_uint64 (video->segment.base, 0);
  fail_unless (tap_number (video, 0) >= 250);
  fail_unless_equals_int (tap_number (video, 0) % TOY_KEY_INTERVAL, 0);
  tap_assert_samples (video, tap_number (video, 0), 3000);
  tap_assert_samples (&rig->taps[1], 0, 6000);
}
GST_END_TEST;

GST_START_TEST (test_loops_leak_nothing)
{
  g_autoptr (Rig) rig = rig_open (RIG_FILE,
      rig_toy ("tracks=va,seconds=1,rich=1,estimates=1"), "", RIG_ALL);
  gint pid = (gint) rig_stat (rig, "extractor-pid");
  gint64 warm = 0;

  for (guint loop = 1; loop <= 300; loop++) {
    rig_drain (rig, RIG_ALL);
    tap_assert_samples (&rig->taps[0], 0, 25);
    tap_assert_samples (&rig->taps[1], 0, 50);
    fail_unless (
        gst_buffer_get_audio_clipping_meta (rig->taps[1].buffers->pdata[0]));
    rig_restart (rig, 1, 0, loop * GST_SECOND);
    rig_restart (rig, 0, 0, loop * GST_SECOND);
    if (loop == 50)
      warm = rig_proc_status (pid, "RssAnon");
  }
  /* A sanitizer keeps what is freed. */
  if (!g_getenv ("ASAN_OPTIONS"))
    fail_unless (rig_proc_status (pid, "RssAnon") - warm < 256);
}
GST_END_TEST;

static gpointer
send_at_random (gpointer data)
{
  static gint seed;
  g_autoptr (GRand) random = g_rand_new_with_seed (g_atomic_int_add (&seed, 1));
  Rig *rig = data;

  for (guint i = 0; i < 150; i++) {
    GstClockTime time = g_rand_int_range (random, 0, 9000) * MS;
    guint choice = g_rand_int_range (random, 0, 8);

    if (choice < 3)
      gst_pad_send_event (
          rig->taps[choice].source, gst_nu_event_new_restart_track (time, 0));
    else if (choice < 5)
      rig_select (rig, g_rand_int (random));
    else
      rig_seek (rig, choice == 5 ? 0 : choice == 6 ? KEY : FLUSH, time, -1);
  }
  return NULL;
}

GST_START_TEST (test_all_at_once)
{
  g_autoptr (Rig) rig = rig_open (seekable_sources[__i__],
      rig_toy ("tracks=vat,seconds=10"), "await-selection=1", 20);
  GThread *other = g_thread_new (NULL, send_at_random, rig);

  send_at_random (rig);
  g_thread_join (other);
  rig_select (rig, RIG_ALL);
  rig_seek (rig, FLUSH, 2000 * MS, -1);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 50, 250);
  tap_assert_samples (&rig->taps[1], 100, 500);
  tap_assert_samples (&rig->taps[2], 2, 10);
  fail_if (rig_find_message (rig, GST_MESSAGE_ERROR, 0));
}
GST_END_TEST;

static Suite *
control_suite (void)
{
  Suite *suite = suite_create ("extract-control");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (
      tcase, test_seek_modes, 0, G_N_ELEMENTS (seekable_sources));
  tcase_add_test (tcase, test_rate_stop_and_duplicates);
  tcase_add_test (tcase, test_segment_loop);
  tcase_add_test (tcase, test_pipe_cannot_seek);
  tcase_add_test (tcase, test_seek_before_selection);
  tcase_add_test (tcase, test_switch_track);
  tcase_add_test (tcase, test_text_joins_without_a_break);
  tcase_add_test (tcase, test_empty_selection_pauses);
  tcase_add_test (tcase, test_restart_one_track);
  tcase_add_test (tcase, test_restart_on_a_pipe);
  tcase_add_test (tcase, test_loops_leak_nothing);
  tcase_add_loop_test (
      tcase, test_all_at_once, 0, G_N_ELEMENTS (seekable_sources));
  return suite;
}

GST_CHECK_MAIN (control);
