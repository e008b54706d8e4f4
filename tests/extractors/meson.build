# NAME.c tests the extractor NAME, and is left out where that is not built.
extractor_suites = [
  'adts',
  'amr',
  'mp3',
  'mpegts',
  'flac',
  'libav',
  'mp4',
  'matroska',
  'ogg',
  'wav',
  'subrip',
  'webvtt',
]

foreach extractor : extractors
  if extractor['name'] in extractor_suites
    suites += {'name': extractor['name'],
      'sources': files(extractor['name'] + '.c')}
  endif
endforeach
suites += {'name': 'matroska-syntax',
  'sources': files('matroska-syntax.c', 'ebml-writer.c'),
  'dependencies': [dependency('zlib')]}
suites += {'name': 'mp4-boxes', 'sources': files('mp4-boxes.c')}
