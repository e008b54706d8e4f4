/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "mp4-entry.h"

/* ISO/IEC 14496-1, table 1 */
enum {
  STREAM_DESCRIPTOR = 3,
  DECODER_DESCRIPTOR = 4,
  DECODER_CONFIG = 5,
};

#define TX3G_ALL_FORCED 0x80000000

/* ISO/IEC 14496-1, 8.3.3. Sizes are often too large. */
static guint
read_descriptor (GstNuReader *descriptors, gsize *size)
{
  guint tag = gst_nu_reader_u8 (descriptors), byte = 0x80;

  *size = 0;
  for (guint i = 0; i < 4 && byte & 0x80; i++) {
    byte = gst_nu_reader_u8 (descriptors);
    *size = *size << 7 | (byte & 0x7f);
  }
  *size = MIN (*size, gst_nu_reader_left (descriptors));
  return tag;
}

/* ISO/IEC 14496-1, 7.2.6.5 and 7.2.6.6. Returns the object type, or 0. */
guint
mp4_entry_parse_esds (Mp4Entry *entry, GstNuReader esds, GstNuReader *config)
{
  guint object_type, flags = 0;
  gsize size;

  *config = gst_nu_reader (NULL, 0);
  gst_nu_reader_skip (&esds, 4);
  if (read_descriptor (&esds, &size) == STREAM_DESCRIPTOR)
    flags = gst_nu_reader_u24 (&esds);
  else
    gst_nu_reader_skip (&esds, 2);
  gst_nu_reader_skip (&esds, flags & 0x80 ? 2 : 0);
  gst_nu_reader_skip (&esds, flags & 0x40 ? gst_nu_reader_u8 (&esds) : 0);
  gst_nu_reader_skip (&esds, flags & 0x20 ? 2 : 0);
  if (read_descriptor (&esds, &size) != DECODER_DESCRIPTOR)
    return 0;

  object_type = gst_nu_reader_u8 (&esds);
  gst_nu_reader_skip (&esds, 4); /* stream type, buffer size */
  entry->max_bitrate = gst_nu_reader_u32 (&esds);
  entry->bitrate = gst_nu_reader_u32 (&esds);
  if (read_descriptor (&esds, &size) == DECODER_CONFIG)
    *config = gst_nu_reader_sub (&esds, size);
  return object_type;
}

/* ISO/IEC 14496-12, 8.12 and ISO/IEC 23001-7, 8.2 */
static void
parse_protection (Mp4Entry *entry, GstNuReader sinf)
{
  GstNuReader original = mp4_box_find (sinf, "frma");
  GstNuReader tenc = mp4_box_find (mp4_box_find (sinf, "schi"), "tenc");
  const guint8 *key_id;

  entry->protected = TRUE;
  if (gst_nu_reader_left (&original) >= 4)
    entry->type = gst_nu_reader_u32 (&original);
  else if (!mp4_is_among (entry->type, "encv enca"))
    entry->type =
        GST_READ_UINT32_BE (mp4_is (entry->type, "drmi") ? "avc1" : "mp4a");

  gst_nu_reader_skip (&tenc, 8);
  key_id = gst_nu_reader_bytes (&tenc, GST_NU_UUID_SIZE);
  entry->has_key_id = key_id != NULL;
  if (key_id)
    memcpy (entry->key_id, key_id, GST_NU_UUID_SIZE);
}

/* The boxes that audio and video share. They may change the entry's type. */
void
mp4_entry_parse_common (Mp4Entry *entry, GstNuReader boxes)
{
  GstNuReader btrt = mp4_box_find (boxes, "btrt");

  gst_nu_reader_skip (&btrt, 4);
  entry->max_bitrate = gst_nu_reader_u32 (&btrt);
  entry->bitrate = gst_nu_reader_u32 (&btrt);
  if (mp4_is_among (entry->type, "encv enca drms drmi aavd"))
    parse_protection (entry, mp4_box_find (boxes, "sinf"));
}

static void
parse_text (Mp4Entry *entry, GstNuReader body)
{
  if (!mp4_is_among (entry->type, "tx3g text wvtt"))
    return;
  entry->payload =
      mp4_is (entry->type, "wvtt") ? MP4_PAYLOAD_WVTT : MP4_PAYLOAD_TX3G;
  entry->forced = mp4_is (entry->type, "tx3g") &&
      gst_nu_reader_u32 (&body) & TX3G_ALL_FORCED;
  entry->caps =
      gst_caps_new_simple ("text/x-raw", "format", G_TYPE_STRING, "utf8", NULL);
}

/* Nothing may be read from samples that are encrypted. */
static void
mark_protected (Mp4Entry *entry)
{
  GstStructure *fields;

  entry->payload = MP4_PAYLOAD_PLAIN;
  entry->blocks = (Mp4Blocks){ 0 };
  if (!entry->caps) {
    entry->caps = gst_caps_new_empty_simple ("application/x-cenc");
    return;
  }
  fields = gst_caps_get_structure (entry->caps, 0);
  gst_structure_set (fields, "original-media-type", G_TYPE_STRING,
      gst_structure_get_name (fields), NULL);
  gst_structure_set_name (fields, "application/x-cenc");
}

void
mp4_entry_parse (Mp4Entry *entry, GstNuTrackKind kind, guint32 timescale,
    guint32 type, GstNuReader body)
{
  *entry = (Mp4Entry){ .type = type };
  gst_nu_reader_skip (&body, 8); /* reserved, data reference */
  if (kind == GST_NU_TRACK_VIDEO)
    mp4_video_parse (entry, body);
  else if (kind == GST_NU_TRACK_AUDIO)
    mp4_audio_parse (entry, timescale, body);
  else
    parse_text (entry, body);
  if (entry->protected)
    mark_protected (entry);
}

/* Takes the caps from the first frame header, since entries leave out the
 * layer of MPEG audio and are often wrong about channels. */
void
mp4_entry_refine (Mp4Entry *entry, GstNuReader sample)
{
  GstNuFrame frame = { .format = entry->frame_format };

  if (entry->payload != MP4_PAYLOAD_FRAMES ||
      !gst_nu_frame_parse (
          &frame, gst_nu_reader_rest (&sample), gst_nu_reader_left (&sample)))
    return;
  entry->payload = MP4_PAYLOAD_PLAIN;
  /* An E-AC-3 stream may start with an AC-3 core. */
  if (frame.rate == 0 || frame.channels == 0 ||
      (mp4_is (entry->type, "ec-3") && frame.version == 1))
    return;
  entry->rate = frame.rate;
  gst_caps_unref (entry->caps);
  entry->caps = gst_nu_frame_to_caps (&frame);
}

void
mp4_entry_clear (gpointer entry)
{
  gst_clear_caps (&((Mp4Entry *) entry)->caps);
}
