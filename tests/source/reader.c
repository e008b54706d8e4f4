/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "reader.h"

#define PATIENCE (20 * GST_SECOND)

static GstFlowReturn
on_buffer (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  Reader *reader = gst_pad_get_element_private (pad);
  g_autofree gpointer data = NULL;
  gsize size;

  gst_buffer_extract_dup (buffer, 0, -1, &data, &size);
  g_byte_array_append (reader->pushed, data, size);
  gst_buffer_unref (buffer);
  return GST_FLOW_OK;
}

static gboolean
on_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  Reader *reader = gst_pad_get_element_private (pad);
  GstTagList *tags;

  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS) {
    gst_bus_post (reader->bus, gst_message_new_eos (NULL));
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP) {
    g_byte_array_set_size (reader->pushed, 0);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_TAG) {
    gst_event_parse_tag (event, &tags);
    gst_tag_list_insert (reader->pushed_tags, tags, GST_TAG_MERGE_APPEND);
  }
  gst_event_unref (event);
  return TRUE;
}

Reader *
reader_new_for (GstElement *source)
{
  Reader *reader = g_new0 (Reader, 1);
  g_autoptr (GstPad) source_pad = gst_element_get_static_pad (source, "src");

  reader->source = gst_object_ref_sink (source);
  reader->pushed = g_byte_array_new ();
  reader->pushed_tags = gst_tag_list_new_empty ();
  reader->bus = gst_bus_new ();
  gst_element_set_bus (source, reader->bus);
  reader->pad = gst_object_ref_sink (gst_pad_new ("sink", GST_PAD_SINK));
  gst_pad_set_element_private (reader->pad, reader);
  gst_pad_set_chain_function (reader->pad, on_buffer);
  gst_pad_set_event_function (reader->pad, on_event);
  fail_unless (gst_pad_link (source_pad, reader->pad) == GST_PAD_LINK_OK);
  return reader;
}

Reader *
reader_new (const gchar *first_property, ...)
{
  GstElement *source;
  va_list arguments;

  va_start (arguments, first_property);
  source =
      gst_element_factory_make_valist ("nusource", first_property, arguments);
  va_end (arguments);
  return reader_new_for (source);
}

static void
assert_no_error (Reader *reader)
{
  g_autoptr (GstMessage) message =
      gst_bus_pop_filtered (reader->bus, GST_MESSAGE_ERROR);
  g_autoptr (GError) error = NULL;

  if (message) {
    gst_message_parse_error (message, &error, NULL);
    fail ("an unexpected error: %s", error->message);
  }
}

void
reader_free (Reader *reader)
{
  reader_stop (reader);
  gst_element_set_state (reader->source, GST_STATE_NULL);
  assert_no_error (reader);
  gst_bus_set_flushing (reader->bus, TRUE);
  gst_object_unref (reader->source);
  gst_object_unref (reader->pad);
  gst_object_unref (reader->bus);
  g_byte_array_unref (reader->pushed);
  gst_tag_list_unref (reader->pushed_tags);
  g_free (reader);
}

/* In the order of a pipeline, where the peer's pads are activated first. */
gboolean
reader_start (Reader *reader, GstPadMode mode)
{
  g_autoptr (GstQuery) query = gst_query_new_scheduling ();

  gst_element_set_state (reader->source, GST_STATE_READY);
  fail_unless (gst_pad_peer_query (reader->pad, query));
  if (!gst_query_has_scheduling_mode (query, mode))
    mode = GST_PAD_MODE_PUSH;
  fail_unless (gst_pad_activate_mode (reader->pad, mode, TRUE));
  return gst_element_set_state (reader->source, GST_STATE_PAUSED) ==
      GST_STATE_CHANGE_SUCCESS;
}

Reader *
reader_start_pulling (Reader *reader)
{
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  return reader;
}

void
reader_stop (Reader *reader)
{
  gst_pad_set_active (reader->pad, FALSE);
  gst_element_set_state (reader->source, GST_STATE_READY);
  g_byte_array_set_size (reader->pushed, 0);
}

void
reader_wait (Reader *reader)
{
  GstMessage *message = gst_bus_timed_pop_filtered (
      reader->bus, PATIENCE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

  fail_unless (message != NULL);
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    gst_bus_post (reader->bus, message);
  else
    gst_message_unref (message);
}

GstFlowReturn
reader_try_pull (Reader *reader, guint64 offset, guint size)
{
  g_autoptr (GstBuffer) buffer = NULL;

  return gst_pad_pull_range (reader->pad, offset, size, &buffer);
}

static gpointer
pull_start (gpointer reader)
{
  return GINT_TO_POINTER (reader_try_pull (reader, 0, 100));
}

void
reader_pull_in_background (Reader *reader)
{
  reader->puller = g_thread_new ("puller", pull_start, reader);
}

GstFlowReturn
reader_join (Reader *reader)
{
  return GPOINTER_TO_INT (g_thread_join (g_steal_pointer (&reader->puller)));
}

gint64
reader_size (Reader *reader)
{
  gint64 size;

  return gst_pad_peer_query_duration (reader->pad, GST_FORMAT_BYTES, &size)
      ? size
      : -1;
}

gboolean
reader_is_seekable (Reader *reader)
{
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_BYTES);
  gboolean seekable;

  fail_unless (gst_pad_peer_query (reader->pad, query));
  gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  return seekable;
}

void
assert_pulls (Reader *reader, GBytes *expected, guint64 offset, guint size)
{
  g_autoptr (GstBuffer) buffer = NULL;
  gsize total;
  const guint8 *data = g_bytes_get_data (expected, &total);
  GstFlowReturn flow = gst_pad_pull_range (reader->pad, offset, size, &buffer);

  if (flow == GST_FLOW_ERROR)
    assert_no_error (reader);
  fail_unless_equals_int (flow, GST_FLOW_OK);
  size = MIN (size, total - offset);
  fail_unless_equals_uint64 (gst_buffer_get_size (buffer), size);
  fail_unless (gst_buffer_memcmp (buffer, 0, data + offset, size) == 0,
      "wrong bytes at %" G_GUINT64_FORMAT, offset);
}

void
assert_pulls_all (Reader *reader, GBytes *expected)
{
  const guint step = 30011;
  gsize size = g_bytes_get_size (expected);

  for (gsize offset = 0; offset < size; offset += step)
    assert_pulls (reader, expected, offset, step);
  fail_unless_equals_int (reader_try_pull (reader, size, 1), GST_FLOW_EOS);
}

void
assert_pushes (Reader *reader, GBytes *expected)
{
  reader_wait (reader);
  assert_no_error (reader);
  fail_unless_equals_uint64 (reader->pushed->len, g_bytes_get_size (expected));
  fail_unless (memcmp (reader->pushed->data, g_bytes_get_data (expected, NULL),
                   reader->pushed->len) == 0);
}

gchar *
take_error (Reader *reader, GQuark domain, gint code, const gchar *cause)
{
  g_autoptr (GstMessage) message =
      gst_bus_timed_pop_filtered (reader->bus, PATIENCE, GST_MESSAGE_ERROR);
  g_autoptr (GError) error = NULL;

  fail_unless (message != NULL, "no error, where \"%s\" was due", cause);
  gst_message_parse_error (message, &error, NULL);
  fail_unless (strstr (error->message, cause) != NULL,
      "\"%s\" is not in \"%s\"", cause, error->message);
  fail_unless (g_error_matches (error, domain, code), "\"%s\" has the code %d",
      error->message, error->code);
  assert_no_error (reader);
  return g_strdup (error->message);
}

GBytes *
random_bytes (gsize size, guint32 seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (seed);
  guint32 *words = g_new (guint32, size / 4 + 1);

  for (gsize i = 0; i <= size / 4; i++)
    words[i] = g_rand_int (random);
  return g_bytes_new_take (words, size);
}
