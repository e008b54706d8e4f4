/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The network side of a nusource: the properties that shape its requests, and
 * the connections that it shares with its siblings. The caller locks. */

#pragma once

#include "gstnuorigin.h"

G_BEGIN_DECLS

typedef struct _GstNuHttpClient GstNuHttpClient;

typedef struct {
  GstStructure *extra_headers;
  gchar *user_agent, *user_id, *user_pw, *proxy, *tls_ca_file;
  GStrv cookies;
  GstClockTime timeout;
  guint retries;
  guint64 cache_size;

  /* The URI that the application named: only its origin gets credentials. NULL
   * for the source that reads that URI itself. */
  gchar *home;
  /* NULL until it is needed. */
  GstNuHttpClient *client;
} GstNuNetwork;

/* Takes property ids from @first_id on. The setter and the getter count from
 * 0. */
void gst_nu_network_install_properties (GObjectClass *klass, guint first_id);
void gst_nu_network_set_property (
    GstNuNetwork *network, guint index, const GValue *value);
void gst_nu_network_get_property (
    const GstNuNetwork *network, guint index, GValue *value);

void gst_nu_network_init (GstNuNetwork *network);
void gst_nu_network_clear (GstNuNetwork *network);
/* Gives the initialised @copy the settings and the connections of @network,
 * whose source reads @uri. */
void gst_nu_network_share (
    GstNuNetwork *network, const gchar *uri, GstNuNetwork *copy);
/* Leaves the connections; they close when the last user has left. */
void gst_nu_network_disconnect (GstNuNetwork *network);

GstNuOrigin *gst_nu_network_open (GstNuNetwork *network, const gchar *uri,
    const GstNuWindow *window, GError **error);
/* In bits a second, or 0 while too little has arrived to tell. */
guint64 gst_nu_network_get_throughput (const GstNuNetwork *network);

G_END_DECLS
