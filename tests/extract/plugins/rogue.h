/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A mock peer: an extractor that takes its process over, and sends the host the
 * messages that its input spells out.
 *
 * The input is ROGUE_MAGIC, a RogueMode, and RogueSteps, each followed by its
 * payload. Unless it strikes while opening, it has a video, an audio and a text
 * track. */

#pragma once

#include <gst/wire/nu-wire.h>

#define ROGUE_MAGIC "ROGUE"
#define ROGUE_MAGIC_SIZE 5
#define ROGUE_MAX_SIZE (1024 * 1024)

typedef enum {
  ROGUE_ON_OPEN = 'o',
  ROGUE_ON_READ = 'r',
  /* On read, and then again and again. */
  ROGUE_FOR_EVER = 'f',
  /* On read, changing the payload while the host reads it. */
  ROGUE_SCRIBBLING = 's',
} RogueMode;

typedef struct {
  guint8 type, result, target;
  /* How many more copies to send without waiting for the host. */
  guint8 copies;
  /* The payload's size, and what to add to it in the message. */
  guint32 size;
  guint64 excess, position, count;
} RogueStep;
