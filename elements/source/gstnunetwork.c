/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "config.h"

#include "gstnunetwork.h"

#ifdef HAVE_HTTP
#include "http/gstnuhttporigin.h"
#endif

#define DEFAULT_USER_AGENT PACKAGE "/" VERSION
#define DEFAULT_TIMEOUT (15 * GST_SECOND)
#define DEFAULT_RETRIES 7
#define DEFAULT_CACHE_SIZE (20 * 1024 * 1024)

#define FLAGS \
  (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY)

enum {
  PROP_EXTRA_HEADERS,
  PROP_COOKIES,
  PROP_TIMEOUT,
  PROP_RETRIES,
  PROP_CACHE_SIZE,
  PROP_FIRST_STRING,
};

static const struct {
  const gchar *name, *nick, *blurb, *initial;
  gsize offset;
} strings[] = {
  { "user-agent", "User agent", "The value of the User-Agent header",
      DEFAULT_USER_AGENT, G_STRUCT_OFFSET (GstNuNetwork, user_agent) },
  { "user-id", "User id", "The user name for HTTP basic authentication", NULL,
      G_STRUCT_OFFSET (GstNuNetwork, user_id) },
  { "user-pw", "User password", "The password for HTTP basic authentication",
      NULL, G_STRUCT_OFFSET (GstNuNetwork, user_pw) },
  { "proxy", "Proxy",
      "The proxy's URI; empty for none, unset to follow http_proxy, "
      "https_proxy, all_proxy and no_proxy",
      NULL, G_STRUCT_OFFSET (GstNuNetwork, proxy) },
  { "tls-ca-file", "TLS CA file",
      "A PEM file of the certificates to trust, in place of the system's", NULL,
      G_STRUCT_OFFSET (GstNuNetwork, tls_ca_file) },
};

#define STRING(network, i) G_STRUCT_MEMBER (gchar *, network, strings[i].offset)

void
gst_nu_network_install_properties (GObjectClass *klass, guint first_id)
{
  GParamSpec *specs[] = {
    [PROP_EXTRA_HEADERS] = g_param_spec_boxed ("extra-headers", "Extra headers",
        "Further HTTP request headers, one a field", GST_TYPE_STRUCTURE, FLAGS),
    [PROP_COOKIES] = g_param_spec_boxed ("cookies", "Cookies",
        "HTTP cookies, each as name=value", G_TYPE_STRV, FLAGS),
    [PROP_TIMEOUT] = g_param_spec_uint64 ("timeout", "Timeout",
        "How long a server may stay silent, in nanoseconds (0 = for ever)", 0,
        G_MAXUINT64, DEFAULT_TIMEOUT, FLAGS),
    [PROP_RETRIES] = g_param_spec_uint ("retries", "Retries",
        "How often in a row a failed HTTP request is made again", 0, G_MAXUINT,
        DEFAULT_RETRIES, FLAGS),
    [PROP_CACHE_SIZE] = g_param_spec_uint64 ("cache-size", "Cache size",
        "How many bytes of an HTTP resource are kept, half of them read ahead",
        0, G_MAXINT64, DEFAULT_CACHE_SIZE, FLAGS),
  };

  for (guint i = 0; i < G_N_ELEMENTS (specs); i++)
    g_object_class_install_property (klass, first_id + i, specs[i]);
  for (guint i = 0; i < G_N_ELEMENTS (strings); i++)
    g_object_class_install_property (klass, first_id + PROP_FIRST_STRING + i,
        g_param_spec_string (strings[i].name, strings[i].nick, strings[i].blurb,
            strings[i].initial, FLAGS));
}

void
gst_nu_network_set_property (
    GstNuNetwork *network, guint index, const GValue *value)
{
  switch (index) {
    case PROP_EXTRA_HEADERS:
      gst_clear_structure (&network->extra_headers);
      network->extra_headers = g_value_dup_boxed (value);
      break;
    case PROP_COOKIES:
      g_strfreev (network->cookies);
      network->cookies = g_value_dup_boxed (value);
      break;
    case PROP_TIMEOUT:
      network->timeout = g_value_get_uint64 (value);
      break;
    case PROP_RETRIES:
      network->retries = g_value_get_uint (value);
      break;
    case PROP_CACHE_SIZE:
      network->cache_size = g_value_get_uint64 (value);
      break;
    default:
      g_free (STRING (network, index - PROP_FIRST_STRING));
      STRING (network, index - PROP_FIRST_STRING) = g_value_dup_string (value);
  }
}

void
gst_nu_network_get_property (
    const GstNuNetwork *network, guint index, GValue *value)
{
  switch (index) {
    case PROP_EXTRA_HEADERS:
      g_value_set_boxed (value, network->extra_headers);
      break;
    case PROP_COOKIES:
      g_value_set_boxed (value, network->cookies);
      break;
    case PROP_TIMEOUT:
      g_value_set_uint64 (value, network->timeout);
      break;
    case PROP_RETRIES:
      g_value_set_uint (value, network->retries);
      break;
    case PROP_CACHE_SIZE:
      g_value_set_uint64 (value, network->cache_size);
      break;
    default:
      g_value_set_string (value, STRING (network, index - PROP_FIRST_STRING));
  }
}

void
gst_nu_network_init (GstNuNetwork *network)
{
  *network = (GstNuNetwork){
    .timeout = DEFAULT_TIMEOUT,
    .retries = DEFAULT_RETRIES,
    .cache_size = DEFAULT_CACHE_SIZE,
  };
  for (guint i = 0; i < G_N_ELEMENTS (strings); i++)
    STRING (network, i) = g_strdup (strings[i].initial);
}

void
gst_nu_network_clear (GstNuNetwork *network)
{
  gst_nu_network_disconnect (network);
  gst_clear_structure (&network->extra_headers);
  g_strfreev (network->cookies);
  g_free (network->home);
  for (guint i = 0; i < G_N_ELEMENTS (strings); i++)
    g_free (STRING (network, i));
}

void
gst_nu_network_share (
    GstNuNetwork *network, const gchar *uri, GstNuNetwork *copy)
{
  gst_nu_network_clear (copy);
  *copy = *network;
  if (network->extra_headers)
    copy->extra_headers = gst_structure_copy (network->extra_headers);
  copy->cookies = g_strdupv (network->cookies);
  copy->home = g_strdup (network->home ? network->home : uri ? uri : "");
  for (guint i = 0; i < G_N_ELEMENTS (strings); i++)
    STRING (copy, i) = g_strdup (STRING (network, i));
#ifdef HAVE_HTTP
  if (!network->client)
    network->client = gst_nu_http_client_new ();
  copy->client = gst_nu_http_client_ref (network->client);
#endif
}

void
gst_nu_network_disconnect (GstNuNetwork *network)
{
#ifdef HAVE_HTTP
  g_clear_pointer (&network->client, gst_nu_http_client_unref);
#endif
}

GstNuOrigin *
gst_nu_network_open (GstNuNetwork *network, const gchar *uri,
    const GstNuWindow *window, GError **error)
{
#ifdef HAVE_HTTP
  return gst_nu_http_origin_new (network, uri, window, error);
#else
  g_set_error (error, GST_CORE_ERROR, GST_CORE_ERROR_DISABLED,
      "HTTP is not available: " PACKAGE " was built without libcurl (the "
      "\"http\" option).");
  return NULL;
#endif
}

guint64
gst_nu_network_get_throughput (const GstNuNetwork *network)
{
#ifdef HAVE_HTTP
  if (network->client)
    return gst_nu_http_client_get_throughput (network->client);
#endif
  return 0;
}
