/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuaudiotrim.h"

/* More than any decoder holds back. */
#define MAX_PACKETS 512
/* Containers round durations to as much as this. */
#define DURATION_SLACK GST_MSECOND
#define OPUS_RATE 48000

static const GstNuTrimPacket no_packet = { GST_CLOCK_TIME_NONE, 0,
  GST_CLOCK_TIME_NONE, 0, 0 };

/* The samples from `first` up to `last` of a buffer. */
typedef struct {
  gint64 first, last;
} Range;

void
gst_nu_audio_trim_init (GstNuAudioTrim *trim)
{
  trim->packets = gst_queue_array_new_for_struct (sizeof (GstNuTrimPacket), 8);
  gst_audio_info_init (&trim->info);
  gst_segment_init (&trim->segment, GST_FORMAT_TIME);
  gst_nu_audio_trim_reset (trim);
}

void
gst_nu_audio_trim_clear (GstNuAudioTrim *trim)
{
  gst_queue_array_free (trim->packets);
}

void
gst_nu_audio_trim_reset (GstNuAudioTrim *trim)
{
  while (gst_queue_array_pop_head_struct (trim->packets))
    continue;
  trim->newest = trim->current = no_packet;
  trim->done = 0;
  trim->discont = FALSE;
}

void
gst_nu_audio_trim_set_input_caps (GstNuAudioTrim *trim, GstCaps *caps)
{
  const GstStructure *s = gst_caps_get_structure (caps, 0);

  if (gst_structure_has_name (s, "audio/x-opus"))
    trim->count_rate = OPUS_RATE;
  else if (!gst_structure_get_int (s, "rate", &trim->count_rate))
    trim->count_rate = 0;
}

GstEvent *
gst_nu_audio_trim_widen (GstEvent *event)
{
  GstSegment segment;
  GstEvent *wide;

  gst_event_copy_segment (event, &segment);
  segment.start = segment.position = segment.offset = 0;
  segment.stop = GST_CLOCK_TIME_NONE;
  wide = gst_event_new_segment (&segment);
  gst_event_set_seqnum (wide, gst_event_get_seqnum (event));
  return wide;
}

GstBuffer *
gst_nu_audio_trim_input (GstNuAudioTrim *trim, GstBuffer *buffer)
{
  GstAudioClippingMeta *meta = gst_buffer_get_audio_clipping_meta (buffer);
  const GstNuTrimPacket *before = &trim->newest;
  GstNuTrimPacket packet = { GST_BUFFER_PTS (buffer), 0,
    GST_BUFFER_DURATION (buffer), 0, 0 };

  if (!GST_CLOCK_TIME_IS_VALID (packet.stamp))
    return buffer;

  if (meta && meta->format == GST_FORMAT_DEFAULT) {
    packet.start = MIN (meta->start, G_MAXUINT32);
    packet.end = MIN (meta->end, G_MAXUINT32);
    buffer = gst_buffer_make_writable (buffer);
    gst_buffer_remove_meta (
        buffer, (GstMeta *) gst_buffer_get_audio_clipping_meta (buffer));
  }
  /* A packet of which nothing is kept has the same time as the next. */
  if ((before->start || before->end || before->duration == 0) &&
      packet.stamp == before->stamp - before->shift) {
    packet.shift = before->shift + 1;
    packet.stamp += packet.shift;
    buffer = gst_buffer_make_writable (buffer);
    GST_BUFFER_PTS (buffer) = packet.stamp;
  }

  if (gst_queue_array_get_length (trim->packets) >= MAX_PACKETS)
    gst_queue_array_pop_head_struct (trim->packets);
  gst_queue_array_push_tail_struct (trim->packets, &packet);
  trim->newest = packet;
  return buffer;
}

/* Moves on to the packet that output at @time belongs to. Those passed over
 * gave no output, so their cuts are already made. */
static void
find_packet (GstNuAudioTrim *trim, GstClockTime time)
{
  guint length = gst_queue_array_get_length (trim->packets), count = 0;

  for (guint i = 0; i < length; i++) {
    GstNuTrimPacket *packet =
        gst_queue_array_peek_nth_struct (trim->packets, i);

    if (packet->stamp <= time)
      count = i + 1;
    if (packet->stamp == time)
      break;
  }
  for (; count > 0; count--) {
    trim->current =
        *(GstNuTrimPacket *) gst_queue_array_pop_head_struct (trim->packets);
    trim->done = 0;
  }
}

static gint64
to_samples (const GstNuAudioTrim *trim, GstClockTime time)
{
  return MIN (gst_util_uint64_scale_round (time, trim->info.rate, GST_SECOND),
      (guint64) G_MAXINT64 / 4);
}

static GstClockTime
to_time (const GstNuAudioTrim *trim, gint64 samples)
{
  return gst_util_uint64_scale_round (samples, GST_SECOND, trim->info.rate);
}

static gint64
from_count (const GstNuAudioTrim *trim, guint64 count)
{
  if (trim->count_rate <= 0 || count == 0)
    return count;
  return gst_util_uint64_scale_round (count, trim->info.rate, trim->count_rate);
}

/* Makes the current packet's cuts in its next @samples samples. @time goes from
 * the decoder's to that of the first sample kept. */
static Range
cut_by_count (GstNuAudioTrim *trim, gint64 samples, GstClockTime *time)
{
  GstNuTrimPacket *packet = &trim->current;
  gint64 start = from_count (trim, packet->start);
  gint64 end = from_count (trim, packet->end);
  gint64 done = trim->done, length = done + samples;
  Range range;

  if ((start || end) && GST_CLOCK_TIME_IS_VALID (packet->duration)) {
    gint64 rest = to_samples (trim, packet->duration) + end;
    gint64 slack = to_samples (trim, DURATION_SLACK);

    if (done == 0 && start > 2 * slack && ABS (samples - rest) <= slack)
      /* The decoder has dropped its priming by itself. */
      start = packet->start = 0;
    else if (length < start + rest - slack)
      /* The packet comes out in several buffers. */
      length = start + rest;
  }
  range.first = CLAMP (start - done, 0, samples);
  range.last = CLAMP (length - end - done, range.first, samples);
  *time -= MIN (*time, packet->shift + to_time (trim, MIN (done, start)));

  trim->done += samples;
  return range;
}

/* Narrows @range, which starts at @time, to the samples nearest to the ends of
 * the segment. */
static void
cut_by_time (const GstNuAudioTrim *trim, Range *range, GstClockTime *time)
{
  const GstSegment *segment = &trim->segment;

  if (GST_CLOCK_TIME_IS_VALID (segment->stop)) {
    gint64 room = to_samples (trim, segment->stop - MIN (*time, segment->stop));

    range->last = MIN (range->last, range->first + room);
  }
  if (*time < segment->start) {
    range->first += to_samples (trim, segment->start - *time);
    *time = segment->start;
  }
}

GstBuffer *
gst_nu_audio_trim_output (
    GstNuAudioTrim *trim, GstBuffer *buffer, gboolean *past_end)
{
  GstClockTime time = GST_BUFFER_PTS (buffer);
  GstAudioMeta *planes = gst_buffer_get_audio_meta (buffer);
  gint64 samples;
  Range range;

  *past_end = FALSE;
  if (!GST_CLOCK_TIME_IS_VALID (time) || trim->info.bpf <= 0 ||
      trim->info.rate <= 0)
    return buffer;

  samples =
      planes ? planes->samples : gst_buffer_get_size (buffer) / trim->info.bpf;
  find_packet (trim, time);
  range = cut_by_count (trim, samples, &time);
  cut_by_time (trim, &range, &time);
  trim->discont |= GST_BUFFER_IS_DISCONT (buffer);
  if (range.first >= range.last) {
    *past_end = time > trim->segment.stop;
    gst_buffer_unref (buffer);
    return NULL;
  }

  if (range.last - range.first < samples || time != GST_BUFFER_PTS (buffer) ||
      trim->discont) {
    buffer = gst_buffer_make_writable (gst_audio_buffer_truncate (
        buffer, trim->info.bpf, range.first, range.last - range.first));
    GST_BUFFER_PTS (buffer) = time;
    GST_BUFFER_DURATION (buffer) = to_time (trim, range.last - range.first);
    if (trim->discont)
      GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
    trim->discont = FALSE;
  }
  return buffer;
}
