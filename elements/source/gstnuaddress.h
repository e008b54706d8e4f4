/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What nusource is to read, however the application named it. */

#pragma once

#include "gstnunetwork.h"

G_BEGIN_DECLS

typedef enum {
  GST_NU_ADDRESS_APP,
  GST_NU_ADDRESS_PATH,
  GST_NU_ADDRESS_FD,
  GST_NU_ADDRESS_HTTP,
} GstNuAddressKind;

typedef struct {
  GstNuAddressKind kind;
  /* The path, or the URI unless it is made from the other fields. */
  gchar *text;
  /* The application's number, and our duplicate or why there is none. */
  gint given_fd, fd, fd_errno;
  GstNuWindow window;
  /* Why the `uri` property that was set last names nothing. */
  GError *error;
} GstNuAddress;

#define GST_NU_ADDRESS_INIT \
  ((GstNuAddress){ .given_fd = -1, .fd = -1, .window.length = -1 })

const gchar *const *gst_nu_address_get_protocols (void);

/* Each replaces what was named before. The window stays, unless it came or
 * comes with an `fd` URI. */
void gst_nu_address_clear (GstNuAddress *address);
gboolean gst_nu_address_set_uri (
    GstNuAddress *address, const gchar *uri, GError **error);

/* The properties take the ids from 1 to below this one. */
#define GST_NU_ADDRESS_PROP_END 6
void gst_nu_address_install_properties (GObjectClass *klass);
void gst_nu_address_set_property (
    GstNuAddress *address, guint id, const GValue *value);
void gst_nu_address_get_property (
    const GstNuAddress *address, guint id, GValue *value);

GstNuOrigin *gst_nu_address_open (const GstNuAddress *address,
    GstElement *source, GstNuNetwork *network, GError **error);

G_END_DECLS
