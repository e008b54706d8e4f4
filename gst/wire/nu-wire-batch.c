/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-wire-batch.h"
#include "nu-wire-media.h"

#define MAX_TEXT_SIZE 1024
/* With this many zeros after a frame, gst-libav decodes it without a copy. */
#define DECODER_PADDING 64
#define MIN_PADDED_SIZE 2048

typedef struct {
  const guint8 *data;
  gsize size;
  GstNuTrackKind kind;
} Body;

static void
item_clear (gpointer data)
{
  NuWireItem *item = data;

  if (!item->owned)
    return;
  if (item->type == NU_WIRE_RECORD_MEDIA)
    gst_nu_media_free (item->media);
  else if (item->type == NU_WIRE_RECORD_WARNING ||
      item->type == NU_WIRE_RECORD_CAUSE)
    g_free (item->text);
  else
    gst_mini_object_unref (item->owned);
}

/* An array of NuWireItem that frees what has not been taken from them. */
GArray *
nu_wire_items_new (void)
{
  GArray *items = g_array_new (FALSE, FALSE, sizeof (NuWireItem));

  g_array_set_clear_func (items, item_clear);
  return items;
}

static gchar *
copy_as_utf8 (gconstpointer text, gsize size)
{
  g_autofree gchar *copy = g_malloc0 (size + 1);

  memcpy (copy, text, size);
  return g_utf8_make_valid (copy, -1);
}

/* A copy of at most @size bytes of @text that is safe to show on a terminal. */
gchar *
nu_wire_printable (const gchar *text, gsize size)
{
  gchar *copy = copy_as_utf8 (text, size);

  for (gchar *at = copy, *next; *at; at = next) {
    next = g_utf8_next_char (at);
    if (g_unichar_iscntrl (g_utf8_get_char (at)))
      memset (at, ' ', next - at);
  }
  return copy;
}

/* In any but the normal form, many children could share the same bytes. */
static GVariant *
copy_variant (const Body *body, const gchar *type, GError **error)
{
  g_autoptr (GBytes) copy = g_bytes_new (body->data, body->size);
  g_autoptr (GVariant) variant = g_variant_ref_sink (
      g_variant_new_from_bytes (G_VARIANT_TYPE (type), copy, FALSE));

  if (g_variant_is_normal_form (variant))
    return g_steal_pointer (&variant);
  nu_wire_refuse (error, "an invalid description");
  return NULL;
}

static GstBuffer *
copy_frame (const guint8 *data, gsize size, GstNuTrackKind kind)
{
  static const GstAllocationParams padded = {
    .flags = GST_MEMORY_FLAG_ZERO_PADDED, .padding = DECODER_PADDING
  };
  GstBuffer *buffer;

  if (size == 0)
    return gst_buffer_new ();
  if (kind == GST_NU_TRACK_TEXT) {
    gchar *text = copy_as_utf8 (data, MIN (size, GST_NU_MAX_TEXT_SIZE));

    return gst_buffer_new_wrapped_full (
        0, text, strlen (text) + 1, 0, strlen (text), text, g_free);
  }
  buffer = gst_buffer_new_allocate (
      NULL, size, size >= MIN_PADDED_SIZE ? (gpointer) &padded : NULL);
  gst_buffer_fill (buffer, 0, data, size);
  return buffer;
}

static gint64
checked_signed_time (gint64 time)
{
  return time >= -NU_WIRE_MAX_TIME && time <= NU_WIRE_MAX_TIME
      ? time
      : GST_NU_TIME_NONE;
}

/* Tells a sample from its neighbours, for less than a hash of all of it. Any
 * one place may hold only a header or padding, so it takes five. */
static guint64
get_fingerprint (const guint8 *frame, gsize size)
{
  const gsize word = sizeof (guint64), n_steps = 4;
  guint64 print = size;

  for (gsize step = 0; step <= n_steps && size >= word; step++)
    print = print * 1000003 +
        GST_READ_UINT64_LE (frame + (size - word) * step / n_steps);
  return print;
}

static gboolean
parse_sample (const Body *body, NuWireItem *item, GError **error)
{
  NuWireSample *sample = &item->sample;
  const guint8 *frame;
  gsize size;

  if (body->size < sizeof *sample ||
      body->size - sizeof *sample > GST_NU_MAX_SAMPLE_SIZE)
    return nu_wire_refuse (error, "a sample of an impossible size");
  memcpy (sample, body->data, sizeof *sample);
  sample->pts = checked_signed_time (sample->pts);
  sample->dts = checked_signed_time (sample->dts);
  sample->duration = nu_wire_checked_time (sample->duration);

  frame = body->data + sizeof *sample;
  size = body->size - sizeof *sample;
  item->buffer = copy_frame (frame, size, body->kind);
  item->fingerprint = get_fingerprint (frame, size);
  return TRUE;
}

static gboolean
parse_end (const Body *body, NuWireItem *item, GError **error)
{
  return body->size == 0 || nu_wire_refuse (error, "an end with a body");
}

static gboolean
parse_caps (const Body *body, NuWireItem *item, GError **error)
{
  g_autoptr (GVariant) variant = copy_variant (body, NU_WIRE_CAPS_TYPE, error);

  item->caps = variant ? nu_wire_unpack_caps (variant, body->kind) : NULL;
  return item->caps != NULL;
}

static gboolean
parse_tags (const Body *body, NuWireItem *item, GError **error)
{
  g_autoptr (GVariant) variant = copy_variant (body, NU_WIRE_TAGS_TYPE, error);

  item->tags = variant ? nu_wire_unpack_tags (variant) : NULL;
  return item->tags != NULL;
}

static gboolean
parse_duration (const Body *body, NuWireItem *item, GError **error)
{
  if (body->size != sizeof item->duration)
    return nu_wire_refuse (error, "a duration of the wrong size");
  memcpy (&item->duration, body->data, sizeof item->duration);
  item->duration = nu_wire_checked_time (item->duration);
  return TRUE;
}

static gboolean
parse_media (const Body *body, NuWireItem *item, GError **error)
{
  g_autoptr (GVariant) variant = copy_variant (body, NU_WIRE_MEDIA_TYPE, error);

  item->media = variant ? nu_wire_unpack_media (variant, error) : NULL;
  return item->media != NULL;
}

static gboolean
parse_text (const Body *body, NuWireItem *item, GError **error)
{
  item->text = nu_wire_printable (
      (const gchar *) body->data, MIN (body->size, MAX_TEXT_SIZE));
  return TRUE;
}

static const struct {
  gboolean (*parse) (const Body *body, NuWireItem *item, GError **error);
  gboolean has_track;
} parsers[] = {
  [NU_WIRE_RECORD_SAMPLE] = { parse_sample, TRUE },
  [NU_WIRE_RECORD_END] = { parse_end, TRUE },
  [NU_WIRE_RECORD_CAPS] = { parse_caps, TRUE },
  [NU_WIRE_RECORD_TRACK_TAGS] = { parse_tags, TRUE },
  [NU_WIRE_RECORD_TAGS] = { parse_tags, FALSE },
  [NU_WIRE_RECORD_DURATION] = { parse_duration, FALSE },
  [NU_WIRE_RECORD_MEDIA] = { parse_media, FALSE },
  [NU_WIRE_RECORD_WARNING] = { parse_text, FALSE },
  [NU_WIRE_RECORD_CAUSE] = { parse_text, FALSE },
};

/* Appends the records in @batch to @items. @media names the tracks that there
 * are; it is NULL before any is known. */
gboolean
nu_wire_parse_batch (const guint8 *batch, gsize size, const GstNuMedia *media,
    GArray *items, GError **error)
{
  GstNuReader reader = gst_nu_reader (batch, size);
  guint weight = 0;

  while (gst_nu_reader_left (&reader) > 0) {
    const guint8 *header = gst_nu_reader_bytes (&reader, sizeof (NuWireRecord));
    NuWireRecord record = { 0 };
    NuWireItem item;
    Body body;

    if (header)
      memcpy (&record, header, sizeof record);
    body = (Body){ gst_nu_reader_bytes (
                       &reader, GST_ROUND_UP_8 ((guint64) record.size)),
      record.size };
    if (!gst_nu_reader_ok (&reader))
      return nu_wire_refuse (error, "a record that overruns its batch");
    if (record.type >= G_N_ELEMENTS (parsers) || !parsers[record.type].parse)
      return nu_wire_refuse (error, "a record of an unknown type");
    if (weight >= NU_WIRE_MAX_RECORDS)
      return nu_wire_refuse (error, "too many records at once");
    weight += nu_wire_record_weight (record.type);

    if (parsers[record.type].has_track) {
      const GstNuTrack *track =
          media ? gst_nu_media_get_track (media, record.track) : NULL;

      if (!track)
        return nu_wire_refuse (error, "a track number that does not exist");
      body.kind = track->kind;
    }
    item = (NuWireItem){ record.type, record.track, record.size };
    if (!parsers[record.type].parse (&body, &item, error))
      return FALSE;
    g_array_append_val (items, item);
  }
  return TRUE;
}
