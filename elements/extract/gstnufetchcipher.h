/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Reads from bytes that are encrypted with AES-128 in CBC mode (RFC 8216,
 * 4.3.2.4). It is done in the host because a confined process cannot load a
 * library once it finds that it needs one, and no other format should pay for
 * loading it beforehand. */

#pragma once

#include <gst/nu/nu-fetch.h>

G_BEGIN_DECLS

typedef struct _GstNuFetchCipher GstNuFetchCipher;

/* Gives between 1 and @size of the encrypted bytes. */
typedef GstFlowReturn (*GstNuFetchPullFunc) (gpointer user_data, guint64 offset,
    guint8 *data, gsize size, gsize *n_read);

GstNuFetchCipher *gst_nu_fetch_cipher_new (
    const guint8 *key, const guint8 *iv, GError **error);
void gst_nu_fetch_cipher_free (GstNuFetchCipher *cipher);

/* Gives between 1 and @size of the plain bytes. */
GstFlowReturn gst_nu_fetch_cipher_read (GstNuFetchCipher *cipher,
    GstNuFetchPullFunc pull, gpointer user_data, guint64 offset, guint8 *data,
    gsize size, gsize *n_read);

G_END_DECLS
