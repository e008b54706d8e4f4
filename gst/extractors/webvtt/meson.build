extractors += {'name': 'webvtt', 'sources': files('webvtt.c') + cues_sources}
