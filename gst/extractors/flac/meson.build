extractors += {'name': 'flac',
  'sources': files('flac.c', 'flac-frames.c', 'flac-metadata.c', 'flac-seek.c')}
