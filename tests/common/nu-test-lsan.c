/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Linked into each suite of a build with LeakSanitizer, for two of GLib's
 * leaks.
 *
 * GLib never frees an outgrown table of quarks, since threads may be reading
 * it. To suppress that by its stack takes the slow unwinder and the symbolizer,
 * which treble the time of the suites. So the tables that a case may outgrow
 * are made here, while the leak checker looks away. The first is made as GLib
 * is loaded, which is why that has to begin so early. */

#include <glib.h>
#include <sanitizer/lsan_interface.h>

#define QUARKS_IN_FIRST_TABLE 2048

__attribute__ ((section (".preinit_array"), used)) static void (*look_away) (
    void) = __lsan_disable;

__attribute__ ((constructor)) static void
outgrow_first_table (void)
{
  gchar name[32];
  guint i = 0;

  do
    g_snprintf (name, sizeof name, "nu-filler-%u", i++);
  while (g_quark_from_string (name) <= QUARKS_IN_FIRST_TABLE);
  __lsan_enable ();
}

/* Before 2.76 each thread has a cache for GSlice, of this size. The leak
 * checker rarely loses sight of one, and cannot tell its stack from ours. */
#define SLICE_CACHE_SIZE 2032

__attribute__ ((visibility ("default"))) void __sanitizer_malloc_hook (
    const void *block, size_t size);

void
__sanitizer_malloc_hook (const void *block, size_t size)
{
  if (size == SLICE_CACHE_SIZE)
    __lsan_ignore_object (block);
}
