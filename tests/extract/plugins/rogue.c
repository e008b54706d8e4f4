/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "rogue.h"

#include <gst/service/nu-link.h>
#include <sys/socket.h>

/* How a GstNuInput begins. */
typedef struct {
  GstNuInputFuncs funcs;
  NuLinkInput *user_data;
} InputStart;

static GstNuResult
rogue_sniff (GstNuInput *input, guint *confidence)
{
  GstNuReader bytes;

  GST_NU_TRY (gst_nu_input_peek (input, 0, ROGUE_MAGIC_SIZE + 1, &bytes));
  *confidence =
      gst_nu_reader_match (&bytes, ROGUE_MAGIC, ROGUE_MAGIC_SIZE) ? 100 : 0;
  return GST_NU_OK;
}

static void
scribble (NuLink *link, gsize size)
{
  volatile guint8 *payload = link->shared->payload;
  struct msghdr reply = { NULL };

  for (guint i = 0;
       recvmsg (link->socket, &reply, MSG_PEEK | MSG_DONTWAIT) < 0;)
    for (guint j = 0; j < 256; j++, i++)
      payload[i / 2 * 7 % size] ^= 0x81;
}

static gboolean
play_step (NuLink *link, GstNuReader *script, RogueMode mode)
{
  NuWireMessage message;
  const guint8 *payload;
  RogueStep step;

  memcpy (&step, gst_nu_reader_bytes (script, sizeof step), sizeof step);
  step.size = MIN (step.size, gst_nu_reader_left (script));
  payload = gst_nu_reader_bytes (script, step.size);
  memcpy (link->shared->payload, payload, step.size);

  message = (NuWireMessage){ step.type, step.result, step.target, 0,
    step.size + step.excess, step.position, step.count };
  for (guint i = 0; i <= step.copies; i++)
    nu_wire_send (link->socket, &message, NULL, 0);
  if (mode == ROGUE_SCRIBBLING && step.size > 0)
    scribble (link, step.size);
  return nu_wire_receive (link->socket, &message, NULL, 0);
}

static RogueMode
load_script (GstNuInput *input, GstNuReader *script)
{
  gst_nu_input_peek_up_to (input, ROGUE_MAGIC_SIZE, ROGUE_MAX_SIZE, script);
  return gst_nu_reader_u8 (script);
}

/* The last message is one that the host cannot accept. */
static GstNuResult
strike (GstNuInput *input)
{
  NuLink *link = ((InputStart *) input)->user_data->link;
  GstNuReader whole, script;
  RogueMode mode = load_script (input, &whole);

  do {
    script = whole;
    while (gst_nu_reader_left (&script) >= sizeof (RogueStep))
      if (!play_step (link, &script, mode))
        return GST_NU_INTERRUPTED;
  } while (mode == ROGUE_FOR_EVER);
  send (link->socket, "", 1, MSG_NOSIGNAL);
  return GST_NU_INTERRUPTED;
}

static GstNuResult
rogue_open (
    GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error)
{
  static const gchar *const types[] = { "video/x-vp8", "audio/AMR",
    "text/x-raw" };
  GstNuReader script;

  if (load_script (input, &script) == ROGUE_ON_OPEN)
    return strike (input);
  for (guint kind = 0; kind < G_N_ELEMENTS (types); kind++)
    gst_nu_media_add_track (
        media, kind, 0, gst_caps_new_empty_simple (types[kind]));
  *self = input;
  return GST_NU_OK;
}

static GstNuResult
rogue_read (gpointer self, guint wanted, GstNuSample *sample, GError **error)
{
  return strike (self);
}

static void
rogue_close (gpointer self)
{
}

GST_NU_EXTRACTOR_DEFINE (.uuid = "test rogue", .version = 1, .name = "rogue",
    .extensions = GST_NU_STRINGS ("rogue"), .sniff = rogue_sniff,
    .open = rogue_open, .read = rogue_read, .close = rogue_close);
