/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-nuextract
 *
 * Finds the format of any byte source and demuxes it, in a confined process.
 * Each track gets a pad with a queue and a thread of its own, so no `queue` is
 * needed downstream. A track whose pad is not linked is not read.
 *
 * An extractor that crashes or freezes is replaced, and the tracks go on with
 * their next samples.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=clip.mp4 ! nuextract ! h264parse ! avdec_h264
 * ! autovideosink
 * ]|
 */

#include "config.h"

#include "gstnuextract-private.h"
#include "gstnuhelper.h"

GST_DEBUG_CATEGORY (gst_nu_extract_debug);

#define DEFAULT_INITIAL_MARK GST_SECOND
#define DEFAULT_RESUME_MARK (5 * GST_SECOND)

enum {
  PROP_SANDBOX = 1,
  PROP_SUBTITLE_ENCODING,
  PROP_AWAIT_SELECTION,
  PROP_INITIAL_MARK,
  PROP_RESUME_MARK,
  PROP_LOOP_HINT,
  PROP_IS_LIVE,
  PROP_STATS,
  N_PROPERTIES
};

/* The pad takes any bytes. These are the types for which an autoplugger may
 * choose the element; none of them is one that it puts out. */
#define OWN_TYPES \
  "video/quicktime; audio/x-m4a; application/x-3gp; video/x-matroska; " \
  "audio/x-matroska; video/webm; audio/webm; application/ogg; audio/ogg; " \
  "video/ogg; video/mpegts, systemstream = (boolean) true; audio/x-wav; " \
  "audio/x-rf64; application/x-id3; application/x-apetag; " \
  "audio/x-amr-nb-sh; audio/x-amr-wb-sh; application/x-hls"
#ifdef HAVE_LIBAV
#define LIBAV_TYPES \
  "; video/mpeg, systemstream = (boolean) true; video/x-flv; video/x-ivf; " \
  "video/x-ms-asf; video/x-msvideo; application/mxf; " \
  "application/vnd.rn-realmedia; audio/x-aiff; audio/x-caf; audio/x-w64"
#else
#define LIBAV_TYPES ""
#endif

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE ("sink",
    GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (OWN_TYPES LIBAV_TYPES));
static GstStaticPadTemplate src_templates[] = {
  GST_STATIC_PAD_TEMPLATE (
      "video_%u", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS_ANY),
  GST_STATIC_PAD_TEMPLATE (
      "audio_%u", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS_ANY),
  GST_STATIC_PAD_TEMPLATE (
      "text_%u", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS_ANY),
};

G_DEFINE_TYPE (GstNuExtract, gst_nu_extract, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (
    nuextract, "nuextract", GST_RANK_NONE, GST_TYPE_NU_EXTRACT);

static gboolean
answer_in_time_locked (GstNuExtract *self, GstQuery *query)
{
  const Session *session = &self->session;
  gint64 duration = (gint64) session->duration;
  GstFormat format;

  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION) {
    gst_query_parse_duration (query, &format, NULL);
    if (format != GST_FORMAT_TIME || duration < 0)
      return FALSE;
    gst_query_set_duration (query, format, duration);
  } else if (GST_QUERY_TYPE (query) == GST_QUERY_POSITION) {
    gst_query_parse_position (query, &format, NULL);
    if (format != GST_FORMAT_TIME)
      return FALSE;
    gst_query_set_position (
        query, format, (gint64) gst_nu_control_get_position_locked (self));
  } else if (GST_QUERY_TYPE (query) == GST_QUERY_SEEKING) {
    gboolean in_time;

    gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
    in_time = format == GST_FORMAT_TIME;
    gst_query_set_seeking (query, format,
        in_time && (session->flags & GST_NU_MEDIA_SEEKABLE), 0,
        in_time ? duration : -1);
  } else {
    const GstSegment *segment = &session->next_run.segment;

    gst_query_set_segment (query, segment->rate, GST_FORMAT_TIME,
        (gint64) segment->start,
        GST_CLOCK_TIME_IS_VALID (segment->stop) ? (gint64) segment->stop
                                                : duration);
  }
  return TRUE;
}

/* Returns FALSE if the query is not ours to answer. */
static gboolean
answer_query (GstNuExtract *self, GstQuery *query, gboolean *answered)
{
  gboolean ours = TRUE;

  LOCK (self);
  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_DURATION:
    case GST_QUERY_POSITION:
    case GST_QUERY_SEEKING:
    case GST_QUERY_SEGMENT:
      *answered = self->session.tracks && answer_in_time_locked (self, query);
      break;
    case GST_QUERY_BUFFERING:
      *answered = ours = gst_nu_buffering_query_locked (self, query);
      break;
    case GST_QUERY_CUSTOM:
    case GST_QUERY_CONVERT:
      *answered = FALSE;
      break;
    case GST_QUERY_SCHEDULING:
      gst_query_add_scheduling_mode (query, GST_PAD_MODE_PUSH);
      *answered = TRUE;
      break;
    default:
      ours = FALSE;
  }
  UNLOCK (self);
  return ours;
}

gboolean
gst_nu_extract_src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  gboolean answered;

  if (parent && answer_query (GST_NU_EXTRACT (parent), query, &answered))
    return answered;
  return gst_pad_query_default (pad, parent, query);
}

static gboolean
gst_nu_extract_query (GstElement *element, GstQuery *query)
{
  GstNuExtract *self = GST_NU_EXTRACT (element);
  gboolean answered;

  if (answer_query (self, query, &answered))
    return answered;
  return gst_pad_peer_query (self->sinkpad, query);
}

gboolean
gst_nu_extract_src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  if (parent)
    return gst_nu_control_event (GST_NU_EXTRACT (parent), pad, event);
  gst_event_unref (event);
  return FALSE;
}

static gboolean
gst_nu_extract_send_event (GstElement *element, GstEvent *event)
{
  GstNuExtract *self = GST_NU_EXTRACT (element);

  if (GST_EVENT_IS_UPSTREAM (event))
    return gst_nu_control_event (self, NULL, event);
  return gst_pad_send_event (self->sinkpad, event);
}

static gboolean
sink_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstCaps *filter;

  if (GST_QUERY_TYPE (query) == GST_QUERY_ACCEPT_CAPS) {
    gst_query_set_accept_caps_result (query, TRUE);
    return TRUE;
  }
  if (GST_QUERY_TYPE (query) == GST_QUERY_CAPS) {
    gst_query_parse_caps (query, &filter);
    gst_query_set_caps_result (query, filter ? filter : GST_CAPS_ANY);
    return TRUE;
  }
  return !GST_QUERY_IS_SERIALIZED (query) &&
      gst_pad_query_default (pad, parent, query);
}

static void
take_upstream_tags (GstNuExtract *self, GstEvent *event)
{
  Session *session = &self->session;
  g_autoptr (GstTagList) merged = NULL;
  GstTagList *tags;

  gst_event_parse_tag (event, &tags);
  LOCK (self);
  merged =
      gst_tag_list_merge (session->upstream_tags, tags, GST_TAG_MERGE_REPLACE);
  if (session->thread)
    gst_nu_announce_tags_locked (self, &session->upstream_tags, merged);
  UNLOCK (self);
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstNuExtract *self = GST_NU_EXTRACT (parent);

  if (GST_EVENT_TYPE (event) == GST_EVENT_TAG)
    take_upstream_tags (self, event);
  gst_nu_upstream_event (self->upstream, event);
  gst_event_unref (event);
  return TRUE;
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  return gst_nu_upstream_chain (GST_NU_EXTRACT (parent)->upstream, buffer);
}

static gboolean
sink_activate (GstPad *pad, GstObject *parent)
{
  return gst_nu_upstream_activate (pad);
}

static gboolean
sink_activate_mode (
    GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
  GstNuExtract *self = GST_NU_EXTRACT (parent);

  if (active) {
    gst_nu_upstream_start (self->upstream, mode);
  } else {
    gst_nu_session_stop (self);
    gst_nu_upstream_stop (self->upstream);
  }
  return TRUE;
}

static void
prestart_helper (GstNuExtract *self)
{
  gboolean sandbox;

  LOCK (self);
  sandbox = self->sandbox;
  UNLOCK (self);
  if (sandbox)
    gst_nu_helper_prestart ();
}

static void
end_session (GstNuExtract *self)
{
  gst_nu_announce_withdraw (self);
  gst_nu_session_clear (self);
}

static GstStateChangeReturn
gst_nu_extract_change_state (GstElement *element, GstStateChange transition)
{
  GstNuExtract *self = GST_NU_EXTRACT (element);
  GstStateChangeReturn result;

  if (transition == GST_STATE_CHANGE_NULL_TO_READY)
    prestart_helper (self);
  /* Before upstream is deactivated, which waits for a pull. */
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    gst_nu_session_stop (self);

  result = GST_ELEMENT_CLASS (gst_nu_extract_parent_class)
               ->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    end_session (self);
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED &&
      result != GST_STATE_CHANGE_FAILURE && !gst_nu_session_start (self)) {
    gst_pad_set_active (self->sinkpad, FALSE);
    end_session (self);
    return GST_STATE_CHANGE_FAILURE;
  }
  return result;
}

/* That of what the selected tracks have read, else the whole source's. */
static guint
get_bitrate_locked (GstNuExtract *self)
{
  const Session *session = &self->session;
  gdouble rate = 0;

  FOR_EACH_TRACK (track, self)
    if (track->selected && track->kind != GST_NU_TRACK_TEXT && track->duration)
      rate += 8e9 * (gdouble) track->bytes / (gdouble) track->duration;
  if (rate == 0 && session->size != GST_NU_SIZE_UNKNOWN &&
      !session->is_playlist && session->duration &&
      GST_CLOCK_TIME_IS_VALID (session->duration))
    rate = 8e9 * (gdouble) session->size / (gdouble) session->duration;
  return (guint) MIN (rate, G_MAXUINT);
}

static GstStructure *
make_stats_locked (GstNuExtract *self)
{
  const Session *session = &self->session;
  GstNuWorker *worker = session->worker;

  /* clang-format off */
  return gst_structure_new ("nuextract-stats",
      "extractor", G_TYPE_STRING, session->extractor,
      "confidence", G_TYPE_UINT, session->confidence,
      "extractor-pid", G_TYPE_INT,
          worker && session->sandbox ? gst_nu_worker_get_pid (worker) : 0,
      "extractor-restarts", G_TYPE_UINT, session->restarts,
      "bytes-read", G_TYPE_UINT64,
          worker ? gst_nu_worker_get_bytes_read (worker) : 0,
      "bitrate", G_TYPE_UINT, get_bitrate_locked (self), NULL);
  /* clang-format on */
}

static void
gst_nu_extract_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstNuExtract *self = GST_NU_EXTRACT (object);

  LOCK (self);
  switch (id) {
    case PROP_SANDBOX:
      g_value_set_boolean (value, self->sandbox);
      break;
    case PROP_SUBTITLE_ENCODING:
      g_value_set_string (value, self->subtitle_encoding);
      break;
    case PROP_AWAIT_SELECTION:
      g_value_set_boolean (value, self->await_selection);
      break;
    case PROP_INITIAL_MARK:
      g_value_set_uint64 (value, self->initial_mark);
      break;
    case PROP_RESUME_MARK:
      g_value_set_uint64 (value, self->resume_mark);
      break;
    case PROP_LOOP_HINT:
      g_value_set_boolean (
          value, (self->session.flags & GST_NU_MEDIA_LOOP) != 0);
      break;
    case PROP_IS_LIVE:
      g_value_set_boolean (
          value, (self->session.flags & GST_NU_MEDIA_LIVE) != 0);
      break;
    case PROP_STATS:
      g_value_take_boxed (value, make_stats_locked (self));
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, spec);
  }
  UNLOCK (self);
}

static void
gst_nu_extract_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstNuExtract *self = GST_NU_EXTRACT (object);

  LOCK (self);
  switch (id) {
    case PROP_SANDBOX:
      self->sandbox = g_value_get_boolean (value);
      break;
    case PROP_SUBTITLE_ENCODING:
      g_free (self->subtitle_encoding);
      self->subtitle_encoding = g_value_dup_string (value);
      break;
    case PROP_AWAIT_SELECTION:
      self->await_selection = g_value_get_boolean (value);
      break;
    case PROP_INITIAL_MARK:
      self->initial_mark = g_value_get_uint64 (value);
      break;
    case PROP_RESUME_MARK:
      self->resume_mark = g_value_get_uint64 (value);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, spec);
  }
  gst_nu_session_wake_locked (self);
  UNLOCK (self);
}

static void
gst_nu_extract_finalize (GObject *object)
{
  GstNuExtract *self = GST_NU_EXTRACT (object);

  gst_nu_upstream_free (self->upstream);
  g_free (self->subtitle_encoding);
  g_cond_clear (&self->handlers_done);
  g_mutex_clear (&self->lock);
  g_mutex_clear (&self->flush_lock);
  G_OBJECT_CLASS (gst_nu_extract_parent_class)->finalize (object);
}

static void
install_properties (GObjectClass *object_class)
{
  const GParamFlags readable = G_PARAM_READABLE | G_PARAM_STATIC_STRINGS;
  const GParamFlags in_ready =
      readable | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_READY;
  const GParamFlags any_time =
      readable | G_PARAM_WRITABLE | GST_PARAM_MUTABLE_PLAYING;
  GParamSpec *specs[N_PROPERTIES] = {
    [PROP_SANDBOX] = g_param_spec_boolean ("sandbox", "Sandbox",
        "Parse in a confined process, not in the application's", TRUE,
        in_ready),
    [PROP_SUBTITLE_ENCODING] = g_param_spec_string ("subtitle-encoding",
        "Subtitle encoding",
        "The character set of text that is not Unicode (NULL: Windows-1252)",
        NULL, in_ready),
    [PROP_AWAIT_SELECTION] = g_param_spec_boolean ("await-selection",
        "Await selection",
        "Read the tracks that a select-streams event names, not the linked ones",
        FALSE, in_ready),
    [PROP_INITIAL_MARK] = g_param_spec_uint64 ("initial-mark", "Initial mark",
        "Time to buffer from the network at the start and after a seek (ns)", 0,
        G_MAXINT64, DEFAULT_INITIAL_MARK, any_time),
    [PROP_RESUME_MARK] = g_param_spec_uint64 ("resume-mark", "Resume mark",
        "Time to buffer from the network after an underrun (ns)", 0, G_MAXINT64,
        DEFAULT_RESUME_MARK, any_time),
    [PROP_LOOP_HINT] = g_param_spec_boolean ("loop-hint", "Loop hint",
        "Whether the source asks to be looped", FALSE, readable),
    [PROP_IS_LIVE] = g_param_spec_boolean ("is-live", "Is live",
        "Whether the source is being made as it is read", FALSE, readable),
    [PROP_STATS] = g_param_spec_boxed ("stats", "Statistics",
        "extractor, confidence, extractor-pid, extractor-restarts, bytes-read "
        "and bitrate",
        GST_TYPE_STRUCTURE, readable),
  };

  for (guint id = 1; id < N_PROPERTIES; id++)
    g_object_class_install_property (object_class, id, specs[id]);
}

static void
gst_nu_extract_class_init (GstNuExtractClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  GST_DEBUG_CATEGORY_INIT (
      gst_nu_extract_debug, "nuextract", 0, "Sandboxed demuxer");
  object_class->get_property = gst_nu_extract_get_property;
  object_class->set_property = gst_nu_extract_set_property;
  object_class->finalize = gst_nu_extract_finalize;
  install_properties (object_class);

  element_class->change_state = gst_nu_extract_change_state;
  element_class->send_event = gst_nu_extract_send_event;
  element_class->query = gst_nu_extract_query;
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  for (guint i = 0; i < G_N_ELEMENTS (src_templates); i++)
    gst_element_class_add_static_pad_template (
        element_class, &src_templates[i]);
  gst_element_class_set_static_metadata (element_class, "Sandboxed demuxer",
      "Codec/Demuxer",
      "Finds the format of a source and demuxes it in a confined process",
      "The gst-nuplayer authors");
}

static void
gst_nu_extract_init (GstNuExtract *self)
{
  self->sandbox = TRUE;
  self->initial_mark = DEFAULT_INITIAL_MARK;
  self->resume_mark = DEFAULT_RESUME_MARK;
  self->session.duration = GST_CLOCK_TIME_NONE;
  g_mutex_init (&self->flush_lock);
  g_mutex_init (&self->lock);
  g_cond_init (&self->handlers_done);

  self->sinkpad = gst_pad_new_from_static_template (&sink_template, "sink");
  self->upstream = gst_nu_upstream_new (self->sinkpad);
  gst_pad_set_activate_function (self->sinkpad, sink_activate);
  gst_pad_set_activatemode_function (self->sinkpad, sink_activate_mode);
  gst_pad_set_chain_function (self->sinkpad, sink_chain);
  gst_pad_set_event_function (self->sinkpad, sink_event);
  gst_pad_set_query_function (self->sinkpad, sink_query);
  gst_element_add_pad (GST_ELEMENT (self), self->sinkpad);
}
