/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* For every format, an exact seek gives the same decoded frames and samples as
 * playing straight through. */

#include "clips.h"
#include "nu-test.h"
#include "playback.h"

#include <math.h>

#define N_SEEKS 5
#define FRAME_TIME (CLIP_DURATION / CLIP_FRAMES)
/* Some containers keep times only to the millisecond. */
#define ROUNDING GST_MSECOND

static void
compare_frames (const gchar *what, const Playback *straight,
    const Playback *sought, GstClockTime target)
{
  const Frame *all = (const Frame *) straight->frames->data;
  guint first = 0;

  while (first + 1 < straight->frames->len && all[first + 1].start <= target)
    first++;
  fail_unless (sought->frames->len == straight->frames->len - first,
      "%s: %u frames, not %u", what, sought->frames->len,
      straight->frames->len - first);
  for (guint i = 0; i < sought->frames->len; i++) {
    const Frame *frame = &g_array_index (sought->frames, Frame, i);

    fail_unless (frame->hash == all[first + i].hash, "%s: frame %u differs",
        what, first + i);
    fail_unless (i == 0 || frame->start == all[first + i].start,
        "%s: frame %u has another time", what, first + i);
  }
}

/* Both end with the last sample of the clip, which aligns them exactly. */
static void
compare_samples (const gchar *what, const Playback *straight,
    const Playback *sought, GstClockTime target, gdouble noise)
{
  gint64 skipped = (gint64) straight->samples->len - sought->samples->len;
  gint64 start = (gint64) straight->samples_start +
      gst_nu_time_from_units (skipped, straight->rate);

  fail_unless (skipped >= 0 &&
          ABS (GST_CLOCK_DIFF (start, MAX (target, straight->samples_start))) <=
              ROUNDING,
      "%s: the sound starts with that of %" G_GINT64_FORMAT, what, start);
  fail_unless (ABS (GST_CLOCK_DIFF (start, sought->samples_start)) <= ROUNDING,
      "%s: the sound of %" G_GINT64_FORMAT " plays at %" G_GUINT64_FORMAT, what,
      start, sought->samples_start);
  for (guint i = 0; i < sought->samples->len; i++) {
    gfloat error = fabsf (g_array_index (sought->samples, gfloat, i) -
        g_array_index (straight->samples, gfloat, skipped + i));

    if (error > noise)
      ck_abort_msg ("%s: sample %u is off by %f", what, i, error);
  }
}

static Playback *
play_from (const gchar *path, GstClockTime target)
{
  Playback *playback = playback_new (path, TRUE);

  if (!playback_prepare (playback) ||
      (GST_CLOCK_TIME_IS_VALID (target) && !playback_seek (playback, target)) ||
      !playback_complete (playback))
    ck_abort_msg ("%s: %s", path, playback->error->message);
  return playback;
}

static void
check_straight (const Clip *clip, const Playback *straight)
{
  g_autoptr (GstStructure) stats = NULL;
  gboolean has_video = strstr (clip->arguments, "-c:v") != NULL;

  g_object_get (straight->player, "stats", &stats, NULL);
  assert_equals_string (
      gst_structure_get_string (stats, "extractor"), clip->extractor);
  fail_unless (straight->frames->len == (has_video ? CLIP_FRAMES : 0),
      "%s: %u frames", clip->name, straight->frames->len);
  fail_unless (gst_nu_time_from_units (straight->samples->len,
                   straight->rate) >= CLIP_DURATION - FRAME_TIME,
      "%s: %u samples", clip->name, straight->samples->len);
}

GST_START_TEST (test_seeks)
{
  const Clip *clip = clip_get (__i__);
  const gchar *path = clip_make (clip);
  g_autoptr (Playback) straight = play_from (path, GST_CLOCK_TIME_NONE);
  g_autoptr (GRand) rand = g_rand_new_with_seed (g_str_hash (clip->name));

  check_straight (clip, straight);
  for (guint i = 0; i < N_SEEKS; i++) {
    GstClockTime target = i ? g_rand_double (rand) * 0.95 * CLIP_DURATION : 0;
    g_autoptr (Playback) sought = play_from (path, target);
    g_autofree gchar *what =
        g_strdup_printf ("%s from %" G_GUINT64_FORMAT, clip->name, target);

    compare_frames (what, straight, sought, target);
    compare_samples (what, straight, sought, target, clip->noise);
  }
}
GST_END_TEST;

static Suite *
seeks_suite (void)
{
  Suite *suite = suite_create ("format-seeks");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (tcase, test_seeks, 0, clip_count ());
  return suite;
}

GST_CHECK_MAIN (seeks);
