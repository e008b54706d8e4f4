/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "gstnuhttpclient.h"

G_BEGIN_DECLS

/* It makes no request until it is started. */
GstNuOrigin *gst_nu_http_origin_new (GstNuNetwork *network, const gchar *uri,
    const GstNuWindow *window, GError **error);

G_END_DECLS
