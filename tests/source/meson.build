source_reader = files('reader.c', '../../elements/common/gstnuqueries.c')

suites += {'name': 'source', 'sources': files('local.c') + source_reader}
