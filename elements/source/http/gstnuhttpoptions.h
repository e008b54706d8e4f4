/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What goes into a source's requests, checked once, and who may see it. */

#pragma once

#include "../gstnunetwork.h"
#include "gstnucurl.h"

G_BEGIN_DECLS

typedef struct _GstNuHttpOptions GstNuHttpOptions;

/* NULL unless @text is an http or https URI with a host. The user and password
 * in it are left out. */
GUri *gst_nu_http_parse_uri (const gchar *text);
/* @uri without its query, which often holds a token. */
gchar *gst_nu_http_describe_uri (GUri *uri);

/* For the source that reads @uri. */
GstNuHttpOptions *gst_nu_http_options_new (
    const GstNuNetwork *network, const gchar *uri, GError **error);
void gst_nu_http_options_free (GstNuHttpOptions *options);

/* Sets @easy up to get @uri. Returns a list to free after the transfer. */
struct curl_slist *gst_nu_http_options_apply (
    const GstNuHttpOptions *options, GUri *uri, CURL *easy);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstNuHttpOptions, gst_nu_http_options_free)

G_END_DECLS
