/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The host's side of the protocol. The input is a script for the rogue
 * extractor, which sends its messages to a whole nuextract. */

#include "nu-fuzz.h"
#include "tests/extract/plugins/rogue.h"

#include <sys/mman.h>
#include <unistd.h>

static int file;

void
nu_fuzz_init (const gchar *name)
{
  g_setenv ("GST_NU_EXTRACTOR_PATH", BUILD_DIR "/tests/extract/plugins", TRUE);
  gst_object_unref (
      gst_plugin_load_file (BUILD_DIR "/elements/libgstnuplayer.so", NULL));
  file = memfd_create ("script", MFD_CLOEXEC);
}

static GstFlowReturn
on_buffer (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  gst_buffer_unref (buffer);
  return GST_FLOW_OK;
}

static gboolean
on_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS)
    gst_element_post_message (
        gst_pad_get_element_private (pad), gst_message_new_eos (NULL));
  gst_event_unref (event);
  return TRUE;
}

static void
attach_sink (GstElement *extract, GstPad *pad, GstElement *pipeline)
{
  GstPad *sink = gst_object_ref_sink (gst_pad_new (NULL, GST_PAD_SINK));

  gst_pad_set_element_private (sink, pipeline);
  gst_pad_set_chain_function (sink, on_buffer);
  gst_pad_set_event_function (sink, on_event);
  gst_pad_set_active (sink, TRUE);
  gst_pad_link (pad, sink);
  g_object_set_data_full (G_OBJECT (pad), "sink", sink, gst_object_unref);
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
  g_autofree gchar *line =
      g_strdup_printf ("nusource fd=%d ! nuextract name=x sandbox=false", file);
  g_autoptr (GstElement) pipeline = NULL;
  g_autoptr (GstElement) extract = NULL;

  write_script (data, size);
  pipeline = gst_parse_launch (line, NULL);
  extract = gst_bin_get_by_name (GST_BIN (pipeline), "x");
  g_signal_connect (extract, "pad-added", G_CALLBACK (attach_sink), pipeline);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  gst_message_unref (gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline),
      GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR));
  gst_element_set_state (pipeline, GST_STATE_NULL);
}
