/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-lane.h"

#include <gst/wire/nu-wire-media.h>

typedef struct {
  gboolean selected;
  /* The times of its last sample, and of its first in this batch. */
  gint64 time, batch_start;
  /* What the host has been told. */
  GstCaps *caps;
  GstTagList *tags;
} Track;

struct _NuLane {
  NuLink *link;
  GstNuInput *input;

  /* The rest is set while the lane is open. */
  const GstNuExtractor *extractor;
  gpointer instance;
  GstNuMedia *media;
  Track *tracks;
  guint n_tracks;
  /* What the host has been told. */
  guint revision;
  GstTagList *tags;
  GstClockTime duration;
};

NuLane *
nu_lane_new (NuLink *link)
{
  NuLane *self = g_new0 (NuLane, 1);

  self->link = link;
  self->input = nu_link_new_input (link, NU_WIRE_MAIN_INPUT, link->flags);
  return self;
}

GstNuInput *
nu_lane_get_input (NuLane *self)
{
  return self->input;
}

/* NULL unless the lane is open. */
const GstNuMedia *
nu_lane_get_media (NuLane *self)
{
  return self->media;
}

static void
close_lane (NuLane *self)
{
  if (self->extractor)
    self->extractor->close (self->instance);
  for (guint i = 0; i < self->n_tracks; i++) {
    gst_clear_caps (&self->tracks[i].caps);
    gst_tag_list_unref (self->tracks[i].tags);
  }
  g_free (self->tracks);
  g_clear_pointer (&self->tags, gst_tag_list_unref);
  g_clear_pointer (&self->media, gst_nu_media_free);
  *self = (NuLane){ self->link, self->input };
}

void
nu_lane_free (NuLane *self)
{
  close_lane (self);
  gst_nu_input_free (self->input);
  g_free (self);
}

/* Opens @extractor at the start of the input, in place of what was open. */
GstNuResult
nu_lane_open (NuLane *self, const GstNuExtractor *extractor, GError **error)
{
  g_autoptr (GstNuMedia) media = gst_nu_media_new ();

  close_lane (self);
  GST_NU_TRY (extractor->open (self->input, media, &self->instance, error));
  if (gst_nu_media_get_n_tracks (media) == 0) {
    extractor->close (self->instance);
    return gst_nu_fail (error, GST_NU_UNSUPPORTED, "it has no playable track");
  }

  self->extractor = extractor;
  self->media = g_steal_pointer (&media);
  self->n_tracks = gst_nu_media_get_n_tracks (self->media);
  self->tracks = g_new0 (Track, self->n_tracks);
  for (guint i = 0; i < self->n_tracks; i++)
    self->tracks[i].tags =
        gst_tag_list_ref (gst_nu_media_get_track (self->media, i)->tags);
  self->revision = gst_nu_media_get_revision (self->media);
  self->tags = gst_tag_list_ref (gst_nu_media_get_tags (self->media));
  self->duration = gst_nu_media_get_duration (self->media);
  return GST_NU_OK;
}

static void
select_tracks (NuLane *self, const NuWireTracks *selected)
{
  for (guint i = 0; i < self->n_tracks; i++) {
    Track *track = &self->tracks[i];

    if (track->selected == nu_wire_tracks_has (selected, i))
      continue;
    track->selected = !track->selected;
    track->time = GST_NU_TIME_NONE;
    /* Another lane may have changed them meanwhile. */
    gst_clear_caps (&track->caps);
    if (self->extractor->select)
      self->extractor->select (self->instance, i, track->selected);
  }
}

static void
report_tags (NuLane *self, NuWireRecordType type, guint track,
    GstTagList **reported, GstTagList *tags)
{
  gsize budget = NU_WIRE_TAGS_BUDGET;

  if (*reported != tags && !gst_tag_list_is_equal (*reported, tags))
    nu_link_add_variant (
        self->link, type, track, nu_wire_pack_tags (tags, &budget));
  gst_tag_list_replace (reported, tags);
}

static void
report_changes (NuLane *self)
{
  GstClockTime duration;

  if (self->revision == gst_nu_media_get_revision (self->media))
    return;
  self->revision = gst_nu_media_get_revision (self->media);

  duration = gst_nu_media_get_duration (self->media);
  if (self->duration != duration)
    memcpy (nu_link_add_record (
                self->link, NU_WIRE_RECORD_DURATION, 0, sizeof duration),
        &duration, sizeof duration);
  self->duration = duration;

  report_tags (self, NU_WIRE_RECORD_TAGS, 0, &self->tags,
      gst_nu_media_get_tags (self->media));
  for (guint i = 0; i < self->n_tracks; i++)
    report_tags (self, NU_WIRE_RECORD_TRACK_TAGS, i, &self->tracks[i].tags,
        gst_nu_media_get_track (self->media, i)->tags);
}

GstNuResult
nu_lane_seek (NuLane *self, NuWireMessage *command, GError **error)
{
  GstClockTime landed = command->position;

  if (!self->extractor->seek)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED, "it cannot seek");
  select_tracks (self, &command->selected);
  for (guint i = 0; i < self->n_tracks; i++)
    self->tracks[i].time = GST_NU_TIME_NONE;

  GST_NU_TRY (self->extractor->seek (self->instance, command->count,
      command->position, command->flags, &landed, error));
  command->position = landed;
  report_changes (self);
  return GST_NU_OK;
}

static GstNuResult
report_sample (NuLane *self, const GstNuSample *sample, GError **error)
{
  NuWireSample header = { sample->pts, sample->dts, sample->duration,
    sample->trim_start, sample->trim_end, sample->flags };
  gint64 time = sample->dts != GST_NU_TIME_NONE ? sample->dts : sample->pts;
  GstCaps *caps;
  Track *track;
  guint8 *body;

  if (sample->track >= self->n_tracks || !self->tracks[sample->track].selected)
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "the extractor gave a sample of a track that is not selected");
  if (sample->size > GST_NU_MAX_SAMPLE_SIZE)
    return gst_nu_fail (
        error, GST_NU_UNSUPPORTED, "a sample is above the limit of 64 MiB");

  track = &self->tracks[sample->track];
  if (time == GST_NU_TIME_NONE)
    time = track->time == GST_NU_TIME_NONE ? 0 : track->time + 1;
  track->time = CLAMP (time, -NU_WIRE_MAX_TIME, NU_WIRE_MAX_TIME);
  if (track->batch_start == GST_NU_TIME_NONE)
    track->batch_start = track->time;
  caps = gst_nu_media_get_track (self->media, sample->track)->caps;
  if (track->caps != caps) {
    gst_caps_replace (&track->caps, caps);
    nu_link_add_variant (self->link, NU_WIRE_RECORD_CAPS, sample->track,
        nu_wire_pack_caps (caps));
  }

  body = nu_link_add_record (self->link, NU_WIRE_RECORD_SAMPLE, sample->track,
      sizeof header + sample->size);
  memcpy (body, &header, sizeof header);
  if (sample->size > 0)
    memcpy (body + sizeof header, sample->data, sample->size);
  return GST_NU_OK;
}

/* The track among @wanted that is furthest behind, or -1. */
static gint
choose_track (NuLane *self, const NuWireTracks *wanted)
{
  gint best = -1;

  for (guint i = 0; i < self->n_tracks; i++)
    if (self->tracks[i].selected && nu_wire_tracks_has (wanted, i) &&
        (best < 0 || self->tracks[i].time < self->tracks[best].time))
      best = (gint) i;
  return best;
}

/* A batch also ends once the host has had to read, which may have taken long
 * enough for it to want something else. */
GstNuResult
nu_lane_read (NuLane *self, const NuWireMessage *command, GError **error)
{
  guint64 n_reads = self->link->n_reads, cost = 0;
  NuWireTracks wanted = command->wanted;
  gint64 span = 0;
  gint track;

  select_tracks (self, &command->selected);
  for (guint i = 0; i < self->n_tracks; i++)
    self->tracks[i].batch_start = GST_NU_TIME_NONE;

  while (cost < command->count && span < (gint64) command->position &&
      self->link->n_reads == n_reads &&
      (track = choose_track (self, &wanted)) >= 0) {
    GstNuSample sample;
    GstNuResult result;

    gst_nu_sample_init (&sample);
    result = self->extractor->read (self->instance, track, &sample, error);
    report_changes (self);
    if (result == GST_NU_END) {
      g_clear_error (error);
      nu_wire_tracks_set (&wanted, track, FALSE);
      nu_link_add_record (self->link, NU_WIRE_RECORD_END, track, 0);
      continue;
    }
    GST_NU_TRY (result);
    GST_NU_TRY (report_sample (self, &sample, error));
    cost += sample.size + NU_WIRE_SAMPLE_OVERHEAD;
    span = self->tracks[sample.track].time -
        self->tracks[sample.track].batch_start;
  }
  return GST_NU_OK;
}
