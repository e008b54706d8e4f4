/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Describes items and extractors. No decoder is needed, and none is loaded. */

#include "nuplay.h"
#include "report.h"
#include "terminal.h"

#include <gst/service/nu-registry.h>

typedef struct {
  GstElement *pipeline, *extract;
  GstStreamCollection *tracks;
  GstTagList *tags;
  GstToc *chapters;
  GstMessage *error;
} Probe;

static void
clear_probe (Probe *probe)
{
  gst_element_set_state (probe->pipeline, GST_STATE_NULL);
  gst_clear_object (&probe->pipeline);
  gst_clear_object (&probe->tracks);
  gst_clear_tag_list (&probe->tags);
  gst_clear_mini_object ((GstMiniObject **) &probe->chapters);
  gst_clear_message (&probe->error);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Probe, clear_probe)

static void
add_text (GVariantBuilder *report, const gchar *name, const gchar *text)
{
  if (text)
    g_variant_builder_add (report, "{sv}", name,
        g_variant_new_take_string (g_utf8_make_valid (text, -1)));
}

static void
add_seconds (GVariantBuilder *report, const gchar *name, gint64 time)
{
  if (time >= 0)
    g_variant_builder_add (report, "{sv}", name,
        g_variant_new_double ((gdouble) time / GST_SECOND));
}

static void
add_flag (GVariantBuilder *report, const gchar *name, gboolean flag)
{
  g_variant_builder_add (report, "{sv}", name, g_variant_new_boolean (flag));
}

/* One track is enough to bring the tags and the chapters. */
static void
link_first_pad (GstElement *extract, GstPad *pad, GstElement *sink)
{
  g_autoptr (GstPad) sinkpad = gst_element_get_static_pad (sink, "sink");

  if (!gst_pad_is_linked (sinkpad))
    gst_pad_link (pad, sinkpad);
}

static void
build_pipeline (Probe *probe, const gchar *item, gboolean sandbox)
{
  g_autofree gchar *uri = describe_uri (item);
  GstElement *source = gst_element_factory_make ("nusource", NULL);
  GstElement *sink = gst_element_factory_make ("fakesink", NULL);
  g_autoptr (GError) error = NULL;

  probe->pipeline = gst_object_ref_sink (gst_pipeline_new (NULL));
  probe->extract =
      gst_element_factory_make_full ("nuextract", "sandbox", sandbox, NULL);
  gst_bin_add_many (
      GST_BIN (probe->pipeline), source, probe->extract, sink, NULL);
  gst_element_link (source, probe->extract);
  g_signal_connect (
      probe->extract, "pad-added", G_CALLBACK (link_first_pad), sink);
  if (gst_uri_handler_set_uri (GST_URI_HANDLER (source), uri, &error))
    gst_element_set_state (probe->pipeline, GST_STATE_PAUSED);
  else
    probe->error = gst_message_new_error (NULL, error, NULL);
}

static void
take_tags (Probe *probe, GstMessage *message)
{
  g_autoptr (GstTagList) tags = NULL;

  gst_message_parse_tag (message, &tags);
  if (gst_tag_list_get_scope (tags) == GST_TAG_SCOPE_GLOBAL)
    gst_tag_list_replace (&probe->tags, tags);
}

static void
gather (Probe *probe)
{
  while (!probe->error) {
    g_autoptr (GstMessage) message = gst_bus_timed_pop (
        GST_ELEMENT_BUS (probe->pipeline), GST_CLOCK_TIME_NONE);

    switch (GST_MESSAGE_TYPE (message)) {
      case GST_MESSAGE_STREAM_COLLECTION:
        gst_clear_object (&probe->tracks);
        gst_message_parse_stream_collection (message, &probe->tracks);
        break;
      case GST_MESSAGE_TAG:
        take_tags (probe, message);
        break;
      case GST_MESSAGE_TOC:
        gst_clear_mini_object ((GstMiniObject **) &probe->chapters);
        gst_message_parse_toc (message, &probe->chapters, NULL);
        break;
      case GST_MESSAGE_ERROR:
        probe->error = g_steal_pointer (&message);
        break;
      case GST_MESSAGE_ASYNC_DONE:
        return;
      default:
        break;
    }
  }
}

static GVariant *
report_track (GstStream *stream, guint index)
{
  GVariantBuilder report = G_VARIANT_BUILDER_INIT (G_VARIANT_TYPE_VARDICT);
  g_autoptr (GstCaps) caps = gst_stream_get_caps (stream);
  g_autoptr (GstTagList) tags = gst_stream_get_tags (stream);
  g_autofree gchar *codec = describe_codec (caps);
  const GstStructure *format = gst_caps_get_structure (caps, 0);

  g_variant_builder_add (
      &report, "{sv}", "index", g_variant_new_uint32 (index));
  add_text (&report, "type",
      gst_stream_type_get_name (gst_stream_get_stream_type (stream)));
  add_text (&report, "codec", codec);
  add_text (&report, "media-type", gst_structure_get_name (format));
  g_variant_builder_add (
      &report, "{sv}", "format", report_from_structure (format));
  g_variant_builder_add (&report, "{sv}", "tags", report_from_tags (tags));
  return g_variant_builder_end (&report);
}

static void
add_chapters (GVariantBuilder *chapters, GList *entries)
{
  for (GList *l = entries; l; l = l->next) {
    GstTagList *tags = gst_toc_entry_get_tags (l->data);
    const gchar *title = NULL;
    gint64 start = -1;

    if (gst_toc_entry_get_entry_type (l->data) == GST_TOC_ENTRY_TYPE_CHAPTER) {
      gst_toc_entry_get_start_stop_times (l->data, &start, NULL);
      if (tags)
        gst_tag_list_peek_string_index (tags, GST_TAG_TITLE, 0, &title);
      g_variant_builder_open (chapters, G_VARIANT_TYPE_VARDICT);
      add_seconds (chapters, "start", start);
      add_text (chapters, "title", title);
      g_variant_builder_close (chapters);
    }
    add_chapters (chapters, gst_toc_entry_get_sub_entries (l->data));
  }
}

static void
add_findings (GVariantBuilder *report, Probe *probe)
{
  GVariantBuilder tracks = G_VARIANT_BUILDER_INIT (G_VARIANT_TYPE ("aa{sv}"));
  GVariantBuilder chapters = G_VARIANT_BUILDER_INIT (G_VARIANT_TYPE ("aa{sv}"));
  g_autoptr (GstQuery) seeking = gst_query_new_seeking (GST_FORMAT_TIME);
  g_autoptr (GstStructure) stats = NULL;
  gboolean seekable = FALSE;
  gint64 duration = -1;

  g_object_get (probe->extract, "stats", &stats, NULL);
  add_text (report, "extractor", gst_structure_get_string (stats, "extractor"));
  if (gst_element_query_duration (probe->pipeline, GST_FORMAT_TIME, &duration))
    add_seconds (report, "duration", duration);
  if (gst_element_query (probe->pipeline, seeking))
    gst_query_parse_seeking (seeking, NULL, &seekable, NULL, NULL);
  add_flag (report, "seekable", seekable);
  g_variant_builder_add (
      report, "{sv}", "tags", report_from_tags (probe->tags));

  for (guint i = 0;
       probe->tracks && i < gst_stream_collection_get_size (probe->tracks); i++)
    g_variant_builder_add_value (&tracks,
        report_track (gst_stream_collection_get_stream (probe->tracks, i), i));
  g_variant_builder_add (
      report, "{sv}", "tracks", g_variant_builder_end (&tracks));
  if (probe->chapters)
    add_chapters (&chapters, gst_toc_get_entries (probe->chapters));
  g_variant_builder_add (
      report, "{sv}", "chapters", g_variant_builder_end (&chapters));
}

static gboolean
probe_item (const gchar *item, const Options *options)
{
  g_auto (GVariantBuilder) report =
      G_VARIANT_BUILDER_INIT (G_VARIANT_TYPE_VARDICT);
  g_autofree gchar *name = describe_item (item);
  g_autoptr (GError) error = NULL;
  g_auto (Probe) probe = { NULL };

  build_pipeline (&probe, item, options->sandbox);
  gather (&probe);
  add_text (&report, "source", name);
  if (probe.error) {
    describe_trouble (item, probe.error);
    gst_message_parse_error (probe.error, &error, NULL);
    add_text (&report, "error", error->message);
  } else {
    add_findings (&report, &probe);
  }
  if (options->json || !error)
    report_print (g_variant_builder_end (&report), options->json);
  return error == NULL;
}

gint
nuplay_probe (const Options *options)
{
  gint status = EXIT_SUCCESS;

  for (guint i = 0; options->items[i]; i++) {
    if (i > 0 && !options->json)
      terminal_say ("%s", "");
    if (!probe_item (options->items[i], options))
      status = EXIT_FAILURE;
  }
  return status;
}

static void
print_extractor (const GstNuExtractor *extractor, gboolean as_json)
{
  static const gchar *const none[] = { NULL };
  const gchar *const *extensions =
      extractor->extensions ? extractor->extensions : none;
  g_autofree gchar *joined = g_strjoinv (" ", (gchar **) extensions);

  if (as_json)
    report_print (g_variant_new_parsed (
                      "{'name': <%s>, 'version': <%u>, 'extensions': <%^as>}",
                      extractor->name, extractor->version, extensions),
        TRUE);
  else
    terminal_say ("%-12s %7u  %s", extractor->name, extractor->version, joined);
}

/* The plug-ins are loaded here as the service loads them, but given no input.
 */
gint
nuplay_list_extractors (const Options *options)
{
  g_autoptr (NuRegistry) registry = nu_registry_new ();
  g_autofree gchar *path = nu_get_search_path ();

  nu_registry_add_path (registry, path);
  for (guint i = 0; i < registry->warnings->len; i++)
    terminal_complain (
        NUPLAY_NAME ": warning: %s", (gchar *) registry->warnings->pdata[i]);
  if (!options->json)
    terminal_say ("%-12s %7s  %s", "NAME", "VERSION", "EXTENSIONS");
  for (guint i = 0; i < registry->extractors->len; i++)
    print_extractor (registry->extractors->pdata[i], options->json);
  return EXIT_SUCCESS;
}
