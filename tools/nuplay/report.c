/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "report.h"

#include "terminal.h"

#include <math.h>

static GVariant *
from_text (const gchar *text)
{
  return g_variant_new_take_string (g_utf8_make_valid (text ? text : "", -1));
}

static GVariant *
from_data (GstBuffer *data)
{
  return g_variant_new_printf (
      "%" G_GSIZE_FORMAT " bytes", data ? gst_buffer_get_size (data) : 0);
}

static GVariant *
from_value (const GValue *value)
{
  g_autofree gchar *text = NULL;

  switch (G_VALUE_TYPE (value)) {
    case G_TYPE_BOOLEAN:
      return g_variant_new_boolean (g_value_get_boolean (value));
    case G_TYPE_INT:
      return g_variant_new_int64 (g_value_get_int (value));
    case G_TYPE_INT64:
      return g_variant_new_int64 (g_value_get_int64 (value));
    case G_TYPE_UINT:
      return g_variant_new_uint64 (g_value_get_uint (value));
    case G_TYPE_UINT64:
      return g_variant_new_uint64 (g_value_get_uint64 (value));
    case G_TYPE_DOUBLE:
      return g_variant_new_double (g_value_get_double (value));
    case G_TYPE_STRING:
      return from_text (g_value_get_string (value));
    default:
      break;
  }
  if (GST_VALUE_HOLDS_SAMPLE (value))
    return from_data (gst_sample_get_buffer (gst_value_get_sample (value)));
  if (G_VALUE_HOLDS (value, GST_TYPE_DATE_TIME))
    text = gst_date_time_to_iso8601_string (g_value_get_boxed (value));
  else
    text = gst_value_serialize (value);
  return from_text (text);
}

static gboolean
add_field (GQuark name, const GValue *value, gpointer builder)
{
  /* Codec headers say nothing to a reader. */
  if (!GST_VALUE_HOLDS_BUFFER (value) && !GST_VALUE_HOLDS_ARRAY (value) &&
      !(G_VALUE_HOLDS_STRING (value) && !g_value_get_string (value)))
    g_variant_builder_add (
        builder, "{sv}", g_quark_to_string (name), from_value (value));
  return TRUE;
}

GVariant *
report_from_structure (const GstStructure *structure)
{
  GVariantBuilder fields = G_VARIANT_BUILDER_INIT (G_VARIANT_TYPE_VARDICT);

  if (structure)
    gst_structure_foreach (structure, add_field, &fields);
  return g_variant_builder_end (&fields);
}

static void
add_tag (const GstTagList *tags, const gchar *tag, gpointer builder)
{
  g_auto (GValue) merged = G_VALUE_INIT;

  /* Several texts are joined with commas; of pictures the first is told. */
  gst_tag_list_copy_value (&merged, tags, tag);
  add_field (g_quark_from_string (tag), &merged, builder);
}

GVariant *
report_from_tags (const GstTagList *tags)
{
  GVariantBuilder fields = G_VARIANT_BUILDER_INIT (G_VARIANT_TYPE_VARDICT);

  if (tags)
    gst_tag_list_foreach (tags, add_tag, &fields);
  return g_variant_builder_end (&fields);
}

/* The value of a dictionary's entry, with its name; or an array's item. */
static GVariant *
get_member (GVariant *container, gsize index, const gchar **name)
{
  GVariant *member;

  *name = NULL;
  if (!g_variant_is_of_type (container, G_VARIANT_TYPE_VARDICT))
    return g_variant_get_child_value (container, index);
  g_variant_get_child (container, index, "{&sv}", name, &member);
  return member;
}

static gboolean
is_text (GVariant *value)
{
  return g_variant_is_of_type (value, G_VARIANT_TYPE_STRING);
}

static void
append_plain (GString *out, GVariant *value)
{
  gchar number[G_ASCII_DTOSTR_BUF_SIZE];

  if (is_text (value))
    g_string_append (out, g_variant_get_string (value, NULL));
  else if (!g_variant_is_of_type (value, G_VARIANT_TYPE_DOUBLE))
    g_variant_print_string (value, out, FALSE);
  else if (!isfinite (g_variant_get_double (value)))
    g_string_append (out, "null");
  else
    g_string_append (out,
        g_ascii_formatd (
            number, sizeof number, "%.12g", g_variant_get_double (value)));
}

static void
append_json_text (GString *out, const gchar *text)
{
  g_string_append_c (out, '"');
  for (; *text; text = g_utf8_next_char (text)) {
    gunichar c = g_utf8_get_char (text);

    if (c == '"' || c == '\\')
      g_string_append_printf (out, "\\%c", c);
    else if (terminal_is_control (c))
      g_string_append_printf (out, "\\u%04x", c);
    else
      g_string_append_unichar (out, c);
  }
  g_string_append_c (out, '"');
}

static void
append_json (GString *out, GVariant *value)
{
  gboolean named = g_variant_is_of_type (value, G_VARIANT_TYPE_VARDICT);

  if (is_text (value)) {
    append_json_text (out, g_variant_get_string (value, NULL));
    return;
  }
  if (!g_variant_is_container (value)) {
    append_plain (out, value);
    return;
  }
  g_string_append_c (out, named ? '{' : '[');
  for (gsize i = 0; i < g_variant_n_children (value); i++) {
    const gchar *name;
    g_autoptr (GVariant) member = get_member (value, i, &name);

    g_string_append (out, i > 0 ? ", " : "");
    if (name) {
      append_json_text (out, name);
      g_string_append (out, ": ");
    }
    append_json (out, member);
  }
  g_string_append_c (out, named ? '}' : ']');
}

/* An indented outline, in which a dash begins each item of an array. */
static void
print_outline (GVariant *container, gint indent, gboolean dashed)
{
  for (gsize i = 0; i < g_variant_n_children (container); i++) {
    const gchar *name, *dash = dashed && i == 0 ? "- " : "";
    g_autoptr (GVariant) member = get_member (container, i, &name);
    g_autoptr (GString) text = g_string_new (NULL);

    if (!g_variant_is_container (member)) {
      append_plain (text, member);
      terminal_say ("%*s%s%s %s", indent, dash, name ? name : "-",
          name ? ":" : "", text->str);
    } else if (g_variant_n_children (member) > 0) {
      if (name)
        terminal_say ("%*s%s:", indent, dash, name);
      print_outline (member, indent + 2, name == NULL);
    }
  }
}

void
report_print (GVariant *report, gboolean as_json)
{
  g_autoptr (GVariant) held = g_variant_ref_sink (report);
  g_autoptr (GString) json = g_string_new (NULL);

  if (as_json) {
    append_json (json, held);
    terminal_say ("%s", json->str);
  } else {
    print_outline (held, 0, FALSE);
  }
}
