/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Facts, as a tree of GVariants, printed for people or as JSON. */

#pragma once

#include <gst/gst.h>

/* These give floating dictionaries. Pictures and other data appear as sizes. */
GVariant *report_from_structure (const GstStructure *structure);
GVariant *report_from_tags (const GstTagList *tags);

/* Takes a dictionary or an array, if it is floating. JSON is one line. */
void report_print (GVariant *report, gboolean as_json);
