/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/nu/nu-prelude.h>

G_BEGIN_DECLS

/**
 * GstNuResult:
 * @GST_NU_OK: done
 * @GST_NU_END: there is nothing more to read
 * @GST_NU_MALFORMED: the bytes break the format's rules
 * @GST_NU_UNSUPPORTED: the bytes are legal, but use a feature or pass a limit
 *     that rules them out here
 * @GST_NU_IO_ERROR: the input failed; its owner knows and reports the cause
 * @GST_NU_INTERRUPTED: the host wants the call to return at once
 *
 * How a call on an extractor or on its input ended.
 */
typedef enum {
  GST_NU_OK,
  GST_NU_END,
  GST_NU_MALFORMED,
  GST_NU_UNSUPPORTED,
  GST_NU_IO_ERROR,
  GST_NU_INTERRUPTED,
} GstNuResult;

/**
 * GST_NU_EXTRACTOR_ERROR:
 *
 * The domain of an extractor's errors. The code is the #GstNuResult.
 */
#define GST_NU_EXTRACTOR_ERROR (gst_nu_extractor_error_quark ())

GST_NU_API GQuark gst_nu_extractor_error_quark (void);

GST_NU_API GstNuResult gst_nu_fail (GError **error, GstNuResult result,
    const gchar *format, ...) G_GNUC_PRINTF (3, 4);

/**
 * GST_NU_TRY:
 * @call: an expression of type #GstNuResult
 *
 * Returns from the calling function with the result of @call, unless that is
 * %GST_NU_OK.
 */
#define GST_NU_TRY(call) \
  G_STMT_START \
  { \
    GstNuResult gst_nu_tried = (call); \
    if (G_UNLIKELY (gst_nu_tried != GST_NU_OK)) \
      return gst_nu_tried; \
  } \
  G_STMT_END

G_END_DECLS
