/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnufetchpolicy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SIGNATURE "#EXTM3U"
/* White space, the byte-order marks, and with its end the zeros of UTF-16. */
#define PADDING " \t\r\n\xef\xbb\xbf\xfe\xff"
#define MAX_QUOTED 200

gboolean
gst_nu_fetch_policy_is_playlist (const guint8 *data, gsize size)
{
  const gchar *expected = SIGNATURE;

  for (gsize i = 0; i < size && *expected; i++) {
    if (data[i] == (guint8) *expected)
      expected++;
    else if (!memchr (PADDING, data[i], sizeof PADDING))
      return FALSE;
  }
  return *expected == '\0';
}

static gboolean
has_scheme (const gchar *uri, const gchar *scheme)
{
  g_autofree gchar *actual = uri ? g_uri_parse_scheme (uri) : NULL;

  return g_strcmp0 (actual, scheme) == 0;
}

gboolean
gst_nu_fetch_policy_is_base (const gchar *uri)
{
  return has_scheme (uri, "http") || has_scheme (uri, "https") ||
      has_scheme (uri, "file");
}

static gboolean
refuse (GError **error, GstResourceError code, const gchar *name,
    const gchar *cause)
{
  g_autofree gchar *start =
      g_strndup (name, MIN (strcspn (name, "?"), MAX_QUOTED));
  g_autofree gchar *printable = g_strescape (start, NULL);

  g_set_error (error, GST_RESOURCE_ERROR, code,
      "Could not open \"%s\", which the playlist names: %s.", printable, cause);
  return FALSE;
}

/* Servers' playlists keep their queries when they are saved to disk. */
static gchar *
get_path (const gchar *uri)
{
  g_autofree gchar *bare = g_strndup (uri, strcspn (uri, "?#"));
  g_autofree gchar *host = NULL;
  g_autofree gchar *path = g_filename_from_uri (bare, &host, NULL);

  if (!path || (host && g_ascii_strcasecmp (host, "localhost") != 0))
    return NULL;
  return g_canonicalize_filename (path, "/");
}

/* The part of @path after @folder, or NULL. Both are canonical. */
static const gchar *
get_below (const gchar *folder, const gchar *path)
{
  gsize length = g_str_equal (folder, "/") ? 0 : strlen (folder);

  return strncmp (path, folder, length) == 0 && path[length] == '/'
      ? path + length + 1
      : NULL;
}

/* Follows no link, in case one was put in the way since the path was resolved.
 * Opens nothing but a regular file, since opening a device can have effects. */
static gint
open_below (const gchar *folder, const gchar *relative)
{
  g_auto (GStrv) names = g_strsplit (relative, "/", -1);
  gint fd = open (folder, O_PATH | O_DIRECTORY | O_CLOEXEC);

  for (gchar **name = names; fd >= 0 && *name; name++) {
    gint parent = fd, cause = EINVAL;
    gint flags = name[1] ? O_PATH | O_DIRECTORY : O_RDONLY | O_NONBLOCK;
    struct stat status;

    fd = -1;
    if (name[1] ||
        (fstatat (parent, *name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            S_ISREG (status.st_mode))) {
      fd = openat (parent, *name, flags | O_NOFOLLOW | O_CLOEXEC | O_NOCTTY);
      cause = errno;
    }
    close (parent);
    errno = cause;
  }
  return fd;
}

static gboolean
admit_file (const gchar *playlist, const gchar *path, gint *fd, GError **error)
{
  g_autofree gchar *folder = g_path_get_dirname (playlist);
  g_autofree gchar *real_folder = realpath (folder, NULL);
  g_autofree gchar *real_path = realpath (path, NULL);
  gint cause = errno;
  const gchar *relative =
      real_folder && real_path ? get_below (real_folder, real_path) : NULL;

  /* A live playlist is read again, wherever the application's link leads. */
  if (real_path && g_str_equal (path, playlist))
    *fd = open_below ("/", real_path + 1);
  else if (relative)
    *fd = open_below (real_folder, relative);
  else if (!real_path && get_below (folder, path))
    return refuse (
        error, GST_RESOURCE_ERROR_NOT_FOUND, path, g_strerror (cause));
  else
    return refuse (error, GST_RESOURCE_ERROR_NOT_AUTHORIZED, path,
        "it is outside the playlist's folder");

  return *fd >= 0 ||
      refuse (error, GST_RESOURCE_ERROR_OPEN_READ, path,
          errno == EINVAL ? "it is not a regular file" : g_strerror (errno));
}

gboolean
gst_nu_fetch_policy_admit (
    const gchar *playlist, const gchar *uri, gint *fd, GError **error)
{
  g_autofree gchar *playlist_path =
      has_scheme (playlist, "file") ? get_path (playlist) : NULL;
  g_autofree gchar *path = has_scheme (uri, "file") ? get_path (uri) : NULL;
  g_autofree gchar *scheme = g_strndup (uri, strcspn (uri, ":") + 1);

  *fd = -1;
  if (has_scheme (uri, "http") || has_scheme (uri, "https"))
    return TRUE;
  if (playlist_path && path)
    return admit_file (playlist_path, path, fd, error);
  /* Only the scheme is quoted, since the rest may hold a password. */
  return refuse (error, GST_RESOURCE_ERROR_NOT_AUTHORIZED, scheme,
      playlist_path
          ? "a local playlist may name only http, https and local files"
          : "a playlist that is not a local file may name only http and https");
}
