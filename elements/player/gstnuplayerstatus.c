/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Position, duration and statistics, for any thread. */

#include "gstnuplayerprivate.h"

GstNuItem *
gst_nu_player_get_item (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;

  return model->item && gst_nu_model_is_current (model)
      ? gst_object_ref (model->item)
      : NULL;
}

gint64
gst_nu_player_find_duration (GstNuPlayer *self)
{
  g_autoptr (GstNuItem) item = gst_nu_player_get_item (self);

  return item ? gst_nu_item_get_duration (item) : -1;
}

/* With `lock`. Returns -1 if only the sinks know. */
static gint64
get_stated_position (const GstNuModel *model)
{
  if (model->waiting.valid)
    return model->waiting.start;
  if (model->running.valid)
    return model->running.start;
  return model->at_end || model->reopen || !gst_nu_model_is_current (model)
      ? model->position
      : -1;
}

gint64
gst_nu_player_find_position (GstNuPlayer *self)
{
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;
  gint64 position;

  /* What the sinks say while a seek passes through them is of no use. */
  while ((position = get_stated_position (model)) < 0) {
    guint serial = model->seek_serial;
    gboolean known;

    g_mutex_unlock (&self->lock);
    known =
        gst_element_query_position (self->render, GST_FORMAT_TIME, &position);
    g_mutex_lock (&self->lock);
    if (serial != model->seek_serial)
      continue;
    if (known)
      model->position = position;
    return model->position;
  }
  return position;
}

void
gst_nu_stopwatch_set (GstNuStopwatch *watch, gboolean running)
{
  gint64 now = g_get_monotonic_time ();

  if (watch->since)
    watch->total += now - watch->since;
  watch->since = running ? now : 0;
}

static guint64
read_stopwatch (GstNuStopwatch *watch)
{
  gst_nu_stopwatch_set (watch, watch->since != 0);
  return watch->total * GST_USECOND;
}

static GstStructure *
empty_stats_new (void)
{
  return gst_structure_new ("nuplayer-stats", "extractor", G_TYPE_STRING, NULL,
      "confidence", G_TYPE_UINT, 0, "extractor-pid", G_TYPE_INT, 0,
      "extractor-restarts", G_TYPE_UINT, 0, "video-decoder", G_TYPE_STRING,
      NULL, "audio-decoder", G_TYPE_STRING, NULL, "bytes-read", G_TYPE_UINT64,
      (guint64) 0, "bitrate", G_TYPE_UINT, 0, NULL);
}

/* After a source has been closed, its last figures stay. */
GstStructure *
gst_nu_player_collect_stats (GstNuPlayer *self)
{
  GstNuModel *model = &self->model;
  g_autoptr (GstStructure) frames = NULL;
  g_autoptr (GstNuItem) item = NULL;
  guint64 rendered = 0, dropped = 0;
  GstStructure *stats;

  g_object_get (self->render, "stats", &frames, NULL);
  gst_structure_get (frames, "frames-rendered", G_TYPE_UINT64, &rendered,
      "frames-dropped", G_TYPE_UINT64, &dropped, NULL);

  g_mutex_lock (&self->lock);
  item = model->item ? gst_object_ref (model->item) : NULL;
  stats = model->last_stats ? gst_structure_copy (model->last_stats)
                            : empty_stats_new ();
  gst_structure_set (stats, "frames-rendered", G_TYPE_UINT64, rendered,
      "frames-dropped", G_TYPE_UINT64, dropped + model->frames_skipped,
      "playing-time", G_TYPE_UINT64, read_stopwatch (&model->playing_time),
      "rebuffers", G_TYPE_UINT, model->rebuffers, "rebuffering-time",
      G_TYPE_UINT64, read_stopwatch (&model->rebuffering_time), NULL);
  g_mutex_unlock (&self->lock);

  if (item)
    gst_nu_item_add_stats (item, stats);
  return stats;
}
