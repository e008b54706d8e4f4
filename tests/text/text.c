/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include <gst/check/gstcheck.h>
#include <gst/nu/nu-text.h>

#define BYTES(literal) literal, sizeof literal - 1

static const struct {
  const gchar *data;
  gsize size;
  const gchar *encoding, *text;
} conversions[] = {
  { BYTES (""), NULL, "" },
  { BYTES ("\xe9t\xe9 \x80"), NULL, "été €" },
  { BYTES ("\xe9t\xe9"), "ISO-8859-1", "été" },
  { BYTES ("\xe9t\xe9"), "no-such-encoding", "été" },
  { BYTES ("a\x81z"), "WINDOWS-1252", "a\ufffdz" },
  { BYTES ("été\xc3"), NULL, "été\ufffd" },
  { BYTES ("a\xffz"), "UTF-8", "a\ufffdz" },
  { BYTES ("\xff\xfe\x3d\xd8\x1b\xde"), "ISO-8859-1", "\U0001f61b" },
  { BYTES ("\0x\xd8\x3d\0y\0"), "UTF-16", "x\ufffdy" },
  { BYTES ("x\0y\0z\0"), "UTF-16", "xyz" },
  { BYTES ("\xf9\xec\xe5\xed"), "WINDOWS-1255", "שלום" },
  { BYTES ("title\0\xff\xfe\xfd"), NULL, "title" },
};

GST_START_TEST (converts_to_utf8)
{
  g_autofree gchar *text = gst_nu_text_to_utf8 (conversions[__i__].data,
      conversions[__i__].size, conversions[__i__].encoding, NULL);

  fail_unless_equals_string (text, conversions[__i__].text);
}
GST_END_TEST;

static const struct {
  GstNuMarkup markup;
  const gchar *marked, *plain;
} cues[] = {
  { GST_NU_MARKUP_NONE, " <i>a</i>\r\nb\rc\n", "<i>a</i>\nb\nc" },
  { GST_NU_MARKUP_SUBRIP, "<Bob> 1 < 2 <u>{sic}</u> R&D <i",
      "<Bob> 1 < 2 {sic} R&D <i" },
  { GST_NU_MARKUP_SUBRIP, "<span size='999999'>a</span>{\\an8}", "a" },
  { GST_NU_MARKUP_WEBVTT, "<v A>&lt;i&gt;&#0;&#xd800;</v>", "<i>&#0;&#xd800;" },
  { GST_NU_MARKUP_ASS, "{\\pos(1,2)}a\\Nb{note}\\hc\\d", "a\nb\u00a0c\\d" },
  { GST_NU_MARKUP_ASS, "a{\\p1}m 0 0{\\c&H0&}l 1 1{\\p0}b", "ab" },
};

GST_START_TEST (strips_markup)
{
  g_autofree gchar *plain =
      gst_nu_text_strip_markup (cues[__i__].marked, cues[__i__].markup);

  fail_unless_equals_string (plain, cues[__i__].plain);
}
GST_END_TEST;

static Suite *
text_suite (void)
{
  Suite *suite = suite_create ("text");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (cases, converts_to_utf8, 0, G_N_ELEMENTS (conversions));
  tcase_add_loop_test (cases, strips_markup, 0, G_N_ELEMENTS (cues));
  return suite;
}

GST_CHECK_MAIN (text)
