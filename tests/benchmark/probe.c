/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nu-probe FIGURE PLAYER URI: measures one figure and prints it. It links
 * nothing of the project, so that each player pays for loading its own code. */

#include "median.h"
#include "nu-test-usage.h"
#include "player.h"

#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

#define N_STARTS 10
#define N_SEEKS 10
#define N_PREPARED 10
#define N_CROWD 50
#define FRAME_TIME (34 * GST_MSECOND)
/* Time for queues to fill. */
#define SETTLE_US G_USEC_PER_SEC
#define WATCH_SECONDS 4
#define REST_US (50 * G_TIME_SPAN_MILLISECOND)

static const gchar *description, *uri;

static gdouble
now_ms (void)
{
  return g_get_monotonic_time () / 1000.0;
}

static Player *
prerolled (gboolean sync)
{
  Player *player = player_new (description, uri, sync);

  player_preroll (player);
  return player;
}

static gdouble
first_start (void)
{
  gdouble began = now_ms ();
  Player *player = prerolled (FALSE);
  gdouble took = now_ms () - began;

  player_free (player);
  return took;
}

static gdouble
start_after (gulong rest_us)
{
  gdouble times[N_STARTS];

  first_start ();
  for (guint i = 0; i < N_STARTS; i++) {
    if (rest_us)
      g_usleep (rest_us);
    times[i] = first_start ();
  }
  return median (times, N_STARTS);
}

static gdouble
next_start (void)
{
  return start_after (0);
}

static gdouble
later_start (void)
{
  return start_after (REST_US);
}

static gdouble
exact_seek (void)
{
  g_autoptr (GRand) rand = g_rand_new_with_seed (7);
  Player *player = prerolled (FALSE);
  gdouble began = now_ms ();
  gint64 duration;

  if (!gst_element_query_duration (player->element, GST_FORMAT_TIME, &duration))
    give_up ("No duration.");
  for (guint i = 0; i < N_SEEKS; i++) {
    gint64 target = g_rand_double_range (rand, 0.02, 0.9) * duration;

    if (!gst_element_seek_simple (player->element, GST_FORMAT_TIME,
            GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, target))
      give_up ("A seek was refused.");
    wait_for (player->element, GST_MESSAGE_ASYNC_DONE);
    if (ABS (GST_CLOCK_DIFF (player->video.first, target)) > FRAME_TIME)
      give_up ("A seek missed its frame.");
  }
  return (now_ms () - began) / N_SEEKS;
}

static void
play_out (GstElement *pipeline)
{
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  wait_for (pipeline, GST_MESSAGE_EOS);
}

static gdouble
play_time (void)
{
  gdouble began = now_ms ();

  play_out (prerolled (FALSE)->element);
  return now_ms () - began;
}

static gdouble
play_cpu (void)
{
  play_time ();
  return nu_test_usage_now ().cpu_ms;
}

/* Here the description is that of a source and a demuxer. */
static gdouble
demux_time (void)
{
  g_autofree gchar *path = gst_uri_get_location (uri);
  g_autofree gchar *line =
      g_strdup_printf ("%s name=d d.video_0 ! fakesink async=false "
                       "d.audio_0 ! fakesink async=false",
          description);
  gdouble began = now_ms ();
  GError *error = NULL;
  GstElement *pipeline = gst_parse_launch (line, &error);

  if (error)
    give_up (error->message);
  gst_child_proxy_set (
      GST_CHILD_PROXY (pipeline), "source::location", path, NULL);
  play_out (pipeline);
  return now_ms () - began;
}

static gdouble
memory_each (guint count)
{
  gdouble before = nu_test_usage_now ().memory_mb;

  for (guint i = 0; i < count; i++)
    prerolled (FALSE);
  g_usleep (SETTLE_US);
  return (nu_test_usage_now ().memory_mb - before) / count;
}

static gdouble
prepared_memory (void)
{
  return memory_each (N_PREPARED);
}

static gdouble
crowd_memory (void)
{
  return memory_each (N_CROWD);
}

static gdouble
crowd_start (void)
{
  Player *players[N_CROWD];
  gdouble began = now_ms ();

  for (guint i = 0; i < N_CROWD; i++) {
    players[i] = player_new (description, uri, FALSE);
    gst_element_set_state (players[i]->element, GST_STATE_PAUSED);
  }
  for (guint i = 0; i < N_CROWD; i++)
    player_preroll (players[i]);
  return now_ms () - began;
}

static gdouble
wakeups_in (GstState state)
{
  Player *player = prerolled (TRUE);
  gdouble before;

  gst_element_set_state (player->element, GST_STATE_PLAYING);
  g_usleep (SETTLE_US);
  gst_element_set_state (player->element, state);
  g_usleep (SETTLE_US);
  before = nu_test_usage_now ().wakeups;
  g_usleep (WATCH_SECONDS * G_USEC_PER_SEC);
  if (GST_STATE (player->element) != state)
    give_up ("The player did not change its state.");
  return (nu_test_usage_now ().wakeups - before) / WATCH_SECONDS;
}

static gdouble
playing_wakeups (void)
{
  return wakeups_in (GST_STATE_PLAYING);
}

static gdouble
paused_wakeups (void)
{
  return wakeups_in (GST_STATE_PAUSED);
}

int
main (int argc, char **argv)
{
  static const struct {
    const gchar *name;
    gdouble (*measure) (void);
  } figures[] = {
    { "first-start", first_start },
    { "next-start", next_start },
    { "later-start", later_start },
    { "exact-seek", exact_seek },
    { "play-time", play_time },
    { "play-cpu", play_cpu },
    { "demux-time", demux_time },
    { "prepared-memory", prepared_memory },
    { "crowd-memory", crowd_memory },
    { "crowd-start", crowd_start },
    { "playing-wakeups", playing_wakeups },
    { "paused-wakeups", paused_wakeups },
  };

  /* A helper that outlives its parent is still counted. */
  prctl (PR_SET_CHILD_SUBREAPER, 1);
  gst_init (NULL, NULL);
  for (guint i = 0; argc == 4 && i < G_N_ELEMENTS (figures); i++) {
    if (!g_str_equal (argv[1], figures[i].name))
      continue;
    description = argv[2];
    uri = argv[3];
    printf ("%f\n", figures[i].measure ());
    fflush (stdout);
    /* The players still run. */
    _exit (0);
  }

  g_printerr ("Usage: nu-probe FIGURE PLAYER URI\nFigures:");
  for (guint i = 0; i < G_N_ELEMENTS (figures); i++)
    g_printerr (" %s", figures[i].name);
  g_printerr ("\n");
  return 2;
}
