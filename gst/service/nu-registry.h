/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds and loads the extractor plug-ins. */

#pragma once

#include <gst/nu/nu-extractor.h>

G_BEGIN_DECLS

typedef struct {
  /* The GstNuExtractor descriptors, in order of name. */
  GPtrArray *extractors;
  /* Why each plug-in that was skipped was. */
  GPtrArray *warnings;
} NuRegistry;

gchar *nu_private_folder (const gchar *build_folder);
gchar *nu_get_search_path (void);

NuRegistry *nu_registry_new (void);
void nu_registry_add_path (NuRegistry *self, const gchar *search_path);
void nu_registry_free (NuRegistry *self);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (NuRegistry, nu_registry_free)

G_END_DECLS
