source_reader = files('reader.c', '../../elements/common/gstnuqueries.c')

suites += {'name': 'source', 'sources': files('local.c') + source_reader}
if curl_dep.found()
  suites += {'name': 'http', 'sources': files('http.c') + source_reader}
  suites += {'name': 'http-safety',
    'sources': files('http-safety.c') + source_reader,
    'dependencies': [declare_dependency(link_args: '-Wl,--export-dynamic')]}
endif
