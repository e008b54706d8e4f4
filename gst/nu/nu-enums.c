/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include <gst/nu/nu-enums.h>

#define VALUE(name, nick) \
  { \
    name, #name, nick \
  }

static GType
register_once (gsize *type, const gchar *name, const GEnumValue *values)
{
  if (g_once_init_enter (type))
    g_once_init_leave (type, g_enum_register_static (name, values));
  return *type;
}

GType
gst_nu_status_get_type (void)
{
  static const GEnumValue values[] = {
    VALUE (GST_NU_STATUS_OK, "ok"),
    VALUE (GST_NU_STATUS_INVALID_OPERATION, "invalid-operation"),
    VALUE (GST_NU_STATUS_BAD_VALUE, "bad-value"),
    VALUE (GST_NU_STATUS_FAILED, "failed"),
    { 0 },
  };
  static gsize type;

  return register_once (&type, "GstNuStatus", values);
}

GType
gst_nu_player_state_get_type (void)
{
  static const GEnumValue values[] = {
    VALUE (GST_NU_PLAYER_STATE_IDLE, "idle"),
    VALUE (GST_NU_PLAYER_STATE_INITIALIZED, "initialized"),
    VALUE (GST_NU_PLAYER_STATE_PREPARING, "preparing"),
    VALUE (GST_NU_PLAYER_STATE_PREPARED, "prepared"),
    VALUE (GST_NU_PLAYER_STATE_STARTED, "started"),
    VALUE (GST_NU_PLAYER_STATE_PAUSED, "paused"),
    VALUE (GST_NU_PLAYER_STATE_STOPPED, "stopped"),
    VALUE (GST_NU_PLAYER_STATE_COMPLETED, "completed"),
    VALUE (GST_NU_PLAYER_STATE_ERROR, "error"),
    { 0 },
  };
  static gsize type;

  return register_once (&type, "GstNuPlayerState", values);
}

GType
gst_nu_seek_mode_get_type (void)
{
  static const GEnumValue values[] = {
    VALUE (GST_NU_SEEK_MODE_PREVIOUS_SYNC, "previous-sync"),
    VALUE (GST_NU_SEEK_MODE_NEXT_SYNC, "next-sync"),
    VALUE (GST_NU_SEEK_MODE_CLOSEST_SYNC, "closest-sync"),
    VALUE (GST_NU_SEEK_MODE_CLOSEST, "closest"),
    { 0 },
  };
  static gsize type;

  return register_once (&type, "GstNuSeekMode", values);
}
