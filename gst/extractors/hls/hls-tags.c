/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "hls-tags.h"

#define MAX_ATTRIBUTES 32
#define MAX_NUMBER (G_MAXINT64 / 4)
#define MAX_DURATION (HLS_MAX_TIME >> 8)

typedef struct {
  gchar *names[MAX_ATTRIBUTES], *values[MAX_ATTRIBUTES];
  guint count;
} Attributes;

/* Ends the text at @end, and returns what follows. */
static gchar *
cut (gchar *end)
{
  if (*end == '\0')
    return end;
  *end = '\0';
  return end + 1;
}

/* RFC 8216, 4.2, but with any spaces that people put in. */
static void
split_attributes (gchar *text, Attributes *attributes)
{
  attributes->count = 0;
  while (attributes->count < MAX_ATTRIBUTES && strchr (text, '=')) {
    gchar *name = text + strspn (text, ", \t");
    gchar *value = cut (strchr (name, '='));

    value += strspn (value, " \t");
    if (*value == '"') {
      value++;
      text = cut (value + strcspn (value, "\""));
    } else {
      text = cut (value + strcspn (value, ","));
    }
    attributes->names[attributes->count] = g_strchomp (name);
    attributes->values[attributes->count++] = g_strchomp (value);
  }
}

static const gchar *
get (const Attributes *attributes, const gchar *name)
{
  for (guint i = 0; i < attributes->count; i++)
    if (g_ascii_strcasecmp (attributes->names[i], name) == 0)
      return *attributes->values[i] ? attributes->values[i] : NULL;
  return NULL;
}

static gboolean
is (const Attributes *attributes, const gchar *name, const gchar *expected)
{
  const gchar *value = get (attributes, name);

  return value && g_ascii_strcasecmp (value, expected) == 0;
}

static gboolean
parse_number (const gchar *text, guint64 *number)
{
  if (!text || !g_ascii_isdigit (*text))
    return FALSE;
  *number = g_ascii_strtoull (text, NULL, 10);
  return *number <= MAX_NUMBER;
}

static gboolean
parse_seconds (const gchar *text, gint64 *time)
{
  gchar *end;
  gdouble nanoseconds = g_ascii_strtod (text, &end) * GST_SECOND;

  if (end == text ||
      !(nanoseconds >= 0 && nanoseconds <= (gdouble) MAX_DURATION))
    return FALSE;
  *time = (gint64) (nanoseconds + 0.5);
  return TRUE;
}

/* RFC 8216, 4.3.2.2: "LENGTH[@OFFSET]". */
static gboolean
parse_range (const gchar *text, guint64 implied_offset, HlsResource *resource)
{
  const gchar *at = strchr (text, '@');

  resource->offset = implied_offset;
  return parse_number (text, &resource->length) &&
      (!at || parse_number (at + 1, &resource->offset)) &&
      resource->offset <= MAX_NUMBER;
}

/* A number of up to 128 bits, whose leading zeros may be left out. */
static gboolean
parse_iv (const gchar *text, guint8 *iv)
{
  gsize length;

  if (g_ascii_strncasecmp (text, "0x", 2) == 0)
    text += 2;
  length = strlen (text);
  for (gsize i = 0; i < length; i++) {
    gint digit = g_ascii_xdigit_value (text[length - 1 - i]);

    if (digit < 0 || i >= 2 * GST_NU_AES_BLOCK_SIZE)
      return FALSE;
    iv[GST_NU_AES_BLOCK_SIZE - 1 - i / 2] |= digit << (i % 2 * 4);
  }
  return length > 0;
}

static gconstpointer
keep (HlsParser *parser, gconstpointer data, gsize size)
{
  gpointer copy = g_memdup2 (data, size);

  g_ptr_array_add (parser->playlist->storage, copy);
  return copy;
}

static gboolean
on_duration (HlsParser *parser, gchar *value)
{
  parser->awaits_segment = TRUE;
  /* Plain M3U's "unknown". */
  return g_str_has_prefix (value, "-1") ||
      parse_seconds (value, &parser->segment.duration);
}

static gboolean
on_byte_range (HlsParser *parser, gchar *value)
{
  parser->has_range = TRUE;
  return parse_range (value, parser->range_end, &parser->segment.resource);
}

static gboolean
on_discontinuity (HlsParser *parser, gchar *value)
{
  parser->segment.period++;
  return TRUE;
}

static gboolean
on_discontinuity_sequence (HlsParser *parser, gchar *value)
{
  guint64 first;

  if (!parse_number (value, &first))
    return FALSE;
  parser->segment.period += first;
  return TRUE;
}

static gboolean
on_gap (HlsParser *parser, gchar *value)
{
  parser->segment.gap = TRUE;
  return TRUE;
}

/* RFC 8216, 4.3.2.4. Of keys for several systems, the plain one counts. */
static gboolean
on_key (HlsParser *parser, gchar *value)
{
  const HlsKey **current = &parser->segment.resource.key;
  HlsKey key = { 0 };
  Attributes attributes;

  split_attributes (value, &attributes);
  if (is (&attributes, "METHOD", "NONE")) {
    *current = NULL;
    return TRUE;
  }
  key.uri = get (&attributes, "URI");
  key.has_iv = get (&attributes, "IV") != NULL;
  if (!key.uri || !get (&attributes, "METHOD") ||
      (key.has_iv && !parse_iv (get (&attributes, "IV"), key.iv)))
    return FALSE;
  if (get (&attributes, "KEYFORMAT") &&
      !is (&attributes, "KEYFORMAT", "identity"))
    key.scheme = get (&attributes, "KEYFORMAT");
  else if (!is (&attributes, "METHOD", "AES-128"))
    key.scheme = get (&attributes, "METHOD");

  if (!key.scheme || !parser->key_is_new || !*current)
    *current = keep (parser, &key, sizeof key);
  parser->key_is_new = TRUE;
  return TRUE;
}

static gboolean
on_map (HlsParser *parser, gchar *value)
{
  HlsResource map = { .length = GST_NU_SIZE_UNKNOWN,
    .key = parser->segment.resource.key };
  Attributes attributes;

  split_attributes (value, &attributes);
  map.uri = get (&attributes, "URI");
  if (!map.uri ||
      (get (&attributes, "BYTERANGE") &&
          !parse_range (get (&attributes, "BYTERANGE"), 0, &map)))
    return FALSE;
  parser->segment.map = keep (parser, &map, sizeof map);
  return TRUE;
}

/* Dates only help to line live playlists up, so a bad one is no error. */
static gboolean
on_date (HlsParser *parser, gchar *value)
{
  HlsPlaylist *playlist = parser->playlist;
  g_autoptr (GTimeZone) utc = NULL;
  g_autoptr (GDateTime) date = NULL;

  if (playlist->date != GST_NU_TIME_NONE)
    return TRUE;
  utc = g_time_zone_new_offset (0);
  date = g_date_time_new_from_iso8601 (value, utc);
  if (date && g_date_time_to_unix (date) >= 0 &&
      g_date_time_to_unix (date) < G_MAXINT64 / 2 / HLS_SECOND)
    playlist->date = g_date_time_to_unix (date) * HLS_SECOND +
        g_date_time_get_microsecond (date) * GST_USECOND - playlist->end;
  return TRUE;
}

static gboolean
on_target_duration (HlsParser *parser, gchar *value)
{
  return parse_seconds (value, &parser->playlist->target);
}

static gboolean
on_media_sequence (HlsParser *parser, gchar *value)
{
  return parse_number (value, &parser->playlist->first_sequence);
}

static gboolean
on_end (HlsParser *parser, gchar *value)
{
  parser->playlist->ended = TRUE;
  return TRUE;
}

static gboolean
on_type (HlsParser *parser, gchar *value)
{
  parser->playlist->ended |= g_ascii_strcasecmp (value, "VOD") == 0;
  return TRUE;
}

static gboolean
on_variant (HlsParser *parser, gchar *value)
{
  Attributes attributes;

  split_attributes (value, &attributes);
  parser->awaits_variant = TRUE;
  parser->variant = (HlsVariantEntry){
    .codecs = get (&attributes, "CODECS"),
    .audio = get (&attributes, "AUDIO"),
    .subtitles = get (&attributes, "SUBTITLES"),
    .has_resolution = get (&attributes, "RESOLUTION") != NULL,
  };
  if (!parse_number (
          get (&attributes, "BANDWIDTH"), &parser->variant.bandwidth))
    parser->variant.bandwidth = 0;
  return TRUE;
}

static gboolean
on_rendition (HlsParser *parser, gchar *value)
{
  Attributes attributes;
  HlsRendition rendition;

  split_attributes (value, &attributes);
  rendition = (HlsRendition){
    .kind = is (&attributes, "TYPE", "AUDIO") ? GST_NU_TRACK_AUDIO
                                              : GST_NU_TRACK_TEXT,
    .flags = (is (&attributes, "DEFAULT", "YES") ? GST_NU_TRACK_DEFAULT : 0) |
        (is (&attributes, "FORCED", "YES") ? GST_NU_TRACK_FORCED : 0),
    .uri = get (&attributes, "URI"),
    .group = get (&attributes, "GROUP-ID"),
    .name = get (&attributes, "NAME"),
    .language = get (&attributes, "LANGUAGE"),
  };
  if (rendition.group &&
      (rendition.kind == GST_NU_TRACK_AUDIO ||
          (is (&attributes, "TYPE", "SUBTITLES") && rendition.uri)))
    g_array_append_val (parser->playlist->renditions, rendition);
  return TRUE;
}

static GstNuResult
parse_tag (HlsParser *parser, gchar *line, GError **error)
{
  static const struct {
    const gchar *name;
    gboolean (*parse) (HlsParser *parser, gchar *value);
  } tags[] = {
    { "#EXTINF", on_duration },
    { "#EXT-X-BYTERANGE", on_byte_range },
    { "#EXT-X-DISCONTINUITY", on_discontinuity },
    { "#EXT-X-DISCONTINUITY-SEQUENCE", on_discontinuity_sequence },
    { "#EXT-X-ENDLIST", on_end },
    { "#EXT-X-GAP", on_gap },
    { "#EXT-X-KEY", on_key },
    { "#EXT-X-MAP", on_map },
    { "#EXT-X-MEDIA", on_rendition },
    { "#EXT-X-MEDIA-SEQUENCE", on_media_sequence },
    { "#EXT-X-PLAYLIST-TYPE", on_type },
    { "#EXT-X-PROGRAM-DATE-TIME", on_date },
    { "#EXT-X-STREAM-INF", on_variant },
    { "#EXT-X-TARGETDURATION", on_target_duration },
  };
  gchar *value = g_strchug (cut (line + strcspn (line, ":")));

  parser->is_hls |= g_str_has_prefix (line, "#EXT-X-");
  g_strchomp (line);
  for (guint i = 0; i < G_N_ELEMENTS (tags); i++)
    if (g_str_equal (line, tags[i].name) && !tags[i].parse (parser, value))
      return gst_nu_fail (
          error, GST_NU_MALFORMED, "the value of %s is not valid", line);
  return GST_NU_OK;
}

static GstNuResult
add_segment (HlsParser *parser, const gchar *uri, GError **error)
{
  HlsPlaylist *playlist = parser->playlist;
  HlsSegment *segment = &parser->segment;

  if (playlist->segments->len == HLS_MAX_SEGMENTS ||
      playlist->end > HLS_MAX_TIME - segment->duration)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "it is past the limit of %d segments or nine years", HLS_MAX_SEGMENTS);
  if (!parser->has_range) {
    segment->resource.offset = 0;
    segment->resource.length = GST_NU_SIZE_UNKNOWN;
  }
  segment->resource.uri = uri;
  segment->start = playlist->end;
  g_array_append_val (playlist->segments, *segment);
  playlist->end += segment->duration;
  playlist->longest = MAX (playlist->longest, segment->duration);

  parser->range_end = parser->has_range
      ? segment->resource.offset + segment->resource.length
      : 0;
  parser->has_range = parser->key_is_new = segment->gap = FALSE;
  segment->duration = 0;
  return GST_NU_OK;
}

GstNuResult
hls_parse_line (HlsParser *parser, gchar *line, GError **error)
{
  HlsPlaylist *playlist = parser->playlist;

  if (*line == '#') {
    GST_NU_TRY (parse_tag (parser, line, error));
  } else if (parser->awaits_variant) {
    parser->variant.uri = line;
    g_array_append_val (playlist->variants, parser->variant);
    parser->awaits_variant = FALSE;
  } else if (parser->awaits_segment) {
    GST_NU_TRY (add_segment (parser, line, error));
    parser->awaits_segment = FALSE;
  }
  if (MAX (playlist->variants->len, playlist->renditions->len) >
      HLS_MAX_CHOICES)
    return gst_nu_fail (error, GST_NU_UNSUPPORTED,
        "it is past the limit of %d variants or renditions", HLS_MAX_CHOICES);
  return GST_NU_OK;
}
