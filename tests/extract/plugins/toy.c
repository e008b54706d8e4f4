/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "toy.h"

#define MAX_TRACKS 8

typedef struct {
  guint track, number;
} Entry;

typedef struct {
  GstNuInput *input;
  GstNuMedia *media;
  GstStructure *settings;
  const gchar *kinds;
  GArray *entries;
  guint cursor, first[MAX_TRACKS], count[MAX_TRACKS];
  gboolean selected[MAX_TRACKS];
  gint64 error;
  guint8 *data;
} Toy;

/* Stands for a fault that depends on what the process has been through. */
static gint reads_in_process;

static gint
setting (const Toy *self, const gchar *name, gint fallback)
{
  gst_structure_get_int (self->settings, name, &fallback);
  return fallback;
}

static GstNuResult
toy_sniff (GstNuInput *input, guint *confidence)
{
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_input_peek (input, 0, 4, &bytes));
  *confidence = gst_nu_reader_match (&bytes, "TOY,", 4) ? 90 : 0;
  return GST_NU_OK;
}

static gint64
time_of (const Toy *self, const Entry *entry)
{
  return entry->number * toy_interval (self->kinds[entry->track]);
}

static gint
compare_times (gconstpointer a, gconstpointer b, gpointer self)
{
  return (time_of (self, a) > time_of (self, b)) -
      (time_of (self, a) < time_of (self, b));
}

static GstCaps *
video_caps (gint width)
{
  return gst_caps_new_simple ("video/x-vp8", "width", G_TYPE_INT, width,
      "height", G_TYPE_INT, 48, NULL);
}

static void
add_track (Toy *self, guint track)
{
  gchar kind = self->kinds[track];
  gint seconds = setting (self, "seconds", 4);

  if (kind == 'v')
    gst_nu_media_add_track (
        self->media, GST_NU_TRACK_VIDEO, GST_NU_TRACK_DEFAULT, video_caps (64));
  else if (kind == 'a')
    gst_nu_media_add_track (self->media, GST_NU_TRACK_AUDIO, 0,
        gst_caps_new_empty_simple ("audio/AMR"));
  else
    gst_nu_media_add_track (self->media, GST_NU_TRACK_TEXT,
        GST_NU_TRACK_DEFAULT, gst_caps_new_empty_simple ("text/x-raw"));

  if (kind == 'a')
    seconds = setting (self, "audio-seconds", seconds);
  self->count[track] = seconds * GST_SECOND / toy_interval (kind);
  for (Entry entry = { track, 0 }; entry.number < self->count[track];
       entry.number++)
    g_array_append_val (self->entries, entry);
}

static void
describe_richly (GstNuMedia *media)
{
  g_autoptr (GstDateTime) date = gst_date_time_new_ymd (1999, 12, 31);
  g_autoptr (GstBuffer) bytes = gst_buffer_new_memdup ("picture", 7);
  g_autoptr (GstCaps) png = gst_caps_new_empty_simple ("image/png");
  g_autoptr (GstSample) picture = gst_sample_new (bytes, png, NULL, NULL);

  gst_nu_media_add_tags (media,
      gst_tag_list_new (GST_TAG_TITLE, "First", GST_TAG_TRACK_NUMBER, 7,
          GST_TAG_DATE_TIME, date, GST_TAG_IMAGE, picture, NULL));
  gst_nu_media_add_track_tags (
      media, 1, gst_tag_list_new (GST_TAG_LANGUAGE_CODE, "fi", NULL));
  gst_nu_media_set_track_end (media, 1, 3 * GST_SECOND);
  gst_nu_media_add_chapter (media, 0, GST_CLOCK_TIME_NONE, "One");
  gst_nu_media_add_chapter (media, GST_SECOND, GST_CLOCK_TIME_NONE, "Two");
  gst_nu_media_add_protection (media, (const guint8 *) "0123456789abcdef",
      (const guint8 *) "AAAAAAAAAAAAAAAA", 1);
  gst_nu_media_add_flags (media, GST_NU_MEDIA_LOOP);
}

static GstNuResult
toy_open (GstNuInput *input, GstNuMedia *media, gpointer *out, GError **error)
{
  gchar line[TOY_HEADER_SIZE + 1] = "";
  Toy *self;

  GST_NU_TRY (gst_nu_input_read (input, 0, line, TOY_HEADER_SIZE));
  *out = self = g_new0 (Toy, 1);
  *self = (Toy){ input, media, gst_structure_from_string (line, NULL) };
  self->kinds = gst_structure_get_string (self->settings, "tracks");
  self->entries = g_array_new (FALSE, FALSE, sizeof (Entry));
  self->data = g_malloc0 (setting (self, "size", 32));

  for (guint track = 0; self->kinds[track]; track++)
    add_track (self, track);
  if (!setting (self, "serial", FALSE))
    g_array_sort_with_data (self->entries, compare_times, self);
  gst_nu_media_set_duration (media, setting (self, "seconds", 4) * GST_SECOND);
  if ((gst_nu_input_get_flags (input) & GST_NU_INPUT_SEEKABLE) &&
      !setting (self, "sequential", FALSE))
    gst_nu_media_add_flags (media, GST_NU_MEDIA_SEEKABLE);
  if (setting (self, "rich", FALSE))
    describe_richly (media);
  return GST_NU_OK;
}

static void
toy_select (gpointer data, guint track, gboolean selected)
{
  ((Toy *) data)->selected[track] = selected;
}

static void
enrich (Toy *self, GstNuSample *sample)
{
  if (sample->track == 1 && sample->pts == 0)
    sample->trim_start = 100;
  if (sample->track != 0)
    return;
  gst_nu_media_set_track_caps (
      self->media, 0, video_caps (sample->pts < GST_SECOND ? 64 : 128));
  if (sample->pts == GST_SECOND) {
    gst_nu_media_add_tags (
        self->media, gst_tag_list_new (GST_TAG_TITLE, "Second", NULL));
    gst_nu_media_set_duration (self->media, 5 * GST_SECOND);
  }
}

static void
fill_sample (Toy *self, const Entry *entry, GstNuSample *sample)
{
  gchar kind = self->kinds[entry->track];

  sample->track = entry->track;
  sample->pts = time_of (self, entry) + (kind == 't' ? 0 : self->error);
  sample->duration = toy_interval (kind) / (kind == 't' ? 2 : 1);
  if (kind == 'v')
    sample->dts = sample->pts - TOY_DELAY;
  if (kind != 'v' || entry->number % TOY_KEY_INTERVAL == 0)
    sample->flags = GST_NU_SAMPLE_KEY;
  else if (entry->number % 2)
    sample->flags = GST_NU_SAMPLE_DISPOSABLE;
  g_snprintf (
      (gchar *) self->data, 32, "%08u%08u", entry->number, entry->number);
  sample->data = self->data;
  sample->size = kind == 'v' ? setting (self, "size", 32) : 16;
  if (setting (self, "rich", FALSE))
    enrich (self, sample);
}

/* Like most formats without an index, it finds a track's end at the file's. */
static GstNuResult
toy_read (gpointer data, guint wanted, GstNuSample *sample, GError **error)
{
  Toy *self = data;
  const gchar *fault = gst_structure_get_string (self->settings, "fault");

  for (; self->cursor < self->entries->len; self->cursor++) {
    const Entry *entry = &g_array_index (self->entries, Entry, self->cursor);
    GstNuReader bytes;

    if (!self->selected[entry->track] ||
        entry->number < self->first[entry->track])
      continue;
    GST_NU_TRY (gst_nu_input_peek (self->input,
        TOY_HEADER_SIZE + self->cursor * TOY_STRIDE, TOY_STRIDE, &bytes));
    if (fault &&
        (++reads_in_process == setting (self, "after", 0) ||
            time_of (self, entry) == setting (self, "at-ms", -1) * GST_MSECOND))
      GST_NU_TRY (toy_misbehave (fault, self->input, self->media, error));
    fill_sample (self, entry, sample);
    self->cursor++;
    return GST_NU_OK;
  }
  return GST_NU_END;
}

static GstNuResult
toy_seek (gpointer data, guint track, GstClockTime time, GstNuSync sync,
    GstClockTime *landed, GError **error)
{
  Toy *self = data;
  gchar kind = self->kinds[track];
  gint64 step = toy_interval (kind) * (kind == 'v' ? TOY_KEY_INTERVAL : 1);
  gint64 last = (self->count[track] - 1) * toy_interval (kind) / step * step;
  gint64 previous = MIN ((gint64) time / step * step, last);
  gint64 next = MIN (((gint64) time + step - 1) / step * step, last);

  *landed =
      gst_nu_sync_takes_next (sync, time, previous, next) ? next : previous;
  for (guint i = 0; self->kinds[i]; i++)
    self->first[i] = *landed / toy_interval (self->kinds[i]);
  self->cursor = 0;
  self->error =
      setting (self, "estimates", FALSE) ? 3 * toy_interval (kind) : 0;
  return GST_NU_OK;
}

static void
toy_close (gpointer data)
{
  Toy *self = data;

  gst_structure_free (self->settings);
  g_array_unref (self->entries);
  g_free (self->data);
  g_free (self);
}

GST_NU_EXTRACTOR_DEFINE (.uuid = "test toy", .version = 1, .name = "toy",
    .extensions = GST_NU_STRINGS ("toy"), .sniff = toy_sniff, .open = toy_open,
    .select = toy_select, .read = toy_read, .seek = toy_seek,
    .close = toy_close);
