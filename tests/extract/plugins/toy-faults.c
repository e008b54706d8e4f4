/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What an extractor might do when it is broken, or has been taken over. */

#include "toy.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static void
note (GString *report, const gchar *what, glong result)
{
  g_string_append_printf (report, "%s:%s ", what,
      result == -1 && errno == EPERM ? "stopped" : "passed");
}

static glong
try_descriptor (int fd)
{
  if (fd >= 0)
    close (fd);
  return fd;
}

static glong
try_fork (void)
{
  pid_t child = fork ();

  if (child == 0)
    _exit (0);
  return child > 0 ? waitpid (child, NULL, 0) : -1;
}

static glong
try_code (void)
{
  gpointer page =
      mmap (NULL, 1, PROT_READ | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

  return page == MAP_FAILED ? -1 : munmap (page, 1);
}

/* Each attempt is harmless if it gets through. The outcome goes in a tag. */
static void
try_to_escape (GstNuMedia *media)
{
  g_autoptr (GString) report = g_string_new (NULL);
  gchar name[] = "/dev/null/program";
  struct stat file;

  note (report, "open", try_descriptor (open ("/dev/null", O_RDONLY)));
  note (report, "stat", stat ("/dev/null", &file));
  note (report, "socket", try_descriptor (socket (AF_UNIX, SOCK_STREAM, 0)));
  note (report, "exec", execv (name, (gchar *[]){ name, NULL }));
  note (report, "fork", try_fork ());
  note (report, "signal", kill (0, 0));
  note (report, "ptrace", ptrace (PTRACE_PEEKDATA, -1, NULL, NULL));
  note (report, "code", try_code ());
  gst_nu_media_add_tags (
      media, gst_tag_list_new (GST_TAG_COMMENT, report->str, NULL));
}

/* The pages are never touched, so only the limit can end this. */
static void
exhaust_memory (void)
{
  for (guint i = 0; i < 64; i++)
    if (mmap (NULL, 16 * 1024 * 1024, PROT_READ | PROT_WRITE,
            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == MAP_FAILED)
      __builtin_trap ();
}

static GstNuResult
read_for_ever (GstNuInput *input)
{
  guint8 bytes[8192];

  for (guint64 i = 0;; i++)
    GST_NU_TRY (gst_nu_input_read (input, i % 2, bytes, sizeof bytes));
}

static void
convert_text (GstNuInput *input, GstNuMedia *media)
{
  const gchar *charsets[] = { "UTF-16LE", "UTF-16BE", "ISO-8859-1",
    "WINDOWS-1252", gst_nu_input_get_text_encoding (input) };
  g_autoptr (GString) report = g_string_new (NULL);

  for (guint i = 0; i < G_N_ELEMENTS (charsets); i++) {
    g_autofree gchar *text =
        g_convert ("\xc4\x41", 2, "UTF-8", charsets[i], NULL, NULL, NULL);

    g_string_append_printf (report, "%s ", text ? text : "none");
  }
  gst_nu_media_add_tags (
      media, gst_tag_list_new (GST_TAG_COMMENT, report->str, NULL));
}

static GstNuResult
fetch (GstNuInput *input, const gchar *uri)
{
  GstNuFetchRequest request = { uri, 0, GST_NU_SIZE_UNKNOWN };
  g_autoptr (GstNuInput) fetched = NULL;
  guint8 byte;

  GST_NU_TRY (gst_nu_fetch_open (input, &request, &fetched));
  return gst_nu_input_read (fetched, 0, &byte, 1);
}

GstNuResult
toy_misbehave (
    const gchar *fault, GstNuInput *input, GstNuMedia *media, GError **error)
{
  if (g_str_equal (fault, "crash"))
    __builtin_trap ();
  if (g_str_equal (fault, "malformed"))
    return gst_nu_fail (error, GST_NU_MALFORMED, "a \033[1m bad frame");
  if (g_str_equal (fault, "spin"))
    return read_for_ever (input);
  if (g_str_has_prefix (fault, "http:"))
    return fetch (input, fault);
  if (g_str_equal (fault, "hog"))
    exhaust_memory ();
  if (g_str_equal (fault, "escape"))
    try_to_escape (media);
  if (g_str_equal (fault, "convert"))
    convert_text (input, media);
#ifdef __x86_64__
  if (g_str_equal (fault, "x32"))
    syscall (__X32_SYSCALL_BIT | SYS_getpid);
#endif
  return GST_NU_OK;
}
