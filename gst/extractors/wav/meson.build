extractors += {'name': 'wav', 'sources': files('wav.c', 'wav-chunks.c')}
