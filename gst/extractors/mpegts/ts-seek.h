/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Seeking with no index: to the time by interpolation, then to the real key
 * frame by reading back from there. */

#pragma once

#include "ts-demux.h"

/* Leaves every selected stream ready to play from @landed. @duration is a
 * hint, and may be %GST_CLOCK_TIME_NONE. */
GstNuResult ts_seek (TsDemux *demux, TsStream *lead, gint64 time,
    GstNuSync sync, GstClockTime duration, GstClockTime *landed,
    GError **error);
