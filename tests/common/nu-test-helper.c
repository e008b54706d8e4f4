/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-test-helper.h"

#include <gst/check/gstcheck.h>
#include <sys/prctl.h>
#include <sys/wait.h>

static void
die_with_parent (gpointer unused)
{
  prctl (PR_SET_PDEATHSIG, SIGTERM);
}

NuTestHelper *
nu_test_helper_new (const gchar *const *command)
{
  NuTestHelper *helper = g_new0 (NuTestHelper, 1);
  gchar *line = helper->first_line;
  gint output;

  fail_unless (g_spawn_async_with_pipes (NULL, (gchar **) command, NULL,
      G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD |
          G_SPAWN_STDERR_TO_DEV_NULL,
      die_with_parent, NULL, &helper->pid, NULL, &output, NULL, NULL));
  for (guint i = 0; !strchr (line, '\n'); i++)
    fail_unless (
        i < sizeof helper->first_line - 1 && read (output, line + i, 1) == 1);
  close (output);
  g_strchomp (line);
  return helper;
}

void
nu_test_helper_free (NuTestHelper *helper)
{
  kill (helper->pid, SIGTERM);
  waitpid (helper->pid, NULL, 0);
  g_free (helper);
}
