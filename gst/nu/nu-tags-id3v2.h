/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Between the structure of an ID3v2 tag and the meaning of its frames. */

#pragma once

#include "nu-tags.h"

/* A tag that is being parsed. */
typedef struct {
  /* 2, 3 or 4. */
  guint version;
  /* Whether each frame is unsynchronised, which only version 4 can say. */
  gboolean unsynchronised;
  GstTagList *tags;
  /* NULL where chapters are not wanted. */
  GstNuMedia *media;
  GstNuId3Info *info;
  /* From TDAT, which completes the year of an older tag. */
  guint day, month;
} NuId3;

void nu_id3_parse_frames (NuId3 *id3, GstNuReader frames);
void nu_id3_add_frame (NuId3 *id3, const gchar *id, GstNuReader body);
