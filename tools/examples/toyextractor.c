/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An extractor for a toy format: "TOY1", a sample rate in 32 big-endian bits,
 * and then unsigned 8-bit mono samples.
 *
 *   cc -shared -fPIC toyextractor.c -o libtoyextractor.so \
 *       $(pkg-config --cflags --libs gstreamer-nu-1.0)
 *   GST_NU_EXTRACTOR_PATH=$PWD gst-nuplay-1.0 tune.toy
 */

#include <gst/nu/nu.h>

#define SIGNATURE "TOY1"
#define HEADER_SIZE 8
#define MAX_RATE 384000
#define SAMPLES_A_READ 4096

typedef struct {
  GstNuInput *input;
  guint32 rate;
  /* The number of the next audio sample. */
  guint64 next;
} Toy;

/* Sets @rate to 0 if there is no valid header. */
static GstNuResult
read_header (GstNuInput *input, guint32 *rate)
{
  GstNuReader header;
  GstNuResult result = gst_nu_input_peek (input, 0, HEADER_SIZE, &header);

  *rate = gst_nu_reader_match (&header, SIGNATURE, strlen (SIGNATURE))
      ? gst_nu_reader_u32 (&header)
      : 0;
  return result == GST_NU_END ? GST_NU_OK : result;
}

static GstNuResult
toy_sniff (GstNuInput *input, guint *confidence)
{
  guint32 rate;

  GST_NU_TRY (read_header (input, &rate));
  *confidence = rate > 0 ? GST_NU_CONFIDENCE_CERTAIN : 0;
  return GST_NU_OK;
}

static GstNuResult
toy_open (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  guint64 size = gst_nu_input_get_size (input);
  Toy toy = { input, 0, 0 };

  GST_NU_TRY (read_header (input, &toy.rate));
  if (toy.rate == 0 || toy.rate > MAX_RATE)
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "the sample rate is not between 1 and %d", MAX_RATE);

  gst_nu_media_add_track (media, GST_NU_TRACK_AUDIO, GST_NU_TRACK_DEFAULT,
      gst_caps_new_simple ("audio/x-raw", "format", G_TYPE_STRING, "U8",
          "layout", G_TYPE_STRING, "interleaved", "channels", G_TYPE_INT, 1,
          "rate", G_TYPE_INT, (gint) toy.rate, NULL));
  if (size != GST_NU_SIZE_UNKNOWN)
    gst_nu_media_set_duration (
        media, gst_nu_time_from_units (size - HEADER_SIZE, toy.rate));
  if (gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE)
    gst_nu_media_add_flags (media, GST_NU_MEDIA_SEEKABLE);
  *self = g_memdup2 (&toy, sizeof toy);
  return GST_NU_OK;
}

static GstNuResult
toy_read (gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  Toy *toy = self;
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_input_peek_up_to (
      toy->input, HEADER_SIZE + toy->next, SAMPLES_A_READ, &bytes));
  sample->track = wanted;
  sample->flags = GST_NU_SAMPLE_KEY;
  sample->data = gst_nu_reader_rest (&bytes);
  sample->size = gst_nu_reader_left (&bytes);
  sample->pts = gst_nu_time_from_units (toy->next, toy->rate);
  toy->next += sample->size;
  sample->duration =
      gst_nu_time_from_units (toy->next, toy->rate) - sample->pts;
  return GST_NU_OK;
}

static GstNuResult
toy_seek (gpointer self, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Toy *toy = self;

  toy->next = gst_nu_time_to_units (time, toy->rate);
  *landed = gst_nu_time_from_units (toy->next, toy->rate);
  return GST_NU_OK;
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    /* Make your own with uuidgen. */
    .uuid = { 0x3b, 0x90, 0x7e, 0x54, 0xc1, 0x0a, 0x4d, 0x2f,
        0xa6, 0x13, 0x58, 0xed, 0x72, 0x04, 0x9b, 0xc8 },
    .version = 1,
    .name = "toy",
    .extensions = GST_NU_STRINGS ("toy"),
    .sniff = toy_sniff,
    .open = toy_open,
    .read = toy_read,
    .seek = toy_seek,
    .close = g_free);
/* clang-format on */
