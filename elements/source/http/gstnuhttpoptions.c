/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuhttpoptions.h"

#include <gst/nu/nu-fetch.h>
#include <string.h>

#define URI_FLAGS (G_URI_FLAGS_PARSE_RELAXED | G_URI_FLAGS_ENCODED)

struct _GstNuHttpOptions {
  /* Header lines for any server, and those for the origin of `home` alone. */
  GPtrArray *public_headers, *private_headers;
  gchar *user_agent, *proxy, *tls_ca_file, *cookies;
  GUri *home;
  /* Basic authentication, for the origin of `realm` alone. */
  gchar *user, *password;
  GUri *realm;
};

/* Any other header may be a credential: `X-Api-Key` is as good as a password.
 */
static const gchar *const public_names[] = { "accept", "accept-language",
  "cache-control", "icy-metadata", "origin", "pragma", "referer", "user-agent",
  NULL };

/* These decide which bytes come and how they are framed. */
static const gchar *const reserved_names[] = { "content-length", "if-range",
  "range", "transfer-encoding", NULL };

/* Playlists and people leave spaces and letters unescaped. */
static GUri *
parse_with_userinfo (const gchar *text)
{
  g_autofree gchar *escaped = g_uri_escape_string (text,
      G_URI_RESERVED_CHARS_GENERIC_DELIMITERS
          G_URI_RESERVED_CHARS_SUBCOMPONENT_DELIMITERS "%",
      FALSE);
  g_autofree gchar *valid = gst_nu_uri_resolve (NULL, escaped);
  g_autoptr (GUri) uri = valid
      ? g_uri_parse (valid, URI_FLAGS | G_URI_FLAGS_HAS_PASSWORD, NULL)
      : NULL;

  if (!uri || !g_uri_get_host (uri) || !*g_uri_get_host (uri) ||
      !(g_str_equal (g_uri_get_scheme (uri), "http") ||
          g_str_equal (g_uri_get_scheme (uri), "https")))
    return NULL;
  return g_steal_pointer (&uri);
}

GUri *
gst_nu_http_parse_uri (const gchar *text)
{
  g_autoptr (GUri) uri = parse_with_userinfo (text);

  if (!uri)
    return NULL;
  return g_uri_build (URI_FLAGS, g_uri_get_scheme (uri), NULL,
      g_uri_get_host (uri), g_uri_get_port (uri), g_uri_get_path (uri),
      g_uri_get_query (uri), NULL);
}

gchar *
gst_nu_http_describe_uri (GUri *uri)
{
  return g_uri_to_string_partial (uri, G_URI_HIDE_USERINFO | G_URI_HIDE_QUERY);
}

static gint
get_port (GUri *uri)
{
  if (g_uri_get_port (uri) >= 0)
    return g_uri_get_port (uri);
  return g_str_equal (g_uri_get_scheme (uri), "https") ? 443 : 80;
}

/* RFC 6454, 5 */
static gboolean
same_origin (GUri *a, GUri *b)
{
  return a && b && g_str_equal (g_uri_get_scheme (a), g_uri_get_scheme (b)) &&
      g_ascii_strcasecmp (g_uri_get_host (a), g_uri_get_host (b)) == 0 &&
      get_port (a) == get_port (b);
}

/* RFC 9110, 5.6.2 */
static gboolean
is_token (const gchar *name)
{
  for (const gchar *c = name; *c; c++)
    if (!g_ascii_isalnum (*c) && !strchr ("!#$%&'*+-.^_`|~", *c))
      return FALSE;
  return *name != '\0';
}

/* RFC 9110, 5.5. The message leaves the value out, since it may be secret. */
static gboolean
check_value (const gchar *name, const gchar *value, GError **error)
{
  for (const gchar *c = value; c && *c; c++) {
    if (g_ascii_iscntrl (*c) && *c != '\t') {
      g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS,
          "The value of the HTTP header %s has a line break or another "
          "control character.",
          name);
      return FALSE;
    }
  }
  return TRUE;
}

static gboolean
add_header (GstNuHttpOptions *self, const gchar *name, const GValue *value,
    GError **error)
{
  g_autofree gchar *key = g_ascii_strdown (name, -1);
  g_auto (GValue) converted = G_VALUE_INIT;
  const gchar *text;

  g_value_init (&converted, G_TYPE_STRING);
  if (!is_token (name) || g_strv_contains (reserved_names, key) ||
      !g_value_transform (value, &converted)) {
    g_autofree gchar *printable = g_strescape (name, NULL);

    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS,
        "\"extra-headers\" cannot set the header \"%s\".", printable);
    return FALSE;
  }
  text = g_value_get_string (&converted);
  if (!check_value (name, text, error))
    return FALSE;
  /* "Name;" is libcurl's way to an empty value. */
  g_ptr_array_add (g_strv_contains (public_names, key) ? self->public_headers
                                                       : self->private_headers,
      text && *text ? g_strconcat (name, ": ", text, NULL)
                    : g_strconcat (name, ";", NULL));
  return TRUE;
}

/* As with souphttpsrc, an array or a list repeats its header. */
static gboolean
add_field (GstNuHttpOptions *self, const gchar *name, const GValue *value,
    GError **error)
{
  gboolean array = GST_VALUE_HOLDS_ARRAY (value);
  guint count;

  if (!array && !GST_VALUE_HOLDS_LIST (value))
    return add_header (self, name, value, error);
  count = array ? gst_value_array_get_size (value)
                : gst_value_list_get_size (value);
  for (guint i = 0; i < count; i++)
    if (!add_header (self, name,
            array ? gst_value_array_get_value (value, i)
                  : gst_value_list_get_value (value, i),
            error))
      return FALSE;
  return TRUE;
}

static gboolean
add_headers (
    GstNuHttpOptions *self, const GstStructure *headers, GError **error)
{
  gboolean asks_for_titles = TRUE;

  for (gint i = 0; headers && i < gst_structure_n_fields (headers); i++) {
    const gchar *name = gst_structure_nth_field_name (headers, i);

    if (!add_field (self, name, gst_structure_get_value (headers, name), error))
      return FALSE;
    asks_for_titles &= g_ascii_strcasecmp (name, "Icy-MetaData") != 0;
  }
  if (asks_for_titles)
    g_ptr_array_add (self->public_headers, g_strdup ("Icy-MetaData: 1"));
  return TRUE;
}

static gchar *
unescape (const gchar *text)
{
  gchar *plain = g_uri_unescape_string (text, NULL);

  return plain ? plain : g_strdup (text);
}

static gboolean
take_login_from_uri (GstNuHttpOptions *self, GUri *uri)
{
  if (!uri || !g_uri_get_user (uri))
    return FALSE;
  self->user = unescape (g_uri_get_user (uri));
  self->password = unescape (g_uri_get_password (uri));
  self->realm = g_uri_ref (uri);
  return TRUE;
}

GstNuHttpOptions *
gst_nu_http_options_new (
    const GstNuNetwork *network, const gchar *uri, GError **error)
{
  g_autoptr (GstNuHttpOptions) self = g_new0 (GstNuHttpOptions, 1);
  g_autoptr (GUri) own = parse_with_userinfo (uri);

  self->public_headers = g_ptr_array_new_with_free_func (g_free);
  self->private_headers = g_ptr_array_new_with_free_func (g_free);
  self->user_agent = g_strdup (network->user_agent);
  self->proxy = g_strdup (network->proxy);
  self->tls_ca_file = g_strdup (network->tls_ca_file);
  if (network->cookies && network->cookies[0])
    self->cookies = g_strjoinv ("; ", network->cookies);
  self->home = parse_with_userinfo (network->home ? network->home : uri);

  if (!take_login_from_uri (self, own) &&
      !take_login_from_uri (self, self->home) && self->home &&
      network->user_id) {
    self->user = g_strdup (network->user_id);
    self->password = g_strdup (network->user_pw);
    self->realm = g_uri_ref (self->home);
  }
  if (!add_headers (self, network->extra_headers, error) ||
      !check_value ("User-Agent", self->user_agent, error) ||
      !check_value ("Cookie", self->cookies, error))
    return NULL;
  return g_steal_pointer (&self);
}

void
gst_nu_http_options_free (GstNuHttpOptions *options)
{
  g_ptr_array_unref (options->public_headers);
  g_ptr_array_unref (options->private_headers);
  g_free (options->user_agent);
  g_free (options->proxy);
  g_free (options->tls_ca_file);
  g_free (options->cookies);
  g_free (options->user);
  g_free (options->password);
  g_clear_pointer (&options->home, g_uri_unref);
  g_clear_pointer (&options->realm, g_uri_unref);
  g_free (options);
}

static struct curl_slist *
append_lines (struct curl_slist *list, const GPtrArray *lines)
{
  for (guint i = 0; i < lines->len; i++)
    list = gst_nu_curl.slist_append (list, lines->pdata[i]);
  return list;
}

struct curl_slist *
gst_nu_http_options_apply (
    const GstNuHttpOptions *options, GUri *uri, CURL *easy)
{
  struct curl_slist *headers = append_lines (NULL, options->public_headers);
  g_autofree gchar *text = g_uri_to_string (uri);

  gst_nu_curl.easy_setopt (easy, CURLOPT_URL, text);
  gst_nu_curl.easy_setopt (easy, CURLOPT_USERAGENT, options->user_agent);
  gst_nu_curl.easy_setopt (easy, CURLOPT_PROXY, options->proxy);
  if (options->tls_ca_file) {
    gst_nu_curl.easy_setopt (easy, CURLOPT_CAINFO, options->tls_ca_file);
    gst_nu_curl.easy_setopt (easy, CURLOPT_CAPATH, NULL);
  }
  if (same_origin (uri, options->home)) {
    headers = append_lines (headers, options->private_headers);
    gst_nu_curl.easy_setopt (easy, CURLOPT_COOKIE, options->cookies);
  }
  if (same_origin (uri, options->realm)) {
    gst_nu_curl.easy_setopt (easy, CURLOPT_USERNAME, options->user);
    gst_nu_curl.easy_setopt (easy, CURLOPT_PASSWORD, options->password);
  }
  gst_nu_curl.easy_setopt (easy, CURLOPT_HTTPHEADER, headers);
  return headers;
}
