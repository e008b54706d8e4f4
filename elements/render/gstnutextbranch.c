/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nurender's text: cues go to the picture or to the application's sink, and
 * each is announced when it begins. */

#include "../common/gstnumessages.h"
#include "gstnubranch.h"

#define GST_CAT_DEFAULT gst_nu_render_debug

typedef GstNuBranch GstNuTextBranch;
typedef GstNuBranchClass GstNuTextBranchClass;

G_DEFINE_TYPE (GstNuTextBranch, gst_nu_text_branch, GST_TYPE_NU_BRANCH)

static gboolean
configure (GstNuBranch *self)
{
  return TRUE;
}

static gboolean
has_own_sink (GstNuBranch *self)
{
  GST_NU_HOLD (&self->shared->lock);

  return self->shared->sinks[GST_NU_TRACK_TEXT] != NULL;
}

static gboolean
plays_by_clock (GstNuBranch *self)
{
  GST_NU_HOLD (&self->shared->lock);

  return self->shared->clocked[GST_NU_TRACK_VIDEO] ||
      self->shared->clocked[GST_NU_TRACK_AUDIO];
}

static void
append_text (GMarkupParseContext *context, const gchar *text, gsize size,
    gpointer plain, GError **error)
{
  g_string_append_len (plain, text, (gssize) size);
}

/* Stock demuxers give Pango markup. Only its text is kept. */
static gchar *
strip_markup (const gchar *markup)
{
  static const GMarkupParser parser = { .text = append_text };
  g_autofree gchar *document = g_strconcat ("<p>", markup, "</p>", NULL);
  GString *plain = g_string_new (NULL);
  g_autoptr (GMarkupParseContext) context =
      g_markup_parse_context_new (&parser, 0, plain, NULL);

  if (!g_markup_parse_context_parse (context, document, -1, NULL))
    g_string_assign (plain, markup);
  return g_string_free (plain, FALSE);
}

static gchar *
get_text (GstNuBranch *self, GstBuffer *buffer)
{
  gsize size = gst_buffer_get_size (buffer);
  g_autofree gchar *bytes = g_malloc0 (size + 1);
  g_autofree gchar *text = NULL;
  const gchar *format = self->caps
      ? gst_structure_get_string (
            gst_caps_get_structure (self->caps, 0), "format")
      : NULL;

  gst_buffer_extract (buffer, 0, bytes, size);
  text = g_utf8_make_valid (bytes, -1);
  return g_strcmp0 (format, "pango-markup") == 0 ? strip_markup (text)
                                                 : g_steal_pointer (&text);
}

static GstMessage *
cue_message_new (GstNuBranch *self, GstBuffer *buffer, const gchar *text)
{
  guint64 start;

  /* A cue that began before a seek's target keeps its own start. */
  if (gst_segment_to_stream_time_full (
          &self->segment, GST_FORMAT_TIME, GST_BUFFER_PTS (buffer), &start) < 1)
    start = 0;
  return gst_message_new_element (GST_OBJECT (self),
      gst_structure_new (GST_NU_MESSAGE_CUE, "text", G_TYPE_STRING, text,
          "start", G_TYPE_UINT64, start, "duration", G_TYPE_UINT64,
          GST_BUFFER_DURATION (buffer), NULL));
}

static GstFlowReturn
render (GstNuBranch *self, GstBuffer *taken, const GstNuSpan *span)
{
  g_autoptr (GstBuffer) buffer = taken;
  g_autofree gchar *text = NULL;
  gboolean to_sink = has_own_sink (self);
  GstFlowReturn flow = GST_FLOW_OK;

  if (!span)
    return GST_FLOW_OK;
  text = get_text (self, buffer);
  if (!to_sink)
    gst_nu_cues_add (self->shared->cues, text, span->start,
        GST_BUFFER_DURATION_IS_VALID (buffer) ? span->stop
                                              : GST_CLOCK_TIME_NONE);
  if (!gst_nu_cues_wait_until (self->shared->cues, span->start))
    return GST_FLOW_FLUSHING;

  /* The stand-in sink waits for the cue's exact time. A cue that shows where
   * the segment starts is due already, even while paused. */
  if (to_sink || (plays_by_clock (self) && span->start > self->segment.base)) {
    gst_nu_branch_follow_pace (self, span);
    flow = gst_nu_branch_push (self, gst_buffer_ref (buffer));
  }
  if (flow == GST_FLOW_OK && *text)
    gst_element_post_message (
        GST_ELEMENT (self), cue_message_new (self, buffer, text));
  return flow;
}

static void
wait_out_gap (GstNuBranch *self, GstEvent *event)
{
  GstClockTime timestamp, duration;
  GstNuSpan span;

  gst_event_parse_gap (event, &timestamp, &duration);
  if (gst_nu_branch_get_span (self, timestamp, duration, &span))
    gst_nu_cues_wait_until (self->shared->cues, span.stop);
}

static GstEvent *
on_event (GstNuBranch *self, GstEvent *event)
{
  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      gst_nu_cues_set_open (
          self->shared->cues, GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP);
      return event;
    case GST_EVENT_EOS:
      gst_nu_cues_end (self->shared->cues);
      break;
    case GST_EVENT_GAP:
      wait_out_gap (self, event);
      gst_event_unref (event);
      return NULL;
    default:
      return event;
  }
  if (!has_own_sink (self))
    gst_clear_event (&event);
  return event;
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED ||
      transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    gst_nu_cues_set_open (GST_NU_BRANCH (element)->shared->cues,
        transition == GST_STATE_CHANGE_READY_TO_PAUSED);
  return GST_ELEMENT_CLASS (gst_nu_text_branch_parent_class)
      ->change_state (element, transition);
}

static void
gst_nu_text_branch_class_init (GstNuTextBranchClass *klass)
{
  GST_ELEMENT_CLASS (klass)->change_state = change_state;
  klass->kind = GST_NU_TRACK_TEXT;
  klass->convertible.string = "text/x-raw";
  klass->configure = configure;
  klass->render = render;
  klass->event = on_event;
}

static void
gst_nu_text_branch_init (GstNuTextBranch *self)
{
}
