/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the extractor of a playlist may ask of its host. The host does all the
 * fetching and decides what may be fetched. When it refuses, or a fetch fails,
 * the result is %GST_NU_IO_ERROR, and the host reports the latest such cause if
 * the extractor passes that result on. */

#pragma once

#include <gst/nu/nu-extractor.h>

G_BEGIN_DECLS

/**
 * GST_NU_MAX_URI_SIZE:
 *
 * The longest URI that can be fetched, in bytes.
 */
#define GST_NU_MAX_URI_SIZE 16384

/**
 * GST_NU_MAX_FETCHES:
 *
 * How many fetched inputs one source can have open.
 */
#define GST_NU_MAX_FETCHES 64

#define GST_NU_AES_BLOCK_SIZE 16

/**
 * GstNuFetchFlags:
 * @GST_NU_FETCH_AES_128: the bytes are encrypted with AES-128 in CBC mode and
 *     padded as in PKCS #7. The input gives them decrypted, with no size.
 * @GST_NU_FETCH_DISPENSABLE: there is a way on without it, so give up early
 */
typedef enum {
  GST_NU_FETCH_AES_128 = 1 << 0,
  GST_NU_FETCH_DISPENSABLE = 1 << 1,
} GstNuFetchFlags;

/**
 * GstNuFetchRequest:
 * @uri: an absolute URI
 * @offset: where in the resource the input starts
 * @length: how long it is, or %GST_NU_SIZE_UNKNOWN for all the rest
 * @flags: how to fetch it
 * @key: for %GST_NU_FETCH_AES_128
 * @iv: its initialisation vector
 */
typedef struct {
  const gchar *uri;
  guint64 offset, length;
  GstNuFetchFlags flags;
  guint8 key[GST_NU_AES_BLOCK_SIZE], iv[GST_NU_AES_BLOCK_SIZE];

  /*< private >*/
  gpointer reserved[GST_PADDING];
} GstNuFetchRequest;

/**
 * GstNuFetchState:
 * @GST_NU_FETCH_BUSY: bytes are on their way
 * @GST_NU_FETCH_READY: all are at hand, or as many as the host reads ahead
 * @GST_NU_FETCH_FAILED: the rest will not come
 */
typedef enum {
  GST_NU_FETCH_BUSY,
  GST_NU_FETCH_READY,
  GST_NU_FETCH_FAILED,
} GstNuFetchState;

/**
 * GstNuFetchStatus:
 * @state: how far a fetched input is
 * @missing: how many of its bytes have yet to arrive, or %GST_NU_SIZE_UNKNOWN
 * @throughput: the speed of the network in bits a second, or 0 if not known
 * @buffered: how long the samples that the host holds will keep it playing
 */
typedef struct {
  GstNuFetchState state;
  guint64 missing, throughput;
  GstClockTime buffered;

  /*< private >*/
  guint64 reserved[GST_PADDING];
} GstNuFetchStatus;

/* For extractors. */
GST_NU_API GstNuResult gst_nu_fetch_open (
    GstNuInput *input, const GstNuFetchRequest *request, GstNuInput **fetched);
GST_NU_API GstNuResult gst_nu_fetch_get_uri (GstNuInput *input, gchar **uri);
GST_NU_API GstNuResult gst_nu_fetch_get_status (
    GstNuInput *fetched, GstNuFetchStatus *status);
GST_NU_API GstNuResult gst_nu_fetch_wait (GstNuInput *input, GstClockTime time);
GST_NU_API GstNuResult gst_nu_fetch_sniff (
    GstNuInput *input, GstNuInput *nested, const GstNuExtractor **extractor);

GST_NU_API gchar *gst_nu_uri_resolve (
    const gchar *base, const gchar *reference);

/**
 * GstNuFetchFuncs:
 * @open: see gst_nu_fetch_open()
 * @get_uri: see gst_nu_fetch_get_uri()
 * @get_status: see gst_nu_fetch_get_status()
 * @wait: see gst_nu_fetch_wait()
 * @get_extractors: the #GstNuExtractor descriptors that may be asked, in order
 *     of name
 *
 * The `fetch` of a #GstNuInputFuncs, whose user data they get. Hosts and tests
 * supply it.
 */
struct _GstNuFetchFuncs {
  GstNuResult (*open) (gpointer user_data, const GstNuFetchRequest *request,
      GstNuInput **fetched);
  GstNuResult (*get_uri) (gpointer user_data, gchar **uri);
  GstNuResult (*get_status) (gpointer user_data, GstNuFetchStatus *status);
  GstNuResult (*wait) (gpointer user_data, GstClockTime time);
  const GPtrArray *(*get_extractors) (gpointer user_data);

  /*< private >*/
  gpointer reserved[GST_PADDING];
};

G_END_DECLS
