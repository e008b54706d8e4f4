/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The test server for scripts: prints the URI of a file and serves its folder.
 * For each line of input it prints how many requests and connections there have
 * been, and it ends with the input. */

#include "nu-test-server.h"

#include <stdio.h>

int
main (int argc, char **argv)
{
  gint latency = 0, rate = 0;
  const GOptionEntry entries[] = {
    { "latency", 0, 0, G_OPTION_ARG_INT, &latency, "Delay each answer", "MS" },
    { "rate", 0, 0, G_OPTION_ARG_INT, &rate, "Limit bytes a second", "N" },
    { NULL },
  };
  g_autoptr (GOptionContext) context = g_option_context_new ("FILE");
  g_autoptr (NuTestServer) server = NULL;
  g_autofree gchar *file = NULL;
  gchar line[256];

  g_option_context_add_main_entries (context, entries, NULL);
  if (!g_option_context_parse (context, &argc, &argv, NULL) || argc != 2) {
    g_printerr ("usage: nu-serve [--latency MS] [--rate N] FILE\n");
    return 2;
  }
  file = g_canonicalize_filename (argv[1], NULL);
  server = nu_test_server_new ();
  nu_test_server_set_latency (server, latency);
  nu_test_server_set_rate (server, rate);
  g_print ("%s\n", nu_test_server_add_file (server, file));
  while (fgets (line, sizeof line, stdin))
    g_print ("%u %u\n", nu_test_server_count (server, "*"),
        nu_test_server_count_connections (server));
  return 0;
}
