/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The action signals. Each changes the model and leaves the rest to the loop.
 */

#include "gstnuplayerprivate.h"

#include <fcntl.h>
#include <sys/stat.h>

#define GST_CAT_DEFAULT gst_nu_player_debug

/* How long a call gives the loop to carry it out. The caller may be a thread
 * that the loop waits for, so it cannot wait for good. */
#define COURTESY (25 * G_TIME_SPAN_MILLISECOND)

static GstNuStatus
status_of (gboolean allowed)
{
  return allowed ? GST_NU_STATUS_OK : GST_NU_STATUS_INVALID_OPERATION;
}

gboolean
gst_nu_player_apply (GstNuPlayer *self, GstNuAction action)
{
  GstNuModel *model = &self->model;
  GstNuPlayerState before = model->state;

  if (!gst_nu_state_apply (&model->state, action))
    return FALSE;
  GST_DEBUG_OBJECT (
      self, "action %d: state %d to %d", action, before, model->state);

  if (action == GST_NU_ACTION_RESET || action == GST_NU_ACTION_SET_SOURCE) {
    /* A seek given before there was a source is kept. */
    if (action == GST_NU_ACTION_RESET || before != GST_NU_PLAYER_STATE_IDLE)
      gst_nu_player_leave_source (self, model->state);
  } else if (action == GST_NU_ACTION_STOP) {
    model->waiting.valid = model->wants_playing = FALSE;
  } else if (action != GST_NU_ACTION_SEEK) {
    model->wants_playing = action == GST_NU_ACTION_START;
  } else if (before == GST_NU_PLAYER_STATE_COMPLETED) {
    model->wants_playing = FALSE;
  }

  if ((action == GST_NU_ACTION_START && model->at_end) ||
      (action == GST_NU_ACTION_PREPARE &&
          before == GST_NU_PLAYER_STATE_STOPPED && !model->waiting.valid))
    gst_nu_model_rewind (model);
  gst_nu_player_request (self);
  return TRUE;
}

/* With `lock`. */
static void
give_loop_time (GstNuPlayer *self)
{
  gint64 deadline = g_get_monotonic_time () + COURTESY;
  guint request = self->requests;

  while (self->loop_thread != g_thread_self () &&
      (gint) (self->requests_seen - request) < 0 &&
      g_cond_wait_until (&self->changed, &self->lock, deadline))
    continue;
}

static GstNuStatus
act (GstNuPlayer *self, GstNuAction action)
{
  GST_NU_HOLD (&self->lock);

  if (!gst_nu_player_apply (self, action))
    return GST_NU_STATUS_INVALID_OPERATION;
  if (action != GST_NU_ACTION_PREPARE)
    give_loop_time (self);
  return GST_NU_STATUS_OK;
}

static gboolean
allows (GstNuPlayer *self, GstNuAction action)
{
  GstNuPlayerState state = self->model.state;

  return gst_nu_state_apply (&state, action);
}

/* A URI as it is, an absolute path as a URI, and NULL for anything else. */
static gchar *
to_uri (const gchar *text)
{
  if (text && g_path_is_absolute (text))
    return gst_filename_to_uri (text, NULL);
  return text && gst_uri_is_valid (text) ? g_strdup (text) : NULL;
}

static GstNuStatus
set_data_source (GstNuPlayer *self, const gchar *text)
{
  g_autofree gchar *uri = to_uri (text);
  GST_NU_HOLD (&self->lock);

  if (!allows (self, GST_NU_ACTION_SET_SOURCE))
    return GST_NU_STATUS_INVALID_OPERATION;
  if (!uri)
    return GST_NU_STATUS_BAD_VALUE;
  gst_nu_model_set_source (&self->model, uri, -1);
  return status_of (gst_nu_player_apply (self, GST_NU_ACTION_SET_SOURCE));
}

static GstNuStatus
set_data_source_fd (GstNuPlayer *self, gint fd, gint64 offset, gint64 length)
{
  GST_NU_HOLD (&self->lock);
  g_autofree gchar *uri = NULL;
  struct stat status;
  gint copy;

  if (!allows (self, GST_NU_ACTION_SET_SOURCE))
    return GST_NU_STATUS_INVALID_OPERATION;
  if (fstat (fd, &status) != 0 || offset < 0 || length == 0 ||
      (S_ISREG (status.st_mode) && offset > 0 && offset >= status.st_size))
    return GST_NU_STATUS_BAD_VALUE;
  copy = fcntl (fd, F_DUPFD_CLOEXEC, 0);
  if (copy < 0)
    return GST_NU_STATUS_FAILED;

  uri = g_strdup_printf ("fd://%d?offset=%" G_GINT64_FORMAT
                         "&length=%" G_GINT64_FORMAT,
      copy, offset, length < 0 ? G_MAXINT64 : length);
  gst_nu_model_set_source (&self->model, uri, copy);
  return status_of (gst_nu_player_apply (self, GST_NU_ACTION_SET_SOURCE));
}

/* The video sink opens in READY, and may need the caller's thread for that. If
 * the state lock is held, the player is leaving NULL already. */
static void
leave_null (GstNuPlayer *self)
{
  gboolean will_prepare;

  if (!GST_STATE_TRYLOCK (self))
    return;
  g_mutex_lock (&self->lock);
  will_prepare = allows (self, GST_NU_ACTION_PREPARE) && !self->loop_thread;
  g_mutex_unlock (&self->lock);
  if (will_prepare && GST_STATE (self) == GST_STATE_NULL)
    gst_nu_player_set_pipeline_state (self, GST_STATE_READY);
  GST_STATE_UNLOCK (self);
}

static GstNuStatus
prepare_async (GstNuPlayer *self)
{
  leave_null (self);
  return act (self, GST_NU_ACTION_PREPARE);
}

static GstNuStatus
prepare_and_wait (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);
  guint prepared = self->model.n_prepared, generation = self->model.generation;

  /* From inside the loop, nothing would end the wait. */
  if (self->loop_thread == g_thread_self () ||
      !gst_nu_player_apply (self, GST_NU_ACTION_PREPARE))
    return GST_NU_STATUS_INVALID_OPERATION;
  while (self->model.n_prepared == prepared &&
      self->model.generation == generation)
    g_cond_wait (&self->changed, &self->lock);
  return self->model.n_prepared != prepared &&
          self->model.prepared_generation == generation
      ? GST_NU_STATUS_OK
      : GST_NU_STATUS_FAILED;
}

static GstNuStatus
prepare (GstNuPlayer *self)
{
  GstNuStatus status;

  leave_null (self);
  status = prepare_and_wait (self);
  if (status != GST_NU_STATUS_INVALID_OPERATION)
    gst_nu_emitter_settle (self->emitter);
  return status;
}

static GstNuStatus
start (GstNuPlayer *self)
{
  return act (self, GST_NU_ACTION_START);
}

static GstNuStatus
pause_playback (GstNuPlayer *self)
{
  return act (self, GST_NU_ACTION_PAUSE);
}

static GstNuStatus
stop (GstNuPlayer *self)
{
  return act (self, GST_NU_ACTION_STOP);
}

static GstNuStatus
seek_to (GstNuPlayer *self, gint64 position, GstNuSeekMode mode)
{
  static const GstSeekFlags flags[] = {
    [GST_NU_SEEK_MODE_PREVIOUS_SYNC] =
        GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_BEFORE,
    [GST_NU_SEEK_MODE_NEXT_SYNC] =
        GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_AFTER,
    [GST_NU_SEEK_MODE_CLOSEST_SYNC] =
        GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_NEAREST,
    [GST_NU_SEEK_MODE_CLOSEST] = GST_SEEK_FLAG_ACCURATE,
  };
  gint64 duration = gst_nu_player_find_duration (self);
  GST_NU_HOLD (&self->lock);
  GstNuSeek seek = { .rate = self->model.rate,
    .start = CLAMP (position, 0, duration < 0 ? G_MAXINT64 : duration),
    .stop_type = GST_SEEK_TYPE_SET,
    .stop = -1 };

  if (!allows (self, GST_NU_ACTION_SEEK))
    return GST_NU_STATUS_INVALID_OPERATION;
  if ((guint) mode >= G_N_ELEMENTS (flags))
    return GST_NU_STATUS_BAD_VALUE;
  if (!self->model.seekable)
    return GST_NU_STATUS_FAILED;
  seek.flags = GST_SEEK_FLAG_FLUSH | flags[mode];
  gst_nu_model_queue_seek (&self->model, &seek);
  return status_of (gst_nu_player_apply (self, GST_NU_ACTION_SEEK));
}

static GstNuStatus
reset (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;

  g_mutex_lock (&self->lock);
  gst_nu_player_apply (self, GST_NU_ACTION_RESET);
  gst_nu_model_set_source (model, NULL, -1);
  g_clear_pointer (&model->suburi, g_free);
  g_clear_pointer (&model->next_uri, g_free);
  give_loop_time (self);
  g_mutex_unlock (&self->lock);

  gst_nu_emitter_settle (self->emitter);
  return GST_NU_STATUS_OK;
}

/* With `lock`. */
static GstNuStatus
find_track (GstNuModel *model, gint index, GstStream **stream, gint *kind)
{
  if (!model->tracks)
    return GST_NU_STATUS_INVALID_OPERATION;
  if (index < 0 ||
      (guint) index >= gst_stream_collection_get_size (model->tracks))
    return GST_NU_STATUS_BAD_VALUE;
  *stream = gst_stream_collection_get_stream (model->tracks, index);
  *kind = gst_nu_kind_from_stream_type (gst_stream_get_stream_type (*stream));
  return *kind < 0 ? GST_NU_STATUS_FAILED : GST_NU_STATUS_OK;
}

static GstNuStatus
select_track (GstNuPlayer *self, gint index)
{
  GST_NU_HOLD (&self->lock);
  GstStream *stream;
  gint kind;
  GstNuStatus status = find_track (&self->model, index, &stream, &kind);

  if (status != GST_NU_STATUS_OK)
    return status;
  if (!gst_nu_model_can_decode (&self->model, stream))
    return GST_NU_STATUS_FAILED;
  self->model.wanted[kind] = stream;
  gst_nu_player_request (self);
  return GST_NU_STATUS_OK;
}

static GstNuStatus
deselect_track (GstNuPlayer *self, gint index)
{
  GST_NU_HOLD (&self->lock);
  GstStream **wanted = self->model.wanted, *stream;
  gint kind;
  GstNuStatus status = find_track (&self->model, index, &stream, &kind);

  if (status != GST_NU_STATUS_OK)
    return status;
  if (wanted[kind] != stream ||
      (kind != GST_NU_TRACK_TEXT &&
          !(wanted[GST_NU_TRACK_VIDEO] && wanted[GST_NU_TRACK_AUDIO])))
    return GST_NU_STATUS_INVALID_OPERATION;
  wanted[kind] = NULL;
  gst_nu_player_request (self);
  return GST_NU_STATUS_OK;
}

static GstNuStatus
add_subtitle_source (GstNuPlayer *self, const gchar *text)
{
  g_autofree gchar *uri = to_uri (text);
  GST_NU_HOLD (&self->lock);

  if (self->model.state == GST_NU_PLAYER_STATE_IDLE ||
      self->model.state == GST_NU_PLAYER_STATE_ERROR)
    return GST_NU_STATUS_INVALID_OPERATION;
  if (!uri)
    return GST_NU_STATUS_BAD_VALUE;
  g_queue_push_tail (&self->model.subtitle_uris, g_steal_pointer (&uri));
  gst_nu_player_request (self);
  return GST_NU_STATUS_OK;
}

static GstStreamCollection *
get_tracks (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);

  return self->model.tracks ? gst_object_ref (self->model.tracks) : NULL;
}

static gint
get_selected_track (GstNuPlayer *self, GstStreamType type)
{
  GST_NU_HOLD (&self->lock);
  gint kind = gst_nu_kind_from_stream_type (type);

  return kind < 0
      ? -1
      : gst_nu_model_find_track (&self->model, self->model.wanted[kind]);
}

void
gst_nu_player_install_actions (GstNuPlayerClass *klass)
{
  const GType status = GST_TYPE_NU_STATUS;
  const struct {
    const gchar *name;
    GCallback handler;
    GType result, arguments[3];
  } actions[] = {
    { "set-data-source", G_CALLBACK (set_data_source), status,
        { G_TYPE_STRING } },
    { "set-data-source-fd", G_CALLBACK (set_data_source_fd), status,
        { G_TYPE_INT, G_TYPE_INT64, G_TYPE_INT64 } },
    { "prepare-async", G_CALLBACK (prepare_async), status },
    { "prepare", G_CALLBACK (prepare), status },
    { "start", G_CALLBACK (start), status },
    { "pause", G_CALLBACK (pause_playback), status },
    { "stop", G_CALLBACK (stop), status },
    { "seek-to", G_CALLBACK (seek_to), status,
        { G_TYPE_INT64, GST_TYPE_NU_SEEK_MODE } },
    { "reset", G_CALLBACK (reset), status },
    { "select-track", G_CALLBACK (select_track), status, { G_TYPE_INT } },
    { "deselect-track", G_CALLBACK (deselect_track), status, { G_TYPE_INT } },
    { "add-subtitle-source", G_CALLBACK (add_subtitle_source), status,
        { G_TYPE_STRING } },
    { "get-tracks", G_CALLBACK (get_tracks), GST_TYPE_STREAM_COLLECTION },
    { "get-selected-track", G_CALLBACK (get_selected_track), G_TYPE_INT,
        { GST_TYPE_STREAM_TYPE } },
  };

  for (guint i = 0; i < G_N_ELEMENTS (actions); i++) {
    const GType *arguments = actions[i].arguments;

    g_signal_new_class_handler (actions[i].name, G_TYPE_FROM_CLASS (klass),
        G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION, actions[i].handler, NULL, NULL,
        NULL, actions[i].result,
        !!arguments[0] + !!arguments[1] + !!arguments[2], arguments[0],
        arguments[1], arguments[2]);
  }
}
