/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A nested extractor, and its input: a map, then one part or several. */

#include "hls.h"

#include <gst/nu/nu-frame-stream.h>

/* How many parts an extractor may look at to find its tracks. */
#define MAX_OPENING_PARTS 8

typedef struct {
  HlsPart *part;
  /* Where it starts in the input, and how much of it is known to exist. */
  guint64 start, seen;
} Link;

typedef struct {
  HlsTrack *track;
  gboolean ended;
  gint64 time;
} Output;

struct _HlsRun {
  HlsStream *stream;
  GstNuInput *input;
  GBytes *map;
  GArray *links;
  gboolean looks_ahead, joins, is_file;

  /* `extractor` is set once it is open. */
  const GstNuExtractor *extractor;
  gpointer instance;
  GstNuMedia *media;
  Output *outputs;
  guint n_outputs;
  gint64 shift;
};

#define LINK(self, i) (&g_array_index ((self)->links, Link, i))
#define LAST_LINK(self) LINK (self, (self)->links->len - 1)

static void
clear_link (gpointer link)
{
  hls_part_unref (((Link *) link)->part);
}

static void
add_link (HlsRun *self, HlsPart *part, guint64 start)
{
  Link link = { hls_part_ref (part), start };

  g_array_append_val (self->links, link);
}

/* Gives END where the run must end, so that its last frames come out. */
static GstNuResult
join_next (HlsRun *self)
{
  HlsStream *stream = self->stream;
  const Link *last = LAST_LINK (self);
  GstNuResult result;

  if (!self->joins ||
      (!self->extractor && self->links->len == MAX_OPENING_PARTS))
    return GST_NU_END;
  result = hls_stream_prepare (stream);
  if (result == GST_NU_INTERRUPTED)
    return result;
  self->joins = result == GST_NU_OK &&
      stream->next->variant == last->part->variant &&
      stream->next->sequence == last->part->sequence + 1 &&
      stream->next->period == last->part->period &&
      stream->next->map == last->part->map;
  if (!self->joins)
    return GST_NU_END;
  add_link (self, stream->next, last->start + last->seen);
  hls_stream_advance (stream);
  if (self->extractor && self->links->len > 2)
    g_array_remove_range (self->links, 0, self->links->len - 2);
  return GST_NU_OK;
}

static GstNuResult
peek_parts (HlsRun *self, guint64 offset, GstNuReader *bytes)
{
  for (;;) {
    Link *link = LAST_LINK (self);
    GstNuResult result;
    guint64 place;

    while (link > LINK (self, 0) && link->start > offset)
      link--;
    if (link->start > offset)
      return GST_NU_END;
    /* The next part starts where this one ends, so that has to be met. */
    place = offset - link->start;
    if (self->joins)
      place = MIN (place, link->seen);
    result = gst_nu_input_peek_at_least (link->part->input, place, 1, bytes);
    if (result == GST_NU_END && link == LAST_LINK (self)) {
      GST_NU_TRY (join_next (self));
      continue;
    }
    GST_NU_TRY (result);
    link->seen = MAX (link->seen, place + gst_nu_reader_left (bytes));
    if (link->start + place == offset)
      return GST_NU_OK;
  }
}

static GstNuResult
read_at (gpointer user_data, guint64 offset, gpointer data, gsize size,
    gsize *n_read)
{
  HlsRun *self = user_data;
  GstNuReader bytes;

  if (self->map && offset < g_bytes_get_size (self->map)) {
    bytes = gst_nu_reader (
        g_bytes_get_data (self->map, NULL), g_bytes_get_size (self->map));
    gst_nu_reader_skip (&bytes, offset);
  } else {
    GST_NU_TRY (peek_parts (self, offset, &bytes));
  }
  *n_read = MIN (size, gst_nu_reader_left (&bytes));
  memcpy (data, gst_nu_reader_rest (&bytes), *n_read);
  return self->looks_ahead ? hls_stream_look_ahead (self->stream) : GST_NU_OK;
}

static guint64
get_size (gpointer user_data)
{
  HlsRun *self = user_data;

  return self->is_file ? gst_nu_input_get_size (LINK (self, 0)->part->input)
                       : GST_NU_SIZE_UNKNOWN;
}

/* An input that cannot seek is parsed as it arrives. Only a whole MP4 file,
 * which some playlists have for a segment, may need to seek to its index. */
static GstNuResult
make_input (HlsRun *self, HlsPart *part)
{
  static const GstNuInputFuncs funcs = { read_at, get_size };
  GstNuReader head;

  if (part->map)
    GST_NU_TRY (hls_blob_read (self->stream->hls, part->map, &self->map));
  add_link (self, part, self->map ? g_bytes_get_size (self->map) : 0);
  GST_NU_TRY (gst_nu_input_peek_up_to (part->input, 0, 8, &head));
  gst_nu_reader_skip (&head, 4);
  self->is_file = !self->map && gst_nu_reader_match (&head, "ftyp", 4);
  self->input = gst_nu_input_new (&funcs, self,
      GST_NU_INPUT_REMOTE | (self->is_file ? GST_NU_INPUT_SEEKABLE : 0));
  return GST_NU_OK;
}

static GstNuResult
sniff_ac3 (GstNuInput *input, guint *confidence)
{
  return gst_nu_frame_stream_sniff (input, GST_NU_FRAME_AC3, confidence);
}

static GstNuResult
open_ac3 (GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  GstNuFrameLayout layout = { .format = GST_NU_FRAME_AC3 };
  GstNuId3Info info;

  GST_NU_TRY (gst_nu_frame_stream_locate (input, media, &layout, &info, error));
  return gst_nu_frame_stream_open (input, media, &layout, self, error);
}

/* RFC 8216, 3.4. As files, these go to an extractor that has to be loaded. */
static const GstNuExtractor packed_ac3 = {
  .name = "ac3",
  .sniff = sniff_ac3,
  .open = open_ac3,
  .read = gst_nu_frame_stream_read,
  .close = gst_nu_frame_stream_close,
};

static GstNuResult
ask (
    HlsRun *self, const GstNuExtractor *candidate, const GstNuExtractor **found)
{
  guint confidence = 0;
  GstNuResult result = candidate->sniff (self->input, &confidence);

  if (result == GST_NU_OK && confidence >= GST_NU_CONFIDENCE_LIKELY)
    *found = candidate;
  return result == GST_NU_IO_ERROR || result == GST_NU_INTERRUPTED ? result
                                                                   : GST_NU_OK;
}

/* A stream seldom changes its format, so the last extractor is asked first. */
static GstNuResult
choose_extractor (HlsRun *self, const GstNuExtractor **found)
{
  Hls *hls = self->stream->hls;

  *found = NULL;
  if (self->stream->extractor)
    GST_NU_TRY (ask (self, self->stream->extractor, found));
  if (!*found)
    GST_NU_TRY (gst_nu_fetch_sniff (hls->input, self->input, found));
  if (!*found)
    GST_NU_TRY (ask (self, &packed_ac3, found));
  if (*found && !g_str_equal ((*found)->name, "hls"))
    return GST_NU_OK;
  gst_nu_fail (hls_cause (hls), GST_NU_UNSUPPORTED, "%s",
      *found ? "playlists are nested too deeply: a segment is itself a playlist"
          : LINK (self, 0)->part->encrypted
          ? "a decrypted segment has no known format, so the key may be wrong"
          : "a segment has no known format");
  return GST_NU_UNSUPPORTED;
}

static GstNuResult
open_nested (HlsRun *self, gboolean joins)
{
  g_autoptr (GError) error = NULL;
  const GstNuExtractor *extractor;
  GstNuResult result;

  GST_NU_TRY (choose_extractor (self, &extractor));
  self->joins = joins && g_str_equal (extractor->name, "mpegts");
  result = extractor->open (self->input, self->media, &self->instance, &error);
  if (result == GST_NU_END)
    result = GST_NU_MALFORMED;
  if (result == GST_NU_MALFORMED || result == GST_NU_UNSUPPORTED)
    gst_nu_fail (hls_cause (self->stream->hls), result, "in a segment, %s",
        error ? error->message : "the headers are cut off");
  GST_NU_TRY (result);
  self->extractor = self->stream->extractor = extractor;
  return GST_NU_OK;
}

GstNuResult
hls_run_new (HlsStream *stream, HlsPart *part, gboolean joins, HlsRun **run)
{
  g_autoptr (HlsRun) self = g_new0 (HlsRun, 1);

  self->stream = stream;
  self->looks_ahead = joins;
  self->media = gst_nu_media_new ();
  self->links = g_array_new (FALSE, FALSE, sizeof (Link));
  g_array_set_clear_func (self->links, clear_link);
  GST_NU_TRY (make_input (self, part));
  GST_NU_TRY (open_nested (self, joins));
  self->shift = hls_timeline_place (stream, part, self->media);
  *run = g_steal_pointer (&self);
  return GST_NU_OK;
}

void
hls_run_free (HlsRun *run)
{
  if (run->extractor)
    run->extractor->close (run->instance);
  g_clear_pointer (&run->input, gst_nu_input_free);
  gst_nu_media_free (run->media);
  g_array_unref (run->links);
  g_free (run->outputs);
  g_free (run);
}

const GstNuMedia *
hls_run_get_media (const HlsRun *run)
{
  return run->media;
}

gint64 *
hls_run_shift (HlsRun *run)
{
  return &run->shift;
}

/* All are read, selected or not, so that any can join at once. */
static void
connect_tracks (HlsRun *self)
{
  const GPtrArray *tracks = self->stream->tracks;
  guint ordinals[GST_NU_TRACK_TEXT + 1] = { 0 };

  self->n_outputs = gst_nu_media_get_n_tracks (self->media);
  self->outputs = g_new0 (Output, self->n_outputs + 1);
  for (guint i = 0; i < self->n_outputs; i++) {
    GstNuTrackKind kind = gst_nu_media_get_track (self->media, i)->kind;
    Output *output = &self->outputs[i];

    for (guint j = 0; j < tracks->len; j++) {
      HlsTrack *track = tracks->pdata[j];

      if (track->kind == kind && track->ordinal == ordinals[kind])
        output->track = track;
    }
    ordinals[kind]++;
    output->ended = !output->track;
    output->time = GST_NU_TIME_NONE;
    if (output->track && self->extractor->select)
      self->extractor->select (self->instance, i, TRUE);
  }
}

static Output *
find_furthest_behind (HlsRun *self)
{
  Output *best = NULL;

  for (guint i = 0; i < self->n_outputs; i++)
    if (!self->outputs[i].ended &&
        (!best || self->outputs[i].time < best->time))
      best = &self->outputs[i];
  return best;
}

static gint64
shift_time (const HlsRun *self, gint64 time)
{
  if (time == GST_NU_TIME_NONE)
    return time;
  time = CLAMP (time, -G_MAXINT64 / 4, G_MAXINT64 / 4) + self->shift;
  return CLAMP (time, -HLS_MAX_TIME, HLS_MAX_TIME);
}

GstNuResult
hls_run_read (
    HlsRun *run, HlsTrack **track, GstNuSample *sample, GstCaps **caps)
{
  g_autoptr (GError) error = NULL;
  GstNuResult result = GST_NU_END;
  Output *output;

  if (!run->outputs)
    connect_tracks (run);
  while (result == GST_NU_END && (output = find_furthest_behind (run))) {
    g_clear_error (&error);
    gst_nu_sample_init (sample);
    result = run->extractor->read (
        run->instance, output - run->outputs, sample, &error);
    output->ended = result == GST_NU_END;
  }
  if (error && (result == GST_NU_MALFORMED || result == GST_NU_UNSUPPORTED))
    gst_nu_fail (hls_cause (run->stream->hls), result, "in a segment, %s",
        error->message);
  GST_NU_TRY (result);
  if (sample->track >= run->n_outputs || !run->outputs[sample->track].track) {
    gst_nu_fail (hls_cause (run->stream->hls), GST_NU_MALFORMED,
        "the %s extractor gave a track that is not selected",
        run->extractor->name);
    return GST_NU_MALFORMED;
  }

  output = &run->outputs[sample->track];
  output->time = MAX (output->time, MAX (sample->dts, sample->pts));
  *track = output->track;
  *caps = gst_nu_media_get_track (run->media, sample->track)->caps;
  sample->track = output->track->number;
  sample->pts = shift_time (run, sample->pts);
  sample->dts = shift_time (run, sample->dts);
  return GST_NU_OK;
}
