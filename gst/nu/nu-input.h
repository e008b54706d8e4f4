/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/nu/nu-reader.h>
#include <gst/nu/nu-result.h>

G_BEGIN_DECLS

/**
 * GstNuInput:
 *
 * The bytes that an extractor parses, whether they come from a file, a server
 * or a pipe. Small reads are served from a cache.
 */
typedef struct _GstNuInput GstNuInput;

/**
 * GstNuInputFlags:
 * @GST_NU_INPUT_SEEKABLE: any offset can be read. Without it, a read may jump
 *     forward, but go back only %GST_NU_INPUT_REWIND_LIMIT bytes from the
 *     furthest byte read.
 * @GST_NU_INPUT_REMOTE: a jump may cost a round trip to a server, so read in
 *     file order, and leave distant parts alone until they are needed
 */
typedef enum {
  GST_NU_INPUT_SEEKABLE = 1 << 0,
  GST_NU_INPUT_REMOTE = 1 << 1,
} GstNuInputFlags;

/**
 * GST_NU_INPUT_REWIND_LIMIT:
 *
 * How far back an input that cannot seek can still be read.
 */
#define GST_NU_INPUT_REWIND_LIMIT (8 * 1024 * 1024)

/**
 * GST_NU_MAX_SAMPLE_SIZE:
 *
 * The largest sample, and the most that one peek can ask for.
 */
#define GST_NU_MAX_SAMPLE_SIZE (64 * 1024 * 1024)

/**
 * GST_NU_SIZE_UNKNOWN:
 *
 * The size of an input that does not know where it ends. It is above every
 * offset, so a check against the size needs no special case.
 */
#define GST_NU_SIZE_UNKNOWN G_MAXUINT64

GST_NU_API GstNuInputFlags gst_nu_input_get_flags (GstNuInput *input);
GST_NU_API guint64 gst_nu_input_get_size (GstNuInput *input);
GST_NU_API const gchar *gst_nu_input_get_text_encoding (GstNuInput *input);

GST_NU_API GstNuResult gst_nu_input_read (
    GstNuInput *input, guint64 offset, gpointer data, gsize size);
GST_NU_API GstNuResult gst_nu_input_peek (
    GstNuInput *input, guint64 offset, gsize size, GstNuReader *bytes);
GST_NU_API GstNuResult gst_nu_input_peek_up_to (
    GstNuInput *input, guint64 offset, gsize size, GstNuReader *bytes);
GST_NU_API GstNuResult gst_nu_input_peek_at_least (
    GstNuInput *input, guint64 offset, gsize size, GstNuReader *bytes);

typedef struct _GstNuFetchFuncs GstNuFetchFuncs;

/**
 * GstNuInputFuncs:
 * @read_at: reads between 1 and @size bytes at @offset and sets @n_read, or
 *     returns %GST_NU_END if there are none. It waits only for the first byte.
 * @get_size: the size now, or %GST_NU_SIZE_UNKNOWN
 * @close: (nullable): called when the input is freed
 * @fetch: (nullable): how to get further inputs
 *
 * What stands behind a #GstNuInput. Hosts and tests supply it.
 */
typedef struct {
  GstNuResult (*read_at) (gpointer user_data, guint64 offset, gpointer data,
      gsize size, gsize *n_read);
  guint64 (*get_size) (gpointer user_data);
  void (*close) (gpointer user_data);
  const GstNuFetchFuncs *fetch;

  /*< private >*/
  gpointer reserved[GST_PADDING];
} GstNuInputFuncs;

GST_NU_API GstNuInput *gst_nu_input_new (
    const GstNuInputFuncs *funcs, gpointer user_data, GstNuInputFlags flags);
GST_NU_API void gst_nu_input_set_text_encoding (
    GstNuInput *input, const gchar *encoding);
GST_NU_API void gst_nu_input_free (GstNuInput *input);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuInput, gst_nu_input_free)

G_END_DECLS
