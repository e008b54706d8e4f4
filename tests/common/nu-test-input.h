/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A GstNuInput over bytes in memory, which can be as awkward as a real one. */

#pragma once

#include <gst/nu/nu-input.h>

G_BEGIN_DECLS

typedef enum {
  NU_TEST_FILE = 0,
  NU_TEST_SHORT_READS = 1 << 0,
  NU_TEST_UNKNOWN_SIZE = 1 << 1,
  /* Going back further than the ABI allows is then an I/O error. */
  NU_TEST_NOT_SEEKABLE = 1 << 2,
  NU_TEST_REMOTE = 1 << 3,
  NU_TEST_PIPE =
      NU_TEST_SHORT_READS | NU_TEST_UNKNOWN_SIZE | NU_TEST_NOT_SEEKABLE,
} NuTestInputFlags;

typedef struct {
  GstNuInput *input;
  GBytes *bytes;
  NuTestInputFlags flags;

  /* The read with this number, counted from 1, gives @failure. */
  guint failing_read;
  GstNuResult failure;

  /* What was asked so far. A jump is a read that does not follow the last. */
  guint n_reads, n_jumps;
  guint64 bytes_read, position, furthest;
} NuTestInput;

NuTestInput *nu_test_input_new (GBytes *bytes, NuTestInputFlags flags);
void nu_test_input_free (NuTestInput *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (NuTestInput, nu_test_input_free)

G_END_DECLS
