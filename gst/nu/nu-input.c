/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-input-private.h"

/* A parser follows a few places at once: an index, and each track's data. */
#define N_WINDOWS 4
/* A window reads little after a jump, and more while reading is sequential. It
 * grows slowly, since a new page of memory costs more than a read. */
#define MIN_READ_AHEAD (4 * 1024)
#define MAX_READ_AHEAD (64 * 1024)

typedef struct {
  guint8 *data;
  gsize capacity, size, read_ahead;
  guint64 offset, last_use;
} Window;

struct _GstNuInput {
  GstNuInputFuncs funcs;
  gpointer user_data;
  GstNuInputFlags flags;
  gchar *text_encoding;
  Window windows[N_WINDOWS];
  guint64 uses;
};

/**
 * gst_nu_input_new:
 * @funcs: how to get the bytes
 * @user_data: the first argument of @funcs
 * @flags: what kind of input it is
 *
 * Returns: (transfer full): a new input
 */
GstNuInput *
gst_nu_input_new (
    const GstNuInputFuncs *funcs, gpointer user_data, GstNuInputFlags flags)
{
  GstNuInput *input = g_new0 (GstNuInput, 1);

  input->funcs = *funcs;
  input->user_data = user_data;
  input->flags = flags;
  return input;
}

/**
 * gst_nu_input_free:
 * @input: (transfer full): an input that no extractor uses any more
 */
void
gst_nu_input_free (GstNuInput *input)
{
  for (guint i = 0; i < N_WINDOWS; i++)
    g_free (input->windows[i].data);
  if (input->funcs.close)
    input->funcs.close (input->user_data);
  g_free (input->text_encoding);
  g_free (input);
}

const GstNuFetchFuncs *
gst_nu_input_get_fetch_funcs (GstNuInput *input, gpointer *user_data)
{
  *user_data = input->user_data;
  return input->funcs.fetch;
}

/**
 * gst_nu_input_get_flags:
 * @input: an input
 *
 * Returns: what kind of input it is
 */
GstNuInputFlags
gst_nu_input_get_flags (GstNuInput *input)
{
  return input->flags;
}

/**
 * gst_nu_input_get_size:
 * @input: an input
 *
 * Asks the host, since a file may grow: not a call to make for each sample.
 *
 * Returns: the size in bytes, or %GST_NU_SIZE_UNKNOWN
 */
guint64
gst_nu_input_get_size (GstNuInput *input)
{
  return input->funcs.get_size (input->user_data);
}

/**
 * gst_nu_input_set_text_encoding:
 * @input: an input
 * @encoding: (nullable): a character set's name, as g_convert() takes it
 */
void
gst_nu_input_set_text_encoding (GstNuInput *input, const gchar *encoding)
{
  g_free (input->text_encoding);
  input->text_encoding = g_strdup (encoding);
}

/**
 * gst_nu_input_get_text_encoding:
 * @input: an input
 *
 * Returns: (nullable): the user's character set for text that is not Unicode.
 *     g_convert() can use it inside the sandbox.
 */
const gchar *
gst_nu_input_get_text_encoding (GstNuInput *input)
{
  return input->text_encoding;
}

/* The window that holds the most from @offset on, even if it just ends there.
 */
static Window *
find_window (GstNuInput *input, guint64 offset)
{
  Window *best = NULL;

  for (guint i = 0; i < N_WINDOWS; i++) {
    Window *window = &input->windows[i];

    if (window->size > 0 && offset >= window->offset &&
        offset - window->offset <= window->size &&
        (!best || window->offset + window->size > best->offset + best->size))
      best = window;
  }
  return best;
}

static Window *
recycle_window (GstNuInput *input, guint64 offset)
{
  Window *oldest = input->windows;

  for (guint i = 1; i < N_WINDOWS; i++)
    if (input->windows[i].last_use < oldest->last_use)
      oldest = &input->windows[i];
  oldest->offset = offset;
  oldest->size = 0;
  oldest->read_ahead = MIN_READ_AHEAD;
  return oldest;
}

/* Makes @window start at @offset, which it reaches, and hold @size bytes. */
static GstNuResult
fill_window (GstNuInput *input, Window *window, guint64 offset, gsize size)
{
  gsize wanted = MAX (size, window->read_ahead);
  gsize passed = offset - window->offset;

  window->size -= passed;
  window->offset = offset;
  if (window->size > 0)
    memmove (window->data, window->data + passed, window->size);
  window->read_ahead =
      MIN (window->read_ahead + window->read_ahead / 4, MAX_READ_AHEAD);

  /* Give back what one huge sample took. */
  if (window->capacity > 16 * MAX (wanted, MAX_READ_AHEAD)) {
    window->capacity = wanted;
    window->data = g_realloc (window->data, wanted);
  }
  while (window->size < size) {
    gsize n_read = 0;

    /* Grow with what arrives, so a false size in a short file costs nothing.
     * Nor do the pages that a short read leaves untouched. */
    if (window->capacity < wanted &&
        window->capacity - window->size < MAX_READ_AHEAD) {
      window->capacity = CLAMP (
          wanted, MAX_READ_AHEAD, 4 * MAX (window->size, MAX_READ_AHEAD));
      window->data = g_realloc (window->data, window->capacity);
    }
    GST_NU_TRY (input->funcs.read_at (input->user_data, offset + window->size,
        window->data + window->size,
        MIN (wanted, window->capacity) - window->size, &n_read));
    window->size += n_read;
  }
  return GST_NU_OK;
}

static gboolean
range_exists (guint64 offset, gsize size)
{
  return size <= G_MAXINT64 - MAX_READ_AHEAD &&
      offset <= G_MAXINT64 - MAX_READ_AHEAD - size;
}

/**
 * gst_nu_input_peek_at_least:
 * @input: an input
 * @offset: where to start
 * @size: how many bytes to wait for
 * @bytes: (out): those bytes and any after them that are at hand, valid until
 *     the next call on @input
 *
 * The way to scan, since it never waits for more of a live stream than @size.
 *
 * Returns: %GST_NU_END if the input ends sooner, with what there is in @bytes;
 *     %GST_NU_UNSUPPORTED if @size is above %GST_NU_MAX_SAMPLE_SIZE
 */
GstNuResult
gst_nu_input_peek_at_least (
    GstNuInput *input, guint64 offset, gsize size, GstNuReader *bytes)
{
  GstNuResult result = GST_NU_OK;
  Window *window;
  gsize passed;

  *bytes = gst_nu_reader ("", 0);
  if (size > GST_NU_MAX_SAMPLE_SIZE)
    return GST_NU_UNSUPPORTED;
  if (!range_exists (offset, size))
    return GST_NU_END;

  window = find_window (input, offset);
  if (!window)
    window = recycle_window (input, offset);
  window->last_use = ++input->uses;
  if (window->offset + window->size - offset < size)
    result = fill_window (input, window, offset, size);

  passed = offset - window->offset;
  if (window->data && (result == GST_NU_OK || result == GST_NU_END))
    *bytes = gst_nu_reader (window->data + passed, window->size - passed);
  return result;
}

/**
 * gst_nu_input_peek:
 * @input: an input
 * @offset: where to start
 * @size: how many bytes
 * @bytes: (out): those bytes, valid until the next call on @input
 *
 * Returns: as gst_nu_input_peek_at_least()
 */
GstNuResult
gst_nu_input_peek (
    GstNuInput *input, guint64 offset, gsize size, GstNuReader *bytes)
{
  GstNuResult result = gst_nu_input_peek_at_least (input, offset, size, bytes);

  bytes->left = MIN (bytes->left, size);
  return result;
}

/**
 * gst_nu_input_peek_up_to:
 * @input: an input
 * @offset: where to start
 * @size: how many bytes, unless the input ends sooner
 * @bytes: (out): those bytes, valid until the next call on @input
 *
 * Returns: %GST_NU_END only if there is no byte at @offset
 */
GstNuResult
gst_nu_input_peek_up_to (
    GstNuInput *input, guint64 offset, gsize size, GstNuReader *bytes)
{
  GstNuResult result = gst_nu_input_peek (input, offset, size, bytes);

  return result == GST_NU_END && bytes->left > 0 ? GST_NU_OK : result;
}

/**
 * gst_nu_input_read:
 * @input: an input
 * @offset: where to start
 * @data: (out caller-allocates) (array length=size): where to put the bytes
 * @size: how many bytes
 *
 * Copies bytes. Large reads pass the cache by.
 *
 * Returns: %GST_NU_END if the input ends sooner
 */
GstNuResult
gst_nu_input_read (GstNuInput *input, guint64 offset, gpointer data, gsize size)
{
  GstNuReader bytes;

  if (size < MIN_READ_AHEAD) {
    GST_NU_TRY (gst_nu_input_peek (input, offset, size, &bytes));
    if (size > 0)
      memcpy (data, bytes.data, size);
    return GST_NU_OK;
  }
  if (!range_exists (offset, size))
    return GST_NU_END;

  for (gsize done = 0, n_read = 0; done < size; done += n_read) {
    guint8 *rest = (guint8 *) data + done;
    Window *window = find_window (input, offset + done);
    gsize passed = window ? offset + done - window->offset : 0;

    if (window && passed < window->size) {
      n_read = MIN (window->size - passed, size - done);
      memcpy (rest, window->data + passed, n_read);
    } else {
      GST_NU_TRY (input->funcs.read_at (
          input->user_data, offset + done, rest, size - done, &n_read));
    }
  }
  return GST_NU_OK;
}
