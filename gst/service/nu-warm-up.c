/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A forked process faults in each page that it touches, and that is most of the
 * time it takes to open a file. A worker that starts before its source is known
 * goes through the same motions on made-up bytes. */

#include "nu-warm-up.h"

#include <gst/pbutils/codec-utils.h>
#include <gst/wire/nu-wire-media.h>

#define INPUT_SIZE 256
/* About a first batch. */
#define BATCH_SIZE (12 * 1024)

static GstNuResult
read_zeros (gpointer user_data, guint64 offset, gpointer data, gsize size,
    gsize *n_read)
{
  if (offset >= INPUT_SIZE)
    return GST_NU_END;
  *n_read = MIN (size, INPUT_SIZE - offset);
  memset (data, 0, *n_read);
  return GST_NU_OK;
}

static guint64
get_size (gpointer user_data)
{
  return INPUT_SIZE;
}

static void
describe (void)
{
  static const guint8 aac[] = { 0x12, 0x10 };
  g_autoptr (GstBuffer) config = gst_buffer_new_memdup (aac, sizeof aac);
  g_autoptr (GstNuMedia) media = gst_nu_media_new ();
  GstCaps *caps = gst_caps_new_simple ("audio/mpeg", "mpegversion", G_TYPE_INT,
      4, "codec_data", GST_TYPE_BUFFER, config, NULL);

  gst_codec_utils_aac_caps_set_level_and_profile (caps, aac, sizeof aac);
  gst_nu_media_add_track (media, GST_NU_TRACK_AUDIO, 0, caps);
  gst_nu_media_add_tags (
      media, gst_tag_list_new (GST_TAG_TITLE, "Title", NULL));
  g_variant_unref (g_variant_ref_sink (nu_wire_pack_media (media)));
}

void
nu_warm_up (const GPtrArray *extractors, NuWireShared *shared)
{
  static const GstNuInputFuncs funcs = { read_zeros, get_size };
  g_autoptr (GstNuInput) input =
      gst_nu_input_new (&funcs, NULL, GST_NU_INPUT_SEEKABLE);
  guint confidence;

  for (guint i = 0; i < extractors->len; i++) {
    const GstNuExtractor *extractor = extractors->pdata[i];

    if (!extractor->load)
      extractor->sniff (input, &confidence);
  }
  describe ();

  memset (shared->payload, 0, BATCH_SIZE);
}
