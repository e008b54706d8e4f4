/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>
#include <stdlib.h>

static inline int
compare_doubles (const void *a, const void *b)
{
  const gdouble *first = a, *second = b;

  return (*first > *second) - (*first < *second);
}

/* Sorts @values. */
static inline gdouble
median (gdouble *values, guint count)
{
  qsort (values, count, sizeof *values, compare_doubles);
  return (values[(count - 1) / 2] + values[count / 2]) / 2;
}
