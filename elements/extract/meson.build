extract_sources = files(
  'gstnuannounce.c',
  'gstnubuffering.c',
  'gstnuconnection.c',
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
  'gstnuspares.c',
  'gstnutrack.c',
  'gstnuupstream.c',
  'gstnuwindow.c',
  'gstnuworker.c',
)
plugin_sources += extract_sources
plugin_deps += server_dep

# Only the headers: the library is loaded for the first encrypted segment.
nettle_dep = dependency('nettle', version: '>= 3.6', required: get_option('aes'))
config.set('HAVE_AES', nettle_dep.found())
plugin_deps += gmodule_dep
plugin_deps += nettle_dep.partial_dependency(compile_args: true, includes: true)
plugin_sources += files(
  'gstnufetchcipher.c',
  'gstnufetcher.c',
  'gstnufetchpolicy.c',
)
