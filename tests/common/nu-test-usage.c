/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-usage.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Fields of /proc/PID/stat, counted from the one after the command's name. */
enum {
  STAT_PARENT = 1,
  STAT_OWN_USER_TIME = 11,
  STAT_CHILDREN_SYSTEM_TIME = 14,
};

static gchar *
read_proc (const gchar *id, const gchar *name)
{
  g_autofree gchar *path = g_build_filename ("/proc", id, name, NULL);
  gchar *text = NULL;

  return g_file_get_contents (path, &text, NULL, NULL) ? text : NULL;
}

static gdouble
read_number (const gchar *id, const gchar *name, const gchar *key)
{
  g_autofree gchar *text = read_proc (id, name);
  const gchar *found = text ? strstr (text, key) : NULL;

  return found ? g_ascii_strtod (found + strlen (key), NULL) : 0;
}

static GStrv
read_stat (const gchar *pid)
{
  g_autofree gchar *text = read_proc (pid, "stat");
  const gchar *name_end = text ? strrchr (text, ')') : NULL;

  return name_end ? g_strsplit (name_end + 2, " ", -1) : NULL;
}

static void
add_wakeups (NuTestUsage *usage, const gchar *pid)
{
  g_autofree gchar *path = g_build_filename ("/proc", pid, "task", NULL);
  g_autoptr (GDir) tasks = g_dir_open (path, 0, NULL);
  const gchar *task;

  while (tasks && (task = g_dir_read_name (tasks)))
    if (strtol (task, NULL, 10) != getpid ())
      usage->wakeups +=
          read_number (task, "status", "\nvoluntary_ctxt_switches:");
}

guint
nu_test_count_in_proc (gint pid, const gchar *folder)
{
  g_autofree gchar *path = g_strdup_printf ("/proc/%d/%s", pid, folder);
  g_autoptr (GDir) entries = g_dir_open (path, 0, NULL);
  guint count = 0;

  while (entries && g_dir_read_name (entries))
    count++;
  return count;
}

static void
add_process (NuTestUsage *usage, const gchar *pid)
{
  g_auto (GStrv) own = read_stat (pid);
  g_autoptr (GDir) all = g_dir_open ("/proc", 0, NULL);
  const gchar *name;

  if (!own)
    return;
  for (guint i = STAT_OWN_USER_TIME; i <= STAT_CHILDREN_SYSTEM_TIME; i++)
    usage->cpu_ms +=
        g_ascii_strtod (own[i], NULL) * 1000 / sysconf (_SC_CLK_TCK);
  usage->memory_mb += read_number (pid, "smaps_rollup", "\nPss:") / 1024;
  add_wakeups (usage, pid);
  usage->processes++;
  usage->threads += nu_test_count_in_proc (strtol (pid, NULL, 10), "task");
  usage->descriptors += nu_test_count_in_proc (strtol (pid, NULL, 10), "fd");

  while ((name = g_dir_read_name (all))) {
    g_auto (GStrv) other = g_ascii_isdigit (*name) ? read_stat (name) : NULL;

    if (other && g_str_equal (other[STAT_PARENT], pid))
      add_process (usage, name);
  }
}

NuTestUsage
nu_test_usage_now (void)
{
  g_autofree gchar *pid = g_strdup_printf ("%d", getpid ());
  NuTestUsage usage = { 0 };

  add_process (&usage, pid);
  return usage;
}
