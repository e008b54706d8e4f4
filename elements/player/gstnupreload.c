/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnupreload.h"

#include "../decode/gstnudecoders.h"

typedef struct {
  const gchar *extensions[9];
  const gchar *caps;
  gint done; /* atomic */
} Guess;

static Guess guesses[] = {
  { { "mp4", "m4v", "mov", "mkv", "ts", "m2ts", "m3u8", "3gp" },
      "video/x-h264, stream-format=avc, alignment=au" },
  { { "m4a", "aac" },
      "audio/mpeg, mpegversion=4, stream-format=raw, framed=true" },
  { { "mp3" }, "audio/mpeg, mpegversion=1, layer=3, parsed=true" },
};

static void
load (GstElement *element, gpointer data)
{
  const Guess *guess = data;
  g_autoptr (GstCaps) caps = gst_caps_from_string (guess->caps);
  g_autoptr (GArray) candidates = gst_nu_decoders_find (caps, FALSE);

  if (candidates->len > 0)
    gst_nu_factory_load (g_array_index (candidates, GstNuCandidate, 0).decoder);
}

void
gst_nu_preload_decoder (GstElement *element, const gchar *uri)
{
  g_autofree gchar *path = g_ascii_strdown (uri, (gssize) strcspn (uri, "?#"));
  const gchar *dot = strrchr (path, '.');

  for (guint i = 0; dot && i < G_N_ELEMENTS (guesses); i++) {
    if (g_strv_contains (guesses[i].extensions, dot + 1) &&
        g_atomic_int_compare_and_exchange (&guesses[i].done, FALSE, TRUE))
      gst_element_call_async (element, load, &guesses[i], NULL);
  }
}
