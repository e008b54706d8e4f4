/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nuplayer's properties: its own, and those that it hands to its children. */

#include "../decode/gstnudecode.h"
#include "../extract/gstnuextract.h"
#include "../render/gstnurender.h"
#include "../source/gstnusource.h"
#include "gstnuplayerprivate.h"
#include "gstnurtsp.h"

enum {
  PROP_URI = 1,
  PROP_SUBURI,
  PROP_NEXT_URI,
  PROP_LOOPING,
  PROP_VIDEO_ENABLED,
  PROP_MAIN_CONTEXT,
  PROP_PLAYER_STATE,
  PROP_POSITION,
  PROP_DURATION,
  PROP_VIDEO_WIDTH,
  PROP_VIDEO_HEIGHT,
  PROP_SOURCE,
  PROP_STATS,
  N_OWN_PROPERTIES,
  /* These two stand for all properties of their kind. */
  PROP_OF_RENDER = N_OWN_PROPERTIES,
  PROP_OF_ITEMS,
};

static const gchar *const render_properties[] = { "video-sink", "audio-sink",
  "text-sink", "video-filter", "audio-filter", "volume", "mute", "av-offset",
  "speed", "pitch", "subtitle-font-desc", "sample", NULL };
static const gchar *const source_properties[] = { "extra-headers", "cookies",
  "user-agent", "user-id", "user-pw", "proxy", "timeout", "retries",
  "cache-size", "tls-ca-file", NULL };
static const gchar *const extract_properties[] = { "sandbox",
  "subtitle-encoding", "initial-mark", "resume-mark", NULL };
static const gchar *const decode_properties[] = { "force-sw-decoders", NULL };

static const gchar *const *
get_settings_of (GstElement *element)
{
  static const gchar *const none[] = { NULL };

  return GST_IS_NU_SOURCE (element) ? source_properties
      : GST_IS_NU_EXTRACT (element) ? extract_properties
      : GST_IS_NU_DECODE (element)  ? decode_properties
      : GST_IS_NU_RTSP (element)    ? gst_nu_rtsp_settings
                                    : none;
}

static gboolean
copy_setting (GstNuPlayer *self, const gchar *name, GValue *copy)
{
  GST_NU_HOLD (&self->lock);
  const GValue *value = g_hash_table_lookup (self->model.settings, name);

  if (value)
    g_value_copy (value, g_value_init (copy, G_VALUE_TYPE (value)));
  return value != NULL;
}

void
gst_nu_player_apply_settings (GstNuPlayer *self, GstElement *element)
{
  for (const gchar *const *name = get_settings_of (element); *name; name++) {
    g_auto (GValue) value = G_VALUE_INIT;

    if (!copy_setting (self, *name, &value))
      continue;
    if (GST_IS_NU_RTSP (element))
      gst_nu_rtsp_apply_setting (GST_NU_RTSP (element), *name, &value);
    else
      g_object_set_property (G_OBJECT (element), *name, &value);
  }
}

/* With `lock`. While a source is open, a new one waits for READY. */
static void
set_uri (GstNuPlayer *self, const gchar *uri)
{
  GstNuModel *model = &self->model;

  if (gst_nu_state_is_active (model->state)) {
    g_free (model->deferred_uri);
    model->deferred_uri = g_strdup (uri);
    return;
  }
  if (model->state != GST_NU_PLAYER_STATE_IDLE)
    gst_nu_player_leave_source (self, GST_NU_PLAYER_STATE_IDLE);
  gst_nu_model_set_source (model, uri, -1);
  if (uri)
    model->state = GST_NU_PLAYER_STATE_INITIALIZED;
}

static void
set_in_model (
    GstNuPlayer *self, guint id, const GValue *value, GParamSpec *spec)
{
  GST_NU_HOLD (&self->lock);
  GstNuModel *model = &self->model;
  gboolean active = gst_nu_state_is_active (model->state);
  GValue *copy;

  switch (id) {
    case PROP_URI:
      set_uri (self, g_value_get_string (value));
      break;
    case PROP_SUBURI:
      g_free (model->suburi);
      model->suburi = g_value_dup_string (value);
      if (model->suburi && gst_nu_model_is_current (model))
        g_queue_push_tail (&model->subtitle_uris, g_strdup (model->suburi));
      break;
    case PROP_NEXT_URI:
      g_free (model->next_uri);
      model->next_uri = g_value_dup_string (value);
      model->next_serial++;
      break;
    case PROP_LOOPING:
      model->looping = g_value_get_boolean (value);
      break;
    case PROP_VIDEO_ENABLED:
      model->video_enabled = g_value_get_boolean (value);
      break;
    default:
      copy = g_value_init (g_new0 (GValue, 1), G_VALUE_TYPE (value));
      g_value_copy (value, copy);
      g_hash_table_insert (model->settings, (gpointer) spec->name, copy);
  }
  if (active)
    gst_nu_player_request (self);
}

/* The buffering marks may change while a source plays. */
static void
hand_to_open_extractor (
    GstNuPlayer *self, GParamSpec *spec, const GValue *value)
{
  g_autoptr (GstNuItem) item = gst_nu_player_get_item (self);

  if (item && g_str_has_suffix (spec->name, "-mark"))
    gst_nu_item_set_extractor_property (item, spec->name, value);
}

static void
set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstNuPlayer *self = GST_NU_PLAYER (object);

  if (id == PROP_OF_RENDER) {
    g_object_set_property (G_OBJECT (self->render), spec->name, value);
  } else if (id == PROP_MAIN_CONTEXT) {
    gst_nu_emitter_set_context (self->emitter, g_value_get_boxed (value));
  } else {
    set_in_model (self, id, value, spec);
    hand_to_open_extractor (self, spec, value);
  }
}

static void
get_from_model (GstNuPlayer *self, guint id, GValue *value, GParamSpec *spec)
{
  GST_NU_HOLD (&self->lock);
  const GstNuModel *model = &self->model;
  const GValue *setting;

  switch (id) {
    case PROP_URI:
      g_value_set_string (
          value, model->deferred_uri ? model->deferred_uri : model->uri);
      break;
    case PROP_SUBURI:
      g_value_set_string (value, model->suburi);
      break;
    case PROP_NEXT_URI:
      g_value_set_string (value, model->next_uri);
      break;
    case PROP_LOOPING:
      g_value_set_boolean (value, model->looping);
      break;
    case PROP_VIDEO_ENABLED:
      g_value_set_boolean (value, model->video_enabled);
      break;
    case PROP_PLAYER_STATE:
      g_value_set_enum (value, model->state);
      break;
    case PROP_VIDEO_WIDTH:
      g_value_set_int (value, model->width);
      break;
    case PROP_VIDEO_HEIGHT:
      g_value_set_int (value, model->height);
      break;
    default:
      setting = g_hash_table_lookup (model->settings, spec->name);
      g_value_copy (
          setting ? setting : g_param_spec_get_default_value (spec), value);
  }
}

static void
get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstNuPlayer *self = GST_NU_PLAYER (object);
  g_autoptr (GstNuItem) item = NULL;

  switch (id) {
    case PROP_OF_RENDER:
      g_object_get_property (G_OBJECT (self->render), spec->name, value);
      break;
    case PROP_MAIN_CONTEXT:
      g_value_take_boxed (value, gst_nu_emitter_get_context (self->emitter));
      break;
    case PROP_POSITION:
      g_value_set_int64 (value, gst_nu_player_find_position (self));
      break;
    case PROP_DURATION:
      g_value_set_int64 (value, gst_nu_player_find_duration (self));
      break;
    case PROP_SOURCE:
      item = gst_nu_player_get_item (self);
      g_value_take_object (value, item ? gst_nu_item_get_source (item) : NULL);
      break;
    case PROP_STATS:
      g_value_take_boxed (value, gst_nu_player_collect_stats (self));
      break;
    default:
      get_from_model (self, id, value, spec);
  }
}

#define COPY_RANGE(kind, KIND) \
  g_param_spec_##kind (name, nick, blurb, G_PARAM_SPEC_##KIND (spec)->minimum, \
      G_PARAM_SPEC_##KIND (spec)->maximum, \
      G_PARAM_SPEC_##KIND (spec)->default_value, spec->flags)

/* An overriding GParamSpec would not be listed by gst-inspect-1.0. */
static GParamSpec *
copy_spec (GParamSpec *spec)
{
  const gchar *name = spec->name, *nick = g_param_spec_get_nick (spec);
  const gchar *blurb = g_param_spec_get_blurb (spec);
  const GValue *initial = g_param_spec_get_default_value (spec);

  switch (G_TYPE_FUNDAMENTAL (spec->value_type)) {
    case G_TYPE_UINT:
      return COPY_RANGE (uint, UINT);
    case G_TYPE_INT64:
      return COPY_RANGE (int64, INT64);
    case G_TYPE_UINT64:
      return COPY_RANGE (uint64, UINT64);
    case G_TYPE_DOUBLE:
      return COPY_RANGE (double, DOUBLE);
    case G_TYPE_BOOLEAN:
      return g_param_spec_boolean (
          name, nick, blurb, g_value_get_boolean (initial), spec->flags);
    case G_TYPE_STRING:
      return g_param_spec_string (
          name, nick, blurb, g_value_get_string (initial), spec->flags);
    case G_TYPE_BOXED:
      return g_param_spec_boxed (
          name, nick, blurb, spec->value_type, spec->flags);
    default:
      return g_param_spec_object (
          name, nick, blurb, spec->value_type, spec->flags);
  }
}

static void
mirror (GObjectClass *klass, guint id, GType child, const gchar *const *names)
{
  GObjectClass *child_class = g_type_class_ref (child);

  for (; *names; names++)
    g_object_class_install_property (klass, id,
        copy_spec (g_object_class_find_property (child_class, *names)));
  g_type_class_unref (child_class);
}

#define READ_ONLY (G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)
#define WRITABLE (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS)
#define ANY_TIME (WRITABLE | GST_PARAM_MUTABLE_PLAYING)

void
gst_nu_player_install_properties (GObjectClass *klass)
{
  GParamSpec *specs[N_OWN_PROPERTIES] = {
    [PROP_URI] = g_param_spec_string (
        "uri", "URI", "What to play", NULL, WRITABLE | GST_PARAM_MUTABLE_READY),
    [PROP_SUBURI] = g_param_spec_string ("suburi", "Subtitle URI",
        "A SubRip or WebVTT file to show with it", NULL, ANY_TIME),
    [PROP_NEXT_URI] = g_param_spec_string ("next-uri", "Next URI",
        "What to prepare ahead, and play next with no gap", NULL, ANY_TIME),
    [PROP_LOOPING] = g_param_spec_boolean (
        "looping", "Looping", "Repeat the source with no gap", FALSE, ANY_TIME),
    [PROP_VIDEO_ENABLED] = g_param_spec_boolean ("video-enabled",
        "Video enabled", "Decode and show the video", TRUE, ANY_TIME),
    [PROP_MAIN_CONTEXT] = g_param_spec_boxed ("main-context", "Main context",
        "Where events are emitted (NULL: on the player's own thread)",
        G_TYPE_MAIN_CONTEXT, ANY_TIME),
    [PROP_PLAYER_STATE] = g_param_spec_enum ("player-state", "Player state",
        "The state in MediaPlayer's terms", GST_TYPE_NU_PLAYER_STATE,
        GST_NU_PLAYER_STATE_IDLE, READ_ONLY),
    [PROP_POSITION] = g_param_spec_int64 ("position", "Position",
        "The position in nanoseconds; during a seek, its target", 0, G_MAXINT64,
        0, READ_ONLY),
    [PROP_DURATION] = g_param_spec_int64 ("duration", "Duration",
        "The duration in nanoseconds (-1: not known)", -1, G_MAXINT64, -1,
        READ_ONLY),
    [PROP_VIDEO_WIDTH] = g_param_spec_int ("video-width", "Video width",
        "The width after pixel aspect and rotation", 0, G_MAXINT, 0, READ_ONLY),
    [PROP_VIDEO_HEIGHT] = g_param_spec_int ("video-height", "Video height",
        "The height after pixel aspect and rotation", 0, G_MAXINT, 0,
        READ_ONLY),
    [PROP_SOURCE] = g_param_spec_object ("source", "Source",
        "The element that reads the URI", GST_TYPE_ELEMENT, READ_ONLY),
    [PROP_STATS] = g_param_spec_boxed ("stats", "Statistics",
        "Figures on the extractor, the decoders, frames and buffering",
        GST_TYPE_STRUCTURE, READ_ONLY),
  };

  klass->set_property = set_property;
  klass->get_property = get_property;
  g_object_class_install_properties (klass, N_OWN_PROPERTIES, specs);
  mirror (klass, PROP_OF_RENDER, GST_TYPE_NU_RENDER, render_properties);
  mirror (klass, PROP_OF_ITEMS, GST_TYPE_NU_SOURCE, source_properties);
  mirror (klass, PROP_OF_ITEMS, GST_TYPE_NU_EXTRACT, extract_properties);
  mirror (klass, PROP_OF_ITEMS, GST_TYPE_NU_DECODE, decode_properties);
}
