/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeded random calls from several threads. */

#include "rig.h"
#include "table.h"

#define N_THREADS 4
#define N_STEPS 600

typedef struct {
  Rig *rig;
  const gchar *sources[4];
  /* Calls that are compared with the table are made one at a time. */
  gboolean compares;
  GMutex lock;
  GstNuPlayerState model;
  gint seed;
  guint allowed[N_CALLS];
} Walk;

/* The steps that the player takes by itself. */
static gboolean
can_drift (GstNuPlayerState from, GstNuPlayerState to)
{
  return from == to ||
      (from == GST_NU_PLAYER_STATE_PREPARING &&
          (to == GST_NU_PLAYER_STATE_PREPARED ||
              to == GST_NU_PLAYER_STATE_ERROR)) ||
      (from == GST_NU_PLAYER_STATE_STARTED &&
          to == GST_NU_PLAYER_STATE_COMPLETED);
}

static gboolean
fits_table (GstNuPlayerState before, Call call, GstNuStatus status,
    GstNuPlayerState after)
{
  for (GstNuPlayerState state = 0; state < N_STATES; state++) {
    gint next = table_next (state, call);

    if (!can_drift (before, state))
      continue;
    if (next < 0 ? status == GST_NU_STATUS_INVALID_OPERATION &&
                can_drift (state, after)
            : status == GST_NU_STATUS_OK
            ? can_drift (next, after)
            : call == CALL_PREPARE && after == GST_NU_PLAYER_STATE_ERROR)
      return TRUE;
  }
  return FALSE;
}

static void
make_call (Walk *walk, GRand *rand)
{
  /* Resets and stops are rarer, so that the walk gets somewhere. */
  static const Call calls[] = { CALL_SET_SOURCE, CALL_SET_SOURCE,
    CALL_PREPARE_ASYNC, CALL_PREPARE, CALL_PREPARE, CALL_START, CALL_START,
    CALL_START, CALL_START, CALL_PAUSE, CALL_PAUSE, CALL_SEEK, CALL_SEEK,
    CALL_SEEK, CALL_SEEK, CALL_STOP, CALL_RESET };
  Call call = calls[g_rand_int_range (rand, 0, G_N_ELEMENTS (calls))];
  GstElement *player = walk->rig->player;
  GstNuPlayerState after;
  GstNuStatus status;

  if (walk->compares)
    g_mutex_lock (&walk->lock);
  status = table_call (player, call,
      walk->sources[g_rand_int_range (rand, 0, G_N_ELEMENTS (walk->sources))],
      g_rand_int_range (rand, 0, 500000000));
  if (!walk->compares)
    return;

  after = gst_nu_player_get_state (player);
  if (!fits_table (walk->model, call, status, after))
    ck_abort_msg ("call %d in state %d gave %d and state %d", call, walk->model,
        status, after);
  walk->model = after;
  walk->allowed[call] += status == GST_NU_STATUS_OK;
  g_mutex_unlock (&walk->lock);
}

static void
change_something (Walk *walk, GRand *rand)
{
  GstElement *player = walk->rig->player;
  gboolean on = g_rand_boolean (rand);

  switch (g_rand_int_range (rand, 0, walk->compares ? 7 : 10)) {
    case 0:
      gst_nu_player_set_looping (player, on);
      break;
    case 1:
      gst_nu_player_set_speed (
          player, on ? 1 : g_rand_double_range (rand, 0.25, 8));
      break;
    case 2:
      gst_nu_player_set_video_enabled (player, on);
      break;
    case 3:
      gst_nu_player_set_video_sink (player,
          on ? walk->rig->video->element
             : gst_element_factory_make ("fakesink", NULL));
      break;
    case 4:
      (on ? gst_nu_player_select_track : gst_nu_player_deselect_track) (
          player, g_rand_int_range (rand, 0, 3));
      break;
    case 5:
      rig_set_uri (
          walk->rig, "next-uri", walk->sources[g_rand_int_range (rand, 0, 4)]);
      break;
    case 6:
      gst_structure_free (gst_nu_player_get_stats (player));
      gst_nu_player_get_position (player);
      break;
    case 7:
      gst_element_seek_simple (
          player, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, MS (200));
      break;
    default:
      gst_element_set_state (player,
          g_rand_int_range (rand, GST_STATE_NULL, GST_STATE_PLAYING + 1));
  }
}

static gpointer
take_steps (gpointer data)
{
  Walk *walk = data;
  g_autoptr (GRand) rand =
      g_rand_new_with_seed (g_atomic_int_add (&walk->seed, 1));

  for (guint i = 0; i < N_STEPS; i++) {
    make_call (walk, rand);
    if (g_rand_int_range (rand, 0, 3) == 0)
      change_something (walk, rand);
    /* Nothing that was asked for may be left undone. */
    if (g_rand_int_range (rand, 0, 4) == 0 &&
        gst_element_get_state (walk->rig->player, NULL, NULL,
            30 * GST_SECOND) == GST_STATE_CHANGE_ASYNC)
      ck_abort_msg ("the player is stuck in state %d",
          gst_nu_player_get_state (walk->rig->player));
  }
  return NULL;
}

/* A reset leaves no mark in the log, but a new source is always prepared. */
static void
check_order (Rig *rig)
{
  gboolean prepared = FALSE, rendering = FALSE;

  for (guint i = 0; i < rig->signals->len; i++) {
    const gchar *signal = rig->signals->pdata[i];
    gboolean in_order = TRUE;

    if (g_str_equal (signal, "prepared") ||
        g_str_has_prefix (signal, "error")) {
      prepared = g_str_equal (signal, "prepared");
      rendering = FALSE;
    } else if (g_str_equal (signal, "rendering-start")) {
      in_order = prepared && !rendering;
      rendering = TRUE;
    } else if (g_str_equal (signal, "completed") ||
        g_str_equal (signal, "started-as-next")) {
      in_order = rendering;
    }
    if (!in_order)
      ck_abort_msg ("signal %u, %s, is out of order", i, signal);
  }
}

GST_START_TEST (random_walk)
{
  const gchar *seed = g_getenv ("NU_TEST_SEED");
  Walk walk = { rig_new (NULL),
    { nu_test_ffmpeg ("short.mkv",
          NU_TEST_VIDEO (0.4) NU_TEST_AUDIO (0.4) NU_TEST_AUDIO (0.3)
              NU_TEST_H264 "-map 0 -map 1 -map 2 -c:a flac"),
        nu_test_ffmpeg ("short.wav", NU_TEST_AUDIO (0.4)),
        nu_test_ffmpeg ("short.mp4", NU_TEST_VIDEO (0.4) NU_TEST_H264),
        "/no/such/file" },
    .compares = __i__ == 0, .seed = seed ? (gint) strtol (seed, NULL, 10) : 1 };
  GThread *threads[N_THREADS];

  /* One thread's NULL would drop the message of another's event. */
  gst_pipeline_set_auto_flush_bus (GST_PIPELINE (walk.rig->player), FALSE);
  /* One sink takes its time, and the other does not. */
  g_object_set (
      walk.rig->audio->sink, "sync", TRUE, "ts-offset", MS (-350), NULL);
  walk.rig->audio->counts_only = walk.rig->video->counts_only = TRUE;
  for (guint i = 0; i < N_THREADS; i++)
    threads[i] = g_thread_new (NULL, take_steps, &walk);
  for (guint i = 0; i < N_THREADS; i++)
    g_thread_join (threads[i]);

  assert_ok (gst_nu_player_reset (walk.rig->player));
  check_order (walk.rig);
  for (guint call = 0; walk.compares && call < N_CALLS; call++)
    fail_unless (walk.allowed[call] > 0);
  fail_unless (rig_count (walk.rig, "seek-complete") > 0);
  rig_free (walk.rig);
}
GST_END_TEST;

static Suite *
player_walk_suite (void)
{
  Suite *suite = suite_create ("player-walk");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (cases, random_walk, 0, 2);
  return suite;
}

GST_CHECK_MAIN (player_walk)
