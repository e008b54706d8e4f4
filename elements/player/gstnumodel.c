/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Changes to the model that the actions and the loop have in common. */

#include "gstnuplayerprivate.h"

#include <unistd.h>

static void
free_value (gpointer value)
{
  g_value_unset (value);
  g_free (value);
}

static void
close_descriptor (gpointer descriptor)
{
  close (*(GstNuDescriptor *) descriptor);
}

void
gst_nu_descriptor_unref (GstNuDescriptor *descriptor)
{
  g_atomic_rc_box_release_full (descriptor, close_descriptor);
}

void
gst_nu_model_init (GstNuModel *model)
{
  model->generation = 1;
  model->rate = 1.0;
  model->video_enabled = TRUE;
  model->settings =
      g_hash_table_new_full (g_str_hash, g_str_equal, NULL, free_value);
}

void
gst_nu_model_clear (GstNuModel *model)
{
  gst_nu_model_set_source (model, NULL, -1);
  gst_nu_model_set_tracks (model, NULL);
  g_queue_clear_full (&model->subtitle_uris, g_free);
  g_free (model->suburi);
  g_free (model->next_uri);
  g_hash_table_unref (model->settings);
  gst_clear_structure (&model->last_stats);
}

/* Takes @fd. A source element that is open has a duplicate of its own. */
void
gst_nu_model_set_source (GstNuModel *model, const gchar *uri, gint fd)
{
  gchar *copy = g_strdup (uri);

  g_clear_pointer (&model->descriptor, gst_nu_descriptor_unref);
  if (fd >= 0)
    model->descriptor = g_atomic_rc_box_dup (sizeof fd, &fd);
  g_free (model->uri);
  model->uri = copy;
  g_clear_pointer (&model->deferred_uri, g_free);
}

void
gst_nu_model_set_tracks (GstNuModel *model, GstStreamCollection *tracks)
{
  gst_object_replace ((GstObject **) &model->tracks, GST_OBJECT (tracks));
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    if (gst_nu_model_find_track (model, model->wanted[kind]) < 0)
      model->wanted[kind] = NULL;
  }
}

gint
gst_nu_model_find_track (const GstNuModel *model, const GstStream *stream)
{
  guint n = model->tracks ? gst_stream_collection_get_size (model->tracks) : 0;

  for (guint i = 0; i < n; i++) {
    if (gst_stream_collection_get_stream (model->tracks, i) == stream)
      return (gint) i;
  }
  return -1;
}

void
gst_nu_model_queue_seek (GstNuModel *model, const GstNuSeek *seek)
{
  model->waiting = *seek;
  model->waiting.valid = TRUE;
  if (seek->seqnum == GST_SEQNUM_INVALID)
    model->waiting.seqnum = gst_util_seqnum_next ();
  model->seek_serial++;
  model->rate = seek->rate;
  model->at_end = FALSE;
}

void
gst_nu_model_rewind (GstNuModel *model)
{
  GstNuSeek rewind = { .is_rewind = TRUE,
    .rate = model->rate,
    .flags = GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
    .stop_type = GST_SEEK_TYPE_SET,
    .stop = -1 };

  if (model->seekable) {
    gst_nu_model_queue_seek (model, &rewind);
    return;
  }
  /* A pipe gives its bytes only once, so one that has not been played from is
   * left as it is. */
  model->reopen = model->playing_time.total || model->playing_time.since;
  model->at_end = FALSE;
  model->position = 0;
}

void
gst_nu_player_leave_source (GstNuPlayer *self, GstNuPlayerState state)
{
  GstNuModel *model = &self->model;

  model->state = state;
  model->generation++;
  model->wants_playing = model->at_end = model->reopen = FALSE;
  model->waiting.valid = model->running.valid = FALSE;
  model->seek_serial++;
  model->rate = 1.0;
  model->position = 0;
  model->width = model->height = 0;
  g_queue_clear_full (&model->subtitle_uris, g_free);
  gst_nu_model_set_tracks (model, NULL);
  if (state != GST_NU_PLAYER_STATE_ERROR)
    gst_nu_emitter_cancel (self->emitter);
  g_cond_broadcast (&self->changed);
}

gboolean
gst_nu_model_is_current (const GstNuModel *model)
{
  return model->graph_generation == model->generation;
}

void
gst_nu_player_emit (
    GstNuPlayer *self, GstMessage *standard, const gchar *name, ...)
{
  g_autofree gchar *full_name = g_strconcat ("nu-", name, NULL);
  GstStructure *event;
  const gchar *field;
  va_list fields;

  if (!gst_nu_model_is_current (&self->model)) {
    gst_clear_message (&standard);
    return;
  }
  va_start (fields, name);
  field = va_arg (fields, const gchar *);
  event = gst_structure_new_valist (full_name, field, fields);
  va_end (fields);
  gst_nu_emitter_push (self->emitter, event, standard);
}
