/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* One instance of an extractor, whose output it turns into records. */

#pragma once

#include "nu-link.h"

G_BEGIN_DECLS

typedef struct _NuLane NuLane;

NuLane *nu_lane_new (NuLink *link);
GstNuInput *nu_lane_get_input (NuLane *self);
const GstNuMedia *nu_lane_get_media (NuLane *self);
GstNuResult nu_lane_open (
    NuLane *self, const GstNuExtractor *extractor, GError **error);
GstNuResult nu_lane_seek (NuLane *self, NuWireMessage *command, GError **error);
GstNuResult nu_lane_read (
    NuLane *self, const NuWireMessage *command, GError **error);
void nu_lane_free (NuLane *self);

G_END_DECLS
