suites += {'name': 'audio', 'sources': files('audio.c')}
suites += {'name': 'tags', 'sources': files('tags.c')}
suites += {'name': 'video', 'sources': files('video.c')}
