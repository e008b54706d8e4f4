plugin_sources += files(
  'gstnuaddress.c',
  'gstnuapporigin.c',
  'gstnufileorigin.c',
  'gstnunetwork.c',
  'gstnuorigin.c',
  'gstnusource.c',
)

# Only the headers: the library is loaded when the first request is made.
curl_dep = dependency('libcurl', version: '>= 7.87',
  required: get_option('http'))
config.set('HAVE_HTTP', curl_dep.found())
if curl_dep.found()
  plugin_deps += gmodule_dep
  plugin_deps += curl_dep.partial_dependency(compile_args: true, includes: true)
  plugin_sources += files(
    'http/gstnucurl.c',
    'http/gstnudownload.c',
    'http/gstnuhttpclient.c',
    'http/gstnuhttpoptions.c',
    'http/gstnuhttporigin.c',
    'http/gstnuhttprequest.c',
    'http/gstnuicy.c',
    'http/gstnurangecache.c',
  )
endif
