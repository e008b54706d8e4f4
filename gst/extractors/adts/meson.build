extractors += {'name': 'adts', 'sources': files('adts.c')}
