/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* nusource on files, descriptors, pipes and the application's signals. */

#include "reader.h"

#include "elements/common/gstnuqueries.h"

#include <fcntl.h>
#include <glib/gstdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define SIZE 200000

static GBytes *content;
static gchar *folder, *path;

static void
append (gconstpointer data, gsize size)
{
  gint fd = open (path, O_WRONLY | O_APPEND | O_CREAT, 0600);

  fail_unless_equals_int (write (fd, data, size), size);
  close (fd);
}

static void
set_up (void)
{
  content = random_bytes (SIZE, 1);
  folder = g_dir_make_tmp ("nusource-XXXXXX", NULL);
  path = g_build_filename (folder, "a file#1.bin", NULL);
  append (g_bytes_get_data (content, NULL), SIZE);
}

static void
tear_down (void)
{
  g_remove (path);
  g_rmdir (folder);
  g_free (path);
  g_free (folder);
  g_bytes_unref (content);
}

static void
assert_both_modes (Reader *reader, GBytes *expected)
{
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  fail_unless_equals_int64 (reader_size (reader), g_bytes_get_size (expected));
  fail_unless (reader_is_seekable (reader));
  assert_pulls (reader, expected, 777, 3);
  assert_pulls_all (reader, expected);
  reader_stop (reader);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_pushes (reader, expected);
}

GST_START_TEST (test_path_and_uri)
{
  g_autofree gchar *uri = gst_filename_to_uri (path, NULL);
  g_autofree gchar *reported = NULL, *location = NULL;
  g_autoptr (Reader) by_path = reader_new ("location", path, NULL);
  g_autoptr (Reader) by_uri = reader_new ("uri", uri, NULL);

  assert_both_modes (by_path, content);
  assert_both_modes (by_uri, content);
  reported = gst_uri_handler_get_uri (GST_URI_HANDLER (by_path->source));
  fail_unless_equals_string (reported, uri);
  g_object_get (by_uri->source, "location", &location, NULL);
  fail_unless_equals_string (location, path);
  fail_if (
      gst_uri_handler_set_uri (GST_URI_HANDLER (by_uri->source), uri, NULL));
}
GST_END_TEST

GST_START_TEST (test_push_mode_seeks)
{
  g_autoptr (Reader) reader = reader_new ("location", path, NULL);
  g_autoptr (GBytes) part = g_bytes_new_from_bytes (content, 5000, 100000);

  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  reader_wait (reader);
  fail_unless (gst_pad_push_event (reader->pad,
      gst_event_new_seek (1, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH,
          GST_SEEK_TYPE_SET, 5000, GST_SEEK_TYPE_SET, 105000)));
  assert_pushes (reader, part);
}
GST_END_TEST

GST_START_TEST (test_descriptor_ranges)
{
  gint fd = open (path, O_RDONLY);
  g_autofree gchar *uri = g_strdup_printf ("fd://%d?offset=10&length=900", fd);
  g_autoptr (Reader) inner = reader_new ("uri", uri, NULL);
  g_autoptr (Reader) clamped = reader_new (
      "offset", (gint64) 1000, "length", G_MAXINT64, "fd", fd, NULL);
  g_autoptr (GBytes) middle = g_bytes_new_from_bytes (content, 10, 900);
  g_autoptr (GBytes) tail = g_bytes_new_from_bytes (content, 1000, SIZE - 1000);

  assert_both_modes (inner, middle);
  fail_unless_equals_int (lseek (fd, 0, SEEK_CUR), 0);
  close (fd);
  assert_both_modes (clamped, tail);

  reader_stop (inner);
  g_object_set (inner->source, "location", path, NULL);
  assert_both_modes (inner, content);
}
GST_END_TEST

static void
assert_refused (Reader *reader, GQuark domain, gint code, const gchar *cause)
{
  fail_if (reader_start (reader, GST_PAD_MODE_PULL));
  g_free (take_error (reader, domain, code, cause));
  reader_free (reader);
}

#define REFUSED(code, cause, ...) \
  assert_refused (reader_new (__VA_ARGS__, NULL), GST_RESOURCE_ERROR, \
      GST_RESOURCE_ERROR_##code, cause)

GST_START_TEST (test_bad_input)
{
  g_autofree gchar *missing = g_build_filename (folder, "missing", NULL);
  gint fd = open (path, O_RDONLY), write_only = open (path, O_WRONLY);

  REFUSED (NOT_FOUND, "missing\": No such file", "location", missing);
  REFUSED (OPEN_READ, "directory", "location", folder);
  REFUSED (OPEN_READ, "descriptor 999: Bad file", "fd", 999);
  REFUSED (OPEN_READ, "not open for reading", "fd", write_only);
  REFUSED (SEEK, "past the end", "fd", fd, "offset", (gint64) SIZE);
  REFUSED (SETTINGS, "offset -1", "fd", fd, "offset", (gint64) -1);
  REFUSED (SETTINGS, "length 0", "fd", fd, "length", (gint64) 0);
  REFUSED (NOT_FOUND, "fd://N", "uri", "fd://3?offset=x");
  REFUSED (NOT_FOUND, "file:///", "uri", "file://clip.mp4");
  REFUSED (NOT_FOUND, "gopher", "uri", "gopher://localhost/");

  fail_unless (ftruncate (write_only, 0) == 0);
  assert_refused (reader_new ("location", path, NULL), GST_STREAM_ERROR,
      GST_STREAM_ERROR_TYPE_NOT_FOUND, "is empty");
  close (write_only);
  close (fd);
}
GST_END_TEST

GST_START_TEST (test_unreadable_file)
{
  g_autoptr (Reader) reader = reader_new ("location", path, NULL);
  gboolean root = geteuid () == 0, started;

  fail_unless (g_chmod (path, 0) == 0);
  fail_if (root && seteuid (65534) != 0);
  started = reader_start (reader, GST_PAD_MODE_PULL);
  fail_if (root && seteuid (0) != 0);
  fail_if (started);
  assert_resource_error (reader, OPEN_READ, "Permission denied");
}
GST_END_TEST

GST_START_TEST (test_file_that_changes)
{
  g_autoptr (Reader) reader = reader_new ("location", path, NULL);
  g_autoptr (GBytes) start = g_bytes_new_from_bytes (content, 0, 1000);

  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  fail_unless (truncate (path, 1000) == 0);
  assert_pulls_all (reader, start);

  append (
      (const guint8 *) g_bytes_get_data (content, NULL) + 1000, SIZE - 1000);
  fail_unless_equals_int64 (reader_size (reader), SIZE);
  g_remove (path);
  assert_pulls_all (reader, content);
}
GST_END_TEST

GST_START_TEST (test_descriptor_query)
{
  gint own = open (path, O_RDWR), fd;
  g_autoptr (Reader) whole = reader_new ("fd", own, NULL);
  g_autoptr (Reader) part = reader_new ("fd", own, "offset", (gint64) 1, NULL);
  g_autofree gchar *line =
      g_strdup_printf ("nusource fd=%d name=source ! identity", own);
  g_autoptr (Reader) filtered =
      reader_new_for (gst_parse_bin_from_description (line, TRUE, NULL));

  fail_unless (reader_start (whole, GST_PAD_MODE_PULL));
  fd = gst_nu_pad_query_descriptor (whole->pad);
  fail_unless_equals_int (fcntl (fd, F_GETFL) & O_ACCMODE, O_RDONLY);
  fail_unless_equals_int (fcntl (fd, F_GETFD), FD_CLOEXEC);
  fail_unless_equals_int (lseek (fd, 0, SEEK_END), SIZE);
  fail_unless_equals_int (lseek (own, 0, SEEK_CUR), 0);

  fail_unless (reader_start (part, GST_PAD_MODE_PULL));
  fail_unless_equals_int (gst_nu_pad_query_descriptor (part->pad), -1);
  fail_unless (reader_start (filtered, GST_PAD_MODE_PUSH));
  fail_unless_equals_int (gst_nu_pad_query_descriptor (filtered->pad), -1);
  close (fd);
  close (own);
}
GST_END_TEST

GST_START_TEST (test_named_pipe)
{
  g_autoptr (Reader) reader = reader_new ("location", path, NULL);

  g_remove (path);
  fail_unless (mkfifo (path, 0600) == 0);
  /* Neither call would return if it waited for a writer. */
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  reader_stop (reader);

  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  fail_unless_equals_int (GST_PAD_MODE (reader->pad), GST_PAD_MODE_PUSH);
  fail_if (reader_is_seekable (reader));
  fail_unless_equals_int64 (reader_size (reader), -1);
  fail_unless_equals_int (gst_nu_pad_query_descriptor (reader->pad), -1);
  append (g_bytes_get_data (content, NULL), SIZE);
  assert_pushes (reader, content);
}
GST_END_TEST

GST_START_TEST (test_empty_pipe)
{
  g_autoptr (Reader) reader = NULL;
  gint ends[2];

  fail_unless (pipe (ends) == 0);
  REFUSED (SEEK, "cannot seek", "fd", ends[0], "offset", (gint64) 1);
  reader = reader_new ("fd", ends[0], NULL);
  close (ends[0]);
  close (ends[1]);
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  g_free (take_error (
      reader, GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND, "is empty"));
}
GST_END_TEST

/* Gives a little at a time, and nothing from `*limit` on. */
static GstBuffer *
on_read_at (GstElement *source, guint64 offset, guint size, const gsize *limit)
{
  const guint8 *data = g_bytes_get_data (content, NULL);

  if (offset >= *limit)
    return NULL;
  return gst_buffer_new_memdup (
      data + offset, MIN (MIN (size, 999), *limit - offset));
}

static gint64
on_get_size (GstElement *source, gpointer data)
{
  return SIZE;
}

GST_START_TEST (test_application_bytes)
{
  g_autoptr (Reader) reader = reader_new ("uri", "readat://", NULL);
  gsize limit = SIZE;

  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_resource_error (reader, NOT_FOUND, "read-at");
  reader_stop (reader);

  g_signal_connect (reader->source, "read-at", G_CALLBACK (on_read_at), &limit);
  fail_unless (reader_start (reader, GST_PAD_MODE_PULL));
  fail_unless_equals_int64 (reader_size (reader), -1);
  assert_pulls_all (reader, content);
  reader_stop (reader);

  g_signal_connect (reader->source, "get-size", G_CALLBACK (on_get_size), NULL);
  assert_both_modes (reader, content);
  reader_stop (reader);

  limit = 5000;
  fail_unless (reader_start (reader, GST_PAD_MODE_PUSH));
  assert_resource_error (reader, READ, "byte 5000");
}
GST_END_TEST

static Suite *
source_suite (void)
{
  Suite *suite = suite_create ("source");
  TCase *tests = tcase_create ("local");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, set_up, tear_down);
  tcase_add_test (tests, test_path_and_uri);
  tcase_add_test (tests, test_push_mode_seeks);
  tcase_add_test (tests, test_descriptor_ranges);
  tcase_add_test (tests, test_bad_input);
  tcase_add_test (tests, test_unreadable_file);
  tcase_add_test (tests, test_file_that_changes);
  tcase_add_test (tests, test_descriptor_query);
  tcase_add_test (tests, test_named_pipe);
  tcase_add_test (tests, test_empty_pipe);
  tcase_add_test (tests, test_application_bytes);
  return suite;
}

GST_CHECK_MAIN (source)
