/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnudecoders.h"

#include <gmodule.h>
#include <string.h>

typedef struct {
  GList *factories;
  /* From a media type to a GList of those that may take it. */
  GHashTable *by_type;
} Shelf;

/* The factories of every rank, since a change of rank leaves the registry's
 * cookie as it is. */
static struct {
  GMutex lock;
  gboolean filled;
  guint32 cookie;
  Shelf decoders, parsers;
} cache;

static gboolean
all_named (const GstCaps *caps, const gchar *const *names)
{
  for (guint i = 0; i < gst_caps_get_size (caps); i++)
    if (!g_strv_contains (
            names, gst_structure_get_name (gst_caps_get_structure (caps, i))))
      return FALSE;
  return gst_caps_get_size (caps) > 0;
}

gboolean
gst_nu_caps_are_raw (const GstCaps *caps)
{
  static const gchar *const names[] = { "video/x-raw", "audio/x-raw",
    "text/x-raw", NULL };

  return all_named (caps, names);
}

gboolean
gst_nu_caps_are_encrypted (const GstCaps *caps)
{
  static const gchar *const names[] = { "application/x-cenc",
    "application/x-cbcs", "application/x-webm-enc", "application/x-aavd",
    NULL };

  return all_named (caps, names);
}

gboolean
gst_nu_factory_is_libav (GstElementFactory *factory)
{
  return g_strcmp0 (
             gst_plugin_feature_get_plugin_name (GST_PLUGIN_FEATURE (factory)),
             "libav") == 0;
}

/* GStreamer binds every symbol of a plugin's libraries at once. gst-libav needs
 * some 170 libraries and calls few of them, so they are bound as they would be
 * in a program that links them: on first use. */
void
gst_nu_factory_load (GstElementFactory *factory)
{
  GstPluginFeature *feature = GST_PLUGIN_FEATURE (factory), *loaded;
  g_autoptr (GstPlugin) plugin = gst_plugin_feature_get_plugin (feature);
  GModule *module = NULL;

  if (plugin && gst_nu_factory_is_libav (factory) &&
      !gst_plugin_is_loaded (plugin) && gst_plugin_get_filename (plugin))
    module = g_module_open (gst_plugin_get_filename (plugin),
        G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);
  loaded = gst_plugin_feature_load (feature);
  gst_clear_object (&loaded);
  if (module)
    g_module_close (module);
}

/* Whether the buffers may be arbitrary pieces of an elementary stream, which
 * many decoders accept by their caps and then cannot decode. */
static gboolean
is_unframed (const GstCaps *caps)
{
  static const gchar *const streams[] = { "audio/mpeg", "audio/x-ac3",
    "audio/x-eac3", "audio/x-dts", "audio/x-flac", "video/mpeg", "video/x-h264",
    "video/x-h265", NULL };
  const GstStructure *s = gst_caps_get_structure (caps, 0);
  gboolean framed = FALSE;

  if (!all_named (caps, streams))
    return FALSE;
  if (gst_structure_get_boolean (s, "parsed", &framed) ||
      gst_structure_get_boolean (s, "framed", &framed))
    return !framed;
  return !gst_structure_has_field (s, "codec_data") &&
      g_strcmp0 (gst_structure_get_string (s, "alignment"), "au") != 0;
}

/* What a parser might make of @caps. */
static GstCaps *
caps_once_parsed (const GstCaps *caps)
{
  GstCaps *parsed = gst_caps_copy_nth (caps, 0);
  GstStructure *s = gst_caps_get_structure (parsed, 0);

  gst_structure_remove_fields (s, "parsed", "framed", "alignment", NULL);
  /* No parser unpacks LATM, and none finds an alpha plane. */
  if (g_strcmp0 (gst_structure_get_string (s, "stream-format"), "loas") != 0)
    gst_structure_remove_field (s, "stream-format");
  if (!gst_structure_has_field (s, "codec-alpha"))
    gst_structure_set (s, "codec-alpha", G_TYPE_BOOLEAN, FALSE, NULL);
  return parsed;
}

/* Searches the text of the templates: parsing the caps of some hundred
 * factories would take milliseconds. */
static gboolean
mentions (GstElementFactory *factory, GstPadDirection direction,
    const gchar *media_type)
{
  for (const GList *l = gst_element_factory_get_static_pad_templates (factory);
       l; l = l->next) {
    const GstStaticPadTemplate *template = l->data;

    if (template->direction == direction &&
        template->presence == GST_PAD_ALWAYS &&
        strstr (template->static_caps.string, media_type))
      return TRUE;
  }
  return FALSE;
}

/* Among equals a codec's own library goes before FFmpeg, which takes a tenth
 * of a second to load. */
static gint
compare_factories (gconstpointer a, gconstpointer b)
{
  GstElementFactory *first = (gpointer) a, *second = (gpointer) b;
  gint order =
      gst_nu_factory_is_libav (first) - gst_nu_factory_is_libav (second);

  if (order != 0 &&
      gst_plugin_feature_get_rank (GST_PLUGIN_FEATURE (first)) ==
          gst_plugin_feature_get_rank (GST_PLUGIN_FEATURE (second)))
    return order;
  return gst_plugin_feature_rank_compare_func (a, b);
}

static GList *
look_up (Shelf *shelf, const gchar *media_type)
{
  GList *found = NULL;

  if (g_hash_table_lookup_extended (
          shelf->by_type, media_type, NULL, (gpointer *) &found))
    return found;
  for (GList *l = shelf->factories; l; l = l->next)
    if (mentions (l->data, GST_PAD_SINK, media_type))
      found = g_list_prepend (found, l->data);
  g_hash_table_insert (shelf->by_type, g_strdup (media_type), found);
  return found;
}

static GList *
ranked_for (Shelf *shelf, const gchar *media_type)
{
  GList *found = NULL;

  for (GList *l = look_up (shelf, media_type); l; l = l->next)
    if (gst_plugin_feature_get_rank (l->data) >= GST_RANK_MARGINAL)
      found = g_list_prepend (found, gst_object_ref (l->data));
  return g_list_sort (found, compare_factories);
}

static void
refill (Shelf *shelf, GstElementFactoryListType type)
{
  g_clear_pointer (&shelf->by_type, g_hash_table_unref);
  gst_plugin_feature_list_free (shelf->factories);
  shelf->by_type = g_hash_table_new_full (
      g_str_hash, g_str_equal, g_free, (GDestroyNotify) g_list_free);
  shelf->factories =
      gst_element_factory_list_get_elements (type, GST_RANK_NONE);
  for (GList *l = shelf->factories; l; l = l->next)
    GST_OBJECT_FLAG_SET (l->data, GST_OBJECT_FLAG_MAY_BE_LEAKED);
}

static void
list_factories (const gchar *media_type, GList **decoders, GList **parsers)
{
  guint32 cookie = gst_registry_get_feature_list_cookie (gst_registry_get ());

  g_mutex_lock (&cache.lock);
  if (!cache.filled || cache.cookie != cookie) {
    refill (&cache.decoders, GST_ELEMENT_FACTORY_TYPE_DECODER);
    refill (&cache.parsers, GST_ELEMENT_FACTORY_TYPE_PARSER);
    cache.cookie = cookie;
    cache.filled = TRUE;
  }
  *decoders = ranked_for (&cache.decoders, media_type);
  *parsers = ranked_for (&cache.parsers, media_type);
  g_mutex_unlock (&cache.lock);
}

static GstElementFactory *
pick_parser (GList *parsers, const GstCaps *caps, const GstCaps *parsed)
{
  for (GList *l = parsers; l; l = l->next)
    if (gst_element_factory_can_sink_any_caps (l->data, caps) &&
        gst_element_factory_can_src_any_caps (l->data, parsed))
      return l->data;
  return NULL;
}

static gboolean
is_hardware (GstElementFactory *factory)
{
  return strstr (gst_element_factory_get_metadata (
                     factory, GST_ELEMENT_METADATA_KLASS),
             GST_ELEMENT_FACTORY_KLASS_HARDWARE) != NULL;
}

static void
clear_candidate (gpointer data)
{
  GstNuCandidate *candidate = data;

  gst_clear_object (&candidate->decoder);
  gst_clear_object (&candidate->parser);
}

static void
consider (GArray *candidates, GstElementFactory *decoder,
    GstElementFactory *parser, const GstCaps *caps, const GstCaps *parsed)
{
  gboolean direct = gst_element_factory_can_sink_all_caps (decoder, caps);
  GstNuCandidate candidate = { NULL, NULL };

  if (parser && (!direct || is_unframed (caps)) &&
      gst_element_factory_can_sink_any_caps (decoder, parsed))
    candidate.parser = gst_object_ref (parser);
  else if (!direct)
    return;
  candidate.decoder = gst_object_ref (decoder);
  g_array_append_val (candidates, candidate);
}

GArray *
gst_nu_decoders_find (GstCaps *caps, gboolean software_only)
{
  GArray *candidates = g_array_new (FALSE, FALSE, sizeof (GstNuCandidate));
  g_autoptr (GstCaps) parsed = NULL;
  GstElementFactory *parser;
  GList *decoders, *parsers;

  g_array_set_clear_func (candidates, clear_candidate);
  if (gst_caps_get_size (caps) == 0 || gst_nu_caps_are_encrypted (caps))
    return candidates;

  list_factories (gst_structure_get_name (gst_caps_get_structure (caps, 0)),
      &decoders, &parsers);
  parsed = caps_once_parsed (caps);
  parser = pick_parser (parsers, caps, parsed);
  for (GList *l = decoders; l; l = l->next)
    if (!software_only || !is_hardware (l->data))
      consider (candidates, l->data, parser, caps, parsed);
  gst_plugin_feature_list_free (decoders);
  gst_plugin_feature_list_free (parsers);
  return candidates;
}

gboolean
gst_nu_decoders_exist (GstCaps *caps, gboolean software_only)
{
  g_autoptr (GArray) candidates = NULL;

  if (gst_nu_caps_are_raw (caps))
    return TRUE;
  candidates = gst_nu_decoders_find (caps, software_only);
  return candidates->len > 0;
}
