if not curl_dep.found()
  subdir_done()
endif

hls_host = files(
  'host.c',
  '../../elements/extract/gstnufetchcipher.c',
  '../../elements/extract/gstnufetcher.c',
  '../../elements/extract/gstnufetchpolicy.c',
) + source_reader

suites += {'name': 'hls', 'sources': files('formats.c') + hls_host}
