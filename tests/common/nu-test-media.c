/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-media.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define HEADER_ZONE 1024

static void
make_folder (const gchar *folder)
{
  if (g_mkdir_with_parents (folder, 0755) != 0)
    g_error ("cannot make %s: %s", folder, g_strerror (errno));
}

/* Recipes hold paths, so builds that share their media through a link must
 * agree on where it is. */
static gchar *
folder_for (const gchar *name, gconstpointer recipe, gsize size)
{
  const gchar *root = g_getenv ("NU_TEST_MEDIA_DIR");
  g_autofree gchar *hash =
      g_compute_checksum_for_data (G_CHECKSUM_SHA1, recipe, size);
  g_autofree gchar *real = NULL;
  gchar *folder;

  root = root ? root : NU_TEST_BUILD_DIR "/tests/media";
  make_folder (root);
  real = realpath (root, NULL);
  folder = g_strdup_printf ("%s/%.12s-%s", real ? real : root, hash, name);
  make_folder (folder);
  return folder;
}

static void
run_in (const gchar *folder, const gchar *name, const gchar *command)
{
  g_autofree gchar *script = g_strconcat (
      "find . -mindepth 1 -delete; OUT=$1; export OUT\n", command, NULL);
  const gchar *argv[] = { "/bin/sh", "-ec", script, "sh", name, NULL };
  g_autofree gchar *out = NULL;
  g_autofree gchar *err = NULL;
  g_autoptr (GError) error = NULL;
  gint status;

  if (!g_spawn_sync (folder, (gchar **) argv, NULL, G_SPAWN_DEFAULT, NULL, NULL,
          &out, &err, &status, &error) ||
      !g_spawn_check_wait_status (status, &error))
    g_error ("%s: %s\n%s%s", command, error->message, out ? out : "",
        err ? err : "");
}

static const gchar *
make (const gchar *name, const gchar *command)
{
  g_autofree gchar *folder = folder_for (name, command, strlen (command));
  g_autofree gchar *path = g_build_filename (folder, name, NULL);
  g_autofree gchar *done = g_build_filename (folder, ".done", NULL);
  gint lock = open (folder, O_RDONLY | O_CLOEXEC);

  if (lock < 0 || TEMP_FAILURE_RETRY (flock (lock, LOCK_EX)) != 0)
    g_error ("cannot lock %s: %s", folder, g_strerror (errno));
  if (!g_file_test (done, G_FILE_TEST_EXISTS)) {
    run_in (folder, name, command);
    if (!g_file_test (path, G_FILE_TEST_EXISTS))
      g_error ("%s: did not write %s", command, name);
    if (!g_file_set_contents (done, "", 0, NULL))
      g_error ("cannot write %s", done);
  }
  /* A forked child may share the descriptor, so closing is not enough. */
  flock (lock, LOCK_UN);
  close (lock);
  return g_intern_string (path);
}

const gchar *
nu_test_make (const gchar *name, const gchar *command_format, ...)
{
  g_autofree gchar *command = NULL;
  va_list args;

  va_start (args, command_format);
  command = g_strdup_vprintf (command_format, args);
  va_end (args);
  return make (name, command);
}

const gchar *
nu_test_ffmpeg (const gchar *name, const gchar *arguments_format, ...)
{
  g_autofree gchar *arguments = NULL;
  va_list args;

  va_start (args, arguments_format);
  arguments = g_strdup_vprintf (arguments_format, args);
  va_end (args);
  return nu_test_make (name, "ffmpeg -v error -nostdin %s \"$OUT\"", arguments);
}

const gchar *
nu_test_write (const gchar *name, gconstpointer data, gsize size)
{
  g_autofree gchar *folder = folder_for (name, data, size);
  g_autofree gchar *path = g_build_filename (folder, name, NULL);
  g_autoptr (GError) error = NULL;

  if (!g_file_test (path, G_FILE_TEST_EXISTS) &&
      !g_file_set_contents (path, size ? data : "", size, &error))
    g_error ("%s", error->message);
  return g_intern_string (path);
}

GBytes *
nu_test_load (const gchar *path)
{
  g_autoptr (GError) error = NULL;
  gchar *data;
  gsize size;

  if (!g_file_get_contents (path, &data, &size, &error))
    g_error ("%s", error->message);
  return g_bytes_new_take (data, size);
}

static gsize
pick_offset (GRand *rand, gsize size)
{
  gsize near = g_rand_int_range (rand, 0, MIN (size, HEADER_ZONE));

  switch (g_rand_int_range (rand, 0, 4)) {
    case 0:
      return near;
    case 1:
      return size - 1 - near;
    default:
      return g_rand_int_range (rand, 0, size);
  }
}

GBytes *
nu_test_cut (GBytes *bytes, guint32 seed)
{
  g_autoptr (GRand) rand = g_rand_new_with_seed (seed);

  return g_bytes_new_from_bytes (
      bytes, 0, pick_offset (rand, g_bytes_get_size (bytes)));
}

GBytes *
nu_test_damage (GBytes *bytes, guint32 seed)
{
  g_autoptr (GRand) rand = g_rand_new_with_seed (seed);
  gsize size = g_bytes_get_size (bytes);
  guint8 *data = g_memdup2 (g_bytes_get_data (bytes, NULL), size);

  for (gint n = g_rand_int_range (rand, 1, 12); n > 0; n--) {
    gsize offset = pick_offset (rand, size);
    gsize run = (gsize) 1 << g_rand_int_range (rand, 0, 8);

    switch (g_rand_int_range (rand, 0, 4)) {
      case 0:
        memset (data + offset, 0, MIN (run, size - offset));
        break;
      case 1:
        memset (data + offset, 0xff, MIN (MIN (run, 4), size - offset));
        break;
      default:
        data[offset] ^= g_rand_int_range (rand, 1, 256);
    }
  }
  return g_bytes_new_take (data, size);
}
