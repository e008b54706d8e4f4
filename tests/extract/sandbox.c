/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What a confined extractor can and cannot do. */

#include "rig.h"

#include <fcntl.h>
#include <seccomp.h>
#include <sys/prctl.h>
#include <unistd.h>

#define NOBODY 65534
#define ALL_ATTEMPTS(outcome) \
  "open:" outcome " stat:" outcome " socket:" outcome " exec:" outcome \
  " fork:" outcome " signal:" outcome " ptrace:" outcome " code:" outcome " "

static const gchar *
escape_toy (void)
{
  return rig_toy ("tracks=a,fault=escape,at-ms=0");
}

static void
assert_escape (const gchar *path, const gchar *properties, const gchar *outcome)
{
  g_autoptr (Rig) rig = rig_open (RIG_FILE, path, properties, RIG_ALL);

  rig_drain (rig, RIG_ALL);
  tap_assert_tag (&rig->taps[0], GST_TAG_COMMENT, outcome);
}

GST_START_TEST (test_no_escape)
{
  assert_escape (escape_toy (), "", ALL_ATTEMPTS ("stopped"));
  assert_escape (escape_toy (), "sandbox=false", ALL_ATTEMPTS ("passed"));
}
GST_END_TEST;

/* The other tests have shown it for whoever runs them. */
GST_START_TEST (test_no_escape_for_an_ordinary_user)
{
  const gchar *path = escape_toy ();

  gst_object_unref (gst_element_factory_make ("nuextract", NULL));
  if (getuid () == 0 && seteuid (NOBODY) == 0) {
    gboolean reachable = euidaccess (path, R_OK) == 0;

    fail_if (seteuid (0) || (reachable && setuid (NOBODY)));
    prctl (PR_SET_DUMPABLE, 1);
  }
  assert_escape (path, "", ALL_ATTEMPTS ("stopped"));
}
GST_END_TEST;

GST_START_TEST (test_fatal_attempts)
{
  static const gchar *const cases[][2] = {
    { "tracks=a,fault=hog,at-ms=0", "The toy extractor crashed*" },
#ifdef __x86_64__
    { "tracks=a,fault=x32,at-ms=0", "The toy extractor*Bad system call*" },
#endif
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (Rig) rig = rig_open (RIG_FILE, rig_toy (cases[i][0]), "", 1);

    rig_expect_error (rig, cases[i][1]);
  }
}
GST_END_TEST;

GST_START_TEST (test_character_sets)
{
  g_autoptr (Rig) rig =
      rig_open (RIG_FILE, rig_toy ("tracks=a,fault=convert,at-ms=0"),
          "subtitle-encoding=KOI8-R", RIG_ALL);

  rig_drain (rig, RIG_ALL);
  tap_assert_tag (
      &rig->taps[0], GST_TAG_COMMENT, "\u41c4 \uc441 \u00c4A \u00c4A \u0434A ");
}
GST_END_TEST;

static void
assert_descriptors (gint pid, const gchar *source)
{
  g_autofree gchar *folder = g_strdup_printf ("/proc/%d/fd", pid);
  g_autoptr (GDir) fds = g_dir_open (folder, 0, NULL);
  const gchar *name;
  guint count = 0;

  for (; (name = g_dir_read_name (fds)); count++) {
    g_autofree gchar *link = g_build_filename (folder, name, NULL);
    g_autofree gchar *target = g_file_read_link (link, NULL);

    if (g_str_equal (name, "0"))
      fail_unless (g_str_has_prefix (target, "socket:"));
    else if (g_str_equal (name, "3"))
      fail_unless (g_str_has_suffix (target, strrchr (source, '/')));
    else if (!g_getenv ("ASAN_OPTIONS"))
      fail_unless_equals_string (target, "/dev/null");
  }
  fail_unless_equals_int (count, 4);
}

GST_START_TEST (test_process_holds_nothing_of_ours)
{
  const gchar *path = rig_toy ("tracks=a");
  int secret = open (path, O_RDONLY);
  g_autoptr (Rig) neighbour = NULL;
  g_autoptr (Rig) rig = NULL;
  g_autofree gchar *environment = NULL;
  g_autofree gchar *theirs = NULL;
  g_autofree gchar *ours = NULL;
  gint pid;

  g_setenv ("NU_TEST_SECRET", "1", TRUE);
  neighbour = rig_open (RIG_FILE, path, "", 1);
  rig = rig_open (RIG_FILE, path, "", 1);
  pid = (gint) rig_stat (rig, "extractor-pid");
  fail_if (pid == rig_stat (neighbour, "extractor-pid"));
  fail_unless_equals_int (
      rig_proc_status ((gint) rig_proc_status (pid, "PPid"), "PPid"),
      getpid ());
  fail_unless_equals_int (rig_proc_status (pid, "NoNewPrivs"), 1);
  fail_unless_equals_int (rig_proc_status (pid, "Seccomp"), 2);
  assert_descriptors (pid, path);
  close (secret);

  environment = rig_read_proc (pid, "environ");
  for (const gchar *entry = environment; *entry; entry += strlen (entry) + 1)
    fail_if (g_str_has_prefix (entry, "NU_TEST_SECRET"));
  theirs = rig_read_proc (pid, "maps");
  ours = rig_read_proc (getpid (), "maps");
  fail_unless (strstr (theirs, "extractor.so"));
  fail_if (strstr (ours, "extractor.so"));
}
GST_END_TEST;

GST_START_TEST (test_never_unconfined_in_silence)
{
  scmp_filter_ctx filter = seccomp_init (SCMP_ACT_ALLOW);
  g_autoptr (Rig) rig = rig_new (RIG_FILE, rig_toy ("tracks=a"), "");

  seccomp_rule_add (filter, SCMP_ACT_ERRNO (ENOSYS), SCMP_SYS (seccomp), 0);
  fail_if (seccomp_load (filter));
  seccomp_release (filter);
  rig_start (rig);
  rig_expect_error (rig, "*seccomp*property sandbox*");
  fail_unless_equals_int (rig->n_taps, 0);
}
GST_END_TEST;

static Suite *
sandbox_suite (void)
{
  Suite *suite = suite_create ("extract-sandbox");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_test (tcase, test_no_escape);
  tcase_add_test (tcase, test_no_escape_for_an_ordinary_user);
  tcase_add_test (tcase, test_fatal_attempts);
  tcase_add_test (tcase, test_character_sets);
  tcase_add_test (tcase, test_process_holds_nothing_of_ours);
  tcase_add_test (tcase, test_never_unconfined_in_silence);
  return suite;
}

GST_CHECK_MAIN (sandbox);
