/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Media for tests, made once and kept in NU_TEST_MEDIA_DIR. Each file lies in
 * a folder named after its recipe, so suites may run side by side, use the
 * same names and change their arguments. The paths returned stay valid, and
 * the files must not be changed. A command that fails ends the test. */

#pragma once

#include <glib.h>

G_BEGIN_DECLS

/* Inputs for nu_test_ffmpeg(): a moving picture at 25 frames a second, and a
 * rising tone. No two of their frames are alike. */
#define NU_TEST_VIDEO(seconds) \
  " -f lavfi -i testsrc=s=96x64:r=25:d=" #seconds ",format=yuv420p "
#define NU_TEST_AUDIO(seconds) \
  " -f lavfi -i 'aevalsrc=0.5*sin(2*PI*(300+70*t)*t):s=48000:d=" #seconds "' "
/* H.264 with B-frames and a key frame every 12. */
#define NU_TEST_H264 " -c:v libx264 -preset ultrafast -g 12 -bf 2 -threads 1 "

/* Runs a shell command in an empty folder, where it must write the file @name,
 * which is also in $OUT. Other files that it writes stay beside that one. */
const gchar *nu_test_make (const gchar *name, const gchar *command_format, ...)
    G_GNUC_PRINTF (2, 3);

/* Runs `ffmpeg ARGUMENTS @name` in the same way. */
const gchar *nu_test_ffmpeg (
    const gchar *name, const gchar *arguments_format, ...) G_GNUC_PRINTF (2, 3);

/* Keeps bytes that the test built as a file. */
const gchar *nu_test_write (const gchar *name, gconstpointer data, gsize size);

GBytes *nu_test_load (const gchar *path);

/* Copies of @bytes that depend only on @seed: one cut short, and one with
 * bytes changed, most often near either end, where headers are. */
GBytes *nu_test_cut (GBytes *bytes, guint32 seed);
GBytes *nu_test_damage (GBytes *bytes, guint32 seed);

G_END_DECLS
