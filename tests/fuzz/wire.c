/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The host's side of the protocol. The input is a script for the rogue
 * extractor, which sends its messages to a whole nuextract. */

#include "extract/rig.h"
#include "extract/plugins/rogue.h"
#include "nu-fuzz.h"

#include <sys/mman.h>
#include <unistd.h>

static int file;

void
nu_fuzz_init (const gchar *name)
{
  rig_use_plugins ("plugins");
  g_log_set_always_fatal (G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
  file = memfd_create ("script", MFD_CLOEXEC);
}

static void
discard_pad (GstElement *extract, GstPad *pad, GstBin *pipeline)
{
  GstElement *sink = gst_element_factory_make_full (
      "fakesink", "sync", FALSE, "async", FALSE, NULL);

  gst_bin_add (pipeline, sink);
  gst_element_set_state (sink, GST_STATE_PLAYING);
  gst_pad_link (pad, sink->sinkpads->data);
}

/* Without the sandbox nothing ends a script that repeats for ever. */
static void
write_script (const guint8 *data, gsize size)
{
  guint8 head[] = ROGUE_MAGIC;

  head[ROGUE_MAGIC_SIZE] =
      size > ROGUE_MAGIC_SIZE && data[ROGUE_MAGIC_SIZE] == ROGUE_ON_OPEN
      ? ROGUE_ON_OPEN
      : ROGUE_ON_READ;
  if (ftruncate (file, 0) < 0 || pwrite (file, data, size, 0) < 0 ||
      pwrite (file, head, sizeof head, 0) < 0)
    g_error ("%s", g_strerror (errno));
}

void
nu_fuzz_one (const guint8 *data, gsize size)
{
  g_autofree gchar *line = g_strdup_printf (
      "nusource fd=%d ! nuextract name=x sandbox=false", file);
  g_autoptr (GstElement) pipeline = NULL;
  g_autoptr (GstElement) extract = NULL;

  write_script (data, size);
  pipeline = gst_parse_launch (line, NULL);
  extract = gst_bin_get_by_name (GST_BIN (pipeline), "x");
  g_signal_connect (extract, "pad-added", G_CALLBACK (discard_pad), pipeline);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  gst_message_unref (gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline),
      GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR));
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
