/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "libav-raw.h"
#include "libav-caps.h"

#include <gst/nu/nu-audio.h>
#include <gst/video/video.h>

#define MAX_SIDE 16384
#define PIXELS(ours, theirs) \
  { \
    AV_PIX_FMT_##ours, GST_VIDEO_FORMAT_##theirs \
  }

static const struct {
  enum AVPixelFormat av;
  GstVideoFormat gst;
} pixel_formats[] = { PIXELS (YUV420P, I420), PIXELS (YUVJ420P, I420),
  PIXELS (YUV422P, Y42B), PIXELS (YUVJ422P, Y42B), PIXELS (YUV444P, Y444),
  PIXELS (YUVJ444P, Y444), PIXELS (YUV411P, Y41B), PIXELS (YUV410P, YUV9),
  PIXELS (YUVA420P, A420), PIXELS (NV12, NV12), PIXELS (NV21, NV21),
  PIXELS (YUYV422, YUY2), PIXELS (UYVY422, UYVY), PIXELS (YVYU422, YVYU),
  PIXELS (YUV420P10LE, I420_10LE), PIXELS (YUV422P10LE, I422_10LE),
  PIXELS (YUV444P10LE, Y444_10LE), PIXELS (YUV420P12LE, I420_12LE),
  PIXELS (YUV422P12LE, I422_12LE), PIXELS (YUV444P12LE, Y444_12LE),
  PIXELS (GRAY8, GRAY8), PIXELS (GRAY16LE, GRAY16_LE),
  PIXELS (GRAY16BE, GRAY16_BE), PIXELS (RGB24, RGB), PIXELS (BGR24, BGR),
  PIXELS (RGBA, RGBA), PIXELS (BGRA, BGRA), PIXELS (ARGB, ARGB),
  PIXELS (ABGR, ABGR), PIXELS (RGB0, RGBx), PIXELS (BGR0, BGRx),
  PIXELS (0RGB, xRGB), PIXELS (0BGR, xBGR), PIXELS (RGB555, RGB15),
  PIXELS (RGB565, RGB16), PIXELS (BGR555, BGR15), PIXELS (BGR565, BGR16),
  PIXELS (GBRP, GBR), PIXELS (GBRAP, GBRA), PIXELS (GBRP10LE, GBR_10LE),
  PIXELS (GBRP12LE, GBR_12LE), PIXELS (PAL8, RGB8P) };

static GstAudioFormat
find_audio_format (gint format)
{
  switch (av.av_get_packed_sample_fmt (format)) {
    case AV_SAMPLE_FMT_U8:
      return GST_AUDIO_FORMAT_U8;
    case AV_SAMPLE_FMT_S16:
      return GST_AUDIO_FORMAT_S16;
    case AV_SAMPLE_FMT_S32:
    case AV_SAMPLE_FMT_S64:
      return GST_AUDIO_FORMAT_S32;
    case AV_SAMPLE_FMT_FLT:
      return GST_AUDIO_FORMAT_F32;
    case AV_SAMPLE_FMT_DBL:
      return GST_AUDIO_FORMAT_F64;
    default:
      return GST_AUDIO_FORMAT_UNKNOWN;
  }
}

gboolean
libav_raw_set_audio (
    LibavRaw *self, gint format, gint rate, const AVChannelLayout *layout)
{
  GstCaps *caps = gst_nu_audio_caps_pcm (find_audio_format (format), rate,
      layout->nb_channels, libav_channel_mask (layout));

  if (!caps)
    return FALSE;
  gst_caps_take (&self->caps, caps);
  self->format = format;
  self->rate = rate;
  self->channels = layout->nb_channels;
  return TRUE;
}

static GstVideoFormat
find_video_format (gint format)
{
  for (guint i = 0; i < G_N_ELEMENTS (pixel_formats); i++)
    if (pixel_formats[i].av == format)
      return pixel_formats[i].gst;
  return GST_VIDEO_FORMAT_UNKNOWN;
}

gboolean
libav_raw_set_video (LibavRaw *self, gint format, gint width, gint height)
{
  GstVideoFormat ours = find_video_format (format);
  GstVideoInfo info;
  GstCaps *caps;

  if (ours == GST_VIDEO_FORMAT_UNKNOWN || width <= 0 || width > MAX_SIDE ||
      height <= 0 || height > MAX_SIDE ||
      !gst_video_info_set_format (&info, ours, width, height) ||
      info.size > GST_NU_MAX_SAMPLE_SIZE)
    return FALSE;
  /* The frame rate and the pixel aspect ratio stay. */
  caps = self->caps ? gst_caps_copy (self->caps)
                    : gst_caps_new_simple ("video/x-raw", "framerate",
                          GST_TYPE_FRACTION, 0, 1, NULL);
  gst_caps_set_simple (caps, "format", G_TYPE_STRING,
      gst_video_format_to_string (ours), "width", G_TYPE_INT, width, "height",
      G_TYPE_INT, height, NULL);
  gst_caps_take (&self->caps, caps);
  self->format = format;
  self->video = info;
  return TRUE;
}

static gboolean
reserve (LibavRaw *self, gsize size, GstNuSample *sample)
{
  if (size == 0 || size > GST_NU_MAX_SAMPLE_SIZE)
    return FALSE;
  if (size > self->capacity) {
    g_free (self->data);
    self->data = g_malloc0 (size);
    self->capacity = size;
  }
  sample->data = self->data;
  sample->size = size;
  return TRUE;
}

gboolean
libav_raw_pack_audio (LibavRaw *self, const AVFrame *frame, GstNuSample *sample)
{
  gsize channels = frame->ch_layout.nb_channels, count = frame->nb_samples;
  gsize size = av.av_get_bytes_per_sample (frame->format), kept = size;
  gint packed = av.av_get_packed_sample_fmt (frame->format);
  gboolean planar = packed != frame->format;
  gsize low = 0;

  if ((frame->format != self->format || frame->sample_rate != self->rate ||
          frame->ch_layout.nb_channels != self->channels) &&
      !libav_raw_set_audio (
          self, frame->format, frame->sample_rate, &frame->ch_layout))
    return FALSE;
  /* GStreamer has no integers of 64 bits, so they lose their low half. */
  if (packed == AV_SAMPLE_FMT_S64) {
    kept = size / 2;
    low = G_BYTE_ORDER == G_LITTLE_ENDIAN ? kept : 0;
  }
  if (!reserve (self, count * channels * kept, sample))
    return FALSE;

  for (gsize channel = 0; channel < channels; channel++) {
    const guint8 *from = planar ? frame->extended_data[channel]
                                : frame->data[0] + channel * size;
    gsize step = planar ? size : size * channels;

    for (gsize i = 0; i < count; i++)
      memcpy (self->data + (i * channels + channel) * kept,
          from + i * step + low, kept);
  }
  return TRUE;
}

static void
copy_plane (LibavRaw *self, const AVFrame *frame, guint plane)
{
  const GstVideoInfo *info = &self->video;
  guint8 *to = self->data + info->offset[plane];
  gint components[GST_VIDEO_MAX_COMPONENTS];

  if (self->format == AV_PIX_FMT_PAL8 && plane == 1) {
    memcpy (to, frame->data[1], AVPALETTE_SIZE);
    return;
  }
  gst_video_format_info_component (info->finfo, plane, components);
  for (gssize row = 0; row < GST_VIDEO_INFO_COMP_HEIGHT (info, components[0]);
       row++)
    memcpy (to + row * info->stride[plane],
        frame->data[plane] + row * frame->linesize[plane],
        MIN (info->stride[plane], ABS (frame->linesize[plane])));
}

gboolean
libav_raw_pack_video (LibavRaw *self, const AVFrame *frame, GstNuSample *sample)
{
  if ((frame->format != self->format || frame->width != self->video.width ||
          frame->height != self->video.height) &&
      !libav_raw_set_video (self, frame->format, frame->width, frame->height))
    return FALSE;
  if (!reserve (self, self->video.size, sample))
    return FALSE;
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES (&self->video); i++)
    copy_plane (self, frame, i);
  return TRUE;
}

void
libav_raw_clear (LibavRaw *self)
{
  gst_clear_caps (&self->caps);
  g_free (self->data);
}
