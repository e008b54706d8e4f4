/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nurender's audio: speed, pitch, volume and conversion. */

#include "gstnubranch.h"

#include <gst/audio/audio.h>

#define GST_CAT_DEFAULT gst_nu_render_debug

/* What scaletempo holds back: its stride, overlap and search window. */
#define TEMPO_LAG (50 * GST_MSECOND)
/* At a rate of exactly 1 scaletempo drops what it holds. */
#define ALMOST_ONE (1.0 + 1e-9)

enum {
  SLOT_BEFORE_FILTER,
  SLOT_FILTER,
  SLOT_BEFORE_TEMPO,
  SLOT_TEMPO,
  SLOT_BEFORE_PITCH,
  SLOT_PITCH,
  SLOT_BEFORE_VOLUME,
  SLOT_VOLUME,
  SLOT_CONVERT,
  SLOT_RESAMPLE,
};

typedef struct {
  GstNuBranch parent;

  /* The streaming thread. */
  gboolean stretches; /* there was a rate other than 1 since the last flush */
  gboolean draining, renew_pitch;
  GstSegment pitch_segment;
} GstNuAudioBranch;

typedef GstNuBranchClass GstNuAudioBranchClass;

G_DEFINE_TYPE (GstNuAudioBranch, gst_nu_audio_branch, GST_TYPE_NU_BRANCH)

/* The pitch element forgets the rate that scaletempo has applied, so the
 * segment that entered it goes on. The EOS that drains it ends here. */
static GstPadProbeReturn
after_pitch (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstNuAudioBranch *self = user_data;
  GstEvent *entered;

  if (GST_EVENT_TYPE (info->data) == GST_EVENT_EOS && self->draining)
    return GST_PAD_PROBE_DROP;
  if (GST_EVENT_TYPE (info->data) != GST_EVENT_SEGMENT)
    return GST_PAD_PROBE_OK;

  entered = gst_event_new_segment (&self->pitch_segment);
  gst_event_set_seqnum (entered, gst_event_get_seqnum (info->data));
  gst_event_unref (info->data);
  info->data = entered;
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn
before_pitch (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstNuAudioBranch *self = user_data;

  if (GST_EVENT_TYPE (info->data) == GST_EVENT_SEGMENT)
    gst_event_copy_segment (info->data, &self->pitch_segment);
  return GST_PAD_PROBE_OK;
}

static void
watch_events (GstNuAudioBranch *self, GstElement *element,
    GstPadDirection direction, GstPadProbeCallback callback)
{
  g_autoptr (GstPad) pad = gst_nu_sink_chain_get_pad (element, direction);

  gst_pad_add_probe (
      pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, callback, self, NULL);
}

static GstElement *
configure_pitch (GstNuAudioBranch *self, gdouble factor)
{
  GstNuSinkChain *chain = &self->parent.chain;
  GstElement *old, *pitch;

  if (self->renew_pitch)
    gst_nu_sink_chain_put (chain, SLOT_PITCH, NULL);
  self->renew_pitch = FALSE;
  old = chain->slots[SLOT_PITCH];
  pitch = gst_nu_sink_chain_want_converted (
      chain, SLOT_PITCH, old || factor != 1.0, "pitch", "change the pitch");
  if (!pitch)
    return NULL;
  if (!old) {
    watch_events (self, pitch, GST_PAD_SINK, before_pitch);
    watch_events (self, pitch, GST_PAD_SRC, after_pitch);
  }
  g_object_set (pitch, "pitch", (gfloat) factor, NULL);
  return pitch;
}

/* The pitch element counts time from its first buffer and discards what it
 * holds at a new segment. So it is drained, and each segment gets a new one. */
static void
drain_pitch (GstNuAudioBranch *self)
{
  GstNuBranch *branch = &self->parent;
  g_autoptr (GstPad) pad = NULL;

  g_rec_mutex_lock (&branch->chain_lock);
  if (branch->chain.slots[SLOT_PITCH])
    pad = gst_nu_sink_chain_get_pad (
        branch->chain.slots[SLOT_PITCH], GST_PAD_SINK);
  g_rec_mutex_unlock (&branch->chain_lock);
  if (!pad)
    return;

  self->draining = TRUE;
  if (!branch->first)
    gst_pad_send_event (pad, gst_event_new_eos ());
  self->draining = FALSE;
  self->renew_pitch = TRUE;
  gst_nu_branch_invalidate (branch);
}

static gboolean
sink_takes_rate (GstNuBranch *branch)
{
  g_autoptr (GstCaps) any_format = gst_caps_new_empty_simple ("audio/x-raw");
  g_autoptr (GstCaps) taken = NULL;
  gint rate;

  if (gst_structure_get_int (
          gst_caps_get_structure (branch->caps, 0), "rate", &rate))
    gst_caps_set_simple (any_format, "rate", G_TYPE_INT, rate, NULL);
  taken = gst_nu_branch_get_sink_caps (branch, any_format);
  return !gst_caps_is_empty (taken);
}

static gboolean
configure (GstNuBranch *branch)
{
  GstNuAudioBranch *self = (GstNuAudioBranch *) branch;
  GstNuRenderShared *shared = branch->shared;
  GstNuSinkChain *chain = &branch->chain;
  g_autoptr (GstElement) filter =
      gst_nu_render_shared_get (shared, &shared->filters[GST_NU_TRACK_AUDIO]);
  GstElement *tempo, *pitch, *volume;
  gdouble loudness, factor;
  gboolean mute, converts;

  g_mutex_lock (&shared->lock);
  loudness = shared->volume;
  mute = shared->mute;
  factor = shared->pitch;
  g_mutex_unlock (&shared->lock);

  if (!gst_nu_sink_chain_put_converted (chain, SLOT_FILTER, filter))
    return FALSE;
  tempo = gst_nu_sink_chain_want_converted (chain, SLOT_TEMPO, self->stretches,
      "scaletempo", "keep the pitch at this speed");
  branch->lag = tempo ? TEMPO_LAG : 0;
  pitch = configure_pitch (self, factor);
  volume = gst_nu_sink_chain_want_converted (chain, SLOT_VOLUME,
      chain->slots[SLOT_VOLUME] || mute || loudness != 1.0, "volume",
      "change the volume");
  if (volume)
    g_object_set (volume, "volume", loudness, "mute", mute, NULL);

  converts = filter || tempo || pitch || volume || chain->slots[SLOT_CONVERT] ||
      !gst_nu_branch_sink_accepts (branch, branch->caps);
  gst_nu_sink_chain_want (
      chain, SLOT_CONVERT, converts, "audioconvert", "convert audio");
  gst_nu_sink_chain_want (chain, SLOT_RESAMPLE,
      filter || chain->slots[SLOT_RESAMPLE] ||
          (converts && !sink_takes_rate (branch)),
      "audioresample", "resample audio");
  return TRUE;
}

static void
adjust_segment (GstNuBranch *branch, GstSegment *segment)
{
  GstNuAudioBranch *self = (GstNuAudioBranch *) branch;
  gboolean stretches =
      segment->rate != 1.0 || (self->stretches && !branch->first);

  drain_pitch (self);
  if (stretches != self->stretches)
    gst_nu_branch_invalidate (branch);
  self->stretches = stretches;
  if (stretches && segment->rate == 1.0)
    segment->rate = ALMOST_ONE;
}

/* An audio sink cannot wait out a gap before it has a format, and that must
 * come before the segment. */
static void
ensure_caps (GstNuBranch *branch)
{
  g_autoptr (GstCaps) caps = NULL;
  GstAudioInfo info;

  if (branch->caps)
    return;
  gst_audio_info_set_format (
      &info, GST_AUDIO_FORMAT_S16, GST_AUDIO_DEF_RATE, 2, NULL);
  caps = gst_audio_info_to_caps (&info);
  gst_pad_send_event (branch->pad, gst_event_new_caps (caps));
}

static GstEvent *
on_event (GstNuBranch *branch, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT ||
      GST_EVENT_TYPE (event) == GST_EVENT_GAP ||
      GST_EVENT_TYPE (event) == GST_EVENT_EOS)
    ensure_caps (branch);
  return event;
}

/* Without a clock the tracks drift apart, and the cues belong with the
 * picture if there is one. */
static void
advance_cues (GstNuRenderShared *shared, const GstNuSpan *span)
{
  gboolean clocked, has_video;

  g_mutex_lock (&shared->lock);
  clocked = shared->clocked[GST_NU_TRACK_AUDIO];
  has_video = shared->present[GST_NU_TRACK_VIDEO];
  g_mutex_unlock (&shared->lock);
  if (clocked || !has_video)
    gst_nu_cues_advance (shared->cues, span->start, span->stop, !clocked);
}

static GstFlowReturn
render (GstNuBranch *branch, GstBuffer *buffer, const GstNuSpan *span)
{
  if (span) {
    gst_nu_branch_follow_pace (branch, span);
    advance_cues (branch->shared, span);
  }
  /* scaletempo leaves it unscaled, and a plain sink prefers it to the PTS. */
  if (((GstNuAudioBranch *) branch)->stretches &&
      GST_BUFFER_DTS_IS_VALID (buffer)) {
    buffer = gst_buffer_make_writable (buffer);
    GST_BUFFER_DTS (buffer) = GST_CLOCK_TIME_NONE;
  }
  return gst_nu_branch_push (branch, buffer);
}

static void
gst_nu_audio_branch_class_init (GstNuAudioBranchClass *klass)
{
  klass->kind = GST_NU_TRACK_AUDIO;
  klass->default_sink = "autoaudiosink";
  klass->convertible.string = "audio/x-raw";
  klass->configure = configure;
  klass->render = render;
  klass->event = on_event;
  klass->adjust_segment = adjust_segment;
}

static void
gst_nu_audio_branch_init (GstNuAudioBranch *self)
{
  self->parent.chain.converter = "audioconvert";
}
