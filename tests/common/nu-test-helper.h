/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A server that a test runs as a process of its own. It prints a line when it
 * is ready, and ends with the test. */

#pragma once

#include <glib.h>

G_BEGIN_DECLS

typedef struct {
  GPid pid;
  gchar first_line[64];
} NuTestHelper;

NuTestHelper *nu_test_helper_new (const gchar *const *command);
void nu_test_helper_free (NuTestHelper *helper);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (NuTestHelper, nu_test_helper_free)

G_END_DECLS
