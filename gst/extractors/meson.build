# Each folder adds its plug-in to `extractors`, as
#   {'name': ..., 'sources': files(...), 'dependencies': [...]}
# so that the fuzz targets can build the same sources.
extractors = []

formats = [
  'mp4',
  'matroska',
  'ogg',
  'cues',
  'subrip',
  'webvtt',
  'amr',
  'flac',
  'wav',
  'libav',
  'adts',
  'mp3',
  'mpegts',
  'hls',
]
foreach format : formats
  subdir(format)
endforeach

extractor_modules = []
foreach extractor : extractors
  extractor_modules += shared_module(extractor['name'] + 'extractor',
    extractor['sources'],
    dependencies: [gstnu_dep] + extractor.get('dependencies', []),
    install: true,
    install_dir: private_dir,
    install_rpath: library_rpath)
endforeach
