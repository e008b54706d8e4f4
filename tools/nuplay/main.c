/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The command line. */

#include "config.h"

#include "nuplay.h"
#include "terminal.h"

#include <locale.h>
#include <math.h>

#define MAX_START_SECONDS 1e9

static Options options = {
  .speed = 1, .volume = 1, .sandbox = TRUE, .interactive = TRUE
};
static gboolean probe, list_extractors, version;

/* Seconds, M:S or H:M:S; the seconds may have a fraction. */
static gboolean
parse_start (
    const gchar *name, const gchar *text, gpointer unused, GError **error)
{
  g_auto (GStrv) fields = g_strsplit (text, ":", -1);
  gdouble seconds = 0;

  if (g_regex_match_simple (
          "^([0-9]+:){0,2}[0-9]+([.,][0-9]+)?$", text, 0, 0)) {
    for (guint i = 0; fields[i]; i++)
      seconds = seconds * 60 +
          g_ascii_strtod (g_strdelimit (fields[i], ",", '.'), NULL);
    options.start = llround (MIN (seconds, MAX_START_SECONDS) * GST_SECOND);
    return TRUE;
  }
  g_set_error (error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
      "%s takes a time such as 90, 1:30 or 0:01:30.5, not \"%s\"", name, text);
  return FALSE;
}

static const GOptionEntry entries[] = { { "loop", 'l', 0, G_OPTION_ARG_NONE,
                                            &options.loop,
                                            "Repeat the list without end" },
  { "start", 's', 0, G_OPTION_ARG_CALLBACK, parse_start,
      "Start the first item at [[H:]M:]S", "TIME" },
  { "speed", 0, 0, G_OPTION_ARG_DOUBLE, &options.speed, "From 0.25 to 8",
      "FACTOR" },
  { "volume", 0, 0, G_OPTION_ARG_DOUBLE, &options.volume,
      "From 0 to 10; 1 is unchanged", "FACTOR" },
  { "subtitles", 0, 0, G_OPTION_ARG_FILENAME, &options.subtitles,
      "SubRip or WebVTT for the first item", "FILE|URL" },
  { "subtitle-encoding", 0, 0, G_OPTION_ARG_STRING, &options.subtitle_encoding,
      "For subtitles that are not Unicode", "NAME" },
  { "video-sink", 0, 0, G_OPTION_ARG_STRING, &options.video_sink,
      "As gst-launch-1.0 would take it", "SINK" },
  { "audio-sink", 0, 0, G_OPTION_ARG_STRING, &options.audio_sink,
      "As gst-launch-1.0 would take it", "SINK" },
  { "no-sandbox", 0, G_OPTION_FLAG_REVERSE, G_OPTION_ARG_NONE, &options.sandbox,
      "Parse in this process, unconfined" },
  { "no-interactive", 0, G_OPTION_FLAG_REVERSE, G_OPTION_ARG_NONE,
      &options.interactive, "Do not read keys" },
  { "quiet", 'q', 0, G_OPTION_ARG_NONE, &options.quiet,
      "Print no tracks and no progress" },
  { "stats", 0, 0, G_OPTION_ARG_NONE, &options.stats,
      "Print the player's figures at the end" },
  { "probe", 'p', 0, G_OPTION_ARG_NONE, &probe,
      "Describe the items, and play nothing" },
  { "list-extractors", 0, 0, G_OPTION_ARG_NONE, &list_extractors,
      "List the extractor plug-ins" },
  { "json", 0, 0, G_OPTION_ARG_NONE, &options.json,
      "Print any of those three as JSON, an object a line" },
  { "version", 0, 0, G_OPTION_ARG_NONE, &version, "Print the version" },
  { G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options.items, NULL,
      "FILE|URL..." },
  { NULL } };

static const gchar *
find_misuse (void)
{
  if (!options.items && !list_extractors && !version)
    return "name a file or a URL";
  if (!(options.speed >= NUPLAY_MIN_SPEED && options.speed <= NUPLAY_MAX_SPEED))
    return "--speed must be from 0.25 to 8";
  if (!(options.volume >= 0 && options.volume <= NUPLAY_MAX_VOLUME))
    return "--volume must be from 0 to 10";
  if (options.json && !probe && !list_extractors && !options.stats)
    return "--json goes with --probe, --list-extractors or --stats";
  return NULL;
}

static gboolean
parse_arguments (gint argc, gchar **argv)
{
  g_autoptr (GOptionContext) context = g_option_context_new (NULL);
  g_autofree gchar *keys = keys_describe ();
  g_autoptr (GError) error = NULL;
  const gchar *misuse;

  g_option_context_set_summary (context,
      "Plays files and URLs one after another, without gaps. \"-\" is standard input.");
  g_option_context_set_description (context, keys);
  g_option_context_add_main_entries (context, entries, NULL);
  g_option_context_add_group (context, gst_init_get_option_group ());
  misuse = g_option_context_parse (context, &argc, &argv, &error)
      ? find_misuse ()
      : error->message;
  if (misuse) {
    terminal_complain (NUPLAY_NAME ": %s", misuse);
    terminal_complain ("Try \"" NUPLAY_NAME " --help\".");
  }
  options.quiet |= options.json;
  return misuse == NULL;
}

static gint
run (void)
{
  if (version) {
    terminal_say (NUPLAY_NAME " " VERSION);
    return EXIT_SUCCESS;
  }
  if (list_extractors)
    return nuplay_list_extractors (&options);
  if (!gst_registry_check_feature_version (
          gst_registry_get (), "nuextract", 0, 0, 0)) {
    terminal_complain (NUPLAY_NAME
        ": GStreamer does not find the nuplayer "
        "plugin; set GST_PLUGIN_PATH to the folder that has libgstnuplayer.so");
    return EXIT_FAILURE;
  }
  return probe ? nuplay_probe (&options) : nuplay_play (&options);
}

int
main (int argc, char **argv)
{
  /* Numbers are read and written with a point in every country. */
  setlocale (LC_CTYPE, "");
  return parse_arguments (argc, argv) ? run () : NUPLAY_EXIT_USAGE;
}
