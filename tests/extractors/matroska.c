/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Files as FFmpeg and mkvmerge write them. */

#include "nu-test.h"

#include <gst/nu/nu-audio.h>

#define CLIP NU_TEST_VIDEO (3) NU_TEST_AUDIO (3) NU_TEST_H264
#define MKVMERGE "mkvmerge -q --deterministic 1 -o $OUT "
/* One millisecond of rounding on either side. */
#define ROUNDING (2 * GST_MSECOND)

static const gchar *
make_clip (void)
{
  return nu_test_ffmpeg ("clip.mkv", CLIP "-c:a ac3 -b:a 32k");
}

static GstClockTime
duration_of (const NuTestRun *run)
{
  return gst_nu_media_get_duration (run->media);
}

static const struct {
  const gchar *arguments, *caps;
} videos[] = {
  { NU_TEST_H264,
      "video/x-h264, stream-format=avc, alignment=au, width=96, height=64, "
      "framerate=25/1" },
  { "-c:v libx265 -preset ultrafast -x265-params "
    "keyint=10:log-level=0:pools=none:frame-threads=1",
      "video/x-h265, stream-format=hvc1, width=96" },
  { "-c:v libvpx -g 10", "video/x-vp8, width=96, height=64" },
  { "-c:v libvpx-vp9 -g 10 -deadline realtime", "video/x-vp9" },
  { "-c:v libaom-av1 -g 10 -usage realtime -cpu-used 8",
      "video/x-av1, alignment=tu" },
  { "-c:v mpeg2video -bf 2", "video/mpeg, mpegversion=2" },
  { "-c:v mpeg4", "video/mpeg, mpegversion=4" },
  { "-c:v libtheora", "video/x-theora" },
  { "-c:v mjpeg", "image/jpeg" },
  { "-c:v prores -q:v 31", "video/x-prores" },
  { "-c:v wmv2", "video/x-wmv, wmvversion=2, width=96" },
};

static const struct {
  const gchar *arguments, *caps;
} audios[] = {
  { "-c:a aac -ar 44100",
      "audio/mpeg, mpegversion=4, stream-format=raw, rate=44100, channels=1" },
  { "-c:a libmp3lame", "audio/mpeg, mpegversion=1, layer=3" },
  { "-c:a eac3", "audio/x-eac3, rate=48000" },
  { "-c:a dca -strict -2 -b:a 384k", "audio/x-dts" },
  { "-c:a truehd -ac 2 -strict -2", "audio/x-true-hd" },
  { "-c:a libopus", "audio/x-opus, channels=1" },
  { "-c:a flac -sample_fmt s16", "audio/x-flac, rate=48000" },
  { "-c:a alac -sample_fmt s16p", "audio/x-alac" },
  { "-c:a pcm_s24be -ar 8000", "audio/x-raw, format=S24BE" },
  { "-c:a pcm_f32le -ar 8000", "audio/x-raw, format=F32LE" },
  { "-c:a adpcm_ms", "audio/x-adpcm, layout=microsoft" },
};

G_STATIC_ASSERT (G_N_ELEMENTS (videos) == G_N_ELEMENTS (audios));

GST_START_TEST (codecs)
{
  const gchar *path =
      nu_test_ffmpeg ("codecs.mkv", NU_TEST_VIDEO (1) NU_TEST_AUDIO (1) "%s %s",
          videos[__i__].arguments, audios[__i__].arguments);
  g_autoptr (NuTestRun) run = nu_test_extract ("matroska", path);

  nu_test_assert_caps (run, 0, videos[__i__].caps);
  nu_test_assert_caps (run, 1, audios[__i__].caps);
  nu_test_check_extractor ("matroska", path, .tolerance = ROUNDING);
}
GST_END_TEST;

static const gchar *const layouts[] = {
  "",
  "--no-cues --cluster-length 200ms",
  "--engage no_simpleblocks",
  "--engage lacing_xiph --cues 1:all",
  "--engage lacing_ebml --timestamp-scale 10000",
  "--compression 0:zlib --compression 1:zlib",
};

GST_START_TEST (mkvmerge_layouts)
{
  const gchar *path = nu_test_make (
      "layout.mkv", MKVMERGE "%s %s", layouts[__i__], make_clip ());

  /* ffprobe rounds each step in a lace. */
  nu_test_check_extractor ("matroska", path, .tolerance = 4 * ROUNDING);
}
GST_END_TEST;

/* Noise bursts make the encoder switch between long and short blocks. */
GST_START_TEST (laced_vorbis)
{
  const gchar *ogg = nu_test_ffmpeg ("bursts.ogg",
      "-f lavfi -i 'aevalsrc=random(0)*lt(mod(t\\,0.11)\\,0.02):d=3' "
      "-c:a libvorbis");
  const gchar *path = nu_test_make ("vorbis.mka", MKVMERGE "%s", ogg);

  nu_test_check_extractor ("matroska", path, .tolerance = 25 * GST_MSECOND);
}
GST_END_TEST;

GST_START_TEST (recording_without_index_or_duration)
{
  const gchar *path = nu_test_ffmpeg (
      "live.mkv", CLIP "-c:a pcm_s16le -live 1 -cluster_time_limit 100");
  g_autoptr (NuTestRun) run = nu_test_open ("matroska", path, NU_TEST_FILE);
  g_autoptr (NuTestRun) live =
      nu_test_open ("matroska", path, NU_TEST_PIPE | NU_TEST_REMOTE);

  ck_assert_uint_eq (duration_of (run), 3 * GST_SECOND);
  ck_assert_uint_eq (gst_nu_media_get_flags (live->media), GST_NU_MEDIA_LIVE);
  nu_test_check_extractor ("matroska", path, .tolerance = ROUNDING);
}
GST_END_TEST;

GST_START_TEST (late_start_becomes_zero)
{
  const gchar *path = nu_test_ffmpeg (
      "late.mkv", "-i %s -an -c copy -output_ts_offset 100", make_clip ());
  g_autoptr (NuTestRun) run = nu_test_extract ("matroska", path);

  ck_assert_int_eq (nu_test_sample (run, 0, 0)->pts, 0);
  ck_assert_uint_eq (duration_of (run), 3 * GST_SECOND);
  nu_test_check_seeks (&(NuTestCheck){ "matroska", path }, run);
}
GST_END_TEST;

GST_START_TEST (opus_is_trimmed_to_the_sample)
{
  const gchar *path = nu_test_ffmpeg ("trimmed.webm",
      NU_TEST_AUDIO (1) "-af atrim=end_sample=40001 -c:a libopus");
  g_autoptr (NuTestRun) run = nu_test_extract ("matroska", path);
  gint64 total = 0;

  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *sample = nu_test_sample (run, 0, i);

    ck_assert_int_eq (gst_nu_time_to_units (sample->pts, 48000), total);
    total += gst_nu_opus_packet_samples (sample->data, sample->size) -
        sample->trim_start - sample->trim_end;
  }
  ck_assert_int_eq (total, 40001);
  nu_test_check_seeks (&(NuTestCheck){ "matroska", path }, run);
}
GST_END_TEST;

GST_START_TEST (disposable_frames_are_the_b_frames)
{
  const gchar *path = nu_test_ffmpeg (
      "b.mkv", NU_TEST_VIDEO (1) NU_TEST_H264 "-b-pyramid none");
  g_autoptr (NuTestRun) run = nu_test_extract ("matroska", path);
  gint64 latest = -1;
  guint n_disposable = 0;

  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *sample = nu_test_sample (run, 0, i);
    gboolean disposable = (sample->flags & GST_NU_SAMPLE_DISPOSABLE) != 0;

    ck_assert_int_eq (disposable, sample->pts < latest);
    latest = MAX (latest, sample->pts);
    n_disposable += disposable;
  }
  ck_assert_uint_gt (n_disposable, 0);
}
GST_END_TEST;

static const gchar *const subtitle_recipes[] = {
  MKVMERGE "%s a.srt",
  MKVMERGE "--no-cues %s a.srt",
  "ffmpeg -v error -i a.srt a.vtt; " MKVMERGE "%s a.vtt",
  "ffmpeg -v error -i %s -i a.srt -c copy -c:s ass $OUT",
  "ffmpeg -v error -i %s -i a.srt -c copy -c:s webvtt $OUT",
};

GST_START_TEST (subtitles_are_plain_text)
{
  static const gchar subrip[] =
      "1\n00:00:00,200 --> 00:00:02,900\n<i>Long</i>, très\nlong\n\n"
      "2\n00:00:01,000 --> 00:00:01,200\nShort\n";
  const gchar *source = nu_test_write ("a.srt", subrip, sizeof subrip - 1);
  g_autofree gchar *recipe =
      g_strdup_printf (subtitle_recipes[__i__], make_clip ());
  const gchar *path =
      nu_test_make ("subtitles.mkv", "cp %s a.srt; %s", source, recipe);
  g_autoptr (NuTestRun) run = nu_test_extract ("matroska", path);
  const NuTestSample *cue = nu_test_sample (run, 2, 0);
  g_autofree gchar *words = g_strndup ((gchar *) cue->data, cue->size);

  nu_test_assert_caps (run, 2, "text/x-raw, format=utf8");
  ck_assert_uint_eq (nu_test_n_samples (run, 2), 2);
  ck_assert_str_eq (words, "Long, très\nlong");
  ck_assert_int_eq (cue->pts, 200 * GST_MSECOND);
  ck_assert_uint_eq (cue->duration, 2700 * GST_MSECOND);
  nu_test_check_seeks (&(NuTestCheck){ "matroska", path }, run);
}
GST_END_TEST;

GST_START_TEST (metadata)
{
  const gchar *cover =
      nu_test_ffmpeg ("cover.png", NU_TEST_VIDEO (1) "-frames:v 1");
  const gchar *tagged = nu_test_ffmpeg ("tagged.mkv",
      "-i %s -c copy -metadata title=Tïtle -metadata artist=Artist "
      "-metadata track=3 -metadata date=2020",
      make_clip ());
  const gchar *path = nu_test_make ("metadata.mkv",
      "printf 'CHAPTER01=00:00:00.000\\nCHAPTER01NAME=One\\n"
      "CHAPTER02=00:00:01.500\\nCHAPTER02NAME=Two\\n' >c.txt; " MKVMERGE
      "--chapters c.txt --attach-file c.txt --attach-file %s "
      "--language 1:pt-BR --track-name 1:Talk --default-track-flag 0:1 "
      "--default-track-flag 1:0 --forced-display-flag 1:1 %s",
      cover, tagged);
  g_autoptr (NuTestRun) run =
      nu_test_open ("matroska", path, __i__ ? NU_TEST_PIPE : NU_TEST_FILE);
  const GstTagList *tags;

  /* mkvmerge puts the tags last. */
  if (__i__)
    nu_test_read_all (run);
  tags = gst_nu_media_get_tags (run->media);
  nu_test_assert_tag (tags, GST_TAG_TITLE, "Tïtle");
  nu_test_assert_tag (tags, GST_TAG_ARTIST, "Artist");
  nu_test_assert_tag (tags, GST_TAG_TRACK_NUMBER, "3");
  ck_assert_uint_eq (gst_tag_list_get_tag_size (tags, GST_TAG_DATE_TIME), 1);
  ck_assert_uint_eq (gst_tag_list_get_tag_size (tags, GST_TAG_IMAGE), 1);
  nu_test_assert_tag (
      nu_test_track (run, 1)->tags, GST_TAG_LANGUAGE_CODE, "pt");
  nu_test_assert_tag (nu_test_track (run, 1)->tags, GST_TAG_TITLE, "Talk");
  ck_assert_int_eq (nu_test_track (run, 0)->flags, GST_NU_TRACK_DEFAULT);
  ck_assert_int_eq (nu_test_track (run, 1)->flags, GST_NU_TRACK_FORCED);
  ck_assert_str_eq (gst_nu_media_get_chapter (run->media, 1)->title, "Two");
  ck_assert_uint_eq (
      gst_nu_media_get_chapter (run->media, 1)->start, 1500 * GST_MSECOND);
  fail_if (gst_nu_media_get_chapter (run->media, 2) != NULL);
}
GST_END_TEST;

GST_START_TEST (picture)
{
  const gchar *path = nu_test_make ("picture.mkv",
      MKVMERGE "-A --display-dimensions 0:128x64 --projection-type 0:0 "
               "--projection-pose-roll 0:90 --colour-primaries 0:9 "
               "--colour-transfer-characteristics 0:16 --colour-range 0:1 "
               "--colour-matrix-coefficients 0:9 --max-content-light 0:1000 "
               "--max-frame-light 0:400 --max-luminance 0:1000 "
               "--min-luminance 0:0.005 --white-colour-coordinates 0:0.31,0.33 "
               "--chromaticity-coordinates 0:0.7,0.3,0.2,0.8,0.1,0.05 %s",
      make_clip ());
  g_autoptr (NuTestRun) run = nu_test_open ("matroska", path, NU_TEST_FILE);

  nu_test_assert_caps (run, 0,
      "video/x-h264, pixel-aspect-ratio=4/3, colorimetry=bt2100-pq, "
      "content-light-level=(string)1000:400, mastering-display-info=(string)"
      "35000:15000:10000:40000:5000:2500:15500:16500:10000000:50");
  /* The roll is counter-clockwise. */
  nu_test_assert_tag (
      nu_test_track (run, 0)->tags, GST_TAG_IMAGE_ORIENTATION, "rotate-270");
}
GST_END_TEST;

GST_START_TEST (long_files_open_and_seek_cheaply)
{
  const gchar *loop = nu_test_ffmpeg (
      "loop.mkv", "-stream_loop 199 -i %s -c copy", make_clip ());
  const gchar *path = __i__
      ? nu_test_make ("no-cues.mkv", MKVMERGE "--no-cues %s", loop)
      : loop;
  g_autoptr (NuTestRun) run = nu_test_open ("matroska", path, NU_TEST_REMOTE);
  g_autoptr (NuTestRun) straight = nu_test_extract ("matroska", path);

  ck_assert_uint_lt (run->input->furthest, 32 * 1024);
  nu_test_seek (run, 0, 400 * GST_SECOND, GST_NU_SYNC_PREVIOUS);
  ck_assert_uint_lt (
      run->input->bytes_read, g_bytes_get_size (run->input->bytes) / 8);
  nu_test_check_seeks (&(NuTestCheck){ "matroska", path }, straight);
}
GST_END_TEST;

GST_START_TEST (codec_that_libav_knows_is_left_to_it)
{
  g_autoptr (GBytes) bytes = nu_test_load (nu_test_ffmpeg ("wavpack.mkv",
      NU_TEST_VIDEO (1) NU_TEST_AUDIO (0.1) NU_TEST_H264 "-c:a wavpack"));

  nu_test_assert_refused (
      "matroska", bytes, NU_TEST_FILE, GST_NU_UNSUPPORTED, "A_WAVPACK4");
}
GST_END_TEST;

static Suite *
matroska_suite (void)
{
  Suite *suite = suite_create ("matroska");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, codecs, 0, G_N_ELEMENTS (audios));
  tcase_add_loop_test (tests, mkvmerge_layouts, 0, G_N_ELEMENTS (layouts));
  tcase_add_test (tests, laced_vorbis);
  tcase_add_test (tests, recording_without_index_or_duration);
  tcase_add_test (tests, late_start_becomes_zero);
  tcase_add_test (tests, opus_is_trimmed_to_the_sample);
  tcase_add_test (tests, disposable_frames_are_the_b_frames);
  tcase_add_loop_test (
      tests, subtitles_are_plain_text, 0, G_N_ELEMENTS (subtitle_recipes));
  tcase_add_loop_test (tests, metadata, 0, 2);
  tcase_add_test (tests, picture);
  tcase_add_loop_test (tests, long_files_open_and_seek_cheaply, 0, 2);
  tcase_add_test (tests, codec_that_libav_knows_is_left_to_it);
  return suite;
}

GST_CHECK_MAIN (matroska);
