/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The modes come last in the setup header, so all before them is walked over.
 * Clauses are those of the Vorbis I specification. */

#include "nu-vorbis.h"

#define SIGNATURE_SIZE 7
#define CODEBOOK_SYNC 0x564342

/* Vorbis packs the least significant bit first. Past the end all is zero. */
typedef struct {
  const guint8 *data;
  guint64 size, position;
} Bits;

static gboolean
bits_ok (const Bits *bits)
{
  return bits->position <= bits->size;
}

static void
skip (Bits *bits, guint64 count)
{
  bits->position += count;
}

static guint
take (Bits *bits, guint count)
{
  guint64 start = bits->position, value = 0;

  skip (bits, count);
  if (!bits_ok (bits))
    return 0;
  for (guint64 i = (bits->position + 7) / 8; i > start / 8; i--)
    value = value << 8 | bits->data[i - 1];
  return (value >> start % 8) & ((1u << count) - 1);
}

/* 9.2.1 */
static guint
ilog (guint value)
{
  return value ? g_bit_storage (value) : 0;
}

/* 9.2.3: the greatest number whose power of @dimensions is at most @entries */
static guint
lookup1_values (guint entries, guint dimensions)
{
  guint root = 0;

  for (guint bit = 1u << 23; bit > 0; bit >>= 1) {
    guint64 power = 1;

    /* With 24 dimensions the power of 2 is too high already. */
    for (guint i = 0; i < MIN (dimensions, 25) && power <= entries; i++)
      power *= root | bit;
    if (power <= entries)
      root |= bit;
  }
  return root;
}

static void
skip_codeword_lengths (Bits *bits, guint entries)
{
  gboolean ordered = take (bits, 1);

  if (ordered) {
    skip (bits, 5);
    for (guint done = 0; done < entries && bits_ok (bits);)
      done += take (bits, ilog (entries - done));
  } else if (take (bits, 1)) {
    for (guint i = 0; i < entries && bits_ok (bits); i++)
      skip (bits, 5 * take (bits, 1));
  } else {
    skip (bits, 5 * (guint64) entries);
  }
}

/* 3.2.1 */
static gboolean
skip_codebook (Bits *bits)
{
  guint sync = take (bits, 24), dimensions = take (bits, 16);
  guint entries = take (bits, 24), lookup;
  guint64 values;

  skip_codeword_lengths (bits, entries);
  lookup = take (bits, 4);
  if (lookup != 0) {
    values = lookup == 1 ? lookup1_values (entries, dimensions)
                         : (guint64) entries * dimensions;
    skip (bits, 64);
    values *= take (bits, 4) + 1;
    skip (bits, 1 + values);
  }
  return sync == CODEBOOK_SYNC && lookup <= 2;
}

/* 7.2.2 */
static void
skip_floor1 (Bits *bits)
{
  guint n_partitions = take (bits, 5), n_classes = 0, points = 0;
  guint uses[16] = { 0 };

  for (guint i = 0; i < n_partitions; i++) {
    guint class = take (bits, 4);

    uses[class]++;
    n_classes = MAX (n_classes, class + 1);
  }
  for (guint i = 0; i < n_classes; i++) {
    guint subclasses;

    points += uses[i] * (take (bits, 3) + 1);
    subclasses = take (bits, 2);
    skip (bits, (subclasses ? 8 : 0) + (8u << subclasses));
  }
  skip (bits, 2);
  skip (bits, points * take (bits, 4));
}

static gboolean
skip_floor (Bits *bits)
{
  guint type = take (bits, 16);

  if (type == 0) {
    /* 6.2.1 */
    skip (bits, 54);
    skip (bits, 8 * (take (bits, 4) + 1));
  } else {
    skip_floor1 (bits);
  }
  return type <= 1;
}

/* 8.6.1 */
static gboolean
skip_residue (Bits *bits)
{
  guint type = take (bits, 16), n_classifications, n_books = 0;

  skip (bits, 72);
  n_classifications = take (bits, 6) + 1;
  skip (bits, 8);
  for (guint i = 0; i < n_classifications; i++) {
    n_books += __builtin_popcount (take (bits, 3));
    if (take (bits, 1))
      n_books += __builtin_popcount (take (bits, 5));
  }
  skip (bits, 8 * n_books);
  return type <= 2;
}

/* 4.2.4, step 5 */
static gboolean
skip_mapping (Bits *bits, guint channels)
{
  guint type = take (bits, 16);
  guint n_submaps = take (bits, 1) ? take (bits, 4) + 1 : 1;

  if (take (bits, 1))
    skip (bits, (take (bits, 8) + 1) * 2 * ilog (channels - 1));
  skip (bits, 2 + (n_submaps > 1 ? 4 * channels : 0) + 24 * n_submaps);
  return type == 0;
}

/* 4.2.4 */
static gboolean
parse_setup (GstNuVorbis *vorbis, Bits *bits, guint channels)
{
  gboolean valid = TRUE;

  for (guint n = take (bits, 8) + 1; n > 0 && valid; n--)
    valid = skip_codebook (bits);
  skip (bits, 16 * (take (bits, 6) + 1));
  for (guint n = take (bits, 6) + 1; n > 0 && valid; n--)
    valid = skip_floor (bits);
  for (guint n = take (bits, 6) + 1; n > 0 && valid; n--)
    valid = skip_residue (bits);
  for (guint n = take (bits, 6) + 1; n > 0 && valid; n--)
    valid = skip_mapping (bits, channels);

  vorbis->n_modes = take (bits, 6) + 1;
  for (guint i = 0; i < vorbis->n_modes; i++) {
    vorbis->long_modes |= (guint64) take (bits, 1) << i;
    skip (bits, 40);
  }
  return valid && take (bits, 1) == 1;
}

/**
 * gst_nu_vorbis_init:
 * @vorbis: (out caller-allocates): what to fill
 * @headers: (array fixed-size=3): the identification, comment and setup
 *     packets. The second is not read.
 *
 * Returns: whether the headers are valid
 */
gboolean
gst_nu_vorbis_init (GstNuVorbis *vorbis, const GstNuReader headers[3])
{
  GstNuReader identification = headers[0], setup = headers[2];
  guint channels, exponents;
  Bits bits;

  *vorbis = (GstNuVorbis){ 0 };
  gst_nu_reader_skip (&identification, SIGNATURE_SIZE + 4);
  channels = gst_nu_reader_u8 (&identification);
  gst_nu_reader_skip (&identification, 16);
  exponents = gst_nu_reader_u8 (&identification);
  if (!gst_nu_reader_ok (&identification) || channels == 0 ||
      !gst_nu_reader_match (&setup, "\5vorbis", SIGNATURE_SIZE))
    return FALSE;
  vorbis->block_sizes[0] = 1u << (exponents & 0xf);
  vorbis->block_sizes[1] = 1u << (exponents >> 4);

  bits = (Bits){ gst_nu_reader_rest (&setup),
    8 * (guint64) gst_nu_reader_left (&setup), 0 };
  return parse_setup (vorbis, &bits, channels);
}

/**
 * gst_nu_vorbis_restart:
 * @vorbis: a stream
 *
 * Forgets the last packet, as a decoder does on a seek.
 */
void
gst_nu_vorbis_restart (GstNuVorbis *vorbis)
{
  vorbis->previous = 0;
}

/**
 * gst_nu_vorbis_packet_samples:
 * @vorbis: a stream
 * @data: (array length=size): its next packet, or the start of it
 * @size: how many bytes there are
 *
 * Returns: how many samples a decoder gives for the packet (4.3.8): none for
 *     the first, nor for one that is not audio
 */
guint
gst_nu_vorbis_packet_samples (
    GstNuVorbis *vorbis, const guint8 *data, gsize size)
{
  guint previous = vorbis->previous, mode;

  if (size == 0 || data[0] & 1)
    return 0;
  mode = data[0] >> 1 & ((1u << ilog (vorbis->n_modes - 1)) - 1);
  if (mode >= vorbis->n_modes)
    return 0;
  vorbis->previous = vorbis->block_sizes[vorbis->long_modes >> mode & 1];
  return previous ? (previous + vorbis->previous) / 4 : 0;
}
