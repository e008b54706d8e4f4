extractors += {'name': 'amr', 'sources': files('amr.c')}
