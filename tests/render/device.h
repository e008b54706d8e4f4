/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An audio sink with a clock of its own, like a sound card. It plays only as
 * much as the test allows. */

#pragma once

#include <gst/audio/audio.h>

G_DECLARE_FINAL_TYPE (TestDevice, test_device, TEST, DEVICE, GstAudioSink)

void test_device_allow (TestDevice *self, GstClockTime time);
