/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-decoder.h"

typedef struct {
  GstBin parent;
  guint64 buffers;
} FailingDecoder;

typedef struct {
  GstBinClass parent;
  GstElementFactory *real;
  /* Guarded by the `faults` lock. */
  NuTestDecoderFault fault;
  guint64 at;
} FailingDecoderClass;

G_LOCK_DEFINE_STATIC (faults);

/* Whether @self has @fault, and if @at is given, where. */
static gboolean
has_fault (gpointer self, NuTestDecoderFault fault, guint64 *at)
{
  FailingDecoderClass *klass = (gpointer) G_OBJECT_GET_CLASS (self);
  gboolean has;

  G_LOCK (faults);
  has = klass->fault == fault;
  if (at)
    *at = klass->at;
  G_UNLOCK (faults);
  return has;
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  FailingDecoder *self = (FailingDecoder *) parent;
  guint64 index = self->buffers++, at;

  if ((has_fault (self, NU_TEST_DECODER_BREAKS, &at) && index >= at) ||
      (has_fault (self, NU_TEST_DECODER_CHOKES, &at) &&
          GST_BUFFER_PTS (buffer) == at)) {
    GST_ELEMENT_ERROR (self, STREAM, DECODE, (NU_TEST_DECODER_ERROR), (NULL));
    gst_buffer_unref (buffer);
    return GST_FLOW_ERROR;
  }
  if (has_fault (self, NU_TEST_DECODER_GOES_SILENT, &at) && index >= at) {
    gst_buffer_unref (buffer);
    return GST_FLOW_OK;
  }
  return gst_proxy_pad_chain_default (pad, parent, buffer);
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS &&
      has_fault (parent, NU_TEST_DECODER_REFUSES_CAPS, NULL)) {
    gst_event_unref (event);
    return FALSE;
  }
  return gst_pad_event_default (pad, parent, event);
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  GstElementClass *bin_class = g_type_class_peek (GST_TYPE_BIN);

  if (transition == GST_STATE_CHANGE_NULL_TO_READY &&
      has_fault (element, NU_TEST_DECODER_CANNOT_START, NULL)) {
    GST_ELEMENT_ERROR (element, LIBRARY, INIT, (NU_TEST_DECODER_ERROR), (NULL));
    return GST_STATE_CHANGE_FAILURE;
  }
  return bin_class->change_state (element, transition);
}

static GstPad *
expose (GstElement *bin, GstElement *real, const gchar *name)
{
  g_autoptr (GstPad) target = gst_element_get_static_pad (real, name);
  GstPad *pad = gst_ghost_pad_new (name, target);

  gst_element_add_pad (bin, pad);
  return pad;
}

static void
instance_init (GTypeInstance *instance, gpointer klass)
{
  GstElement *self = (GstElement *) instance;
  GstElement *real =
      gst_element_factory_create (((FailingDecoderClass *) klass)->real, NULL);
  GstPad *sinkpad;

  gst_bin_add (GST_BIN (self), real);
  expose (self, real, "src");
  sinkpad = expose (self, real, "sink");
  gst_pad_set_chain_function (sinkpad, sink_chain);
  gst_pad_set_event_function (sinkpad, sink_event);
}

static void
class_init (gpointer klass, gpointer real)
{
  GstElementClass *element_class = klass;

  ((FailingDecoderClass *) klass)->real = real;
  element_class->change_state = change_state;
  for (const GList *l = gst_element_factory_get_static_pad_templates (real); l;
       l = l->next)
    gst_element_class_add_static_pad_template (element_class, l->data);
  gst_element_class_set_static_metadata (element_class, "Failing decoder",
      "Codec/Decoder/Hardware", "Fails on demand", "The gst-nuplayer authors");
}

void
nu_test_decoder_install (
    const gchar *real, NuTestDecoderFault fault, guint64 at)
{
  g_autofree gchar *name = g_strconcat ("failing_", real, NULL);
  GType type = g_type_from_name (name);
  FailingDecoderClass *klass;

  if (!type) {
    g_autoptr (GstElementFactory) found = gst_element_factory_find (real);
    /* The registry keeps it. */
    g_autoptr (GstPluginFeature) loaded =
        gst_plugin_feature_load (GST_PLUGIN_FEATURE (found));
    const GTypeInfo info = { .class_size = sizeof (FailingDecoderClass),
      .class_init = class_init,
      .class_data = loaded,
      .instance_size = sizeof (FailingDecoder),
      .instance_init = instance_init };

    g_assert_nonnull (loaded);
    type = g_type_register_static (GST_TYPE_BIN, name, &info, 0);
    gst_element_register (NULL, name, GST_RANK_PRIMARY + 100, type);
  }
  klass = g_type_class_ref (type);
  G_LOCK (faults);
  klass->fault = fault;
  klass->at = at;
  G_UNLOCK (faults);
  g_type_class_unref (klass);
}

void
nu_test_decoder_keep_only (const gchar *factory)
{
  GList *decoders = gst_element_factory_list_get_elements (
      GST_ELEMENT_FACTORY_TYPE_DECODER, GST_RANK_NONE);

  for (GList *l = decoders; l; l = l->next)
    gst_plugin_feature_set_rank (l->data,
        g_strcmp0 (GST_OBJECT_NAME (l->data), factory) == 0 ? GST_RANK_PRIMARY
                                                            : GST_RANK_NONE);
  gst_plugin_feature_list_free (decoders);
}
