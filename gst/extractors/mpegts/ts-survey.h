/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Looks at a few places of an input that can seek, for its times. Each call
 * leaves the demuxer somewhere else. */

#pragma once

#include "ts-demux.h"

/* The first decoding time of @program from @offset up to @limit, in ticks, or
 * %GST_NU_TIME_NONE. */
GstNuResult ts_survey_time (TsDemux *demux, TsProgram *program, guint64 offset,
    guint64 limit, gint64 *ticks, GError **error);
/* Tells @program's clock of the jumps that show between a few samples. */
GstNuResult ts_survey_jumps (
    TsDemux *demux, TsProgram *program, guint64 size, GError **error);
/* When @program's last frame ends, or %GST_NU_TIME_NONE. */
GstNuResult ts_survey_end (TsDemux *demux, TsProgram *program, guint64 size,
    gint64 *end, GError **error);
