/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps a working decoder in place. One that fails gives way to the next, which
 * is given the input again from the last key frame. If all fail over the same
 * data, then the data is at fault, and the best goes on at the next key frame.
 */

#include "gstnudecodeprivate.h"

#include <gst/pbutils/pbutils.h>

/* More frames than reordering and frame threads together hold back. */
#define MAX_UNANSWERED 64
/* Damage is skipped this often, unless so many good frames lie between. */
#define MAX_STRIKES 8
#define FRAMES_TO_FORGIVE 100
/* So many with no frame since, at the end of the stream, are an error too. */
#define FINAL_STRIKES 3
/* Audio frames overlap, and MP3's borrow bits from up to nine before them. */
#define AUDIO_LEAD_IN 10

static void
set_decoder_name (GstNuDecode *self, const gchar *name)
{
  gboolean changed;

  GST_OBJECT_LOCK (self);
  changed = g_strcmp0 (name, self->decoder_name) != 0;
  g_free (self->decoder_name);
  self->decoder_name = g_strdup (name);
  GST_OBJECT_UNLOCK (self);
  if (changed)
    g_object_notify (G_OBJECT (self), "decoder-name");
}

static void
set_chain (GstNuDecode *self, GstNuDecodeChain *chain)
{
  g_autoptr (GstNuDecodeChain) old = self->chain;

  if (old)
    gst_nu_decode_chain_close (old, GST_BIN (self));
  GST_OBJECT_LOCK (self);
  self->chain = chain;
  GST_OBJECT_UNLOCK (self);
}

static void
start_over (GstNuSearch *search)
{
  search->next = 0;
  search->choked = search->went_silent = FALSE;
}

void
gst_nu_decode_forget_decoders (GstNuDecode *self)
{
  GstNuSearch *search = &self->search;

  set_chain (self, NULL);
  self->caps_in_doubt = FALSE;
  g_clear_pointer (&search->candidates, g_array_unref);
  if (search->causes)
    g_string_free (search->causes, TRUE);
  g_free (search->first_cause);
  *search = (GstNuSearch){ 0 };
  gst_nu_output_forget_frames (&self->output);
  if (!self->caps || self->is_raw)
    set_decoder_name (self, NULL);
}

/* The codec's name for people. */
static gchar *
describe (GstCaps *caps)
{
  gchar *name = gst_pb_utils_get_codec_description (caps);

  return name ? name : gst_caps_to_string (caps);
}

static void
give_up (GstNuDecode *self)
{
  GstNuSearch *search = &self->search;
  g_autofree gchar *codec = NULL;

  search->given_up = TRUE;
  set_chain (self, NULL);
  set_decoder_name (self, NULL);
  gst_nu_replay_clear (&self->replay);
  if (gst_nu_caps_are_encrypted (self->caps)) {
    GST_ELEMENT_ERROR (self, STREAM, DECRYPT,
        ("The track is encrypted, and cannot be played."),
        ("caps: %" GST_PTR_FORMAT, self->caps));
    return;
  }

  gst_pb_utils_init ();
  codec = describe (self->caps);
  if (search->first_cause) {
    GST_ELEMENT_ERROR (self, STREAM, DECODE,
        ("Could not decode %s: %s", codec, search->first_cause),
        ("%s", search->causes->str));
    return;
  }
  gst_element_post_message (GST_ELEMENT (self),
      gst_missing_decoder_message_new (GST_ELEMENT (self), self->caps));
  GST_ELEMENT_ERROR (self, STREAM, CODEC_NOT_FOUND,
      ("No decoder is installed for %s.", codec),
      ("caps: %" GST_PTR_FORMAT, self->caps));
}

/* Removes the decoder, for its own error or else for @reason. */
static void
dismiss (GstNuDecode *self, const gchar *reason)
{
  GstNuSearch *search = &self->search;
  g_autofree gchar *error = gst_nu_decode_chain_dup_error (self->chain);
  g_autofree gchar *cause = g_strdup_printf ("%s: %s",
      GST_OBJECT_NAME (
          gst_nu_decode_chain_get_candidate (self->chain)->decoder),
      error ? error : reason);

  GST_WARNING_OBJECT (self, "%s", cause);
  if (search->next == 0) {
    g_string_truncate (search->causes, 0);
    g_free (search->first_cause);
    search->first_cause = g_strdup (cause);
  }
  g_string_append_printf (search->causes, "%s\n", cause);
  search->next++;
  set_chain (self, NULL);
}

static gboolean
tell (GstNuDecode *self, GstEvent *event)
{
  return self->chain
      ? gst_nu_decode_chain_send_event (self->chain, GST_PAD_SINK, event)
      : gst_nu_output_push_event (&self->output, event);
}

static gboolean
send_if_lasting (GstPad *pad, GstEvent **event, gpointer self)
{
  GstEventType type = GST_EVENT_TYPE (*event);

  if (GST_EVENT_IS_SERIALIZED (*event) && type > GST_EVENT_SEGMENT &&
      type != GST_EVENT_EOS && type != GST_EVENT_STREAM_GROUP_DONE)
    tell (self, gst_event_ref (*event));
  return TRUE;
}

/* Sends the segment, and the sticky events that belong after it. */
void
gst_nu_decode_send_segment (GstNuDecode *self)
{
  GstEvent *event = self->segment_event;
  gboolean trims = event && self->is_audio && gst_nu_decode_runs_forward (self);

  gst_nu_output_set_trim (&self->output, self->caps, trims ? event : NULL);
  if (!event)
    return;
  tell (self, trims ? gst_nu_audio_trim_widen (event) : gst_event_ref (event));
  gst_pad_sticky_events_foreach (self->sinkpad, send_if_lasting, self);
}

static gboolean
describe_stream (GstNuDecode *self)
{
  g_autofree gchar *error = NULL;

  if (self->stream_start)
    tell (self, gst_event_ref (self->stream_start));
  if (!tell (self, gst_event_new_caps (self->caps)) &&
      !GST_PAD_IS_FLUSHING (self->sinkpad))
    return FALSE;
  gst_nu_decode_send_segment (self);
  self->caps_in_doubt = GST_PAD_IS_FLUSHING (self->sinkpad);
  error = gst_nu_decode_chain_dup_error (self->chain);
  return error == NULL;
}

static gboolean
open_next (GstNuDecode *self)
{
  GstNuSearch *search = &self->search;
  const GstNuDecodeLinks links = { gst_nu_output_push, gst_nu_output_push_event,
    &self->output, self->sinkpad, self->output.pad };

  while (search->next < search->candidates->len) {
    const GstNuCandidate *candidate =
        &g_array_index (search->candidates, GstNuCandidate, search->next);

    set_chain (self, gst_nu_decode_chain_new (candidate, &links));
    if (self->fed == 0)
      gst_nu_decode_chain_postpone_threads (self->chain, self->caps);
    if (gst_nu_decode_chain_open (self->chain, GST_BIN (self)) &&
        describe_stream (self)) {
      self->needs_headers = TRUE;
      search->unanswered = 0;
      set_decoder_name (self, GST_OBJECT_NAME (candidate->decoder));
      return TRUE;
    }
    dismiss (self, "could not be set up");
  }
  return FALSE;
}

/* With every decoder tried: whether to go through them once more. */
static gboolean
try_again (GstNuDecode *self)
{
  GstNuSearch *search = &self->search;
  guint64 frames = gst_nu_output_get_progress (&self->output).frames;

  if (search->went_silent) {
    search->patient = TRUE;
  } else {
    if (frames - search->frames_at_strike > FRAMES_TO_FORGIVE)
      search->strikes = 0;
    if (!search->choked || ++search->strikes > MAX_STRIKES)
      return FALSE;
    search->frames_at_strike = frames;
    gst_nu_replay_clear (&self->replay);
    GST_ELEMENT_WARNING (self, STREAM, DECODE,
        ("Skipping data that cannot be decoded."), ("%s", search->causes->str));
  }
  start_over (search);
  return TRUE;
}

/* Puts a new instance of the decoder, or else the next one, in place. */
void
gst_nu_decode_reopen (GstNuDecode *self)
{
  while (!open_next (self)) {
    if (!try_again (self)) {
      give_up (self);
      return;
    }
  }
}

/* Empties the decoder and gives it its threads, or else puts the next in place.
 */
void
gst_nu_decode_restart (GstNuDecode *self)
{
  if (gst_nu_decode_chain_restart (self->chain) && describe_stream (self))
    return;
  dismiss (self, "could not be set up");
  gst_nu_decode_reopen (self);
}

static GArray *
find_candidates (GstNuDecode *self)
{
  gboolean software_only;

  GST_OBJECT_LOCK (self);
  software_only = self->force_software;
  GST_OBJECT_UNLOCK (self);
  return gst_nu_decoders_find (self->caps, software_only);
}

/* Starts with the best decoder for the caps, or with none if they are raw. */
void
gst_nu_decode_choose (GstNuDecode *self)
{
  gst_nu_decode_forget_decoders (self);
  if (self->is_raw) {
    if (self->stream_start)
      tell (self, gst_event_ref (self->stream_start));
    tell (self, gst_event_new_caps (self->caps));
    gst_nu_decode_send_segment (self);
    self->caps_in_doubt = GST_PAD_IS_FLUSHING (self->sinkpad);
    return;
  }
  self->search.candidates = find_candidates (self);
  self->search.causes = g_string_new (NULL);
  gst_nu_decode_reopen (self);
}

/* Has the running decoder take the new caps, if it can. */
gboolean
gst_nu_decode_adapt (GstNuDecode *self)
{
  const GstNuCandidate *running =
      gst_nu_decode_chain_get_candidate (self->chain);
  g_autoptr (GArray) candidates = find_candidates (self);

  for (guint i = 0; i < candidates->len; i++) {
    GstNuCandidate *other = &g_array_index (candidates, GstNuCandidate, i);

    if (other->decoder != running->decoder || other->parser != running->parser)
      continue;
    if (!tell (self, gst_event_new_caps (self->caps)))
      return FALSE;
    g_array_unref (self->search.candidates);
    self->search.candidates = g_steal_pointer (&candidates);
    self->search.next = i;
    return TRUE;
  }
  return FALSE;
}

/* The header packets of a Xiph codec, as an array of buffers, or NULL. */
const GValue *
gst_nu_decode_get_headers (GstNuDecode *self)
{
  const GValue *headers = gst_structure_get_value (
      gst_caps_get_structure (self->caps, 0), "streamheader");

  return headers && GST_VALUE_HOLDS_ARRAY (headers) ? headers : NULL;
}

static GstFlowReturn
push_headers (GstNuDecode *self)
{
  const GValue *headers = gst_nu_decode_get_headers (self);
  guint count = headers ? gst_value_array_get_size (headers) : 0;
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint i = 0; i < count && flow == GST_FLOW_OK; i++) {
    const GValue *value = gst_value_array_get_value (headers, i);
    GstBuffer *header;

    if (!GST_VALUE_HOLDS_BUFFER (value))
      continue;
    header = gst_buffer_copy_region (
        gst_value_get_buffer (value), GST_BUFFER_COPY_MEMORY, 0, -1);
    GST_BUFFER_FLAG_SET (header, GST_BUFFER_FLAG_HEADER);
    flow = gst_nu_decode_chain_push (self->chain, header);
  }
  return flow;
}

static GstFlowReturn
push (GstNuDecode *self, GstBuffer *buffer)
{
  GstFlowReturn flow = self->needs_headers ? push_headers (self) : GST_FLOW_OK;

  self->needs_headers = FALSE;
  return flow == GST_FLOW_OK
      ? gst_nu_decode_chain_push (self->chain, gst_buffer_ref (buffer))
      : flow;
}

/* Dismisses the decoder if @flow or an error of its own shows that it failed.
 * What downstream did is no failure, except to refuse its very first frame. */
static gboolean
dismiss_if_failed (GstNuDecode *self, GstFlowReturn *flow)
{
  g_autofree gchar *error = gst_nu_decode_chain_dup_error (self->chain);
  GstNuProgress progress;

  if (!error && *flow > GST_FLOW_NOT_NEGOTIATED)
    return FALSE;
  if (GST_PAD_IS_FLUSHING (self->output.pad) ||
      GST_PAD_IS_FLUSHING (self->sinkpad)) {
    *flow = GST_FLOW_FLUSHING;
    return FALSE;
  }
  progress = gst_nu_output_get_progress (&self->output);
  if (progress.flow < GST_FLOW_NOT_NEGOTIATED ||
      progress.flow == GST_FLOW_FLUSHING ||
      (progress.flow == GST_FLOW_NOT_NEGOTIATED && progress.accepted)) {
    *flow = progress.flow;
    return FALSE;
  }

  self->search.choked |= *flow != GST_FLOW_NOT_NEGOTIATED;
  dismiss (self,
      *flow == GST_FLOW_NOT_NEGOTIATED ? "no format could be agreed on"
                                       : "failed to decode");
  return TRUE;
}

static GstFlowReturn
push_replay (GstNuDecode *self)
{
  GList *first = self->replay.buffers.head;
  GstFlowReturn flow = GST_FLOW_OK;

  self->needs_key = first == NULL;
  if (first && GST_BUFFER_PTS_IS_VALID (first->data) &&
      gst_nu_decode_runs_forward (self))
    gst_nu_output_expect_repeats (&self->output);
  for (GList *l = first; l && flow == GST_FLOW_OK; l = l->next)
    flow = push (self, l->data);
  return flow;
}

/* Brings the decoder, or the next if there is none, up to the last input. */
GstFlowReturn
gst_nu_decode_replay (GstNuDecode *self)
{
  GstFlowReturn flow;

  do {
    if (!self->chain)
      gst_nu_decode_reopen (self);
    if (!self->chain)
      return GST_FLOW_ERROR;
    flow = push_replay (self);
  } while (dismiss_if_failed (self, &flow));
  return flow;
}

/* Most decoders swallow their errors, so one that has stopped working shows
 * only by giving no frames where frames are due. */
static gboolean
is_silent (GstNuDecode *self, GstBuffer *buffer, guint64 frames)
{
  GstNuSearch *search = &self->search;
  GstClockTime time = GST_BUFFER_PTS (buffer);

  if (frames != search->frames_seen || self->fed <= 1)
    search->unanswered = 0;
  search->frames_seen = frames;
  if (!gst_nu_decode_runs_forward (self) ||
      (self->segment.flags & GST_SEGMENT_FLAG_TRICKMODE) ||
      g_queue_is_empty (&self->replay.keys) || time == self->last_time ||
      time < self->segment.start || time >= self->segment.stop)
    return FALSE;
  return ++search->unanswered > MAX_UNANSWERED && !search->patient &&
      search->candidates->len > 1;
}

/* Decodes @buffer, which it does not take, with whichever decoder can. */
GstFlowReturn
gst_nu_decode_feed (GstNuDecode *self, GstBuffer *buffer)
{
  GstNuProgress progress = gst_nu_output_get_progress (&self->output), after;
  GstFlowReturn flow;

  if (GST_CLOCK_TIME_IS_VALID (progress.position))
    gst_nu_replay_advance (&self->replay,
        gst_nu_decode_runs_forward (self) ? progress.position : G_MAXINT64,
        self->is_audio ? AUDIO_LEAD_IN : 0);
  gst_nu_replay_add (&self->replay, buffer);

  if (is_silent (self, buffer, progress.frames)) {
    self->search.went_silent = TRUE;
    dismiss (self, "gives no frames");
    return gst_nu_decode_replay (self);
  }
  flow = push (self, buffer);
  /* Not every decoder passes on what became of its frames. */
  after = gst_nu_output_get_progress (&self->output);
  if (flow == GST_FLOW_OK && after.frames != progress.frames)
    flow = after.flow;
  return dismiss_if_failed (self, &flow) ? gst_nu_decode_replay (self) : flow;
}

static gboolean
dismiss_if_fruitless (GstNuDecode *self)
{
  if (gst_nu_output_get_progress (&self->output).frames > 0 ||
      GST_PAD_IS_FLUSHING (self->sinkpad))
    return FALSE;
  dismiss (self, "gives no frames");
  return TRUE;
}

/* Gets every frame out. @type is EOS, or segment-done if more is to follow. */
GstFlowReturn
gst_nu_decode_drain (GstNuDecode *self, GstEventType type)
{
  GstNuSearch *search = &self->search;
  GstFlowReturn flow = GST_FLOW_OK;
  gboolean frames_are_due = type == GST_EVENT_EOS &&
      search->unanswered > (self->is_audio ? AUDIO_LEAD_IN : 0);
  GstNuProgress progress;

  while (self->chain && flow == GST_FLOW_OK) {
    gst_nu_decode_chain_drain (self->chain,
        type == GST_EVENT_EOS
            ? gst_event_new_eos ()
            : gst_event_new_segment_done (GST_FORMAT_TIME, -1));
    if (!dismiss_if_failed (self, &flow) &&
        !(frames_are_due && flow == GST_FLOW_OK && dismiss_if_fruitless (self)))
      break;
    flow = gst_nu_decode_replay (self);
  }

  progress = gst_nu_output_get_progress (&self->output);
  if (self->chain && type == GST_EVENT_EOS && flow == GST_FLOW_OK &&
      search->strikes >= (progress.frames > 0 ? FINAL_STRIKES : 1) &&
      progress.frames == search->frames_at_strike)
    give_up (self);
  if (search->given_up)
    return GST_FLOW_ERROR;
  return flow == GST_FLOW_OK ? progress.flow : flow;
}
