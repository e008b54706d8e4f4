/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-nurender
 * @title: nurender
 *
 * Plays raw video, raw audio and text in sync, on the audio sink's clock. It
 * adds converters only where a sink needs them, turns the picture upright,
 * draws cues on it, and drops frames that are over 40 ms late. Speed, volume
 * and the sinks may change while it plays.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 nusource location=clip.mp4 ! nuextract name=x nurender name=r
 *     x.video_0 ! nudecode ! r.video  x.audio_0 ! nudecode ! r.audio
 * ]|
 */

#include "../common/gstnumessages.h"
#include "gstnurenderprivate.h"

#include <gst/audio/streamvolume.h>

GST_DEBUG_CATEGORY (gst_nu_render_debug);
#define GST_CAT_DEFAULT gst_nu_render_debug

static GstStaticPadTemplate templates[] = {
  GST_STATIC_PAD_TEMPLATE ("video", GST_PAD_SINK, GST_PAD_REQUEST,
      GST_STATIC_CAPS ("video/x-raw(ANY)")),
  GST_STATIC_PAD_TEMPLATE (
      "audio", GST_PAD_SINK, GST_PAD_REQUEST, GST_STATIC_CAPS ("audio/x-raw")),
  GST_STATIC_PAD_TEMPLATE ("text", GST_PAD_SINK, GST_PAD_REQUEST,
      GST_STATIC_CAPS ("text/x-raw, format = { utf8, pango-markup }")),
};

G_DEFINE_TYPE_WITH_CODE (GstNuRender, gst_nu_render, GST_TYPE_BIN,
    G_IMPLEMENT_INTERFACE (GST_TYPE_VIDEO_OVERLAY, gst_nu_render_overlay_init)
        G_IMPLEMENT_INTERFACE (GST_TYPE_STREAM_VOLUME, NULL))
GST_ELEMENT_REGISTER_DEFINE_WITH_CODE (nurender, "nurender", GST_RANK_NONE,
    GST_TYPE_NU_RENDER,
    GST_DEBUG_CATEGORY_INIT (
        gst_nu_render_debug, "nurender", 0, "Synchronised output"));

#define PARENT_BIN GST_BIN_CLASS (gst_nu_render_parent_class)
#define PARENT_ELEMENT GST_ELEMENT_CLASS (gst_nu_render_parent_class)

GstNuBranch *
gst_nu_render_get_branch (GstNuRender *self, GstNuTrackKind kind)
{
  GST_NU_HOLD_OBJECT (self);

  return self->branches[kind] ? gst_object_ref (self->branches[kind]) : NULL;
}

/* Whether there is audio or video, and @holds for all of it. */
static gboolean
all_branches (GstNuRender *self, gboolean (*holds) (GstNuBranch *))
{
  gboolean any = FALSE;

  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    g_autoptr (GstNuBranch) branch = gst_nu_render_get_branch (self, kind);

    if (branch && !holds (branch))
      return FALSE;
    any |= branch != NULL;
  }
  return any;
}

gboolean
gst_nu_render_is_prerolled (GstNuRender *self)
{
  return all_branches (self, gst_nu_branch_is_prerolled);
}

static gboolean
should_hold (GstNuRender *self)
{
  GST_NU_HOLD_OBJECT (self);

  return g_atomic_int_get (&self->async) &&
      GST_STATE_TARGET (self) >= GST_STATE_PAUSED &&
      (self->branches[GST_NU_TRACK_VIDEO] ||
          self->branches[GST_NU_TRACK_AUDIO]);
}

/* Like any sink, nurender keeps the pipeline from playing until it has data,
 * at the start and after a seek. Returns whether it does so now. */
static gboolean
update_preroll (GstNuRender *self, gboolean may_hold)
{
  GST_NU_HOLD_RECURSIVE (&self->preroll_lock);
  gboolean prerolled = gst_nu_render_is_prerolled (self);
  gboolean hold =
      (may_hold || self->holding) && !prerolled && should_hold (self);
  gboolean announce = prerolled && !self->prerolled;

  self->prerolled = prerolled;
  if (announce)
    gst_element_post_message (GST_ELEMENT (self),
        gst_message_new_element (GST_OBJECT (self),
            gst_structure_new_empty (GST_NU_MESSAGE_PREROLLED)));
  if (hold != self->holding) {
    self->holding = hold;
    PARENT_BIN->handle_message (GST_BIN (self),
        hold ? gst_message_new_async_start (GST_OBJECT (self))
             : gst_message_new_async_done (
                   GST_OBJECT (self), GST_CLOCK_TIME_NONE));
  }
  return hold;
}

static void
update_eos (GstNuRender *self, guint32 seqnum)
{
  GstMessage *message;

  if (!all_branches (self, gst_nu_branch_has_ended))
    return;
  message = gst_message_new_eos (GST_OBJECT (self));
  gst_message_set_seqnum (message, seqnum);
  gst_element_post_message (GST_ELEMENT (self), message);
}

static void
gst_nu_render_handle_message (GstBin *bin, GstMessage *message)
{
  GstNuRender *self = GST_NU_RENDER (bin);
  gboolean seek;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS) {
    update_eos (self, gst_message_get_seqnum (message));
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    /* One branch has failed, and not the bin: the others may play on. */
    gst_element_post_message (GST_ELEMENT (self), gst_message_ref (message));
  } else if (gst_message_has_name (message, GST_NU_BRANCH_CHANGED) &&
      gst_structure_get_boolean (
          gst_message_get_structure (message), "seek", &seek)) {
    update_preroll (self, seek);
  } else {
    PARENT_BIN->handle_message (bin, gst_message_ref (message));
  }
  gst_message_unref (message);
}

static GstPad *
gst_nu_render_request_new_pad (GstElement *element, GstPadTemplate *template,
    const gchar *name, const GstCaps *caps)
{
  GstNuRender *self = GST_NU_RENDER (element);
  gint kind = gst_nu_kind_from_name (template->name_template);
  g_autoptr (GstNuBranch) branch = gst_nu_render_get_branch (self, kind);
  gboolean was_prerolled = gst_nu_render_is_prerolled (self);
  GstPad *pad;

  if (branch) {
    GST_WARNING_OBJECT (self, "the %s pad is in use", template->name_template);
    return NULL;
  }
  branch = gst_object_ref_sink (gst_nu_branch_new (kind, self->shared));
  if (!gst_bin_add (GST_BIN (self), GST_ELEMENT (branch)))
    return NULL;
  GST_OBJECT_LOCK (self);
  self->branches[kind] = branch;
  GST_OBJECT_UNLOCK (self);

  /* A track that joins later does not stop the others. */
  update_preroll (self, !was_prerolled);
  gst_element_sync_state_with_parent (GST_ELEMENT (branch));

  pad = gst_ghost_pad_new_from_template (
      template->name_template, branch->pad, template);
  gst_element_add_pad (element, pad);
  return pad;
}

static void
gst_nu_render_release_pad (GstElement *element, GstPad *pad)
{
  GstNuRender *self = GST_NU_RENDER (element);
  gint kind = gst_nu_kind_from_name (GST_PAD_NAME (pad));
  g_autoptr (GstNuBranch) branch = gst_nu_render_get_branch (self, kind);

  GST_OBJECT_LOCK (self);
  self->branches[kind] = NULL;
  GST_OBJECT_UNLOCK (self);

  gst_element_set_locked_state (GST_ELEMENT (branch), TRUE);
  gst_element_set_state (GST_ELEMENT (branch), GST_STATE_NULL);
  gst_pad_set_active (pad, FALSE);
  gst_element_remove_pad (element, pad);
  gst_bin_remove (GST_BIN (self), GST_ELEMENT (branch));

  update_preroll (self, FALSE);
  update_eos (self, gst_util_seqnum_next ());
}

/* The track that is furthest on: the other may have ended. */
static gboolean
query_position (GstNuRender *self, GstQuery *query)
{
  gint64 furthest = -1;

  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    g_autoptr (GstNuBranch) branch = gst_nu_render_get_branch (self, kind);
    gint64 position;

    if (branch && gst_nu_branch_query_position (branch, &position))
      furthest = MAX (furthest, position);
  }
  gst_query_set_position (query, GST_FORMAT_TIME, furthest);
  return furthest >= 0;
}

static gboolean
gst_nu_render_query (GstElement *element, GstQuery *query)
{
  GstFormat format = GST_FORMAT_UNDEFINED;

  if (GST_QUERY_TYPE (query) == GST_QUERY_POSITION)
    gst_query_parse_position (query, &format, NULL);
  if (format == GST_FORMAT_TIME)
    return query_position (GST_NU_RENDER (element), query);
  return PARENT_ELEMENT->query (element, query);
}

static gboolean
steps_by_frames (GstEvent *event)
{
  GstFormat format;

  gst_event_parse_step (event, &format, NULL, NULL, NULL, NULL);
  return format == GST_FORMAT_BUFFERS;
}

static gboolean
gst_nu_render_send_event (GstElement *element, GstEvent *event)
{
  GstNuRender *self = GST_NU_RENDER (element);
  g_autoptr (GstNuBranch) video = NULL;
  gboolean handled;

  if (GST_EVENT_TYPE (event) != GST_EVENT_STEP)
    return PARENT_ELEMENT->send_event (element, event);

  video = gst_nu_render_get_branch (self, GST_NU_TRACK_VIDEO);
  handled = video && steps_by_frames (event)
      ? gst_element_send_event (GST_ELEMENT (video), event)
      : PARENT_ELEMENT->send_event (element, event);
  update_preroll (self, TRUE);
  return handled;
}

static void
start_anew (GstNuRenderShared *shared)
{
  gst_nu_timeline_reset (shared->timeline);
  gst_nu_cues_rewind (shared->cues);

  GST_NU_HOLD (&shared->lock);
  shared->frames_rendered = shared->frames_dropped = 0;
  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    shared->sink_removed[kind] = FALSE;
}

static void
set_open (GstNuRender *self, gboolean open)
{
  GstNuRenderShared *shared = self->shared;
  g_autoptr (GstElement) sink = NULL;

  g_mutex_lock (&shared->lock);
  shared->is_open = open;
  g_set_object (&sink, shared->sinks[GST_NU_TRACK_VIDEO]);
  g_mutex_unlock (&shared->lock);
  if (sink && open)
    gst_nu_idle_sink_open (sink, GST_ELEMENT (self));
  else if (sink)
    gst_nu_idle_sink_close (sink);
}

static GstStateChangeReturn
gst_nu_render_change_state (GstElement *element, GstStateChange transition)
{
  GstNuRender *self = GST_NU_RENDER (element);
  GstStateChangeReturn result;

  if (transition == GST_STATE_CHANGE_NULL_TO_READY ||
      transition == GST_STATE_CHANGE_READY_TO_NULL)
    set_open (self, transition == GST_STATE_CHANGE_NULL_TO_READY);
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED)
    start_anew (self->shared);
  result = PARENT_ELEMENT->change_state (element, transition);
  if (result == GST_STATE_CHANGE_FAILURE)
    return result;

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED &&
      update_preroll (self, TRUE))
    return GST_STATE_CHANGE_ASYNC;
  if (GST_STATE_TRANSITION_NEXT (transition) < GST_STATE_PAUSED) {
    GST_NU_HOLD_RECURSIVE (&self->preroll_lock);

    self->holding = self->prerolled = FALSE;
  }
  return result;
}

static void
gst_nu_render_dispose (GObject *object)
{
  GstElement *element = GST_ELEMENT (object);

  /* GstBin would take the branches away before their pads are released. */
  while (element->sinkpads)
    gst_element_release_request_pad (element, element->sinkpads->data);
  G_OBJECT_CLASS (gst_nu_render_parent_class)->dispose (object);
}

static void
gst_nu_render_finalize (GObject *object)
{
  GstNuRender *self = GST_NU_RENDER (object);

  gst_nu_render_shared_unref (self->shared);
  g_rec_mutex_clear (&self->preroll_lock);
  G_OBJECT_CLASS (gst_nu_render_parent_class)->finalize (object);
}

static void
gst_nu_render_class_init (GstNuRenderClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  object_class->dispose = gst_nu_render_dispose;
  object_class->finalize = gst_nu_render_finalize;
  gst_nu_render_install_properties (object_class);

  element_class->request_new_pad = gst_nu_render_request_new_pad;
  element_class->release_pad = gst_nu_render_release_pad;
  element_class->query = gst_nu_render_query;
  element_class->send_event = gst_nu_render_send_event;
  element_class->change_state = gst_nu_render_change_state;
  GST_BIN_CLASS (klass)->handle_message = gst_nu_render_handle_message;

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++)
    gst_element_class_add_static_pad_template (element_class, &templates[kind]);
  gst_element_class_set_static_metadata (element_class, "NuPlayer renderer",
      "Generic/Bin/Sink", "Plays video, audio and subtitles in sync",
      "The gst-nuplayer authors");
}

static void
gst_nu_render_init (GstNuRender *self)
{
  self->shared = gst_nu_render_shared_new ();
  self->async = TRUE;
  g_rec_mutex_init (&self->preroll_lock);
  GST_OBJECT_FLAG_SET (self, GST_ELEMENT_FLAG_SINK);
  gst_bin_set_suppressed_flags (
      GST_BIN (self), GST_ELEMENT_FLAG_SINK | GST_ELEMENT_FLAG_SOURCE);
}
