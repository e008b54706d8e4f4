/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "config.h"

#include "decode/gstnudecode.h"
#include "extract/gstnuextract.h"
#include "player/gstnuplayer.h"
#include "render/gstnurender.h"
#include "source/gstnusource.h"

#include <gst/gst.h>

static gboolean
plugin_init (GstPlugin *plugin)
{
  gboolean registered = TRUE;

  registered &= GST_ELEMENT_REGISTER (nusource, plugin);
  registered &= GST_ELEMENT_REGISTER (nudecode, plugin);
  registered &= GST_ELEMENT_REGISTER (nurender, plugin);
  registered &= GST_ELEMENT_REGISTER (nuextract, plugin);
  registered &= GST_ELEMENT_REGISTER (nuplayer, plugin);
  return registered;
}

GST_PLUGIN_DEFINE (GST_VERSION_MAJOR, GST_VERSION_MINOR, nuplayer,
    "A media player with sandboxed demuxing, after Android's NuPlayer",
    plugin_init, VERSION, "LGPL", PACKAGE, "Unknown package origin")
