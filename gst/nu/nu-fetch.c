/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-fetch.h"

#include "nu-input-private.h"

/**
 * gst_nu_fetch_open:
 * @input: the extractor's input
 * @request: what to fetch
 * @fetched: (out) (transfer full): a new input, to be freed before the
 *     extractor is closed
 *
 * Starts a fetch and waits for nothing, so to open early is to prefetch. A
 * server's refusal shows when @fetched is read.
 *
 * Returns: %GST_NU_UNSUPPORTED if this host, or this input, cannot fetch
 */
GstNuResult
gst_nu_fetch_open (
    GstNuInput *input, const GstNuFetchRequest *request, GstNuInput **fetched)
{
  gpointer data;
  const GstNuFetchFuncs *funcs = gst_nu_input_get_fetch_funcs (input, &data);

  *fetched = NULL;
  return funcs ? funcs->open (data, request, fetched) : GST_NU_UNSUPPORTED;
}

/**
 * gst_nu_fetch_get_uri:
 * @input: the extractor's input or a fetched one, that has been read from
 * @uri: (out) (transfer full) (nullable): its URI after redirects, if it has
 * one
 *
 * Returns: how it went
 */
GstNuResult
gst_nu_fetch_get_uri (GstNuInput *input, gchar **uri)
{
  gpointer data;
  const GstNuFetchFuncs *funcs = gst_nu_input_get_fetch_funcs (input, &data);

  *uri = NULL;
  return funcs ? funcs->get_uri (data, uri) : GST_NU_OK;
}

/**
 * gst_nu_fetch_get_status:
 * @fetched: a fetched input
 * @status: (out caller-allocates): how it, the network and the player stand
 *
 * Waits for nothing.
 *
 * Returns: how it went
 */
GstNuResult
gst_nu_fetch_get_status (GstNuInput *fetched, GstNuFetchStatus *status)
{
  gpointer data;
  const GstNuFetchFuncs *funcs = gst_nu_input_get_fetch_funcs (fetched, &data);

  *status = (GstNuFetchStatus){ .state = GST_NU_FETCH_READY };
  return funcs ? funcs->get_status (data, status) : GST_NU_UNSUPPORTED;
}

/**
 * gst_nu_fetch_wait:
 * @input: the extractor's input
 * @time: how long to wait. The host may return sooner.
 *
 * The one way for an extractor to sleep, as until a live playlist has moved.
 *
 * Returns: %GST_NU_INTERRUPTED if the host wants the extractor back
 */
GstNuResult
gst_nu_fetch_wait (GstNuInput *input, GstClockTime time)
{
  gpointer data;
  const GstNuFetchFuncs *funcs = gst_nu_input_get_fetch_funcs (input, &data);

  return funcs ? funcs->wait (data, time) : GST_NU_UNSUPPORTED;
}

/**
 * gst_nu_fetch_sniff:
 * @input: the extractor's input
 * @nested: any input
 * @extractor: (out) (nullable): the host's extractor that is most sure of
 *     @nested, if any knows it. The caller may open and drive it as a host
 * does.
 *
 * Returns: %GST_NU_OK unless reading @nested fails
 */
GstNuResult
gst_nu_fetch_sniff (
    GstNuInput *input, GstNuInput *nested, const GstNuExtractor **extractor)
{
  gpointer data;
  const GstNuFetchFuncs *funcs = gst_nu_input_get_fetch_funcs (input, &data);
  const GPtrArray *extractors = funcs ? funcs->get_extractors (data) : NULL;
  guint highest = 0;

  *extractor = NULL;
  for (guint i = 0; extractors && i < extractors->len; i++) {
    const GstNuExtractor *candidate = extractors->pdata[i];
    guint confidence = 0;
    GstNuResult result = candidate->sniff (nested, &confidence);

    if (result == GST_NU_IO_ERROR || result == GST_NU_INTERRUPTED)
      return result;
    if (result == GST_NU_OK && confidence > highest) {
      highest = confidence;
      *extractor = candidate;
    }
  }
  return GST_NU_OK;
}

/**
 * gst_nu_uri_resolve:
 * @base: (nullable): an absolute URI
 * @reference: a URI from a playlist or a server, which may be relative
 *
 * Tolerates what browsers do, and leaves escapes as they are.
 *
 * Returns: (transfer full) (nullable): the absolute URI, if it is valid
 */
gchar *
gst_nu_uri_resolve (const gchar *base, const gchar *reference)
{
  const GUriFlags flags = G_URI_FLAGS_PARSE_RELAXED | G_URI_FLAGS_ENCODED;
  g_autoptr (GUri) parent = base ? g_uri_parse (base, flags, NULL) : NULL;
  g_autoptr (GUri) uri = g_uri_parse_relative (parent, reference, flags, NULL);
  const gchar *path = uri ? g_uri_get_path (uri) : NULL;

  /* GLib takes "//host;text" apart into what it then refuses to join. */
  if (!path || (g_uri_get_host (uri) && *path && *path != '/'))
    return NULL;
  return g_uri_to_string (uri);
}
