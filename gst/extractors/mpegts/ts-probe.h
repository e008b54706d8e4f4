/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Reads the start of the input until the tracks are known. */

#pragma once

#include "ts-demux.h"

/* Adds the tracks to @media, puts each program's first sample at time 0, and
 * names the program that is played by default. */
GstNuResult ts_probe (
    TsDemux *demux, GstNuMedia *media, TsProgram **program, GError **error);
