/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/gst.h>

#define GST_NU_API extern __attribute__ ((visibility ("default")))
