/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <gst/nu/nu-audio.h>
#include <gst/nu/nu-enums.h>
#include <gst/nu/nu-extractor.h>
#include <gst/nu/nu-fetch.h>
#include <gst/nu/nu-frame-stream.h>
#include <gst/nu/nu-frame.h>
#include <gst/nu/nu-input.h>
#include <gst/nu/nu-media.h>
#include <gst/nu/nu-player.h>
#include <gst/nu/nu-reader.h>
#include <gst/nu/nu-result.h>
#include <gst/nu/nu-tags.h>
#include <gst/nu/nu-text.h>
#include <gst/nu/nu-video.h>
#include <gst/nu/nu-vorbis.h>
