/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Text as files hold it, to the plain UTF-8 that tags and cues are given in. */

#pragma once

#include <gst/nu/nu-prelude.h>

G_BEGIN_DECLS

/**
 * GstNuMarkup:
 * @GST_NU_MARKUP_NONE: plain text, such as MP4 timed text
 * @GST_NU_MARKUP_SUBRIP: HTML's style tags and entities, and `{\...}`
 * @GST_NU_MARKUP_WEBVTT: the cue text of WebVTT
 * @GST_NU_MARKUP_ASS: the Text field of an ASS or SSA event, without the fields
 *     before it
 */
typedef enum {
  GST_NU_MARKUP_NONE,
  GST_NU_MARKUP_SUBRIP,
  GST_NU_MARKUP_WEBVTT,
  GST_NU_MARKUP_ASS,
} GstNuMarkup;

GST_NU_API const gchar *gst_nu_text_guess_encoding (
    gconstpointer data, gsize size, const gchar *fallback);
GST_NU_API gchar *gst_nu_text_to_utf8 (
    gconstpointer data, gsize size, const gchar *encoding, gsize *length);
GST_NU_API gchar *gst_nu_text_strip_markup (
    const gchar *text, GstNuMarkup markup);

G_END_DECLS
