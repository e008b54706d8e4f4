/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "device.h"

#include "../../elements/common/gstnulock.h"

#define BYTES_A_SECOND (48000 * 2)

struct _TestDevice {
  GstAudioSink parent;

  GMutex lock;
  GCond changed;
  guint64 allowed; /* bytes */
  gboolean interrupted;
};

G_DEFINE_FINAL_TYPE (TestDevice, test_device, GST_TYPE_AUDIO_SINK)

void
test_device_allow (TestDevice *self, GstClockTime time)
{
  GST_NU_HOLD (&self->lock);

  self->allowed += gst_util_uint64_scale (time, BYTES_A_SECOND, GST_SECOND);
  g_cond_signal (&self->changed);
}

static gint
play (GstAudioSink *sink, gpointer data, guint size)
{
  TestDevice *self = TEST_DEVICE (sink);
  GST_NU_HOLD (&self->lock);

  while (self->allowed < size && !self->interrupted)
    g_cond_wait (&self->changed, &self->lock);
  self->allowed -= MIN (size, self->allowed);
  return (gint) size;
}

static void
interrupt (GstAudioSink *sink)
{
  TestDevice *self = TEST_DEVICE (sink);
  GST_NU_HOLD (&self->lock);

  self->interrupted = TRUE;
  g_cond_signal (&self->changed);
}

static gboolean
prepare (GstAudioSink *sink, GstAudioRingBufferSpec *spec)
{
  return TRUE;
}

static gboolean
unprepare (GstAudioSink *sink)
{
  return TRUE;
}

static void
test_device_class_init (TestDeviceClass *klass)
{
  static GstStaticPadTemplate template =
      GST_STATIC_PAD_TEMPLATE ("sink", GST_PAD_SINK, GST_PAD_ALWAYS,
          GST_STATIC_CAPS ("audio/x-raw, format=S16LE, layout=interleaved, "
                           "rate=48000, channels=1"));
  GstAudioSinkClass *sink_class = GST_AUDIO_SINK_CLASS (klass);

  gst_element_class_add_static_pad_template (
      GST_ELEMENT_CLASS (klass), &template);
  sink_class->prepare = prepare;
  sink_class->unprepare = unprepare;
  sink_class->write = play;
  sink_class->reset = interrupt;
}

static void
test_device_init (TestDevice *self)
{
}
