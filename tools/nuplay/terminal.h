/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* All output, and the keyboard. Names and tags are the file's to choose, so no
 * control character in a line reaches the terminal. */

#pragma once

#include <glib.h>

/* One line, on standard output or on standard error. */
void terminal_say (const gchar *format, ...) G_GNUC_PRINTF (1, 2);
void terminal_complain (const gchar *format, ...) G_GNUC_PRINTF (1, 2);
/* Whether a terminal might act on the character instead of showing it. */
gboolean terminal_is_control (gunichar c);

gboolean terminal_has_status_line (void);
/* Replaces the last line of the screen; NULL removes it. */
void terminal_set_status (const gchar *status);

/* A key is a character, or the escape sequence of an arrow. */
typedef void (*TerminalKeyFunc) (const gchar *key, gpointer user_data);

/* Calls @func from the main loop. FALSE if there is no keyboard to read. */
gboolean terminal_grab_keys (TerminalKeyFunc func, gpointer user_data);
void terminal_release_keys (void);
