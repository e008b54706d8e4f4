/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Makes one stream of what comes from one decoder after another. */

#include "gstnudecodeprivate.h"

/* More than any decoder holds back. */
#define MAX_HIDDEN 512

void
gst_nu_output_init (GstNuOutput *output, GstPad *pad)
{
  output->pad = pad;
  g_mutex_init (&output->lock);
  gst_nu_audio_trim_init (&output->trim);
  output->hidden = g_array_new (FALSE, FALSE, sizeof (GstClockTime));
}

void
gst_nu_output_clear (GstNuOutput *output)
{
  gst_clear_event (&output->trim_segment);
  gst_nu_audio_trim_clear (&output->trim);
  g_array_unref (output->hidden);
  g_mutex_clear (&output->lock);
}

/* The decoder is empty, and the next frame may have any time. */
void
gst_nu_output_restart (GstNuOutput *output)
{
  g_mutex_lock (&output->lock);
  output->progress.position = output->repeats_until = GST_CLOCK_TIME_NONE;
  output->progress.flow = GST_FLOW_OK;
  gst_nu_audio_trim_reset (&output->trim);
  g_array_set_size (output->hidden, 0);
  g_mutex_unlock (&output->lock);
}

void
gst_nu_output_forget_frames (GstNuOutput *output)
{
  g_mutex_lock (&output->lock);
  output->progress.frames = 0;
  output->progress.accepted = FALSE;
  g_mutex_unlock (&output->lock);
}

void
gst_nu_output_expect_repeats (GstNuOutput *output)
{
  g_mutex_lock (&output->lock);
  output->repeats_until = output->progress.position;
  g_mutex_unlock (&output->lock);
}

/* Trims audio that comes in with @caps to @segment; NULL turns that off. */
void
gst_nu_output_set_trim (GstNuOutput *output, GstCaps *caps, GstEvent *segment)
{
  g_mutex_lock (&output->lock);
  gst_event_replace (&output->trim_segment, segment);
  if (segment) {
    gst_nu_audio_trim_set_input_caps (&output->trim, caps);
    gst_event_copy_segment (segment, &output->trim.segment);
  }
  g_mutex_unlock (&output->lock);
}

/* The stock decoders give a frame even if its packet says not to. */
static void
note_hidden (GArray *hidden, GstBuffer *packet)
{
  if (!GST_BUFFER_FLAG_IS_SET (packet, GST_BUFFER_FLAG_DECODE_ONLY) ||
      !GST_BUFFER_PTS_IS_VALID (packet))
    return;
  if (hidden->len == MAX_HIDDEN)
    g_array_remove_index (hidden, 0);
  g_array_append_val (hidden, GST_BUFFER_PTS (packet));
}

static gboolean
is_hidden (const GArray *hidden, GstClockTime time)
{
  for (guint i = 0; i < hidden->len; i++)
    if (g_array_index (hidden, GstClockTime, i) == time)
      return TRUE;
  return FALSE;
}

/* Notes what is to be cut from @packet, and returns it as the decoder is to
 * see it. */
GstBuffer *
gst_nu_output_announce (GstNuOutput *output, GstBuffer *packet)
{
  g_mutex_lock (&output->lock);
  if (output->trim_segment)
    packet = gst_nu_audio_trim_input (&output->trim, packet);
  else
    note_hidden (output->hidden, packet);
  g_mutex_unlock (&output->lock);
  return packet;
}

GstNuProgress
gst_nu_output_get_progress (GstNuOutput *output)
{
  g_autoptr (GMutexLocker) locker = g_mutex_locker_new (&output->lock);

  return output->progress;
}

GstFlowReturn
gst_nu_output_push (gpointer data, GstBuffer *buffer)
{
  GstNuOutput *output = data;
  GstClockTime time = GST_BUFFER_PTS (buffer), before;
  gboolean past_end = FALSE;
  GstFlowReturn flow;

  g_mutex_lock (&output->lock);
  before = output->progress.position;
  output->progress.frames++;
  if (GST_CLOCK_TIME_IS_VALID (output->repeats_until) &&
      time <= output->repeats_until) {
    if (time == output->repeats_until)
      output->repeats_until = GST_CLOCK_TIME_NONE;
    gst_clear_buffer (&buffer);
  } else {
    output->repeats_until = GST_CLOCK_TIME_NONE;
    output->progress.position = time;
    if (output->trim_segment)
      buffer = gst_nu_audio_trim_output (&output->trim, buffer, &past_end);
    else if (is_hidden (output->hidden, time))
      gst_clear_buffer (&buffer);
  }
  output->progress.flow = flow = past_end ? GST_FLOW_EOS : GST_FLOW_OK;
  g_mutex_unlock (&output->lock);
  if (!buffer)
    return flow;

  flow = gst_pad_push (output->pad, buffer);

  g_mutex_lock (&output->lock);
  output->progress.flow = flow;
  output->progress.accepted |= flow == GST_FLOW_OK;
  /* Another decoder may give this frame in a format that is taken. */
  if (flow == GST_FLOW_NOT_NEGOTIATED)
    output->progress.position = before;
  g_mutex_unlock (&output->lock);
  return flow;
}

/* Each new decoder is told the sticky events, and passes them on again. */
static gboolean
is_repeat (GstPad *pad, GstEvent *event)
{
  g_autoptr (GstEvent) last = NULL;
  const GstSegment *old, *new;

  if (!GST_EVENT_IS_STICKY (event))
    return FALSE;
  last = gst_pad_get_sticky_event (pad, GST_EVENT_TYPE (event), 0);
  if (!last || GST_EVENT_TYPE (event) != GST_EVENT_SEGMENT)
    return last == event;

  gst_event_parse_segment (last, &old);
  gst_event_parse_segment (event, &new);
  return gst_event_get_seqnum (last) == gst_event_get_seqnum (event) &&
      gst_segment_is_equal (old, new);
}

static void
read_audio_format (GstAudioInfo *info, GstEvent *event)
{
  GstCaps *caps;

  gst_event_parse_caps (event, &caps);
  if (!gst_structure_has_name (
          gst_caps_get_structure (caps, 0), "audio/x-raw") ||
      !gst_audio_info_from_caps (info, caps))
    gst_audio_info_init (info);
}

gboolean
gst_nu_output_push_event (gpointer data, GstEvent *event)
{
  GstNuOutput *output = data;

  g_mutex_lock (&output->lock);
  if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS)
    read_audio_format (&output->trim.info, event);
  else if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT && output->trim_segment)
    gst_event_replace (&event, output->trim_segment);
  g_mutex_unlock (&output->lock);

  if (is_repeat (output->pad, event)) {
    gst_event_unref (event);
    return TRUE;
  }
  return gst_pad_push_event (output->pad, event);
}
