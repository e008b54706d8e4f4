/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/nu/nu-result.h>

G_BEGIN_DECLS

/**
 * GstNuMedia:
 *
 * What an extractor has learnt about its input: tracks, duration, tags,
 * chapters and protection. The host owns it, and the extractor fills it while
 * opening. The duration, the tags and a track's caps may also change later.
 */
typedef struct _GstNuMedia GstNuMedia;

/* The limits of a GstNuMedia. What passes one is left out. */
#define GST_NU_MAX_TRACKS 128
#define GST_NU_MAX_CHAPTERS 4096
#define GST_NU_MAX_PROTECTIONS 32
/* The longest text of a tag or a chapter, and the largest picture, in bytes. */
#define GST_NU_MAX_TEXT_SIZE (256 * 1024)
#define GST_NU_MAX_PICTURE_SIZE (16 * 1024 * 1024)

typedef enum {
  GST_NU_TRACK_VIDEO,
  GST_NU_TRACK_AUDIO,
  GST_NU_TRACK_TEXT,
} GstNuTrackKind;

/**
 * GstNuTrackFlags:
 * @GST_NU_TRACK_DEFAULT: the file prefers this track among those of its kind
 * @GST_NU_TRACK_FORCED: text that is shown without being asked for
 */
typedef enum {
  GST_NU_TRACK_DEFAULT = 1 << 0,
  GST_NU_TRACK_FORCED = 1 << 1,
} GstNuTrackFlags;

/**
 * GstNuTrack:
 * @kind: what it carries
 * @flags: how the file wants it used
 * @caps: the caps of its samples, as a stock demuxer would give them. Text is
 *     `text/x-raw, format=utf8` with no markup.
 * @tags: its language, title, bit rate, orientation and the like
 * @end: the time from which nothing of it is shown, as an edit list states
 *     it, or %GST_CLOCK_TIME_NONE
 */
typedef struct {
  GstNuTrackKind kind;
  GstNuTrackFlags flags;
  GstCaps *caps;
  GstTagList *tags;
  GstClockTime end;
} GstNuTrack;

/**
 * GstNuChapter:
 * @start: where it starts
 * @stop: where it stops, or %GST_CLOCK_TIME_NONE
 * @title: (nullable): its name
 */
typedef struct {
  GstClockTime start, stop;
  gchar *title;
} GstNuChapter;

#define GST_NU_UUID_SIZE 16

/**
 * GstNuProtection:
 * @system_id: a DRM system, or zeros where the container names none
 * @key_ids: the ids of the keys, %GST_NU_UUID_SIZE bytes each
 */
typedef struct {
  guint8 system_id[GST_NU_UUID_SIZE];
  GBytes *key_ids;
} GstNuProtection;

/**
 * GstNuMediaFlags:
 * @GST_NU_MEDIA_SEEKABLE: the extractor can seek in this input
 * @GST_NU_MEDIA_LIVE: it is being made as it is read, and has no end yet
 * @GST_NU_MEDIA_LOOP: the file asks to be looped (`ANDROID_LOOP=true`)
 */
typedef enum {
  GST_NU_MEDIA_SEEKABLE = 1 << 0,
  GST_NU_MEDIA_LIVE = 1 << 1,
  GST_NU_MEDIA_LOOP = 1 << 2,
} GstNuMediaFlags;

/* For extractors. */
GST_NU_API gint gst_nu_media_add_track (GstNuMedia *media, GstNuTrackKind kind,
    GstNuTrackFlags flags, GstCaps *caps);
GST_NU_API void gst_nu_media_set_track_caps (
    GstNuMedia *media, guint track, GstCaps *caps);
GST_NU_API void gst_nu_media_set_track_end (
    GstNuMedia *media, guint track, GstClockTime end);
GST_NU_API void gst_nu_media_add_track_tags (
    GstNuMedia *media, guint track, GstTagList *tags);
GST_NU_API void gst_nu_media_add_tags (GstNuMedia *media, GstTagList *tags);
GST_NU_API void gst_nu_media_add_flags (
    GstNuMedia *media, GstNuMediaFlags flags);
GST_NU_API void gst_nu_media_set_duration (
    GstNuMedia *media, GstClockTime duration);
GST_NU_API void gst_nu_media_set_origin (
    GstNuMedia *media, GstClockTime origin);
GST_NU_API void gst_nu_media_add_chapter (GstNuMedia *media, GstClockTime start,
    GstClockTime stop, const gchar *title);
GST_NU_API void gst_nu_media_add_protection (GstNuMedia *media,
    const guint8 *system_id, const guint8 *key_ids, guint n_key_ids);

/* For hosts and tests. */
GST_NU_API GstNuMedia *gst_nu_media_new (void);
GST_NU_API void gst_nu_media_free (GstNuMedia *media);
GST_NU_API guint gst_nu_media_get_revision (const GstNuMedia *media);
GST_NU_API GstNuMediaFlags gst_nu_media_get_flags (const GstNuMedia *media);
GST_NU_API GstClockTime gst_nu_media_get_duration (const GstNuMedia *media);
GST_NU_API GstClockTime gst_nu_media_get_origin (const GstNuMedia *media);
GST_NU_API GstTagList *gst_nu_media_get_tags (const GstNuMedia *media);
GST_NU_API guint gst_nu_media_get_n_tracks (const GstNuMedia *media);
GST_NU_API const GstNuTrack *gst_nu_media_get_track (
    const GstNuMedia *media, guint index);
GST_NU_API const GstNuChapter *gst_nu_media_get_chapter (
    const GstNuMedia *media, guint index);
GST_NU_API const GstNuProtection *gst_nu_media_get_protection (
    const GstNuMedia *media, guint index);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuMedia, gst_nu_media_free)

G_END_DECLS
