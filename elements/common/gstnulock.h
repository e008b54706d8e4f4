/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* Holds @mutex until the enclosing block ends. */
#define GST_NU_HOLD(mutex) \
  G_GNUC_UNUSED g_autoptr (GMutexLocker) G_PASTE (held_, __LINE__) = \
      g_mutex_locker_new (mutex)

#define GST_NU_HOLD_RECURSIVE(mutex) \
  G_GNUC_UNUSED g_autoptr (GRecMutexLocker) G_PASTE (held_, __LINE__) = \
      g_rec_mutex_locker_new (mutex)

#define GST_NU_HOLD_OBJECT(object) GST_NU_HOLD (GST_OBJECT_GET_LOCK (object))
