/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "script.h"

#include "nu-test.h"

Script
script_new (RogueMode mode)
{
  Script self = { g_byte_array_new (), g_byte_array_new () };
  guint8 letter = mode;

  g_byte_array_append (
      self.bytes, (const guint8 *) ROGUE_MAGIC, ROGUE_MAGIC_SIZE);
  g_byte_array_append (self.bytes, &letter, 1);
  return self;
}

void
script_record (Script *self, NuWireRecordType type, guint track,
    gconstpointer body, gsize size)
{
  static const guint8 padding[8] = { 0 };
  NuWireRecord record = { type, track, size };

  g_byte_array_append (self->batch, (const guint8 *) &record, sizeof record);
  g_byte_array_append (self->batch, body, size);
  g_byte_array_append (self->batch, padding, GST_ROUND_UP_8 (size) - size);
}

void
script_variant (Script *self, NuWireRecordType record, guint track,
    const gchar *type, const gchar *text)
{
  g_autoptr (GVariant) variant =
      g_variant_parse (G_VARIANT_TYPE (type), text, NULL, NULL, NULL);

  fail_unless (variant, "not a %s: %s", type, text);
  script_record (self, record, track, g_variant_get_data (variant),
      g_variant_get_size (variant));
}

void
script_sample (Script *self, guint track, gint64 pts, const gchar *data)
{
  struct {
    NuWireSample header;
    gchar data[64];
  } body = { { pts, pts, GST_MSECOND, .flags = GST_NU_SAMPLE_KEY } };

  script_record (self, NU_WIRE_RECORD_SAMPLE, track, &body,
      sizeof body.header + g_strlcpy (body.data, data, sizeof body.data));
}

void
script_add_step (Script *self, RogueStep step)
{
  step.size = self->batch->len;
  g_byte_array_append (self->bytes, (const guint8 *) &step, sizeof step);
  g_byte_array_append (self->bytes, self->batch->data, self->batch->len);
  g_byte_array_set_size (self->batch, 0);
}

void
script_end (Script *self)
{
  for (guint track = 0; track < 3; track++)
    script_record (self, NU_WIRE_RECORD_END, track, NULL, 0);
  script_step (self, NU_WIRE_DONE);
}

const gchar *
script_save (Script *self)
{
  g_autoptr (GByteArray) bytes = self->bytes;

  g_byte_array_unref (self->batch);
  return nu_test_write ("script.rogue", bytes->data, bytes->len);
}
