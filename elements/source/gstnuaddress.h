/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What nusource is to read, however the application named it. */

#pragma once

#include "gstnuorigin.h"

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
} GstNuAddress;

#define GST_NU_ADDRESS_INIT \
  ((GstNuAddress){ .given_fd = -1, .fd = -1, .window.length = -1 })

const gchar *const *gst_nu_address_get_protocols (void);

/* Each replaces what was named before. The window stays, unless it came or
 * comes with an `fd` URI. */
void gst_nu_address_clear (GstNuAddress *address);
void gst_nu_address_set_path (GstNuAddress *address, const gchar *path);
void gst_nu_address_set_fd (GstNuAddress *address, gint fd);
gboolean gst_nu_address_set_uri (
    GstNuAddress *address, const gchar *uri, GError **error);

gchar *gst_nu_address_get_uri (const GstNuAddress *address);

G_END_DECLS
