/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-wire-media.h"

#define MAX_KEY_IDS 1024
#define TRACK_FORMAT "(uut@" NU_WIRE_CAPS_TYPE "@" NU_WIRE_TAGS_TYPE ")"
#define MEDIA_FORMAT \
  "(ut@" NU_WIRE_TAGS_TYPE "@a" NU_WIRE_TRACK_TYPE "@a(tts)@a(ayay))"

static GVariant *
pack_tracks (const GstNuMedia *media, gsize *budget)
{
  const GstNuTrack *track;
  GVariantBuilder list;

  g_variant_builder_init (&list, G_VARIANT_TYPE ("a" NU_WIRE_TRACK_TYPE));
  for (guint i = 0; (track = gst_nu_media_get_track (media, i)); i++)
    g_variant_builder_add (&list, TRACK_FORMAT, track->kind, track->flags,
        track->end, nu_wire_pack_caps (track->caps),
        nu_wire_pack_tags (track->tags, budget));
  return g_variant_builder_end (&list);
}

static GVariant *
pack_chapters (const GstNuMedia *media)
{
  const GstNuChapter *chapter;
  GVariantBuilder list;

  g_variant_builder_init (&list, G_VARIANT_TYPE ("a(tts)"));
  for (guint i = 0; (chapter = gst_nu_media_get_chapter (media, i)); i++)
    g_variant_builder_add (&list, "(tt@s)", chapter->start, chapter->stop,
        nu_wire_pack_text (chapter->title));
  return g_variant_builder_end (&list);
}

static GVariant *
pack_protections (const GstNuMedia *media)
{
  const GstNuProtection *system;
  GVariantBuilder list;

  g_variant_builder_init (&list, G_VARIANT_TYPE ("a(ayay)"));
  for (guint i = 0; (system = gst_nu_media_get_protection (media, i)); i++)
    g_variant_builder_add (&list, "(@ay@ay)",
        g_variant_new_fixed_array (
            G_VARIANT_TYPE_BYTE, system->system_id, GST_NU_UUID_SIZE, 1),
        g_variant_new_from_bytes (
            G_VARIANT_TYPE_BYTESTRING, system->key_ids, TRUE));
  return g_variant_builder_end (&list);
}

GVariant *
nu_wire_pack_media (const GstNuMedia *media)
{
  gsize budget = NU_WIRE_TAGS_BUDGET;
  GVariant *tracks = pack_tracks (media, &budget);

  return g_variant_new (MEDIA_FORMAT, gst_nu_media_get_flags (media),
      gst_nu_media_get_duration (media),
      nu_wire_pack_tags (gst_nu_media_get_tags (media), &budget), tracks,
      pack_chapters (media), pack_protections (media));
}

static gboolean
unpack_track (GstNuMedia *media, GVariant *variant)
{
  g_autoptr (GVariant) caps = NULL;
  g_autoptr (GVariant) tags = NULL;
  guint32 kind, flags;
  guint64 end;
  gint track;

  g_variant_get (variant, TRACK_FORMAT, &kind, &flags, &end, &caps, &tags);
  if (kind > GST_NU_TRACK_TEXT)
    return FALSE;
  track = gst_nu_media_add_track (media, kind,
      flags & (GST_NU_TRACK_DEFAULT | GST_NU_TRACK_FORCED),
      nu_wire_unpack_caps (caps, kind));
  gst_nu_media_set_track_end (media, track, nu_wire_checked_time (end));
  gst_nu_media_add_track_tags (media, track, nu_wire_unpack_tags (tags));
  return TRUE;
}

static gboolean
unpack_chapter (GstNuMedia *media, GVariant *variant)
{
  const gchar *title;
  guint64 start, stop;

  g_variant_get (variant, "(tt&s)", &start, &stop, &title);
  if (start <= NU_WIRE_MAX_TIME)
    gst_nu_media_add_chapter (media, start,
        stop >= start ? nu_wire_checked_time (stop) : GST_CLOCK_TIME_NONE,
        *title ? title : NULL);
  return TRUE;
}

static gboolean
unpack_protection (GstNuMedia *media, GVariant *variant)
{
  g_autoptr (GVariant) system = g_variant_get_child_value (variant, 0);
  g_autoptr (GVariant) keys = g_variant_get_child_value (variant, 1);

  if (g_variant_get_size (system) != GST_NU_UUID_SIZE)
    return FALSE;
  gst_nu_media_add_protection (media, g_variant_get_data (system),
      g_variant_get_data (keys),
      MIN (g_variant_get_size (keys) / GST_NU_UUID_SIZE, MAX_KEY_IDS));
  return TRUE;
}

static gboolean
unpack_list (GstNuMedia *media, GVariant *list, gsize limit,
    gboolean (*unpack) (GstNuMedia *media, GVariant *variant))
{
  gsize length = g_variant_n_children (list);

  for (gsize i = 0; i < length; i++) {
    g_autoptr (GVariant) item = g_variant_get_child_value (list, i);

    if (i == limit || !unpack (media, item))
      return FALSE;
  }
  return TRUE;
}

GstNuMedia *
nu_wire_unpack_media (GVariant *variant, GError **error)
{
  g_autoptr (GstNuMedia) media = gst_nu_media_new ();
  g_autoptr (GVariant) tags = NULL;
  g_autoptr (GVariant) tracks = NULL;
  g_autoptr (GVariant) chapters = NULL;
  g_autoptr (GVariant) protections = NULL;
  guint64 duration;
  guint32 flags;

  g_variant_get (variant, MEDIA_FORMAT, &flags, &duration, &tags, &tracks,
      &chapters, &protections);
  gst_nu_media_add_flags (media,
      flags & (GST_NU_MEDIA_SEEKABLE | GST_NU_MEDIA_LIVE | GST_NU_MEDIA_LOOP));
  gst_nu_media_set_duration (media, nu_wire_checked_time (duration));
  gst_nu_media_add_tags (media, nu_wire_unpack_tags (tags));

  if (!unpack_list (media, tracks, GST_NU_MAX_TRACKS, unpack_track) ||
      !unpack_list (media, chapters, GST_NU_MAX_CHAPTERS, unpack_chapter) ||
      !unpack_list (
          media, protections, GST_NU_MAX_PROTECTIONS, unpack_protection) ||
      gst_nu_media_get_n_tracks (media) == 0) {
    nu_wire_refuse (error, "an invalid description");
    return NULL;
  }
  return g_steal_pointer (&media);
}
