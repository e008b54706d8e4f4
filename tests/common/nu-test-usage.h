/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>

/* What this process and all its descendants have used. */
typedef struct {
  gdouble cpu_ms;
  /* Proportional set size: a shared page counts once among those who map it. */
  gdouble memory_mb;
  /* How often a thread other than the main one went to sleep. */
  gdouble wakeups;
  guint processes, threads, descriptors;
} NuTestUsage;

NuTestUsage nu_test_usage_now (void);
/* The entries in a process's folder of /proc, such as "fd" or "task". */
guint nu_test_count_in_proc (gint pid, const gchar *folder);
