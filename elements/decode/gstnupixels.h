/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

/* System memory for a picture, aligned to the mask @align. A large one gets
 * huge pages where the kernel has them: faulting small ones in takes as long as
 * decoding the picture. */
GstMemory *gst_nu_pixels_new (gsize size, gsize align);

G_END_DECLS
