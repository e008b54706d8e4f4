/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-nuplayer
 * @title: nuplayer
 *
 * Plays a URI, like playbin, and parses it in a confined process. It follows
 * the state machine of Android's MediaPlayer, which action signals such as
 * `prepare-async`, `start` and `seek-to` drive, as GStreamer's states and
 * events do. Each of its events is both a signal and an element message.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 nuplayer uri=file:///clip.mp4
 * ]|
 */

#include "gstnuplayerprivate.h"

#include <gst/audio/streamvolume.h>
#include <gst/video/videooverlay.h>

GST_DEBUG_CATEGORY (gst_nu_player_debug);
#define GST_CAT_DEFAULT gst_nu_player_debug

static guint element_setup_signal;

static void overlay_init (GstVideoOverlayInterface *iface);

G_DEFINE_FINAL_TYPE_WITH_CODE (GstNuPlayer, gst_nu_player, GST_TYPE_PIPELINE,
    G_IMPLEMENT_INTERFACE (GST_TYPE_VIDEO_OVERLAY, overlay_init)
        G_IMPLEMENT_INTERFACE (GST_TYPE_STREAM_VOLUME, NULL))
GST_ELEMENT_REGISTER_DEFINE_WITH_CODE (nuplayer, "nuplayer", GST_RANK_NONE,
    GST_TYPE_NU_PLAYER,
    GST_DEBUG_CATEGORY_INIT (gst_nu_player_debug, "nuplayer", 0, "The player"));

#define PARENT_ELEMENT GST_ELEMENT_CLASS (gst_nu_player_parent_class)
#define RENDER_OVERLAY(player) \
  GST_VIDEO_OVERLAY (GST_NU_PLAYER (player)->render)

static void
set_window_handle (GstVideoOverlay *player, guintptr handle)
{
  gst_video_overlay_set_window_handle (RENDER_OVERLAY (player), handle);
}

static void
set_render_rectangle (
    GstVideoOverlay *player, gint x, gint y, gint width, gint height)
{
  gst_video_overlay_set_render_rectangle (
      RENDER_OVERLAY (player), x, y, width, height);
}

static void
handle_events (GstVideoOverlay *player, gboolean handle)
{
  gst_video_overlay_handle_events (RENDER_OVERLAY (player), handle);
}

static void
expose (GstVideoOverlay *player)
{
  gst_video_overlay_expose (RENDER_OVERLAY (player));
}

static void
overlay_init (GstVideoOverlayInterface *iface)
{
  iface->set_window_handle = set_window_handle;
  iface->set_render_rectangle = set_render_rectangle;
  iface->handle_events = handle_events;
  iface->expose = expose;
}

GstStateChangeReturn
gst_nu_player_set_pipeline_state (GstNuPlayer *self, GstState state)
{
  return PARENT_ELEMENT->set_state (GST_ELEMENT (self), state);
}

static GstStateChangeReturn
gst_nu_player_change_state (GstElement *element, GstStateChange transition)
{
  GstNuPlayer *self = GST_NU_PLAYER (element);
  GstStateChangeReturn result;

  gst_nu_nesting_before_change (self, transition);
  result = PARENT_ELEMENT->change_state (element, transition);
  gst_nu_nesting_after_change (self);

  /* The loop ends this change, when the player is prepared. */
  return transition == GST_STATE_CHANGE_READY_TO_PAUSED &&
          result != GST_STATE_CHANGE_FAILURE
      ? GST_STATE_CHANGE_ASYNC
      : result;
}

static gboolean
gst_nu_player_post_message (GstElement *element, GstMessage *message)
{
  if (!gst_nu_nesting_lets_out (GST_NU_PLAYER (element), message)) {
    gst_message_unref (message);
    return TRUE;
  }
  return PARENT_ELEMENT->post_message (element, message);
}

static void
gst_nu_player_deep_element_added (
    GstBin *bin, GstBin *parent, GstElement *child)
{
  g_signal_emit (bin, element_setup_signal, 0, child);
  GST_BIN_CLASS (gst_nu_player_parent_class)
      ->deep_element_added (bin, parent, child);
}

static void
on_events_handled (GstElement *element)
{
  GstNuPlayer *self = GST_NU_PLAYER (element);
  GST_NU_HOLD (&self->lock);

  if (self->model.announcing)
    gst_nu_player_wake (self);
}

static void
gst_nu_player_dispose (GObject *object)
{
  GstNuPlayer *self = GST_NU_PLAYER (object);

  /* Actions leave READY behind, and need not be followed by a state change. */
  if (GST_STATE (self) != GST_STATE_NULL)
    gst_element_set_state (GST_ELEMENT (self), GST_STATE_NULL);
  G_OBJECT_CLASS (gst_nu_player_parent_class)->dispose (object);
}

static void
gst_nu_player_finalize (GObject *object)
{
  GstNuPlayer *self = GST_NU_PLAYER (object);

  gst_nu_emitter_free (self->emitter);
  gst_nu_model_clear (&self->model);
  g_cond_clear (&self->changed);
  g_mutex_clear (&self->lock);
  G_OBJECT_CLASS (gst_nu_player_parent_class)->finalize (object);
}

/* Returns the id of the last one. */
static guint
install_signals (GType type)
{
  const struct {
    const gchar *name;
    GType arguments[3];
  } signals[] = {
    { "drm-info", { GST_TYPE_STRUCTURE } },
    { "video-size-changed", { G_TYPE_INT, G_TYPE_INT } },
    { "prepared" },
    { "rendering-start" },
    { "seek-complete" },
    { "buffering-start" },
    { "buffering-update", { G_TYPE_INT } },
    { "buffering-end" },
    { "subtitle", { G_TYPE_STRING, G_TYPE_UINT64, G_TYPE_UINT64 } },
    { "track-failed", { G_TYPE_INT, G_TYPE_ERROR } },
    { "started-as-next" },
    { "completed" },
    { "error", { G_TYPE_ERROR } },
    /* As playbin's, these two are emitted at once, on any thread. */
    { "source-setup", { GST_TYPE_ELEMENT } },
    { "element-setup", { GST_TYPE_ELEMENT } },
  };
  guint id = 0;

  for (guint i = 0; i < G_N_ELEMENTS (signals); i++) {
    const GType *arguments = signals[i].arguments;

    id = g_signal_new (signals[i].name, type, G_SIGNAL_RUN_LAST, 0, NULL, NULL,
        NULL, G_TYPE_NONE, !!arguments[0] + !!arguments[1] + !!arguments[2],
        arguments[0], arguments[1], arguments[2]);
  }
  return id;
}

static void
gst_nu_player_class_init (GstNuPlayerClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  object_class->dispose = gst_nu_player_dispose;
  object_class->finalize = gst_nu_player_finalize;
  gst_nu_player_install_properties (object_class);
  gst_nu_player_install_actions (klass);
  element_setup_signal = install_signals (G_TYPE_FROM_CLASS (klass));

  gst_nu_player_install_standard (element_class);
  element_class->set_clock = gst_nu_nesting_set_clock;
  element_class->change_state = gst_nu_player_change_state;
  element_class->post_message = gst_nu_player_post_message;
  GST_BIN_CLASS (klass)->handle_message = gst_nu_player_handle_message;
  GST_BIN_CLASS (klass)->deep_element_added = gst_nu_player_deep_element_added;

  gst_element_class_set_static_metadata (element_class, "NuPlayer",
      "Generic/Bin/Player",
      "Plays a URI, which it parses in a sandbox, under MediaPlayer's states",
      "The gst-nuplayer authors");
}

static void
gst_nu_player_init (GstNuPlayer *self)
{
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  gst_nu_model_init (&self->model);
  self->emitter = gst_nu_emitter_new (GST_ELEMENT (self), on_events_handled);

  self->splicer = g_object_new (GST_TYPE_NU_SPLICER, "name", "splicer", NULL);
  self->render = gst_element_factory_make_full (
      "nurender", "name", "render", "async", FALSE, NULL);
  gst_bin_add_many (
      GST_BIN (self), GST_ELEMENT (self->splicer), self->render, NULL);
  gst_bin_set_suppressed_flags (GST_BIN (self), GST_ELEMENT_FLAG_SOURCE);
}
