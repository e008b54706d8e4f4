/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gstnuspares.h"

#include "../common/gstnulock.h"

#include <poll.h>
#include <unistd.h>

/* One can be taken while the other is still starting. */
#define N_SPARES 2

static struct {
  GMutex lock;
  /* The oldest first. */
  GstNuConnection connections[N_SPARES];
  guint count;
  pid_t owner;
} spares;

/* Whether a spare can serve a source that needs @setup. */
gboolean
gst_nu_spares_suit (const NuWireSetup *setup)
{
  return (!setup->search_path || !*setup->search_path) &&
      !setup->text_encoding && !setup->only && !setup->excluded &&
      !setup->last_resort;
}

/* They may have died, or belong to the process that this one was forked from.
 */
static void
weed_locked (void)
{
  gboolean ours = spares.owner == getpid ();
  guint kept = 0;

  for (guint i = 0; i < spares.count; i++) {
    GstNuConnection *spare = &spares.connections[i];

    if (ours && poll (&(struct pollfd){ spare->socket }, 1, 0) == 0)
      spares.connections[kept++] = *spare;
    else
      gst_nu_connection_release (spare);
  }
  spares.count = kept;
}

/* Returns FALSE if there is none. */
gboolean
gst_nu_spares_take (GstNuConnection *connection)
{
  GST_NU_HOLD (&spares.lock);

  weed_locked ();
  if (spares.count == 0)
    return FALSE;
  *connection = spares.connections[0];
  memmove (spares.connections, spares.connections + 1,
      --spares.count * sizeof *connection);
  return TRUE;
}

/* Asks for those that are missing, without waiting for them. */
void
gst_nu_spares_refill (void)
{
  static const NuWireSetup setup = { .early = TRUE };
  GST_NU_HOLD (&spares.lock);

  weed_locked ();
  spares.owner = getpid ();
  while (spares.count < N_SPARES &&
      gst_nu_connection_open (
          &spares.connections[spares.count], &setup, TRUE, NULL))
    spares.count++;
}
