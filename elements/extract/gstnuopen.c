/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Finds the extractor for a source. Each attempt is a new worker: one after a
 * crash, and one for the extractors of last resort, which are slow to load. */

#include "config.h"

#include "gstnuextract-private.h"
#include "gstnuspares.h"

#ifdef HAVE_LIBAV
#define HINT ""
#else
#define HINT \
  " Rare formats need libavformat, which " PACKAGE \
  " was built without (the libav option)."
#endif

/* Bounds the attempts, whatever a hostile worker claims to have been. */
#define MAX_EXCLUDED 8
/* Workers for later sources would compete with this one's first frame. */
#define SPARES_DELAY (200 * G_TIME_SPAN_MILLISECOND)

typedef struct {
  /* Why the most promising extractor so far failed. */
  GError *cause;
  guint failures;
} Search;

/* Starts a worker and has it open the source. */
gboolean
gst_nu_open_again (GstNuExtract *self, NuWireMessage *reply, GError **error)
{
  Session *session = &self->session;

  *reply = (NuWireMessage){ .type = NU_WIRE_OPEN,
    .flags = gst_nu_upstream_get_flags (self->upstream),
    .count = gst_nu_upstream_get_size (self->upstream) };
  LOCK (self);
  session->input_flags = reply->flags;
  session->size = reply->count;
  UNLOCK (self);

  if (!gst_nu_worker_start (
          session->worker, &session->setup, session->sandbox, error) ||
      !gst_nu_session_call (self, reply, error))
    return FALSE;
  if (reply->result != GST_NU_OK)
    return TRUE;
  if (!session->command_gave_news)
    return nu_wire_refuse (error, "no description");

  LOCK (self);
  session->lanes[0] = (Lane){ .open = TRUE, .fresh = TRUE };
  session->n_lanes = MAX (session->n_lanes, 1);
  UNLOCK (self);
  return TRUE;
}

static void
keep_cause (Search *search, GError *cause)
{
  if (search->cause)
    g_clear_error (&cause);
  else
    search->cause = cause;
}

static gboolean
exclude (NuWireSetup *setup, const gchar *extractor)
{
  guint count = setup->excluded ? g_strv_length (setup->excluded) : 0;

  if (!*extractor || count == MAX_EXCLUDED)
    return FALSE;
  setup->excluded = g_renew (gchar *, setup->excluded, count + 2);
  setup->excluded[count] = g_strdup (extractor);
  setup->excluded[count + 1] = NULL;
  return TRUE;
}

/* A sniffer that fails is left out at once. Returns whether to try again.
 */
static gboolean
handle_failure (GstNuExtract *self, Search *search, GError *failure)
{
  Session *session = &self->session;
  gboolean sniffing, again = TRUE;
  g_autofree gchar *extractor =
      gst_nu_worker_get_extractor (session->worker, &sniffing);
  GError *blame;

  if (failure->domain != NU_WIRE_ERROR) {
    g_clear_error (&search->cause);
    search->cause = g_error_copy (failure);
    return FALSE;
  }
  blame = gst_nu_session_blame (extractor, failure);
  GST_WARNING_OBJECT (self, "%s", blame->message);
  if (sniffing || ++search->failures == MAX_FAILURES) {
    search->failures = 0;
    again = exclude (&session->setup, extractor);
  } else if (gst_nu_upstream_can_start_over (self->upstream)) {
    g_clear_error (&blame);
  }
  keep_cause (search, blame);

  LOCK (self);
  session->restarts += again && *extractor;
  UNLOCK (self);
  return again;
}

/* Returns whether to try again. */
static gboolean
handle_refusal (GstNuExtract *self, Search *search, const NuWireMessage *reply)
{
  Session *session = &self->session;
  gboolean sniffing;
  g_autofree gchar *extractor =
      gst_nu_worker_get_extractor (session->worker, &sniffing);

  if (session->input_failed)
    g_clear_error (&search->cause);
  if (session->input_failed || reply->count > 0)
    keep_cause (
        search, gst_nu_session_explain (self, extractor, reply->result));
  if (session->input_failed || session->setup.last_resort || !reply->flags)
    return FALSE;
  session->setup.last_resort = TRUE;
  return TRUE;
}

static void
accept_winner (GstNuExtract *self, guint64 confidence)
{
  Session *session = &self->session;
  gboolean sniffing;
  gchar *extractor = gst_nu_worker_get_extractor (session->worker, &sniffing);

  GST_INFO_OBJECT (self, "opened by the %s extractor", extractor);
  if (session->sandbox && gst_nu_spares_suit (&session->setup))
    session->spares_due = g_get_monotonic_time () + SPARES_DELAY;
  session->setup.only = g_strdup (extractor);
  gst_nu_worker_set_media (session->worker, session->media);
  gst_nu_upstream_release_start (self->upstream);
  LOCK (self);
  session->extractor = extractor;
  session->confidence = MIN (confidence, 100);
  UNLOCK (self);
}

static gboolean
is_stopping (GstNuExtract *self)
{
  gboolean stopping;

  LOCK (self);
  stopping = self->session.stopping;
  UNLOCK (self);
  return stopping;
}

static gboolean
search_extractor (GstNuExtract *self, GError **error)
{
  Session *session = &self->session;
  Search search = { NULL };
  gboolean again;

  do {
    g_autoptr (GError) failure = NULL;
    NuWireMessage reply;

    g_clear_pointer (&session->media, gst_nu_media_free);
    if (gst_nu_open_again (self, &reply, &failure) &&
        reply.result == GST_NU_OK) {
      g_clear_error (&search.cause);
      accept_winner (self, reply.count);
      return TRUE;
    }
    again = !is_stopping (self) &&
        (failure ? handle_failure (self, &search, failure)
                 : handle_refusal (self, &search, &reply));
    gst_nu_worker_stop (session->worker);
  } while (again && gst_nu_upstream_can_start_over (self->upstream));

  if (search.cause)
    g_propagate_error (error, search.cause);
  else if (!session->input_failed)
    g_set_error_literal (error, GST_STREAM_ERROR,
        GST_STREAM_ERROR_TYPE_NOT_FOUND,
        "The source's format is unknown: no extractor recognises it." HINT);
  return FALSE;
}

/* Behind a typefinder we are inside a stock bin. */
static gboolean
is_autoplugged (GstNuExtract *self)
{
  g_autoptr (GstPad) peer = gst_pad_get_peer (self->sinkpad);
  g_autoptr (GstElement) source =
      peer ? gst_pad_get_parent_element (peer) : NULL;

  return source &&
      g_str_equal (G_OBJECT_TYPE_NAME (source), "GstTypeFindElement");
}

/* Sets the session's media. If it fails without @error, upstream has posted
 * the cause. */
gboolean
gst_nu_open (GstNuExtract *self, GError **error)
{
  GstNuResult result;

  self->session.autoplugged = is_autoplugged (self);
  if (gst_nu_upstream_is_remote (self->upstream))
    gst_nu_buffering_enable (self);
  result = gst_nu_upstream_prepare (self->upstream, error);
  if (result == GST_NU_END)
    g_set_error_literal (error, GST_STREAM_ERROR,
        GST_STREAM_ERROR_TYPE_NOT_FOUND, "The source is empty.");
  return result == GST_NU_OK && search_extractor (self, error);
}
