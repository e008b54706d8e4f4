extractors += {'name': 'subrip', 'sources': files('subrip.c') + cues_sources}
