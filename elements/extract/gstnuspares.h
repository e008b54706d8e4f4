/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Workers that wait, confined, for a source. Forking one and faulting its pages
 * in takes longer than opening most files. */

#pragma once

#include "gstnuconnection.h"

G_BEGIN_DECLS

gboolean gst_nu_spares_suit (const NuWireSetup *setup);
gboolean gst_nu_spares_take (GstNuConnection *connection);
void gst_nu_spares_refill (void);

G_END_DECLS
