/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test.h"

/* Room for an encoder's delay, or for frames that are shown out of order. */
#define NEAR_START (250 * GST_MSECOND)

gboolean
nu_test_track_is_continuous (const NuTestRun *run, guint track)
{
  static const gchar *const names[] = { "audio/x-raw", "audio/x-alaw",
    "audio/x-mulaw", "audio/x-adpcm", "audio/ms-gsm", NULL };
  GstCaps *caps = nu_test_track (run, track)->caps;

  return g_strv_contains (
      names, gst_structure_get_name (gst_caps_get_structure (caps, 0)));
}

GBytes *
nu_test_track_bytes (const NuTestRun *run, guint track)
{
  GByteArray *bytes = g_byte_array_new ();

  for (guint i = 0; i < nu_test_n_samples (run, track); i++) {
    const NuTestSample *sample = nu_test_sample (run, track, i);

    g_byte_array_append (bytes, sample->data, sample->size);
  }
  return g_byte_array_free_to_bytes (bytes);
}

gboolean
nu_test_same_bytes (const NuTestSample *a, const NuTestSample *b)
{
  return a->size == b->size &&
      (a->size == 0 || memcmp (a->data, b->data, a->size) == 0);
}

void
nu_test_assert_caps (const NuTestRun *run, guint track, const gchar *caps)
{
  g_autoptr (GstCaps) expected = gst_caps_from_string (caps);
  GstCaps *actual = nu_test_track (run, track)->caps;

  fail_unless (expected != NULL, "bad caps: %s", caps);
  if (!gst_caps_is_subset (actual, expected))
    ck_abort_msg ("track %u has %.900s, not %s", track,
        gst_caps_to_string (actual), caps);
}

void
nu_test_assert_tag (
    const GstTagList *tags, const gchar *tag, const gchar *value)
{
  const GValue *held =
      tags ? gst_tag_list_get_value_index (tags, tag, 0) : NULL;
  g_autofree gchar *text = NULL;

  fail_unless (held != NULL, "no tag %s", tag);
  text = G_VALUE_HOLDS_STRING (held) ? g_value_dup_string (held)
                                     : gst_value_serialize (held);
  fail_unless (g_strcmp0 (text, value) == 0, "%s is \"%.900s\", not \"%s\"",
      tag, text, value);
}

void
nu_test_assert_refused (const gchar *extractor, GBytes *bytes,
    NuTestInputFlags flags, GstNuResult result, const gchar *cause)
{
  g_autoptr (NuTestRun) run = nu_test_try_extract (extractor, bytes, flags);

  fail_unless (run->result == result && strstr (nu_test_outcome (run), cause),
      "got result %d, \"%s\"; expected %d, \"%s\"", run->result,
      nu_test_outcome (run), result, cause);
}

static void
check_description (const NuTestCheck *check, const NuTestRun *run)
{
  const gchar *winner = nu_test_sniff (run->input->bytes);
  gboolean seekable =
      gst_nu_media_get_flags (run->media) & GST_NU_MEDIA_SEEKABLE;
  gboolean starts = check->starts_late;

  fail_unless (run->confidence > 0, "%s: not recognised", check->path);
  fail_unless (
      run->extractor->load || g_strcmp0 (winner, run->extractor->name) == 0,
      "%s: %s wins the sniffing", check->path, winner);
  fail_unless (seekable == !check->no_seek, "%s: is %sseekable", check->path,
      seekable ? "" : "not ");
  fail_unless (nu_test_n_tracks (run) > 0, "%s: no tracks", check->path);

  for (guint i = 0; i < nu_test_n_tracks (run); i++) {
    const GstNuTrack *track = nu_test_track (run, i);

    fail_unless (gst_caps_is_fixed (track->caps), "%s: caps of track %u",
        check->path, i);
    fail_unless (nu_test_n_samples (run, i) > 0, "%s: track %u is empty",
        check->path, i);
    starts |= track->kind == GST_NU_TRACK_TEXT ||
        nu_test_sample (run, i, 0)->pts <= NEAR_START;
  }
  fail_unless (starts, "%s: no track starts near 0", check->path);
}

void
nu_test_check (const NuTestCheck *check)
{
  g_autoptr (NuTestRun) straight =
      nu_test_extract (check->extractor, check->path);

  check_description (check, straight);
  if (!check->no_probe)
    nu_test_check_probe (check, straight);
  nu_test_check_inputs (check, straight);
  if (!check->no_seek)
    nu_test_check_seeks (check, straight);
  nu_test_check_damage (check, straight);
  if (!check->no_elements)
    nu_test_check_elements (check, straight);
}
