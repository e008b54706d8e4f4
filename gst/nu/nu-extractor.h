/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The extractor ABI. A plug-in is a `lib*extractor.so` that exports one
 * constant descriptor, through GST_NU_EXTRACTOR_DEFINE().
 *
 * An extractor knows no pad, thread, socket or global, and it may run where
 * it cannot open a file. The host may open several on one input, and calls
 * them all from one thread. */

#pragma once

#include <gst/nu/nu-input.h>
#include <gst/nu/nu-media.h>

G_BEGIN_DECLS

/**
 * GST_NU_EXTRACTOR_ABI:
 *
 * The version of the ABI that this header describes.
 */
#define GST_NU_EXTRACTOR_ABI 1

/**
 * GST_NU_TIME_NONE:
 *
 * A sample's time that is not known.
 */
#define GST_NU_TIME_NONE G_MININT64

/**
 * GstNuSampleFlags:
 * @GST_NU_SAMPLE_KEY: decoding can start here. Set it on all audio and text
 *     samples for which that holds.
 * @GST_NU_SAMPLE_DISPOSABLE: no other frame refers to this one
 * @GST_NU_SAMPLE_DISCONT: data before it was lost, or the stream starts anew
 * @GST_NU_SAMPLE_HIDDEN: a video frame that is decoded but not shown. Its time
 *     is its own, and in order with those of the frames around it.
 */
typedef enum {
  GST_NU_SAMPLE_KEY = 1 << 0,
  GST_NU_SAMPLE_DISPOSABLE = 1 << 1,
  GST_NU_SAMPLE_DISCONT = 1 << 2,
  GST_NU_SAMPLE_HIDDEN = 1 << 3,
} GstNuSampleFlags;

/**
 * GstNuSample:
 * @track: the number of its track
 * @flags: its flags
 * @pts: when it is shown, in nanoseconds from the start of the media, or
 *     %GST_NU_TIME_NONE. What lies before 0 is decoded but not shown.
 * @dts: when it is decoded, or %GST_NU_TIME_NONE
 * @duration: how long it is shown, or %GST_CLOCK_TIME_NONE
 * @trim_start: how many audio samples to cut from its start once decoded
 * @trim_end: the same for its end. @pts and @duration describe what is left,
 *     so a cut is stated either by these counts or by times, never by both.
 * @data: one whole frame, valid until the next call on the extractor or on
 *     its input
 * @size: the size of @data, at most %GST_NU_MAX_SAMPLE_SIZE
 *
 * The host clears it with gst_nu_sample_init() before each read.
 */
typedef struct {
  guint track;
  GstNuSampleFlags flags;
  gint64 pts, dts;
  GstClockTime duration;
  guint32 trim_start, trim_end;
  const guint8 *data;
  gsize size;

  /*< private >*/
  gpointer reserved[GST_PADDING];
} GstNuSample;

/**
 * GstNuSync:
 * @GST_NU_SYNC_PREVIOUS: the last key frame at or before the time, else the
 *     first of all
 * @GST_NU_SYNC_NEXT: the first key frame at or after the time, else the last
 *     of all
 * @GST_NU_SYNC_CLOSEST: the nearer of those two; the earlier on a tie
 */
typedef enum {
  GST_NU_SYNC_PREVIOUS,
  GST_NU_SYNC_NEXT,
  GST_NU_SYNC_CLOSEST,
} GstNuSync;

/* How sure a sniffer is, from 0 (not this format) to 100. */
/* Anything that might parse: for the extractor of last resort. */
#define GST_NU_CONFIDENCE_FALLBACK 5
/* A pattern that can occur by chance, or one found after junk. */
#define GST_NU_CONFIDENCE_POSSIBLE 25
/* A run of valid frames, which another container might also hold. */
#define GST_NU_CONFIDENCE_LIKELY 50
/* The format's signature, with a valid header. Above it there is room for a
 * plug-in that means to take a format over. */
#define GST_NU_CONFIDENCE_CERTAIN 80

/**
 * GstNuExtractor:
 * @abi: %GST_NU_EXTRACTOR_ABI
 * @uuid: what tells this extractor from all others; not zero
 * @version: of two plug-ins with one @uuid the higher version stays
 * @name: a short name, such as "mp4"
 * @extensions: the usual file extensions, %NULL-terminated. They are for
 *     people: a file's name plays no part in the choice.
 * @media_types: (nullable): the caps' names that typefinders give this format,
 *     %NULL-terminated
 * @load: (nullable): loads large libraries, before confinement. An extractor
 *     that has it is asked only when no other can open the input.
 * @sniff: sets the confidence that the input has this format. It reads as
 *     little as it can, and changes nothing.
 * @open: parses the headers, fills the description, and sets `self` for the
 *     other calls. No track is selected yet. The input and the description
 *     outlive the extractor. On failure it frees what it made.
 * @select: (nullable if there is only ever one track): turns a track on or
 *     off. A track that is turned on joins wherever reading stands.
 * @read: gives the next sample of the selected track `wanted`, or %GST_NU_END
 *     after its last; in a file that is cut off, that is the last whole one.
 *     Where tracks are interleaved it may instead give the next sample of any
 *     selected track that lies in the way, so that it never queues samples.
 * @seek: (nullable if never %GST_NU_MEDIA_SEEKABLE): finds the key frame of the
 *     selected `track` that `sync` names and sets `landed` to its time, at
 *     least 0. Every selected track then goes on from early enough to play from
 *     `landed`: video from a key frame, audio with the frames that its decoder
 *     needs to settle, text with the cues that still show.
 * @close: frees the extractor
 *
 * %GST_NU_MALFORMED and %GST_NU_UNSUPPORTED come with a cause, set by
 * gst_nu_fail(). %GST_NU_IO_ERROR and %GST_NU_INTERRUPTED come from the input
 * and are passed on as they are. After any of the four, the next call is
 * @select, @seek or @close.
 */
typedef struct {
  guint abi;
  guint8 uuid[GST_NU_UUID_SIZE];
  guint version;
  const gchar *name;
  const gchar *const *extensions;
  const gchar *const *media_types;

  gboolean (*load) (GError **error);
  GstNuResult (*sniff) (GstNuInput *input, guint *confidence);
  GstNuResult (*open) (
      GstNuInput *input, GstNuMedia *media, gpointer *self, GError **error);
  void (*select) (gpointer self, guint track, gboolean selected);
  GstNuResult (*read) (
      gpointer self, guint wanted, GstNuSample *sample, GError **error);
  GstNuResult (*seek) (gpointer self, guint track, GstClockTime time,
      GstNuSync sync, GstClockTime *landed, GError **error);
  void (*close) (gpointer self);

  /*< private >*/
  gpointer reserved[GST_PADDING];
} GstNuExtractor;

/**
 * GST_NU_EXTRACTOR_SYMBOL:
 *
 * The name under which a plug-in exports its #GstNuExtractor.
 */
#define GST_NU_EXTRACTOR_SYMBOL "gst_nu_extractor"

/**
 * GST_NU_EXTRACTOR_DEFINE:
 * @...: designated initializers for a #GstNuExtractor, without `abi`
 *
 * Defines and exports the plug-in's descriptor.
 */
#define GST_NU_EXTRACTOR_DEFINE(...) \
  GST_NU_API const GstNuExtractor gst_nu_extractor; \
  const GstNuExtractor gst_nu_extractor = { .abi = GST_NU_EXTRACTOR_ABI, \
    __VA_ARGS__ }

/**
 * GST_NU_STRINGS:
 * @...: string literals
 *
 * A %NULL-terminated list, for a descriptor.
 */
#define GST_NU_STRINGS(...) ((const gchar *const[]){ __VA_ARGS__, NULL })

GST_NU_API void gst_nu_sample_init (GstNuSample *sample);
GST_NU_API gint64 gst_nu_time_from_units (gint64 units, guint64 per_second);
GST_NU_API gint64 gst_nu_time_to_units (gint64 time, guint64 per_second);
GST_NU_API gboolean gst_nu_sync_takes_next (
    GstNuSync sync, GstClockTime time, gint64 previous, gint64 next);

G_END_DECLS
