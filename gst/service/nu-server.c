/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-server.h"
#include "nu-lane.h"
#include "nu-warm-up.h"

#include <gst/wire/nu-wire-media.h>
#include <unistd.h>

typedef struct {
  NuLink link;
  NuWireSetup setup;
  /* The extractors that may be asked, in order of name. */
  GPtrArray *extractors;
  gboolean has_last_resort;
  const GstNuExtractor *winner;
  NuLane *lanes[NU_WIRE_MAX_LANES];
} Server;

typedef struct {
  const GstNuExtractor *extractor;
  guint confidence;
} Candidate;

/* Keeps the C library's module for @charset loaded, by leaving a converter
 * open: a confined process could not load it. */
void
nu_keep_charset (const gchar *charset)
{
  static GSList *converters;

  converters = g_slist_prepend (converters, g_iconv_open ("UTF-8", charset));
}

static void
choose_extractors (Server *self, const NuRegistry *registry)
{
  const NuWireSetup *setup = &self->setup;

  for (guint i = 0; i < registry->extractors->len; i++) {
    const GstNuExtractor *extractor = registry->extractors->pdata[i];
    g_autoptr (GError) error = NULL;

    if (g_strv_contains (
            (const gchar *const *) setup->excluded, extractor->name))
      continue;
    if (!extractor->load)
      g_ptr_array_add (self->link.nestable, (gpointer) extractor);
    if (*setup->only && !g_str_equal (setup->only, extractor->name))
      continue;
    self->has_last_resort |= extractor->load != NULL;
    if ((extractor->load != NULL) != setup->last_resort)
      continue;

    if (!extractor->load || extractor->load (&error)) {
      g_ptr_array_add (self->extractors, (gpointer) extractor);
    } else {
      g_autofree gchar *warning =
          g_strdup_printf ("The %s extractor could not be loaded: %s",
              extractor->name, error ? error->message : "no cause given");

      nu_link_add_text (&self->link, NU_WIRE_RECORD_WARNING, warning);
    }
  }
}

static void
take_blame (Server *self, const GstNuExtractor *extractor, gboolean sniffing)
{
  g_strlcpy (self->link.shared->extractor, extractor->name, NU_WIRE_NAME_SIZE);
  self->link.shared->sniffing = sniffing;
}

static gboolean
is_input_failure (GstNuResult result)
{
  return result == GST_NU_IO_ERROR || result == GST_NU_INTERRUPTED;
}

static gint
compare_candidates (gconstpointer a, gconstpointer b)
{
  return (gint) ((const Candidate *) b)->confidence -
      (gint) ((const Candidate *) a)->confidence;
}

/* The sort is stable, so equal confidence goes by name. */
static GstNuResult
sniff (Server *self, GstNuInput *input, GArray *candidates)
{
  for (guint i = 0; i < self->extractors->len; i++) {
    Candidate candidate = { self->extractors->pdata[i], 0 };
    GstNuResult result;

    take_blame (self, candidate.extractor, TRUE);
    result = candidate.extractor->sniff (input, &candidate.confidence);
    if (is_input_failure (result))
      return result;
    candidate.confidence = MIN (candidate.confidence, 100);
    if (result == GST_NU_OK && candidate.confidence > 0)
      g_array_append_val (candidates, candidate);
  }
  g_array_sort (candidates, compare_candidates);
  return GST_NU_OK;
}

static GstNuResult
open_lane (NuLane *lane, const GstNuExtractor *extractor, GError **error)
{
  GstNuResult result = nu_lane_open (lane, extractor, error);

  if (result != GST_NU_END)
    return result;
  g_clear_error (error);
  return gst_nu_fail (error, GST_NU_MALFORMED, "it is cut off in its headers");
}

/* If none opens the input, the most confident one's cause is the one to tell.
 */
static GstNuResult
open_best (Server *self, const GArray *candidates, NuWireMessage *reply,
    GError **error)
{
  const Candidate *first = &g_array_index (candidates, Candidate, 0);
  GstNuResult first_result = GST_NU_UNSUPPORTED;

  for (const Candidate *next = first; next < first + candidates->len; next++) {
    g_autoptr (GError) cause = NULL;
    GstNuResult result;

    take_blame (self, next->extractor, FALSE);
    result = open_lane (self->lanes[0], next->extractor, &cause);
    if (result == GST_NU_OK) {
      self->winner = next->extractor;
      reply->count = next->confidence;
      nu_link_add_variant (&self->link, NU_WIRE_RECORD_MEDIA, 0,
          nu_wire_pack_media (nu_lane_get_media (self->lanes[0])));
    }
    if (result == GST_NU_OK || is_input_failure (result)) {
      g_clear_error (error);
      return result;
    }
    if (next == first) {
      first_result = result;
      *error = g_steal_pointer (&cause);
    }
  }
  take_blame (self, first->extractor, FALSE);
  reply->count = first->confidence;
  return first_result;
}

static GstNuResult
handle_open (Server *self, NuWireMessage *message, GError **error)
{
  g_autoptr (GArray) candidates =
      g_array_new (FALSE, FALSE, sizeof (Candidate));

  self->link.flags = message->flags;
  self->link.size = message->count;
  self->link.size_is_fresh = TRUE;
  message->flags = self->has_last_resort;
  message->count = 0;

  self->lanes[0] = nu_lane_new (&self->link);
  GST_NU_TRY (sniff (self, nu_lane_get_input (self->lanes[0]), candidates));
  return candidates->len > 0 ? open_best (self, candidates, message, error)
                             : GST_NU_UNSUPPORTED;
}

static GstNuResult
handle_rewind (Server *self, NuWireMessage *message, GError **error)
{
  NuLane **lane = &self->lanes[message->target];

  if (!*lane)
    *lane = nu_lane_new (&self->link);
  return open_lane (*lane, self->winner, error);
}

static GstNuResult
handle (Server *self, NuWireMessage *message, GError **error)
{
  NuLane **lane;

  if (message->type == NU_WIRE_OPEN && !self->lanes[0] && !self->winner)
    return handle_open (self, message, error);
  if (!self->winner || message->target >= NU_WIRE_MAX_LANES)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED, "unexpected command");

  lane = &self->lanes[message->target];
  if (message->type == NU_WIRE_REWIND)
    return handle_rewind (self, message, error);
  if (message->type == NU_WIRE_CLOSE) {
    g_clear_pointer (lane, nu_lane_free);
    return GST_NU_OK;
  }
  if (!*lane || !nu_lane_get_media (*lane))
    return gst_nu_fail (error, GST_NU_UNSUPPORTED, "the lane is closed");
  return message->type == NU_WIRE_SEEK ? nu_lane_seek (*lane, message, error)
                                       : nu_lane_read (*lane, message, error);
}

static gboolean
finish (Server *self, NuWireMessage *message, GstNuResult result, GError *cause)
{
  if (cause && result != GST_NU_OK)
    nu_link_add_text (&self->link, NU_WIRE_RECORD_CAUSE, cause->message);
  message->type = NU_WIRE_DONE;
  message->result = result;
  return nu_link_send (&self->link, message);
}

static gboolean
serve_command (Server *self)
{
  g_autoptr (GError) error = NULL;
  NuWireMessage message;
  GstNuResult result;
  int descriptor;

  if (!nu_wire_receive (self->link.socket, &message, &descriptor, 1))
    return FALSE;
  if (descriptor >= 0)
    self->link.descriptor = descriptor;
  self->link.size_is_fresh = FALSE;
  result = handle (self, &message, &error);
  return finish (self, &message, result, error);
}

static gboolean
start (Server *self, NuRegistry *registry, NuConfineFunc confine)
{
  NuWireMessage hello = { .count = getpid () };
  g_autoptr (GError) error = NULL;
  gboolean ready;

  nu_wire_setup_read (&self->setup, self->link.shared);
  if (self->setup.early)
    nu_warm_up (registry->extractors, self->link.shared);
  nu_registry_add_path (registry, self->setup.search_path);
  /* A worker of last resort is never the first. */
  for (guint i = 0; i < registry->warnings->len && !self->setup.last_resort;
       i++)
    nu_link_add_text (
        &self->link, NU_WIRE_RECORD_WARNING, registry->warnings->pdata[i]);
  choose_extractors (self, registry);

  if (*self->setup.text_encoding)
    self->link.text_encoding = self->setup.text_encoding;
  if (confine && self->link.text_encoding)
    nu_keep_charset (self->link.text_encoding);

  ready = !confine || confine (&error);
  return finish (self, &hello, ready ? GST_NU_OK : GST_NU_UNSUPPORTED, error) &&
      ready;
}

/* Returns when the host closes @socket. Adds the setup's plug-ins to @registry.
 */
void
nu_serve (int socket, NuWireShared *shared, NuRegistry *registry,
    NuConfineFunc confine)
{
  Server self = { .link = { socket, shared, .nestable = g_ptr_array_new (),
                      .descriptor = -1 },
    .extractors = g_ptr_array_new () };

  for (gboolean more = start (&self, registry, confine); more;)
    more = serve_command (&self);

  /* A process is about to end, and freeing would only copy its pages. */
  if (confine)
    return;
  for (guint i = 0; i < NU_WIRE_MAX_LANES; i++)
    g_clear_pointer (&self.lanes[i], nu_lane_free);
  if (self.link.descriptor >= 0)
    close (self.link.descriptor);
  g_ptr_array_unref (self.extractors);
  g_ptr_array_unref (self.link.nestable);
  nu_wire_setup_clear (&self.setup);
}
