/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ogg-codec.h"

#define OPUS_RATE 48000
/* RFC 7845, 4.6 asks for 80 ms at least; after three times that, the output is
 * all but that of unbroken decoding. */
#define OPUS_PREROLL (OPUS_RATE * 240 / 1000)
/* Two packets of the greatest length: one to count from, one to overlap. */
#define VORBIS_PREROLL (2 * 4096)

enum {
  FLAC_STREAMINFO = 0,
  FLAC_VORBIS_COMMENT = 4,
  FLAC_PICTURE = 6,
};

static gboolean
take_signature (GstNuReader *packet, const gchar *signature)
{
  return gst_nu_reader_match (packet, signature, strlen (signature));
}

static void
take_caps (OggCodec *codec, GstCaps *caps)
{
  gint rate = 0;

  gst_caps_take (&codec->caps, caps);
  if (caps)
    gst_structure_get_int (gst_caps_get_structure (caps, 0), "rate", &rate);
  codec->rate = rate;
}

static void
parse_comments (OggCodec *codec, GstNuReader comments)
{
  if (codec->tags)
    gst_nu_tags_add_vorbis_comments (codec->tags, comments, codec->media);
}

static gboolean
is_vorbis_audio (GstNuReader packet)
{
  return (gst_nu_reader_u8 (&packet) & 1) == 0;
}

static void
parse_vorbis_setup (OggCodec *codec, GstNuReader setup)
{
  gsize size;
  gconstpointer data = g_bytes_get_data (codec->vorbis_identification, &size);
  GstNuReader identification = gst_nu_reader (data, size);
  const GstNuReader headers[3] = { identification, gst_nu_reader ("", 0),
    setup };
  guint32 bitrate;

  take_caps (codec,
      gst_nu_vorbis_init (&codec->vorbis, headers)
          ? gst_nu_audio_caps_vorbis (headers)
          : NULL);
  codec->preroll = VORBIS_PREROLL;

  gst_nu_reader_skip (&identification, 20);
  bitrate = gst_nu_reader_u32le (&identification);
  if (codec->tags && bitrate > 0 && bitrate <= G_MAXINT32)
    gst_tag_list_add (codec->tags, GST_TAG_MERGE_REPLACE,
        GST_TAG_NOMINAL_BITRATE, bitrate, NULL);
}

/* Vorbis I, 4.2 */
static void
parse_vorbis_header (OggCodec *codec, GstNuReader packet)
{
  GstNuReader rest = packet;

  if (!codec->vorbis_identification)
    codec->vorbis_identification = g_bytes_new (
        gst_nu_reader_rest (&packet), gst_nu_reader_left (&packet));
  else if (take_signature (&rest, "\3vorbis"))
    parse_comments (codec, rest);
  else if (take_signature (&rest, "\5vorbis"))
    parse_vorbis_setup (codec, packet);
}

static guint
count_vorbis (OggCodec *codec, GstNuReader packet)
{
  return gst_nu_vorbis_packet_samples (&codec->vorbis,
      gst_nu_reader_rest (&packet), gst_nu_reader_left (&packet));
}

/* No valid Opus packet starts like a header (RFC 7845, 3). */
static gboolean
is_opus_audio (GstNuReader packet)
{
  return !take_signature (&packet, "OpusHead") &&
      !take_signature (&packet, "OpusTags");
}

/* RFC 7845, 5 */
static void
parse_opus_header (OggCodec *codec, GstNuReader packet)
{
  if (take_signature (&packet, "OpusTags"))
    parse_comments (codec, packet);
  else
    take_caps (codec, gst_nu_audio_caps_opus (packet, &codec->pre_skip));
  codec->preroll = OPUS_PREROLL;
}

static guint
count_opus (OggCodec *codec, GstNuReader packet)
{
  return gst_nu_opus_packet_samples (
      gst_nu_reader_rest (&packet), gst_nu_reader_left (&packet));
}

static gboolean
is_flac_audio (GstNuReader packet)
{
  return gst_nu_reader_u8 (&packet) == 0xff;
}

/* RFC 9639, 10.1. Before FLAC 1.1.1 the first packet was a bare "fLaC". */
static void
parse_flac_header (OggCodec *codec, GstNuReader packet)
{
  guint type;

  if (take_signature (&packet, "\177FLAC"))
    gst_nu_reader_skip (&packet, 4);
  take_signature (&packet, "fLaC");
  type = gst_nu_reader_u8 (&packet) & 0x7f;
  gst_nu_reader_skip (&packet, 3);

  if (type == FLAC_STREAMINFO && !codec->caps)
    take_caps (codec, gst_nu_audio_caps_flac (packet, NULL));
  else if (type == FLAC_VORBIS_COMMENT)
    parse_comments (codec, packet);
  else if (type == FLAC_PICTURE && codec->tags)
    gst_nu_tags_add_flac_picture (codec->tags, packet);
}

static guint
count_flac (OggCodec *codec, GstNuReader packet)
{
  GstNuFlacFrame frame;

  if (!gst_nu_flac_frame_parse (
          gst_nu_reader_rest (&packet), gst_nu_reader_left (&packet), &frame))
    return 0;
  return frame.samples;
}

static const OggMapping mappings[] = {
  { "Vorbis", "\1vorbis", TRUE, TRUE, is_vorbis_audio, parse_vorbis_header,
      count_vorbis },
  { "Opus", "OpusHead", FALSE, TRUE, is_opus_audio, parse_opus_header,
      count_opus },
  { "FLAC", "\177FLAC", FALSE, FALSE, is_flac_audio, parse_flac_header,
      count_flac },
  { "FLAC", "fLaC", FALSE, FALSE, is_flac_audio, parse_flac_header,
      count_flac },
};

const OggMapping *
ogg_mapping_find (GstNuReader first_packet)
{
  for (guint i = 0; i < G_N_ELEMENTS (mappings); i++)
    if (take_signature (&first_packet, mappings[i].signature))
      return &mappings[i];
  return NULL;
}

/* What to call a stream that has no mapping here; NULL if it is neither audio
 * nor video, so that nothing is lost without it. */
const gchar *
ogg_mapping_name_other (GstNuReader first_packet)
{
  static const gchar *const others[][2] = {
    { "fishead", NULL },
    { "\200kate", NULL },
    { "CMML", NULL },
    { "\200theora", "Theora" },
    { "Speex   ", "Speex" },
    { "OVP80", "VP8" },
    { "BBCD", "Dirac" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (others); i++)
    if (take_signature (&first_packet, others[i][0]))
      return others[i][1];
  return "an unknown codec";
}

void
ogg_codec_clear (OggCodec *codec)
{
  gst_clear_caps (&codec->caps);
  gst_clear_tag_list (&codec->tags);
  g_clear_pointer (&codec->vorbis_identification, g_bytes_unref);
  *codec = (OggCodec){ NULL };
}
