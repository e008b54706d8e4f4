/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The tag formats that several containers carry. These calls need no registry
 * and no file, take a file's bytes as they are, and always give valid UTF-8.
 * What is broken or past a limit is left out: a tag is never an error. */

#pragma once

#include <gst/nu/nu-input.h>
#include <gst/nu/nu-media.h>

G_BEGIN_DECLS

/**
 * GST_NU_MAX_TAG_VALUES:
 *
 * The most values that one tag gets in a list.
 */
#define GST_NU_MAX_TAG_VALUES 64

/**
 * GST_NU_MAX_TAG_BLOCK_SIZE:
 *
 * How much of one ID3v2 or APE tag is read.
 */
#define GST_NU_MAX_TAG_BLOCK_SIZE (32 * 1024 * 1024)

/**
 * GST_NU_PICTURE_FRONT_COVER:
 *
 * The usual kind of picture, as ID3v2 and FLAC number them.
 */
#define GST_NU_PICTURE_FRONT_COVER 3

/**
 * GstNuGapless:
 * @delay: the samples to cut from the start
 * @padding: the samples to cut from the end
 * @samples: how many remain, or 0 if not stated
 *
 * What an iTunSMPB comment says.
 */
typedef struct {
  guint32 delay, padding;
  guint64 samples;
} GstNuGapless;

/**
 * GstNuId3Info:
 * @gapless: from an iTunSMPB comment, else zeros
 * @stream_time: the time of the first frame of packed audio in HLS, in 90 kHz
 *     ticks, else -1
 *
 * What ID3v2 tags say about playback.
 */
typedef struct {
  GstNuGapless gapless;
  gint64 stream_time;
} GstNuId3Info;

/* One value. */
GST_NU_API void gst_nu_tags_add_text (
    GstTagList *tags, const gchar *tag, GstNuReader text);
GST_NU_API void gst_nu_tags_add_named (
    GstTagList *tags, GstNuReader name, GstNuReader text);
GST_NU_API void gst_nu_tags_add_language (GstTagList *tags, const gchar *code);
GST_NU_API void gst_nu_tags_add_picture (
    GstTagList *tags, GstNuReader picture, guint kind);
GST_NU_API void gst_nu_tags_add_flac_picture (
    GstTagList *tags, GstNuReader block);
GST_NU_API gboolean gst_nu_tags_parse_itunsmpb (
    GstNuReader text, GstNuGapless *gapless);

/* A block of tags. */
GST_NU_API void gst_nu_tags_add_vorbis_comments (
    GstTagList *tags, GstNuReader comments, GstNuMedia *media);
GST_NU_API void gst_nu_tags_add_id3v2 (
    GstTagList *tags, GstNuReader tag, GstNuMedia *media, GstNuId3Info *info);
GST_NU_API gsize gst_nu_tags_get_id3v2_size (GstNuReader bytes);

/* The tags around a stream. */
GST_NU_API GstNuResult gst_nu_tags_read_id3v2 (
    GstNuInput *input, guint64 *offset, GstNuMedia *media, GstNuId3Info *info);
GST_NU_API GstNuResult gst_nu_tags_read_trailing (
    GstNuInput *input, guint64 start, guint64 *end, GstNuMedia *media);

G_END_DECLS
