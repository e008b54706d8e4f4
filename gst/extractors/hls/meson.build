hls_playlist_sources = files('hls-playlist.c', 'hls-tags.c')

extractors += {'name': 'hls', 'sources': hls_playlist_sources + files(
  'hls-adapt.c',
  'hls-fetch.c',
  'hls-open.c',
  'hls-read.c',
  'hls-run.c',
  'hls-seek.c',
  'hls-stream.c',
  'hls-timeline.c',
  'hls-variant.c',
  'hls.c',
)}
