/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The extractor for audio in Ogg (RFC 3533). A chain is one track, whose caps
 * and tags change from link to link. */

#include "ogg-chain.h"

/* How much junk may come before the first page. */
#define MAX_JUNK 4096
/* How much of a recording may come before its first headers. */
#define MAX_LEAD_IN (GST_NU_INPUT_REWIND_LIMIT / 2)
/* A longer jump in a stream that cannot seek is an outage, and is closed. */
#define MAX_GAP (2 * (gint64) GST_SECOND)

typedef struct {
  OggInput input;
  GstNuMedia *media;
  /* Of OggSpan; empty if it cannot seek. */
  GArray *spans;
  OggLink link;
  /* When the link starts, and when the last sample ended. */
  gint64 link_time, end_time;
  /* After a seek, packets that end by this time are passed over. */
  gint64 resume_time;
} Ogg;

static GstNuResult
sniff (GstNuInput *input, guint *confidence)
{
  guint64 offset = 0;
  GstNuReader bytes;
  OggInput pages;
  OggPage page;

  *confidence = 0;
  GST_NU_TRY (gst_nu_tags_read_id3v2 (input, &offset, NULL, NULL));
  GST_NU_TRY (
      ogg_allow_end (gst_nu_input_peek_at_least (input, offset, 5, &bytes)));
  if (gst_nu_reader_match (&bytes, "OggS\0", 5)) {
    *confidence = GST_NU_CONFIDENCE_CERTAIN;
  } else if (memmem (gst_nu_reader_rest (&bytes),
                 MIN (gst_nu_reader_left (&bytes), MAX_JUNK), "OggS", 4)) {
    GstNuResult result;

    ogg_input_init (&pages, input);
    result = ogg_find_page (&pages, offset, offset + MAX_JUNK, &page);
    if (result == GST_NU_OK && (page.flags & OGG_PAGE_FIRST))
      *confidence = GST_NU_CONFIDENCE_POSSIBLE;
    return ogg_allow_end (result);
  }
  return GST_NU_OK;
}

static void
close_file (gpointer self)
{
  Ogg *ogg = self;

  ogg_link_clear (&ogg->link);
  g_array_unref (ogg->spans);
  g_free (ogg);
}

/* A file that another extractor can play more of is left to it. */
static GstNuResult
check_first_link (const OggLink *link, GError **error)
{
  if (link->other)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "The Ogg file has %s, which needs the libav extractor", link->other);
  if (!link->codec.mapping)
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "The Ogg file has no audio stream");
  if (!ogg_link_plays (link))
    return gst_nu_fail (error, GST_NU_MALFORMED,
        "The Ogg file's %s headers are damaged or cut off",
        link->codec.mapping->name);
  return GST_NU_OK;
}

static GstNuResult
describe_length (Ogg *ogg, GError **error)
{
  GstNuInputFlags flags = gst_nu_input_get_flags (ogg->input.input);
  guint64 size = gst_nu_input_get_size (ogg->input.input);
  const OggSpan *last;

  if (size == GST_NU_SIZE_UNKNOWN && (flags & GST_NU_INPUT_REMOTE))
    gst_nu_media_add_flags (ogg->media, GST_NU_MEDIA_LIVE);
  if (size == GST_NU_SIZE_UNKNOWN || !(flags & GST_NU_INPUT_SEEKABLE))
    return GST_NU_OK;

  GST_NU_TRY (ogg_chain_map (&ogg->link, size, ogg->spans, error));
  last = &g_array_index (ogg->spans, OggSpan, ogg->spans->len - 1);
  gst_nu_media_set_duration (
      ogg->media, ogg_add_times (last->time, last->duration));
  gst_nu_media_add_flags (ogg->media, GST_NU_MEDIA_SEEKABLE);
  return GST_NU_OK;
}

/* A recording of radio may start in the middle of a link. */
static GstNuResult
find_first_link (const Ogg *ogg, guint64 *offset, GError **error)
{
  OggPage page = { .end = *offset };
  GstNuResult result;

  do
    result =
        ogg_find_page (&ogg->input, page.end, *offset + MAX_LEAD_IN, &page);
  while (result == GST_NU_OK && !(page.flags & OGG_PAGE_FIRST) &&
      !ogg_mapping_find (page.body));
  if (result == GST_NU_END)
    return gst_nu_fail (
        error, GST_NU_MALFORMED, "The Ogg file has no stream headers");
  *offset = page.offset;
  return result;
}

static GstNuResult
describe (Ogg *ogg, GError **error)
{
  OggLink *link = &ogg->link;
  guint64 offset = 0;

  GST_NU_TRY (
      gst_nu_tags_read_id3v2 (ogg->input.input, &offset, ogg->media, NULL));
  GST_NU_TRY (find_first_link (ogg, &offset, error));
  GST_NU_TRY (ogg_link_open (link, &ogg->input, offset, TRUE, ogg->media));
  GST_NU_TRY (check_first_link (link, error));

  gst_nu_media_add_track (ogg->media, GST_NU_TRACK_AUDIO, GST_NU_TRACK_DEFAULT,
      gst_caps_ref (link->codec.caps));
  gst_tag_list_add (link->codec.tags, GST_TAG_MERGE_REPLACE,
      GST_TAG_CONTAINER_FORMAT, "Ogg", NULL);
  gst_nu_media_add_tags (ogg->media, g_steal_pointer (&link->codec.tags));
  return describe_length (ogg, error);
}

static GstNuResult
open_file (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  Ogg *ogg = g_new0 (Ogg, 1);
  GstNuResult result;

  ogg_input_init (&ogg->input, input);
  ogg->media = media;
  ogg->spans = g_array_new (FALSE, FALSE, sizeof (OggSpan));
  ogg->resume_time = -1;
  result = describe (ogg, error);
  if (result == GST_NU_OK)
    *self = ogg;
  else
    close_file (ogg);
  return result;
}

static GstNuResult
enter_link (Ogg *ogg, guint64 offset)
{
  OggLink *link = &ogg->link;

  GST_NU_TRY (ogg_link_open (link, &ogg->input, offset, TRUE, NULL));
  link->discont = TRUE;
  ogg->link_time = ogg->end_time;
  for (guint i = 0; i < ogg->spans->len; i++)
    if (g_array_index (ogg->spans, OggSpan, i).offset == offset)
      ogg->link_time = g_array_index (ogg->spans, OggSpan, i).time;

  if (ogg_link_plays (link)) {
    gst_nu_media_set_track_caps (
        ogg->media, 0, gst_caps_ref (link->codec.caps));
    gst_nu_media_add_tags (ogg->media, g_steal_pointer (&link->codec.tags));
  }
  return GST_NU_OK;
}

/* Gives the next packet of the chain, with its time in the chain. */
static GstNuResult
next_packet (Ogg *ogg, GstNuSample *sample)
{
  GstNuResult result;

  while ((result = ogg_link_read (&ogg->link, sample)) == GST_NU_END &&
      ogg->link.has_successor) {
    ogg->resume_time = -1;
    GST_NU_TRY (enter_link (ogg, ogg->link.next_page));
  }
  GST_NU_TRY (result);

  if (ogg->spans->len == 0 &&
      ogg->link_time + sample->pts > ogg->end_time + MAX_GAP)
    ogg->link_time = ogg->end_time - sample->pts;
  sample->pts = ogg_add_times (ogg->link_time, sample->pts);
  ogg->end_time = ogg_add_times (sample->pts, (gint64) sample->duration);
  return GST_NU_OK;
}

static GstNuResult
read_sample (gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  Ogg *ogg = self;
  GstNuResult result;

  do
    result = next_packet (ogg, sample);
  while (result == GST_NU_OK && ogg->end_time <= ogg->resume_time);
  ogg->resume_time = -1;

  if (result == GST_NU_UNSUPPORTED)
    return gst_nu_fail (error, result,
        "An Ogg packet is over the limit of %d bytes", GST_NU_MAX_SAMPLE_SIZE);
  if (result == GST_NU_END) {
    GstClockTime stated = gst_nu_media_get_duration (ogg->media);

    if (!GST_CLOCK_TIME_IS_VALID (stated) ||
        stated < (GstClockTime) MAX (ogg->end_time, 0))
      gst_nu_media_set_duration (ogg->media, MAX (ogg->end_time, 0));
  }
  return result;
}

static const OggSpan *
find_span (const Ogg *ogg, GstClockTime time)
{
  const OggSpan *span =
      &g_array_index (ogg->spans, OggSpan, ogg->spans->len - 1);

  while ((GstClockTime) span->time > time)
    span--;
  return span;
}

/* Audio can start at any sample, so every kind of seek lands on its target. */
static GstNuResult
seek (gpointer self, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Ogg *ogg = self;
  OggLink *link = &ogg->link;
  const OggSpan *span = find_span (ogg, time);
  gint64 position;
  guint64 offset;

  *landed = MIN (time, gst_nu_media_get_duration (ogg->media));
  if (link->offset != span->offset || !ogg_link_plays (link))
    GST_NU_TRY (enter_link (ogg, span->offset));
  position = link->base - link->codec.preroll +
      gst_nu_time_to_units ((gint64) *landed - span->time, link->codec.rate);

  offset = link->data_offset;
  ogg->resume_time = -1;
  if (position > link->base) {
    GST_NU_TRY (ogg_chain_find_page (link, span, position, &offset));
    ogg->resume_time =
        ogg_add_times (span->time, ogg_link_get_time (link, position));
  }
  ogg_link_move (link, offset);
  ogg->end_time = span->time;
  return GST_NU_OK;
}

GST_NU_EXTRACTOR_DEFINE (.uuid = { 0xc4, 0x71, 0x0d, 0x9e, 0x58, 0xb3, 0x46,
                             0x2f, 0x91, 0xea, 0x3c, 0x06, 0x7b, 0xd8, 0x52,
                             0xa9 },
    .version = 1, .name = "ogg",
    .extensions = GST_NU_STRINGS ("ogg", "oga", "opus"),
    .media_types = GST_NU_STRINGS ("application/ogg", "audio/ogg"),
    .sniff = sniff, .open = open_file, .read = read_sample, .seek = seek,
    .close = close_file);
