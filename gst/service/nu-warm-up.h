/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/wire/nu-wire.h>

G_BEGIN_DECLS

void nu_warm_up (const GPtrArray *extractors, NuWireShared *shared);

G_END_DECLS
