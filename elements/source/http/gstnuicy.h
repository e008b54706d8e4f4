/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Icecast and SHOUTcast radio: the station in the headers, and a block with the
 * title after every so many bytes of audio. */

#pragma once

#include "gstnuhttprequest.h"

#include <gst/nu/nu-reader.h>

G_BEGIN_DECLS

typedef struct _GstNuIcy GstNuIcy;

/* NULL unless the answer to @request is radio. */
GstNuIcy *gst_nu_icy_new (GstNuHttpRequest *request);
void gst_nu_icy_free (GstNuIcy *icy);

/* Takes the next run of audio or of metadata from @body, and returns the audio.
 */
GstNuReader gst_nu_icy_take_audio (GstNuIcy *icy, GstNuReader *body);
/* The station and the title, if they have changed since the last call. */
GstTagList *gst_nu_icy_take_tags (GstNuIcy *icy);

G_END_DECLS
