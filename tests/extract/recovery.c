/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Extractors and helpers that die or freeze, and resources that run out. */

#include "nu-test-usage.h"
#include "rig.h"
#include "script.h"

#include <sched.h>
#include <seccomp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define LONG_TOY "tracks=vat,seconds=60"

static gboolean
is_gone (gint pid)
{
  return rig_proc_status (pid, "PPid") < 0;
}

static gint
get_worker (Rig *rig)
{
  gint pid = (gint) rig_stat (rig, "extractor-pid");

  fail_unless (pid > 0);
  return pid;
}

static gint
get_helper (Rig *rig)
{
  gint pid = (gint) rig_proc_status (get_worker (rig), "PPid");

  fail_unless_equals_int (rig_proc_status (pid, "PPid"), getpid ());
  return pid;
}

static Rig *
start_playing (const gchar *source, const gchar *settings)
{
  Rig *rig = rig_open (source, rig_toy (settings), "", 100);

  rig_await (rig, rig->taps[0].buffers->len == 100);
  return rig;
}

static void
assert_plays_out (Rig *rig, guint restarts)
{
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 1500);
  tap_assert_samples (&rig->taps[1], 0, 3000);
  tap_assert_samples (&rig->taps[2], 0, 60);
  fail_unless_equals_int (rig_stat (rig, "extractor-restarts"), restarts);
}

static const struct {
  const gchar *source, *settings;
} victims[] = {
  { RIG_FILE, LONG_TOY },
  { RIG_PUSHED, LONG_TOY },
  { RIG_PIPE, LONG_TOY },
  { RIG_FILE, LONG_TOY ",sequential=1" },
  { RIG_FILE, LONG_TOY ",estimates=1" },
};

GST_START_TEST (test_killed)
{
  g_autoptr (Rig) rig =
      start_playing (victims[__i__].source, victims[__i__].settings);
  g_autoptr (Rig) other = start_playing (RIG_FILE, LONG_TOY);
  gint pid = get_worker (rig);

  kill (pid, SIGKILL);
  assert_plays_out (rig, 1);
  assert_plays_out (other, 0);
  fail_unless (is_gone (pid));
}
GST_END_TEST;

GST_START_TEST (test_crashes_again_and_again)
{
  g_autoptr (Rig) rig = rig_open (
      RIG_FILE, rig_toy ("tracks=va,fault=crash,after=60"), "", RIG_ALL);

  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 0, 100);
  tap_assert_samples (&rig->taps[1], 0, 200);
  fail_unless (rig_stat (rig, "extractor-restarts") >= 5);
}
GST_END_TEST;

GST_START_TEST (test_crashes_on_one_sample)
{
  g_autoptr (Rig) rig = rig_open (
      RIG_FILE, rig_toy ("tracks=v,fault=crash,at-ms=2000"), "", RIG_ALL);

  rig_expect_error (rig, "The toy extractor crashed (*).");
  tap_assert_samples (&rig->taps[0], 0, 50);
  fail_unless_equals_int (rig_stat (rig, "extractor-restarts"), 3);

  rig_seek (rig, GST_SEEK_FLAG_FLUSH, 2400 * MS, -1);
  rig_drain (rig, RIG_ALL);
  tap_assert_samples (&rig->taps[0], 60, 100);
}
GST_END_TEST;

GST_START_TEST (test_source_cannot_be_read_again)
{
  g_autoptr (Rig) rig = rig_open (RIG_PIPE,
      rig_toy ("tracks=a,seconds=1500,fault=crash,at-ms=1490000"), "", RIG_ALL);

  rig_expect_error (rig, "The toy extractor crashed*");
  fail_unless_equals_int (rig_stat (rig, "extractor-restarts"), 0);
}
GST_END_TEST;

/* All at once, since each takes five seconds. */
GST_START_TEST (test_no_progress)
{
  g_autoptr (Rig) stopped = start_playing (RIG_FILE, LONG_TOY);
  g_autoptr (Rig) paused = start_playing (RIG_FILE, LONG_TOY);
  g_autoptr (Rig) spinning = rig_open (
      RIG_FILE, rig_toy (LONG_TOY ",fault=spin,after=4000"), "", RIG_ALL);
  g_autoptr (Rig) flooding = NULL;
  Script flood = script_new (ROGUE_FOR_EVER);
  gint pid = get_worker (stopped);

  script_step (&flood, NU_WIRE_READ_AT, .count = 1);
  flooding = rig_open (RIG_FILE, script_save (&flood), "", RIG_ALL);
  kill (pid, SIGSTOP);

  assert_plays_out (stopped, 1);
  rig_poll (is_gone (pid));
  assert_plays_out (spinning, 1);
  rig_poll (rig_stat (flooding, "extractor-restarts") > 0);
  assert_plays_out (paused, 0);
}
GST_END_TEST;

static void
reap_all (int number)
{
  int saved = errno;

  while (waitpid (-1, NULL, WNOHANG) > 0)
    continue;
  errno = saved;
}

static void (*const child_handlers[]) (int) = { SIG_DFL, SIG_IGN, reap_all };

GST_START_TEST (test_helper_is_replaced)
{
  g_autoptr (Rig) rig = NULL;
  gint helper;

  rig_toy (LONG_TOY);
  signal (SIGCHLD, child_handlers[__i__]);
  signal (SIGPIPE, SIG_DFL);
  rig = start_playing (RIG_FILE, LONG_TOY);
  helper = get_helper (rig);
  kill (helper, SIGKILL);
  rig_poll (rig_stat (rig, "extractor-restarts") > 0);
  assert_plays_out (rig, 1);
  fail_unless (is_gone (helper));
  fail_if (get_helper (rig) == helper);
}
GST_END_TEST;

#define N_SPARES 2

/* Counts the confined children of @helper other than @worker. */
static guint
find_spares (gint helper, gint worker, gint spares[N_SPARES])
{
  g_autoptr (GDir) all = g_dir_open ("/proc", 0, NULL);
  const gchar *name;
  guint count = 0;

  while ((name = g_dir_read_name (all))) {
    gint pid = (gint) g_ascii_strtoll (name, NULL, 10);

    if (pid != worker && rig_proc_status (pid, "PPid") == helper &&
        rig_proc_status (pid, "Seccomp") == 2)
      spares[count++ % N_SPARES] = pid;
  }
  return count;
}

GST_START_TEST (test_next_workers_wait_confined)
{
  const gchar *path = nu_test_ffmpeg ("clip.mp3", NU_TEST_AUDIO (2));
  g_autoptr (Rig) rig = rig_open (RIG_FILE, path, "", 1);
  g_autoptr (Rig) next = NULL;
  g_autoptr (Rig) last = NULL;
  gint spares[N_SPARES];

  rig_poll (
      find_spares (get_helper (rig), get_worker (rig), spares) == N_SPARES);
  next = rig_open (RIG_FILE, path, "", 1);
  last = rig_open (RIG_FILE, path, "", 1);
  fail_if (get_worker (next) == get_worker (last));
  for (guint i = 0; i < N_SPARES; i++)
    fail_unless (
        spares[i] == get_worker (next) || spares[i] == get_worker (last));
}
GST_END_TEST;

GST_START_TEST (test_dead_spares_are_passed_over)
{
  const gchar *path = nu_test_ffmpeg ("clip.mp3", NU_TEST_AUDIO (2));
  g_autoptr (Rig) rig = rig_open (RIG_FILE, path, "", 1);
  gint helper = get_helper (rig), worker = get_worker (rig), spares[N_SPARES];

  /* A source that is closed at once leaves spares too. */
  g_clear_pointer (&rig, rig_free);
  rig_poll (find_spares (helper, worker, spares) == N_SPARES);
  for (guint i = 0; i < N_SPARES; i++) {
    kill (spares[i], SIGKILL);
    rig_poll (is_gone (spares[i]));
  }

  rig = rig_open (RIG_FILE, path, "", 1);
  rig_drain (rig, RIG_ALL);
  fail_unless_equals_int (rig_stat (rig, "extractor-restarts"), 0);
  rig_poll (find_spares (helper, get_worker (rig), spares) == N_SPARES);
}
GST_END_TEST;

/* The worker is frozen, so it cannot notice anything itself. */
GST_START_TEST (test_nothing_outlives_the_application)
{
  gint pids[2], channel[2];
  pid_t application;

  fail_if (prctl (PR_SET_CHILD_SUBREAPER, 1) || pipe (channel));
  if ((application = fork ()) == 0) {
    Rig *rig = start_playing (RIG_FILE, LONG_TOY);

    pids[0] = get_helper (rig);
    pids[1] = get_worker (rig);
    kill (pids[1], SIGSTOP);
    if (write (channel[1], pids, sizeof pids) > 0)
      raise (SIGKILL);
  }
  fail_unless (read (channel[0], pids, sizeof pids) == sizeof pids);
  fail_unless_equals_int (waitpid (application, NULL, 0), application);
  fail_unless_equals_int (waitpid (pids[0], NULL, 0), pids[0]);
  fail_unless (is_gone (pids[1]));
}
GST_END_TEST;

#define count_descriptors(pid) nu_test_count_in_proc (pid, "fd")

/* Going to NULL at any moment of the start leaves nothing behind. */
GST_START_TEST (test_rounds_leave_nothing)
{
  g_autoptr (Rig) lasting = start_playing (RIG_FILE, LONG_TOY);
  const gchar *path = rig_toy ("tracks=vat");
  gint helper = get_helper (lasting);
  guint ours = count_descriptors (getpid ()), its = count_descriptors (helper);

  for (guint i = 0; i < 120; i++) {
    g_autoptr (Rig) rig = rig_new (
        i % 2 ? RIG_FILE : RIG_PUSHED, path, i % 3 ? "" : "sandbox=false");

    rig_start (rig);
    g_usleep (i * 30);
    rig_seek (rig, GST_SEEK_FLAG_FLUSH, GST_SECOND, -1);
  }
  fail_unless_equals_int (count_descriptors (getpid ()), ours);
  rig_poll (count_descriptors (helper) == its);
}
GST_END_TEST;

/* With each further descriptor, it gets one step further. */
GST_START_TEST (test_descriptors_run_out)
{
  const gchar *path = rig_toy ("tracks=a");
  struct rlimit normal, scarce;
  guint errors = 0;

  getrlimit (RLIMIT_NOFILE, &normal);
  for (gboolean ended = FALSE; !ended; errors += !ended) {
    g_autoptr (Rig) rig = rig_new (RIG_FILE, path, "");

    scarce = (struct rlimit){ count_descriptors (getpid ()) - 1 + errors,
      normal.rlim_max };
    setrlimit (RLIMIT_NOFILE, &scarce);
    rig_start (rig);
    rig_await (rig,
        (ended = rig->n_taps > 0 && rig->taps[0].ended) ||
            rig_find_message (rig, GST_MESSAGE_ERROR, 0));
    setrlimit (RLIMIT_NOFILE, &normal);
    if (!ended)
      rig_expect_error (rig, "*Too many open files*");
  }
  fail_unless (errors >= 3);
}
GST_END_TEST;

/* The helper inherits a filter under which it cannot fork. */
GST_START_TEST (test_processes_run_out)
{
  scmp_filter_ctx filter = seccomp_init (SCMP_ACT_ALLOW);
  g_autoptr (Rig) rig = rig_new (RIG_FILE, rig_toy ("tracks=a"), "");

  seccomp_rule_add (filter, SCMP_ACT_ERRNO (EAGAIN), SCMP_SYS (clone), 1,
      SCMP_A0 (SCMP_CMP_MASKED_EQ, CLONE_VM | CLONE_CHILD_SETTID,
          CLONE_CHILD_SETTID));
  fail_if (seccomp_load (filter));
  seccomp_release (filter);
  rig_start (rig);
  rig_expect_error (rig, "*Resource temporarily unavailable*");
}
GST_END_TEST;

static Suite *
recovery_suite (void)
{
  Suite *suite = suite_create ("extract-recovery");
  TCase *tcase = tcase_create ("general");

  suite_add_tcase (suite, tcase);
  tcase_add_loop_test (tcase, test_killed, 0, G_N_ELEMENTS (victims));
  tcase_add_test (tcase, test_crashes_again_and_again);
  tcase_add_test (tcase, test_crashes_on_one_sample);
  tcase_add_test (tcase, test_source_cannot_be_read_again);
  tcase_add_test (tcase, test_no_progress);
  tcase_add_loop_test (
      tcase, test_helper_is_replaced, 0, G_N_ELEMENTS (child_handlers));
  tcase_add_test (tcase, test_next_workers_wait_confined);
  tcase_add_test (tcase, test_dead_spares_are_passed_over);
  tcase_add_test (tcase, test_nothing_outlives_the_application);
  tcase_add_test (tcase, test_rounds_leave_nothing);
  tcase_add_test (tcase, test_descriptors_run_out);
  tcase_add_test (tcase, test_processes_run_out);
  return suite;
}

GST_CHECK_MAIN (recovery);
