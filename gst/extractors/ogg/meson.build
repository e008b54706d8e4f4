extractors += {
  'name': 'ogg',
  'sources': files(
    'ogg-chain.c',
    'ogg-codec.c',
    'ogg-extractor.c',
    'ogg-link.c',
    'ogg-packets.c',
    'ogg-page.c',
  ),
  'dependencies': [declare_dependency(compile_args:
    get_option('fuzz') ? ['-DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION'] : [])],
}
