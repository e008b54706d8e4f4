/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the extractors' suites do not reach of the audio helpers. */

#include "nu-test.h"

#include <gst/nu/nu-audio.h>

#define LITERAL(bytes) gst_nu_reader (bytes, sizeof (bytes) - 1)
#define OPUS_HEAD(channels, mapping) \
  LITERAL ("OpusHead\1" channels "\x38\1\x44\xac\0\0\0\0" mapping)
#define ALAC_CONFIG "\0\0\20\0\0\30\50\12\16\2\0\0\0\0\0\0\0\0\0\0\0\0\xac\x44"

/* Takes @caps. */
static void
assert_caps (GstCaps *caps, const gchar *fields)
{
  g_autoptr (GstCaps) expected = gst_caps_from_string (fields);
  g_autofree gchar *text = gst_caps_to_string (caps);

  fail_unless (caps && gst_caps_is_subset (caps, expected), "%s", text);
  gst_caps_unref (caps);
}

GST_START_TEST (aac_config_wins_over_the_container)
{
  assert_caps (gst_nu_audio_caps_aac (LITERAL ("\x12\x10"), 8000, 1),
      "audio/mpeg, rate=44100, channels=2, profile=lc, codec_data=(buffer)1210");
  /* Parametric stereo on a mono core at 22050 Hz. */
  assert_caps (gst_nu_audio_caps_aac (LITERAL ("\xeb\x8a\x08\x00"), 0, 0),
      "audio/mpeg, rate=44100, channels=2");
  /* A program of a pair, a single channel and a low-frequency one. */
  assert_caps (gst_nu_audio_caps_aac (
                   LITERAL ("\x11\x80\x04\xc8\x01\x00\x20\x00\x00"), 0, 0),
      "audio/mpeg, rate=48000, channels=4");
  assert_caps (gst_nu_audio_caps_aac (LITERAL ("\x11\x80"), 0, 6),
      "audio/mpeg, rate=48000, channels=6");
  fail_if (gst_nu_audio_caps_aac (LITERAL ("\x12"), 44100, 2));
}
GST_END_TEST;

GST_START_TEST (alac_cookie_may_be_wrapped)
{
  const GstNuReader cookies[] = { LITERAL (ALAC_CONFIG),
    LITERAL ("\0\0\0\0" ALAC_CONFIG),
    LITERAL ("\0\0\0\14frmaalac\0\0\0\44alac\0\0\0\0" ALAC_CONFIG) };

  for (guint i = 0; i < G_N_ELEMENTS (cookies); i++)
    assert_caps (gst_nu_audio_caps_alac (cookies[i]),
        "audio/x-alac, rate=44100, channels=2, samplesize=24");
  fail_if (gst_nu_audio_caps_alac (gst_nu_reader (ALAC_CONFIG, 23)));
}
GST_END_TEST;

GST_START_TEST (flac_caps_carry_streaminfo_for_avdec_flac)
{
  static const guint8 header[8 + GST_NU_FLAC_INFO_SIZE] =
      "fLaC\200\0\0\42\20\0\20\0\0\0\0\0\0\0\xbb\x80\x03\x70";
  g_autoptr (GstCaps) caps =
      gst_nu_audio_caps_flac (gst_nu_reader (header, sizeof header), NULL);
  GstBuffer *data = gst_value_get_buffer (
      gst_structure_get_value (gst_caps_get_structure (caps, 0), "codec_data"));

  assert_caps (gst_caps_ref (caps), "audio/x-flac, rate=768000, channels=2");
  gst_check_buffer_data (data, header + 8, GST_NU_FLAC_INFO_SIZE);
}
GST_END_TEST;

GST_START_TEST (opus_head_is_checked)
{
  guint pre_skip = 0;

  assert_caps (gst_nu_audio_caps_opus (OPUS_HEAD ("\2", "\0"), &pre_skip),
      "audio/x-opus, rate=48000, channels=2, coupled-count=1");
  fail_unless_equals_int (pre_skip, 312);
  assert_caps (gst_nu_audio_caps_opus (OPUS_HEAD ("\3", "\1\2\1\0\2\1"), NULL),
      "audio/x-opus, stream-count=2, channel-mapping=<0, 2, 1>");
  fail_if (gst_nu_audio_caps_opus (OPUS_HEAD ("\3", "\0"), NULL));
  fail_if (gst_nu_audio_caps_opus (OPUS_HEAD ("\3", "\1\2\1\0"), NULL));
}
GST_END_TEST;

GST_START_TEST (opus_packets_state_their_length)
{
  static const struct {
    guint8 bytes[2];
    guint samples;
  } packets[] = { { { 0x18 }, 2880 }, { { 0x69 }, 1920 }, { { 0x80 }, 120 },
    { { 0xfb, 6 }, 5760 }, { { 0xfb, 7 }, 0 } };

  for (guint i = 0; i < G_N_ELEMENTS (packets); i++)
    fail_unless_equals_int (
        gst_nu_opus_packet_samples (packets[i].bytes, 2), packets[i].samples);
}
GST_END_TEST;

GST_START_TEST (pcm_mask_falls_back_where_it_does_not_fit)
{
  assert_caps (gst_nu_audio_caps_pcm (GST_AUDIO_FORMAT_U8, 8000, 4, 0x603),
      "audio/x-raw, channel-mask=(bitmask)0xc03");
  assert_caps (gst_nu_audio_caps_pcm (GST_AUDIO_FORMAT_U8, 8000, 4, 0x3),
      "audio/x-raw, channel-mask=(bitmask)0x33");
  fail_if (gst_nu_audio_caps_pcm (GST_AUDIO_FORMAT_U8, 8000, 65, 0));
}
GST_END_TEST;

static Suite *
audio_suite (void)
{
  Suite *suite = suite_create ("audio");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, aac_config_wins_over_the_container);
  tcase_add_test (tests, alac_cookie_may_be_wrapped);
  tcase_add_test (tests, flac_caps_carry_streaminfo_for_avdec_flac);
  tcase_add_test (tests, opus_head_is_checked);
  tcase_add_test (tests, opus_packets_state_their_length);
  tcase_add_test (tests, pcm_mask_falls_back_where_it_does_not_fit);
  return suite;
}

GST_CHECK_MAIN (audio);
