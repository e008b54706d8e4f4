/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* libcurl, loaded on first use. It brings some thirty libraries with it, which
 * would take longer to load than a local file takes to start playing. */

#pragma once

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>
#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_NU_CURL_FUNCTIONS(X) \
  X (easy_cleanup) \
  X (easy_getinfo) \
  X (easy_header) \
  X (easy_init) \
  X (easy_pause) \
  X (easy_setopt) \
  X (easy_strerror) \
  X (global_init) \
  X (multi_add_handle) \
  X (multi_cleanup) \
  X (multi_info_read) \
  X (multi_init) \
  X (multi_perform) \
  X (multi_poll) \
  X (multi_remove_handle) \
  X (multi_wakeup) \
  X (share_cleanup) \
  X (share_init) \
  X (share_setopt) \
  X (slist_append) \
  X (slist_free_all)

#define GST_NU_CURL_MEMBER(name) __typeof__ (curl_##name) *name;

typedef struct {
  GST_NU_CURL_FUNCTIONS (GST_NU_CURL_MEMBER)
} GstNuCurl;

/* Valid once gst_nu_curl_load() has succeeded. */
extern GstNuCurl gst_nu_curl;

gboolean gst_nu_curl_load (GError **error);

G_END_DECLS
