/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ogg-link.h"

/* How many packets can come before the audio. */
#define MAX_HEADERS 1024

gboolean
ogg_link_has_serial (const OggLink *link, guint32 serial)
{
  for (guint i = 0; i < link->n_serials; i++)
    if (link->serials[i] == serial)
      return TRUE;
  return FALSE;
}

/* From the start of the link, and at least 0. */
gint64
ogg_link_get_time (const OggLink *link, gint64 position)
{
  return gst_nu_time_from_units (
      MAX (position - link->base, 0), link->codec.rate);
}

/* Loads the next page of the audio stream. GST_NU_END at the link's end. */
static GstNuResult
load_page (OggLink *link, OggPage *page)
{
  GstNuResult result;
  gboolean lost;

  do {
    GST_NU_TRY (
        ogg_find_page (link->input, link->next_page, G_MAXUINT64, page));
    link->has_successor = (page->flags & OGG_PAGE_FIRST) != 0;
    link->next_page = link->has_successor ? page->offset : page->end;
    if (link->has_successor)
      return GST_NU_END;
  } while (!link->codec.mapping || page->serial != link->serial);

  link->next_packet = 0;
  result = ogg_packets_add_page (&link->packets, page, &lost);
  link->discont |= lost && link->has_position;
  return result;
}

static gboolean
is_audio (const OggLink *link, GstNuReader packet)
{
  return gst_nu_reader_left (&packet) > 0 &&
      link->codec.mapping->is_audio (packet);
}

/* Gives the number of samples in the packets that are still to be read. */
static gint64
count_samples (OggLink *link)
{
  gint64 total = 0;

  for (guint i = link->next_packet; i < link->packets.count; i++) {
    GstNuReader packet = ogg_packets_get (&link->packets, i);

    link->samples[i] = is_audio (link, packet)
        ? link->codec.mapping->count_samples (&link->codec, packet)
        : 0;
    total += link->samples[i];
  }
  return total;
}

/* A granule position says where a page's packets end. On the last page it may
 * instead cut them short (Vorbis I, A.2; RFC 7845, 4.4). Where it is missing or
 * runs backwards, counting carries on. */
static void
place_packets (OggLink *link, const OggPage *page, gint64 samples)
{
  gboolean is_last = (page->flags & OGG_PAGE_LAST) != 0;

  link->stop = G_MAXINT64;
  if (page->granule <= 0 || link->packets.count == 0 ||
      (link->has_position && page->granule < link->position))
    return;
  if (!is_last || !link->has_position ||
      page->granule > link->position + samples) {
    /* The last position may round up; only a loss makes a gap before it. */
    if (!is_last || !link->has_position || link->discont)
      link->position = page->granule - samples;
  } else if (link->codec.mapping->cuts_end) {
    link->stop = page->granule;
  }
  link->has_position = TRUE;
}

/* A stream need not start at position 0: radio is joined anywhere, and a start
 * below 0 cuts Vorbis (Vorbis I, A.2). */
static void
place_first_packets (OggLink *link, const OggPage *page)
{
  gint64 samples = count_samples (link);
  gboolean is_short = (page->flags & OGG_PAGE_LAST) && page->granule < samples;

  link->start = page->granule <= 0 || is_short ? 0 : page->granule - samples;
  link->base = link->codec.pre_skip +
      (link->codec.mapping->cuts_start ? MAX (link->start, 0) : link->start);
  link->position = link->start;
  link->has_position = TRUE;
  place_packets (link, page, samples);
}

/* Parses the headers among the loaded packets. FALSE once audio follows. */
static gboolean
parse_headers (OggLink *link, guint64 offset, guint *n_headers)
{
  for (; link->next_packet < link->packets.count; link->next_packet++) {
    GstNuReader packet = ogg_packets_get (&link->packets, link->next_packet);

    if (is_audio (link, packet))
      return FALSE;
    if (gst_nu_reader_left (&packet) > 0 && ++*n_headers <= MAX_HEADERS) {
      link->codec.mapping->parse_header (&link->codec, packet);
      link->data_offset = offset;
    }
  }
  return TRUE;
}

static void
add_stream (OggLink *link, const OggPage *page)
{
  const OggMapping *mapping = ogg_mapping_find (page->body);
  gboolean lost;

  link->serials[link->n_serials++] = page->serial;
  if (mapping && !link->codec.mapping) {
    link->codec.mapping = mapping;
    link->serial = page->serial;
    ogg_packets_add_page (&link->packets, page, &lost);
  } else if (!link->other) {
    link->other =
        mapping ? "a second audio stream" : ogg_mapping_name_other (page->body);
  }
}

/* The first pages of all of a link's streams come before any other page. */
static GstNuResult
read_first_pages (OggLink *link, OggPage *page)
{
  GST_NU_TRY (ogg_find_page (link->input, link->offset, G_MAXUINT64, page));
  do {
    if (!ogg_link_has_serial (link, page->serial))
      add_stream (link, page);
    link->next_page = page->end;
    GST_NU_TRY (ogg_find_page (link->input, page->end, G_MAXUINT64, page));
  } while ((page->flags & OGG_PAGE_FIRST) && link->n_serials < OGG_MAX_STREAMS);
  return GST_NU_OK;
}

static GstNuResult
read_headers (OggLink *link)
{
  guint n_headers = 0;
  OggPage page;

  GST_NU_TRY (read_first_pages (link, &page));
  if (!link->codec.mapping)
    return GST_NU_OK;
  page.granule = -1;
  page.offset = link->next_page;
  while (parse_headers (link, page.offset, &n_headers)) {
    GstNuResult result = load_page (link, &page);

    /* Comments over the limit are left out. */
    if (result != GST_NU_UNSUPPORTED)
      GST_NU_TRY (result);
  }
  if (ogg_link_plays (link))
    place_first_packets (link, &page);
  return GST_NU_OK;
}

/* Makes @link, zeroed or used before, the one that starts at @offset, and reads
 * up to its first audio. A link that does not play is no failure. @media gets
 * the chapters and the loop flag. */
GstNuResult
ogg_link_open (OggLink *link, const OggInput *input, guint64 offset,
    gboolean with_tags, GstNuMedia *media)
{
  GstNuResult result;

  ogg_link_clear (link);
  *link = (OggLink){ .input = input,
    .offset = offset,
    .data_offset = offset,
    .next_page = offset,
    .stop = G_MAXINT64,
    .codec = { .tags = with_tags ? gst_tag_list_new_empty () : NULL,
        .media = media } };
  ogg_packets_reset (&link->packets);
  result = ogg_allow_end (read_headers (link));
  if (result != GST_NU_OK || !ogg_link_plays (link)) {
    gst_clear_caps (&link->codec.caps);
    ogg_packets_reset (&link->packets);
  }
  return result;
}

void
ogg_link_clear (OggLink *link)
{
  ogg_codec_clear (&link->codec);
  g_clear_pointer (&link->packets.bytes, g_byte_array_unref);
}

/* Goes on from the page at @offset: `data_offset`, or one with a position. */
void
ogg_link_move (OggLink *link, guint64 offset)
{
  ogg_packets_reset (&link->packets);
  gst_nu_vorbis_restart (&link->codec.vorbis);
  link->next_page = offset;
  link->next_packet = 0;
  link->has_successor = FALSE;
  link->has_position = offset == link->data_offset;
  link->position = link->start;
}

static void
fill_sample (
    OggLink *link, GstNuReader packet, guint samples, GstNuSample *sample)
{
  gint64 start = link->position, end = start + samples;
  gint64 first = CLAMP (link->base, start, end);
  gint64 last = CLAMP (link->stop, first, end);

  sample->data = gst_nu_reader_rest (&packet);
  sample->size = gst_nu_reader_left (&packet);
  sample->flags =
      GST_NU_SAMPLE_KEY | (link->discont ? GST_NU_SAMPLE_DISCONT : 0);
  sample->trim_start = first - start;
  sample->trim_end = end - last;
  sample->pts = ogg_link_get_time (link, MIN (first, link->stop));
  sample->duration =
      ogg_link_get_time (link, last) - ogg_link_get_time (link, first);
  link->position = end;
  link->discont = FALSE;
}

/* Gives the next audio packet, timed from the start of the link, or GST_NU_END
 * at the link's end. GST_NU_UNSUPPORTED, with no cause, is the size limit. */
GstNuResult
ogg_link_read (OggLink *link, GstNuSample *sample)
{
  for (;;) {
    OggPage page;

    while (link->next_packet < link->packets.count) {
      guint index = link->next_packet++;
      GstNuReader packet = ogg_packets_get (&link->packets, index);

      if (ogg_link_plays (link) && is_audio (link, packet)) {
        fill_sample (link, packet, link->samples[index], sample);
        return GST_NU_OK;
      }
    }
    GST_NU_TRY (load_page (link, &page));
    if (ogg_link_plays (link))
      place_packets (link, &page, count_samples (link));
  }
}
