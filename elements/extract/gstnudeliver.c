/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Hands the records of a batch to their tracks, and refuses those that the
 * running command cannot have brought. */

#include "gstnuextract-private.h"

#define MAX_WARNINGS 32
/* More than a last sample of the largest size, with its tags, can account for.
 */
#define MAX_EXCESS (2 * GST_NU_MAX_SAMPLE_SIZE)

/* Where times repeat, a new worker may go on too early, and give the same
 * samples and the same failure for ever. So only getting further excuses one.
 */
static void
take_sample_locked (Session *session, Track *track, NuWireItem *item)
{
  const Mark *mark = &track->run.mark, before = *mark;

  if (!gst_nu_track_take_sample_locked (track, item))
    return;
  if (mark->max_pts > before.max_pts || mark->max_count > before.max_count)
    session->failures = 0;
  session->careful_samples -= session->careful_samples > 0;
  gst_nu_worker_note_progress (session->worker);
}

static void
take_caps_locked (Track *track, const NuWireItem *item)
{
  GstCaps *caps;

  gst_event_parse_caps (track->caps, &caps);
  if (!gst_caps_is_strictly_equal (caps, item->caps)) {
    gst_event_take (&track->caps, gst_event_new_caps (item->caps));
    track->caps_size = item->size;
    track->run.events_queued = FALSE;
  }
}

/* A track that has left the lane meanwhile has no use for its records. */
static gboolean
take_track_item_locked (GstNuExtract *self, NuWireItem *item, GError **error)
{
  Session *session = &self->session;
  Track *track = &session->tracks[item->track];

  if (item->type == NU_WIRE_RECORD_TRACK_TAGS) {
    gst_event_take (
        &track->tags, gst_nu_announce_track_tags (track, item->tags));
    track->tags_size = item->size;
    track->run.events_queued = FALSE;
    return TRUE;
  }
  if (session->command.type != NU_WIRE_READ ||
      !nu_wire_tracks_has (&session->command.selected, item->track))
    return nu_wire_refuse (
        error, "a record for a track that was not asked for");
  session->command_gave_news |= item->type != NU_WIRE_RECORD_CAPS;
  if (track->run.lane != (gint) session->command.target)
    return TRUE;

  if (item->type == NU_WIRE_RECORD_CAPS)
    take_caps_locked (track, item);
  else if (item->type == NU_WIRE_RECORD_END)
    gst_nu_track_end_locked (track, NULL);
  else
    take_sample_locked (session, track, item);
  return TRUE;
}

/* An extractor that replaces another must find the same tracks. */
static gboolean
take_media (Session *session, NuWireItem *item, GError **error)
{
  if (session->command.type != NU_WIRE_OPEN || session->command_gave_news)
    return nu_wire_refuse (error, "a description that was not asked for");
  session->command_gave_news = TRUE;
  if (!session->media)
    session->media = g_steal_pointer (&item->media);
  else if (gst_nu_media_get_n_tracks (item->media) != session->n_tracks)
    return nu_wire_refuse (error, "other tracks than before");
  return TRUE;
}

static gboolean
take_item_locked (GstNuExtract *self, NuWireItem *item, GError **error)
{
  Session *session = &self->session;

  session->command_cost += item->size + NU_WIRE_SAMPLE_OVERHEAD;
  if (item->type == NU_WIRE_RECORD_SAMPLE && session->command_cost > MAX_EXCESS)
    return nu_wire_refuse (error, "more than was asked for");

  switch (item->type) {
    case NU_WIRE_RECORD_WARNING:
    case NU_WIRE_RECORD_CAUSE:
      return TRUE;
    case NU_WIRE_RECORD_MEDIA:
      return take_media (session, item, error);
    case NU_WIRE_RECORD_DURATION:
      session->duration = item->duration;
      return TRUE;
    case NU_WIRE_RECORD_TAGS:
      gst_nu_announce_tags_locked (self, &session->media_tags, item->tags);
      session->tags_size = item->size;
      return TRUE;
    default:
      return take_track_item_locked (self, item, error);
  }
}

/* Only the first worker's: those after it would say the same. */
static void
post_warnings (GstNuExtract *self, GArray *items)
{
  Session *session = &self->session;

  for (guint i = 0; i < items->len && session->n_warnings < MAX_WARNINGS; i++) {
    const NuWireItem *item = &g_array_index (items, NuWireItem, i);

    if (item->type == NU_WIRE_RECORD_WARNING) {
      session->n_warnings++;
      GST_ELEMENT_WARNING (self, LIBRARY, INIT, ("%s", item->text), (NULL));
    }
  }
}

gboolean
gst_nu_deliver (gpointer data, GArray *items, GError **error)
{
  GstNuExtract *self = data;
  Session *session = &self->session;
  gboolean valid = TRUE, duration_changed, buffering;
  GstClockTime duration;

  if (!session->tracks && session->restarts == 0)
    post_warnings (self, items);

  LOCK (self);
  duration = session->duration;
  for (guint i = 0; valid && i < items->len; i++)
    valid =
        take_item_locked (self, &g_array_index (items, NuWireItem, i), error);
  duration_changed = duration != session->duration;
  if (session->command.type == NU_WIRE_READ)
    gst_nu_lanes_add_gaps_locked (self, (gint) session->command.target);
  buffering = session->buffering.active;
  gst_nu_buffering_update_locked (self, FALSE);
  UNLOCK (self);

  if (duration_changed)
    gst_element_post_message (GST_ELEMENT (self),
        gst_message_new_duration_changed (GST_OBJECT (self)));
  if (buffering)
    gst_nu_buffering_post (self);
  return valid;
}
