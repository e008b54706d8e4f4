/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The protocol between nuextract, the host, and the service that runs its
 * extractor.
 *
 * The two take turns. The host sends a command; the service sends requests,
 * each of which the host answers, and then NU_WIRE_DONE. A message is one
 * datagram of fixed size, and its payload lies in shared memory that belongs
 * to whoever has the turn. The service's payload is always a batch of records,
 * so that samples reach the host before the service waits for more input.
 *
 * A lane is one instance of the extractor, with a cursor of its own. */

#pragma once

#include <gst/nu/nu-fetch.h>

G_BEGIN_DECLS

#define NU_WIRE_MAX_LANES GST_NU_MAX_TRACKS
#define NU_WIRE_MAX_RECORDS 4096
#define NU_WIRE_MAX_READ (256 * 1024)
#define NU_WIRE_MAX_TIME (G_MAXINT64 / 4)
#define NU_WIRE_NAME_SIZE 64
/* What a sample counts for beyond its bytes: about the size of a GstBuffer. */
#define NU_WIRE_SAMPLE_OVERHEAD 256
/* Pages that are never touched cost nothing. */
#define NU_WIRE_PAYLOAD_SIZE (GST_NU_MAX_SAMPLE_SIZE + 4096)

/* The input that the source itself is. */
#define NU_WIRE_MAIN_INPUT 0

#define NU_WIRE_ERROR (nu_wire_error_quark ())

typedef enum {
  /* Commands. */
  /* Sniffs the input, which has `flags` and the size `count`, and opens lane
   * 0. A descriptor may come with it. Gives the confidence in `count`, 0 if no
   * extractor knows the input, and in `flags` whether there are others of last
   * resort. */
  NU_WIRE_OPEN = 1,
  /* Opens the lane `target` anew, at the start of the media. */
  NU_WIRE_REWIND,
  /* Seeks the lane `target`, with the tracks `selected`, by the track `count`
   * to the time `position` with the GstNuSync `flags`. Gives where it landed in
   * `position`. */
  NU_WIRE_SEEK,
  /* Reads from the lane `target`, with the tracks `selected`, for the sake of
   * the tracks `wanted`, until the samples take `count` bytes or span the time
   * `position`. */
  NU_WIRE_READ,
  /* Closes the lane `target`. */
  NU_WIRE_CLOSE,
  /* Answers a request. */
  NU_WIRE_ANSWER,

  /* From the service. */
  /* Ends a command with `result`. The first, unasked, has the process id in
   * `count`. */
  NU_WIRE_DONE,
  /* Asks for nothing but room for more records. */
  NU_WIRE_MORE,
  /* Asks for up to `count` bytes at `position` of the input `target`. */
  NU_WIRE_READ_AT,
  /* Asks for the size of the input `target`, in `count`. */
  NU_WIRE_GET_SIZE,
  /* Asks for the input that the shared `fetch` names. Gets its id in `target`
   * and its flags in `flags`. */
  NU_WIRE_FETCH,
  /* Closes the fetched input `target`. */
  NU_WIRE_END_FETCH,
  /* Asks for the URI of the input `target`, as the payload. */
  NU_WIRE_GET_URI,
  /* Asks for the GstNuFetchStatus of the input `target`, as the payload. */
  NU_WIRE_GET_STATUS,
  /* Asks for the time `count` to pass. */
  NU_WIRE_WAIT,

  /* From the helper: the process ended with the wait status `count`, or could
   * not be made for the errno `result`. */
  NU_WIRE_DIED,
} NuWireType;

typedef struct {
  guint64 bits[GST_NU_MAX_TRACKS / 64];
} NuWireTracks;

typedef struct {
  guint32 type, result, target, flags;
  guint64 payload_size, position, count;
  NuWireTracks selected, wanted;
} NuWireMessage;

typedef enum {
  NU_WIRE_RECORD_SAMPLE = 1, /* a NuWireSample, then its bytes */
  NU_WIRE_RECORD_END, /* the track has no more samples */
  NU_WIRE_RECORD_CAPS, /* for the track's next samples */
  NU_WIRE_RECORD_TRACK_TAGS,
  NU_WIRE_RECORD_TAGS,
  NU_WIRE_RECORD_DURATION, /* a guint64 */
  NU_WIRE_RECORD_MEDIA, /* what opening found */
  NU_WIRE_RECORD_WARNING, /* text */
  NU_WIRE_RECORD_CAUSE, /* text: why the command fails */
} NuWireRecordType;

/* Its body follows, padded to a multiple of 8 bytes. */
typedef struct {
  guint16 type, track;
  guint32 size;
} NuWireRecord;

typedef struct {
  gint64 pts, dts;
  guint64 duration;
  guint32 trim_start, trim_end, flags, unused;
} NuWireSample;

/* A GstNuFetchRequest. */
typedef struct {
  guint64 offset, length, flags;
  guint8 key[GST_NU_AES_BLOCK_SIZE], iv[GST_NU_AES_BLOCK_SIZE];
  gchar uri[GST_NU_MAX_URI_SIZE + 1];
} NuWireFetch;

typedef struct {
  /* Set by the host: reads of the input are to fail at once. */
  gint interrupted;
  /* Set by the service, so that the host knows whom to blame for a crash. */
  gint sniffing;
  gchar extractor[NU_WIRE_NAME_SIZE];
  /* What the service has read from the descriptor, modulo 2^32. */
  guint bytes_read;
  /* The payload starts as the NuWireSetup. */
  guint32 setup_size;
  _Alignas(8) guint8 payload[NU_WIRE_PAYLOAD_SIZE];
  NuWireFetch fetch;
} NuWireShared;

/* What the service must know before it is confined. */
typedef struct {
  gchar *search_path; /* further folders of plug-ins, or empty */
  gchar *text_encoding; /* or empty */
  gchar *only; /* the one extractor to use, or empty */
  gchar **excluded; /* extractors that are not to be asked */
  gboolean last_resort; /* ask those that have `load` in place of the others */
  gboolean early; /* no source is waiting yet */
} NuWireSetup;

GQuark nu_wire_error_quark (void);
gboolean nu_wire_refuse (GError **error, const gchar *what);

gboolean nu_wire_send (
    int socket, const NuWireMessage *message, const int *fds, guint n_fds);
gboolean nu_wire_receive (
    int socket, NuWireMessage *message, int *fds, guint n_fds);

int nu_wire_shared_create (void);
NuWireShared *nu_wire_shared_map (int fd);
void nu_wire_shared_trim (NuWireShared *shared, gsize used);
void nu_wire_shared_unmap (NuWireShared *shared);

void nu_wire_setup_write (const NuWireSetup *setup, NuWireShared *shared);
void nu_wire_setup_read (NuWireSetup *setup, const NuWireShared *shared);
void nu_wire_setup_clear (NuWireSetup *setup);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (NuWireSetup, nu_wire_setup_clear)

/* A batch ends once its records weigh NU_WIRE_MAX_RECORDS. Descriptions weigh
 * more, since they can take many times their packed size in the host. */
static inline guint
nu_wire_record_weight (NuWireRecordType type)
{
  if (type == NU_WIRE_RECORD_MEDIA)
    return NU_WIRE_MAX_RECORDS;
  return type >= NU_WIRE_RECORD_CAPS && type <= NU_WIRE_RECORD_TAGS ? 128 : 1;
}

static inline gboolean
nu_wire_tracks_has (const NuWireTracks *tracks, guint track)
{
  return track < GST_NU_MAX_TRACKS &&
      (tracks->bits[track / 64] >> track % 64 & 1);
}

static inline void
nu_wire_tracks_set (NuWireTracks *tracks, guint track, gboolean member)
{
  guint64 bit = G_GUINT64_CONSTANT (1) << track % 64;

  if (member)
    tracks->bits[track / 64] |= bit;
  else
    tracks->bits[track / 64] &= ~bit;
}

G_END_DECLS
