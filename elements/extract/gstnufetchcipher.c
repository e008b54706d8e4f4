/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "config.h"

#include "gstnufetchcipher.h"

#include <gmodule.h>

#define BLOCK GST_NU_AES_BLOCK_SIZE
#define MAX_READ (64 * 1024)

#ifdef HAVE_AES

#include <nettle/aes.h>
#include <nettle/cbc.h>

#define SONAME "libnettle.so.8"

typedef struct aes128_ctx Schedule;

static __typeof__ (aes128_set_decrypt_key) *set_key;
static __typeof__ (cbc_decrypt) *decrypt_chain;
static nettle_cipher_func *decrypt_blocks;

/* Returns why it failed, or NULL. */
static gpointer
load (gpointer unused)
{
  GModule *module =
      g_module_open (SONAME, G_MODULE_BIND_LAZY | G_MODULE_BIND_LOCAL);

  if (!module ||
      !g_module_symbol (module, G_STRINGIFY (aes128_set_decrypt_key),
          (gpointer *) &set_key) ||
      !g_module_symbol (
          module, G_STRINGIFY (cbc_decrypt), (gpointer *) &decrypt_chain) ||
      !g_module_symbol (
          module, G_STRINGIFY (aes128_decrypt), (gpointer *) &decrypt_blocks))
    return g_strdup (g_module_error ());
  g_module_make_resident (module);
  return NULL;
}

#else

typedef gint Schedule;

static void (*set_key) (Schedule *, const guint8 *);
static void (*decrypt_chain) (
    Schedule *, gpointer, gsize, guint8 *, gsize, guint8 *, const guint8 *);
static gpointer decrypt_blocks;

static gpointer
load (gpointer unused)
{
  return g_strdup (PACKAGE " was built without it (the \"aes\" option)");
}

#endif

struct _GstNuFetchCipher {
  Schedule schedule;
  guint8 iv[BLOCK];
};

GstNuFetchCipher *
gst_nu_fetch_cipher_new (const guint8 *key, const guint8 *iv, GError **error)
{
  static GOnce once = G_ONCE_INIT;
  const gchar *cause = g_once (&once, load, NULL);
  GstNuFetchCipher *cipher;

  if (cause) {
    g_set_error (error, GST_STREAM_ERROR, GST_STREAM_ERROR_DECRYPT,
        "The stream is encrypted, and AES needs the Nettle library: %s.",
        cause);
    return NULL;
  }
  cipher = g_new (GstNuFetchCipher, 1);
  set_key (&cipher->schedule, key);
  memcpy (cipher->iv, iv, BLOCK);
  return cipher;
}

void
gst_nu_fetch_cipher_free (GstNuFetchCipher *cipher)
{
  g_free (cipher);
}

/* RFC 5652, 6.3. Some encoders leave it out when the last block is full. */
static gsize
count_padding (const guint8 *block)
{
  guint8 count = block[BLOCK - 1];

  for (gsize i = 1; i <= count; i++)
    if (count > BLOCK || block[BLOCK - i] != count)
      return 0;
  return count;
}

/* A block is decrypted with the one before it, and is known to hold no padding
 * once a byte after it has come. */
GstFlowReturn
gst_nu_fetch_cipher_read (GstNuFetchCipher *cipher, GstNuFetchPullFunc pull,
    gpointer user_data, guint64 offset, guint8 *data, gsize size, gsize *n_read)
{
  guint64 start = offset - offset % BLOCK;
  gsize capacity = BLOCK + GST_ROUND_UP_16 (MIN (size, MAX_READ)) + 1;
  g_autofree guint8 *chain = g_malloc (capacity);
  gsize filled = start == 0 ? BLOCK : 0, plain;
  GstFlowReturn flow = GST_FLOW_OK;

  memcpy (chain, cipher->iv, BLOCK);
  while (flow == GST_FLOW_OK && filled <= 2 * BLOCK) {
    gsize count = 0;

    flow = pull (user_data, start + filled - BLOCK, chain + filled,
        capacity - filled, &count);
    filled += count;
  }
  if (flow != GST_FLOW_OK && (flow != GST_FLOW_EOS || filled < 2 * BLOCK))
    return flow;

  plain = flow == GST_FLOW_EOS ? BLOCK : GST_ROUND_DOWN_16 (filled - BLOCK - 1);
  decrypt_chain (&cipher->schedule, decrypt_blocks, BLOCK, chain, plain,
      chain + BLOCK, chain + BLOCK);
  if (flow == GST_FLOW_EOS)
    plain -= count_padding (chain + BLOCK);
  if (plain <= offset - start)
    return GST_FLOW_EOS;
  *n_read = MIN (size, plain - (offset - start));
  memcpy (data, chain + BLOCK + (offset - start), *n_read);
  return GST_FLOW_OK;
}
