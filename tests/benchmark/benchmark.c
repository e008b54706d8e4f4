/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs nu-probe on nuplayer and on its peers in turn, and prints a table. */

#include "clips.h"
#include "median.h"
#include "nu-test-server.h"

#include <gst/gst.h>
#include <math.h>

#define MAX_ROUNDS 99
#define MAX_PEERS 2
#define LATENCY_MS 50
/* Left to itself, nuplayer takes mpg123audiodec, which has the same rank. */
#define PEERS_MP3 "avdec_mp3"

typedef const gchar *(*MakeClip) (void);

typedef struct {
  const gchar *label;
  /* For nu-probe; the label if NULL. */
  const gchar *description;
  /* In place of the row's. */
  MakeClip clip;
} Entrant;

/* Ours, then its peers, then one with no label. */
typedef Entrant Field[1 + MAX_PEERS + 1];

static const Field players = { { "nuplayer" }, { "playbin" }, { "playbin3" } };
static const Field demuxers = {
  { "nuextract", "nusource name=source ! nuextract" },
  { "qtdemux", "filesrc name=source ! qtdemux" },
};
static const Field unconfined = {
  { "nuplayer" },
  { "`sandbox=false`", "nuplayer sandbox=false" },
};
static const Field shorter = {
  { "nuplayer" },
  { "18 min file", "nuplayer", clip_18_minutes },
};

typedef struct {
  const gchar *name, *unit, *figure;
  MakeClip clip;
  const Entrant *field;
  /* The highest ratio to the better peer that is good enough. */
  gdouble target;
  gboolean served;
  /* A decoder that every entrant is to prefer. */
  const gchar *decoder;
} Row;

/* clang-format off */
static const Row rows[] = {
  { "first frame, new process", "ms", "first-start", clip_mp4, players, 0.75 },
  { "first frame, next player", "ms", "next-start", clip_mp4, players, 0.6 },
  { "first frame, Matroska", "ms", "next-start", clip_matroska, players, 0.6 },
  { "first frame, 3 h MP4", "ms", "next-start", clip_3_hours, players, 0.1 },
  { "first frame, HTTP + 50 ms", "ms", "next-start", clip_mp4, players, 1, TRUE },
  { "first frame, HLS + 50 ms", "ms", "next-start", clip_hls, players, 1, TRUE },
  { "first sound, new process", "ms", "first-start", clip_mp3, players, 0.25 },
  { "first sound, next player", "ms", "next-start", clip_mp3, players, 0.6 },
  { "first sound, 50 ms later", "ms", "later-start", clip_mp3, players, 0.6 },
  { "first sound, new process, same decoder", "ms", "first-start", clip_mp3, players, 0.25, .decoder = PEERS_MP3 },
  { "first sound, next player, same decoder", "ms", "next-start", clip_mp3, players, 0.6, .decoder = PEERS_MP3 },
  { "exact seek, MP4", "ms", "exact-seek", clip_mp4, players, 0.7 },
  { "exact seek, MPEG-TS", "ms", "exact-seek", clip_mpegts, players, 0.35 },
  { "CPU, whole 720p clip", "ms", "play-cpu", clip_mp4, players, 0.95 },
  { "CPU, whole MP3", "ms", "play-cpu", clip_mp3, players, 0.5 },
  { "CPU, whole MP3, same decoder", "ms", "play-cpu", clip_mp3, players, 0.5, .decoder = PEERS_MP3 },
  { "CPU with the sandbox, 720p", "ms", "play-cpu", clip_mp4, unconfined, 1.05 },
  { "time to decode, 720p", "ms", "play-time", clip_mp4, players, 1 },
  { "demux only, 3 h MP4", "ms", "demux-time", clip_3_hours, demuxers, 0.3 },
  { "memory a player, 720p", "MB", "prepared-memory", clip_mp4, players, 0.75 },
  { "memory a player, 3 h MP4", "MB", "prepared-memory", clip_3_hours, players, 0.4 },
  { "wake-ups, playing", "a second", "playing-wakeups", clip_mp4, players, 1 },
  { "wake-ups, paused", "a second", "paused-wakeups", clip_mp4, players, 0 },
  { "50 players, all first frames", "ms", "crowd-start", clip_mp4, players, 1 },
  { "50 players, memory each", "MB", "crowd-memory", clip_mp4, players, 1 },
  { "ten times as long, first frame", "ms", "next-start", clip_3_hours, shorter, 1.2 },
  { "ten times as long, memory", "MB", "prepared-memory", clip_3_hours, shorter, 1.2 },
};
/* clang-format on */

static gchar **
make_environment (const Row *row)
{
  g_autofree gchar *rank = NULL;

  if (!row->decoder)
    return g_get_environ ();
  rank = g_strconcat (row->decoder, ":MAX", NULL);
  return g_environ_setenv (
      g_get_environ (), "GST_PLUGIN_FEATURE_RANK", rank, TRUE);
}

/* NAN if the entrant failed; the probe has then said why. */
static gdouble
measure (const gchar *probe, const Row *row, const Entrant *entrant)
{
  const gchar *path = entrant->clip ? entrant->clip () : row->clip ();
  g_autoptr (NuTestServer) server = row->served ? nu_test_server_new () : NULL;
  g_autofree gchar *uri = server
      ? g_strdup (nu_test_server_add_file (server, path))
      : gst_filename_to_uri (path, NULL);
  const gchar *argv[] = { probe, row->figure,
    entrant->description ? entrant->description : entrant->label, uri, NULL };
  g_auto (GStrv) environment = make_environment (row);
  g_autofree gchar *output = NULL;
  gint status;

  if (server)
    nu_test_server_set_latency (server, LATENCY_MS);
  if (!g_spawn_sync (NULL, (gchar **) argv, environment, G_SPAWN_DEFAULT, NULL,
          NULL, &output, NULL, &status, NULL) ||
      status != 0)
    return NAN;
  return g_ascii_strtod (output, NULL);
}

static gdouble
summarize (gdouble *figures, guint rounds)
{
  for (guint i = 0; i < rounds; i++)
    if (isnan (figures[i]))
      return NAN;
  return median (figures, rounds);
}

static void
print_figure (gdouble figure)
{
  if (isnan (figure))
    g_print ("failed");
  else
    g_print ("%.*f", figure < 100, figure);
}

/* Whether ours could be measured. */
static gboolean
run_row (const gchar *probe, const Row *row, guint rounds)
{
  gdouble figures[1 + MAX_PEERS][MAX_ROUNDS] = { { 0 } };
  gdouble own, best = NAN;

  for (guint round = 0; round < rounds; round++)
    for (guint i = 0; row->field[i].label; i++)
      figures[i][round] = measure (probe, row, &row->field[i]);

  own = summarize (figures[0], rounds);
  g_print ("| %s (%s) | ", row->name, row->unit);
  print_figure (own);
  for (guint i = 1; row->field[i].label; i++) {
    gdouble peer = summarize (figures[i], rounds);

    g_print ("%s%s ", i == 1 ? " | " : ", ", row->field[i].label);
    print_figure (peer);
    best = fmin (best, peer);
  }
  if (isfinite (own / best))
    g_print (" | %.2f", own / best);
  else
    g_print (" | -");
  g_print (
      " | %g%s |\n", row->target, own <= row->target * best ? "" : ", missed");
  return !isnan (own);
}

int
main (int argc, char **argv)
{
  gint rounds = 3;
  const GOptionEntry entries[] = {
    { "rounds", 'r', 0, G_OPTION_ARG_INT, &rounds,
        "Take the median of so many runs (3)", "N" },
    { NULL },
  };
  g_autoptr (GOptionContext) options =
      g_option_context_new ("[TEXT] - measure the rows whose name holds TEXT");
  g_autofree gchar *folder = g_path_get_dirname (argv[0]);
  g_autofree gchar *probe = g_build_filename (folder, "nu-probe", NULL);
  guint n_run = 0, n_measured = 0;

  g_option_context_add_main_entries (options, entries, NULL);
  if (!g_option_context_parse (options, &argc, &argv, NULL) || argc > 2 ||
      rounds < 1 || rounds > MAX_ROUNDS) {
    g_printerr ("Try %s --help\n", argv[0]);
    return 2;
  }
  /* Brings the registry up to date, which no probe should pay for. */
  gst_init (NULL, NULL);

  g_print ("| Row | nuplayer | Beside | Ratio | Target |\n"
           "|---|--:|---|--:|---|\n");
  for (guint i = 0; i < G_N_ELEMENTS (rows); i++) {
    if (argc > 1 && !strstr (rows[i].name, argv[1]))
      continue;
    n_run++;
    n_measured += run_row (probe, &rows[i], rounds);
  }
  if (n_run == 0)
    g_printerr ("No row has \"%s\" in its name.\n", argv[1]);
  return n_run > 0 && n_measured == n_run ? 0 : 1;
}
