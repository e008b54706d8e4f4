/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-nudecode
 * @title: nudecode
 *
 * Decodes one track with the best-ranked installed decoder, behind a parser
 * only if that decoder needs one. Raw input passes through. A decoder that
 * fails is replaced by the next, from the last key frame, with no frame lost or
 * repeated. Audio is cut to the sample, by the segment and by
 * #GstAudioClippingMeta. It has no queue and no thread of its own.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=clip.mp4 ! qtdemux ! nudecode ! autovideosink
 * ]|
 */

#include "gstnudecodeprivate.h"

GST_DEBUG_CATEGORY (gst_nu_decode_debug);

enum {
  PROP_FORCE_SW_DECODERS = 1,
  PROP_DECODER_NAME,
};

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE ("src",
    GST_PAD_SRC, GST_PAD_ALWAYS,
    GST_STATIC_CAPS ("video/x-raw(ANY); audio/x-raw(ANY); text/x-raw(ANY)"));

G_DEFINE_FINAL_TYPE (GstNuDecode, gst_nu_decode, GST_TYPE_BIN)
GST_ELEMENT_REGISTER_DEFINE (
    nudecode, "nudecode", GST_RANK_NONE, GST_TYPE_NU_DECODE);

/* For threads other than the streaming one. */
static GstNuDecodeChain *
ref_chain (GstNuDecode *self)
{
  GstNuDecodeChain *chain;

  GST_OBJECT_LOCK (self);
  chain = self->chain ? gst_nu_decode_chain_ref (self->chain) : NULL;
  GST_OBJECT_UNLOCK (self);
  return chain;
}

static gboolean
send_to_chain (GstNuDecode *self, GstPadDirection direction, GstEvent *event)
{
  g_autoptr (GstNuDecodeChain) chain = ref_chain (self);

  return chain &&
      gst_nu_decode_chain_send_event (chain, direction, gst_event_ref (event));
}

static gboolean
ask_chain (GstNuDecode *self, GstPadDirection direction, GstQuery *query)
{
  g_autoptr (GstNuDecodeChain) chain = ref_chain (self);

  return chain && gst_nu_decode_chain_query (chain, direction, query);
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  return gst_nu_decode_take_buffer (GST_NU_DECODE (parent), buffer);
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstNuDecode *self = GST_NU_DECODE (parent);
  gboolean pushed;

  if (GST_EVENT_IS_SERIALIZED (event))
    return gst_nu_decode_take_event (self, event);

  pushed = gst_pad_push_event (self->output.pad, gst_event_ref (event));
  if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_START)
    send_to_chain (self, GST_PAD_SINK, event);
  gst_event_unref (event);
  return pushed;
}

/* Any caps will do, but raw ones have to suit downstream. */
static gboolean
answer_caps (GstNuDecode *self, GstQuery *query)
{
  g_autoptr (GstCaps) any = gst_caps_new_any ();
  GstCaps *filter;

  gst_query_parse_caps (query, &filter);
  if (!filter || !gst_nu_caps_are_raw (filter) ||
      !gst_pad_peer_query (self->output.pad, query))
    gst_query_set_caps_result (query, filter ? filter : any);
  return TRUE;
}

static gboolean
sink_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstNuDecode *self = GST_NU_DECODE (parent);

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_CAPS:
      return answer_caps (self, query);
    case GST_QUERY_ACCEPT_CAPS:
      gst_query_set_accept_caps_result (query, TRUE);
      return TRUE;
    case GST_QUERY_ALLOCATION:
      if (!self->is_raw)
        return ask_chain (self, GST_PAD_SINK, query);
      break;
    default:
      break;
  }
  return gst_pad_peer_query (self->output.pad, query);
}

/* Events pass the decoder by, so that none is lost while it is replaced. It is
 * not told of lateness either: it would skip frames without counting them. */
static gboolean
src_event (GstPad *pad, GstObject *parent, GstEvent *taken)
{
  GstNuDecode *self = GST_NU_DECODE (parent);
  g_autoptr (GstEvent) event = taken;
  GstEventType type = GST_EVENT_TYPE (event);

  if (type == GST_EVENT_QOS)
    gst_nu_frame_skip_take_qos (&self->skip, GST_ELEMENT (self), event);
  if (type == GST_EVENT_RECONFIGURE && send_to_chain (self, GST_PAD_SRC, event))
    return TRUE;
  return gst_pad_push_event (self->sinkpad, gst_event_ref (event));
}

static gboolean
src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstNuDecode *self = GST_NU_DECODE (parent);

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_CAPS:
    case GST_QUERY_ACCEPT_CAPS:
      return ask_chain (self, GST_PAD_SRC, query) ||
          gst_pad_query_default (pad, parent, query);
    case GST_QUERY_SCHEDULING:
      return FALSE;
    case GST_QUERY_LATENCY:
      return ask_chain (self, GST_PAD_SRC, query) ||
          gst_pad_peer_query (self->sinkpad, query);
    default:
      return gst_pad_peer_query (self->sinkpad, query) ||
          ask_chain (self, GST_PAD_SRC, query);
  }
}

/* A decoder's error is not the application's while another can be tried. */
static void
gst_nu_decode_handle_message (GstBin *bin, GstMessage *message)
{
  g_autoptr (GstNuDecodeChain) chain = NULL;

  if (GST_MESSAGE_TYPE (message) != GST_MESSAGE_ERROR) {
    GST_BIN_CLASS (gst_nu_decode_parent_class)->handle_message (bin, message);
    return;
  }
  GST_INFO_OBJECT (bin, "keeping back %" GST_PTR_FORMAT, message);
  chain = ref_chain (GST_NU_DECODE (bin));
  if (chain)
    gst_nu_decode_chain_take_error (chain, message);
  gst_message_unref (message);
}

static GstStateChangeReturn
gst_nu_decode_change_state (GstElement *element, GstStateChange transition)
{
  GstNuDecode *self = GST_NU_DECODE (element);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    g_autoptr (GstEvent) wake = gst_event_new_flush_start ();

    gst_pad_set_active (self->output.pad, FALSE);
    send_to_chain (self, GST_PAD_SINK, wake);
    gst_pad_set_active (self->sinkpad, FALSE);
    gst_nu_decode_reset (self);
  }
  return GST_ELEMENT_CLASS (gst_nu_decode_parent_class)
      ->change_state (element, transition);
}

static void
gst_nu_decode_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  GstNuDecode *self = GST_NU_DECODE (object);

  GST_OBJECT_LOCK (self);
  if (id == PROP_FORCE_SW_DECODERS)
    self->force_software = g_value_get_boolean (value);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  GST_OBJECT_UNLOCK (self);
}

static void
gst_nu_decode_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  GstNuDecode *self = GST_NU_DECODE (object);

  GST_OBJECT_LOCK (self);
  if (id == PROP_FORCE_SW_DECODERS)
    g_value_set_boolean (value, self->force_software);
  else if (id == PROP_DECODER_NAME)
    g_value_set_string (value, self->decoder_name);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  GST_OBJECT_UNLOCK (self);
}

static void
gst_nu_decode_finalize (GObject *object)
{
  gst_nu_output_clear (&GST_NU_DECODE (object)->output);
  G_OBJECT_CLASS (gst_nu_decode_parent_class)->finalize (object);
}

static void
gst_nu_decode_class_init (GstNuDecodeClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  GST_DEBUG_CATEGORY_INIT (gst_nu_decode_debug, "nudecode", 0, "nudecode");
  object_class->set_property = gst_nu_decode_set_property;
  object_class->get_property = gst_nu_decode_get_property;
  object_class->finalize = gst_nu_decode_finalize;
  element_class->change_state = gst_nu_decode_change_state;
  GST_BIN_CLASS (klass)->handle_message = gst_nu_decode_handle_message;

  g_object_class_install_property (object_class, PROP_FORCE_SW_DECODERS,
      g_param_spec_boolean ("force-sw-decoders", "Software decoders only",
          "Leave out hardware decoders when a decoder is next chosen", FALSE,
          G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
  g_object_class_install_property (object_class, PROP_DECODER_NAME,
      g_param_spec_string ("decoder-name", "Decoder name",
          "The factory name of the decoder in use, or NULL if there is none",
          NULL, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));

  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);
  gst_element_class_set_static_metadata (element_class, "NuPlayer decoder",
      "Generic/Bin/Decoder",
      "Decodes one track with the best installed decoder that works",
      "The gst-nuplayer authors");
}

static void
gst_nu_decode_init (GstNuDecode *self)
{
  GstPad *srcpad = gst_pad_new_from_static_template (&src_template, "src");

  self->sinkpad = gst_pad_new_from_static_template (&sink_template, "sink");
  gst_pad_set_chain_function (self->sinkpad, sink_chain);
  gst_pad_set_event_function (self->sinkpad, sink_event);
  gst_pad_set_query_function (self->sinkpad, sink_query);
  gst_element_add_pad (GST_ELEMENT (self), self->sinkpad);

  gst_pad_set_event_function (srcpad, src_event);
  gst_pad_set_query_function (srcpad, src_query);
  gst_element_add_pad (GST_ELEMENT (self), srcpad);

  gst_nu_output_init (&self->output, srcpad);
  gst_nu_decode_reset (self);
}
