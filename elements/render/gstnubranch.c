/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A branch's sink, states and messages. Its pad is in gstnubranchpad.c, and
 * its time in gstnubranchtime.c. */

#include "gstnubranch.h"

#define GST_CAT_DEFAULT gst_nu_render_debug

G_DEFINE_ABSTRACT_TYPE (GstNuBranch, gst_nu_branch, GST_TYPE_BIN)

#define KIND(self) (GST_NU_BRANCH_GET_CLASS (self)->kind)

GstNuBranch *
gst_nu_branch_new (GstNuTrackKind kind, GstNuRenderShared *shared)
{
  const GType types[] = { gst_nu_video_branch_get_type (),
    gst_nu_audio_branch_get_type (), gst_nu_text_branch_get_type () };
  GstNuBranch *self =
      g_object_new (types[kind], "name", gst_nu_kind_name (kind), NULL);

  self->shared = gst_nu_render_shared_ref (shared);
  if (kind != GST_NU_TRACK_TEXT)
    GST_OBJECT_FLAG_SET (self, GST_ELEMENT_FLAG_SINK);
  return self;
}

void
gst_nu_branch_post_changed (GstNuBranch *self, gboolean seek)
{
  gst_element_post_message (GST_ELEMENT (self),
      gst_message_new_application (GST_OBJECT (self),
          gst_structure_new (
              GST_NU_BRANCH_CHANGED, "seek", G_TYPE_BOOLEAN, seek, NULL)));
}

gboolean
gst_nu_branch_is_prerolled (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->fed && !self->sink_prerolling;
}

gboolean
gst_nu_branch_has_ended (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->ended;
}

GstElement *
gst_nu_branch_get_sink (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->sink ? gst_object_ref (self->sink) : NULL;
}

static GstPad *
get_sink_pad (GstNuBranch *self)
{
  g_autoptr (GstElement) sink = gst_nu_branch_get_sink (self);

  return sink ? gst_nu_sink_chain_get_pad (sink, GST_PAD_SINK) : NULL;
}

GstElement *
gst_nu_branch_find_in_sink (GstNuBranch *self, GType type)
{
  g_autoptr (GstElement) sink = gst_nu_branch_get_sink (self);

  return sink ? gst_nu_sink_chain_find (sink, type) : NULL;
}

gboolean
gst_nu_branch_sink_accepts (GstNuBranch *self, GstCaps *caps)
{
  g_autoptr (GstPad) pad = get_sink_pad (self);

  return pad && gst_pad_query_accept_caps (pad, caps);
}

GstCaps *
gst_nu_branch_get_sink_caps (GstNuBranch *self, GstCaps *filter)
{
  g_autoptr (GstPad) pad = get_sink_pad (self);

  return pad ? gst_pad_query_caps (pad, filter) : gst_caps_new_empty ();
}

static GstPadProbeReturn
on_sink_data (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstNuBranch *self = user_data;

  if (GST_IS_EVENT (info->data) &&
      GST_EVENT_TYPE (info->data) != GST_EVENT_GAP &&
      GST_EVENT_TYPE (info->data) != GST_EVENT_EOS)
    return GST_PAD_PROBE_OK;
  {
    GST_NU_HOLD_OBJECT (self);

    if (self->fed)
      return GST_PAD_PROBE_OK;
    self->fed = TRUE;
  }
  gst_nu_branch_post_changed (self, FALSE);
  return GST_PAD_PROBE_OK;
}

static void
post_eos (GstNuBranch *self, guint32 seqnum)
{
  GstMessage *message = gst_message_new_eos (GST_OBJECT (self));

  GST_OBJECT_LOCK (self);
  self->ended = TRUE;
  GST_OBJECT_UNLOCK (self);
  if (seqnum != GST_SEQNUM_INVALID)
    gst_message_set_seqnum (message, seqnum);
  gst_element_post_message (GST_ELEMENT (self), message);
}

static gboolean
stays_open (GstNuRenderShared *shared, GstElement *sink)
{
  GST_NU_HOLD (&shared->lock);

  return shared->is_open && sink == shared->sinks[GST_NU_TRACK_VIDEO];
}

/* With chain_lock. */
static void
close_chain (GstNuBranch *self)
{
  g_autoptr (GstElement) sink = NULL;
  g_autoptr (GstPad) pad = get_sink_pad (self);
  g_autoptr (GstBaseSink) base_sink = NULL;

  g_atomic_int_inc (&self->chain_serial);
  gst_nu_branch_invalidate (self);

  GST_OBJECT_LOCK (self);
  self->sink = NULL;
  base_sink = g_steal_pointer (&self->base_sink);
  GST_OBJECT_UNLOCK (self);

  g_set_object (&sink, self->chain.slots[GST_NU_SINK_SLOT]);
  gst_nu_sink_chain_clear (&self->chain);
  if (sink && !stays_open (self->shared, sink))
    gst_nu_idle_sink_close (sink);
  if (pad)
    gst_pad_remove_probe (pad, self->sink_probe);
  if (base_sink && self->offset_applied)
    gst_base_sink_set_ts_offset (base_sink, 0);

  GST_OBJECT_LOCK (self);
  self->sink_prerolling = self->failed = self->offset_applied = FALSE;
  GST_OBJECT_UNLOCK (self);
}

static GstElement *
choose_sink (GstNuBranch *self, gboolean *is_own)
{
  const gchar *factory = GST_NU_BRANCH_GET_CLASS (self)->default_sink;
  GstNuRenderShared *shared = self->shared;
  GstElement *sink =
      gst_nu_render_shared_get (shared, &shared->sinks[KIND (self)]);

  *is_own = !sink;
  if (sink)
    return sink;

  g_mutex_lock (&shared->lock);
  if (shared->sink_removed[KIND (self)])
    factory = NULL;
  g_mutex_unlock (&shared->lock);

  sink = factory ? gst_element_factory_make (factory, NULL)
                 : gst_element_factory_make_full ("fakesink", "sync", TRUE,
                       "enable-last-sample", FALSE, NULL);
  if (!sink) {
    GST_ELEMENT_ERROR (self, CORE, MISSING_PLUGIN,
        ("The element '%s' is not installed.", factory ? factory : "fakesink"),
        (NULL));
    return NULL;
  }
  return gst_object_ref_sink (sink);
}

/* With chain_lock. */
static gboolean
open_sink (GstNuBranch *self)
{
  gboolean is_own;
  g_autoptr (GstElement) sink = choose_sink (self, &is_own);
  g_autoptr (GstPad) pad = NULL;
  GstElement *base_sink;

  g_atomic_int_set (&self->sink_replaced, FALSE);
  if (!sink || !gst_nu_sink_chain_put (&self->chain, GST_NU_SINK_SLOT, sink) ||
      !gst_nu_sink_chain_link (&self->chain))
    return FALSE;

  pad = gst_nu_sink_chain_get_pad (sink, GST_PAD_SINK);
  self->sink_probe = gst_pad_add_probe (
      pad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, on_sink_data, self, NULL);
  base_sink = gst_nu_sink_chain_find (sink, GST_TYPE_BASE_SINK);
  /* The video branch decides which frames are too late. */
  if (base_sink && is_own)
    gst_base_sink_set_max_lateness (GST_BASE_SINK (base_sink), -1);

  GST_NU_HOLD_OBJECT (self);
  self->sink = sink;
  self->base_sink = GST_BASE_SINK (base_sink);
  return TRUE;
}

/* With chain_lock. As in playbin, the track that is to come later waits. */
static void
apply_av_offset (GstNuBranch *self)
{
  gboolean clocked = gst_nu_branch_is_clocked (self);
  gint64 delay;

  g_mutex_lock (&self->shared->lock);
  delay = self->shared->av_offset;
  self->shared->clocked[KIND (self)] = clocked;
  g_mutex_unlock (&self->shared->lock);

  delay = MAX (KIND (self) == GST_NU_TRACK_AUDIO ? -delay : delay, 0);
  if (self->base_sink && (delay || self->offset_applied)) {
    gst_base_sink_set_ts_offset (self->base_sink, delay);
    self->offset_applied = TRUE;
  }
}

static gboolean
has_failed (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  return self->failed;
}

/* Brings the chain up to date, from the streaming thread. */
GstFlowReturn
gst_nu_branch_prepare (GstNuBranch *self)
{
  if (!g_atomic_int_get (&self->stale))
    return GST_FLOW_OK;

  GST_NU_HOLD_RECURSIVE (&self->chain_lock);
  if (self->chain.state < GST_STATE_PAUSED)
    return GST_FLOW_FLUSHING;
  if (g_atomic_int_get (&self->sink_replaced))
    close_chain (self);
  if (has_failed (self))
    return GST_FLOW_ERROR;

  g_atomic_int_set (&self->stale, FALSE);
  if ((self->sink || open_sink (self)) &&
      (!self->caps || GST_NU_BRANCH_GET_CLASS (self)->configure (self)) &&
      gst_nu_sink_chain_link (&self->chain)) {
    apply_av_offset (self);
    return GST_FLOW_OK;
  }
  gst_nu_branch_invalidate (self);
  return GST_FLOW_ERROR;
}

void
gst_nu_branch_invalidate (GstNuBranch *self)
{
  g_atomic_int_set (&self->stale, TRUE);
}

/* On return the old sink is out of use, unless the call comes from inside it.
 * The streaming thread gives the new one the buffer that the old one held. */
void
gst_nu_branch_replace_sink (GstNuBranch *self)
{
  gboolean got_eos;

  g_atomic_int_set (&self->sink_replaced, TRUE);
  gst_nu_branch_invalidate (self);
  if (g_atomic_pointer_get (&self->streaming_thread) == g_thread_self ())
    return;

  g_rec_mutex_lock (&self->chain_lock);
  if (g_atomic_int_get (&self->sink_replaced))
    close_chain (self);
  g_rec_mutex_unlock (&self->chain_lock);

  GST_OBJECT_LOCK (self);
  got_eos = self->got_eos;
  self->fed |= got_eos;
  GST_OBJECT_UNLOCK (self);
  gst_nu_branch_post_changed (self, FALSE);
  if (got_eos)
    post_eos (self, GST_SEQNUM_INVALID);
}

static void
catch_up_with_state (GstElement *element, gpointer unused)
{
  GstNuBranch *self = GST_NU_BRANCH (element);
  GST_NU_HOLD_RECURSIVE (&self->chain_lock);

  if (self->chain.state == GST_STATE_PLAYING)
    gst_nu_sink_chain_set_state (&self->chain, GST_STATE_PLAYING);
}

static void
set_sink_prerolling (GstNuBranch *self, gboolean prerolling)
{
  gboolean playing;

  GST_OBJECT_LOCK (self);
  self->sink_prerolling = prerolling;
  playing = GST_STATE_TARGET (self) == GST_STATE_PLAYING;
  GST_OBJECT_UNLOCK (self);
  if (playing && !prerolling)
    gst_element_call_async (
        GST_ELEMENT (self), catch_up_with_state, NULL, NULL);
  gst_nu_branch_post_changed (self, FALSE);
}

/* Only the first error names the cause; the others follow from it. */
static gboolean
is_first_error (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);
  gboolean first = !self->failed;

  self->failed = TRUE;
  return first;
}

static void
gst_nu_branch_handle_message (GstBin *bin, GstMessage *message)
{
  GstNuBranch *self = GST_NU_BRANCH (bin);

  switch (GST_MESSAGE_TYPE (message)) {
    case GST_MESSAGE_ASYNC_START:
    case GST_MESSAGE_ASYNC_DONE:
      set_sink_prerolling (
          self, GST_MESSAGE_TYPE (message) == GST_MESSAGE_ASYNC_START);
      break;
    case GST_MESSAGE_EOS:
      post_eos (self, gst_message_get_seqnum (message));
      break;
    case GST_MESSAGE_ERROR:
      gst_element_post_message (GST_ELEMENT (self), gst_message_ref (message));
      break;
    default:
      GST_BIN_CLASS (gst_nu_branch_parent_class)
          ->handle_message (bin, gst_message_ref (message));
  }
  gst_message_unref (message);
}

static gboolean
gst_nu_branch_post_message (GstElement *element, GstMessage *message)
{
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR &&
      !is_first_error (GST_NU_BRANCH (element))) {
    GST_DEBUG_OBJECT (element, "dropping %" GST_PTR_FORMAT, message);
    gst_message_unref (message);
    return TRUE;
  }
  return GST_ELEMENT_CLASS (gst_nu_branch_parent_class)
      ->post_message (element, message);
}

/* GstBin's own would wait for a sink that is still being opened. That one asks
 * for its latency once it has data. */
static gboolean
gst_nu_branch_send_event (GstElement *element, GstEvent *event)
{
  g_autoptr (GstElement) sink =
      gst_nu_branch_get_sink (GST_NU_BRANCH (element));
  gboolean is_latency = GST_EVENT_TYPE (event) == GST_EVENT_LATENCY;

  if (sink && GST_EVENT_IS_UPSTREAM (event))
    return gst_element_send_event (sink, event);
  if (!is_latency && GST_EVENT_IS_UPSTREAM (event))
    return gst_pad_push_event (GST_NU_BRANCH (element)->pad, event);
  gst_event_unref (event);
  return is_latency;
}

static void
forget_stream (GstNuBranch *self)
{
  GST_NU_HOLD_OBJECT (self);

  gst_clear_caps (&self->caps);
  gst_segment_init (&self->segment, GST_FORMAT_UNDEFINED);
  self->pace = (GstNuPace){ .speed = 1.0 };
  self->fed = self->got_eos = self->ended = FALSE;
  self->gap_start = GST_CLOCK_TIME_NONE;
  self->first = TRUE;
}

static GstStateChangeReturn
gst_nu_branch_change_state (GstElement *element, GstStateChange transition)
{
  GstElementClass *plain_element = g_type_class_peek (GST_TYPE_ELEMENT);
  GstNuBranch *self = GST_NU_BRANCH (element);
  GstState next = GST_STATE_TRANSITION_NEXT (transition);

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED)
    forget_stream (self);

  g_rec_mutex_lock (&self->chain_lock);
  if (next < GST_STATE_PAUSED)
    close_chain (self);
  /* A failure is reported as an error message and by the flow of data. */
  gst_nu_sink_chain_set_state (&self->chain, next);
  g_rec_mutex_unlock (&self->chain_lock);

  g_mutex_lock (&self->shared->lock);
  self->shared->present[KIND (self)] = next >= GST_STATE_PAUSED;
  self->shared->clocked[KIND (self)] &= next >= GST_STATE_PAUSED;
  g_mutex_unlock (&self->shared->lock);

  /* GstBin's own would wait for the sink. */
  return plain_element->change_state (element, transition);
}

static void
gst_nu_branch_finalize (GObject *object)
{
  GstNuBranch *self = GST_NU_BRANCH (object);

  gst_clear_caps (&self->caps);
  gst_nu_render_shared_unref (self->shared);
  g_rec_mutex_clear (&self->chain_lock);
  G_OBJECT_CLASS (gst_nu_branch_parent_class)->finalize (object);
}

static void
gst_nu_branch_class_init (GstNuBranchClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = gst_nu_branch_finalize;
  GST_ELEMENT_CLASS (klass)->change_state = gst_nu_branch_change_state;
  GST_ELEMENT_CLASS (klass)->send_event = gst_nu_branch_send_event;
  GST_ELEMENT_CLASS (klass)->post_message = gst_nu_branch_post_message;
  GST_BIN_CLASS (klass)->handle_message = gst_nu_branch_handle_message;
}

static void
gst_nu_branch_init (GstNuBranch *self)
{
  g_rec_mutex_init (&self->chain_lock);
  self->pad = gst_nu_branch_pad_new ();
  gst_element_add_pad (GST_ELEMENT (self), self->pad);
  self->chain.bin = GST_BIN (self);
  self->chain.entry = GST_GHOST_PAD (self->pad);
  self->stale = TRUE;
  gst_bin_set_suppressed_flags (
      GST_BIN (self), GST_ELEMENT_FLAG_SINK | GST_ELEMENT_FLAG_SOURCE);
}
