/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The host against an extractor that has been taken over. */

#include "nu-test-server.h"
#include "rig.h"
#include "script.h"

#include <gst/wire/nu-wire-media.h>
#include <unistd.h>

static Rig *
face (Script *script, guint limit)
{
  Rig *rig = rig_new (RIG_FILE, script_save (script), "");

  rig_use_plugins ("plugins");
  rig->limit = limit;
  rig_start (rig);
  return rig;
}

static Rig *
play_out (Script *script)
{
  Rig *rig;

  script_end (script);
  rig = face (script, RIG_ALL);
  rig_await_message (rig, GST_MESSAGE_STREAM_COLLECTION);
  rig_drain (rig, RIG_ALL);
  return rig;
}

static void
expect_refusal (Script *script, const gchar *what)
{
  g_autofree gchar *pattern =
      g_strdup_printf ("The rogue extractor *%s*", what);
  g_autoptr (Rig) rig = face (script, RIG_ALL);

  rig_expect_error (rig, pattern);
}

static const struct {
  RogueStep step;
  const gchar *cause;
} bad_messages[] = {
  { { 0 }, "invalid request" },
  { { NU_WIRE_SEEK }, "invalid request" },
  { { NU_WIRE_DONE }, "empty batch" },
  { { NU_WIRE_DONE, .result = 99 }, "unknown result" },
  { { NU_WIRE_DONE, .excess = G_MAXUINT64 }, "larger than the shared memory" },
  { { NU_WIRE_DONE, .excess = 3 }, "overruns" },
  { { NU_WIRE_READ_AT, .count = 0 }, "invalid request" },
  { { NU_WIRE_READ_AT, .count = NU_WIRE_MAX_READ + 1 }, "invalid request" },
  { { NU_WIRE_READ_AT, .target = 7, .count = 1 }, "input that does not exist" },
  { { NU_WIRE_MORE, .copies = 255 }, "" },
};

GST_START_TEST (test_bad_message)
{
  Script script = script_new (ROGUE_ON_READ);

  script_add_step (&script, bad_messages[__i__].step);
  expect_refusal (&script, bad_messages[__i__].cause);
}
GST_END_TEST;

static const struct {
  NuWireRecordType type;
  guint track, size, count;
  const gchar *cause;
} bad_records[] = {
  { 0, 0, 0, 1, "unknown type" },
  { 999, 0, 0, 1, "unknown type" },
  { NU_WIRE_RECORD_SAMPLE, 3, 48, 1, "track number" },
  { NU_WIRE_RECORD_END, 65535, 0, 1, "track number" },
  { NU_WIRE_RECORD_SAMPLE, 0, 8, 1, "impossible size" },
  { NU_WIRE_RECORD_DURATION, 0, 4, 1, "wrong size" },
  { NU_WIRE_RECORD_MEDIA, 0, 48, 1, "invalid description" },
  { NU_WIRE_RECORD_SAMPLE, 0, 48, NU_WIRE_MAX_RECORDS + 1, "too many records" },
  { NU_WIRE_RECORD_TAGS, 0, 0, 100, "too many records" },
};

GST_START_TEST (test_bad_record)
{
  static const guint8 zeros[48] = { 0 };
  Script script = script_new (ROGUE_ON_READ);

  for (guint i = 0; i < bad_records[__i__].count; i++)
    script_record (&script, bad_records[__i__].type, bad_records[__i__].track,
        zeros, bad_records[__i__].size);
  script_step (&script, NU_WIRE_DONE);
  expect_refusal (&script, bad_records[__i__].cause);
}
GST_END_TEST;

GST_START_TEST (test_bad_opening)
{
  Script silent = script_new (ROGUE_ON_OPEN),
         early = script_new (ROGUE_ON_OPEN);
  Script alien = script_new (ROGUE_ON_OPEN);

  script_step (&silent, NU_WIRE_DONE);
  expect_refusal (&silent, "no description");
  script_sample (&early, 0, 0, "frame");
  script_step (&early, NU_WIRE_DONE);
  expect_refusal (&early, "track number");
  script_variant (&alien, NU_WIRE_RECORD_MEDIA, 0, NU_WIRE_MEDIA_TYPE,
      "(0, 0, [], [(3, 0, 0, ('audio/AMR', []), [])], [], [])");
  script_step (&alien, NU_WIRE_DONE);
  expect_refusal (&alien, "invalid description");
}
GST_END_TEST;

GST_START_TEST (test_description_is_cleaned)
{
  Script script = script_new (ROGUE_ON_OPEN);
  g_autoptr (Rig) rig = NULL;
  static const gchar *const expected[] = {
    "video/x-unknown, codec=(string)video/quicktime",
    "audio/x-opus, rate=(int)48000, mode=(string)\"\\{\\ a\\,\\ b\\ \\}\"",
    "text/x-raw, format=(string)utf8"
  };
  GstTagList *tags;

  script_variant (&script, NU_WIRE_RECORD_MEDIA, 0, NU_WIRE_MEDIA_TYPE,
      "(255, 18446744073709551614,"
      " [('title', <'Kept'>), ('artist', <7>), ('no-such-tag', <'x'>),"
      "  ('datetime', <(2001, 2, 31, 99, 0, 0.0, 0.0)>), ('date', <uint32 0>),"
      "  ('image', <('application/x-id3', 0, b'x')>),"
      "  ('attachment', <('image/png', 0, b'x')>)],"
      " [(0, 0, 0, ('video/quicktime', []), []),"
      "  (1, 0, 0, ('audio/x-opus', [('rate', <48000>), ('channels', <-1>),"
      "     ('codec_data', <'text'>), ('streamheader', <[1]>), ('a b', <1>),"
      "     ('f', <(1, 0)>), ('mode', <'{ a, b }'>)]), []),"
      "  (2, 0, 0, ('text/x-raw', [('format', <'pango-markup'>)]), [])],"
      " [(9, 3, 'Backwards')], [(b'fifteen letters', b'key')])");
  script_step (&script, NU_WIRE_DONE);
  rig = play_out (&script);

  for (guint i = 0; i < G_N_ELEMENTS (expected); i++) {
    g_autoptr (GstCaps) caps = gst_pad_get_current_caps (rig->taps[i].pad);
    g_autofree gchar *text = gst_caps_to_string (caps);

    fail_unless_equals_string (text, expected[i]);
  }
  gst_event_parse_tag (tap_find_event (&rig->taps[0], GST_EVENT_TAG, 0), &tags);
  fail_unless_equals_int (gst_tag_list_n_tags (tags), 2);
  nu_test_assert_tag (tags, GST_TAG_TITLE, "Kept");
  nu_test_assert_tag (tags, GST_TAG_DATE_TIME, "2001-02");
  fail_if (gst_element_query_duration (rig->extract, GST_FORMAT_TIME, NULL));
}
GST_END_TEST;

GST_START_TEST (test_samples_are_cleaned)
{
  Script script = script_new (ROGUE_ON_READ);
  g_autoptr (Rig) rig = NULL;

  script_sample (&script, 0, G_MAXINT64, "late");
  script_sample (&script, 0, -NU_WIRE_MAX_TIME, "early");
  script_sample (&script, 0, NU_WIRE_MAX_TIME, "late");
  script_variant (&script, NU_WIRE_RECORD_CAPS, 1, NU_WIRE_CAPS_TYPE,
      "('video/x-vp8', [])");
  script_sample (&script, 1, 0, "");
  script_sample (&script, 2, 0, "a\xff");
  script_step (&script, NU_WIRE_READ_AT, .position = G_MAXUINT64, .count = 9);
  script_step (&script, NU_WIRE_READ_AT, .position = G_MAXINT64, .count = 9);
  rig = play_out (&script);

  fail_if (GST_BUFFER_PTS_IS_VALID (rig->taps[0].buffers->pdata[0]));
  fail_unless_equals_uint64 (
      GST_BUFFER_PTS (rig->taps[0].buffers->pdata[1]), 0);
  fail_unless (tap_find_event (&rig->taps[1], GST_EVENT_CAPS, 0));
  gst_check_buffer_data (rig->taps[2].buffers->pdata[0], "a\xef\xbf\xbd", 4);
}
GST_END_TEST;

/* Each new worker goes on after the first "b", and so has samples to give. */
GST_START_TEST (test_failure_after_repeated_times)
{
  Script script = script_new (ROGUE_ON_READ);

  for (guint i = 0; i < 2; i++) {
    script_sample (&script, 0, 0, "a");
    script_sample (&script, 0, MS, "b");
    if (__i__)
      script_sample (&script, 0, GST_NU_TIME_NONE, "c");
  }
  script_step (&script, NU_WIRE_MORE);
  script_step (&script, NU_WIRE_DONE, .result = 99);
  expect_refusal (&script, "unknown result");
}
GST_END_TEST;

/* Nobody takes the samples, which come with or without the host's asking. */
GST_START_TEST (test_flood_of_samples)
{
  Script script = script_new (ROGUE_FOR_EVER);
  g_autofree guint8 *body = g_malloc0 (ROGUE_MAX_SIZE / 2);
  gint64 before = rig_proc_status (getpid (), "VmHWM");
  g_autoptr (Rig) rig = NULL;

  script_record (&script, NU_WIRE_RECORD_SAMPLE, 0, body, ROGUE_MAX_SIZE / 2);
  script_step (&script, __i__ ? NU_WIRE_MORE : NU_WIRE_DONE);
  rig = face (&script, 1);
  if (__i__)
    rig_poll (rig_stat (rig, "extractor-restarts") > 0);
  else
    rig_poll (rig_proc_status (getpid (), "VmHWM") - before > 64 * 1024);
  fail_unless (rig_proc_status (getpid (), "VmHWM") - before < 300 * 1024);
}
GST_END_TEST;

GST_START_TEST (test_memory_changes_while_it_is_read)
{
  Script script = script_new (ROGUE_SCRIBBLING);
  g_autoptr (Rig) rig = NULL;

  for (guint i = 0; i < 2000; i++) {
    script_sample (&script, i % 3, i * MS, "some bytes of a frame");
    if (i % 100 == 99)
      script_step (&script, NU_WIRE_MORE);
  }
  rig = face (&script, RIG_ALL);
  rig_expect_error (rig, "The rogue extractor *");
}
GST_END_TEST;

/* The address is the test's own server's, which must hear nothing. */
GST_START_TEST (test_only_a_playlist_may_fetch)
{
  g_autoptr (NuTestServer) server = nu_test_server_new ();
  g_autofree gchar *settings = g_strdup_printf ("tracks=a,at-ms=0,fault=\"%s\"",
      nu_test_server_add_text (server, "/secret", "secret"));
  g_autoptr (Rig) rig = rig_open (RIG_FILE, rig_toy (settings), "", RIG_ALL);

  rig_expect_error (rig, "The toy extractor cannot read*");
  fail_unless_equals_int (nu_test_server_count_connections (server), 0);
}
GST_END_TEST;

GST_START_TEST (test_memory_cannot_shrink)
{
  int fd = nu_wire_shared_create ();

  fail_unless (ftruncate (fd, 0) < 0 && errno == EPERM);
  close (fd);
}
GST_END_TEST;

static Suite *
hostile_suite (void)
{
  Suite *suite = suite_create ("extract-hostile");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (tcase, test_bad_message, 0, G_N_ELEMENTS (bad_messages));
  tcase_add_loop_test (tcase, test_bad_record, 0, G_N_ELEMENTS (bad_records));
  tcase_add_test (tcase, test_bad_opening);
  tcase_add_test (tcase, test_description_is_cleaned);
  tcase_add_test (tcase, test_samples_are_cleaned);
  tcase_add_loop_test (tcase, test_failure_after_repeated_times, 0, 2);
  tcase_add_loop_test (tcase, test_flood_of_samples, 0, 2);
  tcase_add_test (tcase, test_memory_changes_while_it_is_read);
  tcase_add_test (tcase, test_only_a_playlist_may_fetch);
  tcase_add_test (tcase, test_memory_cannot_shrink);
  return suite;
}

GST_CHECK_MAIN (hostile);
