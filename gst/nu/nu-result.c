/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-result.h"

GQuark
gst_nu_extractor_error_quark (void)
{
  return g_quark_from_static_string ("gst-nu-extractor-error-quark");
}

/**
 * gst_nu_fail:
 * @error: where to put the cause; an earlier cause there is kept
 * @result: %GST_NU_MALFORMED or %GST_NU_UNSUPPORTED
 * @format: the cause as the user will read it after the extractor's name,
 *     such as "the file is cut off inside its moov box"
 * @...: arguments for @format
 *
 * Returns: @result
 */
GstNuResult
gst_nu_fail (GError **error, GstNuResult result, const gchar *format, ...)
{
  va_list args;

  if (error && !*error) {
    va_start (args, format);
    *error = g_error_new_valist (GST_NU_EXTRACTOR_ERROR, result, format, args);
    va_end (args);
  }
  return result;
}
