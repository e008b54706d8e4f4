/* SPDX-License-Identifier: LGPL-2.1-or-later */

/**
 * SECTION:element-nusource
 * @title: nusource
 *
 * Reads bytes from a file, a descriptor, a pipe, an HTTP server or the
 * application, in pull or push mode. No state change or query waits for a
 * server or a pipe, and a flush interrupts any read of them.
 *
 * With no location, or with the URI `readat://`, the bytes come from the
 * #GstNuSource::read-at signal.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 nusource location=clip.mp4 ! nuextract ! nudecode ! fakesink
 * ]|
 */

#include "gstnusource.h"

#include "elements/common/gstnuqueries.h"
#include "gstnuaddress.h"
#include "gstnunetwork.h"

GST_DEBUG_CATEGORY (gst_nu_source_debug);
#define GST_CAT_DEFAULT gst_nu_source_debug

#define BLOCK_SIZE (64 * 1024)

enum {
  PROP_THROUGHPUT = GST_NU_ADDRESS_PROP_END,
  PROP_FIRST_NETWORK,
};

struct _GstNuSource {
  GstBaseSrc parent;

  /* Guards the fields below. It is taken last, and no signal is emitted or
   * message posted under it. */
  GMutex lock;
  GstNuAddress address;
  GstNuNetwork network;
  /* Opened by whatever needs it first, since the peer asks about scheduling
   * before this element's state changes. */
  GstNuOrigin *origin;
  gboolean started;

  /* Atomic. */
  gint short_reads;
};

static void uri_handler_init (gpointer iface, gpointer data);

G_DEFINE_TYPE_WITH_CODE (GstNuSource, gst_nu_source, GST_TYPE_BASE_SRC,
    G_IMPLEMENT_INTERFACE (GST_TYPE_URI_HANDLER, uri_handler_init)
        GST_DEBUG_CATEGORY_INIT (gst_nu_source_debug, "nusource", 0, "source"))
GST_ELEMENT_REGISTER_DEFINE (
    nusource, "nusource", GST_RANK_NONE, GST_TYPE_NU_SOURCE)

static GstNuOrigin *
open_origin (GstNuSource *self, GError **error)
{
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED =
      g_mutex_locker_new (&self->lock);

  if (!self->origin)
    self->origin = gst_nu_address_open (
        &self->address, GST_ELEMENT (self), &self->network, error);
  return self->origin ? gst_nu_origin_ref (self->origin) : NULL;
}

/* NULL unless it is open. */
static GstNuOrigin *
get_origin (GstBaseSrc *src)
{
  GstNuSource *self = GST_NU_SOURCE (src);
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED =
      g_mutex_locker_new (&self->lock);

  return self->origin ? gst_nu_origin_ref (self->origin) : NULL;
}

static void
post_error (GstNuSource *self, const GError *error)
{
  gst_element_message_full (GST_ELEMENT (self), GST_MESSAGE_ERROR,
      error->domain, error->code, g_strdup (error->message), NULL, __FILE__,
      GST_FUNCTION, __LINE__);
}

static GstNuOrigin *
open_origin_or_post (GstNuSource *self)
{
  g_autoptr (GError) error = NULL;
  GstNuOrigin *origin = open_origin (self, &error);

  if (error)
    post_error (self, error);
  return origin;
}

static gboolean
gst_nu_source_start (GstBaseSrc *src)
{
  GstNuSource *self = GST_NU_SOURCE (src);
  g_autoptr (GstNuOrigin) origin = open_origin_or_post (self);

  if (!origin)
    return FALSE;
  g_mutex_lock (&self->lock);
  self->started = TRUE;
  g_mutex_unlock (&self->lock);
  g_atomic_int_set (&self->short_reads, FALSE);
  if (origin->funcs->start)
    origin->funcs->start (origin);
  return TRUE;
}

/* The origin stays open: a typefinder starts and stops its source to try a
 * mode, and a pipe or a server should not notice that. */
static gboolean
gst_nu_source_stop (GstBaseSrc *src)
{
  GstNuSource *self = GST_NU_SOURCE (src);

  g_mutex_lock (&self->lock);
  self->started = FALSE;
  g_mutex_unlock (&self->lock);
  return TRUE;
}

static GstStateChangeReturn
gst_nu_source_change_state (GstElement *element, GstStateChange transition)
{
  GstNuSource *self = GST_NU_SOURCE (element);
  GstStateChangeReturn result;

  /* If start() failed instead, the base class would add a second error. */
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
    g_autoptr (GstNuOrigin) origin = open_origin_or_post (self);

    if (!origin)
      return GST_STATE_CHANGE_FAILURE;
  }
  result = GST_ELEMENT_CLASS (gst_nu_source_parent_class)
               ->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
      transition == GST_STATE_CHANGE_READY_TO_NULL) {
    g_mutex_lock (&self->lock);
    g_clear_pointer (&self->origin, gst_nu_origin_unref);
    gst_nu_network_disconnect (&self->network);
    g_mutex_unlock (&self->lock);
  }
  return result;
}

static gboolean
set_flushing (GstBaseSrc *src, gboolean flushing)
{
  g_autoptr (GstNuOrigin) origin = get_origin (src);

  if (origin && origin->funcs->set_flushing)
    origin->funcs->set_flushing (origin, flushing);
  return TRUE;
}

static gboolean
gst_nu_source_unlock (GstBaseSrc *src)
{
  return set_flushing (src, TRUE);
}

static gboolean
gst_nu_source_unlock_stop (GstBaseSrc *src)
{
  return set_flushing (src, FALSE);
}

static gboolean
gst_nu_source_is_seekable (GstBaseSrc *src)
{
  g_autoptr (GstNuOrigin) origin = get_origin (src);
  /* While it starts, the base class means "can be pulled from". */
  GstNuOriginFlags wanted = GST_BASE_SRC_IS_STARTING (src)
      ? GST_NU_ORIGIN_PULL
      : GST_NU_ORIGIN_SEEKABLE;

  return origin && (origin->funcs->get_flags (origin) & wanted);
}

static gboolean
gst_nu_source_get_size (GstBaseSrc *src, guint64 *size)
{
  g_autoptr (GstNuOrigin) origin = get_origin (src);
  gint64 known = gst_nu_origin_get_size (origin);

  /* With 0 the base class would end the stream before a read can say why. */
  *size = known > 0 ? known : -1;
  return known > 0;
}

static void
announce_tags (GstNuSource *self, GstNuOrigin *origin, guint64 offset)
{
  GstPad *pad = GST_BASE_SRC_PAD (self);
  GstTagList *tags;

  while (origin->funcs->take_tags &&
      (tags = origin->funcs->take_tags (origin, offset))) {
    /* An event cannot travel with buffers that are pulled. */
    if (GST_PAD_MODE (pad) == GST_PAD_MODE_PULL)
      gst_element_post_message (
          GST_ELEMENT (self), gst_message_new_tag (GST_OBJECT (self), tags));
    else
      gst_element_send_event (GST_ELEMENT (self), gst_event_new_tag (tags));
  }
}

/* Reads until @buffer is full, if @whole, and cuts it to what was read. */
static GstFlowReturn
read_into (GstNuOrigin *origin, guint64 offset, gsize size, gboolean whole,
    GstBuffer *buffer, GError **error)
{
  GstFlowReturn flow;
  GstMapInfo map;
  gsize done = 0;

  if (!gst_buffer_map (buffer, &map, GST_MAP_WRITE)) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_WRITE,
        "Could not write to a buffer.");
    return GST_FLOW_ERROR;
  }
  size = MIN (size, map.size);
  do {
    gsize n_read = 0;

    flow = origin->funcs->read (
        origin, offset + done, map.data + done, size - done, &n_read, error);
    done += n_read;
  } while (flow == GST_FLOW_OK && whole && done < size);
  gst_buffer_unmap (buffer, &map);

  gst_buffer_set_size (buffer, done);
  GST_BUFFER_OFFSET (buffer) = offset;
  GST_BUFFER_OFFSET_END (buffer) = offset + done;
  if (flow == GST_FLOW_EOS && offset + done == 0) {
    gst_nu_origin_set_empty_error (origin, error);
    return GST_FLOW_ERROR;
  }
  return flow == GST_FLOW_EOS && done > 0 ? GST_FLOW_OK : flow;
}

static GstFlowReturn
gst_nu_source_fill (
    GstBaseSrc *src, guint64 offset, guint size, GstBuffer *buffer)
{
  GstNuSource *self = GST_NU_SOURCE (src);
  gboolean pulled = GST_PAD_MODE (GST_BASE_SRC_PAD (src)) == GST_PAD_MODE_PULL;
  g_autoptr (GstNuOrigin) origin = get_origin (src);
  g_autoptr (GError) error = NULL;
  GstFlowReturn flow;

  if (!origin)
    return GST_FLOW_FLUSHING;
  flow = read_into (origin, offset, size,
      pulled && !g_atomic_int_get (&self->short_reads), buffer, &error);
  if (flow == GST_FLOW_OK)
    announce_tags (self, origin, GST_BUFFER_OFFSET_END (buffer));
  if (!error)
    return flow;

  post_error (self, error);
  /* The base class's task would follow ERROR with a second, vague message. */
  return pulled ? GST_FLOW_ERROR : GST_FLOW_FLUSHING;
}

static gboolean
answer_scheduling (GstNuSource *self, GstQuery *query)
{
  g_autoptr (GstNuOrigin) origin = open_origin (self, NULL);
  GstNuOriginFlags flags = origin ? origin->funcs->get_flags (origin) : 0;
  GstSchedulingFlags scheduling = flags & GST_NU_ORIGIN_SEEKABLE
      ? GST_SCHEDULING_FLAG_SEEKABLE
      : GST_SCHEDULING_FLAG_SEQUENTIAL;

  if (flags & GST_NU_ORIGIN_REMOTE)
    scheduling |= GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED;
  gst_query_set_scheduling (query, scheduling, 1, -1, 0);
  if (flags & GST_NU_ORIGIN_PULL)
    gst_query_add_scheduling_mode (query, GST_PAD_MODE_PULL);
  gst_query_add_scheduling_mode (query, GST_PAD_MODE_PUSH);
  return TRUE;
}

static gboolean
answer_sibling (GstNuSource *self, GstQuery *query)
{
  g_autoptr (GstNuSource) sibling =
      gst_object_ref_sink (g_object_new (GST_TYPE_NU_SOURCE, NULL));

  g_mutex_lock (&self->lock);
  gst_nu_network_share (&self->network,
      self->address.kind == GST_NU_ADDRESS_HTTP ? self->address.text : NULL,
      &sibling->network);
  g_mutex_unlock (&self->lock);
  gst_nu_query_set_sibling (query, GST_ELEMENT (sibling));
  return TRUE;
}

/* The base class would answer with the size that it saw last, but files grow,
 * and a server states its size late. */
static gboolean
answer_size (GstBaseSrc *src, GstNuOrigin *origin, GstQuery *query)
{
  GstFormat format;
  gint64 size;

  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION)
    gst_query_parse_duration (query, &format, NULL);
  else
    gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
  if (format != GST_FORMAT_BYTES)
    return FALSE;

  size = MAX (gst_nu_origin_get_size (origin), -1);
  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION) {
    gst_query_set_duration (query, format, size);
    return size >= 0;
  }
  gst_query_set_seeking (
      query, format, gst_nu_source_is_seekable (src), 0, size);
  return TRUE;
}

static gboolean
gst_nu_source_query (GstBaseSrc *src, GstQuery *query)
{
  GstNuSource *self = GST_NU_SOURCE (src);
  GstPad *pad = GST_BASE_SRC_PAD (src);
  GstNuQueryKind kind = gst_nu_query_get_kind (query, pad);
  g_autoptr (GstNuOrigin) origin = NULL;

  if (GST_QUERY_TYPE (query) == GST_QUERY_SCHEDULING)
    return answer_scheduling (self, query);
  if (kind == GST_NU_QUERY_SIBLING)
    return answer_sibling (self, query);
  if (kind == GST_NU_QUERY_SHORT_READS) {
    g_atomic_int_set (&self->short_reads, TRUE);
    return TRUE;
  }

  origin = get_origin (src);
  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION ||
      GST_QUERY_TYPE (query) == GST_QUERY_SEEKING)
    return answer_size (src, origin, query);
  if (origin && origin->funcs->query &&
      origin->funcs->query (origin, pad, query))
    return TRUE;
  return GST_BASE_SRC_CLASS (gst_nu_source_parent_class)->query (src, query);
}

/* Call with the lock held, before the address changes. */
static gboolean
release_address (GstNuSource *self, GError **error)
{
  if (self->started) {
    g_set_error (error, GST_URI_ERROR, GST_URI_ERROR_BAD_STATE,
        "The source cannot be changed while it is being read.");
    return FALSE;
  }
  g_clear_pointer (&self->origin, gst_nu_origin_unref);
  return TRUE;
}

static void
gst_nu_source_set_property (
    GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstNuSource *self = GST_NU_SOURCE (object);
  gboolean idle;

  g_mutex_lock (&self->lock);
  idle = release_address (self, NULL);
  if (id >= PROP_FIRST_NETWORK)
    gst_nu_network_set_property (
        &self->network, id - PROP_FIRST_NETWORK, value);
  else if (idle)
    gst_nu_address_set_property (&self->address, id, value);
  g_mutex_unlock (&self->lock);

  if (!idle && id < PROP_FIRST_NETWORK)
    g_warning ("nusource: \"%s\" cannot be changed above READY", spec->name);
}

static void
gst_nu_source_get_property (
    GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstNuSource *self = GST_NU_SOURCE (object);

  g_mutex_lock (&self->lock);
  if (id >= PROP_FIRST_NETWORK)
    gst_nu_network_get_property (
        &self->network, id - PROP_FIRST_NETWORK, value);
  else if (id == PROP_THROUGHPUT)
    g_value_set_uint64 (value, gst_nu_network_get_throughput (&self->network));
  else
    gst_nu_address_get_property (&self->address, id, value);
  g_mutex_unlock (&self->lock);
}

static GstURIType
get_uri_type (GType type)
{
  return GST_URI_SRC;
}

static const gchar *const *
get_protocols (GType type)
{
  return gst_nu_address_get_protocols ();
}

static gchar *
get_uri (GstURIHandler *handler)
{
  gchar *uri;

  g_object_get (handler, "uri", &uri, NULL);
  return uri;
}

static gboolean
set_uri (GstURIHandler *handler, const gchar *uri, GError **error)
{
  GstNuSource *self = GST_NU_SOURCE (handler);
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED =
      g_mutex_locker_new (&self->lock);

  return release_address (self, error) &&
      gst_nu_address_set_uri (&self->address, uri, error);
}

static void
uri_handler_init (gpointer iface, gpointer data)
{
  GstURIHandlerInterface *handler = iface;

  handler->get_type = get_uri_type;
  handler->get_protocols = get_protocols;
  handler->get_uri = get_uri;
  handler->set_uri = set_uri;
}

static void
gst_nu_source_finalize (GObject *object)
{
  GstNuSource *self = GST_NU_SOURCE (object);

  g_clear_pointer (&self->origin, gst_nu_origin_unref);
  gst_nu_network_clear (&self->network);
  gst_nu_address_clear (&self->address);
  g_mutex_clear (&self->lock);
  G_OBJECT_CLASS (gst_nu_source_parent_class)->finalize (object);
}

static void
gst_nu_source_init (GstNuSource *self)
{
  g_mutex_init (&self->lock);
  self->address = GST_NU_ADDRESS_INIT;
  gst_nu_network_init (&self->network);
  gst_base_src_set_blocksize (GST_BASE_SRC (self), BLOCK_SIZE);
}

static void
install_properties (GObjectClass *klass)
{
  gst_nu_address_install_properties (klass);
  g_object_class_install_property (klass, PROP_THROUGHPUT,
      g_param_spec_uint64 ("throughput", "Throughput",
          "The measured speed of the network, in bits a second (0 = unknown)",
          0, G_MAXUINT64, 0, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
  gst_nu_network_install_properties (klass, PROP_FIRST_NETWORK);
}

static void
install_signals (GType type)
{
  /**
   * GstNuSource::read-at:
   * @source: the source
   * @offset: where to read
   * @size: how many bytes at most
   *
   * Asks for bytes, on a streaming thread. Flushes wait for the handler.
   *
   * Returns: (transfer full) (nullable): at least one byte. None means the end,
   *     or a failure if #GstNuSource::get-size promises more.
   */
  g_signal_new ("read-at", type, G_SIGNAL_RUN_LAST, 0,
      g_signal_accumulator_first_wins, NULL, NULL, GST_TYPE_BUFFER, 2,
      G_TYPE_UINT64, G_TYPE_UINT);

  /**
   * GstNuSource::get-size:
   * @source: the source
   *
   * Asks for the size of the application's data, on any thread.
   *
   * Returns: the size in bytes, or -1 if it is not known
   */
  g_signal_new ("get-size", type, G_SIGNAL_RUN_LAST, 0,
      g_signal_accumulator_first_wins, NULL, NULL, G_TYPE_INT64, 0);
}

static void
gst_nu_source_class_init (GstNuSourceClass *klass)
{
  static GstStaticPadTemplate template = GST_STATIC_PAD_TEMPLATE (
      "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstBaseSrcClass *src_class = GST_BASE_SRC_CLASS (klass);

  object_class->set_property = gst_nu_source_set_property;
  object_class->get_property = gst_nu_source_get_property;
  object_class->finalize = gst_nu_source_finalize;
  install_properties (object_class);
  install_signals (G_TYPE_FROM_CLASS (klass));

  element_class->change_state = gst_nu_source_change_state;
  gst_element_class_add_static_pad_template (element_class, &template);
  gst_element_class_set_static_metadata (element_class, "NuPlayer source",
      "Source/File/Network",
      "Reads a file, a descriptor, a pipe, an HTTP resource or the "
      "application's bytes",
      "The gst-nuplayer project");

  src_class->start = gst_nu_source_start;
  src_class->stop = gst_nu_source_stop;
  src_class->unlock = gst_nu_source_unlock;
  src_class->unlock_stop = gst_nu_source_unlock_stop;
  src_class->is_seekable = gst_nu_source_is_seekable;
  src_class->get_size = gst_nu_source_get_size;
  src_class->fill = gst_nu_source_fill;
  src_class->query = gst_nu_source_query;
}
