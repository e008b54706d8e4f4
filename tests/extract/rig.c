/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "rig.h"

#include <elements/common/gstnuevents.h>

#define PATIENCE (20 * G_TIME_SPAN_SECOND)

void
rig_use_plugins (const gchar *folder)
{
  g_autofree gchar *path = g_build_filename (RIG_BUILD_DIR, folder, NULL);

  g_setenv ("GST_NU_EXTRACTOR_PATH", path, TRUE);
}

const gchar *
rig_toy (const gchar *settings)
{
  g_autofree gchar *line = g_strconcat ("TOY,", settings, NULL);
  g_autoptr (GstStructure) parsed = gst_structure_from_string (line, NULL);
  g_autofree gchar *bytes = NULL;
  gsize size = TOY_HEADER_SIZE;
  gint seconds = 4;

  gst_structure_get_int (parsed, "seconds", &seconds);
  for (const gchar *kind = gst_structure_get_string (parsed, "tracks"); *kind;
       kind++)
    size += seconds * GST_SECOND / toy_interval (*kind) * TOY_STRIDE;
  bytes = g_malloc0 (size);
  g_strlcpy (bytes, line, TOY_HEADER_SIZE);
  rig_use_plugins ("plugins");
  return nu_test_write ("clip.toy", bytes, size);
}

void
rig_wait_locked (Rig *self, const gchar *what)
{
  GstMessage *message;
  GError *error = NULL;

  if (g_cond_wait_until (
          &self->changed, &self->lock, g_get_monotonic_time () + PATIENCE))
    return;
  if ((message = rig_find_message (self, GST_MESSAGE_ERROR, 0)))
    gst_message_parse_error (message, &error, NULL);
  fail ("never true: %s (%s)", what, error ? error->message : "no error");
}

static GstFlowReturn
tap_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  Tap *tap = gst_pad_get_element_private (pad);
  Rig *rig = tap->rig;
  GstFlowReturn flow;

  g_mutex_lock (&rig->lock);
  g_ptr_array_add (tap->buffers, buffer);
  g_ptr_array_add (tap->log, buffer);
  g_cond_broadcast (&rig->changed);
  while (tap->buffers->len >= tap->limit && !tap->flushing)
    g_cond_wait (&rig->changed, &rig->lock);
  flow = tap->flushing ? GST_FLOW_FLUSHING : tap->flow;
  g_mutex_unlock (&rig->lock);
  return flow;
}

static gboolean
tap_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  Tap *tap = gst_pad_get_element_private (pad);
  GstEventType type = GST_EVENT_TYPE (event);

  g_mutex_lock (&tap->rig->lock);
  if (type == GST_EVENT_FLUSH_START) {
    tap->flushing = TRUE;
    tap->flush_seqnum = gst_event_get_seqnum (event);
  } else if (type == GST_EVENT_FLUSH_STOP) {
    fail_if (
        tap->flushing && gst_event_get_seqnum (event) != tap->flush_seqnum);
    tap->flushing = tap->ended = FALSE;
    tap->n_flushes++;
    g_ptr_array_set_size (tap->buffers, 0);
    g_ptr_array_set_size (tap->log, 0);
  } else if (type == GST_EVENT_SEGMENT) {
    gst_event_copy_segment (event, &tap->segment);
    tap->segment_seqnum = gst_event_get_seqnum (event);
    tap->ended = FALSE;
  } else if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
    tap->ended = TRUE;
    tap->end_seqnum = gst_event_get_seqnum (event);
  }
  tap->n_gaps += type == GST_EVENT_GAP;
  g_ptr_array_add (tap->log, event);
  g_cond_broadcast (&tap->rig->changed);
  g_mutex_unlock (&tap->rig->lock);
  return TRUE;
}

static void
add_tap (GstElement *extract, GstPad *pad, Rig *self)
{
  static GstStaticPadTemplate any = GST_STATIC_PAD_TEMPLATE (
      "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  Tap *tap = &self->taps[self->n_taps];

  fail_unless (self->n_taps < RIG_MAX_TAPS);
  *tap = (Tap){ self, gst_pad_new_from_static_template (&any, NULL),
    gst_object_ref (pad), g_ptr_array_new (),
    g_ptr_array_new_with_free_func ((GDestroyNotify) gst_mini_object_unref),
    .limit = self->limit };
  gst_pad_set_element_private (tap->pad, tap);
  gst_pad_set_chain_function (tap->pad, tap_chain);
  gst_pad_set_event_function (tap->pad, tap_event);
  gst_pad_set_active (tap->pad, TRUE);
  if (!(self->unlinked & 1 << self->n_taps))
    fail_unless_equals_int (gst_pad_link (pad, tap->pad), GST_PAD_LINK_OK);
  g_mutex_lock (&self->lock);
  self->n_taps++;
  g_mutex_unlock (&self->lock);
}

static GstBusSyncReply
keep_message (GstBus *bus, GstMessage *message, gpointer data)
{
  Rig *self = data;

  g_mutex_lock (&self->lock);
  g_ptr_array_add (self->messages, message);
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
  return GST_BUS_DROP;
}

static GstPadProbeReturn
refuse_query (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  return GST_PAD_PROBE_DROP;
}

Rig *
rig_new (const gchar *source, const gchar *path, const gchar *properties)
{
  g_autofree gchar *quoted = g_strdup_printf ("\"%s\"", path);
  g_autofree gchar *start = g_strdup_printf (source, quoted);
  g_autofree gchar *line =
      g_strdup_printf ("%s ! nuextract name=x %s", start, properties);
  g_autoptr (GstElement) pipe = NULL;
  Rig *self = g_new0 (Rig, 1);

  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  self->limit = RIG_ALL;
  self->messages =
      g_ptr_array_new_with_free_func ((GDestroyNotify) gst_message_unref);
  self->pipeline = gst_parse_launch (line, NULL);
  self->extract = gst_bin_get_by_name (GST_BIN (self->pipeline), "x");
  g_signal_connect (self->extract, "pad-added", G_CALLBACK (add_tap), self);
  gst_bus_set_sync_handler (
      GST_ELEMENT_BUS (self->pipeline), keep_message, self, NULL);
  if ((pipe = gst_bin_get_by_name (GST_BIN (self->pipeline), "pipe")))
    gst_pad_add_probe (pipe->srcpads->data, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM,
        refuse_query, NULL, NULL);
  return self;
}

void
rig_start (Rig *self)
{
  gst_element_set_state (self->pipeline, GST_STATE_PAUSED);
}

Rig *
rig_open (const gchar *source, const gchar *path, const gchar *properties,
    guint limit)
{
  Rig *self = rig_new (source, path, properties);

  self->limit = limit;
  rig_start (self);
  rig_await_message (self, GST_MESSAGE_STREAM_COLLECTION);
  return self;
}

void
rig_free (Rig *self)
{
  g_mutex_lock (&self->lock);
  self->limit = RIG_ALL;
  for (guint i = 0; i < self->n_taps; i++)
    self->taps[i].flushing = TRUE;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
  gst_element_set_state (self->pipeline, GST_STATE_NULL);

  for (Tap *tap = self->taps; tap < self->taps + self->n_taps; tap++) {
    gst_object_unref (tap->pad);
    gst_object_unref (tap->source);
    g_ptr_array_unref (tap->buffers);
    g_ptr_array_unref (tap->log);
  }
  g_ptr_array_unref (self->messages);
  gst_object_unref (self->extract);
  gst_object_unref (self->pipeline);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
  g_free (self);
}

void
rig_set_limit (Rig *self, guint tap, guint limit)
{
  g_mutex_lock (&self->lock);
  self->taps[tap].limit = limit;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}

void
rig_drain (Rig *self, guint taps)
{
  for (guint i = 0; i < self->n_taps; i++)
    if (taps & 1 << i)
      rig_set_limit (self, i, RIG_ALL);
  for (guint i = 0; i < self->n_taps; i++)
    if (taps & 1 << i)
      rig_await (self, self->taps[i].ended);
}

/* With the lock, or once all is quiet. */
GstMessage *
rig_find_message (Rig *self, GstMessageType type, guint index)
{
  for (guint i = 0; i < self->messages->len; i++)
    if (GST_MESSAGE_TYPE (self->messages->pdata[i]) == type && index-- == 0)
      return self->messages->pdata[i];
  return NULL;
}

GstMessage *
rig_await_message (Rig *self, GstMessageType type)
{
  GstMessage *message;

  rig_await (self, (message = rig_find_message (self, type, 0)));
  return message;
}

void
rig_expect_error (Rig *self, const gchar *pattern)
{
  g_autoptr (GError) error = NULL;

  gst_message_parse_error (
      rig_await_message (self, GST_MESSAGE_ERROR), &error, NULL);
  fail_unless (g_pattern_match_simple (pattern, error->message),
      "\"%s\" is not \"%s\"", error->message, pattern);
}

gint64
rig_stat (Rig *self, const gchar *name)
{
  g_autoptr (GstStructure) stats = NULL;
  GValue number = G_VALUE_INIT;

  g_object_get (self->extract, "stats", &stats, NULL);
  fail_unless (g_value_transform (gst_structure_get_value (stats, name),
      g_value_init (&number, G_TYPE_INT64)));
  return g_value_get_int64 (&number);
}

void
rig_assert_extractor (Rig *self, const gchar *name)
{
  g_autoptr (GstStructure) stats = NULL;

  g_object_get (self->extract, "stats", &stats, NULL);
  fail_unless_equals_string (
      gst_structure_get_string (stats, "extractor"), name);
}

guint32
rig_seek (Rig *self, GstSeekFlags flags, gint64 start, gint64 stop)
{
  GstEvent *seek = gst_event_new_seek (1.0, GST_FORMAT_TIME, flags,
      GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop);
  guint32 seqnum = gst_event_get_seqnum (seek);

  fail_unless (gst_element_send_event (self->extract, seek));
  return seqnum;
}

void
rig_select (Rig *self, guint taps)
{
  /* An event cannot hold an empty list. */
  GList *ids = g_list_append (NULL, g_strdup ("none"));

  for (guint i = 0; i < self->n_taps; i++)
    if (taps & 1 << i)
      ids = g_list_append (ids, gst_pad_get_stream_id (self->taps[i].source));
  fail_unless (gst_element_send_event (
      self->extract, gst_event_new_select_streams (ids)));
  g_list_free_full (ids, g_free);
}

guint32
rig_restart (
    Rig *self, guint tap, GstClockTime position, GstClockTime running_time)
{
  GstEvent *event = gst_nu_event_new_restart_track (position, running_time);
  guint32 seqnum = gst_event_get_seqnum (event);

  fail_unless (gst_pad_push_event (self->taps[tap].pad, event));
  rig_await (self, self->taps[tap].segment_seqnum == seqnum);
  return seqnum;
}

guint
tap_number (const Tap *tap, guint index)
{
  gchar digits[9] = "";

  fail_unless (index < tap->buffers->len);
  gst_buffer_extract (tap->buffers->pdata[index], 0, digits, 8);
  return g_ascii_strtoull (digits, NULL, 10);
}

void
tap_assert_samples (const Tap *tap, guint from, guint end)
{
  for (guint i = 0; i < tap->buffers->len; i++)
    if (tap_number (tap, i) != from + i)
      fail ("sample %u in place of %u", tap_number (tap, i), from + i);
  fail_unless_equals_int (from + tap->buffers->len, end);
}

GstEvent *
tap_find_event (const Tap *tap, GstEventType type, guint index)
{
  for (guint i = 0; i < tap->log->len; i++)
    if (GST_IS_EVENT (tap->log->pdata[i]) &&
        GST_EVENT_TYPE (tap->log->pdata[i]) == type && index-- == 0)
      return tap->log->pdata[i];
  return NULL;
}

void
tap_assert_tag (const Tap *tap, const gchar *tag, const gchar *value)
{
  GstTagList *tags, *last = NULL;
  GstEvent *event;

  for (guint i = 0; (event = tap_find_event (tap, GST_EVENT_TAG, i)); i++) {
    gst_event_parse_tag (event, &tags);
    if (gst_tag_list_get_scope (tags) == GST_TAG_SCOPE_GLOBAL)
      last = tags;
  }
  fail_unless (last);
  nu_test_assert_tag (last, tag, value);
}

gchar *
rig_read_proc (gint pid, const gchar *name)
{
  g_autofree gchar *path = g_strdup_printf ("/proc/%d/%s", pid, name);
  gchar *text = NULL;

  return g_file_get_contents (path, &text, NULL, NULL) ? text : NULL;
}

gint64
rig_proc_status (gint pid, const gchar *field)
{
  g_autofree gchar *status = rig_read_proc (pid, "status");
  g_autofree gchar *key = g_strdup_printf ("\n%s:", field);
  const gchar *line = status ? strstr (status, key) : NULL;

  return line ? g_ascii_strtoll (line + strlen (key), NULL, 10) : -1;
}
