/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* TrackEntry (RFC 9559, 5.1.4.1), but for what depends on the codec. */

#include "mkv-track.h"

enum {
  TYPE_VIDEO = 0x01,
  TYPE_AUDIO = 0x02,
  TYPE_SUBTITLE = 0x11,
};

/* A frame that claims to be longer is a muxer's mistake. */
#define MAX_DEFAULT_DURATION (3600 * GST_SECOND)
#define MAX_CODEC_TIME (10 * GST_SECOND)

static gint64
get_time (GstNuReader entry, guint32 id, guint64 limit)
{
  guint64 time = ebml_get_uint (entry, id, 0);

  return time <= limit ? (gint64) time : 0;
}

static gboolean
get_kind (GstNuReader entry, GstNuTrackKind *kind)
{
  switch (ebml_get_uint (entry, MKV_ID_TRACK_TYPE, 0)) {
    case TYPE_VIDEO:
      *kind = GST_NU_TRACK_VIDEO;
      return TRUE;
    case TYPE_AUDIO:
      *kind = GST_NU_TRACK_AUDIO;
      return TRUE;
    case TYPE_SUBTITLE:
      *kind = GST_NU_TRACK_TEXT;
      return TRUE;
    default:
      return FALSE;
  }
}

/* NULL for a track that is not video, audio or text. The bytes of @entry must
 * last until the track is published. */
MkvTrack *
mkv_track_new (GstNuReader entry)
{
  GstNuTrackKind kind;
  MkvTrack *track;

  if (!get_kind (entry, &kind))
    return NULL;
  track = g_new0 (MkvTrack, 1);
  track->kind = kind;
  track->entry = entry;
  track->index = -1;
  track->number = ebml_get_uint (entry, MKV_ID_TRACK_NUMBER, 0);
  track->uid = ebml_get_uint (entry, MKV_ID_TRACK_UID, 0);
  track->default_duration =
      get_time (entry, MKV_ID_DEFAULT_DURATION, MAX_DEFAULT_DURATION);
  track->codec_delay = get_time (entry, MKV_ID_CODEC_DELAY, MAX_CODEC_TIME);
  track->preroll = get_time (entry, MKV_ID_SEEK_PRE_ROLL, MAX_CODEC_TIME);
  track->foreign = !mkv_encodings_init (
      &track->encodings, ebml_get (entry, MKV_ID_CONTENT_ENCODINGS));
  return track;
}

void
mkv_track_free (MkvTrack *track)
{
  mkv_encodings_clear (&track->encodings);
  g_free (track);
}

static GstCaps *
describe (MkvTrack *track, GstNuReader first_frame)
{
  g_autofree gchar *id = ebml_get_string (track->entry, MKV_ID_CODEC_ID);
  MkvCodec codec = { .id = id,
    .private = ebml_get (track->entry, MKV_ID_CODEC_PRIVATE),
    .frame = first_frame };

  if (!id || track->foreign)
    return NULL;
  if (gst_nu_reader_left (&codec.private) > 0 &&
      mkv_encodings_undo (
          &track->encodings, MKV_SCOPE_PRIVATE, &codec.private) != GST_NU_OK)
    return NULL;

  if (track->kind == GST_NU_TRACK_VIDEO) {
    codec.settings = ebml_get (track->entry, MKV_ID_VIDEO);
    return mkv_video_describe (track, &codec);
  }
  if (track->kind == GST_NU_TRACK_AUDIO) {
    codec.settings = ebml_get (track->entry, MKV_ID_AUDIO);
    return mkv_audio_describe (track, &codec);
  }
  return track->encodings.encrypted ? NULL : mkv_text_describe (track, &codec);
}

/* Nothing can be learnt from frames that are encrypted. */
static void
protect (MkvTrack *track, GstCaps *caps, GstNuMedia *media)
{
  GstStructure *structure = gst_caps_get_structure (caps, 0);

  gst_structure_set (structure, "original-media-type", G_TYPE_STRING,
      gst_structure_get_name (structure), NULL);
  gst_structure_set_name (structure, "application/x-webm-enc");
  gst_nu_media_add_protection (media, NULL, track->encodings.key_id, 1);
  track->video.has_nal_units = track->video.lacks_prores_header = FALSE;
  track->audio.count = NULL;
}

static GstNuTrackFlags
get_flags (GstNuReader entry)
{
  GstNuTrackFlags flags = 0;

  if (!ebml_get_uint (entry, MKV_ID_FLAG_ENABLED, TRUE))
    return 0;
  if (ebml_get_uint (entry, MKV_ID_FLAG_DEFAULT, TRUE))
    flags |= GST_NU_TRACK_DEFAULT;
  if (ebml_get_uint (entry, MKV_ID_FLAG_FORCED, FALSE))
    flags |= GST_NU_TRACK_FORCED;
  return flags;
}

static GstTagList *
get_tags (const MkvTrack *track)
{
  GstTagList *tags = gst_tag_list_new_empty ();
  g_autofree gchar *name = ebml_get_string (track->entry, MKV_ID_NAME);
  g_autofree gchar *language =
      ebml_get_string (track->entry, MKV_ID_LANGUAGE_BCP47);
  const gchar *orientation =
      mkv_picture_get_orientation (ebml_get (track->entry, MKV_ID_VIDEO), name);

  if (!language)
    language = ebml_get_string (track->entry, MKV_ID_LANGUAGE);
  gst_nu_tags_add_language (tags, language ? language : "eng");
  gst_nu_tags_add_text (
      tags, GST_TAG_TITLE, ebml_get (track->entry, MKV_ID_NAME));
  if (orientation && track->kind == GST_NU_TRACK_VIDEO)
    gst_tag_list_add (tags, GST_TAG_MERGE_REPLACE, GST_TAG_IMAGE_ORIENTATION,
        orientation, NULL);
  return tags;
}

/* Adds the track to @media, unless its codec is unknown or broken. */
void
mkv_track_publish (MkvTrack *track, GstNuReader first_frame, GstNuMedia *media)
{
  GstCaps *caps = describe (track, first_frame);

  if (!caps)
    return;
  if (track->encodings.encrypted)
    protect (track, caps, media);
  track->index = gst_nu_media_add_track (
      media, track->kind, get_flags (track->entry), caps);
  if (track->index >= 0)
    gst_nu_media_add_track_tags (media, track->index, get_tags (track));
}
