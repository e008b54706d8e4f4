/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The children of the Segment around its clusters. Each is read once, whether
 * the walk meets it or a SeekHead leads to it. */

#include "mkv.h"

/* The largest section that is held in memory. */
#define MAX_SECTION_SIZE (32 * 1024 * 1024)

static gboolean
is_wanted (guint64 id)
{
  return id == MKV_ID_SEEK_HEAD || id == MKV_ID_INFO || id == MKV_ID_TRACKS ||
      id == MKV_ID_CUES || id == MKV_ID_TAGS || id == MKV_ID_CHAPTERS ||
      id == MKV_ID_ATTACHMENTS;
}

/* The last few places are kept for the sections that playing needs. */
static MkvSection *
note_section (Mkv *mkv, guint32 id, guint64 offset)
{
  gboolean needed = id == MKV_ID_INFO || id == MKV_ID_TRACKS;

  for (guint i = 0; i < mkv->n_sections; i++)
    if (mkv->sections[i].id == id && mkv->sections[i].offset == offset)
      return &mkv->sections[i];
  if (mkv->n_sections >= MKV_MAX_SECTIONS - (needed ? 0 : 8))
    return NULL;
  mkv->sections[mkv->n_sections] = (MkvSection){ .id = id, .offset = offset };
  return &mkv->sections[mkv->n_sections++];
}

/* RFC 9559, 5.1.1 */
static void
parse_seek_head (Mkv *mkv, GstNuReader seek_head)
{
  GstNuReader seek;

  while (ebml_next_of (&seek_head, MKV_ID_SEEK, &seek)) {
    guint64 id = ebml_get_uint (seek, MKV_ID_SEEK_ID, 0);
    guint64 position = ebml_get_uint (seek, MKV_ID_SEEK_POSITION, G_MAXUINT64);

    if (is_wanted (id) && position < G_MAXINT64 / 2)
      note_section (mkv, id, mkv->segment + position);
  }
}

static GstNuReader
get_body (const MkvSection *section)
{
  gsize size;
  gconstpointer data = g_bytes_get_data (section->body, &size);

  return gst_nu_reader (data, size);
}

/* Gives the tags and chapters that have been read to the published tracks. */
void
mkv_sections_apply (Mkv *mkv)
{
  for (guint i = 0; i < mkv->n_sections; i++) {
    const MkvSection *section = &mkv->sections[i];

    if (section->body && section->id == MKV_ID_TAGS)
      mkv_parse_tags (mkv, get_body (section));
    else if (section->body && section->id == MKV_ID_CHAPTERS)
      mkv_parse_chapters (mkv, get_body (section));
  }
  mkv_sections_release (mkv, MKV_ID_TAGS);
  mkv_sections_release (mkv, MKV_ID_CHAPTERS);
}

static GstNuResult
read_section (
    Mkv *mkv, MkvSection *section, const MkvElement *element, GError **error)
{
  GstNuReader body;

  if (element->id == MKV_ID_ATTACHMENTS)
    return mkv_read_attachments (mkv, element);
  if (element->size > MAX_SECTION_SIZE)
    return element->id != MKV_ID_TRACKS
        ? GST_NU_OK
        : gst_nu_fail (error, GST_NU_UNSUPPORTED,
              "The Matroska track list is over the limit of %d bytes",
              MAX_SECTION_SIZE);

  GST_NU_TRY (
      gst_nu_input_peek (mkv->input, element->body, element->size, &body));
  if (element->id == MKV_ID_SEEK_HEAD)
    parse_seek_head (mkv, body);
  else if (element->size > 0)
    section->body = g_bytes_new (gst_nu_reader_rest (&body), element->size);
  if (mkv->published)
    mkv_sections_apply (mkv);
  return GST_NU_OK;
}

static GstNuResult
visit (Mkv *mkv, MkvSection *section, const MkvElement *element, GError **error)
{
  GST_NU_TRY (mkv_allow_end (read_section (mkv, section, element, error)));
  section->visited = TRUE;
  return GST_NU_OK;
}

/* Takes any element that the walk meets. Cues are only noted. */
GstNuResult
mkv_sections_visit (Mkv *mkv, const MkvElement *element, GError **error)
{
  gboolean is_header =
      element->id == MKV_ID_INFO || element->id == MKV_ID_TRACKS;
  MkvSection *section;
  GstNuReader known;

  if (!is_wanted (element->id) || element->size == EBML_SIZE_UNKNOWN ||
      (is_header &&
          (mkv->published || mkv_sections_get (mkv, element->id, &known))))
    return GST_NU_OK;
  section = note_section (mkv, element->id, element->offset);
  if (!section || section->visited || element->id == MKV_ID_CUES)
    return GST_NU_OK;
  return visit (mkv, section, element, error);
}

/* Reads the sections with @id that are listed but have not been met. */
GstNuResult
mkv_sections_fetch (Mkv *mkv, guint32 id, GError **error)
{
  for (guint i = 0; i < mkv->n_sections; i++) {
    MkvSection *section = &mkv->sections[i];
    MkvElement element;
    GstNuResult result;

    if (section->id != id || section->visited)
      continue;
    result = mkv_read_element (mkv->input, section->offset, &element);
    if (result == GST_NU_OK && element.id == id)
      GST_NU_TRY (visit (mkv, section, &element, error));
    else if (result != GST_NU_MALFORMED)
      GST_NU_TRY (mkv_allow_end (result));
  }
  return GST_NU_OK;
}

/* The first body with @id that has been read; without one, an empty one. */
gboolean
mkv_sections_get (const Mkv *mkv, guint32 id, GstNuReader *body)
{
  *body = gst_nu_reader ("", 0);
  for (guint i = 0; i < mkv->n_sections; i++) {
    if (mkv->sections[i].id == id && mkv->sections[i].body) {
      *body = get_body (&mkv->sections[i]);
      return TRUE;
    }
  }
  return FALSE;
}

void
mkv_sections_release (Mkv *mkv, guint32 id)
{
  for (guint i = 0; i < mkv->n_sections; i++)
    if (mkv->sections[i].id == id)
      g_clear_pointer (&mkv->sections[i].body, g_bytes_unref);
}
