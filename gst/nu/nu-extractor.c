/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "nu-extractor.h"

/* About 73 years: a sum or difference of a few such times cannot overflow. */
#define MAX_MAGNITUDE (G_MAXINT64 / 4)

/**
 * gst_nu_sample_init:
 * @sample: (out caller-allocates): a sample
 *
 * Makes @sample empty, with no flags and no times.
 */
void
gst_nu_sample_init (GstNuSample *sample)
{
  *sample = (GstNuSample){ .pts = GST_NU_TIME_NONE,
    .dts = GST_NU_TIME_NONE,
    .duration = GST_CLOCK_TIME_NONE };
}

static gint64
scale_rounded (gint64 value, guint64 numerator, guint64 denominator)
{
  guint64 magnitude = value < 0 ? -(guint64) value : (guint64) value;

  if (denominator == 0)
    return 0;
  magnitude = gst_util_uint64_scale_round (magnitude, numerator, denominator);
  magnitude = MIN (magnitude, MAX_MAGNITUDE);
  return value < 0 ? -(gint64) magnitude : (gint64) magnitude;
}

/**
 * gst_nu_time_from_units:
 * @units: any count of ticks or audio samples
 * @per_second: how many make a second
 *
 * Returns: the nearest time in nanoseconds, saturated at a quarter of the
 *     type's range; 0 if @per_second is 0
 */
gint64
gst_nu_time_from_units (gint64 units, guint64 per_second)
{
  return scale_rounded (units, GST_SECOND, per_second);
}

/**
 * gst_nu_time_to_units:
 * @time: any time in nanoseconds
 * @per_second: how many units make a second
 *
 * Returns: the nearest count of units, saturated like gst_nu_time_from_units()
 */
gint64
gst_nu_time_to_units (gint64 time, guint64 per_second)
{
  return scale_rounded (time, per_second, GST_SECOND);
}

/**
 * gst_nu_sync_takes_next:
 * @sync: the kind of seek
 * @time: its target
 * @previous: the last key frame at or before @time, or %GST_NU_TIME_NONE
 * @next: the first key frame at or after @time, or %GST_NU_TIME_NONE
 *
 * Returns: whether the seek lands on @next and not on @previous
 */
gboolean
gst_nu_sync_takes_next (
    GstNuSync sync, GstClockTime time, gint64 previous, gint64 next)
{
  if (previous == GST_NU_TIME_NONE || next == GST_NU_TIME_NONE)
    return next != GST_NU_TIME_NONE;
  if (sync == GST_NU_SYNC_CLOSEST)
    return (guint64) next - time < time - (guint64) previous;
  return sync == GST_NU_SYNC_NEXT;
}
