/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "config.h"

#include "nu-registry.h"

#include <dlfcn.h>
#include <gst/wire/nu-wire.h>

/* The library's own folder, which lies beside it. In a build tree its contents
 * are spread over folders such as @build_folder, beside the library's. */
gchar *
nu_private_folder (const gchar *build_folder)
{
  g_autofree gchar *library_folder = NULL;
  g_autofree gchar *installed = NULL;
  Dl_info library = { .dli_fname = "" };

  dladdr ((gpointer) gst_nu_sample_init, &library);
  library_folder = g_path_get_dirname (library.dli_fname);
  installed = g_build_filename (library_folder, NU_PRIVATE_DIR_NAME, NULL);
  if (g_file_test (installed, G_FILE_TEST_IS_DIR))
    return g_steal_pointer (&installed);
  return g_build_filename (library_folder, "..", build_folder, NULL);
}

/* The user's folders of plug-ins, made absolute for another process. */
gchar *
nu_get_search_path (void)
{
  const gchar *path = g_getenv ("GST_NU_EXTRACTOR_PATH");
  g_auto (GStrv) folders =
      g_strsplit (path ? path : "", G_SEARCHPATH_SEPARATOR_S, -1);

  for (gchar **folder = folders; *folder; folder++) {
    if (**folder) {
      g_autofree gchar *given = *folder;

      *folder = g_canonicalize_filename (given, NULL);
    }
  }
  return g_strjoinv (G_SEARCHPATH_SEPARATOR_S, folders);
}

static const gchar *
find_fault (const GstNuExtractor *extractor)
{
  static const guint8 zeros[GST_NU_UUID_SIZE] = { 0 };

  if (!extractor)
    return "it exports no " GST_NU_EXTRACTOR_SYMBOL;
  if (extractor->abi != GST_NU_EXTRACTOR_ABI)
    return "its ABI version is unknown";
  if (memcmp (extractor->uuid, zeros, sizeof zeros) == 0)
    return "its UUID is zero";
  if (!extractor->name || !*extractor->name)
    return "it has no name";
  if (strlen (extractor->name) >= NU_WIRE_NAME_SIZE)
    return "its name is too long";
  if (!extractor->sniff || !extractor->open || !extractor->read ||
      !extractor->close)
    return "it lacks sniff, open, read or close";
  return NULL;
}

static void
add_extractor (NuRegistry *self, const GstNuExtractor *extractor)
{
  for (guint i = 0; i < self->extractors->len; i++) {
    const GstNuExtractor *other = self->extractors->pdata[i];

    if (memcmp (other->uuid, extractor->uuid, GST_NU_UUID_SIZE) == 0) {
      if (extractor->version > other->version)
        self->extractors->pdata[i] = (gpointer) extractor;
      return;
    }
  }
  g_ptr_array_add (self->extractors, (gpointer) extractor);
}

/* A plug-in is never unloaded: GStreamer may keep pointers to its strings. */
static void
load_file (NuRegistry *self, const gchar *path)
{
  gpointer module = dlopen (path, RTLD_NOW | RTLD_LOCAL);
  const GstNuExtractor *extractor =
      module ? dlsym (module, GST_NU_EXTRACTOR_SYMBOL) : NULL;
  const gchar *fault = module ? find_fault (extractor) : dlerror ();

  if (fault || !extractor)
    g_ptr_array_add (self->warnings,
        g_strdup_printf ("Skipped the extractor plug-in %s: %s", path, fault));
  else
    add_extractor (self, extractor);
}

static gint
compare_names (gconstpointer a, gconstpointer b)
{
  return strcmp ((*(const GstNuExtractor *const *) a)->name,
      (*(const GstNuExtractor *const *) b)->name);
}

static void
load_folder (NuRegistry *self, const gchar *folder)
{
  g_autoptr (GDir) entries = g_dir_open (folder, 0, NULL);
  GList *paths = NULL;
  const gchar *name;

  while (entries && (name = g_dir_read_name (entries)))
    if (g_str_has_prefix (name, "lib") &&
        g_str_has_suffix (name, "extractor.so"))
      paths = g_list_insert_sorted (
          paths, g_build_filename (folder, name, NULL), (GCompareFunc) strcmp);
  for (GList *path = paths; path; path = path->next)
    load_file (self, path->data);
  g_list_free_full (paths, g_free);
  g_ptr_array_sort (self->extractors, compare_names);
}

/* A registry of the plug-ins in the library's own folder. */
NuRegistry *
nu_registry_new (void)
{
  g_autofree gchar *folder = nu_private_folder ("extractors");
  NuRegistry *self = g_new (NuRegistry, 1);

  self->extractors = g_ptr_array_new ();
  self->warnings = g_ptr_array_new_with_free_func (g_free);
  load_folder (self, folder);
  return self;
}

/* Adds the plug-ins of the folders in @search_path. */
void
nu_registry_add_path (NuRegistry *self, const gchar *search_path)
{
  g_auto (GStrv) folders =
      g_strsplit (search_path, G_SEARCHPATH_SEPARATOR_S, -1);

  for (gchar **folder = folders; *folder; folder++)
    if (**folder)
      load_folder (self, *folder);
}

void
nu_registry_free (NuRegistry *self)
{
  g_ptr_array_unref (self->extractors);
  g_ptr_array_unref (self->warnings);
  g_free (self);
}
