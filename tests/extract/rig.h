/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* A nuextract whose pads end in taps, which record what they get and can hold
 * it up as a paused sink would. */

#pragma once

#include "nu-test.h"
#include "plugins/toy.h"

#define RIG_MAX_TAPS 8
#define RIG_ALL G_MAXUINT
#define MS GST_MSECOND

/* What stands before the element. %s is the file. */
#define RIG_FILE "nusource location=%s"
#define RIG_PULLED "filesrc location=%s"
#define RIG_PUSHED "filesrc location=%s ! queue"
#define RIG_PIPE "filesrc location=%s ! queue name=pipe"
#define RIG_HTTP "nusource uri=%s"

typedef struct _Rig Rig;

typedef struct {
  Rig *rig;
  GstPad *pad, *source;
  /* Since the last flush: the buffers, and those with the events. */
  GPtrArray *buffers, *log;
  GstSegment segment;
  /* It blocks once it has so many buffers. */
  guint limit;
  GstFlowReturn flow;
  gboolean flushing, ended;
  guint n_flushes, n_gaps;
  guint32 flush_seqnum, segment_seqnum, end_seqnum;
} Tap;

struct _Rig {
  GstElement *pipeline, *extract;
  GMutex lock;
  GCond changed;
  /* In the order of the tracks. */
  Tap taps[RIG_MAX_TAPS];
  guint n_taps;
  /* What new taps start with; and a bit for each that is to stay unlinked. */
  guint limit, unlinked;
  GPtrArray *messages;
};

/* Makes the test plug-ins in @folder the ones that are found. */
void rig_use_plugins (const gchar *folder);
/* The file for the settings that toy.h describes. */
const gchar *rig_toy (const gchar *settings);

Rig *rig_new (const gchar *source, const gchar *path, const gchar *properties);
void rig_start (Rig *self);
/* Both at once, with taps that block at @limit; it waits for the pads. */
Rig *rig_open (const gchar *source, const gchar *path, const gchar *properties,
    guint limit);
void rig_free (Rig *self);

/* Waits until @condition holds; it is evaluated with the rig's lock. */
#define rig_await(self, condition) \
  G_STMT_START \
  { \
    g_mutex_lock (&(self)->lock); \
    while (!(condition)) \
      rig_wait_locked (self, #condition); \
    g_mutex_unlock (&(self)->lock); \
  } \
  G_STMT_END
void rig_wait_locked (Rig *self, const gchar *what);
/* Waits for what sends no notice. */
#define rig_poll(condition) \
  for (guint tries = 0; !(condition); g_usleep (2000)) \
  fail_unless (tries++ < 15000, "never true: %s", #condition)

void rig_set_limit (Rig *self, guint tap, guint limit);
/* Lifts the limits, and waits for the end on the taps whose bits are set. */
void rig_drain (Rig *self, guint taps);
GstMessage *rig_find_message (Rig *self, GstMessageType type, guint index);
GstMessage *rig_await_message (Rig *self, GstMessageType type);
/* Waits for an error, whose text must match the glob @pattern. */
void rig_expect_error (Rig *self, const gchar *pattern);
/* One of the element's stats, which is a number. */
gint64 rig_stat (Rig *self, const gchar *name);
void rig_assert_extractor (Rig *self, const gchar *name);

guint32 rig_seek (Rig *self, GstSeekFlags flags, gint64 start, gint64 stop);
void rig_select (Rig *self, guint taps);
guint32 rig_restart (
    Rig *self, guint tap, GstClockTime position, GstClockTime running_time);

/* The number of a toy sample. */
guint tap_number (const Tap *tap, guint index);
/* Asserts that it has the toy samples from @from up to @end, once each. */
void tap_assert_samples (const Tap *tap, guint from, guint end);
GstEvent *tap_find_event (const Tap *tap, GstEventType type, guint index);
/* The last value of a tag of the whole source, serialized unless a string. */
void tap_assert_tag (const Tap *tap, const gchar *tag, const gchar *value);

/* A file in a process's folder of /proc; NULL if there is none. */
gchar *rig_read_proc (gint pid, const gchar *name);
/* A number in its status file, or -1. */
gint64 rig_proc_status (gint pid, const gchar *field);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Rig, rig_free)
