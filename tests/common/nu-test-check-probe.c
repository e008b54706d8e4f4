/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Compares an extractor's samples with ffprobe's packets. */

#include "nu-test.h"

#include <stdlib.h>

typedef struct {
  const NuTestCheck *check;
  const NuTestRun *run;
  /* ffprobe's output: a line of `|key=value` fields a packet or stream. */
  GStrv lines;
  /* Our times less ffprobe's. */
  gint64 offset;
} Probe;

static const gchar *
field (const gchar *line, const gchar *key)
{
  g_autofree gchar *pattern = g_strconcat ("|", key, "=", NULL);
  const gchar *found = strstr (line, pattern);

  return found ? found + strlen (pattern) : "";
}

static gint64
time_field (const gchar *line, const gchar *key)
{
  const gchar *text = field (line, key);
  gchar *end;
  gdouble seconds = g_ascii_strtod (text, &end);

  return end == text ? GST_NU_TIME_NONE : (gint64) (seconds * GST_SECOND);
}

static GStrv
run_ffprobe (const NuTestCheck *check, GBytes *file)
{
  g_autofree gchar *quoted = g_shell_quote (check->path);
  g_autofree gchar *hash = g_compute_checksum_for_bytes (G_CHECKSUM_MD5, file);
  g_autoptr (GBytes) text = nu_test_load (nu_test_make ("probe.txt",
      "ffprobe -v error -of compact -show_data_hash md5 -show_entries "
      "packet=stream_index,pts_time,size,flags,data_hash:packet_side_data=:"
      "stream=index,codec_type:stream_disposition=attached_pic %s %s"
      " | tr -d '\\n' | sed -E 's/(packet|stream)[|]/\\n&/g' >$OUT # %s",
      check->probe_arguments ? check->probe_arguments : "", quoted, hash));

  return g_strsplit (g_bytes_get_data (text, NULL), "\n", -1);
}

static GPtrArray *
packets_of (const Probe *probe, const gchar *stream)
{
  GPtrArray *packets = g_ptr_array_new ();
  glong index = strtol (field (stream, "index"), NULL, 10);

  for (GStrv line = probe->lines; *line; line++)
    if (g_str_has_prefix (*line, "packet|") &&
        strtol (field (*line, "stream_index"), NULL, 10) == index)
      g_ptr_array_add (packets, *line);
  return packets;
}

static void
compare_time (Probe *probe, guint track, guint index, const gchar *packet)
{
  const NuTestSample *sample = nu_test_sample (probe->run, track, index);
  gint64 tolerance =
      probe->check->tolerance ? probe->check->tolerance : GST_MSECOND;
  gint64 pts = time_field (packet, "pts_time");

  /* Our time of a trimmed sample is that of what is left. */
  if (pts == GST_NU_TIME_NONE || sample->trim_start > 0 ||
      (sample->trim_end > 0 && sample->duration == 0))
    return;
  fail_if (sample->pts == GST_NU_TIME_NONE, "%s: track %u sample %u has no pts",
      probe->check->path, track, index);
  if (probe->offset == GST_NU_TIME_NONE)
    probe->offset = sample->pts - pts;
  fail_unless (ABS (sample->pts - pts - probe->offset) <= tolerance,
      "%s: track %u sample %u is at %" G_GINT64_FORMAT
      ", ffprobe's at %" G_GINT64_FORMAT " + %" G_GINT64_FORMAT,
      probe->check->path, track, index, sample->pts, pts, probe->offset);
}

static void
compare_sample (Probe *probe, guint track, guint index, const gchar *packet)
{
  const NuTestSample *sample = nu_test_sample (probe->run, track, index);
  g_autofree gchar *hash =
      g_compute_checksum_for_data (G_CHECKSUM_MD5, sample->data, sample->size);
  gboolean key = !!(sample->flags & GST_NU_SAMPLE_KEY);

  fail_unless (probe->check->other_bytes || strstr (packet, hash),
      "%s: track %u sample %u, of %zu bytes, is not ffprobe's %s",
      probe->check->path, track, index, sample->size, packet);
  fail_unless (
      probe->check->other_keys || key == (*field (packet, "flags") == 'K'),
      "%s: track %u sample %u is %s key frame, unlike ffprobe's",
      probe->check->path, track, index, key ? "a" : "no");
  compare_time (probe, track, index, packet);
}

static void
compare_continuous (Probe *probe, guint track, GPtrArray *packets)
{
  g_autoptr (GBytes) bytes = nu_test_track_bytes (probe->run, track);
  gsize offset = 0, total;
  const guint8 *data = g_bytes_get_data (bytes, &total);

  compare_time (probe, track, 0, packets->pdata[0]);
  if (probe->check->other_bytes)
    return;
  for (guint i = 0; i < packets->len; i++) {
    gsize size = strtoul (field (packets->pdata[i], "size"), NULL, 10);
    g_autofree gchar *hash = g_compute_checksum_for_data (
        G_CHECKSUM_MD5, data + offset, MIN (size, total - offset));

    fail_unless (strstr (packets->pdata[i], hash),
        "%s: track %u, of %zu bytes, differs from ffprobe's after byte %zu",
        probe->check->path, track, total, offset);
    offset += size;
  }
  fail_unless (offset == total, "%s: track %u has %zu bytes, ffprobe's %zu",
      probe->check->path, track, total, offset);
}

static void
compare_track (Probe *probe, guint track, const gchar *stream)
{
  g_autoptr (GPtrArray) packets = packets_of (probe, stream);
  guint count = nu_test_n_samples (probe->run, track);

  if (packets->len > 0 && nu_test_track_is_continuous (probe->run, track)) {
    compare_continuous (probe, track, packets);
    return;
  }
  for (guint i = 0; i < MIN (count, packets->len); i++)
    compare_sample (probe, track, i, packets->pdata[i]);
  fail_unless (count == packets->len,
      "%s: track %u has %u samples, ffprobe's %u", probe->check->path, track,
      count, packets->len);
}

/* A program lists its streams again, with no disposition. */
static GStrv
next_stream (GStrv line, const gchar *type)
{
  while (*line &&
      !(g_str_has_prefix (field (*line, "codec_type"), type) &&
          strstr (*line, "attached_pic=0")))
    line++;
  return line;
}

static void
compare_kind (Probe *probe, GstNuTrackKind kind, const gchar *type)
{
  GStrv stream = next_stream (probe->lines, type);

  for (guint i = 0; i < nu_test_n_tracks (probe->run); i++) {
    if (nu_test_track (probe->run, i)->kind != kind)
      continue;
    if (!*stream)
      ck_abort_msg (
          "%s: ffprobe has fewer %s tracks", probe->check->path, type);
    compare_track (probe, i, *stream);
    stream = next_stream (stream + 1, type);
  }
  fail_if (*stream, "%s: ffprobe has more %s tracks", probe->check->path, type);
}

void
nu_test_check_probe (const NuTestCheck *check, const NuTestRun *straight)
{
  g_auto (GStrv) lines = run_ffprobe (check, straight->input->bytes);
  Probe probe = { check, straight, lines, GST_NU_TIME_NONE };

  compare_kind (&probe, GST_NU_TRACK_VIDEO, "video");
  compare_kind (&probe, GST_NU_TRACK_AUDIO, "audio");
}
