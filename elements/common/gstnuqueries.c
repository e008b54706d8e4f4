/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuqueries.h"

#define SOURCE_QUERY "nu-source-query"

/* The pad that feeds @pad, seen through any ghost pads. */
static GstPad *
get_real_peer (GstPad *pad)
{
  GstPad *peer = gst_pad_get_peer (pad);

  while (peer && GST_IS_PROXY_PAD (peer)) {
    g_autoptr (GstPad) proxy = peer;
    g_autoptr (GstPad) other_side =
        GST_PAD (gst_proxy_pad_get_internal (GST_PROXY_PAD (proxy)));

    peer = other_side ? gst_pad_get_peer (other_side) : NULL;
  }
  return peer;
}

/* The answered query, or NULL. It names the pad that it is meant for, because
 * filters pass unknown queries on even though they change the bytes. */
static GstQuery *
ask (GstPad *pad, GstNuQueryKind kind)
{
  g_autoptr (GstPad) peer = get_real_peer (pad);
  g_autoptr (GstQuery) query = gst_query_new_custom (GST_QUERY_CUSTOM,
      gst_structure_new (SOURCE_QUERY, "kind", G_TYPE_INT, kind, "pad",
          G_TYPE_POINTER, peer, NULL));

  return gst_pad_peer_query (pad, query) ? g_steal_pointer (&query) : NULL;
}

gint
gst_nu_pad_query_descriptor (GstPad *pad)
{
  g_autoptr (GstQuery) query = ask (pad, GST_NU_QUERY_DESCRIPTOR);
  gint fd = -1;

  if (query)
    gst_structure_get_int (gst_query_get_structure (query), "fd", &fd);
  return fd;
}

gboolean
gst_nu_pad_allow_short_reads (GstPad *pad)
{
  g_autoptr (GstQuery) query = ask (pad, GST_NU_QUERY_SHORT_READS);

  return query != NULL;
}

GstElement *
gst_nu_pad_query_sibling (GstPad *pad)
{
  g_autoptr (GstQuery) query = ask (pad, GST_NU_QUERY_SIBLING);
  GstElement *sibling = NULL;

  if (query)
    gst_structure_get (gst_query_get_structure (query), "sibling",
        GST_TYPE_ELEMENT, &sibling, NULL);
  return sibling;
}

GstNuQueryKind
gst_nu_query_get_kind (GstQuery *query, GstPad *pad)
{
  const GstStructure *structure = gst_query_get_structure (query);
  gpointer addressee;
  gint kind;

  if (GST_QUERY_TYPE (query) != GST_QUERY_CUSTOM || !structure ||
      !gst_structure_has_name (structure, SOURCE_QUERY) ||
      !gst_structure_get (structure, "kind", G_TYPE_INT, &kind, "pad",
          G_TYPE_POINTER, &addressee, NULL))
    return GST_NU_QUERY_NONE;
  return addressee == pad || kind == GST_NU_QUERY_SIBLING ? kind
                                                          : GST_NU_QUERY_NONE;
}

void
gst_nu_query_set_descriptor (GstQuery *query, gint fd)
{
  gst_structure_set (
      gst_query_writable_structure (query), "fd", G_TYPE_INT, fd, NULL);
}

void
gst_nu_query_set_sibling (GstQuery *query, GstElement *sibling)
{
  gst_structure_set (gst_query_writable_structure (query), "sibling",
      GST_TYPE_ELEMENT, sibling, NULL);
}
