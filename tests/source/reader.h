/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Stands downstream of a nusource, and pulls from it or takes its pushes. */

#pragma once

#include "nu-test.h"

typedef struct {
  GstElement *source;
  GstPad *pad;
  GstBus *bus;
  /* What was pushed. Read it only after reader_wait(). */
  GByteArray *pushed;
  GstTagList *pushed_tags;
  GThread *puller;
} Reader;

Reader *reader_new (const gchar *first_property, ...) G_GNUC_NULL_TERMINATED;
Reader *reader_new_for (GstElement *source);
/* Fails if the source has posted an error that the test did not take. */
void reader_free (Reader *reader);

/* Whether the source reached PAUSED. */
gboolean reader_start (Reader *reader, GstPadMode mode);
/* A new reader that has started to pull. */
#define reader_pulling(...) reader_start_pulling (reader_new (__VA_ARGS__))
Reader *reader_start_pulling (Reader *reader);
void reader_stop (Reader *reader);
/* Waits for the end of the pushes, or for an error. */
void reader_wait (Reader *reader);

GstFlowReturn reader_try_pull (Reader *reader, guint64 offset, guint size);
/* Pulls on another thread, and waits for what that gave. */
void reader_pull_in_background (Reader *reader);
GstFlowReturn reader_join (Reader *reader);
gint64 reader_size (Reader *reader);
gboolean reader_is_seekable (Reader *reader);

/* Each fails unless the bytes are the same part, or the whole, of @expected. */
void assert_pulls (
    Reader *reader, GBytes *expected, guint64 offset, guint size);
void assert_pulls_all (Reader *reader, GBytes *expected);
void assert_pushes (Reader *reader, GBytes *expected);
/* Fails unless there is exactly one error, which has @cause in its text.
 * Returns that text. */
gchar *take_error (
    Reader *reader, GQuark domain, gint code, const gchar *cause);
#define assert_resource_error(reader, code, cause) \
  g_free (take_error ( \
      reader, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_##code, cause))

GBytes *random_bytes (gsize size, guint32 seed);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Reader, reader_free)
