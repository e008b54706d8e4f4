/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Descriptions as typed fields. The service packs; the host unpacks, trusting
 * nothing, and leaves out whatever an extractor may not give. The packing
 * functions return floating references. */

#pragma once

#include "nu-wire.h"

G_BEGIN_DECLS

#define NU_WIRE_CAPS_TYPE "(sa(sv))"
#define NU_WIRE_TAGS_TYPE "a(sv)"
#define NU_WIRE_TRACK_TYPE "(uut" NU_WIRE_CAPS_TYPE NU_WIRE_TAGS_TYPE ")"
#define NU_WIRE_MEDIA_TYPE \
  "(ut" NU_WIRE_TAGS_TYPE "a" NU_WIRE_TRACK_TYPE "a(tts)a(ayay))"

GVariant *nu_wire_pack_buffer (GstBuffer *buffer);
GVariant *nu_wire_pack_text (const gchar *text);
GVariant *nu_wire_pack_caps (const GstCaps *caps);
GVariant *nu_wire_pack_tags (const GstTagList *tags, gsize *budget);
GVariant *nu_wire_pack_media (const GstNuMedia *media);

GstBuffer *nu_wire_unpack_buffer (GVariant *variant);
GstCaps *nu_wire_unpack_caps (GVariant *variant, GstNuTrackKind kind);
GstTagList *nu_wire_unpack_tags (GVariant *variant);
GstNuMedia *nu_wire_unpack_media (GVariant *variant, GError **error);

/* How many bytes the tags of one record may take. */
#define NU_WIRE_TAGS_BUDGET (2 * GST_NU_MAX_PICTURE_SIZE)

static inline GstClockTime
nu_wire_checked_time (guint64 time)
{
  return time <= NU_WIRE_MAX_TIME ? time : GST_CLOCK_TIME_NONE;
}

G_END_DECLS
