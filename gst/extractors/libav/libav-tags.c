/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tags, cover art and chapters. */

#include "libav.h"

#include <gst/nu/nu-tags.h>

static GstNuReader
reader_of (const gchar *text)
{
  return gst_nu_reader (text, strlen (text));
}

static const gchar *
look_up (const AVDictionary *metadata, const gchar *key)
{
  const AVDictionaryEntry *entry = av.av_dict_get (metadata, key, NULL, 0);

  return entry ? entry->value : NULL;
}

static void
add_metadata (GstTagList *tags, const AVDictionary *metadata)
{
  const AVDictionaryEntry *entry = NULL;

  while ((entry = av.av_dict_get (metadata, "", entry, AV_DICT_IGNORE_SUFFIX)))
    gst_nu_tags_add_named (
        tags, reader_of (entry->key), reader_of (entry->value));
}

static void
add_track_tags (const Libav *self, guint track)
{
  const AVStream *stream =
      self->source.context->streams[self->tracks[track].stream];
  GstTagList *tags = gst_tag_list_new_empty ();
  gint64 bit_rate = stream->codecpar->bit_rate;

  add_metadata (tags, stream->metadata);
  if (bit_rate > 0 && bit_rate <= G_MAXUINT)
    gst_tag_list_add (
        tags, GST_TAG_MERGE_REPLACE, GST_TAG_BITRATE, (guint) bit_rate, NULL);
  /* Raw caps do not tell what it was. */
  if (self->tracks[track].decoder)
    gst_nu_tags_add_text (tags,
        self->tracks[track].is_video ? GST_TAG_VIDEO_CODEC
                                     : GST_TAG_AUDIO_CODEC,
        reader_of (av.avcodec_get_name (stream->codecpar->codec_id)));
  gst_nu_media_add_track_tags (self->media, track, tags);
}

static void
add_picture (GstTagList *tags, const AVStream *stream)
{
  const AVPacket *picture = &stream->attached_pic;
  gboolean is_front =
      g_strcmp0 (look_up (stream->metadata, "comment"), "Cover (front)") == 0;

  gst_nu_tags_add_picture (tags, gst_nu_reader (picture->data, picture->size),
      is_front ? GST_NU_PICTURE_FRONT_COVER : 0);
}

static void
add_chapter (const Libav *self, const AVChapter *chapter)
{
  gint64 start = libav_time (chapter->start, chapter->time_base);
  gint64 stop = libav_time (chapter->end, chapter->time_base);

  if (start >= 0)
    gst_nu_media_add_chapter (self->media, start,
        stop > start ? (GstClockTime) stop : GST_CLOCK_TIME_NONE,
        look_up (chapter->metadata, "title"));
}

void
libav_add_tags (const Libav *self)
{
  const AVFormatContext *context = self->source.context;
  const AVDictionary *metadata = context->metadata;
  GstTagList *tags = gst_tag_list_new_empty ();
  const gchar *loop;

  /* Ogg has no tags but those of its streams. */
  if (strcmp (context->iformat->name, "ogg") == 0)
    metadata = context->streams[self->tracks[0].stream]->metadata;
  add_metadata (tags, metadata);
  loop = look_up (metadata, "ANDROID_LOOP");
  if (loop && g_ascii_strcasecmp (loop, "true") == 0)
    gst_nu_media_add_flags (self->media, GST_NU_MEDIA_LOOP);
  if (context->iformat->long_name)
    gst_nu_tags_add_text (tags, GST_TAG_CONTAINER_FORMAT,
        reader_of (context->iformat->long_name));
  for (guint i = 0; i < context->nb_streams; i++)
    if (context->streams[i]->disposition & AV_DISPOSITION_ATTACHED_PIC)
      add_picture (tags, context->streams[i]);
  gst_nu_media_add_tags (self->media, tags);

  for (guint i = 0; i < self->n_tracks; i++)
    add_track_tags (self, i);
  for (guint i = 0; i < context->nb_chapters; i++)
    add_chapter (self, context->chapters[i]);
}
