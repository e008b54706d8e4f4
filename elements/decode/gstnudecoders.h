/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Which installed decoders can take a track. Only the registry is asked: no
 * plugin is loaded. */

#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

typedef struct {
  GstElementFactory *decoder;
  /* NULL if the decoder takes the track as it is. */
  GstElementFactory *parser;
} GstNuCandidate;

/* Whether nudecode has anything to try. TRUE for raw caps, FALSE for encrypted
 * ones. */
gboolean gst_nu_decoders_exist (GstCaps *caps, gboolean software_only);

/* An array of GstNuCandidate, the best first. */
GArray *gst_nu_decoders_find (GstCaps *caps, gboolean software_only);

gboolean gst_nu_caps_are_raw (const GstCaps *caps);
gboolean gst_nu_caps_are_encrypted (const GstCaps *caps);
gboolean gst_nu_factory_is_libav (GstElementFactory *factory);
/* Loads its plugin, if that can be done. */
void gst_nu_factory_load (GstElementFactory *factory);

G_END_DECLS
