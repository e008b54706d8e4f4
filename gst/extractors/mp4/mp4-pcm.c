/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Uncompressed sound, as QuickTime and ISO/IEC 23003-5 describe it. */

#include "mp4-entry.h"

#include <gst/nu/nu-audio.h>

/* Core Audio's format flags. */
enum {
  LPCM_FLOAT = 1 << 0,
  LPCM_BIG_ENDIAN = 1 << 1,
  LPCM_SIGNED = 1 << 2,
};

#define LAYOUT_IS_BITMAP (1 << 16)

static GstAudioFormat
build_format (guint bits, guint32 flags)
{
  gboolean big = flags & LPCM_BIG_ENDIAN;

  if (!(flags & LPCM_FLOAT))
    return gst_audio_format_build_integer (flags & LPCM_SIGNED ? TRUE : FALSE,
        big ? G_BIG_ENDIAN : G_LITTLE_ENDIAN, bits, bits);
  if (bits == 32)
    return big ? GST_AUDIO_FORMAT_F32BE : GST_AUDIO_FORMAT_F32LE;
  if (bits == 64)
    return big ? GST_AUDIO_FORMAT_F64BE : GST_AUDIO_FORMAT_F64LE;
  return GST_AUDIO_FORMAT_UNKNOWN;
}

/* ISO/IEC 23003-5, 5.1 */
static GstAudioFormat
get_iso_format (guint32 type, GstNuReader pcmc)
{
  guint32 flags = mp4_is (type, "fpcm") ? LPCM_FLOAT : LPCM_SIGNED;

  gst_nu_reader_skip (&pcmc, 4);
  if (!(gst_nu_reader_u8 (&pcmc) & 1))
    flags |= LPCM_BIG_ENDIAN;
  return build_format (gst_nu_reader_u8 (&pcmc), flags);
}

static GstAudioFormat
get_format (guint32 type, const Mp4Sound *sound)
{
  GstNuReader enda = mp4_sound_find (sound, "enda");
  guint32 order = gst_nu_reader_u16 (&enda) & 0xff ? 0 : LPCM_BIG_ENDIAN;
  guint bits = sound->bits ? sound->bits : 16;

  if (mp4_is_among (type, "ipcm fpcm"))
    return get_iso_format (type, mp4_sound_find (sound, "pcmC"));
  if (mp4_is (type, "lpcm"))
    return build_format (bits, sound->lpcm_flags);
  if (mp4_is_among (type, "twos sowt"))
    return build_format (
        bits, LPCM_SIGNED | (mp4_is (type, "twos") ? order : 0));
  if (type == 0 || mp4_is_among (type, "raw  NONE"))
    return build_format (bits, bits == 8 ? 0 : LPCM_SIGNED | order);
  if (mp4_is_among (type, "in24 in32"))
    return build_format (mp4_is (type, "in24") ? 24 : 32, LPCM_SIGNED | order);
  if (mp4_is_among (type, "fl32 fl64"))
    return build_format (mp4_is (type, "fl32") ? 32 : 64, LPCM_FLOAT | order);
  return GST_AUDIO_FORMAT_UNKNOWN;
}

/* Core Audio's bitmap numbers speakers as WAVE does. */
static guint32
get_channel_mask (GstNuReader chan)
{
  gst_nu_reader_skip (&chan, 4);
  return gst_nu_reader_u32 (&chan) == LAYOUT_IS_BITMAP
      ? gst_nu_reader_u32 (&chan)
      : 0;
}

/* NULL if the entry is not PCM of a kind that caps can describe. */
GstCaps *
mp4_pcm_parse (Mp4Entry *entry, const Mp4Sound *sound)
{
  GstAudioFormat format = get_format (entry->type, sound);

  if (format == GST_AUDIO_FORMAT_UNKNOWN)
    return NULL;
  entry->blocks = (Mp4Blocks){ 1,
    entry->channels * gst_audio_format_get_info (format)->width / 8 };
  /* Samples that are padded, or whose channels are not interleaved. */
  if (sound->frame_size > 0 && sound->frame_size != entry->blocks.size)
    return NULL;
  return gst_nu_audio_caps_pcm (format, entry->rate, entry->channels,
      get_channel_mask (mp4_sound_find (sound, "chan")));
}
