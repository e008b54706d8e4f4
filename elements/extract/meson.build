extract_sources = files(
  'gstnuannounce.c',
  'gstnubuffering.c',
  'gstnucontrol.c',
  'gstnudeliver.c',
  'gstnuextract.c',
  'gstnuhelper.c',
  'gstnulanes.c',
  'gstnuopen.c',
  'gstnuoutput.c',
  'gstnuqueue.c',
  'gstnurequests.c',
  'gstnusession.c',
  'gstnutrack.c',
  'gstnuupstream.c',
  'gstnuwindow.c',
  'gstnuworker.c',
)
plugin_sources += extract_sources
plugin_deps += server_dep
