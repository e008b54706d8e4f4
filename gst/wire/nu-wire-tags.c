/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-wire-media.h"

#include <gst/tag/tag.h>
#include <math.h>

#define MAX_VALUES 1024
/* Year, month, day, hour and minute, each -1 if unknown; seconds; time zone. */
#define DATE_TIME_TYPE "(iiiiidd)"
/* The media type, the GstTagImageType and the bytes. */
#define PICTURE_TYPE "(siay)"

static const gchar *const picture_types[] = { "image/bmp", "image/gif",
  "image/jpeg", "image/png", "image/tiff", "image/webp", NULL };

static gboolean
is_picture_tag (const gchar *tag)
{
  return g_str_equal (tag, GST_TAG_IMAGE) ||
      g_str_equal (tag, GST_TAG_PREVIEW_IMAGE);
}

static GVariant *
pack_date_time (const GstDateTime *time)
{
  gboolean has_time = gst_date_time_has_time (time);

  return g_variant_new (DATE_TIME_TYPE, gst_date_time_get_year (time),
      gst_date_time_has_month (time) ? gst_date_time_get_month (time) : -1,
      gst_date_time_has_day (time) ? gst_date_time_get_day (time) : -1,
      has_time ? gst_date_time_get_hour (time) : -1,
      has_time ? gst_date_time_get_minute (time) : -1,
      gst_date_time_has_second (time) ? gst_date_time_get_second (time) +
              gst_date_time_get_microsecond (time) / 1e6
                                      : -1.0,
      has_time ? (gdouble) gst_date_time_get_time_zone_offset (time) : 0.0);
}

static GVariant *
pack_picture (GstSample *sample)
{
  const GstStructure *info = gst_sample_get_info (sample);
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  GstCaps *caps = gst_sample_get_caps (sample);
  gint type = GST_TAG_IMAGE_TYPE_NONE;

  if (!buffer || !caps || gst_caps_get_size (caps) == 0 ||
      gst_buffer_get_size (buffer) > GST_NU_MAX_PICTURE_SIZE)
    return NULL;
  if (info)
    gst_structure_get_enum (info, "image-type", GST_TYPE_TAG_IMAGE_TYPE, &type);
  return g_variant_new ("(@si@ay)",
      nu_wire_pack_text (
          gst_structure_get_name (gst_caps_get_structure (caps, 0))),
      type, nu_wire_pack_buffer (buffer));
}

static GVariant *
pack_value (const gchar *tag, const GValue *value)
{
  if (G_VALUE_HOLDS_STRING (value))
    return nu_wire_pack_text (g_value_get_string (value));
  if (G_VALUE_HOLDS_UINT (value))
    return g_variant_new_uint32 (g_value_get_uint (value));
  if (G_VALUE_HOLDS_UINT64 (value))
    return g_variant_new_uint64 (g_value_get_uint64 (value));
  if (G_VALUE_HOLDS_DOUBLE (value))
    return g_variant_new_double (g_value_get_double (value));
  if (!G_VALUE_HOLDS_BOXED (value) || !g_value_get_boxed (value))
    return NULL;
  if (G_VALUE_HOLDS (value, G_TYPE_DATE))
    return g_variant_new_uint32 (g_date_get_julian (g_value_get_boxed (value)));
  if (GST_VALUE_HOLDS_DATE_TIME (value))
    return pack_date_time (g_value_get_boxed (value));
  if (GST_VALUE_HOLDS_SAMPLE (value) && is_picture_tag (tag))
    return pack_picture (g_value_get_boxed (value));
  return NULL;
}

/* Leaves out the values that do not fit in @budget bytes, which it lowers. */
GVariant *
nu_wire_pack_tags (const GstTagList *tags, gsize *budget)
{
  GVariantBuilder values;

  g_variant_builder_init (&values, G_VARIANT_TYPE (NU_WIRE_TAGS_TYPE));
  for (gint i = 0; i < gst_tag_list_n_tags (tags); i++) {
    const gchar *tag = gst_tag_list_nth_tag_name (tags, i);
    guint count = MIN (gst_tag_list_get_tag_size (tags, tag), MAX_VALUES / 2);

    for (guint j = 0; j < count; j++) {
      g_autoptr (GVariant) value =
          pack_value (tag, gst_tag_list_get_value_index (tags, tag, j));

      if (value && g_variant_get_size (g_variant_ref_sink (value)) <= *budget) {
        *budget -= g_variant_get_size (value);
        g_variant_builder_add (&values, "(sv)", tag, value);
      }
    }
  }
  return g_variant_builder_end (&values);
}

static gboolean
unpack_string (GVariant *variant, GValue *value)
{
  gsize length;
  const gchar *text = g_variant_get_string (variant, &length);

  if (length == 0 || length > GST_NU_MAX_TEXT_SIZE)
    return FALSE;
  g_value_set_string (value, text);
  return TRUE;
}

static gboolean
unpack_uint (GVariant *variant, GValue *value)
{
  g_value_set_uint (value, g_variant_get_uint32 (variant));
  return TRUE;
}

static gboolean
unpack_uint64 (GVariant *variant, GValue *value)
{
  g_value_set_uint64 (value, g_variant_get_uint64 (variant));
  return TRUE;
}

static gboolean
unpack_double (GVariant *variant, GValue *value)
{
  g_value_set_double (value, g_variant_get_double (variant));
  return isfinite (g_value_get_double (value));
}

static gboolean
unpack_date (GVariant *variant, GValue *value)
{
  guint32 day = g_variant_get_uint32 (variant);

  if (day == 0 || day > 9999 * 365)
    return FALSE;
  g_value_take_boxed (value, g_date_new_julian (day));
  return TRUE;
}

static gboolean
unpack_date_time (GVariant *variant, GValue *value)
{
  gint year, month, day, hour, minute;
  gdouble seconds, zone;
  GstDateTime *time;

  g_variant_get (variant, DATE_TIME_TYPE, &year, &month, &day, &hour, &minute,
      &seconds, &zone);
  if (year < 1 || year > 9999)
    return FALSE;

  if (month < 1 || month > 12)
    time = gst_date_time_new_y (year);
  else if (day < 1 || day > g_date_get_days_in_month (month, year))
    time = gst_date_time_new_ym (year, month);
  else if (hour < 0 || hour > 23 || minute < 0 || minute > 59 ||
      !(zone >= -12 && zone <= 12))
    time = gst_date_time_new_ymd (year, month, day);
  else
    time = gst_date_time_new ((gfloat) zone, year, month, day, hour, minute,
        seconds >= 0 && seconds < 60 ? seconds : -1);
  g_value_take_boxed (value, time);
  return time != NULL;
}

static gboolean
unpack_picture (GVariant *variant, GValue *value)
{
  g_autoptr (GVariant) bytes = NULL;
  g_autoptr (GstBuffer) buffer = NULL;
  g_autoptr (GstCaps) caps = NULL;
  GstStructure *info = NULL;
  const gchar *media_type;
  gint type;

  g_variant_get (variant, "(&si@ay)", &media_type, &type, &bytes);
  if (!g_strv_contains (picture_types, media_type) ||
      g_variant_get_size (bytes) == 0 ||
      g_variant_get_size (bytes) > GST_NU_MAX_PICTURE_SIZE)
    return FALSE;

  buffer = nu_wire_unpack_buffer (bytes);
  caps = gst_caps_new_empty_simple (media_type);
  if (type >= GST_TAG_IMAGE_TYPE_UNDEFINED &&
      type <= GST_TAG_IMAGE_TYPE_PUBLISHER_STUDIO_LOGO)
    info = gst_structure_new (
        "GstTagImageInfo", "image-type", GST_TYPE_TAG_IMAGE_TYPE, type, NULL);
  g_value_take_boxed (value, gst_sample_new (buffer, caps, NULL, info));
  return TRUE;
}

/* The type is the one that @tag has in this process, not the one it came in. */
static void
unpack_tag (GstTagList *tags, const gchar *tag, GVariant *variant)
{
  const struct {
    GType type;
    const gchar *packed_type;
    gboolean (*unpack) (GVariant *variant, GValue *value);
  } types[] = {
    { G_TYPE_STRING, "s", unpack_string },
    { G_TYPE_UINT, "u", unpack_uint },
    { G_TYPE_UINT64, "t", unpack_uint64 },
    { G_TYPE_DOUBLE, "d", unpack_double },
    { G_TYPE_DATE, "u", unpack_date },
    { GST_TYPE_DATE_TIME, DATE_TIME_TYPE, unpack_date_time },
    { is_picture_tag (tag) ? GST_TYPE_SAMPLE : G_TYPE_NONE, PICTURE_TYPE,
        unpack_picture },
  };

  for (guint i = 0; i < G_N_ELEMENTS (types); i++) {
    g_auto (GValue) value = G_VALUE_INIT;

    if (types[i].type == gst_tag_get_type (tag) &&
        g_variant_is_of_type (variant, G_VARIANT_TYPE (types[i].packed_type)) &&
        types[i].unpack (variant, g_value_init (&value, types[i].type)))
      gst_tag_list_add_value (tags, GST_TAG_MERGE_APPEND, tag, &value);
  }
}

GstTagList *
nu_wire_unpack_tags (GVariant *variant)
{
  GstTagList *tags = gst_tag_list_new_empty ();

  gst_tag_register_musicbrainz_tags ();
  for (gsize i = 0; i < MIN (g_variant_n_children (variant), MAX_VALUES); i++) {
    g_autoptr (GVariant) entry = g_variant_get_child_value (variant, i);
    g_autoptr (GVariant) value = NULL;
    const gchar *tag;

    g_variant_get (entry, "(&sv)", &tag, &value);
    if (gst_tag_exists (tag))
      unpack_tag (tags, tag, value);
  }
  return tags;
}
