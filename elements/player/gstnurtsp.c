/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnurtsp.h"

#include "../common/gstnukinds.h"
#include "../common/gstnulock.h"

#include <gst/pbutils/missing-plugins.h>

/* rtspsrc's own two seconds would delay the first frame by as much. */
#define JITTER_MS 200
/* Packets come no faster than they are played, so playback starts this much
 * after the first, to have some in hand. */
#define LEAD (200 * G_TIME_SPAN_MILLISECOND)
#define DEFAULT_TIMEOUT (15 * GST_SECOND)
#define MAX_QUEUED_BYTES (16 * 1024 * 1024)

typedef struct {
  GstNuRtsp *rtsp;
  GstStream *stream;
  GstPad *pad; /* the ghost pad */

  /* The object lock of `rtsp`. */
  gboolean selected, flushing;
  /* The streaming thread. */
  GstEvent *segment; /* held until it is known where the data starts */
} Track;

struct _GstNuRtsp {
  GstBin parent;

  GstElement *source;
  guint group_id;
  guint32 seek_seqnum; /* atomic */

  /* The object lock. */
  GCond changed;
  GPtrArray *tracks;
  gboolean has_selection, stopping;
  /* Timestamps count from when the connection was made, and not from the first
   * data. This is the earliest since a flush, and when playback may start. */
  GstClockTime origin;
  gint64 release_time;
};

G_DEFINE_FINAL_TYPE (GstNuRtsp, gst_nu_rtsp, GST_TYPE_BIN)

gboolean
gst_nu_rtsp_suits (GstElement *source)
{
  GstElementFactory *factory = gst_element_get_factory (source);

  return factory && g_str_equal (GST_OBJECT_NAME (factory), "rtspsrc");
}

const gchar *const gst_nu_rtsp_settings[] = { "user-agent", "user-id",
  "user-pw", "timeout", NULL };

void
gst_nu_rtsp_apply_setting (
    GstNuRtsp *self, const gchar *name, const GValue *value)
{
  if (g_str_equal (name, "timeout"))
    g_object_set (self->source, "tcp-timeout",
        GST_TIME_AS_USECONDS (g_value_get_uint64 (value)), NULL);
  else
    g_object_set_property (G_OBJECT (self->source), name, value);
}

/* Waits for the selection and for the lead. Returns the origin. */
static GstClockTime
wait_for_start (Track *track, GstClockTime timestamp)
{
  GstNuRtsp *self = track->rtsp;
  GST_NU_HOLD_OBJECT (self);
  GMutex *lock = GST_OBJECT_GET_LOCK (self);

  if (!self->release_time)
    self->release_time = g_get_monotonic_time () + LEAD;
  if (g_get_monotonic_time () < self->release_time)
    self->origin = MIN (self->origin, timestamp);

  while (!track->flushing && !self->stopping) {
    if (!self->has_selection)
      g_cond_wait (&self->changed, lock);
    else if (!g_cond_wait_until (&self->changed, lock, self->release_time))
      break;
  }
  return self->origin;
}

static void
release_segment (Track *track, GstClockTime timestamp)
{
  g_autoptr (GstEvent) held = g_steal_pointer (&track->segment);
  GstClockTime origin = wait_for_start (track, timestamp);
  GstSegment segment;
  GstEvent *event;

  gst_event_copy_segment (held, &segment);
  if (GST_CLOCK_TIME_IS_VALID (origin) && origin > segment.start) {
    if (GST_CLOCK_TIME_IS_VALID (segment.stop))
      segment.stop += origin - segment.start;
    segment.start = segment.position = origin;
  }
  segment.base = 0;
  event = gst_event_new_segment (&segment);
  gst_event_set_seqnum (event, gst_event_get_seqnum (held));
  gst_pad_push_event (track->pad, event);
}

static gboolean
is_selected (Track *track)
{
  GST_NU_HOLD_OBJECT (track->rtsp);

  return track->selected;
}

/* Whatever downstream says, the session and the other tracks go on. */
static GstFlowReturn
on_buffer (GstPad *internal, GstObject *ghost, GstBuffer *buffer)
{
  Track *track = gst_pad_get_element_private (GST_PAD (ghost));

  if (track->segment)
    release_segment (track, GST_BUFFER_PTS (buffer));
  if (is_selected (track))
    gst_pad_push (track->pad, buffer);
  else
    gst_buffer_unref (buffer);
  return GST_FLOW_OK;
}

static void
set_flushing (Track *track, gboolean flushing)
{
  GstNuRtsp *self = track->rtsp;
  GST_NU_HOLD_OBJECT (self);

  track->flushing = flushing;
  if (flushing) {
    self->origin = GST_CLOCK_TIME_NONE;
    self->release_time = 0;
  }
  g_cond_broadcast (&self->changed);
}

static gboolean
on_event (GstPad *internal, GstObject *ghost, GstEvent *taken)
{
  Track *track = gst_pad_get_element_private (GST_PAD (ghost));
  g_autoptr (GstEvent) event = taken;
  GstCaps *caps;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_STREAM_START:
      return TRUE;
    case GST_EVENT_SEGMENT:
      gst_event_replace (&track->segment, event);
      return TRUE;
    case GST_EVENT_CAPS:
      gst_event_parse_caps (event, &caps);
      gst_stream_set_caps (track->stream, caps);
      break;
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      set_flushing (track, GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_START);
      /* rtspsrc does not say which seek it flushes for. */
      event = gst_event_make_writable (event);
      gst_event_set_seqnum (
          event, g_atomic_int_get (&track->rtsp->seek_seqnum));
      break;
    case GST_EVENT_EOS:
      if (track->segment)
        release_segment (track, GST_CLOCK_TIME_NONE);
      break;
    default:
      if (track->segment)
        return TRUE;
  }
  gst_pad_push_event (track->pad, g_steal_pointer (&event));
  return TRUE;
}

static GstElement *
make_depayloader (GstCaps *caps)
{
  GList *all = gst_element_factory_list_get_elements (
      GST_ELEMENT_FACTORY_TYPE_DEPAYLOADER, GST_RANK_MARGINAL);
  GList *fitting =
      gst_element_factory_list_filter (all, caps, GST_PAD_SINK, FALSE);
  GstElement *depayloader = NULL;

  fitting = g_list_sort (fitting, gst_plugin_feature_rank_compare_func);
  for (GList *link = fitting; link && !depayloader; link = link->next)
    depayloader = gst_element_factory_create (link->data, NULL);
  gst_plugin_feature_list_free (fitting);
  gst_plugin_feature_list_free (all);
  return depayloader;
}

static void
track_free (gpointer data)
{
  Track *track = data;

  gst_clear_event (&track->segment);
  gst_object_unref (track->stream);
  g_free (track);
}

static void
add_track (GstNuRtsp *self, GstStreamType type, const gchar *id, GstPad *target)
{
  Track *track = g_new0 (Track, 1);
  GstEvent *start = gst_event_new_stream_start (id);
  g_autoptr (GstPad) internal = NULL;

  track->rtsp = self;
  track->stream = gst_stream_new (id, NULL, type, GST_STREAM_FLAG_NONE);
  track->pad = gst_ghost_pad_new (NULL, target);
  gst_pad_set_element_private (track->pad, track);
  internal = GST_PAD (gst_proxy_pad_get_internal (GST_PROXY_PAD (track->pad)));
  gst_pad_set_chain_function (internal, on_buffer);
  gst_pad_set_chain_list_function (internal, NULL);
  gst_pad_set_event_function (internal, on_event);

  gst_pad_set_active (track->pad, TRUE);
  gst_event_set_stream (start, track->stream);
  gst_event_set_group_id (start, self->group_id);
  gst_pad_push_event (track->pad, start);
  gst_element_add_pad (GST_ELEMENT (self), track->pad);

  GST_NU_HOLD_OBJECT (self);
  g_ptr_array_add (self->tracks, track);
}

static void
on_pad_added (GstElement *source, GstPad *pad, GstNuRtsp *self)
{
  g_autoptr (GstCaps) caps = gst_pad_query_caps (pad, NULL);
  const gchar *media =
      gst_structure_get_string (gst_caps_get_structure (caps, 0), "media");
  gint kind = media ? gst_nu_kind_from_name (media) : -1;
  gboolean playable = kind >= 0 && kind < GST_NU_N_AV_KINDS;
  GstElement *first = playable ? make_depayloader (caps) : NULL;
  g_autoptr (GstPad) sink = NULL;
  g_autoptr (GstPad) src = NULL;
  GstElement *queue;

  if (playable && !first)
    gst_element_post_message (GST_ELEMENT (self),
        gst_missing_decoder_message_new (GST_ELEMENT (self), caps));
  if (!first)
    return;

  queue = gst_element_factory_make_full ("queue", "max-size-buffers", 0,
      "max-size-time", (guint64) 0, "max-size-bytes", MAX_QUEUED_BYTES, NULL);
  gst_bin_add_many (GST_BIN (self), first, queue, NULL);
  gst_element_link (first, queue);
  src = gst_element_get_static_pad (queue, "src");
  add_track (self,
      kind == GST_NU_TRACK_VIDEO ? GST_STREAM_TYPE_VIDEO
                                 : GST_STREAM_TYPE_AUDIO,
      GST_PAD_NAME (pad), src);
  gst_element_sync_state_with_parent (queue);
  gst_element_sync_state_with_parent (first);
  sink = gst_element_get_static_pad (first, "sink");
  gst_pad_link (pad, sink);
}

static void
on_no_more_pads (GstElement *source, GstNuRtsp *self)
{
  g_autoptr (GstStreamCollection) streams = gst_stream_collection_new (NULL);

  GST_OBJECT_LOCK (self);
  for (guint i = 0; i < self->tracks->len; i++)
    gst_stream_collection_add_stream (
        streams, gst_object_ref (((Track *) self->tracks->pdata[i])->stream));
  GST_OBJECT_UNLOCK (self);
  gst_element_post_message (GST_ELEMENT (self),
      gst_message_new_stream_collection (GST_OBJECT (self), streams));
}

static gboolean
ask_source (GstNuRtsp *self, GstQuery *query)
{
  g_autoptr (GstPad) pad = NULL;

  GST_OBJECT_LOCK (self->source);
  if (self->source->srcpads)
    pad = gst_object_ref (self->source->srcpads->data);
  GST_OBJECT_UNLOCK (self->source);
  return pad && gst_pad_query (pad, query);
}

GstElement *
gst_nu_rtsp_new (GstElement *source)
{
  GstNuRtsp *self = g_object_new (GST_TYPE_NU_RTSP, NULL);

  self->source = source;
  g_object_set (source, "latency", JITTER_MS, "tcp-timeout",
      GST_TIME_AS_USECONDS (DEFAULT_TIMEOUT), NULL);
  g_signal_connect (source, "pad-added", G_CALLBACK (on_pad_added), self);
  g_signal_connect (source, "no-more-pads", G_CALLBACK (on_no_more_pads), self);
  gst_bin_add (GST_BIN (self), source);
  return GST_ELEMENT (self);
}

static void
select_streams (GstNuRtsp *self, GstEvent *event)
{
  GST_NU_HOLD_OBJECT (self);
  GList *ids = NULL;

  gst_event_parse_select_streams (event, &ids);
  for (guint i = 0; i < self->tracks->len; i++) {
    Track *track = self->tracks->pdata[i];

    track->selected =
        g_list_find_custom (ids, gst_stream_get_stream_id (track->stream),
            (GCompareFunc) g_strcmp0) != NULL;
  }
  g_list_free_full (ids, g_free);
  self->has_selection = TRUE;
  g_cond_broadcast (&self->changed);
}

static gboolean
gst_nu_rtsp_send_event (GstElement *element, GstEvent *event)
{
  GstNuRtsp *self = GST_NU_RTSP (element);

  if (GST_EVENT_TYPE (event) == GST_EVENT_SEEK)
    g_atomic_int_set (&self->seek_seqnum, gst_event_get_seqnum (event));
  if (GST_EVENT_TYPE (event) != GST_EVENT_SELECT_STREAMS)
    return gst_element_send_event (self->source, event);
  select_streams (self, event);
  gst_event_unref (event);
  return TRUE;
}

static gboolean
gst_nu_rtsp_query (GstElement *element, GstQuery *query)
{
  return ask_source (GST_NU_RTSP (element), query);
}

static void
gst_nu_rtsp_handle_message (GstBin *bin, GstMessage *message)
{
  /* The jitter buffer fills only while it plays, so a pause would not end. */
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_BUFFERING)
    gst_message_unref (message);
  else
    GST_BIN_CLASS (gst_nu_rtsp_parent_class)->handle_message (bin, message);
}

static GstStateChangeReturn
gst_nu_rtsp_change_state (GstElement *element, GstStateChange transition)
{
  GstNuRtsp *self = GST_NU_RTSP (element);

  GST_OBJECT_LOCK (self);
  self->stopping = GST_STATE_TRANSITION_NEXT (transition) < GST_STATE_PAUSED;
  g_cond_broadcast (&self->changed);
  GST_OBJECT_UNLOCK (self);
  return GST_ELEMENT_CLASS (gst_nu_rtsp_parent_class)
      ->change_state (element, transition);
}

static void
gst_nu_rtsp_finalize (GObject *object)
{
  GstNuRtsp *self = GST_NU_RTSP (object);

  g_ptr_array_unref (self->tracks);
  g_cond_clear (&self->changed);
  G_OBJECT_CLASS (gst_nu_rtsp_parent_class)->finalize (object);
}

static void
gst_nu_rtsp_class_init (GstNuRtspClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = gst_nu_rtsp_finalize;
  element_class->send_event = gst_nu_rtsp_send_event;
  element_class->query = gst_nu_rtsp_query;
  element_class->change_state = gst_nu_rtsp_change_state;
  GST_BIN_CLASS (klass)->handle_message = gst_nu_rtsp_handle_message;
}

static void
gst_nu_rtsp_init (GstNuRtsp *self)
{
  g_cond_init (&self->changed);
  self->tracks = g_ptr_array_new_with_free_func (track_free);
  self->origin = GST_CLOCK_TIME_NONE;
  self->seek_seqnum = gst_util_seqnum_next ();
  self->group_id = gst_util_group_id_next ();
}
