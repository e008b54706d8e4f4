suites += {'name': 'text', 'sources': files('text.c')}
