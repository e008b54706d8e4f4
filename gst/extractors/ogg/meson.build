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
}
