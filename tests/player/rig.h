/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A player with tapped sinks, whose signals and messages are logged. */

#pragma once

#include "tap.h"

#include <gst/check/gsttestclock.h>
#include <gst/nu/nu.h>
#include <nu-test.h>

#define MS(n) ((gint64) (n) *GST_MSECOND)
#define FRAME MS (40)

#define assert_ok(status) fail_unless_equals_int (status, GST_NU_STATUS_OK)
#define assert_state(rig, name) \
  fail_unless_equals_int ( \
      gst_nu_player_get_state ((rig)->player), GST_NU_PLAYER_STATE_##name)
#define assert_near(value, expected, tolerance) \
  rig_assert_near (value, expected, tolerance, __LINE__)

typedef struct {
  GstElement *player;
  Tap *video, *audio;
  GstTestClock *clock;

  GMutex lock;
  GCond changed;
  /* A signal is logged as its name and arguments, with spaces between, and
   * with times in milliseconds. */
  GPtrArray *signals, *messages;
  guint signals_seen, messages_seen;
  gboolean keeps_messages;
} Rig;

/* Plays @source, a path or a URI, unless that is NULL. */
Rig *rig_new (const gchar *source);
/* The sinks synchronise to a test clock. */
Rig *rig_new_clocked (const gchar *source);
/* Also checks that each signal came as a message, in the same order. */
void rig_free (Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Rig, rig_free)

void rig_set_uri (Rig *rig, const gchar *property, const gchar *source);

/* Returns the next signal that starts with @prefix. Fails at an `error`. */
const gchar *rig_wait (Rig *rig, const gchar *prefix);
GstMessage *rig_wait_message (Rig *rig, GstMessageType type);
void rig_forget_signals (Rig *rig);
guint rig_count (Rig *rig, const gchar *prefix);
guint rig_count_messages (Rig *rig, GstMessageType type);
/* All signals that start with @prefix, with `|` between. */
void rig_assert_signals (Rig *rig, const gchar *prefix, const gchar *expected);
/* Waits until all that was asked for is done, and returns the state. */
GstState rig_settle (Rig *rig);

void rig_prepare (Rig *rig);
/* Both prepare if need be. The second waits for the end. */
void rig_start (Rig *rig);
void rig_play (Rig *rig);
void rig_seek (Rig *rig, gint64 position, GstNuSeekMode mode);

/* Moves the clock on by @time, never before all @n_sinks wait for it. */
void rig_advance (Rig *rig, guint n_sinks, GstClockTime time);
/* Lets the sinks, of which @n_sinks wait, run with no clock. */
void rig_run_free (Rig *rig, guint n_sinks);

guint64 rig_stat (Rig *rig, const gchar *name);
void rig_assert_stat (Rig *rig, const gchar *name, const gchar *expected);
void rig_assert_near (
    gint64 value, gint64 expected, gint64 tolerance, gint line);

/* Four seconds of H.264, with a key frame every 480 ms, and AAC. */
const gchar *clip_av (void);
/* FFmpeg's decoding of @path, as the taps would keep it. */
GBytes *reference_audio (const gchar *path);
GArray *reference_hashes (const gchar *path, gint width, gint height);
/* The tap has @count frames of @hashes from @first on, at @index. */
void assert_frames (
    Tap *tap, guint index, const GArray *hashes, guint first, guint count);
