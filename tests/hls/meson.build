if not curl_dep.found()
  subdir_done()
endif

hls_host = files(
  'host.c',
  'streams.c',
  '../../elements/extract/gstnufetchcipher.c',
  '../../elements/extract/gstnufetcher.c',
  '../../elements/extract/gstnufetchpolicy.c',
) + source_reader

suites += {'name': 'hls', 'sources': files('formats.c') + hls_host}
suites += {'name': 'hls-network', 'sources': files('network.c') + hls_host}
suites += {'name': 'network-player', 'sources': files('player.c', 'streams.c')}
