plugin_sources += files(
  'gstnuaudiobranch.c',
  'gstnubranch.c',
  'gstnubranchpad.c',
  'gstnusinkchain.c',
  'gstnucues.c',
  'gstnuidlesink.c',
  'gstnurender.c',
  'gstnurendersettings.c',
  'gstnurendershared.c',
  'gstnutextbranch.c',
  'gstnutimeline.c',
  'gstnuvideobranch.c',
)
