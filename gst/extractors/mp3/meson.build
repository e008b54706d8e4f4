extractors += {'name': 'mp3', 'sources': files('mp3-summary.c', 'mp3.c')}
