/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "clips.h"

#include "nu-test-media.h"

#define PICTURE_AND_TONE(size, seconds) \
  "-f lavfi -i testsrc2=s=" size ":r=30:d=" #seconds \
  " -f lavfi -i sine=r=48000:d=" #seconds \
  " -ac 2 -pix_fmt yuv420p -c:v libx264 -preset veryfast -c:a aac "

static const gchar *
copy (const gchar *name, const gchar *from, guint times, const gchar *options)
{
  g_autofree gchar *quoted = g_shell_quote (from);

  return nu_test_ffmpeg (
      name, "-stream_loop %u -i %s -c copy %s", times - 1, quoted, options);
}

const gchar *
clip_mp4 (void)
{
  return nu_test_ffmpeg ("720p.mp4",
      PICTURE_AND_TONE ("1280x720", 30) "-g 120 -sc_threshold 0 -bf 3");
}

const gchar *
clip_matroska (void)
{
  return copy ("720p.mkv", clip_mp4 (), 1, "");
}

const gchar *
clip_mpegts (void)
{
  return copy ("720p.ts", clip_mp4 (), 1, "");
}

const gchar *
clip_hls (void)
{
  return copy (
      "720p.m3u8", clip_mp4 (), 1, "-hls_time 4 -hls_playlist_type vod");
}

static const gchar *
clip_minute (void)
{
  return nu_test_ffmpeg (
      "minute.mp4", PICTURE_AND_TONE ("160x90", 60) "-crf 40 -g 60 -b:a 24k");
}

const gchar *
clip_18_minutes (void)
{
  return copy ("18minutes.mp4", clip_minute (), 18, "");
}

const gchar *
clip_3_hours (void)
{
  return copy ("3hours.mp4", clip_minute (), 180, "");
}

const gchar *
clip_mp3 (void)
{
  return nu_test_ffmpeg ("song.mp3",
      "-f lavfi -i anoisesrc=d=180:r=44100:a=0.2:seed=1 -ac 2 -q:a 4");
}
