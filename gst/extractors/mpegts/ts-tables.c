/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ts-tables.h"

#define TABLE_PAT 0
#define TABLE_PMT 2
#define SECTION_HEADER_SIZE 3
#define CHECKSUM_SIZE 4

#define TYPE_PRIVATE_PES 0x06
#define DESCRIPTOR_REGISTRATION 0x05
#define DESCRIPTOR_LANGUAGE 0x0a

#define NAME(a, b, c, d) ((guint32) (a) << 24 | (b) << 16 | (c) << 8 | (d))

typedef struct {
  guint32 key;
  TsCodec codec;
} Mapping;

/* ISO/IEC 13818-1, table 2-34 */
static const Mapping standard_types[] = {
  { 0x01, TS_CODEC_MPEG2 }, { 0x02, TS_CODEC_MPEG2 },
  { 0x03, TS_CODEC_MPEG_AUDIO }, { 0x04, TS_CODEC_MPEG_AUDIO },
  { 0x0f, TS_CODEC_ADTS }, { 0x10, TS_CODEC_MPEG4 }, { 0x11, TS_CODEC_LATM },
  { 0x1b, TS_CODEC_H264 },
  { 0x1c, TS_CODEC_OTHER_AUDIO }, /* AAC without headers */
  { 0x21, TS_CODEC_OTHER_VIDEO }, /* JPEG 2000 */
  { 0x24, TS_CODEC_H265 }, { 0x42, TS_CODEC_OTHER_VIDEO }, /* AVS */
};

static const Mapping blu_ray_types[] = {
  { 0x80, TS_CODEC_LPCM },
  { 0x82, TS_CODEC_DTS },
  { 0x83, TS_CODEC_TRUEHD },
  { 0x84, TS_CODEC_AC3 },
  { 0x85, TS_CODEC_DTS },
  { 0x86, TS_CODEC_DTS },
  { 0xa1, TS_CODEC_AC3 },
  { 0xa2, TS_CODEC_DTS },
};

/* What ATSC, cable systems and common muxers mean by types in the private
 * range, unless a descriptor says otherwise. */
static const Mapping customary_types[] = {
  { TYPE_PRIVATE_PES, TS_CODEC_PRIVATE }, { 0x80, TS_CODEC_MPEG2 },
  { 0x81, TS_CODEC_AC3 }, { 0x82, TS_CODEC_PRIVATE },
  { 0x83, TS_CODEC_PRIVATE }, { 0x85, TS_CODEC_PRIVATE },
  { 0x87, TS_CODEC_AC3 }, { 0x88, TS_CODEC_DTS }, { 0x8a, TS_CODEC_DTS },
  { 0xd1, TS_CODEC_OTHER_VIDEO }, /* Dirac */
  { 0xd2, TS_CODEC_OTHER_VIDEO }, /* AVS2 */
  { 0xea, TS_CODEC_OTHER_VIDEO }, /* VC-1 */
};

static const Mapping registrations[] = {
  { NAME ('A', 'C', '-', '3'), TS_CODEC_AC3 },
  { NAME ('E', 'A', 'C', '3'), TS_CODEC_AC3 },
  { NAME ('D', 'T', 'S', '1'), TS_CODEC_DTS },
  { NAME ('D', 'T', 'S', '2'), TS_CODEC_DTS },
  { NAME ('D', 'T', 'S', '3'), TS_CODEC_DTS },
  { NAME ('D', 'T', 'S', 'H'), TS_CODEC_DTS },
  { NAME ('H', 'E', 'V', 'C'), TS_CODEC_H265 },
  { NAME ('V', 'C', '-', '1'), TS_CODEC_OTHER_VIDEO },
  { NAME ('d', 'r', 'a', 'c'), TS_CODEC_OTHER_VIDEO },
  { NAME ('O', 'p', 'u', 's'), TS_CODEC_OTHER_AUDIO },
  { NAME ('B', 'S', 'S', 'D'), TS_CODEC_OTHER_AUDIO },
  { NAME ('K', 'L', 'V', 'A'), TS_CODEC_NONE },
  { NAME ('I', 'D', '3', ' '), TS_CODEC_NONE },
};

/* ETSI EN 300 468, table 12 */
static const Mapping descriptors[] = {
  { 0x45, TS_CODEC_NONE }, /* VBI data */
  { 0x46, TS_CODEC_NONE }, /* VBI teletext */
  { 0x56, TS_CODEC_NONE }, /* teletext */
  { 0x59, TS_CODEC_NONE }, /* subtitles */
  { 0x6a, TS_CODEC_AC3 }, { 0x6f, TS_CODEC_NONE }, /* application signalling */
  { 0x7a, TS_CODEC_AC3 }, { 0x7b, TS_CODEC_DTS },
  { 0xfd, TS_CODEC_NONE }, /* ARIB captions */
};

#define look_up(mappings, key, codec) \
  look_up_in (mappings, G_N_ELEMENTS (mappings), key, codec)

static gboolean
look_up_in (const Mapping *mappings, gsize count, guint32 key, TsCodec *codec)
{
  for (gsize i = 0; i < count; i++) {
    if (mappings[i].key == key) {
      *codec = mappings[i].codec;
      return TRUE;
    }
  }
  return FALSE;
}

/* Annex A. GLib has no such checksum, and zlib's runs the other way. */
static gboolean
checksum_is_right (const guint8 *data, gsize size)
{
  guint32 crc = G_MAXUINT32;

  for (gsize i = 0; i < size; i++) {
    crc ^= (guint32) data[i] << 24;
    for (guint bit = 0; bit < 8; bit++)
      crc = crc << 1 ^ (crc >> 31) * 0x04c11db7;
  }
  return crc == 0;
}

static gsize
wanted_size (const TsSections *self)
{
  return SECTION_HEADER_SIZE +
      (self->size < SECTION_HEADER_SIZE
              ? 0
              : GST_READ_UINT16_BE (self->data + 1) & 0xfff);
}

static void
collect (TsSections *self, const TsPacket *packet, GstNuReader bytes,
    TsSectionFunc func, gpointer user_data)
{
  while (self->collecting && gst_nu_reader_left (&bytes) > 0) {
    gsize size =
        MIN (wanted_size (self) - self->size, gst_nu_reader_left (&bytes));
    gboolean right;

    memcpy (self->data + self->size, gst_nu_reader_rest (&bytes), size);
    gst_nu_reader_skip (&bytes, size);
    self->size += size;
    /* Stuffing reads as a section that is too long. */
    self->collecting = wanted_size (self) <= sizeof self->data;
    if (self->size < wanted_size (self))
      continue;
    /* Some muxers never write a checksum. */
    right = checksum_is_right (self->data, self->size);
    self->has_checksums |= right;
    if (self->size > CHECKSUM_SIZE && (right || !self->has_checksums))
      func (user_data, packet,
          gst_nu_reader (self->data, self->size - CHECKSUM_SIZE));
    self->size = 0;
  }
}

void
ts_sections_push (TsSections *self, const TsPacket *packet, TsSectionFunc func,
    gpointer user_data)
{
  GstNuReader bytes = packet->payload;

  if (packet->starts_unit) {
    collect (self, packet,
        gst_nu_reader_sub (&bytes, gst_nu_reader_u8 (&bytes)), func, user_data);
    self->size = 0;
    self->collecting = TRUE;
  }
  collect (self, packet, bytes, func, user_data);
}

/* 2.4.4.10 */
static gboolean
parse_section_header (GstNuReader *section, guint table, guint *id)
{
  gboolean wanted = gst_nu_reader_u8 (section) == table, current;

  gst_nu_reader_skip (section, 2);
  *id = gst_nu_reader_u16 (section);
  current = gst_nu_reader_u8 (section) & 1;
  gst_nu_reader_skip (section, 2);
  return wanted && current && gst_nu_reader_ok (section);
}

/* 2.4.4.3 */
gboolean
ts_pat_parse (TsPat *pat, GstNuReader section)
{
  guint id;

  pat->n_entries = 0;
  if (!parse_section_header (&section, TABLE_PAT, &id))
    return FALSE;
  while (gst_nu_reader_left (&section) >= 4 &&
      pat->n_entries < TS_MAX_PAT_ENTRIES) {
    guint program = gst_nu_reader_u16 (&section);
    guint pid = gst_nu_reader_u16 (&section) % TS_N_PIDS;

    pat->entries[pat->n_entries].program = program;
    pat->entries[pat->n_entries].pid = pid;
    /* Program 0 is the network's own table. */
    pat->n_entries += program != 0 && pid != 0;
  }
  return TRUE;
}

/* A list whose length overruns the section is taken as far as it goes. */
static GstNuReader
take_descriptors (GstNuReader *section)
{
  gsize size = gst_nu_reader_u16 (section) & 0xfff;

  return gst_nu_reader_sub (section, MIN (size, gst_nu_reader_left (section)));
}

static gboolean
next_descriptor (GstNuReader *list, guint *tag, GstNuReader *body)
{
  *tag = gst_nu_reader_u8 (list);
  *body = gst_nu_reader_sub (list, gst_nu_reader_u8 (list));
  return gst_nu_reader_ok (body);
}

static gboolean
names_blu_ray (GstNuReader list)
{
  GstNuReader body;
  guint tag;

  while (next_descriptor (&list, &tag, &body))
    if (tag == DESCRIPTOR_REGISTRATION &&
        (gst_nu_reader_match (&body, "HDMV", 4) ||
            gst_nu_reader_match (&body, "HDPR", 4)))
      return TRUE;
  return FALSE;
}

static void
parse_entry (TsEntry *entry, guint type, GstNuReader list, gboolean blu_ray)
{
  gboolean settled = look_up (standard_types, type, &entry->codec) ||
      (blu_ray && look_up (blu_ray_types, type, &entry->codec));
  GstNuReader body;
  guint tag;

  if (!settled)
    look_up (customary_types, type, &entry->codec);
  /* Other types are sections, or are encrypted whatever their descriptors. */
  settled |= entry->codec == TS_CODEC_NONE;
  while (next_descriptor (&list, &tag, &body)) {
    if (tag == DESCRIPTOR_LANGUAGE && gst_nu_reader_left (&body) >= 3) {
      for (guint i = 0; i < 3; i++)
        entry->language[i] = gst_nu_reader_u8 (&body);
      /* Table 2-60: effects only, or made for the impaired. */
      entry->secondary = gst_nu_reader_u8 (&body) - 1U < 3;
    } else if (!settled && tag == DESCRIPTOR_REGISTRATION) {
      settled =
          look_up (registrations, gst_nu_reader_u32 (&body), &entry->codec);
    } else if (!settled) {
      settled = look_up (descriptors, tag, &entry->codec);
    }
  }
}

/* 2.4.4.8 */
gboolean
ts_pmt_parse (TsPmt *pmt, GstNuReader section, gboolean blu_ray)
{
  pmt->n_entries = 0;
  if (!parse_section_header (&section, TABLE_PMT, &pmt->program))
    return FALSE;
  gst_nu_reader_skip (&section, 2); /* the PID of the clock */
  blu_ray |= names_blu_ray (take_descriptors (&section));
  while (gst_nu_reader_left (&section) >= 5 &&
      pmt->n_entries < TS_MAX_PMT_ENTRIES) {
    guint type = gst_nu_reader_u8 (&section);
    TsEntry entry = { .pid = gst_nu_reader_u16 (&section) % TS_N_PIDS };

    parse_entry (&entry, type, take_descriptors (&section), blu_ray);
    if (entry.codec != TS_CODEC_NONE)
      pmt->entries[pmt->n_entries++] = entry;
  }
  return gst_nu_reader_ok (&section);
}
