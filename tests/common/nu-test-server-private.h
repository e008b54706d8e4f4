/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Between the server and the writing of one answer. */

#pragma once

#include "nu-test-server.h"

#include <gio/gio.h>

typedef struct {
  NuTestServer *server;
  GOutputStream *output;
  const gchar *request;
  NuTestFault fault;
  /* NULL if there is no such resource. */
  GBytes *bytes;
  gsize body_sent;
} NuTestAnswer;

/* Each returns whether the connection can be used further. */
gboolean nu_test_answer_write (NuTestAnswer *answer);
gboolean nu_test_server_send (NuTestServer *server, GOutputStream *output,
    gconstpointer data, gsize size);
gboolean nu_test_server_fall_silent (NuTestServer *server);
