/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "streams.h"

#define LIVE_WINDOW 5
#define SLOW_RATE 20000

const gchar *
clip (void)
{
  return nu_test_ffmpeg ("clip.mp4",
      NU_TEST_VIDEO (6) NU_TEST_AUDIO (6) NU_TEST_H264
      "-g 25 -c:a aac -b:a 32k");
}

const gchar *
segment_clip (const gchar *arguments)
{
  return nu_test_ffmpeg ("list.m3u8",
      "-i %s -c copy -f hls -hls_time 1 -hls_playlist_type vod %s", clip (),
      arguments);
}

const gchar *
beside (const gchar *path, const gchar *name)
{
  g_autofree gchar *folder = g_path_get_dirname (path);
  g_autofree gchar *sibling = g_build_filename (folder, name, NULL);

  return g_intern_string (sibling);
}

const gchar *
two_variants (void)
{
  return nu_test_make ("master.m3u8",
      "ffmpeg -v error" NU_TEST_VIDEO (12) NU_TEST_AUDIO (
          12) "-map 0 -map 1 -map 0 -map 1" NU_TEST_H264 "-g 25 -crf:v:0 40 "
              "-s:v:1 128x96 -c:a aac -b:a 16k -f hls -hls_time 1 -hls_playlist_type vod "
              "-var_stream_map 'v:0,a:0,name:low v:1,a:1,name:high' "
              "-hls_segment_filename %%v%%02d.ts %%v.m3u8 && printf '#EXTM3U\\n"
              "#EXT-X-STREAM-INF:BANDWIDTH=100000\\nlow.m3u8\\n"
              "#EXT-X-STREAM-INF:BANDWIDTH=%d\\nhigh.m3u8\\n' > $OUT",
      HIGH_BANDWIDTH);
}

void
throttle_the_middle (NuTestServer *origin, const gchar *path, gpointer data)
{
  if (g_str_has_suffix (path, "04.ts"))
    nu_test_server_set_rate (origin, SLOW_RATE);
  if (g_str_has_suffix (path, "07.ts"))
    nu_test_server_set_rate (origin, 0);
}

const gchar *
short_segments (gboolean mp4)
{
  return nu_test_ffmpeg ("list.m3u8",
      NU_TEST_VIDEO (4.4) NU_TEST_AUDIO (4.4) NU_TEST_H264
      "-g %d -c:a aac -b:a 16k -f hls -hls_time 0.2 -hls_playlist_type vod "
      "-hls_segment_type %s -hls_segment_filename list%%02d.bin",
      SHORT_FRAMES, mp4 ? "fmp4" : "mpegts");
}

static void
move_playlist (NuTestServer *origin, const gchar *path, gpointer data)
{
  Broadcast *broadcast = data;
  g_autoptr (GString) text = NULL;
  const guint **ends =
      g_str_equal (path, "/sound") ? &broadcast->sound_ends : &broadcast->ends;
  guint end;

  if (!(g_str_equal (path, "/live") || g_str_equal (path, "/sound")) ||
      **ends == 0)
    return;
  end = **ends;
  text = g_string_new ("#EXTM3U\n#EXT-X-TARGETDURATION:0.2\n");
  g_string_append_printf (
      text, "#EXT-X-MEDIA-SEQUENCE:%u\n", end - LIVE_WINDOW);
  if (broadcast->mp4)
    g_string_append (text, "#EXT-X-MAP:URI=\"init.mp4\"\n");
  for (guint i = end - LIVE_WINDOW; i < end; i++)
    g_string_append_printf (text, "#EXTINF:0.2,\nlist%02u.bin\n", i);
  if (*++*ends == 0)
    g_string_append (text, "#EXT-X-ENDLIST\n");
  nu_test_server_add_text (origin, path, text->str);
}

const gchar *
serve_live (NuTestServer *origin, Broadcast *broadcast)
{
  nu_test_server_add_file (origin, short_segments (broadcast->mp4));
  nu_test_server_set_hook (origin, move_playlist, broadcast);
  return nu_test_server_uri (origin, "/live");
}

NuTestServer *server;

void
start_server (void)
{
  server = nu_test_server_new ();
}

void
stop_server (void)
{
  nu_test_server_free (server);
}
