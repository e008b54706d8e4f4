/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuaddress.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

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

void
gst_nu_address_set_path (GstNuAddress *address, const gchar *path)
{
  replace (address, GST_NU_ADDRESS_PATH, path);
}

void
gst_nu_address_set_fd (GstNuAddress *address, gint fd)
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
  gst_nu_address_set_fd (address, fd);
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
  gst_nu_address_set_path (address, path);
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

gchar *
gst_nu_address_get_uri (const GstNuAddress *address)
{
  if (address->kind == GST_NU_ADDRESS_PATH)
    return gst_filename_to_uri (address->text, NULL);
  if (address->kind == GST_NU_ADDRESS_FD && !address->text)
    return g_strdup_printf ("fd://%d", address->given_fd);
  return g_strdup (address->text);
}
