/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* GStreamer's names for FFmpeg's codecs. A codec is left out, and so decoded
 * inside this plug-in, if GStreamer has no name for it, if it needs a palette,
 * or if it is not known to decode rightly from caps alone. */

#include "libav-caps.h"

#define CODEC(id, caps) \
  { \
    AV_CODEC_ID_##id, caps \
  }
#define PCM(id, format) \
  { \
    AV_CODEC_ID_PCM_##id, GST_AUDIO_FORMAT_##format \
  }

static const struct {
  enum AVCodecID id;
  const gchar *caps;
} codecs[] = {
  CODEC (AIC, "video/x-apple-intermediate-codec"),
  CODEC (AMV, "video/x-amv"),
  CODEC (ASV1, "video/x-asus, asusversion=1"),
  CODEC (ASV2, "video/x-asus, asusversion=2"),
  CODEC (AV1, "video/x-av1, stream-format=obu-stream, alignment=tu"),
  CODEC (CFHD, "video/x-cineform"),
  CODEC (CLJR, "video/x-cirrus-logic-accupak"),
  CODEC (DNXHD, "video/x-dnxhd"),
  CODEC (DVVIDEO, "video/x-dv, systemstream=false"),
  CODEC (FFV1, "video/x-ffv, ffvversion=1"),
  CODEC (FFVHUFF, "video/x-gst-av-ffvhuff"),
  CODEC (FLASHSV, "video/x-flash-screen"),
  CODEC (FLV1, "video/x-flash-video, flvversion=1"),
  CODEC (H261, "video/x-h261"),
  CODEC (H263, "video/x-h263, variant=itu"),
  CODEC (H263I, "video/x-intel-h263, variant=intel"),
  CODEC (H263P, "video/x-h263, variant=itu, h263version=h263p"),
  CODEC (H264, "video/x-h264, stream-format=byte-stream, alignment=au"),
  CODEC (HEVC, "video/x-h265, stream-format=byte-stream, alignment=au"),
  CODEC (HUFFYUV, "video/x-huffyuv"),
  CODEC (INDEO2, "video/x-indeo, indeoversion=2"),
  CODEC (INDEO3, "video/x-indeo, indeoversion=3"),
  CODEC (INDEO4, "video/x-indeo, indeoversion=4"),
  CODEC (INDEO5, "video/x-indeo, indeoversion=5"),
  CODEC (MJPEG, "image/jpeg, parsed=true"),
  CODEC (MJPEGB, "video/x-mjpeg-b"),
  CODEC (MPEG1VIDEO,
      "video/mpeg, mpegversion=1, systemstream=false, "
      "parsed=true"),
  CODEC (MPEG2VIDEO,
      "video/mpeg, mpegversion=2, systemstream=false, "
      "parsed=true"),
  CODEC (MPEG4, "video/mpeg, mpegversion=4, systemstream=false, parsed=true"),
  CODEC (MSMPEG4V1, "video/x-msmpeg, msmpegversion=41"),
  CODEC (MSMPEG4V2, "video/x-msmpeg, msmpegversion=42"),
  CODEC (MSMPEG4V3, "video/x-msmpeg, msmpegversion=43"),
  CODEC (PNG, "image/png, parsed=true"),
  CODEC (PRORES, "video/x-prores"),
  CODEC (RV10, "video/x-pn-realvideo, rmversion=1"),
  CODEC (RV20, "video/x-pn-realvideo, rmversion=2"),
  CODEC (RV30, "video/x-pn-realvideo, rmversion=3"),
  CODEC (RV40, "video/x-pn-realvideo, rmversion=4"),
  CODEC (SVQ1, "video/x-svq, svqversion=1"),
  CODEC (SVQ3, "video/x-svq, svqversion=3"),
  CODEC (THEORA, "video/x-theora"),
  CODEC (VC1, "video/x-wmv, wmvversion=3, format=WVC1"),
  CODEC (VP3, "video/x-vp3"),
  CODEC (VP5, "video/x-vp5"),
  CODEC (VP6, "video/x-vp6"),
  CODEC (VP6A, "video/x-vp6-alpha"),
  CODEC (VP6F, "video/x-vp6-flash"),
  CODEC (VP8, "video/x-vp8"),
  CODEC (VP9, "video/x-vp9"),
  CODEC (WMV1, "video/x-wmv, wmvversion=1"),
  CODEC (WMV2, "video/x-wmv, wmvversion=2"),
  CODEC (WMV3, "video/x-wmv, wmvversion=3, format=WMV3"),

  CODEC (AAC, "audio/mpeg, mpegversion=4, stream-format=adts, framed=true"),
  CODEC (AAC_LATM,
      "audio/mpeg, mpegversion=4, stream-format=loas, "
      "framed=true"),
  CODEC (AC3, "audio/x-ac3, framed=true, alignment=frame"),
  CODEC (ADPCM_G722, "audio/G722"),
  CODEC (ADPCM_IMA_QT, "audio/x-adpcm, layout=quicktime"),
  CODEC (ADPCM_SWF, "audio/x-adpcm, layout=swf"),
  CODEC (ADPCM_YAMAHA, "audio/x-adpcm, layout=yamaha"),
  CODEC (ALAC, "audio/x-alac"),
  CODEC (AMR_NB, "audio/AMR"),
  CODEC (AMR_WB, "audio/AMR-WB"),
  CODEC (DTS, "audio/x-dts, framed=true"),
  CODEC (EAC3, "audio/x-eac3, framed=true, alignment=frame"),
  CODEC (FLAC, "audio/x-flac"),
  CODEC (GSM, "audio/x-gsm"),
  CODEC (GSM_MS, "audio/ms-gsm"),
  CODEC (MACE3, "audio/x-mace, maceversion=3"),
  CODEC (MACE6, "audio/x-mace, maceversion=6"),
  CODEC (MLP, "audio/x-mlp"),
  CODEC (MP1, "audio/mpeg, mpegversion=1, layer=1, parsed=true"),
  CODEC (MP2, "audio/mpeg, mpegversion=1, layer=2, parsed=true"),
  CODEC (MP3, "audio/mpeg, mpegversion=1, layer=3, parsed=true"),
  CODEC (NELLYMOSER, "audio/x-nellymoser"),
  CODEC (OPUS, "audio/x-opus"),
  CODEC (PCM_ALAW, "audio/x-alaw"),
  CODEC (PCM_MULAW, "audio/x-mulaw"),
  CODEC (RA_144, "audio/x-pn-realaudio, raversion=1"),
  CODEC (SPEEX, "audio/x-speex"),
  CODEC (TRUEHD, "audio/x-true-hd"),
  CODEC (TTA, "audio/x-tta"),
  CODEC (VORBIS, "audio/x-vorbis"),
  CODEC (WAVPACK, "audio/x-wavpack, framed=true"),
  CODEC (WMAV1, "audio/x-wma, wmaversion=1"),
  CODEC (WMAV2, "audio/x-wma, wmaversion=2"),
};

static const struct {
  enum AVCodecID id;
  GstAudioFormat format;
} pcm_codecs[] = { PCM (S8, S8), PCM (U8, U8), PCM (S16LE, S16LE),
  PCM (S16BE, S16BE), PCM (U16LE, U16LE), PCM (U16BE, U16BE),
  PCM (S24LE, S24LE), PCM (S24BE, S24BE), PCM (U24LE, U24LE),
  PCM (U24BE, U24BE), PCM (S32LE, S32LE), PCM (S32BE, S32BE),
  PCM (U32LE, U32LE), PCM (U32BE, U32BE), PCM (F32LE, F32LE),
  PCM (F32BE, F32BE), PCM (F64LE, F64LE), PCM (F64BE, F64BE) };

const gchar *
libav_find_caps (enum AVCodecID codec)
{
  for (guint i = 0; i < G_N_ELEMENTS (codecs); i++)
    if (codecs[i].id == codec)
      return codecs[i].caps;
  return NULL;
}

GstAudioFormat
libav_find_pcm_format (enum AVCodecID codec)
{
  for (guint i = 0; i < G_N_ELEMENTS (pcm_codecs); i++)
    if (pcm_codecs[i].id == codec)
      return pcm_codecs[i].format;
  return GST_AUDIO_FORMAT_UNKNOWN;
}
