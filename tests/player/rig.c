/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "rig.h"

#include "../../elements/common/gstnulock.h"

#define PATIENCE (30 * G_TIME_SPAN_SECOND)

static const gchar *const events[] = { "drm-info", "video-size-changed",
  "prepared", "rendering-start", "seek-complete", "buffering-start",
  "buffering-update", "buffering-end", "subtitle", "track-failed",
  "started-as-next", "completed", "error" };

static void
append_argument (GString *text, const GValue *value)
{
  g_autofree gchar *contents = g_strdup_value_contents (value);

  if (G_VALUE_HOLDS (value, G_TYPE_ERROR))
    g_string_append (text, ((GError *) g_value_get_boxed (value))->message);
  else if (G_VALUE_HOLDS_STRING (value))
    g_string_append (text, g_value_get_string (value));
  else if (G_VALUE_HOLDS_UINT64 (value))
    g_string_append_printf (
        text, "%" G_GUINT64_FORMAT, g_value_get_uint64 (value) / GST_MSECOND);
  else
    g_string_append (text, contents);
}

static void
on_signal (GClosure *closure, GValue *result, guint n_values,
    const GValue *values, gpointer hint, gpointer unused)
{
  Rig *rig = closure->data;
  GString *text = g_string_new (
      g_signal_name (((GSignalInvocationHint *) hint)->signal_id));
  GST_NU_HOLD (&rig->lock);

  for (guint i = 1; i < n_values; i++)
    append_argument (g_string_append_c (text, ' '), &values[i]);
  g_ptr_array_add (rig->signals, g_string_free (text, FALSE));
  g_cond_broadcast (&rig->changed);
}

static GstBusSyncReply
on_message (GstBus *bus, GstMessage *message, gpointer user_data)
{
  Rig *rig = user_data;
  GST_NU_HOLD (&rig->lock);

  if (rig->keeps_messages)
    g_ptr_array_add (rig->messages, gst_message_ref (message));
  g_cond_broadcast (&rig->changed);
  gst_message_unref (message);
  return GST_BUS_DROP;
}

void
rig_set_uri (Rig *rig, const gchar *property, const gchar *source)
{
  g_autofree gchar *uri = gst_uri_is_valid (source)
      ? g_strdup (source)
      : gst_filename_to_uri (source, NULL);

  g_object_set (rig->player, property, uri, NULL);
}

Rig *
rig_new (const gchar *source)
{
  Rig *rig = g_new0 (Rig, 1);

  g_mutex_init (&rig->lock);
  g_cond_init (&rig->changed);
  rig->signals = g_ptr_array_new_with_free_func (g_free);
  rig->messages =
      g_ptr_array_new_with_free_func ((GDestroyNotify) gst_message_unref);
  rig->keeps_messages = TRUE;
  rig->player = gst_nu_player_new ();
  rig->video = tap_new (TAP_VIDEO);
  rig->audio = tap_new (TAP_AUDIO);
  gst_nu_player_set_video_sink (rig->player, rig->video->element);
  gst_nu_player_set_audio_sink (rig->player, rig->audio->element);
  gst_bus_set_sync_handler (
      GST_ELEMENT_BUS (rig->player), on_message, rig, NULL);

  for (guint i = 0; i < G_N_ELEMENTS (events); i++) {
    GClosure *closure = g_closure_new_simple (sizeof (GClosure), rig);

    g_closure_set_marshal (closure, on_signal);
    g_signal_connect_closure (rig->player, events[i], closure, TRUE);
  }
  if (source)
    rig_set_uri (rig, "uri", source);
  return rig;
}

Rig *
rig_new_clocked (const gchar *source)
{
  Rig *rig = rig_new (source);

  rig->clock = GST_TEST_CLOCK (gst_test_clock_new ());
  gst_pipeline_use_clock (GST_PIPELINE (rig->player), GST_CLOCK (rig->clock));
  g_object_set (rig->video->sink, "sync", TRUE, NULL);
  g_object_set (rig->audio->sink, "sync", TRUE, NULL);
  return rig;
}

/* A reset can come between a message and its signal. */
static void
check_messages (Rig *rig)
{
  guint matched = 0;

  for (guint i = 0; i < rig->messages->len && matched < rig->signals->len;
       i++) {
    const GstStructure *event =
        gst_message_get_structure (rig->messages->pdata[i]);
    const gchar *name = event ? gst_structure_get_name (event) : "";

    matched += g_str_has_prefix (name, "nu-") &&
        g_str_has_prefix (rig->signals->pdata[matched], name + strlen ("nu-"));
  }
  fail_unless_equals_int (matched, rig->signals->len);
}

static void
on_player_gone (gpointer data, GObject *player)
{
  Rig *rig = data;
  GST_NU_HOLD (&rig->lock);

  rig->player = NULL;
  g_cond_broadcast (&rig->changed);
}

static void
wait_for_change (Rig *rig, const gchar *what)
{
  if (!g_cond_wait_until (
          &rig->changed, &rig->lock, g_get_monotonic_time () + PATIENCE))
    ck_abort_msg ("still waiting for %s, after %s", what,
        rig->signals->len ? (gchar *) rig->signals->pdata[rig->signals->len - 1]
                          : "nothing");
}

void
rig_free (Rig *rig)
{
  GstElement *player = rig->player;

  gst_element_set_state (player, GST_STATE_NULL);
  g_mutex_lock (&rig->lock);
  if (rig->keeps_messages)
    check_messages (rig);
  rig->keeps_messages = FALSE;
  g_mutex_unlock (&rig->lock);
  g_ptr_array_unref (rig->messages);

  g_object_weak_ref (G_OBJECT (player), on_player_gone, rig);
  gst_object_unref (player);
  g_mutex_lock (&rig->lock);
  while (rig->player)
    wait_for_change (rig, "the player's last reference to go");
  g_mutex_unlock (&rig->lock);

  tap_free (rig->video);
  tap_free (rig->audio);
  gst_clear_object (&rig->clock);
  g_ptr_array_unref (rig->signals);
  g_cond_clear (&rig->changed);
  g_mutex_clear (&rig->lock);
  g_free (rig);
}

const gchar *
rig_wait (Rig *rig, const gchar *prefix)
{
  GST_NU_HOLD (&rig->lock);

  for (;;) {
    const gchar *signal;

    while (rig->signals_seen == rig->signals->len)
      wait_for_change (rig, prefix);
    signal = rig->signals->pdata[rig->signals_seen++];
    if (g_str_has_prefix (signal, prefix))
      return signal;
    if (g_str_has_prefix (signal, "error"))
      ck_abort_msg ("waiting for %s: %s", prefix, signal);
  }
}

GstMessage *
rig_wait_message (Rig *rig, GstMessageType type)
{
  GST_NU_HOLD (&rig->lock);

  for (;;) {
    GstMessage *message;

    while (rig->messages_seen == rig->messages->len)
      wait_for_change (rig, gst_message_type_get_name (type));
    message = rig->messages->pdata[rig->messages_seen++];
    if (GST_MESSAGE_TYPE (message) == type)
      return message;
  }
}

void
rig_forget_signals (Rig *rig)
{
  GST_NU_HOLD (&rig->lock);

  g_ptr_array_set_size (rig->signals, 0);
  rig->signals_seen = 0;
}

guint
rig_count (Rig *rig, const gchar *prefix)
{
  GST_NU_HOLD (&rig->lock);
  guint count = 0;

  for (guint i = 0; i < rig->signals->len; i++)
    count += g_str_has_prefix (rig->signals->pdata[i], prefix);
  return count;
}

guint
rig_count_messages (Rig *rig, GstMessageType type)
{
  GST_NU_HOLD (&rig->lock);
  guint count = 0;

  for (guint i = 0; i < rig->messages->len; i++)
    count += GST_MESSAGE_TYPE (rig->messages->pdata[i]) == type;
  return count;
}

void
rig_assert_signals (Rig *rig, const gchar *prefix, const gchar *expected)
{
  GST_NU_HOLD (&rig->lock);
  g_autoptr (GString) all = g_string_new (NULL);

  for (guint i = 0; i < rig->signals->len; i++) {
    if (g_str_has_prefix (rig->signals->pdata[i], prefix))
      g_string_append_printf (
          all, "%s%s", all->len ? "|" : "", (gchar *) rig->signals->pdata[i]);
  }
  fail_unless_equals_string (all->str, expected);
}

GstState
rig_settle (Rig *rig)
{
  GstState state;

  fail_unless_equals_int (
      gst_element_get_state (rig->player, &state, NULL, PATIENCE * GST_USECOND),
      GST_STATE_CHANGE_SUCCESS);
  return state;
}

void
rig_prepare (Rig *rig)
{
  assert_ok (gst_nu_player_prepare_async (rig->player));
  rig_wait (rig, "prepared");
  rig_settle (rig);
}

void
rig_start (Rig *rig)
{
  if (gst_nu_player_get_state (rig->player) == GST_NU_PLAYER_STATE_INITIALIZED)
    rig_prepare (rig);
  assert_ok (gst_nu_player_start (rig->player));
}

void
rig_play (Rig *rig)
{
  rig_start (rig);
  rig_wait (rig, "completed");
}

void
rig_seek (Rig *rig, gint64 position, GstNuSeekMode mode)
{
  assert_ok (gst_nu_player_seek_to (rig->player, position, mode));
  rig_wait (rig, "seek-complete");
  rig_settle (rig);
}

/* A cue's wait is not counted on, since it comes and goes. */
static GList *
wait_for_sinks (Rig *rig, guint n_sinks)
{
  GList *waits = NULL;

  rig_settle (rig);
  gst_test_clock_timed_wait_for_multiple_pending_ids (
      rig->clock, n_sinks, PATIENCE / G_TIME_SPAN_MILLISECOND, &waits);
  if (g_list_length (waits) < n_sinks)
    ck_abort_msg ("fewer than %u sinks wait for the clock", n_sinks);
  return waits;
}

void
rig_advance (Rig *rig, guint n_sinks, GstClockTime time)
{
  GstClockTime now = gst_clock_get_time (GST_CLOCK (rig->clock));
  GstClockTime end = now + time;

  for (;;) {
    GList *waits = wait_for_sinks (rig, n_sinks);
    GstClockID first = waits->data;
    GstClockTime due = gst_clock_id_get_time (first);

    now = CLAMP (due, now, end);
    gst_test_clock_set_time (rig->clock, now);
    if (due <= end)
      gst_test_clock_process_id (rig->clock, gst_clock_id_ref (first));
    g_list_free_full (waits, gst_clock_id_unref);
    if (due > end)
      return;
  }
}

void
rig_run_free (Rig *rig, guint n_sinks)
{
  GList *waits = wait_for_sinks (rig, n_sinks);

  g_object_set (rig->video->sink, "sync", FALSE, NULL);
  g_object_set (rig->audio->sink, "sync", FALSE, NULL);
  gst_test_clock_set_time (rig->clock,
      MAX (gst_test_clock_id_list_get_latest_time (waits),
          gst_clock_get_time (GST_CLOCK (rig->clock))));
  gst_test_clock_process_id_list (rig->clock, waits);
  g_list_free_full (waits, gst_clock_id_unref);
}

guint64
rig_stat (Rig *rig, const gchar *name)
{
  g_autoptr (GstStructure) stats = gst_nu_player_get_stats (rig->player);
  g_auto (GValue) number = G_VALUE_INIT;

  fail_unless (g_value_transform (gst_structure_get_value (stats, name),
      g_value_init (&number, G_TYPE_UINT64)));
  return g_value_get_uint64 (&number);
}

void
rig_assert_stat (Rig *rig, const gchar *name, const gchar *expected)
{
  g_autoptr (GstStructure) stats = gst_nu_player_get_stats (rig->player);

  fail_unless_equals_string (gst_structure_get_string (stats, name), expected);
}

void
rig_assert_near (gint64 value, gint64 expected, gint64 tolerance, gint line)
{
  if (ABS (value - expected) > tolerance)
    ck_abort_msg ("line %d: %" G_GINT64_FORMAT " is not near %" G_GINT64_FORMAT,
        line, value, expected);
}

const gchar *
clip_av (void)
{
  return nu_test_ffmpeg ("av.mp4",
      NU_TEST_VIDEO (4) NU_TEST_AUDIO (4) NU_TEST_H264
      "-sc_threshold 0 -c:a aac");
}

GBytes *
reference_audio (const gchar *path)
{
  return nu_test_load (nu_test_ffmpeg ("audio.raw", "-i '%s' -f s16le", path));
}

GArray *
reference_hashes (const gchar *path, gint width, gint height)
{
  g_autoptr (GBytes) all = nu_test_load (nu_test_ffmpeg ("video.raw",
      "-i '%s' -fps_mode passthrough -pix_fmt yuv420p -f rawvideo", path));
  GArray *hashes = g_array_new (FALSE, FALSE, sizeof (guint32));
  gsize size = width * height * 3 / 2;

  for (gsize at = 0; at < g_bytes_get_size (all); at += size) {
    g_autoptr (GBytes) frame = g_bytes_new_from_bytes (all, at, size);
    guint32 hash = g_bytes_hash (frame);

    g_array_append_val (hashes, hash);
  }
  return hashes;
}

static gint
find_frame (const GArray *hashes, guint32 hash)
{
  for (guint i = 0; i < hashes->len; i++) {
    if (g_array_index (hashes, guint32, i) == hash)
      return (gint) i;
  }
  return -1;
}

void
assert_frames (
    Tap *tap, guint index, const GArray *hashes, guint first, guint count)
{
  for (guint i = 0; i < count; i++) {
    TapBuffer frame = tap_get (tap, (gint) (index + i));

    if (frame.hash != g_array_index (hashes, guint32, first + i))
      ck_abort_msg ("buffer %u, at %" GST_TIME_FORMAT ", is frame %d, not %u",
          index + i, GST_TIME_ARGS (frame.position),
          find_frame (hashes, frame.hash), first + i);
  }
}
