/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "clips.h"

#include "nu-test.h"

#define SOUND NU_TEST_AUDIO (2)
#define BOTH NU_TEST_VIDEO (2) SOUND
/* Noise substitution would make each decoding differ. */
#define AAC " -c:a aac -aac_pns 0 -aac_coder fast "
#define H264_AAC BOTH NU_TEST_H264 AAC
#define LOSSY 0.01

static const Clip clips[] = {
  { "plain.mp4", "mp4", H264_AAC, LOSSY },
  { "fragments.mp4", "mp4", H264_AAC "-movflags frag_keyframe+delay_moov",
      LOSSY },
  { "pcm.mov", "mp4", BOTH "-c:v mpeg4 -g 12 -bf 2 -c:a pcm_s16be" },
  { "flac.mkv", "matroska", BOTH NU_TEST_H264 "-c:a flac" },
  { "opus.webm", "matroska",
      BOTH "-c:v libvpx -g 12 -deadline realtime -c:a libopus", LOSSY },
  { "h264.ts", "mpegts", H264_AAC, LOSSY },
  { "mpeg2.m2ts", "mpegts", BOTH "-c:v mpeg2video -g 12 -bf 2 -c:a ac3",
      LOSSY },
  { "vorbis.ogg", "ogg", SOUND "-c:a libvorbis", LOSSY },
  { "opus.ogg", "ogg", SOUND "-c:a libopus", LOSSY },
  { "flac.oga", "ogg", SOUND "-c:a flac" },
  { "plain.flac", "flac", SOUND },
  { "plain.wav", "wav", SOUND },
  { "vbr.mp3", "mp3", SOUND "-q:a 4", LOSSY },
  { "bare.mp3", "mp3", SOUND "-q:a 4 -write_xing 0", LOSSY },
  { "plain.aac", "adts", SOUND AAC, LOSSY },
  { "mpeg4.avi", "libav", BOTH "-c:v mpeg4 -g 12 -c:a pcm_s16le" },
  { "h264.flv", "libav", H264_AAC, LOSSY },
  { "plain.aiff", "libav", SOUND },
  { "plain.wv", "libav", SOUND },
};

/* The clip with this number, or NULL; @index is counted down. */
static const Clip *
find (guint *index)
{
  g_auto (GStrv) built = g_strsplit (BUILT_EXTRACTORS, " ", -1);

  for (guint i = 0; i < G_N_ELEMENTS (clips); i++)
    if (g_strv_contains ((const gchar *const *) built, clips[i].extractor) &&
        (*index)-- == 0)
      return &clips[i];
  return NULL;
}

const Clip *
clip_get (guint index)
{
  return find (&index);
}

guint
clip_count (void)
{
  guint count = 0;

  while (clip_get (count))
    count++;
  return count;
}

const gchar *
clip_make (const Clip *clip)
{
  return nu_test_ffmpeg (clip->name, "%s", clip->arguments);
}
