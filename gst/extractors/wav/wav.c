/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* WAV: audio in blocks of one size, or a stream of compressed frames. */

#include "wav-chunks.h"

#include <gst/nu/nu-frame-stream.h>

#define TAG_PCM 0x0001
#define TAG_ALAW 0x0006
#define TAG_MULAW 0x0007

/* PCM is given in pieces of 50 ms, unless that is very large. */
#define PIECES_PER_SECOND 20
#define MAX_PIECE_SIZE (256 * 1024)
/* How far into the audio compressed frames are looked for. */
#define MAX_FRAME_SEARCH (1024 * 1024)
#define DISGUISE_SEARCH (32 * 1024)

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;
  WavHeader header;
  /* The frame stream that does all the work, or NULL for blocks. */
  gpointer frames;
  guint piece_blocks;
  guint64 block;
  /* A last ADPCM block that the writer left short, filled up with zeros. */
  guint8 *padded;
} Wav;

static GstClockTime
block_time (const Wav *self, guint64 block)
{
  const GstNuWaveFormat *format = &self->header.format;

  return gst_nu_time_from_units (
      MIN (block, G_MAXINT64 / format->block_samples) * format->block_samples,
      format->rate);
}

/* Whether the decoder takes a block that has been filled up. */
static gboolean
can_pad (const GstNuWaveFormat *format, guint64 size)
{
  return format->bits == 4 && format->block_samples > 1 &&
      size >= 8 * format->channels;
}

/* The samples that a block of @size bytes lacks: two for each byte. */
static guint
missing_samples (const GstNuWaveFormat *format, guint size)
{
  return MIN ((format->block_size - size) * 2 / format->channels,
      format->block_samples);
}

/* The audio's size, which grows with the file if the header leaves it open. */
static guint64
get_data_size (const Wav *self)
{
  guint64 end = MIN (self->header.end, gst_nu_input_get_size (self->input));

  return end == GST_NU_SIZE_UNKNOWN ? end : end - MIN (self->header.start, end);
}

static void
set_duration (const Wav *self, guint64 size)
{
  const GstNuWaveFormat *format = &self->header.format;
  GstClockTime duration = block_time (self, size / format->block_size);
  guint rest = size % format->block_size;

  if (can_pad (format, rest))
    duration += gst_nu_time_from_units (
        format->block_samples - missing_samples (format, rest), format->rate);
  gst_nu_media_set_duration (self->media, duration);
}

/* DTS and S/PDIF bursts pass for CD audio, and would be heard as loud noise. */
static GstNuResult
check_disguise (const Wav *self, gboolean *disguised)
{
  /* DTS in 16 and 14 bits and both byte orders, then IEC 61937. */
  static const guint32 syncs[] = { 0x7ffe8001, 0xfe7f0180, 0x1fffe800,
    0xff1f00e8, 0x72f81f4e };
  const GstNuWaveFormat *format = &self->header.format;
  guint counts[G_N_ELEMENTS (syncs)] = { 0 };
  GstNuReader bytes;
  GstNuResult result;

  *disguised = FALSE;
  if (format->tag != TAG_PCM || format->channels != 2 || format->bits != 16 ||
      format->rate < 44100)
    return GST_NU_OK;
  result = gst_nu_input_peek (self->input, self->header.start,
      MIN (DISGUISE_SEARCH, self->header.end - self->header.start), &bytes);
  for (guint32 word = 0; gst_nu_reader_left (&bytes) > 0;) {
    word = word << 16 | gst_nu_reader_u16 (&bytes);
    for (guint i = 0; i < G_N_ELEMENTS (syncs); i++)
      counts[i] += word == syncs[i];
  }
  /* A frame is 512 bytes or more, so a word that is commoner is a waveform. */
  for (guint i = 0; i < G_N_ELEMENTS (syncs); i++)
    *disguised |= counts[i] >= 2 && counts[i] <= DISGUISE_SEARCH / 512;
  return result == GST_NU_END ? GST_NU_OK : result;
}

static GstNuResult
open_frames (Wav *self, GstNuFrameFormat format, GError **error)
{
  GstNuFrameLayout layout = { format, self->header.start, self->header.end };
  GstNuFrame frame = { .format = format };
  GstNuResult result = gst_nu_frame_find (self->input, &layout.start,
      MIN (layout.start + MAX_FRAME_SEARCH, layout.end), 3, &frame);

  if (result == GST_NU_END || result == GST_NU_MALFORMED)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "the compressed audio is not in plain frames");
  GST_NU_TRY (result);
  return gst_nu_frame_stream_open (
      self->input, self->media, &layout, &self->frames, error);
}

static GstCaps *
make_block_caps (const GstNuWaveFormat *format)
{
  /* GStreamer's G.711 decoders take no more than this. */
  if ((format->tag == TAG_ALAW || format->tag == TAG_MULAW) &&
      (format->channels > 2 || format->rate < 8000 || format->rate > 192000))
    return NULL;
  return format->block_samples > 0 ? gst_nu_audio_caps_wave (format) : NULL;
}

static GstNuResult
open_blocks (Wav *self, GError **error)
{
  const GstNuWaveFormat *format = &self->header.format;
  GstCaps *caps = make_block_caps (format);
  guint64 size = get_data_size (self);

  if (!caps)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "WAV codec 0x%04x with %u bits and %u channels is not known",
        format->tag, format->bits, format->channels);
  gst_nu_media_add_track (
      self->media, GST_NU_TRACK_AUDIO, GST_NU_TRACK_DEFAULT, caps);
  self->piece_blocks = format->block_samples > 1
      ? 1
      : CLAMP (format->rate / PIECES_PER_SECOND, 1,
            MAX_PIECE_SIZE / format->block_size);
  if (size != GST_NU_SIZE_UNKNOWN)
    set_duration (self, size);
  if (gst_nu_input_get_flags (self->input) & GST_NU_INPUT_SEEKABLE)
    gst_nu_media_add_flags (self->media, GST_NU_MEDIA_SEEKABLE);
  return GST_NU_OK;
}

static GstNuResult
open_audio (Wav *self, GError **error)
{
  static const struct {
    guint tag;
    GstNuFrameFormat format;
  } framed[] = { { 0x0008, GST_NU_FRAME_DTS }, { 0x0050, GST_NU_FRAME_MPEG },
    { 0x0055, GST_NU_FRAME_MPEG }, { 0x00ff, GST_NU_FRAME_ADTS },
    { 0x1600, GST_NU_FRAME_ADTS }, { 0x1602, GST_NU_FRAME_LATM },
    { 0x2000, GST_NU_FRAME_AC3 }, { 0x2001, GST_NU_FRAME_DTS } };
  gboolean disguised;

  GST_NU_TRY (wav_read_header (self->input, self->media, &self->header, error));
  for (guint i = 0; i < G_N_ELEMENTS (framed); i++)
    if (framed[i].tag == self->header.format.tag)
      return open_frames (self, framed[i].format, error);
  GST_NU_TRY (check_disguise (self, &disguised));
  return disguised ? open_frames (self, GST_NU_FRAME_DTS, error)
                   : open_blocks (self, error);
}

static void
wav_close (gpointer data)
{
  Wav *self = data;

  g_clear_pointer (&self->frames, gst_nu_frame_stream_close);
  g_free (self->padded);
  g_free (self);
}

static GstNuResult
wav_open (GstNuInput *input, GstNuMedia *media, gpointer *data, GError **error)
{
  Wav *self = g_new (Wav, 1);
  GstNuResult result;

  *self = (Wav){ input, media };
  result = open_audio (self, error);
  if (result == GST_NU_OK)
    *data = self;
  else
    wav_close (self);
  return result;
}

static void
pad_block (Wav *self, GstNuSample *sample)
{
  const GstNuWaveFormat *format = &self->header.format;

  g_free (self->padded);
  self->padded = g_malloc0 (format->block_size);
  sample->data = memcpy (self->padded, sample->data, sample->size);
  sample->trim_end = missing_samples (format, sample->size);
  sample->size = format->block_size;
}

static GstNuResult
read_blocks (Wav *self, GstNuSample *sample)
{
  const WavHeader *header = &self->header;
  guint block_size = header->format.block_size;
  guint64 offset = header->start + self->block * block_size;
  GstNuReader bytes;

  if (offset >= header->end)
    return GST_NU_END;
  GST_NU_TRY (gst_nu_input_peek_up_to (self->input, offset,
      MIN (self->piece_blocks * block_size, header->end - offset), &bytes));
  sample->data = gst_nu_reader_rest (&bytes);
  sample->size = gst_nu_reader_left (&bytes);
  if (sample->size < block_size && offset + sample->size == header->end &&
      can_pad (&header->format, sample->size))
    pad_block (self, sample);
  sample->size -= sample->size % block_size;
  if (sample->size == 0)
    return GST_NU_END;

  sample->flags = GST_NU_SAMPLE_KEY;
  sample->pts = sample->dts = block_time (self, self->block);
  self->block += sample->size / block_size;
  sample->duration = block_time (self, self->block) - sample->pts;
  sample->duration -= MIN (sample->duration,
      (guint64) gst_nu_time_from_units (sample->trim_end, header->format.rate));
  return GST_NU_OK;
}

static GstNuResult
wav_read (gpointer data, guint wanted, GstNuSample *sample, GError **error)
{
  Wav *self = data;

  return self->frames
      ? gst_nu_frame_stream_read (self->frames, wanted, sample, error)
      : read_blocks (self, sample);
}

static GstNuResult
wav_seek (gpointer data, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Wav *self = data;
  const GstNuWaveFormat *format = &self->header.format;
  guint64 last, block;

  if (self->frames)
    return gst_nu_frame_stream_seek (
        self->frames, track, time, sync, landed, error);

  last = MIN (get_data_size (self), G_MAXINT64 / 2);
  last = MAX (last / format->block_size +
                 can_pad (format, last % format->block_size),
             1) -
      1;
  /* The nearest sample's block starts at or just after the time. */
  block = gst_nu_time_to_units (MIN (time, G_MAXINT64), format->rate) /
      format->block_samples;
  if (block > 0 && block_time (self, block) > time)
    block--;
  if (block_time (self, block) < time &&
      gst_nu_sync_takes_next (
          sync, time, block_time (self, block), block_time (self, block + 1)))
    block++;
  self->block = MIN (block, last);
  *landed = block_time (self, self->block);
  return GST_NU_OK;
}

/* clang-format off */
GST_NU_EXTRACTOR_DEFINE (
    .uuid = { 0x2a, 0xd2, 0x46, 0x74, 0x26, 0xab, 0x42, 0x44,
        0x9d, 0xfd, 0x0a, 0x3b, 0x23, 0xb0, 0x65, 0x4a },
    .version = 1,
    .name = "wav",
    .extensions = GST_NU_STRINGS ("wav", "bwf", "rf64"),
    .media_types = GST_NU_STRINGS ("audio/x-wav", "audio/x-rf64"),
    .sniff = wav_sniff,
    .open = wav_open,
    .read = wav_read,
    .seek = wav_seek,
    .close = wav_close);
/* clang-format on */
