/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* ContentEncodings (RFC 9559, 5.1.4.1.31): compression and encryption. */

#pragma once

#include <gst/nu/nu-extractor.h>

#define MKV_MAX_ENCODINGS 4

typedef enum {
  MKV_SCOPE_FRAMES = 1 << 0,
  MKV_SCOPE_PRIVATE = 1 << 1,
} MkvScope;

typedef struct {
  guint64 order;
  MkvScope scope;
  /* The bytes that were stripped from the start, or NULL for zlib. */
  GBytes *header;
  /* Holds the last result. */
  GByteArray *output;
} MkvCompression;

typedef struct {
  /* In the order in which they are undone. */
  MkvCompression compressions[MKV_MAX_ENCODINGS];
  guint n_compressions;
  gboolean encrypted;
  guint8 key_id[GST_NU_UUID_SIZE];
} MkvEncodings;

gboolean mkv_encodings_init (MkvEncodings *encodings, GstNuReader element);
void mkv_encodings_clear (MkvEncodings *encodings);
GstNuResult mkv_encodings_undo (
    MkvEncodings *encodings, MkvScope scope, GstNuReader *bytes);
