/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* GStreamer's own way to drive the player: states, events and queries. They
 * change the same model as the actions do. */

#include "gstnuplayerprivate.h"

#define GST_CAT_DEFAULT gst_nu_player_debug

static GstElementClass *
pipeline_class (void)
{
  return g_type_class_peek (GST_TYPE_PIPELINE);
}

/* With `lock`. Releases everything, but keeps the source. */
static void
go_to_rest (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;

  if (model->state <= GST_NU_PLAYER_STATE_INITIALIZED)
    return;
  if (model->deferred_uri)
    gst_nu_model_set_source (model, model->deferred_uri, -1);
  gst_nu_player_leave_source (self, GST_NU_PLAYER_STATE_INITIALIZED);
  gst_nu_player_request (self);
}

/* With `lock`. What cannot be done yet is remembered. */
static void
go_to_running (GstNuPlayer *self, gboolean playing)
{
  gst_nu_player_apply (self, GST_NU_ACTION_PREPARE);
  gst_nu_player_apply (
      self, playing ? GST_NU_ACTION_START : GST_NU_ACTION_PAUSE);
  if (self->model.state == GST_NU_PLAYER_STATE_PREPARING) {
    self->model.wants_playing = playing;
    gst_nu_player_request (self);
  }
}

static GstNuPlayerState
get_player_state (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);

  return self->model.state;
}

static GstStateChangeReturn
run_towards (GstNuPlayer *self, GstState state)
{
  GST_NU_HOLD_RECURSIVE (GST_STATE_GET_LOCK (self));
  GstNuPlayerState reached;
  gboolean busy, nested;

  g_mutex_lock (&self->lock);
  self->n_volunteers--;
  g_mutex_unlock (&self->lock);
  gst_nu_player_run_loop (self);

  g_mutex_lock (&self->lock);
  reached = self->model.state;
  busy = self->busy;
  nested = self->loop_thread != NULL;
  g_mutex_unlock (&self->lock);

  if (nested)
    return GST_STATE_CHANGE_ASYNC;
  if (state <= GST_STATE_READY)
    return gst_nu_state_is_active (reached)
        ? GST_STATE_CHANGE_SUCCESS /* another thread has asked since */
        : gst_nu_player_set_pipeline_state (self, state);
  if (reached == GST_NU_PLAYER_STATE_ERROR)
    return GST_STATE_CHANGE_FAILURE;

  /* A parent bin would wait for ASYNC_DONE, which buffering does not give. */
  if (GST_OBJECT_PARENT (self))
    busy = self->graph.holding;
  if (self->graph.holding)
    gst_nu_player_hold (self, TRUE);
  return busy ? GST_STATE_CHANGE_ASYNC : GST_STATE_CHANGE_SUCCESS;
}

static GstStateChangeReturn
set_state (GstElement *element, GstState state)
{
  GstNuPlayer *self = GST_NU_PLAYER (element);
  GstStateChangeReturn result;

  if (state >= GST_STATE_PAUSED &&
      get_player_state (self) == GST_NU_PLAYER_STATE_IDLE) {
    GST_NU_HOLD_RECURSIVE (GST_STATE_GET_LOCK (self));

    /* In NULL the bus would drop the message. */
    if (GST_STATE (self) == GST_STATE_NULL)
      gst_nu_player_set_pipeline_state (self, GST_STATE_READY);
    GST_ELEMENT_ERROR (self, RESOURCE, NOT_FOUND,
        ("There is nothing to play: the uri property is not set."), (NULL));
    return GST_STATE_CHANGE_FAILURE;
  }

  g_mutex_lock (&self->lock);
  self->n_volunteers++;
  if (state <= GST_STATE_READY)
    go_to_rest (self);
  else
    go_to_running (self, state == GST_STATE_PLAYING);
  g_mutex_unlock (&self->lock);

  if (state <= GST_STATE_READY)
    gst_nu_emitter_settle (self->emitter);
  result = run_towards (self, state);
  /* The caller will look for the cause on the bus. */
  if (result == GST_STATE_CHANGE_FAILURE)
    gst_nu_emitter_settle (self->emitter);
  return result;
}

/* With `lock`. */
static gboolean
is_settled (GstNuPlayer *self)
{
  return self->model.state == GST_NU_PLAYER_STATE_ERROR ||
      (self->requests == self->requests_seen && !self->busy);
}

/* The player passes through PAUSED on its own, for a seek or to buffer. This
 * waits for the state that the application has asked for. */
static GstStateChangeReturn
get_state (GstElement *element, GstState *state, GstState *pending,
    GstClockTime timeout)
{
  GstNuPlayer *self = GST_NU_PLAYER (element);
  gint64 deadline = g_get_monotonic_time () +
      (gint64) GST_TIME_AS_USECONDS (MIN (timeout, G_MAXINT64 / 2));
  GstStateChangeReturn result;
  GstState target;

  g_mutex_lock (&self->lock);
  while (timeout && !is_settled (self) &&
      self->loop_thread != g_thread_self () &&
      g_cond_wait_until (&self->changed, &self->lock, deadline))
    continue;
  result = self->model.state == GST_NU_PLAYER_STATE_ERROR
      ? GST_STATE_CHANGE_FAILURE
      : is_settled (self) ? GST_STATE_CHANGE_SUCCESS
                          : GST_STATE_CHANGE_ASYNC;
  target = !gst_nu_state_is_active (self->model.state) ? GST_STATE_READY
      : self->model.wants_playing                      ? GST_STATE_PLAYING
                                                       : GST_STATE_PAUSED;
  g_mutex_unlock (&self->lock);

  if (timeout && result != GST_STATE_CHANGE_ASYNC)
    gst_nu_emitter_settle (self->emitter);
  pipeline_class ()->get_state (element, state, NULL, 0);
  if (pending)
    *pending =
        result == GST_STATE_CHANGE_ASYNC ? target : GST_STATE_VOID_PENDING;
  return result;
}

static gboolean
change_speed (GstNuPlayer *self, gdouble rate)
{
  gdouble speed;

  g_mutex_lock (&self->lock);
  speed = rate / self->model.rate;
  g_mutex_unlock (&self->lock);
  if (speed < 0.25 || speed > 8)
    return FALSE;
  g_object_set (self, "speed", speed, NULL);
  return TRUE;
}

/* Returns -1 for a time that cannot be known. */
static gint64
resolve_start (GstNuPlayer *self, GstSeekType type, gint64 start)
{
  gint64 duration = gst_nu_player_find_duration (self);

  if (type == GST_SEEK_TYPE_NONE)
    return gst_nu_player_find_position (self);
  if (type == GST_SEEK_TYPE_END && duration < 0)
    return -1;
  if (type == GST_SEEK_TYPE_END)
    start = duration + MIN (start, 0);
  return CLAMP (start, 0, duration < 0 ? G_MAXINT64 : duration);
}

static gboolean
queue_seek (GstNuPlayer *self, GstNuSeek *seek)
{
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;

  /* Each sink may send the same event. */
  if (seek->seqnum == model->waiting.seqnum)
    return TRUE;
  if (model->state == GST_NU_PLAYER_STATE_ERROR ||
      (model->tracks && !model->seekable))
    return FALSE;

  if (model->at_end)
    seek->flags |= GST_SEEK_FLAG_FLUSH;
  /* An application that seeks on EOS expects to play on, as with playbin. */
  if (model->state == GST_NU_PLAYER_STATE_COMPLETED && model->wants_playing)
    model->state = GST_NU_PLAYER_STATE_STARTED;
  gst_nu_model_queue_seek (model, seek);
  gst_nu_player_request (self);
  return TRUE;
}

static gboolean
handle_seek (GstNuPlayer *self, GstEvent *event)
{
  GstNuSeek seek = { .is_event = TRUE, .seqnum = gst_event_get_seqnum (event) };
  GstSeekType start_type;
  GstFormat format;

  gst_event_parse_seek (event, &seek.rate, &format, &seek.flags, &start_type,
      &seek.start, &seek.stop_type, &seek.stop);
  if (format != GST_FORMAT_TIME || !(seek.rate > 0))
    return FALSE;
  if (seek.flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE)
    return change_speed (self, seek.rate);

  seek.start = resolve_start (self, start_type, seek.start);
  if (seek.start < 0 ||
      (seek.stop_type == GST_SEEK_TYPE_SET && seek.stop >= 0 &&
          seek.stop < seek.start) ||
      !queue_seek (self, &seek))
    return FALSE;
  gst_nu_player_run_loop (self);
  return TRUE;
}

static gboolean
handle_select_streams (GstNuPlayer *self, GstEvent *event)
{
  GST_NU_HOLD (&self->lock);
  GstStream *wanted[GST_NU_N_KINDS] = { NULL };
  GstStreamCollection *tracks = self->model.tracks;
  GList *ids = NULL;

  gst_event_parse_select_streams (event, &ids);
  for (guint i = 0; tracks && i < gst_stream_collection_get_size (tracks);
       i++) {
    GstStream *stream = gst_stream_collection_get_stream (tracks, i);
    gint kind =
        gst_nu_kind_from_stream_type (gst_stream_get_stream_type (stream));

    if (kind >= 0 && !wanted[kind] &&
        g_list_find_custom (
            ids, gst_stream_get_stream_id (stream), (GCompareFunc) g_strcmp0))
      wanted[kind] = stream;
  }
  g_list_free_full (ids, g_free);

  if (!wanted[GST_NU_TRACK_VIDEO] && !wanted[GST_NU_TRACK_AUDIO])
    return FALSE;
  memcpy (self->model.wanted, wanted, sizeof wanted);
  gst_nu_player_request (self);
  return TRUE;
}

/* While paused, a step ends like a seek: with a new frame and ASYNC_DONE. */
static gboolean
handle_step (GstNuPlayer *self, GstEvent *event)
{
  if (!self->graph.linked ||
      !gst_element_send_event (self->render, gst_event_ref (event)))
    return FALSE;
  if (!self->graph.playing) {
    self->graph.prerolling = TRUE;
    gst_nu_player_hold (self, TRUE);
    g_mutex_lock (&self->lock);
    gst_nu_player_request (self);
    g_mutex_unlock (&self->lock);
  }
  return TRUE;
}

/* EOS from the application, as `gst-launch-1.0 -e` sends it, ends playback. */
static gboolean
handle_eos (GstNuPlayer *self, GstEvent *event)
{
  GST_NU_HOLD (&self->lock);

  if (self->model.state != GST_NU_PLAYER_STATE_STARTED)
    return FALSE;
  self->model.eos_seqnum = gst_event_get_seqnum (event);
  self->model.wants_playing = FALSE;
  gst_nu_player_request (self);
  return TRUE;
}

/* GStreamer calls this with the state lock. */
static gboolean
send_event (GstElement *element, GstEvent *taken)
{
  GstNuPlayer *self = GST_NU_PLAYER (element);
  g_autoptr (GstEvent) event = taken;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_SEEK:
      return handle_seek (self, event);
    case GST_EVENT_SELECT_STREAMS:
      return handle_select_streams (self, event);
    case GST_EVENT_STEP:
      return handle_step (self, event);
    case GST_EVENT_EOS:
      return handle_eos (self, event);
    default:
      return GST_EVENT_IS_UPSTREAM (event) &&
          gst_element_send_event (self->render, g_steal_pointer (&event));
  }
}

static gboolean
query_position (GstNuPlayer *self, GstQuery *query)
{
  GstFormat format;

  gst_query_parse_position (query, &format, NULL);
  if (format != GST_FORMAT_TIME ||
      !gst_nu_state_is_active (get_player_state (self)))
    return FALSE;
  gst_query_set_position (query, format, gst_nu_player_find_position (self));
  return TRUE;
}

static gboolean
query (GstElement *element, GstQuery *query)
{
  GstNuPlayer *self = GST_NU_PLAYER (element);
  g_autoptr (GstNuItem) item = gst_nu_player_get_item (self);

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_POSITION:
      return query_position (self, query);
    case GST_QUERY_DURATION:
    case GST_QUERY_SEEKING:
    case GST_QUERY_BUFFERING:
      return item && gst_nu_item_query (item, query);
    default:
      return pipeline_class ()->query (element, query);
  }
}

void
gst_nu_player_install_standard (GstElementClass *klass)
{
  klass->set_state = set_state;
  klass->get_state = get_state;
  klass->send_event = send_event;
  klass->query = query;
}
