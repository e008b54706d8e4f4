/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "nu-input.h"

/* NULL if the host of @input fetches nothing. */
const GstNuFetchFuncs *gst_nu_input_get_fetch_funcs (
    GstNuInput *input, gpointer *user_data);
