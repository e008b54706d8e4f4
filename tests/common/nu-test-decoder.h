/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A decoder that fails on demand. It is a real one in a bin, and calls itself
 * hardware. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef enum {
  NU_TEST_DECODER_WORKS,
  NU_TEST_DECODER_CANNOT_START,
  NU_TEST_DECODER_REFUSES_CAPS,
  /* From a given buffer on, each instance posts an error; or eats its input. */
  NU_TEST_DECODER_BREAKS,
  NU_TEST_DECODER_GOES_SILENT,
  /* Each instance posts an error for the one buffer with a given time. */
  NU_TEST_DECODER_CHOKES,
} NuTestDecoderFault;

#define NU_TEST_DECODER_ERROR "The test decoder broke."

/* Ranks a copy of the decoder @real, named "failing_@real", above all others.
 * @at counts buffers from 0, or is a time for NU_TEST_DECODER_CHOKES. A second
 * call changes the fault, also in running instances. */
void nu_test_decoder_install (
    const gchar *real, NuTestDecoderFault fault, guint64 at);
/* Leaves @factory as the only decoder with a rank; NULL leaves none. */
void nu_test_decoder_keep_only (const gchar *factory);

G_END_DECLS
