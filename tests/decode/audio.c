/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "rig.h"

#include <gst/audio/audio.h>

#define RATE 48000
#define PRIMING 2500
#define PADDING 1300

static const struct {
  const gchar *decoder, *file, *arguments, *elements;
  /* The samples in a packet, and those that the decoder drops by itself. */
  guint frame, swallowed;
} codecs[] = {
  { "avdec_aac", "a.aac", "", "aacparse", 1024 },
  { "faad", "a.aac", "", "aacparse", 1024, 1024 },
  { "mpg123audiodec", "a.mp3", "-write_xing 0 -id3v2_version 0",
      "mpegaudioparse", 1152 },
  { "avdec_mp3float", "a.mp3", "-write_xing 0 -id3v2_version 0",
      "mpegaudioparse", 1152 },
  { "opusdec", "a.opus", "", "oggdemux", 960 },
  { "avdec_opus", "a.opus", "", "oggdemux", 960 },
  { "flacdec", "a.flac", "-frame_size 1200", "flacparse", 1200 },
  { "a52dec", "a.ac3", "", "ac3parse", 1536 },
  { NULL, "a.mka", "-c:a pcm_s16le", "matroskademux", 1024 },
};

/* Planar audio is cut by its meta alone. All audio here has one channel. */
static gsize
find_samples (GstBuffer *buffer, gsize *offset)
{
  GstAudioMeta *planes = gst_buffer_get_audio_meta (buffer);

  *offset = planes && planes->offsets ? planes->offsets[0] : 0;
  return planes ? planes->samples * planes->info.bpf
                : gst_buffer_get_size (buffer);
}

static GBytes *
join_buffers (GPtrArray *list)
{
  GByteArray *all = g_byte_array_new ();

  for (guint i = 0; i < list->len; i++) {
    gsize offset, size = find_samples (list->pdata[i], &offset);

    g_byte_array_set_size (all, all->len + size);
    gst_buffer_extract (
        list->pdata[i], offset, all->data + all->len - size, size);
  }
  return g_byte_array_free_to_bytes (all);
}

static GstClockTime
to_time (guint64 samples)
{
  return gst_util_uint64_scale (samples, GST_SECOND, RATE);
}

/* Gives the packets the times and cuts that nuextract would. */
static void
stamp (Stream *stream, guint frame, gint64 priming, gint64 padding)
{
  gint64 end = (gint64) stream->buffers->len * frame - padding;

  for (guint i = 0; i < stream->buffers->len; i++) {
    GstBuffer **buffer = (GstBuffer **) &stream->buffers->pdata[i];
    g_autoptr (GstBuffer) old = *buffer;
    gint64 from = (gint64) i * frame;
    gint64 head = CLAMP (priming - from, 0, frame);
    gint64 tail = CLAMP (from + frame - end, 0, frame);

    *buffer = gst_buffer_copy_region (old, GST_BUFFER_COPY_MEMORY, 0, -1);
    GST_BUFFER_PTS (*buffer) = to_time (CLAMP (from, priming, end) - priming);
    GST_BUFFER_DURATION (*buffer) = to_time (frame - head - tail);
    if (head || tail)
      gst_buffer_add_audio_clipping_meta (
          *buffer, GST_FORMAT_DEFAULT, head, tail);
  }
}

static Stream *
load (guint codec)
{
  Stream *stream =
      stream_read (nu_test_ffmpeg (codecs[codec].file,
                       NU_TEST_AUDIO (1.024) "%s", codecs[codec].arguments),
          codecs[codec].elements);

  while (GST_BUFFER_FLAG_IS_SET (
      stream->buffers->pdata[0], GST_BUFFER_FLAG_HEADER))
    g_ptr_array_remove_index (stream->buffers, 0);
  /* It may be short. */
  g_ptr_array_remove_index (stream->buffers, stream->buffers->len - 1);
  nu_test_decoder_keep_only (codecs[codec].decoder);
  return stream;
}

static guint
output_frame_size (Rig *rig)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (rig->harness->sinkpad);
  GstAudioInfo info;

  fail_unless (gst_audio_info_from_caps (&info, caps));
  return info.bpf;
}

/* Fails unless @got holds @count samples of @all from @from, timed from @time
 * with no gap. */
static void
assert_samples (Rig *rig, GPtrArray *got, GBytes *all, guint from, guint count,
    GstClockTime time)
{
  guint bpf = output_frame_size (rig), done = 0;
  g_autoptr (GBytes) joined = join_buffers (got);
  g_autoptr (GBytes) expected =
      g_bytes_new_from_bytes (all, from * bpf, count * bpf);

  fail_unless_equals_int (g_bytes_get_size (joined) / bpf, count);
  fail_unless (g_bytes_equal (joined, expected));
  for (guint i = 0; i < got->len; i++) {
    gsize offset;
    GstClockTimeDiff error =
        GST_CLOCK_DIFF (time + to_time (done), GST_BUFFER_PTS (got->pdata[i]));

    fail_unless (ABS (error) <= (gint64) to_time (1) / 2,
        "buffer %u is %" G_GINT64_FORMAT " ns off", i, error);
    done += find_samples (got->pdata[i], &offset) / bpf;
  }
}

/* Everything that the decoder gives when nothing is cut. */
static GBytes *
decode_whole (Stream *stream, guint codec)
{
  g_autoptr (Rig) rig = rig_new ();
  g_autoptr (GPtrArray) got = NULL;
  GBytes *all;

  stamp (stream, codecs[codec].frame, 0, 0);
  got = rig_decode (rig, stream);
  rig_assert_decoder (rig, codecs[codec].decoder);
  all = join_buffers (got);
  fail_unless_equals_int (g_bytes_get_size (all) / output_frame_size (rig),
      stream->buffers->len * codecs[codec].frame - codecs[codec].swallowed);
  return all;
}

GST_START_TEST (counts_cut_to_the_sample_on_every_pass)
{
  g_autoptr (Stream) stream = load (__i__);
  g_autoptr (GBytes) all = decode_whole (stream, __i__);
  g_autoptr (Rig) rig = rig_new ();
  guint count = stream->buffers->len * codecs[__i__].frame - PRIMING - PADDING;

  stamp (stream, codecs[__i__].frame, PRIMING, PADDING);
  for (guint pass = 0; pass < 3; pass++) {
    g_autoptr (GPtrArray) got = NULL;

    /* The last pass follows another with no flush between. */
    if (pass == 2) {
      rig_begin (rig, stream, 0, GST_CLOCK_TIME_NONE);
      rig_push (rig, stream, 0, G_MAXUINT);
    }
    got = rig_decode (rig, stream);
    if (pass == 2)
      g_ptr_array_remove_range (got, 0, got->len / 2);
    assert_samples (rig, got, all, PRIMING - codecs[__i__].swallowed, count, 0);
    rig_flush (rig);
  }
}
GST_END_TEST;

GST_START_TEST (segment_cuts_to_the_nearest_sample)
{
  g_autoptr (Stream) stream = load (__i__);
  g_autoptr (GBytes) all = decode_whole (stream, __i__);
  g_autoptr (Rig) rig = rig_new ();

  for (gint64 off = -9000; off <= 9000; off += 9000) {
    GstClockTime start = to_time (5001) + off, stop = to_time (20002) - off;
    g_autoptr (GPtrArray) got = NULL;
    g_autoptr (GstEvent) event = NULL;
    const GstSegment *segment;

    rig_begin (rig, stream, start, stop);
    fail_unless_equals_int (rig_push (rig, stream, 0, G_MAXUINT), GST_FLOW_EOS);
    got = rig_finish (rig);
    assert_samples (
        rig, got, all, 5001 - codecs[__i__].swallowed, 15001, to_time (5001));

    event =
        gst_pad_get_sticky_event (rig->harness->sinkpad, GST_EVENT_SEGMENT, 0);
    gst_event_parse_segment (event, &segment);
    fail_unless (segment->start == start && segment->stop == stop);
    rig_flush (rig);
  }
}
GST_END_TEST;

static const struct {
  const gchar *file, *arguments, *elements;
} stock[] = {
  { "b.opus", "", "oggdemux" },
  { "b.ogg", "-c:a libvorbis", "oggdemux" },
  { "b.flac", "", "audio/x-flac" },
  { "b.mka", "-c:a flac", "matroskademux" },
  { "b.ts", "-c:a aac", "tsdemux" },
  { "b.wav", "-c:a pcm_alaw -ar 8000", "wavparse ! rtppcmapay ! rtppcmadepay" },
};

GST_START_TEST (gives_as_many_samples_as_ffmpeg_behind_stock_elements)
{
  const gchar *path = nu_test_ffmpeg (
      stock[__i__].file, NU_TEST_AUDIO (2) "%s", stock[__i__].arguments);
  g_autoptr (GBytes) expected =
      nu_test_load (nu_test_ffmpeg ("b.raw", "-i '%s' -f s16le", path));
  g_autofree gchar *line = g_strconcat (stock[__i__].elements,
      " ! nudecode ! audioconvert ! audio/x-raw,format=S16LE", NULL);
  g_autoptr (Stream) decoded = stream_read (path, line);
  g_autoptr (GBytes) got = join_buffers (decoded->buffers);

  fail_unless_equals_int (g_bytes_get_size (got), g_bytes_get_size (expected));
}
GST_END_TEST;

GST_START_TEST (equal_ranks_spare_loading_ffmpeg)
{
  g_autoptr (Rig) rig = rig_new ();

  gst_harness_set_src_caps_str (rig->harness,
      "audio/mpeg, mpegversion=1, layer=3, rate=44100, channels=2, parsed=true");
  rig_assert_decoder (rig, "mpg123audiodec");
}
GST_END_TEST;

static Suite *
decode_audio_suite (void)
{
  Suite *suite = suite_create ("decode-audio");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (
      cases, counts_cut_to_the_sample_on_every_pass, 0, G_N_ELEMENTS (codecs));
  tcase_add_loop_test (
      cases, segment_cuts_to_the_nearest_sample, 0, G_N_ELEMENTS (codecs));
  tcase_add_loop_test (cases,
      gives_as_many_samples_as_ffmpeg_behind_stock_elements, 0,
      G_N_ELEMENTS (stock));
  tcase_add_test (cases, equal_ranks_spare_loading_ffmpeg);
  return suite;
}

GST_CHECK_MAIN (decode_audio)
