/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nurender's properties, and its GstVideoOverlay. */

#include "gstnurenderprivate.h"

enum {
  PROP_VIDEO_SINK = 1,
  PROP_AUDIO_SINK,
  PROP_TEXT_SINK,
  PROP_VIDEO_FILTER,
  PROP_AUDIO_FILTER,
  PROP_VOLUME,
  PROP_MUTE,
  PROP_AV_OFFSET,
  PROP_SPEED,
  PROP_PITCH,
  PROP_FONT,
  PROP_ASYNC,
  PROP_PREROLLED,
  PROP_SAMPLE,
  PROP_STATS,
  N_PROPERTIES
};

static GstElement *
find_in_video_sink (GstNuRender *self, GType type)
{
  g_autoptr (GstNuBranch) video =
      gst_nu_render_get_branch (self, GST_NU_TRACK_VIDEO);

  return video ? gst_nu_branch_find_in_sink (video, type) : NULL;
}

/* Returns what @field held. */
static GstElement *
swap_element (
    GstNuRenderShared *shared, GstElement **field, GstElement *element)
{
  GST_NU_HOLD (&shared->lock);
  GstElement *old = *field;

  *field = element ? gst_object_ref_sink (element) : NULL;
  return old;
}

static void
set_filter (GstNuRenderShared *shared, GstNuTrackKind kind, GstElement *filter)
{
  GstElement *old = swap_element (shared, &shared->filters[kind], filter);

  gst_clear_object (&old);
}

static gboolean
is_open (GstNuRenderShared *shared)
{
  GST_NU_HOLD (&shared->lock);

  return shared->is_open;
}

/* While it runs, no sink means no output. Before that it means the default. */
static void
set_sink (GstNuRender *self, GstNuTrackKind kind, GstElement *sink)
{
  GstNuRenderShared *shared = self->shared;
  gboolean opens = sink && kind == GST_NU_TRACK_VIDEO && is_open (shared);
  g_autoptr (GstNuBranch) branch = NULL;
  g_autoptr (GstElement) old = NULL;
  gboolean changed;

  if (opens)
    gst_nu_idle_sink_open (sink, GST_ELEMENT (self));
  old = swap_element (shared, &shared->sinks[kind], sink);

  g_mutex_lock (&shared->lock);
  changed = old != sink || (sink == NULL) != shared->sink_removed[kind];
  shared->sink_removed[kind] = !shared->sinks[kind];
  g_mutex_unlock (&shared->lock);

  branch = gst_nu_render_get_branch (self, kind);
  if (branch && changed)
    gst_nu_branch_replace_sink (branch);
  if (old && old != sink)
    gst_nu_idle_sink_close (old);
  /* Another thread has set NULL meanwhile. */
  if (opens && !is_open (shared))
    gst_nu_idle_sink_close (sink);
}

/* The sink in use, as with playbin. */
static GstElement *
get_sink (GstNuRender *self, GstNuTrackKind kind)
{
  GstNuRenderShared *shared = self->shared;
  GstElement *sink = gst_nu_render_shared_get (shared, &shared->sinks[kind]);
  g_autoptr (GstNuBranch) branch = gst_nu_render_get_branch (self, kind);
  gboolean is_default;

  g_mutex_lock (&shared->lock);
  is_default = kind != GST_NU_TRACK_TEXT && !shared->sink_removed[kind];
  g_mutex_unlock (&shared->lock);
  if (!sink && branch && is_default)
    sink = gst_nu_branch_find_in_sink (branch, GST_TYPE_ELEMENT);
  return sink;
}

static void
set_speed (GstNuRender *self, gdouble speed)
{
  GstClockTime now = GST_CLOCK_TIME_NONE;

  for (guint kind = 0; kind < GST_NU_N_AV_KINDS; kind++) {
    g_autoptr (GstNuBranch) branch = gst_nu_render_get_branch (self, kind);

    if (branch)
      now = MIN (now, gst_nu_branch_get_now (branch));
  }
  gst_nu_timeline_set_speed (self->shared->timeline, speed, now);
}

static void
set_plain (GstNuRenderShared *shared, guint id, const GValue *value)
{
  GST_NU_HOLD (&shared->lock);

  if (id == PROP_VOLUME) {
    shared->volume = g_value_get_double (value);
  } else if (id == PROP_MUTE) {
    shared->mute = g_value_get_boolean (value);
  } else if (id == PROP_AV_OFFSET) {
    shared->av_offset = g_value_get_int64 (value);
  } else if (id == PROP_PITCH) {
    shared->pitch = g_value_get_double (value);
  } else {
    g_free (shared->font);
    shared->font = g_value_dup_string (value);
  }
}

static void
get_plain (GstNuRenderShared *shared, guint id, GValue *value)
{
  GST_NU_HOLD (&shared->lock);

  if (id == PROP_VOLUME)
    g_value_set_double (value, shared->volume);
  else if (id == PROP_MUTE)
    g_value_set_boolean (value, shared->mute);
  else if (id == PROP_AV_OFFSET)
    g_value_set_int64 (value, shared->av_offset);
  else if (id == PROP_PITCH)
    g_value_set_double (value, shared->pitch);
  else if (id == PROP_FONT)
    g_value_set_string (value, shared->font);
  else
    g_value_take_boxed (value,
        gst_structure_new ("nurender-stats", "frames-rendered", G_TYPE_UINT64,
            shared->frames_rendered, "frames-dropped", G_TYPE_UINT64,
            shared->frames_dropped, NULL));
}

static void
set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstNuRender *self = GST_NU_RENDER (object);
  GstNuRenderShared *shared = self->shared;

  switch (id) {
    case PROP_VIDEO_SINK:
    case PROP_AUDIO_SINK:
    case PROP_TEXT_SINK:
      set_sink (self, id - PROP_VIDEO_SINK, g_value_get_object (value));
      return;
    case PROP_SPEED:
      set_speed (self, g_value_get_double (value));
      return;
    case PROP_ASYNC:
      g_atomic_int_set (&self->async, g_value_get_boolean (value));
      return;
    case PROP_VIDEO_FILTER:
    case PROP_AUDIO_FILTER:
      set_filter (shared, id - PROP_VIDEO_FILTER, g_value_get_object (value));
      break;
    default:
      set_plain (shared, id, value);
  }

  for (guint kind = 0; kind < GST_NU_N_KINDS; kind++) {
    g_autoptr (GstNuBranch) branch = gst_nu_render_get_branch (self, kind);

    if (branch)
      gst_nu_branch_invalidate (branch);
  }
}

static void
get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstNuRender *self = GST_NU_RENDER (object);
  GstNuRenderShared *shared = self->shared;
  g_autoptr (GstElement) sink = NULL;

  switch (id) {
    case PROP_VIDEO_SINK:
    case PROP_AUDIO_SINK:
    case PROP_TEXT_SINK:
      g_value_take_object (value, get_sink (self, id - PROP_VIDEO_SINK));
      break;
    case PROP_VIDEO_FILTER:
    case PROP_AUDIO_FILTER:
      g_value_take_object (value,
          gst_nu_render_shared_get (
              shared, &shared->filters[id - PROP_VIDEO_FILTER]));
      break;
    case PROP_SPEED:
      g_value_set_double (value, gst_nu_timeline_get_speed (shared->timeline));
      break;
    case PROP_ASYNC:
      g_value_set_boolean (value, g_atomic_int_get (&self->async));
      break;
    case PROP_PREROLLED:
      g_value_set_boolean (value, gst_nu_render_is_prerolled (self));
      break;
    case PROP_SAMPLE:
      sink = find_in_video_sink (self, GST_TYPE_BASE_SINK);
      g_value_take_boxed (value,
          sink ? gst_base_sink_get_last_sample (GST_BASE_SINK (sink)) : NULL);
      break;
    default:
      get_plain (shared, id, value);
  }
}

#define READ_ONLY (G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)
#define ANY_TIME \
  (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING)

static GParamSpec *
element_spec (const gchar *name, const gchar *nick, const gchar *blurb)
{
  return g_param_spec_object (name, nick, blurb, GST_TYPE_ELEMENT, ANY_TIME);
}

void
gst_nu_render_install_properties (GObjectClass *klass)
{
  GParamSpec *specs[N_PROPERTIES] = {
    [PROP_VIDEO_SINK] = element_spec ("video-sink", "Video sink",
        "Where video goes (NULL: autovideosink, or nowhere if set while running)"),
    [PROP_AUDIO_SINK] = element_spec ("audio-sink", "Audio sink",
        "Where audio goes (NULL: autoaudiosink, or nowhere if set while running)"),
    [PROP_TEXT_SINK] = element_spec ("text-sink", "Text sink",
        "Where cues go (NULL: they are drawn on the picture)"),
    [PROP_VIDEO_FILTER] = element_spec ("video-filter", "Video filter",
        "An element that video passes on its way to the sink"),
    [PROP_AUDIO_FILTER] = element_spec ("audio-filter", "Audio filter",
        "An element that audio passes on its way to the sink"),
    [PROP_VOLUME] = g_param_spec_double (
        "volume", "Volume", "The linear volume; 1 is 100%", 0, 10, 1, ANY_TIME),
    [PROP_MUTE] = g_param_spec_boolean ("mute", "Mute",
        "Silence the audio without changing the volume", FALSE, ANY_TIME),
    [PROP_AV_OFFSET] = g_param_spec_int64 ("av-offset", "A/V offset",
        "How many nanoseconds the audio comes before the video", -G_MAXINT64,
        G_MAXINT64, 0, ANY_TIME),
    [PROP_SPEED] = g_param_spec_double ("speed", "Speed",
        "How fast to play; the pitch is kept", 0.25, 8, 1, ANY_TIME),
    [PROP_PITCH] = g_param_spec_double ("pitch", "Pitch",
        "A factor on all audio frequencies (needs the pitch element)", 0.25, 4,
        1, ANY_TIME),
    [PROP_FONT] = g_param_spec_string ("subtitle-font-desc", "Subtitle font",
        "The Pango description of the font for cues", NULL, ANY_TIME),
    [PROP_ASYNC] = g_param_spec_boolean ("async", "Async",
        "Finish going to PAUSED only when the sinks have data", TRUE,
        G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS),
    [PROP_PREROLLED] = g_param_spec_boolean ("prerolled", "Prerolled",
        "Whether the audio and video sinks have data", FALSE, READ_ONLY),
    [PROP_SAMPLE] = g_param_spec_boxed ("sample", "Sample",
        "The frame that was shown last", GST_TYPE_SAMPLE, READ_ONLY),
    [PROP_STATS] = g_param_spec_boxed ("stats", "Statistics",
        "The numbers of frames rendered and dropped", GST_TYPE_STRUCTURE,
        READ_ONLY),
  };

  klass->set_property = set_property;
  klass->get_property = get_property;
  g_object_class_install_properties (klass, N_PROPERTIES, specs);
}

static GstElement *
get_overlay (GstVideoOverlay *render)
{
  return find_in_video_sink (GST_NU_RENDER (render), GST_TYPE_VIDEO_OVERLAY);
}

static void
set_window_handle (GstVideoOverlay *render, guintptr handle)
{
  GstNuRenderShared *shared = GST_NU_RENDER (render)->shared;
  g_autoptr (GstElement) sink = NULL;

  g_mutex_lock (&shared->lock);
  shared->overlay.window_handle = handle;
  g_mutex_unlock (&shared->lock);
  sink = get_overlay (render);
  if (sink)
    gst_video_overlay_set_window_handle (GST_VIDEO_OVERLAY (sink), handle);
}

static void
set_render_rectangle (
    GstVideoOverlay *render, gint x, gint y, gint width, gint height)
{
  GstNuRenderShared *shared = GST_NU_RENDER (render)->shared;
  g_autoptr (GstElement) sink = NULL;

  g_mutex_lock (&shared->lock);
  shared->overlay.rectangle = (GstVideoRectangle){ x, y, width, height };
  g_mutex_unlock (&shared->lock);
  sink = get_overlay (render);
  if (sink)
    gst_video_overlay_set_render_rectangle (
        GST_VIDEO_OVERLAY (sink), x, y, width, height);
}

static void
handle_events (GstVideoOverlay *render, gboolean handle)
{
  GstNuRenderShared *shared = GST_NU_RENDER (render)->shared;
  g_autoptr (GstElement) sink = NULL;

  g_mutex_lock (&shared->lock);
  shared->overlay.ignore_events = !handle;
  g_mutex_unlock (&shared->lock);
  sink = get_overlay (render);
  if (sink)
    gst_video_overlay_handle_events (GST_VIDEO_OVERLAY (sink), handle);
}

static void
expose (GstVideoOverlay *render)
{
  g_autoptr (GstElement) sink = get_overlay (render);

  if (sink)
    gst_video_overlay_expose (GST_VIDEO_OVERLAY (sink));
}

void
gst_nu_render_overlay_init (GstVideoOverlayInterface *iface)
{
  iface->set_window_handle = set_window_handle;
  iface->set_render_rectangle = set_render_rectangle;
  iface->handle_events = handle_events;
  iface->expose = expose;
}
