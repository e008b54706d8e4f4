/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "nu-test-check.h"
#include "nu-test-media.h"

#include <gst/check/gstcheck.h>
