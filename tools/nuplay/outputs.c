/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The sinks: the user's, the system's, or silent ones where it has none. */

#include "nuplay.h"
#include "terminal.h"

#include <fcntl.h>
#include <unistd.h>

#define SILENT_SINK "fakesink sync=true"

/* An automatic sink settles for a fake one if it can open no device. */
static gboolean
finds_device (const gchar *automatic_sink)
{
  g_autoptr (GstElement) sink = gst_element_factory_make (automatic_sink, NULL);
  gboolean found;

  if (!sink)
    return FALSE;
  gst_object_ref_sink (sink);
  found = gst_element_set_state (sink, GST_STATE_READY) ==
          GST_STATE_CHANGE_SUCCESS &&
      GST_BIN_CHILDREN (sink) &&
      !g_str_has_prefix (GST_OBJECT_NAME (gst_element_get_factory (
                             GST_BIN_CHILDREN (sink)->data)),
          "fake");
  gst_element_set_state (sink, GST_STATE_NULL);
  return found;
}

/* Sound libraries write a screenful for each device that is not there. */
static gboolean
finds_device_quietly (const gchar *automatic_sink)
{
  int saved = fcntl (STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
  int nowhere = open ("/dev/null", O_WRONLY | O_CLOEXEC);
  gboolean found;

  if (saved >= 0 && nowhere >= 0)
    dup2 (nowhere, STDERR_FILENO);
  found = finds_device (automatic_sink);
  if (saved >= 0) {
    dup2 (saved, STDERR_FILENO);
    close (saved);
  }
  if (nowhere >= 0)
    close (nowhere);
  return found;
}

static gboolean
has_display (void)
{
  return (g_getenv ("DISPLAY") || g_getenv ("WAYLAND_DISPLAY") ||
             g_file_test ("/dev/dri", G_FILE_TEST_IS_DIR)) &&
      finds_device_quietly ("autovideosink");
}

static gboolean
set_sink (GstElement *player, const gchar *property, const gchar *description)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (GstElement) sink = NULL;

  if (!description)
    return TRUE;
  sink = gst_parse_bin_from_description_full (description, TRUE, NULL,
      GST_PARSE_FLAG_FATAL_ERRORS | GST_PARSE_FLAG_NO_SINGLE_ELEMENT_BINS,
      &error);
  if (!sink) {
    terminal_complain (NUPLAY_NAME ": --%s: %s", property,
        error ? error->message : "no element is named");
    return FALSE;
  }
  g_object_set (player, property, gst_object_ref_sink (sink), NULL);
  return TRUE;
}

/* Sets @lacking to the kinds of track for which there is no device. */
gboolean
outputs_set_up (
    GstElement *player, const Options *options, GstStreamType *lacking)
{
  const gchar *video = options->video_sink, *audio = options->audio_sink;

  *lacking = 0;
  if (!video && !has_display ()) {
    video = SILENT_SINK " qos=true";
    *lacking |= GST_STREAM_TYPE_VIDEO;
  }
  if (!audio && !finds_device_quietly ("autoaudiosink")) {
    audio = SILENT_SINK;
    *lacking |= GST_STREAM_TYPE_AUDIO;
  }
  return set_sink (player, "video-sink", video) &&
      set_sink (player, "audio-sink", audio);
}
