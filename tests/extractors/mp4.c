/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Files as FFmpeg writes them. */

#include "nu-test.h"

#define MS GST_MSECOND
#define FAST " -movflags +faststart "
#define AV NU_TEST_VIDEO (3) NU_TEST_AUDIO (3) NU_TEST_H264 " -b:a 24k "
#define SIZE ", width=96, height=64, framerate=25/1"

typedef struct {
  const gchar *name, *arguments, *caps;
} Codec;

static const Codec video_codecs[] = {
  { "a.mp4",
      NU_TEST_H264 "-vf setsar=4/3 -colorspace bt709 -color_trc bt709 "
                   "-color_primaries bt709 -color_range tv",
      "video/x-h264, stream-format=avc, alignment=au, profile=main, "
      "pixel-aspect-ratio=4/3, colorimetry=bt709" SIZE },
  { "a.mov",
      "-c:v libx265 -preset ultrafast -tag:v hvc1 -x265-params "
      "keyint=12:open-gop=0:log-level=none:pools=none",
      "video/x-h265, stream-format=hvc1, profile=main" SIZE },
  { "a.mp4", "-c:v libvpx-vp9 -deadline realtime -g 12",
      "video/x-vp9, profile=(string)0, bit-depth-luma=(uint)8" SIZE },
  { "a.mp4", "-c:v libaom-av1 -usage realtime -cpu-used 8 -g 12",
      "video/x-av1, profile=main, alignment=tu" SIZE },
  { "a.mp4", "-c:v mpeg4 -bf 1", "video/mpeg, mpegversion=4" SIZE },
  { "a.mp4", "-c:v mpeg2video", "video/mpeg, mpegversion=2" SIZE },
  { "a.3gp", "-c:v h263 -s 128x96", "video/x-h263, width=128, height=96" },
  { "a.mov", "-c:v mjpeg -strict -1", "image/jpeg" SIZE },
  { "a.mov", "-c:v prores -profile:v 0", "video/x-prores, variant=proxy" SIZE },
};

static const Codec audio_codecs[] = {
  { "a.m4a", "-ac 2",
      "audio/mpeg, mpegversion=4, stream-format=raw, rate=48000, channels=2" },
  { "a.mov", "-ar 96000", "audio/mpeg, mpegversion=4, rate=96000" },
  { "a.mp4", "-c:a libmp3lame", "audio/mpeg, layer=3, channels=1" },
  { "a.mp4", "-c:a mp2", "audio/mpeg, layer=2, channels=1" },
  { "a.mp4", "-c:a libopus", "audio/x-opus, rate=48000, channels=1" },
  { "a.mp4", "-c:a libvorbis", "audio/x-vorbis, rate=48000" },
  { "a.mp4", "-c:a flac -strict -2 -ar 96000", "audio/x-flac, rate=96000" },
  { "a.m4a", "-c:a alac", "audio/x-alac, rate=48000, channels=1" },
  { "a.mov", "-c:a alac", "audio/x-alac, rate=48000, channels=1" },
  { "a.mp4", "-c:a ac3 -ac 6", "audio/x-ac3, channels=6" },
  { "a.mp4", "-c:a eac3", "audio/x-eac3, channels=1" },
  { "a.mp4", "-c:a dca -strict -2", "audio/x-dts, rate=48000" },
  { "a.mp4", "-c:a truehd -ac 2 -strict -2", "audio/x-true-hd, rate=48000" },
  { "a.mov", "-c:a pcm_u8", "audio/x-raw, format=U8" },
  { "a.mov", "-c:a pcm_s16be -ac 2", "audio/x-raw, format=S16BE, channels=2" },
  { "a.mov", "-c:a pcm_s24le", "audio/x-raw, format=S24LE" },
  { "a.mov", "-c:a pcm_f32be", "audio/x-raw, format=F32BE" },
  { "a.mov", "-c:a pcm_s16le -ar 96000",
      "audio/x-raw, format=S16LE, rate=96000" },
  { "a.mov", "-c:a pcm_mulaw -ac 2", "audio/x-mulaw, channels=2" },
  { "a.mov", "-c:a adpcm_ima_qt", "audio/x-adpcm, layout=quicktime" },
};

static void
check_codec (const gchar *input, const Codec *codec)
{
  const gchar *path =
      nu_test_ffmpeg (codec->name, "%s %s" FAST, input, codec->arguments);
  g_autoptr (NuTestRun) run = nu_test_open ("mp4", path, NU_TEST_FILE);

  nu_test_assert_caps (run, 0, codec->caps);
  nu_test_check_extractor ("mp4", path);
}

GST_START_TEST (video_agrees_with_ffprobe)
{
  check_codec (NU_TEST_VIDEO (1), &video_codecs[__i__]);
}
GST_END_TEST;

GST_START_TEST (audio_agrees_with_ffprobe)
{
  check_codec (NU_TEST_AUDIO (0.4), &audio_codecs[__i__]);
}
GST_END_TEST;

static const gchar *const layouts[] = {
  "-movflags +faststart",
  "-movflags +faststart+negative_cts_offsets",
  "-movflags +faststart -use_editlist 0",
  /* Fragments with mfra, with sidx, with neither, and behind listed samples. */
  "-movflags +frag_keyframe+empty_moov",
  "-movflags +frag_keyframe+dash+global_sidx+skip_trailer",
  "-movflags +frag_keyframe+delay_moov+default_base_moof+skip_trailer",
  "-movflags +frag_keyframe",
  "-movflags +empty_moov+separate_moof+omit_tfhd_offset -frag_duration 200000",
  "-movflags +frag_keyframe+dash+delay_moov",
  /* Fragments that state no times. */
  "-f ismv -movflags +frag_keyframe",
};

GST_START_TEST (layout_agrees_with_ffprobe)
{
  const gchar *path = nu_test_ffmpeg ("a.mp4", "-i %s -c copy %s",
      nu_test_ffmpeg ("av.mp4", AV), layouts[__i__]);
  static const NuTestInputFlags inputs[] = { NU_TEST_FILE, NU_TEST_REMOTE };

  for (guint i = 0; i < G_N_ELEMENTS (inputs); i++) {
    g_autoptr (NuTestRun) run = nu_test_open ("mp4", path, inputs[i]);
    GstClockTime duration = gst_nu_media_get_duration (run->media);

    fail_unless (duration >= 2990 * MS && duration <= 3110 * MS,
        "duration %" G_GUINT64_FORMAT, duration);
  }
  /* FFmpeg shows frames later by as much as the offsets are negative. */
  nu_test_check_extractor (
      "mp4", path, .tolerance = strstr (layouts[__i__], "ismv") ? 81 * MS : 0);
}
GST_END_TEST;

GST_START_TEST (index_at_the_end_needs_seeking)
{
  const gchar *path = nu_test_ffmpeg ("av.mp4", AV);
  g_autoptr (GBytes) bytes = nu_test_load (path);
  g_autoptr (NuTestRun) served =
      nu_test_try_extract ("mp4", bytes, NU_TEST_PIPE | NU_TEST_REMOTE);

  nu_test_check_extractor ("mp4", path, .no_pipe = TRUE);
  nu_test_assert_refused (
      "mp4", bytes, NU_TEST_PIPE, GST_NU_UNSUPPORTED, "after the media data");
  fail_unless_equals_int (nu_test_n_samples (served, 0), 75);
}
GST_END_TEST;

GST_START_TEST (segments_play_behind_their_initialization)
{
  const gchar *path = nu_test_make ("joined.mp4",
      "ffmpeg -v error -i %s -c copy -f hls -hls_segment_type fmp4 "
      "-hls_time 0.9 a.m3u8 && cat init.mp4 a1.m4s a2.m4s >$OUT",
      nu_test_ffmpeg ("av.mp4", AV));
  g_autoptr (NuTestRun) run = nu_test_open ("mp4", path, NU_TEST_PIPE);

  nu_test_read_all (run);
  fail_unless_equals_int (nu_test_n_samples (run, 0), 48);
  fail_unless_equals_int64 (
      MIN (nu_test_sample (run, 0, 0)->pts, nu_test_sample (run, 1, 0)->pts),
      0);
  nu_test_check_extractor ("mp4", path);
}
GST_END_TEST;

GST_START_TEST (edit_may_start_off_a_key_frame)
{
  const gchar *path = nu_test_ffmpeg ("a.mp4",
      "-ss 0.68 -i %s -an -c copy" FAST, nu_test_ffmpeg ("av.mp4", AV));
  g_autoptr (NuTestRun) run = nu_test_extract ("mp4", path);
  const NuTestSample *sample = nu_test_sample (run, 0, 0);

  fail_unless (sample->flags & GST_NU_SAMPLE_KEY);
  fail_unless_equals_int64 (sample->pts, -200 * (gint64) MS);
  fail_unless_equals_uint64 (nu_test_track (run, 0)->end, 2320 * MS);
  nu_test_check_extractor ("mp4", path);
}
GST_END_TEST;

/* The length is no whole number of frames, nor of milliseconds. */
GST_START_TEST (encoder_delay_and_padding_are_cut)
{
  const gchar *path = nu_test_ffmpeg ("a.mp4",
      NU_TEST_AUDIO (1) "-af atrim=end_sample=20011 -c:a %s",
      __i__ ? "libopus" : "aac");
  g_autoptr (NuTestRun) run = nu_test_extract ("mp4", path);
  gint64 count = 0;

  for (guint i = 0; i < nu_test_n_samples (run, 0); i++) {
    const NuTestSample *sample = nu_test_sample (run, 0, i);

    if (sample->pts >= 0)
      count += (__i__ ? 960 : 1024) - sample->trim_start - sample->trim_end;
  }
  fail_unless_equals_int64 (count, 20011);
}
GST_END_TEST;

GST_START_TEST (audio_starts_early_after_a_seek)
{
  g_autoptr (NuTestRun) run =
      nu_test_open ("mp4", nu_test_ffmpeg ("av.mp4", AV), NU_TEST_FILE);
  gint64 lead;

  fail_unless_equals_uint64 (
      nu_test_seek (run, 0, 2 * GST_SECOND, GST_NU_SYNC_PREVIOUS), 1920 * MS);
  nu_test_read (run, 1);
  lead = 1920 * MS - nu_test_sample (run, 1, 0)->pts;
  fail_unless (lead > 100 * (gint64) MS && lead < 400 * (gint64) MS);
}
GST_END_TEST;

GST_START_TEST (track_joins_where_reading_stands)
{
  const gchar *path = nu_test_ffmpeg ("a.mp4", "-i %s -c copy %s",
      nu_test_ffmpeg ("av.mp4", AV), layouts[__i__ & 1 ? 3 : 0]);
  g_autoptr (NuTestRun) run =
      nu_test_open ("mp4", path, __i__ & 2 ? NU_TEST_PIPE : NU_TEST_FILE);
  const NuTestSample *sample;

  nu_test_select (run, 0, FALSE);
  nu_test_read (run, 80);
  nu_test_select (run, 0, TRUE);
  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  sample = nu_test_sample (run, 0, 0);
  fail_unless (sample->flags & GST_NU_SAMPLE_KEY);
  fail_unless_equals_int (nu_test_n_samples (run, 0), 75 - 36);
}
GST_END_TEST;

GST_START_TEST (reads_tags_cover_and_rotation)
{
  const gchar *path = nu_test_ffmpeg (__i__ ? "a.mov" : "a.mp4",
      "-i %s -i %s -map 0 %s -c copy -metadata title=Été -metadata artist=Ann "
      "-metadata date=1999 -metadata location=+48.5-002.25/ "
      "-metadata:s:a language=fra -metadata:s:v:0 rotate=90",
      nu_test_ffmpeg ("av.mp4", AV),
      nu_test_ffmpeg ("a.png", NU_TEST_VIDEO (1) "-frames 1"),
      __i__ ? "" : "-map 1 -disposition:v:1 attached_pic -metadata track=3/12");
  g_autoptr (NuTestRun) run = nu_test_open ("mp4", path, NU_TEST_FILE);
  const GstTagList *tags = gst_nu_media_get_tags (run->media);

  nu_test_assert_tag (tags, GST_TAG_TITLE, "Été");
  nu_test_assert_tag (tags, GST_TAG_ARTIST, "Ann");
  nu_test_assert_tag (tags, GST_TAG_DATE_TIME, "1999");
  nu_test_assert_tag (tags, GST_TAG_GEO_LOCATION_LONGITUDE, "-2.25");
  /* FFmpeg's angle is anticlockwise. */
  nu_test_assert_tag (
      nu_test_track (run, 0)->tags, GST_TAG_IMAGE_ORIENTATION, "rotate-270");
  nu_test_assert_tag (
      nu_test_track (run, 1)->tags, GST_TAG_LANGUAGE_CODE, "fr");
  if (__i__ == 0) {
    nu_test_assert_tag (tags, GST_TAG_TRACK_COUNT, "12");
    fail_unless_equals_int (gst_tag_list_get_tag_size (tags, GST_TAG_IMAGE), 1);
  }
}
GST_END_TEST;

GST_START_TEST (reads_chapters_and_timed_text)
{
  static const gchar chapters[] =
      ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=12\ntitle=One\n"
      "[CHAPTER]\nTIMEBASE=1/10\nSTART=12\nEND=30\ntitle=Twö\n";
  static const gchar cues[] = "1\n00:00:00,500 --> 00:00:01,000\n<i>é</i>\n\n"
                              "2\n00:00:01,500 --> 00:00:02,500\nb\n";
  const gchar *path = nu_test_ffmpeg ("a.mp4",
      "-i %s -i %s -i %s -c copy -c:s mov_text -movflags +faststart%s",
      nu_test_ffmpeg ("av.mp4", AV),
      nu_test_write ("a.txt", chapters, sizeof chapters - 1),
      nu_test_write ("a.srt", cues, sizeof cues - 1),
      __i__ ? "+disable_chpl" : "");
  g_autoptr (NuTestRun) run = nu_test_extract ("mp4", path);
  const GstNuChapter *chapter = gst_nu_media_get_chapter (run->media, 1);
  const NuTestSample *cue = nu_test_sample (run, 2, 0);

  fail_unless_equals_string (chapter->title, "Twö");
  fail_unless_equals_uint64 (chapter->start, 1200 * MS);
  fail_if (gst_nu_media_get_chapter (run->media, 2));
  fail_unless_equals_int (nu_test_n_tracks (run), 3);
  fail_unless_equals_int (nu_test_n_samples (run, 2), 2);
  fail_unless (cue->size == 2 && memcmp (cue->data, "é", 2) == 0);
  fail_unless (cue->pts == 500 * MS && cue->duration == 500 * MS);
  nu_test_check_extractor ("mp4", path);
}
GST_END_TEST;

GST_START_TEST (protected_tracks_say_so)
{
  const gchar *path = nu_test_ffmpeg ("a.mp4",
      "-i %s -c copy -encryption_scheme cenc-aes-ctr "
      "-encryption_key 00112233445566778899aabbccddeeff "
      "-encryption_kid 30313233343536373839616263646566",
      nu_test_ffmpeg ("av.mp4", AV));
  g_autoptr (NuTestRun) run = nu_test_open ("mp4", path, NU_TEST_FILE);
  g_autoptr (GBytes) key_id = g_bytes_new ("0123456789abcdef", 16);

  nu_test_assert_caps (
      run, 0, "application/x-cenc, original-media-type=video/x-h264");
  nu_test_assert_caps (
      run, 1, "application/x-cenc, original-media-type=audio/mpeg");
  fail_unless (g_bytes_equal (
      gst_nu_media_get_protection (run->media, 0)->key_ids, key_id));
}
GST_END_TEST;

GST_START_TEST (unknown_codec_is_left_to_others)
{
  g_autoptr (GBytes) only = nu_test_load (nu_test_ffmpeg (
      "a.mov", NU_TEST_VIDEO (0.2) NU_TEST_AUDIO (0.2) "-c:v qtrle"));
  g_autoptr (NuTestRun) extra = nu_test_extract ("mp4",
      nu_test_ffmpeg ("a.mov",
          NU_TEST_VIDEO (0.2) "-map 0 -map 0 -c:v:0 qtrle -c:v:1 mpeg4"));

  nu_test_assert_refused ("mp4", only, NU_TEST_FILE, GST_NU_UNSUPPORTED, "rle");
  fail_unless_equals_int (nu_test_n_tracks (extra), 1);
  nu_test_assert_caps (extra, 0, "video/mpeg");
}
GST_END_TEST;

/* Ten minutes: tables of many pages, or hundreds of fragments. */
GST_START_TEST (long_file_opens_and_seeks_with_few_reads)
{
  const gchar *path =
      nu_test_ffmpeg ("a.mp4", "-stream_loop 199 -i %s -c copy %s",
          nu_test_ffmpeg ("av.mp4", AV), layouts[__i__ ? __i__ + 2 : 0]);
  g_autoptr (NuTestRun) run = nu_test_open ("mp4", path, NU_TEST_FILE);
  g_autoptr (NuTestRun) straight = nu_test_extract ("mp4", path);
  gsize size = g_bytes_get_size (run->input->bytes);

  nu_test_read (run, 1);
  fail_unless (run->input->bytes_read < (__i__ ? size / 10 : 100000),
      "%" G_GUINT64_FORMAT " bytes to open", run->input->bytes_read);
  fail_unless (gst_nu_media_get_duration (run->media) > 599 * GST_SECOND);
  nu_test_seek (run, 0, 400 * GST_SECOND, GST_NU_SYNC_CLOSEST);
  nu_test_read (run, 1);
  fail_unless (run->input->bytes_read < size / 4,
      "%" G_GUINT64_FORMAT " bytes to seek", run->input->bytes_read);
  nu_test_check_seeks (&(NuTestCheck){ "mp4", path }, straight);
}
GST_END_TEST;

GST_START_TEST (server_is_read_in_order)
{
  const gchar *path =
      nu_test_ffmpeg ("a.mp4", "-stream_loop 199 -i %s -c copy %s",
          nu_test_ffmpeg ("av.mp4", AV), layouts[__i__ ? 4 : 0]);
  g_autoptr (NuTestRun) run = nu_test_open ("mp4", path, NU_TEST_REMOTE);

  fail_unless_equals_int (nu_test_read_all (run), GST_NU_END);
  fail_unless (
      run->input->bytes_read < g_bytes_get_size (run->input->bytes) / 10 * 11,
      "%" G_GUINT64_FORMAT " bytes", run->input->bytes_read);
  fail_unless (run->input->n_jumps <= 4, "%u jumps", run->input->n_jumps);
}
GST_END_TEST;

static Suite *
mp4_suite (void)
{
  Suite *suite = suite_create ("mp4");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (
      tests, video_agrees_with_ffprobe, 0, G_N_ELEMENTS (video_codecs));
  tcase_add_loop_test (
      tests, audio_agrees_with_ffprobe, 0, G_N_ELEMENTS (audio_codecs));
  tcase_add_loop_test (
      tests, layout_agrees_with_ffprobe, 0, G_N_ELEMENTS (layouts));
  tcase_add_test (tests, index_at_the_end_needs_seeking);
  tcase_add_test (tests, segments_play_behind_their_initialization);
  tcase_add_test (tests, edit_may_start_off_a_key_frame);
  tcase_add_loop_test (tests, encoder_delay_and_padding_are_cut, 0, 2);
  tcase_add_test (tests, audio_starts_early_after_a_seek);
  tcase_add_loop_test (tests, track_joins_where_reading_stands, 0, 4);
  tcase_add_loop_test (tests, reads_tags_cover_and_rotation, 0, 2);
  tcase_add_loop_test (tests, reads_chapters_and_timed_text, 0, 2);
  tcase_add_test (tests, protected_tracks_say_so);
  tcase_add_test (tests, unknown_codec_is_left_to_others);
  tcase_add_loop_test (tests, long_file_opens_and_seeks_with_few_reads, 0, 4);
  tcase_add_loop_test (tests, server_is_read_in_order, 0, 2);
  return suite;
}

GST_CHECK_MAIN (mp4);
