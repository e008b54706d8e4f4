/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "ogg-chain.h"

#define MAX_LINKS 4096
/* Over less than this, walking the pages is cheaper than bisecting. */
#define WALK_BYTES (64 * 1024)
/* A page starts within so many bytes of the end, unless junk follows. */
#define TAIL_BYTES (8 * 1024)
/* How many places in a local file are checked for a new link that has the
 * serial number of the old, as when copies of a file are joined. */
#define N_PROBES 4
/* After so many false ends, the rest of a link is walked. */
#define MAX_ROUNDS 8

/* The last known page of a link's audio. */
typedef struct {
  guint64 end;
  guint32 sequence;
  gint64 granule;
  /* The largest page seen; G_MAXUINT32 to suspect no page. */
  guint64 page_size;
} Mark;

static void
set_mark (Mark *mark, const OggPage *page)
{
  mark->end = page->end;
  mark->sequence = page->sequence;
  mark->granule = MAX (mark->granule, page->granule);
}

/* A new link with the serial number of the old numbers its pages anew, which
 * leaves too few of them for the bytes in between. */
static gboolean
follows_mark (Mark *mark, const OggPage *page)
{
  guint64 n_pages = page->sequence - mark->sequence;

  mark->page_size = MAX (mark->page_size, page->end - page->offset);
  return page->sequence >= mark->sequence && page->granule >= mark->granule &&
      (page->end - mark->end) / 5 * 4 / mark->page_size <= n_pages;
}

/* Looks at the first page in a range that tells whether the link still goes on
 * there, and moves @mark to it if so. GST_NU_END if there is none. */
static GstNuResult
probe (const OggLink *link, guint64 from, guint64 limit, Mark *mark,
    gboolean *goes_on)
{
  OggPage page = { .end = MAX (from, mark->end) };

  *goes_on = FALSE;
  do {
    GST_NU_TRY (ogg_find_page (link->input, page.end, limit, &page));
    if ((page.flags & OGG_PAGE_FIRST) ||
        !ogg_link_has_serial (link, page.serial))
      return GST_NU_OK;
  } while (page.serial != link->serial || page.granule < 0);

  *goes_on = follows_mark (mark, &page);
  if (*goes_on)
    set_mark (mark, &page);
  return GST_NU_OK;
}

/* Probes from ever further before @high until there is a page. */
static GstNuResult
probe_tail (const OggLink *link, guint64 *high, Mark *mark)
{
  for (guint64 tail = TAIL_BYTES; mark->end + tail < *high; tail *= 4) {
    gboolean goes_on;
    GstNuResult result = probe (link, *high - tail, *high, mark, &goes_on);

    if (result != GST_NU_END) {
      *high = goes_on ? mark->end : *high - tail;
      return result;
    }
  }
  return GST_NU_OK;
}

/* Moves @mark to within a short walk of what seems the link's last page. */
static GstNuResult
approach_end (const OggLink *link, guint64 size, Mark *mark)
{
  gboolean is_remote =
      gst_nu_input_get_flags (link->input->input) & GST_NU_INPUT_REMOTE;
  gboolean goes_on = TRUE;
  guint64 high = size;

  if (is_remote)
    mark->page_size = G_MAXUINT32;

  for (guint left = N_PROBES;
       !is_remote && left > 1 && goes_on && mark->end + WALK_BYTES < size;
       left--) {
    guint64 from = mark->end + (size - mark->end) / left;

    GST_NU_TRY (ogg_allow_end (probe (link, from, size, mark, &goes_on)));
    high = goes_on ? size : from;
  }
  if (goes_on && mark->end + WALK_BYTES < size)
    GST_NU_TRY (probe_tail (link, &high, mark));

  while (mark->end + WALK_BYTES < high) {
    guint64 middle = mark->end + (high - mark->end) / 2;

    GST_NU_TRY (ogg_allow_end (probe (link, middle, high, mark, &goes_on)));
    if (!goes_on)
      high = middle;
  }
  return GST_NU_OK;
}

/* Moves @mark over the pages that start before @limit, and sets @end if the
 * link ends among them. */
static GstNuResult
walk (const OggLink *link, guint64 limit, Mark *mark, guint64 *end)
{
  OggPage page = { .end = mark->end };

  for (;;) {
    GST_NU_TRY (ogg_find_page (link->input, page.end, limit, &page));
    if (page.flags & OGG_PAGE_FIRST)
      break;
    mark->end = page.end;
    if (page.serial == link->serial)
      set_mark (mark, &page);
  }
  *end = page.offset;
  return GST_NU_OK;
}

/* Sets the end and the duration of @span. */
static GstNuResult
measure (const OggLink *link, guint64 size, OggSpan *span)
{
  Mark mark = { link->next_page, link->packets.sequence,
    MIN (link->position, link->stop), link->packets.bytes->len + 1 };
  guint64 limit = 0;

  for (guint i = link->next_packet; i < link->packets.count; i++)
    mark.granule = MIN (mark.granule + link->samples[i], link->stop);

  span->end = link->has_successor ? link->next_page : size;
  for (guint round = 1; span->end == size && limit < size; round++) {
    GST_NU_TRY (approach_end (link, size, &mark));
    limit = round < MAX_ROUNDS ? MIN (mark.end + 2 * WALK_BYTES, size) : size;
    GST_NU_TRY (ogg_allow_end (walk (link, limit, &mark, &span->end)));
  }
  span->duration = ogg_link_get_time (link, mark.granule);
  return GST_NU_OK;
}

static GstNuResult
map_links (const OggLink *link, OggLink *scratch, guint64 size, GArray *spans,
    GError **error)
{
  gint64 time = 0;

  for (guint i = 0; i < MAX_LINKS; i++) {
    OggSpan span = { .offset = link->offset, .time = time };

    GST_NU_TRY (measure (link, size, &span));
    if (ogg_link_plays (link)) {
      g_array_append_val (spans, span);
      time = ogg_add_times (time, span.duration);
    }
    if (span.end >= size)
      return GST_NU_OK;
    GST_NU_TRY (ogg_link_open (scratch, link->input, span.end, FALSE, NULL));
    link = scratch;
  }
  return gst_nu_fail (error, GST_NU_UNSUPPORTED,
      "The Ogg file is over the limit of %d chained streams", MAX_LINKS);
}

/* Fills @spans from @first, which has just been opened, to the file's end. */
GstNuResult
ogg_chain_map (
    const OggLink *first, guint64 size, GArray *spans, GError **error)
{
  OggLink scratch = { NULL };
  GstNuResult result = map_links (first, &scratch, size, spans, error);

  ogg_link_clear (&scratch);
  return result;
}

/* A page whose packets can be timed with no page before it. */
static GstNuResult
find_timed_page (
    const OggLink *link, guint64 from, guint64 limit, OggPage *page)
{
  page->end = from;
  do
    GST_NU_TRY (ogg_find_page (link->input, page->end, limit, page));
  while (page->serial != link->serial || page->granule <= 0 ||
      page->n_whole_packets == 0 || (page->flags & OGG_PAGE_LAST));
  return GST_NU_OK;
}

/* Finds a page to read from that is a short walk before @position. It guesses
 * by the bit rate, but halves every third time, which bounds the worst case. */
GstNuResult
ogg_chain_find_page (
    const OggLink *link, const OggSpan *span, gint64 position, guint64 *offset)
{
  guint64 low = link->data_offset, high = span->end;
  gint64 low_position = link->start;
  gint64 high_position =
      link->base + gst_nu_time_to_units (span->duration, link->codec.rate);

  for (guint i = 1; low + WALK_BYTES < high && position > low_position; i++) {
    guint64 guess = (high - low) / 2;
    GstNuResult result;
    OggPage page;

    if (i % 3 != 0 && position < high_position)
      guess = gst_util_uint64_scale (
          high - low, position - low_position, high_position - low_position);
    guess -= MIN (guess, WALK_BYTES / 4);
    guess = low + CLAMP (guess, WALK_BYTES / 2, high - low - WALK_BYTES / 2);

    result = find_timed_page (link, guess, high, &page);
    GST_NU_TRY (ogg_allow_end (result));
    if (result == GST_NU_OK && page.granule <= position) {
      low = page.offset;
      low_position = page.granule;
    } else {
      high = guess;
      high_position = result == GST_NU_OK ? page.granule : high_position;
    }
  }
  *offset = low;
  return GST_NU_OK;
}
