/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuaddress.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
  PROP_LOCATION = 1,
  PROP_URI,
  PROP_FD,
  PROP_OFFSET,
  PROP_LENGTH,
};
G_STATIC_ASSERT (PROP_LENGTH + 1 == GST_NU_ADDRESS_PROP_END);

const gchar *const *
gst_nu_address_get_protocols (void)
{
  static const gchar *const protocols[] = { "file", "fd", "http", "https",
    "readat", NULL };

  return protocols;
}

void
gst_nu_address_clear (GstNuAddress *address)
{
  GstNuWindow window = address->window;
  gboolean window_from_uri =
      address->kind == GST_NU_ADDRESS_FD && address->text;

  g_free (address->text);
  g_clear_error (&address->error);
  if (address->fd >= 0)
    close (address->fd);
  *address = GST_NU_ADDRESS_INIT;
  if (!window_from_uri)
    address->window = window;
}

static void
replace (GstNuAddress *address, GstNuAddressKind kind, const gchar *text)
{
  gst_nu_address_clear (address);
  address->kind = text ? kind : GST_NU_ADDRESS_APP;
  address->text = g_strdup (text);
}

static void
set_path (GstNuAddress *address, const gchar *path)
{
  replace (address, GST_NU_ADDRESS_PATH, path);
}

static void
set_fd (GstNuAddress *address, gint fd)
{
  gst_nu_address_clear (address);
  if (fd < 0)
    return;
  address->kind = GST_NU_ADDRESS_FD;
  address->given_fd = fd;
  address->fd = fcntl (fd, F_DUPFD_CLOEXEC, 3);
  address->fd_errno = errno;
}

/* Reads `offset=O&length=L`, either of which may be missing. */
static gboolean
parse_window (const gchar *query, GstNuWindow *window)
{
  g_auto (GStrv) pairs = g_strsplit (query, "&", -1);

  *window = GST_NU_ADDRESS_INIT.window;
  for (gchar **pair = pairs; *pair; pair++) {
    gint64 *field = NULL;

    if (g_str_has_prefix (*pair, "offset="))
      field = &window->offset;
    else if (g_str_has_prefix (*pair, "length="))
      field = &window->length;
    if (!field ||
        !g_ascii_string_to_signed (
            strchr (*pair, '=') + 1, 10, G_MININT64, G_MAXINT64, field, NULL))
      return FALSE;
  }
  return TRUE;
}

static gboolean
set_fd_uri (GstNuAddress *address, const gchar *uri, GError **error)
{
  g_auto (GStrv) parts = NULL;
  GstNuWindow window;
  gint64 fd;

  if (g_ascii_strncasecmp (uri, "fd://", strlen ("fd://")) == 0)
    parts = g_strsplit (uri + strlen ("fd://"), "?", 2);
  if (!parts || !parts[0] ||
      !g_ascii_string_to_signed (parts[0], 10, 0, G_MAXINT, &fd, NULL) ||
      (parts[1] && !parse_window (parts[1], &window))) {
    g_set_error (error, GST_URI_ERROR, GST_URI_ERROR_BAD_URI,
        "\"%s\" is not of the form fd://N?offset=O&length=L.", uri);
    return FALSE;
  }
  set_fd (address, fd);
  if (parts[1]) {
    address->window = window;
    address->text = g_strdup (uri);
  }
  return TRUE;
}

static gboolean
set_file_uri (GstNuAddress *address, const gchar *uri, GError **error)
{
  g_autofree gchar *host = NULL;
  g_autofree gchar *path = g_filename_from_uri (uri, &host, NULL);

  if (!path || (host && g_ascii_strcasecmp (host, "localhost") != 0)) {
    g_set_error (error, GST_URI_ERROR, GST_URI_ERROR_BAD_URI,
        "\"%s\" is not of the form file:///absolute/path, with # and %% "
        "escaped.",
        uri);
    return FALSE;
  }
  set_path (address, path);
  return TRUE;
}

gboolean
gst_nu_address_set_uri (GstNuAddress *address, const gchar *uri, GError **error)
{
  const gchar *scheme = uri ? g_uri_peek_scheme (uri) : "readat";

  if (!scheme || !g_strv_contains (gst_nu_address_get_protocols (), scheme)) {
    g_set_error (error, GST_URI_ERROR, GST_URI_ERROR_UNSUPPORTED_PROTOCOL,
        "The URI's scheme is \"%s\", not file, fd, http, https or readat.",
        scheme ? scheme : "");
    return FALSE;
  }
  if (g_str_equal (scheme, "file"))
    return set_file_uri (address, uri, error);
  if (g_str_equal (scheme, "fd"))
    return set_fd_uri (address, uri, error);
  replace (address,
      g_str_equal (scheme, "readat") ? GST_NU_ADDRESS_APP : GST_NU_ADDRESS_HTTP,
      uri);
  return TRUE;
}

static gchar *
get_uri (const GstNuAddress *address)
{
  if (address->kind == GST_NU_ADDRESS_PATH)
    return gst_filename_to_uri (address->text, NULL);
  if (address->kind == GST_NU_ADDRESS_FD && !address->text)
    return g_strdup_printf ("fd://%d", address->given_fd);
  return g_strdup (address->text);
}

GstNuOrigin *
gst_nu_address_open (const GstNuAddress *address, GstElement *source,
    GstNuNetwork *network, GError **error)
{
  const GstNuWindow *window = &address->window;
  g_autofree gchar *name = NULL;

  if (address->error) {
    g_set_error_literal (error, GST_RESOURCE_ERROR,
        GST_RESOURCE_ERROR_NOT_FOUND, address->error->message);
    return NULL;
  }
  if (window->offset < 0 || window->length == 0) {
    g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_SETTINGS,
        "The range with offset %" G_GINT64_FORMAT " and length "
        "%" G_GINT64_FORMAT " is not valid.",
        window->offset, window->length);
    return NULL;
  }
  if (address->kind == GST_NU_ADDRESS_APP)
    return gst_nu_app_origin_new (source);
  if (address->kind == GST_NU_ADDRESS_PATH)
    return gst_nu_file_origin_new_for_path (address->text, window, error);
  if (address->kind == GST_NU_ADDRESS_HTTP)
    return gst_nu_network_open (network, address->text, window, error);

  name = g_strdup_printf ("descriptor %d", address->given_fd);
  if (address->fd >= 0)
    return gst_nu_file_origin_new_for_fd (address->fd, name, window, error);
  g_set_error (error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_OPEN_READ,
      "Could not open %s: %s.", name, g_strerror (address->fd_errno));
  return NULL;
}

void
gst_nu_address_install_properties (GObjectClass *klass)
{
  const GParamFlags flags =
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;

  g_object_class_install_property (klass, PROP_LOCATION,
      g_param_spec_string ("location", "Location",
          "The path of a file or a named pipe", NULL, flags));
  g_object_class_install_property (klass, PROP_URI,
      g_param_spec_string (
          "uri", "URI", "A file, fd, http, https or readat URI", NULL, flags));
  g_object_class_install_property (klass, PROP_FD,
      g_param_spec_int ("fd", "Descriptor",
          "An open descriptor, which is duplicated at once", -1, G_MAXINT, -1,
          flags));
  g_object_class_install_property (klass, PROP_OFFSET,
      g_param_spec_int64 ("offset", "Offset",
          "Where the media starts in the file or HTTP resource, in bytes",
          G_MININT64, G_MAXINT64, 0, flags));
  g_object_class_install_property (klass, PROP_LENGTH,
      g_param_spec_int64 ("length", "Length",
          "How many bytes to read at most (-1 = to the end)", G_MININT64,
          G_MAXINT64, -1, flags));
}

void
gst_nu_address_set_property (
    GstNuAddress *address, guint id, const GValue *value)
{
  switch (id) {
    case PROP_LOCATION:
      set_path (address, g_value_get_string (value));
      break;
    case PROP_URI:
      gst_nu_address_clear (address);
      gst_nu_address_set_uri (
          address, g_value_get_string (value), &address->error);
      break;
    case PROP_FD:
      set_fd (address, g_value_get_int (value));
      break;
    case PROP_OFFSET:
      address->window.offset = g_value_get_int64 (value);
      break;
    default:
      address->window.length = g_value_get_int64 (value);
  }
}

void
gst_nu_address_get_property (
    const GstNuAddress *address, guint id, GValue *value)
{
  switch (id) {
    case PROP_LOCATION:
      g_value_set_string (
          value, address->kind == GST_NU_ADDRESS_PATH ? address->text : NULL);
      break;
    case PROP_URI:
      g_value_take_string (value, get_uri (address));
      break;
    case PROP_FD:
      g_value_set_int (value, address->given_fd);
      break;
    case PROP_OFFSET:
      g_value_set_int64 (value, address->window.offset);
      break;
    default:
      g_value_set_int64 (value, address->window.length);
      break;
  }
}
