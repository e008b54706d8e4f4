/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-input.h"

static GstNuResult
read_at (gpointer user_data, guint64 offset, gpointer data, gsize size,
    gsize *n_read)
{
  static const gsize short_sizes[] = { 1, 7, 2, 187, 3, 1021, 31 };
  NuTestInput *self = user_data;
  gsize total;
  const guint8 *bytes = g_bytes_get_data (self->bytes, &total);

  if (++self->n_reads == self->failing_read)
    return self->failure;
  if (self->flags & NU_TEST_NOT_SEEKABLE && offset < self->furthest &&
      self->furthest - offset > GST_NU_INPUT_REWIND_LIMIT)
    return GST_NU_IO_ERROR;
  if (offset >= total) {
    self->furthest = total;
    return GST_NU_END;
  }

  if (self->flags & NU_TEST_SHORT_READS)
    size = MIN (size, short_sizes[self->n_reads % G_N_ELEMENTS (short_sizes)]);
  *n_read = MIN (size, total - offset);
  memcpy (data, bytes + offset, *n_read);
  self->n_jumps += offset != self->position;
  self->bytes_read += *n_read;
  self->position = offset + *n_read;
  self->furthest = MAX (self->furthest, self->position);
  return GST_NU_OK;
}

static guint64
get_size (gpointer user_data)
{
  NuTestInput *self = user_data;

  return self->flags & NU_TEST_UNKNOWN_SIZE ? GST_NU_SIZE_UNKNOWN
                                            : g_bytes_get_size (self->bytes);
}

NuTestInput *
nu_test_input_new (GBytes *bytes, NuTestInputFlags flags)
{
  static const GstNuInputFuncs funcs = { read_at, get_size };
  NuTestInput *self = g_new0 (NuTestInput, 1);

  self->bytes = g_bytes_ref (bytes);
  self->flags = flags;
  self->input = gst_nu_input_new (&funcs, self,
      (flags & NU_TEST_NOT_SEEKABLE ? 0 : GST_NU_INPUT_SEEKABLE) |
          (flags & NU_TEST_REMOTE ? GST_NU_INPUT_REMOTE : 0));
  return self;
}

void
nu_test_input_free (NuTestInput *self)
{
  gst_nu_input_free (self->input);
  g_bytes_unref (self->bytes);
  g_free (self);
}
