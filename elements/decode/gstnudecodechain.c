/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnudecodechain.h"

#include "gstnuframememory.h"

#define LINK_CHECKS \
  (GST_PAD_LINK_CHECK_NOTHING | GST_PAD_LINK_CHECK_NO_RECONFIGURE)

#define SMALL_PICTURE (480 * 360)

struct _GstNuDecodeChain {
  GstNuCandidate candidate;
  GstNuDecodeLinks links;
  GstElement *parser, *decoder;
  /* Linked to the first element and to the last; and the first one's pad. */
  GstPad *feed, *tap, *entry;
  /* faad swallows its first packet without saying so, and from then on gives
   * each frame the time of the packet before. It has no thread and no delay, so
   * the right time is that of the packet being pushed. */
  gboolean mistimes;
  GstClockTime input_time;
  /* It was set to one thread; the first frame is to get only one; and that
   * is the only reason for the limit. */
  gboolean threads_limited, postpones_threads, lacks_threads;

  GMutex lock;
  GCond changed;
  /* Guarded by the lock. `refused`: downstream did not take the last frame. */
  gchar *error;
  gboolean drained, flushing, refused;
};

static void
set_flag (GstNuDecodeChain *chain, gboolean *flag, gboolean value)
{
  g_mutex_lock (&chain->lock);
  *flag = value;
  g_cond_signal (&chain->changed);
  g_mutex_unlock (&chain->lock);
}

static GstFlowReturn
tap_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstNuDecodeChain *chain = gst_pad_get_element_private (pad);
  GstFlowReturn flow;

  if (chain->mistimes && GST_CLOCK_TIME_IS_VALID (chain->input_time)) {
    buffer = gst_buffer_make_writable (buffer);
    GST_BUFFER_PTS (buffer) = chain->input_time;
  }
  flow = chain->links.buffer (chain->links.owner, buffer);

  if (GST_IS_BIN (chain->decoder))
    set_flag (chain, &chain->refused, flow != GST_FLOW_OK);
  return flow;
}

static gboolean
tap_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstNuDecodeChain *chain = gst_pad_get_element_private (pad);

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_EOS:
    case GST_EVENT_SEGMENT_DONE:
      set_flag (chain, &chain->drained, TRUE);
      break;
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      break;
    default:
      return chain->links.event (chain->links.owner, event);
  }
  gst_event_unref (event);
  return TRUE;
}

static gboolean
feed_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstNuDecodeChain *chain = gst_pad_get_element_private (pad);

  return gst_pad_push_event (chain->links.sinkpad, event);
}

static gboolean
relay_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstNuDecodeChain *chain = gst_pad_get_element_private (pad);
  GstPad *outer =
      pad == chain->tap ? chain->links.srcpad : chain->links.sinkpad;

  /* A parser would otherwise pull from upstream, on a thread of its own. */
  if (GST_QUERY_TYPE (query) == GST_QUERY_SCHEDULING)
    return FALSE;
  if (GST_QUERY_TYPE (query) == GST_QUERY_ACCEPT_CAPS &&
      !gst_pad_is_linked (outer)) {
    gst_query_set_accept_caps_result (query, TRUE);
    return TRUE;
  }
  if (!gst_pad_peer_query (outer, query))
    return FALSE;
  if (GST_QUERY_TYPE (query) == GST_QUERY_ALLOCATION &&
      gst_nu_factory_is_libav (chain->candidate.decoder))
    gst_nu_frame_memory_propose (query);
  return TRUE;
}

static GstPad *
hidden_pad (GstNuDecodeChain *chain, const gchar *name,
    GstPadDirection direction, GstPadEventFunction event)
{
  GstPad *pad = gst_object_ref_sink (gst_pad_new (name, direction));

  gst_pad_set_element_private (pad, chain);
  gst_pad_set_event_function (pad, event);
  gst_pad_set_query_function (pad, relay_query);
  return pad;
}

static GstElement *
make_element (GstElementFactory *factory)
{
  GstElement *element;

  if (!factory)
    return NULL;
  gst_nu_factory_load (factory);
  element = gst_element_factory_create (factory, NULL);
  if (!element)
    return NULL;
  gst_element_set_locked_state (element, TRUE);
  return gst_object_ref_sink (element);
}

GstNuDecodeChain *
gst_nu_decode_chain_new (
    const GstNuCandidate *candidate, const GstNuDecodeLinks *links)
{
  GstNuDecodeChain *chain = g_atomic_rc_box_new0 (GstNuDecodeChain);

  g_mutex_init (&chain->lock);
  g_cond_init (&chain->changed);
  g_set_object (&chain->candidate.decoder, candidate->decoder);
  g_set_object (&chain->candidate.parser, candidate->parser);
  chain->links = *links;
  chain->mistimes = !candidate->parser &&
      g_str_equal (GST_OBJECT_NAME (candidate->decoder), "faad");
  chain->parser = make_element (candidate->parser);
  chain->decoder = make_element (candidate->decoder);
  if (chain->decoder)
    chain->entry = gst_element_get_static_pad (
        chain->parser ? chain->parser : chain->decoder, "sink");
  chain->feed = hidden_pad (chain, "feed", GST_PAD_SRC, feed_event);
  chain->tap = hidden_pad (chain, "tap", GST_PAD_SINK, tap_event);
  gst_pad_set_chain_function (chain->tap, tap_chain);
  return chain;
}

GstNuDecodeChain *
gst_nu_decode_chain_ref (GstNuDecodeChain *chain)
{
  return g_atomic_rc_box_acquire (chain);
}

static void
finalize (gpointer data)
{
  GstNuDecodeChain *chain = data;

  gst_clear_object (&chain->entry);
  gst_clear_object (&chain->feed);
  gst_clear_object (&chain->tap);
  gst_clear_object (&chain->parser);
  gst_clear_object (&chain->decoder);
  gst_clear_object (&chain->candidate.parser);
  gst_clear_object (&chain->candidate.decoder);
  g_free (chain->error);
  g_cond_clear (&chain->changed);
  g_mutex_clear (&chain->lock);
}

void
gst_nu_decode_chain_unref (GstNuDecodeChain *chain)
{
  g_atomic_rc_box_release_full (chain, finalize);
}

static gboolean
start_element (GstElement *element)
{
  return gst_element_set_state (element, GST_STATE_PAUSED) !=
      GST_STATE_CHANGE_FAILURE;
}

gboolean
gst_nu_decode_chain_open (GstNuDecodeChain *chain, GstBin *bin)
{
  g_autoptr (GstPad) last = NULL;

  if (!chain->entry || !gst_bin_add (bin, chain->decoder))
    return FALSE;
  if (chain->parser &&
      (!gst_bin_add (bin, chain->parser) ||
          !gst_element_link_pads_full (
              chain->parser, "src", chain->decoder, "sink", LINK_CHECKS)))
    return FALSE;

  last = gst_element_get_static_pad (chain->decoder, "src");
  return last && gst_pad_set_active (chain->tap, TRUE) &&
      gst_pad_set_active (chain->feed, TRUE) &&
      gst_pad_link_full (last, chain->tap, LINK_CHECKS) == GST_PAD_LINK_OK &&
      gst_pad_link_full (chain->feed, chain->entry, LINK_CHECKS) ==
      GST_PAD_LINK_OK &&
      start_element (chain->decoder) &&
      (!chain->parser || start_element (chain->parser));
}

static void
remove_element (GstElement *element, GstBin *bin)
{
  if (element &&
      gst_object_has_as_parent (GST_OBJECT (element), GST_OBJECT (bin))) {
    gst_element_set_state (element, GST_STATE_NULL);
    gst_bin_remove (bin, element);
  }
}

void
gst_nu_decode_chain_close (GstNuDecodeChain *chain, GstBin *bin)
{
  gst_pad_set_active (chain->tap, FALSE);
  remove_element (chain->decoder, bin);
  remove_element (chain->parser, bin);
  gst_pad_set_active (chain->feed, FALSE);
}

GstFlowReturn
gst_nu_decode_chain_push (GstNuDecodeChain *chain, GstBuffer *buffer)
{
  chain->input_time = GST_BUFFER_PTS (buffer);
  return gst_pad_chain (chain->entry, buffer);
}

void
gst_nu_decode_chain_drain (GstNuDecodeChain *chain, GstEvent *event)
{
  set_flag (chain, &chain->drained, FALSE);
  /* Only a decoder with queues inside returns before it has drained. */
  if (!gst_pad_send_event (chain->entry, event) || !GST_IS_BIN (chain->decoder))
    return;

  g_mutex_lock (&chain->lock);
  while (
      !chain->drained && !chain->flushing && !chain->refused && !chain->error)
    g_cond_wait (&chain->changed, &chain->lock);
  g_mutex_unlock (&chain->lock);
}

gboolean
gst_nu_decode_chain_starts_slowly (GstNuDecodeChain *chain, const GstCaps *caps)
{
  const GstStructure *format = gst_caps_get_structure (caps, 0);
  const gchar *interlacing =
      gst_structure_get_string (format, "interlace-mode");

  return !chain->parser && gst_nu_factory_is_libav (chain->candidate.decoder) &&
      (gst_structure_has_name (format, "video/x-h264") ||
          gst_structure_has_name (format, "video/x-h265")) &&
      (!interlacing || g_str_equal (interlacing, "progressive"));
}

void
gst_nu_decode_chain_postpone_threads (
    GstNuDecodeChain *chain, const GstCaps *caps)
{
  chain->postpones_threads = gst_nu_decode_chain_starts_slowly (chain, caps);
}

gboolean
gst_nu_decode_chain_lacks_threads (GstNuDecodeChain *chain)
{
  return chain->lacks_threads;
}

gboolean
gst_nu_decode_chain_restart (GstNuDecodeChain *chain)
{
  chain->postpones_threads = chain->lacks_threads = FALSE;
  gst_element_set_state (chain->decoder, GST_STATE_READY);
  return start_element (chain->decoder);
}

/* Each of FFmpeg's threads has a copy of the decoder's state. For a small
 * picture that costs more time and memory than the thread saves. gst-libav
 * reads the setting at each change of caps. One that the application has made
 * stays. */
static void
fit_threads (GstNuDecodeChain *chain, GstEvent *event)
{
  gint width, height, threads;
  gboolean is_small;
  GstCaps *caps;

  if (!gst_nu_factory_is_libav (chain->candidate.decoder) ||
      !g_object_class_find_property (
          G_OBJECT_GET_CLASS (chain->decoder), "max-threads"))
    return;
  g_object_get (chain->decoder, "max-threads", &threads, NULL);
  if (threads != chain->threads_limited)
    return;

  gst_event_parse_caps (event, &caps);
  is_small = gst_structure_get (gst_caps_get_structure (caps, 0), "width",
                 G_TYPE_INT, &width, "height", G_TYPE_INT, &height, NULL) &&
      (gint64) width * height <= SMALL_PICTURE;
  chain->lacks_threads = chain->postpones_threads && !is_small;
  chain->threads_limited = chain->postpones_threads || is_small;
  chain->postpones_threads = chain->lacks_threads;
  g_object_set (
      chain->decoder, "max-threads", chain->threads_limited ? 1 : 0, NULL);
}

gboolean
gst_nu_decode_chain_send_event (
    GstNuDecodeChain *chain, GstPadDirection direction, GstEvent *event)
{
  if (direction == GST_PAD_SRC)
    return gst_pad_push_event (chain->tap, event);
  if (!chain->entry) {
    gst_event_unref (event);
    return FALSE;
  }

  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS) {
    fit_threads (chain, event);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_START) {
    set_flag (chain, &chain->flushing, TRUE);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP) {
    g_mutex_lock (&chain->lock);
    chain->flushing = chain->refused = FALSE;
    g_clear_pointer (&chain->error, g_free);
    g_mutex_unlock (&chain->lock);
  }
  /* Not pushed from the feed pad, which would hide that caps were refused. */
  return gst_pad_send_event (chain->entry, event);
}

gboolean
gst_nu_decode_chain_query (
    GstNuDecodeChain *chain, GstPadDirection direction, GstQuery *query)
{
  return gst_pad_peer_query (
      direction == GST_PAD_SINK ? chain->feed : chain->tap, query);
}

const GstNuCandidate *
gst_nu_decode_chain_get_candidate (GstNuDecodeChain *chain)
{
  return &chain->candidate;
}

void
gst_nu_decode_chain_take_error (GstNuDecodeChain *chain, GstMessage *message)
{
  g_autoptr (GError) error = NULL;

  gst_message_parse_error (message, &error, NULL);
  g_mutex_lock (&chain->lock);
  if (!chain->error)
    chain->error = g_strdup (error->message);
  g_cond_signal (&chain->changed);
  g_mutex_unlock (&chain->lock);
}

gchar *
gst_nu_decode_chain_dup_error (GstNuDecodeChain *chain)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&chain->lock);

  return g_strdup (chain->error);
}
