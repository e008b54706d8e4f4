/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The element messages that nuplayer takes from its children. */

#pragma once

/* From nuextract: `systems` and `key-ids`, arrays of UUID strings. */
#define GST_NU_MESSAGE_DRM_INFO "nu-drm-info"

/* From nurender: the size as shown, in the integers `width` and `height`. */
#define GST_NU_MESSAGE_PICTURE "nu-picture"

/* From nurender: a cue begins. The string `text`, and `start` and `duration`
 * in nanoseconds. */
#define GST_NU_MESSAGE_CUE "nu-cue"

/* From nurender: its `prerolled` property has become true. */
#define GST_NU_MESSAGE_PREROLLED "nu-prerolled"
