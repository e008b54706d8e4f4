/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nurender's video: rotation, subtitles, conversion, and late frames. */

#include "../common/gstnumessages.h"
#include "../common/gstnupicture.h"
#include "gstnubranch.h"

#define GST_CAT_DEFAULT gst_nu_render_debug

#define MAX_LATENESS (40 * GST_MSECOND)

enum {
  SLOT_BEFORE_FILTER,
  SLOT_FILTER,
  SLOT_BEFORE_FLIP,
  SLOT_FLIP,
  SLOT_BEFORE_TEXT,
  SLOT_TEXT,
  SLOT_CONVERT,
};

typedef struct {
  GstNuBranch parent;

  /* The streaming thread. */
  GstVideoOrientationMethod orientation;
  gchar *text; /* what is drawn on the picture, or NULL */
  gint width, height; /* as last posted */

  /* Atomic. */
  gint draws; /* frames are changed, so they need system memory */
  gint sink_dropped; /* the frame being pushed was not shown */
} GstNuVideoBranch;

typedef GstNuBranchClass GstNuVideoBranchClass;

G_DEFINE_TYPE (GstNuVideoBranch, gst_nu_video_branch, GST_TYPE_NU_BRANCH)

static void
show_text (GstNuVideoBranch *self, GstElement *overlay)
{
  GstNuRenderShared *shared = self->parent.shared;
  /* The property takes markup, and a cue is only ever text. */
  g_autofree gchar *markup =
      g_markup_escape_text (self->text ? self->text : "", -1);
  g_autofree gchar *font = NULL;

  g_mutex_lock (&shared->lock);
  font = g_strdup (shared->font ? shared->font : "Sans 18");
  g_mutex_unlock (&shared->lock);
  g_object_set (overlay, "font-desc", font, "text", markup, NULL);
}

static gboolean
configure (GstNuBranch *branch)
{
  GstNuVideoBranch *self = (GstNuVideoBranch *) branch;
  GstNuSinkChain *chain = &branch->chain;
  g_autoptr (GstElement) filter = gst_nu_render_shared_get (
      branch->shared, &branch->shared->filters[GST_NU_TRACK_VIDEO]);
  gboolean turns = self->orientation != GST_VIDEO_ORIENTATION_IDENTITY;
  gboolean writes = self->text || chain->slots[SLOT_TEXT];
  gboolean mappable =
      gst_caps_features_contains (gst_caps_get_features (branch->caps, 0),
          GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY);
  GstElement *flip, *overlay;

  if (!g_atomic_int_get (&self->draws) && (turns || writes)) {
    g_atomic_int_set (&self->draws, TRUE);
    if (!mappable)
      gst_pad_push_event (branch->pad, gst_event_new_reconfigure ());
  }

  if (!gst_nu_sink_chain_put_converted (chain, SLOT_FILTER, filter))
    return FALSE;
  flip = gst_nu_sink_chain_want_converted (
      chain, SLOT_FLIP, turns && mappable, "videoflip", "rotate the video");
  if (flip)
    g_object_set (flip, "video-direction", self->orientation, NULL);
  overlay = gst_nu_sink_chain_want_converted (
      chain, SLOT_TEXT, writes && mappable, "textoverlay", "draw subtitles");
  if (overlay)
    show_text (self, overlay);

  gst_nu_sink_chain_want (chain, SLOT_CONVERT,
      filter || flip || overlay || chain->slots[SLOT_CONVERT] ||
          !gst_nu_branch_sink_accepts (branch, branch->caps),
      "videoconvertscale", "convert video");
  return TRUE;
}

static gboolean
takes_any_memory (GstNuBranch *branch)
{
  return !g_atomic_int_get (&((GstNuVideoBranch *) branch)->draws);
}

static void
set_orientation (GstNuVideoBranch *self, GstVideoOrientationMethod orientation)
{
  if (orientation != self->orientation)
    gst_nu_branch_invalidate (&self->parent);
  self->orientation = orientation;
}

/* The tag ends here, or a sink would turn the picture once more. */
static GstEvent *
take_orientation (GstNuVideoBranch *self, GstEvent *event)
{
  GstVideoOrientationMethod orientation;
  GstTagList *tags;

  gst_event_parse_tag (event, &tags);
  if (!gst_video_orientation_from_tag (tags, &orientation))
    return event;
  set_orientation (self, orientation);
  tags = gst_tag_list_copy (tags);
  gst_tag_list_remove_tag (tags, GST_TAG_IMAGE_ORIENTATION);
  gst_event_unref (event);
  return gst_event_new_tag (tags);
}

static GstEvent *
on_event (GstNuBranch *branch, GstEvent *event)
{
  GstNuVideoBranch *self = (GstNuVideoBranch *) branch;
  g_autoptr (GstStream) stream = NULL;

  if (GST_EVENT_TYPE (event) == GST_EVENT_TAG)
    return take_orientation (self, event);
  if (GST_EVENT_TYPE (event) == GST_EVENT_STREAM_START) {
    gst_event_parse_stream (event, &stream);
    set_orientation (self, gst_nu_picture_orientation (stream));
    self->width = self->height = 0;
  }
  return event;
}

static void
post_size (GstNuVideoBranch *self)
{
  gint width, height;

  if (!gst_nu_picture_size (
          self->parent.caps, self->orientation, &width, &height) ||
      (width == self->width && height == self->height))
    return;
  self->width = width;
  self->height = height;
  gst_element_post_message (GST_ELEMENT (self),
      gst_message_new_element (GST_OBJECT (self),
          gst_structure_new (GST_NU_MESSAGE_PICTURE, "width", G_TYPE_INT, width,
              "height", G_TYPE_INT, height, NULL)));
}

static void
count_frame (GstNuBranch *branch, gint rendered, gint dropped)
{
  GST_NU_HOLD (&branch->shared->lock);

  branch->shared->frames_rendered += rendered;
  branch->shared->frames_dropped += dropped;
}

static void
report_drop (
    GstNuBranch *branch, GstBuffer *buffer, GstClockTime due, gint64 lateness)
{
  GstMessage *message = gst_message_new_qos (GST_OBJECT (branch), FALSE, due,
      gst_segment_to_stream_time (
          &branch->segment, GST_FORMAT_TIME, GST_BUFFER_PTS (buffer)),
      GST_BUFFER_PTS (buffer), GST_BUFFER_DURATION (buffer));

  count_frame (branch, 0, 1);
  gst_message_set_qos_values (message, lateness, 1.0, 1000000);
  g_mutex_lock (&branch->shared->lock);
  gst_message_set_qos_stats (message, GST_FORMAT_BUFFERS,
      branch->shared->frames_rendered, branch->shared->frames_dropped);
  g_mutex_unlock (&branch->shared->lock);
  gst_element_post_message (GST_ELEMENT (branch), message);
}

static gboolean
drop_if_late (GstNuBranch *branch, GstBuffer *buffer, const GstNuSpan *span)
{
  GstClockTime now = gst_nu_branch_get_now (branch);
  GstClockTime due = gst_nu_pace_to_output (&branch->pace, span->start);

  if (branch->first || !GST_CLOCK_TIME_IS_VALID (now) ||
      now <= due + MAX_LATENESS)
    return FALSE;

  report_drop (branch, buffer, due, GST_CLOCK_DIFF (due, now));
  gst_pad_push_event (branch->pad,
      gst_event_new_qos (GST_QOS_TYPE_UNDERFLOW, 1.0,
          (GstClockTimeDiff) ((now - due) * branch->pace.speed), span->start));
  return TRUE;
}

static void
follow_cues (GstNuVideoBranch *self, const GstNuSpan *span)
{
  GstNuBranch *branch = &self->parent;
  GstNuRenderShared *shared = branch->shared;
  g_autofree gchar *text = NULL;

  gst_nu_cues_advance (shared->cues, span->start, span->stop,
      branch->first || !gst_nu_branch_is_clocked (branch));
  text = gst_nu_cues_get_text (shared->cues, span->start);
  if (g_strcmp0 (text, self->text) != 0) {
    g_free (self->text);
    self->text = g_steal_pointer (&text);
    gst_nu_branch_invalidate (branch);
  }
}

static GstFlowReturn
render (GstNuBranch *branch, GstBuffer *buffer, const GstNuSpan *span)
{
  GstNuVideoBranch *self = (GstNuVideoBranch *) branch;
  GstFlowReturn flow;

  post_size (self);
  if (span) {
    gst_nu_branch_follow_pace (branch, span);
    follow_cues (self, span);
    if (drop_if_late (branch, buffer, span)) {
      gst_buffer_unref (buffer);
      return GST_FLOW_OK;
    }
  }
  flow = gst_nu_branch_push (branch, buffer);
  if (flow == GST_FLOW_OK &&
      !g_atomic_int_compare_and_exchange (&self->sink_dropped, TRUE, FALSE))
    count_frame (branch, 1, 0);
  return flow;
}

/* Returns whether the sink now has a window. */
static gboolean
prepare_overlay (GstNuRenderShared *shared, GstVideoOverlay *sink)
{
  GstNuOverlay overlay;

  g_mutex_lock (&shared->lock);
  overlay = shared->overlay;
  g_mutex_unlock (&shared->lock);

  if (overlay.window_handle)
    gst_video_overlay_set_window_handle (sink, overlay.window_handle);
  if (overlay.rectangle.w)
    gst_video_overlay_set_render_rectangle (sink, overlay.rectangle.x,
        overlay.rectangle.y, overlay.rectangle.w, overlay.rectangle.h);
  if (overlay.ignore_events)
    gst_video_overlay_handle_events (sink, FALSE);
  return overlay.window_handle != 0;
}

static void
handle_message (GstBin *bin, GstMessage *message)
{
  GstNuVideoBranch *self = (GstNuVideoBranch *) bin;

  if (gst_is_video_overlay_prepare_window_handle_message (message) &&
      prepare_overlay (
          self->parent.shared, GST_VIDEO_OVERLAY (GST_MESSAGE_SRC (message)))) {
    gst_message_unref (message);
    return;
  }
  /* The application's sink may have a stricter limit than ours. */
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_QOS) {
    g_atomic_int_set (&self->sink_dropped, TRUE);
    count_frame (&self->parent, 0, 1);
  }
  GST_BIN_CLASS (gst_nu_video_branch_parent_class)
      ->handle_message (bin, message);
}

static void
finalize (GObject *object)
{
  g_free (((GstNuVideoBranch *) object)->text);
  G_OBJECT_CLASS (gst_nu_video_branch_parent_class)->finalize (object);
}

static void
gst_nu_video_branch_class_init (GstNuVideoBranchClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = finalize;
  GST_BIN_CLASS (klass)->handle_message = handle_message;
  klass->kind = GST_NU_TRACK_VIDEO;
  klass->default_sink = "autovideosink";
  klass->convertible.string = "video/x-raw";
  klass->configure = configure;
  klass->render = render;
  klass->event = on_event;
  klass->takes_any_memory = takes_any_memory;
}

static void
gst_nu_video_branch_init (GstNuVideoBranch *self)
{
  self->parent.chain.converter = "videoconvert";
}
