/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-wire-media.h"

#define MAX_FIELDS 64
#define MAX_ITEMS 256
#define MAX_NAME_LENGTH 64
#define MAX_STRING_LENGTH 1024

/* Elementary streams only: a container's type would make an autoplugger run a
 * demuxer on the extractor's output, outside the sandbox. */
/* clang-format off */
static const gchar *const video_types[] = {
  "image/bmp", "image/jp2", "image/jpeg", "image/png", "image/tiff",
  "image/webp", "image/x-j2c", "image/x-jpc", "video/mpeg", "video/sp5x",
  "video/x-4xm", "video/x-aasc", "video/x-amv", "video/x-apple-intermediate-codec",
  "video/x-apple-video", "video/x-asus", "video/x-ati-vcr", "video/x-av1",
  "video/x-camstudio", "video/x-camtasia", "video/x-cineform", "video/x-cinepak",
  "video/x-cirrus-logic-accupak", "video/x-compressed-yuv", "video/x-dirac",
  "video/x-divx", "video/x-dnxhd", "video/x-dv", "video/x-ffv", "video/x-ffvhuff",
  "video/x-flash-screen", "video/x-flash-screen2", "video/x-flash-video",
  "video/x-fraps", "video/x-h261", "video/x-h263", "video/x-h264", "video/x-h265",
  "video/x-h266", "video/x-hap", "video/x-huffyuv", "video/x-indeo",
  "video/x-intel-h263", "video/x-kmvc", "video/x-lagarith", "video/x-loco",
  "video/x-mimic", "video/x-mjpeg-b", "video/x-msmpeg", "video/x-msvideocodec",
  "video/x-mszh", "video/x-nuv-video", "video/x-pn-realvideo", "video/x-prores",
  "video/x-qdrw", "video/x-raw", "video/x-rle", "video/x-smc", "video/x-svq",
  "video/x-theora", "video/x-truemotion", "video/x-tscc", "video/x-ultimotion",
  "video/x-vmnc", "video/x-vp3", "video/x-vp5", "video/x-vp6", "video/x-vp6-alpha",
  "video/x-vp6-flash", "video/x-vp8", "video/x-vp9", "video/x-wmv", "video/x-xan",
  "video/x-xvid", "video/x-zlib", "video/x-zmbv", NULL
};
static const gchar *const audio_types[] = {
  "audio/AMR", "audio/AMR-WB", "audio/G722", "audio/G729", "audio/aptx",
  "audio/aptx-hd", "audio/atrac3", "audio/mpeg", "audio/ms-gsm", "audio/qcelp",
  "audio/x-ac3", "audio/x-ac4", "audio/x-adpcm", "audio/x-alac", "audio/x-alaw",
  "audio/x-dpcm", "audio/x-dsd", "audio/x-dts", "audio/x-eac3",
  "audio/x-ffmpeg-parsed-ape", "audio/x-ffmpeg-parsed-musepack", "audio/x-flac",
  "audio/x-gsm", "audio/x-iamf", "audio/x-imc", "audio/x-lpcm", "audio/x-mace",
  "audio/x-mlp", "audio/x-mpeg-h", "audio/x-mulaw", "audio/x-nellymoser",
  "audio/x-opus", "audio/x-pn-realaudio", "audio/x-private-ts-lpcm",
  "audio/x-private1-lpcm", "audio/x-qdm", "audio/x-qdm2", "audio/x-raw",
  "audio/x-sbc", "audio/x-shorten", "audio/x-sipro", "audio/x-siren",
  "audio/x-smpte-302m", "audio/x-speex", "audio/x-true-hd", "audio/x-truespeech",
  "audio/x-tta", "audio/x-twin-vq", "audio/x-vnd.sony.atrac1",
  "audio/x-vnd.sony.atrac3", "audio/x-vorbis", "audio/x-wavpack", "audio/x-wma",
  "audio/x-wms", "audio/x-xma", NULL
};
/* clang-format on */
static const gchar *const text_types[] = { "text/x-raw", NULL };
static const gchar *const protected_types[] = { "application/x-cenc",
  "application/x-webm-enc", NULL };

static const struct {
  const gchar *const *types;
  /* How gst-libav names the codecs that GStreamer has no name for. */
  const gchar *libav_prefix;
  /* What any other type becomes. */
  const gchar *unknown;
} kinds[] = {
  [GST_NU_TRACK_VIDEO] = { video_types, "video/x-gst-av-", "video/x-unknown" },
  [GST_NU_TRACK_AUDIO] = { audio_types, "audio/x-gst-av-", "audio/x-unknown" },
  [GST_NU_TRACK_TEXT] = { text_types, NULL, "text/x-unknown" },
};

/* Fields that elements read without checking their type or range. */
static const struct {
  const gchar *name, *type;
  gint max;
} known_fields[] = {
  { "channel-mapping", "ai" },
  { "channel-mask", "t" },
  { "channels", "i", 255 },
  { "codec_data", "ay" },
  { "format", "s" },
  { "framerate", "(ii)" },
  { "height", "i", 65535 },
  { "palette_data", "ay" },
  { "pixel-aspect-ratio", "(ii)" },
  { "rate", "i", G_MAXINT },
  { "stream-format", "s" },
  { "streamheader", "aay" },
  { "width", "i", 65535 },
};

GVariant *
nu_wire_pack_buffer (GstBuffer *buffer)
{
  gpointer data;
  gsize size;

  gst_buffer_extract_dup (
      buffer, 0, gst_buffer_get_size (buffer), &data, &size);
  return g_variant_new_from_data (
      G_VARIANT_TYPE_BYTESTRING, data, size, TRUE, g_free, data);
}

GVariant *
nu_wire_pack_text (const gchar *text)
{
  return g_variant_new_take_string (g_utf8_make_valid (text ? text : "", -1));
}

static GVariant *
pack_array (const GValue *array)
{
  guint length = gst_value_array_get_size (array);
  gboolean of_buffers = length > 0 &&
      GST_VALUE_HOLDS_BUFFER (gst_value_array_get_value (array, 0));
  GVariantBuilder items;

  g_variant_builder_init (&items, G_VARIANT_TYPE (of_buffers ? "aay" : "ai"));
  for (guint i = 0; i < length; i++) {
    const GValue *item = gst_value_array_get_value (array, i);

    if (of_buffers && GST_VALUE_HOLDS_BUFFER (item))
      g_variant_builder_add_value (
          &items, nu_wire_pack_buffer (gst_value_get_buffer (item)));
    else if (!of_buffers && G_VALUE_HOLDS_INT (item))
      g_variant_builder_add (&items, "i", g_value_get_int (item));
  }
  return g_variant_builder_end (&items);
}

static GVariant *
pack_value (const GValue *value)
{
  if (G_VALUE_HOLDS_INT (value))
    return g_variant_new_int32 (g_value_get_int (value));
  if (G_VALUE_HOLDS_UINT (value))
    return g_variant_new_uint32 (g_value_get_uint (value));
  if (G_VALUE_HOLDS_BOOLEAN (value))
    return g_variant_new_boolean (g_value_get_boolean (value));
  if (G_VALUE_HOLDS_STRING (value))
    return nu_wire_pack_text (g_value_get_string (value));
  if (GST_VALUE_HOLDS_FRACTION (value))
    return g_variant_new ("(ii)", gst_value_get_fraction_numerator (value),
        gst_value_get_fraction_denominator (value));
  if (GST_VALUE_HOLDS_BITMASK (value))
    return g_variant_new_uint64 (gst_value_get_bitmask (value));
  if (GST_VALUE_HOLDS_BUFFER (value) && gst_value_get_buffer (value))
    return nu_wire_pack_buffer (gst_value_get_buffer (value));
  if (GST_VALUE_HOLDS_ARRAY (value))
    return pack_array (value);
  return NULL;
}

static gboolean
pack_field (GQuark name, const GValue *value, gpointer fields)
{
  GVariant *packed = pack_value (value);

  if (packed)
    g_variant_builder_add (
        fields, "(@sv)", nu_wire_pack_text (g_quark_to_string (name)), packed);
  return TRUE;
}

GVariant *
nu_wire_pack_caps (const GstCaps *caps)
{
  const gchar *name = NULL;
  GVariantBuilder fields;

  g_variant_builder_init (&fields, G_VARIANT_TYPE ("a(sv)"));
  if (gst_caps_get_size (caps) > 0) {
    name = gst_structure_get_name (gst_caps_get_structure (caps, 0));
    gst_structure_foreach (
        gst_caps_get_structure (caps, 0), pack_field, &fields);
  }
  return g_variant_new ("(@sa(sv))", nu_wire_pack_text (name), &fields);
}

GstBuffer *
nu_wire_unpack_buffer (GVariant *variant)
{
  gsize size = g_variant_get_size (variant);

  return size > 0 ? gst_buffer_new_memdup (g_variant_get_data (variant), size)
                  : gst_buffer_new ();
}

static gboolean
has_type (GVariant *variant, const gchar *type)
{
  return g_str_equal (g_variant_get_type_string (variant), type);
}

static gboolean
unpack_array (GVariant *variant, GValue *array)
{
  gsize length = g_variant_n_children (variant);

  if (length == 0 || length > MAX_ITEMS)
    return FALSE;
  g_value_init (array, GST_TYPE_ARRAY);
  for (gsize i = 0; i < length; i++) {
    g_autoptr (GVariant) child = g_variant_get_child_value (variant, i);
    GValue item = G_VALUE_INIT;

    if (has_type (child, "i")) {
      g_value_set_int (
          g_value_init (&item, G_TYPE_INT), g_variant_get_int32 (child));
    } else {
      GstBuffer *header = nu_wire_unpack_buffer (child);

      GST_BUFFER_FLAG_SET (header, GST_BUFFER_FLAG_HEADER);
      g_value_take_boxed (g_value_init (&item, GST_TYPE_BUFFER), header);
    }
    gst_value_array_append_and_take_value (array, &item);
  }
  return TRUE;
}

static gboolean
unpack_fraction (GVariant *variant, GValue *value)
{
  gint numerator, denominator;

  g_variant_get (variant, "(ii)", &numerator, &denominator);
  if (numerator < 0 || denominator <= 0)
    return FALSE;
  gst_value_set_fraction (
      g_value_init (value, GST_TYPE_FRACTION), numerator, denominator);
  return TRUE;
}

static gboolean
unpack_value (GVariant *variant, GValue *value)
{
  if (has_type (variant, "i"))
    g_value_set_int (
        g_value_init (value, G_TYPE_INT), g_variant_get_int32 (variant));
  else if (has_type (variant, "u"))
    g_value_set_uint (
        g_value_init (value, G_TYPE_UINT), g_variant_get_uint32 (variant));
  else if (has_type (variant, "b"))
    g_value_set_boolean (
        g_value_init (value, G_TYPE_BOOLEAN), g_variant_get_boolean (variant));
  else if (has_type (variant, "s") &&
      g_variant_get_size (variant) <= MAX_STRING_LENGTH)
    g_value_set_string (g_value_init (value, G_TYPE_STRING),
        g_variant_get_string (variant, NULL));
  else if (has_type (variant, "t"))
    gst_value_set_bitmask (
        g_value_init (value, GST_TYPE_BITMASK), g_variant_get_uint64 (variant));
  else if (has_type (variant, "ay"))
    g_value_take_boxed (
        g_value_init (value, GST_TYPE_BUFFER), nu_wire_unpack_buffer (variant));
  else if (has_type (variant, "(ii)"))
    return unpack_fraction (variant, value);
  else if (has_type (variant, "ai") || has_type (variant, "aay"))
    return unpack_array (variant, value);
  else
    return FALSE;
  return TRUE;
}

/* GStreamer interns names and never frees them, so there is a limit to how many
 * new ones all extractors together may bring. */
static gboolean
name_is_allowed (const gchar *name)
{
  static gint new_names_left = 4096;
  gsize length = strspn (name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "/-_.+");

  if (!g_ascii_isalpha (*name) || name[length] || length > MAX_NAME_LENGTH)
    return FALSE;
  return g_quark_try_string (name) ||
      (g_atomic_int_get (&new_names_left) > 0 &&
          g_atomic_int_add (&new_names_left, -1) > 0);
}

static gboolean
field_is_allowed (const gchar *name, GVariant *value)
{
  for (guint i = 0; i < G_N_ELEMENTS (known_fields); i++) {
    if (!g_str_equal (name, known_fields[i].name))
      continue;
    return has_type (value, known_fields[i].type) &&
        (!known_fields[i].max ||
            (g_variant_get_int32 (value) > 0 &&
                g_variant_get_int32 (value) <= known_fields[i].max));
  }
  return name_is_allowed (name);
}

static gboolean
type_is_allowed (const gchar *name, GstNuTrackKind kind)
{
  return g_strv_contains (kinds[kind].types, name) ||
      g_strv_contains (protected_types, name) ||
      (kinds[kind].libav_prefix &&
          g_str_has_prefix (name, kinds[kind].libav_prefix) &&
          name_is_allowed (name));
}

/* What must hold between the type and its fields. */
static void
restrict_structure (GstStructure *structure, GstNuTrackKind kind)
{
  const gchar *original =
      gst_structure_get_string (structure, "original-media-type");

  if (gst_structure_has_name (structure, "text/x-raw"))
    gst_structure_set (structure, "format", G_TYPE_STRING, "utf8", NULL);
  if (gst_structure_has_name (structure, "video/mpeg") ||
      gst_structure_has_name (structure, "video/x-dv"))
    gst_structure_set (structure, "systemstream", G_TYPE_BOOLEAN, FALSE, NULL);
  if (original && !g_strv_contains (kinds[kind].types, original))
    gst_structure_set (structure, "original-media-type", G_TYPE_STRING,
        kinds[kind].unknown, NULL);
}

GstCaps *
nu_wire_unpack_caps (GVariant *variant, GstNuTrackKind kind)
{
  g_autoptr (GVariant) fields = NULL;
  GstStructure *structure;
  const gchar *name;

  g_variant_get (variant, "(&s@a(sv))", &name, &fields);
  if (!type_is_allowed (name, kind)) {
    g_autofree gchar *codec = g_strndup (name, MAX_NAME_LENGTH);

    g_strcanon (codec, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "/-_.+", '?');
    return gst_caps_new_simple (
        kinds[kind].unknown, "codec", G_TYPE_STRING, codec, NULL);
  }

  structure = gst_structure_new_empty (name);
  for (gsize i = 0; i < MIN (g_variant_n_children (fields), MAX_FIELDS); i++) {
    g_autoptr (GVariant) field = g_variant_get_child_value (fields, i);
    g_autoptr (GVariant) packed = NULL;
    GValue value = G_VALUE_INIT;

    g_variant_get (field, "(&sv)", &name, &packed);
    if (field_is_allowed (name, packed) && unpack_value (packed, &value))
      gst_structure_take_value (structure, name, &value);
  }
  restrict_structure (structure, kind);
  return gst_caps_new_full (structure, NULL);
}
