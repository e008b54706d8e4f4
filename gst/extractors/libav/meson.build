# Only the headers are used to build: the libraries are loaded when needed.
libav_dep = dependency('libavformat', version: '>= 59.27',
  required: get_option('libav'))
config.set('HAVE_LIBAV', libav_dep.found())
if libav_dep.found()
  extractors += {'name': 'libav',
    'sources': files('libav.c', 'libav-api.c', 'libav-caps.c', 'libav-codecs.c',
      'libav-decode.c', 'libav-input.c', 'libav-packets.c', 'libav-raw.c',
      'libav-seek.c', 'libav-tags.c'),
    'dependencies': [gmodule_dep,
      libav_dep.partial_dependency(compile_args: true, includes: true)]}
endif
