/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "terminal.h"

#include <glib-unix.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define ESCAPE '\033'

static gboolean status_shown;

static struct {
  struct termios usual, raw;
  guint watch;
  TerminalKeyFunc func;
  gpointer user_data;
  volatile sig_atomic_t grabbed;
} keys;

gboolean
terminal_is_control (gunichar c)
{
  gboolean turns_text_round =
      (c >= 0x202a && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);

  return g_unichar_iscntrl (c) || turns_text_round;
}

static void
write_line (FILE *stream, const gchar *format, va_list arguments)
{
  g_autofree gchar *text = g_strdup_vprintf (format, arguments);
  g_autofree gchar *valid = g_utf8_make_valid (text, -1);
  g_autoptr (GString) line = g_string_new (NULL);

  for (const gchar *at = valid; *at; at = g_utf8_next_char (at)) {
    gunichar c = g_utf8_get_char (at);

    if (terminal_is_control (c))
      c = g_unichar_isspace (c) ? ' ' : 0xfffd;
    g_string_append_unichar (line, c);
  }
  terminal_set_status (NULL);
  fprintf (stream, "%s\n", line->str);
  fflush (stream);
}

void
terminal_say (const gchar *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  write_line (stdout, format, arguments);
  va_end (arguments);
}

void
terminal_complain (const gchar *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  write_line (stderr, format, arguments);
  va_end (arguments);
}

gboolean
terminal_has_status_line (void)
{
  return isatty (STDOUT_FILENO) && g_strcmp0 (g_getenv ("TERM"), "dumb") != 0;
}

void
terminal_set_status (const gchar *status)
{
  struct winsize size = { 0 };

  if (!status && !status_shown)
    return;
  /* A line that wraps could not be written over. */
  if (ioctl (STDOUT_FILENO, TIOCGWINSZ, &size) < 0 || size.ws_col == 0)
    size.ws_col = 80;
  printf ("\r%.*s\033[K", size.ws_col - 1, status ? status : "");
  fflush (stdout);
  status_shown = status != NULL;
}

static gboolean
in_foreground (void)
{
  return tcgetpgrp (STDIN_FILENO) == getpgrp ();
}

static void
set_mode (const struct termios *mode)
{
  if (keys.grabbed && in_foreground ())
    tcsetattr (STDIN_FILENO, TCSANOW, mode);
}

/* Restores the terminal, then lets the signal stop or end the process. */
static void
on_signal (int number)
{
  set_mode (&keys.usual);
  signal (number, SIG_DFL);
  raise (number);
}

static void
on_continue (int number)
{
  signal (SIGTSTP, on_signal);
  set_mode (&keys.raw);
}

static gboolean
on_input (gint fd, GIOCondition condition, gpointer unused)
{
  gchar typed[64];
  gssize size = read (fd, typed, sizeof typed);

  if (size <= 0) {
    keys.watch = 0;
    return G_SOURCE_REMOVE;
  }
  for (gssize i = 0; i < size; i++) {
    gchar key[4] = { typed[i] };

    /* ESC [ or ESC O, any parameters, and a letter. */
    if (typed[i] == ESCAPE && i + 2 < size) {
      i += 2;
      while (i + 1 < size && typed[i] < '@')
        i++;
      key[1] = '[';
      key[2] = typed[i];
    }
    keys.func (key, keys.user_data);
  }
  return G_SOURCE_CONTINUE;
}

gboolean
terminal_grab_keys (TerminalKeyFunc func, gpointer user_data)
{
  static const int numbers[] = { SIGTSTP, SIGQUIT, SIGABRT, SIGSEGV };

  if (!in_foreground () || tcgetattr (STDIN_FILENO, &keys.usual) < 0)
    return FALSE;
  keys.raw = keys.usual;
  keys.raw.c_lflag &= ~(ICANON | ECHO);
  keys.raw.c_cc[VMIN] = 1;
  keys.raw.c_cc[VTIME] = 0;
  keys.func = func;
  keys.user_data = user_data;
  keys.grabbed = TRUE;

  for (guint i = 0; i < G_N_ELEMENTS (numbers); i++)
    signal (numbers[i], on_signal);
  signal (SIGCONT, on_continue);
  set_mode (&keys.raw);
  keys.watch = g_unix_fd_add (STDIN_FILENO, G_IO_IN | G_IO_HUP, on_input, NULL);
  return TRUE;
}

void
terminal_release_keys (void)
{
  g_clear_handle_id (&keys.watch, g_source_remove);
  set_mode (&keys.usual);
  keys.grabbed = FALSE;
}
